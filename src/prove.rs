//! Decides whether literals of a transition system can ever be true. It knows nothing of railways.

mod bmc;
mod board;
mod circuit;
mod confirm;
mod guess;
mod induction;
mod pdr;
mod pipeline;
mod samples;
mod search;
mod shorten;
mod strengthen;

use bmc::Bmc;
pub use board::{Board, Finding, Findings, Method};
use circuit::Circuit;
pub use induction::{Step, Window};
use pipeline::Pipeline;
use samples::Samples;
use search::{Answer, Budget, Cones, Search};

use crate::model::{Cone, Cube, Lit, System};

/// The question whether some run hits `target`.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub target: Lit,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It must be decided, with a short run if it is hit.
    Verdict,
    /// It must be decided, but needs no run.
    Answer,
    /// It needs no run, and may stay open if it is much harder than the rest.
    Aside,
    /// Once it is hit, by a run of any length, nothing else matters.
    Alarm,
}

pub enum Strategy {
    Auto,
    /// Only what a little simulation and induction can decide.
    Glance,
    /// Plain induction, with its steps in a system that starts anywhere.
    Induction(Box<System>, Vec<Step>),
    /// Runs of up to so many steps.
    Bmc(usize),
    Pdr,
}

pub struct Problem {
    pub goals: Vec<Goal>,
    pub strategy: Strategy,
    /// Cubes that are likely to be unreachable. They are checked before they are used.
    pub candidates: Vec<Cube>,
}

/// Posts a finding for each goal on `board`, until all are decided, the strategy can do no more, or the
/// board is stopped. The constraints must allow a first step: see [`dead_end`].
pub fn solve(system: &System, problem: &Problem, board: &Board) {
    let (part, cone) = Cone::cut(system, problem.goals.iter().map(|goal| goal.target));
    let Some(mut circuit) = circuit(part) else { return };
    circuit.cones = Cones::new(&circuit);
    circuit.set_aside(problem.goals.iter().map(|goal| cone.kept(goal.target)));
    let pipeline = Pipeline::new(&circuit, &cone, problem, board);
    match &problem.strategy {
        Strategy::Auto => pipeline.auto(),
        Strategy::Glance => pipeline.glance(),
        Strategy::Induction(anywhere, steps) => pipeline.induction(anywhere, steps),
        Strategy::Bmc(depth) => pipeline.bmc(*depth),
        Strategy::Pdr => pipeline.pdr(),
    }
}

/// Whether a search of bounded length proves that no run hits `target`.
pub fn is_never_hit(system: &System, target: Lit) -> bool {
    let (goals, board) = (vec![Goal { target, purpose: Purpose::Aside }], Board::new(1));
    solve(system, &Problem { goals, strategy: Strategy::Auto, candidates: Vec::new() }, &board);
    matches!(board.findings().goals[..], [Finding::Unreachable(_)])
}

/// `None` if the constraints on inputs alone cannot be met.
fn circuit(system: System) -> Option<Circuit> {
    let mut circuit = Circuit::new(system);
    let mut all_false = vec![0; circuit.system.size()];
    circuit.system.evaluate(&mut all_false);
    let (mut search, mut budget) = (Search::default(), Budget::new(i64::MAX, None));
    // Each group is solved on its own, with no other constraint in the way.
    let (ties, stateful) =
        (std::mem::replace(&mut circuit.ties, vec![Lit::TRUE; all_false.len()]), std::mem::take(&mut circuit.stateful));
    for position in 0..circuit.groups.len() {
        let constraint = circuit.groups[position].constraint;
        if constraint.within(&all_false) == 0 {
            (search.solve(&circuit, &[constraint], &mut budget) == Answer::Possible).then_some(())?;
            circuit.groups[position].example =
                search.justification(&circuit).1.into_iter().filter(|input| !input.is_negated()).collect();
        }
    }
    (circuit.ties, circuit.stateful) = (ties, stateful);
    Some(circuit)
}

/// The number of steps, if fewer than `horizon`, after which the constraints let no run go on.
pub fn dead_end(system: &System, horizon: usize) -> Option<usize> {
    let Some(circuit) = circuit(Cone::cut(system, []).0) else { return Some(0) };
    if circuit.stateful.is_empty() {
        return None;
    }
    let (mut samples, mut lengths) = (Samples::new(&circuit, Vec::new()), [0; 64]);
    samples.power_up(&[]);
    for _ in 0..4 * horizon {
        let stepped = samples.wander(1);
        lengths.iter_mut().enumerate().for_each(|(lane, length)| *length += (stepped >> lane & 1) as usize);
        if lengths.iter().any(|&length| length >= horizon) {
            return None;
        }
    }
    let (mut bmc, mut budget) = (Bmc::new(&circuit), Budget::new(200_000_000, None));
    let answer =
        |length| (!budget.is_spent() && bmc.has_room_for(length)).then(|| bmc.run_to(&[], length, &mut budget).err());
    (1..=horizon).map_while(answer).position(|answer| answer == Some(Answer::Impossible))
}
