//! What any yard comes to before it is drawn, and its division into tracks that run from left to right.

use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Plain,
    /// A train detector, or any other end of a section.
    Joint,
    /// It faces the trains that leave it by this side.
    Signal(bool),
    Points,
    /// Two lines that cross, with or without blades.
    Crossing,
    BufferStop,
    OpenEnd,
    Derailer,
    Other,
    /// One of the two ends made by cutting a track that turns back on itself.
    Cut,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub kind: Kind,
    pub object: Option<String>,
    pub name: Option<String>,
    /// What is written beside it.
    pub label: Option<String>,
    /// Where the file draws it.
    pub drawn: Option<[f64; 2]>,
}

/// Where a link meets a node. Trains pass a node from one of its two sides to the other.
#[derive(Clone, Copy, Debug, Default)]
pub struct Port {
    pub node: usize,
    pub side: bool,
    /// Seen from the node, -1 if it leaves to the left of the others on its side, and 1 if to the right.
    pub hand: i8,
    /// Whether it is the leg for which points lie normal.
    pub normal: Option<bool>,
    pub is_branch: bool,
}

impl Port {
    pub fn new(node: usize, side: bool) -> Port {
        Port { node, side, ..Port::default() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Link {
    /// In the direction that is best drawn from left to right.
    pub ends: [Port; 2],
    pub section: Option<String>,
    /// Whether the section's name is one that people gave it.
    pub is_named: bool,
    /// The object of the file that it is part of.
    pub track: Option<String>,
    /// The y at which the file draws that.
    pub level: Option<f64>,
    /// Its share of any room that is to spare.
    pub weight: f64,
}

#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// For objects that may not be drawn, those at which they can be shown, the best first.
    pub stand_ins: Vec<(String, Vec<String>)>,
}

impl Network {
    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }
}

/// From one junction or end to the next.
#[derive(Clone)]
pub struct Track {
    /// The left end, then the right.
    pub ends: [Port; 2],
    /// The nodes on the way, each with its side that is to the right.
    pub items: Vec<(usize, bool)>,
    /// One more than there are items, each with whether it runs to the right.
    pub links: Vec<(usize, bool)>,
}

impl Track {
    fn reverse(&mut self) {
        self.ends.reverse();
        for list in [&mut self.items, &mut self.links] {
            list.reverse();
            list.iter_mut().for_each(|(_, flag)| *flag = !*flag);
        }
    }
}

pub struct Tracks {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub all: Vec<Track>,
    /// The junctions and ends, each after all that lie to its left on some track.
    pub vertices: Vec<usize>,
    /// For each node, the tracks on its left and those on its right.
    pub at: Vec<[Vec<usize>; 2]>,
}

impl Tracks {
    pub fn new(network: Network) -> Tracks {
        let all = contract(&network);
        let mut tracks = Tracks { nodes: network.nodes, links: network.links, all, vertices: vec![], at: vec![] };
        tracks.absorb_ends();
        tracks.orient();
        while let Err(track) = tracks.sort() {
            tracks.cut(track, true);
        }
        tracks
    }

    fn index(&mut self) {
        self.at = vec![Default::default(); self.nodes.len()];
        for (index, track) in self.all.iter().enumerate() {
            self.at[track.ends[0].node][1].push(index);
            self.at[track.ends[1].node][0].push(index);
        }
    }

    /// The port by which `track` meets the vertex on whose `side` it is: 0 for the left, 1 for the right.
    pub fn port(&self, track: usize, side: usize) -> Port {
        self.all[track].ends[1 - side]
    }

    /// A buffer stop or open end that is the last thing on a track becomes its end.
    fn absorb_ends(&mut self) {
        for track in &mut self.all {
            for _ in 0..2 {
                let is_end =
                    |&&(node, _): &&(usize, bool)| matches!(self.nodes[node].kind, Kind::BufferStop | Kind::OpenEnd);
                let last = track.items.last().filter(is_end).copied();
                if let (Some((node, right)), Kind::Plain) = (last, self.nodes[track.ends[1].node].kind) {
                    self.nodes[node].drawn = self.nodes[node].drawn.or(self.nodes[track.ends[1].node].drawn);
                    track.ends[1] = Port::new(node, !right);
                    track.items.pop();
                    track.links.pop();
                }
                track.reverse();
            }
        }
    }

