//! Routes with all their conditions: the rows of a control table.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::design::Design;
use super::length::Length;
use super::path::Path;
use super::{Name, Position, Setting};
use crate::source::Result;

#[derive(Default)]
pub struct Route {
    pub name: Name,
    pub entry: Name,
    pub exit: Option<Name>,
    /// In running order, then any others that a table lists.
    pub sections: Vec<Name>,
    /// The same. A table with no layout may give a position as normal or reverse.
    pub points: Vec<(Name, Position)>,
    pub flank: Vec<Setting>,
    /// The routes that cannot be set with this one, by their places in the list.
    pub conflicts: BTreeSet<usize>,
    pub length: Option<Length>,
    /// None if there is no layout, or no way over it.
    pub path: Option<Path>,
}

/// The control table of these paths.
pub fn from_paths(design: &Design, paths: &[(Name, Path)]) -> Vec<Route> {
    let mut routes: Vec<Route> = paths.iter().map(|(name, path)| along(design, name, path)).collect();
    add_conflicts(design, &mut routes);
    routes
}

/// The routes with only the conflicts that the layout shows, or with no layout, that their own conditions do.
pub(super) fn by_layout(design: &Design) -> Result<Vec<Route>> {
    if design.station.has_layout() {
        return Ok(from_paths(design, design.paths()?));
    }
    let mut routes = from_listed(design);
    add_conflicts(design, &mut routes);
    Ok(routes)
}

/// What the layout demands of each listed route, with what the files list besides. Where the two disagree on a
/// position the layout stands, and a layout rule reports it.
pub(super) fn from_listed(design: &Design) -> Vec<Route> {
    let mut routes = Vec::new();
    for listed in &design.listed {
        let row = &listed.row;
        let mut route = listed.path.as_ref().map(|path| along(design, &row.name, path)).unwrap_or_default();
        (route.name, route.entry, route.exit) = (row.name.clone(), row.entry.clone(), row.exit.clone());
        for section in row.sections.iter().flatten() {
            if !route.sections.contains(section) {
                route.sections.push(section.clone());
            }
        }
        let on_path = route.points.len();
        for setting in row.points.iter().flatten() {
            if route.points[..on_path].iter().all(|(points, _)| *points != setting.object) {
                route.points.extend(setting.position.map(|position| (setting.object.clone(), position)));
            }
        }
        route.flank = row.flank.clone().unwrap_or(route.flank);
        routes.push(route);
    }
    add_conflicts(design, &mut routes);
    let index: FxHashMap<&Name, usize> = design.listed.iter().enumerate().map(|(at, it)| (&it.row.name, at)).collect();
    for (route, listed) in design.listed.iter().enumerate() {
        let others = listed.row.conflicts.iter().flatten().filter_map(|other| index.get(other));
        for &other in others.filter(|&&other| other != route) {
            routes[route].conflicts.insert(other);
            routes[other].conflicts.insert(route);
        }
    }
    routes
}

fn along(design: &Design, name: &Name, path: &Path) -> Route {
    let graph = &design.graph;
    let mut sections: Vec<Name> = Vec::new();
    for stretch in path.stretches(graph, &design.sections) {
        let section = &design.sections.get(stretch.section).name;
        if !sections.contains(section) {
            sections.push(section.clone());
        }
    }
    let points = path.junctions(graph).filter_map(|it| Some((design.name(it.enters.node).clone(), it.position?)));
    let flank = path.flank(graph).protection.into_iter();
    Route {
        name: name.clone(),
        entry: design.name(path.entry()).clone(),
        exit: Some(design.name(path.exit(graph)).clone()),
        sections,
        points: points.collect(),
        flank: flank.map(|(node, position)| Setting::new(design.name(node).clone(), position)).collect(),
        conflicts: BTreeSet::new(),
        length: path.length(graph),
        path: Some(path.clone()),
    }
}

/// Routes conflict if they share a section, a junction or undetected track, or need points in different positions.
fn add_conflicts(design: &Design, routes: &mut [Route]) {
    let graph = &design.graph;
    let mut in_section: FxHashMap<&Name, Vec<usize>> = FxHashMap::default();
    let mut at_junction: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    let mut on_edge: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    let mut needing: FxHashMap<&Name, Vec<(usize, Position)>> = FxHashMap::default();
    for (index, route) in routes.iter().enumerate() {
        route.sections.iter().for_each(|section| in_section.entry(section).or_default().push(index));
        route.points.iter().for_each(|(points, lie)| needing.entry(points).or_default().push((index, *lie)));
        let Some(path) = &route.path else { continue };
        path.junctions(graph).for_each(|it| at_junction.entry(it.enters.node).or_default().push(index));
        let on_track = path.departures().iter().filter(|&&port| graph.edge(port).length > Length::ZERO);
        let undetected =
            on_track.map(|&port| graph.edge_id(port)).filter(|&edge| design.sections.of_edge(edge).is_none());
        undetected.for_each(|edge| on_edge.entry(edge).or_default().push(index));
    }
    let mut conflicts = vec![BTreeSet::new(); routes.len()];
    let sharing: BTreeSet<&Vec<usize>> =
        in_section.values().chain(at_junction.values()).chain(on_edge.values()).collect();
    for users in sharing {
        users.iter().for_each(|&route| conflicts[route].extend(users));
    }
    for users in needing.values() {
        for (route, position) in users {
            conflicts[*route].extend(users.iter().filter(|(_, other)| other != position).map(|&(other, _)| other));
        }
    }
    for (index, (route, mut others)) in routes.iter_mut().zip(conflicts).enumerate() {
        others.remove(&index);
        route.conflicts = others;
    }
}
