//! The blocks on a rung: timers, latches, edge detectors, gates, actions, and those left free.

use std::time::Duration;

use roxmltree::Node;

use super::Reader;
use super::element::{Modifier, children, text};
use super::network::{Network, Output};
use crate::ladder::builder::{Contacts, Flow, choose};
use crate::ladder::{Delay, Expr, RelayId, Timer};
use crate::source::Result;

/// A standard function block. Each input has the names that IEC 61131-3 and CODESYS give it.
pub struct Standard {
    name: &'static str,
    inputs: &'static [&'static [&'static str]],
    pub output: &'static str,
}

const STANDARD: &[Standard] = &[
    Standard { name: "TON", inputs: &[&["IN"]], output: "Q" },
    Standard { name: "TOF", inputs: &[&["IN"]], output: "Q" },
    Standard { name: "TP", inputs: &[&["IN"]], output: "Q" },
    Standard { name: "SR", inputs: &[&["S1", "SET1"], &["R", "RESET"]], output: "Q1" },
    Standard { name: "RS", inputs: &[&["S", "SET"], &["R1", "RESET1"]], output: "Q1" },
    Standard { name: "R_TRIG", inputs: &[&["CLK"]], output: "Q" },
    Standard { name: "F_TRIG", inputs: &[&["CLK"]], output: "Q" },
];

const GATES: &[&str] = &["AND", "OR", "XOR", "NOT", "MOVE", "SEL"];

/// A type's name in upper case, without the name of a standard library.
pub fn bare(kind: &str) -> String {
    kind.trim().to_uppercase().trim_start_matches("TC2_").trim_start_matches("STANDARD.").to_owned()
}

fn pins<'a>(block: Node<'a, 'a>, list: &'static str) -> impl Iterator<Item = (String, Node<'a, 'a>)> {
    let pins = children(block, list).flat_map(|list| children(list, "variable"));
    pins.map(|pin| (pin.attribute("formalParameter").unwrap_or_default().trim().to_uppercase(), pin))
}

impl Reader<'_> {
    /// The standard block of this name, unless the file defines its own or the user has freed it.
    pub(super) fn standard(&self, kind: &str) -> Option<&'static Standard> {
        let replaced = self.units.contains_key(&kind.to_lowercase()) || self.is_free(kind);
        STANDARD.iter().find(|standard| standard.name == bare(kind)).filter(|_| !replaced)
    }

    pub(super) fn is_free(&self, kind: &str) -> bool {
        self.free_blocks.iter().any(|free| bare(free) == bare(kind))
    }
}

