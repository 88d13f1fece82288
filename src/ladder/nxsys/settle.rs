//! Looks for a state from which a circuit never settles.
//!
//! Principles speak of settled states, so they would hold of such a state for no better reason than
//! that it is never seen. This is a seeded test and not a proof: 64 runs at once, one in each bit of a
//! word, change inputs at random and then let the relays move, in turn promptly and with random waits.

use super::circuit::Circuit;
use crate::ladder::builder::Contacts;
use crate::ladder::{Expr, RelayId, Role};
use crate::source::Result;

const CHANGES: usize = 48;
const LEAST_SWEEPS: usize = 500;
const MOST_SWEEPS: usize = 2000;
const NAMED: usize = 8;

fn energised(contacts: &Contacts, states: &[u64]) -> u64 {
    let each = contacts.operands().iter().map(|operand| energised(operand, states));
    match contacts {
        Expr::Const(on) => u64::from(*on).wrapping_neg(),
        Expr::Atom(relay) => states[relay.index()],
        Expr::Not(operand) => !energised(operand, states),
        Expr::And(_) => each.fold(!0, |all, next| all & next),
        Expr::Or(_) => each.fold(0, |any, next| any | next),
        Expr::Xor(_) => each.fold(0, |odd, next| odd ^ next),
    }
}

/// Refuses a circuit that settles in no run from power-up, and warns of one that hangs in some run.
pub fn check(circuit: &mut Circuit, order: &[RelayId]) -> Result<()> {
    let Some(Hang { relays, always }) = find_hang(circuit, order) else { return Ok(()) };
    let names = relays.iter().take(NAMED).map(|&relay| circuit.relays.name(relay)).collect::<Vec<_>>().join(", ");
    let place = circuit.relays.relay(relays[0]).place.clone();
    if always {
        let error = place.error(format!("the circuit never settles after power-up: {names} cannot come to rest"));
        return Err(error.hint("break the loop through a back contact, or put a TIMER in it"));
    }
    let finding = format!("circuit never settles for some inputs ({names} cannot come to rest)");
    let consequence = "principles say nothing of the time while it does not";
    circuit.relays.warnings.push(place.error(format!("the {finding}")).hint(consequence).warning());
    circuit.relays.notes.push(format!("The {finding}, and {consequence}."));
    Ok(())
}

struct Hang {
    /// Those that are still moving in one run.
    relays: Vec<RelayId>,
    /// No run settled even once.
    always: bool,
}

fn find_hang(circuit: &Circuit, order: &[RelayId]) -> Option<Hang> {
    let mut random = fastrand::Rng::with_seed(1);
    let picked = |role| u64::from(role == Role::Coil { start: Some(true) }).wrapping_neg();
    let mut states: Vec<u64> = circuit.relays.relays().map(|(_, relay)| picked(relay.role)).collect();
    let wound: Vec<_> = order.iter().filter_map(|&relay| Some((relay, circuit.winding(relay)?))).collect();
    for change in 0..CHANGES {
        for (relay, winding) in wound.iter().filter(|(_, winding)| winding.is_timer && change > 0) {
            states[relay.index()] |= energised(&winding.contacts, &states) & random.u64(..);
        }
        for input in circuit.inputs() {
            let flips = (0..=change % 4).fold(!0, |flips, _| flips & random.u64(..));
            // One run starts with every input off, and one with every input on.
            states[input.index()] ^= if change == 0 { flips & !1 | 2 } else { flips };
        }
        // Each relay that was due to move in the last sweep, and in which runs.
        let mut restless = Vec::new();
        for sweep in 1..=(2 * wound.len()).clamp(LEAST_SWEEPS, MOST_SWEEPS) {
            restless.clear();
            for &(relay, winding) in &wound {
                let state = states[relay.index()];
                let due = state ^ (energised(&winding.contacts, &states) & if winding.is_timer { state } else { !0 });
                if due != 0 {
                    restless.push((relay, due));
                    states[relay.index()] ^= if sweep % 2 == 0 { due } else { due & random.u64(..) };
                }
            }
            if restless.is_empty() {
                break;
            }
        }
        let hung = restless.iter().fold(0, |runs, (_, due)| runs | due);
        if hung != 0 {
            let in_first_run = restless.iter().filter(|(_, due)| due >> hung.trailing_zeros() & 1 == 1);
            return Some(Hang {
                relays: in_first_run.map(|&(relay, _)| relay).collect(),
                always: change == 0 && hung == !0,
            });
        }
    }
    None
}
