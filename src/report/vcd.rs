//! A run as a value change dump (IEEE 1364), for waveform viewers. Time counts scans, and 0 is power-up.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::exhibit::{Row, digit};
use crate::ladder::RelayId;
use crate::project::{Cause, Replay};

/// How every such file begins.
pub const HEADER: &str = "$version railproof";
/// A ladder with more relays than this gives only those of the cause.
const MOST_RELAYS: usize = 2000;

pub fn render(label: &str, replay: &Replay, cause: &Cause, rows: &[Row]) -> String {
    let ladder = replay.wiring.ladder;
    let mut relays: BTreeSet<RelayId> =
        cause.inputs.keys().map(|&(_, input)| input).chain(cause.start.iter().copied()).collect();
    relays.extend(cause.steps.iter().map(|step| ladder.rung(step.rung).coil));
    relays.extend(ladder.relays().map(|(relay, _)| relay).filter(|_| ladder.relays().len() <= MOST_RELAYS));
    let of_relay = |&relay: &RelayId| {
        let start = if ladder.is_input(relay) { 'x' } else { digit(Some(replay.power_up.is_on(relay))) };
        let values = replay.states.iter().map(|state| digit(Some(state.is_on(relay))));
        (ladder.name(relay), [start].into_iter().chain(values).collect::<String>())
    };
    let of_condition = rows.iter().filter(|row| row.kind == "condition");
    let scopes: [(&str, Vec<(&str, String)>); 3] = [
        (
            "condition",
            of_condition.map(|row| (row.name.as_str(), format!("x{}", row.values.replace('-', "x")))).collect(),
        ),
        ("inputs", relays.iter().filter(|&&relay| ladder.is_input(relay)).map(of_relay).collect()),
        ("coils", relays.iter().filter(|&&relay| !ladder.is_input(relay)).map(of_relay).collect()),
    ];
    let mut text = format!("{HEADER} {} $end\n", env!("CARGO_PKG_VERSION"));
    let _ = writeln!(text, "$comment {}: one unit of time is one scan $end\n$timescale 1 s $end", word(label));
    let mut signals = Vec::new();
    for (scope, members) in &scopes {
        let _ = writeln!(text, "$scope module {scope} $end");
        let mut taken = BTreeSet::new();
        for (name, values) in members {
            let (mut name, code) = (word(name), code(signals.len()));
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            let _ = writeln!(text, "$var wire 1 {code} {name} $end");
            signals.push((code, values.as_bytes()));
        }
        text.push_str("$upscope $end\n");
    }
    text.push_str("$enddefinitions $end\n");
    for time in 0..=replay.states.len() {
        let _ = writeln!(text, "#{time}");
        for (code, values) in signals.iter().filter(|(_, values)| time == 0 || values[time] != values[time - 1]) {
            let _ = writeln!(text, "{}{code}", char::from(values[time]));
        }
    }
    text + &format!("#{}\n", replay.states.len() + 1)
}

/// A name as one word that no reader takes for a keyword.
fn word(name: &str) -> String {
    let word = name.replace(", ", ",").replace(|it: char| it.is_whitespace() || it.is_control() || it == '$', "_");
    if word.is_empty() { "_".into() } else { word }
}

/// The short name of the signal with this number.
fn code(number: usize) -> String {
    let rest = std::iter::successors(Some(number), |rest| Some(rest / 26).filter(|&rest| rest > 0));
    rest.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect()
}
