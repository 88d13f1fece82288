//! What principles ask of a yard.

/// A relation of the yard, such as `needs/2`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
}

/// The objects that one argument of a question can take.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// Whatever the predicate itself yields. This is how a sort is listed.
    Any,
    /// The objects of a unary predicate.
    OfSort(String),
    Object(String),
}

/// Asks for every row of objects, within its arguments, for which the predicate holds.
///
/// The answer may hold true rows beyond the arguments too, and may repeat a row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Question {
    pub predicate: String,
    pub arguments: Vec<Argument>,
}

/// The names of the objects in one answer, one for each argument.
pub type Row = Vec<String>;
