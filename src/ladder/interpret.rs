//! Runs a ladder scan by scan. It shares nothing with the encoding, so each checks the other.

use super::{Delay, Ladder, RelayId, Role, RungId};

/// Everything that a ladder does not decide for itself, from power-up. What is left out is false.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// The coils with an unknown start that start true.
    pub start: Vec<RelayId>,
    pub scans: Vec<Stimulus>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stimulus {
    /// The inputs that are true.
    pub inputs: Vec<RelayId>,
    /// The timers whose time is up, if they may fire. A ladder with a scan time ignores these.
    pub elapsed: Vec<RungId>,
}

/// A ladder at power-up or at the end of a scan.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    relays: Vec<bool>,
    rungs: Vec<RungState>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct RungState {
    wrote: bool,
    fired: bool,
    /// How many scans in a row a timer has been timing. It stops counting when that no longer matters.
    timed: u32,
}

impl State {
    pub fn at_power_up(ladder: &Ladder, start: &[RelayId]) -> State {
        let mut relays: Vec<bool> =
            ladder.relays().map(|(_, relay)| relay.role == Role::Coil { start: Some(true) }).collect();
        for &coil in start.iter().filter(|&&coil| ladder.relay(coil).role == Role::Coil { start: None }) {
            relays[coil.index()] = true;
        }
        State { relays, rungs: vec![RungState::default(); ladder.rungs.len()] }
    }

    pub fn is_on(&self, relay: RelayId) -> bool {
        self.relays[relay.index()]
    }

    /// What this rung wrote to its coil, which a later rung may have overwritten.
    pub fn wrote(&self, rung: RungId) -> bool {
        self.rungs[rung.index()].wrote
    }

    /// Whether this timer's delay is running or has run out.
    pub fn is_timing(&self, rung: RungId) -> bool {
        self.rungs[rung.index()].timed > 0
    }

    /// Whether this timer's delay has run out.
    pub fn has_fired(&self, rung: RungId) -> bool {
        self.rungs[rung.index()].fired
    }

    /// The state after one more scan.
    pub fn scan(&self, ladder: &Ladder, stimulus: &Stimulus) -> State {
        let mut next = self.clone();
        for (id, _) in ladder.relays().filter(|(_, relay)| relay.role == Role::Input) {
            next.relays[id.index()] = false;
        }
        for &input in stimulus.inputs.iter().filter(|&&input| ladder.is_input(input)) {
            next.relays[input.index()] = true;
        }
        for (id, rung) in ladder.numbered_rungs() {
            let live = rung.contacts.eval(&|contact| next.relays[contact.index()]);
            let state = &mut next.rungs[id.index()];
            state.wrote = match rung.timer {
                None => live,
                Some(timer) if live == (timer.delay == Delay::On) => {
                    let time_is_up = match ladder.scan_time {
                        Some(scan_time) => scan_time.as_nanos() * u128::from(state.timed) >= timer.duration.as_nanos(),
                        None => stimulus.elapsed.contains(&id),
                    };
                    state.fired |= state.timed > 0 && time_is_up;
                    if state.timed == 0 || (ladder.scan_time.is_some() && !state.fired) {
                        state.timed += 1;
                    }
                    state.fired == live
                }
                Some(_) => {
                    (state.timed, state.fired) = (0, false);
                    live
                }
            };
            next.relays[rung.coil.index()] = state.wrote;
        }
        next
    }
}

impl Run {
    /// The state at the end of each scan.
    pub fn replay(&self, ladder: &Ladder) -> Vec<State> {
        let power_up = State::at_power_up(ladder, &self.start);
        let mut states: Vec<State> = Vec::with_capacity(self.scans.len());
        for stimulus in &self.scans {
            states.push(states.last().unwrap_or(&power_up).scan(ladder, stimulus));
        }
        states
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::source::Source;

    /// The coil `X` scan by scan, for the input `A` and the scans in which time is up.
    fn output(text: &str, scan_time: Option<u64>, input: &str, elapsed: &str) -> String {
        let mut ladder = crate::ladder::lad::read(&Source::new("test.lad", text)).unwrap();
        ladder.scan_time = scan_time.map(Duration::from_millis);
        let stimulus = |(on, up)| Stimulus {
            inputs: ladder.find("A").filter(|_| on == '1').into_iter().collect(),
            elapsed: ladder.numbered_rungs().map(|(id, _)| id).filter(|_| up == '1').collect(),
        };
        let run = Run { start: vec![], scans: input.chars().zip(elapsed.chars()).map(stimulus).collect() };
        run.replay(&ladder).iter().map(|state| if state.is_on(ladder.find("X").unwrap()) { '1' } else { '0' }).collect()
    }

    #[test]
    fn a_rung_sees_this_scan_above_it_and_the_last_scan_below() {
        assert_eq!(output("B := A; X := B;", None, "1010", "0000"), "1010");
        assert_eq!(output("X := B; B := A;", None, "1010", "0000"), "0101");
        assert_eq!(output("X := A; X := !X;", None, "1010", "0000"), "0101");
    }

    #[test]
    fn timers_never_fire_in_their_first_scan_and_then_stay() {
        assert_eq!(output("X := ton(A, 1 s);", None, "1111011", "1010111"), "0011001");
        assert_eq!(output("X := tof(A, 1 s);", None, "0000100", "1010111"), "1100110");
    }

    #[test]
    fn with_a_scan_time_timers_count() {
        assert_eq!(output("X := ton(A, 250 ms);", Some(100), "111110111", "111111111"), "000110000");
        assert_eq!(output("X := ton(A, 200 ms);", Some(100), "1111", "0000"), "0011");
    }
}
