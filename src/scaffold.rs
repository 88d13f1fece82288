//! Starts projects: a whole example from a layout, or the files around a ladder that exists.

mod example;
mod names;
mod reference;
mod scheme;
mod start;

use std::path::{Path, PathBuf};

pub use example::from_layout;
pub use start::from_ladder;

use crate::source::{Diagnostic, Result, output};

const PROJECT_FILE: &str = "railproof.toml";
const YARD_FILE: &str = "yard.pl";

/// A project that is not yet on disk.
#[derive(Default)]
pub struct Draft {
    files: Vec<(PathBuf, Vec<u8>)>,
    /// What it holds, in a line.
    pub summary: String,
    pub warnings: Vec<Diagnostic>,
}

impl Draft {
    fn add(&mut self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.files.retain(|(other, _)| other != Path::new(name));
        self.files.push((name.into(), bytes.into()));
    }

    /// Writes every file, or none if one is there already. Gives their paths.
    pub fn write(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let paths: Vec<PathBuf> = self.files.iter().map(|(name, _)| folder.join(name)).collect();
        if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            let error = Diagnostic::new(format!("{}: it exists already, so nothing was written", taken.display()));
            return Err(error.hint("move it away, or name another folder with --out"));
        }
        output::write_files(folder, &self.files)?;
        Ok(paths)
    }
}

/// `text` as a TOML string on one line.
fn quoted(text: &str) -> String {
    // JSON's escapes are among TOML's, but JSON leaves the delete character as it is.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007F")
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
