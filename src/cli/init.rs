//! `railproof init`: starts a project from a ladder.

use std::path::PathBuf;

use super::Status;
use super::scaffold::deliver;
use crate::scaffold;
use crate::source::Result;

/// Start a project from a ladder, with a naming list proposed from its relay names
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof init interlocking.lad")]
pub struct Init {
    /// A ladder in any format. It stays where it is
    ladder: PathBuf,
    /// The folder of the new project. No file in it is overwritten
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// A PLCopen block type that is not modelled, whose outputs are to be free inputs. May be repeated
    #[arg(long, value_name = "TYPE")]
    free_block: Vec<String>,
}

impl Init {
    pub(super) fn run(self) -> Result<Status> {
        let draft = scaffold::from_ladder(&self.ladder, &self.out, &self.free_block)?;
        deliver(&draft, &self.out, "The naming list and the yard are guesses: check them.")
    }
}
