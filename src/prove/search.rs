//! A clause-learning solver that works on the gates of a circuit, and looks only at what a query needs.
//!
//! Within one scan a rung can depend on the whole line above it, yet a query about it is nearly always
//! settled by its neighbours. A general solver must give every variable a value before it can say yes.
//! This one stops when the assumed literals are *justified*: each true gate by all of its operands, and
//! each false gate by one. So a query costs what its neighbourhood costs, and the justifying inputs and
//! latches are at once a small cube from which the assumptions follow.
//!
//! Nothing here is trusted: varisat confirms every proof, and the interpreter replays every run.

mod analyse;
mod clauses;
mod domain;
mod justify;
mod order;
mod propagate;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering};

pub use analyse::Support;
pub use clauses::ClauseId;
use clauses::{Clauses, Origin};
pub use domain::Cones;
use domain::Domain;
use justify::{Needs, Progress};
use order::Order;

use super::circuit::{Circuit, Effort};
use crate::model::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Possible,
    Impossible,
    OutOfBudget,
}

/// How much work may still be done. Work is counted, not timed, so that results repeat.
pub struct Budget<'a> {
    pub ticks: i64,
    /// The work ends early if any of these is raised.
    pub stops: [Option<&'a AtomicBool>; 2],
}

impl<'a> Budget<'a> {
    pub fn new(ticks: i64, stop: Option<&'a AtomicBool>) -> Self {
        Budget { ticks, stops: [stop, None] }
    }

    pub fn is_spent(&self) -> bool {
        self.ticks <= 0 || self.stops.iter().flatten().any(|stop| stop.load(Ordering::Relaxed))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reason {
    Decision,
    /// This true literal forced it, across one gate.
    Edge(Lit),
    /// The gate and all but one of its operands were known.
    Gate(Lit),
    Clause(ClauseId),
}

#[derive(Clone, Copy)]
struct Assignment {
    level: u32,
    reason: Reason,
}

/// A literal that is false although `reason` makes it true.
type Conflict = (Lit, Reason);

#[derive(Default)]
pub struct Search {
    /// By literal: 1 when true, -1 when false.
    values: Vec<i8>,
    assignments: Vec<Assignment>,
    trail: Vec<Lit>,
    propagated: usize,
    /// Where the trail and the justification stood before each decision.
    levels: Vec<(usize, Progress)>,
    clauses: Clauses,
    order: Order,
    needs: Needs,
    domain: Domain,
    seen: Vec<bool>,
    /// The assumptions that the last impossible answer rested on.
    core: Vec<Lit>,
    /// When set, each query starts with nothing learnt, and an impossible answer says all that it used.
    support: Option<Support>,
    /// How much of the trail follows from the given clauses alone. `None` when that must be worked out anew.
    given: Option<usize>,
    contradiction: Option<Conflict>,
    ticks: i64,
    /// Makes a possible answer respect every added clause. Otherwise it may overlook one that is far from the query.
    pub exact: bool,
    /// Steers the justification in place of the circuit's own table.
    pub effort: Option<Effort>,
}

impl Search {
    /// A solver for which the circuit's constraints hold.
    pub fn new(circuit: &Circuit) -> Search {
        let mut search = Search::default();
        search.grow(circuit);
        for &constraint in &circuit.system.constraints {
            search.add(circuit, vec![constraint], Origin::Constraint);
        }
        search
    }

    /// As [`Self::new`], with a [`Support`] for each impossible answer and clauses that can be removed.
    pub fn with_support(circuit: &Circuit) -> Search {
        Search { support: Some(Support::default()), ..Search::new(circuit) }
    }

    /// Rules out a cube. `tag` names it in a [`Support`].
    pub fn forbid(&mut self, circuit: &Circuit, cube: &[Lit], tag: usize) -> ClauseId {
        let id = self.add(circuit, cube.iter().map(|&lit| !lit).collect(), Origin::Forbidden(tag));
        self.needs.note_clause(circuit, id, cube);
        id
    }

    /// Takes back a [`Self::forbid`].
    pub fn allow(&mut self, id: ClauseId) {
        debug_assert!(self.support.is_some(), "learnt clauses may rest on it");
        self.forget_query();
        if self.contradiction.is_some() || self.is_reason(id) {
            self.given = None;
        }
        self.clauses.remove(&[id]);
    }

    pub fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], budget: &mut Budget) -> Answer {
        self.prepare(circuit);
        self.run(circuit, assumptions, budget)
    }

    /// As [`Self::solve`], with `cube` ruled out for this query alone.
    pub fn solve_outside(
        &mut self,
        circuit: &Circuit,
        cube: &[Lit],
        assumptions: &[Lit],
        budget: &mut Budget,
    ) -> Answer {
        let switch = circuit.switch.expect("the circuit has a switch");
        self.prepare(circuit);
        if cube.iter().all(|&lit| self.is_true(lit)) {
            self.core.clear();
            return Answer::Impossible;
        }
        self.add(circuit, cube.iter().chain([&switch]).map(|&lit| !lit).collect(), Origin::Passing);
        self.run(circuit, &[&[switch], assumptions].concat(), budget)
    }

