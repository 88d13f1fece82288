//! Detection sections: the track between detectors, under the names that the file gives it.
//!
//! Cutting the graph at every detector and track end leaves areas. A listed section is the area that its limits
//! enclose, or several areas if it passes over detectors that it does not name. Any other area that detectors close
//! off is a section too, named after its limits.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::Document;
use super::graph::{EdgeId, Graph, NodeId};
use super::length::Length;
use super::partition::Partition;
use super::plan::{ListedSection, Role};
use super::{Fault, FaultKind, Name};

/// A listed section that would span more areas than this has lost a limit.
const MOST_AREAS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SectionId(pub usize);

pub struct Section {
    pub name: Name,
    pub is_listed: bool,
    /// Its detectors, buffer stops and open ends.
    pub limits: BTreeSet<NodeId>,
    /// All its track, branches too, if the file gives every length.
    pub length: Option<Length>,
}

#[derive(Default)]
pub struct Sections {
    pub all: Vec<Section>,
    of_edge: Vec<Option<SectionId>>,
    /// Files may list one section under several ids.
    by_name: FxHashMap<Name, SectionId>,
}

#[derive(Default)]
struct Area {
    edges: Vec<EdgeId>,
    limits: BTreeSet<NodeId>,
    section: Option<SectionId>,
}

struct Areas<'a> {
    graph: &'a Graph<'a>,
    all: Vec<Area>,
    of_edge: Vec<usize>,
}

impl Sections {
    pub(super) fn new(
        graph: &Graph,
        document: &Document,
        listed: &[(&ListedSection, Vec<NodeId>)],
        faults: &mut Vec<Fault>,
    ) -> Sections {
        let mut areas = Areas::new(graph);
        let mut sections = Sections { of_edge: vec![None; graph.edges.len()], ..Sections::default() };
        let mut inexact = Vec::new();
        for (section, limits) in listed {
            let name = document.get(section.object).key();
            match areas.exactly_within(limits).map(|area| (area, areas.all[area].section)) {
                Some((_, Some(same))) => drop(sections.by_name.insert(name.clone(), same)),
                Some((area, None)) => sections.add(name.clone(), true, &[area], &mut areas),
                None => inexact.push((name, limits)),
            }
        }
        for (name, limits) in inexact {
            match areas.loosely_within(limits) {
                Some(found) => sections.add(name.clone(), true, &found, &mut areas),
                None => {
                    let text = "has limits that enclose no section of their own".into();
                    faults.push(Fault { kind: FaultKind::Section, object: name.clone(), text });
                }
            }
        }
        for area in 0..areas.all.len() {
            if areas.all[area].section.is_none() && areas.is_detected(area) {
                let limits = areas.all[area].limits.iter().filter_map(|&limit| graph.node(limit).object());
                let mut limits: Vec<&str> = limits.map(|object| &**document.get(object).key()).collect();
                limits.sort_unstable();
                let name =
                    unused(limits.join("_"), |name| sections.find(name).is_some() || document.find(name).is_some());
                sections.add(name, false, &[area], &mut areas);
            }
        }
        sections
    }

    fn add(&mut self, name: Name, is_listed: bool, members: &[usize], areas: &mut Areas) {
        let id = SectionId(self.all.len());
        let mut section =
            Section { name: name.clone(), is_listed, limits: BTreeSet::new(), length: Some(Length::ZERO) };
        for &member in members {
            let area = &mut areas.all[member];
            area.section = Some(id);
            section.limits = &section.limits ^ &area.limits;
            for &edge in &area.edges {
                self.of_edge[edge.0] = Some(id);
                let edge = &areas.graph.edges[edge.0];
                section.length = section.length.filter(|_| edge.measured).map(|length| length + edge.length);
            }
        }
        self.by_name.insert(name, id);
        self.all.push(section);
    }

    pub fn get(&self, id: SectionId) -> &Section {
        &self.all[id.0]
    }

    pub fn find(&self, name: &str) -> Option<SectionId> {
        self.by_name.get(name).copied()
    }

    pub fn of_edge(&self, edge: EdgeId) -> Option<SectionId> {
        self.of_edge[edge.0]
    }
}

/// `stem`, or the first of `stem_2`, `stem_3` and so on that is not taken.
pub(super) fn unused(stem: String, is_taken: impl Fn(&str) -> bool) -> Name {
    let mut names = [stem.clone()].into_iter().chain((2..).map(|count| format!("{stem}_{count}")));
    names.find(|name| !is_taken(name)).unwrap_or(stem.clone()).into()
}

