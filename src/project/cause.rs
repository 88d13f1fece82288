//! Finds why a run breaks a condition, by walking back from the failing conjunct to the inputs.
//!
//! A conjunction that is true, or a disjunction that is false, is decided by all its operands. Otherwise one operand
//! is enough, and the walk takes the one that has had its value longest: the others came too late to matter. Each
//! contact leads to an input, to power-up, or to the rung that last wrote it, in this scan or the one before. What the
//! walk visits is so a sufficient reason: any run that agrees with it there breaks the condition in the same way.
//! The exceptions are `once`, `since` and `lasted`, which are followed only now and where they last changed.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Trace;
use crate::ladder::{Expr, Ladder, RelayId, RungId, State};
use crate::principle::{Atom, ConditionId, Evaluator, Formula, Ground, Operator, Specification, TermId};

/// Operands that have both held for this many scans count as equally old.
const MEMORY: usize = 16;
/// How many contacts of a reader's own relays are looked through for one step.
const SEEN_THROUGH: usize = 200;

/// The rungs that write each relay, in scan order.
pub struct Wiring<'a> {
    pub ladder: &'a Ladder,
    drivers: Vec<Vec<RungId>>,
}

impl<'a> Wiring<'a> {
    pub fn new(ladder: &'a Ladder) -> Self {
        let mut drivers = vec![Vec::new(); ladder.relays().len()];
        ladder.numbered_rungs().for_each(|(id, rung)| drivers[rung.coil.index()].push(id));
        Wiring { ladder, drivers }
    }

    /// Where the value comes from that `reader` sees in `scan`. With no reader, the value at the end of the scan.
    fn origin(&self, relay: RelayId, reader: Option<RungId>, scan: usize) -> Origin {
        let drivers = &self.drivers[relay.index()];
        let above = drivers.iter().rev().find(|&&driver| reader.is_none_or(|reader| driver < reader));
        match (above, drivers.last()) {
            _ if self.ladder.is_input(relay) => Origin::Input,
            (Some(&rung), _) => Origin::Rung(rung, scan),
            (None, Some(&rung)) if scan > 0 => Origin::Rung(rung, scan - 1),
            _ => Origin::PowerUp,
        }
    }
}

enum Origin {
    Input,
    PowerUp,
    Rung(RungId, usize),
}

/// Every state of one run. Scans are counted from 0.
pub struct Replay<'a> {
    pub wiring: &'a Wiring<'a>,
    pub power_up: State,
    pub states: Vec<State>,
}

impl<'a> Replay<'a> {
    pub fn new(wiring: &'a Wiring<'a>, trace: &Trace) -> Self {
        let power_up = State::at_power_up(wiring.ladder, &trace.run.start);
        Replay { wiring, power_up, states: trace.run.replay(wiring.ladder) }
    }

    /// The value that a contact of `rung` sees in `scan`.
    pub fn contact(&self, relay: RelayId, rung: RungId, scan: usize) -> bool {
        match self.wiring.origin(relay, Some(rung), scan) {
            Origin::Input => self.states[scan].is_on(relay),
            Origin::PowerUp => self.power_up.is_on(relay),
            Origin::Rung(driver, scan) => self.states[scan].wrote(driver),
        }
    }

    fn has_moved(&self, coil: RelayId, until: usize) -> bool {
        self.states[..=until].iter().any(|state| state.is_on(coil) != self.power_up.is_on(coil))
    }
}

/// What one rung did in one scan, and the contacts that decided it.
#[derive(Clone, Debug)]
pub struct Step {
    pub scan: usize,
    pub rung: RungId,
    pub wrote: bool,
    pub changed: bool,
    pub because: Vec<(RelayId, bool)>,
    /// It only tells why a coil kept its value from power-up, or is a rung that a reader added.
    pub is_background: bool,
    /// How many other rungs lie between it and the condition.
    pub depth: usize,
}

