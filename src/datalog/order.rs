//! Puts the goals of a body in an order in which each can run, and so finds unsafe variables.
//!
//! The written order stands, except that a goal waits until the variables that it needs have values, and a goal that
//! shares no variable with those before it waits for those that do, which avoids needless cross products.

use super::relation::{Clause, Literal, Relation, Role};
use super::syntax::{Mode, Term, Test, Variable};
use super::value::applied;
use crate::source::{Diagnostic, Place, Result};

/// The variables of a clause that have values.
#[derive(Clone)]
pub(super) struct Bound(Vec<bool>);

impl Bound {
    pub fn none(clause: &Clause) -> Bound {
        Bound(vec![false; clause.variables.len()])
    }

    /// What a caller binds in the head, in the given modes.
    pub fn by_caller(clause: &Clause, modes: &[Mode]) -> Bound {
        let mut bound = Bound::none(clause);
        bound.extend(demanded(&clause.head, modes).iter().filter_map(Term::variable));
        bound
    }

    pub fn extend(&mut self, variables: impl IntoIterator<Item = Variable>) {
        variables.into_iter().for_each(|variable| self.0[variable] = true);
    }

    pub fn has(&self, term: &Term) -> bool {
        term.variable().is_none_or(|variable| self.0[variable])
    }

    /// The first of the relation's modes that a call with these arguments satisfies.
    pub fn modes<'a>(&self, relation: &'a Relation, arguments: &[Option<&Term>]) -> Option<&'a [Mode]> {
        let is_met =
            |(mode, term): (&Mode, &Option<&Term>)| *mode != Mode::Bound || term.is_some_and(|term| self.has(term));
        relation.modes.iter().map(Vec::as_slice).find(|modes| modes.iter().zip(arguments).all(is_met))
    }

    /// A variable that the literal needs and that has no value.
    fn missing(&self, literal: &Literal) -> Option<Variable> {
        let mut needed = Vec::new();
        match literal {
            Literal::Holds(..) => {}
            Literal::Test(Test::Is(_, expression)) => expression.variables(&mut needed),
            Literal::Test(Test::Unify(left, right)) if self.has(left) || self.has(right) => {}
            _ => needed = literal.variables(),
        }
        needed.into_iter().find(|&variable| !self.0[variable])
    }

    fn can_run(&self, literal: &Literal, relations: &[Relation]) -> bool {
        let on_demand = literal.relation().and_then(|id| relations.get(id.0)).filter(|callee| !callee.modes.is_empty());
        self.missing(literal).is_none()
            && on_demand.is_none_or(|callee| self.modes(callee, &literal.arguments()).is_some())
    }

    fn is_connected(&self, literal: &Literal) -> bool {
        let Literal::Holds(_, terms) = literal else { return true };
        terms.iter().all(|term| self.has(term))
            || terms.iter().filter_map(Term::variable).any(|variable| self.0[variable])
    }
}

/// The terms in the places that `modes` marks as bound.
pub(super) fn demanded(terms: &[Term], modes: &[Mode]) -> Vec<Term> {
    terms.iter().zip(modes).filter(|(_, mode)| **mode == Mode::Bound).map(|(term, _)| term.clone()).collect()
}

/// The positions of as many literals as can run, in order. `relations` may be empty if none is computed on demand.
pub(super) fn runnable(body: &[(Literal, Place)], bound: &mut Bound, relations: &[Relation]) -> Vec<usize> {
    let mut waiting: Vec<usize> = (0..body.len()).collect();
    let mut order = Vec::new();
    loop {
        let mut ready = (0..waiting.len()).filter(|&at| bound.can_run(&body[waiting[at]].0, relations)).peekable();
        let Some(&first) = ready.peek() else { return order };
        let connected = bound.0.contains(&true).then(|| ready.find(|&at| bound.is_connected(&body[waiting[at]].0)));
        let next = waiting.remove(connected.flatten().unwrap_or(first));
        bound.extend(body[next].0.variables());
        order.push(next);
    }
}

/// An order for the `waiting` goals of a safe body when some variables are known beforehand, as in an update.
///
/// The written order was not chosen for that case. Tests go first, then the goal with the most known variables.
pub(super) fn narrowest_first(body: &[(Literal, Place)], mut waiting: Vec<usize>, mut bound: Bound) -> Vec<usize> {
    let mut order = Vec::new();
    while !waiting.is_empty() {
        let narrowness = |literal: &Literal| match literal {
            Literal::Holds(_, terms) if !terms.iter().all(|term| bound.has(term)) => {
                terms.iter().filter_map(Term::variable).filter(|&variable| bound.0[variable]).count()
            }
            _ => usize::MAX,
        };
        let ready = (0..waiting.len()).rev().filter(|&at| bound.missing(&body[waiting[at]].0).is_none());
        let next = ready.max_by_key(|&at| narrowness(&body[waiting[at]].0)).expect("the body is safe");
        bound.extend(body[waiting[next]].0.variables());
        order.push(waiting.remove(next));
    }
    order
}

/// The clause with its body in running order.
pub(super) fn ordered(clause: &Clause, mut bound: Bound, relations: &[Relation]) -> Result<Clause> {
    let order = runnable(&clause.body, &mut bound, relations);
    let unsafe_variable = |variable: Variable, place: &Place, user: &str| {
        let name = &clause.variables[variable].0;
        let error = place.error(format!("unsafe variable `{name}`: {user} needs its value, but no goal gives it one"));
        error.hint(format!("add a positive goal that lists its values, such as `signal({name})`"))
    };
    if order.len() < clause.body.len() {
        let mut stuck = (0..clause.body.len()).filter(|at| !order.contains(at)).map(|at| &clause.body[at]);
        let (literal, place) = stuck.next().expect("the order is short of a literal");
        let callee = literal.relation().map(|id| &relations[id.0]);
        return Err(match (bound.missing(literal), callee) {
            (None, Some(callee)) if callee.role != Role::Inner => not_demanded(callee, place),
            (missing, _) => {
                let unbound = || literal.variables().into_iter().find(|&variable| !bound.0[variable]);
                unsafe_variable(missing.or_else(unbound).expect("only a variable can hold it up"), place, "this goal")
            }
        });
    }
    if let Some(variable) = clause.head.iter().filter_map(Term::variable).find(|&variable| !bound.0[variable]) {
        return Err(unsafe_variable(variable, &clause.variables[variable].1, "the head"));
    }
    Ok(Clause { body: order.into_iter().map(|at| clause.body[at].clone()).collect(), ..clause.clone() })
}

pub(super) fn not_demanded(relation: &Relation, place: &Place) -> Diagnostic {
    let sign = |mode: &Mode| if *mode == Mode::Bound { "+" } else { "-" }.to_owned();
    let ways: Vec<String> =
        relation.modes.iter().map(|modes| applied(&relation.name, modes.iter().map(sign))).collect();
    place
        .error(format!("`{}/{}` is computed on demand, and is not told for what", relation.name, relation.arity))
        .hint(format!("give a value to each argument marked `+` in `{}`, by another goal", ways.join("` or `")))
}
