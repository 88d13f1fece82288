//! Variables: their declarations, the names that reach them, and which of them are inputs.

use std::time::Duration;

use indexmap::{IndexMap, IndexSet};
use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::element::{child, children, named};
use super::{Reader, text};
use crate::ladder::builder::Contacts;
use crate::ladder::{Expr, RelayId, Role};
use crate::source::{Result, did_you_mean};

#[derive(Clone)]
pub struct Variable<'a> {
    /// With the name of its program's instance, if there are several.
    pub name: String,
    pub kind: &'a str,
    /// For a `BOOL`.
    pub relay: Option<RelayId>,
    pub declaration: Node<'a, 'a>,
    pub is_global: bool,
}

#[derive(Default)]
pub struct Scope<'a> {
    variables: Vec<Variable<'a>>,
    /// Both are keyed by the name in lower case. Addresses are global names.
    globals: IndexMap<String, usize>,
    locals: IndexMap<String, usize>,
    /// What goes before the names of the running program's variables.
    prefix: String,
    /// Every name that the running program may assign to, in lower case.
    assigned: FxHashSet<String>,
    /// The outputs of blocks, such as `T1.Q`, by the name in lower case.
    members: FxHashMap<String, RelayId>,
    /// Addresses that are used without a variable.
    addresses: IndexSet<RelayId>,
}

impl<'a> Variable<'a> {
    fn list(&self) -> Node<'a, 'a> {
        self.declaration.parent().unwrap_or(self.declaration)
    }

    fn in_list(&self, tag: &str) -> bool {
        self.list().tag_name().name() == tag
    }

    fn is_marked(&self, qualifier: &str) -> bool {
        matches!(self.list().attribute(qualifier).map(str::trim), Some("true" | "1"))
    }

    fn is_retained(&self) -> bool {
        self.is_marked("retain") || self.is_marked("persistent")
    }

    fn address(&self) -> String {
        self.declaration.attribute("address").unwrap_or_default().trim().to_lowercase()
    }

    fn initial(&self) -> Option<&'a str> {
        let value = child(self.declaration, "initialValue")?;
        Some(child(value, "simpleValue").and_then(|simple| simple.attribute("value")).unwrap_or("a structure"))
    }

    fn is_input(&self) -> bool {
        self.address().starts_with("%i") || self.in_list("inputVars") || self.in_list("inOutVars")
    }

    /// Whether it keeps its initial value unless a rung writes it.
    fn is_private(&self) -> bool {
        let local = !self.is_global && !self.is_input() && self.address().is_empty() && !self.is_retained();
        self.is_marked("constant") || local && self.initial().is_some()
    }
}

impl<'a> Scope<'a> {
    pub fn find(&self, name: &str) -> Option<&Variable<'a>> {
        let key = name.to_lowercase();
        self.locals.get(&key).or_else(|| self.globals.get(&key)).map(|&index| &self.variables[index])
    }

    pub fn visible(&self) -> impl Iterator<Item = &Variable<'a>> {
        self.locals.values().chain(self.globals.values()).map(|&index| &self.variables[index])
    }

    /// The preset that `text` stands for, if it can never change.
    pub fn preset(&self, text: &str) -> Option<Duration> {
        let fixed = |variable: &&Variable<'_>| variable.is_private() && !self.assigned.contains(&text.to_lowercase());
        text::duration(text).or_else(|| text::duration(self.find(text).filter(fixed)?.initial()?))
    }
}

impl<'a> Reader<'a> {
    /// Brings the variables of a program into scope, and resets its temporary ones.
    pub(super) fn enter(&mut self, program: Node<'a, 'a>, prefix: String) -> Result<()> {
        self.scope.locals.clear();
        self.scope.prefix.clone_from(&prefix);
        self.scope.assigned = program.descendants().filter(|node| may_assign(*node)).flat_map(words).collect();
        for list in children(program, "interface").flat_map(|interface| interface.children()).filter(Node::is_element) {
            match list.tag_name().name() {
                "localVars" | "inputVars" | "outputVars" | "inOutVars" | "tempVars" => {
                    self.declare_list(list, Some(&prefix))?
                }
                "externalVars" => {
                    for variable in children(list, "variable") {
                        if self.scope.find(named(variable)).is_none() {
                            self.declare(variable, None)?;
                        }
                    }
                }
                "globalVars" if !prefix.is_empty() => {
                    return Err(self.xml.not_modelled(list, "`globalVars` in one of several programs"));
                }
                "globalVars" | "documentation" | "addData" => {}
                other => return Err(self.xml.not_modelled(list, &format!("`{other}` in an interface"))),
            }
        }
        Ok(())
    }

