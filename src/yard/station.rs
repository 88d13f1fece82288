//! A station as its railML files and control tables give it, in all its construction phases.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;

use super::document::Document;
use super::plan::{Plan, Role};
use super::{Name, TableRow, phase, railml};
use crate::source::{Result, Source};

#[derive(Default)]
pub struct Station {
    pub document: Document,
    pub plan: Plan,
    /// The rows of the control tables, with their names as written.
    pub table: Vec<TableRow>,
    /// In the order of their names. Empty if the files name none.
    pub phases: Vec<Name>,
}

/// How much a station has, over all its phases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    pub switches: usize,
    pub signals: usize,
    pub detectors: usize,
}

impl Station {
    pub fn new(railml: &[Arc<Source>], table: Vec<TableRow>) -> Result<Station> {
        let (document, plan) = railml::read(railml)?;
        let mut phases: BTreeSet<Name> = phase::names(&document);
        phases.extend(table.iter().flat_map(|row| row.phases.iter().cloned()));
        Ok(Station { document, plan, table, phases: phases.into_iter().collect() })
    }

    pub fn has_layout(&self) -> bool {
        !self.plan.pieces.is_empty()
    }

    pub fn lists_routes(&self) -> bool {
        !self.table.is_empty() || !self.plan.routes.is_empty()
    }

    /// A slip counts as one switch, and a plain crossing as none.
    pub fn counts(&self) -> Counts {
        let roles = || self.plan.equipment.iter().map(|equipment| &equipment.role);
        Counts {
            switches: self.document.elements().filter(|&element| super::facts::is_switch(element)).count(),
            signals: roles().filter(|role| matches!(role, Role::Signal { .. })).count(),
            detectors: roles().filter(|&role| *role == Role::Detector).count(),
        }
    }
}
