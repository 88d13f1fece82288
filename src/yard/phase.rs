//! Construction phases: which objects each has.
//!
//! An element with a `phases` (or `phase`) attribute, in any namespace, exists only in the phases that it lists, and
//! so does all that it holds. In railML 3, each of several `infrastructureState`s is a phase too.

use std::collections::BTreeSet;

use super::Name;
use super::document::{Document, Object, ObjectId};

/// The states of an element that trains cannot use.
const OUT_OF_USE: [&str; 6] = ["conceptual", "planned", "disabled", "closed", "dismantled", "withdrawn"];

pub(super) fn split(list: &str) -> impl Iterator<Item = &str> {
    list.split([' ', ',', ';', '\n']).filter(|phase| !phase.is_empty())
}

fn listed(element: Object<'_>) -> Option<&str> {
    element.attribute("phases").or(element.attribute("phase"))
}

fn states(document: &Document) -> Vec<Object<'_>> {
    let states: Vec<Object> = document.elements().filter(|element| element.tag() == "infrastructureState").collect();
    if states.len() > 1 { states } else { Vec::new() }
}

pub(super) fn names(document: &Document) -> BTreeSet<Name> {
    let by_attribute = document.elements().filter_map(listed).flat_map(split).map(Name::from);
    by_attribute.chain(states(document).into_iter().map(|state| state.key().clone())).collect()
}

/// The elements that a phase lacks.
pub(super) fn absent(document: &Document, phase: &str) -> BTreeSet<ObjectId> {
    let by_attribute =
        document.elements().filter(|&it| listed(it).is_some_and(|list| split(list).all(|it| it != phase)));
    let state = states(document).into_iter().filter(|state| **state.key() == *phase);
    let by_state = state
        .flat_map(|state| state.children_named("elementState"))
        .filter(|element| element.attribute("value").is_some_and(|value| OUT_OF_USE.contains(&value)))
        .filter_map(|element| element.follow("refersToElement"));
    by_attribute.chain(by_state).flat_map(|object| object.descendants().chain([object])).map(|it| it.id).collect()
}
