//! Input files: decoding, places within them, diagnostics, and writing outputs safely.

mod decode;
mod diagnostic;
mod file;
mod inputs;
pub mod limits;
pub mod output;
pub mod xml;

pub use diagnostic::{Diagnostic, Result, did_you_mean};
pub use file::{Place, Source, Span};
pub use inputs::{InputFile, Inputs, sha256};
