//! Finds the paths of routes on the track graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Position;
use super::graph::{Graph, NodeId, Port};
use super::length::Length;
use super::path::Path;
use super::plan::Role;

/// Each unsignalled loop doubles the routes from a signal. Past these bounds, signals are missing from the file.
pub const MOST_ROUTES_FROM_A_SIGNAL: usize = 1000;
const MOST_STEPS_FROM_A_SIGNAL: usize = 2_000_000;

/// Where a route may end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exits {
    Signals,
    SignalsAndTrackEnds,
}

/// Lists the elementary routes of a graph.
///
/// A route from a main signal ends at the next main signal in its direction, and one from a shunting signal at the
/// next signal of either kind. The search is depth first, uses no edge twice, and only takes headings from which some
/// exit can be reached, so track that leads nowhere costs nothing however much it branches.
pub(super) struct Search<'a> {
    graph: &'a Graph<'a>,
    exits: Exits,
    leads_to_exit: FxHashSet<Port>,
}

impl<'a> Search<'a> {
    pub fn new(graph: &'a Graph<'a>, exits: Exits) -> Search<'a> {
        let mut search = Search { graph, exits, leads_to_exit: FxHashSet::default() };
        let headings = graph.node_ids().flat_map(|node| graph.ports(node));
        let mut found: Vec<Port> = headings.filter(|&heading| search.ends_at(heading, true)).collect();
        while let Some(heading) = found.pop() {
            if search.leads_to_exit.insert(heading) {
                let left_by = graph.across(heading);
                let before = graph.node(left_by.node).passages.iter().filter(|passage| passage.to == left_by.leg);
                found.extend(before.map(|passage| Port { leg: passage.from, ..left_by }));
            }
        }
        search
    }

    fn ends_at(&self, heading: Port, is_shunting: bool) -> bool {
        let is_exit = match self.graph.node(heading.node).role() {
            Role::BufferStop | Role::OpenEnd => self.exits == Exits::SignalsAndTrackEnds,
            role => role.is_main_signal() || is_shunting && role.is_shunting_signal(),
        };
        is_exit && self.graph.faces(heading)
    }

    /// The routes from one signal, or None if there are too many.
    pub fn routes_from(&self, signal: NodeId) -> Option<Vec<Path>> {
        let graph = self.graph;
        let is_shunting = graph.node(signal).role().is_shunting_signal();
        let mut choices: Vec<(usize, Port)> = departures(graph, signal).map(|port| (0, port)).collect();
        let (mut routes, mut path, mut used) = (Vec::new(), Vec::<Port>::new(), FxHashSet::default());
        for _ in 0..MOST_STEPS_FROM_A_SIGNAL {
            let Some((depth, port)) = choices.pop() else { return Some(routes) };
            for undone in path.drain(depth..) {
                used.remove(&graph.edge_id(undone));
            }
            let heading = graph.across(port);
            if !self.leads_to_exit.contains(&heading) || !used.insert(graph.edge_id(port)) {
                continue;
            }
            path.push(port);
            if self.ends_at(heading, is_shunting) {
                routes.push(Path(path.clone()));
                if routes.len() > MOST_ROUTES_FROM_A_SIGNAL {
                    break;
                }
            } else if *graph.node(heading.node).role() != Role::BufferStop {
                let first = choices.len();
                choices.extend(graph.exits(heading).map(|(exit, _)| (depth + 1, exit)));
                choices[first..].reverse();
            }
        }
        None
    }
}

/// The ports by which a train that obeys this object leaves it.
fn departures(graph: &Graph, entry: NodeId) -> impl Iterator<Item = Port> {
    // An open end faces the trains that leave, and a route that starts there comes in.
    let is_end = matches!(graph.node(entry).role(), Role::OpenEnd | Role::BufferStop);
    let headings = graph.ports(entry).filter(move |&heading| graph.faces(heading) != is_end);
    headings.flat_map(|heading| graph.exits(heading)).map(|(exit, _)| exit)
}

/// The path from `entry` to `exit` that goes against the fewest of the wanted positions, and of those the shortest.
pub(super) fn best_path(
    graph: &Graph,
    entry: NodeId,
    exit: NodeId,
    goes_against: &dyn Fn(NodeId, Option<Position>) -> bool,
) -> Option<Path> {
    let mut came_from: FxHashMap<Port, Option<Port>> = FxHashMap::default();
    let mut queue: BinaryHeap<_> =
        departures(graph, entry).map(|port| Reverse((0, Length::ZERO, port, None))).collect();
    while let Some(Reverse((against, run, port, before))) = queue.pop() {
        if came_from.contains_key(&port) {
            continue;
        }
        came_from.insert(port, before);
        let heading = graph.across(port);
        if heading.node == exit {
            let mut ports: Vec<Port> = std::iter::successors(Some(port), |port| came_from[port]).collect();
            ports.reverse();
            return Some(Path(ports));
        }
        for (next, position) in graph.exits(heading) {
            let against = against + usize::from(goes_against(heading.node, position));
            queue.push(Reverse((against, run + graph.edge(port).length, next, Some(port))));
        }
    }
    None
}
