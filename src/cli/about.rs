//! `railproof completions`, `manual` and `schema`: what the program can say of itself.

use std::path::PathBuf;

use clap::CommandFactory;

use super::{Cli, Status};
use crate::source::{Result, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof completions bash > ~/.local/share/bash-completion/completions/railproof")]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "railproof", &mut script);
        output::print(&String::from_utf8_lossy(&script)).map(|()| Status::Holds)
    }
}

/// Print the manual page, or write a page for each command
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof manual --out ~/.local/share/man/man1")]
pub struct Manual {
    /// Write railproof.1, railproof-verify.1 and so on here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Manual {
    pub fn run(self) -> Result<Status> {
        let mut command = Cli::command().disable_help_subcommand(true);
        command.build();
        let (mut pending, mut pages) = (vec![command], Vec::new());
        while let Some(command) = pending.pop() {
            pending.extend(command.get_subcommands().cloned());
            let (page, mut text) = (clap_mangen::Man::new(command), Vec::new());
            page.render(&mut text).expect("writing to memory cannot fail");
            pages.push((PathBuf::from(page.get_filename()), text));
        }
        match self.out {
            Some(folder) => output::write_files(&folder, &pages)?,
            None => output::print(&String::from_utf8_lossy(&pages[0].1))?,
        }
        Ok(Status::Holds)
    }
}

/// Print the JSON Schema of what --json prints
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof schema > railproof.schema.json")]
pub struct Schema {}

impl Schema {
    pub fn run(self) -> Result<Status> {
        output::print(include_str!("../../docs/schema.json")).map(|()| Status::Holds)
    }
}
