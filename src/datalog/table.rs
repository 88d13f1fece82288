//! The rows of one relation, as small integers, with hash indexes on the columns that clauses look up.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Number, Value};

/// A value's number in its [`Cells`].
pub(super) type Cell = u32;

/// A row's position in its table. Rows are never moved: one that stops holding is only marked so.
pub(super) type RowId = u32;

const NO_ROW: RowId = RowId::MAX;

#[derive(Default)]
pub(super) struct Cells(IndexSet<Value, FxBuildHasher>);

impl Cells {
    pub fn cell(&mut self, value: &Value) -> Cell {
        self.find(value).unwrap_or_else(|| self.0.insert_full(value.clone()).0 as Cell)
    }

    pub fn find(&self, value: &Value) -> Option<Cell> {
        self.0.get_index_of(value).map(|index| index as Cell)
    }

    pub fn value(&self, cell: Cell) -> &Value {
        &self.0[cell as usize]
    }

    pub fn number(&self, cell: Cell) -> Option<Number> {
        self.value(cell).as_number()
    }
}

/// The rows as they were before the update that is under way, or as they are now.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum View {
    Before,
    Now,
}

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    pub held: bool,
    pub holds: bool,
    /// It is one of the facts.
    pub is_given: bool,
    /// When it last came to hold. A row has a derivation from rows with earlier stamps.
    pub stamp: u32,
}

pub(super) struct Table {
    arity: usize,
    cells: Vec<Cell>,
    pub states: Vec<State>,
    /// The first is on all columns.
    indexes: Vec<Index>,
    /// The rows whose truth this update has changed, perhaps more than once.
    pub touched: Vec<RowId>,
}

/// An open-addressed table of the newest row for each key, from which the older ones are chained.
struct Index {
    columns: Vec<usize>,
    newest: Vec<RowId>,
    older: Vec<RowId>,
    keys: usize,
}

impl Index {
    fn new(columns: Vec<usize>) -> Index {
        Index { columns, newest: vec![NO_ROW; 8], older: Vec::new(), keys: 0 }
    }

    /// The place of a key in `newest`, or the free place for it. `key` gives each of its cells.
    fn place(&self, cells: &[Cell], arity: usize, key: impl Fn(usize) -> Cell) -> usize {
        let mix = |hash: u64, at| (hash.rotate_left(26) ^ u64::from(key(at))).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (0..self.columns.len()).fold(0, mix);
        let mut place = (hash >> (u64::BITS - self.newest.len().trailing_zeros())) as usize;
        loop {
            let row = self.newest[place];
            let has_key = |(at, column): (usize, &usize)| cells[row as usize * arity + column] == key(at);
            if row == NO_ROW || self.columns.iter().enumerate().all(has_key) {
                return place;
            }
            place = (place + 1) & (self.newest.len() - 1);
        }
    }

    fn place_of(&self, cells: &[Cell], arity: usize, row: RowId) -> usize {
        self.place(cells, arity, |at| cells[row as usize * arity + self.columns[at]])
    }

    /// Adds the next row of the table, whose key has this place.
    fn add(&mut self, place: usize, cells: &[Cell], arity: usize) {
        let older = std::mem::replace(&mut self.newest[place], self.older.len() as RowId);
        self.older.push(older);
        self.keys += usize::from(older == NO_ROW);
        if self.keys * 2 > self.newest.len() {
            let wider = vec![NO_ROW; self.newest.len() * 4];
            for row in std::mem::replace(&mut self.newest, wider).into_iter().filter(|&row| row != NO_ROW) {
                let place = self.place_of(cells, arity, row);
                self.newest[place] = row;
            }
        }
    }

    fn catch_up(&mut self, rows: usize, cells: &[Cell], arity: usize) {
        for row in self.older.len()..rows {
            self.add(self.place_of(cells, arity, row as RowId), cells, arity);
        }
    }
}

impl Table {
    pub fn new(arity: usize) -> Table {
        let indexes = vec![Index::new((0..arity).collect())];
        Table { arity, cells: Vec::new(), states: Vec::new(), indexes, touched: Vec::new() }
    }

    pub fn row(&self, row: RowId) -> &[Cell] {
        &self.cells[row as usize * self.arity..][..self.arity]
    }

    pub fn state(&self, row: RowId) -> State {
        self.states[row as usize]
    }

    pub fn shows(&self, row: RowId, view: View) -> bool {
        if view == View::Now { self.state(row).holds } else { self.state(row).held }
    }

    pub fn all(&self) -> std::ops::Range<RowId> {
        0..self.states.len() as RowId
    }

    /// The number of an index on these columns, which is made if there is none.
    pub fn index(&mut self, columns: Vec<usize>) -> usize {
        self.indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            let mut index = Index::new(columns);
            index.catch_up(self.states.len(), &self.cells, self.arity);
            self.indexes.push(index);
            self.indexes.len() - 1
        })
    }

    /// The rows with a key, newest first, whether they hold or not.
    pub fn matching<K: Fn(usize) -> Cell>(&self, index: usize, key: K) -> Chain<'_> {
        let index = &self.indexes[index];
        Chain { older: &index.older, next: index.newest[index.place(&self.cells, self.arity, key)] }
    }

    /// The rows that agree with `row` in an index's columns.
    pub fn like(&self, index: usize, row: &[Cell]) -> Chain<'_> {
        self.matching(index, |at| row[self.indexes[index].columns[at]])
    }

    pub fn find(&self, row: &[Cell]) -> Option<RowId> {
        self.like(0, row).next()
    }

    /// The row's id. If the row is new, it does not hold yet.
    pub fn intern(&mut self, row: &[Cell]) -> RowId {
        let place = self.indexes[0].place(&self.cells, self.arity, |at| row[at]);
        if self.indexes[0].newest[place] != NO_ROW {
            return self.indexes[0].newest[place];
        }
        self.cells.extend_from_slice(row);
        self.states.push(State::default());
        self.indexes[0].add(place, &self.cells, self.arity);
        self.indexes[1..].iter_mut().for_each(|index| index.catch_up(self.states.len(), &self.cells, self.arity));
        self.states.len() as RowId - 1
    }

    /// Says whether that changed the row.
    pub fn set(&mut self, row: RowId, holds: bool, stamp: u32) -> bool {
        let state = &mut self.states[row as usize];
        let is_change = state.holds != holds;
        if is_change {
            (state.holds, state.stamp) = (holds, stamp);
            self.touched.push(row);
        }
        is_change
    }
}

pub(super) struct Chain<'a> {
    older: &'a [RowId],
    next: RowId,
}

impl Iterator for Chain<'_> {
    type Item = RowId;

    fn next(&mut self) -> Option<RowId> {
        let older = *self.older.get(self.next as usize)?;
        Some(std::mem::replace(&mut self.next, older))
    }
}
