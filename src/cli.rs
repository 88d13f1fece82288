//! The command line: one file for each command, and the exit statuses that they share.

mod cnl;
mod common;
mod diff;
mod explain;
mod export;
mod init;
mod layout;
mod lsp;
mod mutate;
mod recheck;
mod reporting;
mod routes;
mod scaffold;
mod simulate;
mod verify;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::source::{Diagnostic, Result, limits};

/// Proves that a railway interlocking obeys its signalling principles, and checks its layout.
#[derive(Parser)]
#[command(name = "railproof", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Verify(verify::Verify),
    Layout(layout::Layout),
    Routes(routes::Routes),
    Scaffold(scaffold::Scaffold),
    Init(init::Init),
    Explain(explain::Explain),
    Cnl(cnl::Cnl),
    Lsp(lsp::Lsp),
    Recheck(recheck::Recheck),
    Simulate(simulate::Simulate),
    Diff(diff::Diff),
    Mutate(mutate::Mutate),
    Export(export::Export),
}

impl Command {
    fn run(self) -> Result<Status> {
        match self {
            Command::Verify(command) => command.run(),
            Command::Layout(command) => command.run(),
            Command::Routes(command) => command.run(),
            Command::Scaffold(command) => command.run(),
            Command::Init(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Cnl(command) => command.run(),
            Command::Lsp(command) => command.run(),
            Command::Recheck(command) => command.run(),
            Command::Simulate(command) => command.run(),
            Command::Diff(command) => command.run(),
            Command::Mutate(command) => command.run(),
            Command::Export(command) => command.run(),
        }
    }
}

/// How a command ended. The numbers are the exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Holds = 0,
    Violated = 1,
    BadInput = 2,
    Undecided = 3,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let worker = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
    // A panic must not look like a verdict, so it ends as an error does.
    let ended = worker.spawn(|| command.run()).ok().and_then(|thread| thread.join().ok());
    let internal =
        || Err(Diagnostic::new("internal error: there is no result").hint("please report this, with the input"));
    let status = ended.unwrap_or_else(internal).unwrap_or_else(|error| {
        show(&error);
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

/// Prints an error or a warning on standard error.
fn show(diagnostic: &Diagnostic) {
    let mut err = std::io::stderr();
    let colour = err.is_terminal() && std::env::var_os("NO_COLOR").is_none();
    // There is nowhere left to report a failure to write here.
    let _ = err.write_all(diagnostic.render(colour).as_bytes());
}
