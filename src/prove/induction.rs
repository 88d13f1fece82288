//! Plain induction with varisat, after Kanso, Moller and Setzer: one base case and one step for each goal.

use rayon::prelude::*;
use varisat::{CnfFormula, ExtendFormula};

use super::{Board, Finding, Method};
use crate::model::{Cnf, Lit, System, Unrolling, Witness};

/// Goals that share one solver.
const BATCH: usize = 128;

/// The induction step of one goal, in a system that starts anywhere.
#[derive(Clone, Debug)]
pub struct Step {
    pub target: Lit,
    /// True once the base case is over.
    pub due: Lit,
    /// The step in which the goal is supposed not to be hit. It must then not be hit in the next.
    pub supposed_at: usize,
    /// How many steps the base case covers.
    pub base: usize,
    /// Once proved, it is supposed in the steps of the other goals.
    pub is_helper: bool,
    /// What to show of the two states when the step fails.
    pub shown: Vec<Lit>,
}

/// A system unrolled into clauses as far as they are asked for.
pub struct Window<'a> {
    system: &'a System,
    /// Literals that hold in every step, beside the constraints.
    facts: &'a [Lit],
    unrolling: Unrolling,
    flat: System,
    cnf: Cnf,
    length: usize,
}

impl<'a> Window<'a> {
    fn new(system: &'a System, facts: &'a [Lit]) -> Self {
        Window {
            system,
            facts,
            unrolling: Unrolling::default(),
            flat: System::default(),
            cnf: Cnf::default(),
            length: 0,
        }
    }

    /// `lit` in `step`. From now on the constraints hold up to that step, so ask for short runs first.
    fn at(&mut self, step: usize, lit: Lit) -> varisat::Lit {
        for earlier in self.length..=step {
            for &fact in self.system.constraints.iter().chain(self.facts) {
                let fact = self.unrolling.at(self.system, &mut self.flat, earlier, fact);
                self.cnf.load_cone(&self.flat, fact);
                self.cnf.require_any([fact]);
            }
        }
        self.length = self.length.max(step + 1);
        let copy = self.unrolling.at(self.system, &mut self.flat, step, lit);
        self.cnf.load_cone(&self.flat, copy)
    }

    /// Clauses that can be satisfied exactly when the base case fails.
    pub fn base_formula(system: &System, target: Lit, step: &Step) -> CnfFormula {
        let (mut unrolling, mut flat, mut cnf) = (Unrolling::default(), System::default(), Cnf::default());
        // A run may end in its failing step, so the constraints of later steps must not bind it.
        let fails = (0..step.base).rev().fold(Lit::FALSE, |later, step| {
            let hit = unrolling.at(system, &mut flat, step, target);
            let mut parts: Vec<Lit> =
                system.constraints.iter().map(|&lit| unrolling.at(system, &mut flat, step, lit)).collect();
            parts.push(flat.any([hit, later]));
            flat.all(parts)
        });
        cnf.load_cone(&flat, fails);
        cnf.require_any([fails]);
        cnf.take()
    }

    /// Clauses that can be satisfied exactly when the step fails, with no helper supposed.
    pub fn step_formula(anywhere: &System, step: &Step) -> CnfFormula {
        let mut window = Window::new(anywhere, &[]);
        let (failing, mut formula) = (window.failing(step), window.cnf.take());
        failing.into_iter().for_each(|lit| formula.add_clause(&[lit]));
        formula
    }

    /// What holds when the step fails.
    fn failing(&mut self, step: &Step) -> [varisat::Lit; 3] {
        [
            self.at(step.supposed_at, step.due),
            self.at(step.supposed_at, !step.target),
            self.at(step.supposed_at + 1, step.target),
        ]
    }

