//! Writes a scanned ladder in railproof's own language.

use super::syntax::{duration_text, written};
use super::{Delay, Ladder, RelayId, Role};
use crate::source::Result;

const NAMES_ON_A_LINE: usize = 6;

/// Text that reads back as a ladder with the same runs. Only names and logic are written.
pub fn lad_text(ladder: &Ladder) -> Result<String> {
    if let Some(settled) = ladder.settled {
        let error =
            ladder.relay(settled).place.error("a relay circuit settles and is not scanned, so `.lad` cannot say it");
        return Err(error.hint("verify the circuit as it is, or export it with --aiger"));
    }
    if let Some((_, relay)) =
        ladder.relays().find(|(_, relay)| relay.name.is_empty() || relay.name.contains(['"', '\n', '\r']))
    {
        let message = format!("the name {:?} cannot be written in `.lad`", relay.name);
        return Err(relay.place.error(message).hint("a name may not be empty, or hold a double quote or a line end"));
    }
    let name = |relay: &RelayId| written(ladder.name(*relay));
    let comment = |words: &str| format!("// {}\n", words.replace(char::is_control, " "));
    let mut text: String = ladder.notes.iter().map(|note| comment(note)).collect();
    let (mut inputs, mut outputs, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    for (id, relay) in ladder.relays() {
        match relay.role {
            Role::Input => inputs.push(name(&id)),
            Role::Coil { start } => {
                outputs.extend(relay.output.then(|| name(&id)));
                starts.extend(start.map(|on| format!("{} = {on}", name(&id))));
            }
        }
    }
    for (keyword, entries) in [("input", inputs), ("output", outputs), ("init", starts)] {
        text.extend(entries.chunks(NAMES_ON_A_LINE).map(|line| format!("{keyword} {};\n", line.join(", "))));
    }
    text.push('\n');
    let mut driven = vec![false; ladder.relays().len()];
    for rung in &ladder.rungs {
        driven[rung.coil.index()] = true;
        let contacts = rung.contacts.text(&name);
        let value = match rung.timer {
            Some(timer) => {
                let kind = if timer.delay == Delay::On { "ton" } else { "tof" };
                format!("{kind}({contacts}, {})", duration_text(timer.duration))
            }
            None => contacts,
        };
        let ending = rung.label.as_ref().map_or("\n".to_owned(), |label| format!("  {}", comment(label)));
        text += &format!("{} := {value};{ending}", name(&rung.coil));
    }
    // In `.lad` a name that no rung drives is an input, so a coil that only keeps its start needs a rung.
    for (id, _) in ladder.relays().filter(|&(id, _)| !driven[id.index()] && !ladder.is_input(id)) {
        text += &format!("{0} := {0};\n", name(&id));
    }
    Ok(text)
}