impl Step {
    /// Where not all can be told, the steps for which this is least are. A change says more than a coil that stays.
    pub fn remoteness(&self) -> usize {
        if self.changed { self.depth } else { 2 * self.depth }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Cause {
    /// The coils whose values at power-up matter.
    pub start: BTreeSet<RelayId>,
    /// The inputs that matter in each scan, and whether they do so only for steps in the background.
    pub inputs: BTreeMap<(usize, RelayId), bool>,
    /// In the order in which they ran. A step that only repeats the last of its rung is left out.
    pub steps: Vec<Step>,
}

impl Cause {
    pub fn find(replay: &Replay, specification: &Specification, condition: ConditionId, trace: &Trace) -> Cause {
        let evaluator = Evaluator::new(replay.wiring.ladder, specification, &replay.states);
        let is_seen = |&scan: &usize| evaluator.value(&Formula::Const(true), scan).is_some();
        let seen: Vec<usize> = (0..replay.states.len()).filter(is_seen).collect();
        let mut roots = Roots { specification, evaluator, seen, terms: FxHashSet::default(), atoms: Vec::new() };
        let condition = specification.condition(condition);
        let last = roots.seen.len() - 1;
        let tolerated = (last.saturating_sub(condition.tolerate as usize)..last).map(|now| (&condition.formula, now));
        roots.gather(tolerated.chain([(&trace.conjunct, last)]).collect());

        let mut walk = Walk { replay, cause: Cause::default(), pending: BinaryHeap::new(), steps: BTreeMap::new() };
        for (atom, scan) in roots.atoms {
            match atom {
                Atom::Relay(relay) => walk.follow(relay, None, scan, Rank::Read, 0),
                Atom::Timing(rung) | Atom::Fired(rung) => walk.pending.push((Rank::Read, Reverse(0), rung, scan)),
                Atom::Term(_) => {}
            }
        }
        while let Some((rank, Reverse(depth), rung, scan)) = walk.pending.pop() {
            walk.visit(rung, scan, rank, depth);
        }
        walk.finish()
    }

    /// Each input and scan that the foreground rests on, but for the switches by which a relay circuit is modelled.
    pub fn telling_inputs<'a>(&'a self, ladder: &'a Ladder) -> impl Iterator<Item = (usize, RelayId)> + 'a {
        let in_foreground = self.inputs.iter().filter(|(_, is_background)| !**is_background).map(|(&read, _)| read);
        in_foreground.filter(|&(_, input)| ladder.settled.is_none() || !ladder.relay(input).internal)
    }

    /// The same with only the `most` steps that are nearest to the condition, and the inputs that those read.
    /// The background gets a quarter as many again.
    pub fn nearest(&self, most: usize) -> Cause {
        let mut kept: Vec<usize> = (0..self.steps.len()).rev().collect();
        kept.sort_by_key(|&at| self.steps[at].remoteness());
        let mut room = [most, most / 4];
        kept.retain(|&at| {
            let room = &mut room[usize::from(self.steps[at].is_background)];
            std::mem::replace(room, room.saturating_sub(1)) > 0
        });
        kept.sort_unstable();
        let steps: Vec<Step> = kept.into_iter().map(|at| self.steps[at].clone()).collect();
        let contacts = |steps: &[Step]| -> FxHashSet<RelayId> {
            steps.iter().filter(|step| !step.is_background).flat_map(|step| &step.because).map(|it| it.0).collect()
        };
        let untold = &contacts(&self.steps) - &contacts(&steps);
        let inputs = self.inputs.iter().filter(|((_, input), _)| !untold.contains(input));
        Cause { start: self.start.clone(), inputs: inputs.map(|(&read, &rank)| (read, rank)).collect(), steps }
    }

    /// The rung that the condition feels most directly: of those that it reads, the last to change.
    pub fn last_rung(&self) -> Option<RungId> {
        self.steps.iter().max_by_key(|step| (Reverse(step.depth), step.changed)).map(|step| step.rung)
    }
}

/// The walk through the condition, down to relays. Its times are positions among the scans that principles see.
struct Roots<'a> {
    specification: &'a Specification,
    evaluator: Evaluator<'a>,
    seen: Vec<usize>,
    terms: FxHashSet<(TermId, usize)>,
    atoms: Vec<(Atom, usize)>,
}

impl<'a> Roots<'a> {
    fn holds(&self, formula: &Ground, now: usize) -> bool {
        self.evaluator.value(formula, self.seen[now]) == Some(true)
    }

