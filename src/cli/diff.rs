//! `railproof diff`.

use std::path::PathBuf;

use super::Status;
use super::common::{self, Effort, Progress};
use super::reporting::Reporting;
use crate::project::{self, Options, Request};
use crate::report::{self, Results};
use crate::source::{Result, output};

/// List the rungs that differ between two releases, and prove their outputs equal or show a run that differs
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof diff ladders/two-platform.lad ladders/two-platform-fault.lad")]
pub struct Diff {
    /// A project or a ladder
    old: PathBuf,
    /// A project or a ladder
    new: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// A PLCopen block type that is not modelled, whose outputs are to be free inputs. May be repeated
    #[arg(long, value_name = "TYPE")]
    free_block: Vec<String>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    effort: Effort,
}

impl Diff {
    pub fn run(self) -> Result<Status> {
        let options = Options { deadline: self.effort.begin(), ..Options::default() };
        let reporter = self.reporting.prepare()?;
        let load =
            |target| common::load(&Request { target, free_blocks: self.free_block.clone(), ..Request::default() });
        let (old, new) = (load(self.old)?, load(self.new)?);
        let progress = Progress::new("decided");
        let mut outcome = project::diff(old, new, &options, &mut |done, total| progress.update(done, total))?;
        drop(progress);
        outcome.project.read_waivers(&self.reporting.waivers)?;
        reporter.write(&Results::of("diff", &outcome), || report::json::render(&outcome))?;
        output::print(&if self.json { report::json::render(&outcome) } else { report::comparison::render(&outcome) })?;
        Ok(outcome.status(false))
    }
}
