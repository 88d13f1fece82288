//! The tree of facts and clauses that leads to a row.

use std::fmt;

use rustc_hash::FxHashSet;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::cells::{Cell, Cells};
use super::proofs::{Derivation, Entry, Proofs};
use super::relation::{Literal, Notation, Relation, RelationId, Role};
use super::syntax::{Term, Test};
use super::value::{Value, applied};
use crate::source::Place;

/// A tree is cut off at this depth, and after this many derived rows.
const DEEPEST: usize = 40;
const MOST_ROWS: usize = 2000;

#[derive(Clone, Debug)]
pub struct Why {
    pub fact: String,
    pub reason: Reason,
    pub because: Vec<Why>,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Given,
    Clause(Place),
    /// A negated goal that nothing matches.
    Absent,
    /// A comparison or a calculation.
    Test,
    /// Explained earlier in the same tree.
    Repeated,
    /// Not explained, because the tree is too large.
    Cut,
}

pub(super) fn explain(relations: &[Relation], proofs: &Proofs, cells: &Cells, id: RelationId, entry: &Entry) -> Why {
    Explainer { relations, proofs, cells, shown: FxHashSet::default() }.row(id, entry, 0)
}

struct Explainer<'a> {
    relations: &'a [Relation],
    proofs: &'a Proofs,
    cells: &'a Cells,
    shown: FxHashSet<(RelationId, Vec<Cell>)>,
}

/// A derivation's values, in place of its variables.
struct Values<'a>(&'a Derivation, &'a Cells);

impl Values<'_> {
    fn value<'t>(&'t self, term: &'t Term) -> &'t Value {
        match term {
            Term::Variable(variable) => self.1.value(self.0.variables[*variable]),
            Term::Constant(value) => value,
        }
    }
}

impl Notation for Values<'_> {
    fn term(&self, term: &Term) -> String {
        self.value(term).written()
    }
}

impl Explainer<'_> {
    fn row(&mut self, id: RelationId, entry: &Entry, depth: usize) -> Why {
        let relation = &self.relations[id.0];
        let fact = applied(&relation.name, entry.row.iter().map(|&cell| self.cells.value(cell).written()));
        let Some(first) = entry.derivations.first() else { return leaf(fact, Reason::Given) };
        let clause = &relation.clauses[first.clause];
        if !clause.body.is_empty() && !self.shown.insert((id, entry.row.clone())) {
            return leaf(fact, Reason::Repeated);
        }
        if depth >= DEEPEST || self.shown.len() > MOST_ROWS {
            return leaf(fact, Reason::Cut);
        }
        let mut because = Vec::new();
        entry.derivations.iter().for_each(|derivation| self.body(id, derivation, depth, &mut because));
        Why { fact, reason: Reason::Clause(clause.place.clone()), because }
    }

    fn body(&mut self, id: RelationId, derivation: &Derivation, depth: usize, because: &mut Vec<Why>) {
        let clause = &self.relations[id.0].clauses[derivation.clause];
        let values = Values(derivation, self.cells);
        for (literal, _) in &clause.body {
            let (read, arguments) = match literal {
                Literal::Test(Test::Is(_, value)) if value.literal().is_some() => continue,
                Literal::Test(test) => {
                    because.push(leaf(values.test(test), Reason::Test));
                    continue;
                }
                Literal::Holds(read, _) | Literal::Lacks(read, _) => (*read, literal.arguments()),
            };
            let relation = &self.relations[read.0];
            let written = |term: &Option<&Term>| term.map_or_else(|| "_".to_owned(), |term| values.term(term));
            let inner = || {
                let named = arguments
                    .iter()
                    .filter_map(|term| Some((&clause.variables[(*term)?.variable()?].0, written(term))));
                let bindings: Vec<String> = named.map(|(name, value)| format!("{name} = {value}")).collect();
                format!("{}{}{}", relation.name, if bindings.is_empty() { "" } else { " with " }, bindings.join(", "))
            };
            match (literal, relation.role) {
                (_, Role::Demand) => {}
                (Literal::Lacks(..), Role::Inner) => because.push(leaf(inner(), Reason::Absent)),
                (Literal::Lacks(..), _) => {
                    let fact = applied(&relation.name, arguments.iter().map(written));
                    because.push(leaf(format!("\\+ {fact}"), Reason::Absent));
                }
                _ => {
                    let row: Vec<Cell> =
                        arguments.iter().flatten().filter_map(|term| self.cells.find(values.value(term))).collect();
                    let entry = self.proofs.entry(read, &row).expect("a derivation rests on earlier rows");
                    if read == id && !entry.derivations.is_empty() && self.shown.len() < MOST_ROWS {
                        // A path is shown as the list of its steps, which reads better than one level for each.
                        if self.shown.insert((id, row)) {
                            self.body(id, &entry.derivations[0], depth, because);
                        }
                        continue;
                    }
                    let why = self.row(read, entry, depth + 1);
                    because.push(if relation.role == Role::Inner { Why { fact: inner(), ..why } } else { why });
                }
            }
        }
    }
}

fn leaf(fact: String, reason: Reason) -> Why {
    Why { fact, reason, because: Vec::new() }
}

impl Reason {
    fn word(&self) -> &'static str {
        match self {
            Reason::Given => "given",
            Reason::Clause(_) => "clause",
            Reason::Absent => "absent",
            Reason::Test => "test",
            Reason::Repeated => "repeated",
            Reason::Cut => "cut",
        }
    }
}

impl Why {
    fn write(&self, f: &mut fmt::Formatter<'_>, depth: usize) -> fmt::Result {
        write!(f, "{}{}", "  ".repeat(depth), self.fact)?;
        match &self.reason {
            Reason::Clause(place) => writeln!(f, "  [{place}]"),
            Reason::Given => writeln!(f, "  [given]"),
            Reason::Repeated => writeln!(f, "  [see above]"),
            Reason::Cut => writeln!(f, "  [not expanded]"),
            Reason::Absent | Reason::Test => writeln!(f),
        }?;
        self.because.iter().try_for_each(|why| why.write(f, depth + 1))
    }
}

impl fmt::Display for Why {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 0)
    }
}

impl Serialize for Why {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("fact", &self.fact)?;
        map.serialize_entry("reason", self.reason.word())?;
        if let Reason::Clause(place) = &self.reason {
            map.serialize_entry("clause", &place.to_string())?;
            map.serialize_entry("because", &self.because)?;
        }
        map.end()
    }
}
