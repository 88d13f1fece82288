//! Induction over many goals at once, with the missing invariants guessed from sampled states.
//!
//! A *duty* is a set of literals that must never hold together in one step. A goal has a duty for each
//! way of hitting it. A *lemma* is a cube of latches that is guessed to be unreachable, and its duty is
//! that no step enters the cube. Every duty is checked with all living lemmas assumed.
//!
//! When a duty fails, the solver gives a cube of states from which it does. If no sample lies in that
//! cube, its smallest part without a sample becomes a new lemma: a constant, an implication or an
//! exclusion between nearby coils, as a rule. If a sample does lie in it, the step is really possible,
//! and taking it refutes the goal or the lemma and adds states to the samples. The duties that used a
//! refuted lemma are checked again. A goal is proved when every duty that it leans on, however
//! indirectly, has held.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::confirm::{Claim, Proof};
use super::guess;
use super::samples::{LANES, Move, Samples};
use super::search::{Answer, Budget, ClauseId, Search, Support};
use crate::model::{Cube, Lit};

struct Lemma {
    cube: Cube,
    /// `None` once it is refuted.
    clause: Option<ClauseId>,
    /// `None` once it is proved.
    duty: Option<usize>,
    users: Vec<usize>,
}

#[derive(Default)]
enum Standing {
    /// Nothing has leant on it yet.
    #[default]
    Idle,
    Queued,
    Held(Support),
    Failed,
}

#[derive(Default)]
struct Duty {
    lits: Vec<Lit>,
    standing: Standing,
    lemmas: Vec<usize>,
    /// How many open goals have this duty.
    goals: usize,
}

pub struct Strengthening<'a> {
    circuit: &'a Circuit,
    search: Search,
    lemmas: Vec<Lemma>,
    lemma_of: FxHashMap<Cube, usize>,
    duties: Vec<Duty>,
    duty_of: FxHashMap<Vec<Lit>, usize>,
    /// The caller's number for each open goal, and its duties.
    goals: Vec<(usize, Vec<usize>)>,
    queue: VecDeque<usize>,
    /// Duties that wait until the pending moves have been taken.
    waiting: Vec<usize>,
    moves: Vec<Move>,
    /// How many blocks of samples the lemmas have been checked against.
    blocks_checked: usize,
}

impl<'a> Strengthening<'a> {
    /// `candidates` are assumed until they fail, and checked only if they are used.
    pub fn new(circuit: &'a Circuit, goals: &[(usize, Lit)], proved: &[Cube], candidates: &[Cube]) -> Self {
        let mut this = Strengthening {
            circuit,
            search: Search::with_support(circuit),
            lemmas: Vec::new(),
            lemma_of: FxHashMap::default(),
            duties: Vec::new(),
            duty_of: FxHashMap::default(),
            goals: Vec::new(),
            queue: VecDeque::new(),
            waiting: Vec::new(),
            moves: Vec::new(),
            blocks_checked: 0,
        };
        this.accept(proved);
        candidates.iter().filter(|cube| !circuit.system.can_start_in(cube)).for_each(|cube| _ = this.lemma(cube));
        let ways = guess::Ways::new(&circuit.system);
        for &(number, target) in goals {
            let ways_of_hitting = ways.of_hitting(target);
            // The goals on coils alone are lemmas for each other.
            let cubes = ways_of_hitting.iter().filter_map(|way| ways.as_cube(way));
            cubes.filter(|cube| !circuit.system.can_start_in(cube)).for_each(|cube| _ = this.lemma(&cube));
            let duties: Vec<usize> = ways_of_hitting.into_iter().map(|lits| this.duty(lits)).collect();
            for &duty in &duties {
                this.duties[duty].goals += 1;
                this.enqueue(duty);
            }
            this.goals.push((number, duties));
        }
        this
    }

    /// Takes these cubes as proved unreachable.
    pub fn accept(&mut self, proved: &[Cube]) {
        for cube in proved {
            let lemma = self.lemma(cube);
            self.lemmas[lemma].duty = None;
        }
    }

    /// Gives up the goals that have been decided elsewhere.
    pub fn keep_goals(&mut self, is_open: impl Fn(usize) -> bool) {
        for (_, duties) in self.goals.extract_if(.., |(number, _)| !is_open(*number)) {
            duties.into_iter().for_each(|duty| self.duties[duty].goals -= 1);
        }
    }

