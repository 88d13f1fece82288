//! Remarks beside the text, and the proofs that give each principle its verdict.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::position::{range, real};
use super::workspace::{Format, Workspace};
use crate::principle::{Kind, PrincipleId};
use crate::project::{self, Options, Outcome, Project, Tally, Vacuity, Verdict};
use crate::source::{Diagnostic, Place, Source, limits};

/// How many failing conditions a verdict names.
const NAMED: usize = 3;

/// The protocol's severities.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Error = 1,
    Warning = 2,
    Information = 3,
}

#[derive(PartialEq)]
pub(super) struct Remark {
    range: Value,
    level: Level,
    message: String,
}

pub(super) type Remarks = BTreeMap<PathBuf, Vec<Remark>>;

impl Remark {
    /// A diagnostic as it is shown in `path`. One that belongs elsewhere goes at the top, and says where.
    pub fn of(diagnostic: &Diagnostic, path: &Path) -> Remark {
        let here = diagnostic
            .place
            .as_ref()
            .filter(|place| Path::new(place.file()) == path || real(place.file().as_ref()) == path);
        let cause = if here.is_some() { diagnostic.message.clone() } else { diagnostic.headline() };
        Remark {
            range: range(here.unwrap_or(&Source::new("", "").place(0..0))),
            level: if diagnostic.is_warning { Level::Warning } else { Level::Error },
            message: [cause].into_iter().chain(diagnostic.hint.clone()).collect::<Vec<_>>().join("\n"),
        }
    }

    pub fn json(&self) -> Value {
        json!({"range": self.range, "severity": self.level as u8, "source": "railproof", "message": self.message})
    }
}

/// A run of the prover on the saved files. Dropping it stops the run.
pub(super) struct Proof {
    result: Receiver<Remarks>,
    _wanted: Arc<()>,
}

impl Proof {
    /// Starts to verify the project of a file that was saved, if it bears on proofs.
    pub fn start(workspace: &Workspace, saved: &Path, time: Duration) -> Option<Proof> {
        let source = workspace.source(saved).ok()?;
        let listing = workspace
            .project(&source)
            .filter(|_| !matches!(workspace.format(&source), Format::Datalog | Format::Sentences))?;
        // A verdict must not stand beside text that differs from what was proved.
        let is_as_saved = |file: &Arc<Source>| {
            let on_disk = || crate::source::Inputs::default().text(file.name().as_ref());
            !workspace.is_open(file.name().as_ref())
                || on_disk().is_ok_and(|saved| saved.text().trim() == file.text().trim())
        };
        let unsaved = workspace.related(&source).into_iter().find(|file| !is_as_saved(file));
        let (request, saved, wanted) = (listing.request(), saved.to_owned(), Arc::new(()));
        let (sender, result) = channel();
        let watch = Arc::downgrade(&wanted);
        let prove = move || {
            let options = Options { deadline: Instant::now().checked_add(time), ..Options::default() };
            let outcome = match unsaved {
                Some(file) => Err(Diagnostic::new(format!("no verdicts: {} is not saved", file.name())).warning()),
                None => Project::load(&request)
                    .and_then(|it| project::verify(it, &options, &mut |_, _| watch.strong_count() > 0)),
            };
            let failure = |error: Diagnostic| Remarks::from([(saved.clone(), vec![Remark::of(&error, &saved)])]);
            // Nobody listens if the text has changed meanwhile.
            let _ = sender.send(outcome.map_or_else(failure, |outcome| remarks(&outcome, &saved)));
        };
        std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(prove).ok()?;
        Some(Proof { result, _wanted: wanted })
    }

    /// The remarks for each file, once the run has ended.
    pub fn verdicts(&self) -> Option<Remarks> {
        match self.result.try_recv() {
            Err(TryRecvError::Empty) => None,
            result => Some(result.unwrap_or_default()),
        }
    }
}

fn remarks(outcome: &Outcome, saved: &Path) -> Remarks {
    let mut remarks = Remarks::new();
    let top = Source::new("", "").place(0..0);
    for &id in &outcome.principles {
        let principle = outcome.project.specification.principle(id);
        let (level, verdict) = verdict(outcome, id);
        let (path, range, message) = match principle.place.file().starts_with("builtin:") {
            false => (real(principle.place.file().as_ref()), range(&first_line(&principle.place)), verdict),
            true if matches!(level, Level::Error) => {
                (saved.to_owned(), range(&top), format!("{}: {verdict}", principle.name))
            }
            true => continue,
        };
        remarks.entry(path).or_default().push(Remark { range, level, message });
    }
    for warning in outcome.project.warnings() {
        if let Some(path) = warning.place.as_ref().map(|place| real(place.file().as_ref())).filter(|path| path.exists())
        {
            remarks.entry(path.clone()).or_default().push(Remark::of(warning, &path));
        }
    }
    remarks
}

fn first_line(place: &Place) -> Place {
    let length = place.quote().unwrap_or_default().lines().next().map_or(0, str::len);
    place.source.place(place.span.start..place.span.start + length)
}

fn verdict(outcome: &Outcome, id: PrincipleId) -> (Level, String) {
    let specification = &outcome.project.specification;
    let (principle, decisions) = (specification.principle(id), outcome.decisions_of(id));
    let (Tally { proved, violated, unknown }, all) = (Tally::of(decisions), decisions.len());
    let [holds, fails] =
        if principle.kind == Kind::Reachable { ["reached", "never reached"] } else { ["proved", "violated"] };
    let concerns_it = |vacuity: &&Vacuity| match **vacuity {
        Vacuity::NoCondition(of) => of == id,
        Vacuity::IdlePremise(condition) => specification.condition(condition).principle == id,
        Vacuity::RunsEnd(_) => true,
    };
    if !principle.missing.is_empty() {
        return (Level::Warning, format!("not checked: the project lacks {}", principle.missing.join(", ")));
    }
    if violated > 0 {
        let failing =
            decisions.iter().filter(|decision| decision.verdict == Verdict::Violated).take(NAMED).map(|decision| {
                let scan = decision.trace.as_ref().map(|trace| format!(" in scan {}", trace.coils.len()));
                format!("{}{}", specification.label(decision.condition), scan.unwrap_or_default())
            });
        return (
            Level::Error,
            format!("{fails} in {violated} of {all} conditions: {}", failing.collect::<Vec<_>>().join("; ")),
        );
    }
    match outcome.vacuity.iter().find(concerns_it) {
        _ if unknown > 0 => {
            (Level::Warning, format!("unknown: {unknown} of {all} conditions were not decided in time"))
        }
        Some(vacuity) => (Level::Warning, outcome.describe(*vacuity)),
        None if all == 0 => (Level::Warning, "it has no condition in this yard".into()),
        None => (Level::Information, format!("{holds}: {proved} of {all} conditions")),
    }
}
