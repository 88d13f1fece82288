//! Learns a clause from each conflict, and says what an impossible answer rested on.

use super::clauses::Origin;
use super::{Circuit, Conflict, Reason, Search};
use crate::model::Lit;

/// All that an impossible answer used. These alone rule out its assumptions.
#[derive(Clone, Debug, Default)]
pub struct Support {
    pub gates: Vec<Lit>,
    /// The tags of forbidden cubes.
    pub cubes: Vec<usize>,
    pub constraints: Vec<Lit>,
    /// Literals that hold without any decision, whose own reasons are still to be added.
    facts: Vec<Lit>,
}

impl Support {
    pub(super) fn clear(&mut self) {
        self.gates.clear();
        self.cubes.clear();
        self.constraints.clear();
        self.facts.clear();
    }
}

impl Search {
    /// What the last impossible answer used.
    pub fn support(&mut self) -> Support {
        let support = self.support.as_mut().expect("the solver was made with support");
        support.gates.sort_unstable();
        support.gates.dedup();
        support.cubes.sort_unstable();
        support.cubes.dedup();
        support.clone()
    }

    /// Appends the true literals that make `lit` follow by `reason`.
    fn causes(&self, circuit: &Circuit, lit: Lit, reason: Reason, causes: &mut Vec<Lit>) {
        let is_other = |cause: &Lit| cause.node() != lit.node();
        match reason {
            Reason::Decision => {}
            Reason::Edge(cause) => causes.push(cause),
            Reason::Gate(gate) => {
                causes.extend(circuit.system.operands(gate.node()).iter().copied().chain([!gate]).filter(is_other))
            }
            Reason::Clause(id) => causes.extend(self.clauses.lits(id).iter().map(|&other| !other).filter(is_other)),
        }
    }

    fn note_use(&mut self, lit: Lit, reason: Reason) {
        let origin = if let Reason::Clause(id) = reason { Some(self.clauses.touch(id)) } else { None };
        let Some(support) = &mut self.support else { return };
        match (reason, origin) {
            // A gate is a later node than its operands.
            (Reason::Edge(cause), _) => support.gates.push(Lit::of(cause.node().max(lit.node()))),
            (Reason::Gate(gate), _) => support.gates.push(gate),
            (_, Some(Origin::Forbidden(tag))) => support.cubes.push(tag),
            (_, Some(Origin::Constraint)) => support.constraints.push(lit),
            _ => {}
        }
    }

    /// Resolves back to the first literal that the whole conflict passes through, and jumps back to flip it.
    pub(super) fn learn(&mut self, circuit: &Circuit, (mut lit, mut reason): Conflict) {
        let mut causes = vec![!lit];
        let (mut clause, mut open, mut position) = (vec![Lit::FALSE], 0, self.trail.len());
        loop {
            self.causes(circuit, lit, reason, &mut causes);
            self.note_use(lit, reason);
            self.ticks += 4 + 2 * causes.len() as i64;
            for cause in causes.drain(..) {
                let level = self.assignments[cause.node()].level;
                if level == 0 {
                    self.support.iter_mut().for_each(|support| support.facts.push(cause));
                } else if !std::mem::replace(&mut self.seen[cause.node()], true) {
                    self.order.bump(cause);
                    if level == self.level() { open += 1 } else { clause.push(!cause) }
                }
            }
            position = self.trail[..position]
                .iter()
                .rposition(|lit| self.seen[lit.node()])
                .expect("a conflict involves this level");
            (lit, reason) = (self.trail[position], self.assignments[self.trail[position].node()].reason);
            self.seen[lit.node()] = false;
            open -= 1;
            if open == 0 {
                break;
            }
        }
        clause[0] = !lit;
        self.shorten(circuit, &mut clause);
        clause[1..].sort_by_key(|lit| std::cmp::Reverse(self.assignments[lit.node()].level));
        let level_of = |lit: &Lit| self.assignments[lit.node()].level;
        let (level, span) =
            (clause.get(1).map_or(0, level_of), clause.chunk_by(|a, b| level_of(a) == level_of(b)).count());
        let is_passing = circuit.switch.is_some_and(|switch| clause.contains(&!switch));
        self.backtrack(level);
        let id = self.clauses.add(clause, if is_passing { Origin::Passing } else { Origin::Learnt(span as u32) });
        self.assign(!lit, Reason::Clause(id));
        self.order.decay();
    }

    /// Drops the literals that the others imply, and clears the marks.
    fn shorten(&mut self, circuit: &Circuit, clause: &mut Vec<Lit>) {
        let mut marked = clause[1..].to_vec();
        // Dropping a literal uses more gates, and a small support is worth more than a short clause.
        if self.support.is_none() {
            let (asserted, mut pending) = (clause[0], Vec::new());
            clause.retain(|&lit| lit == asserted || !self.is_implied(circuit, !lit, &mut marked, &mut pending));
        }
        marked.into_iter().for_each(|lit| self.seen[lit.node()] = false);
    }

    fn is_implied(&mut self, circuit: &Circuit, lit: Lit, marked: &mut Vec<Lit>, pending: &mut Vec<Lit>) -> bool {
        const FURTHEST: usize = 30;
        let before = marked.len();
        pending.clear();
        pending.push(lit);
        while let Some(cause) = pending.pop() {
            let assignment = self.assignments[cause.node()];
            if cause != lit && (assignment.level == 0 || self.seen[cause.node()]) {
                continue;
            }
            if assignment.reason == Reason::Decision || marked.len() - before > FURTHEST {
                marked.drain(before..).for_each(|lit| self.seen[lit.node()] = false);
                return false;
            }
            if cause != lit {
                self.seen[cause.node()] = true;
                marked.push(cause);
            }
            self.ticks += 2;
            self.causes(circuit, cause, assignment.reason, pending);
        }
        true
    }

    /// Follows a final conflict back to the assumptions, and to the given clauses if support is wanted.
    pub(super) fn explain(&mut self, circuit: &Circuit, (lit, reason): Conflict) {
        let mut pending = self.support.as_mut().map(|support| std::mem::take(&mut support.facts)).unwrap_or_default();
        pending.push(!lit);
        self.causes(circuit, lit, reason, &mut pending);
        self.note_use(lit, reason);
        let mut marked = Vec::new();
        while let Some(cause) = pending.pop() {
            let assignment = self.assignments[cause.node()];
            if (assignment.level > 0 || self.support.is_some())
                && !std::mem::replace(&mut self.seen[cause.node()], true)
            {
                marked.push(cause);
                if assignment.reason == Reason::Decision && assignment.level > 0 {
                    self.core.push(cause);
                }
                self.causes(circuit, cause, assignment.reason, &mut pending);
                self.note_use(cause, assignment.reason);
            }
        }
        self.ticks += 2 * marked.len() as i64;
        marked.into_iter().for_each(|lit| self.seen[lit.node()] = false);
    }
}
