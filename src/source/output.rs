//! Writes outputs whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::{Diagnostic, Result};

/// Writes `text` to standard output. A closed pipe or a full disk is an error, not a panic.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|error| {
        Diagnostic::new(format!("cannot write to standard output: {error}")).hint("the result was not delivered whole")
    })
}

/// Replaces the file at `path`.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    // A device or a pipe cannot be replaced by renaming.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes).map_err(|error| cannot_write(path, &error));
    }
    write_files(Path::new(""), &[(path.to_owned(), bytes)])
}

/// Writes `files` under `folder`. None is put in place until all have been written in full.
pub fn write_files<B: AsRef<[u8]>>(folder: &Path, files: &[(PathBuf, B)]) -> Result<()> {
    let mut staged = Vec::new();
    for (name, bytes) in files {
        let path = folder.join(name);
        let file = stage(&path, bytes.as_ref()).map_err(|error| cannot_write(&path, &error))?;
        staged.push((file.into_temp_path(), path));
    }
    staged
        .into_iter()
        .try_for_each(|(file, path)| file.persist(&path).map_err(|failure| cannot_write(&path, &failure.error)))
}

fn stage(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // `File::create_new` gives the usual permissions, where tempfile's own are private.
    let mut file = Builder::new().prefix(".railproof-").make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(bytes)?;
    Ok(file)
}

fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("{}: cannot write it: {error}", path.display()))
        .hint("check that the folder can be written to and that the disk has room")
}
