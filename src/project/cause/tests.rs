//! A cause must be a sufficient reason.

use super::*;
use crate::ladder::{Run, Stimulus};
use crate::principle::Kind;
use crate::source::Source;

fn contacts(random: &mut fastrand::Rng, depth: usize) -> String {
    if depth == 0 || random.usize(..4) == 0 {
        return format!("{}{}{}", ["", "!"][random.usize(..2)], ["I", "C"][random.usize(..2)], random.usize(..5));
    }
    let operands: Vec<String> = (0..random.usize(2..4)).map(|_| contacts(random, depth - 1)).collect();
    format!(
        "{}({})",
        ["", "!"][random.usize(..2)],
        operands.join([" & ", " | ", " & ", " | ", " ^ "][random.usize(..5)])
    )
}

#[test]
fn nothing_outside_the_cause_matters() {
    let (mut walked, mut ignored) = (0, 0);
    for seed in 0..400 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let rung = |coil: usize| match (contacts(random, 2), random.usize(..8)) {
            (contacts, timer @ 0..2) => format!("C{} := {}({contacts}, 1 s);", coil % 5, ["ton", "tof"][timer]),
            (contacts, _) => format!("C{} := {contacts};", coil % 5),
        };
        let source = Source::new("test.lad", (0..7).map(rung).collect::<String>());
        let ladder = crate::ladder::lad::read(&source).unwrap();
        let (inputs, coils): (Vec<RelayId>, Vec<RelayId>) =
            ladder.relays().map(|(id, _)| id).partition(|&it| ladder.is_input(it));
        let mut coil = || Formula::Atom(Atom::Relay(coils[random.usize(..coils.len())]));
        let formula = Formula::Apply(Operator::Implies, vec![coil().prev(), Formula::all([coil(), !coil()])]);
        let mut specification = Specification::default();
        let principle = specification.add_principle("test", "", Kind::Principle, source.place(0..0));
        specification.add_condition(principle, Vec::new(), formula);

        let timers: Vec<RungId> = ladder.numbered_rungs().map(|(id, _)| id).collect();
        let stimulus = |_| Stimulus { inputs: some(random, &inputs), elapsed: some(random, &timers) };
        let run = Run { scans: (0..5).map(stimulus).collect(), start: some(random, &coils) };
        let Some(trace) = Trace::replay(&ladder, &specification, ConditionId(0), run) else { continue };
        let wiring = Wiring::new(&ladder);
        let cause = Cause::find(&Replay::new(&wiring, &trace), &specification, ConditionId(0), &trace);
        (walked, ignored) = (walked + cause.inputs.len(), ignored + 5 * inputs.len() - cause.inputs.len());
        for _ in 0..20 {
            let mut run = trace.run.clone();
            scramble(random, &mut run.start, &coils, &|coil| cause.start.contains(&coil));
            for (scan, stimulus) in run.scans.iter_mut().enumerate() {
                scramble(random, &mut stimulus.inputs, &inputs, &|input| cause.inputs.contains_key(&(scan, input)));
            }
            assert!(Trace::replay(&ladder, &specification, ConditionId(0), run).is_some(), "{}", source.text());
        }
    }
    assert!(walked > 300 && ignored > walked, "{walked} inputs are in causes, and {ignored} are not");
}

fn some<T: Copy>(random: &mut fastrand::Rng, all: &[T]) -> Vec<T> {
    all.iter().copied().filter(|_| random.bool()).collect()
}

fn scramble(random: &mut fastrand::Rng, on: &mut Vec<RelayId>, all: &[RelayId], is_fixed: &dyn Fn(RelayId) -> bool) {
    on.retain(|&relay| is_fixed(relay));
    on.extend(some(random, all).into_iter().filter(|&relay| !is_fixed(relay)));
}
