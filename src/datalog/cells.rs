//! Values as small integers, and rows of any width as one machine type.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Number, Value};

/// A value's number in its [`Cells`].
pub(super) type Cell = u32;

/// Up to four cells. In a longer row, the fourth stands for all the rest.
pub(super) type Row = u128;

pub(super) const LANES: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Cells {
    values: IndexSet<Value, FxBuildHasher>,
    tails: IndexSet<Box<[Cell]>, FxBuildHasher>,
}

impl Cells {
    pub fn cell(&mut self, value: &Value) -> Cell {
        self.find(value).unwrap_or_else(|| self.values.insert_full(value.clone()).0 as Cell)
    }

    pub fn find(&self, value: &Value) -> Option<Cell> {
        self.values.get_index_of(value).map(|index| index as Cell)
    }

    pub fn value(&self, cell: Cell) -> &Value {
        &self.values[cell as usize]
    }

    pub fn number(&self, cell: Cell) -> Option<Number> {
        self.value(cell).as_number()
    }

    /// The row of `cells` at the given positions.
    pub fn pack(&mut self, cells: &[Cell], positions: &[usize]) -> Row {
        let inline = if positions.len() > LANES { LANES - 1 } else { positions.len() };
        let mut row = 0;
        if inline < positions.len() {
            let tail: Box<[Cell]> = positions[inline..].iter().map(|&at| cells[at]).collect();
            row = self.tails.insert_full(tail).0 as Row;
        }
        for &at in positions[..inline].iter().rev() {
            row = row << Cell::BITS | Row::from(cells[at]);
        }
        row
    }

    /// One cell of a row that is `width` long.
    pub fn lane(&self, row: Row, width: usize, lane: usize) -> Cell {
        if width > LANES && lane >= LANES - 1 {
            return self.tails[(row >> (Cell::BITS as usize * (LANES - 1))) as usize][lane - (LANES - 1)];
        }
        (row >> (Cell::BITS as usize * lane)) as Cell
    }
}
