//! The network of a Prolog yard, which says which sections meet but not at which of their ends.
//!
//! A section's neighbours are parted into its two ends by the best evidence that there is. Those between which a train
//! runs are at opposite ends. Those that need its points in different positions are at one end, and one that is
//! reached in both positions is at the other. Failing that, the direction of the facts decides, and then the distance
//! from the edge of the yard. Each end then fans out to its neighbours through the points that tell them apart.

use std::collections::{BTreeMap, VecDeque};

use indexmap::{IndexMap, IndexSet};

use super::network::{Kind, Link, Network, Node, Port};
use super::relations::{Relations, Way};
use crate::report::text;

const LONGEST_LABEL: usize = 20;
/// A section with more neighbours than this is no piece of railway, and the yard is not drawn.
const MOST_NEIGHBOURS: usize = 64;

#[derive(Default)]
struct Section<'a> {
    neighbours: IndexMap<usize, Neighbour<'a>>,
    points: IndexSet<&'a str>,
    /// Neighbours between which a train runs.
    through: IndexSet<[usize; 2]>,
}

#[derive(Default)]
struct Neighbour<'a> {
    /// Whether some fact names it before this section, and after it.
    named: [bool; 2],
    /// For each of the section's points, whether a train reaches this neighbour with them reverse, and normal.
    lies: BTreeMap<&'a str, [bool; 2]>,
    side: bool,
}

impl Neighbour<'_> {
    /// The one position of `points` in which it is reached.
    fn needs(&self, points: &str) -> Option<bool> {
        self.lies.get(points).filter(|[reverse, normal]| reverse != normal).map(|&[_, normal]| normal)
    }
}

#[derive(Default)]
struct Yard<'a> {
    sections: IndexMap<&'a str, Section<'a>>,
    /// Each signal, with the section that it leads into and where trains come from.
    signals: IndexMap<&'a str, (usize, Approach)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Approach {
    Neighbour(usize),
    Outside(bool),
}

pub fn network(relations: &Relations) -> Network {
    let mut yard = Yard::default();
    let section_of = |subroute: &String| relations.subroutes.get(subroute).and_then(|way| way.sections.first());
    let steps: Vec<_> =
        relations.leads_to.iter().filter_map(|row| Some((row, section_of(&row[0])?, section_of(&row[1])?))).collect();
    relations.connected.iter().for_each(|row| yard.join(&row[0], &row[1], true));
    steps.iter().for_each(|(_, from, to)| yard.join(from, to, relations.connected.is_empty()));
    if yard.sections.values().any(|section| section.neighbours.len() > MOST_NEIGHBOURS) {
        return Network::default();
    }
    for row in &relations.lies_in {
        yard.sections.get_mut(&*row[1]).into_iter().for_each(|section| _ = section.points.insert(&row[0]));
    }
    let mut around: IndexMap<&String, [Vec<&String>; 2]> = IndexMap::new();
    for (row, from, to) in steps {
        around.entry(&row[0]).or_default()[1].push(to);
        around.entry(&row[1]).or_default()[0].push(from);
    }
    for (name, [before, after]) in &around {
        let way = &relations.subroutes[*name];
        yard.pass(&way.sections[0], way, before, after);
    }
    for route in relations.routes.values().filter(|_| around.is_empty()) {
        let sections: Vec<&String> = route.sections.iter().collect();
        (0..sections.len()).for_each(|at| yard.pass(sections[at], route, &sections[..at], &sections[at + 1..]));
    }
    yard.choose_sides();
    yard.place_signals(relations);
    Builder { yard: &yard, network: Network::default(), tips: BTreeMap::new(), signals: BTreeMap::new() }.build()
}

impl<'a> Yard<'a> {
    fn join(&mut self, from: &'a str, to: &'a str, has_direction: bool) {
        if from != to {
            let [from, to] = [from, to].map(|name| {
                let entry = self.sections.entry(name);
                let index = entry.index();
                entry.or_default();
                index
            });
            self.sections[from].neighbours.entry(to).or_default().named[1] |= has_direction;
            self.sections[to].neighbours.entry(from).or_default().named[0] |= has_direction;
        }
    }

    /// Learns from a way that runs through `section`, having come over `before` and going on over `after`.
    fn pass(&mut self, section: &str, way: &'a Way, before: &[&String], after: &[&String]) {
        let Some(index) = self.sections.get_index_of(section) else { return };
        let [before, after] = [before, after].map(|names| {
            let known = names.iter().filter_map(|name| self.sections.get_index_of(name.as_str()));
            known.filter(|other| self.sections[index].neighbours.contains_key(other)).collect::<Vec<usize>>()
        });
        let section = &mut self.sections[index];
        section.through.extend(before.iter().flat_map(|&from| after.iter().map(move |&to| [from, to])));
        if way.uses.is_empty() && way.sections.len() == 1 && way.entry.is_none() {
            section.points.extend(way.lies.keys().map(String::as_str));
        }
        for (points, &lie) in way.lies.iter().filter(|(points, _)| section.points.contains(points.as_str())) {
            for other in before.iter().chain(&after) {
                section.neighbours[other].lies.entry(points).or_default()[usize::from(lie)] = true;
            }
        }
    }

