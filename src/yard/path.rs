//! A run over the track graph, and what it needs: sections, point positions and flank protection.

use rustc_hash::FxHashSet;

use super::Position;
use super::graph::{Graph, NodeId, Port};
use super::length::Length;
use super::plan::{JunctionKind, Role};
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

    /// The legs of its junctions that the path does not use.
    pub fn flanks(&self, graph: &Graph) -> impl Iterator<Item = Port> {
        self.junctions(graph).flat_map(|crossed| {
            graph.ports(crossed.enters.node).filter(move |&port| port != crossed.enters && port != crossed.leaves)
        })
    }

    /// What keeps other trains off the path's flanks, besides its own points: the first signal, derailer or switch on
    /// each way in, a switch with the position that turns them away.
    pub fn flank_protection(&self, graph: &Graph) -> Vec<(NodeId, Option<Position>)> {
        let own: FxHashSet<NodeId> = self.0.iter().map(|port| port.node).chain([self.exit(graph)]).collect();
        let mut ahead: Vec<Port> = self.flanks(graph).collect();
        ahead.reverse();
        let mut seen = FxHashSet::default();
        let mut protection = Vec::new();
        while let Some(port) = ahead.pop() {
            let heading = graph.across(port);
            let node = graph.node(heading.node);
            let onward = || graph.exits(heading).map(|(exit, _)| exit);
            let switch = node.junction().filter(|it| it.kind == JunctionKind::Switch && !it.hand_operated);
            let guard = match (switch, node.role()) {
                (Some(switch), _) if heading.leg > 0 => {
                    let mut away = switch.ways.iter().enumerate().filter(|(way, _)| way + 1 != heading.leg);
                    away.next().map(|(_, way)| way.position)
                }
                (_, Role::Derailer) => Some(None),
                (_, role) if role.is_stop_signal() && onward().any(|behind| graph.faces(behind)) => Some(None),
                _ => None,
            };
            match guard.map(|position| (heading.node, position)) {
                Some(guard) if own.contains(&guard.0) || protection.contains(&guard) => {}
                Some(guard) => protection.push(guard),
                None if *node.role() == Role::BufferStop => {}
                None => ahead.extend(onward().filter(|&exit| seen.insert(exit))),
            }
        }
        protection
    }
}
