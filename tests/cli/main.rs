//! Runs the `railproof` binary as its users do.

mod support;