    /// How many sections lie between each and the first dead end of its part of the yard.
    fn depths(&self) -> Vec<usize> {
        let mut depths = vec![usize::MAX; self.sections.len()];
        let mut roots: Vec<usize> = (0..depths.len()).collect();
        roots.sort_by_key(|&root| self.sections[root].neighbours.len() > 1);
        for root in roots {
            let mut pending = VecDeque::from([(root, 0)]);
            while let Some((section, depth)) = pending.pop_front() {
                if depths[section] == usize::MAX {
                    depths[section] = depth;
                    pending.extend(self.sections[section].neighbours.keys().map(|&other| (other, depth + 1)));
                }
            }
        }
        depths
    }

    fn choose_sides(&mut self) {
        let depths = self.depths();
        for (index, section) in self.sections.values_mut().enumerate() {
            let count = section.neighbours.len();
            let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
            let mut evidence: Vec<_> =
                pairs.map(|(a, b)| (section.opposite(a, b, &depths, depths[index]), a, b)).collect();
            evidence.sort_unstable();
            let (mut groups, mut sides): (Vec<usize>, _) = ((0..count).collect(), vec![false; count]);
            for ((_, is_opposite), a, b) in evidence {
                let (from, into, turns) = (groups[a], groups[b], (sides[a] != sides[b]) != is_opposite);
                for member in (0..count).filter(|_| from != into) {
                    if groups[member] == from {
                        (groups[member], sides[member]) = (into, sides[member] != turns);
                    }
                }
            }
            section.neighbours.values_mut().zip(sides).for_each(|(neighbour, side)| neighbour.side = side);
        }
    }

    fn place_signals(&mut self, relations: &'a Relations) {
        let find = |name: &String| self.sections.get_index_of(name.as_str());
        let mut signals = IndexMap::new();
        for row in &relations.stands_between {
            let between = find(&row[1]).zip(find(&row[2]));
            if let Some((from, into)) =
                between.filter(|(from, into)| self.sections[*into].neighbours.contains_key(from))
            {
                signals.insert(row[0].as_str(), (into, Approach::Neighbour(from)));
            }
        }
        let followers: IndexSet<[&String; 2]> = relations.leads_to.iter().map(|row| [&row[0], &row[1]]).collect();
        for route in relations.routes.values() {
            let Some(signal) = route.entry.as_deref().filter(|signal| !signals.contains_key(signal)) else { continue };
            let own: Vec<usize> = route.sections.iter().filter_map(find).collect();
            let onward = |section: usize| self.sections[section].neighbours.iter().filter(|(it, _)| own.contains(it));
            let is_first = |subroute: &&String| route.uses.iter().all(|other| !followers.contains(&[other, *subroute]));
            let by_subroute = route.uses.iter().find(is_first).and_then(|first| relations.subroutes.get(first));
            let first = by_subroute.and_then(|way| find(way.sections.first()?));
            let Some(first) = first.or_else(|| own.iter().copied().find(|&it| onward(it).count() < 2)) else {
                continue;
            };
            let side = onward(first).next().is_some_and(|(_, next)| !next.side);
            let fits = |it: &Neighbour| route.lies.iter().all(|(points, &lie)| it.needs(points) != Some(!lie));
            let behind = self.sections[first].neighbours.iter().filter(|(_, neighbour)| neighbour.side == side);
            let from = behind.min_by_key(|(_, neighbour)| !fits(neighbour));
            signals
                .insert(signal, (first, from.map_or(Approach::Outside(side), |(&from, _)| Approach::Neighbour(from))));
        }
        self.signals = signals;
    }
}

impl Section<'_> {
    /// How weak the evidence is, and whether it puts two neighbours at opposite ends.
    fn opposite(&self, a: usize, b: usize, depths: &[usize], depth: usize) -> (u8, bool) {
        let [(&a, one), (&b, other)] = [a, b].map(|at| self.neighbours.get_index(at).expect("it is a neighbour"));
        let needs = || self.points.iter().map(|points| (one.needs(points), other.needs(points)));
        let is_toe = |toe: &Neighbour, leg: &Neighbour| {
            toe.lies.iter().any(|(points, &lies)| lies == [true; 2] && leg.needs(points).is_some())
        };
        let has_direction = |neighbour: &Neighbour| neighbour.named[0] != neighbour.named[1];
        let is_plain = self.neighbours.len() == 2 && self.points.is_empty();
        match () {
            _ if is_plain || self.through.contains(&[a, b]) || self.through.contains(&[b, a]) => (0, true),
            _ if needs().any(|needs| matches!(needs, (Some(one), Some(other)) if one != other)) => (1, false),
            _ if is_toe(one, other) || is_toe(other, one) => (2, true),
            _ if has_direction(one) && has_direction(other) && one.named != other.named => (3, true),
            _ if (depths[a] < depth) != (depths[b] < depth) => (4, true),
            _ => (5, self.neighbours.len() == 2),
        }
    }
}

