//! Reads an AIGER 1.9 circuit as a ladder, so that it is proved and replayed like any other.
//!
//! One step of the circuit is one scan: its gates, then its bad states and constraints, then the
//! next value of each latch, and last the latches themselves.

mod parse;

use std::sync::Arc;

use parse::Circuit;

use super::{Expr, Ladder, RelayId, Role, Rung};
use crate::source::{Place, Result, Source};

/// Coils that must never be on, and coils that are assumed always to be on.
#[derive(Default)]
pub struct Claims {
    pub bad: Vec<RelayId>,
    pub constraints: Vec<RelayId>,
}

/// `None` when `bytes` do not begin as an AIGER file does.
pub fn read(name: &str, bytes: &[u8]) -> Option<Result<(Ladder, Claims)>> {
    let is_header = |text: &[u8], magic: &[u8]| {
        text.strip_prefix(magic).is_some_and(|rest| rest.first().is_some_and(u8::is_ascii_digit))
    };
    let circuit = if is_header(bytes, b"aig ") {
        parse::circuit(name, bytes, true)
    } else {
        // The text form may have been saved in any encoding, so look at its decoded start.
        let start: Vec<u8> = bytes.iter().take(16).copied().filter(|byte| (1..0x80).contains(byte)).collect();
        if !is_header(&start, b"aag ") && !is_header(&start, b"aag\t") {
            return None;
        }
        Source::decode(name, bytes).and_then(|source| parse::circuit(name, source.text().as_bytes(), false))
    };
    Some(circuit.map(|circuit| Translation::new(&circuit, Source::new(name, "")).finish()))
}

struct Translation<'a> {
    circuit: &'a Circuit,
    place: Place,
    ladder: Ladder,
    /// What stands for each variable. A gate that is used once waits here to be moved into its user.
    terms: Vec<Expr<RelayId>>,
}

impl<'a> Translation<'a> {
    fn new(circuit: &'a Circuit, source: Arc<Source>) -> Self {
        let terms = vec![Expr::Const(false); circuit.variables + 1];
        Translation { circuit, place: source.place(0..0), ladder: Ladder::default(), terms }
    }

    fn finish(mut self) -> (Ladder, Claims) {
        let circuit = self.circuit;
        for (index, &input) in circuit.inputs.iter().enumerate() {
            self.terms[input / 2] = Expr::Atom(self.relay('i', index, Role::Input));
        }
        let mut latches = Vec::new();
        for (index, latch) in circuit.latches.iter().enumerate() {
            latches.push(self.relay('l', index, Role::Coil { start: latch.start }));
            self.terms[latch.literal / 2] = Expr::Atom(latches[index]);
        }
        self.gates();
        // Before version 1.9, the outputs were the bad states.
        let (kind, bad) = if circuit.bad.is_empty() { ('o', &circuit.outputs) } else { ('b', &circuit.bad) };
        let claims = Claims { bad: self.coils(kind, bad), constraints: self.coils('c', &circuit.constraints) };
        let next = self.coils('n', &circuit.latches.iter().map(|latch| latch.next).collect::<Vec<_>>());
        for (latch, next) in latches.into_iter().zip(next) {
            self.drive(latch, Expr::Atom(next));
        }
        (self.ladder, claims)
    }

    fn gates(&mut self) {
        let circuit = self.circuit;
        // A gate is merged into its user when that is another gate, and its only one, and not negated.
        let mut uses = vec![0_usize; circuit.variables + 1];
        for &literal in circuit.gates.iter().flat_map(|gate| &gate.operands) {
            uses[literal / 2] += 1 + literal % 2;
        }
        let next = circuit.latches.iter().map(|latch| &latch.next);
        for &literal in next.chain(&circuit.outputs).chain(&circuit.bad).chain(&circuit.constraints) {
            uses[literal / 2] += 2;
        }
        for gate in &circuit.gates {
            let [mut long, mut short] = gate.operands.map(|literal| match &mut self.terms[literal / 2] {
                Expr::And(contacts) => std::mem::take(contacts),
                _ => vec![self.term(literal)],
            });
            if long.len() < short.len() {
                std::mem::swap(&mut long, &mut short);
            }
            long.append(&mut short);
            let variable = gate.literal / 2;
            self.terms[variable] = if uses[variable] == 1 {
                Expr::And(long)
            } else {
                let coil = self.relay('g', variable, Role::Coil { start: Some(false) });
                self.drive(coil, Expr::And(long));
                Expr::Atom(coil)
            };
        }
    }

    fn term(&self, literal: usize) -> Expr<RelayId> {
        let term = self.terms[literal / 2].clone();
        if literal % 2 == 1 { !term } else { term }
    }

    fn coils(&mut self, kind: char, literals: &[usize]) -> Vec<RelayId> {
        let coil = |(index, &literal)| {
            let coil = self.relay(kind, index, Role::Coil { start: Some(false) });
            self.drive(coil, self.term(literal));
            coil
        };
        literals.iter().enumerate().map(coil).collect()
    }

    /// A new relay, named by the symbol table or else by its kind and position.
    fn relay(&mut self, kind: char, index: usize, role: Role) -> RelayId {
        let mut name = self.circuit.symbols.get(&(kind, index)).cloned().unwrap_or_else(|| format!("{kind}{index}"));
        while self.ladder.find(&name).is_some() {
            name = format!("{name}.{kind}{index}");
        }
        let id = self.ladder.declare(&name, || self.place.clone());
        self.ladder.relay_mut(id).role = role;
        self.ladder.relay_mut(id).internal = matches!(kind, 'g' | 'n');
        self.ladder.relay_mut(id).output = matches!(kind, 'o' | 'b');
        id
    }

    fn drive(&mut self, coil: RelayId, contacts: Expr<RelayId>) {
        self.ladder.rungs.push(Rung { coil, contacts, timer: None, place: self.place.clone(), label: None });
    }
}
