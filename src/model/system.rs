//! A transition system: inputs, latches, and hashed and-gates with inverters.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Wider gates are split, because the search solver scans a gate's operands.
const WIDEST_GATE: usize = 48;

/// A node of a [`System`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(node: usize) -> Lit {
        Lit(2 * node as u32)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    /// A position in a table that has an entry for each sign of each node.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.negated_if(true)
    }
}

/// Literals that hold together, in order. An invariant is a list of cubes of latches that never do.
pub type Cube = Vec<Lit>;

/// A run from the start, as the latches with no start value, and the inputs, that are true.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Witness {
    pub start: Vec<Lit>,
    pub steps: Vec<Vec<Lit>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    False,
    /// With its position among the inputs.
    Input(u32),
    /// With its position among the latches.
    Latch(u32),
    /// With the range of its operands, which are all earlier nodes.
    Gate(u32, u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub lit: Lit,
    pub next: Lit,
    pub start: Option<bool>,
}

#[derive(Clone, Debug)]
pub struct System {
    nodes: Vec<Node>,
    operands: Vec<Lit>,
    gates_by_hash: FxHashMap<u64, Lit>,
    pub inputs: Vec<Lit>,
    pub latches: Vec<Latch>,
    /// A run counts only as far as all of these hold in each step.
    pub constraints: Vec<Lit>,
}

impl Default for System {
    fn default() -> Self {
        System {
            nodes: vec![Node::False],
            operands: Vec::new(),
            gates_by_hash: FxHashMap::default(),
            inputs: Vec::new(),
            latches: Vec::new(),
            constraints: Vec::new(),
        }
    }
}

impl System {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, node: usize) -> Node {
        self.nodes[node]
    }

    /// Empty unless the node is a gate.
    pub fn operands(&self, node: usize) -> &[Lit] {
        match self.nodes[node] {
            Node::Gate(start, end) => &self.operands[start as usize..end as usize],
            _ => &[],
        }
    }

    pub fn latch(&self, lit: Lit) -> Option<&Latch> {
        match self.nodes[lit.node()] {
            Node::Latch(position) => Some(&self.latches[position as usize]),
            _ => None,
        }
    }

    /// What a literal of a latch will be after this step.
    pub fn next(&self, lit: Lit) -> Lit {
        self.latch(lit).expect("only a latch has a next value").next.negated_if(lit.is_negated())
    }

    /// The literals, in order, that hold in a step which ends in this cube of latches.
    pub fn entering(&self, cube: &[Lit]) -> Vec<Lit> {
        let mut lits: Vec<Lit> = cube.iter().map(|&lit| self.next(lit)).collect();
        lits.sort_unstable();
        lits.dedup();
        lits
    }

    /// The value of a latch's literal at the start, if that is fixed.
    pub fn start(&self, lit: Lit) -> Option<bool> {
        self.latch(lit)?.start.map(|start| start != lit.is_negated())
    }

    /// Whether the system can start in a state that lies in this cube of latches.
    pub fn can_start_in(&self, cube: &[Lit]) -> bool {
        cube.iter().all(|&lit| self.start(lit) != Some(false))
    }

    fn add(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::of(self.nodes.len() - 1)
    }

    pub fn add_input(&mut self) -> Lit {
        let lit = self.add(Node::Input(self.inputs.len() as u32));
        self.inputs.push(lit);
        lit
    }

    /// A latch that keeps its value until it is given a next one.
    pub fn add_latch(&mut self, start: Option<bool>) -> Lit {
        let lit = self.add(Node::Latch(self.latches.len() as u32));
        self.latches.push(Latch { lit, next: lit, start });
        lit
    }

    pub fn set_next(&mut self, latch: Lit, next: Lit) {
        let Node::Latch(position) = self.nodes[latch.node()] else { panic!("only a latch has a next value") };
        self.latches[position as usize].next = next;
    }

    pub fn all(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        let mut operands: Vec<Lit> = operands.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Lit::TRUE,
            [only] | [only @ Lit::FALSE, ..] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ if operands.len() > WIDEST_GATE => {
                let parts: Vec<Lit> = operands.chunks(WIDEST_GATE).map(|part| self.all(part.iter().copied())).collect();
                self.all(parts)
            }
            _ => self.gate(&operands),
        }
    }

    fn gate(&mut self, operands: &[Lit]) -> Lit {
        let hash = FxBuildHasher.hash_one(operands);
        if let Some(&gate) = self.gates_by_hash.get(&hash).filter(|gate| self.operands(gate.node()) == operands) {
            return gate;
        }
        let start = self.operands.len() as u32;
        self.operands.extend(operands);
        let gate = self.add(Node::Gate(start, self.operands.len() as u32));
        self.gates_by_hash.insert(hash, gate);
        gate
    }

    pub fn any(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(operands.into_iter().map(|lit| !lit))
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let cases = [self.all([condition, then]), self.all([!condition, otherwise])];
        self.any(cases)
    }

    /// True when an odd number of the operands are.
    pub fn parity(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        operands.into_iter().fold(Lit::FALSE, |odd, lit| self.choose(odd, !lit, lit))
    }

    /// Works out every gate from the inputs and latches in `words`, for 64 cases at once.
    pub fn evaluate(&self, words: &mut [u64]) {
        for node in 0..self.nodes.len() {
            if let Node::Gate(..) = self.nodes[node] {
                words[node] = self.operands(node).iter().fold(!0, |all, &lit| all & lit.within(words));
            }
        }
    }
}

impl Lit {
    /// This literal's value in each of 64 cases, given a word for each node.
    pub fn within(self, words: &[u64]) -> u64 {
        words[self.node()] ^ 0_u64.wrapping_sub(u64::from(self.0 & 1))
    }
}

impl Witness {
    pub fn map(&self, lit: impl Fn(Lit) -> Lit) -> Witness {
        let each = |lits: &Vec<Lit>| lits.iter().copied().map(&lit).collect();
        Witness { start: each(&self.start), steps: self.steps.iter().map(each).collect() }
    }
}
