//! A clause as nested loops over indexes, starting from nothing, from a changed row or from a row of its head.

use super::order::{Bound, narrowest_first};
use super::relation::{Clause, Literal, Relation, RelationId};
use super::step::{Fault, Slot, Slots, Step, Take};
use super::syntax::Term;
use super::table::{Cell, Cells, Table, View};

/// What is known when a plan begins.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Start {
    /// Nothing. The goals run in the clause's own order.
    Whole,
    /// A row of the goal at this position.
    Goal(usize),
    /// A row of the head, but for its folded column.
    Head,
}

enum Action {
    Read {
        relation: RelationId,
        index: usize,
        key: Vec<Slot>,
        takes: Vec<(usize, Take)>,
        /// Nothing later uses what it binds, so one row is as good as many.
        once: bool,
    },
    Lack {
        relation: RelationId,
        index: usize,
        key: Vec<Slot>,
    },
    /// With the goal's position.
    Test(Step, usize),
}

pub(super) struct Plan {
    slots: Vec<Cell>,
    /// The columns of the starting row.
    start: Vec<(usize, Take)>,
    actions: Vec<Action>,
    /// What each solution yields.
    pub output: Vec<Slot>,
}

/// What a plan reads, and what it has found.
pub(super) struct Search<'a> {
    pub tables: &'a [Table],
    pub cells: &'a mut Cells,
    pub view: View,
    /// The solutions' outputs, one after another.
    pub found: Vec<Cell>,
    pub solutions: usize,
    /// The search stops when this runs out. A row that is looked at costs one, and a solution [`SOLUTION_COST`].
    pub budget: usize,
    pub fault: Option<(usize, Fault)>,
}

pub(super) const SOLUTION_COST: usize = 32;

impl Plan {
    /// A plan that yields the head, or with `explains` all the clause's variables and then the head.
    pub fn new(
        owner: &Relation,
        clause: &Clause,
        start: Start,
        explains: bool,
        tables: &mut [Table],
        cells: &mut Cells,
    ) -> Plan {
        let mut slots = Slots::new(clause);
        let known: Vec<Option<&Term>> = match start {
            Start::Whole => Vec::new(),
            Start::Goal(position) => clause.body[position].0.arguments(),
            Start::Head => {
                let is_known = |column: usize| owner.fold.is_none_or(|(folded, _)| folded != column);
                (0..owner.arity).map(|column| is_known(column).then_some(&clause.head[column])).collect()
            }
        };
        let mut order: Vec<usize> = (0..clause.body.len()).collect();
        if start != Start::Whole {
            let mut bound = Bound::none(clause);
            bound.extend(known.iter().flatten().filter_map(|term| term.variable()));
            order.retain(|&at| start != Start::Goal(at) || matches!(clause.body[at].0, Literal::Lacks(..)));
            order = narrowest_first(&clause.body, order, bound);
        }
        let start = columns(&known).map(|(column, term)| (column, slots.take(term, cells))).collect();
        let mut last_use = vec![0; clause.variables.len()];
        for (rank, &position) in order.iter().enumerate() {
            clause.body[position].0.variables().into_iter().for_each(|variable| last_use[variable] = rank);
        }
        clause.head.iter().filter_map(Term::variable).for_each(|variable| last_use[variable] = usize::MAX);
        let action = |(rank, position): (usize, usize)| {
            let literal = &clause.body[position].0;
            let relation = match literal {
                Literal::Test(test) => return Action::Test(slots.step(test, cells), position),
                Literal::Holds(relation, _) | Literal::Lacks(relation, _) => *relation,
            };
            let arguments = literal.arguments();
            let (known, rest): (Vec<_>, Vec<_>) = columns(&arguments).partition(|(_, term)| slots.has(term));
            let index = tables[relation.0].index(known.iter().map(|(column, _)| *column).collect());
            let key = known.iter().map(|(_, term)| slots.slot(term, cells)).collect();
            if matches!(literal, Literal::Lacks(..)) {
                return Action::Lack { relation, index, key };
            }
            let once = !explains
                && rest.iter().filter_map(|(_, term)| term.variable()).all(|variable| last_use[variable] == rank);
            let takes = rest.into_iter().map(|(column, term)| (column, slots.take(term, cells))).collect();
            Action::Read { relation, index, key, takes, once }
        };
        let actions = order.into_iter().enumerate().map(action).collect();
        let variables = 0..if explains { clause.variables.len() } else { 0 };
        let output = variables.chain(clause.head.iter().map(|term| slots.slot(term, cells))).collect();
        Plan { slots: slots.cells, start, actions, output }
    }

    /// Adds the solutions that begin from each of `rows`.
    pub fn run<'r>(&self, rows: impl Iterator<Item = &'r [Cell]>, search: &mut Search) {
        let mut slots = self.slots.clone();
        for row in rows {
            if self.start.iter().all(|(column, take)| take.apply(row[*column], &mut slots)) {
                self.solve(&self.actions, &mut slots, search);
            }
        }
    }

    fn solve(&self, actions: &[Action], slots: &mut [Cell], search: &mut Search) {
        let (tables, view) = (search.tables, search.view);
        for (position, action) in actions.iter().enumerate() {
            match action {
                Action::Test(step, goal) => match step.run(slots, search.cells) {
                    Ok(true) => {}
                    Ok(false) => return,
                    Err(fault) => return search.fault = search.fault.or(Some((*goal, fault))),
                },
                Action::Lack { relation, index, key } => {
                    let table = &tables[relation.0];
                    if table.matching(*index, |at| slots[key[at]]).any(|row| table.shows(row, view)) {
                        return;
                    }
                }
                Action::Read { relation, index, key, takes, once } => {
                    let table = &tables[relation.0];
                    for row in table.matching(*index, |at| slots[key[at]]) {
                        let Some(budget) = search.budget.checked_sub(1) else { return };
                        search.budget = budget;
                        let cells = table.row(row);
                        if table.shows(row, view)
                            && takes.iter().all(|(column, take)| take.apply(cells[*column], slots))
                        {
                            self.solve(&actions[position + 1..], slots, search);
                            if *once {
                                return;
                            }
                        }
                    }
                    return;
                }
            }
        }
        search.found.extend(self.output.iter().map(|&slot| slots[slot]));
        search.solutions += 1;
        search.budget = search.budget.saturating_sub(SOLUTION_COST);
    }
}

fn columns<'t>(terms: &[Option<&'t Term>]) -> impl Iterator<Item = (usize, &'t Term)> {
    terms.iter().enumerate().filter_map(|(column, term)| Some((column, (*term)?)))
}
