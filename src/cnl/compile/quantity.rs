//! Values with their units, and restrictions on them.

use super::Writer;
use crate::cnl::tree::{Head, Tree};
use crate::cnl::vocabulary::Sort;
use crate::datalog::{Number, Value};
use crate::source::Result;

/// Each unit, what it is held in, and how many thousandths of that it is.
const UNITS: [(&str, &str, i128); 7] = [
    ("Metres", "m", 1000),
    ("Kilometres", "m", 1_000_000),
    ("Centimetres", "m", 10),
    ("Millimetres", "m", 1),
    ("KilometresPerHour", "km/h", 1000),
    ("Seconds", "s", 1000),
    ("PerMille", "‰", 1000),
];

/// Each comparison's function, its sign, the function of its opposite, and whether it holds of an endless distance.
const COMPARISONS: [(&str, &str, &str, bool); 6] = [
    ("Eq", "=", "Ne", false),
    ("Ne", "\\=", "Eq", true),
    ("Lt", "<", "Ge", false),
    ("Le", "=<", "Gt", false),
    ("Gt", ">", "Le", true),
    ("Ge", ">=", "Lt", true),
];

/// A restriction with its values worked out.
pub(super) enum Range {
    Compare(&'static str, Value),
    Both(Box<[Range; 2]>),
    Either(Box<[Range; 2]>),
}

/// A property, and a restriction on its value.
pub(super) struct Measure {
    pub predicate: String,
    pub words: String,
    unit: Option<String>,
    restriction: Tree,
}

fn comparison(function: &str) -> Option<(&'static str, &'static str, &'static str, bool)> {
    COMPARISONS.into_iter().find(|entry| entry.0 == function)
}

/// A tree that the sentence implies.
pub(super) fn implied(function: &str, parts: &[&Tree]) -> Tree {
    let children = parts.iter().map(|&part| part.clone()).collect();
    Tree { head: Head::Function(function.into()), children, span: parts[parts.len() - 1].span }
}

impl Range {
    pub fn opposite(&self) -> Range {
        match self {
            Range::Compare(function, value) => {
                Range::Compare(comparison(function).map_or(function, |entry| entry.2), value.clone())
            }
            Range::Both(parts) => Range::Either(Box::new(parts.each_ref().map(Range::opposite))),
            Range::Either(parts) => Range::Both(Box::new(parts.each_ref().map(Range::opposite))),
        }
    }

    /// The test of a variable. Unless it `is_number`, a symbol fails each test of size.
    pub fn goal(&self, variable: &str, is_number: bool) -> String {
        match self {
            Range::Compare(function, value) => {
                let sign = comparison(function).map_or("=", |entry| entry.1);
                let test = format!("{variable} {sign} {}", value.written());
                // A file's "12" may have been read as a number.
                match (*function, value.as_symbol().and_then(Number::parse)) {
                    ("Eq", Some(number)) => format!("({test} ; {variable} = {number})"),
                    ("Ne", Some(number)) => format!("{test}, {variable} \\= {number}"),
                    ("Eq" | "Ne", None) => test,
                    _ if is_number => test,
                    _ => format!("number({variable}), {test}"),
                }
            }
            Range::Both(parts) => parts.each_ref().map(|part| part.goal(variable, is_number)).join(", "),
            Range::Either(parts) => {
                format!("({})", parts.each_ref().map(|part| part.goal(variable, is_number)).join(" ; "))
            }
        }
    }

    /// Whether it holds of every number above [`Range::highest`].
    pub fn holds_far_off(&self) -> bool {
        match self {
            Range::Compare(function, _) => comparison(function).is_some_and(|entry| entry.3),
            Range::Both(parts) => parts.iter().all(Range::holds_far_off),
            Range::Either(parts) => parts.iter().any(Range::holds_far_off),
        }
    }

    pub fn is_lower_bound(&self) -> bool {
        match self {
            Range::Compare(function, _) => matches!(*function, "Gt" | "Ge"),
            Range::Both(parts) | Range::Either(parts) => parts.iter().all(Range::is_lower_bound),
        }
    }

