//! The clauses that a solver holds beside the gates, with two watched literals each.

use crate::model::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClauseId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Constraint,
    /// A forbidden cube, with the caller's tag.
    Forbidden(usize),
    /// With the number of decision levels that it spanned.
    Learnt(u32),
    /// Holds for the present query only.
    Passing,
}

struct Clause {
    /// The first two are watched. Empty once the clause is removed.
    lits: Vec<Lit>,
    origin: Origin,
    /// When it last took part in a conflict.
    used: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub clause: ClauseId,
    /// While this is true the clause needs no look.
    pub blocker: Lit,
    /// The blocker is the only other literal.
    pub binary: bool,
}

#[derive(Default)]
pub(super) struct Clauses {
    clauses: Vec<Clause>,
    vacant: Vec<ClauseId>,
    /// By literal: the clauses to look at when it becomes false.
    pub watches: Vec<Vec<Watch>>,
    units: Vec<ClauseId>,
    learnt: Vec<ClauseId>,
    passing: Vec<ClauseId>,
    thinnings: usize,
    clock: u64,
}

impl Clauses {
    pub fn grow(&mut self, nodes: usize) {
        self.watches.resize_with(2 * nodes, Vec::new);
    }

    pub fn lits(&self, id: ClauseId) -> &[Lit] {
        &self.clauses[id.0 as usize].lits
    }

    pub fn lits_mut(&mut self, id: ClauseId) -> &mut [Lit] {
        &mut self.clauses[id.0 as usize].lits
    }

    /// Notes that the clause is in use, and says where it came from.
    pub fn touch(&mut self, id: ClauseId) -> Origin {
        let clause = &mut self.clauses[id.0 as usize];
        clause.used = self.clock;
        clause.origin
    }

    pub fn add(&mut self, lits: Vec<Lit>, origin: Origin) -> ClauseId {
        // Callers keep the ids of forbidden cubes, so those are never used again.
        let id = self.vacant.pop().unwrap_or(ClauseId(self.clauses.len() as u32));
        match lits[..] {
            [first, second, ..] => {
                let binary = lits.len() == 2;
                self.watches[first.index()].push(Watch { clause: id, blocker: second, binary });
                self.watches[second.index()].push(Watch { clause: id, blocker: first, binary });
            }
            _ if matches!(origin, Origin::Constraint | Origin::Forbidden(_)) => self.units.push(id),
            _ => {}
        }
        match origin {
            Origin::Learnt(_) => self.learnt.push(id),
            Origin::Passing => self.passing.push(id),
            Origin::Constraint | Origin::Forbidden(_) => {}
        }
        self.clock += 1;
        let clause = Clause { lits, origin, used: self.clock };
        match self.clauses.get_mut(id.0 as usize) {
            Some(vacant) => *vacant = clause,
            None => self.clauses.push(clause),
        }
        id
    }

    /// The given clauses of one literal.
    pub fn units(&mut self) -> Vec<(Lit, ClauseId)> {
        self.units.retain(|id| !self.clauses[id.0 as usize].lits.is_empty());
        self.units.iter().map(|&id| (self.lits(id)[0], id)).collect()
    }

    /// The clauses of the last query, with or without all that were learnt. The caller removes them.
    pub fn take_passing(&mut self, with_learnt: bool) -> Vec<ClauseId> {
        if with_learnt {
            self.passing.append(&mut self.learnt);
        }
        std::mem::take(&mut self.passing)
    }

    pub fn remove(&mut self, ids: &[ClauseId]) {
        let mut watched = Vec::new();
        for &id in ids {
            let clause = &mut self.clauses[id.0 as usize];
            watched.extend(std::mem::take(&mut clause.lits).into_iter().take(2));
            self.vacant.extend((!matches!(clause.origin, Origin::Forbidden(_))).then_some(id));
        }
        watched.sort_unstable();
        watched.dedup();
        let clauses = &self.clauses;
        let is_removed = |watch: &Watch| match ids {
            [only] => watch.clause == *only,
            _ => clauses[watch.clause.0 as usize].lits.is_empty(),
        };
        watched.into_iter().for_each(|lit| self.watches[lit.index()].retain(|watch| !is_removed(watch)));
    }

    pub fn is_crowded(&self) -> bool {
        self.learnt.len() > 2000 + 200 * self.thinnings
    }

    /// When there are too many learnt clauses, the half that is least likely to help again.
    pub fn idle_half(&mut self) -> Vec<ClauseId> {
        if !self.is_crowded() {
            return Vec::new();
        }
        self.thinnings += 1;
        let mut idle = self.learnt.clone();
        idle.sort_by_key(|id| {
            let clause = &self.clauses[id.0 as usize];
            (matches!(clause.origin, Origin::Learnt(..=2)), clause.used)
        });
        idle.truncate(idle.len() / 2);
        idle
    }

    pub fn remove_learnt(&mut self, ids: &[ClauseId]) {
        if !ids.is_empty() {
            self.remove(ids);
            self.learnt.retain(|id| !self.clauses[id.0 as usize].lits.is_empty());
        }
    }
}
