//! The structured text that stands on contacts and pins: Boolean expressions and literals.

use std::time::Duration;

use crate::ladder::Expr;
use crate::source::limits;

/// From the loosest binding to the tightest.
const OPERATORS: [&str; 3] = ["OR", "XOR", "AND"];

pub fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_uppercase().trim_start_matches("BOOL#") {
        "TRUE" | "1" => Some(true),
        "FALSE" | "0" => Some(false),
        _ => None,
    }
}

/// `T#1m30s`, `TIME#0.5s` and the like, or a bare number of milliseconds.
pub fn duration(text: &str) -> Option<Duration> {
    let text = text.trim().to_lowercase().replace('_', "");
    if let Ok(milliseconds) = text.parse() {
        return Some(Duration::from_millis(milliseconds));
    }
    let mut rest = ["t#", "time#", "lt#", "ltime#"].iter().find_map(|prefix| text.strip_prefix(prefix))?;
    let mut total = Duration::ZERO;
    loop {
        let (number, after) = rest.split_at(rest.find(|c: char| c.is_ascii_alphabetic())?);
        let units = [("ms", 1e6), ("us", 1e3), ("ns", 1.0), ("d", 864e11), ("h", 36e11), ("m", 6e10), ("s", 1e9)];
        let (unit, nanoseconds) = units.into_iter().find(|(unit, _)| after.starts_with(unit))?;
        let count = number.parse::<f64>().ok().filter(|count| *count >= 0.0)?;
        total = total.checked_add(Duration::from_nanos((count * nanoseconds).round() as u64))?;
        rest = &after[unit.len()..];
        if rest.is_empty() {
            return Some(total);
        }
    }
}

/// Names and constants under `NOT`, `AND`, `&`, `XOR`, `OR` and brackets. `None` for anything else.
pub fn expression(text: &str) -> Option<Expr<String>> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ").replace('&', " AND ");
    let mut words: Vec<&str> = spaced.split_whitespace().rev().collect();
    chain(&mut words, 0, 0).filter(|_| words.is_empty())
}

fn eat(words: &mut Vec<&str>, word: &str) -> bool {
    words.pop_if(|next| next.eq_ignore_ascii_case(word)).is_some()
}

fn chain(words: &mut Vec<&str>, level: usize, depth: usize) -> Option<Expr<String>> {
    let Some(&operator) = OPERATORS.get(level) else { return operand(words, depth) };
    let mut operands = vec![chain(words, level + 1, depth)?];
    while eat(words, operator) {
        operands.push(chain(words, level + 1, depth)?);
    }
    Some(match operator {
        "XOR" if operands.len() > 1 => Expr::Xor(operands),
        "OR" => Expr::any(operands),
        _ => Expr::all(operands),
    })
}

fn operand(words: &mut Vec<&str>, depth: usize) -> Option<Expr<String>> {
    if depth > limits::NESTING / 4 {
        None
    } else if eat(words, "NOT") {
        operand(words, depth + 1).map(|inner| !inner)
    } else if eat(words, "(") {
        chain(words, 0, depth + 1).filter(|_| eat(words, ")"))
    } else {
        let word = words.pop()?;
        let is_name = word.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '.' | '%'));
        boolean(word).map(Expr::Const).or_else(|| is_name.then(|| Expr::Atom(word.to_owned())))
    }
}
