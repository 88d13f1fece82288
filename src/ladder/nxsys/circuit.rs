//! A relay circuit: what energises each relay, and what the panel and the track do to it.

use super::expand::{Contact, Program};
use super::layout::TrackLayout;
use crate::ladder::builder::Contacts;
use crate::ladder::{Expr, Ladder, RelayId, Role};
use crate::source::{Place, Result};

/// The nomenclatures of the relays that NXSYS works from the panel and the track.
const OPERATED: &[&str] =
    &["T", "PB", "XPB", "COPB", "VPB", "FL", "NL", "RL", "NWP", "RWP", "NVP", "RVP", "CPB", "RAS", "BRGP"];

pub struct Winding {
    pub contacts: Contacts,
    /// It picks only after a delay.
    pub is_timer: bool,
    pub place: Place,
    /// The signaller can knock it down, as a click on a signal does to its `PBS`.
    pub can_be_cancelled: bool,
}

pub struct Circuit {
    /// Every relay as a coil with its state at power-up, and no rung yet.
    pub relays: Ladder,
    /// By relay. One with no winding is worked from outside.
    pub windings: Vec<Option<Winding>>,
}

impl Circuit {
    pub fn winding(&self, relay: RelayId) -> Option<&Winding> {
        self.windings[relay.index()].as_ref()
    }

    pub fn inputs(&self) -> impl Iterator<Item = RelayId> {
        self.relays.relays().map(|(relay, _)| relay).filter(|&relay| self.winding(relay).is_none())
    }

    fn declare(&mut self, name: &str, place: &Place) -> RelayId {
        let relay = self.relays.declare(name, || place.clone());
        if relay.index() == self.windings.len() {
            self.relays.relay_mut(relay).role = Role::Coil { start: Some(false) };
            self.windings.push(None);
        }
        relay
    }

    fn wound(&self, name: &str) -> Option<RelayId> {
        self.relays.find(name).filter(|&relay| self.winding(relay).is_some())
    }
}

pub fn build(program: Program, layout: &TrackLayout) -> Result<Circuit> {
    let mut circuit = Circuit { relays: Ladder::default(), windings: Vec::new() };
    circuit.relays.warnings = program.warnings;
    for definition in &program.relays {
        circuit.declare(&definition.relay.name, &definition.relay.place);
    }
    for definition in &program.relays {
        let Contact { name, place } = &definition.relay;
        let contacts =
            definition.contacts.map(&mut |contact| Expr::Atom(circuit.declare(&contact.name, &contact.place)));
        let is_timer = !definition.delay.is_zero();
        let winding = Winding { contacts, is_timer, place: place.clone(), can_be_cancelled: false };
        let relay = circuit.declare(name, place);
        if let Some(first) = circuit.windings[relay.index()].replace(winding) {
            let again = place.error(format!("`{name}` is also defined at {}", first.place));
            if first.is_timer != is_timer {
                return Err(again.hint("it cannot be both a timer and a plain relay"));
            }
            circuit.relays.warnings.push(again.hint("as in NXSYS, the last definition counts").warning());
        }
    }
    let stray: Vec<&str> = (circuit.inputs().map(|relay| circuit.relays.name(relay)))
        .filter(|name| !OPERATED.contains(&name.trim_start_matches(|c: char| c.is_ascii_digit())))
        .collect();
    if !stray.is_empty() {
        let note = format!("These relays are used but never defined, and are free inputs: {}.", stray.join(", "));
        circuit.relays.notes.push(note);
    }
    connect_layout(&mut circuit, layout)?;
    Ok(circuit)
}

/// Adds what NXSYS does to the relays of each track circuit, switch and signal.
fn connect_layout(circuit: &mut Circuit, layout: &TrackLayout) -> Result<()> {
    let mut operated = Vec::new();
    operated.extend(layout.segments.iter().filter_map(|segment| Some((segment.circuit?, "T", &segment.place))));
    for (number, node) in layout.nodes.iter().filter_map(|node| Some((node.switch?, node))) {
        operated.extend(["NWP", "RWP"].map(|letters| (number, letters, &node.place)));
        for relay in ["NWZ", "NWC"].map(|letters| circuit.wound(&format!("{number}{letters}"))).into_iter().flatten() {
            circuit.relays.relay_mut(relay).role = Role::Coil { start: Some(true) };
        }
    }
    for signal in &layout.signals {
        if signal.has_stop {
            operated.extend(["NVP", "RVP"].map(|letters| (signal.number, letters, &signal.place)));
        }
        let stick = ["PBS", "BPBS"].iter().find_map(|letters| circuit.wound(&format!("{}{letters}", signal.number)));
        if let Some(winding) = stick.and_then(|relay| circuit.windings[relay.index()].as_mut()) {
            winding.can_be_cancelled |= signal.has_lever;
        }
    }
    for (number, letters, place) in operated {
        let name = format!("{number}{letters}");
        let relay = circuit.declare(&name, place);
        if let Some(winding) = circuit.winding(relay) {
            let message = format!("`{name}` is worked by the layout, and a relay that is also wired is not modelled");
            return Err(winding.place.error(message).hint("give this relay another name"));
        }
    }
    Ok(())
}
