//! Writes a system as AIGER 1.9, for outside checkers.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Lit, System};

/// The system with each of `bad` as a named bad state. `name` names an input or a latch.
pub fn write(system: &System, bad: &[(Lit, String)], name: impl Fn(Lit) -> String, binary: bool) -> Vec<u8> {
    let leaves = || system.inputs.iter().copied().chain(system.latches.iter().map(|latch| latch.lit));
    let mut numbers = vec![0; system.size()];
    leaves().enumerate().for_each(|(position, leaf)| numbers[leaf.node()] = 2 * (position + 1));
    let first_gate = leaves().count() + 1;
    let (mut gates, mut known) = (Vec::new(), FxHashMap::default());
    for node in 0..system.size() {
        let operands = system.operands(node).iter().map(|lit| numbers[lit.node()] + usize::from(lit.is_negated()));
        let mut and = |a: usize, b: usize| {
            *known.entry([a.max(b), a.min(b)]).or_insert_with_key(|&pair| {
                gates.push(pair);
                2 * (first_gate + gates.len() - 1)
            })
        };
        numbers[node] = operands.reduce(&mut and).unwrap_or(numbers[node]);
    }
    let number = |lit: Lit| numbers[lit.node()] + usize::from(lit.is_negated());

    let (inputs, latches) = (system.inputs.len(), system.latches.len());
    let counts = [first_gate - 1 + gates.len(), inputs, latches, 0, gates.len(), bad.len(), system.constraints.len()];
    let mut text = String::from(if binary { "aig " } else { "aag " });
    let mut line = |fields: &[usize]| {
        text.extend([fields.iter().map(usize::to_string).collect::<Vec<_>>().join(" "), "\n".into()])
    };
    line(&counts);
    system.inputs.iter().filter(|_| !binary).for_each(|&input| line(&[number(input)]));
    for latch in &system.latches {
        let fields = [number(latch.lit), number(latch.next), latch.start.map_or(number(latch.lit), usize::from)];
        line(&fields[usize::from(binary)..]);
    }
    bad.iter().map(|(lit, _)| lit).chain(&system.constraints).for_each(|&lit| line(&[number(lit)]));
    let mut packed = Vec::new();
    for (position, &[high, low]) in gates.iter().enumerate() {
        let gate = 2 * (first_gate + position);
        if binary {
            [gate - high, high - low].into_iter().for_each(|delta| pack(delta, &mut packed))
        } else {
            line(&[gate, high, low])
        }
    }

    let mut symbols = String::new();
    let mut symbol = |kind: char, position: usize, name: &str| {
        let _ = writeln!(symbols, "{kind}{position} {}", name.replace(char::is_control, " "));
    };
    system.inputs.iter().enumerate().for_each(|(position, &input)| symbol('i', position, &name(input)));
    system.latches.iter().enumerate().for_each(|(position, latch)| symbol('l', position, &name(latch.lit)));
    bad.iter().enumerate().for_each(|(position, (_, name))| symbol('b', position, name));
    [text.as_bytes(), &packed, symbols.as_bytes()].concat()
}

/// Seven bits to a byte, lowest first.
fn pack(mut number: usize, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}
