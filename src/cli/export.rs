//! `railproof export`.

use std::path::PathBuf;

use super::Status;
use super::common::{self, Subject};
use crate::ladder::lad_text;
use crate::project::Options;
use crate::source::{Result, output};

/// Write a project in the forms that other checkers read
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof export yards/two-platform --aiger model.aig")]
pub struct Export {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    forms: Forms,
    /// Export only this principle's conditions. May be repeated
    #[arg(long, value_name = "PRINCIPLE")]
    only: Vec<String>,
}

#[derive(clap::Args)]
#[group(required = true, multiple = true)]
struct Forms {
    /// The model, with a bad state for each condition. It is text if FILE ends in .aag, and otherwise binary
    #[arg(long, value_name = "FILE")]
    aiger: Option<PathBuf>,
    /// The base case and the induction step of each condition. Each is unsatisfiable where it holds
    #[arg(long, value_name = "DIR")]
    dimacs: Option<PathBuf>,
    /// The yard, as a Prolog program
    #[arg(long, value_name = "FILE")]
    prolog: Option<PathBuf>,
    /// The ladder, in railproof's own language
    #[arg(long, value_name = "FILE")]
    lad: Option<PathBuf>,
}

impl Export {
    pub fn run(self) -> Result<Status> {
        common::start_threads(None);
        let (request, forms) = (self.subject.request(), self.forms);
        let (project, options) = (common::load(&request)?, Options { only: self.only, ..Options::default() });
        if forms.aiger.is_some() || forms.dimacs.is_some() {
            project.require_principles(&request)?;
        }
        if let Some(path) = &forms.aiger {
            let bytes = project.aiger(&options, path.extension().is_none_or(|extension| extension != "aag"))?;
            output::write_file(project.inputs.spare(path)?, &bytes)?;
        }
        if let Some(folder) = &forms.dimacs {
            project.dimacs(&options, |name, text| output::write_file(&folder.join(name), text))?;
        }
        if let Some(path) = &forms.prolog {
            output::write_file(project.inputs.spare(path)?, project.yard.prolog_text().as_bytes())?;
        }
        if let Some(path) = &forms.lad {
            output::write_file(project.inputs.spare(path)?, lad_text(&project.ladder)?.as_bytes())?;
        }
        Ok(Status::Holds)
    }
}
