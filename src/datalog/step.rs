//! A clause's variables and constants as slots, and its tests as steps over them.

use super::relation::Clause;
use super::syntax::{Expression, Operation, Passes, Term, Test};
use super::table::{Cell, Cells};
use super::{Number, Value};
use crate::source::{Diagnostic, Place};

pub(super) type Slot = usize;

/// The slots of one clause while it is compiled: its variables, then its constants.
#[derive(Clone)]
pub(super) struct Slots {
    pub cells: Vec<Cell>,
    is_bound: Vec<bool>,
}

/// What to do with a cell that a row brings.
#[derive(Clone, Copy)]
pub(super) enum Take {
    Store(Slot),
    Match(Slot),
}

#[derive(Clone)]
pub(super) enum Formula {
    Slot(Slot),
    Size(Box<Formula>),
    Apply(Operation, Box<[Formula; 2]>),
}

#[derive(Clone)]
pub(super) enum Step {
    Is(Take, Formula),
    Unify(Take, Slot),
    Numbers(Passes, Formula, Formula),
    Values(Passes, Slot, Slot),
    IsNumber(bool, Slot),
}

/// Why arithmetic has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Fault {
    Symbol(Cell),
    Range,
}

impl Slots {
    pub fn new(clause: &Clause) -> Slots {
        Slots { cells: vec![0; clause.variables.len()], is_bound: vec![false; clause.variables.len()] }
    }

    pub fn has(&self, term: &Term) -> bool {
        term.variable().is_none_or(|variable| self.is_bound[variable])
    }

    pub fn slot(&mut self, term: &Term, cells: &mut Cells) -> Slot {
        match term {
            Term::Variable(variable) => *variable,
            Term::Constant(value) => {
                self.cells.push(cells.cell(value));
                self.is_bound.push(true);
                self.cells.len() - 1
            }
        }
    }

    /// Stores into the term if it has no value yet, and otherwise compares with it.
    pub fn take(&mut self, term: &Term, cells: &mut Cells) -> Take {
        let slot = self.slot(term, cells);
        if std::mem::replace(&mut self.is_bound[slot], true) { Take::Match(slot) } else { Take::Store(slot) }
    }

    pub fn step(&mut self, test: &Test, cells: &mut Cells) -> Step {
        match test {
            Test::Is(term, expression) => Step::Is(self.take(term, cells), self.formula(expression, cells)),
            Test::Unify(left, right) => {
                let (known, other) = if self.has(left) { (left, right) } else { (right, left) };
                Step::Unify(self.take(other, cells), self.slot(known, cells))
            }
            Test::Numbers(passes, left, right) => {
                Step::Numbers(*passes, self.formula(left, cells), self.formula(right, cells))
            }
            Test::Values(passes, left, right) => Step::Values(*passes, self.slot(left, cells), self.slot(right, cells)),
            Test::IsNumber(wanted, term) => Step::IsNumber(*wanted, self.slot(term, cells)),
        }
    }

    fn formula(&mut self, expression: &Expression, cells: &mut Cells) -> Formula {
        match expression {
            Expression::Term(term) => Formula::Slot(self.slot(term, cells)),
            Expression::Size(operand) => Formula::Size(Box::new(self.formula(operand, cells))),
            Expression::Apply(operation, operands) => {
                Formula::Apply(*operation, Box::new(operands.each_ref().map(|operand| self.formula(operand, cells))))
            }
        }
    }
}

impl Take {
    pub fn apply(self, cell: Cell, slots: &mut [Cell]) -> bool {
        match self {
            Take::Store(slot) => {
                slots[slot] = cell;
                true
            }
            Take::Match(slot) => slots[slot] == cell,
        }
    }
}

impl Formula {
    fn evaluate(&self, slots: &[Cell], cells: &Cells) -> Result<Number, Fault> {
        let result = match self {
            Formula::Slot(slot) => return cells.number(slots[*slot]).ok_or(Fault::Symbol(slots[*slot])),
            Formula::Size(operand) => operand.evaluate(slots, cells)?.millionths().checked_abs(),
            Formula::Apply(operation, operands) => {
                let (left, right) = (operands[0].evaluate(slots, cells)?, operands[1].evaluate(slots, cells)?);
                match operation {
                    Operation::Add => left.millionths().checked_add(right.millionths()),
                    Operation::Subtract => left.millionths().checked_sub(right.millionths()),
                    Operation::Multiply => left.times(right).map(Number::millionths),
                    Operation::Divide => left.over(right).map(Number::millionths),
                    Operation::Least => Some(left.min(right).millionths()),
                    Operation::Greatest => Some(left.max(right).millionths()),
                }
            }
        };
        result.map(Number::from_millionths).ok_or(Fault::Range)
    }
}

impl Step {
    /// Whether the test passes. It may give a slot its value.
    pub fn run(&self, slots: &mut [Cell], cells: &mut Cells) -> Result<bool, Fault> {
        Ok(match self {
            Step::Is(take, formula) => {
                let number = formula.evaluate(slots, cells)?;
                take.apply(cells.cell(&Value::Number(number)), slots)
            }
            Step::Unify(take, slot) => take.apply(slots[*slot], slots),
            Step::Numbers(passes, left, right) => {
                passes.accepts(left.evaluate(slots, cells)?.cmp(&right.evaluate(slots, cells)?))
            }
            Step::Values(passes, left, right) if passes.less == passes.greater => {
                (slots[*left] == slots[*right]) == passes.equal
            }
            Step::Values(passes, left, right) => {
                passes.accepts(cells.value(slots[*left]).cmp(cells.value(slots[*right])))
            }
            Step::IsNumber(wanted, slot) => cells.number(slots[*slot]).is_some() == *wanted,
        })
    }
}

impl Fault {
    pub fn report(self, place: &Place, cells: &Cells) -> Diagnostic {
        match self {
            Fault::Symbol(cell) => place
                .error(format!("this goal needs a number, but met the symbol `{}`", cells.value(cell)))
                .hint("put `number(X)` before it to pass over symbols"),
            Fault::Range => place
                .error("this goal divides by zero, or its result has more than 12 digits")
                .hint("test the operands first; in a recursion, bound the value or keep only its `min`"),
        }
    }
}
