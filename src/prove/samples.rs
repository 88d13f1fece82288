//! States that are known to be reachable, each with the run that reaches it, found 64 at a time.

use fastrand::Rng;

use super::circuit::{Circuit, Effort, Plan};
use crate::model::{Lit, Node, Witness};

pub const LANES: usize = 64;
/// How many random steps follow a run that a solver has found.
const EXPLORED_STEPS: usize = 16;
/// Sampling stops when its tables would pass this many words.
const MOST_WORDS: usize = 48 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample(u32);

impl Sample {
    fn block(self) -> usize {
        self.0 as usize / LANES
    }

    fn bit(self, word: u64) -> bool {
        word >> (self.0 as usize % LANES) & 1 == 1
    }
}

/// One step in each lane.
struct Block {
    /// The lanes whose step obeyed the constraints.
    valid: u64,
    inputs: Vec<u64>,
    /// The sample that each lane stepped from. `None` for a block of start states.
    parents: Option<Box<[Sample; LANES]>>,
}

/// A step to be taken from a state in `cube`, with these input literals.
pub struct Move {
    pub cube: Vec<Lit>,
    pub inputs: Vec<Lit>,
}

pub struct Samples<'a> {
    circuit: &'a Circuit,
    /// For each latch, its value in each block.
    columns: Vec<Vec<u64>>,
    /// For each latch, in how many samples it is true.
    counts: Vec<u32>,
    total: u32,
    blocks: Vec<Block>,
    /// Targets that no step has hit yet, with the caller's number for each.
    pub open: Vec<(usize, Lit)>,
    pub hits: Vec<(usize, Sample)>,
    /// For each input, the value that lets most of its gates depend on their other operands.
    enabling: Vec<u64>,
    /// The gates that read inputs alone.
    input_gates: Vec<usize>,
    /// The input literals of the moves taken so far. What was hard to find once often works elsewhere too.
    known_moves: Vec<Vec<Lit>>,
    random: Rng,
    /// Where each lane is, and a word for each node.
    lanes: [Sample; LANES],
    words: Vec<u64>,
}

fn everywhere(value: bool) -> u64 {
    if value { !0 } else { 0 }
}

