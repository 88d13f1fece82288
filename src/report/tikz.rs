//! The pictures of `report.tex`. The styles that they name are defined in its preamble.

use std::fmt::Write;

use super::circuit::{CHARACTER, Circuit, GAP};
use super::exhibit::Exhibit;
use super::scene::Scene;
use super::schematic::{Role, Schematic, Shape, Spot, Symbol, geometry};
use super::text::{self, latex};

/// The width of the page, in the units of a picture.
const PAGE: i32 = 780;
/// TeX cannot count much beyond this, and nobody could read it.
const LARGEST: i32 = 6000;

struct Picture {
    text: String,
    /// What is taken from every x.
    left: i32,
}

impl Picture {
    fn new(left: i32) -> Picture {
        Picture { text: "\\begin{tikzpicture}[figure]\n".into(), left }
    }

    fn spot(&self, [x, y]: Spot) -> String {
        format!("({},{y})", x - self.left)
    }

    fn line(&mut self, style: &str, points: &[Spot]) {
        let points: Vec<String> = points.iter().map(|&point| self.spot(point)).collect();
        let _ = writeln!(self.text, "\\draw[{style}] {};", points.join("--"));
    }

    fn shape(&mut self, style: &str, at: Spot, shape: &str) {
        let _ = writeln!(self.text, "\\path[{style}] {} {shape};", self.spot(at));
    }

    fn label(&mut self, style: &str, at: Spot, text: &str) {
        let _ = writeln!(self.text, "\\node[{style}] at {} {{{}}};", self.spot(at), latex(text));
    }

    fn finish(self) -> String {
        self.text + "\\end{tikzpicture}"
    }
}

/// Parts of the diagram that are each about as wide as the page, and cut no label.
pub fn strips(schematic: &Schematic) -> Vec<[i32; 2]> {
    let count = (schematic.width + PAGE * 11 / 10 - 1) / (PAGE * 11 / 10);
    let cuts: Vec<i32> = (0..=count)
        .map(|at| clear_cut(schematic, (i64::from(schematic.width) * i64::from(at) / i64::from(count)) as i32))
        .collect();
    cuts.windows(2).map(|pair| [pair[0], pair[1]]).filter(|_| schematic.height <= LARGEST).collect()
}

/// A few strips that hold all of `focus`, or as much of it as they can.
pub fn strips_around(schematic: &Schematic, focus: &[i32]) -> Vec<[i32; 2]> {
    const MOST: usize = 3;
    let mut focus = focus.to_vec();
    focus.sort_unstable();
    let mut windows: Vec<[i32; 2]> = Vec::new();
    for x in focus {
        match windows.last_mut() {
            Some([first, last]) if x - *first < PAGE * 9 / 10 => *last = x,
            _ => windows.push([x, x]),
        }
    }
    if windows.is_empty() || schematic.width <= 2 * PAGE || schematic.height > LARGEST {
        return strips(schematic).into_iter().take(MOST).collect();
    }
    let mut reached = 0;
    let widened = |[first, last]: [i32; 2]| {
        let from = ((first + last - PAGE) / 2).min(schematic.width - PAGE);
        let from = if from <= reached { reached } else { clear_cut(schematic, from) };
        reached = clear_cut(schematic, (from + PAGE).max(last + 40).min(schematic.width));
        [from, reached]
    };
    windows.into_iter().take(MOST).map(widened).filter(|[from, to]| from < to).collect()
}

/// The x nearest to `wanted` that passes through the fewest labels and symbols.
fn clear_cut(schematic: &Schematic, wanted: i32) -> i32 {
    const LEEWAY: i32 = 60;
    if wanted <= 0 || wanted >= schematic.width {
        return wanted;
    }
    let labels = schematic.labels.iter().map(|label| [label.at[0] - 2, label.at[0] + label.width + 2]);
    let spans = labels.chain(schematic.symbols.iter().map(|symbol| [symbol.at[0] - 20, symbol.at[0] + 20]));
    let near: Vec<[i32; 2]> = spans.filter(|[from, to]| *from < wanted + LEEWAY && *to > wanted - LEEWAY).collect();
    let cost = |&x: &i32| (near.iter().filter(|[from, to]| (*from..=*to).contains(&x)).count(), (x - wanted).abs());
    (wanted - LEEWAY..=wanted + LEEWAY).min_by_key(cost).unwrap_or(wanted)
}

