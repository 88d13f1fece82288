//! Cuts a run down to the fewest steps that can be found cheaply, and to the inputs that matter.

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::bmc::Deepening;
use super::circuit::Circuit;
use super::search::Budget;
use crate::model::{Lit, Node, System, Witness};

/// Runs that share one unrolling. It is fixed, so that the runs do not depend on the number of threads.
const BATCH: usize = 64;
const TICKS_FOR_EACH_RUN: i64 = 1_000_000;
/// The most gate evaluations spent on leaving out single inputs of one run.
const MOST_EVALUATIONS: usize = 20_000_000;

/// Replaces each run to a target by a shortest one, where a search finds that soon.
pub fn shorten(circuit: &Circuit, runs: &mut [(Lit, &mut Witness)], stop: &AtomicBool) {
    runs.par_chunks_mut(BATCH).for_each(|runs| {
        let goals: Vec<(usize, Lit)> = runs.iter().map(|(target, _)| *target).enumerate().collect();
        let lengths: Vec<usize> = runs.iter().map(|(_, run)| run.steps.len()).collect();
        let mut budget =
            Budget::new(TICKS_FOR_EACH_RUN * runs.len() as i64 + 400 * circuit.system.size() as i64, Some(stop));
        Deepening::new(circuit, &goals)
            .run(|goal| lengths[goal], &mut budget, &mut |goal, plan| *runs[goal].1 = circuit.witness(&plan));
    });
}

/// Makes false the inputs and start values that the run does not need.
pub fn thin(circuit: &Circuit, target: Lit, run: &mut Witness) {
    *run = justified(circuit, target, run);
    drop_idle_inputs(&circuit.system, target, run);
}

/// Simulates 64 variants of a run. `lanes` gives the lanes in which each of its true literals, in order, stays true.
fn simulate(system: &System, run: &Witness, mut lanes: impl Iterator<Item = u64>, mut each_step: impl FnMut(&[u64])) {
    let mut words = vec![0; system.size()];
    let mut set = |words: &mut [u64], lits: &[Lit]| {
        lits.iter().zip(&mut lanes).for_each(|(lit, lanes)| words[lit.node()] = lanes)
    };
    system.latches.iter().filter(|latch| latch.start == Some(true)).for_each(|latch| words[latch.lit.node()] = !0);
    set(&mut words, &run.start);
    for inputs in &run.steps {
        set(&mut words, inputs);
        system.evaluate(&mut words);
        each_step(&words);
        let next: Vec<u64> = system.latches.iter().map(|latch| latch.next.within(&words)).collect();
        system.latches.iter().zip(next).for_each(|(latch, next)| words[latch.lit.node()] = next);
        inputs.iter().for_each(|input| words[input.node()] = 0);
    }
}

/// The run with only what forces the target and the constraints, found by walking back through the gates.
fn justified(circuit: &Circuit, target: Lit, run: &Witness) -> Witness {
    let system = &circuit.system;
    let mut steps: Vec<Vec<bool>> = Vec::new();
    simulate(system, run, std::iter::repeat(!0), |words| steps.push(words.iter().map(|&word| word != 0).collect()));
    let (mut latches, mut pending, mut cut) = (Vec::new(), vec![target], Vec::new());
    for values in steps.iter().rev() {
        let (mut is_needed, mut inputs) = (vec![false; system.size()], Vec::new());
        pending.extend(latches.drain(..).map(|latch| system.next(latch)).chain(circuit.stateful.iter().copied()));
        while let Some(lit) = pending.pop() {
            if std::mem::replace(&mut is_needed[lit.node()], true) {
                continue;
            }
            let operands = system.operands(lit.node());
            match system.node(lit.node()) {
                Node::False => {}
                Node::Latch(_) => latches.push(lit),
                Node::Input(_) => {
                    inputs.push(lit);
                    pending.push(circuit.ties[lit.node()]);
                }
                Node::Gate(..) if lit.is_negated() => {
                    let ways =
                        operands.iter().map(|&operand| !operand).filter(|way| values[way.node()] != way.is_negated());
                    let effort = |way: &Lit| if is_needed[way.node()] { 0.0 } else { circuit.effort.of(*way) };
                    pending.extend(ways.min_by(|a, b| effort(a).total_cmp(&effort(b))));
                }
                Node::Gate(..) => pending.extend(operands),
            }
        }
        cut.push(circuit.whole_step(&inputs));
    }
    cut.reverse();
    latches.retain(|&latch| !latch.is_negated() && system.start(latch).is_none());
    latches.sort_unstable();
    Witness { start: latches, steps: cut }
}

/// Makes false each true input or start value without which the run still hits its target.
fn drop_idle_inputs(system: &System, target: Lit, run: &mut Witness) {
    let mut passes = MOST_EVALUATIONS / (system.size() * run.steps.len()).max(1);
    let count = run.start.len() + run.steps.iter().map(Vec::len).sum::<usize>();
    let mut lanes = vec![!0_u64; count];
    let mut working = |lanes: &[u64]| {
        let (mut valid, mut hit) = (!0, 0);
        passes = passes.checked_sub(1)?;
        simulate(system, run, lanes.iter().copied(), |words| {
            valid = system.constraints.iter().fold(valid, |all, constraint| all & constraint.within(words));
            hit = target.within(words);
        });
        Some(valid & hit)
    };
    let mut untried: Vec<usize> = (0..count).rev().collect();
    while !untried.is_empty() {
        // Each lane leaves out one entry. Then each leaves out one more of those that proved idle alone.
        let tried = untried.split_off(untried.len().saturating_sub(64));
        tried.iter().enumerate().for_each(|(lane, &entry)| lanes[entry] = !(1 << lane));
        let alone = working(&lanes).unwrap_or(0);
        tried.iter().for_each(|&entry| lanes[entry] = !0);
        let idle: Vec<usize> =
            tried.iter().enumerate().filter(|(lane, _)| alone >> lane & 1 == 1).map(|(_, &entry)| entry).collect();
        idle.iter().enumerate().for_each(|(lane, &entry)| lanes[entry] = !(!0 << lane));
        let together = if idle.len() > 1 { working(&lanes).unwrap_or(1).trailing_ones() as usize } else { 1 };
        idle.iter().enumerate().for_each(|(lane, &entry)| lanes[entry] = if lane < together { 0 } else { !0 });
        untried.extend(idle.iter().skip(together + 1));
    }
    let mut lanes = lanes.into_iter();
    std::iter::once(&mut run.start).chain(&mut run.steps).for_each(|lits| lits.retain(|_| lanes.next() != Some(0)));
}
