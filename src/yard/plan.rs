//! What both railML readers produce: pieces of track, the junctions between their ends, and what stands on them.

use super::document::{Object, ObjectId};
use super::length::Length;
use super::{Fault, FaultKind, Name, Position, TableRow};

/// A layout in all its construction phases.
#[derive(Default)]
pub struct Plan {
    pub pieces: Vec<Piece>,
    pub junctions: Vec<Junction>,
    pub equipment: Vec<Equipment>,
    pub extents: Vec<Extent>,
    pub sections: Vec<ListedSection>,
    pub routes: Vec<TableRow>,
    pub faults: Vec<Fault>,
}

impl Plan {
    pub(super) fn fault(&mut self, kind: FaultKind, object: Object, text: impl Into<String>) {
        self.faults.push(Fault { kind, object: object.key().clone(), text: text.into() });
    }

    /// Adds a piece, and returns its low and high ends.
    pub(super) fn piece(&mut self, piece: Piece) -> [End; 2] {
        self.pieces.push(piece);
        [false, true].map(|high| End { piece: self.pieces.len() - 1, high })
    }
}

/// A stretch with no junction in it: part of a railML 2 track, or a railML 3 net element.
pub struct Piece {
    pub track: ObjectId,
    /// The position on the track where the piece begins.
    pub start: Length,
    pub length: Length,
    /// False if the file gives no length, and [`Length::UNMEASURED`] stands for it.
    pub measured: bool,
}

/// One end of a piece. Positions rise towards the high end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct End {
    pub piece: usize,
    pub high: bool,
}

impl End {
    pub(super) fn index(self) -> usize {
        2 * self.piece + usize::from(self.high)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JunctionKind {
    /// Two tracks meet end to end.
    Joint,
    /// One toe, and two or three branches.
    Switch,
    /// A crossing with blades, taken as one set of points that lies straight or turning.
    Slip,
    Crossing,
}

/// Where ends meet.
pub struct Junction {
    pub object: ObjectId,
    pub kind: JunctionKind,
    /// On a switch, each runs from the toe.
    pub ways: Vec<Way>,
    pub normal: Option<Position>,
    /// The position that the file means by `straight`.
    pub straight: Option<Position>,
    pub hand_operated: bool,
}

impl Junction {
    pub(super) fn new(object: ObjectId, kind: JunctionKind, ways: Vec<Way>) -> Junction {
        let straight = (kind == JunctionKind::Slip).then_some(Position::Straight);
        Junction { object, kind, ways, normal: straight, straight, hand_operated: false }
    }

    /// The way that lies for a position as a file or a table words it: left, normal, straight and so on.
    pub fn position_named(&self, word: Position) -> Option<Position> {
        let mut positions = self.ways.iter().filter_map(|way| way.position);
        match word {
            Position::Normal => self.normal,
            Position::Straight => self.straight,
            _ if self.kind == JunctionKind::Slip => Some(Position::Turning),
            Position::Reverse | Position::Turning => {
                let other = if word == Position::Reverse { self.normal } else { self.straight };
                positions.find(|&position| Some(position) != other).filter(|_| self.ways.len() == 2)
            }
            Position::Left | Position::Right => positions.find(|&position| position == word),
        }
    }
}

/// A way through a junction.
#[derive(Clone, Copy)]
pub struct Way {
    pub from: End,
    pub to: End,
    pub position: Option<Position>,
    /// Whether trains may run from `from` to `to`, and back.
    pub open: [bool; 2],
}

impl Way {
    pub(super) fn new(from: End, to: End, position: Option<Position>) -> Way {
        Way { from, to, position, open: [true; 2] }
    }
}

/// The trains that an object applies to, by its own track's direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facing {
    Up,
    Down,
    Both,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// The type and the function are in railML 2's words.
    Signal {
        kind: Name,
        function: Option<Name>,
    },
    Detector,
    Derailer,
    /// It faces the trains that run into it.
    BufferStop,
    /// It faces the trains that leave the model.
    OpenEnd,
    Other,
}

impl Role {
    pub fn is_main_signal(&self) -> bool {
        matches!(self, Role::Signal { kind, .. } if matches!(&**kind, "main" | "combined"))
    }

    pub fn is_shunting_signal(&self) -> bool {
        matches!(self, Role::Signal { kind, .. } if **kind == *"shunting")
    }

    /// Whether it is a signal that can hold a train.
    pub fn is_stop_signal(&self) -> bool {
        self.is_main_signal() || self.is_shunting_signal()
    }
}

/// An object at one spot of the track.
pub struct Equipment {
    pub object: ObjectId,
    pub role: Role,
    pub facing: Facing,
    /// The piece, and the position on its track. What has none has a fault that says why.
    pub spot: Option<(usize, Length)>,
}

/// The part of one track that a tunnel, a platform edge or the like takes up.
pub struct Extent {
    pub object: ObjectId,
    pub track: ObjectId,
    pub from: Length,
    pub to: Length,
}

/// A detection section that the file names, by the detectors and track ends around it.
pub struct ListedSection {
    pub object: ObjectId,
    pub limits: Vec<Name>,
}
