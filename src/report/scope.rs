//! What a run covered, what it took for granted, and what it left out.

use serde::Serialize;

use super::Results;
use super::terminal::count;
use crate::ladder::syntax::duration_text;
use crate::layout;
use crate::principle::Kind;
use crate::project::{Change, Ending, Outcome, Project};

#[derive(Default, Serialize)]
pub struct Scope {
    /// Sentences on what was checked.
    pub scope: Vec<String>,
    /// The rungs that differ between two releases.
    pub changes: Vec<Change>,
    pub inputs: Vec<Input>,
    pub assumptions: Vec<Statement>,
    pub not_checked: Vec<Statement>,
    pub vacuity: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct Input {
    pub path: String,
    pub sha256: String,
}

#[derive(Serialize)]
pub struct Statement {
    pub name: String,
    pub text: String,
}

fn statement(name: &str, text: impl Into<String>) -> Statement {
    Statement { name: name.into(), text: text.into() }
}

impl Scope {
    pub fn new(results: &Results) -> Scope {
        let files = results.inputs.files().into_iter();
        let inputs =
            files.map(|file| Input { path: file.path.to_string_lossy().into(), sha256: file.sha256 }).collect();
        let mut scope = Scope { inputs, ..Scope::default() };
        results.proof.into_iter().for_each(|outcome| scope.add_proof(outcome));
        results.layout.into_iter().for_each(|outcome| scope.add_layout(outcome));
        scope.warnings.extend(results.yard.warnings.iter().map(|warning| warning.headline()));
        let mut seen = std::collections::BTreeSet::new();
        scope.warnings.retain(|warning| seen.insert(warning.clone()));
        scope
    }

    fn add_proof(&mut self, outcome: &Outcome) {
        let Project { ladder, specification, .. } = &outcome.project;
        self.scope.push(match &outcome.comparison {
            Some(comparison) => {
                self.changes.clone_from(&comparison.changes);
                format!(
                    "Whether two releases give the same values to {} on every run from power-up that keeps to the \
                     assumptions: {}. In a run, their coils are called old.NAME and new.NAME, and a diagram shows the new.",
                    count(comparison.compared.len(), "coil"),
                    super::text::listed(&comparison.compared, 40),
                )
            }
            None => format!(
            "{} of {} against a ladder of {}, for every run from power-up that keeps to the assumptions.",
            count(outcome.decisions.len(), "condition"),
            count(outcome.principles.len(), "principle"),
            count(outcome.rung_count(), "rung"),
        )});
        if ladder.rungs.iter().any(|rung| rung.timer.is_some()) {
            self.scope.push(match ladder.scan_time {
                Some(time) => format!("Timers count scans of {}.", duration_text(time)),
                None => {
                    "A timer may run out in any scan after its first, so the proofs hold for every scan time.".into()
                }
            });
        }
        match outcome.ending {
            Ending::Finished => {}
            Ending::TimedOut => self.scope.push("The run was stopped at its time limit.".into()),
            Ending::Interrupted => self.scope.push("The run was interrupted.".into()),
        }
        let assumed = specification.principles.iter().filter(|it| it.kind == Kind::Assume && it.missing.is_empty());
        self.assumptions.extend(assumed.map(|principle| {
            // What is assumed matters more than what it is called, so the statement itself is given.
            let written = principle.place.quote().map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
            let formula =
                written.as_ref().and_then(|text| text.split_once(&format!("\"{}\"", principle.title))).map(|it| it.1);
            let formula = super::text::shortened(formula.unwrap_or_default().trim().trim_end_matches(';'), 600);
            let parts = [principle.title.as_str(), &formula].into_iter().filter(|part| !part.is_empty());
            statement(&principle.name, format!("{} ({})", parts.collect::<Vec<_>>().join(": "), principle.place).trim())
        }));
        self.assumptions.extend(ladder.notes.iter().map(|note| statement("ladder", note)));
        for principle in outcome.not_checked().map(|id| specification.principle(id)) {
            self.not_checked
                .push(statement(&principle.name, format!("The project lacks {}", principle.missing.join(", "))));
        }
        let all = specification.claims().count();
        if all > outcome.decisions.len() {
            let text =
                format!("{} of the project's {all} were not selected for this run", all - outcome.decisions.len());
            self.not_checked.push(statement("other conditions", text));
        }
        if outcome.layout.is_none() && !outcome.project.rules.is_empty() {
            self.not_checked.push(statement("layout rules", "They were not selected for this run"));
        }
        self.vacuity
            .extend(outcome.vacuity.iter().map(|&found| super::text::shortened(&outcome.describe(found), 1200)));
        self.warnings.extend(outcome.project.warnings().map(|warning| warning.headline()));
    }

    fn add_layout(&mut self, outcome: &layout::Outcome) {
        let counts = outcome.counts;
        let phases = match outcome.phases.len() {
            0 => String::new(),
            number => format!(", in {}: {}", count(number, "construction phase"), outcome.phases.join(", ")),
        };
        self.scope.push(format!(
            "{} of {} against a layout with {} of points, {} and {}{phases}.",
            outcome.checked_rules(),
            count(outcome.rules.len(), "layout rule"),
            count(counts.switches, "set"),
            count(counts.signals, "signal"),
            count(counts.detectors, "detector"),
        ));
        for unchecked in &outcome.unchecked {
            let phases = if unchecked.phases.is_empty() {
                String::new()
            } else {
                format!(" (in {})", unchecked.phases.join(", "))
            };
            self.not_checked
                .push(statement(&unchecked.rule, format!("Not checked, since {}{phases}", unchecked.reason)));
        }
    }
}