    fn gather(&mut self, mut pending: Vec<(&'a Ground, usize)>) {
        while let Some((formula, now)) = pending.pop() {
            match formula {
                Formula::Const(_) => {}
                Formula::Atom(Atom::Term(term)) => {
                    let is_new = self.terms.insert((*term, now));
                    pending.extend(is_new.then_some((&self.specification.term(*term).formula, now)));
                }
                Formula::Atom(atom) => self.atoms.push((*atom, self.seen[now])),
                Formula::Apply(operator, operands) => pending.extend(self.deciding(formula, *operator, operands, now)),
            }
        }
    }

    fn deciding(
        &self,
        whole: &Ground,
        operator: Operator,
        operands: &'a [Ground],
        now: usize,
    ) -> Vec<(&'a Ground, usize)> {
        let value = self.holds(whole, now);
        let all_at = |at: usize| operands.iter().map(move |operand| (operand, at));
        let oldest = |is_enough: &dyn Fn(usize, bool) -> bool| {
            let enough = operands.iter().enumerate().filter(|(at, operand)| is_enough(*at, self.holds(operand, now)));
            let oldest = enough.rev().max_by_key(|(_, operand)| age(now, &|at| self.holds(operand, at)));
            oldest.map(|(_, operand)| (operand, now)).into_iter().collect()
        };
        match (operator, value) {
            (Operator::And, false) | (Operator::Or, true) => oldest(&|_, operand| operand == value),
            (Operator::Implies, true) => oldest(&|at, operand| operand == (at + 1 == operands.len())),
            (Operator::AtMostOne, false) => all_at(now).filter(|(operand, _)| self.holds(operand, now)).collect(),
            (Operator::Prev, _) => now.checked_sub(1).into_iter().flat_map(all_at).collect(),
            (Operator::Once | Operator::Since | Operator::Lasted(_), _) => {
                let began = (0..now).rev().take_while(|&at| self.holds(whole, at) == value).last();
                all_at(now).chain(began.into_iter().flat_map(all_at)).collect()
            }
            _ => all_at(now).collect(),
        }
    }
}

/// For how many scans before `now` something has had its present value.
fn age(now: usize, value: &dyn Fn(usize) -> bool) -> usize {
    let present = value(now);
    (now.saturating_sub(MEMORY)..now).rev().take_while(|&at| value(at) == present).count()
}

/// How the walk came to a step, from the least to the most telling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Background,
    Foreground,
    /// The condition reads its coil.
    Read,
}

struct Walk<'a> {
    replay: &'a Replay<'a>,
    cause: Cause,
    /// The most telling and the nearest are visited first, and so each step only once.
    pending: BinaryHeap<(Rank, Reverse<usize>, RungId, usize)>,
    steps: BTreeMap<(usize, RungId), Step>,
}

