//! Control tables, as engineers save them from a spreadsheet.

mod cells;
mod grid;
mod header;
#[cfg(test)]
mod tests;
mod write;

use std::sync::Arc;

pub use write::{cells as to_cells, to_csv};

use self::grid::{Cell, Grid};
use self::header::{Column, Header};
use super::{Name, Position, TableRow, phase};
use crate::source::{Diagnostic, Result, Source};

/// The routes of control tables, and what was passed over in them.
#[derive(Default)]
pub(super) struct Table {
    pub rows: Vec<TableRow>,
    pub warnings: Vec<Diagnostic>,
}

impl Table {
    /// Reads text with any separator. Returns false if it has no control table's header.
    pub fn add_text(&mut self, source: &Arc<Source>) -> Result<bool> {
        let readings = grid::SEPARATORS.into_iter().filter_map(|separator| {
            let header = Header::find(&grid::from_text(source, separator, header::MOST_ROWS_ABOVE).ok()?)?;
            Some((separator, header))
        });
        let Some((separator, header)) = readings.min_by_key(|(_, header)| std::cmp::Reverse(header.known())) else {
            return Ok(false);
        };
        self.add(&grid::from_text(source, separator, usize::MAX)?, &header)?;
        Ok(true)
    }

    /// Reads every sheet of an XLSX workbook that holds a control table.
    pub fn add_workbook(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let before = self.rows.len();
        for (sheet, grid) in grid::from_workbook(name, bytes)? {
            match Header::find(&grid) {
                Some(header) => self.add(&grid, &header)?,
                None if grid.is_empty() => {}
                None => self
                    .warnings
                    .push(Diagnostic::new(format!("{sheet}: the sheet is not read")).hint(NO_HEADER).warning()),
            }
        }
        if self.rows.len() == before {
            return Err(Diagnostic::new(format!("{name}: no sheet holds a control table")).hint(NO_HEADER));
        }
        Ok(())
    }

    fn add(&mut self, grid: &Grid, header: &Header) -> Result<()> {
        let body: Vec<&[Cell]> =
            grid[header.end..].iter().map(Vec::as_slice).filter(|row| !header.is_repeated_in(row)).collect();
        for (index, (column, title)) in header.columns.iter().enumerate() {
            let is_filled = || body.iter().any(|row| row.get(index).is_some_and(|cell| !cell.text.is_empty()));
            if *column == Column::Unknown && is_filled() {
                let message = format!("the column `{}` is not read as conditions of the routes", title.text);
                self.warnings.push(title.place.error(message).hint(header::KNOWN).warning());
            }
        }
        // Spaces part the items of a list only in a column where nothing else does, since names may hold them.
        let has_marks =
            |index: usize| body.iter().any(|row| row.get(index).is_some_and(|cell| cell.text.contains(cells::MARKS)));
        let by_spaces: Vec<bool> = (0..header.columns.len()).map(|index| !has_marks(index)).collect();
        let first = self.rows.len();
        for row in body {
            if let Some(extra) = row.iter().skip(header.columns.len()).find(|cell| !cell.text.is_empty()) {
                return Err(extra
                    .place
                    .error(format!("`{}` is under no heading", extra.text))
                    .hint("put a list in double quotes if it holds the separator, as in \"T1, T2\""));
            }
            let read = read_row(row, header, &by_spaces)?;
            self.merge(read, first, &row[0])?;
        }
        if self.rows.len() == first {
            return Err(header.columns[0].1.place.error("the control table has no routes").hint("add a row for each"));
        }
        Ok(())
    }

