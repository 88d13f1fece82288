//! The part of a system that can bear on some literals, in any number of steps.

use super::{Lit, Node, System};

pub struct Cone {
    /// The copy of each node of the whole system that was kept.
    copies: Vec<Option<Lit>>,
    /// The original of each node of the part.
    originals: Vec<Lit>,
}

impl Cone {
    /// The part of `whole` that `roots` and the constraints depend on, with chains of gates merged into one.
    pub fn cut(whole: &System, roots: impl IntoIterator<Item = Lit>) -> (System, Cone) {
        // A gate is merged into its reader if that is its only use, and not negated. Any other use counts twice.
        let mut uses = vec![0_u8; whole.size()];
        let roots = roots.into_iter().chain(whole.constraints.iter().copied()).chain([Lit::FALSE]);
        let mut pending: Vec<(Lit, u8)> = roots.map(|root| (root, 2)).collect();
        while let Some((lit, count)) = pending.pop() {
            if uses[lit.node()] == 0 {
                pending.extend(
                    whole.operands(lit.node()).iter().map(|&operand| (operand, 1 + u8::from(operand.is_negated()))),
                );
                pending.extend(whole.latch(lit).map(|latch| (latch.next, 2)));
            }
            uses[lit.node()] = uses[lit.node()].saturating_add(count);
        }
        let is_merged = |node: usize| uses[node] == 1 && !whole.operands(node).is_empty();
        let kept: Vec<bool> = (0..whole.size()).map(|node| uses[node] > 0 && !is_merged(node)).collect();
        let operands = |node: usize| {
            let mut pending = whole.operands(node).to_vec();
            std::iter::from_fn(move || {
                while let Some(merged) = pending.pop_if(|lit| is_merged(lit.node())) {
                    pending.extend(whole.operands(merged.node()));
                }
                pending.pop()
            })
        };
        let mut part = System::default();
        let mut cone = Cone { copies: vec![None; whole.size()], originals: vec![Lit::FALSE] };
        for node in (0..whole.size()).filter(|&node| kept[node]) {
            cone.copies[node] = Some(match whole.node(node) {
                Node::False => Lit::FALSE,
                Node::Input(_) => part.add_input(),
                Node::Latch(position) => part.add_latch(whole.latches[position as usize].start),
                Node::Gate(..) => part.all(operands(node).map(|lit| cone.kept(lit))),
            });
            cone.originals.resize(part.size(), Lit::of(node));
        }
        for latch in whole.latches.iter().filter(|latch| kept[latch.lit.node()]) {
            part.set_next(cone.kept(latch.lit), cone.kept(latch.next));
        }
        part.constraints = whole.constraints.iter().map(|&lit| cone.kept(lit)).collect();
        (part, cone)
    }

    /// The copy of a literal of the whole system, if it is in the part.
    pub fn copy(&self, lit: Lit) -> Option<Lit> {
        Some(self.copies.get(lit.node()).copied()??.negated_if(lit.is_negated()))
    }

    /// The copy of a root, or of an input or a latch that a root depends on.
    pub fn kept(&self, lit: Lit) -> Lit {
        self.copy(lit).expect("the cone holds all that its roots depend on")
    }

    pub fn original(&self, lit: Lit) -> Lit {
        self.originals[lit.node()].negated_if(lit.is_negated())
    }
}
