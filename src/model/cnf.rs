//! Clauses for chosen gates of a system. A gate that is not loaded is a free variable.

use rustc_hash::{FxHashMap, FxHashSet};
use varisat::{CnfFormula, ExtendFormula};

use super::{Lit, System};

#[derive(Default)]
pub struct Cnf {
    clauses: CnfFormula,
    variables: FxHashMap<usize, varisat::Var>,
    variable_count: usize,
    loaded: FxHashSet<usize>,
    clause: Vec<varisat::Lit>,
}

impl Cnf {
    fn fresh(&mut self) -> varisat::Var {
        self.variable_count += 1;
        varisat::Var::from_index(self.variable_count - 1)
    }

    pub fn literal(&mut self, lit: Lit) -> varisat::Lit {
        self.known(lit).unwrap_or_else(|| {
            let variable = self.fresh();
            self.variables.insert(lit.node(), variable);
            if lit.node() == Lit::FALSE.node() {
                self.clauses.add_clause(&[variable.negative()]);
            }
            variable.lit(!lit.is_negated())
        })
    }

    /// The literal for `lit`, if anything has mentioned it.
    pub fn known(&self, lit: Lit) -> Option<varisat::Lit> {
        self.variables.get(&lit.node()).map(|variable| variable.lit(!lit.is_negated()))
    }

    pub fn require_any(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        for lit in lits {
            let literal = self.literal(lit);
            self.clause.push(literal);
        }
        self.clauses.add_clause(&self.clause);
    }

    pub fn forbid(&mut self, cube: &[Lit]) {
        self.require_any(cube.iter().map(|&lit| !lit));
    }

    pub fn require_one_of<'a>(&mut self, cubes: impl IntoIterator<Item = &'a [Lit]>) {
        let mut chosen = Vec::new();
        for cube in cubes {
            let choice = self.fresh();
            for &lit in cube {
                let literal = self.literal(lit);
                self.clauses.add_clause(&[choice.negative(), literal]);
            }
            chosen.push(choice.positive());
        }
        self.clauses.add_clause(&chosen);
    }

    /// Ties one node to its operands, if it is a gate. False if it was loaded before.
    pub fn load_node(&mut self, system: &System, node: usize) -> bool {
        let (gate, operands) = (Lit::of(node), system.operands(node));
        let is_new = self.loaded.insert(node);
        if is_new && !operands.is_empty() {
            operands.iter().for_each(|&operand| self.require_any([!gate, operand]));
            self.require_any(operands.iter().map(|&operand| !operand).chain([gate]));
        }
        is_new
    }

    /// Loads every gate that `lit` depends on within the step.
    pub fn load_cone(&mut self, system: &System, lit: Lit) -> varisat::Lit {
        let mut pending = vec![lit];
        while let Some(lit) = pending.pop() {
            if self.load_node(system, lit.node()) {
                pending.extend(system.operands(lit.node()));
            }
        }
        self.literal(lit)
    }

    /// The clauses added since the last call.
    pub fn take(&mut self) -> CnfFormula {
        let mut clauses = std::mem::take(&mut self.clauses);
        clauses.set_var_count(self.variable_count);
        clauses
    }
}
