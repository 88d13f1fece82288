//! A run that has been replayed on the interpreter, and seen to do what the prover said.

use crate::ladder::{Ladder, RelayId, Run, RungId};
use crate::principle::{Atom, ConditionId, Evaluator, Formula, Ground, Kind, Specification};

#[derive(Clone, Debug)]
pub struct Trace {
    /// From power-up to the scan that matters. A timer is listed as elapsed in each scan where it has fired.
    pub run: Run,
    /// The part of the condition that is false in the last scan. For `reachable`, the whole, which is true.
    pub conjunct: Ground,
    /// For each scan: the coils that the condition reads, and those of the timers that are on.
    pub coils: Vec<Vec<(RelayId, bool)>>,
    /// Each atom of the conjunct, scan by scan. `None` where a relay circuit has not settled.
    pub atoms: Vec<(Atom, Vec<Option<bool>>)>,
}

impl Trace {
    /// `None` unless `run` obeys the assumptions and ends by breaking, or reaching, the condition.
    pub fn replay(ladder: &Ladder, specification: &Specification, id: ConditionId, mut run: Run) -> Option<Trace> {
        let states = run.replay(ladder);
        let evaluator = Evaluator::new(ladder, specification, &states);
        evaluator.shows(id).then_some(())?;
        let (formula, last) = (&specification.condition(id).formula, states.len() - 1);
        let conjunct = match specification.principle_of(id).kind {
            Kind::Reachable => formula.clone(),
            _ => formula.conjuncts().into_iter().find(|conjunct| evaluator.value(conjunct, last) == Some(false))?,
        };
        let mut atoms = indexmap::IndexSet::new();
        conjunct.each_atom(&mut |&atom| _ = atoms.insert(atom));
        let values = |atom| (atom, (0..states.len()).map(|scan| evaluator.value(&Formula::Atom(atom), scan)).collect());
        let atoms = atoms.into_iter().map(values).collect();

        let timers: Vec<RungId> =
            ladder.numbered_rungs().filter(|(_, rung)| rung.timer.is_some()).map(|(id, _)| id).collect();
        let mut read = specification.relays(ladder, formula);
        read.retain(|&relay| !ladder.is_input(relay));
        let mut coils = Vec::new();
        for (stimulus, state) in run.scans.iter_mut().zip(&states) {
            stimulus.elapsed = timers.iter().copied().filter(|&timer| state.has_fired(timer)).collect();
            let mut shown = read.clone();
            shown.extend(timers.iter().map(|&timer| ladder.rung(timer).coil).filter(|&coil| state.is_on(coil)));
            coils.push(shown.into_iter().map(|coil| (coil, state.is_on(coil))).collect());
        }
        Some(Trace { run, conjunct, coils, atoms })
    }
}
