//! Seeds faults in the ladder, one contact at a time, and finds those that no principle notices.
//!
//! Mutants are proved in batches. One ladder holds them all, with a few coils of unknown start that choose
//! which is in force. A run that breaks a condition names its mutant, which leaves the batch. One proof then
//! covers all that remain, and it starts from the invariant of the sound ladder.

mod mutant;

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

pub use mutant::Mutant;
use mutant::{Batch, all_mutants};

use super::verify::supervise;
use super::{Ending, Options, Outcome, Project, Verdict, Watcher};
use crate::model::{Cube, Lit, Model, Node, Start};
use crate::principle::{ConditionId, Evaluator, Kind};
use crate::prove::{Finding, Goal, Problem, Purpose, Strategy};
use crate::source::limits;

const BATCH: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// This condition, which the sound ladder meets, fails.
    Noticed(ConditionId),
    Survived,
    Unknown,
}

pub struct Mutation {
    /// How many mutants the ladder has, tried or not.
    pub possible: usize,
    /// In rung order.
    pub tried: Vec<(Mutant, Fate)>,
}

/// How many mutants to try, and the seed that chooses them.
#[derive(Clone, Copy)]
pub struct Sample {
    pub size: usize,
    pub seed: u64,
}

/// `sound` is the result for the ladder as it is. Only the conditions that it proves can notice a mutant.
pub fn mutate(sound: &Outcome, sample: Sample, options: &Options, watcher: Watcher) -> Mutation {
    let mut mutants = all_mutants(&sound.project.ladder);
    let possible = mutants.len();
    if sample.size < possible {
        fastrand::Rng::with_seed(sample.seed).shuffle(&mut mutants);
        mutants.truncate(sample.size);
        mutants.sort();
    }
    let proved = sound
        .decisions
        .iter()
        .filter(|decision| decision.verdict == Verdict::Proved)
        .map(|decision| decision.condition);
    let (reachable, safety) =
        proved.partition(|&id| sound.project.specification.principle_of(id).kind == Kind::Reachable);
    let trial = Trial { sound, safety, reachable, options, interrupted: AtomicBool::new(false) };
    let mut fates = vec![Fate::Unknown; mutants.len()];
    let (batches, done) = (Mutex::new(mutants.chunks(BATCH).zip(fates.chunks_mut(BATCH))), AtomicUsize::new(0));
    let work = || {
        while let Some((mutants, fates)) = batches.lock().ok().and_then(|mut batches| batches.next()) {
            if trial.decide(mutants, fates) != Ending::Finished {
                break;
            }
            done.fetch_add(mutants.len(), Ordering::Relaxed);
        }
    };
    // These threads wait for the prover, which works in rayon's pool, so they cannot be of that pool.
    std::thread::scope(|scope| {
        let spawn = |_| {
            std::thread::Builder::new()
                .stack_size(limits::STACK_BYTES)
                .spawn_scoped(scope, work)
                .expect("a thread can be started")
        };
        let workers: Vec<_> = (0..rayon::current_num_threads()).map(spawn).collect();
        while !workers.iter().all(|worker| worker.is_finished()) {
            trial.interrupted.store(!watcher(done.load(Ordering::Relaxed), mutants.len()), Ordering::Relaxed);
            std::thread::sleep(Duration::from_millis(5));
        }
    });
    Mutation { possible, tried: mutants.into_iter().zip(fates).collect() }
}

struct Trial<'a> {
    sound: &'a Outcome,
    safety: Vec<ConditionId>,
    reachable: Vec<ConditionId>,
    options: &'a Options,
    interrupted: AtomicBool,
}

impl Trial<'_> {
    fn decide(&self, mutants: &[Mutant], fates: &mut [Fate]) -> Ending {
        let Project { ladder, specification, .. } = &self.sound.project;
        let mut alive: Vec<usize> = (0..mutants.len()).collect();
        while !alive.is_empty() {
            let batch = Batch::new(ladder, &alive.iter().map(|&position| mutants[position]).collect::<Vec<_>>());
            let model = Model::new(&batch.ladder, specification, Start::PowerUp);
            let (findings, ending) = self.prove(&model, self.safety.iter().map(|&id| model.target(id)), Purpose::Alarm);
            for (&condition, finding) in self.safety.iter().zip(&findings) {
                let Finding::Reached(_, Some(witness)) = finding else { continue };
                let run = model.run(witness);
                let fate = &mut fates[alive[batch.chosen_by(&run.start)]];
                if *fate == Fate::Unknown {
                    let is_shown =
                        Evaluator::new(&batch.ladder, specification, &run.replay(&batch.ladder)).shows(condition);
                    assert!(is_shown, "the interpreter does not confirm a run that was found");
                    *fate = Fate::Noticed(condition);
                }
            }
            if ending != Ending::Finished {
                return ending;
            }
            if findings.iter().all(|finding| matches!(finding, Finding::Unreachable(_))) {
                return self.check_reachable(&batch, model, &alive, fates);
            }
            alive.retain(|&position| fates[position] == Fate::Unknown);
        }
        Ending::Finished
    }

    /// A mutant that is safe is still noticed if it takes away something that should be possible.
    fn check_reachable(&self, batch: &Batch, mut model: Model, alive: &[usize], fates: &mut [Fate]) -> Ending {
        let mut targets = Vec::new();
        for &switch in &batch.switches {
            for &id in &self.reachable {
                let parts = [model.relay(switch), model.target(id)];
                targets.push(model.system.all(parts));
            }
        }
        let (findings, ending) = if targets.is_empty() {
            (Vec::new(), Ending::Finished)
        } else {
            self.prove(&model, targets.into_iter(), Purpose::Answer)
        };
        for (place, &position) in alive.iter().enumerate() {
            let findings = &findings[place * self.reachable.len()..][..self.reachable.len()];
            fates[position] = match findings.iter().position(|finding| matches!(finding, Finding::Unreachable(_))) {
                Some(lost) => Fate::Noticed(self.reachable[lost]),
                None if findings.iter().all(|finding| matches!(finding, Finding::Reached(..))) => Fate::Survived,
                None => Fate::Unknown,
            };
        }
        ending
    }

    fn prove(&self, model: &Model, targets: impl Iterator<Item = Lit>, purpose: Purpose) -> (Vec<Finding>, Ending) {
        // Coils come first among the latches, in the same order in both models.
        let same_coil = |&lit: &Lit| match self.sound.model.system.node(lit.node()) {
            Node::Latch(position) if self.sound.model.is_coil(lit) => {
                Some(model.system.latches[position as usize].lit.negated_if(lit.is_negated()))
            }
            _ => None,
        };
        let candidates: Vec<Cube> =
            self.sound.invariant.iter().filter_map(|cube| cube.iter().map(same_coil).collect()).collect();
        let problem = Problem {
            goals: targets.map(|target| Goal { target, purpose }).collect(),
            strategy: Strategy::Auto,
            candidates,
        };
        let (findings, ending) = supervise(model.system.clone(), problem, self.options.deadline, &mut |_, _| {
            !self.interrupted.load(Ordering::Relaxed)
        });
        (findings.goals, ending)
    }
}