    /// Declares a list of variables: a program's own under its prefix, or else global ones.
    pub(super) fn declare_list(&mut self, list: Node<'a, 'a>, prefix: Option<&str>) -> Result<()> {
        children(list, "variable").try_for_each(|variable| self.declare(variable, prefix))
    }

    fn declare(&mut self, declaration: Node<'a, 'a>, prefix: Option<&str>) -> Result<()> {
        let kind = child(declaration, "type").and_then(|kind| kind.first_element_child());
        let kind = kind.map_or("", |kind| kind.attribute("name").unwrap_or(kind.tag_name().name()));
        let name = format!("{}{}", prefix.unwrap_or_default(), named(declaration));
        let mut variable = Variable { name, kind, relay: None, declaration, is_global: prefix.is_none() };
        let (key, index, place) =
            (named(declaration).to_lowercase(), self.scope.variables.len(), self.xml.place(declaration));
        let names = if variable.is_global { &mut self.scope.globals } else { &mut self.scope.locals };
        if names.insert(key.clone(), index).is_some() || self.builder.ladder.find(&variable.name).is_some() {
            return Err(place.error(format!("`{}` is declared twice", variable.name)).hint("rename one of the two"));
        }
        if variable.is_global && !named(variable.list()).is_empty() {
            self.scope.globals.insert(format!("{}.{key}", named(variable.list()).to_lowercase()), index);
        }
        if kind.eq_ignore_ascii_case("BOOL") {
            let address = variable.address();
            if address.ends_with(|c: char| c.is_ascii_digit()) && self.address_is_taken(address, index) {
                let message = format!("`{}` shares its address with another variable", variable.name);
                return Err(place.error(message).hint("use one name for each address"));
            }
            let initial = variable.initial().unwrap_or("FALSE");
            let unknown = || self.xml.not_modelled(declaration, &format!("the initial value `{initial}`"));
            let start = text::boolean(initial).ok_or_else(unknown)?;
            let relay = self.builder.ladder.declare(&variable.name, || place.clone());
            let retained = variable.is_retained() || variable.in_list("externalVars") && variable.initial().is_none();
            self.builder.ladder.relay_mut(relay).role = Role::Coil { start: Some(start).filter(|_| !retained) };
            self.builder.ladder.relay_mut(relay).output =
                variable.in_list("outputVars") || variable.address().starts_with("%q");
            if variable.in_list("tempVars") {
                (self.builder.place, self.builder.label) = (place, None);
                self.builder.drive(relay, Expr::Const(start));
            }
            variable.relay = Some(relay);
        }
        self.scope.variables.push(variable);
        Ok(())
    }

    fn address_is_taken(&mut self, address: String, variable: usize) -> bool {
        self.builder.ladder.find(&address.to_uppercase()).is_some()
            || self.scope.globals.insert(address, variable).is_some()
    }

    /// The relay that holds the output `pin` of a block's instance.
    pub(super) fn member(&mut self, instance: &Variable<'a>, pin: &str) -> RelayId {
        let name = format!("{}.{pin}", instance.name);
        *self.scope.members.entry(name.to_lowercase()).or_insert_with(|| {
            let relay = self.builder.ladder.declare(&name, || self.xml.place(instance.declaration));
            self.builder.ladder.relay_mut(relay).role = Role::Coil { start: Some(false) };
            relay
        })
    }

