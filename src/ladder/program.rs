//! A ladder as every reader delivers it: relays, and rungs in scan order.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Expr;
use crate::source::{Diagnostic, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RelayId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RungId(u32);

impl RelayId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl RungId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Read once, at the start of each scan. It may take any value.
    Input,
    /// Keeps its value until a rung writes it. `None` is an unknown start.
    Coil { start: Option<bool> },
}

#[derive(Clone, Debug)]
pub struct Relay {
    pub name: String,
    pub role: Role,
    /// Declared as an output: what `diff` compares.
    pub output: bool,
    /// Made by a reader to model something else, and so not in the user's file.
    pub internal: bool,
    /// Where it is declared, or else first named.
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Delay {
    /// `ton`: slow to pick.
    On,
    /// `tof`: slow to drop.
    Off,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timer {
    pub delay: Delay,
    pub duration: Duration,
}

#[derive(Clone, Debug)]
pub struct Rung {
    pub coil: RelayId,
    /// What drives the coil, or the timer where there is one.
    pub contacts: Expr<RelayId>,
    pub timer: Option<Timer>,
    pub place: Place,
    /// What the user's own file calls this rung, such as `RUNG 17`.
    pub label: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Ladder {
    relays: Vec<Relay>,
    by_name: FxHashMap<String, RelayId>,
    pub rungs: Vec<Rung>,
    /// Set for relay circuits, which settle and are not scanned. A scan is then one move of the
    /// relays, and principles see only the scans that end with this coil on.
    pub settled: Option<RelayId>,
    /// With a scan time, timers count scans exactly.
    pub scan_time: Option<Duration>,
    /// What the reader assumed of the file or left free. Every report lists these.
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Ladder {
    /// The relay of this name. A new one is an input until its role is changed.
    pub fn declare(&mut self, name: &str, place: impl FnOnce() -> Place) -> RelayId {
        if let Some(id) = self.find(name) {
            return id;
        }
        let id = RelayId(self.relays.len() as u32);
        self.by_name.insert(name.to_owned(), id);
        self.relays.push(Relay {
            name: name.to_owned(),
            role: Role::Input,
            output: false,
            internal: false,
            place: place(),
        });
        id
    }

    /// A new relay that is not in the user's file, named after `stem` and apart from every other.
    pub fn add_internal(&mut self, stem: &str, role: Role, place: &Place) -> RelayId {
        let names =
            std::iter::once(stem.to_owned()).chain((self.relays.len()..).map(|number| format!("{stem}#{number}")));
        let name = names.into_iter().find(|name| self.find(name).is_none()).unwrap_or_default();
        let id = self.declare(&name, || place.clone());
        (self.relay_mut(id).role, self.relay_mut(id).internal) = (role, true);
        id
    }

    /// The id of the next rung to be added.
    pub fn next_rung(&self) -> RungId {
        RungId(self.rungs.len() as u32)
    }

    pub fn find(&self, name: &str) -> Option<RelayId> {
        self.by_name.get(name).copied()
    }

    pub fn relay(&self, id: RelayId) -> &Relay {
        &self.relays[id.index()]
    }

    /// For changing a relay's role and marks. Its name must stay.
    pub fn relay_mut(&mut self, id: RelayId) -> &mut Relay {
        &mut self.relays[id.index()]
    }

    pub fn name(&self, id: RelayId) -> &str {
        &self.relay(id).name
    }

    pub fn is_input(&self, id: RelayId) -> bool {
        self.relay(id).role == Role::Input
    }

    pub fn relays(&self) -> impl ExactSizeIterator<Item = (RelayId, &Relay)> {
        self.relays.iter().enumerate().map(|(index, relay)| (RelayId(index as u32), relay))
    }

    pub fn rung(&self, id: RungId) -> &Rung {
        &self.rungs[id.index()]
    }

    pub fn numbered_rungs(&self) -> impl ExactSizeIterator<Item = (RungId, &Rung)> {
        self.rungs.iter().enumerate().map(|(index, rung)| (RungId(index as u32), rung))
    }
}
