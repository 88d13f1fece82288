//! The command line: one file for each command, and the exit statuses that they share.

mod about;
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

pub(crate) use self::common::start_threads;
use crate::project::Status;
use crate::source::{Diagnostic, Result, limits};

/// Proves that a railway interlocking obeys its signalling principles, and checks its layout.
#[derive(Parser)]
#[command(
    name = "railproof",
    version,
    after_help = "Example:
  railproof verify yards/two-platform

Exit status: 0 all holds; 1 a violation or an error-level finding; 2 bad input or usage; 3 something is undecided."
)]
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
    Completions(about::Completions),
    Manual(about::Manual),
    Schema(about::Schema),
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
            Command::Completions(command) => command.run(),
            Command::Manual(command) => command.run(),
            Command::Schema(command) => command.run(),
        }
    }
}

/// The exit status for bad input or usage, and for an internal error, which must not look like a verdict.
const NO_RESULT: u8 = 2;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    ExitCode::from(on_large_stack(|| command.run()).inspect_err(show).map_or(NO_RESULT, |status| status as u8))
}

/// Runs `work` with room for the deepest input that is allowed. A panic becomes an error.
pub(crate) fn on_large_stack<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let thread = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(work);
    let internal = || Diagnostic::new("internal error: there is no result").hint("please report this, with the input");
    thread.ok().and_then(|thread| thread.join().ok()).unwrap_or_else(|| Err(internal()))
}

/// Prints an error or a warning on standard error.
fn show(diagnostic: &Diagnostic) {
    let mut err = std::io::stderr();
    let colour = err.is_terminal() && std::env::var_os("NO_COLOR").is_none();
    // There is nowhere left to report a failure to write here.
    let _ = err.write_all(diagnostic.render(colour).as_bytes());
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn a_panic_is_an_error_and_never_a_status() {
        let ended = on_large_stack::<Status>(|| panic!("a fault of ours"));
        assert!(ended.is_err_and(|error| error.message.starts_with("internal error")));
    }

    #[test]
    fn every_command_shows_an_example_that_parses() {
        for command in Cli::command().get_subcommands() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let start = format!("railproof {}", command.get_name());
            let examples: Vec<&str> = help.lines().map(str::trim).filter(|line| line.starts_with(&start)).collect();
            assert!(!examples.is_empty(), "{start} has no example");
            for example in examples.into_iter().filter(|example| !example.contains(['\'', '"'])) {
                let words =
                    example.split(['>', '|', '#']).next().unwrap().split("   ").next().unwrap().split_whitespace();
                assert!(Cli::try_parse_from(words).is_ok(), "{example}");
            }
        }
    }
}
