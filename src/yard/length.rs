//! Lengths along the track, kept exact so that a limit is met at exactly its value.

use std::fmt;
use std::ops::{Add, Sub};

/// No railway is longer, in metres.
const LONGEST: f64 = 1e8;

/// A length or a position, in millionths of a metre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Length(i64);

impl Length {
    pub const ZERO: Length = Length(0);

    /// Stands for the length of a track that has none. It is so great that no rule finds things on it too close.
    pub const UNMEASURED: Length = Length::metres(1_000_000);

    pub const fn metres(metres: i64) -> Length {
        Length(metres * 1_000_000)
    }

    pub fn from_f64(metres: f64) -> Option<Length> {
        (metres.abs() <= LONGEST).then(|| Length((metres * 1e6).round() as i64))
    }

    pub fn parse(text: &str) -> Option<Length> {
        Length::from_f64(text.trim().parse().ok()?)
    }

    pub fn millionths(self) -> i64 {
        self.0
    }

    pub fn to_f64(self) -> f64 {
        self.0 as f64 / 1e6
    }

    pub fn abs(self) -> Length {
        Length(self.0.saturating_abs())
    }

    pub fn times(self, fraction: f64) -> Length {
        Length((self.0 as f64 * fraction).round() as i64)
    }
}

impl Add for Length {
    type Output = Length;

    fn add(self, other: Length) -> Length {
        Length(self.0.saturating_add(other.0))
    }
}

impl Sub for Length {
    type Output = Length;

    fn sub(self, other: Length) -> Length {
        Length(self.0.saturating_sub(other.0))
    }
}

impl std::iter::Sum for Length {
    fn sum<I: Iterator<Item = Length>>(lengths: I) -> Length {
        lengths.fold(Length::ZERO, Add::add)
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_f64().fmt(f)
    }
}
