//! Rewrites a program so that relations declared `demand` are computed only for what their callers ask.
//!
//! This is the magic-set transformation. Each call gets its own copy of the relation, whose clauses begin with a
//! demand relation: the values that the goals before the call give to its `+` arguments. Copies are not shared
//! between different calls, because one call's demand could then rest on another's answer through a negation.

use rustc_hash::FxHashMap;

use super::Number;
use super::order::{Bound, demanded, ordered, runnable};
use super::relation::{Clause, Literal, Relation, RelationId, Role};
use super::strata::Strata;
use super::syntax::{AT_MOST, Expression, Mode, Term, Test};
use crate::source::{Place, Result};

/// The most relations that the copies may add to a program.
const MOST_COPIES: usize = 200_000;

type Body = Vec<(Literal, Place)>;

/// A relation, how it is called, and the caller's upper bound on a `rising` column.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Request {
    relation: RelationId,
    modes: Vec<Mode>,
    ceiling: Option<(usize, Number)>,
}

#[derive(Clone, Copy)]
struct Copied {
    answers: RelationId,
    demand: RelationId,
}

/// The copies that serve one call from outside a recursion.
type Group = FxHashMap<(RelationId, Vec<Mode>), Copied>;

/// The rewritten relations, in running order. Those that are not on demand keep their ids.
pub(super) fn rewrite(written: &[Relation], strata: &Strata) -> Result<Vec<Relation>> {
    let relations = written.iter().map(shell).collect();
    let mut rewriter = Rewriter { written, strata, relations, calls: FxHashMap::default(), depth: 0 };
    for (id, relation) in written.iter().enumerate().filter(|(_, relation)| relation.modes.is_empty()) {
        for clause in &relation.clauses {
            let clause = rewriter.clause(RelationId(id), clause.clone(), Vec::new(), None)?;
            rewriter.relations[id].clauses.push(clause);
        }
    }
    Ok(rewriter.relations)
}

fn shell(relation: &Relation) -> Relation {
    Relation { fold: relation.fold, ..Relation::new(&relation.name, relation.arity, relation.role) }
}

struct Rewriter<'a> {
    written: &'a [Relation],
    strata: &'a Strata,
    relations: Vec<Relation>,
    /// Calls that ask the same of a relation after the same goals can share a copy.
    calls: FxHashMap<(Request, Vec<Term>, Vec<Literal>), RelationId>,
    depth: usize,
}

