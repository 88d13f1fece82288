//! The circuits that remember: latches with a purpose, delays and counters.

use rustc_hash::FxHashMap;

use super::{Lit, System};
use crate::ladder::{RelayId, RungId};
use crate::principle::{Formula, Ground};

/// Up to this many scans are counted by a chain of latches, which is easier to reason about than a binary number.
const LONGEST_CHAIN: u64 = 16;

/// What a latch holds at the end of a scan.
#[derive(Clone, Debug)]
pub enum Held {
    Coil(RelayId),
    /// The value of a formula, this many scans before.
    Value(Ground, u32),
    /// A formula has held for this many scans in a row.
    Streak(Counted, u64),
    /// One bit of a count that stops at a limit: the limit, then the bit.
    Bit(Counted, u64, u32),
}

#[derive(Clone, Debug)]
pub enum Counted {
    Timer(RungId),
    Formula(Ground),
}

#[derive(Default)]
pub(super) struct Memory {
    pub system: System,
    /// By the position of the latch.
    pub held: Vec<Held>,
    /// New latches change only in the steps where this holds.
    pub clock: Option<Lit>,
    /// Latches by their next value, whatever they start at.
    pub delays: FxHashMap<Lit, Lit>,
    pub streaks: FxHashMap<(Lit, u64), Lit>,
}

impl Memory {
    pub fn latch(&mut self, start: Option<bool>, held: Held) -> Lit {
        self.held.push(held);
        self.system.add_latch(start)
    }

    pub fn store(&mut self, latch: Lit, value: Lit) {
        let next = self.clock.map_or(value, |clock| self.system.choose(clock, value, latch));
        self.system.set_next(latch, next);
    }

    /// The value of `lit` one scan earlier. In the first scan it means nothing.
    pub fn delayed(&mut self, lit: Lit, held: impl FnOnce() -> Held) -> Lit {
        let known = self.delays.get(&lit).copied().or_else(|| self.delays.get(&!lit).map(|&latch| !latch));
        known.or((lit.node() == Lit::FALSE.node()).then_some(lit)).unwrap_or_else(|| {
            let latch = self.latch(Some(false), held());
            self.store(latch, lit);
            self.delays.insert(lit, latch);
            latch
        })
    }

    /// True from this scan on, counted from 1.
    pub fn started(&mut self, scan: u32) -> Lit {
        self.streak(Lit::TRUE, scan.into(), &|| Counted::Formula(Formula::Const(true)))
    }

    /// `lit` holds now, and has for `scans` scans in a row.
    pub fn streak(&mut self, lit: Lit, scans: u64, counted: &dyn Fn() -> Counted) -> Lit {
        if scans <= 1 || lit == Lit::FALSE {
            return lit;
        }
        if let Some(&known) = self.streaks.get(&(lit, scans)) {
            return known;
        }
        let before = if scans <= LONGEST_CHAIN {
            let shorter = self.streak(lit, scans - 1, counted);
            let latch = self.latch(Some(false), Held::Streak(counted(), scans - 1));
            self.store(latch, shorter);
            latch
        } else {
            self.counter(lit, scans - 1, counted)
        };
        let streak = self.system.all([lit, before]);
        self.streaks.insert((lit, scans), streak);
        streak
    }

    /// `lit` held in each of the `limit` scans before this one.
    fn counter(&mut self, lit: Lit, limit: u64, counted: &dyn Fn() -> Counted) -> Lit {
        let bits: Vec<Lit> =
            (0..=limit.ilog2()).map(|bit| self.latch(Some(false), Held::Bit(counted(), limit, bit))).collect();
        // The count stops at the limit, so that is the first number with all of these bits set.
        let full =
            self.system.all(bits.iter().enumerate().filter(|(bit, _)| limit >> bit & 1 == 1).map(|(_, &latch)| latch));
        let mut carry = !full;
        for latch in bits {
            let sum = self.system.parity([latch, carry]);
            let next = self.system.all([lit, sum]);
            self.store(latch, next);
            carry = self.system.all([latch, carry]);
        }
        full
    }
}
