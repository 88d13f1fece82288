//! Naive evaluation of the clauses as written, from left to right. It shares only the parser with the engine.

use std::collections::{BTreeMap, BTreeSet};

use crate::datalog::syntax::{Expression, File, Fold, Goal, Operation, Property, Term, Test};
use crate::datalog::{Facts, Number, Predicate, Value};

pub type Database = BTreeMap<Predicate, BTreeSet<Vec<Value>>>;
type Binding = Vec<Option<Value>>;

/// `layers` lists the derived predicates, lowest first.
pub fn evaluate(file: &File, layers: &[Vec<Predicate>], facts: &Facts) -> Database {
    let rows = |predicate: Predicate| (predicate.clone(), facts.rows(&predicate).map(<[Value]>::to_vec).collect());
    let mut database: Database = facts.predicates().into_iter().map(rows).collect();
    for layer in layers {
        loop {
            let before = database.clone();
            for clause in file.clauses.iter().filter(|clause| layer.contains(&clause.head.predicate)) {
                let bindings = solve(&clause.body, vec![None; clause.variables.len()], &before);
                let head = |binding| clause.head.terms.iter().map(|term| value(term, binding).unwrap()).collect();
                database.entry(clause.head.predicate.clone()).or_default().extend(bindings.iter().map(head));
            }
            for declaration in &file.declarations {
                if let (Property::Keep(column, fold), Some(rows)) =
                    (&declaration.property, database.get_mut(&declaration.predicate))
                {
                    let all = rows.clone();
                    let beats = |a: &[Value], b: &[Value]| {
                        let is_better =
                            if *fold == Fold::Least { a[*column] < b[*column] } else { a[*column] > b[*column] };
                        is_better && (0..a.len()).all(|at| at == *column || a[at] == b[at])
                    };
                    rows.retain(|row| !all.iter().any(|other| beats(other, row)));
                }
            }
            if database == before {
                break;
            }
        }
    }
    database
}

fn value(term: &Term, binding: &Binding) -> Option<Value> {
    match term {
        Term::Variable(variable) => binding[*variable].clone(),
        Term::Constant(value) => Some(value.clone()),
    }
}

fn unify(term: &Term, with: Value, mut binding: Binding) -> Option<Binding> {
    match value(term, &binding) {
        Some(known) => return (known == with).then_some(binding),
        None => binding[term.variable()?] = Some(with),
    }
    Some(binding)
}

fn calculate(expression: &Expression, binding: &Binding) -> i64 {
    match expression {
        Expression::Term(term) => value(term, binding).unwrap().as_number().unwrap().millionths(),
        Expression::Size(operand) => calculate(operand, binding).abs(),
        Expression::Apply(operation, operands) => {
            let (left, right) = (calculate(&operands[0], binding), calculate(&operands[1], binding));
            match operation {
                Operation::Add => left + right,
                Operation::Subtract => left - right,
                Operation::Multiply => left * right / 1_000_000,
                Operation::Divide => left * 1_000_000 / right,
                Operation::Least => left.min(right),
                Operation::Greatest => left.max(right),
            }
        }
    }
}

fn solve(goal: &Goal, binding: Binding, database: &Database) -> BTreeSet<Binding> {
    let number = |millionths| Value::Number(Number::from_millionths(millionths));
    let only = match goal {
        Goal::Call(call) => {
            let matches = |row: &Vec<Value>| {
                call.terms
                    .iter()
                    .zip(row)
                    .try_fold(binding.clone(), |binding, (term, cell)| unify(term, cell.clone(), binding))
            };
            return database.get(&call.predicate).into_iter().flatten().filter_map(matches).collect();
        }
        Goal::All(goals) => {
            let next = |bindings: BTreeSet<Binding>, goal| {
                bindings.into_iter().flat_map(|binding| solve(goal, binding, database)).collect()
            };
            return goals.iter().fold(BTreeSet::from([binding]), next);
        }
        Goal::Any(goals) => return goals.iter().flat_map(|goal| solve(goal, binding.clone(), database)).collect(),
        Goal::Not(goal, _) => solve(goal, binding.clone(), database).is_empty().then_some(binding),
        Goal::Aggregate { fold, of, goal, result, .. } => {
            let members = solve(goal, binding.clone(), database).into_iter().map(|member| calculate(of, &member));
            let folded = match fold {
                Fold::Least => members.min(),
                Fold::Greatest => members.max(),
                Fold::Sum => Some(members.sum()),
            };
            folded.and_then(|folded| unify(result, number(folded), binding))
        }
        Goal::Test(Test::Is(term, expression), _) => unify(term, number(calculate(expression, &binding)), binding),
        Goal::Test(Test::Unify(left, right), _) => unify(left, value(right, &binding).unwrap(), binding),
        Goal::Test(Test::Numbers(passes, left, right), _) => {
            passes.accepts(calculate(left, &binding).cmp(&calculate(right, &binding))).then_some(binding)
        }
        Goal::Test(Test::Values(passes, left, right), _) => {
            passes.accepts(value(left, &binding).cmp(&value(right, &binding))).then_some(binding)
        }
        Goal::Test(Test::IsNumber(wanted, term), _) => {
            (value(term, &binding).unwrap().as_number().is_some() == *wanted).then_some(binding)
        }
    };
    only.into_iter().collect()
}
