//! Finds a control table's header below any title, and tells what each column holds.

use super::grid::{Cell, Grid};
use crate::yard::Position;

/// How many rows of title and legend may stand above the header.
pub(super) const MOST_ROWS_ABOVE: usize = 50;

pub(super) const KNOWN: &str = "conditions go under Route, Start, Exit, Sections, Points, Points Normal, \
                                Points Reverse, Flank Protection, Conflicts and Phase; head a column of remarks Notes";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Route,
    Entry,
    Exit,
    Sections,
    /// With the position of all that the column lists, if its heading gives one.
    Points(Option<Position>),
    Flank(Option<Position>),
    Conflicts,
    Phase,
    /// Known to hold no condition.
    Remark,
    Unknown,
}

pub(super) struct Header {
    pub columns: Vec<(Column, Cell)>,
    /// The row after it.
    pub end: usize,
    rows: Vec<Vec<String>>,
}

impl Header {
    pub fn find(grid: &Grid) -> Option<Header> {
        (0..grid.len().min(MOST_ROWS_ABOVE)).find_map(|row| {
            let one = Header::new(&grid[row..=row], row + 1);
            // `Points` may stand over `Normal` and `Reverse`, and `Signals` over `Start` and `Exit`.
            let two = grid.get(row..row + 2).map(|rows| Header::new(rows, row + 2)).filter(|two| {
                let lower = grid[row + 1].iter().filter(|cell| !cell.text.is_empty());
                let is_title = grid[row].iter().filter(|cell| !cell.text.is_empty()).count() < 2;
                !is_title && two.known() >= one.known() && lower.clone().all(|cell| is_heading(cell, &grid[row]))
            });
            [two, Some(one)].into_iter().flatten().find(Header::is_complete)
        })
    }

    fn new(rows: &[Vec<Cell>], end: usize) -> Header {
        let width = rows.iter().filter_map(|row| row.iter().rposition(|cell| !cell.text.is_empty())).max();
        let text = |row: &[Cell], index: usize| row.get(index).map_or(String::new(), |cell| cell.text.clone());
        let mut group = String::new();
        let columns = (0..=width.unwrap_or(0)).map(|index| {
            let (upper, lower) = (text(&rows[0], index), rows.get(1).map_or(String::new(), |row| text(row, index)));
            // In CSV, a heading that was merged over several columns stands in the first only.
            if !upper.is_empty() || lower.is_empty() {
                group = upper;
            }
            let title = if lower == group { lower.clone() } else { format!("{group} {lower}").trim().to_owned() };
            let column = Some(column(&title)).filter(|&column| column != Column::Unknown).unwrap_or(column(&lower));
            (column, Cell { text: title, place: rows[0][0].place.clone() })
        });
        Header { columns: columns.collect(), end, rows: rows.iter().map(|row| texts(row)).collect() }
    }

    pub fn known(&self) -> usize {
        self.columns.iter().filter(|(column, _)| !matches!(column, Column::Unknown | Column::Remark)).count()
    }

    fn is_complete(&self) -> bool {
        let count = |wanted: Column| self.columns.iter().filter(|(column, _)| *column == wanted).count();
        count(Column::Entry) == 1 && count(Column::Exit) <= 1 && count(Column::Route) <= 1 && self.known() >= 3
    }

    /// Tables that were laid out for printing repeat their header on each page.
    pub fn is_repeated_in(&self, row: &[Cell]) -> bool {
        self.rows.contains(&texts(row))
    }
}

fn texts(row: &[Cell]) -> Vec<String> {
    row.iter().map(|cell| cell.text.to_lowercase()).filter(|text| !text.is_empty()).collect()
}

fn is_heading(cell: &Cell, above: &[Cell]) -> bool {
    column(&cell.text) != Column::Unknown || above.iter().any(|upper| upper.text == cell.text)
}

fn column(title: &str) -> Column {
    let title = title.to_lowercase();
    let words: Vec<&str> = title.split(|letter: char| !letter.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
    // A heading has few words. Longer text is a title, or a line of another language such as Prolog.
    if words.len() > 5 || title.contains(":-") || title.starts_with('%') || title.contains("_(") {
        return Column::Unknown;
    }
    let has = |stems: &[&str]| words.iter().any(|word| stems.iter().any(|stem| word.starts_with(stem)));
    let only = |wanted: &[&str]| !words.is_empty() && words.iter().all(|word| wanted.contains(word));
    let position = words.iter().find_map(|word| Position::parse(word.trim_end_matches('d')));
    match () {
        _ if has(&["aspect", "remark", "note", "comment", "description", "speed", "length", "class", "type"]) => {
            Column::Remark
        }
        _ if only(&["condition", "conditions"]) => Column::Remark,
        _ if has(&["flank"]) => Column::Flank(position),
        _ if has(&["conflict", "opposing", "incompatible"]) => Column::Conflicts,
        _ if has(&["occupied"]) => Column::Unknown,
        _ if has(&["section", "segment", "track", "tvd", "circuit"]) => Column::Sections,
        _ if has(&["start", "entry", "entrance", "origin"]) || only(&["from", "signal"]) && has(&["from"]) => {
            Column::Entry
        }
        _ if has(&["exit", "destination"])
            || only(&["to", "end", "route", "signal", "point"]) && has(&["to", "end"]) =>
        {
            Column::Exit
        }
        _ if has(&["point", "switch", "turnout"]) || words.contains(&"sw") => Column::Points(position),
        _ if words.len() == 1 && position.is_some() => Column::Points(position),
        _ if has(&["phase", "stage"]) => Column::Phase,
        _ if only(&["route", "routes", "name", "id", "no", "number"]) && has(&["route", "name", "id"]) => Column::Route,
        _ => Column::Unknown,
    }
}
