//! The track graph of one construction phase.
//!
//! Every junction and every placed object is a node, and the track between two neighbours is an edge. A train's
//! heading is the [`Port`] by which it enters a node, and the node's passages say by which ports it can leave. So no
//! direction is shared between tracks, and loops and tracks that count opposite ways need no special care.

use super::Position;
use super::document::ObjectId;
use super::length::Length;
use super::plan::{End, Equipment, Facing, Junction, JunctionKind, Plan, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeId(pub usize);

/// Where an edge meets a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Port {
    pub node: NodeId,
    pub leg: usize,
}

#[derive(Clone, Copy)]
pub enum NodeKind<'a> {
    /// Leg 0 is towards the track's lower positions, and leg 1 towards the higher.
    Equipment(&'a Equipment),
    /// A switch, slip or crossing. Leg 0 of a switch is its toe.
    Junction(&'a Junction),
    /// Two tracks meet end to end, or one just stops.
    Plain,
}

/// A way through a node, in one direction.
#[derive(Clone, Copy)]
pub struct Passage {
    pub from: usize,
    pub to: usize,
    pub position: Option<Position>,
}

pub struct Node<'a> {
    pub kind: NodeKind<'a>,
    /// The edge at each leg, and whether the node is at its high end.
    legs: Vec<(EdgeId, bool)>,
    pub passages: Vec<Passage>,
}

impl<'a> Node<'a> {
    pub fn object(&self) -> Option<ObjectId> {
        match self.kind {
            NodeKind::Equipment(equipment) => Some(equipment.object),
            NodeKind::Junction(junction) => Some(junction.object),
            NodeKind::Plain => None,
        }
    }

    pub fn role(&self) -> &'a Role {
        match self.kind {
            NodeKind::Equipment(equipment) => &equipment.role,
            _ => &Role::Other,
        }
    }

    pub fn junction(&self) -> Option<&'a Junction> {
        match self.kind {
            NodeKind::Junction(junction) => Some(junction),
            _ => None,
        }
    }
}

pub struct Edge {
    /// The railML 2 track or railML 3 net element.
    pub track: ObjectId,
    /// The position on that track of the low end.
    pub start: Length,
    pub length: Length,
    pub measured: bool,
    /// The low end, then the high end.
    pub ends: [Port; 2],
}

#[derive(Default)]
pub struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    pub edges: Vec<Edge>,
}

