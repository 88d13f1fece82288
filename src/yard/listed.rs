//! Matches the routes that files list to the layout: their names to objects, and their ends to a path.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::design::Design;
use super::document::Object;
use super::graph::NodeId;
use super::path::Path;
use super::plan::Role;
use super::search::{Exits, Search, best_path};
use super::{Fault, FaultKind, Name, Position, Setting, TableRow};

/// A listed route, with objects under their keys and positions in the layout's words.
pub struct Listed {
    pub row: TableRow,
    pub path: Option<Path>,
}

/// Finds the objects of one kind by id, and failing that by name or in another letter case, if only one fits.
#[derive(Default)]
struct Index {
    keys: FxHashSet<Name>,
    aliases: FxHashMap<String, BTreeSet<Name>>,
}

impl Index {
    fn add(&mut self, key: &Name, name: Option<&str>) {
        self.keys.insert(key.clone());
        for alias in [&**key].into_iter().chain(name) {
            self.aliases.entry(alias.to_lowercase()).or_default().insert(key.clone());
        }
    }

    fn of<'a>(objects: impl Iterator<Item = Object<'a>>) -> Index {
        let mut index = Index::default();
        objects.for_each(|object| index.add(object.key(), object.name()));
        index
    }

    fn find(&self, word: &str) -> Result<&Name, &'static str> {
        match (self.keys.get(word), self.aliases.get(&word.to_lowercase())) {
            (Some(key), _) => Ok(key),
            (_, Some(keys)) => keys.first().filter(|_| keys.len() == 1).ok_or("is the name of several: use an id"),
            _ => Err("is not in the layout"),
        }
    }
}

struct Resolver<'a> {
    design: &'a Design<'a>,
    search: Search<'a>,
    signals: Index,
    points: Index,
    placed: Index,
    sections: Index,
    routes: Index,
    faults: &'a mut Vec<Fault>,
}

pub(super) fn resolve(design: &Design, phase: Option<&str>, faults: &mut Vec<Fault>) -> Vec<Listed> {
    let station = design.station;
    let in_phase = |row: &&TableRow| row.phases.is_empty() || row.phases.iter().any(|it| Some(&**it) == phase);
    let table: Vec<&TableRow> = station.table.iter().filter(in_phase).collect();
    // A table's row takes the place of the railML route with its id.
    let in_table: FxHashSet<&Name> = table.iter().map(|row| &row.name).collect();
    let in_railml =
        station.plan.routes.iter().filter(|row| design.find(&row.name).is_some() && !in_table.contains(&row.name));
    let rows: Vec<&TableRow> = in_railml.chain(table).collect();
    if rows.is_empty() {
        return Vec::new();
    }

    let graph = &design.graph;
    let objects = |wanted: &dyn Fn(NodeId) -> bool| {
        let objects = graph.node_ids().filter(|&node| wanted(node)).filter_map(|node| graph.node(node).object());
        Index::of(objects.map(|object| station.document.get(object)))
    };
    let listed_sections = station.plan.sections.iter().filter(|section| design.has(section.object));
    let mut resolver = Resolver {
        design,
        search: Search::new(graph, Exits::SignalsAndTrackEnds),
        signals: objects(&|node| graph.node(node).role().is_stop_signal()),
        points: objects(&|node| graph.node(node).junction().is_some() || *graph.node(node).role() == Role::Derailer),
        placed: objects(&|_| true),
        sections: Index::of(listed_sections.map(|section| station.document.get(section.object))),
        routes: Index::default(),
        faults,
    };
    design.sections.all.iter().for_each(|section| resolver.sections.add(&section.name, None));
    rows.iter().for_each(|row| resolver.routes.add(&row.name, design.find(&row.name).and_then(Object::name)));
    // If the layout has none of the names, the sections cannot be compared, and the rule says that once.
    let mut sections = rows.iter().flat_map(|row| row.sections.iter().flatten());
    let names_sections = sections.any(|section| resolver.sections.find(section).is_ok());
    rows.into_iter().map(|row| resolver.row(row.clone(), names_sections)).collect()
}

