//! Proves that a railway interlocking obeys its signalling principles, or shows a run that breaks one.

mod certificate;
mod cli;
mod cnl;
mod datalog;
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

pub use cli::main;
pub use source::Diagnostic;
