//! Shows that sets of literals cannot hold in one step, with fresh solvers whose proofs are checked.
//!
//! Leaving out gates, clauses or constraints only allows more, so a refutation from the part of the system
//! near a case is a refutation from the whole. The part grows until there is one, or nothing is left out.

use std::cell::Cell;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use varisat::{CnfFormula, ProofFormat, Solver};
use varisat_checker::{CheckedProofStep, Checker, CheckerData, ProofProcessor};

use super::check::Fault;
use crate::model::{Cnf, Cube, Lit, System};

/// Cases that share one solver.
const BATCH: usize = 128;
/// How many gates deep each attempt looks.
const DEPTHS: [usize; 4] = [6, 9, 14, usize::MAX];

pub struct Refuter<'a> {
    system: &'a System,
    invariant: &'a [Cube],
    /// For each node, the cubes that hold it, and the constraints that are near it.
    cubes: Vec<Vec<usize>>,
    constraints: Vec<Vec<Lit>>,
}

impl<'a> Refuter<'a> {
    pub fn new(system: &'a System, invariant: &'a [Cube]) -> Self {
        let (mut cubes, mut constraints) = (vec![Vec::new(); system.size()], vec![Vec::new(); system.size()]);
        for (position, cube) in invariant.iter().enumerate() {
            cube.iter().for_each(|lit| cubes[lit.node()].push(position));
        }
        for &constraint in &system.constraints {
            nearby(system, [constraint], DEPTHS[0]).into_iter().for_each(|node| constraints[node].push(constraint));
        }
        Refuter { system, invariant, cubes, constraints }
    }

    /// A case that can hold in a step from the invariant under the constraints, if any can.
    pub fn first_possible(&self, cases: &[Vec<Lit>]) -> Result<Option<usize>, Fault> {
        let mut order: Vec<usize> = (0..cases.len()).collect();
        // The ladder's gates are numbered in rung order, so this puts neighbours together.
        order.sort_by_cached_key(|&case| {
            let nodes = nearby(self.system, cases[case].iter().copied(), 1);
            nodes.into_iter().filter(|&node| !self.system.operands(node).is_empty()).min()
        });
        order.par_chunks(BATCH).find_map_first(|batch| self.among(cases, batch).transpose()).transpose()
    }

    fn among(&self, cases: &[Vec<Lit>], batch: &[usize]) -> Result<Option<usize>, Fault> {
        let chosen: Vec<&[Lit]> = batch.iter().map(|&case| &cases[case][..]).collect();
        for depth in DEPTHS {
            if is_refuted(&self.formula(&chosen, depth))? {
                return Ok(None);
            }
        }
        match batch.split_at(batch.len() / 2) {
            ([], &[only]) => Ok(Some(only)),
            (left, right) => self.among(cases, left)?.map_or_else(|| self.among(cases, right), |case| Ok(Some(case))),
        }
    }

    fn formula(&self, cases: &[&[Lit]], depth: usize) -> CnfFormula {
        let (system, is_whole, mut cnf) = (self.system, depth == usize::MAX, Cnf::default());
        let mut nodes = nearby(system, cases.concat(), depth);
        let near = |node: &usize| &self.constraints[*node];
        let mut constraints: Vec<Lit> =
            if is_whole { system.constraints.clone() } else { nodes.iter().flat_map(near).copied().collect() };
        constraints.sort_unstable();
        constraints.dedup();
        nodes.extend(nearby(system, constraints.iter().copied(), depth));
        let mut cubes: Vec<usize> = if is_whole {
            (0..self.invariant.len()).collect()
        } else {
            nodes.iter().flat_map(|&node| &self.cubes[node]).copied().collect()
        };
        cubes.sort_unstable();
        cubes.dedup();
        nodes.into_iter().for_each(|node| _ = cnf.load_node(system, node));
        constraints.into_iter().for_each(|constraint| cnf.require_any([constraint]));
        cubes.into_iter().for_each(|cube| cnf.forbid(&self.invariant[cube]));
        cnf.require_one_of(cases.iter().copied());
        cnf.take()
    }
}

