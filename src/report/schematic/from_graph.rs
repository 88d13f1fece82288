//! The network of a railML layout.

use std::collections::{BTreeMap, BTreeSet};

use super::network::{Kind, Link, Network, Node, Port};
use crate::report::text;
use crate::yard::Position;
use crate::yard::coordinates::{self, Point};
use crate::yard::design::Design;
use crate::yard::document::ObjectId;
use crate::yard::graph::{self, EdgeId, NodeId, NodeKind};
use crate::yard::plan::{Facing, JunctionKind, Role};

/// An id longer than this gives way to the object's name.
const LONGEST_ID: usize = 14;

/// Balises, boards and the like are drawn only if they are `wanted`.
pub fn network(design: &Design, wanted: &BTreeSet<&String>) -> Network {
    let (graph, document) = (&design.graph, &design.station.document);
    let drawn = coordinates::drawn(document);
    // railML 3 draws a net element as a line, or by the spots of its intrinsic coordinates.
    let line = |track: ObjectId| -> Vec<Point> {
        let spots = || document.get(track).descendants_named("intrinsicCoordinate").filter_map(|it| drawn.get(&it.id));
        drawn.get(&track).cloned().unwrap_or_else(|| spots().flatten().copied().collect())
    };
    let tracks: BTreeSet<ObjectId> = graph.edges.iter().map(|edge| edge.track).collect();
    let lines: BTreeMap<ObjectId, Vec<Point>> = tracks.into_iter().map(|track| (track, line(track))).collect();
    let end_of_line = |port: graph::Port| {
        let (edge, line) = (graph.edge(port), &lines[&graph.edge(port).track]);
        if edge.ends[0] == port { line.first().copied() } else { line.last().copied() }.filter(|_| line.len() > 1)
    };
    let node = |at: NodeId| {
        let node = graph.node(at);
        let by_line = || graph.ports(at).find_map(end_of_line).filter(|_| !matches!(node.kind, NodeKind::Equipment(_)));
        let Some(id) = node.object().or_else(|| track_end(design, at)) else {
            return Node { drawn: by_line(), ..Node::default() };
        };
        let object = document.get(id);
        let (key, name) = (object.key().to_string(), object.name().map(str::to_owned));
        let is_wanted = wanted.contains(&key);
        let kind = match kind(node) {
            Kind::Other if !is_wanted => Kind::Plain,
            kind => kind,
        };
        let shown = name.as_ref().filter(|_| key.chars().count() > LONGEST_ID).unwrap_or(&key);
        let has_label = is_wanted || matches!(kind, Kind::Signal(_) | Kind::Points | Kind::Crossing | Kind::Derailer);
        let label = has_label.then(|| text::shortened(shown, LONGEST_ID));
        Node {
            kind,
            object: Some(key),
            name,
            label,
            drawn: drawn.get(&id).and_then(|points| points.first().copied()).or_else(by_line),
        }
    };
    let link = |(index, edge): (usize, &graph::Edge)| {
        let section = design.sections.of_edge(EdgeId(index)).map(|section| design.sections.get(section));
        let flat = lines[&edge.track].windows(2).filter(|it| it[0][1] == it[1][1]);
        let longest = flat.max_by(|a, b| (a[1][0] - a[0][0]).abs().total_cmp(&(b[1][0] - b[0][0]).abs()));
        Link {
            ends: edge.ends.map(|end| port(graph.node(end.node), end)),
            section: section.map(|section| section.name.to_string()),
            is_named: section.is_some_and(|section| section.is_listed),
            track: Some(design.key(edge.track).to_string()),
            level: longest.map(|segment| segment[0][1]),
            weight: edge.length.to_f64().abs().sqrt(),
        }
    };
    Network {
        nodes: graph.node_ids().map(node).collect(),
        links: graph.edges.iter().enumerate().map(link).collect(),
        stand_ins: wanted.iter().map(|&key| (key.clone(), stand_ins(design, key))).collect(),
    }
}

/// The element of railML 2 at which a track just stops.
fn track_end(design: &Design, node: NodeId) -> Option<ObjectId> {
    let port = design.graph.ports(node).last().filter(|port| port.leg == 0)?;
    let edge = design.graph.edge(port);
    let tag = if edge.ends[0] == port { "trackBegin" } else { "trackEnd" };
    design.station.document.get(edge.track).descendants_named(tag).find(|end| end.is_object()).map(|end| end.id)
}

/// A route's entry signal, what an object of the interlocking refers to, and then whatever holds the object.
fn stand_ins(design: &Design, key: &str) -> Vec<String> {
    let listed = design.listed.iter().find(|listed| *listed.row.name == *key).map(|listed| &listed.row.entry);
    let derived =
        || design.paths().ok()?.iter().find(|(name, _)| **name == *key).map(|(_, path)| design.name(path.entry()));
    let object = design.find(key);
    let entry = listed.or_else(|| object.is_none().then(derived)?);
    let related = object.into_iter().flat_map(|it| it.follow_child("refersTo").into_iter().chain(it.ancestry()));
    entry.into_iter().chain(related.filter(|it| it.is_object()).map(|it| it.key())).map(ToString::to_string).collect()
}

fn kind(node: &graph::Node) -> Kind {
    match (node.kind, node.role()) {
        (NodeKind::Junction(junction), _) if junction.kind == JunctionKind::Switch => Kind::Points,
        (NodeKind::Junction(_), _) => Kind::Crossing,
        (NodeKind::Equipment(equipment), role) if role.is_stop_signal() => {
            Kind::Signal(equipment.facing != Facing::Down)
        }
        (NodeKind::Plain, _) => Kind::Plain,
        (_, Role::Detector) => Kind::Joint,
        (_, Role::Derailer) => Kind::Derailer,
        (_, Role::BufferStop) => Kind::BufferStop,
        (_, Role::OpenEnd) => Kind::OpenEnd,
        _ => Kind::Other,
    }
}

fn port(node: &graph::Node, at: graph::Port) -> Port {
    let plain = Port::new(at.node.0, at.leg > 0);
    let Some(junction) = node.junction() else { return plain };
    let ways = |leg: usize| {
        let of_leg = node.passages.iter().filter(move |passage| passage.from == leg || passage.to == leg);
        of_leg.map(move |passage| (passage.from + passage.to - leg, passage.position))
    };
    if junction.kind == JunctionKind::Switch {
        let Some((_, position)) = ways(at.leg).next().filter(|_| at.leg > 0) else { return plain };
        let hand = i8::from(position == Some(Position::Right)) - i8::from(position == Some(Position::Left));
        let normal = junction.position_named(Position::Normal).map(|normal| position == Some(normal));
        return Port { hand, normal, is_branch: position != junction.straight.or(junction.normal), ..plain };
    }
    // The line through leg 0 is drawn straight, and the other crosses it.
    let ahead = |leg: usize| ways(leg).find(|(_, position)| *position != Some(Position::Turning)).map(|(to, _)| to);
    let is_first = at.leg == 0 || ahead(at.leg) == Some(0);
    let turns_to = |leg: usize| ways(leg).map(|(to, _)| to).find(|&to| to == 0 || ahead(to) == Some(0));
    let side = match (is_first, turns_to(at.leg), ahead(at.leg).and_then(turns_to)) {
        (true, ..) => at.leg > 0,
        (_, Some(to), _) => to == 0,
        (_, _, Some(to)) => to != 0,
        _ => at.leg % 2 == 1,
    };
    Port { side, hand: if is_first { 1 } else { -1 }, is_branch: !is_first, ..plain }
}
