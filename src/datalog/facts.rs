//! The rows that a program is run on, and the difference between two sets of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Predicate, Value};

/// Rows by predicate. A row that is added twice counts once.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    tables: BTreeMap<String, Vec<Table>>,
}

#[derive(Clone, Debug)]
struct Table {
    arity: usize,
    rows: usize,
    values: Vec<Value>,
}

/// What turns one set of facts into another.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub added: Facts,
    pub removed: Facts,
}

impl Facts {
    /// Makes a predicate known, though it may have no rows.
    pub fn declare(&mut self, name: &str, arity: usize) {
        self.table(name, arity);
    }

    pub fn add(&mut self, name: &str, row: impl IntoIterator<Item = Value>) {
        self.push(name, row.into_iter().collect());
    }

    fn push(&mut self, name: &str, row: Vec<Value>) {
        let table = self.table(name, row.len());
        table.rows += 1;
        table.values.extend(row);
    }

    fn table(&mut self, name: &str, arity: usize) -> &mut Table {
        if !self.tables.contains_key(name) {
            self.tables.insert(name.to_owned(), Vec::new());
        }
        let tables = self.tables.get_mut(name).expect("it has just been inserted");
        let index = tables.iter().position(|table| table.arity == arity).unwrap_or_else(|| {
            tables.push(Table { arity, rows: 0, values: Vec::new() });
            tables.len() - 1
        });
        &mut tables[index]
    }

    pub fn predicates(&self) -> Vec<Predicate> {
        let tables = self.tables.iter();
        tables.flat_map(|(name, tables)| tables.iter().map(move |table| Predicate::new(name, table.arity))).collect()
    }

    /// The rows of `predicate`, in the order that they were added.
    pub fn rows(&self, predicate: &Predicate) -> impl Iterator<Item = &[Value]> + use<'_> {
        let table = self.tables.get(&predicate.name).into_iter().flatten().find(|table| table.arity == predicate.arity);
        table.into_iter().flat_map(|table| (0..table.rows).map(|row| &table.values[row * table.arity..][..table.arity]))
    }

    pub fn len(&self) -> usize {
        self.tables.values().flatten().map(|table| table.rows).sum()
    }

    pub fn changes_since(&self, old: &Facts) -> Changes {
        Changes { added: self.without(old), removed: old.without(self) }
    }

    fn without(&self, other: &Facts) -> Facts {
        let mut rest = Facts::default();
        for predicate in self.predicates() {
            if self.rows(&predicate).eq(other.rows(&predicate)) {
                continue;
            }
            let mut seen: FxHashSet<&[Value]> = other.rows(&predicate).collect();
            for row in self.rows(&predicate).filter(|row| seen.insert(row)) {
                rest.push(&predicate.name, row.to_vec());
            }
        }
        rest
    }
}

impl Changes {
    pub fn len(&self) -> usize {
        self.added.len() + self.removed.len()
    }
}