impl Resolver<'_> {
    fn fault(&mut self, route: &Name, text: String) {
        self.faults.push(Fault { kind: FaultKind::Route, object: route.clone(), text });
    }

    fn row(&mut self, mut row: TableRow, names_sections: bool) -> Listed {
        let route = row.name.clone();
        for other in row.conflicts.iter_mut().flatten() {
            match self.routes.find(other) {
                Ok(key) => *other = key.clone(),
                Err(_) if self.design.station.table.iter().any(|in_other_phase| in_other_phase.name == *other) => {}
                Err(_) => self.fault(&route, format!("conflicts with `{other}`, which is no listed route")),
            }
        }
        if !self.design.station.has_layout() {
            return Listed { row, path: None };
        }
        for section in row.sections.iter_mut().flatten().filter(|_| names_sections) {
            match self.sections.find(section) {
                Ok(key) => *section = key.clone(),
                Err(why) => self.fault(&route, format!("lists the section `{section}`, which {why}")),
            }
        }
        for setting in row.points.iter_mut().flatten() {
            self.setting(&route, setting, false);
        }
        for setting in row.flank.iter_mut().flatten() {
            self.setting(&route, setting, true);
        }
        let entry = self.end(&route, Some(&mut row.entry).filter(|entry| !entry.is_empty()), "entry");
        let exit = self.end(&route, row.exit.as_mut(), "exit");
        let Some((entry, exit)) = entry.zip(exit) else { return Listed { row, path: None } };
        let path = self.path(&row, entry, exit);
        let graph = &self.design.graph;
        let arrival = path.as_ref().and_then(|path| path.arrivals(graph).last());
        if graph.node(exit).role().is_main_signal() && arrival.is_some_and(|heading| !graph.faces(heading)) {
            self.fault(&route, format!("ends at {}, which faces the other way", self.design.name(exit)));
        }
        match &path {
            Some(path) => row.points.iter_mut().flatten().for_each(|setting| self.settle_slip(setting, path)),
            None => self.fault(&route, format!("has no way from {} to {}", row.entry, self.design.name(exit))),
        }
        Listed { row, path }
    }

    fn end(&mut self, route: &Name, end: Option<&mut Name>, which: &str) -> Option<NodeId> {
        let Some(end) = end else {
            self.fault(route, format!("has no {which}"));
            return None;
        };
        match self.signals.find(end).or_else(|_| self.placed.find(end)) {
            Ok(key) => {
                *end = key.clone();
                self.design.node_named(end)
            }
            Err(why) => {
                self.fault(route, format!("has the {which} `{end}`, which {why}"));
                None
            }
        }
    }

    fn setting(&mut self, route: &Name, setting: &mut Setting, is_flank: bool) {
        let found = match self.points.find(&setting.object) {
            _ if is_flank && setting.position.is_none() => {
                self.signals.find(&setting.object).or(self.placed.find(&setting.object))
            }
            found => found,
        };
        match found {
            Ok(key) => setting.object = key.clone(),
            Err(why) => return self.fault(route, format!("needs `{}`, which {why}", setting.object)),
        }
        let junction = self.design.node_named(&setting.object).and_then(|node| self.design.graph.node(node).junction());
        if let Some((junction, word)) = junction.filter(|junction| junction.normal.is_some()).zip(setting.position) {
            setting.position = junction.position_named(word);
            if setting.position.is_none() {
                self.fault(route, format!("needs {} {word}, which is not one of its positions", setting.object));
            }
        }
    }

    /// Gives the half of a slip the path's position if the path leads where the half does, and otherwise the other.
    fn settle_slip(&self, setting: &mut Setting, path: &Path) {
        let (graph, node) = (&self.design.graph, self.design.node_named(&setting.object));
        let crossed = path.junctions(graph).find(|crossed| Some(crossed.enters.node) == node);
        if let Some((towards, crossed)) = setting.towards.zip(crossed) {
            let agrees = [crossed.enters, crossed.leaves].iter().any(|&port| graph.edge(port).track == towards);
            let is_straight = (crossed.position == Some(Position::Straight)) == agrees;
            setting.position = Some(if is_straight { Position::Straight } else { Position::Turning });
        }
    }

    /// Of the elementary routes between the ends, the one that agrees best with the row. Failing that, a path that
    /// passes other signals.
    fn path(&self, row: &TableRow, entry: NodeId, exit: NodeId) -> Option<Path> {
        let (design, graph) = (self.design, &self.design.graph);
        let goes_against = |node: NodeId, position: Option<Position>| {
            let mut settings = row.points.iter().flatten().filter(|setting| setting.position.is_some());
            position.is_some()
                && settings.any(|setting| setting.position != position && setting.object == *design.name(node))
        };
        let sections: Vec<_> = row.sections.iter().flatten().filter_map(|name| design.sections.find(name)).collect();
        let disagreement = |path: &Path| {
            let points = path.junctions(graph).filter(|it| goes_against(it.enters.node, it.position)).count();
            let stretches = path.stretches(graph, &design.sections);
            let unlisted =
                stretches.iter().filter(|it| !sections.is_empty() && !sections.contains(&it.section)).count();
            (points + unlisted, points, path.length(graph))
        };
        let elementary = self.search.routes_from(entry).into_iter().flatten().filter(|path| path.exit(graph) == exit);
        elementary.min_by_key(disagreement).or_else(|| best_path(graph, entry, exit, &goes_against))
    }
}
