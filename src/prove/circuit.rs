//! A system with the tables that searching it needs.

use rustc_hash::FxHashSet;

use super::search::Cones;
use crate::model::{Lit, Node, System, Witness};

/// A gate that has some literal as an operand.
#[derive(Clone, Copy)]
pub struct Reader {
    pub gate: Lit,
    /// Another of its operands, which often shows that the rest need no look.
    pub other: Lit,
}

#[derive(Default)]
pub struct Circuit {
    pub system: System,
    readers: Vec<Vec<Reader>>,
    pub effort: Effort,
    pub cones: Cones,
    /// For each node: if it is an input that constraints tie to others, those constraints.
    pub ties: Vec<Lit>,
    /// The constraints on inputs alone, in groups that share no input.
    pub groups: Vec<Group>,
    /// The constraints that read a latch, and so bear on every query.
    pub stateful: Vec<Lit>,
    /// An input that nothing reads or lists, with which a solver can switch a clause on for one query.
    pub switch: Option<Lit>,
}

/// For each literal, roughly how much state must be fixed to make it true.
#[derive(Default)]
pub struct Effort(Vec<f32>);

impl Effort {
    /// Adds the nodes that are not in the table yet, given the effort for each literal of a latch.
    pub fn extend(&mut self, system: &System, latch: impl Fn(Lit) -> f32) {
        for node in self.0.len() / 2..system.size() {
            let operands = system.operands(node);
            let effort = match system.node(node) {
                Node::False => [0.0, 0.0],
                Node::Input(_) => [0.05, 0.05],
                Node::Latch(_) => [latch(Lit::of(node)), latch(!Lit::of(node))],
                Node::Gate(..) => [
                    operands.iter().map(|&operand| self.of(operand)).sum::<f32>().min(1e9),
                    operands.iter().map(|&operand| self.of(!operand)).fold(f32::MAX, f32::min) + 0.01,
                ],
            };
            self.0.extend(effort);
        }
    }

    pub fn of(&self, lit: Lit) -> f32 {
        self.0[lit.index()]
    }
}

/// The literals of unknown starts, and of the inputs in each step, that a run needs. The rest are free.
#[derive(Clone)]
pub struct Plan {
    pub start: Vec<Lit>,
    pub steps: Vec<Vec<Lit>>,
}

pub struct Group {
    pub constraint: Lit,
    pub inputs: Vec<Lit>,
    /// Inputs which, true with the others false, satisfy the constraint.
    pub example: Vec<Lit>,
}

impl Circuit {
    /// The groups' examples are left for the caller to find.
    pub fn new(mut system: System) -> Circuit {
        let mut reads_latch = vec![false; system.size()];
        for node in 0..system.size() {
            let is_latch = matches!(system.node(node), Node::Latch(_));
            reads_latch[node] = is_latch || system.operands(node).iter().any(|operand| reads_latch[operand.node()]);
        }
        let constraints = system.constraints.iter().filter(|&&constraint| constraint != Lit::TRUE);
        let (stateful, plain): (Vec<Lit>, Vec<Lit>) =
            constraints.partition(|constraint| reads_latch[constraint.node()]);
        let groups = groups(&mut system, &plain);
        // Each group stands for its members, so that there is one list of all that is assumed.
        system.constraints = groups.iter().map(|group| group.constraint).chain(stateful.iter().copied()).collect();
        system.add_input();
        let mut circuit = Circuit { switch: system.inputs.pop(), system, stateful, ..Circuit::default() };
        circuit.catch_up();
        for group in &groups {
            group.inputs.iter().for_each(|input| circuit.ties[input.node()] = group.constraint);
        }
        Circuit { groups, ..circuit }
    }

    /// Stops working out the targets that no gate or latch reads. They are only ever assumed true, and
    /// there are so many that keeping them up to date would be much of the work.
    pub fn set_aside(&mut self, targets: impl Iterator<Item = Lit>) {
        let mut is_aside = vec![false; self.system.size()];
        let is_unread = |target: Lit| self.readers(target).is_empty() && self.readers(!target).is_empty();
        let targets: Vec<Lit> = targets.collect();
        targets.iter().for_each(|&target| is_aside[target.node()] = is_unread(target));
        let negated = targets.into_iter().filter(|target| target.is_negated());
        let others = self.system.latches.iter().map(|latch| latch.next).chain(self.system.constraints.iter().copied());
        negated.chain(others).for_each(|lit| is_aside[lit.node()] = false);
        self.readers.iter_mut().for_each(|readers| readers.retain(|reader| !is_aside[reader.gate.node()]));
    }

    /// Extends the tables to the nodes that have been added to the system.
    pub fn catch_up(&mut self) {
        for node in self.ties.len()..self.system.size() {
            let operands = self.system.operands(node);
            self.readers.extend([Vec::new(), Vec::new()]);
            self.ties.push(Lit::TRUE);
            for (position, operand) in operands.iter().enumerate() {
                let other = operands[(position + 1) % operands.len()];
                self.readers[operand.index()].push(Reader { gate: Lit::of(node), other });
            }
        }
        self.effort.extend(&self.system, |_| 1.0);
    }

    pub fn readers(&self, lit: Lit) -> &[Reader] {
        &self.readers[lit.index()]
    }

    pub fn witness(&self, plan: &Plan) -> Witness {
        let start = plan.start.iter().copied().filter(|latch| !latch.is_negated()).collect();
        Witness { start, steps: plan.steps.iter().map(|needed| self.whole_step(needed)).collect() }
    }

    /// The true inputs of a whole step, from the input literals that a search needed.
    ///
    /// A search that needs one input of a group satisfies the group. The others take their examples.
    pub fn whole_step(&self, needed: &[Lit]) -> Vec<Lit> {
        let satisfied: FxHashSet<Lit> = needed.iter().map(|input| self.ties[input.node()]).collect();
        let examples =
            self.groups.iter().filter(|group| !group.example.is_empty() && !satisfied.contains(&group.constraint));
        let mut inputs: Vec<Lit> = needed
            .iter()
            .chain(examples.flat_map(|group| &group.example))
            .copied()
            .filter(|input| !input.is_negated())
            .collect();
        inputs.sort_unstable();
        inputs
    }
}

/// Joins constraints that share a node, by union and find.
fn groups(system: &mut System, constraints: &[Lit]) -> Vec<Group> {
    let mut owner: Vec<Option<usize>> = vec![None; system.size()];
    let mut leader: Vec<usize> = (0..constraints.len()).collect();
    let find = |leader: &mut Vec<usize>, mut member: usize| {
        while leader[member] != member {
            leader[member] = leader[leader[member]];
            member = leader[member];
        }
        member
    };
    for (member, &constraint) in constraints.iter().enumerate() {
        let mut pending = vec![constraint];
        while let Some(lit) = pending.pop() {
            match owner[lit.node()] {
                Some(other) => {
                    let root = find(&mut leader, other);
                    leader[root] = member;
                }
                None => {
                    owner[lit.node()] = Some(member);
                    pending.extend(system.operands(lit.node()));
                }
            }
        }
    }
    let mut parts = vec![(Vec::new(), Vec::new()); constraints.len()];
    for (member, &constraint) in constraints.iter().enumerate() {
        parts[find(&mut leader, member)].0.push(constraint);
    }
    for (input, member) in system.inputs.iter().filter_map(|&input| Some((input, owner[input.node()]?))) {
        parts[find(&mut leader, member)].1.push(input);
    }
    let group = |(members, inputs)| Group { constraint: system.all(members), inputs, example: Vec::new() };
    parts.into_iter().filter(|(members, _)| !members.is_empty()).map(group).collect()
}
