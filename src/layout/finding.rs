//! One violation of a layout rule, and where its objects are.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::datalog::{Number, Rule, Severity, Value, Why};
use crate::source::Place;
use crate::yard::Yard;
use crate::yard::coordinates::{self, Point};
use crate::yard::design::Design;
use crate::yard::document::ObjectId;

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub rule: String,
    pub severity: Severity,
    /// By their ids in the files, in the order of the rule's head.
    pub objects: Vec<String>,
    pub message: String,
    pub places: Vec<Location>,
    /// What the rule measured. Lengths are in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// The construction phases in which it holds. Empty if the yard has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub phases: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub why: Option<Why>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sentence: Option<Sentence>,
}

/// The sentence of RailCNL that a finding's rule was made from.
#[derive(Clone, Debug, Serialize)]
pub struct Sentence {
    pub text: String,
    pub file: String,
    pub line: usize,
    /// The passages of the regulation that it cites.
    pub regulation: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Location {
    /// The name in facts. It differs from the id only if that is missing or repeated.
    pub object: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub file: String,
    pub line: usize,
    /// On the ground, or in the CAD model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coordinates: Option<Point>,
    /// In the file's schematic drawing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drawn_at: Option<Point>,
}

impl Finding {
    pub(super) fn new(rule: &Rule, row: &[Value], locator: &Locator) -> Finding {
        let named = rule.key("value").and_then(|name| rule.variables.iter().position(|variable| variable == name));
        let value = named.map_or_else(|| row.iter().find_map(Value::as_number), |column| row[column].as_number());
        let mut finding = Finding {
            rule: rule.name.clone(),
            severity: rule.severity,
            objects: Vec::new(),
            message: rule.message(row),
            places: Vec::new(),
            value: value.map(Number::to_f64),
            phases: Vec::new(),
            why: None,
            sentence: rule.key("sentence").map(|_| Sentence {
                text: rule.title.clone(),
                file: rule.place.file().to_owned(),
                line: rule.place.line(),
                regulation: rule.values("regulation").map(str::to_owned).collect(),
            }),
        };
        row.iter().filter_map(Value::as_symbol).for_each(|symbol| locator.add(symbol, &mut finding));
        finding
    }
}

/// Tells which symbols are objects, and where they stand.
pub(super) struct Locator<'a> {
    yard: &'a Yard,
    design: &'a Design<'a>,
    in_prolog: OnceCell<FxHashMap<&'a str, &'a Place>>,
    drawn: OnceCell<FxHashMap<ObjectId, Vec<Point>>>,
    without_place: OnceCell<FxHashSet<&'a str>>,
}

impl<'a> Locator<'a> {
    pub fn new(yard: &'a Yard, design: &'a Design<'a>) -> Locator<'a> {
        Locator { yard, design, in_prolog: OnceCell::new(), drawn: OnceCell::new(), without_place: OnceCell::new() }
    }

    fn add(&self, key: &str, finding: &mut Finding) {
        let (design, document) = (self.design, &self.design.station.document);
        let in_prolog = || self.in_prolog.get_or_init(|| self.yard.prolog_places()).get(key).copied();
        if finding.places.iter().any(|place| place.object == key) {
            return;
        }
        if let Some(place) = design.place_of(key).or_else(in_prolog) {
            let object = document.find(key);
            let drawn = |id| self.drawn.get_or_init(|| coordinates::drawn(document)).get(&id)?.first().copied();
            finding.objects.push(object.and_then(|object| object.attribute("id")).unwrap_or(key).to_owned());
            finding.places.push(Location {
                object: key.to_owned(),
                name: object.and_then(|object| object.name()).filter(|&name| name != key).map(str::to_owned),
                file: place.file().to_owned(),
                line: place.line(),
                coordinates: object.and_then(coordinates::surveyed),
                drawn_at: object.and_then(|object| drawn(object.id)),
            });
        } else if let Some(section) = design.sections.find(key) {
            // A section that the file does not list is found by its limits.
            finding.objects.push(key.to_owned());
            design.sections.get(section).limits.iter().for_each(|&limit| self.add(design.name(limit), finding));
        } else if self.without_place.get_or_init(|| self.names_without_place()).contains(key) {
            finding.objects.push(key.to_owned());
        }
    }

    /// The derived routes, and what only a control table names.
    fn names_without_place(&self) -> FxHashSet<&'a str> {
        let mut names: Vec<_> = self.design.paths().into_iter().flatten().map(|(name, _)| name).collect();
        for row in self.design.listed.iter().map(|listed| &listed.row) {
            names.extend([&row.entry].into_iter().chain(&row.exit).chain(row.sections.iter().flatten()));
            names.extend(row.points.iter().chain(&row.flank).flatten().map(|setting| &setting.object));
        }
        names.into_iter().map(|name| &**name).collect()
    }
}
