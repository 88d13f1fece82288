//! The rungs and start values that differ between two ladders.

use indexmap::IndexMap;
use serde::Serialize;

use crate::ladder::{Delay, Ladder, RelayId, Role, Rung, syntax};

#[derive(Clone, Debug, Serialize)]
pub struct Change {
    pub coil: String,
    pub change: Kind,
    pub old: Option<Version>,
    pub new: Option<Version>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Added,
    Removed,
    Changed,
    /// It reads the same contacts, but one of them from another scan or rung than before.
    Moved,
    Start,
}

impl Kind {
    pub fn words(self) -> &'static str {
        match self {
            Kind::Added => "added",
            Kind::Removed => "removed",
            Kind::Changed => "changed",
            Kind::Moved => "moved past a contact",
            Kind::Start => "new start value",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Version {
    pub file: String,
    pub line: usize,
    pub text: String,
}

/// A rung, and how many times each of its contacts has been written in this scan when it runs.
struct Placed<'a> {
    rung: &'a Rung,
    text: String,
    writes: Vec<usize>,
}

/// What drives a rung's coil, in the syntax of `.lad`.
pub(super) fn drive_text(ladder: &Ladder, rung: &Rung) -> String {
    let contacts = rung.contacts.text(&|&relay| syntax::written(ladder.name(relay)));
    let Some(timer) = rung.timer else { return contacts };
    format!(
        "{}({contacts}, {})",
        if timer.delay == Delay::On { "ton" } else { "tof" },
        syntax::duration_text(timer.duration)
    )
}

/// The rungs by their coil's name, and by how many rungs drive that coil before them.
fn placed<'a>(ladder: &'a Ladder) -> IndexMap<(&'a str, usize), Placed<'a>> {
    let mut written = vec![0; ladder.relays().len()];
    let place = |rung: &'a Rung| {
        let (Rung { coil, contacts, .. }, mut writes) = (rung, Vec::new());
        contacts.each_atom(&mut |contact| writes.push(written[contact.index()]));
        written[coil.index()] += 1;
        ((ladder.name(*coil), written[coil.index()]), Placed { rung, text: drive_text(ladder, rung), writes })
    };
    ladder.rungs.iter().map(place).collect()
}

pub(super) fn between(old: &Ladder, new: &Ladder) -> Vec<Change> {
    let (before, after) = (placed(old), placed(new));
    let version = |placed: &Placed| Version {
        file: placed.rung.place.file().into(),
        line: placed.rung.place.line(),
        text: placed.text.clone(),
    };
    let mut changes = Vec::new();
    for key in after.keys().chain(before.keys().filter(|key| !after.contains_key(*key))) {
        let (was, is) = (before.get(key), after.get(key));
        let change = match (was, is) {
            (Some(was), Some(is)) if was.text != is.text => Kind::Changed,
            (Some(was), Some(is)) if was.writes != is.writes => Kind::Moved,
            (Some(_), Some(_)) => continue,
            (None, _) => Kind::Added,
            (_, None) => Kind::Removed,
        };
        changes.push(Change { coil: key.0.into(), change, old: was.map(version), new: is.map(version) });
    }
    for (coil, relay) in new.relays() {
        let versions = (old.find(&relay.name).and_then(|coil| start(old, coil)), start(new, coil));
        if let (Some(was), Some(is)) = versions
            && was.text != is.text
        {
            changes.push(Change { coil: relay.name.clone(), change: Kind::Start, old: Some(was), new: Some(is) });
        }
    }
    changes
}

fn start(ladder: &Ladder, coil: RelayId) -> Option<Version> {
    let relay = ladder.relay(coil);
    let Role::Coil { start } = relay.role else { return None };
    Some(Version {
        file: relay.place.file().into(),
        line: relay.place.line(),
        text: start.map_or("unknown".into(), |start| start.to_string()),
    })
}
