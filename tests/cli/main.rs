//! Runs the `railproof` binary as its users do.

mod bad_input;
mod changes;
mod cnl;
mod evidence;
mod import;
mod layout;
mod lsp;
mod reports;
mod support;
mod verify;
mod waivers;
