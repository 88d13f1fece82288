//! One rung: its grid of cells, and the current that flows through it.
//!
//! Each cell has a node at its left edge. Vertical links join the nodes of a column into nets, and
//! current passes from left to right only, so the columns are worked out in order.

use std::collections::{BTreeMap, BTreeSet};

use super::words::{Name, Words};
use crate::ladder::Expr;
use crate::ladder::builder::{Builder, Flow};
use crate::source::{Place, Result};

#[derive(Clone, Copy, PartialEq)]
enum Kind<'a> {
    Contact { name: Name<'a>, front: bool },
    Coil(Name<'a>),
    Shunt,
    Empty,
    End,
}

struct Cell<'a> {
    kind: Kind<'a>,
    left: bool,
}

/// A column, then a row.
type Position = (u64, u64);

pub struct Grid<'a> {
    pub number: u32,
    pub place: Place,
    /// This is the mark after the last rung.
    pub is_end: bool,
    cells: BTreeMap<Position, Cell<'a>>,
    /// The nodes that are joined to the node above.
    joined_upward: BTreeSet<Position>,
}

impl<'a> Grid<'a> {
    pub fn parse(words: &mut Words<'a>) -> Result<Self> {
        let start = words.here();
        words.expect(&["RUNG"])?;
        let number = words.number()?;
        words.expect(&["IS", "VALID", "AND"])?;
        words.eat(&["READONLY", "AND"]);
        words.expect(&["CONTAINS"])?;
        let mut grid =
            Grid { number, place: start, is_end: false, cells: BTreeMap::new(), joined_upward: BTreeSet::new() };
        while !words.eat(&["END", "RUNG"]) {
            if words.sees(&["CELL"]) {
                grid.parse_cell(words)?;
            } else if [&["INSERT", "AT"][..], &["PURPOSE"], &["NOTES"], &["ORIGIN"]].iter().any(|key| words.eat(key)) {
                words.text().ok_or_else(|| words.unexpected("a text in quotes"))?;
                while words.text().is_some() {}
                if !words.starts_line() {
                    return Err(words.here().error("more follows the text on this line").hint("check its quotes"));
                }
            } else {
                return Err(words.unexpected("`CELL` or `END RUNG`"));
            }
        }
        if words.clone().number()? != number {
            return Err(words.unexpected(&format!("the end of rung {number}")));
        }
        words.take();
        grid.place = words.since(&grid.place);
        grid.check().map(|()| grid)
    }

