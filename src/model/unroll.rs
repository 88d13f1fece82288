//! Lays the steps of a system side by side in another that has no latches, as they are asked for.

use super::{Lit, Node, System};

#[derive(Default)]
pub struct Unrolling {
    /// For each step, the copy of each node that has one so far.
    steps: Vec<Vec<Option<Lit>>>,
    /// For each input of the flat system: the step, and the input or unknown start that it stands for.
    pub origins: Vec<(usize, Lit)>,
}

impl Unrolling {
    /// The literal of `flat` for `lit` in `step`, counted from 0.
    pub fn at(&mut self, system: &System, flat: &mut System, step: usize, lit: Lit) -> Lit {
        if self.steps.len() <= step {
            self.steps.resize(step + 1, vec![None; system.size()]);
        }
        let mut pending = vec![(step, lit.node())];
        while let Some(&(step, node)) = pending.last() {
            if self.steps[step][node].is_none() {
                let earlier = system.latch(Lit::of(node)).filter(|_| step > 0).map(|latch| (step - 1, latch.next));
                let parts = system.operands(node).iter().map(|&operand| (step, operand)).chain(earlier);
                let waiting = pending.len();
                if !parts.clone().any(|(step, part)| self.copy(step, part) == Some(Lit::FALSE)) {
                    pending.extend(
                        parts
                            .clone()
                            .filter(|&(step, part)| self.copy(step, part).is_none())
                            .map(|(step, part)| (step, part.node())),
                    );
                }
                if pending.len() > waiting {
                    continue;
                }
                let start = system.start(Lit::of(node));
                self.steps[step][node] = Some(match (system.node(node), step, start) {
                    (Node::False, ..) => Lit::FALSE,
                    (Node::Latch(_), 0, Some(start)) => Lit::FALSE.negated_if(start),
                    (Node::Input(_), ..) | (Node::Latch(_), 0, None) => {
                        self.origins.push((step, Lit::of(node)));
                        flat.add_input()
                    }
                    _ => flat.all(parts.filter_map(|(step, part)| self.copy(step, part))),
                });
            }
            pending.pop();
        }
        self.copy(step, lit).expect("the loop ends when the node has a copy")
    }

    fn copy(&self, step: usize, lit: Lit) -> Option<Lit> {
        self.steps[step][lit.node()].map(|copy| copy.negated_if(lit.is_negated()))
    }
}