impl Walk<'_> {
    fn follow(&mut self, relay: RelayId, reader: Option<RungId>, scan: usize, rank: Rank, depth: usize) {
        match self.replay.wiring.origin(relay, reader, scan) {
            Origin::Input => *self.cause.inputs.entry((scan, relay)).or_insert(true) &= rank == Rank::Background,
            Origin::PowerUp => _ = self.cause.start.insert(relay),
            // That a relay circuit has settled depends on all its relays, and explains nothing.
            Origin::Rung(..) if self.replay.wiring.ladder.settled == Some(relay) => {}
            Origin::Rung(rung, scan) => {
                let is_further = reader.is_some_and(|reader| reader != rung);
                let is_further = is_further && !self.replay.wiring.ladder.relay(relay).internal;
                self.pending.push((rank, Reverse(depth + usize::from(is_further)), rung, scan));
            }
        }
    }

    fn visit(&mut self, id: RungId, scan: usize, rank: Rank, depth: usize) {
        if self.steps.contains_key(&(scan, id)) {
            return;
        }
        let (replay, ladder) = (self.replay, self.replay.wiring.ladder);
        let (rung, wrote) = (ladder.rung(id), replay.states[scan].wrote(id));
        let mut because = IndexSet::new();
        self.deciding(&rung.contacts, id, scan, &mut because);
        let is_internal = ladder.relay(rung.coil).internal;
        let leads_on = match rank {
            Rank::Foreground => is_internal || replay.has_moved(rung.coil, scan),
            rank => rank == Rank::Read,
        };
        let onward = if leads_on { Rank::Foreground } else { Rank::Background };
        because.iter().for_each(|&(contact, _)| self.follow(contact, Some(id), scan, onward, depth));
        if scan > 0 && replay.states[scan].is_timing(id) {
            self.pending.push((onward, Reverse(depth), id, scan - 1));
        }
        let changed = wrote != replay.contact(rung.coil, id, scan);
        let is_background = !leads_on || (is_internal && rank != Rank::Read);
        self.steps.insert(
            (scan, id),
            Step { scan, rung: id, wrote, changed, because: Vec::from_iter(because), is_background, depth },
        );
    }

    fn deciding(&self, contacts: &Expr<RelayId>, rung: RungId, scan: usize, found: &mut IndexSet<(RelayId, bool)>) {
        let value = |part: &Expr<RelayId>, at: usize| part.eval(&|&relay| self.replay.contact(relay, rung, at));
        let enough = match contacts {
            Expr::Atom(relay) => return found.extend([(*relay, value(contacts, scan))]),
            Expr::And(_) => Some(false),
            Expr::Or(_) => Some(true),
            _ => None,
        };
        let candidates = contacts.operands().iter().filter(|part| enough.is_some_and(|it| it == value(part, scan)));
        // An input ends the walk, so of two equally old contacts it makes the shorter story.
        let is_input = |part: &Expr<RelayId>| {
            let mut only_inputs = true;
            part.each_atom(&mut |&relay| only_inputs &= self.replay.wiring.ladder.is_input(relay));
            only_inputs
        };
        match candidates.rev().max_by_key(|part| (age(scan, &|at| value(part, at)), is_input(part))) {
            Some(part) => self.deciding(part, rung, scan, found),
            None => contacts.operands().iter().for_each(|part| self.deciding(part, rung, scan, found)),
        }
    }

    /// The contacts of a step in the user's own relays, as far as what a reader added can be seen through.
    fn plain_contacts(&self, step: &Step) -> Vec<(RelayId, bool)> {
        let ladder = self.replay.wiring.ladder;
        let (mut plain, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = step.because.iter().rev().map(|&contact| (contact, step.rung)).collect();
        while let Some((contact @ (relay, _), reader)) = pending.pop() {
            let behind = match self.replay.wiring.origin(relay, Some(reader), step.scan) {
                Origin::Rung(rung, scan) if scan == step.scan && seen.len() < SEEN_THROUGH => {
                    self.steps.get(&(scan, rung))
                }
                _ => None,
            };
            match (ladder.relay(relay).internal, behind) {
                _ if !seen.insert(contact) => {}
                (true, Some(inner)) if ladder.rung(inner.rung).timer.is_none() => {
                    pending.extend(inner.because.iter().rev().map(|&contact| (contact, inner.rung)));
                }
                (true, _) if ladder.settled.is_some() => {}
                _ => plain.push(contact),
            }
        }
        plain
    }

    fn finish(mut self) -> Cause {
        let ladder = self.replay.wiring.ladder;
        let plain = |step: &Step| {
            let coil = ladder.rung(step.rung).coil;
            if step.is_background && ladder.relay(coil).internal {
                return ladder.settled.is_none().then(|| step.clone());
            }
            let because = self.plain_contacts(step);
            // In a relay circuit, that is a relay which has not yet had its turn, or an input which stays.
            let waits = ladder.settled.is_some() && !step.changed && because.iter().all(|&(relay, _)| relay == coil);
            (!waits).then(|| Step { because, ..step.clone() })
        };
        let all: Vec<Step> = self.steps.values().filter_map(plain).collect();
        let mut last_told: FxHashMap<RungId, usize> = FxHashMap::default();
        let steps = &mut self.cause.steps;
        for step in all {
            let repeats = |told: &Step| {
                (told.wrote, &told.because) == (step.wrote, &step.because) && told.is_background <= step.is_background
            };
            match last_told.get(&step.rung).filter(|&&told| !step.changed && repeats(&steps[told])) {
                Some(&told) => steps[told].depth = steps[told].depth.min(step.depth),
                None => {
                    last_told.insert(step.rung, steps.len());
                    steps.push(step);
                }
            }
        }
        self.cause
    }
}
