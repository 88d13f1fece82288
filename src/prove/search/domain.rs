//! The gates that a query can depend on. Working out any other from its operands is wasted.

use super::Circuit;
use crate::model::{Lit, System};

/// The most words in all the cones together. A cone that is cut short keeps the gates nearest its root.
const MOST_WORDS: usize = 2_000_000;

/// A set of nodes, as the words of bits that are not zero, each with its position.
type Words = Box<[(u32, u64)]>;

/// For the next value of each latch, the gates that it depends on within a step.
#[derive(Default)]
pub struct Cones {
    of_node: Vec<Option<Words>>,
    of_constraints: Words,
}

#[derive(Default)]
pub(super) struct Domain {
    /// A bit for each node. Empty when every gate counts.
    bits: Vec<u64>,
    /// The words that are not zero.
    used: Vec<u32>,
    pending: Vec<Lit>,
}

impl Cones {
    pub fn new(circuit: &Circuit) -> Cones {
        let system = &circuit.system;
        let mut roots: Vec<Lit> = system.latches.iter().map(|latch| Lit::of(latch.next.node())).collect();
        roots.sort_unstable();
        roots.dedup();
        let longest = (MOST_WORDS / roots.len().max(1)).max(16);
        let (mut cones, mut domain) =
            (Cones { of_node: vec![None; system.size()], ..Cones::default() }, Domain::default());
        for root in roots {
            domain.gather(system, &cones, &[root]);
            cones.of_node[root.node()] = Some(domain.words(longest));
        }
        domain.gather(system, &cones, &circuit.stateful);
        Cones { of_constraints: domain.words(usize::MAX), ..cones }
    }
}

impl Domain {
    pub fn focus(&mut self, circuit: &Circuit, assumptions: &[Lit]) {
        if !circuit.cones.of_node.is_empty() {
            self.gather(&circuit.system, &circuit.cones, assumptions);
        }
    }

    #[inline]
    pub fn has(&self, gate: Lit) -> bool {
        self.bits.get(gate.node() / 64).is_none_or(|word| word >> (gate.node() % 64) & 1 == 1)
    }

    fn gather(&mut self, system: &System, cones: &Cones, roots: &[Lit]) {
        self.bits.resize(system.size().div_ceil(64), 0);
        self.used.drain(..).for_each(|word| self.bits[word as usize] = 0);
        self.add(&cones.of_constraints);
        self.pending.extend(roots);
        while let Some(lit) = self.pending.pop() {
            let operands = system.operands(lit.node());
            if !operands.is_empty() && !self.has(lit) {
                self.add(&[((lit.node() / 64) as u32, 1 << (lit.node() % 64))]);
                match &cones.of_node[lit.node()] {
                    Some(known) => self.add(known),
                    None => self.pending.extend(operands),
                }
            }
        }
    }

    fn add(&mut self, words: &[(u32, u64)]) {
        for &(position, bits) in words {
            let word = &mut self.bits[position as usize];
            if *word == 0 {
                self.used.push(position);
            }
            *word |= bits;
        }
    }

    /// The last `most` words that are not zero.
    fn words(&mut self, most: usize) -> Words {
        self.used.sort_unstable();
        self.used.iter().rev().take(most).map(|&position| (position, self.bits[position as usize])).collect()
    }
}
