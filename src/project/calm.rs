//! Makes a run fit to be looked at.
//!
//! A prover leaves false each input that it does not need. Since a track relay is up when its section is clear, that
//! puts a train on every section. So each input that the cause does not reach is put at rest: where the naming list
//! gives it a meaning, such that this is false. The new run is replayed, and kept only if it shows the same.

use super::{Cause, Decision, Project, Replay, Trace, Wiring};
use crate::ladder::RelayId;
use crate::principle::ConditionId;

pub struct Calmer<'a> {
    project: &'a Project,
    wiring: Wiring<'a>,
    /// The inputs that are on when at rest.
    resting: Vec<RelayId>,
}

impl<'a> Calmer<'a> {
    pub fn new(project: &'a Project) -> Self {
        let Project { ladder, naming, .. } = project;
        let rests_on =
            |&relay: &RelayId| ladder.is_input(relay) && matches!(naming.describe(ladder, relay), Some((_, false)));
        let resting = ladder.relays().map(|(relay, _)| relay).filter(rests_on).collect();
        Calmer { project, wiring: Wiring::new(ladder), resting }
    }

    pub fn calm(&self, decision: &mut Decision) {
        if let Some(calm) = decision.trace.as_ref().and_then(|trace| self.calmed(decision.condition, trace)) {
            decision.bare_trace = decision.trace.replace(calm);
        }
    }

    fn calmed(&self, condition: ConditionId, trace: &Trace) -> Option<Trace> {
        let Project { ladder, specification, .. } = self.project;
        (!self.resting.is_empty()).then_some(())?;
        let cause = Cause::find(&Replay::new(&self.wiring, trace), specification, condition, trace);
        let mut run = trace.run.clone();
        for (scan, stimulus) in run.scans.iter_mut().enumerate() {
            stimulus.inputs.extend(self.resting.iter().filter(|&&input| !cause.inputs.contains_key(&(scan, input))));
            stimulus.inputs.sort_unstable();
            stimulus.inputs.dedup();
        }
        Trace::replay(ladder, specification, condition, run)
    }
}
