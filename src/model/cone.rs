//! The part of a system that can bear on some literals, in any number of steps.

use super::{Lit, Node, System};

pub struct Cone {
    /// The copy of each node of the whole system that was kept.
    copies: Vec<Option<Lit>>,
    /// The original of each node of the part.
    originals: Vec<Lit>,
}

impl Cone {
    /// The part of `whole` that `roots` and the constraints depend on.
    pub fn cut(whole: &System, roots: impl IntoIterator<Item = Lit>) -> (System, Cone) {
        let mut kept = vec![false; whole.size()];
        let mut pending: Vec<Lit> =
            roots.into_iter().chain(whole.constraints.iter().copied()).chain([Lit::FALSE]).collect();
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut kept[lit.node()], true) {
                pending.extend(whole.operands(lit.node()));
                pending.extend(whole.latch(lit).map(|latch| latch.next));
            }
        }
        let mut part = System::default();
        let mut cone = Cone { copies: vec![None; whole.size()], originals: vec![Lit::FALSE] };
        for node in (0..whole.size()).filter(|&node| kept[node]) {
            cone.copies[node] = Some(match whole.node(node) {
                Node::False => Lit::FALSE,
                Node::Input(_) => part.add_input(),
                Node::Latch(position) => part.add_latch(whole.latches[position as usize].start),
                Node::Gate(..) => part.all(whole.operands(node).iter().map(|&lit| cone.kept(lit))),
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

    /// The copy of a root, or of anything that a root depends on.
    pub fn kept(&self, lit: Lit) -> Lit {
        self.copy(lit).expect("the cone holds all that its roots depend on")
    }

    pub fn original(&self, lit: Lit) -> Lit {
        self.originals[lit.node()].negated_if(lit.is_negated())
    }
}