    /// The value of each variable, if the assumptions can hold.
    fn solve(&mut self, solver: &mut varisat::Solver, assumptions: &[varisat::Lit]) -> Option<Vec<bool>> {
        solver.add_formula(&self.cnf.take());
        solver.assume(assumptions);
        solver.solve().expect("varisat fails only when it writes a proof").then(|| {
            let model = solver.model().unwrap_or_default();
            let mut values = vec![false; model.iter().map(|lit| lit.index() + 1).max().unwrap_or(0)];
            model.into_iter().for_each(|lit| values[lit.index()] = lit.is_positive());
            values
        })
    }

    fn witness(&self, values: &[bool]) -> Witness {
        let mut witness = Witness { start: Vec::new(), steps: vec![Vec::new(); self.length] };
        for (&input, &(step, origin)) in self.flat.inputs.iter().zip(&self.unrolling.origins) {
            if self.cnf.known(input).is_some_and(|lit| holds(values, lit)) {
                if self.system.latch(origin).is_some() { &mut witness.start } else { &mut witness.steps[step] }
                    .push(origin);
            }
        }
        witness
    }
}

fn holds(values: &[bool], lit: varisat::Lit) -> bool {
    values.get(lit.index()).is_some_and(|&value| value) == lit.is_positive()
}

/// Checks the base cases in `system`, and gives a run for each that fails. `None` if stopped.
pub fn bases(system: &System, targets: &[Lit], steps: &[Step], board: &Board) -> Option<Vec<(usize, Witness)>> {
    let goals: Vec<usize> = (0..targets.len()).collect();
    let batch = |goals: &[usize]| {
        let (mut window, mut solver) = (Window::new(system, &[]), varisat::Solver::new());
        let (mut open, mut runs) = (goals.to_vec(), Vec::new());
        for step in 0.. {
            open.retain(|&goal| {
                if steps[goal].base <= step || board.is_stopped() {
                    return false;
                }
                let target = window.at(step, targets[goal]);
                let values = window.solve(&mut solver, &[target]);
                runs.extend(values.as_ref().map(|values| (goal, window.witness(values))));
                values.is_none()
            });
            if open.is_empty() {
                break;
            }
        }
        runs
    };
    let runs = goals.par_chunks(BATCH).flat_map_iter(batch).collect();
    (!board.is_stopped()).then_some(runs)
}

/// Checks the steps of the goals that are still open, whose base cases have held.
pub fn steps(anywhere: &System, steps: &[Step], board: &Board) {
    let open = |is_helper: bool| {
        let mut goals: Vec<usize> =
            (0..steps.len()).filter(|&goal| steps[goal].is_helper == is_helper && board.is_open(goal)).collect();
        goals.sort_by_key(|&goal| steps[goal].supposed_at);
        goals
    };
    let check = |goals: &[usize], facts: &[Lit]| {
        goals.par_chunks(BATCH).for_each(|goals| {
            let (mut window, mut solver) = (Window::new(anywhere, facts), varisat::Solver::new());
            for &goal in goals.iter().take_while(|_| !board.is_stopped()) {
                let step = &steps[goal];
                let failing = window.failing(step);
                let shown: Vec<_> = step
                    .shown
                    .iter()
                    .map(|&lit| [0, 1].map(|later| window.at(step.supposed_at + later, lit)))
                    .collect();
                board.post(
                    goal,
                    match window.solve(&mut solver, &failing) {
                        None => Finding::Unreachable(Method::Induction),
                        Some(values) => {
                            Finding::FailedStep(shown.iter().map(|pair| pair.map(|lit| holds(&values, lit))).collect())
                        }
                    },
                );
            }
        });
    };
    // A helper may need another, so go round until no more are proved.
    let mut facts = Vec::new();
    loop {
        let helpers = open(true);
        check(&helpers, &facts);
        let known = facts.len();
        facts.extend(helpers.into_iter().filter(|&goal| !board.is_open(goal)).map(|goal| !steps[goal].target));
        if facts.len() == known {
            break;
        }
    }
    check(&open(false), &facts);
}