    /// The instance that a block calls, which must be declared with the block's type and start afresh.
    pub(super) fn instance(&self, block: Node<'a, 'a>, kind: &str) -> Result<Variable<'a>> {
        let name = block.attribute("instanceName").unwrap_or_default().trim();
        match self.scope.find(name) {
            Some(found) if found.initial().is_some() || found.is_retained() || found.in_list("tempVars") => Err(self
                .xml
                .not_modelled(found.declaration, &format!("a `{kind}` that is initialised, retained or temporary"))),
            Some(found) if super::blocks::bare(found.kind) == kind => Ok(found.clone()),
            // Small exports leave instances undeclared, and the name alone tells them apart.
            None if !name.is_empty() => Ok(Variable {
                name: format!("{}{name}", self.scope.prefix),
                kind: "",
                relay: None,
                declaration: block,
                is_global: false,
            }),
            _ => Err(self
                .xml
                .place(block)
                .error(format!("this `{kind}` has no instance of its type"))
                .hint("give it an `instanceName` that is declared with that type")),
        }
    }

    /// The `BOOL` variable of this name, which `at` reads or writes.
    pub(super) fn relay(&mut self, name: &str, at: Node<'a, 'a>) -> Result<RelayId> {
        if let Some(variable) = self.scope.find(name) {
            let wrong = || self.xml.not_modelled(at, &format!("`{name}`, of type {}, as a signal", variable.kind));
            return variable.relay.ok_or_else(wrong);
        }
        let place = self.xml.place(at);
        let address = name.to_uppercase();
        if ["%IX", "%QX", "%MX"].iter().any(|area| address.starts_with(area)) {
            let relay = self.builder.ladder.declare(&address, || place);
            if self.scope.addresses.insert(relay) {
                self.builder.ladder.relay_mut(relay).role = Role::Coil { start: Some(false) };
            }
            return Ok(relay);
        }
        let hint = did_you_mean(name, self.scope.visible().map(|variable| named(variable.declaration)));
        Err(place
            .error(format!("`{name}` is not a declared BOOL variable"))
            .hint(hint.unwrap_or_else(|| "declare it; parts of arrays, structures and words are not modelled".into())))
    }

    /// The value of the text on a contact or a pin.
    pub(super) fn expression(&mut self, text: &str, at: Node<'a, 'a>) -> Result<Contacts> {
        let parsed =
            text::expression(text).ok_or_else(|| self.xml.not_modelled(at, &format!("the expression `{text}`")))?;
        parsed.try_map(&mut |name| {
            let member = name.rsplit_once('.').map(|(owner, pin)| (owner, pin.to_uppercase()));
            match member.and_then(|(owner, pin)| self.output_of(owner, &pin)) {
                Some(output) => Ok(output),
                None => self.relay(name, at).map(Expr::Atom),
            }
        })
    }

    fn output_of(&mut self, owner: &str, pin: &str) -> Option<Contacts> {
        let Some(instance) = self.scope.find(owner).cloned() else {
            return self
                .scope
                .members
                .get(&format!("{}{owner}.{pin}", self.scope.prefix).to_lowercase())
                .copied()
                .map(Expr::Atom);
        };
        match self.standard(instance.kind) {
            Some(standard) if standard.output == pin => Some(Expr::Atom(self.member(&instance, pin))),
            // The block may run between two readings, so each is a choice of its own.
            None if self.is_free(instance.kind) => Some(self.builder.free(&instance.name, pin)),
            _ => None,
        }
    }

    /// Decides, once all rungs are known, which variables take their values from outside.
    pub(super) fn assign_roles(&mut self) {
        let ladder = &mut self.builder.ladder;
        let written: FxHashSet<RelayId> = ladder.rungs.iter().map(|rung| rung.coil).collect();
        let (mut refreshed, mut free, mut fixed, mut retained) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let declared = self.scope.variables.iter().filter_map(|variable| {
            Some((variable.relay?, variable.is_input() && !variable.is_marked("constant"), variable.is_private()))
        });
        let addressed = self.scope.addresses.iter().map(|&relay| (relay, ladder.name(relay).starts_with("%I"), false));
        for (relay, is_input, is_private) in declared.chain(addressed).collect::<Vec<_>>() {
            let entry = ladder.relay_mut(relay);
            match (written.contains(&relay), is_input) {
                (true, true) => refreshed.push(relay),
                (true, false) => retained.extend((entry.role == Role::Coil { start: None }).then_some(relay)),
                (false, true) => entry.role = Role::Input,
                (false, false) if is_private || entry.output => fixed.push(relay),
                (false, false) => {
                    entry.role = Role::Input;
                    free.push(relay);
                }
            }
        }
        self.builder.refresh_first(&refreshed);
        self.builder.note_relays("No rung writes these variables, so they are free inputs", &free);
        self.builder.note_relays("No rung writes these variables, so they keep their initial values", &fixed);
        self.builder
            .note_relays("These variables are retained or declared outside the file, so they start unknown", &retained);
    }
}

/// The words of all the text within a node, in lower case.
fn words(node: Node<'_, '_>) -> Vec<String> {
    let texts = node.descendants().filter(Node::is_text).filter_map(|part| part.text());
    texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).map(str::to_lowercase).collect()
}

/// Whether a variable that is named within this node may be written.
fn may_assign<'a>(node: Node<'a, 'a>) -> bool {
    match node.tag_name().name() {
        "outVariable" | "inOutVariable" | "outputVariables" | "STCode" => true,
        // What is wired to an in-out pin is not traced: any variable of the body may be.
        "LD" => node
            .descendants()
            .any(|list| list.tag_name().name() == "inOutVariables" && child(list, "variable").is_some()),
        _ => false,
    }
}
