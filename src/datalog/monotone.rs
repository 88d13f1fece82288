//! Checks that a recursion through `min` or `max` has one answer, whatever the order of evaluation.
//!
//! While such a relation is computed, its values are provisional. That does no harm as long as a better value never
//! derives less: it may be added to, bounded on its worse side, and passed to a column that is kept the same way.

use super::relation::{Clause, Literal, Relation, RelationId};
use super::syntax::{Expression, Fold, Operation, Term, Test};
use crate::source::{Place, Result};

/// How a value moves as the recursion goes on.
#[derive(Clone, Copy, PartialEq)]
enum Drift {
    Fixed,
    Down,
    Up,
    Either,
}

impl Drift {
    fn of(relation: &Relation, column: usize) -> Drift {
        match relation.fold {
            Some((folded, Fold::Least)) if folded == column => Drift::Down,
            Some((folded, Fold::Greatest)) if folded == column => Drift::Up,
            _ => Drift::Fixed,
        }
    }

    fn reversed(self) -> Drift {
        match self {
            Drift::Down => Drift::Up,
            Drift::Up => Drift::Down,
            same => same,
        }
    }

    fn with(self, other: Drift) -> Drift {
        match (self, other) {
            (Drift::Fixed, only) | (only, Drift::Fixed) => only,
            _ if self == other => self,
            _ => Drift::Either,
        }
    }
}

/// The drift of each variable that has a value.
struct Drifts(Vec<Option<Drift>>);

impl Drifts {
    fn term(&self, term: &Term) -> Option<Drift> {
        term.variable().map_or(Some(Drift::Fixed), |variable| self.0[variable])
    }

    fn expression(&self, expression: &Expression) -> Drift {
        let unless_fixed = |drift| if drift == Drift::Fixed { drift } else { Drift::Either };
        match expression {
            Expression::Term(term) => self.term(term).unwrap_or(Drift::Fixed),
            Expression::Size(operand) => unless_fixed(self.expression(operand)),
            Expression::Apply(operation, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.expression(operand));
                let is_scale = |at: usize| operands[at].literal().is_some_and(|number| number.millionths() >= 0);
                match operation {
                    Operation::Add | Operation::Least | Operation::Greatest => left.with(right),
                    Operation::Subtract => left.with(right.reversed()),
                    Operation::Multiply | Operation::Divide if is_scale(1) => left,
                    Operation::Multiply if is_scale(0) => right,
                    Operation::Multiply | Operation::Divide => unless_fixed(left.with(right)),
                }
            }
        }
    }

    /// Gives the term a value that drifts so. If it has one already, both must be fixed.
    fn meet(&mut self, term: &Term, drift: Drift) -> bool {
        match (self.term(term), term.variable()) {
            (None, Some(variable)) => self.0[variable].replace(drift).is_none(),
            (known, _) => known == Some(Drift::Fixed) && drift == Drift::Fixed,
        }
    }
}

/// `clause` must have its body in running order.
pub(super) fn check(
    relation: &Relation,
    clause: &Clause,
    relations: &[Relation],
    is_recursive: &dyn Fn(RelationId) -> bool,
) -> Result<()> {
    let refuse = |place: &Place| {
        Err(place.error("this uses a `min` or `max` value before the recursion has settled it").hint(
            "inside the recursion, only add to it, bound it, and pass it to the `min` or `max` argument of the head",
        ))
    };
    let mut drifts = Drifts(vec![None; clause.variables.len()]);
    for (literal, place) in &clause.body {
        let is_sound = match literal {
            Literal::Holds(read, terms) => terms.iter().enumerate().all(|(column, term)| {
                drifts
                    .meet(term, if is_recursive(*read) { Drift::of(&relations[read.0], column) } else { Drift::Fixed })
            }),
            Literal::Test(Test::Is(term, expression)) => drifts.meet(term, drifts.expression(expression)),
            Literal::Test(Test::Unify(left, right)) => match (drifts.term(left), drifts.term(right)) {
                (Some(drift), _) => drifts.meet(right, drift),
                (None, drift) => drifts.meet(left, drift.unwrap_or(Drift::Fixed)),
            },
            Literal::Test(Test::Numbers(passes, left, right)) => {
                match drifts.expression(left).with(drifts.expression(right).reversed()) {
                    Drift::Fixed => true,
                    Drift::Down => passes.less && !passes.greater,
                    Drift::Up => passes.greater && !passes.less,
                    Drift::Either => false,
                }
            }
            _ => literal.variables().into_iter().all(|variable| drifts.meet(&Term::Variable(variable), Drift::Fixed)),
        };
        if !is_sound {
            return refuse(place);
        }
    }
    let fits = |(column, term)| {
        drifts.term(term).is_none_or(|drift| drift == Drift::Fixed || drift == Drift::of(relation, column))
    };
    if clause.head.iter().enumerate().all(fits) { Ok(()) } else { refuse(&clause.place) }
}
