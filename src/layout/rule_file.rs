//! Turns rule files into one Datalog program.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::datalog::{Predicate, Program};
use crate::source::{Diagnostic, Inputs, Result, Source};

/// The concepts that come before every rule file.
const CONCEPTS: &str = include_str!("../../principles/concepts.dl");

/// The files of `builtin:layout`.
const LAYOUT: [(&str, &str); 4] = [
    ("topology.dl", include_str!("../../principles/topology.dl")),
    ("signals.dl", include_str!("../../principles/signals.dl")),
    ("detection.dl", include_str!("../../principles/detection.dl")),
    ("routes.dl", include_str!("../../principles/routes.dl")),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuleFile {
    Builtin(String),
    Path(PathBuf),
}

impl RuleFile {
    /// Reads `builtin:NAME`, or a path from `folder`.
    pub fn named(text: &str, folder: &Path) -> RuleFile {
        match text.strip_prefix("builtin:") {
            Some(name) => RuleFile::Builtin(name.to_owned()),
            None => RuleFile::Path(folder.join(text)),
        }
    }

    pub fn builtin_layout() -> RuleFile {
        RuleFile::Builtin("layout".into())
    }
}

/// Reads the concepts, and then each file once.
pub fn read(inputs: &Inputs, files: &[RuleFile]) -> Result<Vec<Arc<Source>>> {
    let mut sources = vec![inputs.builtin("concepts.dl", CONCEPTS)];
    let firsts = files.iter().enumerate().filter(|&(at, file)| !files[..at].contains(file));
    let mut files: Vec<&RuleFile> = firsts.map(|(_, file)| file).collect();
    // The built-in rules come first, so that a user's predicate cannot take the place of a concept in them.
    files.sort_by_key(|file| matches!(file, RuleFile::Path(_)));
    for file in files {
        match file {
            RuleFile::Builtin(name) if name == "layout" => {
                sources.extend(LAYOUT.map(|(name, text)| inputs.builtin(name, text)));
            }
            RuleFile::Builtin(name) => {
                let error = Diagnostic::new(format!("there are no built-in rules named `{name}`"));
                return Err(error.hint("the built-in rules are `builtin:layout`"));
            }
            RuleFile::Path(path) => sources.push(inputs.text(path)?),
        }
    }
    Ok(sources)
}

/// Compiles what [`read`] gave, over the predicates that the yard has.
pub fn compile(sources: &[Arc<Source>], given: &[Predicate]) -> Result<Program> {
    let program = Program::new(sources, given)?;
    match sources {
        [_, .., last] if program.rules().is_empty() => Err(last
            .place(0..0)
            .error("the file holds no rule, so it would check nothing")
            .hint("put `%| rule: TITLE` above each clause whose answers are violations")),
        _ => Ok(program),
    }
}
