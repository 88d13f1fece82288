//! The predicates by which rules and principles see a station. Each is worked out only when it is asked for.

mod objects;
mod routes;
mod track;

pub(super) use objects::is_switch;

use super::design::Design;
use super::length::Length;
use super::station::Station;
use super::{Name, Position};
use crate::datalog::{Number, Value};
use crate::source::Result;

/// What a station must have for a predicate to say anything. Principles are not offered the others, so that a
/// missing column is an error and not an empty relation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rests {
    Layout,
    /// The routes' paths over a layout.
    Paths,
    Routes,
    Sections,
    Points,
    Flank,
    Conflicts,
    Files,
}

pub struct Relation {
    pub name: &'static str,
    pub arity: usize,
    rests_on: Rests,
    fill: fn(&Design, &mut Rows) -> Result<()>,
}

const fn relation(
    name: &'static str,
    arity: usize,
    rests_on: Rests,
    fill: fn(&Design, &mut Rows) -> Result<()>,
) -> Relation {
    Relation { name, arity, rests_on, fill }
}

pub fn relations() -> impl Iterator<Item = &'static Relation> {
    [objects::RELATIONS, track::RELATIONS, routes::LISTED, routes::PATHS, routes::FOR_PRINCIPLES].into_iter().flatten()
}

/// The relations as principles and Prolog rules see them.
pub(super) fn for_principles() -> impl Iterator<Item = &'static Relation> {
    relations().map(|relation| if relation.name == "signal" { &objects::STOP_SIGNALS } else { relation })
}

pub fn find(name: &str, arity: usize) -> Option<&'static Relation> {
    relations().find(|relation| relation.name == name && relation.arity == arity)
}

impl Relation {
    /// A row may be repeated.
    pub fn rows(&self, design: &Design) -> Result<Vec<Vec<Value>>> {
        let mut rows = Rows(Vec::new());
        (self.fill)(design, &mut rows)?;
        debug_assert!(rows.0.iter().all(|row| row.len() == self.arity), "{} has the wrong arity", self.name);
        Ok(rows.0)
    }

    pub(super) fn is_known_of(&self, station: &Station) -> bool {
        let lists =
            |column: fn(&super::TableRow) -> bool| !station.table.is_empty() && station.table.iter().all(column);
        station.has_layout()
            || match self.rests_on {
                Rests::Layout | Rests::Paths => false,
                Rests::Routes | Rests::Files => lists(|_| true),
                Rests::Sections => lists(|row| row.sections.is_some()),
                Rests::Points => lists(|row| row.points.is_some()),
                Rests::Flank => lists(|row| row.flank.is_some()),
                Rests::Conflicts => lists(|row| row.conflicts.is_some() || row.sections.is_some()),
            }
    }

    pub(super) fn is_about_routes(&self) -> bool {
        !matches!(self.rests_on, Rests::Layout | Rests::Files)
    }
}

struct Rows(Vec<Vec<Value>>);

impl Rows {
    fn add(&mut self, row: &[&dyn AsValue]) {
        self.0.push(row.iter().map(|cell| cell.value()).collect());
    }

    /// Calls `add` for each item.
    fn each<T>(&mut self, items: impl IntoIterator<Item = T>, mut add: impl FnMut(&mut Rows, T)) -> Result<()> {
        items.into_iter().for_each(|item| add(self, item));
        Ok(())
    }

    fn names<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>) -> Result<()> {
        self.each(names, |rows, name| rows.add(&[name]))
    }
}

trait AsValue {
    fn value(&self) -> Value;
}

impl AsValue for Name {
    fn value(&self) -> Value {
        Value::Symbol(self.clone())
    }
}

impl AsValue for &str {
    fn value(&self) -> Value {
        Value::from(*self)
    }
}

impl AsValue for Length {
    fn value(&self) -> Value {
        Number::from_millionths(self.millionths()).into()
    }
}

impl AsValue for Position {
    fn value(&self) -> Value {
        self.word().into()
    }
}

impl AsValue for Value {
    fn value(&self) -> Value {
        self.clone()
    }
}

/// A number if the text reads as one, and otherwise a symbol.
pub(super) fn number_or_symbol(text: &str) -> Value {
    let number = Number::parse(text).or_else(|| Number::from_f64(text.parse().ok().filter(|_| text.contains('.'))?));
    number.map_or_else(|| text.into(), Value::from)
}
