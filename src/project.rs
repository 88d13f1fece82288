//! Loads a project, runs the checks, and returns one result for the reports.

mod assumptions;
mod certify;
mod export;
mod load;
mod outcome;
mod settings;
mod simulate;
mod trace;
mod verify;

pub use certify::{Recheck, recheck};
pub use load::{Project, Request};
pub use outcome::{Decision, Ending, Outcome, Tally, Vacuity, Verdict};
pub use simulate::Simulation;
pub use trace::Trace;
pub use verify::{Engine, Options, Shard, Watcher, verify};
