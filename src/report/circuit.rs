//! Draws a rung as ladder logic, in coordinates that SVG and TikZ share: x to the right, y downwards.
//!
//! Negations are pushed down to the contacts, which leaves series and parallel parts. Each part is drawn as a block
//! that current enters at its top left. A series that is too wide folds on to further lines.

use std::mem::discriminant;

use serde::Serialize;

use super::text;
use crate::ladder::{Delay, Expr, Ladder, RelayId, RungId, syntax};

/// A rung with more contacts than this is not drawn.
const MOST_CONTACTS: usize = 160;
/// The width of one character of a label.
pub const CHARACTER: i32 = 6;
const LONGEST_NAME: usize = 36;
/// The width at which a rung folds.
const WIDTH: i32 = 600;
const ROW: i32 = 32;
const LEAD: i32 = 8;

#[derive(Serialize)]
pub struct Circuit {
    pub width: i32,
    pub height: i32,
    pub contacts: Vec<Contact>,
    pub wires: Vec<Wire>,
    /// Its `part` is the whole rung.
    pub coil: Contact,
    /// Such as `ton 120 s`.
    pub timer: Option<String>,
    /// Parents come before their children.
    #[serde(skip)]
    parts: Vec<Part>,
}

#[derive(Serialize)]
pub struct Contact {
    /// Its centre.
    pub at: [i32; 2],
    pub name: String,
    /// A back contact, which conducts while its relay is down.
    pub back: bool,
    pub part: usize,
}

#[derive(Serialize)]
pub struct Wire {
    pub points: Vec<[i32; 2]>,
    /// It is live when this part is.
    pub part: usize,
}

struct Part {
    parent: usize,
    kind: PartKind,
}

enum PartKind {
    Series,
    Parallel,
    /// What is drawn as one contact, and whether it conducts when that is false.
    Contact(Expr<RelayId>, bool),
}

/// Half the gap that a contact or a coil leaves in its wire.
pub const GAP: i32 = 5;

#[derive(Default)]
struct Block {
    width: i32,
    /// The y of its lowest line, and of the line on which current leaves it.
    bottom: i32,
    exit: i32,
    contacts: Vec<Contact>,
    wires: Vec<Wire>,
}

impl Block {
    fn add(&mut self, other: Block, [x, y]: [i32; 2]) {
        let shift = |[own_x, own_y]: [i32; 2]| [own_x + x, own_y + y];
        self.width = self.width.max(x + other.width);
        self.bottom = self.bottom.max(y + other.bottom);
        self.contacts.extend(other.contacts.into_iter().map(|contact| Contact { at: shift(contact.at), ..contact }));
        for mut wire in other.wires {
            wire.points.iter_mut().for_each(|point| *point = shift(*point));
            self.wires.push(wire);
        }
    }

    fn wire(&mut self, part: usize, points: &[[i32; 2]]) {
        let mut points = points.to_vec();
        points.dedup();
        self.wires.extend((points.len() > 1).then_some(Wire { points, part }));
    }

    fn contact(name: &str, back: bool, part: usize) -> Block {
        let name = text::shortened(name, LONGEST_NAME);
        let half = (name.chars().count() as i32 * CHARACTER / 2 + LEAD).max(3 * GAP);
        let mut block = Block { width: 2 * half, ..Block::default() };
        block.contacts.push(Contact { at: [half, 0], name, back, part });
        block.wire(part, &[[0, 0], [half - GAP, 0]]);
        block.wire(part, &[[half + GAP, 0], [2 * half, 0]]);
        block
    }

    fn series(blocks: Vec<Block>, part: usize, room: i32) -> Block {
        let (mut whole, mut x) = (Block::default(), 0);
        for block in blocks {
            if x > LEAD && x + block.width > room {
                let (from, fold) = (whole.exit, whole.bottom + ROW / 2 - 2);
                whole.exit = fold + ROW - 6;
                whole.wire(part, &[[x, from], [x, fold], [LEAD, fold], [LEAD, whole.exit]]);
                whole.width = whole.width.max(x + LEAD);
                x = LEAD;
            }
            let at = [x, whole.exit];
            (x, whole.exit) = (x + block.width, whole.exit + block.exit);
            whole.add(block, at);
        }
        whole.wire(part, &[[x, whole.exit], [whole.width, whole.exit]]);
        whole
    }

    fn parallel(branches: Vec<(usize, Block)>, part: usize) -> Block {
        let right = LEAD + branches.iter().map(|(_, block)| block.width).max().unwrap_or(0);
        let mut whole = Block { exit: branches[0].1.exit, ..Block::default() };
        let mut y = 0;
        for (branch, block) in branches {
            let leaves = y + block.exit;
            whole.wire(branch, &[[LEAD, 0], [LEAD, y]]);
            whole.wire(branch, &[[LEAD + block.width, leaves], [right, leaves], [right, whole.exit]]);
            whole.add(block, [LEAD, y]);
            y = whole.bottom + ROW;
        }
        whole.width = right + LEAD;
        whole.wire(part, &[[0, 0], [LEAD, 0]]);
        whole.wire(part, &[[right, whole.exit], [whole.width, whole.exit]]);
        whole
    }
}

struct Drafter<'a> {
    ladder: &'a Ladder,
    parts: Vec<Part>,
}

