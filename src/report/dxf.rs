//! `findings.dxf`: a ring and a note for each finding, to lay over the CAD drawing. It is DXF R12, in code page 1252.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};

use super::document::Document;
use super::text;
use crate::layout::Finding;
use crate::yard::coordinates::{self, Point};

/// How every such file begins.
pub const HEADER: &str = "999\nrailproof findings\n";
/// Each layer, with its colour in AutoCAD's palette.
const LAYERS: [(&str, u8); 4] =
    [("RAILPROOF_ERROR", 1), ("RAILPROOF_WARNING", 30), ("RAILPROOF_INFO", 5), ("RAILPROOF_WAIVED", 8)];
/// How many lines of text are as high as the layout is long.
const LINES_IN_LAYOUT: f64 = 1500.0;

#[derive(Default)]
struct Drawing(String);

impl Drawing {
    fn add(&mut self, groups: &[(u16, &dyn Display)]) {
        groups.iter().for_each(|(code, value)| _ = writeln!(self.0, "{code}\n{value}"));
    }
}

/// `None` unless the layout was checked and has coordinates: those on the ground, or else those of its own drawing.
pub fn render(document: &Document) -> Option<Vec<u8>> {
    document.results.layout?;
    let station = &document.results.yard.station;
    let objects =
        station.plan.equipment.iter().map(|it| it.object).chain(station.plan.junctions.iter().map(|it| it.object));
    let mut known: Vec<Point> = objects.filter_map(|id| coordinates::surveyed(station.document.get(id))).collect();
    let is_surveyed = !known.is_empty();
    if !is_surveyed {
        known = coordinates::drawn(&station.document).into_values().flatten().collect();
    }
    let span = |axis: usize| {
        let values = || known.iter().map(|point| point[axis]);
        Some(values().reduce(f64::max)? - values().reduce(f64::min)?)
    };
    let height = Some(span(0)?.max(span(1)?) / LINES_IN_LAYOUT).filter(|height| height.is_normal()).unwrap_or(1.0);

    let mut drawing = Drawing(HEADER.into());
    drawing.add(&[
        (0, &"SECTION"),
        (2, &"HEADER"),
        (9, &"$ACADVER"),
        (1, &"AC1009"),
        (9, &"$DWGCODEPAGE"),
        (3, &"ANSI_1252"),
    ]);
    drawing.add(&[(0, &"ENDSEC"), (0, &"SECTION"), (2, &"TABLES"), (0, &"TABLE"), (2, &"LTYPE"), (70, &1)]);
    drawing.add(&[
        (0, &"LTYPE"),
        (2, &"CONTINUOUS"),
        (70, &0),
        (3, &"Solid"),
        (72, &65),
        (73, &0),
        (40, &0),
        (0, &"ENDTAB"),
    ]);
    drawing.add(&[(0, &"TABLE"), (2, &"LAYER"), (70, &LAYERS.len())]);
    for (layer, colour) in &LAYERS {
        drawing.add(&[(0, &"LAYER"), (2, layer), (70, &0), (62, colour), (6, &"CONTINUOUS")]);
    }
    drawing.add(&[(0, &"ENDTAB"), (0, &"ENDSEC"), (0, &"SECTION"), (2, &"ENTITIES")]);
    let mut notes_at: BTreeMap<[u64; 2], f64> = BTreeMap::new();
    for finding in &document.findings {
        let Finding { rule, severity, message, places, .. } = finding.found;
        let (layer, _) = LAYERS[if finding.waiver.is_some() { 3 } else { *severity as usize }];
        let spots: Vec<Point> =
            places.iter().filter_map(|it| if is_surveyed { it.coordinates } else { it.drawn_at }).collect();
        for [x, y] in &spots {
            drawing.add(&[(0, &"CIRCLE"), (8, &layer), (10, x), (20, y), (30, &0), (40, &(1.5 * height))]);
        }
        let Some([x, y]) = spots.first() else { continue };
        let line = notes_at.entry([x.to_bits(), y.to_bits()]).and_modify(|line| *line += 1.0).or_insert(1.0);
        let waived = finding.waiver.as_ref().map(|terms| format!(" Waived: {terms}")).unwrap_or_default();
        let note = escaped(&format!("{} {rule}: {message}{waived}", finding.number));
        let [x, y] = [x + 2.0 * height, y + 1.5 * height * *line];
        drawing.add(&[(0, &"TEXT"), (8, &layer), (10, &x), (20, &y), (30, &0), (40, &height), (1, &note)]);
    }
    drawing.add(&[(0, &"ENDSEC"), (0, &"EOF")]);
    Some(encoding_rs::WINDOWS_1252.encode(&drawing.0).0.into_owned())
}

/// In DXF text, `%%`, `^` and `\U+` begin codes.
fn escaped(note: &str) -> String {
    const LONGEST: usize = 250;
    let note = text::shortened(note, LONGEST);
    let mut escaped = String::new();
    for (at, character) in note.char_indices() {
        let begins_code = character == '\\' && note[at + 1..].get(1..2) == Some("+");
        match character {
            '%' if note.contains("%%") => escaped.push_str("%%%"),
            '^' => escaped.push_str("^ "),
            _ if character.is_control() => escaped.push(' '),
            ' '..='ÿ' | '…' if !begins_code => escaped.push(character),
            _ => character.encode_utf16(&mut [0; 2]).iter().for_each(|unit| _ = write!(escaped, "\\U+{unit:04X}")),
        }
    }
    escaped
}
