//! The tree of facts and clauses that leads to a row.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::evaluate::Store;
use super::relation::{Clause, Literal, Notation, Relation, RelationId, Role};
use super::syntax::{Fold, Term, Test};
use super::table::{Cell, RowId};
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

pub(super) fn explain(store: &mut Store, layers: &[Vec<RelationId>], id: RelationId, row: RowId) -> Why {
    let relations = Arc::clone(&store.relations);
    Explainer { relations: &relations, store, layers, shown: FxHashSet::default() }.row(id, row, 0)
}

struct Explainer<'a> {
    relations: &'a [Relation],
    store: &'a mut Store,
    layers: &'a [Vec<RelationId>],
    shown: FxHashSet<(RelationId, RowId)>,
}

/// A clause, with the values of its variables and then of its head.
struct Derivation<'a> {
    clause: &'a Clause,
    values: Vec<Value>,
}

impl Derivation<'_> {
    fn value<'t>(&'t self, term: &'t Term) -> &'t Value {
        match term {
            Term::Variable(variable) => &self.values[*variable],
            Term::Constant(value) => value,
        }
    }

    fn head(&self) -> &[Value] {
        &self.values[self.clause.variables.len()..]
    }
}

impl Notation for Derivation<'_> {
    fn term(&self, term: &Term) -> String {
        self.value(term).written()
    }
}

impl<'a> Explainer<'a> {
    fn values(&self, cells: &[Cell]) -> Vec<Value> {
        cells.iter().map(|&cell| self.store.cells.value(cell).clone()).collect()
    }

    /// The row that a positive goal of a derivation reads.
    fn support(&self, derivation: &Derivation, literal: &Literal) -> Option<(RelationId, RowId)> {
        let Literal::Holds(read, terms) = literal else { return None };
        let cells: Vec<Cell> = terms.iter().filter_map(|term| self.store.cells.find(derivation.value(term))).collect();
        Some((*read, self.store.tables[read.0].find(&cells)?))
    }

    /// One derivation from the earliest rows, which keeps the tree from going in circles; or all the members of a sum.
    fn derivations(&mut self, id: RelationId, row: RowId) -> Vec<Derivation<'a>> {
        let relation = &self.relations[id.0];
        let mut all = Vec::new();
        for (number, clause) in relation.clauses.iter().enumerate() {
            let found = self.store.derivations((id, number), row);
            all.extend(found.rows().map(|cells| Derivation { clause, values: self.values(cells) }));
        }
        if matches!(relation.fold, Some((_, Fold::Sum))) {
            all.sort_by(|a, b| a.head().cmp(b.head()));
            all.dedup_by(|a, b| a.head() == b.head());
            return all;
        }
        let head = self.values(self.store.tables[id.0].row(row));
        let layer = self.layers.iter().find(|layer| layer.contains(&id)).map_or(&[][..], Vec::as_slice);
        let latest = |derivation: &Derivation| {
            let supports = derivation.clause.body.iter().filter_map(|(literal, _)| self.support(derivation, literal));
            let recursive = supports.filter(|(read, _)| layer.contains(read));
            let stamp = recursive.map(|(read, row)| self.store.tables[read.0].state(row).stamp).max();
            (stamp, derivation.clause.place.span.start, derivation.values.clone())
        };
        all.into_iter().filter(|derivation| derivation.head() == head).min_by_key(latest).into_iter().collect()
    }

    fn row(&mut self, id: RelationId, row: RowId, depth: usize) -> Why {
        let table = &self.store.tables[id.0];
        let fact = applied(&self.relations[id.0].name, self.values(table.row(row)).iter().map(Value::written));
        if table.state(row).is_given {
            return leaf(fact, Reason::Given);
        }
        if !self.shown.insert((id, row)) {
            return leaf(fact, Reason::Repeated);
        }
        let is_too_large = depth >= DEEPEST || self.shown.len() > MOST_ROWS;
        let derivations = if is_too_large { Vec::new() } else { self.derivations(id, row) };
        let Some(first) = derivations.first() else { return leaf(fact, Reason::Cut) };
        let mut because = Vec::new();
        derivations.iter().for_each(|derivation| self.body(id, derivation, depth, &mut because));
        Why { fact, reason: Reason::Clause(first.clause.place.clone()), because }
    }

    fn body(&mut self, id: RelationId, derivation: &Derivation, depth: usize, because: &mut Vec<Why>) {
        for (literal, _) in &derivation.clause.body {
            let relation = match literal {
                Literal::Test(Test::Is(_, value)) if value.literal().is_some() => continue,
                Literal::Test(test) => {
                    because.push(leaf(derivation.test(test), Reason::Test));
                    continue;
                }
                Literal::Holds(read, _) | Literal::Lacks(read, _) => &self.relations[read.0],
            };
            let arguments = literal.arguments();
            let written = |term: &Option<&Term>| term.map_or_else(|| "_".to_owned(), |term| derivation.term(term));
            let inner = || {
                let name = |term: &Option<&Term>| Some(&derivation.clause.variables[(*term)?.variable()?].0);
                let binding = |term| Some(format!("{} = {}", name(term)?, written(term)));
                let bindings: Vec<String> = arguments.iter().filter_map(binding).collect();
                format!("{}{}{}", relation.name, if bindings.is_empty() { "" } else { " with " }, bindings.join(", "))
            };
            match (self.support(derivation, literal), relation.role) {
                (_, Role::Demand) => {}
                (None, Role::Inner) => because.push(leaf(inner(), Reason::Absent)),
                (None, _) => {
                    let fact = applied(&relation.name, arguments.iter().map(written));
                    because.push(leaf(format!("\\+ {fact}"), Reason::Absent));
                }
                // A path is shown as the list of its steps, which reads better than one level for each.
                (Some(step), Role::Derived)
                    if step.0 == id && self.shown.len() < MOST_ROWS && self.shown.insert(step) =>
                {
                    for earlier in self.derivations(id, step.1) {
                        let before = because.len();
                        self.body(id, &earlier, depth, because);
                        if because.len() == before {
                            let fact = applied(&relation.name, arguments.iter().map(written));
                            because.push(leaf(fact, Reason::Clause(earlier.clause.place.clone())));
                        }
                    }
                }
                (Some((read, row)), role) => {
                    let why = self.row(read, row, depth + 1);
                    because.push(if role == Role::Inner { Why { fact: inner(), ..why } } else { why });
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
