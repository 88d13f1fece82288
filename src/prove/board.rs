//! Where the engines post what they decide, so that a run that is cut short still has it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use crate::model::{Cube, Witness};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Simulation,
    Induction,
    Bmc,
    Pdr,
}

#[derive(Clone, Debug, Default)]
pub enum Finding {
    #[default]
    Open,
    /// Still open. For each literal to be shown, its values before and after the induction step that failed.
    FailedStep(Vec<[bool; 2]>),
    Unreachable(Method),
    /// With a run whose last step hits the target, if one was wanted.
    Reached(Method, Option<Witness>),
}

impl Finding {
    fn is_open(&self) -> bool {
        matches!(self, Finding::Open | Finding::FailedStep(_))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub goals: Vec<Finding>,
    /// Cubes that no run enters. Together they are inductive, and they rule out what the searching engines proved.
    pub invariant: Vec<Cube>,
}

pub struct Board {
    findings: Mutex<Findings>,
    decided: AtomicUsize,
    pub(super) stop: AtomicBool,
}

impl Board {
    pub fn new(goals: usize) -> Board {
        let findings = Findings { goals: vec![Finding::Open; goals], invariant: Vec::new() };
        Board { findings: Mutex::new(findings), decided: AtomicUsize::new(0), stop: AtomicBool::new(false) }
    }

    fn lock(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn post(&self, goal: usize, finding: Finding) {
        let mut findings = self.lock();
        if findings.goals[goal].is_open() && !finding.is_open() {
            self.decided.fetch_add(1, Ordering::Relaxed);
        }
        findings.goals[goal] = finding;
    }

    pub(super) fn extend_invariant(&self, cubes: impl Iterator<Item = Cube>) {
        self.lock().invariant.extend(cubes);
    }

    pub(super) fn is_open(&self, goal: usize) -> bool {
        self.lock().goals[goal].is_open()
    }

    pub fn decided(&self) -> usize {
        self.decided.load(Ordering::Relaxed)
    }

    /// Asks the engines to end soon.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn findings(&self) -> Findings {
        self.lock().clone()
    }
}
