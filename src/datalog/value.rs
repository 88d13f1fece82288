//! The values that facts hold, and the names of predicates.

use std::fmt;
use std::sync::Arc;

const ONE: i64 = 1_000_000;

/// An exact decimal with six places, so that a sum of lengths meets a limit at exactly its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(i64);

impl Number {
    pub const ZERO: Number = Number(0);

    pub const fn from_millionths(millionths: i64) -> Number {
        Number(millionths)
    }

    pub fn millionths(self) -> i64 {
        self.0
    }

    /// The nearest number, if `value` is finite and in range.
    pub fn from_f64(value: f64) -> Option<Number> {
        let scaled = (value * ONE as f64).round();
        (scaled.abs() < i64::MAX as f64).then_some(Number(scaled as i64))
    }

    pub fn to_f64(self) -> f64 {
        self.0 as f64 / ONE as f64
    }

    /// Reads `-12.5`. A number that needs more than six places is refused, not rounded.
    pub fn parse(text: &str) -> Option<Number> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, places) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let places = places.trim_end_matches('0');
        if whole.is_empty() || places.len() > 6 || !whole.bytes().chain(places.bytes()).all(|b| b.is_ascii_digit()) {
            return None;
        }
        let size: i64 = format!("{whole}{places:0<6}").parse().ok()?;
        Some(Number(if unsigned.len() < text.len() { -size } else { size }))
    }

    pub(super) fn times(self, other: Number) -> Option<Number> {
        rounded(i128::from(self.0) * i128::from(other.0), i128::from(ONE))
    }

    pub(super) fn over(self, other: Number) -> Option<Number> {
        rounded(i128::from(self.0) * i128::from(ONE), i128::from(other.0))
    }
}

/// The quotient, with halves rounded away from zero.
fn rounded(top: i128, bottom: i128) -> Option<Number> {
    let size = (top.abs() + bottom.abs() / 2).checked_div(bottom.abs())?;
    i64::try_from(size * top.signum() * bottom.signum()).ok().map(Number)
}

impl From<i32> for Number {
    fn from(whole: i32) -> Number {
        Number(i64::from(whole) * ONE)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, one) = (self.0.unsigned_abs(), ONE.unsigned_abs());
        let text = format!("{}{}.{:06}", if self.0 < 0 { "-" } else { "" }, size / one, size % one);
        f.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// One argument of a fact. Numbers sort before symbols, as in Prolog.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Number(Number),
    Symbol(Arc<str>),
}

impl Value {
    pub fn as_symbol(&self) -> Option<&str> {
        match self {
            Value::Symbol(symbol) => Some(symbol),
            Value::Number(_) => None,
        }
    }

    pub fn as_number(&self) -> Option<Number> {
        match self {
            Value::Number(number) => Some(*number),
            Value::Symbol(_) => None,
        }
    }

    /// The value as a rule file writes it.
    pub fn written(&self) -> String {
        match self {
            Value::Number(number) => number.to_string(),
            Value::Symbol(symbol) => quoted(symbol),
        }
    }
}

/// `name` as a symbol, in quotes unless it is a plain word.
pub(super) fn quoted(name: &str) -> String {
    let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_word && name.starts_with(|c: char| c.is_ascii_lowercase()) && !matches!(name, "is" | "not") {
        return name.to_owned();
    }
    format!("'{}'", name.replace('\\', "\\\\").replace('\'', "\\'").replace('\n', "\\n").replace('\t', "\\t"))
}

/// `name(a, b)`, or the name alone if there are no arguments.
pub(super) fn applied(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

impl From<&str> for Value {
    fn from(symbol: &str) -> Value {
        Value::Symbol(symbol.into())
    }
}

impl From<String> for Value {
    fn from(symbol: String) -> Value {
        Value::Symbol(symbol.into())
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Value {
        Value::Number(number)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => number.fmt(f),
            Value::Symbol(symbol) => f.pad(symbol),
        }
    }
}

/// A relation's name and its number of arguments, such as `pos/2`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
}

impl Predicate {
    pub fn new(name: impl Into<String>, arity: usize) -> Predicate {
        Predicate { name: name.into(), arity }
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}
