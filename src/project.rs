//! Loads a project, runs the checks, and returns one result for the reports.

mod assumptions;
mod load;
mod outcome;
mod settings;
mod trace;
mod verify;

pub use load::{Project, Request};
pub use outcome::{Decision, Ending, Outcome, Tally, Vacuity, Verdict};
pub use trace::Trace;
pub use verify::{Engine, Options, Shard, Watcher, verify};
