//! Judges conditions on a replayed run, straight from their definitions and apart from the encoding.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Atom, Condition, ConditionId, Formula, Ground, Kind, Lapse, Operator, Specification, TermId};
use crate::ladder::{Ladder, State};

pub struct Evaluator<'a> {
    specification: &'a Specification,
    /// The states that principles see, each with its index in the run.
    seen: Vec<(usize, &'a State)>,
    scans: usize,
    terms: RefCell<FxHashMap<(TermId, usize), bool>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(ladder: &Ladder, specification: &'a Specification, states: &'a [State]) -> Self {
        let seen = states.iter().enumerate().filter(|(_, state)| ladder.settled.is_none_or(|coil| state.is_on(coil)));
        Evaluator { specification, seen: seen.collect(), scans: states.len(), terms: RefCell::default() }
    }

    /// The value of `formula` at the end of the scan with this index, unless principles do not see that scan.
    pub fn value(&self, formula: &Ground, scan: usize) -> Option<bool> {
        Some(self.holds(formula, self.position(scan)?))
    }

    /// Whether the scan with this index breaks `condition`.
    pub fn breaks(&self, condition: &Condition, scan: usize) -> bool {
        self.position(scan).is_some_and(|now| {
            let first =
                now.checked_sub(condition.tolerate as usize).filter(|first| first + 1 >= condition.first_scan as usize);
            first.is_some_and(|first| (first..=now).all(|at| !self.holds(&condition.formula, at)))
        })
    }

    /// Whether the run obeys every assumption, and ends by breaking the condition or, for a
    /// `reachable` one, by reaching it.
    pub fn shows(&self, id: ConditionId) -> bool {
        let (condition, Some(last)) = (self.specification.condition(id), self.scans.checked_sub(1)) else {
            return false;
        };
        let ends_so = match self.specification.principle_of(id).kind {
            Kind::Reachable => self
                .position(last)
                .is_some_and(|now| now + 1 >= condition.first_scan as usize && self.holds(&condition.formula, now)),
            _ => self.breaks(condition, last),
        };
        ends_so && self.broken_assumption().is_none()
    }

    /// An assumption that the run breaks, with the index of the scan.
    pub fn broken_assumption(&self) -> Option<(ConditionId, usize)> {
        let broken = |id| {
            (0..self.scans).find(|&scan| self.breaks(self.specification.condition(id), scan)).map(|scan| (id, scan))
        };
        self.specification.assumptions().find_map(broken)
    }

    fn position(&self, scan: usize) -> Option<usize> {
        self.seen.binary_search_by_key(&scan, |&(index, _)| index).ok()
    }

    fn holds(&self, formula: &Ground, now: usize) -> bool {
        let (operator, operands) = match formula {
            Formula::Const(value) => return *value,
            Formula::Atom(atom) => return self.atom(*atom, now),
            Formula::Apply(operator, operands) => (*operator, &operands[..]),
        };
        let values = || operands.iter().map(|operand| self.holds(operand, now));
        let count = |wanted: bool| values().filter(|&value| value == wanted).count();
        // Looking back stops at the first scan in which the operands' own history is known.
        let back = || (self.specification.history(formula) as usize..=now).rev();
        match operator {
            Operator::Not => !self.holds(&operands[0], now),
            Operator::And => values().all(|value| value),
            Operator::Or => values().any(|value| value),
            Operator::Xor => count(true) % 2 == 1,
            Operator::Iff => count(false) % 2 == 0,
            Operator::Implies => values().position(|value| !value) != Some(operands.len() - 1),
            Operator::AtMostOne => count(true) <= 1,
            Operator::Prev => now > 0 && self.holds(&operands[0], now - 1),
            Operator::Once => back().any(|at| self.holds(&operands[0], at)),
            Operator::Since => {
                let last_event = back().find(|&at| self.holds(&operands[1], at) || !self.holds(&operands[0], at));
                last_event.is_some_and(|at| self.holds(&operands[1], at))
            }
            Operator::Lasted(Lapse::Scans(scans)) => {
                back().take(scans as usize).take_while(|&at| self.holds(&operands[0], at)).count() == scans as usize
            }
            Operator::Lasted(Lapse::Time(_)) => unreachable!("grounding replaces times"),
        }
    }

    fn atom(&self, atom: Atom, now: usize) -> bool {
        let (_, state) = self.seen[now];
        match atom {
            Atom::Relay(relay) => state.is_on(relay),
            Atom::Timing(rung) => state.is_timing(rung),
            Atom::Fired(rung) => state.has_fired(rung),
            Atom::Term(term) => {
                let known = self.terms.borrow().get(&(term, now)).copied();
                known.unwrap_or_else(|| {
                    let value = self.holds(&self.specification.term(term).formula, now);
                    self.terms.borrow_mut().insert((term, now), value);
                    value
                })
            }
        }
    }
}
