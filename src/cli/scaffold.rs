//! `railproof scaffold`: makes an example project from a layout.

use std::path::{Path, PathBuf};

use super::{Status, show};
use crate::scaffold::{self, Draft};
use crate::source::{Result, output};

/// Make a whole example project from a layout: control table, yard, naming and a ladder that is not for service
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof scaffold station.railml --out station
  railproof verify station")]
pub struct Scaffold {
    /// A railML file
    layout: PathBuf,
    /// The folder of the new project. No file in it is overwritten
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Scaffold {
    pub(super) fn run(self) -> Result<Status> {
        deliver(&scaffold::from_layout(&self.layout)?, &self.out, "The ladder is an example, not for service.")
    }
}

/// Writes a new project, and says what is in it.
pub(super) fn deliver(draft: &Draft, folder: &Path, caution: &str) -> Result<Status> {
    let written: String = draft.write(folder)?.iter().map(|path| format!("wrote {}\n", path.display())).collect();
    draft.warnings.iter().for_each(show);
    output::print(&format!("{written}{}\n{caution} Next: railproof verify {}\n", draft.summary, folder.display()))?;
    Ok(Status::Holds)
}
