//! Proves that a railway interlocking obeys its signalling principles, or shows a run that breaks one.
//!
//! [`verify`] checks a project, and [`main`] is the whole command line.

mod api;
mod certificate;
mod cli;
mod cnl;
mod datalog;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzz;
mod ladder;
mod layout;
mod lsp;
mod model;
mod principle;
mod project;
mod prove;
mod report;
mod scaffold;
mod source;
mod yard;

pub use api::{Report, verify};
pub use cli::main;
pub use project::Status;
pub use source::Diagnostic;
