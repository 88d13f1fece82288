//! Finds how much room each track needs, and puts its sections and symbols on its line.

use indexmap::IndexMap;

use super::label::{self, Wish};
use super::network::{Kind, Node, Track, Tracks};
use super::{Piece, Role, Schematic, Shape, Spot, Symbol, geometry};
use crate::report::text;

const LONGEST_SECTION_NAME: usize = 20;

pub struct Rooms {
    /// For each track, the least length of each link.
    links: Vec<Vec<i32>>,
    /// For each section, the track and the links of it beside which its name stands.
    names: IndexMap<String, (usize, std::ops::Range<usize>)>,
}

/// The links of a track, in runs that each lie in one section.
fn stretches<'a>(tracks: &'a Tracks, track: &'a Track) -> impl Iterator<Item = std::ops::Range<usize>> + 'a {
    let runs = track.links.chunk_by(|a, b| tracks.links[a.0].section == tracks.links[b.0].section);
    runs.scan(0, |start, run| Some(std::mem::replace(start, *start + run.len())..*start))
}

fn label_width(node: &Node) -> i32 {
    node.label.as_deref().map_or(0, label::width) + if node.kind == Kind::Points { label::width(" N") } else { 0 }
}

/// The room that an item needs on its left and on its right.
fn reach(node: &Node, right: bool) -> [i32; 2] {
    let width = label_width(node);
    match node.kind {
        Kind::Signal(side) if side == right => [width + 8, 22],
        Kind::Signal(_) => [22, width + 8],
        Kind::Plain => [0, 0],
        _ => [(width / 2).max(5); 2],
    }
}

impl Rooms {
    pub fn new(tracks: &Tracks) -> Rooms {
        let mut rooms = Rooms { links: Vec::new(), names: IndexMap::new() };
        let mut merits: IndexMap<&String, (bool, i64)> = IndexMap::new();
        for (index, track) in tracks.all.iter().enumerate() {
            let mut links = vec![0; track.links.len()];
            for (at, &(node, right)) in track.items.iter().enumerate() {
                let [left, right] = reach(&tracks.nodes[node], right);
                (links[at], links[at + 1]) = (links[at] + left, right);
            }
            links[0] += 18;
            links[track.items.len()] += 18;
            rooms.links.push(links);
            for stretch in stretches(tracks, track) {
                let Some(section) = &tracks.links[track.links[stretch.start].0].section else { continue };
                let is_branch =
                    |end: usize, at: usize| track.ends[end].is_branch && [stretch.start, stretch.end][end] == at;
                let weight: f64 = track.links[stretch.clone()].iter().map(|&(link, _)| tracks.links[link].weight).sum();
                let merit = (!is_branch(0, 0) && !is_branch(1, track.links.len()), (weight * 10.0) as i64);
                if merits.get(section).is_none_or(|best| merit > *best) {
                    merits.insert(section, merit);
                    rooms.names.insert(section.clone(), (index, stretch));
                }
            }
        }
        for (section, (track, stretch)) in &rooms.names {
            let link = |at: usize| &tracks.links[tracks.all[*track].links[at].0];
            let longest = stretch.clone().max_by(|&a, &b| link(a).weight.total_cmp(&link(b).weight));
            if let Some(at) = longest.filter(|&at| link(at).is_named) {
                rooms.links[*track][at] += label::width(&text::shortened(section, LONGEST_SECTION_NAME));
            }
        }
        rooms
    }

    pub fn length(&self, track: usize) -> i32 {
        self.links[track].iter().sum()
    }

    /// The x of a track's ends and of each item between them. Items keep off the slopes, if there is any flat.
    fn stops(&self, tracks: &Tracks, track: usize, line: &[Spot]) -> Vec<i32> {
        let flat = line.windows(2).find(|pair| pair[0][1] == pair[1][1]).unwrap_or(line);
        let (from, to) = (flat[0][0], flat[flat.len() - 1][0]);
        let weights: Vec<f64> =
            tracks.all[track].links.iter().map(|&(link, _)| tracks.links[link].weight + 1e-3).collect();
        let spare = f64::from(to - from - self.length(track)) / weights.iter().sum::<f64>();
        let lengths = self.links[track].iter().zip(weights).map(|(&least, weight)| f64::from(least) + spare * weight);
        let inner = lengths.scan(f64::from(from), |x, length| {
            *x += length;
            Some(*x as i32)
        });
        let items = inner.take(tracks.all[track].items.len());
        [line[0][0]].into_iter().chain(items).chain([line[line.len() - 1][0]]).collect()
    }
}

