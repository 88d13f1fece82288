//! Runs the `railproof` binary as its users do.

mod bad_input;
mod changes;
mod cnl;
mod evidence;
mod faults;
mod import;
mod layout;
mod library;
mod limits;
mod lsp;
mod release;
mod reports;
mod saved_forms;
mod scaffold;
mod support;
mod trains;
mod unused;
mod verify;
mod waivers;