/// One strip. With a scene it shows that and rings the `focus`; without, it has the pins of the findings.
pub fn diagram(schematic: &Schematic, [from, to]: [i32; 2], scene: Option<&Scene>, focus: &[String]) -> String {
    let mut picture = Picture::new(from);
    let is_within = |[x, _]: Spot| (from..to).contains(&x);
    let holds = |predicate, object: Option<&String>| {
        scene.zip(object).and_then(|(scene, object)| scene.holds(predicate, object))
    };
    for &spot in focus.iter().filter_map(|object| schematic.anchors.get(object)).filter(|&&spot| is_within(spot)) {
        picture.shape("focus", spot, "circle[radius=24]");
    }
    let mut lines = Vec::new();
    for piece in &schematic.pieces {
        let (left, right) = (piece.points[0][0].max(from), piece.points[piece.points.len() - 1][0].min(to));
        lines.extend((left < right).then(|| (piece, geometry::between(&piece.points, left, right))));
    }
    for (piece, line) in &lines {
        if piece.ways.iter().any(|way| [holds("locked", Some(way)), holds("set", Some(way))].contains(&Some(true))) {
            picture.line("locked", line);
        }
    }
    for (piece, line) in &lines {
        picture.line("track", line);
        if holds("occupied", piece.section.as_ref()) == Some(true) {
            picture.line("occupied", line);
        }
    }
    for Symbol { at, object, shape, .. } in schematic.symbols.iter().filter(|symbol| is_within(symbol.at)) {
        let [x, y] = *at;
        match shape {
            Shape::Signal { rightward } => {
                let [foot, elbow, lamp] = Symbol::signal(*at, *rightward);
                picture.line("post", &[foot, elbow, lamp]);
                let aspect = holds("proceed", object.as_ref());
                picture.shape(
                    aspect.map_or("lamp", |clear| if clear { "proceed" } else { "stop" }),
                    lamp,
                    "circle[radius=5.5]",
                );
                let [across, down] = if aspect == Some(true) { [0, 4] } else { [4, 0] };
                let bar = [[lamp[0] - across, lamp[1] - down], [lamp[0] + across, lamp[1] + down]];
                aspect.into_iter().for_each(|_| picture.line("bar", &bar));
            }
            Shape::Points(legs) => {
                let is_closed =
                    |normal: bool| holds(if normal { "normal" } else { "reverse" }, object.as_ref()) == Some(false);
                legs.iter().filter(|(_, normal)| is_closed(*normal)).for_each(|(gap, _)| picture.line("gap", gap));
                picture.shape("blade", *at, "circle[radius=3]");
            }
            Shape::Joint => picture.line("post", &[[x, y - 5], [x, y + 5]]),
            Shape::BufferStop => picture.line("track", &[[x, y - 7], [x, y + 7]]),
            Shape::Derailer => picture.line("lamp", &[[x - 4, y + 4], [x, y - 6], [x + 4, y + 4], [x - 4, y + 4]]),
            Shape::Other => picture.shape("lamp", [x - 3, y - 3], "rectangle +(6,6)"),
        }
    }
    for label in schematic.labels.iter().filter(|label| is_within([label.at[0] + label.width / 2, 0])) {
        let centre = [label.at[0] + label.width / 2, label.at[1]];
        let lies = ["normal", "reverse"].map(|lie| holds(lie, Some(&label.object)));
        match (&label.role, lies) {
            (Role::Pin(_, spot), _) if scene.is_none() => {
                picture.line("leader", &[*spot, centre]);
                picture.label("pin", centre, &label.text);
            }
            (Role::Pin(..), _) => {}
            (Role::Points, [Some(normal), Some(reverse)]) => {
                let letter = ["?", "N", "R", "!"][usize::from(normal) + 2 * usize::from(reverse)];
                picture.label("tag", centre, &format!("{} {letter}", label.text));
            }
            (role, _) => picture.label(if *role == Role::Section { "section" } else { "tag" }, centre, &label.text),
        }
    }
    picture.finish()
}

