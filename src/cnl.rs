//! RailCNL: layout rules written as sentences of English or Norwegian.
//!
//! A [`Document`] is a `.cnl` file, read with each [`Language`]'s grammar and the file's vocabulary. Every
//! sentence becomes a tree of one abstract syntax, which can be printed in any language and compiled to Datalog.

mod chart;
mod compile;
mod coverage;
mod document;
mod file;
mod grammar;
mod language;
mod print;
mod regulation;
#[cfg(test)]
mod tests;
mod token;
mod tree;
pub mod view;
mod vocabulary;

pub use compile::{Compiled, compile};
pub use coverage::Coverage;
pub use document::{Document, Opener};
pub use language::Language;
pub use regulation::Regulation;
pub use vocabulary::Entry;

/// Whether a file's name says that it holds sentences.
pub fn is_named_so(name: &str) -> bool {
    let name = name.to_lowercase();
    // Notepad adds an ending of its own.
    name.ends_with(".cnl") || name.ends_with(".cnl.txt")
}
