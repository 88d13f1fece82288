//! Reads ladders in PLCopen TC6 XML.
//!
//! The programs of the one task run in order, and each body is a graph that `network` turns into rungs.

mod blocks;
mod element;
mod network;
mod scope;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use self::element::{Xml, child, children, named};
use self::scope::Scope;
use super::builder::{Builder, Contacts};
use super::{Expr, Ladder, RelayId};
use crate::source::{Result, Source, limits};

/// How many elements may run, counting an action's each time that it is called.
const MOST_ELEMENTS: usize = 5_000_000;

/// The state of reading one file.
struct Reader<'a> {
    xml: Xml<'a>,
    builder: Builder,
    scope: Scope<'a>,
    /// Block types whose outputs the user has asked to leave free.
    free_blocks: &'a [String],
    /// Every program, function block and function in the file, by its name in lower case.
    units: FxHashMap<String, Node<'a, 'a>>,
    /// The actions of the running program, by their names in lower case.
    actions: FxHashMap<String, Node<'a, 'a>>,
    running: Vec<Node<'a, 'a>>,
    called: FxHashSet<roxmltree::NodeId>,
    elements_run: usize,
    /// The outputs of the function blocks that have been called, and of the timers with no fixed delay.
    instances_run: FxHashSet<RelayId>,
    loose_timers: Vec<RelayId>,
}

pub fn read(source: &Arc<Source>, free_blocks: &[String]) -> Result<Ladder> {
    let (xml, document) = Xml::parse(source)?;
    let project = document.root_element();
    if project.tag_name().name() != "project" {
        let message = format!("this XML holds `{}`, and is not a PLCopen project", project.tag_name().name());
        return Err(xml.place(project).error(message).hint("export the program as PLCopen XML"));
    }
    let mut reader = Reader {
        xml,
        builder: Builder::new(xml.place(project)),
        scope: Scope::default(),
        free_blocks,
        units: FxHashMap::default(),
        actions: FxHashMap::default(),
        running: Vec::new(),
        called: FxHashSet::default(),
        elements_run: 0,
        instances_run: FxHashSet::default(),
        loose_timers: Vec::new(),
    };
    let all = |tag: &'static str| project.descendants().filter(move |node| node.tag_name().name() == tag);
    for unit in all("pou") {
        if reader.units.insert(named(unit).to_lowercase(), unit).is_some() {
            let message = format!("`{}` is defined twice", named(unit));
            return Err(xml.place(unit).error(message).hint("export one application at a time"));
        }
    }
    if let Some(setting) = all("configVariable").next() {
        let hint = "give the address and the initial value where the variable is declared";
        return Err(xml.place(setting).error("`configVariable` is not modelled").hint(hint));
    }
    if let Some(path) =
        all("accessVariable").find(|path| path.attribute("direction").map(str::trim) != Some("readOnly"))
    {
        let hint = "make it `readOnly`, or declare the variable as an input";
        return Err(xml.place(path).error("an `accessVariable` that may be written is not modelled").hint(hint));
    }
    if all("task").any(|task| task.attribute("single").is_some_and(|event| !event.trim().is_empty())) {
        reader.builder.note("The task runs on an event, and each run is taken as one scan.");
    }
    all("globalVars").try_for_each(|list| reader.declare_list(list, None))?;
    let instances = reader.instances(&all("pouInstance").collect::<Vec<_>>(), &all("pou").collect::<Vec<_>>())?;
    for &(name, program) in &instances {
        reader.program(program, if instances.len() > 1 { format!("{name}.") } else { String::new() })?;
    }
    if reader.builder.ladder.rungs.is_empty() {
        return Err(xml.place(project).error("the program has no rung").hint("export it with its ladder body"));
    }
    let idle = all("pou").filter(|unit| instances.iter().all(|(_, program)| program != unit));
    let idle: Vec<&str> = idle.map(named).collect();
    if !idle.is_empty() {
        reader.builder.note(format!("No task runs these units, so their bodies are not read: {}.", idle.join(", ")));
    }
    reader.assign_roles();
    let loose =
        "These timers may run out at any time, as their preset is zero or not fixed, or they do not run in every scan";
    reader.builder.note_relays(loose, &reader.loose_timers);
    Ok(reader.builder.ladder)
}