impl<'a> Areas<'a> {
    fn new(graph: &'a Graph<'a>) -> Areas<'a> {
        let is_limit = |node| matches!(graph.node(node).role(), Role::Detector | Role::BufferStop | Role::OpenEnd);
        let mut groups = Partition::new(graph.edges.len());
        for node in graph.node_ids().filter(|&node| !is_limit(node)) {
            let edges: Vec<EdgeId> = graph.ports(node).map(|port| graph.edge_id(port)).collect();
            edges.windows(2).for_each(|pair| groups.join(pair[0].0, pair[1].0));
        }
        let mut areas = Areas { graph, all: Vec::new(), of_edge: Vec::new() };
        for (index, edge) in graph.edges.iter().enumerate() {
            let leader = groups.leader(index);
            if leader == index {
                areas.all.push(Area::default());
            }
            let area = if leader == index { areas.all.len() - 1 } else { areas.of_edge[leader] };
            areas.of_edge.push(area);
            areas.all[area].edges.push(EdgeId(index));
            areas.all[area].limits.extend(edge.ends.map(|port| port.node).into_iter().filter(|&node| is_limit(node)));
        }
        areas
    }

    fn beside(&self, limit: NodeId) -> impl Iterator<Item = usize> {
        self.graph.ports(limit).map(|port| self.of_edge[self.graph.edge_id(port).0])
    }

    fn limits_of<'b>(&'b self, area: usize, role: &'b Role) -> impl Iterator<Item = NodeId> + 'b {
        self.all[area].limits.iter().copied().filter(move |&limit| self.graph.node(limit).role() == role)
    }

    fn has_track(&self, area: usize) -> bool {
        self.all[area].edges.iter().any(|edge| self.graph.edges[edge.0].length > Length::ZERO)
    }

    /// Track that runs out of the model past its only detector is not known to be detected.
    fn is_detected(&self, area: usize) -> bool {
        let is_closed = self.limits_of(area, &Role::BufferStop).next().is_some()
            && self.limits_of(area, &Role::OpenEnd).next().is_none();
        self.has_track(area) && self.limits_of(area, &Role::Detector).count() >= if is_closed { 1 } else { 2 }
    }

    fn touching_all(&self, limits: &[NodeId]) -> Vec<usize> {
        let beside = limits.first().into_iter().flat_map(|&first| self.beside(first));
        beside
            .filter(|&area| self.has_track(area) && limits.iter().all(|it| self.all[area].limits.contains(it)))
            .collect()
    }

    /// The area with these limits and no other detector.
    fn exactly_within(&self, limits: &[NodeId]) -> Option<usize> {
        let is_exact = |&area: &usize| self.limits_of(area, &Role::Detector).all(|detector| limits.contains(&detector));
        self.touching_all(limits).into_iter().filter(is_exact).min_by_key(|&area| self.all[area].section.is_some())
    }

    /// The free areas that these limits enclose. Failing that, a free area that touches them all.
    fn loosely_within(&self, limits: &[NodeId]) -> Option<Vec<usize>> {
        let enclosed = self.beside(*limits.first()?).filter_map(|start| self.flood(start, limits)).min_by_key(Vec::len);
        let is_free = |&area: &usize| self.all[area].section.is_none();
        enclosed.or_else(|| Some(vec![self.touching_all(limits).into_iter().find(is_free)?]))
    }

    fn flood(&self, start: usize, limits: &[NodeId]) -> Option<Vec<usize>> {
        let (mut found, mut touched) = (vec![start], FxHashSet::default());
        let mut next = 0;
        while let Some(&area) = found.get(next) {
            next += 1;
            if self.all[area].section.is_some() || found.len() > MOST_AREAS {
                return None;
            }
            for &limit in &self.all[area].limits {
                match self.graph.node(limit).role() {
                    _ if limits.contains(&limit) => drop(touched.insert(limit)),
                    Role::OpenEnd => return None,
                    Role::Detector => {
                        let beyond = self.beside(limit).find(|area| !found.contains(area));
                        found.extend(beyond);
                    }
                    _ => {}
                }
            }
        }
        limits.iter().all(|limit| touched.contains(limit)).then_some(found)
    }
}