impl<'a> Network<'_, 'a> {
    pub fn block(&mut self, block: Node<'a, 'a>) -> Result<Vec<Output>> {
        let kind = block.attribute("typeName").unwrap_or_default().trim();
        let xml = self.reader.xml;
        if self.reader.is_free(kind) {
            return self.free_block(block, kind);
        }
        let action = self.reader.actions.get(&kind.to_lowercase()).copied();
        let is_gate = GATES.contains(&bare(kind).as_str()) && !self.reader.units.contains_key(&kind.to_lowercase());
        let standard = self.reader.standard(kind);
        if action.is_none() && !is_gate && standard.is_none() {
            let hint =
                format!("to treat its outputs as free inputs, pass `--free-block {kind}` or list it in `free_blocks`");
            return Err(xml.not_modelled(block, &format!("the block `{kind}`")).hint(hint));
        }
        if let Some((name, pin)) = pins(block, "inOutVariables").next() {
            return Err(xml.not_modelled(pin, &format!("the pin `{name}` of `{kind}`")));
        }
        let mut enable = Flow::live();
        for (_, pin) in pins(block, "inputVariables").filter(|(name, _)| name == "EN") {
            if let Some(value) = self.pin(pin)? {
                enable = self.reader.builder.latch(Flow::of(value));
            }
        }
        let outer = self.enabled.clone();
        self.enabled = enable.clone().through(outer.clone()).contacts();
        let result = match (action, standard) {
            (Some(action), _) => {
                self.protect_all();
                self.reader.run(action, self.enabled.clone())?;
                self.point_at(block);
                None
            }
            (_, Some(standard)) => Some(self.function_block(block, standard)?),
            _ if enable.is_live() => Some(self.gate(block, kind)?),
            _ => {
                self.reader.builder.note("The output of a gate whose EN is off may take any value.");
                Some(choose(
                    enable.clone().contacts(),
                    self.gate(block, kind)?,
                    self.reader.builder.free(kind, "disabled"),
                ))
            }
        };
        self.enabled = outer;
        let main = |name: &str| standard.is_none_or(|standard| standard.output == name);
        let mut value = |_: &mut Self, name: &str| match name {
            "ENO" => Some(enable.clone().contacts()),
            _ => result.clone().filter(|_| main(name)),
        };
        self.outputs(block, standard.map_or("OUT", |standard| standard.output), &mut value)
    }

    /// Gives each output pin its value, and writes the variables that are named at the pins.
    fn outputs(
        &mut self,
        block: Node<'a, 'a>,
        main: &str,
        value: &mut dyn FnMut(&mut Self, &str) -> Option<Contacts>,
    ) -> Result<Vec<Output>> {
        let mut outputs = Vec::new();
        let mut assigned = Vec::new();
        for (name, pin) in pins(block, "outputVariables").chain(pins(block, "inOutVariables")) {
            let flow = value(self, &name).map(|value| self.modified(value, pin, "")).transpose()?.map(Flow::of);
            let targets = children(pin, "connectionPointOut").flat_map(|point| children(point, "expression")).map(text);
            for target in targets.filter(|target| !target.is_empty() && !self.is_other_type(target)) {
                assigned.push((target, outputs.len(), pin));
            }
            outputs.push(Output { pin: name, flow });
        }
        for output in outputs.iter_mut().filter(|_| !assigned.is_empty()) {
            output.flow = output.flow.take().map(|flow| self.reader.builder.latch(flow));
        }
        for (target, index, pin) in assigned {
            let Output { pin: name, flow } = &outputs[index];
            let refused = || self.reader.xml.not_modelled(pin, &format!("the output `{name}` as a signal"));
            let value = flow.clone().ok_or_else(refused)?.contacts();
            let relay = self.reader.relay(&target, pin)?;
            self.write(relay, value);
        }
        if outputs.is_empty() {
            outputs.push(Output { pin: main.to_owned(), flow: value(self, main).map(Flow::of) });
        }
        // A connection that names no pin means the first output that is not ENO.
        let only = outputs.iter().find(|output| output.pin != "ENO").and_then(|output| output.flow.clone());
        outputs.push(Output { pin: String::new(), flow: only });
        Ok(outputs)
    }

    fn pin(&mut self, pin: Node<'a, 'a>) -> Result<Option<Contacts>> {
        // CODESYS wires an empty variable to a pin that is not used.
        if self.text_at(pin).is_some_and(|text| text.is_empty()) {
            return Ok(None);
        }
        self.input(pin)?.map(|flow| self.modified(flow.contacts(), pin, "")).transpose()
    }

    fn gate(&mut self, block: Node<'a, 'a>, kind: &str) -> Result<Contacts> {
        let xml = self.reader.xml;
        let mut inputs: Vec<_> = pins(block, "inputVariables").filter(|(name, _)| name != "EN").collect();
        inputs.sort_by(|(first, _), (second, _)| first.cmp(second));
        let mut operands = Vec::new();
        for (name, pin) in inputs {
            let loose = || xml.not_modelled(pin, &format!("`{kind}` with nothing connected to `{name}`"));
            operands.push(self.pin(pin)?.ok_or_else(loose)?);
        }
        Ok(match (bare(kind).as_str(), operands.as_slice()) {
            ("AND", [_, ..]) => Expr::all(operands),
            ("OR", [_, ..]) => Expr::any(operands),
            ("XOR", [_, _, ..]) => Expr::Xor(operands),
            ("NOT", [only]) => !only.clone(),
            ("MOVE", [only]) => only.clone(),
            ("SEL", [selector, off, on]) => choose(selector.clone(), on.clone(), off.clone()),
            _ => return Err(xml.not_modelled(block, &format!("`{kind}` with {} inputs", operands.len()))),
        })
    }

    fn function_block(&mut self, block: Node<'a, 'a>, standard: &Standard) -> Result<Contacts> {
        let (xml, kind) = (self.reader.xml, standard.name);
        let instance = self.reader.instance(block, kind)?;
        let output = self.reader.member(&instance, standard.output);
        if !self.reader.instances_run.insert(output) {
            return Err(xml.not_modelled(block, &format!("a second call of the `{kind}` `{}`", instance.name)));
        }
        let mut inputs = [Expr::Const(false), Expr::Const(false)];
        let mut preset = None;
        for (name, pin) in pins(block, "inputVariables").filter(|(name, _)| name != "EN") {
            match standard.inputs.iter().position(|names| names.contains(&name.as_str())) {
                Some(index) => inputs[index] = self.pin(pin)?.unwrap_or(Expr::Const(false)),
                None if name == "PT" && kind.starts_with('T') => {
                    preset = self.text_at(pin).and_then(|text| self.reader.scope.preset(&text));
                }
                None => return Err(xml.not_modelled(pin, &format!("the pin `{name}` of `{kind}`"))),
            }
        }
        let ([first, second], held) = (inputs, Expr::Atom(output));
        let value = match kind {
            "SR" => Expr::any([first, Expr::all([!second, held])]),
            "RS" => Expr::all([!second, Expr::any([first, held])]),
            "R_TRIG" => self.edge(first, Modifier::Rising, &instance.name),
            "F_TRIG" => self.edge(first, Modifier::Falling, &instance.name),
            _ => {
                match preset.filter(|preset| !preset.is_zero() && self.enabled == Expr::Const(true)) {
                    Some(preset) => self.timer(kind, &instance.name, first, preset, output),
                    None => self.loose_timer(kind, &instance.name, first, output),
                }
                return Ok(held);
            }
        };
        self.write(output, value);
        Ok(Expr::Atom(output))
    }

    fn timer(&mut self, kind: &str, name: &str, input: Contacts, duration: Duration, output: RelayId) {
        self.protect(output);
        let timer = |delay| Some(Timer { delay, duration });
        let builder = &mut self.reader.builder;
        if kind == "TON" {
            return builder.drive_through(output, input, timer(Delay::On));
        } else if kind == "TOF" {
            // A `tof` rung is on at power-up, but a TOF stays off until its input has been on.
            let (armed, holding) = (builder.memory(name, "armed"), builder.memory(name, "holding"));
            builder.drive(armed, Expr::any([Expr::Atom(armed), input.clone()]));
            builder.drive_through(holding, input, timer(Delay::Off));
            return builder.drive(output, Expr::all([Expr::Atom(armed), Expr::Atom(holding)]));
        }
        // One pulse may start in the scan after another ends, so pulses use two on-delays in turn.
        let edge = self.edge(input, Modifier::Rising, name);
        let builder = &mut self.reader.builder;
        let running = Expr::any([Expr::Atom(output), edge.clone()]);
        let turn = builder.memory(name, "turn");
        builder.drive(turn, Expr::Xor(vec![Expr::Atom(turn), Expr::all([edge, !Expr::Atom(output)])]));
        let [odd, even] = [Expr::Atom(turn), !Expr::Atom(turn)].map(|its_turn| {
            let over = builder.memory(name, "over");
            builder.drive_through(over, Expr::all([running.clone(), its_turn]), timer(Delay::On));
            !Expr::Atom(over)
        });
        builder.drive(output, Expr::all([running, odd, even]));
    }

    /// A timer that may run out at any time, even at once.
    fn loose_timer(&mut self, kind: &str, name: &str, input: Contacts, output: RelayId) {
        self.reader.loose_timers.push(output);
        let over = self.reader.builder.free(name, "over");
        let value = match kind {
            "TON" => Expr::all([input, over]),
            "TOF" => Expr::any([input, Expr::all([Expr::Atom(output), !over])]),
            _ => Expr::all([Expr::any([self.edge(input, Modifier::Rising, name), Expr::Atom(output)]), !over]),
        };
        self.write(output, value);
    }

    /// A block that is not modelled: its outputs, and every variable that it could write, take any value.
    fn free_block(&mut self, block: Node<'a, 'a>, kind: &str) -> Result<Vec<Output>> {
        self.reader
            .builder
            .note(format!("Blocks of type {kind} are not modelled: all that they give or write is free."));
        let has_code = block.descendants().any(|part| part.tag_name().name() == "STCode");
        let sees_locals = has_code || self.reader.actions.contains_key(&kind.to_lowercase());
        let sees_globals = sees_locals || self.reader.units.contains_key(&kind.to_lowercase());
        let scope = self.reader.scope.visible().filter(|_| sees_globals);
        let mut reached: Vec<RelayId> =
            scope.filter(|found| found.is_global || sees_locals).filter_map(|found| found.relay).collect();
        for (name, pin) in pins(block, "inOutVariables") {
            let unclear = || self.reader.xml.not_modelled(pin, &format!("the in-out pin `{name}` without a variable"));
            let target = self.text_at(pin).ok_or_else(unclear)?;
            if !self.is_other_type(&target) {
                reached.push(self.reader.relay(&target, pin)?);
            }
        }
        reached.sort();
        reached.dedup();
        for relay in reached {
            let name = self.reader.builder.ladder.name(relay).to_owned();
            let value = self.reader.builder.free(&name, "written");
            self.write(relay, value);
        }
        let owner = format!("{kind}{}", block.attribute("localId").unwrap_or_default());
        self.outputs(block, "OUT", &mut |network, pin| Some(network.reader.builder.free(&owner, pin)))
    }
}
