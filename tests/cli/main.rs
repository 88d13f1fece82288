//! Runs the `railproof` binary as its users do.

mod import;
mod support;