    fn parse_cell(&mut self, words: &mut Words<'a>) -> Result<()> {
        let start = words.here();
        words.expect(&["CELL", "("])?;
        let row = u64::from(words.number()?);
        words.expect(&[","])?;
        let column = u64::from(words.number()?);
        words.expect(&[")", "IS"])?;
        let named = |words: &mut Words<'a>| {
            words
                .name()?
                .ok_or_else(|| start.error("this cell names no relay").hint("finish the rung, and export again"))
        };
        let kind = if words.eat(&["NORMALLY_OPEN"]) {
            Kind::Contact { name: named(words)?, front: true }
        } else if words.eat(&["NORMALLY_CLOSED"]) {
            Kind::Contact { name: named(words)?, front: false }
        } else if words.eat(&["COIL"]) {
            Kind::Coil(named(words)?)
        } else if words.eat(&["HORIZONTAL_SHUNT"]) {
            Kind::Shunt
        } else if words.eat(&["EMPTY"]) {
            Kind::Empty
        } else if words.eat(&["END_CONTACT"]) {
            words.text();
            Kind::End
        } else {
            return Err(words.unexpected("a contact, a coil, a shunt or an empty cell"));
        };
        if row == 0 || column == 0 || self.cells.contains_key(&(column, row)) {
            let message = format!("rung {} cannot have this cell at ({row},{column})", self.number);
            return Err(start.error(message).hint("rows and columns count from 1, and each holds one cell"));
        }
        let mut left = false;
        if words.eat(&["WITH"]) {
            while !words.eat(&["LINKS"]) {
                match words.peek() {
                    "TOP" => self.joined_upward.extend([(column, row)]),
                    "BOTTOM" => self.joined_upward.extend([(column, row + 1)]),
                    "LEFT" => left = true,
                    "NO" => {}
                    _ => return Err(words.unexpected("`TOP`, `BOTTOM`, `LEFT` or `LINKS`")),
                }
                words.take();
            }
        }
        self.is_end |= kind == Kind::End;
        self.cells.insert((column, row), Cell { kind, left });
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let is_coil = |cell: &Cell<'_>| matches!(cell.kind, Kind::Coil(_));
        let follows_coil = |(&(column, row), cell): (&Position, &Cell<'_>)| {
            cell.left && cell.kind != Kind::Empty && self.cells.get(&(column - 1, row)).is_some_and(is_coil)
        };
        let fault = if self.is_end {
            self.names().next().map(|_| "holds logic beside its `END_CONTACT`")
        } else if !self.cells.values().any(is_coil) {
            self.names().next().map(|_| "has contacts but no coil")
        } else {
            self.cells.iter().any(follows_coil).then_some("has a cell that is fed through a coil")
        };
        fault.map_or(Ok(()), |fault| {
            Err(self.place.error(format!("rung {} {fault}", self.number)).hint("end each rung in its coil"))
        })
    }

    pub fn names(&self) -> impl Iterator<Item = Name<'a>> {
        self.cells.values().filter_map(|cell| match cell.kind {
            Kind::Contact { name, .. } | Kind::Coil(name) => Some(name),
            _ => None,
        })
    }

    pub fn build(&self, builder: &mut Builder) {
        (builder.place, builder.label) = (self.place.clone(), Some(format!("RUNG {}", self.number)));
        let mut coils = self.flows_into_coils(builder);
        // Every contact is read before any coil of the rung is written.
        let written: BTreeSet<_> = coils.iter().map(|&(coil, _)| coil).collect();
        for (_, flow) in coils.iter_mut().skip(1) {
            let mut overwritten = false;
            flow.each_relay(|relay| overwritten |= written.contains(&relay));
            if overwritten {
                *flow = builder.latch(std::mem::take(flow));
            }
        }
        for (coil, flow) in coils {
            if flow.is_dead() {
                let message = format!("no current can reach `{}` in rung {}", builder.ladder.name(coil), self.number);
                builder.ladder.warnings.push(self.place.error(message).hint("check the rung's links").warning());
            }
            builder.drive(coil, flow.contacts());
        }
    }

    /// The coils from the top row down, each with the flow that reaches it.
    fn flows_into_coils(&self, builder: &mut Builder) -> Vec<(crate::ladder::RelayId, Flow)> {
        let cells: Vec<(Position, &Cell<'_>)> = self.cells.iter().map(|(&position, cell)| (position, cell)).collect();
        let same_net = |((column, upper), _): &(Position, _), ((other, lower), _): &(Position, _)| {
            column == other && (upper + 1..=*lower).all(|row| self.joined_upward.contains(&(*column, row)))
        };
        let mut outputs = BTreeMap::<Position, Flow>::new();
        let mut coils = BTreeMap::new();
        for net in cells.chunk_by(same_net) {
            let (column, _) = net[0].0;
            let feeds = net
                .iter()
                .filter(|(_, cell)| cell.left)
                .filter_map(|((_, row), _)| outputs.remove(&(column - 1, *row)));
            let flow = if column == 1 { Flow::live() } else { builder.shortened(Flow::parallel(feeds)) };
            for &((_, row), cell) in net {
                let mut relay = |name| builder.ladder.declare(name, || self.place.clone());
                let passes = match cell.kind {
                    Kind::Contact { name, front: true } => Expr::Atom(relay(name)),
                    Kind::Contact { name, front: false } => !Expr::Atom(relay(name)),
                    Kind::Shunt => Expr::Const(true),
                    Kind::Coil(name) => {
                        coils.insert((row, column), (relay(name), flow.clone()));
                        continue;
                    }
                    Kind::Empty | Kind::End => continue,
                };
                outputs.insert((column, row), flow.clone().through(passes));
            }
        }
        coils.into_values().collect()
    }
}
