//! Draws the consequences of each assignment, through gates and through clauses.

use super::{Assignment, Circuit, Conflict, Reason, Search};
use crate::model::Lit;
use crate::prove::circuit::Reader;

/// Readers are sifted this many at a time.
const CHUNK: usize = 32;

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
        let mut picked = [Lit::FALSE; CHUNK];
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let operands = circuit.system.operands(lit.node());
            let forced_by_operand = matches!(self.assignments[lit.node()].reason, Reason::Edge(cause) | Reason::Gate(cause) if cause.node() <= lit.node());
            if !operands.is_empty() && !forced_by_operand {
                if lit.is_negated() {
                    self.inspect(circuit, !lit)?;
                } else {
                    operands.iter().try_for_each(|&operand| self.imply(operand, Reason::Edge(lit)))?;
                }
            }
            let (cut_off, fed) = (circuit.readers(!lit), circuit.readers(lit));
            self.ticks += 2 + (cut_off.len() + fed.len()) as i64;
            for readers in cut_off.chunks(CHUNK) {
                let count = self.pick(readers, &mut picked, |gate, _, is_near| gate + is_near > 0);
                picked[..count].iter().try_for_each(|&gate| self.imply(!gate, Reason::Edge(lit)))?;
            }
            for readers in fed.chunks(CHUNK) {
                let count = self.pick(readers, &mut picked, |gate, other, is_near| {
                    (gate < 0) & (other >= 0) | (gate == 0) & (other + is_near > 1)
                });
                picked[..count].iter().try_for_each(|&gate| self.inspect(circuit, gate))?;
            }
            if !self.clauses.watches[(!lit).index()].is_empty() {
                self.visit_clauses(!lit)?;
            }
        }
        Ok(())
    }

    /// Gathers the gates that need a look, given their value, that of their other operand, and 1 if they are
    /// worth working out before anything asks for them. It does not branch, as the outcome cannot be foreseen.
    #[inline(always)]
    fn pick(&self, readers: &[Reader], picked: &mut [Lit; CHUNK], needs_look: impl Fn(i8, i8, i8) -> bool) -> usize {
        let (mut count, is_undecided) = (0, self.levels.is_empty());
        for reader in readers {
            let is_near = i8::from(is_undecided | self.domain.has(reader.gate));
            picked[count % CHUNK] = reader.gate;
            count +=
                usize::from(needs_look(self.values[reader.gate.index()], self.values[reader.other.index()], is_near));
        }
        count
    }

    /// A gate is true when all its operands are, so a false one forces its last open operand false.
    #[inline]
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