    /// Turns each vertex so that its tracks leave one to the right and enter the next from the left.
    fn orient(&mut self) {
        self.index();
        let mut right: Vec<Option<bool>> = vec![None; self.nodes.len()];
        let mut is_done = vec![false; self.all.len()];
        for first in 0..is_done.len() {
            if is_done[first] {
                continue;
            }
            let root = self.all[first].ends[0];
            right[root.node] = Some(root.side);
            let (mut pending, mut component) = (VecDeque::from([root.node]), Vec::new());
            while let Some(vertex) = pending.pop_front() {
                for index in self.at[vertex].concat() {
                    if std::mem::replace(&mut is_done[index], true) {
                        continue;
                    }
                    if self.all[index].ends[0].node != vertex {
                        self.all[index].reverse();
                    }
                    let [near, far] = self.all[index].ends;
                    let runs_right = right[vertex] == Some(near.side);
                    pending.extend(right[far.node].is_none().then_some(far.node));
                    let agrees = *right[far.node].get_or_insert(far.side != runs_right) == (far.side != runs_right);
                    component.push(index);
                    if !agrees {
                        component.push(self.cut(index, !runs_right));
                    }
                    if !runs_right {
                        self.all[index].reverse();
                    }
                }
            }
            if component.iter().map(|&index| self.wish_to_run_right(index)).sum::<f64>() < 0.0 {
                component.iter().for_each(|&index| self.all[index].reverse());
            }
        }
    }

    fn wish_to_run_right(&self, track: usize) -> f64 {
        let track = &self.all[track];
        match track.ends.map(|end| self.nodes[end.node].drawn) {
            [Some(left), Some(right)] => 1e6 * (right[0] - left[0]),
            _ => track.links.iter().map(|&(_, rightward)| if rightward { 1.0 } else { -1.0 }).sum(),
        }
    }

    /// Frees the second end of a track, and leaves a stub there, on the left or right of its vertex. Returns the stub.
    fn cut(&mut self, track: usize, stub_is_left: bool) -> usize {
        let number = self.nodes.iter().rev().take_while(|node| node.kind == Kind::Cut).count() / 2 + 1;
        let ends = [0, 1].map(|end| Port::new(self.nodes.len() + end, false));
        let node = Node { kind: Kind::Cut, label: Some(format!("(join {number})")), ..Node::default() };
        self.nodes.extend([node.clone(), node]);
        let far = std::mem::replace(&mut self.all[track].ends[1], ends[0]);
        let links = self.all[track].links.last().copied().into_iter().collect();
        let mut stub = Track { ends: [ends[1], far], items: Vec::new(), links };
        if !stub_is_left {
            stub.reverse();
        }
        self.all.push(stub);
        self.all.len() - 1
    }

    /// Puts the vertices in order, or finds a track of a ring.
    fn sort(&mut self) -> Result<(), usize> {
        self.index();
        let mut waiting: Vec<usize> = self.at.iter().map(|[left, _]| left.len()).collect();
        let is_source = |&node: &usize| waiting[node] == 0 && !self.at[node][1].is_empty();
        self.vertices = (0..self.nodes.len()).filter(is_source).collect();
        let mut next = 0;
        while let Some(&vertex) = self.vertices.get(next) {
            next += 1;
            for &track in &self.at[vertex][1] {
                let beyond = self.all[track].ends[1].node;
                waiting[beyond] -= 1;
                self.vertices.extend((waiting[beyond] == 0).then_some(beyond));
            }
        }
        let Some(mut vertex) = waiting.iter().position(|&count| count > 0) else { return Ok(()) };
        let mut seen = vec![false; self.nodes.len()];
        loop {
            let from = |&track: &usize| self.all[track].ends[0].node;
            let track = self.at[vertex][0].iter().find(|track| waiting[from(track)] > 0);
            let track = *track.expect("a vertex waits only for another that waits");
            if std::mem::replace(&mut seen[vertex], true) {
                return Err(track);
            }
            vertex = from(&track);
        }
    }
}

/// Joins links through the nodes at which track neither branches nor ends.
fn contract(network: &Network) -> Vec<Track> {
    let mut at: Vec<Vec<(usize, usize)>> = vec![Vec::new(); network.nodes.len()];
    for (index, link) in network.links.iter().enumerate() {
        (0..2).for_each(|end| at[link.ends[end].node].push((index, end)));
    }
    let port = |(link, end): (usize, usize)| network.links[link].ends[end];
    let is_item = |node: usize| matches!(at[node][..], [a, b] if port(a).side != port(b).side);
    let (items, vertices): (Vec<usize>, Vec<usize>) = (0..at.len()).partition(|&node| is_item(node));
    let (mut tracks, mut is_used) = (Vec::new(), vec![false; network.links.len()]);
    // What the vertices leave over are rings of plain track.
    for &start in vertices.iter().chain(&items).flat_map(|&node| &at[node]) {
        let (mut track, (mut link, mut end)) = (Track { ends: [port(start); 2], items: vec![], links: vec![] }, start);
        while !std::mem::replace(&mut is_used[link], true) {
            track.links.push((link, end == 0));
            let arrival = port((link, 1 - end));
            track.ends[1] = arrival;
            let onward = at[arrival.node].iter().find(|&&other| port(other).side != arrival.side);
            if let Some(&onward) = onward.filter(|(next, _)| is_item(arrival.node) && !is_used[*next]) {
                track.items.push((arrival.node, !arrival.side));
                (link, end) = onward;
            }
        }
        tracks.extend((!track.links.is_empty()).then_some(track));
    }
    tracks
}
