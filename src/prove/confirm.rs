//! The only way to a "proved" in the searching engines: varisat checks the base and step of what they found.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::guess::Ways;
use crate::model::{Cnf, Cube, Lit, System};

/// Claims near each other share most of their gates, so one solver takes several.
const BATCH: usize = 8;

/// These literals cannot hold together, given these gates, constraints and unreachable cubes.
pub struct Claim<'a> {
    pub lits: &'a [Lit],
    pub gates: &'a [Lit],
    pub constraints: &'a [Lit],
    pub cubes: Vec<&'a Cube>,
}

pub struct Proof<'a> {
    /// The caller's numbers of the goals that cannot be hit.
    pub goals: Vec<usize>,
    /// The cubes that are newly shown unreachable.
    pub lemmas: Vec<&'a Cube>,
    pub claims: Vec<Claim<'a>>,
}

impl Proof<'_> {
    /// Whether the lemmas are inductive together with the cubes `proved` before, and rule out the goals.
    pub fn is_sound(&mut self, system: &System, proved: &[Cube], target: impl Fn(usize) -> Lit) -> bool {
        let claimed: FxHashSet<&[Lit]> = self.claims.iter().map(|claim| claim.lits).collect();
        let cubes: FxHashSet<&Cube> = proved.iter().chain(self.lemmas.iter().copied()).collect();
        let constraints: FxHashSet<&Lit> = system.constraints.iter().collect();
        let is_inductive = |cube: &&Cube| !system.can_start_in(cube) && claimed.contains(&system.entering(cube)[..]);
        let ways = Ways::new(system);
        let is_ruled_out = |&goal: &usize| ways.of_hitting(target(goal)).iter().all(|way| claimed.contains(&way[..]));
        let leans_on_facts = |claim: &Claim| {
            claim.cubes.iter().all(|cube| cubes.contains(cube))
                && claim.constraints.iter().all(|lit| constraints.contains(lit))
        };
        if !(self.lemmas.iter().all(is_inductive)
            && self.goals.iter().all(is_ruled_out)
            && self.claims.iter().all(leans_on_facts))
        {
            return false;
        }
        self.claims.sort_by_key(|claim| claim.lits);
        self.claims.par_chunks(BATCH).all(|claims| all_hold(system, claims))
    }
}

fn all_hold(system: &System, claims: &[Claim]) -> bool {
    let (mut cnf, mut forbidden) = (Cnf::default(), FxHashSet::default());
    for claim in claims {
        claim.gates.iter().for_each(|gate| _ = cnf.load_node(system, gate.node()));
        claim.constraints.iter().for_each(|&constraint| cnf.require_any([constraint]));
        claim.cubes.iter().filter(|&cube| forbidden.insert(cube)).for_each(|cube| cnf.forbid(cube));
    }
    cnf.require_one_of(claims.iter().map(|claim| claim.lits));
    let mut solver = varisat::Solver::new();
    solver.add_formula(&cnf.take());
    matches!(solver.solve(), Ok(false))
}
