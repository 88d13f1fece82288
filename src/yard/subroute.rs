//! Subroutes: the ways in which routes run through each section, which an interlocking locks one at a time.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Name;
use super::design::Design;
use super::path::{Crossed, Path};
use super::section::{SectionId, unused};

pub struct Subroute {
    /// The section, then the objects at which the routes enter and leave it.
    pub name: Name,
    pub section: SectionId,
    pub junctions: Vec<Crossed>,
    pub routes: Vec<Name>,
    /// The subroutes that follow it in some route.
    pub leads_to: BTreeSet<Name>,
}

pub(super) fn of_paths(design: &Design, paths: &[(Name, Path)]) -> Vec<Subroute> {
    let mut subroutes: Vec<Subroute> = Vec::new();
    let (mut known, mut names) = (FxHashMap::default(), FxHashSet::<Name>::default());
    for (route, path) in paths {
        let mut before: Option<usize> = None;
        for stretch in path.stretches(&design.graph, &design.sections) {
            let ways: Vec<_> = stretch.junctions.iter().map(|crossed| crossed.leaves).collect();
            let index = *known.entry((stretch.section, stretch.from, stretch.to, ways)).or_insert_with(|| {
                let (section, junctions) = (stretch.section, stretch.junctions);
                let stem = [&design.sections.get(section).name, design.name(stretch.from), design.name(stretch.to)];
                let name = unused(stem.map(|part| &**part).join("_"), |name| names.contains(name));
                names.insert(name.clone());
                subroutes.push(Subroute { name, section, junctions, routes: Vec::new(), leads_to: BTreeSet::new() });
                subroutes.len() - 1
            });
            subroutes[index].routes.push(route.clone());
            if let Some(before) = before.replace(index) {
                let name = subroutes[index].name.clone();
                subroutes[before].leads_to.insert(name);
            }
        }
    }
    subroutes
}
