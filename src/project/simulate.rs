//! Replays a run that the user supplies, and says which conditions it breaks.

use std::path::Path;

use serde_json::Value;

use super::Project;
use crate::ladder::{Run, RunRecord, State};
use crate::principle::{ConditionId, Evaluator, Kind};
use crate::source::{Diagnostic, Result};

pub struct Simulation {
    pub run: Run,
    /// At the end of each scan.
    pub states: Vec<State>,
    /// The conditions and assumptions that the run breaks, each with the index of the first scan that does.
    pub broken: Vec<(ConditionId, usize)>,
}

impl Project {
    /// Reads a run from JSON: a trace, a condition with one, or a whole result, of which the first trace of
    /// `principle` or else of a violation is taken.
    pub fn read_run(&self, path: &Path, principle: Option<&str>) -> Result<Run> {
        const HINT: &str =
            "give the output of `verify --json`, or a run such as {\"scans\": [{\"inputs\": {\"A\": true}}]}";
        let source = self.inputs.text(path)?;
        let error = |cause: String| Diagnostic::new(format!("{}: {cause}", source.name())).hint(HINT);
        let document: Value = serde_json::from_str(source.text()).map_err(|cause| {
            Diagnostic::new(format!("{}:{}: this is not JSON: {cause}", source.name(), cause.line())).hint(HINT)
        })?;
        let condition = match document["conditions"].as_array() {
            None => &document,
            Some(conditions) => {
                let is_wanted = |condition: &&Value| {
                    condition["trace"].is_object() && principle.is_none_or(|name| condition["principle"] == name)
                };
                let first =
                    conditions.iter().filter(is_wanted).min_by_key(|condition| condition["verdict"] != "violated");
                first.ok_or_else(|| error("this result holds no such trace".into()))?
            }
        };
        let record = serde_json::from_value::<RunRecord>(condition.get("trace").unwrap_or(condition).clone());
        record.map_err(|cause| error(format!("this is not a run: {cause}")))?.run(&self.ladder, source.name())
    }

    pub fn simulate(&self, run: Run) -> Simulation {
        let Project { ladder, specification, .. } = self;
        let states = run.replay(ladder);
        let evaluator = Evaluator::new(ladder, specification, &states);
        let first_break =
            |id| Some((id, (0..states.len()).find(|&scan| evaluator.breaks(specification.condition(id), scan))?));
        let claims = specification.claims().filter(|&id| specification.principle_of(id).kind != Kind::Reachable);
        let broken = specification.assumptions().chain(claims).filter_map(first_break).collect();
        Simulation { run, states, broken }
    }
}
