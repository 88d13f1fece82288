//! Ladder programs: their syntax tree, an interpreter, and a reader for each format.

mod expr;
mod program;

pub use expr::Expr;
pub use program::{Delay, Ladder, Relay, RelayId, Role, Rung, RungId, Timer};
