//! The statements of a rule file, and how they are read from trees.

use std::sync::Arc;

use super::tree::{Node, Reader, Tree};
use super::{Number, Predicate, Value};
use crate::source::{Place, Result, Source};

/// A variable of a clause, counted in the order of first mention. Each `_` is a new one.
pub(super) type Variable = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Variable(Variable),
    Constant(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Least,
    Greatest,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expression {
    Term(Term),
    Size(Box<Expression>),
    Apply(Operation, Box<[Expression; 2]>),
}

/// Which outcomes of a comparison pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Passes {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

/// A goal that reads no relation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Test {
    Is(Term, Expression),
    Unify(Term, Term),
    Numbers(Passes, Expression, Expression),
    Values(Passes, Term, Term),
    IsNumber(bool, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fold {
    Least,
    Greatest,
    Sum,
}

pub(super) struct Call {
    pub predicate: Predicate,
    pub terms: Vec<Term>,
    pub place: Place,
}

pub(super) enum Goal {
    Call(Call),
    Test(Test, Place),
    All(Vec<Goal>),
    Any(Vec<Goal>),
    Not(Box<Goal>, Place),
    /// A count is the sum of 1.
    Aggregate {
        fold: Fold,
        of: Expression,
        goal: Box<Goal>,
        result: Term,
        place: Place,
    },
}

pub(super) struct Clause {
    pub head: Call,
    pub body: Goal,
    /// Each variable's name and first mention.
    pub variables: Arc<[(String, Place)]>,
    /// The `%|` lines above it.
    pub annotations: Vec<Place>,
}

/// How a caller must use one argument of a predicate that is computed on demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Bound,
    Free,
    /// Free, and never less than in the rows that the row was derived from.
    Rising,
}

pub(super) enum Property {
    Tabled,
    Dynamic,
    Keep(usize, Fold),
    Demand(Vec<Mode>),
}

pub(super) struct Declaration {
    pub predicate: Predicate,
    pub property: Property,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct File {
    pub clauses: Vec<Clause>,
    pub declarations: Vec<Declaration>,
}

const fn passes(less: bool, equal: bool, greater: bool) -> Passes {
    Passes { less, equal, greater }
}

pub(super) const AT_MOST: Passes = passes(true, true, false);

/// Each comparison, as it is written for numbers and for any values.
pub(super) const COMPARISONS: [(Passes, &str, &str); 6] = [
    (passes(true, false, false), "<", "@<"),
    (AT_MOST, "=<", "@=<"),
    (passes(false, false, true), ">", "@>"),
    (passes(false, true, true), ">=", "@>="),
    (passes(false, true, false), "=:=", "=="),
    (passes(true, false, true), "=\\=", "\\=="),
];

pub(super) const OPERATIONS: [(Operation, &str); 6] = [
    (Operation::Add, "+"),
    (Operation::Subtract, "-"),
    (Operation::Multiply, "*"),
    (Operation::Divide, "/"),
    (Operation::Least, "min"),
    (Operation::Greatest, "max"),
];

pub(super) fn parse(source: &Arc<Source>) -> Result<File> {
    let mut reader = Reader::new(source)?;
    let mut file = File::default();
    // Declarations may stand between a rule's comments and its first clause.
    let mut annotations: Vec<Place> = Vec::new();
    loop {
        annotations.extend(reader.annotations()?.into_iter().map(|line| source.place_of(line)));
        let Some(tree) = reader.statement()? else { break };
        let (head, body) = match tree.call() {
            Some((":-", [directive])) => {
                declare(directive, &mut file.declarations)?;
                continue;
            }
            Some((":-", [head, body])) => (head, Some(body)),
            _ => (&tree, None),
        };
        let mut scope = Scope::default();
        let Goal::Call(head) = scope.goal(head)? else {
            return Err(head.place.error("this cannot be the head of a clause").hint("a head is `name(X, Y)`"));
        };
        let body = body.map_or(Ok(Goal::All(Vec::new())), |body| scope.goal(body))?;
        let annotations = std::mem::take(&mut annotations);
        file.clauses.push(Clause { head, body, variables: scope.variables.into(), annotations });
    }
    match annotations.first() {
        Some(place) => Err(place.error("no clause follows these `%|` comments").hint("a plain comment starts `% `")),
        None => Ok(file),
    }
}

fn declare(directive: &Tree, declarations: &mut Vec<Declaration>) -> Result<()> {
    let Some((word @ ("table" | "dynamic" | "multifile" | "discontiguous" | "demand"), [list])) = directive.call()
    else {
        return Err(directive.place.error("unknown declaration").hint("use `table`, `dynamic` or `demand`"));
    };
    let items = match list.call() {
        Some((",", items)) => items,
        _ => std::slice::from_ref(list),
    };
    for item in items {
        let (predicate, property) = declaration(word, item).ok_or_else(|| {
            item.place.error(format!("`{word}` cannot take this")).hint(match word {
                "table" => "write `table name/2`, or `table name(_, min)` with one `min` or `max`",
                "demand" => "write `demand name(+, -)`, with `+`, `-` or `rising` for each argument",
                _ => "write the name and the number of arguments, as in `name/2`",
            })
        })?;
        declarations.push(Declaration { predicate, property, place: item.place.clone() });
    }
    Ok(())
}

fn declaration(word: &str, item: &Tree) -> Option<(Predicate, Property)> {
    let (name, arguments) = item.call()?;
    if let ("/", [name, Tree { node: Node::Constant(arity), .. }]) = (name, arguments) {
        let (name, []) = name.call()? else { return None };
        let property = if matches!(word, "dynamic" | "multifile") { Property::Dynamic } else { Property::Tabled };
        let arity: u16 = arity.as_number()?.to_string().parse().ok()?;
        return (word != "demand").then(|| (Predicate::new(name, arity.into()), property));
    }
    let property = match word {
        "demand" => {
            let mode = |argument: &Tree| match argument.call()? {
                ("+", []) => Some(Mode::Bound),
                ("-", []) => Some(Mode::Free),
                ("rising", []) => Some(Mode::Rising),
                _ => None,
            };
            Property::Demand(arguments.iter().map(mode).collect::<Option<_>>()?)
        }
        "table" => {
            let mut marked = arguments.iter().enumerate().filter(|(_, tree)| !matches!(tree.node, Node::Variable(_)));
            let (column, mark) = marked.next()?;
            match (mark.call()?, marked.next()) {
                (("min", []), None) => Property::Keep(column, Fold::Least),
                (("max", []), None) => Property::Keep(column, Fold::Greatest),
                _ => return None,
            }
        }
        _ => return None,
    };
    Some((Predicate::new(name, arguments.len()), property))
}

#[derive(Default)]
struct Scope {
    variables: Vec<(String, Place)>,
}

impl Scope {
    fn goal(&mut self, tree: &Tree) -> Result<Goal> {
        let place = tree.place.clone();
        let not_a_goal = || tree.place.error("this is not a goal").hint("a goal is `name(X)`, or a comparison");
        let (name, arguments) = tree.call().ok_or_else(not_a_goal)?;
        let name = if name == "\\=" { "\\==" } else { name };
        let comparison = COMPARISONS.iter().find(|(_, numbers, values)| name == *numbers || name == *values);
        let test = match (name, arguments, comparison) {
            (",", [_, _, ..], _) => return Ok(Goal::All(self.goals(arguments)?)),
            (";", [_, _, ..], _) => return Ok(Goal::Any(self.goals(arguments)?)),
            ("true", [], _) => return Ok(Goal::All(Vec::new())),
            ("fail" | "false", [], _) => return Ok(Goal::Any(Vec::new())),
            ("\\+", [goal], _) => return Ok(Goal::Not(Box::new(self.goal(goal)?), place)),
            ("aggregate_all", [what, goal, result], _) => {
                let (fold, of) = self.aggregate(what)?;
                let (goal, result) = (Box::new(self.goal(goal)?), self.term(result)?);
                return Ok(Goal::Aggregate { fold, of, goal, result, place });
            }
            (":-" | "+" | "-" | "*" | "/", ..) => return Err(not_a_goal()),
            ("is", [left, right], _) => Test::Is(self.term(left)?, self.expression(right)?),
            ("=", [left, right], _) => Test::Unify(self.term(left)?, self.term(right)?),
            ("number" | "atom", [term], _) => Test::IsNumber(name == "number", self.term(term)?),
            (_, [left, right], Some(&(passes, numbers, _))) if name == numbers => {
                Test::Numbers(passes, self.expression(left)?, self.expression(right)?)
            }
            (_, [left, right], Some(&(passes, ..))) => Test::Values(passes, self.term(left)?, self.term(right)?),
            _ => {
                let terms = arguments.iter().map(|argument| self.term(argument)).collect::<Result<_>>()?;
                return Ok(Goal::Call(Call { predicate: Predicate::new(name, arguments.len()), terms, place }));
            }
        };
        Ok(Goal::Test(test, place))
    }

    fn goals(&mut self, trees: &[Tree]) -> Result<Vec<Goal>> {
        trees.iter().map(|tree| self.goal(tree)).collect()
    }

    fn aggregate(&mut self, tree: &Tree) -> Result<(Fold, Expression)> {
        match tree.call() {
            Some(("count", [])) => Ok((Fold::Sum, Expression::number(1.into()))),
            Some(("sum", [of])) => Ok((Fold::Sum, self.expression(of)?)),
            Some(("min", [of])) => Ok((Fold::Least, self.expression(of)?)),
            Some(("max", [of])) => Ok((Fold::Greatest, self.expression(of)?)),
            _ => Err(tree.place.error("unknown aggregate").hint("use `count`, `sum(X)`, `min(X)` or `max(X)`")),
        }
    }

    fn term(&mut self, tree: &Tree) -> Result<Term> {
        match &tree.node {
            Node::Constant(value) => Ok(Term::Constant(value.clone())),
            Node::Variable(name) => {
                let known = self.variables.iter().position(|(known, _)| known == name && name != "_");
                Ok(Term::Variable(known.unwrap_or_else(|| {
                    self.variables.push((name.clone(), tree.place.clone()));
                    self.variables.len() - 1
                })))
            }
            Node::Apply(..) => Err(tree
                .place
                .error("only a variable, a symbol or a number can stand here")
                .hint("calculate first with `X is …`, and compare sums with `=:=`")),
        }
    }

    fn expression(&mut self, tree: &Tree) -> Result<Expression> {
        let Some((name, arguments)) = tree.call() else { return self.term(tree).map(Expression::Term) };
        let apply = |operation, left, right| Expression::Apply(operation, Box::new([left, right]));
        match (arguments, OPERATIONS.iter().find(|(_, sign)| *sign == name)) {
            ([operand], _) if name == "abs" => Ok(Expression::Size(Box::new(self.expression(operand)?))),
            ([operand], Some(&(operation @ (Operation::Add | Operation::Subtract), _))) => {
                Ok(apply(operation, Expression::number(Number::ZERO), self.expression(operand)?))
            }
            ([left, right], Some(&(operation, _))) => {
                Ok(apply(operation, self.expression(left)?, self.expression(right)?))
            }
            _ => Err(tree
                .place
                .error(format!("`{name}` is not a number or an operation on numbers"))
                .hint("arithmetic has + - * /, abs, min and max; compare symbols with `=` or `\\=`")),
        }
    }
}

impl Goal {
    /// Every goal within it that names a predicate.
    pub fn calls(&self) -> Vec<&Call> {
        match self {
            Goal::Call(call) => vec![call],
            Goal::Test(..) => Vec::new(),
            Goal::All(goals) | Goal::Any(goals) => goals.iter().flat_map(Goal::calls).collect(),
            Goal::Not(goal, _) | Goal::Aggregate { goal, .. } => goal.calls(),
        }
    }
}

impl Term {
    pub fn variable(&self) -> Option<Variable> {
        match self {
            Term::Variable(variable) => Some(*variable),
            Term::Constant(_) => None,
        }
    }
}

impl Expression {
    pub fn number(number: Number) -> Expression {
        Expression::Term(Term::Constant(number.into()))
    }

    pub fn variables(&self, found: &mut Vec<Variable>) {
        match self {
            Expression::Term(term) => found.extend(term.variable()),
            Expression::Size(operand) => operand.variables(found),
            Expression::Apply(_, operands) => operands.iter().for_each(|operand| operand.variables(found)),
        }
    }

    /// The number, if the expression is just that.
    pub fn literal(&self) -> Option<Number> {
        match self {
            Expression::Term(Term::Constant(value)) => value.as_number(),
            _ => None,
        }
    }
}

impl Test {
    pub fn variables(&self, found: &mut Vec<Variable>) {
        match self {
            Test::Is(term, expression) => {
                expression.variables(found);
                found.extend(term.variable());
            }
            Test::Numbers(_, left, right) => [left, right].iter().for_each(|side| side.variables(found)),
            Test::Unify(left, right) | Test::Values(_, left, right) => {
                found.extend(left.variable().into_iter().chain(right.variable()));
            }
            Test::IsNumber(_, term) => found.extend(term.variable()),
        }
    }
}

impl Passes {
    pub fn accepts(self, ordering: std::cmp::Ordering) -> bool {
        [self.less, self.equal, self.greater][(ordering as i8 + 1) as usize]
    }
}