impl<'a> Graph<'a> {
    /// Builds the graph of the objects that are `present`.
    pub(super) fn new(plan: &'a Plan, present: &dyn Fn(ObjectId) -> bool) -> Graph<'a> {
        let mut graph = Graph::default();
        let mut ports: Vec<Option<Port>> = vec![None; 2 * plan.pieces.len()];
        for junction in &plan.junctions {
            graph.add_junction(junction, present(junction.object), &mut ports);
        }
        let mut spots: Vec<(usize, Length, &Equipment)> = (plan.equipment.iter())
            .filter(|equipment| present(equipment.object))
            .filter_map(|equipment| equipment.spot.map(|(piece, at)| (piece, at, equipment)))
            .collect();
        spots.sort_by_key(|&(piece, at, equipment)| (piece, at, order_at_one_spot(equipment)));
        let mut spots = spots.into_iter().peekable();

        for (index, piece) in plan.pieces.iter().enumerate() {
            let is_built = present(piece.track);
            let mut end_port = |graph: &mut Graph, high| {
                let port = ports[End { piece: index, high }.index()].take();
                port.or_else(|| is_built.then(|| graph.add_node(NodeKind::Plain, 1, Vec::new())))
            };
            let ends = [end_port(&mut graph, false), end_port(&mut graph, true)];
            let edge = |from: (Port, Length), to: (Port, Length)| Edge {
                track: piece.track,
                start: from.1,
                length: to.1 - from.1,
                measured: piece.measured,
                ends: [from.0, to.0],
            };
            let on_piece = std::iter::from_fn(|| spots.next_if(|spot| spot.0 == index));
            let (true, [Some(low), Some(high)]) = (is_built, ends) else {
                // What leads to a track that this phase lacks just stops.
                on_piece.for_each(drop);
                for port in ends.into_iter().flatten() {
                    let stop = graph.add_node(NodeKind::Plain, 1, Vec::new());
                    let [low, high] = if Some(port) == ends[0] { [port, stop] } else { [stop, port] };
                    graph.add_edge(edge((low, piece.start), (high, piece.start)));
                }
                continue;
            };
            let mut last = (low, piece.start);
            for (_, at, equipment) in on_piece {
                let through = [(0, 1), (1, 0)].map(|(from, to)| Passage { from, to, position: None });
                let port = graph.add_node(NodeKind::Equipment(equipment), 2, through.to_vec());
                graph.add_edge(edge(last, (port, at)));
                last = (Port { leg: 1, ..port }, at);
            }
            graph.add_edge(edge(last, (high, piece.start + piece.length)));
        }
        graph
    }

    /// A junction that the phase lacks leaves plain track along its normal way.
    fn add_junction(&mut self, junction: &'a Junction, is_built: bool, ports: &mut [Option<Port>]) {
        let is_plain = junction.kind == JunctionKind::Joint || !is_built;
        let ways = junction.ways.iter().filter(|way| is_built || way.position == junction.straight);
        let mut ends: Vec<End> = Vec::new();
        let mut passages = Vec::new();
        for way in ways {
            let [from, to] = [way.from, way.to].map(|end| {
                ends.iter().position(|&known| known == end).unwrap_or_else(|| {
                    ends.push(end);
                    ends.len() - 1
                })
            });
            let position = way.position.filter(|_| !is_plain);
            passages.extend(way.open[0].then_some(Passage { from, to, position }));
            passages.extend(way.open[1].then_some(Passage { from: to, to: from, position }));
        }
        let kind = if is_plain { NodeKind::Plain } else { NodeKind::Junction(junction) };
        let first = self.add_node(kind, ends.len(), passages);
        for (leg, end) in ends.into_iter().enumerate() {
            ports[end.index()] = Some(Port { leg, ..first });
        }
    }

    /// Returns the port of leg 0.
    fn add_node(&mut self, kind: NodeKind<'a>, legs: usize, passages: Vec<Passage>) -> Port {
        self.nodes.push(Node { kind, legs: vec![(EdgeId(0), false); legs], passages });
        Port { node: NodeId(self.nodes.len() - 1), leg: 0 }
    }

    fn add_edge(&mut self, edge: Edge) {
        for (port, high) in edge.ends.into_iter().zip([false, true]) {
            self.nodes[port.node.0].legs[port.leg] = (EdgeId(self.edges.len()), high);
        }
        self.edges.push(edge);
    }

    pub fn node(&self, id: NodeId) -> &Node<'a> {
        &self.nodes[id.0]
    }

    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub fn ports(&self, node: NodeId) -> impl Iterator<Item = Port> + use<> {
        (0..self.node(node).legs.len()).map(move |leg| Port { node, leg })
    }

    pub fn edge_id(&self, port: Port) -> EdgeId {
        self.node(port.node).legs[port.leg].0
    }

    pub fn edge(&self, port: Port) -> &Edge {
        &self.edges[self.edge_id(port).0]
    }

    /// The port at the other end of this port's edge.
    pub fn across(&self, port: Port) -> Port {
        let (edge, high) = self.node(port.node).legs[port.leg];
        self.edges[edge.0].ends[usize::from(!high)]
    }

    /// The ports by which a train that enters by `heading` can leave, each with the position that takes it there.
    pub fn exits(&self, heading: Port) -> impl Iterator<Item = (Port, Option<Position>)> {
        let passages = self.node(heading.node).passages.iter().filter(move |passage| passage.from == heading.leg);
        passages.map(move |passage| (Port { leg: passage.to, ..heading }, passage.position))
    }

    /// The first object that a train meets after it leaves by `port`, and how far away that is.
    pub fn next_object(&self, mut port: Port) -> Option<(Port, Length)> {
        let mut run = Length::ZERO;
        // Plain nodes do not branch, so a walk from an object cannot circle among them.
        loop {
            run = run + self.edge(port).length;
            let heading = self.across(port);
            if self.node(heading.node).object().is_some() {
                return Some((heading, run));
            }
            port = self.exits(heading).next()?.0;
        }
    }

