//! `railproof recheck`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::json;

use super::{Status, common};
use crate::certificate::Claimed;
use crate::project;
use crate::report::json;
use crate::source::{Result, output};

/// Check a certificate against the input files as they are now
///
/// Exit status 0 says that the evidence for each verdict is sound, whatever the verdicts are.
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof verify yards/two-platform --certificate evidence
  railproof recheck evidence")]
pub struct Recheck {
    /// The folder that `verify --certificate` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// The number of threads [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Recheck {
    pub fn run(self) -> Result<Status> {
        common::start_threads(self.jobs);
        let project::Recheck { certificate, fault, conditions } = project::recheck(&self.folder)?;
        let count = |verdict| certificate.conditions.iter().filter(|entry| entry.verdict == verdict).count();
        let [proved, violated, unknown] = [Claimed::Proved, Claimed::Violated, Claimed::Unknown].map(count);
        let left_out = conditions.saturating_sub(certificate.conditions.len());
        output::print(&match (&fault, self.json) {
            (Some(fault), true) => json::text(&json!({ "format": json::FORMAT, "valid": false, "fault": fault })),
            (None, true) => {
                let summary = json!({ "proved": proved, "violated": violated, "unknown": unknown });
                json::text(&json!({ "format": json::FORMAT, "valid": true, "summary": summary, "left_out": left_out }))
            }
            (Some(fault), false) => format!("The certificate does not hold: {fault}\n"),
            (None, false) => {
                let rest = if left_out > 0 {
                    format!(" It leaves out {left_out} of the {conditions} conditions.")
                } else {
                    String::new()
                };
                format!("The certificate holds: {proved} proved, {violated} violated, {unknown} unknown.{rest}\n")
            }
        })?;
        Ok(if fault.is_some() { Status::Violated } else { Status::Holds })
    }
}
