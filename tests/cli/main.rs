//! Runs the `railproof` binary as its users do.

mod import;
mod layout;
mod support;