pub fn chart(exhibit: &Exhibit) -> String {
    const ROW: i32 = 16;
    let names: Vec<String> = exhibit.chart.iter().map(|row| text::shortened(&row.name, 48)).collect();
    let left = names.iter().map(|name| name.chars().count() as i32).max().unwrap_or(0) * CHARACTER + 8;
    let column = ((PAGE - left) / exhibit.scans.len() as i32).min(56);
    let (mut picture, bottom) = (Picture::new(0), ROW * names.len() as i32 + 4);
    picture.label("tag, anchor=east", [-8, -6], "scan");
    for (scan, x) in exhibit.scans.iter().zip((0..).map(|at| at * column)) {
        picture.line("rule", &[[x, -12], [x, bottom]]);
        picture.label("tag", [x + column / 2, -6], &scan.to_string());
    }
    for ((row, name), low) in exhibit.chart.iter().zip(&names).zip((1..).map(|at| at * ROW)) {
        picture.label(
            if row.kind == "condition" { "tag, anchor=east" } else { "section, anchor=east" },
            [-8, low - 5],
            name,
        );
        let (mut wave, mut x) = (Vec::new(), 0);
        for run in row.values.as_bytes().chunk_by(|a, b| a == b) {
            let (width, y) = (
                run.len() as i32 * column,
                low - [(b'1', 10), (b'-', 5)].iter().find(|it| it.0 == run[0]).map_or(0, |it| it.1),
            );
            if run[0] == b'1' {
                picture.shape("high", [x, y], &format!("rectangle +({width},10)"));
            }
            wave.extend([[x, y], [x + width, y]]);
            x += width;
        }
        picture.line("wave", &wave);
    }
    picture.finish()
}

/// `current` is from [`Circuit::current`].
pub fn rung(circuit: &Circuit, current: &str, wrote: bool) -> Option<String> {
    (circuit.width.max(circuit.height) <= LARGEST).then_some(())?;
    let (mut picture, state) = (Picture::new(0), |part: usize| current.as_bytes()[part]);
    picture.line("track", &[[0, 4], [0, circuit.height]]);
    picture.line("track", &[[circuit.width, 4], [circuit.width, circuit.height]]);
    for (style, is_live) in [("wire", false), ("live", true)] {
        let wires = circuit.wires.iter().filter(|wire| (state(wire.part) == b'2') == is_live);
        wires.for_each(|wire| picture.line(style, &wire.points));
    }
    for contact in &circuit.contacts {
        let [x, y] = contact.at;
        if state(contact.part) != b'0' {
            picture.shape("closed", [x - GAP, y - 6], &format!("rectangle +({},12)", 2 * GAP));
        }
        let slash = if contact.back { " +(-2,12) -- +(12,0)" } else { "" };
        picture.shape("draw, post", [x - GAP, y - 6], &format!("-- +(0,12) +({0},0) -- +({0},12){slash}", 2 * GAP));
        picture.label("tag", [x, y - 14], &contact.name);
    }
    let [x, y] = circuit.coil.at;
    picture.shape(if wrote { "lamp, closed" } else { "lamp" }, [x, y], "circle[radius=7]");
    picture.label("tag", [x, y - 15], &circuit.coil.name);
    circuit.timer.iter().for_each(|timer| picture.label("section", [x, y + 15], timer));
    Some(picture.finish())
}
