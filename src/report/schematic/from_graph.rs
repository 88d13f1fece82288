//! The network of a railML layout.

use std::collections::BTreeSet;

use super::network::{Kind, Link, Network, Node, Port};
use crate::report::text;
use crate::yard::design::Design;
use crate::yard::graph::{self, EdgeId, NodeKind};
use crate::yard::plan::{Facing, JunctionKind, Role};
use crate::yard::{Position, coordinates};

/// An id longer than this gives way to the object's name.
const LONGEST_ID: usize = 14;

/// Balises, boards and the like are drawn only if they are `wanted`.
pub fn network(design: &Design, wanted: &BTreeSet<&String>) -> Network {
    let (graph, document) = (&design.graph, &design.station.document);
    let drawn = coordinates::drawn(document);
    let node = |node: &graph::Node| {
        let Some(id) = node.object() else { return Node::default() };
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
        Node { kind, object: Some(key), name, label, drawn: drawn.get(&id).and_then(|points| points.first().copied()) }
    };
    let link = |(index, edge): (usize, &graph::Edge)| {
        let section = design.sections.of_edge(EdgeId(index)).map(|section| design.sections.get(section));
        let flat =
            drawn.get(&edge.track).into_iter().flat_map(|line| line.windows(2)).filter(|it| it[0][1] == it[1][1]);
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
    Network { nodes: graph.nodes.iter().map(node).collect(), links: graph.edges.iter().enumerate().map(link).collect() }
}

fn kind(node: &graph::Node) -> Kind {
    match (node.kind, node.role()) {
        (NodeKind::Junction(junction), _) if junction.kind == JunctionKind::Switch => Kind::Points,
        (NodeKind::Junction(_), _) => Kind::Crossing,
        (NodeKind::Equipment(equipment), role) if role.is_stop_signal() => {
            Kind::Signal(equipment.facing != Facing::Down)
        }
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
