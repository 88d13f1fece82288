//! Runs the engines in rounds, and shares what they prove between the rounds.
//!
//! Each engine gets a count of work, which doubles every round, and the split of the goals does not depend
//! on the number of threads. So the same input gives the same runs and the same invariant on any machine.

use rayon::prelude::*;

use super::bmc::Bmc;
use super::circuit::Circuit;
use super::pdr::Pdr;
use super::samples::Samples;
use super::search::Budget;
use super::shorten::shorten;
use super::strengthen::Strengthening;
use super::{Board, Finding, Goal, Method, Problem, Purpose, induction};
use crate::model::{Cone, Cube, Lit, System, Witness};

const RANDOM_RUNS: usize = 8;
const RANDOM_STEPS: usize = 24;
/// The first round's budget for each engine.
const TICKS: i64 = 4_000_000;
/// Strengthening is the engine for interlockings, so its first budget grows with the number of goals.
const TICKS_FOR_EACH_GOAL: i64 = 400_000;
/// The most PDR engines that work side by side, each on its share of the goals.
const PDR_ENGINES: usize = 4;
const ROUNDS_FOR_ASIDES: usize = 5;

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
    Bmc(Box<Bmc<'a>>),
    Pdr(Box<Pdr<'a>>),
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
        Budget { ticks, stop: &self.board.stop }
    }

    fn reached(&mut self, goal: usize, method: Method, run: impl FnOnce() -> Witness) {
        if self.board.is_open(goal) {
            let run = (self.goals[goal].purpose == Purpose::Verdict).then(run);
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
        let t = std::time::Instant::now();
        let mut proof = strengthening.harvest(every_lemma);
        let is_sound = proof.is_sound(&self.circuit.system, &self.proved, |goal| self.goals[goal].target);
        assert!(is_sound, "varisat does not confirm a proof that the search found");
        log(&format!(
            "confirm {} goals {} lemmas {} claims {:?}",
            proof.goals.len(),
            proof.lemmas.len(),
            proof.claims.len(),
            t.elapsed()
        ));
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
        log(&format!(
            "start: {} nodes {} latches {} goals",
            self.circuit.system.size(),
            self.circuit.system.latches.len(),
            self.goals.len()
        ));
        for style in 0..RANDOM_RUNS {
            self.simulate(&mut samples, style, RANDOM_STEPS);
        }
        log(&format!("simulated: open {}", self.open().len()));
        if self.is_over() {
            return self.finish(true);
        }
        let copy = |cube: &Cube| {
            cube.iter()
                .map(|&lit| self.cone.copy(lit).filter(|&lit| self.circuit.system.latch(lit).is_some()))
                .collect()
        };
        let candidates: Vec<Cube> = self.problem.candidates.iter().filter_map(copy).collect();
        let mut strengthening = Strengthening::new(self.circuit, &self.open(), &[], &candidates);
        let first = TICKS + TICKS_FOR_EACH_GOAL * self.open().len() as i64;
        let mut searchers = Vec::new();
        for round in 0.. {
            let ticks = TICKS << round.min(32);
            let mut budget = self.budget(if round == 0 { first } else { ticks / 8 });
            let finished = strengthening.run(Some(&mut samples), &mut budget);
            log(&format!("strengthened {finished} left {} blocks {}", budget.ticks, samples.block_count()));
            self.take_hits(&mut samples);
            if self.board.is_stopped() {
                break;
            }
            self.harvest(&strengthening, !finished, Method::Induction);
            if self.is_over() {
                break;
            }
            if round == 0 {
                searchers = self.pdr_engines();
                searchers.push(Searcher::Bmc(Box::new(Bmc::new(self.circuit, &self.open()))));
            }
            self.search(&mut searchers, &samples, ticks);
            samples.open.retain(|&(goal, _)| self.board.is_open(goal));
            // Long runs reach what only a timer's count stands in the way of.
            self.simulate(&mut samples, 2 * round, (ticks / 16) as usize / self.circuit.system.size().max(256));
            if self.is_over() {
                break;
            }
            strengthening.keep_goals(|goal| self.board.is_open(goal));
            strengthening.accept(&self.proved);
        }
        self.finish(true);
        log("finished");
    }

    fn simulate(&mut self, samples: &mut Samples, style: usize, steps: usize) {
        if !self.is_over() && !samples.is_full() {
            samples.power_up(&[]);
            for _ in 0..steps {
                if !self.board.is_stopped() && !samples.is_full() && !samples.open.is_empty() {
                    samples.wander(style);
                }
            }
            self.take_hits(samples);
        }
    }

    fn pdr_engines(&self) -> Vec<Searcher<'a>> {
        let open = self.open();
        let shares = open.chunks(open.len().div_ceil(PDR_ENGINES).max(1));
        shares.map(|goals| Searcher::Pdr(Box::new(Pdr::new(self.circuit, goals)))).collect()
    }

    /// One round of the searchers, side by side.
    fn search(&mut self, searchers: &mut Vec<Searcher<'a>>, samples: &Samples, ticks: i64) {
        let is_open = |goal| self.board.is_open(goal);
        let work = |searcher: &mut Searcher<'a>| {
            let (mut runs, mut budget) = (Vec::new(), self.budget(ticks));
            let t = std::time::Instant::now();
            match searcher {
                Searcher::Bmc(bmc) => {
                    bmc.keep_goals(is_open);
                    bmc.run(|_| usize::MAX, &mut budget, &mut |goal, run| runs.push((goal, Method::Bmc, run)));
                    log(&format!(" bmc {:?} {}", t.elapsed(), bmc.length));
                    (runs, None)
                }
                Searcher::Pdr(pdr) => {
                    pdr.keep_goals(is_open);
                    pdr.accept(&self.proved);
                    pdr.run(samples, &mut budget, &mut |goal, run| runs.push((goal, Method::Pdr, run)));
                    log(&format!(
                        " pdr {:?} {:?}",
                        t.elapsed(),
                        pdr.frames.iter().map(|f| f.cubes.len()).collect::<Vec<_>>()
                    ));
                    // Some goals may be proved already, although others keep the frames from converging.
                    let mut induction = Strengthening::new(self.circuit, &pdr.goals(), &self.proved, &pdr.candidates());
                    if !pdr.has_converged() {
                        induction.check_all();
                    }
                    induction.run(None, &mut self.budget(if pdr.has_converged() { i64::MAX } else { ticks / 8 }));
                    (runs, Some((induction, !pdr.has_converged())))
                }
            }
        };
        let results: Vec<_> = searchers.par_iter_mut().with_max_len(1).map(work).collect();
        for (runs, induction) in results {
            runs.into_iter().for_each(|(goal, method, run)| self.reached(goal, method, || run));
            if let Some((induction, every_lemma)) = induction.filter(|_| !self.is_over()) {
                self.harvest(&induction, every_lemma, Method::Pdr);
            }
        }
        let has_work = |pdr: &Pdr| pdr.goals().iter().any(|&(goal, _)| self.board.is_open(goal));
        self.round += 1;
        searchers.retain(|searcher| !matches!(searcher, Searcher::Pdr(pdr) if !has_work(pdr)));
    }

    pub fn pdr(mut self) {
        let (samples, mut searchers) = (Samples::new(self.circuit, Vec::new()), self.pdr_engines());
        for round in 0.. {
            if self.is_over() {
                break;
            }
            self.search(&mut searchers, &samples, TICKS << round.min(32));
        }
        self.finish(false);
    }

    pub fn bmc(mut self, depth: usize) {
        let open = self.open();
        let search = |goals: &[(usize, Lit)]| {
            let mut runs = Vec::new();
            Bmc::new(self.circuit, goals).run(|_| depth, &mut self.budget(i64::MAX), &mut |goal, run| {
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

    /// Replaces each posted run by one that is cut down.
    fn finish(mut self, search: bool) {
        self.runs.sort_by_key(|&(goal, ..)| goal);
        let (goals, mut runs): (Vec<_>, Vec<_>) =
            self.runs.into_iter().map(|(goal, method, run)| ((goal, method), (self.goals[goal].target, run))).unzip();
        shorten(self.circuit, &mut runs, search, &self.board.stop);
        for ((goal, method), (_, run)) in goals.into_iter().zip(runs) {
            self.board.post(goal, Finding::Reached(method, Some(run.map(|lit| self.cone.original(lit)))));
        }
    }
}

pub fn log(text: &str) {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    if std::env::var_os("PLOG").is_some() {
        eprintln!("[{:7.3}] {text}", START.get_or_init(std::time::Instant::now).elapsed().as_secs_f64());
    }
}
