//! The station: its objects and their relations, from Prolog, railML and control tables.

mod question;

pub use question::{Argument, Predicate, Question, Row};
