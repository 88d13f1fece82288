//! A schematic diagram of the yard, in coordinates that SVG and TikZ share: x to the right, y downwards.
//!
//! railML and Prolog both become a [`network::Network`]. That is cut into tracks which all run from left to right,
//! each junction gets a column and each track a row, and the columns are spread until the labels have room. Columns
//! and rows come from the file's own drawing if it has one in which no tracks cross, and otherwise from the topology.

mod draw;
mod from_graph;
mod from_relations;
pub mod geometry;
mod grid;
mod label;
mod network;
mod order;
mod relations;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use self::grid::Grid;
use self::network::{Network, Tracks};
use self::relations::Relations;
use crate::yard::Yard;

pub type Spot = [i32; 2];

/// The height of a label, and of a pin.
pub const TEXT_HEIGHT: i32 = 12;

#[derive(Default)]
pub struct Schematic {
    pub width: i32,
    pub height: i32,
    /// Whether it follows the drawing coordinates of the file.
    pub is_from_file: bool,
    pub pieces: Vec<Piece>,
    pub symbols: Vec<Symbol>,
    pub labels: Vec<Label>,
    /// Where each object is. A route is at its entry signal, and a subroute at its section.
    pub anchors: BTreeMap<String, Spot>,
    /// Those ways of the pieces that are routes, and not subroutes.
    pub routes: BTreeSet<String>,
}

/// Track between two junctions, within one section.
pub struct Piece {
    pub points: Vec<Spot>,
    pub section: Option<String>,
    /// The routes and subroutes that run over it.
    pub ways: Vec<String>,
    /// The points at its ends, and whether they lie normal for it. `None` at a toe.
    meets: Vec<(String, Option<bool>)>,
}

pub struct Symbol {
    pub at: Spot,
    pub object: Option<String>,
    pub name: Option<String>,
    pub shape: Shape,
}

pub enum Shape {
    /// It stands to the left of the trains that it faces: above the track if they run to the right.
    Signal {
        rightward: bool,
    },
    /// For each leg, the gap that shows it closed, and whether it is the normal one.
    Points(Vec<([Spot; 2], bool)>),
    Joint,
    BufferStop,
    Derailer,
    Other,
}

impl Symbol {
    /// The foot of a signal's post, its elbow, and the centre of its lamp.
    pub fn signal([x, y]: Spot, rightward: bool) -> [Spot; 3] {
        let sign = if rightward { 1 } else { -1 };
        [[x, y], [x, y - 14 * sign], [x + 14 * sign, y - 14 * sign]]
    }
}

pub struct Label {
    /// The middle of its left edge.
    pub at: Spot,
    pub width: i32,
    pub text: String,
    pub object: String,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Section,
    /// It has room for a letter that tells how they lie.
    Points,
    Other,
    /// The numbers of some findings, and the spot that they are about.
    Pin(Vec<usize>, Spot),
}

impl Schematic {
    /// `None` if the yard does not say how its track is joined. `findings` has the objects of each finding.
    pub fn new(yard: &Yard, findings: &[Vec<String>], shows_runs: bool) -> Option<Schematic> {
        let has_layout = yard.station.has_layout();
        let relations =
            if shows_runs || !has_layout { Relations::ask(yard, !has_layout) } else { Relations::default() };
        let network = match has_layout {
            true => from_graph::network(&yard.finished(), &findings.iter().flatten().collect::<BTreeSet<_>>()),
            false => from_relations::network(&relations),
        };
        (!network.links.is_empty()).then(|| Schematic::of(network, &relations, findings))
    }

    fn of(mut network: Network, relations: &Relations, findings: &[Vec<String>]) -> Schematic {
        let stand_ins = std::mem::take(&mut network.stand_ins);
        let tracks = Tracks::new(network);
        let rooms = draw::Rooms::new(&tracks);
        let given = Grid::from_file(&tracks).map(|grid| grid.lines(&tracks, &rooms));
        let given = given.filter(|lines| geometry::crossings(lines, geometry::CLEARANCE) == 0);
        let is_from_file = given.is_some();
        let lines = given.unwrap_or_else(|| Grid::from_topology(&tracks).lines(&tracks, &rooms));
        let (mut schematic, mut wishes) = draw::draw(&tracks, &rooms, &lines);
        schematic.is_from_file = is_from_file;
        schematic.add_ways(relations);
        for (object, others) in stand_ins {
            let spot = others.iter().find_map(|other| schematic.anchors.get(other).copied());
            spot.into_iter().for_each(|spot| _ = schematic.anchors.entry(object.clone()).or_insert(spot));
        }
        wishes.extend(label::pins(&schematic.anchors, findings));
        label::place(&mut schematic, wishes);
        schematic.fit();
        schematic
    }

    /// A way runs over those pieces of its sections that meet its points as it needs them.
    fn add_ways(&mut self, relations: &Relations) {
        self.routes = relations.routes.keys().cloned().collect();
        let mut in_section: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, piece) in self.pieces.iter().enumerate() {
            piece.section.iter().for_each(|section| in_section.entry(section.clone()).or_default().push(index));
        }
        for (name, way) in relations.routes.iter().chain(&relations.subroutes) {
            for pieces in way.sections.iter().filter_map(|section| in_section.get(section)) {
                let fits = |piece: &Piece| {
                    let needed = piece.meets.iter().filter_map(|(points, leg)| Some((way.lies.get(points)?, leg)));
                    needed.map(|(lie, leg)| leg.is_none_or(|leg| leg == *lie)).reduce(|a, b| a && b)
                };
                let is_plain = pieces.iter().all(|&piece| fits(&self.pieces[piece]).is_none());
                for &piece in pieces {
                    if fits(&self.pieces[piece]).unwrap_or(is_plain) {
                        self.pieces[piece].ways.push(name.clone());
                    }
                }
            }
            let anchor = way.entry.iter().chain(&way.sections).find_map(|object| self.anchors.get(object).copied());
            anchor.into_iter().for_each(|anchor| _ = self.anchors.entry(name.clone()).or_insert(anchor));
        }
    }

    /// Moves everything to lie within a margin of the origin.
    fn fit(&mut self) {
        const MARGIN: Spot = [24, 24];
        let corners = |label: &Label| [label.at, [label.at[0] + label.width, label.at[1]]];
        let spots: Vec<Spot> = (self.pieces.iter().flat_map(|piece| piece.points.iter().copied()))
            .chain(self.labels.iter().flat_map(corners))
            .collect();
        let along = |axis: usize| spots.iter().map(move |spot| spot[axis]);
        let by = [0, 1].map(|axis| MARGIN[axis] - along(axis).min().unwrap_or(0));
        [self.width, self.height] = [0, 1].map(|axis| along(axis).max().unwrap_or(0) + by[axis] + MARGIN[axis]);
        let shift = |spot: &mut Spot| *spot = [spot[0] + by[0], spot[1] + by[1]];
        self.pieces.iter_mut().flat_map(|piece| &mut piece.points).chain(self.anchors.values_mut()).for_each(shift);
        for symbol in &mut self.symbols {
            shift(&mut symbol.at);
            if let Shape::Points(legs) = &mut symbol.shape {
                legs.iter_mut().flat_map(|(gap, _)| gap).for_each(shift);
            }
        }
        for label in &mut self.labels {
            shift(&mut label.at);
            if let Role::Pin(_, spot) = &mut label.role {
                shift(spot);
            }
        }
    }
}
