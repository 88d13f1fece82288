//! The single-contact faults of a ladder, and one ladder that holds several of them.

use crate::ladder::{Expr, Ladder, RelayId, Role, Rung, RungId, syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mutant {
    pub rung: RungId,
    /// Counted from the left, from 0.
    pub contact: usize,
    pub relay: RelayId,
    pub slip: Slip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slip {
    /// A contact in series becomes a wire, and one in parallel a gap.
    Drop,
    Negate,
    /// The contact is of this relay instead.
    Swap(RelayId),
}

impl Mutant {
    pub fn kind(&self) -> &'static str {
        match self.slip {
            Slip::Drop => "drop",
            Slip::Negate => "negate",
            Slip::Swap(_) => "swap",
        }
    }

    /// For example `swap T1.TR for T2.TR`.
    pub fn text(&self, ladder: &Ladder) -> String {
        let name = |relay| syntax::written(ladder.name(relay));
        let replacement =
            if let Slip::Swap(other) = self.slip { format!(" for {}", name(other)) } else { String::new() };
        format!("{} {}{replacement}", self.kind(), name(self.relay))
    }

    /// What stands in place of the contact. `vanished` is the value with which it changes nothing.
    fn replacement(&self, vanished: bool) -> Expr<RelayId> {
        match self.slip {
            Slip::Drop => Expr::Const(vanished),
            Slip::Negate => !Expr::Atom(self.relay),
            Slip::Swap(other) => Expr::Atom(other),
        }
    }
}

/// Every mutant, in rung order. What a reader added to model the file is left alone.
pub(super) fn all_mutants(ladder: &Ladder) -> Vec<Mutant> {
    // The likeliest wrong relay is one of the same function, whose name ends the same way.
    let mut by_ending: Vec<RelayId> = ladder.relays().filter(|(_, relay)| !relay.internal).map(|(id, _)| id).collect();
    let ending = |relay: RelayId| ladder.name(relay).chars().rev();
    by_ending.sort_by(|&a, &b| ending(a).cmp(ending(b)));
    let mut place = vec![None; ladder.relays().len()];
    by_ending.iter().enumerate().for_each(|(position, relay)| place[relay.index()] = Some(position));
    let mut mutants = Vec::new();
    for (id, rung) in ladder.numbered_rungs() {
        let mut contacts = Vec::new();
        rung.contacts.each_atom(&mut |&relay| contacts.push(relay));
        for (contact, &relay) in contacts.iter().enumerate() {
            let Some(position) = place[relay.index()] else { continue };
            let neighbours = [position.wrapping_sub(1), position + 1]
                .into_iter()
                .filter_map(|position| by_ending.get(position).copied());
            let likeness = |&other: &RelayId| ending(relay).zip(ending(other)).take_while(|(a, b)| a == b).count();
            let slips = [Slip::Drop, Slip::Negate].into_iter().chain(neighbours.max_by_key(likeness).map(Slip::Swap));
            mutants.extend(slips.map(|slip| Mutant { rung: id, contact, relay, slip }));
        }
    }
    mutants
}

/// A ladder in which exactly one of some mutants is in force, chosen at power-up.
pub(super) struct Batch {
    pub ladder: Ladder,
    /// For each mutant, the coil that is on when it is in force.
    pub switches: Vec<RelayId>,
    /// The bits of the chosen mutant's number, which wraps round.
    bits: Vec<RelayId>,
}

impl Batch {
    /// The rungs keep their numbers, since the conditions refer to timers by them.
    pub fn new(sound: &Ladder, mutants: &[Mutant]) -> Batch {
        let (mut ladder, place) = (sound.clone(), &sound.rungs[0].place);
        let codes = mutants.len().next_power_of_two();
        let bits: Vec<RelayId> =
            (0..codes.ilog2()).map(|_| ladder.add_internal("choice", Role::Coil { start: None }, place)).collect();
        let is_code = |code: usize| {
            Expr::all(
                bits.iter()
                    .enumerate()
                    .map(|(bit, &coil)| if code >> bit & 1 == 1 { Expr::Atom(coil) } else { !Expr::Atom(coil) }),
            )
        };
        let mut switches = Vec::new();
        for number in 0..mutants.len() {
            let in_force = Expr::any((number..codes).step_by(mutants.len()).map(is_code));
            switches.push(ladder.add_internal("mutant", Role::Coil { start: Some(false) }, place));
            ladder.rungs.push(Rung {
                coil: switches[number],
                contacts: in_force,
                timer: None,
                place: place.clone(),
                label: None,
            });
        }
        let mut first = 0;
        for group in mutants.chunk_by(|a, b| a.rung == b.rung) {
            let choices: Vec<_> = group
                .iter()
                .zip(&ladder.rungs[sound.rungs.len() + first..])
                .map(|(mutant, rung)| (mutant, rung.contacts.clone()))
                .collect();
            ladder.rungs[group[0].rung.index()].contacts =
                with_choices(&sound.rung(group[0].rung).contacts, true, &mut 0, &choices);
            first += group.len();
        }
        Batch { ladder, switches, bits }
    }

    /// The mutant that is in force when these coils start true.
    pub fn chosen_by(&self, start: &[RelayId]) -> usize {
        let code: usize =
            self.bits.iter().enumerate().filter(|(_, bit)| start.contains(bit)).map(|(bit, _)| 1 << bit).sum();
        code % self.switches.len()
    }
}

/// `contacts` with each mutant's replacement standing in while its choice holds. `seen` counts the contacts passed.
fn with_choices(
    contacts: &Expr<RelayId>,
    vanished: bool,
    seen: &mut usize,
    choices: &[(&Mutant, Expr<RelayId>)],
) -> Expr<RelayId> {
    let mut each = |vanished| {
        contacts.operands().iter().map(|operand| with_choices(operand, vanished, seen, choices)).collect::<Vec<_>>()
    };
    match contacts {
        Expr::Const(_) => contacts.clone(),
        Expr::Not(_) => !Expr::all(each(!vanished)),
        Expr::And(_) => Expr::And(each(true)),
        Expr::Or(_) => Expr::Or(each(false)),
        Expr::Xor(_) => Expr::Xor(each(false)),
        Expr::Atom(_) => {
            *seen += 1;
            choices.iter().filter(|(mutant, _)| mutant.contact + 1 == *seen).fold(
                contacts.clone(),
                |otherwise, (mutant, choice)| {
                    Expr::any([
                        Expr::all([choice.clone(), mutant.replacement(vanished)]),
                        Expr::all([!choice.clone(), otherwise]),
                    ])
                },
            )
        }
    }
}
