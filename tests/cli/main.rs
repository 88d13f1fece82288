//! Runs the `railproof` binary as its users do.

mod bad_input;
mod changes;
mod evidence;
mod cnl;
mod import;
mod layout;
mod support;
mod verify;
