//! `report.html`: one file that needs no network. The template has the text, and reports/report.js plays the runs.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde::Serialize;

use super::circuit::Circuit;
use super::document::{Document, Finding, Group};
use super::exhibit::Exhibit;
use super::scene::Scenery;
use super::schematic::Spot;
use super::svg;
use super::template::Templates;
use crate::source::Result;

#[derive(Serialize)]
struct Page<'a> {
    #[serde(flatten)]
    document: &'a Document<'a>,
    diagram: Option<String>,
    is_from_file: bool,
    has_runs: bool,
    data: String,
}

/// What the script is given.
#[derive(Serialize)]
struct Data<'a> {
    groups: &'a [Group<'a>],
    exhibits: &'a [Exhibit],
    /// By the number of the rung.
    circuits: BTreeMap<usize, &'a Circuit>,
    indicators: &'a IndexSet<(&'static str, String)>,
    /// Where the objects of each exhibit and of each finding are drawn.
    exhibit_spots: Vec<Vec<Spot>>,
    finding_spots: Vec<Vec<Spot>>,
}

pub fn render(document: &Document, templates: &Templates) -> Result<String> {
    let (schematic, curator, bare) = (document.schematic.as_ref(), document.curator.as_ref(), Scenery::default());
    let scenery = curator.map_or(&bare, |curator| &curator.scenery);
    let spots = |objects: &[String]| objects.iter().filter_map(|it| schematic?.anchors.get(it).copied()).collect();
    let rungs = document.exhibits.iter().flat_map(|exhibit| &exhibit.rungs);
    let data = Data {
        groups: &document.groups,
        exhibits: &document.exhibits,
        circuits: rungs.filter_map(|rung| Some((rung.number, curator?.circuit(rung)?))).collect(),
        indicators: &scenery.indicators,
        exhibit_spots: document.exhibits.iter().map(|exhibit| spots(&exhibit.focus)).collect(),
        finding_spots: document.findings.iter().map(Finding::keys).map(|keys| spots(&keys)).collect(),
    };
    let page = Page {
        document,
        diagram: schematic.map(|schematic| svg::render(schematic, scenery)),
        is_from_file: schematic.is_some_and(|schematic| schematic.is_from_file),
        has_runs: !document.exhibits.is_empty(),
        // In JSON a `<` is always within a string, where its escape means the same and cannot end the element.
        data: serde_json::to_string(&data).expect("keys are text or numbers").replace('<', "\\u003c"),
    };
    templates.render("report.html", &page)
}