impl<'a> Samples<'a> {
    pub fn new(circuit: &'a Circuit, open: Vec<(usize, Lit)>) -> Self {
        let system = &circuit.system;
        let weight = |lit: Lit| {
            circuit.readers(lit).iter().map(|reader| system.operands(reader.gate.node()).len().pow(2)).sum::<usize>()
        };
        let mut of_inputs = vec![false; system.size()];
        for node in 0..system.size() {
            of_inputs[node] =
                system.latch(Lit::of(node)).is_none() && system.operands(node).iter().all(|lit| of_inputs[lit.node()]);
        }
        Samples {
            circuit,
            columns: vec![Vec::new(); system.latches.len()],
            counts: vec![0; system.latches.len()],
            total: 0,
            blocks: Vec::new(),
            open,
            hits: Vec::new(),
            enabling: system.inputs.iter().map(|&input| everywhere(weight(input) > weight(!input))).collect(),
            input_gates: (0..system.size())
                .filter(|&node| of_inputs[node] && !system.operands(node).is_empty())
                .collect(),
            known_moves: Vec::new(),
            random: Rng::with_seed(1),
            lanes: [Sample(0); LANES],
            words: vec![0; system.size()],
        }
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn is_full(&self) -> bool {
        self.blocks.len() * (self.columns.len() + self.enabling.len() + LANES) > MOST_WORDS
    }

    fn column(&self, lit: Lit) -> usize {
        let Node::Latch(position) = self.circuit.system.node(lit.node()) else { panic!("a cube holds only latches") };
        position as usize
    }

    /// The share of the samples in which a latch's literal is true.
    pub fn frequency(&self, lit: Lit) -> f32 {
        let count = self.counts[self.column(lit)];
        (if lit.is_negated() { self.total - count } else { count }) as f32 / self.total.max(1) as f32
    }

    /// A table that makes a search prefer the states that are most like the samples.
    pub fn effort(&self) -> Effort {
        let mut effort = Effort::default();
        effort.extend(&self.circuit.system, |lit| 0.1 - (self.frequency(lit) + 1e-7).ln());
        effort
    }

    /// The earliest sample that lies in `cube`, from this block on.
    pub fn find(&self, cube: &[Lit], first_block: usize) -> Option<Sample> {
        const STRIDE: usize = 16;
        (first_block..self.blocks.len()).step_by(STRIDE).find_map(|start| {
            let mut words = [!0_u64; STRIDE];
            for &lit in cube {
                let (column, flip) = (&self.columns[self.column(lit)][start..], everywhere(lit.is_negated()));
                if words.iter_mut().zip(column).fold(0, |any, (word, value)| {
                    *word &= value ^ flip;
                    any | *word
                }) == 0
                {
                    return None;
                }
            }
            let lanes = words.iter().zip(&self.blocks[start..]).map(|(word, block)| word & block.valid);
            let (offset, lanes) = lanes.enumerate().find(|&(_, lanes)| lanes != 0)?;
            Some(Sample(((start + offset) * LANES) as u32 + lanes.trailing_zeros()))
        })
    }

    pub fn is_known_reachable(&self, cube: &[Lit]) -> bool {
        self.circuit.system.can_start_in(cube) || self.find(cube, 0).is_some()
    }

    /// A run to a state in `cube`, if one is known.
    pub fn run_into(&self, cube: &[Lit]) -> Option<Witness> {
        let system = &self.circuit.system;
        if system.can_start_in(cube) {
            let start = cube.iter().copied().filter(|&lit| !lit.is_negated() && system.start(lit).is_none());
            return Some(Witness { start: start.collect(), steps: Vec::new() });
        }
        self.find(cube, 0).map(|sample| self.run_to(sample))
    }

    pub fn run_to(&self, mut sample: Sample) -> Witness {
        let (system, mut steps) = (&self.circuit.system, Vec::new());
        while let Block { inputs, parents: Some(parents), .. } = &self.blocks[sample.block()] {
            steps.push(
                system
                    .inputs
                    .iter()
                    .zip(inputs)
                    .filter(|&(_, &word)| sample.bit(word))
                    .map(|(&input, _)| input)
                    .collect(),
            );
            sample = parents[sample.0 as usize % LANES];
        }
        steps.reverse();
        let latches = system.latches.iter().zip(&self.columns);
        let start = latches.filter(|(latch, column)| latch.start.is_none() && sample.bit(column[sample.block()]));
        Witness { start: start.map(|(latch, _)| latch.lit).collect(), steps }
    }

    /// Starts every lane afresh. Latches with no start value take those in `cubes`, one cube a lane, or else any.
    pub fn power_up(&mut self, cubes: &[&[Lit]]) {
        let system = &self.circuit.system;
        for latch in &system.latches {
            self.words[latch.lit.node()] = latch.start.map_or_else(|| self.random.u64(..), everywhere);
        }
        system.inputs.iter().for_each(|input| self.words[input.node()] = 0);
        self.circuit.groups.iter().flat_map(|group| &group.example).for_each(|input| self.words[input.node()] = !0);
        cubes.iter().enumerate().for_each(|(lane, cube)| self.set(lane, cube));
        self.record(!0, None, self.input_words());
    }

    fn set(&mut self, lane: usize, lits: &[Lit]) {
        for lit in lits {
            let word = &mut self.words[lit.node()];
            *word = *word & !(1 << lane) | u64::from(!lit.is_negated()) << lane;
        }
    }

    fn input_words(&self) -> Vec<u64> {
        self.circuit.system.inputs.iter().map(|input| self.words[input.node()]).collect()
    }

    /// Takes up to 64 moves, each from a state that is known to be reachable, and leaves the lanes there.
    pub fn take(&mut self, moves: &[Move]) {
        let unsampled: Vec<&[Lit]> =
            moves.iter().map(|step| &step.cube[..]).filter(|cube| self.find(cube, 0).is_none()).collect();
        if !unsampled.is_empty() {
            self.power_up(&unsampled);
        }
        let system = &self.circuit.system;
        let origins: Vec<Sample> =
            moves.iter().map(|step| self.find(&step.cube, 0).expect("a move starts from a known state")).collect();
        let spread = |word_of: &dyn Fn(usize) -> u64| {
            let word = origins
                .iter()
                .enumerate()
                .fold(0, |word, (lane, origin)| word | u64::from(origin.bit(word_of(origin.block()))) << lane);
            // Spare lanes repeat the moves, and go their own ways afterwards.
            (0..LANES).step_by(origins.len()).fold(0, |all, lane| all | word << lane)
        };
        for (latch, column) in system.latches.iter().zip(&self.columns) {
            self.words[latch.lit.node()] = spread(&|block| column[block]);
        }
        for (position, input) in system.inputs.iter().enumerate() {
            self.words[input.node()] = spread(&|block| self.blocks[block].inputs[position]);
        }
        let before = self.input_words();
        for lane in 0..LANES {
            self.lanes[lane] = origins[lane % moves.len()];
            self.set(lane, &moves[lane % moves.len()].inputs);
        }
        self.step(&before);
        self.known_moves.extend(moves.iter().map(|step| step.inputs.clone()));
    }

    /// Follows up to 64 plans from the start, and leaves the lanes at their ends.
    pub fn follow(&mut self, plans: &[Plan]) {
        let of_lane = |lane: usize| &plans[lane % plans.len()];
        self.power_up(&(0..LANES).map(|lane| &of_lane(lane).start[..]).collect::<Vec<_>>());
        for step in 0..plans.iter().map(|plan| plan.steps.len()).max().unwrap_or(0) {
            let before = self.input_words();
            (0..LANES).for_each(|lane| self.set(lane, of_lane(lane).steps.get(step).map_or(&[], Vec::as_slice)));
            self.step(&before);
        }
        self.known_moves.extend(plans.iter().flat_map(|plan| &plan.steps).filter(|inputs| !inputs.is_empty()).cloned());
    }

    /// Goes on from where the lanes are, with a known move in most of them and a few other inputs changed.
    pub fn explore(&mut self) {
        for _ in 0..if self.open.is_empty() { 0 } else { EXPLORED_STEPS } {
            let before = self.input_words();
            for input in &self.circuit.system.inputs {
                let calm = [0xffff_ffff, 0xffff_0000_ffff].map(|lanes: u64| lanes | self.random.u64(..));
                self.words[input.node()] ^= (0..5).fold(calm[0] & calm[1], |all, _| all & self.random.u64(..));
            }
            let known_moves = std::mem::take(&mut self.known_moves);
            for lane in 0..LANES {
                for _ in 0..self.random.usize(..3) {
                    self.random.choice(&known_moves).inspect(|inputs| self.set(lane, inputs));
                }
            }
            self.known_moves = known_moves;
            self.undo_clashes(&before);
            self.step(&before);
        }
    }

    /// Takes one step in every lane with some inputs changed at random. Says which lanes could take it.
    ///
    /// Each input has a usual value, chosen by `style`. The lanes differ in how often they leave it, because
    /// a long series of contacts closes only when few do.
    pub fn wander(&mut self, style: usize) -> u64 {
        let circuit = self.circuit;
        let before = self.input_words();
        let pace = self.random.u8(..4);
        for (position, input) in circuit.system.inputs.iter().enumerate() {
            let mut word = || self.random.u64(..);
            let unusual =
                [0, 0xff, 0xffff, 0xffff_ffff, 0xffff_ffff_ffff].iter().fold(!0, |all, spared| all & (word() | spared));
            let changed = (0..pace).fold(!0, |all, _| all & word());
            let usual = [self.enabling[position], 0, self.enabling[position], !0][style % 4];
            self.words[input.node()] ^= (before[position] ^ usual ^ unusual) & changed;
        }
        self.undo_clashes(&before);
        self.step(&before)
    }

    /// Puts a group of inputs back as it was `before`, in the lanes where it breaks its constraint.
    fn undo_clashes(&mut self, before: &[u64]) {
        let circuit = self.circuit;
        for &gate in &self.input_gates {
            self.words[gate] = circuit.system.operands(gate).iter().fold(!0, |all, lit| all & lit.within(&self.words));
        }
        for group in &circuit.groups {
            let broken = !group.constraint.within(&self.words);
            for input in &group.inputs {
                let Node::Input(position) = circuit.system.node(input.node()) else { continue };
                self.words[input.node()] ^= (self.words[input.node()] ^ before[position as usize]) & broken;
            }
        }
    }

    /// A lane whose step breaks a constraint stays where it was, with the inputs `before`.
    fn step(&mut self, before: &[u64]) -> u64 {
        let system = &self.circuit.system;
        system.evaluate(&mut self.words);
        let valid = system.constraints.iter().fold(!0, |all, constraint| all & constraint.within(&self.words));
        let first = (self.blocks.len() * LANES) as u32;
        self.open.retain(|&(number, target)| {
            let lanes = target.within(&self.words) & valid;
            self.hits.extend((lanes != 0).then(|| (number, Sample(first + lanes.trailing_zeros()))));
            lanes == 0
        });
        let inputs = self.input_words();
        let next: Vec<u64> = system.latches.iter().map(|latch| latch.next.within(&self.words)).collect();
        for (latch, next) in system.latches.iter().zip(next) {
            self.words[latch.lit.node()] ^= (self.words[latch.lit.node()] ^ next) & valid;
        }
        for (input, before) in system.inputs.iter().zip(before) {
            self.words[input.node()] ^= (self.words[input.node()] ^ before) & !valid;
        }
        self.record(valid, Some(Box::new(self.lanes)), inputs);
        valid
    }

    fn record(&mut self, valid: u64, parents: Option<Box<[Sample; LANES]>>, inputs: Vec<u64>) {
        for ((latch, column), count) in self.circuit.system.latches.iter().zip(&mut self.columns).zip(&mut self.counts)
        {
            column.push(self.words[latch.lit.node()]);
            *count += (self.words[latch.lit.node()] & valid).count_ones();
        }
        self.total += valid.count_ones();
        for lane in (0..LANES).filter(|lane| valid >> lane & 1 == 1) {
            self.lanes[lane] = Sample((self.blocks.len() * LANES + lane) as u32);
        }
        self.blocks.push(Block { valid, inputs, parents });
    }
}
