//! Evaluates a program once more, semi-naively, and remembers how each row was first derived.
//!
//! The dataflow keeps counts, not derivations. A first derivation rests only on earlier rows, so it has no cycles.

use rustc_hash::FxHashMap;

use super::Number;
use super::cells::{Cell, Cells};
use super::order::{Bound, runnable};
use super::relation::{Clause, Literal, Relation, RelationId};
use super::step::{Slot, Slots, Step, Take};
use super::syntax::Fold;

/// A clause of the relation, and the values of its variables.
pub(super) struct Derivation {
    pub clause: usize,
    pub variables: Vec<Cell>,
}

pub(super) struct Entry {
    pub row: Vec<Cell>,
    /// None for a fact, and one for each member of a sum.
    pub derivations: Vec<Derivation>,
    /// A better `min` or `max` has taken its place. Rows derived from it may still stand.
    is_beaten: bool,
}

#[derive(Default)]
struct Table {
    entries: Vec<Entry>,
    positions: FxHashMap<Vec<Cell>, usize>,
    /// The present entry for each key of a folded relation.
    best: FxHashMap<Vec<Cell>, usize>,
    indexes: Vec<(Vec<usize>, FxHashMap<Vec<Cell>, Vec<usize>>)>,
}

pub(super) struct Proofs {
    tables: Vec<Table>,
}

enum Action {
    Read { relation: RelationId, index: usize, key: Vec<Slot>, takes: Option<Vec<(usize, Take)>>, from: usize },
    Step(Step),
}

impl Proofs {
    pub fn new(
        relations: &[Relation],
        layers: &[Vec<RelationId>],
        facts: Vec<(RelationId, Vec<Vec<Cell>>)>,
        cells: &mut Cells,
    ) -> Proofs {
        let mut proofs = Proofs { tables: relations.iter().map(|_| Table::default()).collect() };
        for (id, rows) in facts {
            rows.into_iter().for_each(|row| proofs.tables[id.0].push(row, Vec::new()));
        }
        for layer in layers {
            let mut seen: Option<Vec<usize>> = None;
            loop {
                let sizes: Vec<usize> = layer.iter().map(|id| proofs.tables[id.0].entries.len()).collect();
                if seen.as_ref() == Some(&sizes) {
                    break;
                }
                for &id in layer {
                    let found = proofs.round(&relations[id.0], layer, seen.as_deref(), cells);
                    proofs.tables[id.0].add(&relations[id.0], found, cells);
                }
                seen = Some(sizes);
            }
        }
        proofs
    }

    /// The entry of a row that holds.
    pub fn find(&self, id: RelationId, row: &[Cell]) -> Option<&Entry> {
        self.entry(id, row).filter(|entry| !entry.is_beaten)
    }

    pub fn entry(&self, id: RelationId, row: &[Cell]) -> Option<&Entry> {
        let table = &self.tables[id.0];
        table.positions.get(row).map(|&position| &table.entries[position])
    }

    /// The heads that follow from a row of the layer that is not yet `seen`; at first, all heads.
    fn round(
        &mut self,
        relation: &Relation,
        layer: &[RelationId],
        seen: Option<&[usize]>,
        cells: &mut Cells,
    ) -> Vec<(Vec<Cell>, Derivation)> {
        let mut found = Vec::new();
        for (number, clause) in relation.clauses.iter().enumerate() {
            let starts = clause.body.iter().enumerate().filter_map(|(position, (literal, _))| {
                Some(Some((position, seen?[layer.iter().position(|&id| Some(id) == literal.relation())?])))
            });
            for start in starts.chain(seen.is_none().then_some(None)) {
                let mut slots = Slots::new(clause);
                let actions = self.plan(clause, start, &mut slots, cells);
                let head: Vec<Slot> = clause.head.iter().map(|term| slots.slot(term, cells)).collect();
                self.search(&actions, &mut slots.cells, cells, &mut |slots| {
                    let derivation = Derivation { clause: number, variables: slots[..clause.variables.len()].to_vec() };
                    found.push((head.iter().map(|&slot| slots[slot]).collect(), derivation));
                });
            }
        }
        found
    }

