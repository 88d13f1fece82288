//! Property-directed reachability (IC3, after Bradley; and Eén, Mishchenko and Brayton).
//!
//! Frame k is a set of cubes that no run reaches within k steps. Each state of the last frame that hits a
//! goal is blocked: either a predecessor in the frame before is blocked first, or there is none and the
//! cube, widened as far as that stays true, joins the frame. A chain of predecessors that reaches a known
//! state is a run. When the last frame is clear, cubes move forward to every frame where they still hold,
//! and a frame that this leaves no different from the next is an inductive invariant.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::circuit::Circuit;
use super::samples::Samples;
use super::search::{Answer, Budget, Search};
use crate::model::{Cube, Lit, Witness};

/// How many predecessors may be blocked for the sake of dropping one literal.
const DETOURS: usize = 2;

struct Frame {
    /// Holds this frame's cubes and those of all later frames.
    search: Search,
    /// The cubes that are not known to hold in the next frame, each with a digest for quick subset tests.
    cubes: Vec<(u64, Cube)>,
}

/// From any state in `cube`, `inputs` lead into the successor's cube, or hit the goal if there is none.
struct Obligation {
    cube: Cube,
    inputs: Vec<Lit>,
    successor: Option<usize>,
}

/// The budget ran out. The state is such that `run` can be called again.
struct Paused;

pub struct Pdr<'a> {
    circuit: &'a Circuit,
    frames: Vec<Frame>,
    proved: Vec<Cube>,
    /// Goals that the last frame may still hit, and those that it cannot.
    unchecked: Vec<(usize, Lit)>,
    cleared: Vec<(usize, Lit)>,
    obligations: Vec<Obligation>,
    /// By frame, lowest first, and then newest first.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// While cubes are being moved forward: the frame, and how many of its cubes have stayed.
    pushing: Option<(usize, usize)>,
    /// How often each latch has appeared in a cube. Rare ones are dropped first.
    activity: Vec<f32>,
    increment: f32,
    /// The first frame that is known to be inductive.
    inductive: Option<usize>,
}

fn digest(cube: &[Lit]) -> u64 {
    cube.iter().fold(0, |digest, lit| digest | 1 << (lit.index() % 64))
}

fn is_within(small: &[Lit], large: &[Lit]) -> bool {
    let mut large = large.iter();
    small.iter().all(|lit| large.any(|other| other == lit))
}

impl<'a> Pdr<'a> {
    pub fn new(circuit: &'a Circuit, goals: &[(usize, Lit)]) -> Self {
        let mut pdr = Pdr {
            circuit,
            frames: Vec::new(),
            proved: Vec::new(),
            unchecked: goals.iter().rev().copied().collect(),
            cleared: Vec::new(),
            obligations: Vec::new(),
            queue: BinaryHeap::new(),
            pushing: None,
            activity: vec![0.0; circuit.system.size()],
            increment: 1.0,
            inductive: None,
        };
        pdr.add_frame();
        for latch in &circuit.system.latches {
            latch.start.inspect(|&start| _ = pdr.frames[0].search.forbid(circuit, &[latch.lit.negated_if(start)], 0));
        }
        pdr
    }

    pub fn goals(&self) -> Vec<(usize, Lit)> {
        self.cleared.iter().chain(&self.unchecked).copied().collect()
    }

    pub fn keep_goals(&mut self, is_open: impl Fn(usize) -> bool) {
        if self.unchecked.last().is_some_and(|&(number, _)| !is_open(number)) {
            self.queue.clear();
        }
        self.unchecked.retain(|&(number, _)| is_open(number));
        self.cleared.retain(|&(number, _)| is_open(number));
    }

    /// Takes in what has been proved elsewhere. `proved` only ever grows.
    pub fn accept(&mut self, proved: &[Cube]) {
        for cube in &proved[self.proved.len()..] {
            self.frames.iter_mut().skip(1).for_each(|frame| _ = frame.search.forbid(self.circuit, cube, 0));
            self.proved.push(cube.clone());
        }
    }

    pub fn has_converged(&self) -> bool {
        self.inductive.is_some()
    }

    /// The cubes most likely to be unreachable: an invariant once the frames have converged.
    pub fn candidates(&self) -> Vec<Cube> {
        let first = self.inductive.unwrap_or(self.frames.len().saturating_sub(2));
        self.frames[first..].iter().flat_map(|frame| &frame.cubes).map(|(_, cube)| cube.clone()).collect()
    }