    /// Whether the object applies to a train that enters by `heading`. A signal with no direction applies to none.
    pub fn faces(&self, heading: Port) -> bool {
        let NodeKind::Equipment(equipment) = self.node(heading.node).kind else { return true };
        match equipment.facing {
            Facing::Up => heading.leg == 0,
            Facing::Down => heading.leg == 1,
            Facing::Both => true,
            Facing::Unknown => !equipment.role.is_stop_signal(),
        }
    }

    /// The name of a heading among those of its node: `up` or `down` by the node's own track. The headings of a
    /// crossing's second line are `up2` and `down2`, since they do not lead where those of the first do.
    pub fn direction(&self, heading: Port) -> &'static str {
        let node = self.node(heading.node);
        let joins =
            |a: usize, b: usize| node.passages.iter().any(|p| (p.from, p.to) == (a, b) || (p.from, p.to) == (b, a));
        let legs = || 0..node.legs.len();
        let first_across = legs().find(|&leg| joins(0, leg));
        let is_beside_first = |leg: usize| match node.junction().map(|junction| junction.kind) {
            Some(JunctionKind::Crossing) => leg.is_multiple_of(2),
            Some(JunctionKind::Slip) => {
                let meets_first = |other: usize| {
                    joins(0, other)
                        || first_across.is_some_and(|far| legs().any(|near| joins(near, far) && joins(near, other)))
                };
                !meets_first(leg)
            }
            _ => leg == 0,
        };
        let side = is_beside_first(heading.leg);
        let exits = |leg: usize| legs().filter(move |&to| node.passages.iter().any(|p| (p.from, p.to) == (leg, to)));
        let first_on_side = legs().find(|&leg| is_beside_first(leg) == side).unwrap_or(heading.leg);
        match (node.legs[0].1 == side, exits(first_on_side).eq(exits(heading.leg))) {
            (true, true) => "up",
            (true, false) => "up2",
            (false, true) => "down",
            (false, false) => "down2",
        }
    }

    /// For each edge, whether it is the only track between its two sides.
    ///
    /// A depth-first search numbers the nodes. An edge of its tree is such a bridge if no other edge leads from
    /// beneath it to a node above it.
    pub fn bridges(&self) -> Vec<bool> {
        let mut is_bridge = vec![false; self.edges.len()];
        let (mut number, mut highest) = (vec![0; self.nodes.len()], vec![0; self.nodes.len()]);
        let mut count = 0;
        for root in self.node_ids() {
            let mut stack = Vec::from_iter((number[root.0] == 0).then(|| (root, None, self.ports(root))));
            while let Some((node, came_by, ports)) = stack.last_mut() {
                let (node, came_by) = (node.0, *came_by);
                if number[node] == 0 {
                    count += 1;
                    (number[node], highest[node]) = (count, count);
                }
                match ports.next().map(|port| (self.edge_id(port), self.across(port).node)) {
                    Some((edge, _)) if Some(edge) == came_by => {}
                    Some((edge, next)) if number[next.0] == 0 => stack.push((next, Some(edge), self.ports(next))),
                    Some((_, seen)) => highest[node] = highest[node].min(number[seen.0]),
                    None => {
                        stack.pop();
                        if let Some(((parent, ..), edge)) = stack.last().zip(came_by) {
                            highest[parent.0] = highest[parent.0].min(highest[node]);
                            is_bridge[edge.0] = highest[node] > number[parent.0];
                        }
                    }
                }
            }
        }
        is_bridge
    }

    /// The name of a junction's leg: `toe` or a position on a switch, and otherwise `leg1` to `leg4`.
    pub fn leg_name(&self, port: Port) -> String {
        let node = self.node(port.node);
        match node.junction().filter(|junction| junction.kind == JunctionKind::Switch) {
            Some(_) if port.leg == 0 => "toe".into(),
            Some(switch) if let Some(position) = switch.ways[port.leg - 1].position => position.to_string(),
            _ => format!("leg{}", port.leg + 1),
        }
    }
}

/// The end of a track is beyond everything else at its position.
fn order_at_one_spot(equipment: &Equipment) -> u8 {
    match (&equipment.role, equipment.facing) {
        (Role::BufferStop | Role::OpenEnd, Facing::Down) => 0,
        (Role::BufferStop | Role::OpenEnd, _) => 2,
        _ => 1,
    }
}
