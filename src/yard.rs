//! The station: its objects and their relations, from Prolog, railML and control tables.

pub mod prolog;
mod question;

use std::path::PathBuf;

pub use question::{Argument, Predicate, Question, Row};

use self::prolog::Program;
use crate::source::{Inputs, Result};

/// Everything that a project says of its station, as one Prolog program.
#[derive(Default)]
pub struct Yard {
    program: Program,
}

impl Yard {
    /// Reads and checks the files, in order. No rule is run yet.
    pub fn load(inputs: &Inputs, paths: &[PathBuf]) -> Result<Yard> {
        let mut program = Program::default();
        for path in paths {
            program.consult(&inputs.text(path)?)?;
        }
        program.check()?;
        Ok(Yard { program })
    }

    /// All that the yard defines or declares dynamic.
    pub fn predicates(&self) -> Vec<Predicate> {
        self.program.predicates().cloned().collect()
    }

    /// The rows for each question. Ask everything in one call: each call may start Scryer.
    pub fn answer(&self, questions: &[Question]) -> Result<Vec<Vec<Row>>> {
        self.program.answer(questions)
    }

    /// The yard as one file, which SWI-Prolog loads too.
    pub fn prolog_text(&self) -> String {
        self.program.text()
    }
}
