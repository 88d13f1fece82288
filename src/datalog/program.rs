//! A checked program, made from several files.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::order::{Bound, not_demanded, ordered};
use super::relation::{Clause, Literal, Relation, RelationId, Role};
use super::strata::{Strata, needed};
use super::syntax::{self, File, Term};
use super::{Predicate, Rule, demand, flatten::flatten};
use crate::source::{Diagnostic, Place, Result, Source};

#[derive(Clone)]
pub struct Program {
    rules: Vec<Rule>,
    names: Names,
    /// The relations of rules whose predicate's name alone does not identify them.
    aliases: FxHashMap<Predicate, RelationId>,
    /// As the files have them, with flat clauses in running order.
    pub(super) written: Vec<Relation>,
    /// With a copy for each call on demand.
    pub(super) relations: Arc<[Relation]>,
    pub(super) strata: Strata,
}

impl Program {
    /// Reads and checks `sources`. `inputs` are the predicates for which facts will be given.
    pub fn new(sources: &[Arc<Source>], inputs: &[Predicate]) -> Result<Program> {
        let files: Vec<File> = sources.iter().map(syntax::parse).collect::<Result<_>>()?;
        let (names, mut written) = Names::new(&files, inputs)?;
        let mut rules = Vec::new();
        for (index, file) in files.iter().enumerate() {
            define(file, index, &names, &mut written, &mut rules)?;
        }
        let mut aliases = FxHashMap::default();
        for (rule, id) in &mut rules {
            if names.find(&rule.predicate, usize::MAX) != Some(*id) {
                rule.predicate.name = format!("{}#{}", rule.predicate.name, aliases.len() + 1);
                aliases.insert(rule.predicate.clone(), *id);
            }
        }
        for id in 0..written.len() {
            written[id].clauses = in_running_order(&written[id], &written)?;
        }
        let strata = Strata::new(&written);
        strata.check(&written)?;
        let relations = demand::rewrite(&written, &strata)?;
        let strata = Strata::new(&relations);
        strata.check(&relations).map_err(|error| Diagnostic {
            message: "this goal needs a whole answer, but the values that it is asked for come from this recursion"
                .into(),
            hint: Some("list those values by a goal outside the recursion, or take `demand` off the predicate".into()),
            ..error
        })?;
        let rules = rules.into_iter().map(|(rule, _)| rule).collect();
        Ok(Program { rules, names, aliases, written, relations: relations.into(), strata })
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// Gives rules other places, for Datalog that was made from something else.
    pub fn move_rules(&mut self, origin: &dyn Fn(&Place) -> Place) {
        self.rules.iter_mut().for_each(|rule| rule.place = origin(&rule.place));
    }

    /// The predicate, if the program has it.
    pub fn predicate(&self, name: &str, arity: usize) -> Option<Predicate> {
        Some(Predicate::new(name, arity)).filter(|predicate| self.find(predicate).is_some())
    }

    /// The input predicates that `wanted` rest on.
    pub fn inputs_of(&self, wanted: &[Predicate]) -> Vec<Predicate> {
        let needed = needed(&self.written, wanted.iter().filter_map(|predicate| self.find(predicate)));
        let inputs =
            self.written.iter().zip(needed).filter(|(relation, needed)| *needed && relation.role == Role::Input);
        inputs.map(|(relation, _)| Predicate::new(&relation.name, relation.arity)).collect()
    }

    fn find(&self, predicate: &Predicate) -> Option<RelationId> {
        self.aliases.get(predicate).copied().or_else(|| self.names.find(predicate, usize::MAX))
    }

    /// The relation of a predicate that is wanted in full.
    pub(super) fn whole(&self, predicate: &Predicate) -> Result<RelationId> {
        let unknown = || Diagnostic::new(format!("unknown predicate `{predicate}`")).hint("no rule file defines it");
        let id = self.find(predicate).ok_or_else(unknown)?;
        let relation = &self.written[id.0];
        match relation.clauses.first() {
            Some(clause) if !relation.modes.is_empty() => Err(not_demanded(relation, &clause.place)),
            _ => Ok(id),
        }
    }
}

/// Adds a file's clauses to their relations, and its rules to `rules`.
fn define(
    file: &File,
    index: usize,
    names: &Names,
    relations: &mut Vec<Relation>,
    rules: &mut Vec<(Rule, RelationId)>,
) -> Result<()> {
    let mut blocks: FxHashMap<&Predicate, usize> = FxHashMap::default();
    for clause in file.clauses.iter().filter(|clause| !clause.annotations.is_empty()) {
        *blocks.entry(&clause.head.predicate).or_default() += 1;
    }
    // Where several rules share a predicate, each has a part of it, so that a row is reported under its own title.
    let mut parts: FxHashMap<RelationId, RelationId> = FxHashMap::default();
    for clause in &file.clauses {
        let head = &clause.head;
        let id = names.resolve(&head.predicate, index, &head.place)?;
        if let Some(rule) = Rule::read(clause)? {
            if !relations[id.0].modes.is_empty() {
                return Err(head.place.error("a rule cannot be computed on demand").hint("remove its `demand`"));
            }
            let is_first = !parts.contains_key(&id);
            let mut part = id;
            if blocks[&head.predicate] > 1 {
                part = add_part(relations, id, head);
                if is_first {
                    // Clauses above the first block belong to it.
                    let reads_part = relations[id.0].clauses.pop().into_iter().collect();
                    relations[part.0].clauses = std::mem::replace(&mut relations[id.0].clauses, reads_part);
                }
                parts.insert(id, part);
            }
            rules.push((rule, part));
        }
        let flat = flatten(clause, index, names, relations)?;
        relations[parts.get(&id).unwrap_or(&id).0].clauses.extend(flat);
    }
    Ok(())
}

/// A new relation, all of whose rows are rows of `whole`.
fn add_part(relations: &mut Vec<Relation>, whole: RelationId, head: &syntax::Call) -> RelationId {
    let part = RelationId(relations.len());
    let Predicate { name, arity } = &head.predicate;
    relations.push(Relation { fold: relations[whole.0].fold, ..Relation::new(name, *arity, Role::Derived) });
    let terms: Vec<Term> = (0..*arity).map(Term::Variable).collect();
    relations[whole.0].clauses.push(Clause {
        body: vec![(Literal::Holds(part, terms.clone()), head.place.clone())],
        head: terms,
        variables: (0..*arity).map(|column| (format!("X{column}"), head.place.clone())).collect(),
        place: head.place.clone(),
    });
    part
}

/// The relation's clauses, which must be safe in each of its modes, ordered for the first.
fn in_running_order(relation: &Relation, relations: &[Relation]) -> Result<Vec<Clause>> {
    let order = |clause: &Clause| {
        for modes in relation.modes.iter().skip(1) {
            ordered(clause, Bound::by_caller(clause, modes), relations)?;
        }
        ordered(clause, Bound::by_caller(clause, relation.modes.first().map_or(&[], Vec::as_slice)), relations)
    };
    relation.clauses.iter().map(order).collect()
}