    /// `start` is a literal to begin with, and the first of its relation's entries to read.
    fn plan(
        &mut self,
        clause: &Clause,
        start: Option<(usize, usize)>,
        slots: &mut Slots,
        cells: &mut Cells,
    ) -> Vec<Action> {
        let mut order: Vec<usize> = (0..clause.body.len()).collect();
        if let Some((first, _)) = start {
            let mut bound = Bound::none(clause);
            bound.extend(clause.body[first].0.variables());
            order = runnable(&clause.body, &mut bound, &[]);
            order.sort_by_key(|&position| position != first);
        }
        let action = |position: usize| {
            let literal = &clause.body[position].0;
            let relation = match literal {
                Literal::Test(test) => return Action::Step(slots.step(test, cells)),
                Literal::Holds(relation, _) | Literal::Lacks(relation, _) => *relation,
            };
            let arguments =
                literal.arguments().into_iter().enumerate().filter_map(|(column, term)| Some((column, term?)));
            let (known, rest): (Vec<_>, Vec<_>) = arguments.partition(|(_, term)| slots.has(term));
            let key = known.iter().map(|(_, term)| slots.slot(term, cells)).collect();
            let takes = rest.into_iter().map(|(column, term)| (column, slots.take(term, cells))).collect();
            let index = self.tables[relation.0].index(known.iter().map(|(column, _)| *column).collect());
            let from = start.filter(|(first, _)| *first == position).map_or(0, |(_, from)| from);
            Action::Read { relation, index, key, takes: matches!(literal, Literal::Holds(..)).then_some(takes), from }
        };
        order.into_iter().map(action).collect()
    }

    fn search(&self, actions: &[Action], slots: &mut [Cell], cells: &mut Cells, found: &mut dyn FnMut(&[Cell])) {
        let Some((action, rest)) = actions.split_first() else { return found(slots) };
        match action {
            Action::Step(step) => {
                if step.run(slots, cells) == Ok(true) {
                    self.search(rest, slots, cells, found);
                }
            }
            Action::Read { relation, index, key, takes, from } => {
                let table = &self.tables[relation.0];
                let key: Vec<Cell> = key.iter().map(|&slot| slots[slot]).collect();
                let positions = table.indexes[*index].1.get(&key).map_or(&[][..], Vec::as_slice);
                let positions = &positions[positions.partition_point(|position| position < from)..];
                let mut entries =
                    positions.iter().map(|&position| &table.entries[position]).filter(|entry| !entry.is_beaten);
                match takes {
                    None if entries.next().is_none() => self.search(rest, slots, cells, found),
                    None => {}
                    Some(takes) => entries.for_each(|entry| {
                        if takes.iter().all(|(column, take)| take.apply(entry.row[*column], slots)) {
                            self.search(rest, slots, cells, found);
                        }
                    }),
                }
            }
        }
    }
}

impl Table {
    fn index(&mut self, columns: Vec<usize>) -> usize {
        self.indexes.iter().position(|(known, _)| *known == columns).unwrap_or_else(|| {
            let mut index: FxHashMap<Vec<Cell>, Vec<usize>> = FxHashMap::default();
            for (position, entry) in self.entries.iter().enumerate() {
                index.entry(columns.iter().map(|&column| entry.row[column]).collect()).or_default().push(position);
            }
            self.indexes.push((columns, index));
            self.indexes.len() - 1
        })
    }

    fn push(&mut self, row: Vec<Cell>, derivations: Vec<Derivation>) {
        for (columns, index) in &mut self.indexes {
            index.entry(columns.iter().map(|&column| row[column]).collect()).or_default().push(self.entries.len());
        }
        self.positions.insert(row.clone(), self.entries.len());
        self.entries.push(Entry { row, derivations, is_beaten: false });
    }

    fn add(&mut self, relation: &Relation, mut found: Vec<(Vec<Cell>, Derivation)>, cells: &mut Cells) {
        if let Some((column, Fold::Sum)) = relation.fold {
            found.sort_by(|a, b| a.0.cmp(&b.0));
            found.dedup_by(|a, b| a.0 == b.0);
            let mut found = found.into_iter().peekable();
            while let Some(mut row) = found.peek().map(|(head, _)| head[..column].to_vec()) {
                let members: Vec<_> =
                    std::iter::from_fn(|| found.next_if(|(head, _)| head.starts_with(&row))).collect();
                let numbers = members.iter().filter_map(|(head, _)| cells.number(head[column])).map(Number::millionths);
                let sum = Number::from_millionths(numbers.fold(0, i64::saturating_add));
                row.push(cells.cell(&sum.into()));
                self.push(row, members.into_iter().map(|(_, derivation)| derivation).collect());
            }
            return;
        }
        for (row, derivation) in found {
            if self.positions.contains_key(&row) {
                continue;
            }
            if let Some((column, fold)) = relation.fold {
                let key = [&row[..column], &row[column + 1..]].concat();
                if let Some(&best) = self.best.get(&key) {
                    let is_less = cells.value(row[column]) < cells.value(self.entries[best].row[column]);
                    if is_less != (fold == Fold::Least) {
                        continue;
                    }
                    self.entries[best].is_beaten = true;
                }
                self.best.insert(key, self.entries.len());
            }
            self.push(row, vec![derivation]);
        }
    }
}