    fn duty(&mut self, lits: Vec<Lit>) -> usize {
        *self.duty_of.entry(lits).or_insert_with_key(|lits| {
            self.duties.push(Duty { lits: lits.clone(), ..Duty::default() });
            self.duties.len() - 1
        })
    }

    fn lemma(&mut self, cube: &Cube) -> usize {
        if let Some(&known) = self.lemma_of.get(cube).filter(|&&known| self.lemmas[known].clause.is_some()) {
            return known;
        }
        let lemma = self.lemmas.len();
        let duty = self.duty(self.circuit.system.entering(cube));
        self.duties[duty].lemmas.push(lemma);
        let clause = Some(self.search.forbid(self.circuit, cube, lemma));
        self.lemmas.push(Lemma { cube: cube.clone(), clause, duty: Some(duty), users: Vec::new() });
        self.lemma_of.insert(cube.clone(), lemma);
        lemma
    }

    fn enqueue(&mut self, duty: usize) {
        if matches!(self.duties[duty].standing, Standing::Idle) {
            self.duties[duty].standing = Standing::Queued;
            self.queue.push_back(duty);
        }
    }

    /// Works until every duty has held or failed, and then returns true. It gives up when the budget is spent,
    /// or after `patience` refutations, which show that the samples are too poor to guess from.
    /// Without samples nothing is guessed: a candidate whose duty fails is dropped.
    pub fn run(&mut self, mut samples: Option<&mut Samples>, mut patience: usize, budget: &mut Budget) -> bool {
        self.search.exact = samples.is_none();
        let mut is_first = true;
        loop {
            let gives_up = budget.is_spent()
                || self.moves.len() > patience
                || samples.as_ref().is_some_and(|samples| samples.is_full());
            if let Some(samples) = samples.as_deref_mut()
                && (std::mem::take(&mut is_first) || gives_up || self.moves.len() == LANES || self.queue.is_empty())
            {
                patience = patience.saturating_sub(self.moves.len());
                self.take_moves(samples, budget);
            }
            if self.moves.is_empty() {
                self.queue.extend(self.waiting.drain(..));
            }
            let Some(duty) = self.queue.pop_front_if(|_| !gives_up) else { return self.queue.is_empty() };
            if self.is_wanted(duty) {
                self.check(duty, samples.as_deref(), budget);
            } else if matches!(self.duties[duty].standing, Standing::Queued) {
                self.duties[duty].standing = Standing::Idle;
            }
        }
    }

    fn is_wanted(&self, duty: usize) -> bool {
        let Duty { standing, lemmas, goals, .. } = &self.duties[duty];
        let is_open = |&lemma: &usize| self.lemmas[lemma].clause.is_some() && self.lemmas[lemma].duty.is_some();
        matches!(standing, Standing::Queued) && (*goals > 0 || lemmas.iter().any(is_open))
    }

    fn check(&mut self, duty: usize, samples: Option<&Samples>, budget: &mut Budget) {
        match (self.search.solve(self.circuit, &self.duties[duty].lits, budget), samples) {
            (Answer::OutOfBudget, _) => self.queue.push_front(duty),
            (Answer::Impossible, _) => {
                let support = self.search.support();
                for &lemma in &support.cubes {
                    if let Some(needed) = self.lemmas[lemma].duty {
                        self.lemmas[lemma].users.push(duty);
                        self.enqueue(needed);
                    }
                }
                self.duties[duty].standing = Standing::Held(support);
            }
            (Answer::Possible, None) => self.fail(duty),
            (Answer::Possible, Some(samples)) => {
                let (cube, inputs) = self.search.justification(self.circuit);
                if samples.is_known_reachable(&cube) {
                    self.moves.push(Move { cube, inputs });
                    return self.fail(duty);
                }
                let part = guess::unsampled_part(samples, &cube, budget);
                // The move that refutes the guess may be found but not yet taken.
                let own = self.duty_of.get(&self.circuit.system.entering(&part));
                if own.is_some_and(|&own| matches!(self.duties[own].standing, Standing::Failed)) {
                    self.waiting.push(duty);
                } else {
                    self.lemma(&part);
                    self.queue.push_front(duty);
                }
            }
        }
    }

