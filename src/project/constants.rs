//! Warns of coils that are always on or always off.

use std::time::Instant;

use super::verify::supervise;
use crate::ladder::{Expr, Ladder, RelayId, Rung};
use crate::model::Model;
use crate::prove::{Finding, Goal, Problem, Purpose, Strategy};
use crate::source::Diagnostic;

/// Each warning is proved, but the search is brief, so a coil that is stuck for a deep reason may be missed.
pub(super) fn warnings(ladder: &Ladder, model: &Model, deadline: Option<Instant>) -> Vec<Diagnostic> {
    let last: std::collections::BTreeMap<RelayId, &Rung> = ladder.rungs.iter().map(|rung| (rung.coil, rung)).collect();
    // A constant rung is meant, and a rung with no text is a gate of an AIGER circuit.
    let is_of_interest = |rung: &&Rung| {
        !ladder.relay(rung.coil).internal && !matches!(rung.contacts, Expr::Const(_)) && rung.place.span.end > 0
    };
    let rungs: Vec<&Rung> = last.into_values().filter(is_of_interest).collect();
    let values = rungs.iter().flat_map(|rung| [model.relay(rung.coil), !model.relay(rung.coil)]);
    let goals = values.map(|target| Goal { target, purpose: Purpose::Aside }).collect();
    let problem = Problem { goals, strategy: Strategy::Glance, candidates: Vec::new() };
    let (findings, _) = supervise(model.system.clone(), problem, deadline, &mut |_, _| true);
    let warning = |(rung, findings): (&Rung, &[Finding])| {
        let state = match findings {
            [Finding::Unreachable(_), _] => "off",
            [_, Finding::Unreachable(_)] => "on",
            _ => return None,
        };
        let warning = rung.place.error(format!("`{}` is always {state}", ladder.name(rung.coil)));
        Some(warning.hint("no run changes it; check its contacts and the start values").warning())
    };
    rungs.into_iter().zip(findings.goals.chunks(2)).filter_map(warning).collect()
}
