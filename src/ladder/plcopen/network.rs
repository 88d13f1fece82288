//! Turns the graph of one ladder body into rungs.
//!
//! Coils run in their execution order, or else as they are drawn. Each first pulls in whatever feeds
//! it, and every element runs exactly once. An element's output waits, as an expression, until all
//! that it feeds have taken it. If a variable in a waiting expression is about to be written, the
//! expression is latched first, so that a contact is read once however many coils it feeds.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::Reader;
use super::element::{Modifier, child, children, named, text};
use crate::ladder::builder::{Contacts, Flow, choose};
use crate::ladder::{Expr, RelayId, Role};
use crate::source::Result;

/// One output of an element. It has no flow if it is not Boolean.
pub struct Output {
    /// In upper case. Empty for the only output of an element, and for a block's main one.
    pub pin: String,
    pub flow: Option<Flow>,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Done,
}

struct Element<'a> {
    node: Node<'a, 'a>,
    feeders: Vec<usize>,
    /// The connections from it that are still to be read.
    readers: usize,
    progress: Progress,
    outputs: Vec<Output>,
}

/// One body while it runs.
pub struct Network<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    /// Whether the body runs in this scan. Nothing is written when it does not.
    pub enabled: Contacts,
    elements: Vec<Element<'a>>,
    by_id: FxHashMap<u64, usize>,
    /// Elements whose outputs may be waiting: those not yet looked at, and the rest by what they read.
    fresh: Vec<usize>,
    reading: FxHashMap<RelayId, Vec<usize>>,
}

fn number(node: Node<'_, '_>, attribute: &str) -> Option<u64> {
    node.attribute(attribute)?.trim().parse().ok()
}

fn connections<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(|part| part.tag_name().name() == "connection")
}

impl<'a> Reader<'a> {
    pub(super) fn network(&mut self, body: Node<'a, 'a>, enabled: &Contacts) -> Result<()> {
        let mut network = Network {
            reader: self,
            enabled: enabled.clone(),
            elements: Vec::new(),
            by_id: FxHashMap::default(),
            fresh: Vec::new(),
            reading: FxHashMap::default(),
        };
        network.connect(body)?;
        network.order()?.into_iter().try_for_each(|root| network.pull(root))
    }
}