    /// The assumptions that made the last answer impossible.
    pub fn core(&self) -> &[Lit] {
        &self.core
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    fn grow(&mut self, circuit: &Circuit) {
        let (old, size) = (self.assignments.len(), circuit.system.size());
        if old == size {
            return;
        }
        self.values.resize(2 * size, 0);
        self.assignments.resize(size, Assignment { level: 0, reason: Reason::Decision });
        self.seen.resize(size, false);
        self.clauses.grow(size);
        self.order.grow(size);
        self.needs.grow(size);
    }

    /// Leaves only what follows from the clauses, with no decision and nothing of the last query.
    fn prepare(&mut self, circuit: &Circuit) {
        self.grow(circuit);
        self.forget_query();
        if self.given.is_none() {
            self.undo(0);
            self.contradiction = None;
            self.assign(Lit::TRUE, Reason::Decision);
            for (lit, id) in self.clauses.units() {
                self.contradiction = self.contradiction.or_else(|| self.imply(lit, Reason::Clause(id)).err());
            }
            self.settle(circuit);
        }
    }

    fn settle(&mut self, circuit: &Circuit) {
        self.contradiction = self.contradiction.or_else(|| self.propagate(circuit).err());
        self.given = Some(self.trail.len());
    }

    fn forget_query(&mut self) {
        self.order.cool();
        self.backtrack(0);
        self.needs.restore(Progress::default());
        let passing = self.clauses.take_passing(self.support.is_some());
        match self.given {
            Some(given) if self.support.is_some() => self.undo(given),
            _ if passing.iter().any(|&id| self.is_reason(id)) => self.given = None,
            _ => {}
        }
        self.clauses.remove(&passing);
    }

    fn add(&mut self, circuit: &Circuit, mut lits: Vec<Lit>, origin: Origin) -> ClauseId {
        self.prepare(circuit);
        lits.sort_unstable();
        lits.dedup();
        if lits.is_empty() {
            lits.push(Lit::FALSE);
        }
        lits.sort_by_key(|&lit| self.is_false(lit));
        let forced = lits.get(1).is_none_or(|&second| self.is_false(second)).then_some(lits[0]);
        let id = self.clauses.add(lits, origin);
        if let Some(lit) = forced {
            self.contradiction = self.contradiction.or_else(|| self.imply(lit, Reason::Clause(id)).err());
            self.settle(circuit);
        }
        id
    }

    fn is_reason(&self, id: ClauseId) -> bool {
        let forced = |&lit: &Lit| self.is_true(lit) && self.assignments[lit.node()].reason == Reason::Clause(id);
        self.clauses.lits(id).iter().take(2).any(forced)
    }

    fn run(&mut self, circuit: &Circuit, assumptions: &[Lit], budget: &mut Budget) -> Answer {
        self.domain.focus(circuit, assumptions);
        self.core.clear();
        self.support.iter_mut().for_each(Support::clear);
        let (mut conflicts, mut restarts) = (0, 0_u32);
        let answer = loop {
            if let Some(conflict) = self.contradiction.or_else(|| self.propagate(circuit).err()) {
                if self.level() == 0 {
                    self.explain(circuit, conflict);
                    self.contradiction = self.contradiction.or(self.support.is_none().then_some(conflict));
                    break Answer::Impossible;
                }
                self.learn(circuit, conflict);
                conflicts += 1;
                budget.ticks -= std::mem::take(&mut self.ticks);
                if budget.is_spent() {
                    break Answer::OutOfBudget;
                }
            } else if conflicts >= restart_interval(restarts) || (conflicts > 0 && self.clauses.is_crowded()) {
                (conflicts, restarts) = (0, restarts + 1);
                self.backtrack(0);
                self.thin_learnt_clauses();
            } else if let Some(&assumption) = assumptions.get(self.levels.len()) {
                if self.is_false(assumption) {
                    self.explain(circuit, (assumption, Reason::Decision));
                    self.core.push(assumption);
                    break Answer::Impossible;
                }
                self.decide(assumption);
            } else {
                match self.order.hottest(&self.values).or_else(|| self.unjustified(circuit, assumptions)) {
                    Some(lit) => self.decide(lit),
                    None => break Answer::Possible,
                }
            }
        };
        budget.ticks -= std::mem::take(&mut self.ticks) + 50;
        answer
    }

    fn decide(&mut self, lit: Lit) {
        self.levels.push((self.trail.len(), self.needs.progress()));
        if !self.is_true(lit) {
            self.assign(lit, Reason::Decision);
        }
    }

    fn backtrack(&mut self, level: u32) {
        if let Some(&(length, progress)) = self.levels.get(level as usize) {
            self.undo(length);
            self.needs.restore(progress);
            self.levels.truncate(level as usize);
        }
    }

    fn undo(&mut self, length: usize) {
        if !self.order.is_cold() {
            self.trail[length..].iter().for_each(|&lit| self.order.release(lit));
        }
        for lit in self.trail.drain(length..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
        }
        self.propagated = self.propagated.min(length);
    }

    fn thin_learnt_clauses(&mut self) {
        let mut idle = self.clauses.idle_half();
        idle.retain(|&id| !self.is_reason(id));
        self.clauses.remove_learnt(&idle);
    }
}

/// Conflicts between restarts, by Luby's sequence 1, 1, 2, 1, 1, 2, 4, ...
fn restart_interval(restarts: u32) -> u32 {
    let mut position = restarts + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    50 * (position + 1)
}
