//! The built-in principles, which a project takes as `builtin:NAME`.

use std::sync::Arc;

use crate::source::{Diagnostic, Inputs, Result, Source};

/// The files that `builtin:NAME` stands for.
pub fn sources(_: &Inputs, name: &str) -> Result<Vec<Arc<Source>>> {
    Err(Diagnostic::new(format!("there are no built-in principles called `{name}`")).hint("name a `.prin` file"))
}