impl Rewriter<'_> {
    /// `clause` of `owner`, after `guard`, with each call on demand sent to a copy.
    fn clause(
        &mut self,
        owner: RelationId,
        clause: Clause,
        guard: Body,
        mut group: Option<&mut Group>,
    ) -> Result<Clause> {
        let mut bound = Bound::none(&clause);
        guard.iter().for_each(|(literal, _)| bound.extend(literal.variables()));
        let clause = ordered(&clause, bound.clone(), self.written)?;
        let mut outside_recursion = guard.clone();
        let mut body = guard;
        for (literal, place) in &clause.body {
            let mut literal = literal.clone();
            let is_recursive = literal.relation().is_some_and(|read| self.strata.together(owner, read));
            if let Some(callee) = literal.relation().filter(|read| !self.written[read.0].modes.is_empty()) {
                let call = Call { clause: &clause, literal: &literal, callee, place };
                let copy = match group.as_deref_mut() {
                    Some(group) if is_recursive => {
                        let modes = call.modes(&bound, self.written).expect("the body is in running order");
                        self.call_within(&call, modes, body.clone(), group)?
                    }
                    _ => {
                        let earlier = (!is_recursive && outside_recursion.len() < body.len())
                            .then(|| self.apart_from_recursion(&call, &outside_recursion));
                        let (modes, before) = earlier.flatten().unwrap_or_else(|| {
                            (call.modes(&bound, self.written).expect("the body is in running order"), body.clone())
                        });
                        self.call(&call, modes, before)?
                    }
                };
                if let Literal::Holds(read, _) | Literal::Lacks(read, _) = &mut literal {
                    *read = copy;
                }
            }
            bound.extend(literal.variables());
            if !is_recursive {
                outside_recursion.push((literal.clone(), place.clone()));
            }
            body.push((literal, place.clone()));
        }
        Ok(Clause { body, ..clause })
    }

    /// A way to make a call without asking the caller's own recursion, which would put the callee inside it.
    fn apart_from_recursion(&self, call: &Call, goals: &[(Literal, Place)]) -> Option<(Vec<Mode>, Body)> {
        let callee = &self.written[call.callee.0];
        let mut bound = Bound::none(call.clause);
        let before: Body = runnable(goals, &mut bound, &[]).into_iter().map(|at| goals[at].clone()).collect();
        if callee.role != Role::Inner {
            return Some((call.modes(&bound, self.written)?, before));
        }
        let is_safe = |modes: &[Mode]| {
            callee.clauses.iter().all(|clause| ordered(clause, Bound::by_caller(clause, modes), self.written).is_ok())
        };
        let free = vec![Mode::Free; callee.arity];
        if is_safe(&free) {
            return Some((free, Vec::new()));
        }
        let mode = |(term, mode): (Option<&Term>, &Mode)| {
            if term.is_some_and(|term| bound.has(term)) { *mode } else { Mode::Free }
        };
        let modes: Vec<Mode> = call.literal.arguments().into_iter().zip(&callee.modes[0]).map(mode).collect();
        is_safe(&modes).then_some((modes, before))
    }

    fn call(&mut self, call: &Call, modes: Vec<Mode>, mut before: Body) -> Result<RelationId> {
        let asked = call.asked(&modes);
        if asked.iter().all(|term| term.variable().is_none()) {
            before.clear();
        }
        let request = Request { relation: call.callee, ceiling: call.ceiling(&modes), modes };
        let key = (request, asked, before.iter().map(|(literal, _)| literal.clone()).collect());
        if let Some(&answers) = self.calls.get(&key) {
            return Ok(answers);
        }
        let copy = self.copy(&key.0, &mut Group::default(), call.place)?;
        self.relations[copy.demand.0].clauses.push(Clause { head: key.1.clone(), body: before, ..call.clause.clone() });
        self.calls.insert(key, copy.answers);
        Ok(copy.answers)
    }

    fn call_within(&mut self, call: &Call, modes: Vec<Mode>, before: Body, group: &mut Group) -> Result<RelationId> {
        let asked = call.asked(&modes);
        let copy = self.copy(&Request { relation: call.callee, modes, ceiling: None }, group, call.place)?;
        let itself = Literal::Holds(copy.demand, asked.clone());
        if before.iter().all(|(literal, _)| *literal != itself) {
            self.relations[copy.demand.0].clauses.push(Clause { head: asked, body: before, ..call.clause.clone() });
        }
        Ok(copy.answers)
    }

    fn copy(&mut self, request: &Request, group: &mut Group, place: &Place) -> Result<Copied> {
        let key = (request.relation, request.modes.clone());
        if let Some(&copy) = group.get(&key) {
            return Ok(copy);
        }
        self.depth += 1;
        if self.relations.len() > self.written.len() + MOST_COPIES || self.depth > crate::source::limits::NESTING {
            let error = place.error("the predicates that are computed on demand call one another too often");
            return Err(error.hint("each call makes a copy: take `demand` off the small ones"));
        }
        let written = &self.written[request.relation.0];
        let copy = Copied { answers: RelationId(self.relations.len()), demand: RelationId(self.relations.len() + 1) };
        let asked = request.modes.iter().filter(|mode| **mode == Mode::Bound).count();
        self.relations.extend([shell(written), Relation::new(&written.name, asked, Role::Demand)]);
        group.insert(key, copy);
        for clause in &written.clauses {
            let mut clause = clause.clone();
            if let Some((column, ceiling)) = request.ceiling {
                let value = Expression::Term(clause.head[column].clone());
                let test = Test::Numbers(AT_MOST, value, Expression::number(ceiling));
                clause.body.push((Literal::Test(test), place.clone()));
            }
            let guard = (Literal::Holds(copy.demand, demanded(&clause.head, &request.modes)), clause.place.clone());
            let clause = self.clause(request.relation, clause, vec![guard], Some(group))?;
            self.relations[copy.answers.0].clauses.push(clause);
        }
        self.depth -= 1;
        Ok(copy)
    }
}

/// One goal that reads a relation on demand.
struct Call<'a> {
    clause: &'a Clause,
    literal: &'a Literal,
    callee: RelationId,
    place: &'a Place,
}

impl Call<'_> {
    fn modes(&self, bound: &Bound, written: &[Relation]) -> Option<Vec<Mode>> {
        bound.modes(&written[self.callee.0], &self.literal.arguments()).map(<[Mode]>::to_vec)
    }

    fn asked(&self, modes: &[Mode]) -> Vec<Term> {
        let arguments = self.literal.arguments().into_iter().zip(modes);
        arguments.filter(|(_, mode)| **mode == Mode::Bound).filter_map(|(term, _)| term.cloned()).collect()
    }

    /// The least number that the calling clause puts above a `rising` argument.
    fn ceiling(&self, modes: &[Mode]) -> Option<(usize, Number)> {
        let column = modes.iter().position(|mode| *mode == Mode::Rising)?;
        let Literal::Holds(_, terms) = self.literal else { return None };
        let value = Expression::Term(terms[column].clone());
        let ceilings = self.clause.body.iter().filter_map(|(literal, _)| match literal {
            Literal::Test(Test::Numbers(passes, left, right)) if *left == value && !passes.greater => right.literal(),
            Literal::Test(Test::Numbers(passes, left, right)) if *right == value && !passes.less => left.literal(),
            _ => None,
        });
        Some((column, ceilings.min()?))
    }
}
