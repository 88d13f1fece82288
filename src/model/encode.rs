//! Encodes a ladder and its conditions. One step is one scan, and the latches hold the scan before.

use rustc_hash::FxHashMap;

use super::memory::{Counted, Held, Memory};
use super::{Lit, Node, System, Witness};
use crate::ladder::{Delay, Expr, Ladder, RelayId, Role, Run, RungId, Stimulus, Timer, syntax};
use crate::principle::{Atom, Condition, ConditionId, Formula, Ground, Kind, Lapse, Operator, Specification, TermId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    PowerUp,
    /// The first step runs no rung and ends in any state at all, as an induction step begins.
    Anywhere,
}

#[derive(Clone, Copy, Debug)]
enum Free {
    Input(RelayId),
    Elapsed(RungId),
}

pub struct Model {
    pub system: System,
    /// For each condition: this scan breaks it or, for a `reachable` one, reaches it.
    targets: Vec<Lit>,
    /// For each condition that is an implication: its premise holds while the condition is required.
    premises: Vec<Option<Lit>>,
    /// For each condition: enough scans have passed for its target to be hit.
    due: Vec<Lit>,
    /// In a relay circuit: the scan ends settled, and every assumption applies to it.
    pub settled: Option<Lit>,
    /// Each relay's value at the end of the scan.
    relays: Vec<Lit>,
    inputs: Vec<Free>,
    latches: Vec<Held>,
}

impl Model {
    pub fn new(ladder: &Ladder, specification: &Specification, start: Start) -> Model {
        let mut encoder = Encoder::new(ladder, specification);
        encoder.scan(start);
        let ids = || (0..specification.conditions.len()).map(ConditionId);
        let targets: Vec<Lit> = ids().map(|id| encoder.target(id)).collect();
        let premises = ids().map(|id| encoder.premise(id)).collect();
        let due = specification.conditions.iter().map(|condition| encoder.due(condition)).collect();
        let last_start = specification.assumptions().map(|id| specification.condition(id).first_failure()).max();
        let settled = encoder.memory.clock.map(|clock| {
            let started = encoder.memory.started(last_start.unwrap_or(1));
            encoder.memory.system.all([clock, started])
        });
        while let Some((term, latch)) = encoder.unfinished.pop() {
            let value = encoder.term(term);
            encoder.memory.store(latch, value);
        }
        let Encoder { memory: Memory { mut system, held, .. }, relays, inputs, .. } = encoder;
        system.constraints = specification.assumptions().map(|id| !targets[id.0]).collect();
        if start == Start::Anywhere {
            // The last word on where each latch starts. Latch 0 marks the first step.
            system.latches.iter_mut().skip(1).for_each(|latch| latch.start = None);
        }
        Model { system, targets, premises, due, settled, relays, inputs, latches: held }
    }

    pub fn target(&self, id: ConditionId) -> Lit {
        self.targets[id.0]
    }

    pub fn premise(&self, id: ConditionId) -> Option<Lit> {
        self.premises[id.0]
    }

    pub fn due(&self, id: ConditionId) -> Lit {
        self.due[id.0]
    }

    pub fn relay(&self, relay: RelayId) -> Lit {
        self.relays[relay.index()]
    }

    pub fn run(&self, witness: &Witness) -> Run {
        let stimulus = |inputs: &Vec<Lit>| {
            let mut stimulus = Stimulus::default();
            for input in inputs {
                let Node::Input(position) = self.system.node(input.node()) else { continue };
                match self.inputs[position as usize] {
                    Free::Input(relay) => stimulus.inputs.push(relay),
                    Free::Elapsed(rung) => stimulus.elapsed.push(rung),
                }
            }
            stimulus
        };
        let coil = |&latch: &Lit| if let Held::Coil(coil) = *self.held(latch) { Some(coil) } else { None };
        Run {
            start: witness.start.iter().filter_map(coil).collect(),
            scans: witness.steps.iter().map(stimulus).collect(),
        }
    }

    fn held(&self, latch: Lit) -> &Held {
        let Node::Latch(position) = self.system.node(latch.node()) else { panic!("only a latch holds anything") };
        &self.latches[position as usize]
    }

