//! Warns of coils that nothing reads and inputs that nothing uses: each is often a misspelt or a forgotten contact.

use crate::ladder::{Ladder, Relay, Role};
use crate::principle::{Atom, Specification};
use crate::source::Diagnostic;

/// How many names a warning gives. A real ladder may drive hundreds of indications that it never reads.
const NAMED: usize = 10;

/// At most one warning for the coils, and one for the inputs.
pub fn warnings(ladder: &Ladder, specification: &Specification) -> Vec<Diagnostic> {
    let is_read = read(ladder, specification);
    let unread = ladder.relays().filter(|(id, relay)| !is_read[id.index()] && !relay.output && !relay.internal);
    let (inputs, coils): (Vec<&Relay>, Vec<&Relay>) =
        unread.map(|(_, relay)| relay).partition(|relay| relay.role == Role::Input);
    let coil_hint = "no other rung and no principle has a contact of it; if it drives equipment, make it an output";
    let input_hint = "no rung and no principle has a contact of it; a rung may lack one";
    [warning(&coils, "coil", "never read", coil_hint), warning(&inputs, "input", "never used", input_hint)]
        .into_iter()
        .flatten()
        .collect()
}

/// For each relay, whether a principle or another coil's rung has a contact of it.
fn read(ladder: &Ladder, specification: &Specification) -> Vec<bool> {
    let mut is_read = vec![false; ladder.relays().len()];
    for rung in &ladder.rungs {
        rung.contacts.each_atom(&mut |&contact| is_read[contact.index()] |= contact != rung.coil);
    }
    let of_terms = specification.terms.iter().map(|term| &term.formula);
    for formula in specification.conditions.iter().map(|condition| &condition.formula).chain(of_terms) {
        formula.each_atom(&mut |atom| {
            if let Atom::Relay(relay) = atom {
                is_read[relay.index()] = true;
            }
        });
    }
    is_read
}

fn warning(relays: &[&Relay], noun: &str, fault: &str, hint: &str) -> Option<Diagnostic> {
    let first = relays.first()?;
    let names: Vec<String> = relays.iter().take(NAMED).map(|relay| format!("`{}`", relay.name)).collect();
    let message = match relays.len() {
        1 => format!("the {noun} {} is {fault}", names[0]),
        count @ ..=NAMED => format!("{count} {noun}s are {fault}: {}", names.join(", ")),
        count => format!("{count} {noun}s are {fault}: {} and {} more", names.join(", "), count - NAMED),
    };
    Some(first.place.error(message).hint(hint).warning())
}
