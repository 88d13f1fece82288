//! Tests of the whole engine, from text to rows.

mod examples;
mod naive;
mod random;
mod refusals;

use super::{Engine, Facts, Predicate, Program, Value};
use crate::source::{Result, Source};

fn program(text: &str, facts: &Facts) -> Result<Program> {
    Program::new(&[Source::new("rules.dl", text)], &facts.predicates())
}

fn written(rows: &[Vec<Value>]) -> String {
    let row = |row: &Vec<Value>| row.iter().map(Value::to_string).collect::<Vec<_>>().join(" ");
    rows.iter().map(row).collect::<Vec<_>>().join(", ")
}

/// The rows of `out`, in a program that states its own facts.
fn run(text: &str) -> Result<String> {
    let program = program(text, &Facts::default())?;
    let out = (0..20).find_map(|arity| program.predicate("out", arity)).unwrap_or(Predicate::new("out", 0));
    let mut engine = Engine::new(&program, std::slice::from_ref(&out))?;
    engine.update(&Facts::default())?;
    Ok(written(&engine.rows(&out)))
}