    /// Whether the latch is a coil of the ladder, and not part of a timer or a principle.
    pub fn is_coil(&self, latch: Lit) -> bool {
        matches!(self.held(latch), Held::Coil(_))
    }

    /// A name for an input or a latch that says what it is. Certificates store these.
    pub fn name(&self, ladder: &Ladder, specification: &Specification, lit: Lit) -> String {
        let timer = |rung: RungId| format!("timer of rung {}", rung.index() + 1);
        if let Node::Input(position) = self.system.node(lit.node()) {
            return match self.inputs[position as usize] {
                Free::Input(relay) => syntax::written(ladder.name(relay)),
                Free::Elapsed(rung) => format!("[{} is up]", timer(rung)),
            };
        }
        let subject = |counted: &Counted| match counted {
            Counted::Timer(rung) => timer(*rung),
            Counted::Formula(formula) => specification.text(ladder, formula),
        };
        match self.held(lit) {
            Held::Coil(coil) => syntax::written(ladder.name(*coil)),
            Held::Value(formula, 0) => format!("[{}]", specification.text(ladder, formula)),
            Held::Value(formula, scans) => format!("[{}, {scans} back]", specification.text(ladder, formula)),
            Held::Streak(counted, scans) => format!("[{}, {scans} in a row]", subject(counted)),
            Held::Bit(counted, limit, bit) => format!("[{}, bit {bit} of a count to {limit}]", subject(counted)),
        }
    }
}

struct Encoder<'a> {
    ladder: &'a Ladder,
    specification: &'a Specification,
    memory: Memory,
    /// Whether the ladder's latches hold what `prev` means. In a relay circuit they hold the last move, and in a
    /// step that starts anywhere they hold that step's own end.
    shares_latches: bool,
    relays: Vec<Lit>,
    inputs: Vec<Free>,
    /// The latches of each timer: timing, and fired.
    timers: FxHashMap<RungId, [Lit; 2]>,
    terms: Vec<Option<Lit>>,
    term_latches: FxHashMap<TermId, Lit>,
    /// Latches of terms that await their next value. An observer reads its own.
    unfinished: Vec<(TermId, Lit)>,
    /// The latches of `once` and `since`, by what sustains them and what sets them.
    marks: FxHashMap<(Lit, Lit), Lit>,
}

impl<'a> Encoder<'a> {
    fn new(ladder: &'a Ladder, specification: &'a Specification) -> Self {
        Encoder {
            ladder,
            specification,
            memory: Memory::default(),
            shares_latches: false,
            relays: Vec::new(),
            inputs: Vec::new(),
            timers: FxHashMap::default(),
            terms: vec![None; specification.terms.len()],
            term_latches: FxHashMap::default(),
            unfinished: Vec::new(),
            marks: FxHashMap::default(),
        }
    }

    fn free(&mut self, free: Free) -> Lit {
        self.inputs.push(free);
        self.memory.system.add_input()
    }

    fn scan(&mut self, start: Start) {
        let ladder = self.ladder;
        let is_first = (start == Start::Anywhere).then(|| !self.memory.started(2));
        for (id, relay) in ladder.relays() {
            let lit = match relay.role {
                Role::Input => self.free(Free::Input(id)),
                Role::Coil { start } => self.memory.latch(start, Held::Coil(id)),
            };
            self.relays.push(lit);
        }
        let before = self.relays.clone();
        for (id, rung) in ladder.numbered_rungs() {
            let contacts = self.contacts(&rung.contacts);
            self.relays[rung.coil.index()] = rung.timer.map_or(contacts, |timer| self.timer(id, timer, contacts));
        }
        let coils = || ladder.relays().filter(|(_, relay)| relay.role != Role::Input).map(|(id, _)| id.index());
        coils().for_each(|coil| self.memory.store(before[coil], self.relays[coil]));
        if let Some(is_first) = is_first {
            for latch in self.memory.system.latches.clone().into_iter().skip(1) {
                let next = self.memory.system.choose(is_first, latch.lit, latch.next);
                self.memory.system.set_next(latch.lit, next);
            }
            coils().for_each(|coil| self.relays[coil] = self.memory.system.next(before[coil]));
        }
        self.memory.clock = ladder.settled.map(|coil| self.relays[coil.index()]);
        self.shares_latches = is_first.is_none() && ladder.settled.is_none();
        if self.shares_latches {
            self.memory.delays = coils().map(|coil| (self.relays[coil], before[coil])).collect();
        } else {
            self.memory.streaks.clear();
        }
    }