    fn fail(&mut self, duty: usize) {
        self.duties[duty].standing = Standing::Failed;
        std::mem::take(&mut self.duties[duty].lemmas).into_iter().for_each(|lemma| self.refute(lemma));
    }

    fn refute(&mut self, lemma: usize) {
        let Some(clause) = self.lemmas[lemma].clause.take() else { return };
        self.search.allow(clause);
        for user in std::mem::take(&mut self.lemmas[lemma].users) {
            if matches!(&self.duties[user].standing, Standing::Held(support) if support.cubes.contains(&lemma)) {
                self.duties[user].standing = Standing::Queued;
                self.waiting.push(user);
            }
        }
    }

    /// Takes the pending moves, and drops the lemmas and goals that new samples refute.
    fn take_moves(&mut self, samples: &mut Samples, budget: &mut Budget) {
        if !self.moves.is_empty() {
            samples.take(&std::mem::take(&mut self.moves));
            samples.explore();
            budget.ticks -= 32 * self.circuit.system.size() as i64;
        }
        if self.blocks_checked == samples.block_count() {
            return;
        }
        for lemma in 0..self.lemmas.len() {
            let Lemma { cube, clause: Some(_), duty: Some(_), .. } = &self.lemmas[lemma] else { continue };
            budget.ticks -= 10;
            if samples.find(cube, self.blocks_checked).is_some() {
                self.refute(lemma);
            }
        }
        self.blocks_checked = samples.block_count();
        self.search.effort = Some(samples.effort());
        self.keep_goals(|number| samples.open.binary_search_by_key(&number, |&(open, _)| open).is_ok());
    }

    /// The goals that lean only on duties that have held, with the lemmas that they need. With
    /// `every_lemma`, also the other lemmas that do. The caller must confirm the proof, and then accept it.
    pub fn harvest(&self, every_lemma: bool) -> Proof<'_> {
        let mut doubtful: Vec<bool> =
            self.duties.iter().map(|duty| !matches!(duty.standing, Standing::Held(_))).collect();
        let mut pending: Vec<usize> = (0..doubtful.len()).filter(|&duty| doubtful[duty]).collect();
        while let Some(duty) = pending.pop() {
            for &lemma in self.duties[duty].lemmas.iter().filter(|&&lemma| self.lemmas[lemma].duty.is_some()) {
                let uses = |&&user: &&usize| matches!(&self.duties[user].standing, Standing::Held(support) if support.cubes.contains(&lemma));
                pending.extend(
                    self.lemmas[lemma]
                        .users
                        .iter()
                        .filter(uses)
                        .filter(|&&user| !std::mem::replace(&mut doubtful[user], true)),
                );
            }
        }
        let goals: Vec<_> =
            self.goals.iter().filter(|(_, duties)| duties.iter().all(|&duty| !doubtful[duty])).collect();
        let mut duty_is_used = vec![false; self.duties.len()];
        let is_sure = |lemma: &Lemma| lemma.clause.is_some() && lemma.duty.is_some_and(|duty| !doubtful[duty]);
        let mut is_used: Vec<bool> = self.lemmas.iter().map(|lemma| every_lemma && is_sure(lemma)).collect();
        pending.extend(self.lemmas.iter().zip(&is_used).filter(|&(_, &used)| used).filter_map(|(lemma, _)| lemma.duty));
        pending.extend(goals.iter().flat_map(|(_, duties)| duties));
        let mut claims = Vec::new();
        while let Some(duty) = pending.pop() {
            let Duty { lits, standing: Standing::Held(support), .. } = &self.duties[duty] else { continue };
            if !std::mem::replace(&mut duty_is_used[duty], true) {
                support.cubes.iter().for_each(|&lemma| is_used[lemma] = true);
                pending.extend(support.cubes.iter().filter_map(|&lemma| self.lemmas[lemma].duty));
                let cubes = support.cubes.iter().map(|&lemma| &self.lemmas[lemma].cube).collect();
                claims.push(Claim { lits, gates: &support.gates, constraints: &support.constraints, cubes });
            }
        }
        let lemmas = self.lemmas.iter().zip(is_used).filter(|(lemma, used)| *used && lemma.duty.is_some());
        Proof {
            goals: goals.iter().map(|(number, _)| *number).collect(),
            lemmas: lemmas.map(|(lemma, _)| &lemma.cube).collect(),
            claims,
        }
    }
}
