//! Datalog: parse, check, stratify, evaluate and explain.
//!
//! Text becomes trees ([`tree`]), trees become statements ([`syntax`]), and statements become relations with flat
//! clauses ([`names`], [`flatten`]). Relations that are computed on demand are then copied for each call
//! ([`demand`]), and the result is put in layers ([`strata`]). An [`Engine`] keeps those layers up to date.

mod demand;
mod engine;
mod evaluate;
mod facts;
mod flatten;
mod monotone;
mod names;
mod order;
mod plan;
mod program;
mod prolog;
mod relation;
mod rule;
mod step;
mod strata;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod token;
mod tree;
mod value;
mod why;

pub use engine::Engine;
pub use facts::{Changes, Facts};
pub use program::Program;
#[cfg(test)]
pub use prolog::prolog_line;
pub use rule::{Rule, Severity};
pub use value::{Number, Predicate, Value};
pub use why::Why;
