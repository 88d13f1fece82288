//! Ladder programs: their syntax tree, an interpreter, and a reader for each format.

mod aiger;
mod builder;
mod expr;
mod interpret;
pub mod lad;
pub mod nxsys;
mod plcopen;
mod print;
mod program;
mod read;
mod record;
pub mod syntax;
pub mod tptp;
mod westrace;

pub use aiger::Claims;
pub use expr::Expr;
pub use interpret::{Run, State, Stimulus};
pub use print::lad_text;
pub use program::{Delay, Ladder, Relay, RelayId, Role, Rung, RungId, Timer};
pub use read::{LadderFile, ReadOptions, read, refuse_if_confidential};
pub use record::RunRecord;