    pub fn run(&mut self, samples: &Samples, budget: &mut Budget, found: &mut dyn FnMut(usize, Witness)) {
        while !budget.is_spent() && !self.has_converged() && self.advance(samples, budget, found).is_ok() {}
    }

    fn advance(
        &mut self,
        samples: &Samples,
        budget: &mut Budget,
        found: &mut dyn FnMut(usize, Witness),
    ) -> Result<(), Paused> {
        let last = self.frames.len() - 1;
        if let Some((frame, stayed)) = self.pushing {
            return self.push(frame, stayed, budget);
        }
        let Some(&(number, target)) = self.unchecked.last() else {
            if self.cleared.is_empty() {
                return Err(Paused);
            }
            self.add_frame();
            // States like the samples lead to lemmas that stay true in later frames.
            self.frames[last + 1].search.effort = Some(samples.effort());
            self.unchecked = self.cleared.drain(..).rev().collect();
            self.pushing = (last > 0).then_some((1, 0));
            return Ok(());
        };
        if let Some(&(Reverse(frame), obligation)) = self.queue.peek() {
            match samples.run_into(&self.obligations[obligation].cube) {
                Some(run) => {
                    found(number, self.complete(run, obligation));
                    self.unchecked.pop();
                    self.queue.clear();
                }
                None => self.block(frame, obligation, samples, budget)?,
            }
            return Ok(());
        }
        self.obligations.clear();
        if possible(self.frames[last].search.solve(self.circuit, &[target], budget))? {
            self.add_obligation(last, None);
        } else {
            self.cleared.extend(self.unchecked.pop());
        }
        Ok(())
    }

    fn add_frame(&mut self) {
        let mut search = Search::new(self.circuit);
        self.proved.iter().for_each(|cube| _ = search.forbid(self.circuit, cube, 0));
        self.frames.push(Frame { search, cubes: Vec::new() });
    }

    /// Takes the state that this frame's solver has just found.
    fn add_obligation(&mut self, frame: usize, successor: Option<usize>) {
        let (cube, inputs) = self.frames[frame].search.justification(self.circuit);
        self.queue.push((Reverse(frame), self.obligations.len()));
        self.obligations.push(Obligation { cube, inputs, successor });
    }

    fn complete(&self, mut run: Witness, first: usize) -> Witness {
        let chain = std::iter::successors(Some(first), |&obligation| self.obligations[obligation].successor);
        run.steps.extend(chain.map(|obligation| self.circuit.whole_step(&self.obligations[obligation].inputs)));
        run
    }

    /// Works on the first obligation of the queue, which is not at the start and so not in frame 0.
    fn block(&mut self, frame: usize, obligation: usize, samples: &Samples, budget: &mut Budget) -> Result<(), Paused> {
        let cube = self.obligations[obligation].cube.clone();
        let blocked_to = match self.already_blocked(frame, &cube, budget) {
            Some(blocked_to) => blocked_to,
            None => match self.unreachable_part(frame, &cube, budget)? {
                Some(part) => self.learn(frame, part, true, samples, budget),
                None => {
                    self.add_obligation(frame - 1, Some(obligation));
                    return Ok(());
                }
            },
        };
        self.queue.pop();
        // The same state is likely to matter in the next frame, and may lead to a longer run.
        self.queue.extend((blocked_to + 1 < self.frames.len()).then_some((Reverse(blocked_to + 1), obligation)));
        Ok(())
    }

    fn already_blocked(&self, frame: usize, cube: &[Lit], budget: &mut Budget) -> Option<usize> {
        let whole = digest(cube);
        (frame..self.frames.len()).rev().find(|&later| {
            budget.ticks -= self.frames[later].cubes.len() as i64 / 4;
            self.frames[later].cubes.iter().any(|(part, known)| part & !whole == 0 && is_within(known, cube))
        })
    }

    /// If no step from outside `cube`, in the frame before, enters it: the part of it that this needs.
    fn unreachable_part(&mut self, frame: usize, cube: &[Lit], budget: &mut Budget) -> Result<Option<Cube>, Paused> {
        let system = &self.circuit.system;
        let mut ordered = cube.to_vec();
        ordered.sort_by(|a, b| self.activity[b.node()].total_cmp(&self.activity[a.node()]));
        let entered: Vec<Lit> = ordered.iter().map(|&lit| system.next(lit)).collect();
        let search = &mut self.frames[frame - 1].search;
        if possible(search.solve_outside(self.circuit, cube, &entered, budget))? {
            return Ok(None);
        }
        let mut part: Cube = cube.iter().copied().filter(|&lit| search.core().contains(&system.next(lit))).collect();
        if system.can_start_in(&part) {
            part.extend(ordered.into_iter().find(|&lit| system.start(lit) == Some(false)));
            part.sort_unstable();
        }
        Ok(Some(part))
    }

