//! Ladder programs: their syntax tree, an interpreter, and a reader for each format.

mod aiger;
mod expr;
mod interpret;
pub mod lad;
mod program;
mod read;
mod record;
pub mod syntax;
pub mod tptp;

pub use aiger::Claims;
pub use expr::Expr;
pub use interpret::{Run, State, Stimulus};
pub use program::{Delay, Ladder, Relay, RelayId, Role, Rung, RungId, Timer};
pub use read::{LadderFile, read};
pub use record::RunRecord;
