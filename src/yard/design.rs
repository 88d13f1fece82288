//! One construction phase of a station: its track graph, sections and routes.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Object, ObjectId};
use super::graph::{Graph, NodeId};
use super::listed::{self, Listed};
use super::path::Path;
use super::plan::Role;
use super::route::{self, Route};
use super::search::{Exits, MOST_ROUTES_FROM_A_SIGNAL, Search};
use super::section::{Sections, unused};
use super::station::Station;
use super::subroute::{self, Subroute};
use super::{Fault, FaultKind, Name, phase};
use crate::source::{Diagnostic, Place, Result};

pub struct Design<'a> {
    pub station: &'a Station,
    pub graph: Graph<'a>,
    pub sections: Sections,
    /// The routes that the files list, matched to the layout.
    pub listed: Vec<Listed>,
    pub faults: Vec<Fault>,
    absent: BTreeSet<ObjectId>,
    nodes: FxHashMap<ObjectId, NodeId>,
    listed_by_name: FxHashMap<Name, usize>,
    /// Whether to derive routes if none is listed.
    derives: bool,
    paths: OnceCell<Result<Vec<(Name, Path)>>>,
    routes: OnceCell<Result<Vec<Route>>>,
    subroutes: OnceCell<Vec<Subroute>>,
}

impl<'a> Design<'a> {
    pub(super) fn new(station: &'a Station, phase: Option<&str>, derives: bool) -> Design<'a> {
        let absent = phase.map(|phase| phase::absent(&station.document, phase)).unwrap_or_default();
        let graph = Graph::new(&station.plan, &|object| !absent.contains(&object));
        let nodes = graph.node_ids().filter_map(|node| Some((graph.node(node).object()?, node))).collect();
        let mut design = Design {
            station,
            graph,
            sections: Sections::default(),
            listed: Vec::new(),
            faults: Vec::new(),
            absent,
            nodes,
            listed_by_name: FxHashMap::default(),
            derives,
            paths: OnceCell::new(),
            routes: OnceCell::new(),
            subroutes: OnceCell::new(),
        };
        let faults = station.plan.faults.iter().filter(|fault| design.find(&fault.object).is_some());
        let mut faults: Vec<Fault> = faults.cloned().collect();
        let mut sections = Vec::new();
        for section in station.plan.sections.iter().filter(|section| design.has(section.object)) {
            let unknown = section.limits.iter().filter(|limit| design.node_named(limit).is_none());
            faults.extend(unknown.map(|limit| Fault {
                kind: FaultKind::Section,
                object: design.key(section.object).clone(),
                text: format!("is limited by {limit}, which is not on the track"),
            }));
            sections.push((section, section.limits.iter().filter_map(|limit| design.node_named(limit)).collect()));
        }
        design.sections = Sections::new(&design.graph, &station.document, &sections, &mut faults);
        design.listed = listed::resolve(&design, phase, &mut faults);
        design.listed_by_name = design.listed.iter().enumerate().map(|(at, it)| (it.row.name.clone(), at)).collect();
        design.faults = faults;
        design
    }

    pub fn has(&self, object: ObjectId) -> bool {
        !self.absent.contains(&object)
    }

    pub fn objects(&self) -> impl Iterator<Item = Object<'a>> {
        self.station.document.elements().filter(|element| element.is_object() && self.has(element.id))
    }