struct Builder<'a> {
    yard: &'a Yard<'a>,
    network: Network,
    /// The port at which each section's own track reaches each neighbour.
    tips: BTreeMap<[usize; 2], Port>,
    signals: BTreeMap<(usize, Approach), Vec<&'a str>>,
}

impl Builder<'_> {
    fn build(mut self) -> Network {
        self.yard.signals.iter().for_each(|(signal, &place)| self.signals.entry(place).or_default().push(signal));
        for (index, section) in self.yard.sections.values().enumerate() {
            let (centre, mut points) = (self.network.add(Node::default()), section.points.clone());
            let side = |side: bool| section.neighbours.iter().filter(move |(_, it)| it.side == side).map(|(&at, _)| at);
            let mut ports = [Port::new(centre, false), Port::new(self.network.add(Node::default()), true)];
            for port in ports {
                self.fan(index, port, side(port.side).collect(), &mut points);
            }
            // Points that tell no neighbours apart are only marked.
            ports = ports.map(|port| Port { side: !port.side, ..port });
            for points in points {
                let mark = self.network.add(named(Kind::Points, points));
                self.link(index, [ports[0], Port::new(mark, false)], 1.0);
                ports[0] = Port::new(mark, true);
            }
            self.link(index, ports, 1.0);
        }
        for ([section, other], tip) in self.tips.clone().into_iter().filter(|([section, other], _)| section < other) {
            let joint = self.network.add(Node { kind: Kind::Joint, ..Node::default() });
            let first = self.network.links.len();
            self.approach(section, tip, Port::new(joint, false), (other, Approach::Neighbour(section)));
            let second = self.network.links.len();
            self.approach(
                other,
                self.tips[&[other, section]],
                Port::new(joint, true),
                (section, Approach::Neighbour(other)),
            );
            let runs_out = self.yard.sections[section].neighbours[&other].named[1];
            let against = if runs_out { second..self.network.links.len() } else { first..second };
            self.network.links[against].iter_mut().for_each(|link| link.ends.reverse());
        }
        self.network
    }

    fn link(&mut self, section: usize, ends: [Port; 2], weight: f64) {
        let section = self.yard.sections.get_index(section).map(|(name, _)| (*name).to_owned());
        self.network.links.push(Link { ends, section, is_named: true, weight, ..Link::default() });
    }

    /// Track from `from` to `to`, past the signals that stand at `place` and face trains running that way.
    fn approach(&mut self, section: usize, mut from: Port, to: Port, place: (usize, Approach)) {
        let mut weight = 1.0;
        for signal in self.signals.remove(&place).unwrap_or_default() {
            let node = self.network.add(named(Kind::Signal(true), signal));
            self.link(section, [from, Port::new(node, false)], std::mem::take(&mut weight));
            from = Port::new(node, true);
        }
        self.link(section, [from, to], weight);
    }

    /// Leads from `port` to each of `neighbours`, through any of the `spare` points that part them.
    fn fan(&mut self, section: usize, port: Port, neighbours: Vec<usize>, spare: &mut IndexSet<&str>) {
        let needs = |other: &usize, points: &str| self.yard.sections[section].neighbours[other].needs(points);
        match neighbours[..] {
            [] => {
                let end = Port::new(self.network.add(Node::default()), false);
                self.approach(section, end, port, (section, Approach::Outside(port.side)));
            }
            [other] => _ = self.tips.insert([section, other], port),
            _ => {
                let count = |points: &str, lie| neighbours.iter().filter(|it| needs(it, points) == lie).count();
                let parts = |points: &&&str| (1..neighbours.len()).contains(&count(points, Some(false)));
                let telling = spare.iter().filter(parts).min_by_key(|points| count(points, None)).copied();
                let is_reverse = |other: &usize| match telling {
                    Some(points) => needs(other, points) == Some(false),
                    None => neighbours.last() == Some(other),
                };
                let (reverse, normal): (Vec<usize>, Vec<usize>) = neighbours.iter().copied().partition(is_reverse);
                let points = telling.or(spare.first().copied()).and_then(|points| spare.shift_take(points));
                let unnamed = Node { kind: Kind::Points, ..Node::default() };
                let node = self.network.add(points.map_or(unnamed, |points| named(Kind::Points, points)));
                self.link(section, [port, Port::new(node, !port.side)], 1.0);
                for (is_normal, neighbours) in [(false, reverse), (true, normal)] {
                    let normal = telling.map(|_| is_normal);
                    self.fan(
                        section,
                        Port { normal, is_branch: !is_normal, ..Port::new(node, port.side) },
                        neighbours,
                        spare,
                    );
                }
            }
        }
    }
}

fn named(kind: Kind, object: &str) -> Node {
    Node { kind, object: Some(object.into()), label: Some(text::shortened(object, LONGEST_LABEL)), ..Node::default() }
}
