//! Tells the formats of a yard's files by their content.

use std::path::Path;
use std::sync::Arc;

use super::prolog::Program;
use super::table::{NO_HEADER, Table};
use crate::ladder::{nxsys, refuse_if_confidential};
use crate::source::{Diagnostic, Inputs, Result, Source};

/// The files of a yard, sorted by format.
#[derive(Default)]
pub(super) struct Files {
    pub program: Program,
    pub prolog: Vec<Arc<Source>>,
    pub railml: Vec<Arc<Source>>,
    pub table: Table,
}

impl Files {
    pub fn read(&mut self, inputs: &Inputs, path: &Path) -> Result<()> {
        let (name, bytes) = (path.display().to_string(), inputs.bytes(path)?);
        match bytes[..] {
            [b'P', b'K', 3, 4, ..] => self.table.add_workbook(&name, &bytes),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Err(Diagnostic::new(format!("{name}: the workbook is an old or encrypted one"))
                    .hint("save it as .xlsx with no password, or as CSV"))
            }
            [0x1f, 0x8b, ..] => {
                Err(Diagnostic::new(format!("{name}: the file is compressed")).hint("unpack it with gunzip"))
            }
            _ => match Source::decode(&name, &bytes)? {
                source if nxsys::is_nxsys(source.text()) => {
                    let layout = nxsys::read_layout(&source, Some(&nxsys::Includes::within(inputs, path, None)))?;
                    super::nxsys::add_layout(&mut self.program, &layout)
                }
                source => self.add_text(&source),
            },
        }
    }

    /// The extension only chooses the error for a file that is in no format.
    pub fn add_text(&mut self, source: &Arc<Source>) -> Result<()> {
        refuse_if_confidential(source)?;
        let text = source.text().trim();
        let extension = Path::new(source.name()).extension().unwrap_or_default().to_ascii_lowercase();
        let refuse = |cause: &str, hint: &str| Err(source.place(0..0).error(cause).hint(hint));
        if text.is_empty() {
            return refuse("the file is empty", "a yard is railML, a control table or Prolog: check that it was saved");
        }
        if text.starts_with('<') {
            self.railml.push(source.clone());
            return Ok(());
        }
        if !looks_like_prolog(text) {
            match extension.to_str() {
                _ if self.table.add_text(source)? => return Ok(()),
                Some("csv" | "tsv" | "xlsx") => return refuse("the file has no control table's header", NO_HEADER),
                Some("xml" | "railml") => {
                    return refuse("the file is not XML", "railML begins with `<`: export it again");
                }
                _ => {}
            }
        }
        self.prolog.push(source.clone());
        self.program.consult(source)
    }
}

/// Whether the text begins with a clause, a directive or a comment.
fn looks_like_prolog(text: &str) -> bool {
    let after_name = text.trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_');
    let is_clause = text.starts_with(char::is_lowercase) && after_name.starts_with('(');
    is_clause || ["%", "/*", ":-"].iter().any(|start| text.starts_with(start))
}
