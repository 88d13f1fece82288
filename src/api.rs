//! What a program can call. Everything else is private, so that it can change.

use std::path::Path;

use crate::cli::{on_large_stack, start_threads};
use crate::project::{self, Options, Project, Request, Status};
use crate::report;
use crate::source::Diagnostic;

/// The result of [`verify`].
#[derive(Clone, Debug)]
pub struct Report {
    status: Status,
    json: String,
    text: String,
}

impl Report {
    pub fn status(&self) -> Status {
        self.status
    }

    /// What `railproof verify --json` prints.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// What `railproof verify` prints.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// Verifies a project, as `railproof verify PROJECT` does. `project` is its `railproof.toml`, or that file's folder.
///
/// It works in rayon's global pool, which it sets up if nothing has yet.
///
/// ```
/// let report = railproof::verify("yards/two-platform-naive")?;
/// assert_eq!(report.status(), railproof::Status::Violated);
/// assert!(railproof::verify("no such folder").is_err());
/// # Ok::<(), railproof::Diagnostic>(())
/// ```
///
/// # Errors
///
/// Bad input, with its file, line, cause and a hint.
pub fn verify(project: impl AsRef<Path>) -> Result<Report, Diagnostic> {
    let request = Request { target: project.as_ref().to_owned(), ..Request::default() };
    start_threads(None);
    on_large_stack(move || {
        let mut project = Project::load(&request)?;
        project.require_principles(&request)?;
        project.read_waivers(&[])?;
        let outcome = project::verify(project, &Options { reviews: true, ..Options::default() }, &mut |_, _| true)?;
        Ok(Report {
            status: outcome.status(false),
            json: report::json::render(&outcome),
            text: report::terminal::render(&outcome),
        })
    })
}
