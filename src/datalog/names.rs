//! Decides which relation each predicate of each file stands for.
//!
//! Inputs and `dynamic` predicates are shared by all files. Any other predicate belongs to the file that has its
//! clauses, so that a user's helper cannot change a library's rules by having the same name.

use rustc_hash::FxHashMap;

use super::Predicate;
use super::relation::{Relation, RelationId, Role};
use super::syntax::{Declaration, File, Fold, Mode, Property};
use crate::source::{Place, Result, did_you_mean};

#[derive(Clone)]
pub(super) struct Names {
    /// The relations of each predicate, with the files that own them, in the files' order. Shared ones have no owner.
    owners: FxHashMap<Predicate, Vec<(Option<usize>, RelationId)>>,
}

impl Names {
    /// The names, and their relations with no clauses yet.
    pub fn new(files: &[File], inputs: &[Predicate]) -> Result<(Names, Vec<Relation>)> {
        let mut names = Names { owners: FxHashMap::default() };
        let mut relations = Vec::new();
        let mut define = |predicate: &Predicate, owner: Option<usize>, role: Role| {
            let owners = names.owners.entry(predicate.clone()).or_default();
            if !owners.iter().any(|&(known, _)| known.is_none() || known == owner) {
                owners.push((owner, RelationId(relations.len())));
                relations.push(Relation::new(&predicate.name, predicate.arity, role));
            }
        };
        inputs.iter().for_each(|input| define(input, None, Role::Input));
        for declaration in files.iter().flat_map(|file| &file.declarations) {
            if matches!(declaration.property, Property::Dynamic) {
                define(&declaration.predicate, None, Role::Derived);
            }
        }
        for (index, file) in files.iter().enumerate() {
            file.clauses.iter().for_each(|clause| define(&clause.head.predicate, Some(index), Role::Derived));
        }
        for (index, file) in files.iter().enumerate() {
            for declaration in &file.declarations {
                let id = names.resolve(&declaration.predicate, index, &declaration.place)?;
                let is_foreign =
                    |&(owner, known): &(Option<usize>, _)| known == id && owner.is_some_and(|at| at != index);
                declare(
                    &mut relations[id.0],
                    declaration,
                    names.owners[&declaration.predicate].iter().any(is_foreign),
                )?;
            }
        }
        Ok((names, relations))
    }

    /// The file's own relation, or else the nearest earlier file's, or else the first later one's.
    pub fn find(&self, predicate: &Predicate, file: usize) -> Option<RelationId> {
        let owners = self.owners.get(predicate)?;
        owners.iter().rfind(|(owner, _)| *owner <= Some(file)).or(owners.first()).map(|&(_, id)| id)
    }

    pub fn resolve(&self, predicate: &Predicate, file: usize, place: &Place) -> Result<RelationId> {
        self.find(predicate, file).ok_or_else(|| {
            let namesake = self.owners.keys().filter(|known| known.name == predicate.name).min();
            let hint = namesake
                .map(|known| format!("there is `{known}`, which takes another number of arguments"))
                .or_else(|| did_you_mean(&predicate.name, self.owners.keys().map(|known| known.name.as_str())))
                .unwrap_or_else(|| format!("define it, or write `:- dynamic {predicate}.` if it may have no clauses"));
            place.error(format!("unknown predicate `{predicate}`")).hint(hint)
        })
    }
}

fn declare(relation: &mut Relation, declaration: &Declaration, is_foreign: bool) -> Result<()> {
    let Declaration { predicate, property, place } = declaration;
    match property {
        Property::Tabled | Property::Dynamic => return Ok(()),
        _ if relation.role == Role::Input || is_foreign => {
            let error = place.error(format!("`{predicate}` is not defined in this file"));
            return Err(error.hint("define a predicate of your own from it, and declare that"));
        }
        Property::Keep(column, fold) => {
            if relation.fold.replace((*column, *fold)).is_some_and(|before| before != (*column, *fold)) {
                return Err(place.error(format!("`{predicate}` is tabled in two ways")).hint("keep one of them"));
            }
        }
        Property::Demand(modes) => relation.modes.push(modes.clone()),
    }
    if let Some((column, fold)) = relation.fold {
        let clashes = |mode| mode == Mode::Bound || (mode == Mode::Rising && fold == Fold::Greatest);
        if relation.modes.iter().any(|modes| clashes(modes[column])) {
            let error =
                place.error(format!("`demand` and `table` disagree on argument {} of `{predicate}`", column + 1));
            return Err(error.hint("the `min` or `max` argument is a result: mark it `-`"));
        }
    }
    Ok(())
}
