//! One file for each output format, each written from the same result.

pub mod json;
pub mod terminal;
