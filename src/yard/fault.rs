//! What is wrong with a layout or a control table that can still be read. Layout rules turn these into findings.

use super::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// Tracks do not join as the file says.
    Connection,
    /// An object has no place on the track graph.
    Unplaced,
    RepeatedId,
    UntypedEnd,
    Unmeasured,
    UnnamedBranches,
    /// A listed section's limits enclose no section.
    Section,
    /// A listed route names what the layout lacks.
    Route,
}

impl FaultKind {
    /// The kind's name in `fault/3`.
    pub fn word(self) -> &'static str {
        match self {
            FaultKind::Connection => "connection",
            FaultKind::Unplaced => "unplaced",
            FaultKind::RepeatedId => "repeatedId",
            FaultKind::UntypedEnd => "untypedEnd",
            FaultKind::Unmeasured => "unmeasured",
            FaultKind::UnnamedBranches => "unnamedBranches",
            FaultKind::Section => "section",
            FaultKind::Route => "route",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub object: Name,
    /// The rest of a sentence that begins with the object.
    pub text: String,
}