    /// Adds a row: as a new route, or to the route above it, which merged cells spread over several rows.
    fn merge(&mut self, mut row: TableRow, first: usize, cell: &Cell) -> Result<()> {
        let lists = [&row.sections, &row.conflicts].into_iter().flatten().map(Vec::len);
        let has_conditions = lists.chain([&row.points, &row.flank].into_iter().flatten().map(Vec::len)).any(|n| n > 0);
        if row.entry.is_empty() && row.exit.is_none() && !has_conditions {
            if !row.name.is_empty() && self.rows.last().is_none_or(|above| above.name != row.name) {
                let warning = cell.place.error(format!("`{}` is taken as a note, not a route", row.name));
                self.warnings.push(warning.hint("a route needs a start signal").warning());
            }
            return Ok(());
        }
        if let Some(above) = self.rows[first..].last_mut().filter(|above| continues(above, &row)) {
            append(&mut above.sections, row.sections);
            append(&mut above.points, row.points);
            append(&mut above.flank, row.flank);
            append(&mut above.conflicts, row.conflicts);
            return Ok(());
        }
        if row.entry.is_empty() {
            return Err(cell.place.error("the route has no start signal").hint("fill in the Start column of this row"));
        }
        if row.name.is_empty() {
            row.name = format!("{}_{}", row.entry, row.exit.as_deref().unwrap_or_default()).into();
        }
        self.rows.push(row);
        Ok(())
    }

    /// Refuses two routes with one name in one phase.
    pub fn check_names(&self) -> Result<()> {
        let mut rows: Vec<&TableRow> = self.rows.iter().collect();
        rows.sort_by_key(|row| &row.name);
        for same_name in rows.chunk_by(|a, b| a.name == b.name) {
            for (index, row) in same_name.iter().enumerate() {
                let meets = |other: &&&TableRow| {
                    row.phases.is_empty()
                        || other.phases.is_empty()
                        || row.phases.iter().any(|it| other.phases.contains(it))
                };
                let earlier = same_name[..index].iter().find(meets).and_then(|earlier| earlier.place.as_ref());
                if let Some((earlier, place)) = earlier.zip(row.place.as_ref()) {
                    let message = format!("the route `{}` is already listed at {earlier}", row.name);
                    return Err(place.error(message).hint("give each route a name of its own"));
                }
            }
        }
        Ok(())
    }
}

pub(super) const NO_HEADER: &str =
    "a control table needs a header row with Start, and two more of Route, Exit, Sections, Points and Conflicts";

fn continues(above: &TableRow, row: &TableRow) -> bool {
    (row.name.is_empty() && row.entry.is_empty() || row.name == above.name)
        && (row.entry.is_empty() || row.entry == above.entry)
        && (row.exit.is_none() || row.exit == above.exit)
        && (row.phases.is_empty() || row.phases == above.phases)
}

fn append<T: PartialEq>(list: &mut Option<Vec<T>>, more: Option<Vec<T>>) {
    let Some(more) = more else { return };
    let list = list.get_or_insert_default();
    for item in more {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn read_row(cells: &[Cell], header: &Header, by_spaces: &[bool]) -> Result<TableRow> {
    let mut row = TableRow { place: Some(cells[0].place.clone()), ..TableRow::default() };
    let empty = Cell { text: String::new(), place: cells[0].place.clone() };
    for (index, (column, title)) in header.columns.iter().enumerate() {
        let cell = cells.get(index).unwrap_or(&empty);
        let names = || Some(cells::items(&cell.text, by_spaces[index]).map(Name::from).collect());
        let settings =
            |position: Option<Position>, needs_one| cells::settings(cell, position, needs_one, by_spaces[index]);
        let single = Some(&*cell.text).filter(|text| !cells::is_blank(text)).map(Name::from);
        match *column {
            Column::Route => row.name = single.unwrap_or_default(),
            Column::Entry => row.entry = single.unwrap_or_default(),
            Column::Exit => row.exit = single,
            Column::Sections => append(&mut row.sections, names()),
            Column::Conflicts => append(&mut row.conflicts, names()),
            Column::Points(position) => append(&mut row.points, Some(settings(position, true)?)),
            Column::Flank(position) => append(&mut row.flank, Some(settings(position, false)?)),
            Column::Phase => row.phases.extend(phase::split(single.as_deref().unwrap_or_default()).map(Name::from)),
            Column::Remark | Column::Unknown => {
                row.attributes
                    .extend(single.map(|text| (title.text.to_lowercase().into(), cells::with_decimal_point(&text))));
            }
        }
    }
    Ok(row)
}
