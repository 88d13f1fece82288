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

/// One step of a winding's contacts in postfix order. A flat list is read  faster than a tree.
#[derive(Clone, Copy)]
enum Step {
    Const(bool),
    Contact(RelayId),
    Not,
    And,
    Or,
    Xor,
}

fn flatten(contacts: &Contacts, steps: &mut Vec<Step>) {
    let join = match contacts {
        Expr::Const(on) => return steps.push(Step::Const(*on)),
        Expr::Atom(relay) => return steps.push(Step::Contact(*relay)),
        Expr::Not(_) => Step::Not,
        Expr::And(_) => Step::And,
        Expr::Or(_) => Step::Or,
        Expr::Xor(_) => Step::Xor,
    };
    for (index, operand) in contacts.operands().iter().enumerate() {
        flatten(operand, steps);
        steps.extend((index > 0 || matches!(join, Step::Not)).then_some(join));
    }
    steps.extend(contacts.operands().is_empty().then_some(Step::Const(matches!(join, Step::And))));
}

/// The runs in which the contacts conduct. `stack` is only scratch space.
fn energised(steps: &[Step], states: &[u64], stack: &mut Vec<u64>) -> u64 {
    stack.clear();
    steps.iter().fold(0, |top, step| match *step {
        Step::Const(on) => {
            stack.push(top);
            u64::from(on).wrapping_neg()
        }
        Step::Contact(relay) => {
            stack.push(top);
            states[relay.index()]
        }
        Step::Not => !top,
        Step::And => top & stack.pop().unwrap_or_default(),
        Step::Or => top | stack.pop().unwrap_or_default(),
        Step::Xor => top ^ stack.pop().unwrap_or_default(),
    })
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
    let (mut steps, mut stack, mut wound) = (Vec::new(), Vec::new(), Vec::new());
    for (relay, winding) in order.iter().filter_map(|&relay| Some((relay, circuit.winding(relay)?))) {
        let start = steps.len();
        flatten(&winding.contacts, &mut steps);
        wound.push((relay, winding.is_timer, start..steps.len()));
    }
    let inputs: Vec<RelayId> = circuit.inputs().collect();
    for change in 0..CHANGES {
        for (relay, _, contacts) in wound.iter().filter(|&&(_, is_timer, _)| is_timer && change > 0) {
            states[relay.index()] |= energised(&steps[contacts.clone()], &states, &mut stack) & random.u64(..);
        }
        for input in &inputs {
            let flips = (0..=change % 4).fold(!0, |flips, _| flips & random.u64(..));
            // One run starts with every input off, and one with every input on.
            states[input.index()] ^= if change == 0 { flips & !1 | 2 } else { flips };
        }
        // Each relay that was due to move in the last sweep, and in which runs.
        let mut restless = Vec::new();
        for sweep in 1..=(2 * wound.len()).clamp(LEAST_SWEEPS, MOST_SWEEPS) {
            restless.clear();
            for &(relay, is_timer, ref contacts) in &wound {
                let state = states[relay.index()];
                let may_pick = if is_timer { state } else { !0 };
                let due = state ^ (energised(&steps[contacts.clone()], &states, &mut stack) & may_pick);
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
