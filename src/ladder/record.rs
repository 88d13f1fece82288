//! A run by the names of its relays, as JSON output, certificates and `simulate` hold it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Delay, Ladder, RelayId, Role, Run, Stimulus};
use crate::source::{Diagnostic, Result, did_you_mean};

type Values = IndexMap<String, bool>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RunRecord {
    #[serde(default)]
    pub initial: Values,
    pub scans: Vec<ScanRecord>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScanRecord {
    #[serde(default)]
    pub inputs: Values,
    #[serde(default)]
    pub coils: Values,
    /// The rungs, counted from 1, of the timers that have fired. Given only where `coils` cannot say so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fired: Option<Vec<usize>>,
}

impl RunRecord {
    /// `coils` holds, for each scan, the coils to show. They must include every timer that is on.
    pub fn new(ladder: &Ladder, run: &Run, coils: &[Vec<(RelayId, bool)>]) -> RunRecord {
        let named = |relays: &[RelayId]| relays.iter().map(|&relay| (ladder.name(relay).to_owned(), true)).collect();
        let mut last_is_timer = vec![None; ladder.relays().len()];
        let is_overwritten = ladder
            .rungs
            .iter()
            .any(|rung| last_is_timer[rung.coil.index()].replace(rung.timer.is_some()) == Some(true));
        let scan = |(stimulus, coils): (&Stimulus, &Vec<(RelayId, bool)>)| ScanRecord {
            inputs: named(&stimulus.inputs),
            coils: coils.iter().map(|&(coil, value)| (ladder.name(coil).to_owned(), value)).collect(),
            fired: is_overwritten.then(|| stimulus.elapsed.iter().map(|rung| rung.index() + 1).collect()),
        };
        RunRecord { initial: named(&run.start), scans: run.scans.iter().zip(coils).map(scan).collect() }
    }

    /// The run of `ladder` that this describes. `file` is for errors.
    pub fn run(&self, ladder: &Ladder, file: &str) -> Result<Run> {
        let relays = |values: &Values, what: &str, fits: &dyn Fn(Role, bool) -> bool| -> Result<Vec<RelayId>> {
            let find = |(name, &value): (&String, &bool)| match ladder
                .find(name)
                .filter(|&relay| fits(ladder.relay(relay).role, value))
            {
                Some(relay) => Ok(value.then_some(relay)),
                None => {
                    let fitting = ladder
                        .relays()
                        .filter(|(_, relay)| fits(relay.role, value))
                        .map(|(_, relay)| relay.name.as_str());
                    let hint = did_you_mean(name, fitting).unwrap_or("check that this run is of this ladder".into());
                    Err(Diagnostic::new(format!("{file}: `{name}` is not {what} of the ladder")).hint(hint))
                }
            };
            values.iter().map(find).filter_map(Result::transpose).collect()
        };
        let stimulus = |scan: &ScanRecord| {
            let on = relays(&scan.coils, "a coil", &|role, _| role != Role::Input)?;
            let has_fired = |number: usize, coil: RelayId, delay: Delay| match &scan.fired {
                Some(fired) => fired.contains(&number),
                None => on.contains(&coil) == (delay == Delay::On),
            };
            let timers = ladder
                .numbered_rungs()
                .filter(|(id, rung)| rung.timer.is_some_and(|timer| has_fired(id.index() + 1, rung.coil, timer.delay)));
            Ok(Stimulus {
                elapsed: timers.map(|(id, _)| id).collect(),
                inputs: relays(&scan.inputs, "an input", &|role, _| role == Role::Input)?,
            })
        };
        let can_start = |role, value: bool| matches!(role, Role::Coil { start } if start != Some(!value));
        let start = relays(&self.initial, "a coil that can start with this value", &can_start)?;
        Ok(Run { start, scans: self.scans.iter().map(stimulus).collect::<Result<_>>()? })
    }
}
