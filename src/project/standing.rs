//! What each waiver came to in one run.

use serde::Serialize;

use super::waiver::{Target, Waiver, Waivers};
use super::{Decision, Outcome, Verdict};
use crate::datalog::Severity;
use crate::layout::{self, Finding};
use crate::principle::ConditionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Applied,
    Expired,
    Unmatched,
    /// What it names was not decided in this run, as when another shard has it.
    NotTried,
}

#[derive(Serialize)]
pub struct Standing {
    pub target: Target,
    pub label: String,
    pub reason: String,
    pub until: Option<String>,
    pub state: State,
    /// How many violations or findings it names.
    pub matches: usize,
    pub file: String,
    pub line: usize,
    pub message: String,
}

impl Standing {
    /// Whether it should be renewed or removed.
    pub fn is_stale(&self) -> bool {
        matches!(self.state, State::Expired | State::Unmatched)
    }
}

impl Outcome {
    /// The waiver that accepts this violation. Nothing else can be waived.
    pub fn waiver(&self, decision: &Decision) -> Option<&Waiver> {
        (decision.verdict == Verdict::Violated).then_some(())?;
        let (specification, id) = (&self.project.specification, decision.condition);
        let (name, objects) = (&specification.principle_of(id).name, &specification.condition(id).objects);
        self.project.waivers.covering(Target::Principle, name, objects)
    }

    /// Whether some violation is not waived.
    pub fn has_open_violation(&self) -> bool {
        self.decisions.iter().any(|decision| decision.verdict == Verdict::Violated && self.waiver(decision).is_none())
    }
}

impl Waivers {
    pub fn of_finding(&self, finding: &Finding) -> Option<&Waiver> {
        self.covering(Target::Rule, &finding.rule, &finding.objects)
    }

    /// Whether some error of the layout is not waived.
    pub fn leave_errors_in(&self, layout: &layout::Outcome) -> bool {
        layout.findings.iter().any(|finding| finding.severity == Severity::Error && self.of_finding(finding).is_none())
    }

    pub fn review(&self, proof: Option<&Outcome>, layout: Option<&layout::Outcome>) -> Vec<Standing> {
        let standing = |waiver: &Waiver| {
            let matches = match waiver.target {
                Target::Principle => proof.and_then(|outcome| violations(waiver, outcome)),
                Target::Rule => layout.and_then(|outcome| findings(waiver, outcome)),
            };
            let noun = if waiver.target == Target::Rule { "finding" } else { "violation" };
            let until = waiver.until.map(|until| until.to_string());
            let (state, what) = match matches {
                _ if waiver.has_expired => {
                    (State::Expired, format!("expired after {}", until.as_deref().unwrap_or_default()))
                }
                None => (State::NotTried, "names nothing that this run decided".into()),
                Some(0) => (State::Unmatched, format!("matches no {noun}")),
                Some(1) => (State::Applied, format!("accepts 1 {noun}")),
                Some(count) => (State::Applied, format!("accepts {count} {noun}s")),
            };
            Standing {
                target: waiver.target,
                label: waiver.label(),
                reason: waiver.reason.clone(),
                until,
                state,
                matches: matches.unwrap_or(0),
                file: waiver.place.file().into(),
                line: waiver.place.line(),
                message: format!("the waiver of {} {what}", waiver.label()),
            }
        };
        self.iter().map(standing).collect()
    }
}

/// `None` if it names no violation, but does name a condition that was left open or left out.
fn violations(waiver: &Waiver, outcome: &Outcome) -> Option<usize> {
    let specification = &outcome.project.specification;
    let is_named = |&id: &ConditionId| {
        waiver.names(Target::Principle, &specification.principle_of(id).name, &specification.condition(id).objects)
    };
    let verdict =
        |id| outcome.decisions.binary_search_by_key(&id, |it| it.condition).map(|at| outcome.decisions[at].verdict);
    let verdicts: Vec<Verdict> =
        specification.claims().filter(is_named).map(|id| verdict(id).unwrap_or(Verdict::Unknown)).collect();
    let count = verdicts.iter().filter(|&&verdict| verdict == Verdict::Violated).count();
    (count > 0 || !verdicts.contains(&Verdict::Unknown)).then_some(count)
}

fn findings(waiver: &Waiver, outcome: &layout::Outcome) -> Option<usize> {
    let count = outcome.findings.iter().filter(|it| waiver.names(Target::Rule, &it.rule, &it.objects)).count();
    (count > 0 || outcome.unchecked.iter().all(|unchecked| unchecked.rule != waiver.name)).then_some(count)
}
