//! Loads a project, runs the checks, and returns one result for the reports.

mod assumptions;
mod calm;
mod cause;
mod certify;
mod constants;
mod diff;
mod export;
mod load;
mod mutate;
mod outcome;
mod settings;
mod simulate;
mod standing;
#[cfg(test)]
mod tests;
mod trace;
mod unused;
mod verify;
mod waiver;

pub use cause::{Cause, Replay, Step, Wiring};
pub use certify::{Recheck, recheck};
pub use diff::{Change, Comparison, diff};
pub use load::{Project, Request};
pub use mutate::{Fate, Mutant, Mutation, Sample, mutate};
pub use outcome::{Decision, Ending, Outcome, Status, Tally, Vacuity, Verdict};
pub use settings::{FILE_NAME, Settings};
pub use simulate::Simulation;
pub use standing::Standing;
pub use trace::Trace;
pub use verify::{Engine, Options, Shard, Watcher, verify};
pub use waiver::{Waiver, Waivers};
