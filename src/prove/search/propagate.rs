//! Draws the consequences of each assignment, through gates and through clauses.

use super::{Assignment, Circuit, Conflict, Reason, Search};
use crate::model::Lit;

impl Search {
    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        self.assignments[lit.node()] = Assignment { level: self.level(), reason };
        self.trail.push(lit);
    }

    #[inline]
    pub(super) fn imply(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        match self.values[lit.index()] {
            0 => self.assign(lit, reason),
            ..0 => return Err((lit, reason)),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn propagate(&mut self, circuit: &Circuit) -> Result<(), Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let operands = circuit.system.operands(lit.node());
            if !lit.is_negated() {
                operands.iter().try_for_each(|&operand| self.imply(operand, Reason::Edge(lit)))?;
            } else if !operands.is_empty() {
                self.inspect(circuit, !lit)?;
            }
            let (cut_off, fed) = (circuit.readers(!lit), circuit.readers(lit));
            self.ticks += 2 + (cut_off.len() + fed.len()) as i64;
            for reader in cut_off {
                if self.values[reader.gate.index()] > 0
                    || (self.values[reader.gate.index()] == 0 && self.forward(reader.gate))
                {
                    self.imply(!reader.gate, Reason::Edge(lit))?;
                }
            }
            for reader in fed {
                let (gate, other) = (self.values[reader.gate.index()], self.values[reader.other.index()]);
                if (gate < 0 && other >= 0) || (gate == 0 && other > 0 && self.forward(reader.gate)) {
                    self.inspect(circuit, reader.gate)?;
                }
            }
            if !self.clauses.watches[(!lit).index()].is_empty() {
                self.visit_clauses(!lit)?;
            }
        }
        Ok(())
    }

    /// Whether this gate is worth working out from its operands before anything asks for it.
    #[inline]
    fn forward(&self, gate: Lit) -> bool {
        self.levels.is_empty() || self.domain.has(gate)
    }

    /// A gate is true when all its operands are, so a false one forces its last open operand false.
    fn inspect(&mut self, circuit: &Circuit, gate: Lit) -> Result<(), Conflict> {
        let mut open = (!self.is_false(gate)).then_some(gate);
        for &operand in circuit.system.operands(gate.node()) {
            match self.values[operand.index()] {
                0 if open.is_none() => open = Some(!operand),
                ..=0 => return Ok(()),
                _ => {}
            }
        }
        self.imply(open.unwrap_or(gate), Reason::Gate(gate))
    }

    fn visit_clauses(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.clauses.watches[falsified.index()]);
        self.ticks += watches.len() as i64;
        let mut outcome = Ok(());
        watches.retain_mut(|watch| {
            if outcome.is_err() || self.is_true(watch.blocker) {
                return true;
            }
            if !watch.binary {
                self.ticks += 4;
                let lits = self.clauses.lits_mut(watch.clause);
                if lits[0] == falsified {
                    lits.swap(0, 1);
                }
                watch.blocker = lits[0];
                if self.values[lits[0].index()] <= 0
                    && let Some(position) = lits[2..].iter().position(|lit| self.values[lit.index()] >= 0)
                {
                    lits.swap(1, position + 2);
                    let watched = lits[1];
                    self.clauses.watches[watched.index()].push(*watch);
                    return false;
                }
            }
            outcome = self.imply(watch.blocker, Reason::Clause(watch.clause));
            true
        });
        self.clauses.watches[falsified.index()] = watches;
        outcome
    }
}
