//! Checks that the assumptions leave some run, since anything can be proved of none.

use crate::model::{Model, System};
use crate::principle::{ConditionId, Specification};
use crate::prove;
use crate::source::Result;

/// How many scans past the start of the last assumption are searched for an end to every run.
const HORIZON: usize = 64;

const HINT: &str = "with no run, anything could be proved; weaken or remove an assumption";

/// The number of scans after which no run obeys the assumptions, if there is one.
/// It is an error when they clash as soon as they all apply.
pub fn check(specification: &Specification, model: &Model) -> Result<Option<usize>> {
    let assumptions: Vec<ConditionId> = specification.assumptions().collect();
    let applies_from = |&id: &ConditionId| specification.condition(id).first_failure() as usize;
    let Some(last_start) = assumptions.iter().map(applies_from).max() else { return Ok(None) };
    // A relay circuit can dodge its assumptions for ever, by never settling.
    if model.settled.is_some_and(|settled| prove::is_never_hit(&model.system, settled)) {
        let error = specification
            .principle_of(assumptions[0])
            .place
            .error("the assumptions contradict each other: no settled state obeys them");
        return Err(error.hint(HINT));
    }
    match prove::dead_end(&model.system, last_start + HORIZON) {
        Some(scans) if scans < last_start => {
            let culprits = culprits(model, assumptions, scans + 1);
            let names: Vec<String> =
                culprits.iter().take(6).map(|&id| format!("`{}`", specification.label(id))).collect();
            let cause = match names.len() {
                1 => format!("the assumption {} is a contradiction: no run obeys it in scan {}", names[0], scans + 1),
                _ => format!(
                    "the assumptions {} contradict each other: no run obeys them in scan {}",
                    names.join(", "),
                    scans + 1
                ),
            };
            let place = &specification.principle_of(culprits[0]).place;
            Err(place.error(cause).hint(HINT))
        }
        scans => Ok(scans),
    }
}

/// A few of `assumptions` that allow no run of `length` scans, found by leaving out ever smaller parts.
fn culprits(model: &Model, mut assumptions: Vec<ConditionId>, length: usize) -> Vec<ConditionId> {
    let mut system: System = model.system.clone();
    let (mut part, mut tries) = (assumptions.len().div_ceil(2), 0);
    loop {
        let mut start = 0;
        while start < assumptions.len() && tries < 100 {
            let rest = [&assumptions[..start], assumptions.get(start + part..).unwrap_or_default()].concat();
            system.constraints = rest.iter().map(|&id| !model.target(id)).collect();
            if prove::dead_end(&system, length).is_some() {
                assumptions = rest
            } else {
                start += part
            }
            tries += 1;
        }
        if part == 1 {
            return assumptions;
        }
        part = part.div_ceil(2);
    }
}
