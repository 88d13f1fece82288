//! Decides a project's conditions: builds the model, runs the prover, and replays every run that it finds.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use rayon::prelude::*;

use super::calm::Calmer;
use super::{Decision, Ending, Outcome, Project, Trace, Vacuity, Verdict, assumptions, constants};
use crate::ladder::{Ladder, RelayId, RungId};
use crate::model::{Cube, Lit, Model, Start, System};
use crate::principle::{ConditionId, Kind, PrincipleId, Specification};
use crate::prove::{self, Board, Finding, Findings, Goal, Problem, Purpose, Step, Strategy};
use crate::source::{Diagnostic, Result, did_you_mean, limits};

/// How long a stopped prover gets to post what it has. Varisat cannot be stopped, so it may be left running.
const GRACE: Duration = Duration::from_millis(300);
/// The most relays shown of a failed induction step.
const HINTED: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Every method together. It decides each condition, given time
    #[default]
    Auto,
    /// One base case and one induction step for each condition
    Induction,
    /// A search for a shortest run that breaks each condition. It proves nothing
    Bmc,
    /// Property-directed reachability alone
    Pdr,
}

/// Part `index`, from 1, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub engine: Engine,
    /// The longest run, in scans, that [`Engine::Bmc`] tries.
    pub depth: usize,
    /// The names of the principles to check. All, if empty.
    pub only: Vec<String>,
    pub shard: Option<Shard>,
    pub deadline: Option<Instant>,
    /// Beside the proofs, check the layout rules and look for coils that never change.
    pub reviews: bool,
}

/// Is told, often, how many of how many goals are decided. It returns false to interrupt.
pub type Watcher<'a> = &'a mut dyn FnMut(usize, usize) -> bool;

impl Options {
    /// The principles and the conditions that are asked for.
    pub fn select(&self, specification: &Specification) -> Result<(Vec<PrincipleId>, Vec<ConditionId>)> {
        let claims =
            || specification.principles.iter().enumerate().filter(|(_, principle)| principle.kind != Kind::Assume);
        if let Some(name) = self.only.iter().find(|&name| !claims().any(|(_, principle)| principle.name == *name)) {
            let hint = did_you_mean(name, claims().map(|(_, principle)| principle.name.as_str()));
            return Err(Diagnostic::new(format!("there is no principle called `{name}`"))
                .hint(hint.unwrap_or("leave out --only to see them all".into())));
        }
        let asked = claims().filter(|(_, principle)| self.only.is_empty() || self.only.contains(&principle.name));
        let principles: Vec<PrincipleId> = asked.map(|(index, _)| PrincipleId(index)).collect();
        let conditions = specification
            .claims()
            .filter(|&id| principles.binary_search(&specification.condition(id).principle).is_ok());
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let conditions = conditions.skip(index - 1).step_by(count).collect();
        Ok((principles, conditions))
    }
}

