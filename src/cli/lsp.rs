//! `railproof lsp`: the language server.

use std::time::Duration;

use super::Status;
use super::common::{seconds, start_threads};
use crate::source::Result;

/// Serve an editor, over standard input and output
#[derive(clap::Args)]
#[command(after_help = "Example, as an editor's command for .cnl, .dl, .prin and .lad files:
  railproof lsp --timeout 60")]
pub struct Lsp {
    /// How long the proofs after a save may take
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    timeout: Duration,
    /// Some editors add this. It changes nothing
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub(super) fn run(self) -> Result<Status> {
        start_threads(None);
        // The protocol asks for status 1 when the editor leaves without a shutdown.
        Ok(if crate::lsp::serve(self.timeout)? { Status::Holds } else { Status::Violated })
    }
}
