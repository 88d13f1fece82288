//! Relations with flat clauses: the form that is checked, rewritten and run.

use std::sync::Arc;

use super::syntax::{COMPARISONS, Expression, Fold, Mode, OPERATIONS, Operation, Term, Test, Variable};
use crate::source::Place;

/// A relation's position in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RelationId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The facts supply rows, beside any clauses.
    Input,
    Derived,
    /// The goal inside a negation or an aggregate. Its name is that text.
    Inner,
    /// The arguments for which another relation is computed.
    Demand,
}

#[derive(Clone)]
pub(super) struct Relation {
    pub name: String,
    pub arity: usize,
    pub role: Role,
    /// The column that is folded over all rows that agree in the others. The heads of a sum's clauses have further
    /// columns, which tell its members apart.
    pub fold: Option<(usize, Fold)>,
    /// If there are any, the relation is computed only on demand.
    pub modes: Vec<Vec<Mode>>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone)]
pub(super) struct Clause {
    pub head: Vec<Term>,
    pub body: Vec<(Literal, Place)>,
    pub variables: Arc<[(String, Place)]>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Literal {
    Holds(RelationId, Vec<Term>),
    /// No row matches. `None` matches anything.
    Lacks(RelationId, Vec<Option<Term>>),
    Test(Test),
}

impl Relation {
    pub fn new(name: impl Into<String>, arity: usize, role: Role) -> Relation {
        Relation { name: name.into(), arity, role, fold: None, modes: Vec::new(), clauses: Vec::new() }
    }

    /// The relations that its clauses read, with repeats.
    pub fn reads(&self) -> impl Iterator<Item = RelationId> {
        self.clauses.iter().flat_map(|clause| &clause.body).filter_map(|(literal, _)| literal.relation())
    }
}

impl Literal {
    pub fn relation(&self) -> Option<RelationId> {
        match self {
            Literal::Holds(relation, _) | Literal::Lacks(relation, _) => Some(*relation),
            Literal::Test(_) => None,
        }
    }

    /// The arguments of a goal that reads a relation.
    pub fn arguments(&self) -> Vec<Option<&Term>> {
        match self {
            Literal::Holds(_, terms) => terms.iter().map(Some).collect(),
            Literal::Lacks(_, terms) => terms.iter().map(Option::as_ref).collect(),
            Literal::Test(_) => Vec::new(),
        }
    }

    pub fn variables(&self) -> Vec<Variable> {
        let mut found: Vec<Variable> = self.arguments().into_iter().flatten().filter_map(Term::variable).collect();
        if let Literal::Test(test) = self {
            test.variables(&mut found);
        }
        found
    }
}

/// Writes tests, given a way to write their terms and operations.
pub(super) trait Notation {
    fn term(&self, term: &Term) -> String;

    fn operation(&self, operation: Operation, left: &str, right: &str) -> String {
        infix(operation, left, right)
    }

    fn expression(&self, expression: &Expression) -> String {
        match expression {
            Expression::Term(term) => self.term(term),
            Expression::Size(operand) => format!("abs({})", self.expression(operand)),
            Expression::Apply(operation, operands) => {
                let [left, right] = operands.each_ref().map(|operand| match operand {
                    Expression::Apply(..) => format!("({})", self.expression(operand)),
                    _ => self.expression(operand),
                });
                self.operation(*operation, &left, &right)
            }
        }
    }

    fn test(&self, test: &Test) -> String {
        let signs = |passes| COMPARISONS.iter().find(|entry| entry.0 == passes).expect("the parser made it from these");
        match test {
            Test::Is(term, expression) => format!("{} is {}", self.term(term), self.expression(expression)),
            Test::Unify(left, right) => format!("{} = {}", self.term(left), self.term(right)),
            Test::Numbers(passes, left, right) => {
                format!("{} {} {}", self.expression(left), signs(*passes).1, self.expression(right))
            }
            Test::Values(passes, left, right) => {
                format!("{} {} {}", self.term(left), signs(*passes).2, self.term(right))
            }
            Test::IsNumber(true, term) => format!("number({})", self.term(term)),
            Test::IsNumber(false, term) => format!("atom({})", self.term(term)),
        }
    }
}

pub(super) fn infix(operation: Operation, left: &str, right: &str) -> String {
    let sign = OPERATIONS[operation as usize].1;
    match operation {
        Operation::Least | Operation::Greatest => format!("{sign}({left}, {right})"),
        _ => format!("{left} {sign} {right}"),
    }
}