    pub fn find(&self, key: &str) -> Option<Object<'a>> {
        self.station.document.find(key).filter(|object| self.has(object.id))
    }

    pub fn key(&self, object: ObjectId) -> &'a Name {
        self.station.document.get(object).key()
    }

    pub fn node_of(&self, object: ObjectId) -> Option<NodeId> {
        self.nodes.get(&object).copied()
    }

    pub fn node_named(&self, key: &str) -> Option<NodeId> {
        self.node_of(self.find(key)?.id)
    }

    /// The key of a node's object. A plain node goes by its track.
    pub fn name(&self, node: NodeId) -> &'a Name {
        let track = || self.graph.edge(super::graph::Port { node, leg: 0 }).track;
        self.key(self.graph.node(node).object().unwrap_or_else(track))
    }

    /// Every elementary route's name and path, in the order of the entry signals in the file.
    pub fn derive_paths(&self, exits: Exits) -> Result<Vec<(Name, Path)>> {
        let search = Search::new(&self.graph, exits);
        let mut listed: FxHashMap<&[_], &Name> = FxHashMap::default();
        listed.extend(self.listed.iter().rev().filter_map(|it| Some((it.path.as_ref()?.departures(), &it.row.name))));
        let mut taken: FxHashSet<Name> = self.listed.iter().map(|listed| listed.row.name.clone()).collect();
        let mut paths = Vec::new();
        for signal in self.station.plan.equipment.iter().filter(|equipment| equipment.role.is_stop_signal()) {
            let Some(node) = self.node_of(signal.object) else { continue };
            let from_signal = search.routes_from(node).ok_or_else(|| {
                let signal = self.station.document.get(signal.object);
                let message =
                    format!("more than {MOST_ROUTES_FROM_A_SIGNAL} ways lead on from signal {}", signal.key());
                signal.place().error(message).hint("signals seem to be missing beyond it: add them, or list the routes")
            })?;
            for path in from_signal {
                let name = listed.get(path.departures()).map(|&name| name.clone()).unwrap_or_else(|| {
                    let (entry, exit) = (self.name(node), self.name(path.exit(&self.graph)));
                    let joiner = if entry.chars().chain(exit.chars()).count() == 2 { "" } else { "_" };
                    unused(format!("{entry}{joiner}{exit}"), |name| taken.contains(name) || self.find(name).is_some())
                });
                taken.insert(name.clone());
                paths.push((name, path));
            }
        }
        Ok(paths)
    }

    /// The paths of the listed routes, or if the files list none, of the derived ones.
    pub fn paths(&self) -> Result<&[(Name, Path)]> {
        let paths = self.paths.get_or_init(|| {
            if self.derives && !self.station.lists_routes() {
                return self.derive_paths(Exits::Signals);
            }
            Ok(self.listed.iter().filter_map(|it| Some((it.row.name.clone(), it.path.clone()?))).collect())
        });
        paths.as_deref().map_err(Clone::clone)
    }

    /// The same routes with all their conditions: what the layout demands, and what the files list besides.
    pub fn routes(&self) -> Result<&[Route]> {
        let routes = self.routes.get_or_init(|| match self.station.lists_routes() {
            true => Ok(route::from_listed(self)),
            false => Ok(route::from_paths(self, self.paths()?)),
        });
        routes.as_deref().map_err(Clone::clone)
    }

    pub fn subroutes(&self) -> Result<&[Subroute]> {
        let paths = self.paths()?;
        Ok(self.subroutes.get_or_init(|| subroute::of_paths(self, paths)))
    }

    /// Refuses routes that a fault in the files may have robbed of conditions, since a proof would not miss them.
    pub(super) fn check_routes_are_whole(&self) -> Result<()> {
        let has_role = |key: &str| {
            let mut equipment = self.station.plan.equipment.iter();
            equipment
                .find(|it| **self.key(it.object) == *key)
                .is_none_or(|it| it.role.is_stop_signal() || it.role == Role::Detector)
        };
        let has_no_path = |route: &Name| self.listed.iter().any(|it| it.row.name == *route && it.path.is_none());
        let harmful = self.faults.iter().find(|fault| match fault.kind {
            FaultKind::Connection => true,
            FaultKind::Unplaced => has_role(&fault.object),
            FaultKind::Route => self.station.has_layout() && has_no_path(&fault.object),
            _ => false,
        });
        let Some(fault) = harmful else { return Ok(()) };
        let error = Diagnostic::new(format!("the routes cannot be relied on: {} {}", fault.object, fault.text))
            .hint("mend this before proving anything about routes; `railproof layout` lists all such faults");
        Err(self.place_of(&fault.object).into_iter().fold(error, |error, place| error.at(place.clone())))
    }

    /// Where an object or a listed route stands in its file.
    pub fn place_of(&self, key: &str) -> Option<&Place> {
        let listed = self.listed_by_name.get(key).and_then(|&index| self.listed[index].row.place.as_ref());
        listed.or_else(|| Some(self.station.document.find(key)?.place()))
    }
}