    fn contacts(&mut self, contacts: &Expr<RelayId>) -> Lit {
        let operands: Vec<Lit> = contacts.operands().iter().map(|operand| self.contacts(operand)).collect();
        match contacts {
            Expr::Const(value) => Lit::FALSE.negated_if(*value),
            Expr::Atom(relay) => self.relays[relay.index()],
            Expr::Not(_) => !operands[0],
            Expr::And(_) => self.memory.system.all(operands),
            Expr::Or(_) => self.memory.system.any(operands),
            Expr::Xor(_) => self.memory.system.parity(operands),
        }
    }

    fn timer(&mut self, rung: RungId, timer: Timer, contacts: Lit) -> Lit {
        let is_timing = contacts.negated_if(timer.delay == Delay::Off);
        let [was_timing, had_fired] = [Atom::Timing(rung), Atom::Fired(rung)]
            .map(|atom| self.memory.latch(Some(false), Held::Value(Formula::Atom(atom), 0)));
        let has_fired = match self.ladder.scan_time {
            Some(scan_time) => {
                let gaps = timer.duration.as_nanos().div_ceil(scan_time.as_nanos()).max(1);
                self.memory.streak(is_timing, u64::try_from(gaps + 1).unwrap_or(u64::MAX), &|| Counted::Timer(rung))
            }
            None => {
                let elapsed = self.free(Free::Elapsed(rung));
                let time_is_up = self.memory.system.any([had_fired, elapsed]);
                self.memory.system.all([is_timing, was_timing, time_is_up])
            }
        };
        self.memory.store(was_timing, is_timing);
        self.memory.store(had_fired, has_fired);
        self.timers.insert(rung, [was_timing, had_fired]);
        has_fired.negated_if(timer.delay == Delay::Off)
    }

    fn target(&mut self, id: ConditionId) -> Lit {
        let condition = self.specification.condition(id);
        let wanted = self.specification.principle_of(id).kind == Kind::Reachable;
        let value = self.formula(&condition.formula, 0).negated_if(!wanted);
        let required = self.memory.started(condition.first_scan);
        let hit = self.memory.system.all([required, value]);
        let counted = || {
            let required =
                Formula::Apply(Operator::Lasted(Lapse::Scans(condition.first_scan)), vec![Formula::Const(true)]);
            Counted::Formula(Formula::all([required, !condition.formula.clone()]))
        };
        let streak = self.memory.streak(hit, u64::from(condition.tolerate) + 1, &counted);
        self.memory.system.all([streak].into_iter().chain(self.memory.clock))
    }

    fn premise(&mut self, id: ConditionId) -> Option<Lit> {
        let condition = self.specification.condition(id);
        let premise =
            condition.formula.premise().filter(|_| self.specification.principle_of(id).kind == Kind::Principle)?;
        let parts = [self.formula(&premise, 0), self.memory.started(condition.first_scan)];
        Some(self.memory.system.all(parts.into_iter().chain(self.memory.clock)))
    }

    fn due(&mut self, condition: &Condition) -> Lit {
        // The moves of a relay circuit are not the scans that its principles count.
        if self.memory.clock.is_some() { Lit::TRUE } else { self.memory.started(condition.first_failure()) }
    }

