//! Compares two releases of a ladder: which rungs changed, and whether the outputs can ever differ.
//!
//! Comparing two whole ladders would make the prover find out again, rung by rung, that they are alike.
//! So each coil of the new one is first *supposed* equal to its old self, and the rungs below it read the
//! old coil. Unchanged rungs then become the same gates, and only the changed ones leave a question. If
//! no supposition can fail, all hold, by induction over scans and rungs. If one can, the run is replayed
//! on the two ladders as they are: it shows a difference in an output, or else which suppositions to drop.

mod changes;
mod pair;

use std::collections::BTreeSet;

pub use changes::Change;
use pair::{Joined, Pair};

use super::calm::Calmer;
use super::verify::supervise;
use super::{Decision, Ending, Options, Outcome, Project, Trace, Vacuity, Verdict, Watcher, assumptions};
use crate::ladder::Run;
use crate::model::{Model, Start};
use crate::principle::{ConditionId, Evaluator};
use crate::prove::{Finding, Goal, Method, Problem, Purpose, Strategy};
use crate::source::Result;

pub struct Comparison {
    pub changes: Vec<Change>,
    /// The names of the coils that were compared.
    pub compared: Vec<String>,
}

/// The result has one condition, that the outputs agree.
pub fn diff(old: Project, new: Project, options: &Options, watcher: Watcher) -> Result<Outcome> {
    let pair = Pair::new(&old, &new)?;
    let both = pair.join(&BTreeSet::new());
    let (mut supposed, condition) = (pair.suppositions(), both.agreement);
    let mut decision = Decision::unknown(condition);
    let (ending, runs_end) = loop {
        let shared = pair.join(&supposed);
        let model = Model::new(&shared.ladder, &shared.specification, Start::PowerUp);
        let runs_end = assumptions::check(&shared.specification, &model)?;
        let goal = |id: ConditionId| Goal { target: model.target(id), purpose: Purpose::Verdict };
        let problem = Problem {
            goals: shared.specification.claims().map(goal).collect(),
            strategy: Strategy::Auto,
            candidates: Vec::new(),
        };
        let (findings, ending) = supervise(model.system.clone(), problem, options.deadline, watcher);
        let run = |finding: &Finding| match finding {
            Finding::Reached(method, Some(witness)) => Some((*method, both.adopt(&shared, &model.run(witness)))),
            _ => None,
        };
        let mut runs: Vec<(Method, Run)> = findings.goals.iter().filter_map(run).collect();
        runs.sort_by_key(|(_, run)| run.scans.len());
        if findings.goals.iter().all(|finding| matches!(finding, Finding::Unreachable(_))) {
            (decision.verdict, decision.method) = (Verdict::Proved, Some(Method::Induction));
        } else if let Some((method, trace)) =
            runs.iter().find_map(|(method, run)| Some((method, difference(&both, run)?)))
        {
            (decision.verdict, decision.method, decision.trace) = (Verdict::Violated, Some(*method), Some(trace));
        } else if ending == Ending::Finished {
            let count = supposed.len();
            for state in runs.iter().flat_map(|(_, run)| run.replay(&both.ladder)) {
                supposed.retain(|&supposition| both.holds(supposition, &state));
            }
            assert!(supposed.len() < count, "the interpreter does not confirm a run that was found");
            continue;
        }
        break (ending, runs_end);
    };
    let (changes, compared) = (changes::between(&old.ladder, &new.ladder), pair.compared);
    new.inputs.include(&old.inputs);
    let Joined { ladder, specification, .. } = both;
    let principles = vec![specification.condition(condition).principle];
    let name = if old.name == new.name {
        format!("Two releases of {}", new.name)
    } else {
        format!("{} against {}", new.name, old.name)
    };
    let model = Model::new(&ladder, &specification, Start::PowerUp);
    let project = Project { name, ladder, specification, rules: Vec::new(), waiver_files: Vec::new(), ..new };
    Calmer::new(&project).calm(&mut decision);
    Ok(Outcome {
        project,
        model,
        principles,
        decisions: vec![decision],
        vacuity: runs_end.map(Vacuity::RunsEnd).into_iter().collect(),
        invariant: Vec::new(),
        ending,
        layout: None,
        comparison: Some(Comparison { changes, compared }),
    })
}

/// The run up to the first scan in which an output differs, if there is one.
fn difference(Joined { ladder, specification, agreement, .. }: &Joined, run: &Run) -> Option<Trace> {
    let states = run.replay(ladder);
    let evaluator = Evaluator::new(ladder, specification, &states);
    let last = (0..states.len()).find(|&scan| evaluator.breaks(specification.condition(*agreement), scan))?;
    Trace::replay(
        ladder,
        specification,
        *agreement,
        Run { start: run.start.clone(), scans: run.scans[..=last].to_vec() },
    )
}
