//! Runs the engines in rounds, and shares what they prove between the rounds.
//!
//! Each engine gets a count of work, which doubles every round, and the split of the goals does not depend
//! on the number of threads. So the same input gives the same runs and the same invariant on any machine.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::bmc::Deepening;
use super::circuit::{Circuit, Plan};
use super::pdr::Pdr;
use super::samples::{LANES, Samples};
use super::search::Budget;
use super::shorten::{shorten, thin};
use super::strengthen::Strengthening;
use super::{Board, Finding, Goal, Method, Problem, Purpose, induction};
use crate::model::{Cone, Cube, Lit, System, Witness};

const RANDOM_RUNS: usize = 8;
const RANDOM_STEPS: usize = 24;
/// The first round's budget for each engine.
const TICKS: i64 = 8_000_000;
/// Strengthening alone decides most interlockings, so its first budget grows with the number of goals.
const STRENGTHENING_TICKS_A_GOAL: i64 = 400_000;
/// It hands over early if more guesses and goals than this, and one for so many goals, prove false.
const PATIENCE: (usize, usize) = (16, 64);
/// The opening bounded search ends when it has spent this much for each goal since its last find.
const OPENING_TICKS_A_GOAL: i64 = 10_000;
const OPENING_SEARCHES: usize = 2;
/// Goals share most of their lemmas, so one PDR engine takes this many before a second pays.
const GOALS_FOR_AN_ENGINE: usize = 2000;
const ROUNDS_FOR_ASIDES: usize = 4;

pub struct Pipeline<'a> {
    circuit: &'a Circuit,
    cone: &'a Cone,
    problem: &'a Problem,
    goals: Vec<Goal>,
    board: &'a Board,
    round: usize,
    proved: Vec<Cube>,
    runs: Vec<(usize, Method, Witness)>,
}

enum Searcher<'a> {
    Bmc(Box<Deepening<'a>>),
    Pdr(Box<Pdr<'a>>),
}

/// What one searcher has found in one round.
#[derive(Default)]
struct Found<'a> {
    plans: Vec<(usize, Plan)>,
    runs: Vec<(usize, Witness)>,
    induction: Option<Strengthening<'a>>,
}

impl<'a> Pipeline<'a> {
    pub fn new(circuit: &'a Circuit, cone: &'a Cone, problem: &'a Problem, board: &'a Board) -> Self {
        let goals = problem.goals.iter().map(|goal| Goal { target: cone.kept(goal.target), ..*goal }).collect();
        Pipeline { circuit, cone, problem, goals, board, round: 0, proved: Vec::new(), runs: Vec::new() }
    }

    fn open(&self) -> Vec<(usize, Lit)> {
        self.goals.iter().map(|goal| goal.target).enumerate().filter(|&(goal, _)| self.board.is_open(goal)).collect()
    }

    fn is_over(&self) -> bool {
        let matters =
            |&(goal, _): &(usize, Lit)| self.round < ROUNDS_FOR_ASIDES || self.goals[goal].purpose != Purpose::Aside;
        self.board.is_stopped() || !self.open().iter().any(matters)
    }

