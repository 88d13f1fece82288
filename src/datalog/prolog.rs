//! Prints a program and its facts as tabled SWI-Prolog, so that another system can check the results.
//!
//! The clauses are the flat ones, before the rewriting for demand: tabling does that by itself. Numbers are whole
//! millionths, which keeps the arithmetic exact. Names get a prefix, so that none is one of Prolog's own.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::relation::{Clause, Literal, Notation, Relation, RelationId, Role, infix};
use super::strata::needed;
use super::syntax::{Fold, Operation, Term};
use super::value::applied;
use super::{Facts, Predicate, Program, Value};
use crate::source::Result;

const PRELUDE: &str = "\
:- encoding(utf8).
:- set_prolog_flag(table_space, 8000000000).
:- set_prolog_flag(stack_limit, 8000000000).
:- style_check(-singleton).
:- style_check(-no_effect).
show(Name, Row) :- write(Name), forall(member(Value, Row), (write('\\t'), write(Value))), nl.
";

/// The line that the Prolog program prints for a row.
#[cfg(test)]
pub fn prolog_line(predicate: &Predicate, row: &[Value]) -> String {
    row.iter().fold(predicate.name.clone(), |line, value| match value {
        Value::Number(number) => format!("{line}\t{}", number.millionths()),
        Value::Symbol(symbol) => format!("{line}\t{symbol}"),
    })
}

impl Program {
    /// A program whose goal `main` prints each row of `wanted`.
    pub fn to_prolog(&self, wanted: &[Predicate], facts: &Facts) -> Result<String> {
        let ids: Vec<RelationId> = wanted.iter().map(|predicate| self.whole(predicate)).collect::<Result<_>>()?;
        let needed = needed(&self.written, ids.iter().copied());
        let printer = Printer(&self.written);
        let mut text = PRELUDE.to_owned();
        for id in (0..needed.len()).filter(|&id| needed[id]) {
            printer.relation(RelationId(id), facts, &mut text);
        }
        text.push_str("main :-\n    set_stream(user_output, encoding(utf8))");
        for (predicate, id) in wanted.iter().zip(ids) {
            let row: Vec<String> = (0..predicate.arity).map(|column| format!("V{column}")).collect();
            let goal = applied(&printer.name(id), row.clone());
            let _ = write!(text, ",\n    forall({goal}, show({}, [{}]))", atom(&predicate.name), row.join(", "));
        }
        Ok(text + ".\n")
    }
}

fn atom(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' | '\'' => format!("\\{c}"),
        _ if c.is_control() => format!("\\x{:x}\\", u32::from(c)),
        _ => c.to_string(),
    };
    format!("'{}'", text.chars().map(escape).collect::<String>())
}

fn constant(value: &Value) -> String {
    match value {
        Value::Number(number) => number.millionths().to_string(),
        Value::Symbol(symbol) => atom(symbol),
    }
}

struct Printer<'a>(&'a [Relation]);

impl Notation for Printer<'_> {
    fn term(&self, term: &Term) -> String {
        match term {
            Term::Variable(variable) => format!("V{variable}"),
            Term::Constant(value) => constant(value),
        }
    }

    fn operation(&self, operation: Operation, left: &str, right: &str) -> String {
        match operation {
            Operation::Multiply => format!("round(({left} * {right}) rdiv 1000000)"),
            Operation::Divide => format!("round(({left} * 1000000) rdiv {right})"),
            _ => infix(operation, left, right),
        }
    }
}

impl Printer<'_> {
    fn name(&self, id: RelationId) -> String {
        let relation = &self.0[id.0];
        atom(&format!("p{}_{}", id.0, if relation.role == Role::Inner { "inner" } else { &relation.name }))
    }

    fn relation(&self, id: RelationId, facts: &Facts, text: &mut String) {
        let (relation, mut name) = (&self.0[id.0], self.name(id));
        let arity = relation.arity;
        let _ = match (relation.clauses.first(), relation.fold) {
            (None, _) => writeln!(text, ":- dynamic {name}/{arity}."),
            (Some(clause), Some((column, Fold::Sum))) => {
                let head =
                    applied(&name, (0..arity).map(|at| if at == column { "Sum".into() } else { format!("V{at}") }));
                name = format!("p{}_member", id.0);
                let member = applied(&name, (0..clause.head.len()).map(|at| format!("V{at}")));
                writeln!(text, "{head} :- findall(V{column}, {member}, Values), Values \\== [], sum_list(Values, Sum).")
                    .and_then(|()| writeln!(text, ":- table {name}/{}.", clause.head.len()))
            }
            (Some(_), Some((column, fold))) => {
                let kept = if fold == Fold::Least { "min" } else { "max" };
                let modes = (0..arity).map(|at| if at == column { kept } else { "_" }.to_owned());
                writeln!(text, ":- table {}.", applied(&name, modes))
            }
            (Some(_), None) => writeln!(text, ":- table {name}/{arity}."),
        };
        if relation.role == Role::Input {
            let mut seen = FxHashSet::default();
            for row in facts.rows(&Predicate::new(&relation.name, arity)).filter(|row| seen.insert(*row)) {
                let _ = writeln!(text, "{}.", applied(&name, row.iter().map(constant)));
            }
        }
        for clause in &relation.clauses {
            let head = applied(&name, clause.head.iter().map(|term| self.term(term)));
            let _ = writeln!(text, "{head} :-\n    {}.", self.body(clause));
        }
    }

    fn body(&self, clause: &Clause) -> String {
        let goal = |(position, (literal, _)): (usize, &(Literal, _))| {
            let read = match literal {
                Literal::Test(test) => return self.test(test),
                Literal::Holds(read, _) | Literal::Lacks(read, _) => *read,
            };
            let argument = |term: Option<&Term>| term.map_or_else(|| "_".to_owned(), |term| self.term(term));
            let mut arguments: Vec<String> = literal.arguments().into_iter().map(argument).collect();
            // A table that keeps the least or greatest value must be called with that argument free.
            let kept = self.0[read.0]
                .fold
                .map(|(column, _)| std::mem::replace(&mut arguments[column], format!("K{position}")));
            let check = kept.map(|kept| format!(", K{position} = {kept}")).unwrap_or_default();
            let goal = applied(&self.name(read), arguments) + &check;
            if matches!(literal, Literal::Lacks(..)) { format!("\\+ ({goal})") } else { goal }
        };
        let goals: Vec<String> = clause.body.iter().enumerate().map(goal).collect();
        if goals.is_empty() { "true".into() } else { goals.join(",\n    ") }
    }
}