    /// The greatest number that it names, if it names only numbers.
    pub fn highest(&self) -> Option<Number> {
        match self {
            Range::Compare(_, value) => value.as_number(),
            Range::Both(parts) | Range::Either(parts) => Some(parts[0].highest()?.max(parts[1].highest()?)),
        }
    }
}

impl Writer<'_> {
    /// The value of something that is measured in `unit`.
    pub(super) fn value(&self, tree: &Tree, unit: Option<&str>) -> Result<Value> {
        let (function, parts) = tree.parts();
        match &parts[0].head {
            Head::Number(text) => {
                let number = Number::parse(text).expect("the parser has checked it").millionths();
                let written =
                    parts.get(1).and_then(|written| UNITS.into_iter().find(|known| known.0 == written.parts().0));
                if let Some((unit, (_, base, _))) = unit.zip(written).filter(|(unit, written)| *unit != written.1) {
                    let hint = format!("give it in {unit}");
                    return Err(self.error(
                        tree,
                        format!("this is measured in {unit}, which {base} cannot be turned into"),
                        &hint,
                    ));
                }
                let scaled = i128::from(number) * written.map_or(1000, |written| written.2);
                let exact = i64::try_from(scaled / 1000).ok().filter(|_| scaled % 1000 == 0);
                let inexact = || {
                    self.error(tree, "this number cannot be held exactly", "keep to 12 digits and 6 places of a metre")
                };
                Ok(Number::from_millionths(exact.ok_or_else(inexact)?).into())
            }
            _ if unit.is_some() => Err(self.error(tree, "a number is needed here", "write one, such as 20 m")),
            Head::Text(text) => Ok(Value::from(&**text)),
            _ => {
                debug_assert_eq!(function, "Named");
                let entry = self.entry(&parts[0]);
                Ok(entry.meaning.as_deref().map_or(&*entry.name, |meaning| meaning.trim_matches(['\'', '"'])).into())
            }
        }
    }

    pub(super) fn range(&self, tree: &Tree, unit: Option<&str>) -> Result<Range> {
        let pair = |one: &Tree, other: &Tree| Ok(Box::new([self.range(one, unit)?, self.range(other, unit)?]));
        match tree.parts() {
            ("BothRestrictions", [one, other]) => pair(one, other).map(Range::Both),
            ("EitherRestriction", [one, other]) => pair(one, other).map(Range::Either),
            ("Between", [low, high]) => {
                // In "between 1 and 2 km", the unit is that of both.
                let low = match (low.parts(), high.parts()) {
                    (("Plain", [number]), ("Measure", [_, unit])) => implied("Measure", &[number, unit]),
                    _ => low.clone(),
                };
                if self.value(&low, unit)? > self.value(high, unit)? {
                    return Err(self.error(tree, "nothing lies between these", "put the smaller first"));
                }
                pair(&implied("Ge", &[&low]), &implied("Le", &[high])).map(Range::Both)
            }
            (function, parts) => {
                let (function, ..) = comparison(function).expect("any other restriction is a comparison");
                let value = self.value(&parts[0], unit)?;
                if !matches!(function, "Eq" | "Ne") && value.as_number().is_none() {
                    return Err(self.error(
                        &parts[0],
                        "only a number can be larger or smaller",
                        "write one, such as 20 m",
                    ));
                }
                Ok(Range::Compare(function, value))
            }
        }
    }

    /// The property and the restriction of a condition or a feature that has them.
    pub(super) fn measure_of(&mut self, tree: &Tree) -> Option<Measure> {
        let length = Tree { head: Head::Word(Sort::Property, "length".into()), children: [].into(), span: tree.span };
        let (property, restriction) = match tree.parts() {
            ("Valued", [property, restriction]) => (property, restriction.clone()),
            ("Long", [restriction]) => (&length, restriction.clone()),
            ("Longer", [value]) => (&length, implied("Gt", &[value])),
            ("Shorter", [value]) => (&length, implied("Lt", &[value])),
            _ => return None,
        };
        let unit = self.entry(property).unit.clone();
        Some(Measure { predicate: self.predicate(property), words: self.words(property), unit, restriction })
    }

    pub(super) fn meets(&self, measure: &Measure, variable: &str) -> Result<String> {
        Ok(self.range(&measure.restriction, measure.unit.as_deref())?.goal(variable, false))
    }
}