pub fn verify(mut project: Project, options: &Options, watcher: Watcher) -> Result<Outcome> {
    let model = Model::new(&project.ladder, &project.specification, Start::PowerUp);
    let failed = AtomicBool::new(false);
    let (proofs, beside) = std::thread::scope(|scope| {
        let beside = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, || {
            // Like each condition, the layout belongs to one shard.
            if !options.reviews || !options.only.is_empty() || options.shard.is_some_and(|shard| shard.index > 1) {
                return Ok((None, Vec::new()));
            }
            let layout = project.check_layout().inspect_err(|_| failed.store(true, Ordering::Relaxed))?;
            Ok((layout, constants::warnings(&project.ladder, &model, options.deadline)))
        });
        let beside = beside.expect("a thread can be started");
        let proofs = decide(&project, &model, options, &mut |done, total| {
            watcher(done, total) && !failed.load(Ordering::Relaxed)
        });
        (proofs, beside.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let (Proofs { principles, decisions, vacuity, invariant, ending }, (layout, warnings)) = (proofs?, beside?);
    project.specification.warnings.extend(warnings);
    Ok(Outcome { project, model, principles, decisions, vacuity, invariant, ending, layout, comparison: None })
}

struct Proofs {
    principles: Vec<PrincipleId>,
    decisions: Vec<Decision>,
    vacuity: Vec<Vacuity>,
    invariant: Vec<Cube>,
    ending: Ending,
}

fn decide(project: &Project, model: &Model, options: &Options, watcher: Watcher) -> Result<Proofs> {
    let Project { ladder, specification, .. } = project;
    let (mut principles, asked) = options.select(specification)?;
    let runs_end = assumptions::check(specification, model)?;
    // An invariant helps the rest whether it was asked for or not, and a false one is always reported.
    let is_helper = |id: ConditionId| specification.principle_of(id).kind == Kind::Invariant;
    let conditions: Vec<ConditionId> =
        specification.claims().filter(|&id| is_helper(id) || asked.binary_search(&id).is_ok()).collect();
    let decides_everything = matches!(options.engine, Engine::Auto | Engine::Pdr);
    let premises: IndexSet<Lit> =
        asked.iter().filter(|_| decides_everything).filter_map(|&id| model.premise(id)).collect();
    let goals = (conditions.iter().map(|&id| Goal { target: model.target(id), purpose: Purpose::Verdict }))
        .chain(premises.iter().map(|&target| Goal { target, purpose: Purpose::Aside }));
    let mut hinted = Vec::new();
    let strategy = match options.engine {
        Engine::Auto => Strategy::Auto,
        Engine::Bmc => Strategy::Bmc(options.depth),
        Engine::Pdr => Strategy::Pdr,
        Engine::Induction => {
            let anywhere = Model::new(ladder, specification, Start::Anywhere);
            hinted = relays_to_hint(ladder, specification, &conditions);
            let step = |(&id, relays): (&ConditionId, &Vec<RelayId>)| step(specification, &anywhere, id, relays);
            let steps = conditions.iter().zip(&hinted).map(step).collect();
            Strategy::Induction(Box::new(anywhere.system), steps)
        }
    };
    let problem = Problem { goals: goals.collect(), strategy, candidates: Vec::new() };
    let (Findings { goals: found, invariant }, ending) =
        supervise(model.system.clone(), problem, options.deadline, watcher);

    let calmer = OnceLock::new();
    let decide = |position: usize| {
        let mut decision = decision(project, model, conditions[position], &found[position], hinted.get(position));
        if decision.trace.is_some() && decision.verdict == Verdict::Violated {
            calmer.get_or_init(|| Calmer::new(project)).calm(&mut decision);
        }
        decision
    };
    // A prover that was left running may hold every thread of the pool.
    let mut decisions: Vec<Decision> = match ending {
        Ending::Finished => (0..conditions.len()).into_par_iter().map(decide).collect(),
        _ => (0..conditions.len()).map(decide).collect(),
    };
    decisions
        .retain(|decision| decision.verdict == Verdict::Violated || asked.binary_search(&decision.condition).is_ok());
    principles.extend(decisions.iter().map(|decision| specification.condition(decision.condition).principle));
    principles.sort_unstable();
    principles.dedup();

    let is_idle = |id: ConditionId| {
        let goal = model.premise(id).and_then(|premise| premises.get_index_of(&premise));
        goal.is_some_and(|goal| matches!(found[conditions.len() + goal], Finding::Unreachable(_)))
    };
    let vacuity = (runs_end.map(Vacuity::RunsEnd).into_iter())
        .chain(without_conditions(specification, &principles).map(Vacuity::NoCondition))
        .chain(asked.iter().copied().filter(|&id| is_idle(id)).map(Vacuity::IdlePremise))
        .collect();
    Ok(Proofs { principles, decisions, vacuity, invariant, ending })
}

fn without_conditions(specification: &Specification, asked: &[PrincipleId]) -> impl Iterator<Item = PrincipleId> {
    let with: BTreeSet<PrincipleId> = specification.conditions.iter().map(|condition| condition.principle).collect();
    (0..specification.principles.len()).map(PrincipleId).filter(move |id| {
        let principle = specification.principle(*id);
        (principle.kind == Kind::Assume || asked.binary_search(id).is_ok())
            && principle.missing.is_empty()
            && !with.contains(id)
    })
}

/// The induction step of a condition, in a model that starts anywhere.
pub fn step(specification: &Specification, anywhere: &Model, id: ConditionId, shown: &[RelayId]) -> Step {
    let condition = specification.condition(id);
    Step {
        target: anywhere.target(id),
        due: anywhere.due(id),
        supposed_at: (condition.history + condition.tolerate) as usize,
        base: condition.first_failure() as usize,
        is_helper: specification.principle_of(id).kind == Kind::Invariant,
        shown: shown.iter().map(|&relay| anywhere.relay(relay)).collect(),
    }
}

/// For each condition, the relays that it reads and then the contacts of their rungs.
fn relays_to_hint(ladder: &Ladder, specification: &Specification, conditions: &[ConditionId]) -> Vec<Vec<RelayId>> {
    let mut driver: Vec<Option<RungId>> = vec![None; ladder.relays().len()];
    ladder.numbered_rungs().for_each(|(id, rung)| driver[rung.coil.index()] = Some(id));
    let relays = |&id: &ConditionId| {
        let read = specification.relays(ladder, &specification.condition(id).formula);
        let mut relays: IndexSet<RelayId> = read.iter().copied().collect();
        for rung in read.iter().filter_map(|relay| driver[relay.index()]) {
            ladder.rung(rung).contacts.each_atom(&mut |&contact| _ = relays.insert(contact));
        }
        relays.into_iter().take(HINTED.max(read.len())).collect()
    };
    conditions.iter().map(relays).collect()
}

/// Runs the prover on a thread of its own, so that a deadline or an interruption need not wait for it.
pub(super) fn supervise(
    system: System,
    problem: Problem,
    deadline: Option<Instant>,
    watcher: Watcher,
) -> (Findings, Ending) {
    let total = problem.goals.len();
    let (board, (alive, ended)) = (Arc::new(Board::new(total)), mpsc::channel::<()>());
    let its_board = Arc::clone(&board);
    let prover = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(move || {
        let _alive = alive;
        prove::solve(&system, &problem, &its_board);
    });
    let prover = prover.expect("a thread can be started");
    let is_running = |wait| ended.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout);
    let ending = loop {
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            break Ending::TimedOut;
        } else if !watcher(board.decided(), total) {
            break Ending::Interrupted;
        } else if !is_running(Duration::from_millis(25)) {
            break Ending::Finished;
        }
    };
    board.stop();
    if !is_running(GRACE) {
        prover.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
    (board.findings(), ending)
}

fn decision(
    project: &Project,
    model: &Model,
    condition: ConditionId,
    finding: &Finding,
    hinted: Option<&Vec<RelayId>>,
) -> Decision {
    let Project { ladder, specification, .. } = project;
    let verdict = |is_hit: bool| {
        if is_hit == (specification.principle_of(condition).kind == Kind::Reachable) {
            Verdict::Proved
        } else {
            Verdict::Violated
        }
    };
    let unknown = Decision::unknown(condition);
    match finding {
        Finding::Open => unknown,
        Finding::FailedStep(values) => {
            Decision { hint: hinted.into_iter().flatten().copied().zip(values.iter().copied()).collect(), ..unknown }
        }
        Finding::Unreachable(method) => Decision { verdict: verdict(false), method: Some(*method), ..unknown },
        Finding::Reached(method, witness) => {
            let trace = witness
                .as_ref()
                .and_then(|witness| Trace::replay(ladder, specification, condition, model.run(witness)));
            assert!(
                trace.is_some(),
                "the interpreter does not confirm the run found for {}",
                specification.label(condition)
            );
            Decision { verdict: verdict(true), method: Some(*method), trace, ..unknown }
        }
    }
}
