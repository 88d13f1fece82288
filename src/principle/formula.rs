//! Formulas over the present scan and the scans before it.

use std::time::Duration;

use crate::ladder::Expr;
use crate::ladder::syntax::{Connective, Tree, duration_text};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula<A> {
    Const(bool),
    Atom(A),
    Apply(Operator, Vec<Formula<A>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Not,
    And,
    Or,
    Xor,
    /// The last operand holds if all the others do.
    Implies,
    /// An even number of the operands are false.
    Iff,
    AtMostOne,
    /// The operand held at the end of the scan before. False in the first scan.
    Prev,
    /// The operand holds now, or has held in some scan.
    Once,
    /// The second operand has held in some scan, and the first in every scan after that.
    Since,
    /// The operand holds, and has held without a break for this long.
    Lasted(Lapse),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lapse {
    Scans(u32),
    /// Grounding replaces this, so no condition holds it.
    Time(Duration),
}

impl Operator {
    /// How tightly it binds, and the sign between its operands or the word before them.
    fn notation(self) -> (u8, &'static str) {
        match self {
            Operator::Iff => (0, " <-> "),
            Operator::Implies => (1, " -> "),
            Operator::Or => (2, " | "),
            Operator::Xor => (3, " ^ "),
            Operator::And => (4, " & "),
            Operator::Not => (5, "!"),
            Operator::AtMostOne => (6, "at_most_one"),
            Operator::Prev => (6, "prev"),
            Operator::Once => (6, "once"),
            Operator::Since => (6, "since"),
            Operator::Lasted(_) => (6, "lasted"),
        }
    }
}

impl<A> Formula<A> {
    pub fn all(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(Operator::And, operands.into_iter().collect())
    }

    pub fn any(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(Operator::Or, operands.into_iter().collect())
    }

    fn chain(operator: Operator, mut operands: Vec<Self>) -> Self {
        match operands.len() {
            0 => Formula::Const(operator == Operator::And),
            1 => operands.remove(0),
            _ => Formula::Apply(operator, operands),
        }
    }

    pub fn prev(self) -> Self {
        Formula::Apply(Operator::Prev, vec![self])
    }

    pub fn from_expr<B>(expr: &Expr<B>, atom: &mut impl FnMut(&B) -> Self) -> Self {
        let operands = expr.operands().iter().map(|operand| Self::from_expr(operand, atom)).collect();
        match expr {
            Expr::Const(value) => Formula::Const(*value),
            Expr::Atom(b) => atom(b),
            Expr::Not(_) => Formula::Apply(Operator::Not, operands),
            Expr::And(_) => Self::all(operands),
            Expr::Or(_) => Self::any(operands),
            Expr::Xor(_) => Formula::Apply(Operator::Xor, operands),
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Formula::Apply(_, operands) => operands,
            _ => &[],
        }
    }

    /// Calls `visit` on each atom, from left to right.
    pub fn each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a A)) {
        match self {
            Formula::Atom(atom) => visit(atom),
            _ => self.operands().iter().for_each(|operand| operand.each_atom(visit)),
        }
    }

    /// Replaces each atom by a formula.
    pub fn try_map<B, E>(&self, replace: &mut impl FnMut(&A) -> Result<Formula<B>, E>) -> Result<Formula<B>, E> {
        match self {
            Formula::Const(value) => Ok(Formula::Const(*value)),
            Formula::Atom(atom) => replace(atom),
            Formula::Apply(operator, operands) => {
                let operands: Result<_, E> = operands.iter().map(|operand| operand.try_map(replace)).collect();
                Ok(Formula::Apply(*operator, operands?))
            }
        }
    }

    /// How deep `prev` is nested, given how deep it is within each atom.
    pub fn depth(&self, atom: &impl Fn(&A) -> u32) -> u32 {
        let deepest = || self.operands().iter().map(|operand| operand.depth(atom)).max().unwrap_or(0);
        match self {
            Formula::Atom(a) => atom(a),
            Formula::Apply(Operator::Prev, _) => 1 + deepest(),
            _ => deepest(),
        }
    }

    /// The formula in the syntax of `.prin`.
    pub fn text(&self, atom: &impl Fn(&A) -> String) -> String {
        let (operator, operands) = match self {
            Formula::Const(value) => return value.to_string(),
            Formula::Atom(a) => return atom(a),
            Formula::Apply(operator, operands) => (*operator, operands),
        };
        let (binding, sign) = operator.notation();
        let operand = |operand: &Self| match operand {
            Formula::Apply(inner, _) if binding < 6 && inner.notation().0 < binding.max(2) => {
                format!("({})", operand.text(atom))
            }
            _ => operand.text(atom),
        };
        let texts: Vec<String> = operands.iter().map(operand).collect();
        match operator {
            Operator::Not => format!("!{}", texts.concat()),
            Operator::Lasted(Lapse::Scans(scans)) => format!("{sign}({}, {scans} scans)", texts.concat()),
            Operator::Lasted(Lapse::Time(time)) => format!("{sign}({}, {})", texts.concat(), duration_text(time)),
            _ if binding == 6 => format!("{sign}({})", texts.join(", ")),
            _ => texts.join(sign),
        }
    }
}

impl<A: Clone> Formula<A> {
    /// Parts that together mean the same: `p -> a & b` gives `p -> a` and `p -> b`.
    pub fn conjuncts(&self) -> Vec<Self> {
        match (self, self.operands()) {
            (Formula::Apply(Operator::And, _), parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            (Formula::Apply(Operator::Not, _), [Formula::Apply(Operator::Or, parts)]) => {
                parts.iter().flat_map(|part| (!part.clone()).conjuncts()).collect()
            }
            (Formula::Apply(Operator::Implies, _), [premises @ .., conclusion]) => {
                let implied = |part| Formula::Apply(Operator::Implies, vec![Self::all(premises.to_vec()), part]);
                conclusion.conjuncts().into_iter().map(implied).collect()
            }
            (Formula::Apply(Operator::Or, _), [other, Formula::Apply(Operator::And, _)]) => {
                self.operands()[1].conjuncts().into_iter().map(|part| Self::any([other.clone(), part])).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// What must hold for the formula to ask anything, if it is an implication or several.
    pub fn premise(&self) -> Option<Self> {
        match (self, self.operands()) {
            (Formula::Apply(Operator::Implies, _), [premises @ .., conclusion]) => {
                let inner = matches!(conclusion, Formula::Apply(Operator::Implies, _)).then(|| conclusion.premise());
                Some(Self::all(premises.iter().cloned().chain(inner.flatten())))
            }
            (Formula::Apply(Operator::And, _), parts) => {
                parts.iter().map(Self::premise).collect::<Option<Vec<_>>>().map(Self::any)
            }
            _ => None,
        }
    }
}

impl<A> std::ops::Not for Formula<A> {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Formula::Apply(Operator::Not, mut operands) if operands.len() == 1 => operands.remove(0),
            other => Formula::Apply(Operator::Not, vec![other]),
        }
    }
}

impl<A> Tree for Formula<A> {
    fn join(connective: Connective, operands: Vec<Self>) -> Self {
        let operator = match connective {
            Connective::And => Operator::And,
            Connective::Xor => Operator::Xor,
            Connective::Or => Operator::Or,
            Connective::Implies => Operator::Implies,
            Connective::Iff => Operator::Iff,
        };
        Formula::Apply(operator, operands)
    }
}
