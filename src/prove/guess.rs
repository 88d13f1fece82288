//! Where duties and lemmas come from: the shape of a goal, and the gaps in the samples.

use super::samples::Samples;
use super::search::Budget;
use crate::model::{Cube, Lit, System};

/// A goal with more ways than this is left whole.
const MOST_WAYS: usize = 64;

/// Splits a target into conjunctions, stopping at the values that latches are about to take.
/// A way of breaking a condition on coils is then the same duty as the lemma which says so.
pub struct Ways<'a> {
    system: &'a System,
    /// For each node, a latch's literal that takes its value.
    stored_in: Vec<Option<Lit>>,
}

impl<'a> Ways<'a> {
    pub fn new(system: &'a System) -> Self {
        let mut stored_in = vec![None; system.size()];
        for latch in system.latches.iter().rev() {
            stored_in[latch.next.node()] = Some(latch.lit.negated_if(latch.next.is_negated()));
        }
        Ways { system, stored_in }
    }

    /// The states that a step enters when it takes this way, if latches record all of it and it can be taken.
    pub fn as_cube(&self, way: &[Lit]) -> Option<Cube> {
        let latches = way.iter().map(|lit| Some(self.stored_in[lit.node()]?.negated_if(lit.is_negated())));
        let mut cube: Cube = latches.collect::<Option<_>>()?;
        cube.sort_unstable();
        Some(cube).filter(|cube| !cube.windows(2).any(|pair| pair[0] == !pair[1]))
    }

    /// Conjunctions of which one holds exactly when `target` does, each in order.
    pub fn of_hitting(&self, target: Lit) -> Vec<Vec<Lit>> {
        let mut ways = self.split(target, 3);
        for way in &mut ways {
            way.sort_unstable();
            way.dedup();
        }
        ways
    }

    fn split(&self, lit: Lit, depth: usize) -> Vec<Vec<Lit>> {
        let operands = self.system.operands(lit.node());
        if depth == 0 || operands.is_empty() || self.stored_in[lit.node()].is_some() {
            return vec![vec![lit]];
        }
        if lit.is_negated() {
            let ways: Vec<_> = operands.iter().flat_map(|&operand| self.split(!operand, depth - 1)).collect();
            return if ways.len() > MOST_WAYS { vec![vec![lit]] } else { ways };
        }
        operands.iter().fold(vec![Vec::new()], |ways, &operand| {
            let mut parts = self.split(operand, depth - 1);
            if ways.len() > 1 && parts.len() > 1 {
                parts = vec![vec![operand]];
            }
            ways.iter().flat_map(|way| parts.iter().map(move |part| [&way[..], part].concat())).collect()
        })
    }
}

/// A small part of `cube` in which, as in `cube` itself, no sample lies.
///
/// Among parts of one size, the best has literals that are each common, since their never meeting is
/// then least likely to be chance.
pub fn unsampled_part(samples: &Samples, cube: &[Lit], budget: &mut Budget) -> Cube {
    const PAIRED: usize = 32;
    let mut is_gap = |part: &[Lit]| {
        budget.ticks -= 10 + samples.block_count() as i64 / 8;
        !samples.is_known_reachable(part)
    };
    let mut lits: Vec<(f32, Lit)> = cube.iter().map(|&lit| (samples.frequency(lit), lit)).collect();
    lits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let never = lits.iter().take_while(|(frequency, _)| *frequency == 0.0).count();
    let seen = &lits[never..lits.len().min(never + PAIRED)];
    let mut pairs: Vec<(f32, [Lit; 2])> = (seen.iter().enumerate())
        .flat_map(|(position, a)| seen[..position].iter().map(move |b| (a.0 * b.0, [a.1.min(b.1), a.1.max(b.1)])))
        .collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let singles = lits[..never].iter().map(|(_, lit)| std::slice::from_ref(lit));
    if let Some(part) = singles.chain(pairs.iter().map(|(_, pair)| &pair[..])).find(|part| is_gap(part)) {
        return part.to_vec();
    }
    let mut part: Cube = lits.into_iter().map(|(_, lit)| lit).collect();
    for position in (0..part.len()).rev() {
        let lit = part.remove(position);
        if !is_gap(&part) {
            part.insert(position, lit);
        }
    }
    part.sort_unstable();
    part
}
