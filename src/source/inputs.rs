//! Reads input files, and remembers the hash of each for reports and certificates.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use sha2::{Digest, Sha256};

use super::{Diagnostic, Result, Source, limits};

/// A file that a result depends on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct InputFile {
    /// As the user gave it, or `builtin:NAME`.
    pub path: PathBuf,
    pub sha256: String,
    pub builtin: bool,
}

/// The only way in for a file, so that none is missing from a report or a certificate.
#[derive(Default)]
pub struct Inputs {
    files: Mutex<Vec<InputFile>>,
}

impl Inputs {
    pub fn bytes(&self, path: &Path) -> Result<Vec<u8>> {
        let bytes = read(path)?;
        self.record(path.to_owned(), &bytes, false);
        Ok(bytes)
    }

    pub fn text(&self, path: &Path) -> Result<Arc<Source>> {
        Source::decode(&path.display().to_string(), &self.bytes(path)?)
    }

    /// A file embedded in the binary, named `builtin:NAME`.
    pub fn builtin(&self, name: &str, text: &str) -> Arc<Source> {
        let name = format!("builtin:{name}");
        self.record(PathBuf::from(&name), text.as_bytes(), true);
        Source::new(name, text.replace("\r\n", "\n"))
    }

    /// Every file read so far, by path.
    pub fn files(&self) -> Vec<InputFile> {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner).clone();
        files.sort();
        files.dedup();
        files
    }

    /// Counts the files of `other` as read here too.
    pub fn include(&self, other: &Inputs) {
        let files = other.files();
        self.files.lock().unwrap_or_else(PoisonError::into_inner).extend(files);
    }

    /// `path`, unless writing to it would destroy one of the inputs.
    pub fn spare<'a>(&self, path: &'a Path) -> Result<&'a Path> {
        let is_input =
            |real: PathBuf| self.files().iter().any(|file| file.path.canonicalize().is_ok_and(|input| input == real));
        if path.canonicalize().is_ok_and(is_input) {
            return Err(Diagnostic::new(format!("{}: this is one of the input files", path.display()))
                .hint("write to another file"));
        }
        Ok(path)
    }

    fn record(&self, path: PathBuf, bytes: &[u8], builtin: bool) {
        let file = InputFile { path, sha256: sha256(bytes), builtin };
        self.files.lock().unwrap_or_else(PoisonError::into_inner).push(file);
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let size = File::open(path)
        .and_then(|file| match file.metadata()?.len() {
            size if size > limits::FILE_BYTES => Ok(size),
            size => {
                bytes.reserve(size as usize);
                Ok(file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)? as u64)
            }
        })
        .map_err(|error| {
            Diagnostic::new(format!("{}: cannot read it: {error}", path.display()))
                .hint("check the path; in a project, paths start from the folder of railproof.toml")
        })?;
    if size > limits::FILE_BYTES {
        let limit = limits::FILE_BYTES >> 20;
        return Err(Diagnostic::new(format!("{}: the file is larger than the limit of {limit} MiB", path.display()))
            .hint("check that this is the right file"));
    }
    Ok(bytes)
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
