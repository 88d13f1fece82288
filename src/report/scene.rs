//! What the diagram shows of a run: the predicates of the naming list, for the objects that are drawn.

use indexmap::IndexSet;

use super::schematic::{Schematic, Shape};
use crate::ladder::{Ladder, RelayId};
use crate::principle::{Atom, Evaluator, Formula, Ground};
use crate::project::Outcome;

#[derive(Default)]
pub struct Scenery {
    /// Each a predicate and an object.
    pub indicators: IndexSet<(&'static str, String)>,
    formulas: Vec<Ground>,
}

impl Scenery {
    pub fn new(outcome: &Outcome, schematic: &Schematic) -> Scenery {
        let project = &outcome.project;
        let release = outcome.comparison.as_ref().map(|_| new_release(&project.ladder));
        let ladder = release.as_ref().map_or(&project.ladder, |(ladder, _)| ladder);
        let atom =
            |relay: RelayId| Formula::Atom(Atom::Relay(release.as_ref().map_or(relay, |(_, ids)| ids[relay.index()])));
        let mut wanted: IndexSet<(&'static str, &String)> = IndexSet::new();
        for piece in &schematic.pieces {
            wanted.extend(piece.section.iter().map(|section| ("occupied", section)));
            wanted.extend(
                piece.ways.iter().map(|way| (if schematic.routes.contains(way) { "set" } else { "locked" }, way)),
            );
        }
        for (object, shape) in schematic.symbols.iter().filter_map(|it| Some((it.object.as_ref()?, &it.shape))) {
            match shape {
                Shape::Signal { .. } => wanted.extend([("proceed", object)]),
                Shape::Points(_) => wanted.extend([("normal", object), ("reverse", object)]),
                _ => {}
            }
        }
        let mut scenery = Scenery::default();
        for (predicate, object) in
            wanted.into_iter().filter(|(predicate, _)| project.naming.arity(predicate) == Some(1))
        {
            let meaning = project.naming.meaning(ladder, predicate, &[object]);
            if let Ok(formula) = meaning.and_then(|it| it.try_map(&mut |&relay| Ok(atom(relay)))) {
                scenery.indicators.insert((predicate, object.clone()));
                scenery.formulas.push(formula);
            }
        }
        scenery
    }

    pub fn index(&self, predicate: &'static str, object: &str) -> Option<usize> {
        self.indicators.get_index_of(&(predicate, object.to_owned()))
    }

    /// For each of `scans`, the indicators that have changed since the last of them. All start false.
    pub fn changes(&self, evaluator: &Evaluator, scans: &[usize]) -> Vec<Vec<usize>> {
        let mut shown = vec![false; self.formulas.len()];
        let frame = |&scan: &usize| {
            let changes = |&index: &usize| {
                let value = evaluator.value(&self.formulas[index], scan);
                value.is_some_and(|value| std::mem::replace(&mut shown[index], value) != value)
            };
            (0..self.formulas.len()).filter(changes).collect()
        };
        scans.iter().map(frame).collect()
    }

    /// What is true after all of `changes`.
    pub fn after(&self, changes: &[Vec<usize>]) -> Scene<'_> {
        let mut is_true = vec![false; self.formulas.len()];
        changes.iter().flatten().for_each(|&index| is_true[index] ^= true);
        Scene { scenery: self, is_true }
    }
}

/// Of a ladder that joins two releases, the relays of the new one under their own names, and their ids in the whole.
fn new_release(joined: &Ladder) -> (Ladder, Vec<RelayId>) {
    let (mut ladder, mut ids) = (Ladder::default(), Vec::new());
    for (id, relay) in joined.relays() {
        let name = if joined.is_input(id) { Some(&*relay.name) } else { relay.name.strip_prefix("new.") };
        if name.is_some_and(|name| ladder.declare(name, || relay.place.clone()).index() == ids.len()) {
            ids.push(id);
        }
    }
    (ladder, ids)
}

pub struct Scene<'a> {
    scenery: &'a Scenery,
    is_true: Vec<bool>,
}

impl Scene<'_> {
    /// `None` if the naming list does not tell.
    pub fn holds(&self, predicate: &'static str, object: &str) -> Option<bool> {
        self.scenery.index(predicate, object).map(|index| self.is_true[index])
    }
}
