//! What the diagram shows of a run: the predicates of the naming list, for the objects that are drawn.

use indexmap::IndexSet;

use super::schematic::{Schematic, Shape};
use crate::principle::{Atom, Evaluator, Formula, Ground};
use crate::project::Project;

#[derive(Default)]
pub struct Scenery {
    /// Each a predicate and an object.
    pub indicators: IndexSet<(&'static str, String)>,
    formulas: Vec<Ground>,
}

impl Scenery {
    pub fn new(project: &Project, schematic: &Schematic) -> Scenery {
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
            let meaning = project.naming.meaning(&project.ladder, predicate, &[object]);
            if let Ok(formula) = meaning.and_then(|it| it.try_map(&mut |&relay| Ok(Formula::Atom(Atom::Relay(relay)))))
            {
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
