//! `railproof verify`.

use std::cell::LazyCell;
use std::path::PathBuf;

use super::Status;
use super::common::{self, Effort, Progress, Subject};
use super::reporting::Reporting;
use crate::project::{self, Engine, Options, Shard};
use crate::report::{self, Results};
use crate::source::{Result, output};

/// Prove each condition of a project, or show a run that breaks it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  railproof verify yards/two-platform --report out
  railproof verify interlocking.lad --check '!(P1.NLR & P1.RLR)'")]
pub struct Verify {
    #[command(flatten)]
    subject: Subject,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reporting: Reporting,
    /// Write the evidence for each verdict here, for `railproof recheck`
    #[arg(long, value_name = "DIR")]
    certificate: Option<PathBuf>,
    /// Write the invariants that were found, as principles
    #[arg(long, value_name = "FILE")]
    invariants: Option<PathBuf>,
    /// Check only this principle. May be repeated
    #[arg(long, value_name = "PRINCIPLE")]
    only: Vec<String>,
    /// Check only part I of N, so that several machines can share the conditions
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// How to decide the conditions
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// The longest run that `--engine bmc` tries
    #[arg(long, value_name = "SCANS", default_value_t = 30)]
    depth: usize,
    /// Exit with status 3 if a principle is vacuous or could not be checked, or a waiver has expired or matches nothing
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    effort: Effort,
}

fn shard(text: &str) -> std::result::Result<Shard, String> {
    match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
        Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Shard { index, count }),
        _ => Err("expected I/N with I from 1 to N, such as 2/4".into()),
    }
}

impl Verify {
    pub fn run(self) -> Result<Status> {
        let deadline = self.effort.begin();
        let request = self.subject.request();
        let reporter = self.reporting.prepare()?;
        let mut project = common::load(&request)?;
        project.require_principles(&request)?;
        project.read_waivers(&self.reporting.waivers)?;
        let options = Options {
            engine: self.engine,
            depth: self.depth,
            only: self.only.clone(),
            shard: self.shard,
            deadline,
            reviews: true,
        };
        let shown = project.warnings().count();
        let progress = Progress::new("decided");
        let mut outcome = project::verify(project, &options, &mut |done, total| progress.update(done, total))?;
        if self.engine == Engine::Induction && (self.certificate.is_some() || self.invariants.is_some()) {
            outcome.find_invariant(&options, &mut |done, total| progress.update(done, total));
        }
        drop(progress);
        common::warn(outcome.project.warnings().skip(shown));
        if let Some(folder) = &self.certificate {
            outcome.certificate(&request, folder).write(folder)?;
        }
        if let Some(path) = &self.invariants {
            output::write_file(outcome.project.inputs.spare(path)?, outcome.invariant_text().as_bytes())?;
        }
        let json = LazyCell::new(|| report::json::render(&outcome));
        reporter.write(&Results::of("verify", &outcome), || json.clone())?;
        output::print(&if self.json { json.clone() } else { report::terminal::render(&outcome) })?;
        drop(json);
        let status = outcome.status(self.strict);
        // Freeing a large project takes longer than printing it, and the process is about to end.
        std::mem::forget(outcome);
        Ok(status)
    }
}