/// The schematic without its labels, and the labels that it should have.
pub fn draw(tracks: &Tracks, rooms: &Rooms, lines: &[Vec<Spot>]) -> (Schematic, Vec<Wish>) {
    let (mut schematic, mut wishes) = (Schematic::default(), Vec::new());
    for &vertex in &tracks.vertices {
        let mut legs = Vec::new();
        for side in 0..2 {
            for &track in &tracks.at[vertex][side] {
                let line = &lines[track];
                let ray = if side == 1 { [line[0], line[1]] } else { [line[line.len() - 1], line[line.len() - 2]] };
                legs.push((ray, tracks.port(track, side).normal));
            }
        }
        let rises = legs.iter().any(|([from, to], _)| to[1] < from[1]);
        let gaps = legs.iter().filter_map(|&(ray, normal)| Some(([7.0, 17.0].map(|far| along(ray, far)), normal?)));
        add(&mut schematic, &mut wishes, &tracks.nodes[vertex], legs[0].0[0], rises, gaps.collect());
    }
    let stops: Vec<Vec<i32>> = lines.iter().enumerate().map(|(track, line)| rooms.stops(tracks, track, line)).collect();
    for ((track, line), stops) in tracks.all.iter().zip(lines).zip(&stops) {
        for (&(node, right), &x) in track.items.iter().zip(&stops[1..]) {
            add(&mut schematic, &mut wishes, &tracks.nodes[node], geometry::at(line, x), right, Vec::new());
        }
        for stretch in stretches(tracks, track) {
            let ends = track.ends.iter().zip([stretch.start == 0, stretch.end == track.links.len()]);
            let at_points = ends.filter(|&(end, is_met)| is_met && tracks.nodes[end.node].kind == Kind::Points);
            schematic.pieces.push(Piece {
                points: geometry::between(line, stops[stretch.start], stops[stretch.end]),
                section: tracks.links[track.links[stretch.start].0].section.clone(),
                ways: Vec::new(),
                meets: at_points
                    .filter_map(|(end, _)| Some((tracks.nodes[end.node].object.clone()?, end.normal)))
                    .collect(),
            });
        }
        let middle = geometry::at(line, (stops[0] + stops[stops.len() - 1]) / 2);
        for name in track.links.iter().filter_map(|&(link, _)| tracks.links[link].track.as_ref()) {
            schematic.anchors.entry(name.clone()).or_insert(middle);
        }
    }
    for (section, (track, stretch)) in &rooms.names {
        let (from, to) = (stops[*track][stretch.start], stops[*track][stretch.end]);
        let (anchor, text) =
            (geometry::at(&lines[*track], (from + to) / 2), text::shortened(section, LONGEST_SECTION_NAME));
        schematic.anchors.entry(section.clone()).or_insert(anchor);
        if tracks.links[tracks.all[*track].links[stretch.start].0].is_named {
            let width = label::width(&text);
            let (near, slack) = ([anchor[0] - width / 2, anchor[1] - 11], (to - from) / 2);
            wishes.push(Wish { text, width, object: section.clone(), role: Role::Section, anchor, near, slack });
        }
    }
    (schematic, wishes)
}

fn along([from, to]: [Spot; 2], distance: f64) -> Spot {
    let length = f64::from(to[0] - from[0]).hypot(f64::from(to[1] - from[1])).max(1.0);
    [0, 1].map(|axis| from[axis] + (f64::from(to[axis] - from[axis]) * distance / length).round() as i32)
}

/// `turn` is the side that an item has on its right, or whether a leg of a vertex rises.
fn add(
    schematic: &mut Schematic,
    wishes: &mut Vec<Wish>,
    node: &Node,
    at: Spot,
    turn: bool,
    gaps: Vec<([Spot; 2], bool)>,
) {
    let (width, [x, y]) = (label_width(node), at);
    let centred = [x - width / 2, if turn { y + 13 } else { y - 13 }];
    let (shape, near) = match node.kind {
        Kind::Signal(side) if side == turn => (Some(Shape::Signal { rightward: true }), [x - width - 4, y - 14]),
        Kind::Signal(_) => (Some(Shape::Signal { rightward: false }), [x + 4, y + 14]),
        Kind::Points | Kind::Crossing => (Some(Shape::Points(gaps)), centred),
        Kind::Joint => (Some(Shape::Joint), centred),
        Kind::BufferStop => (Some(Shape::BufferStop), centred),
        Kind::Derailer => (Some(Shape::Derailer), centred),
        Kind::Other => (Some(Shape::Other), centred),
        Kind::Plain | Kind::OpenEnd | Kind::Cut => (None, centred),
    };
    schematic.symbols.extend(shape.map(|shape| Symbol {
        at,
        object: node.object.clone(),
        name: node.name.clone(),
        shape,
    }));
    node.object.iter().for_each(|object| _ = schematic.anchors.entry(object.clone()).or_insert(at));
    if let Some(text) = node.label.clone() {
        let role = if node.kind == Kind::Points { Role::Points } else { Role::Other };
        let object = node.object.clone().unwrap_or_default();
        wishes.push(Wish { text, width, object, role, anchor: at, near, slack: width / 2 + 12 });
    }
}
