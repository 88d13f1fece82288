//! Turns rule files into one Datalog program.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cnl::{self, Compiled, Document};
use crate::datalog::{Predicate, Program};
use crate::ladder::refuse_if_confidential;
use crate::source::{Diagnostic, Inputs, Place, Result, Source};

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

/// A file of Datalog, or the Datalog for a file of sentences.
pub enum RuleText {
    Datalog(Arc<Source>),
    Sentences(Arc<Source>, Compiled),
}

impl RuleText {
    /// Tells the language by the file's name. `open` gives the files that sentences use.
    pub fn new(source: Arc<Source>, open: cnl::Opener) -> Result<RuleText> {
        if !cnl::is_named_so(source.name()) {
            return Ok(RuleText::Datalog(source));
        }
        let compiled = cnl::compile(&Document::read(&source, open).checked()?);
        Ok(RuleText::Sentences(source, compiled.map_err(|mut errors| errors.swap_remove(0))?))
    }

    pub fn datalog(&self) -> &Arc<Source> {
        match self {
            RuleText::Datalog(source) => source,
            RuleText::Sentences(_, compiled) => &compiled.datalog,
        }
    }

    /// The Datalog's text.
    pub fn text(&self) -> &str {
        self.datalog().text()
    }
}

pub fn concepts(inputs: &Inputs) -> Arc<Source> {
    inputs.builtin("concepts.dl", CONCEPTS)
}

/// The files of `builtin:layout`.
pub fn layout_rules(inputs: &Inputs) -> impl Iterator<Item = Arc<Source>> {
    LAYOUT.into_iter().map(|(name, text)| inputs.builtin(name, text))
}

/// Reads the concepts, and then each file once.
pub fn read(inputs: &Inputs, files: &[RuleFile]) -> Result<Vec<RuleText>> {
    let mut sources = vec![RuleText::Datalog(concepts(inputs))];
    let firsts = files.iter().enumerate().filter(|&(at, file)| !files[..at].contains(file));
    let mut files: Vec<&RuleFile> = firsts.map(|(_, file)| file).collect();
    // The built-in rules come first, so that a user's predicate cannot take the place of a concept in them.
    files.sort_by_key(|file| matches!(file, RuleFile::Path(_)));
    for file in files {
        match file {
            RuleFile::Builtin(name) if name == "layout" => {
                sources.extend(layout_rules(inputs).map(RuleText::Datalog));
            }
            RuleFile::Builtin(name) => {
                let error = Diagnostic::new(format!("there are no built-in rules named `{name}`"));
                return Err(error.hint("the built-in rules are `builtin:layout`"));
            }
            RuleFile::Path(path) => {
                let open =
                    |path: &Path| inputs.text(path).and_then(|source| refuse_if_confidential(&source).map(|()| source));
                sources.push(RuleText::new(open(path)?, &open)?);
            }
        }
    }
    Ok(sources)
}

/// Checks and joins the files, over the predicates that the yard has. Places in sentences' Datalog become the sentences'.
pub fn program(texts: &[RuleText], given: &[Predicate]) -> Result<Program> {
    let origin = |place: &Place| {
        texts.iter().fold(place.clone(), |place, text| match text {
            RuleText::Datalog(_) => place,
            RuleText::Sentences(_, compiled) => compiled.origin(&place),
        })
    };
    let sources: Vec<Arc<Source>> = texts.iter().map(|text| Arc::clone(text.datalog())).collect();
    let mut program = Program::new(&sources, given)
        .map_err(|error| Diagnostic { place: error.place.as_ref().map(origin), ..error })?;
    program.move_rules(&origin);
    Ok(program)
}

/// Compiles what [`read`] gave, which must hold a rule.
pub fn compile(texts: &[RuleText], given: &[Predicate]) -> Result<Program> {
    let program = program(texts, given)?;
    let (source, hint) = match texts {
        [_, .., RuleText::Datalog(source)] => {
            (source, "put `%| rule: TITLE` above each clause whose answers are violations")
        }
        [_, .., RuleText::Sentences(source, _)] => {
            (source, "a sentence is a rule if it has `must`, `shall` or `should`")
        }
        _ => return Ok(program),
    };
    if program.rules().is_empty() {
        return Err(source.place(0..0).error("the file holds no rule, so it would check nothing").hint(hint));
    }
    Ok(program)
}
