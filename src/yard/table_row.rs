//! One route as a control table or a railML file lists it.

use std::fmt;

use super::Name;
use super::document::ObjectId;
use crate::source::Place;

/// How points lie. A layout's own are left, right, straight and turning; tables also say normal and reverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    Left,
    Right,
    Straight,
    Turning,
    Normal,
    Reverse,
}

impl Position {
    const ALL: [Position; 6] =
        [Position::Left, Position::Right, Position::Straight, Position::Turning, Position::Normal, Position::Reverse];

    pub fn word(self) -> &'static str {
        match self {
            Position::Left => "left",
            Position::Right => "right",
            Position::Straight => "straight",
            Position::Turning => "turning",
            Position::Normal => "normal",
            Position::Reverse => "reverse",
        }
    }

    /// Reads a position in any letter case.
    pub fn parse(word: &str) -> Option<Position> {
        Position::ALL.into_iter().find(|position| position.word().eq_ignore_ascii_case(word))
    }

    /// The other branch of a switch or the other lie of a slip, where there is just one.
    pub fn opposite(self) -> Option<Position> {
        match self {
            Position::Left => Some(Position::Right),
            Position::Right => Some(Position::Left),
            Position::Turning => Some(Position::Straight),
            Position::Normal => Some(Position::Reverse),
            Position::Reverse => Some(Position::Normal),
            Position::Straight => None,
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

/// Points in a position, or a signal or derailer that gives flank protection.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setting {
    pub object: Name,
    pub position: Option<Position>,
    /// railML 3 sets each half of a slip by the net element that it must lead to.
    pub towards: Option<ObjectId>,
}

impl Setting {
    pub fn new(object: Name, position: Option<Position>) -> Setting {
        Setting { object, position, towards: None }
    }
}

/// A route and its conditions. A list is `None` where the source has no such column, and so claims nothing.
#[derive(Clone, Debug, Default)]
pub struct TableRow {
    pub name: Name,
    pub entry: Name,
    pub exit: Option<Name>,
    pub sections: Option<Vec<Name>>,
    pub points: Option<Vec<Setting>>,
    /// railML may leave out the switches that a route only trails through.
    pub facing_points_only: bool,
    pub flank: Option<Vec<Setting>>,
    pub conflicts: Option<Vec<Name>>,
    /// The construction phases that have this route. None means all.
    pub phases: Vec<Name>,
    /// The table's other columns.
    pub attributes: Vec<(Name, String)>,
    /// Derived routes have none.
    pub place: Option<Place>,
}