/// The nodes within `depth` gates of `roots`.
fn nearby(system: &System, roots: impl IntoIterator<Item = Lit>, depth: usize) -> Vec<usize> {
    let mut seen = FxHashSet::default();
    let mut nodes: Vec<usize> = roots.into_iter().map(Lit::node).filter(|&node| seen.insert(node)).collect();
    let mut start = 0;
    for _ in 0..depth {
        let operands = nodes[start..].iter().flat_map(|&node| system.operands(node));
        let layer: Vec<usize> = operands.map(|operand| operand.node()).filter(|&node| seen.insert(node)).collect();
        if layer.is_empty() {
            break;
        }
        start = nodes.len();
        nodes.extend(layer);
    }
    nodes
}

/// Whether `formula` has no solution. A yes has passed the proof checker.
fn is_refuted(formula: &CnfFormula) -> Result<bool, Fault> {
    let mut proof = Vec::new();
    let mut solver = Solver::new();
    solver.write_proof(&mut proof, ProofFormat::Varisat);
    solver.add_formula(formula);
    let has_solution = solver.solve().and_then(|answer| solver.close_proof().map(|()| answer));
    drop(solver);
    if has_solution.map_err(|error| format!("the solver failed: {error}"))? {
        return Ok(false);
    }
    check_proof(formula, &proof).map(|()| true)
}

fn check_proof(formula: &CnfFormula, proof: &[u8]) -> Result<(), Fault> {
    let (added, refuted) = (Cell::new(0), Cell::new(false));
    let mut tally = Tally { added: &added, refuted: &refuted };
    let mut checker = Checker::new();
    checker.add_processor(&mut tally);
    let rejected = |error| format!("the proof checker rejects the solver's proof: {error}");
    checker.add_formula(formula).map_err(rejected)?;
    let given = added.get();
    if !refuted.get() {
        checker.check_proof(proof).map_err(rejected)?;
    }
    // The checker accepts any sound steps, and lets a proof bring clauses of its own.
    if refuted.get() && added.get() == given {
        Ok(())
    } else {
        Err("the solver's proof is not a refutation of the formula".into())
    }
}

/// Watches the checker's steps. Its own transcript would serve, but panics on a clause that is always true.
struct Tally<'a> {
    added: &'a Cell<usize>,
    refuted: &'a Cell<bool>,
}

impl ProofProcessor for Tally<'_> {
    fn process_step(&mut self, step: &CheckedProofStep, _: CheckerData) -> anyhow::Result<()> {
        match step {
            CheckedProofStep::AddClause { .. } | CheckedProofStep::DuplicatedClause { .. } => {
                self.added.update(|added| added + 1)
            }
            CheckedProofStep::AtClause { clause: [], .. } => self.refuted.set(true),
            _ => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use varisat::ExtendFormula;

    use super::*;

    fn formula(clauses: &[&[isize]]) -> CnfFormula {
        let mut formula = CnfFormula::new();
        for clause in clauses {
            formula.add_clause(&clause.iter().map(|&number| varisat::Lit::from_dimacs(number)).collect::<Vec<_>>());
        }
        formula
    }

    fn proof_of(formula: &CnfFormula) -> Vec<u8> {
        let mut proof = Vec::new();
        let mut solver = Solver::new();
        solver.write_proof(&mut proof, ProofFormat::Varisat);
        solver.add_formula(formula);
        solver.solve().unwrap();
        drop(solver);
        proof
    }

    #[test]
    fn only_a_refutation_of_the_same_formula_passes() {
        let impossible = formula(&[&[3, -3], &[1, 2], &[-1, 2], &[1, -2], &[-1, -2]]);
        let possible = formula(&[&[1, 2], &[-1, 2], &[1, -2]]);
        assert_eq!(check_proof(&impossible, &proof_of(&impossible)), Ok(()));
        assert!(check_proof(&possible, &proof_of(&impossible)).is_err());
        assert!(check_proof(&possible, &proof_of(&possible)).is_err());
    }
}
