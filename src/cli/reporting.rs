//! The arguments of every command that writes reports.

use std::path::PathBuf;

use crate::report::{self, Results, Templates};
use crate::source::Result;

#[derive(clap::Args)]
pub struct Reporting {
    /// Write the reports here: HTML, LaTeX, JSON, JUnit, SARIF, CSV, VCD and DXF
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// A folder of templates that take the place of the built-in ones of the same name
    #[arg(long, value_name = "DIR", requires = "report")]
    templates: Option<PathBuf>,
    /// A file of violations and findings that are accepted. May be repeated
    #[arg(long, value_name = "FILE")]
    pub waivers: Vec<PathBuf>,
}

/// Where the reports go, if they are wanted, and the templates for them.
pub struct Reporter(Option<(PathBuf, Templates)>);

impl Reporting {
    /// Call it before the long work, so that a bad template does not waste that.
    pub fn prepare(&self) -> Result<Reporter> {
        let prepared = |folder| Ok((folder, Templates::load(self.templates.as_deref())?));
        self.report.clone().map(prepared).transpose().map(Reporter)
    }
}

impl Reporter {
    /// `json` makes what `--json` prints.
    pub fn write(&self, results: &Results, json: impl FnOnce() -> String) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |(folder, templates)| report::write(results, &json(), folder, templates))
    }
}
