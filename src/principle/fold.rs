//! Simplifies a formula by the parts of it that the yard has decided.

use super::{Formula, Ground, Operator};
use crate::source::{Diagnostic, Result};

/// A formula after the yard has had its say.
pub(super) enum Partial {
    Known(bool),
    Open(Ground),
    /// An error that counts only if the yard does not settle the formula around it.
    Faulty(Box<Diagnostic>),
}

impl Partial {
    /// The value of the whole, if this operand alone decides it.
    pub fn settles(&self, operator: Operator, is_last: bool) -> Option<bool> {
        let Partial::Known(value) = *self else { return None };
        match operator {
            Operator::Not => Some(!value),
            Operator::Prev | Operator::Once => Some(value),
            Operator::And | Operator::Lasted(_) => (!value).then_some(false),
            Operator::Or => value.then_some(true),
            Operator::Implies => (value == is_last).then_some(true),
            Operator::Since => is_last.then_some(value),
            Operator::Xor | Operator::Iff | Operator::AtMostOne => None,
        }
    }

    /// Joins operands none of which settles the whole.
    pub fn apply(operator: Operator, parts: Vec<Partial>) -> Partial {
        let count = |wanted: bool| {
            parts.iter().filter(|part| matches!(part, Partial::Known(value) if *value == wanted)).count()
        };
        let (trues, falses) = (count(true), count(false));
        let all_known = trues + falses == parts.len();
        match operator {
            Operator::And | Operator::Or | Operator::Implies if all_known => {
                return Partial::Known(operator == Operator::And);
            }
            Operator::Xor if all_known => return Partial::Known(trues % 2 == 1),
            Operator::Iff if all_known => return Partial::Known(falses % 2 == 0),
            Operator::AtMostOne if trues > 1 || falses + 1 >= parts.len() && falses > 0 => {
                return Partial::Known(trues <= 1);
            }
            _ => {}
        }
        let drops_known = matches!(operator, Operator::And | Operator::Or | Operator::Implies);
        let kept = parts.into_iter().filter(|part| !(drops_known && matches!(part, Partial::Known(_))));
        let mut operands = match kept.map(Partial::finish).collect::<Result<Vec<_>>>() {
            Ok(operands) => operands,
            Err(error) => return Partial::Faulty(Box::new(error)),
        };
        Partial::Open(match operator {
            Operator::And => Formula::all(operands),
            Operator::Or => Formula::any(operands),
            Operator::Implies if falses > 0 => !Formula::all(operands),
            Operator::Implies if operands.len() == 1 => operands.remove(0),
            _ => Formula::Apply(operator, operands),
        })
    }

    pub fn finish(self) -> Result<Ground> {
        match self {
            Partial::Known(value) => Ok(Formula::Const(value)),
            Partial::Open(formula) => Ok(formula),
            Partial::Faulty(error) => Err(*error),
        }
    }
}
