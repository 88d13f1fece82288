//! Evidence for verdicts that can be checked again without the prover: an inductive invariant, and runs.

mod check;
mod refute;

use std::path::{Component, Path, PathBuf};

pub use check::check;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::ladder::{Ladder, RunRecord};
use crate::model::{Cube, Lit, Model};
use crate::principle::Specification;
use crate::source::{Diagnostic, InputFile, Inputs, Result, output};

const FILE_NAME: &str = "certificate.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    format: u32,
    /// What `verify` was asked to read.
    pub target: Location,
    pub principles: Vec<Location>,
    pub checks: Vec<String>,
    /// Options of the ladder's reader, by their flags.
    #[serde(default)]
    pub options: Vec<String>,
    inputs: Vec<Digest>,
    /// False if only some of the conditions were asked for.
    complete: bool,
    pub conditions: Vec<Entry>,
    /// Clauses that hold in every reachable state. A literal is a latch's name, perhaps after `!`.
    invariant: Vec<Vec<String>>,
}

/// A path that can be found again, whether the certificate has moved with it or alone.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Location {
    /// From the certificate's folder.
    relative: PathBuf,
    absolute: PathBuf,
}

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(deny_unknown_fields)]
struct Digest {
    file: String,
    sha256: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub principle: String,
    pub objects: Vec<String>,
    pub verdict: Claimed,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<RunRecord>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Claimed {
    Proved,
    Violated,
    Unknown,
}

/// What a certificate is about, built from the input files.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub ladder: &'a Ladder,
    pub specification: &'a Specification,
    pub model: &'a Model,
    pub files: &'a [InputFile],
}

impl Certificate {
    /// A certificate with no principles or checks beyond those of `target`.
    pub fn new(subject: Subject, target: Location, conditions: Vec<Entry>, invariant: &[Cube]) -> Certificate {
        let mut names = vec![String::new(); subject.model.system.size()];
        latch_names(subject).for_each(|(name, latch)| names[latch.node()] = name);
        let literal = |lit: &Lit| format!("{}{}", if lit.is_negated() { "" } else { "!" }, names[lit.node()]);
        Certificate {
            format: FORMAT,
            target,
            principles: Vec::new(),
            checks: Vec::new(),
            options: Vec::new(),
            inputs: digests(subject.files),
            complete: conditions.len() == subject.specification.claims().count(),
            conditions,
            invariant: invariant.iter().map(|cube| cube.iter().map(literal).collect()).collect(),
        }
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self).map_err(|error| {
            Diagnostic::new(format!("cannot write a certificate: {error}")).hint("use paths that are valid Unicode")
        })?;
        output::write_files(folder, &[(FILE_NAME.into(), text + "\n")])
    }

    pub fn read(folder: &Path) -> Result<Certificate> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let source = Inputs::default().text(&folder.join(FILE_NAME))?;
        let damaged = |error: serde_json::Error| {
            Diagnostic::new(format!("{}:{}: this is not a certificate: {error}", source.name(), error.line()))
                .hint("make it again with `verify --certificate`")
        };
        match serde_json::from_str(source.text()).map_err(damaged)? {
            Version { format: FORMAT } => serde_json::from_str(source.text()).map_err(damaged),
            Version { format } => {
                Err(Diagnostic::new(format!("{}: certificates of format {format} are not known", source.name()))
                    .hint("use the release of railproof that wrote it, or a later one"))
            }
        }
    }
}

/// Each latch under a name of its own.
fn latch_names(Subject { ladder, specification, model, .. }: Subject<'_>) -> impl Iterator<Item = (String, Lit)> {
    let mut taken = FxHashSet::default();
    model.system.latches.iter().map(move |latch| {
        let mut name = model.name(ladder, specification, latch.lit);
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        (name, latch.lit)
    })
}

/// By file name alone, since the folder may have moved.
fn digests(files: &[InputFile]) -> Vec<Digest> {
    let name = |file: &InputFile| file.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut digests: Vec<Digest> =
        files.iter().map(|file| Digest { file: name(file), sha256: file.sha256.clone() }).collect();
    digests.sort();
    digests.dedup();
    digests
}

impl Location {
    /// `path` as seen from a certificate in `folder`. What is not a file, such as `builtin:NAME`, stays as it is.
    pub fn new(path: &Path, folder: &Path) -> Location {
        let (true, Some(absolute), Some(folder)) = (path.exists(), resolved(path), resolved(folder)) else {
            return Location { relative: path.to_owned(), absolute: path.to_owned() };
        };
        let shared = absolute.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
        let up = folder.components().skip(shared).map(|_| Component::ParentDir);
        Location { relative: up.chain(absolute.components().skip(shared)).collect(), absolute }
    }

    pub fn find(&self, folder: &Path) -> PathBuf {
        Some(folder.join(&self.relative)).filter(|path| path.exists()).unwrap_or_else(|| self.absolute.clone())
    }
}

/// `path` with the links in its folders followed. A file keeps its name, which may name a principle.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    if path.is_dir() { path.canonicalize().ok() } else { Some(resolved(path.parent()?)?.join(path.file_name()?)) }
}