    fn budget(&self, ticks: i64) -> Budget<'a> {
        Budget::new(ticks, Some(&self.board.stop))
    }

    fn reached(&mut self, goal: usize, method: Method, run: impl FnOnce() -> Witness) {
        if self.board.is_open(goal) {
            let run = matches!(self.goals[goal].purpose, Purpose::Verdict | Purpose::Alarm).then(run);
            self.board
                .post(goal, Finding::Reached(method, run.as_ref().map(|run| run.map(|lit| self.cone.original(lit)))));
            self.runs.extend(run.map(|run| (goal, method, run)));
            if self.goals[goal].purpose == Purpose::Alarm {
                self.board.stop();
            }
        }
    }

    fn take_hits(&mut self, samples: &mut Samples) {
        for (goal, sample) in std::mem::take(&mut samples.hits) {
            self.reached(goal, Method::Simulation, || samples.run_to(sample));
        }
    }

    /// Has varisat confirm what `strengthening` has found, and only then posts it.
    fn harvest(&mut self, strengthening: &Strengthening, every_lemma: bool, method: Method) {
        let mut proof = strengthening.harvest(every_lemma);
        let is_sound = proof.is_sound(&self.circuit.system, &self.proved, |goal| self.goals[goal].target);
        assert!(is_sound, "varisat does not confirm a proof that the search found");
        self.board.extend_invariant(
            proof.lemmas.iter().map(|cube| cube.iter().map(|&lit| self.cone.original(lit)).collect()),
        );
        self.proved.extend(proof.lemmas.into_iter().cloned());
        for goal in proof.goals.into_iter().filter(|&goal| self.board.is_open(goal)) {
            self.board.post(goal, Finding::Unreachable(method));
        }
    }

    pub fn auto(mut self) {
        let mut samples = Samples::new(self.circuit, self.open());
        (0..self.random_runs()).for_each(|style| self.simulate(&mut samples, style, RANDOM_STEPS));
        if self.is_over() {
            return self.finish(true);
        }
        let copy = |cube: &Cube| {
            cube.iter()
                .map(|&lit| self.cone.copy(lit).filter(|&lit| self.circuit.system.latch(lit).is_some()))
                .collect()
        };
        let (open, candidates) = (self.open(), self.problem.candidates.iter().filter_map(copy).collect::<Vec<Cube>>());
        let mut strengthening = Strengthening::new(self.circuit, &open, &[], &candidates);
        let ticks = TICKS + STRENGTHENING_TICKS_A_GOAL * open.len() as i64;
        self.strengthen(&mut strengthening, &mut samples, PATIENCE.0 + open.len() / PATIENCE.1, ticks);
        let mut searchers = self.opening_search(&mut samples);
        searchers.splice(..0, self.pdr_engines());
        let polisher = self.polisher(true);
        let rounds = || {
            while !self.is_over() {
                let ticks = self.search(&mut searchers, &mut samples, true);
                // Long runs reach what only a timer's count stands in the way of.
                self.simulate(
                    &mut samples,
                    2 * self.round,
                    (ticks / 128) as usize / self.circuit.system.size().max(64),
                );
                self.strengthen(&mut strengthening, &mut samples, usize::MAX, ticks / 32);
            }
        };
        rayon::join(rounds, polisher);
        self.finish(true);
    }

    pub fn glance(mut self) {
        let mut samples = Samples::new(self.circuit, self.open());
        (0..self.random_runs().div_ceil(2)).for_each(|style| self.simulate(&mut samples, style, RANDOM_STEPS / 2));
        if !self.is_over() {
            let mut strengthening = Strengthening::new(self.circuit, &self.open(), &[], &[]);
            strengthening.run(None, 0, &mut self.budget(TICKS / 2));
            self.harvest(&strengthening, false, Method::Induction);
        }
    }

    fn strengthen(&mut self, strengthening: &mut Strengthening, samples: &mut Samples, patience: usize, ticks: i64) {
        if !self.is_over() {
            strengthening.keep_goals(|goal| self.board.is_open(goal));
            strengthening.accept(&self.proved);
            let finished = strengthening.run(Some(samples), patience, &mut self.budget(ticks));
            self.take_hits(samples);
            if !self.board.is_stopped() {
                self.harvest(strengthening, !finished, Method::Induction);
            }
        }
    }

    /// Bounded search for as long as it finds runs. PDR is far slower while a false goal is among its own,
    /// and the states along these runs keep it from learning what is true only at first.
    fn opening_search(&mut self, samples: &mut Samples) -> Vec<Searcher<'a>> {
        let open = self.open();
        let share = |part| open.iter().copied().skip(part).step_by(OPENING_SEARCHES).collect::<Vec<_>>();
        let searcher = |part| Searcher::Bmc(Box::new(Deepening::new(self.circuit, &share(part))));
        let mut searchers: Vec<Searcher> = (0..OPENING_SEARCHES.min(open.len())).map(searcher).collect();
        let (ticks, mut idle) = (OPENING_TICKS_A_GOAL * open.len() as i64 / 8 + self.circuit.system.size() as i64, 0);
        while idle < 8 / OPENING_SEARCHES && !self.is_over() {
            let decided = self.board.decided();
            self.run_searchers(&mut searchers, samples, ticks, true);
            idle = if self.board.decided() > decided { 0 } else { idle + 1 };
        }
        searchers
    }

    /// Fewer where the circuit is large beside its goals.
    fn random_runs(&self) -> usize {
        let gate_evaluations = 2_000_000 + 2000 * self.goals.len();
        (gate_evaluations / (RANDOM_STEPS * self.circuit.system.size())).clamp(1, RANDOM_RUNS)
    }

    fn simulate(&mut self, samples: &mut Samples, style: usize, steps: usize) {
        if !self.is_over() && !samples.is_full() {
            samples.power_up(&[]);
            for _ in 0..steps {
                if !self.board.is_stopped() && !samples.is_full() && !samples.open.is_empty() {
                    samples.wander(style);
                    self.take_hits(samples);
                }
            }
        }
    }

    fn pdr_engines(&self) -> Vec<Searcher<'a>> {
        let open = if self.is_over() { Vec::new() } else { self.open() };
        let shares = open.chunks(open.len().div_ceil((open.len() / GOALS_FOR_AN_ENGINE).max(1)).max(1));
        shares.map(|goals| Searcher::Pdr(Box::new(Pdr::new(self.circuit, goals)))).collect()
    }

    /// The next round of the searchers. Says what its budget was.
    fn search(&mut self, searchers: &mut Vec<Searcher<'a>>, samples: &mut Samples, explores: bool) -> i64 {
        let ticks = TICKS << self.round.min(4);
        self.run_searchers(searchers, samples, ticks, explores);
        self.round += 1;
        ticks
    }

    fn run_searchers(&mut self, searchers: &mut Vec<Searcher<'a>>, samples: &mut Samples, ticks: i64, explores: bool) {
        let is_open = |goal| self.board.is_open(goal);
        let engines = searchers.iter().filter(|searcher| matches!(searcher, Searcher::Pdr(_))).count();
        // Beside PDR, bounded search gets a share that grows only if PDR does not finish soon.
        let bounded = (searchers.len() - engines).max(1) as i64;
        let share = if engines == 0 { ticks } else { ticks * (self.round as i64 + 1).pow(2).min(48) / 64 / bounded };
        // Once PDR has decided every goal, nothing that bounded search finds is used, so ending it changes no result.
        let all_decided = AtomicBool::new(false);
        let work = |searcher: &mut Searcher<'a>| {
            let mut found = Found::default();
            match searcher {
                Searcher::Bmc(bmc) => {
                    bmc.keep_goals(is_open);
                    let mut budget = Budget { ticks: share, stops: [Some(&self.board.stop), Some(&all_decided)] };
                    bmc.run(|_| usize::MAX, &mut budget, &mut |goal, plan| found.plans.push((goal, plan)));
                }
                Searcher::Pdr(pdr) => {
                    pdr.keep_goals(is_open);
                    pdr.accept(&self.proved);
                    pdr.run(samples, &mut self.budget(ticks), &mut |goal, run| found.runs.push((goal, run)));
                    all_decided
                        .store(engines == 1 && (pdr.has_converged() || pdr.goals().is_empty()), Ordering::Relaxed);
                    // Some goals may be proved already, although others keep the frames from converging.
                    let mut induction = Strengthening::new(self.circuit, &pdr.goals(), &self.proved, &pdr.candidates());
                    induction.run(None, 0, &mut self.budget(if pdr.has_converged() { i64::MAX } else { ticks / 16 }));
                    found.induction = Some(induction);
                }
            }
            found
        };
        let (results, mut plans): (Vec<Found>, _) =
            (searchers.par_iter_mut().with_max_len(1).map(work).collect(), Vec::new());
        for found in results {
            for (goal, plan) in found.plans {
                self.reached(goal, Method::Bmc, || self.circuit.witness(&plan));
                plans.push(plan);
            }
            found.runs.into_iter().for_each(|(goal, run)| self.reached(goal, Method::Pdr, || run));
            if let Some(induction) = found.induction.filter(|_| !self.is_over()) {
                self.harvest(&induction, false, Method::Pdr);
            }
        }
        samples.open.retain(|&(goal, _)| self.board.is_open(goal));
        for plans in plans.chunks(LANES / 4).filter(|_| explores && !self.is_over()) {
            samples.follow(plans);
            samples.explore();
        }
        self.take_hits(samples);
        let has_work = |pdr: &Pdr| pdr.goals().iter().any(|&(goal, _)| self.board.is_open(goal));
        searchers.retain(|searcher| !matches!(searcher, Searcher::Pdr(pdr) if !has_work(pdr)));
    }

    pub fn pdr(mut self) {
        let (mut samples, mut searchers) = (Samples::new(self.circuit, Vec::new()), self.pdr_engines());
        while !self.is_over() {
            self.search(&mut searchers, &mut samples, false);
        }
        self.finish(false);
    }

    pub fn bmc(mut self, depth: usize) {
        let open = self.open();
        let search = |goals: &[(usize, Lit)]| {
            let mut runs = Vec::new();
            Deepening::new(self.circuit, goals).run(|_| depth, &mut self.budget(i64::MAX), &mut |goal, plan| {
                let run = self.circuit.witness(&plan);
                self.board.post(goal, Finding::Reached(Method::Bmc, Some(run.map(|lit| self.cone.original(lit)))));
                runs.push((goal, Method::Bmc, run));
            });
            runs
        };
        self.runs = open.par_chunks(open.len().div_ceil(8).clamp(1, 256)).flat_map_iter(search).collect();
        self.finish(false);
    }

    pub fn induction(mut self, anywhere: &System, steps: &[induction::Step]) {
        let targets: Vec<Lit> = self.goals.iter().map(|goal| goal.target).collect();
        let Some(runs) = induction::bases(&self.circuit.system, &targets, steps, self.board) else { return };
        runs.into_iter().for_each(|(goal, run)| self.reached(goal, Method::Induction, || run));
        induction::steps(anywhere, steps, self.board);
        self.finish(false);
    }

    fn finish(mut self, search: bool) {
        self.polisher(search)();
    }

    /// A task that replaces each run posted so far by one that is cut down. With `search`, by a shorter one too.
    fn polisher(&mut self, search: bool) -> impl FnOnce() + Send + use<'a> {
        let (circuit, cone, board) = (self.circuit, self.cone, self.board);
        self.runs.sort_by_key(|&(goal, ..)| goal);
        let mut runs: Vec<_> =
            self.runs.drain(..).map(|(goal, method, run)| (goal, self.goals[goal].target, method, run)).collect();
        move || {
            let long = runs.iter_mut().filter(|(_, _, method, _)| search && *method != Method::Bmc);
            shorten(circuit, &mut long.map(|(_, target, _, run)| (*target, run)).collect::<Vec<_>>(), &board.stop);
            runs.into_par_iter().filter(|_| !board.is_stopped()).for_each(|(goal, target, method, mut run)| {
                thin(circuit, target, &mut run);
                board.post(goal, Finding::Reached(method, Some(run.map(|lit| cone.original(lit)))));
            });
        }
    }
}
