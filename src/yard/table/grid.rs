//! The cells of a CSV file or of an XLSX sheet.

use std::io::Cursor;
use std::sync::Arc;

use calamine::{Data, Reader, Xlsx, XlsxError};

use crate::source::{Diagnostic, Place, Result, Source};

pub(super) const SEPARATORS: [u8; 4] = *b",;\t|";

/// The largest sheet that is read. A stray cell far away must not fill the memory.
const MOST_ROWS: u32 = 100_000;
const MOST_COLUMNS: u32 = 256;
const MOST_CELLS: usize = 4_000_000;

#[derive(Clone)]
pub(super) struct Cell {
    pub text: String,
    pub place: Place,
}

/// The rows that are not empty.
pub(super) type Grid = Vec<Vec<Cell>>;

fn cleaned(text: &str) -> String {
    let text = text.replace(['\u{a0}', '\u{202f}'], " ").replace(['\u{200b}', '\u{feff}', '\r'], "");
    let text = text.trim();
    // An apostrophe is how a spreadsheet is told that `=1+1` is text.
    text.strip_prefix('\'').filter(|rest| rest.starts_with(super::write::FORMULA_STARTS)).unwrap_or(text).to_owned()
}

/// Reads the first `rows` rows that are not empty.
pub(super) fn from_text(source: &Arc<Source>, separator: u8, rows: usize) -> Result<Grid> {
    let (text, mut grid) = (source.text(), Grid::new());
    let tidy = without_spaces_before_quotes(text, separator, rows);
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).flexible(true).delimiter(separator).from_reader(tidy.as_bytes());
    let mut record = csv::StringRecord::new();
    while grid.len() < rows {
        let start = reader.position().byte() as usize;
        let start = start + text.get(start..).map_or(0, |rest| rest.len() - rest.trim_start_matches('\n').len());
        let line = text.get(start..).and_then(|rest| rest.lines().next()).unwrap_or_default();
        let place = source.place(start..start + line.len());
        let unreadable = |cause: String| place.error(cause).hint("check the double quotes in this row");
        if !reader.read_record(&mut record).map_err(|error| unreadable(format!("the row cannot be read: {error}")))? {
            break;
        }
        let raw = text.get(start..reader.position().byte() as usize).unwrap_or_default();
        if rows == usize::MAX && raw.matches('"').count() % 2 == 1 && record.iter().any(|cell| cell.contains('\n')) {
            return Err(unreadable("a quoted cell never ends".into()));
        }
        let cells: Vec<Cell> = record.iter().map(|cell| Cell { text: cleaned(cell), place: place.clone() }).collect();
        grid.extend(cells.iter().any(|cell| !cell.text.is_empty()).then_some(cells));
    }
    Ok(grid)
}

/// People type `A, "T1, T2"`, where CSV wants the quote first in its cell. Moving it there keeps every offset.
fn without_spaces_before_quotes(text: &str, separator: u8, rows: usize) -> String {
    let length = text.split_inclusive('\n').take(rows.saturating_mul(10)).map(str::len).sum();
    let mut bytes = text.as_bytes()[..length].to_vec();
    let (mut cell_start, mut is_quoted) = (Some(0), false);
    for at in 0..bytes.len() {
        match bytes[at] {
            b'"' => {
                is_quoted = !is_quoted;
                cell_start.take().inspect(|&start| bytes.swap(start, at));
            }
            byte if !is_quoted && (byte == separator || byte == b'\n') => cell_start = Some(at + 1),
            b' ' => {}
            _ => cell_start = None,
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

/// Each sheet's name and cells. A merged cell's text stands in every cell that it covers.
pub(super) fn from_workbook(name: &str, bytes: &[u8]) -> Result<Vec<(String, Grid)>> {
    let unreadable = |error: XlsxError| {
        Diagnostic::new(format!("{name}: cannot read it as an XLSX workbook: {error}"))
            .hint("save it as .xlsx or as CSV")
    };
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    for sheet in worksheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let title = format!("{name}[{sheet}]");
        let mut rows = Sheet { title: &title, rows: Vec::new(), cells: 0 };
        let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(unreadable)?;
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            let text = match Data::from(cell.get_value().clone()) {
                Data::Error(error) => {
                    let message = format!("{title}:{}: column {} holds the error {error}", row + 1, column + 1);
                    return Err(Diagnostic::new(message).hint("mend the formula, or type the value"));
                }
                value => cleaned(&value.to_string()),
            };
            rows.set(row, column, text)?;
        }
        drop(cells);
        for merged in workbook.merge_cells_by_sheet_name(&sheet).map_err(unreadable)? {
            let ((top, left), (bottom, right)) = (merged.start, merged.end);
            let text = rows.rows.get(top as usize).and_then(|row| row.get(left as usize)).cloned().unwrap_or_default();
            // A heading or a note across the table is one text, not a value for each column.
            let is_alone =
                rows.rows.get(top as usize).is_some_and(|row| row.iter().filter(|it| !it.is_empty()).count() == 1);
            for row in (top..=bottom).filter(|_| !text.is_empty()) {
                (left..=if is_alone { left } else { right })
                    .try_for_each(|column| rows.set(row, column, text.clone()))?;
            }
        }
        sheets.push((title.clone(), rows.into_grid()));
    }
    Ok(sheets)
}

struct Sheet<'a> {
    title: &'a str,
    rows: Vec<Vec<String>>,
    cells: usize,
}

impl Sheet<'_> {
    fn set(&mut self, row: u32, column: u32, text: String) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.cells += 1 + text.len() / 64;
        if row >= MOST_ROWS || column >= MOST_COLUMNS || self.cells > MOST_CELLS {
            let limits = format!("{MOST_ROWS} rows, {MOST_COLUMNS} columns or {MOST_CELLS} cells");
            return Err(Diagnostic::new(format!("{}:{}: the sheet has more than {limits}", self.title, row + 1))
                .hint("clear the cells beyond the control table"));
        }
        let (row, column) = (row as usize, column as usize);
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        let cells = &mut self.rows[row];
        self.cells += column.saturating_sub(cells.len());
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = text;
        Ok(())
    }

    /// Places point into a text with a line for each row, so that a line's number is its row's.
    fn into_grid(self) -> Grid {
        let lines: Vec<String> = self.rows.iter().map(|row| row.join(" | ").replace('\n', " ")).collect();
        let source = Source::new(self.title, lines.join("\n"));
        let rows = self.rows.into_iter().zip(source.text().split('\n')).filter(|(row, _)| !row.is_empty());
        rows.map(|(row, line)| row.into_iter().map(|text| Cell { text, place: source.place_of(line) }).collect())
            .collect()
    }
}
