//! Writes every report of one run into a folder.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::document::Document;
use super::template::Templates;
use super::{Results, csv, dxf, html, junit, latex, sarif, vcd};
use crate::source::{Result, output};

const TRACES: &str = "traces";
const OVERLAY: &str = "findings.dxf";

/// `json` is what the command prints with `--json`.
pub fn write(results: &Results, json: &str, folder: &Path, templates: &Templates) -> Result<()> {
    let document = Document::new(results);
    let mut files: Vec<(PathBuf, Vec<u8>)> = vec![
        ("report.html".into(), html::render(&document, templates)?.into()),
        ("report.tex".into(), latex::render(&document, templates)?.into()),
        ("report.json".into(), json.into()),
        ("report.sarif".into(), sarif::render(&document).into()),
        ("junit.xml".into(), junit::render(&document).into()),
        ("results.csv".into(), csv::render(&document)),
    ];
    files.extend(dxf::render(&document).map(|overlay| (OVERLAY.into(), overlay)));
    files.extend(
        document.exhibits.into_iter().map(|exhibit| (Path::new(TRACES).join(exhibit.file), exhibit.vcd.into())),
    );
    let paths: std::collections::BTreeSet<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    for path in paths.iter().filter(|path| path.extension().is_none_or(|extension| extension != "vcd")) {
        results.inputs.spare(path)?;
        templates.spare(path)?;
    }
    output::write_files(folder, &files)?;

    // What an earlier run left would be taken for a result of this one.
    let traces = folder.join(TRACES).read_dir().into_iter().flatten().flatten().map(|file| (file.path(), vcd::HEADER));
    for (path, header) in traces.chain([(folder.join(OVERLAY), dxf::HEADER)]) {
        if !paths.contains(&path) && begins_with(&path, header) {
            let _ = fs::remove_file(path);
        }
    }
    Ok(())
}

fn begins_with(path: &Path, header: &str) -> bool {
    let mut start = vec![0; header.len()];
    path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == header.as_bytes()
}
