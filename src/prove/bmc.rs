//! Bounded search: is there a run of exactly so many steps that ends in some literals?

use super::circuit::{Circuit, Plan};
use super::search::{Answer, Budget, Search};
use crate::model::{Lit, Node, Unrolling};

/// The unrolling stops growing at this many nodes.
const MOST_NODES: usize = 4_000_000;

pub struct Bmc<'a> {
    circuit: &'a Circuit,
    unrolling: Unrolling,
    flat: Circuit,
    search: Search,
    /// For each step: the constraints that read latches hold up to and in it.
    obeyed: Vec<Lit>,
    /// How many of the flat inputs have been given their constraints.
    tied: usize,
}

impl<'a> Bmc<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let (unrolling, flat, search) = Default::default();
        Bmc { circuit, unrolling, flat, search, obeyed: Vec::new(), tied: 0 }
    }

    pub fn has_room_for(&self, length: usize) -> bool {
        length <= self.obeyed.len() || self.flat.system.size().max(length * self.circuit.system.size() / 8) < MOST_NODES
    }

    /// A run of `length` steps in whose last `lits` all hold, or else why there is none.
    pub fn run_to(&mut self, lits: &[Lit], length: usize, budget: &mut Budget) -> Result<Plan, Answer> {
        let size = self.flat.system.size();
        for step in self.obeyed.len()..length {
            let mut constraints: Vec<Lit> =
                self.circuit.stateful.iter().map(|&constraint| self.unroll(step, constraint)).collect();
            constraints.extend(self.obeyed.last());
            self.obeyed.push(self.flat.system.all(constraints));
        }
        let mut wanted = vec![self.obeyed[length - 1]];
        for lit in lits {
            // A true gate is its operands, and the unrolling is smaller without it.
            let operands = Some(self.circuit.system.operands(lit.node()))
                .filter(|operands| !operands.is_empty() && !lit.is_negated());
            wanted.extend(operands.unwrap_or(&[*lit]).iter().map(|&part| self.unroll(length - 1, part)));
        }
        self.flat.catch_up();
        budget.ticks -= 30 * (self.flat.system.size() - size) as i64;
        match self.search.solve(&self.flat, &wanted, budget) {
            Answer::Possible => Ok(self.plan(length)),
            Answer::Impossible => {
                let core = self.search.core().to_vec();
                self.search.forbid(&self.flat, &core, 0);
                Err(Answer::Impossible)
            }
            Answer::OutOfBudget => Err(Answer::OutOfBudget),
        }
    }

    /// Each input that this brings in brings its constraints.
    fn unroll(&mut self, step: usize, lit: Lit) -> Lit {
        let system = &self.circuit.system;
        let copy = self.unrolling.at(system, &mut self.flat.system, step, lit);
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

    fn plan(&self, length: usize) -> Plan {
        let mut plan = Plan { start: Vec::new(), steps: vec![Vec::new(); length] };
        for lit in self.search.justification(&self.flat).1 {
            let Node::Input(position) = self.flat.system.node(lit.node()) else { continue };
            let (step, origin) = self.unrolling.origins[position as usize];
            let part =
                if self.circuit.system.latch(origin).is_some() { &mut plan.start } else { &mut plan.steps[step] };
            part.push(origin.negated_if(lit.is_negated()));
        }
        plan
    }
}

/// Tries every goal at one length before the next, so the runs that it finds are shortest.
pub struct Deepening<'a> {
    bmc: Bmc<'a>,
    length: usize,
    /// The goals, with the caller's numbers, that may yet be hit in `length` steps, and those that may be later.
    unchecked: Vec<(usize, Lit)>,
    later: Vec<(usize, Lit)>,
}

impl<'a> Deepening<'a> {
    pub fn new(circuit: &'a Circuit, goals: &[(usize, Lit)]) -> Self {
        Deepening { bmc: Bmc::new(circuit), length: 0, unchecked: Vec::new(), later: goals.to_vec() }
    }

    pub fn keep_goals(&mut self, is_open: impl Fn(usize) -> bool) {
        self.unchecked.retain(|&(number, _)| is_open(number));
        self.later.retain(|&(number, _)| is_open(number));
    }

    /// Looks for a run to each goal, of up to `longest(goal)` steps, as far as the budget goes.
    pub fn run(&mut self, longest: impl Fn(usize) -> usize, budget: &mut Budget, found: &mut dyn FnMut(usize, Plan)) {
        while !budget.is_spent() {
            let Some((number, target)) = self.unchecked.pop() else {
                self.later.retain(|&(number, _)| longest(number) > self.length);
                if self.later.is_empty() || !self.bmc.has_room_for(self.length + 1) {
                    return;
                }
                self.length += 1;
                self.unchecked = self.later.drain(..).rev().collect();
                budget.ticks -= self.bmc.circuit.system.size() as i64;
                continue;
            };
            match self.bmc.run_to(&[target], self.length, budget) {
                Ok(plan) => found(number, plan),
                Err(Answer::Impossible) => self.later.push((number, target)),
                Err(_) => self.unchecked.push((number, target)),
            }
        }
    }
}