impl<'a> Network<'_, 'a> {
    fn connect(&mut self, body: Node<'a, 'a>) -> Result<()> {
        let xml = self.reader.xml;
        let broken = |node, fault: String| xml.place(node).error(fault).hint("mend the drawing, and export it again");
        let mut connectors = FxHashMap::default();
        for (index, node) in body.children().filter(Node::is_element).enumerate() {
            let tag = node.tag_name().name();
            let repeated_id = number(node, "localId").is_some_and(|id| self.by_id.insert(id, index).is_some());
            if repeated_id || tag == "connector" && connectors.insert(named(node).to_lowercase(), index).is_some() {
                return Err(broken(node, format!("this `{tag}` has the `localId` or the name of another element")));
            }
            self.elements.push(Element {
                node,
                feeders: Vec::new(),
                readers: 0,
                progress: Progress::Waiting,
                outputs: Vec::new(),
            });
        }
        for index in 0..self.elements.len() {
            let node = self.elements[index].node;
            let feeder = |connection| {
                let found = number(connection, "refLocalId").and_then(|id| self.by_id.get(&id).copied());
                found.ok_or_else(|| broken(connection, "this connection comes from no element".into()))
            };
            let mut feeders = connections(node).map(feeder).collect::<Result<Vec<_>>>()?;
            match node.tag_name().name() {
                "rightPowerRail" => feeders.clear(),
                "continuation" => {
                    let missing = || broken(node, format!("no connector is named `{}`", named(node)));
                    feeders = vec![*connectors.get(&named(node).to_lowercase()).ok_or_else(missing)?];
                }
                _ => {}
            }
            feeders.iter().for_each(|&feeder| self.elements[feeder].readers += 1);
            self.elements[index].feeders = feeders;
        }
        Ok(())
    }

    /// Every element: those with an execution order, then the coils and loose ends as drawn, then the rest.
    fn order(&mut self) -> Result<Vec<usize>> {
        let (mut numbered, mut drawn, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for (index, element) in self.elements.iter().enumerate() {
            let tag = element.node.tag_name().name();
            match (element.node.attribute("executionOrderId"), number(element.node, "executionOrderId")) {
                (Some(text), None) => {
                    return Err(self.reader.xml.not_modelled(element.node, &format!("the execution order `{text}`")));
                }
                (_, Some(order @ 1..)) => numbered.push((order, index)),
                _ if matches!(tag, "coil" | "outVariable" | "inOutVariable") => drawn.push(index),
                _ if tag == "block" && element.readers == 0 => drawn.push(index),
                _ => rest.push(index),
            }
        }
        // Some editors write 0 for no order, and the schema makes it the first.
        let mut nodes = drawn.iter().map(|&index| self.elements[index].node);
        if let Some(node) = nodes.find(|&node| !numbered.is_empty() && number(node, "executionOrderId") == Some(0)) {
            return Err(self.reader.xml.not_modelled(node, "the execution order 0 among other orders"));
        }
        numbered.sort();
        let position = |&index: &usize| {
            let position = child(self.elements[index].node, "position")?;
            let coordinate = |axis| position.attribute(axis)?.trim().parse::<f64>().ok().map(|at| at.round() as i64);
            Some((coordinate("y")?, coordinate("x")?))
        };
        if drawn.iter().all(|index| position(index).is_some()) {
            drawn.sort_by_cached_key(position);
        } else if drawn.len() > 1 {
            self.reader.builder.note("Coils with no position and no execution order run in the order of the file.");
        }
        Ok(numbered.into_iter().map(|(_, index)| index).chain(drawn).chain(rest).collect())
    }

    /// Runs an element after all that feed it. The stack is explicit, as a series may be very long.
    fn pull(&mut self, root: usize) -> Result<()> {
        let mut stack = vec![(root, 0)];
        while let Some((index, next)) = stack.pop() {
            let element = &mut self.elements[index];
            match element.progress {
                Progress::Done => continue,
                Progress::Started if next == 0 => {
                    return Err(self.reader.xml.not_modelled(element.node, "a loop of connections"));
                }
                _ => element.progress = Progress::Started,
            }
            match element.feeders.get(next) {
                Some(&feeder) => stack.extend([(index, next + 1), (feeder, 0)]),
                None => self.run(index)?,
            }
        }
        Ok(())
    }

    fn run(&mut self, index: usize) -> Result<()> {
        let (node, xml) = (self.elements[index].node, self.reader.xml);
        let tag = node.tag_name().name();
        self.point_at(node);
        let mut targets = children(node, "connectionPointOut").flat_map(|point| children(point, "expression"));
        if let Some(target) = targets.find(|&target| !text(target).is_empty()) {
            return Err(xml.not_modelled(target, &format!("a variable at the output of a `{tag}`")));
        }
        let operand = || child(node, "variable").or_else(|| child(node, "expression")).map(text).unwrap_or_default();
        let flow = match tag {
            "leftPowerRail" => Some(Flow::live()),
            "contact" => {
                let (power, value) = (self.required_input(node)?, self.reader.expression(&operand(), node)?);
                Some(power.through(self.modified(value, node, "")?))
            }
            "inVariable" => {
                self.value_of(&operand(), node)?.map(|value| self.modified(value, node, "")).transpose()?.map(Flow::of)
            }
            "coil" => {
                let power = self.required_input(node)?;
                let coil = self.reader.relay(&operand(), node)?;
                let power = if self.elements[index].readers > 0 { self.safe_from(power, coil) } else { power };
                self.assign(coil, power.clone().contacts(), node, "")?;
                Some(power)
            }
            "outVariable" | "inOutVariable" if self.is_other_type(&operand()) => None,
            "outVariable" | "inOutVariable" => {
                let (into, out_of) = if tag == "outVariable" { ("", "Out") } else { ("In", "Out") };
                let (value, relay) = (self.required_input(node)?, self.reader.relay(&operand(), node)?);
                self.assign(relay, value.contacts(), node, into)?;
                Some(Flow::of(self.modified(Expr::Atom(relay), node, out_of)?))
            }
            "connector" => Some(self.required_input(node)?),
            "continuation" => self.take(self.elements[index].feeders[0], "", node).map(Some)?,
            "block" => {
                let outputs = self.block(node)?;
                self.finish(index, outputs);
                return Ok(());
            }
            "rightPowerRail" | "comment" | "documentation" => None,
            "vendorElement" => {
                match node.descendants().find(|part| part.tag_name().name() == "ElementType").map(text) {
                    Some(kind) if kind == "networktitle" => None,
                    kind => {
                        return Err(
                            xml.not_modelled(node, &format!("the `vendorElement` `{}`", kind.unwrap_or_default()))
                        );
                    }
                }
            }
            _ => return Err(xml.not_modelled(node, &format!("`{tag}`"))),
        };
        self.finish(index, vec![Output { pin: String::new(), flow }]);
        Ok(())
    }

    /// Makes the next rungs stand for this element.
    pub fn point_at(&mut self, node: Node<'a, 'a>) {
        let unit = self.reader.running.last().map_or("", |&unit| named(unit));
        let id = node.attribute("localId").unwrap_or("?");
        self.reader.builder.label = Some(format!("{unit}, {} {id}", node.tag_name().name()));
        self.reader.builder.place = self.reader.xml.place(node);
    }

    fn finish(&mut self, index: usize, mut outputs: Vec<Output>) {
        if self.elements[index].readers > 0 {
            for output in &mut outputs {
                output.flow = output.flow.take().map(|flow| self.reader.builder.shortened(flow));
            }
            self.elements[index].outputs = outputs;
            self.fresh.push(index);
        }
        self.elements[index].progress = Progress::Done;
    }

    pub fn is_other_type(&self, name: &str) -> bool {
        self.reader.scope.find(name).is_some_and(|variable| variable.relay.is_none())
    }

    /// `None` for what is not Boolean: that is an error only where it is used as a signal.
    fn value_of(&mut self, operand: &str, at: Node<'a, 'a>) -> Result<Option<Contacts>> {
        let literal = operand.starts_with(|c: char| c.is_ascii_digit()) && super::text::boolean(operand).is_none();
        if literal || self.is_other_type(operand) || super::text::expression(operand).is_none() {
            return Ok(None);
        }
        match self.reader.expression(operand, at) {
            // A member that is no signal, such as a timer's `ET`.
            Err(_) if operand.contains('.') => Ok(None),
            value => value.map(Some),
        }
    }

    /// The text that is written at a pin, or in the one variable that is wired to it.
    pub fn text_at(&self, pin: Node<'a, 'a>) -> Option<String> {
        let mut wired = connections(pin).filter_map(|connection| self.by_id.get(&number(connection, "refLocalId")?));
        let holder = match (wired.next(), wired.next()) {
            (None, _) => child(pin, "connectionPointIn")?,
            (Some(&only), None) => self.elements[only].node,
            _ => return None,
        };
        child(holder, "expression").map(text)
    }

    /// What reaches an element or a pin: any of its connections will do. `None` if it has none.
    pub fn input(&mut self, node: Node<'a, 'a>) -> Result<Option<Flow>> {
        let mut branches = Vec::new();
        for point in children(node, "connectionPointIn") {
            for connection in children(point, "connection") {
                let feeder = number(connection, "refLocalId").map(|id| self.by_id[&id]).unwrap_or_default();
                branches.push(self.take(
                    feeder,
                    connection.attribute("formalParameter").unwrap_or_default(),
                    connection,
                )?);
            }
            for written in children(point, "expression") {
                branches.push(Flow::of(self.reader.expression(&text(written), written)?));
            }
        }
        Ok((!branches.is_empty()).then(|| Flow::parallel(branches)))
    }

    fn required_input(&mut self, node: Node<'a, 'a>) -> Result<Flow> {
        self.input(node)?.ok_or_else(|| {
            let message = format!("nothing is connected to this `{}`", node.tag_name().name());
            self.reader.xml.place(node).error(message).hint("connect it or delete it, and export again")
        })
    }

    fn take(&mut self, feeder: usize, pin: &str, at: Node<'a, 'a>) -> Result<Flow> {
        let element = &mut self.elements[feeder];
        let tag = element.node.tag_name().name();
        let pin = if tag == "block" { pin.trim().to_uppercase() } else { String::new() };
        let flow = element.outputs.iter().find(|output| output.pin == pin).and_then(|output| output.flow.clone());
        element.readers = element.readers.saturating_sub(1);
        if element.readers == 0 {
            element.outputs = Vec::new();
        }
        flow.ok_or_else(|| {
            let what = match (element.node.attribute("typeName"), child(element.node, "expression")) {
                (Some(kind), _) => format!("the output `{pin}` of `{kind}`"),
                (_, Some(expression)) => format!("`{}`", text(expression)),
                _ => format!("a `{tag}`"),
            };
            self.reader.xml.not_modelled(at, &format!("{what} as a signal"))
        })
    }

    /// Applies an element's negation or edge to a value that it reads.
    pub fn modified(&mut self, value: Contacts, node: Node<'a, 'a>, suffix: &str) -> Result<Contacts> {
        Ok(match self.reader.xml.modifier(node, suffix)? {
            Modifier::Plain => value,
            Modifier::Negated => !value,
            edge @ (Modifier::Rising | Modifier::Falling) => self.edge(value, edge, ""),
            Modifier::Set | Modifier::Reset => {
                return Err(self.reader.xml.not_modelled(node, "`storage` on a value that is read"));
            }
        })
    }

    /// A pulse in the scan in which `value` rises or falls. Its relays are named after `instance`.
    pub fn edge(&mut self, value: Contacts, edge: Modifier, instance: &str) -> Contacts {
        let rising = edge == Modifier::Rising;
        let builder = &mut self.reader.builder;
        if !rising {
            builder.note("A falling edge may or may not be seen in the first scan: controllers differ.");
        }
        let was = builder.internal(instance, "was", Role::Coil { start: rising.then_some(false) });
        let pulse = builder.memory(instance, "edge");
        let (now, before) = if rising { (value.clone(), !Expr::Atom(was)) } else { (!value.clone(), Expr::Atom(was)) };
        builder.drive(pulse, Expr::all([now, before]));
        self.write(was, value);
        Expr::Atom(pulse)
    }

    /// Writes a variable as a coil does, by the modifier of `node`.
    pub fn assign(&mut self, relay: RelayId, power: Contacts, node: Node<'a, 'a>, suffix: &str) -> Result<()> {
        let value = match self.reader.xml.modifier(node, suffix)? {
            Modifier::Set => Expr::any([power, Expr::Atom(relay)]),
            Modifier::Reset => Expr::all([!power, Expr::Atom(relay)]),
            _ => self.modified(power, node, suffix)?,
        };
        self.write(relay, value);
        Ok(())
    }

    pub fn write(&mut self, relay: RelayId, value: Contacts) {
        self.protect(relay);
        self.reader.builder.drive(relay, choose(self.enabled.clone(), value, Expr::Atom(relay)));
    }

    /// The flow, latched if writing `relay` would change it.
    fn safe_from(&mut self, flow: Flow, relay: RelayId) -> Flow {
        let mut reads = false;
        flow.each_relay(|read| reads |= read == relay);
        if reads { self.reader.builder.latch(flow) } else { flow }
    }

    /// Latches every waiting output that reads `relay`.
    pub fn protect(&mut self, relay: RelayId) {
        self.index_fresh();
        let waiting = self.reading.remove(&relay).unwrap_or_default();
        self.latch_outputs(waiting);
    }

    /// Latches every waiting output, before an action runs and writes what it likes.
    pub fn protect_all(&mut self) {
        self.index_fresh();
        let mut waiting: Vec<usize> = self.reading.drain().flat_map(|(_, elements)| elements).collect();
        waiting.sort();
        self.latch_outputs(waiting);
    }

    fn index_fresh(&mut self) {
        for index in self.fresh.drain(..) {
            for flow in self.elements[index].outputs.iter().filter_map(|output| output.flow.as_ref()) {
                flow.each_relay(|relay| self.reading.entry(relay).or_default().push(index));
            }
        }
    }

    fn latch_outputs(&mut self, mut elements: Vec<usize>) {
        elements.dedup();
        for index in elements {
            for output in &mut self.elements[index].outputs {
                output.flow = output.flow.take().map(|flow| self.reader.builder.latch(flow));
            }
        }
    }
}
