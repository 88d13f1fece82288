//! A run over the track graph, and what it needs: sections, point positions and flank protection.

use rustc_hash::FxHashSet;

use super::Position;
use super::graph::{Graph, NodeId, Port};
use super::length::Length;
use super::plan::{Junction, JunctionKind, Role};
use super::section::{SectionId, Sections};

/// A detector this near beyond the entry signal belongs to it: the section before it is where the train waits.
const DETECTOR_BEYOND_ENTRY: Length = Length::metres(20);

/// A detector this near before the exit signal is level with it.
pub(super) const DETECTOR_BEFORE_EXIT: Length = Length::metres(2);

/// The port by which a train leaves each node, from the entry to the last before the exit. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path(pub(super) Vec<Port>);

/// A path's way through a junction.
#[derive(Clone, Copy)]
pub struct Crossed {
    pub enters: Port,
    pub leaves: Port,
    pub position: Option<Position>,
    /// Whether the train could have gone another way.
    pub is_facing: bool,
}

/// A path's run through one section.
pub struct Stretch {
    pub section: SectionId,
    pub from: NodeId,
    pub to: NodeId,
    pub junctions: Vec<Crossed>,
}

/// The ways by which other trains could run into a path from the side.
pub struct Flank {
    /// The legs that lead out to them.
    pub legs: Vec<Port>,
    /// What closes them, besides the path's own points. A switch has the position that turns trains away.
    pub protection: Vec<(NodeId, Option<Position>)>,
}

impl Path {
    pub fn departures(&self) -> &[Port] {
        &self.0
    }

    pub fn entry(&self) -> NodeId {
        self.0[0].node
    }

    pub fn exit(&self, graph: &Graph) -> NodeId {
        graph.across(self.0[self.0.len() - 1]).node
    }

    /// The heading at each node after the entry.
    pub fn arrivals(&self, graph: &Graph) -> impl Iterator<Item = Port> {
        self.0.iter().map(|&port| graph.across(port))
    }

    /// None if it runs over a track with no length.
    pub fn length(&self, graph: &Graph) -> Option<Length> {
        self.0.iter().map(|&port| graph.edge(port)).map(|edge| edge.measured.then_some(edge.length)).sum()
    }

    /// The junction at the end of this step, if there is one.
    fn crossed_after(&self, step: usize, graph: &Graph) -> Option<Crossed> {
        let (enters, leaves) = (graph.across(self.0[step]), *self.0.get(step + 1)?);
        graph.node(enters.node).junction()?;
        let (_, position) = graph.exits(enters).find(|&(exit, _)| exit == leaves)?;
        Some(Crossed { enters, leaves, position, is_facing: graph.exits(enters).count() > 1 })
    }

    pub fn junctions(&self, graph: &Graph) -> impl Iterator<Item = Crossed> {
        (0..self.0.len()).filter_map(|step| self.crossed_after(step, graph))
    }

    /// The sections that must be clear, in running order.
    pub fn stretches(&self, graph: &Graph, sections: &Sections) -> Vec<Stretch> {
        let section = |step: usize| sections.of_edge(graph.edge_id(self.0[step]));
        let steps: Vec<usize> = (0..self.0.len()).collect();
        let runs: Vec<&[usize]> = steps.chunk_by(|&a, &b| section(a) == section(b)).collect();
        let mut stretches = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            let junctions: Vec<Crossed> = run.iter().filter_map(|&step| self.crossed_after(step, graph)).collect();
            let length: Length = run.iter().map(|&step| graph.edge(self.0[step]).length).sum();
            let slack = match index {
                0 if runs.len() > 1 => DETECTOR_BEYOND_ENTRY,
                1.. if index + 1 == runs.len() && !stretches.is_empty() => DETECTOR_BEFORE_EXIT,
                _ => Length::ZERO,
            };
            if let Some(section) = section(run[0]).filter(|_| length > slack || !junctions.is_empty()) {
                let (from, to) = (self.0[run[0]].node, graph.across(self.0[run[run.len() - 1]]).node);
                stretches.push(Stretch { section, from, to, junctions });
            }
        }
        stretches
    }

    /// Follows every way out from the legs of its junctions that the path does not use, as far as the first signal,
    /// derailer or switch that can keep trains from coming in.
    ///
    /// A switch that is reached by all its branches cannot turn trains away, so the flank goes on from its toe.
    pub fn flank(&self, graph: &Graph) -> Flank {
        let unused = |crossed: Crossed| {
            graph.ports(crossed.enters.node).filter(move |&port| port != crossed.enters && port != crossed.leaves)
        };
        let mut legs: Vec<Port> = self.junctions(graph).flat_map(unused).collect();
        let mut ahead: Vec<Port> = legs.iter().rev().copied().collect();
        let (mut reached, mut guards) = (FxHashSet::default(), Vec::new());
        let free_branch =
            |node: NodeId, reached: &FxHashSet<Port>| graph.ports(node).skip(1).find(|leg| !reached.contains(leg));
        while let Some(port) = ahead.pop() {
            let heading = graph.across(port);
            if !reached.insert(heading) {
                continue;
            }
            let node = graph.node(heading.node);
            let onward = || graph.exits(heading).map(|(exit, _)| exit);
            let can_divert = |it: &Junction| it.kind == JunctionKind::Switch && !it.hand_operated && heading.leg > 0;
            let is_switch = node.junction().is_some_and(can_divert);
            let holds_trains = node.role().is_stop_signal() && onward().any(|behind| graph.faces(behind));
            if is_switch || holds_trains || *node.role() == Role::Derailer {
                if self.0.iter().any(|own| own.node == heading.node) || self.exit(graph) == heading.node {
                    continue;
                }
                if is_switch && free_branch(heading.node, &reached).is_none() {
                    guards.retain(|&guard| guard != heading.node);
                    legs.push(Port { leg: 0, ..heading });
                    ahead.push(Port { leg: 0, ..heading });
                } else if !guards.contains(&heading.node) {
                    guards.push(heading.node);
                }
            } else if *node.role() != Role::BufferStop {
                ahead.extend(onward());
            }
        }
        let position = |node| graph.node(node).junction()?.ways[free_branch(node, &reached)?.leg - 1].position;
        Flank { legs, protection: guards.into_iter().map(|node| (node, position(node))).collect() }
    }
}
