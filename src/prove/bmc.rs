//! Bounded search: is there a run of exactly so many steps that hits a target?

use super::circuit::Circuit;
use super::search::{Answer, Budget, Search};
use crate::model::{Lit, Node, Unrolling, Witness};

/// The unrolling stops growing at this many nodes.
const MOST_NODES: usize = 4_000_000;

pub struct Bmc<'a> {
    circuit: &'a Circuit,
    unrolling: Unrolling,
    flat: Circuit,
    search: Search,
    /// The number of steps in the runs that are searched at present.
    pub length: usize,
    /// How many of the flat inputs have been given their constraints.
    tied: usize,
    /// The goals, with the caller's numbers, that may yet be hit in `length` steps, and those that may be later.
    unchecked: Vec<(usize, Lit)>,
    later: Vec<(usize, Lit)>,
}

impl<'a> Bmc<'a> {
    pub fn new(circuit: &'a Circuit, goals: &[(usize, Lit)]) -> Self {
        let (unrolling, flat, search) = Default::default();
        Bmc { circuit, unrolling, flat, search, length: 0, tied: 0, unchecked: Vec::new(), later: goals.to_vec() }
    }

    pub fn keep_goals(&mut self, is_open: impl Fn(usize) -> bool) {
        self.unchecked.retain(|&(number, _)| is_open(number));
        self.later.retain(|&(number, _)| is_open(number));
    }

    /// Finds a shortest run to each goal, of up to `longest(goal)` steps, as far as the budget goes.
    pub fn run(
        &mut self,
        longest: impl Fn(usize) -> usize,
        budget: &mut Budget,
        found: &mut dyn FnMut(usize, Witness),
    ) {
        while !budget.is_spent() {
            let Some((number, target)) = self.unchecked.pop() else {
                self.later.retain(|&(number, _)| longest(number) > self.length);
                if self.later.is_empty() || !self.lengthen() {
                    return;
                }
                self.unchecked = self.later.drain(..).rev().collect();
                budget.ticks -= self.circuit.system.size() as i64;
                continue;
            };
            match self.hit(target, budget) {
                Answer::Possible => found(number, self.witness()),
                Answer::Impossible => self.later.push((number, target)),
                Answer::OutOfBudget => self.unchecked.push((number, target)),
            }
        }
    }

    /// Goes on to runs of one more step, unless the unrolling is full.
    pub fn lengthen(&mut self) -> bool {
        if self.flat.system.size().max(self.length * self.circuit.system.size() / 8) > MOST_NODES {
            return false;
        }
        self.length += 1;
        for &constraint in &self.circuit.stateful {
            let constraint = self.unroll(constraint);
            self.flat.stateful.push(constraint);
            self.search.forbid(&self.flat, &[!constraint], 0);
        }
        true
    }

    /// Whether `target` can hold in the last step.
    pub fn hit(&mut self, target: Lit, budget: &mut Budget) -> Answer {
        let size = self.flat.system.size();
        let target = self.unroll(target);
        budget.ticks -= 30 * (self.flat.system.size() - size) as i64;
        let answer = self.search.solve(&self.flat, &[target], budget);
        if answer == Answer::Impossible {
            self.search.forbid(&self.flat, &[target], 0);
        }
        answer
    }

    /// `lit` in the last step. Each input that this brings in brings its constraints.
    fn unroll(&mut self, lit: Lit) -> Lit {
        let system = &self.circuit.system;
        let copy = self.unrolling.at(system, &mut self.flat.system, self.length - 1, lit);
        self.flat.catch_up();
        while let Some(&(step, input)) = self.unrolling.origins.get(self.tied) {
            let constraint = self.unrolling.at(system, &mut self.flat.system, step, self.circuit.ties[input.node()]);
            if constraint != Lit::TRUE {
                self.flat.catch_up();
                self.flat.ties[self.flat.system.inputs[self.tied].node()] = constraint;
                self.search.forbid(&self.flat, &[!constraint], 0);
            }
            self.tied += 1;
        }
        copy
    }

    fn witness(&self) -> Witness {
        let (mut start, mut steps) = (Vec::new(), vec![Vec::new(); self.length]);
        for lit in self.search.justification(&self.flat).1 {
            let Node::Input(position) = self.flat.system.node(lit.node()) else { continue };
            let (step, origin) = self.unrolling.origins[position as usize];
            match self.circuit.system.latch(origin) {
                Some(_) => start.extend((!lit.is_negated()).then_some(origin)),
                None => steps[step].push(origin.negated_if(lit.is_negated())),
            }
        }
        Witness { start, steps: steps.iter().map(|needed| self.circuit.whole_step(needed)).collect() }
    }
}
