//! Walks from the assumptions to the inputs and latches that force them, deciding what is still open.

use rustc_hash::FxHashMap;

use super::{Circuit, ClauseId, Search};
use crate::model::{Cube, Lit, Node};

/// The true literals that the answer depends on.
#[derive(Default)]
pub(super) struct Needs {
    lits: Vec<Lit>,
    is_needed: Vec<bool>,
    /// How many are justified by their operands.
    justified: usize,
    /// How many have been checked against the forbidden cubes. That begins when all are justified.
    checked: usize,
    /// For a literal that is false at the start, the forbidden cubes that hold it.
    cubes: FxHashMap<Lit, Vec<ClauseId>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    needed: usize,
    justified: usize,
    checked: usize,
}

impl Needs {
    pub fn grow(&mut self, nodes: usize) {
        self.is_needed.resize(nodes, false);
    }

    pub fn progress(&self) -> Progress {
        Progress { needed: self.lits.len(), justified: self.justified, checked: self.checked }
    }

    pub fn restore(&mut self, progress: Progress) {
        self.lits.drain(progress.needed..).for_each(|lit| self.is_needed[lit.node()] = false);
        (self.justified, self.checked) = (progress.justified, progress.checked);
    }

    pub fn note_clause(&mut self, circuit: &Circuit, id: ClauseId, cube: &[Lit]) {
        for &lit in cube.iter().filter(|&&lit| circuit.system.start(lit) == Some(false)) {
            self.cubes.entry(lit).or_default().push(id);
        }
    }

    fn has(&self, lit: Lit) -> bool {
        self.is_needed[lit.node()]
    }

    fn add(&mut self, lit: Lit) {
        if !std::mem::replace(&mut self.is_needed[lit.node()], true) {
            self.lits.push(lit);
        }
    }
}

impl Search {
    /// After a possible answer: the latches, in order, and the inputs that force the assumptions and the constraints.
    pub fn justification(&self, circuit: &Circuit) -> (Cube, Vec<Lit>) {
        let (mut latches, mut inputs) = (Vec::new(), Vec::new());
        for &lit in &self.needs.lits[..self.needs.justified] {
            match circuit.system.node(lit.node()) {
                Node::Latch(_) => latches.push(lit),
                Node::Input(_) if Some(lit) != circuit.switch => inputs.push(lit),
                _ => {}
            }
        }
        latches.sort_unstable();
        (latches, inputs)
    }

    /// The next literal to decide, or `None` when the answer is complete.
    pub(super) fn unjustified(&mut self, circuit: &Circuit, assumptions: &[Lit]) -> Option<Lit> {
        if self.needs.lits.is_empty() {
            assumptions.iter().chain(&circuit.stateful).for_each(|&root| self.needs.add(root));
        }
        while let Some(&lit) = self.needs.lits.get(self.needs.justified).filter(|_| self.needs.checked == 0) {
            let operands = circuit.system.operands(lit.node());
            self.ticks += 2 + operands.len() as i64;
            if operands.is_empty() {
                self.needs.add(circuit.ties[lit.node()]);
            } else if !lit.is_negated() {
                operands.iter().for_each(|&operand| self.needs.add(operand));
            } else {
                let reason = self.cheapest(circuit, operands.iter().map(|&operand| !operand));
                if !self.is_true(reason) {
                    return Some(reason);
                }
                self.needs.add(reason);
            }
            self.needs.justified += 1;
        }
        if self.exact { self.unsatisfied(circuit) } else { None }
    }

    fn cheapest(&self, circuit: &Circuit, ways: impl Iterator<Item = Lit>) -> Lit {
        let table = self.effort.as_ref().unwrap_or(&circuit.effort);
        let effort = |way: Lit| match (self.is_true(way), self.needs.has(way)) {
            (true, true) => -1.0,
            (true, false) => 0.5 * table.of(way),
            (false, _) => table.of(way),
        };
        let open = ways.filter(|&way| !self.is_false(way)).map(|way| (effort(way), way));
        open.min_by(|a, b| a.0.total_cmp(&b.0)).expect("propagation leaves a way open").1
    }

    /// No forbidden cube holds at the start, so a latch that is not needed may keep its start value.
    /// Only a cube whose every literal that differs from the start is needed can then hold.
    fn unsatisfied(&mut self, circuit: &Circuit) -> Option<Lit> {
        while let Some(lit) = self.needs.lits.get(self.needs.checked).copied() {
            // From here on, what is added is not part of the justification.
            let mut escapes = Vec::new();
            for &id in self.needs.cubes.get(&lit).into_iter().flatten() {
                let clause = self.clauses.lits(id);
                self.ticks += 2;
                let is_kept = |&way: &Lit| {
                    if self.needs.has(way) { self.is_true(way) } else { circuit.system.start(way) == Some(true) }
                };
                if !clause.is_empty() && !clause.iter().any(is_kept) {
                    let way = self.cheapest(circuit, clause.iter().copied());
                    if !self.is_true(way) {
                        return Some(way);
                    }
                    escapes.push(way);
                }
            }
            escapes.into_iter().for_each(|way| self.needs.add(way));
            self.needs.checked += 1;
        }
        None
    }
}
