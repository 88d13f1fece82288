//! `report.tex`: a document for filing. Of many like violations one is shown in full, and the rest in a table.

use serde::Serialize;

use super::document::{Document, Entry, Group};
use super::exhibit::Exhibit;
use super::schematic::Role;
use super::story::{self, Line};
use super::template::Templates;
use super::tikz;
use crate::project::Verdict;
use crate::source::Result;

/// Up to this many violations are all shown in full. Of more, the first of each of so many groups is.
const ALL_IN_FULL: usize = 12;
const GROUPS_IN_FULL: usize = 30;
/// The most rows of tables, so that TeX ends in good time. `results.csv` has them all.
const ROWS: usize = 2000;
const PROVED_LISTED: usize = 20_000;
/// For each violation, the most lines of its cause and the most rungs.
const LINES: usize = 28;
const RUNGS: usize = 12;
const STRIPS: usize = 16;

#[derive(Serialize)]
struct Page<'a> {
    #[serde(flatten)]
    document: &'a Document<'a>,
    /// Pictures of the whole yard, or of those parts that have findings.
    overview: Vec<String>,
    is_whole_yard: bool,
    is_from_file: bool,
    violations: Vec<Violations<'a>>,
    /// For each group with proved conditions, its name, and their labels in paragraphs.
    proved: Vec<(&'a str, Vec<String>)>,
    most_rows: usize,
}

#[derive(Serialize)]
struct Violations<'a> {
    name: &'a str,
    title: &'a str,
    count: usize,
    full: Vec<Case<'a>>,
    brief: Vec<Case<'a>>,
}

#[derive(Serialize)]
struct Case<'a> {
    label: &'a str,
    place: String,
    waiver: Option<&'a str>,
    complaint: String,
    file: Option<&'a str>,
    cause: Vec<&'a Line>,
    untold: usize,
    diagram: Vec<String>,
    chart: Option<String>,
    rungs: Vec<Rung<'a>>,
}

#[derive(Serialize)]
struct Rung<'a> {
    coil: &'a str,
    place: &'a str,
    scan: usize,
    picture: Option<String>,
}

pub fn render(document: &Document, templates: &Templates) -> Result<String> {
    let mut page = Page {
        document,
        overview: Vec::new(),
        is_whole_yard: true,
        is_from_file: false,
        violations: Vec::new(),
        proved: Vec::new(),
        most_rows: ROWS,
    };
    if let Some(schematic) = &document.schematic {
        let mut strips = tikz::strips(schematic);
        let pins = || schematic.labels.iter().filter(|label| matches!(label.role, Role::Pin(..)));
        if strips.len() > STRIPS {
            strips.retain(|&[from, to]| pins().any(|pin| (from..to).contains(&pin.at[0])));
            page.is_whole_yard = false;
        }
        page.overview =
            strips.into_iter().take(STRIPS).map(|strip| tikz::diagram(schematic, strip, None, &[])).collect();
        page.is_from_file = schematic.is_from_file;
    }
    let mut rows = ROWS;
    for group in document.groups.iter().filter(|group| group.totals.violated > 0) {
        let in_full = match () {
            _ if document.totals.violated <= ALL_IN_FULL => ALL_IN_FULL,
            _ => usize::from(page.violations.len() < GROUPS_IN_FULL),
        };
        page.violations.push(violations(document, group, in_full, &mut rows));
    }
    for group in
        document.groups.iter().filter(|group| group.totals.proved > 0 && document.totals.proved <= PROVED_LISTED)
    {
        let short = |entry: &Entry| {
            if entry.objects.is_empty() { entry.label.clone() } else { format!("({})", entry.objects.join(", ")) }
        };
        let labels: Vec<String> =
            group.conditions.iter().filter(|it| it.verdict == Verdict::Proved).map(short).collect();
        page.proved.push((&group.name, labels.chunks(200).map(|labels| labels.join(", ")).collect()));
    }
    templates.render("report.tex", &page)
}

fn violations<'a>(document: &'a Document, group: &'a Group, in_full: usize, rows: &mut usize) -> Violations<'a> {
    let mut violated = group.conditions.iter().filter(|entry| entry.verdict == Verdict::Violated);
    let full = violated.by_ref().take(in_full).map(|entry| case(document, entry, true)).collect();
    let brief: Vec<Case> = violated.take(*rows).map(|entry| case(document, entry, false)).collect();
    *rows -= brief.len();
    Violations { name: &group.name, title: group.title, count: group.totals.violated, full, brief }
}

fn case<'a>(document: &'a Document, entry: &'a Entry, is_full: bool) -> Case<'a> {
    let exhibit = document.exhibit(entry);
    let cause =
        exhibit.map(|exhibit| story::brief(&exhibit.cause, if is_full { LINES } else { 3 })).unwrap_or_default();
    let complaint = document.complaint(entry);
    let drawn = exhibit.filter(|exhibit| is_full && !exhibit.chart.is_empty());
    Case {
        label: &entry.label,
        place: entry.principle.place.to_string(),
        waiver: entry.waiver.as_deref(),
        complaint: if is_full { complaint } else { super::text::shortened(&complaint, 160) },
        file: exhibit.map(|exhibit| exhibit.file.as_str()),
        untold: exhibit.map_or(0, |exhibit| exhibit.cause.len() + exhibit.untold - cause.len()),
        cause,
        diagram: drawn.and_then(|exhibit| diagram(document, exhibit)).unwrap_or_default(),
        chart: drawn.map(tikz::chart),
        rungs: drawn.map(|exhibit| rungs(document, exhibit)).unwrap_or_default(),
    }
}

/// The last scan, around the objects of the condition and the routes that are set.
fn diagram(document: &Document, exhibit: &Exhibit) -> Option<Vec<String>> {
    let (schematic, scene) = (document.schematic.as_ref()?, document.curator.as_ref()?.scenery.after(&exhibit.scenes));
    let set = schematic.routes.iter().filter(|route| scene.holds("set", route) == Some(true));
    let x = |object: &String| schematic.anchors.get(object).map(|[x, _]| *x);
    let mut focus: Vec<i32> = exhibit.focus.iter().filter_map(x).collect();
    let first = focus.first().copied();
    focus.extend(set.filter_map(x).filter(|x| first.is_none_or(|first| (x - first).abs() < 800)));
    let strips = tikz::strips_around(schematic, &focus).into_iter();
    Some(strips.map(|strip| tikz::diagram(schematic, strip, Some(&scene), &exhibit.focus)).collect())
}

fn rungs<'a>(document: &Document, exhibit: &'a Exhibit) -> Vec<Rung<'a>> {
    let mut shown: Vec<_> = exhibit.rungs.iter().filter(|rung| !rung.background).collect();
    shown.sort_by_key(|rung| rung.depth);
    shown.truncate(RUNGS);
    shown.sort_by_key(|rung| (rung.key, rung.number));
    let rung = |rung: &&'a super::exhibit::RungRun| {
        let circuit = document.curator.as_ref().and_then(|curator| curator.circuit(rung));
        let picture =
            circuit.and_then(|it| tikz::rung(it, &rung.current[rung.key], rung.wrote.as_bytes()[rung.key] == b'1'));
        Rung { coil: &rung.coil, place: &rung.place, scan: exhibit.scans[rung.key], picture }
    };
    shown.iter().map(rung).collect()
}