/// The operands of a series or a parallel, through any brackets that only group them.
fn chain(expr: &Expr<RelayId>) -> Vec<&Expr<RelayId>> {
    let is_alike = |part: &Expr<RelayId>| discriminant(part) == discriminant(expr) && !part.operands().is_empty();
    expr.operands().iter().flat_map(|part| if is_alike(part) { chain(part) } else { vec![part] }).collect()
}

impl Drafter<'_> {
    fn draw(&mut self, expr: &Expr<RelayId>, negated: bool, parent: usize, room: i32) -> Block {
        let part = self.parts.len();
        match expr {
            Expr::Not(operand) => self.draw(operand, !negated, parent, room),
            Expr::And(operands) | Expr::Or(operands) if !operands.is_empty() => {
                let is_series = matches!(expr, Expr::And(_)) != negated;
                self.parts.push(Part { parent, kind: if is_series { PartKind::Series } else { PartKind::Parallel } });
                let mut draw = |operand| (self.parts.len(), self.draw(operand, negated, part, room - 2 * LEAD));
                let blocks = chain(expr).into_iter().map(&mut draw);
                match is_series {
                    true => Block::series(blocks.map(|(_, block)| block).collect(), part, room),
                    false => Block::parallel(blocks.collect(), part),
                }
            }
            _ => {
                self.parts.push(Part { parent, kind: PartKind::Contact(expr.clone(), negated) });
                Block::contact(&expr.text(&|&relay| self.ladder.name(relay).to_owned()), negated, part)
            }
        }
    }
}

impl Circuit {
    /// `None` for a rung that is too large to read.
    pub fn new(ladder: &Ladder, rung: RungId) -> Option<Circuit> {
        let rung = ladder.rung(rung);
        let mut count = 0;
        rung.contacts.each_atom(&mut |_| count += 1);
        (count <= MOST_CONTACTS).then_some(())?;
        let mut drafter = Drafter { ladder, parts: Vec::new() };
        let contacts = drafter.draw(&rung.contacts, false, 0, WIDTH);
        let timer = rung.timer.map(|timer| {
            format!(
                "{} {}",
                if timer.delay == Delay::On { "ton" } else { "tof" },
                syntax::duration_text(timer.duration)
            )
        });
        let (mut whole, top) = (Block::default(), ROW - 10);
        let end = [LEAD + contacts.width, top + contacts.exit];
        whole.wire(0, &[[0, top], [LEAD, top]]);
        whole.add(contacts, [LEAD, top]);
        let coil_at = [end[0] + 2 * LEAD + if timer.is_some() { 2 * LEAD } else { 0 }, end[1]];
        whole.wire(0, &[end, coil_at]);
        whole.add(Block::contact(ladder.name(rung.coil), false, 0), coil_at);
        let coil = whole.contacts.pop()?;
        let Block { width, bottom, contacts, wires, .. } = whole;
        let height = bottom + if timer.is_some() { 22 } else { 12 };
        Some(Circuit { width, height, contacts, wires, coil, timer, parts: drafter.parts })
    }

    /// A digit for each part: 0 if it is open, 1 if it conducts, and 2 if it is on a path that feeds the coil.
    pub fn current(&self, is_on: &dyn Fn(RelayId) -> bool) -> String {
        let conducts = |part: &Part| match &part.kind {
            PartKind::Series => true,
            PartKind::Parallel => false,
            PartKind::Contact(expr, back) => expr.eval(&|&relay| is_on(relay)) != *back,
        };
        let mut closed: Vec<bool> = self.parts.iter().map(conducts).collect();
        for (index, part) in self.parts.iter().enumerate().skip(1).rev() {
            match self.parts[part.parent].kind {
                PartKind::Series => closed[part.parent] &= closed[index],
                _ => closed[part.parent] |= closed[index],
            }
        }
        let mut live = closed.clone();
        (1..live.len()).for_each(|index| live[index] &= live[self.parts[index].parent]);
        closed.iter().zip(live).map(|(&closed, live)| char::from(b'0' + u8::from(closed) + u8::from(live))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Source;

    #[test]
    fn only_a_complete_path_is_live() {
        let ladder = crate::ladder::lad::read(&Source::new("test.lad", "X := A & B | !(C | D);")).unwrap();
        let circuit = Circuit::new(&ladder, ladder.numbered_rungs().next().unwrap().0).unwrap();
        let contacts = |on: &str| {
            let current = circuit.current(&|relay| on.contains(ladder.name(relay)));
            circuit.contacts.iter().map(|contact| &current[contact.part..=contact.part]).collect::<String>()
        };
        assert_eq!(contacts("A"), "1022");
        assert_eq!(contacts("ABC"), "2201");
        assert_eq!(contacts("BD"), "0110");
    }

    #[test]
    fn a_long_series_folds() {
        let names: Vec<String> = (0..100).map(|number| format!("CONTACT{number}")).collect();
        let text = format!("X := A | {};", names.join(" & "));
        let ladder = crate::ladder::lad::read(&Source::new("test.lad", text)).unwrap();
        let circuit = Circuit::new(&ladder, ladder.numbered_rungs().next().unwrap().0).unwrap();
        assert!(circuit.width < WIDTH + 100, "{}", circuit.width);
        let places: std::collections::BTreeSet<_> = circuit.contacts.iter().map(|contact| contact.at).collect();
        assert_eq!(places.len(), 101);
    }
}
