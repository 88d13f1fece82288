//! Runs a program on facts, and keeps its results up to date as the facts change.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::evaluate::Store;
use super::relation::{RelationId, Role};
use super::strata::needed;
use super::table::{Cell, RowId};
use super::{Changes, Facts, Predicate, Program, Value, Why, why};
use crate::source::Result;

/// Rows that no longer hold stay in their tables. When they outnumber the rest by this many, the engine starts afresh.
const SPARE_DEAD_ROWS: usize = 100_000;

pub struct Engine {
    /// Only those that the wanted predicates need.
    layers: Vec<Vec<RelationId>>,
    wanted: FxHashMap<Predicate, RelationId>,
    inputs: Vec<(Predicate, RelationId)>,
    /// Explanations add indexes to it.
    store: RefCell<Store>,
    facts: usize,
    /// How many rows the first run stored, if that and every update since has succeeded.
    settled: Option<usize>,
}

impl Engine {
    /// An engine with no facts, which evaluates only what `wanted` needs.
    pub fn new(program: &Program, wanted: &[Predicate]) -> Result<Engine> {
        let ids = wanted.iter().map(|predicate| Ok((predicate.clone(), program.whole(predicate)?)));
        let wanted: FxHashMap<Predicate, RelationId> = ids.collect::<Result<_>>()?;
        let needed = needed(&program.relations, wanted.values().copied());
        let layers: Vec<_> = program.strata.layers.iter().filter(|layer| needed[layer[0].0]).cloned().collect();
        let input = |&id: &RelationId| {
            let relation = &program.relations[id.0];
            (relation.role == Role::Input).then(|| (Predicate::new(&relation.name, relation.arity), id))
        };
        let inputs = layers.iter().flatten().filter_map(input).collect();
        Ok(Engine { layers, wanted, inputs, store: Store::new(&program.relations).into(), facts: 0, settled: None })
    }

    /// Makes `facts` the engine's facts.
    pub fn update(&mut self, facts: &Facts) -> Result<()> {
        if self.facts == 0 {
            return self.change(facts, &Facts::default());
        }
        self.apply(&facts.changes_since(&self.given()))
    }

    /// Removes and then adds facts.
    pub fn apply(&mut self, changes: &Changes) -> Result<()> {
        self.change(&changes.added, &changes.removed)
    }

    /// Builds now the indexes that only updates need, so that the first update is as quick as the rest.
    pub fn prepare(&mut self) {
        self.store.get_mut().prepare(&self.layers);
    }

    /// The rows of a wanted predicate, sorted.
    pub fn rows(&self, predicate: &Predicate) -> Vec<Vec<Value>> {
        let store = self.store.borrow();
        let Some(id) = self.wanted.get(predicate).filter(|_| self.settled.is_some()) else { return Vec::new() };
        let holding = store.tables[id.0].all().filter(|&row| store.tables[id.0].state(row).holds);
        let mut rows: Vec<Vec<Value>> = holding.map(|row| values(&store, *id, row)).collect();
        rows.sort_unstable();
        rows
    }

    /// The facts and clauses that lead to a row of a wanted predicate.
    pub fn why(&self, predicate: &Predicate, row: &[Value]) -> Option<Why> {
        let id = *self.wanted.get(predicate).filter(|_| self.settled.is_some() && row.len() == predicate.arity)?;
        let store = &mut self.store.borrow_mut();
        let cells: Vec<Cell> = row.iter().map(|value| store.cells.find(value)).collect::<Option<_>>()?;
        let row = store.tables[id.0].find(&cells).filter(|&row| store.tables[id.0].state(row).holds)?;
        Some(why::explain(store, &self.layers, id, row))
    }

    fn given(&self) -> Facts {
        let store = self.store.borrow();
        let mut facts = Facts::default();
        for (predicate, id) in &self.inputs {
            let given = store.tables[id.0].all().filter(|&row| store.tables[id.0].state(row).is_given);
            given.for_each(|row| facts.add(&predicate.name, values(&store, *id, row)));
        }
        facts
    }

    fn stored_rows(&mut self) -> usize {
        let tables = &self.store.get_mut().tables;
        self.layers.iter().flatten().map(|id| tables[id.0].states.len()).sum()
    }

    fn change(&mut self, added: &Facts, removed: &Facts) -> Result<()> {
        let stored = self.stored_rows();
        let settled = self.settled.take().filter(|first| stored < 2 * first + SPARE_DEAD_ROWS);
        if settled.is_none() {
            let given = self.given();
            let store = self.store.get_mut();
            (*store, self.facts) = (Store::new(&store.relations), 0);
            self.give(&given, true);
        }
        self.give(removed, false);
        self.give(added, true);
        self.store.get_mut().settle(&self.layers, self.facts, settled.is_none())?;
        self.settled = Some(settled.unwrap_or_else(|| self.stored_rows()));
        Ok(())
    }

    fn give(&mut self, facts: &Facts, is_given: bool) {
        let store = self.store.get_mut();
        let mut cells = Vec::new();
        for (predicate, id) in &self.inputs {
            for values in facts.rows(predicate) {
                cells.clear();
                cells.extend(values.iter().map(|value| store.cells.cell(value)));
                let row = store.tables[id.0].intern(&cells);
                if store.give(*id, row, is_given) {
                    self.facts = if is_given { self.facts + 1 } else { self.facts - 1 };
                }
            }
        }
    }
}

fn values(store: &Store, id: RelationId, row: RowId) -> Vec<Value> {
    store.tables[id.0].row(row).iter().map(|&cell| store.cells.value(cell).clone()).collect()
}
