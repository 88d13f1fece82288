//! Gives `lasted(f, 30 s)` a meaning in scans.
//!
//! With a scan time it is a count of scans. Without one, any scan but the first may be the one in
//! which the time is up, as for a timer; but it is surely up once a timer of the ladder, at least
//! as long, has run out with `f` true throughout. Leaving a timer out only allows more runs, so
//! just those near `f` are consulted.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{Atom, Formula, Ground, Lapse, Operator};
use crate::ladder::{Ladder, RelayId, RungId};

/// How many rungs may lie between a timer and the relays of the formula.
const REACH: usize = 3;
/// How many timers are consulted, nearest first.
const TIMERS: usize = 8;

fn lasted_scans(formula: Ground, scans: u32) -> Ground {
    Formula::Apply(Operator::Lasted(Lapse::Scans(scans)), vec![formula])
}

pub(super) fn counted(formula: Ground, time: Duration, scan_time: Duration) -> Ground {
    let gaps = u32::try_from(time.as_nanos().div_ceil(scan_time.as_nanos()).max(1)).unwrap_or(u32::MAX);
    lasted_scans(formula, gaps.saturating_add(1))
}

/// `time_is_up` is a free input, and `timers` are at least as long as the time.
pub(super) fn uncounted(formula: Ground, time_is_up: RelayId, timers: &[RungId]) -> Ground {
    let since = |held, event| Formula::Apply(Operator::Since, vec![held, event]);
    let ran_out_within = |&timer: &RungId| {
        let timing = || Formula::Atom(Atom::Timing(timer));
        let interrupted = since(timing(), Formula::all([timing(), !formula.clone()]));
        Formula::all([Formula::Atom(Atom::Fired(timer)), !interrupted])
    };
    let up = Formula::any(timers.iter().map(ran_out_within).chain([Formula::Atom(Atom::Relay(time_is_up))]));
    since(formula.clone(), Formula::all([lasted_scans(formula.clone(), 2), up]))
}

/// For each relay, the rungs that read or drive it.
pub(super) struct Neighbours(Vec<Vec<RungId>>);

impl Neighbours {
    pub fn new(ladder: &Ladder) -> Self {
        let mut rungs = vec![Vec::new(); ladder.relays().len()];
        for (id, rung) in ladder.numbered_rungs() {
            rungs[rung.coil.index()].push(id);
            rung.contacts.each_atom(&mut |contact| rungs[contact.index()].push(id));
        }
        Neighbours(rungs)
    }

    /// The timers of at least `time` that are nearest to `relays`.
    pub fn timers(&self, ladder: &Ladder, mut relays: BTreeSet<RelayId>, time: Duration) -> Vec<RungId> {
        let (mut seen, mut timers) = (BTreeSet::new(), Vec::new());
        for _ in 0..REACH {
            let rungs = std::mem::take(&mut relays).into_iter().filter_map(|relay| self.0.get(relay.index())).flatten();
            for &id in rungs.filter(|&&id| seen.insert(id)) {
                let rung = ladder.rung(id);
                timers.extend(rung.timer.is_some_and(|timer| timer.duration >= time).then_some(id));
                relays.insert(rung.coil);
                rung.contacts.each_atom(&mut |&contact| relays.extend([contact]));
            }
        }
        timers.truncate(TIMERS);
        timers
    }
}