impl<'a> Reader<'a> {
    /// The programs that run, in order, each with the name of its instance.
    fn instances(&self, listed: &[Node<'a, 'a>], units: &[Node<'a, 'a>]) -> Result<Vec<(&'a str, Node<'a, 'a>)>> {
        if let Some(other) = listed.iter().find(|instance| instance.parent() != listed[0].parent()) {
            let message = format!(
                "`{}` runs in a second task, and tasks that interrupt each other are not modelled",
                named(*other)
            );
            return Err(self.xml.place(*other).error(message).hint("export the programs of one task"));
        }
        if listed.is_empty() {
            let programs: Vec<_> = units.iter().filter(|unit| unit.attribute("pouType") == Some("program")).collect();
            return match (programs.as_slice(), units) {
                (&[&only], _) | (_, &[only]) => Ok(vec![(named(only), only)]),
                (_, []) => Ok(Vec::new()),
                (_, [_, second, ..]) => Err(self
                    .xml
                    .place(*second)
                    .error(format!(
                        "no task says whether `{}` or `{}` runs, or in which order",
                        named(units[0]),
                        named(*second)
                    ))
                    .hint("export the task too, or only one program")),
            };
        }
        let instance = |&instance: &Node<'a, 'a>| {
            // CODESYS and TwinCAT leave the type empty, and name the program.
            let program = instance.attribute("typeName").filter(|name| !name.is_empty()).unwrap_or(named(instance));
            let missing = || {
                let message = format!("the task runs `{program}`, which is not in the file");
                self.xml.place(instance).error(message).hint("export the whole application")
            };
            Ok((named(instance), *self.units.get(&program.to_lowercase()).ok_or_else(missing)?))
        };
        listed.iter().map(instance).collect()
    }

    fn program(&mut self, program: Node<'a, 'a>, prefix: String) -> Result<()> {
        if program.attribute("pouType") == Some("function") {
            return Err(self.xml.not_modelled(program, &format!("the function `{}` as a program", named(program))));
        }
        self.enter(program, prefix)?;
        let actions: Vec<_> = children(program, "actions").flat_map(|list| children(list, "action")).collect();
        self.actions = actions.iter().map(|&action| (named(action).to_lowercase(), action)).collect();
        self.called.clear();
        self.run(program, Expr::Const(true))?;
        for action in actions {
            if !self.called.contains(&action.id()) {
                let name = named(action);
                self.builder.note(format!(
                    "Nothing calls the action {name}, so it may or may not run after each scan's rungs."
                ));
                let runs = self.builder.free(name, "runs");
                self.run(action, runs)?;
            }
        }
        Ok(())
    }

    /// Runs the body of a program or an action, in the scans in which `enabled` holds.
    fn run(&mut self, unit: Node<'a, 'a>, enabled: Contacts) -> Result<()> {
        self.elements_run += unit.descendants().filter(|node| node.has_attribute("localId")).count() + 1;
        let has_edge =
            |node: Node<'_, '_>| node.attributes().any(|key| key.name().starts_with("edge") && key.value() != "none");
        let fault = if self.running.contains(&unit) {
            Some("calls itself".to_owned())
        } else if self.running.len() > limits::NESTING / 10 {
            Some(format!("is called more than {} deep", limits::NESTING / 10))
        } else if self.called.contains(&unit.id()) && unit.descendants().any(has_edge) {
            Some("senses an edge and is called twice, which is not modelled".to_owned())
        } else {
            (self.elements_run > MOST_ELEMENTS).then(|| format!("brings the program above {MOST_ELEMENTS} elements"))
        };
        if let Some(fault) = fault {
            return Err(self.xml.place(unit).error(format!("`{}` {fault}", named(unit))).hint("call it less often"));
        }
        self.running.push(unit);
        self.called.insert(unit.id());
        for language in children(unit, "body").flat_map(|body| body.children()).filter(Node::is_element) {
            match language.tag_name().name() {
                "LD" => self.network(language, &enabled)?,
                "documentation" => {}
                "addData" if language.parent().is_some_and(|body| child(body, "LD").is_some()) => {}
                _ => self
                    .calls_of_actions(unit, language)?
                    .into_iter()
                    .try_for_each(|action| self.run(action, enabled.clone()))?,
            }
        }
        self.running.pop();
        Ok(())
    }

    /// The one kind of body that is read and is not a ladder: structured text that only calls actions.
    fn calls_of_actions(&self, unit: Node<'a, 'a>, language: Node<'a, 'a>) -> Result<Vec<Node<'a, 'a>>> {
        let code = element::text(language).to_lowercase().replace(char::is_whitespace, "");
        let call = |statement: &str| self.actions.get(statement.trim_end_matches("()")).copied();
        let calls: Option<Vec<_>> = code.split_terminator(';').map(call).collect();
        calls.filter(|calls| language.tag_name().name() == "ST" && !calls.is_empty()).ok_or_else(|| {
            // CODESYS keeps languages that TC6 lacks, such as CFC, in `addData`.
            let mut tags = language.descendants().filter(Node::is_element).map(|node| node.tag_name().name());
            let name = tags.find(|tag| !matches!(*tag, "addData" | "data")).unwrap_or("addData");
            let message = format!("the body of `{}` is in {name}, which is not modelled", named(unit));
            self.xml.place(language).error(message).hint("only ladder (LD) bodies are read: convert it to LD")
        })
    }
}
