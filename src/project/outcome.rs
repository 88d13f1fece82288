//! The one result from which every report is written.

use serde::Serialize;

use super::{Comparison, Project, Standing, Trace};
use crate::ladder::{Ladder, RelayId, RunRecord};
use crate::layout;
use crate::model::{Cube, Model};
use crate::principle::{ConditionId, Kind, PrincipleId};
use crate::prove::Method;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It always holds or, for `reachable`, a run reaches it.
    Proved,
    /// A run breaks it or, for `reachable`, no run reaches it.
    Violated,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Decision {
    pub condition: ConditionId,
    pub verdict: Verdict,
    pub method: Option<Method>,
    /// The run that breaks the condition, or reaches a `reachable` one.
    pub trace: Option<Trace>,
    /// The same with only the inputs that matter, where `trace` has the others at rest for people to look at.
    pub bare_trace: Option<Trace>,
    /// Relays before and after an induction step that failed. No run may reach those states.
    pub hint: Vec<(RelayId, [bool; 2])>,
}

impl Decision {
    pub fn unknown(condition: ConditionId) -> Decision {
        Decision { condition, verdict: Verdict::Unknown, method: None, trace: None, bare_trace: None, hint: Vec::new() }
    }

    /// The run with only the inputs that matter, as the JSON and certificates hold it.
    pub fn record(&self, ladder: &Ladder) -> Option<RunRecord> {
        self.bare_trace.as_ref().or(self.trace.as_ref()).map(|trace| RunRecord::new(ladder, &trace.run, &trace.coils))
    }
}

/// A reason why a pass says less than it seems to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vacuity {
    /// The yard gives this principle or assumption nothing to speak of.
    NoCondition(PrincipleId),
    /// It is proved that this condition's premise never holds.
    IdlePremise(ConditionId),
    /// The assumptions allow no run longer than this many scans.
    RunsEnd(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Finished,
    TimedOut,
    Interrupted,
}

/// How a check ended. The numbers are the command's exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Everything that was checked holds.
    Holds = 0,
    /// There is a violation, or a finding that is an error.
    Violated = 1,
    /// There is neither, but something is not decided.
    Undecided = 3,
}

pub struct Outcome {
    pub project: Project,
    pub model: Model,
    /// The principles that were asked for, in the order of their files. Assumptions are not among them.
    pub principles: Vec<PrincipleId>,
    /// In the order of the conditions, and so grouped by principle.
    pub decisions: Vec<Decision>,
    pub vacuity: Vec<Vacuity>,
    /// Cubes of the model's latches that no run enters. Plain induction leaves none.
    pub invariant: Vec<Cube>,
    pub ending: Ending,
    /// The findings of the layout rules, where those were checked.
    pub layout: Option<layout::Outcome>,
    /// What `diff` compared. The project's ladder then holds both releases.
    pub comparison: Option<Comparison>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub proved: usize,
    pub violated: usize,
    pub unknown: usize,
}

impl Tally {
    pub fn of<'a>(decisions: impl IntoIterator<Item = &'a Decision>) -> Tally {
        let mut tally = Tally::default();
        for decision in decisions {
            *match decision.verdict {
                Verdict::Proved => &mut tally.proved,
                Verdict::Violated => &mut tally.violated,
                Verdict::Unknown => &mut tally.unknown,
            } += 1;
        }
        tally
    }
}

impl Outcome {
    pub fn decisions_of(&self, principle: PrincipleId) -> &[Decision] {
        let of = |decision: &Decision| self.project.specification.condition(decision.condition).principle;
        let first = self.decisions.partition_point(|decision| of(decision) < principle);
        &self.decisions[first..self.decisions.partition_point(|decision| of(decision) <= principle)]
    }

    /// The principles and assumptions that the project lacks a predicate for.
    pub fn not_checked(&self) -> impl Iterator<Item = PrincipleId> {
        let specification = &self.project.specification;
        let is_listed = |id: &PrincipleId| {
            specification.principle(*id).kind == Kind::Assume || self.principles.binary_search(id).is_ok()
        };
        (0..specification.principles.len())
            .map(PrincipleId)
            .filter(is_listed)
            .filter(|&id| !specification.principle(id).missing.is_empty())
    }

    /// The rungs of the user's file, without those that a reader added.
    pub fn rung_count(&self) -> usize {
        let ladder = &self.project.ladder;
        ladder.rungs.iter().filter(|rung| !ladder.relay(rung.coil).internal).count()
    }

    /// With `strict`, a pass that is partly hollow counts as undecided.
    pub fn status(&self, strict: bool) -> Status {
        let (waivers, layout) = (&self.project.waivers, self.layout.as_ref());
        let is_hollow = || {
            !self.vacuity.is_empty()
                || self.not_checked().next().is_some()
                || waivers.review(Some(self), layout).iter().any(Standing::is_stale)
        };
        if self.has_open_violation() || layout.is_some_and(|layout| waivers.leave_errors_in(layout)) {
            Status::Violated
        } else if self.is_undecided() || (strict && is_hollow()) {
            Status::Undecided
        } else {
            Status::Holds
        }
    }

    /// Whether something is left open: a verdict, or whether the proofs are of anything at all.
    pub fn is_undecided(&self) -> bool {
        let has_no_claim = self.project.specification.claims().next().is_none();
        let runs_end = self.vacuity.iter().any(|vacuity| matches!(vacuity, Vacuity::RunsEnd(_)));
        Tally::of(&self.decisions).unknown > 0 || has_no_claim || runs_end
    }

    /// One sentence about a vacuity.
    pub fn describe(&self, vacuity: Vacuity) -> String {
        let Project { specification, ladder, .. } = &self.project;
        match vacuity {
            Vacuity::NoCondition(id) => format!("{} has no condition in this yard", specification.principle(id).name),
            Vacuity::IdlePremise(id) => {
                let premise =
                    specification.condition(id).formula.premise().map(|premise| specification.text(ladder, &premise));
                format!(
                    "{} holds only because its premise never does: {}",
                    specification.label(id),
                    premise.unwrap_or_default()
                )
            }
            Vacuity::RunsEnd(scans) => {
                format!("the assumptions rule out every run after scan {scans}, so no proof speaks of a later scan")
            }
        }
    }
}
