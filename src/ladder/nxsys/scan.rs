//! Compiles a relay circuit to a scanned ladder whose runs are all the orders in which relays can move.
//!
//! A scan first lets the outside act, but only if the last scan ended settled: inputs take new values,
//! timers run out, and sticks are cancelled. It then visits the relays one by one. Each follows its
//! contacts, unless a free input says that it waits. Last, `settled` comes on if no relay is due to move.
//!
//! Every scan is thus a sequence of single moves, and every such sequence is a run, since all relays
//! but one may wait. Relays are visited after those that feed them where loops allow it, so a change
//! usually spreads in a scan or two, and the runs that the prover must search stay short.

use super::circuit::{Circuit, Winding};
use crate::ladder::builder::{Builder, Contacts, choose};
use crate::ladder::{Expr, Ladder, RelayId, Role};
use crate::source::Place;

/// The wound relays, in depth-first order with each after those that feed it.
pub fn order(circuit: &Circuit) -> Vec<RelayId> {
    let mut seen = vec![false; circuit.windings.len()];
    let mut order = Vec::new();
    let mut stack: Vec<(RelayId, bool)> = circuit.relays.relays().map(|(relay, _)| (relay, false)).collect();
    stack.reverse();
    while let Some((relay, fed)) = stack.pop() {
        if fed {
            order.push(relay);
        } else if let Some(winding) = circuit.winding(relay)
            && !std::mem::replace(&mut seen[relay.index()], true)
        {
            stack.push((relay, true));
            winding.contacts.each_atom(&mut |&feeder| stack.push((feeder, false)));
        }
    }
    order
}

pub fn compile(circuit: Circuit, order: &[RelayId], top: Place) -> Ladder {
    let inputs: Vec<RelayId> = circuit.inputs().collect();
    let Circuit { relays, windings } = circuit;
    let wound: Vec<_> = order.iter().filter_map(|&relay| Some((relay, windings[relay.index()].as_ref()?))).collect();
    let mut builder = Builder::new(top.clone());
    builder.ladder = relays;
    let settled = builder.memory("", "settled");
    // Inputs are read at power-up too, which is not a settled state.
    let open = builder.internal("", "open", Role::Coil { start: Some(true) });
    outside_events(&mut builder, &wound, settled);
    for relay in inputs {
        builder.place = builder.ladder.relay(relay).place.clone();
        let outside = choice(&mut builder, relay, "input");
        builder.drive(relay, choose(Expr::Atom(open), outside, Expr::Atom(relay)));
    }
    let at_rest = moves(&mut builder, &wound);
    builder.place = top;
    builder.drive(settled, at_rest);
    builder.drive(open, Expr::Atom(settled));
    builder.note(
        "Relays move one at a time, in every order. Inputs change and timers run out only when all relays are at \
         rest, and principles speak only of those states.",
    );
    builder.ladder.settled = Some(settled);
    builder.ladder
}

fn choice(builder: &mut Builder, relay: RelayId, purpose: &str) -> Contacts {
    let name = builder.ladder.name(relay).to_owned();
    builder.free(&name, purpose)
}

/// Lets timers run out and sticks be cancelled. Every timer is judged on the settled state, before any picks.
fn outside_events(builder: &mut Builder, wound: &[(RelayId, &Winding)], settled: RelayId) {
    let mut events = Vec::new();
    for &(relay, winding) in wound {
        builder.place = winding.place.clone();
        if winding.is_timer {
            let name = builder.ladder.name(relay).to_owned();
            let (due, elapses) = (builder.memory(&name, "due"), builder.free(&name, "elapses"));
            builder.drive(due, Expr::all([Expr::Atom(settled), elapses, winding.contacts.clone()]));
            events.push((relay, Expr::any([Expr::Atom(relay), Expr::Atom(due)]), &winding.place));
        } else if winding.can_be_cancelled {
            let cancelled = Expr::all([Expr::Atom(settled), choice(builder, relay, "cancel")]);
            events.push((relay, Expr::all([Expr::Atom(relay), !cancelled]), &winding.place));
        }
    }
    for (relay, contacts, place) in events {
        builder.place = place.clone();
        builder.drive(relay, contacts);
    }
}

/// Gives each relay its chance to move, and returns the test that none is due to.
fn moves(builder: &mut Builder, wound: &[(RelayId, &Winding)]) -> Contacts {
    let mut is_read = vec![false; builder.ladder.relays().len()];
    wound.iter().for_each(|(_, winding)| winding.contacts.each_atom(&mut |feeder| is_read[feeder.index()] = true));
    // When a plain relay that feeds nothing moves cannot matter, so those come last and never wait.
    let (racing, last): (Vec<_>, Vec<_>) =
        wound.iter().partition(|(relay, winding)| is_read[relay.index()] || winding.is_timer);
    let mut at_rest = Vec::new();
    for &(relay, winding) in racing {
        builder.place = winding.place.clone();
        let (state, contacts) = (Expr::Atom(relay), winding.contacts.clone());
        let target = if winding.is_timer { Expr::all([state.clone(), contacts]) } else { contacts };
        at_rest.push(!Expr::Xor(vec![state.clone(), target.clone()]));
        let waits = choice(builder, relay, "waits");
        builder.drive(relay, choose(!waits, target, state));
    }
    for &(relay, winding) in last {
        builder.place = winding.place.clone();
        builder.drive(relay, winding.contacts.clone());
    }
    Expr::all(at_rest)
}