    /// Widens a blocked cube, adds it to the latest frame where it holds, and says which that is.
    fn learn(
        &mut self,
        mut frame: usize,
        mut cube: Cube,
        is_thorough: bool,
        samples: &Samples,
        budget: &mut Budget,
    ) -> usize {
        let mut lits = cube.clone();
        lits.sort_by(|a, b| self.activity[a.node()].total_cmp(&self.activity[b.node()]));
        for lit in lits {
            if cube.contains(&lit) {
                let wider: Cube = cube.iter().copied().filter(|&other| other != lit).collect();
                match self.blocked_part(frame, &wider, is_thorough, samples, budget) {
                    Ok(part) => cube = part.unwrap_or(cube),
                    Err(Paused) => break,
                }
            }
        }
        while frame + 1 < self.frames.len()
            && let Ok(Some(part)) = self.unreachable_part(frame + 1, &cube, budget)
        {
            (frame, cube) = (frame + 1, part);
        }
        cube.iter().for_each(|lit| self.activity[lit.node()] += self.increment);
        self.increment *= 1.01;
        if self.increment > 1e30 {
            self.activity.iter_mut().for_each(|activity| *activity *= 1e-30);
            self.increment *= 1e-30;
        }
        self.add_cube(1..=frame, cube, budget);
        frame
    }

    /// As [`Self::unreachable_part`], for a cube that may hold a known state. If `is_thorough`, predecessors
    /// that stand in the way are blocked first, where that is easy (after Hassan, Bradley and Somenzi).
    fn blocked_part(
        &mut self,
        frame: usize,
        cube: &[Lit],
        is_thorough: bool,
        samples: &Samples,
        budget: &mut Budget,
    ) -> Result<Option<Cube>, Paused> {
        if samples.is_known_reachable(cube) {
            return Ok(None);
        }
        for _ in (0..DETOURS).filter(|_| is_thorough && frame > 1) {
            if let Some(part) = self.unreachable_part(frame, cube, budget)? {
                return Ok(Some(part));
            }
            let (predecessor, _) = self.frames[frame - 1].search.justification(self.circuit);
            let Some(part) = self.blocked_part(frame - 1, &predecessor, false, samples, budget)? else {
                return Ok(None);
            };
            self.learn(frame - 1, part, false, samples, budget);
        }
        self.unreachable_part(frame, cube, budget)
    }

    /// Gives `cube` to the solvers of `frames`, and to the list of the last, in place of any that it covers.
    fn add_cube(&mut self, frames: std::ops::RangeInclusive<usize>, cube: Cube, budget: &mut Budget) {
        let (part, last) = (digest(&cube), *frames.end());
        for frame in &mut self.frames[frames] {
            budget.ticks -= 20 + frame.cubes.len() as i64 / 4;
            frame.cubes.retain(|(whole, known)| part & !whole != 0 || !is_within(&cube, known));
            frame.search.forbid(self.circuit, &cube, 0);
        }
        self.frames[last].cubes.push((part, cube));
    }

    /// Tries to move one cube of `frame` forward.
    fn push(&mut self, frame: usize, stayed: usize, budget: &mut Budget) -> Result<(), Paused> {
        let Some((_, cube)) = self.frames[frame].cubes.get(stayed) else {
            self.inductive = (stayed == 0).then_some(frame);
            self.pushing = (frame + 2 < self.frames.len()).then_some((frame + 1, 0));
            return Ok(());
        };
        let entered: Vec<Lit> = cube.iter().map(|&lit| self.circuit.system.next(lit)).collect();
        // Elsewhere a state that the frame rules out only costs a detour. Here it could keep a cube back for ever.
        let search = &mut self.frames[frame].search;
        search.exact = true;
        let answer = search.solve(self.circuit, &entered, budget);
        search.exact = false;
        if possible(answer)? {
            self.pushing = Some((frame, stayed + 1));
        } else {
            let (_, cube) = self.frames[frame].cubes.remove(stayed);
            self.add_cube(frame + 1..=frame + 1, cube, budget);
        }
        Ok(())
    }
}

fn possible(answer: Answer) -> Result<bool, Paused> {
    if answer == Answer::OutOfBudget { Err(Paused) } else { Ok(answer == Answer::Possible) }
}
