//! A ladder and its conditions as one transition system of and-gates, and its outside forms.

pub mod aiger;
mod cnf;
mod cone;
mod encode;
mod memory;
mod system;
mod unroll;

pub use cnf::Cnf;
pub use cone::Cone;
pub use encode::{Model, Start};
pub use system::{Cube, Lit, Node, System, Witness};
pub use unroll::Unrolling;