    /// The value of `formula` `back` scans ago. `prev` is pushed down to the relays, whose latches exist already.
    fn formula(&mut self, formula: &Ground, back: u32) -> Lit {
        let (operator, operands) = match formula {
            Formula::Const(value) => return Lit::FALSE.negated_if(*value),
            Formula::Atom(atom) => return self.atom(*atom, back),
            Formula::Apply(operator, operands) => (*operator, operands),
        };
        let inner = match operator {
            Operator::Prev => back + 1,
            Operator::Once | Operator::Since | Operator::Lasted(_) => 0,
            _ => back,
        };
        let mut values: Vec<Lit> = operands.iter().map(|operand| self.formula(operand, inner)).collect();
        let system = &mut self.memory.system;
        match operator {
            Operator::Not => !values[0],
            Operator::And => system.all(values),
            Operator::Or => system.any(values),
            Operator::Xor => system.parity(values),
            Operator::Iff => !system.parity(values.into_iter().map(|value| !value)),
            Operator::Implies => {
                let conclusion = values.pop();
                !system.all(values.into_iter().chain(conclusion.map(|value| !value)))
            }
            Operator::AtMostOne => {
                let mut any_before = Lit::FALSE;
                let second = |value| {
                    let clash = system.all([any_before, value]);
                    any_before = system.any([any_before, value]);
                    clash
                };
                let clashes: Vec<Lit> = values.into_iter().map(second).collect();
                !system.any(clashes)
            }
            Operator::Prev => {
                let exists = self.memory.started(back + 2);
                self.memory.system.all([exists, values[0]])
            }
            Operator::Once | Operator::Since | Operator::Lasted(_) => {
                let now = self.history(formula, operator, &values);
                self.earlier(now, formula, 0..back)
            }
        }
    }

    fn history(&mut self, formula: &Ground, operator: Operator, values: &[Lit]) -> Lit {
        let known = self.memory.started(self.specification.history(formula) + 1);
        let event = self.memory.system.all([known, values[values.len() - 1]]);
        let sustained = match operator {
            Operator::Lasted(Lapse::Scans(scans)) => {
                return self.memory.streak(event, scans.into(), &|| Counted::Formula(formula.operands()[0].clone()));
            }
            Operator::Lasted(Lapse::Time(_)) => unreachable!("grounding replaces times"),
            Operator::Since => values[0],
            _ => Lit::TRUE,
        };
        *self.marks.entry((sustained, event)).or_insert_with(|| {
            let latch = self.memory.latch(Some(false), Held::Value(formula.clone(), 0));
            let kept = self.memory.system.all([latch, sustained]);
            let value = self.memory.system.any([event, kept]);
            self.memory.store(latch, value);
            value
        })
    }

    /// `lit`, which is `formula` at the start of this range of scans back, at its end.
    fn earlier(&mut self, lit: Lit, formula: &Ground, scans: std::ops::Range<u32>) -> Lit {
        scans.fold(lit, |lit, back| self.memory.delayed(lit, || Held::Value(formula.clone(), back)))
    }

    fn atom(&mut self, atom: Atom, back: u32) -> Lit {
        let now = match atom {
            Atom::Relay(relay) => self.relays[relay.index()],
            Atom::Timing(rung) | Atom::Fired(rung) => {
                let latch = self.timers[&rung][usize::from(atom == Atom::Fired(rung))];
                if back > 0 && self.shares_latches {
                    return self.earlier(latch, &Formula::Atom(atom), 1..back);
                }
                self.memory.system.next(latch)
            }
            Atom::Term(term) if back == 0 => return self.term(term),
            Atom::Term(term) => return self.earlier_term(term, back),
        };
        self.earlier(now, &Formula::Atom(atom), 0..back)
    }

    fn term(&mut self, term: TermId) -> Lit {
        let lit = self.terms[term.0].unwrap_or_else(|| self.formula(&self.specification.term(term).formula, 0));
        self.terms[term.0] = Some(lit);
        lit
    }

    fn earlier_term(&mut self, term: TermId, back: u32) -> Lit {
        let formula = &self.specification.term(term).formula;
        let mut reads_terms = false;
        formula.each_atom(&mut |atom| reads_terms |= matches!(atom, Atom::Term(_)));
        if !reads_terms {
            return self.formula(formula, back);
        }
        let mention = Formula::Atom(Atom::Term(term));
        let latch = *self.term_latches.entry(term).or_insert_with(|| {
            let latch = self.memory.latch(Some(false), Held::Value(mention.clone(), 0));
            self.unfinished.push((term, latch));
            latch
        });
        self.earlier(latch, &mention, 1..back)
    }
}
