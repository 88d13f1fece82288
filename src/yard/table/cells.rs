//! What stands in one cell of a control table: lists of names, and points with their positions.

use super::grid::Cell;
use crate::source::Result;
use crate::yard::{Position, Setting};

/// What parts the items of a list.
pub(super) const MARKS: [char; 3] = [',', ';', '\n'];

/// Whether the text is a way of writing nothing.
pub(super) fn is_blank(text: &str) -> bool {
    ["", "-", "--", "–", "—", "none", "nil", "n/a"].iter().any(|blank| blank.eq_ignore_ascii_case(text))
}

pub(super) fn items(text: &str, by_spaces: bool) -> impl Iterator<Item = &str> {
    let items = text.split(move |letter: char| MARKS.contains(&letter) || by_spaces && letter.is_whitespace());
    items.map(str::trim).filter(|item| !is_blank(item))
}

/// Reads `X right, Y left`, `P1: N`, `P2=R` or `P3 (reverse)`. In a column with a position, just the names.
pub(super) fn settings(
    cell: &Cell,
    of_column: Option<Position>,
    needs_position: bool,
    by_spaces: bool,
) -> Result<Vec<Setting>> {
    if of_column.is_some() {
        return Ok(items(&cell.text, by_spaces).map(|name| Setting::new(name.into(), of_column)).collect());
    }
    let mut settings: Vec<Setting> = Vec::new();
    for item in items(&cell.text, false) {
        let words = item.split(|letter: char| letter.is_whitespace() || ":=()".contains(letter));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        // The name may hold a colon or brackets itself, so it is cut from the item and not joined from the words.
        let offset = |word: &str| word.as_ptr() as usize - item.as_ptr() as usize;
        let mut name_start = None;
        for word in words {
            match (name_start, position(word)) {
                (Some(start), Some(position)) => {
                    let name = item[start..offset(word)].trim_end_matches([' ', '\t', ':', '=', '(']);
                    settings.push(Setting::new(name.into(), Some(position)));
                    name_start = None;
                }
                _ => name_start = name_start.or(Some(offset(word))),
            }
        }
        match name_start.map(|start| &item[start..]) {
            Some(name) if needs_position => {
                return Err(cell
                    .place
                    .error(format!("the points `{name}` have no position"))
                    .hint("write left, right, normal or reverse after each name, as in `P1 normal, P2 reverse`"));
            }
            Some(names) => settings.extend(items(names, by_spaces).map(|name| Setting::new(name.into(), None))),
            None => {}
        }
    }
    Ok(settings)
}

/// `R` is reverse. `L` is not read, so a table that means left and right by its letters is refused.
fn position(word: &str) -> Option<Position> {
    match word.to_lowercase().as_str() {
        "n" => Some(Position::Normal),
        "r" | "reversed" => Some(Position::Reverse),
        word => Position::parse(word),
    }
}

/// Writes `1250,5` as `1250.5`. Other text stays as it is, and so does `1,250`, which may mean thousands.
pub(super) fn with_decimal_point(text: &str) -> String {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    match text.split_once(',') {
        Some((whole, part))
            if is_digits(whole.trim_start_matches('-')) && is_digits(part) && (part.len() != 3 || whole.len() > 3) =>
        {
            format!("{whole}.{part}")
        }
        _ => text.to_owned(),
    }
}
