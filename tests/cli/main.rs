//! Runs the `railproof` binary as its users do.

mod bad_input;
mod changes;
mod cnl;
mod evidence;
mod import;
mod layout;
mod library;
mod lsp;
mod reports;
mod scaffold;
mod support;
mod trains;
mod unused;
mod verify;
mod waivers;
mod faults;
mod limits;
mod release;
mod saved_forms;
