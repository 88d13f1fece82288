//! Signalling principles: parsed, checked against the ladder and the yard, and grounded into conditions.

mod clock;
pub mod cond;
mod evaluate;
mod fold;
mod formula;
mod ground;
mod join;
pub mod library;
mod naming;
pub mod parse;
mod resolve;
mod specification;
pub mod swansea;

pub use evaluate::Evaluator;
pub use formula::{Formula, Lapse, Operator};
pub use ground::ground;
pub use naming::Naming;
pub use specification::{
    Atom, Condition, ConditionId, Ground, Kind, Principle, PrincipleId, Specification, Term, TermId,
};
