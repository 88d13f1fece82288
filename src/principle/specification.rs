//! What is to be proved of one ladder: principles, and the conditions that they come to.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::Formula;
use crate::ladder::{Ladder, RelayId, RungId, syntax};
use crate::source::{Diagnostic, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PrincipleId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConditionId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Relay(RelayId),
    Term(TermId),
    /// The timer's delay is running, or has run out.
    Timing(RungId),
    /// The timer's delay has run out.
    Fired(RungId),
}

/// A formula about one ladder, with no quantifier and no fact of the yard left in it.
pub type Ground = Formula<Atom>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Principle,
    Assume,
    Invariant,
    Reachable,
}

#[derive(Clone, Debug)]
pub struct Principle {
    pub name: String,
    pub title: String,
    pub kind: Kind,
    pub place: Place,
    /// Declared predicates that the project does not provide. With any, the principle is not checked.
    pub missing: Vec<String>,
}

/// One binding of a principle's leading `forall`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub principle: PrincipleId,
    pub objects: Vec<String>,
    pub formula: Ground,
    /// How many scans the formula looks back through `prev`.
    pub history: u32,
    /// The first scan, counted from 1, in which it is required.
    pub first_scan: u32,
    /// How many scans in a row it may be false.
    pub tolerate: u32,
}

impl Condition {
    /// The first scan that can break it.
    pub fn first_failure(&self) -> u32 {
        self.first_scan + self.tolerate
    }
}

/// A predicate of the naming list, or an observer, for particular objects.
#[derive(Clone, Debug)]
pub struct Term {
    /// In the yard's words: `set(R1)`.
    pub text: String,
    /// An observer's may name any observer, itself included, under `prev`.
    pub formula: Ground,
    /// How many scans a mention of it looks back. An observer has a value from the first scan.
    pub history: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Specification {
    pub principles: Vec<Principle>,
    /// Those of assumptions too.
    pub conditions: Vec<Condition>,
    pub terms: Vec<Term>,
    pub warnings: Vec<Diagnostic>,
}

impl Specification {
    pub fn principle(&self, id: PrincipleId) -> &Principle {
        &self.principles[id.0]
    }

    pub fn condition(&self, id: ConditionId) -> &Condition {
        &self.conditions[id.0]
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0]
    }

    pub fn principle_of(&self, id: ConditionId) -> &Principle {
        self.principle(self.condition(id).principle)
    }

    pub fn assumptions(&self) -> impl Iterator<Item = ConditionId> {
        (0..self.conditions.len()).map(ConditionId).filter(|&id| self.principle_of(id).kind == Kind::Assume)
    }

    /// The conditions that are to be decided.
    pub fn claims(&self) -> impl Iterator<Item = ConditionId> {
        (0..self.conditions.len()).map(ConditionId).filter(|&id| self.principle_of(id).kind != Kind::Assume)
    }

    pub fn add_principle(&mut self, name: &str, title: &str, kind: Kind, place: Place) -> PrincipleId {
        self.principles.push(Principle { name: name.into(), title: title.into(), kind, place, missing: Vec::new() });
        PrincipleId(self.principles.len() - 1)
    }

    /// Adds a condition that is required from the first scan in which its history is known.
    pub fn add_condition(&mut self, principle: PrincipleId, objects: Vec<String>, formula: Ground) -> &mut Condition {
        let history = self.history(&formula);
        self.conditions.push_mut(Condition {
            principle,
            objects,
            formula,
            history,
            first_scan: history + 1,
            tolerate: 0,
        })
    }

    /// How deep `prev` is nested in `formula`.
    pub fn history(&self, formula: &Ground) -> u32 {
        formula.depth(&|atom| match atom {
            Atom::Term(term) => self.term(*term).history,
            _ => 0,
        })
    }

    /// `principle(A, B)`.
    pub fn label(&self, id: ConditionId) -> String {
        call_text(&self.principle_of(id).name, &self.condition(id).objects)
    }

    /// `formula` in the yard's words.
    pub fn text(&self, ladder: &Ladder, formula: &Ground) -> String {
        formula.text(&|atom| match *atom {
            Atom::Relay(relay) => syntax::written(ladder.name(relay)),
            Atom::Term(term) => self.term(term).text.clone(),
            Atom::Timing(rung) => format!("timing({})", ladder.name(ladder.rung(rung).coil)),
            Atom::Fired(rung) => format!("fired({})", ladder.name(ladder.rung(rung).coil)),
        })
    }

    /// The relays that `formula` reads, itself or through its terms.
    pub fn relays(&self, ladder: &Ladder, formula: &Ground) -> BTreeSet<RelayId> {
        let (mut relays, mut seen, mut pending) = (BTreeSet::new(), FxHashSet::default(), vec![formula]);
        while let Some(formula) = pending.pop() {
            formula.each_atom(&mut |atom| match *atom {
                Atom::Relay(relay) => relays.extend([relay]),
                Atom::Timing(rung) | Atom::Fired(rung) => relays.extend([ladder.rung(rung).coil]),
                Atom::Term(term) => pending.extend(seen.insert(term).then(|| &self.term(term).formula)),
            });
        }
        relays
    }
}

/// `name(A, B)`, or `name` alone.
pub(super) fn call_text(name: &str, objects: &[impl std::borrow::Borrow<str>]) -> String {
    if objects.is_empty() { name.to_owned() } else { format!("{name}({})", objects.join(", ")) }
}
