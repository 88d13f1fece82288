//! Brings each layer of relations up to date: semi-naive evaluation, with deletion by "delete and rederive".
//!
//! A layer is updated in three steps. First every row that had a derivation through something that has changed for
//! the worse is deleted, and so on through the layer. Then each deleted row that still has a derivation is put back.
//! Last, whatever follows from the new rows is added. The layers above see only the net change.
//!
//! A `min` or `max` is deleted when any derivation of its key is lost, not only the best one, since the best may rest
//! on a value that it has itself replaced.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::plan::{Plan, SOLUTION_COST, Search, Start};
use super::relation::{Literal, Relation, RelationId};
use super::syntax::{Fold, Test};
use super::table::{Cell, Cells, RowId, Table, View};
use super::{Number, step::Fault};
use crate::source::{Diagnostic, Result};

/// The rounds that a recursion with arithmetic may take, beside one for each fact and clause.
const SPARE_ROUNDS: usize = 10_000;

/// The rows that one update may make, beside [`ROWS_PER_FACT`] for each fact and clause.
const SPARE_ROWS: usize = 20_000_000;
const ROWS_PER_FACT: usize = 200;

/// A clause, by its relation and its position there.
pub(super) type ClauseId = (RelationId, usize);

/// Rows of the relations of one layer, in its order.
type Rows = Vec<Vec<RowId>>;

pub(super) struct Store {
    pub relations: Arc<[Relation]>,
    pub tables: Vec<Table>,
    pub cells: Cells,
    plans: FxHashMap<(ClauseId, Start), Rc<Plan>>,
    clock: u32,
    /// The number of facts and clauses, by which the limits grow.
    size: usize,
    budget: usize,
    /// Clauses whose arithmetic failed, perhaps only because their goals ran in another order.
    suspects: Vec<ClauseId>,
}

/// The outputs of a plan.
#[derive(Default)]
pub(super) struct Found {
    cells: Vec<Cell>,
    count: usize,
    fault: Option<(usize, Fault)>,
}

impl Found {
    pub fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        let width = self.cells.len().checked_div(self.count).unwrap_or(0);
        (0..self.count).map(move |at| &self.cells[at * width..][..width])
    }
}

impl Store {
    pub fn new(relations: &Arc<[Relation]>) -> Store {
        Store {
            tables: relations.iter().map(|relation| Table::new(relation.arity)).collect(),
            relations: Arc::clone(relations),
            cells: Cells::default(),
            plans: FxHashMap::default(),
            clock: 0,
            size: 0,
            budget: 0,
            suspects: Vec::new(),
        }
    }

    /// Makes a row one of the facts, or no longer so, and says whether that is a change.
    pub fn give(&mut self, id: RelationId, row: RowId, is_given: bool) -> bool {
        let table = &mut self.tables[id.0];
        let is_change = std::mem::replace(&mut table.states[row as usize].is_given, is_given) != is_given;
        if is_change {
            table.set(row, is_given, 0);
        }
        is_change
    }

    /// Compiles the plans, and builds the indexes, that only updates use.
    pub fn prepare(&mut self, layers: &[Vec<RelationId>]) {
        let relations = Arc::clone(&self.relations);
        for &id in layers.iter().flatten() {
            for (number, clause) in relations[id.0].clauses.iter().enumerate() {
                let goals = (0..clause.body.len()).filter(|&at| clause.body[at].0.relation().is_some());
                goals.map(Start::Goal).chain([Start::Head]).for_each(|start| drop(self.plan((id, number), start)));
            }
        }
    }

    /// Updates every layer after facts have been given or taken. After an error the derived rows are of no use.
    pub fn settle(&mut self, layers: &[Vec<RelationId>], facts: usize, is_first: bool) -> Result<()> {
        self.size = facts + layers.iter().flatten().map(|id| self.relations[id.0].clauses.len()).sum::<usize>();
        self.budget = self.most_rows() * SOLUTION_COST;
        for layer in layers {
            let is_stirred = |id: &RelationId| {
                self.relations[id.0].reads().chain([*id]).any(|read| !self.tables[read.0].touched.is_empty())
            };
            if is_first || layer.iter().any(is_stirred) {
                self.layer(layer, is_first)?;
            }
        }
        for id in layers.iter().flatten() {
            let table = &mut self.tables[id.0];
            for row in std::mem::take(&mut table.touched) {
                table.states[row as usize].held = table.state(row).holds;
            }
        }
        Ok(())
    }

    fn most_rows(&self) -> usize {
        SPARE_ROWS + ROWS_PER_FACT * self.size
    }

    fn layer(&mut self, layer: &[RelationId], is_first: bool) -> Result<()> {
        match (layer, self.relations[layer[0].0].fold) {
            (&[id], Some((_, Fold::Sum))) => self.sums(id, is_first)?,
            _ => {
                if !is_first {
                    self.delete(layer)?;
                }
                self.insert(layer, is_first)?;
            }
        }
        for id in layer {
            let Table { touched, states, .. } = &mut self.tables[id.0];
            touched.retain(|&row| states[row as usize].held != states[row as usize].holds);
            touched.sort_unstable();
            touched.dedup();
        }
        let mut suspects = std::mem::take(&mut self.suspects);
        suspects.sort_unstable();
        suspects.dedup();
        for clause in suspects {
            if let Some((goal, fault)) = self.run(clause, Start::Whole, View::Now, None)?.fault {
                return Err(fault.report(&self.relations[clause.0.0].clauses[clause.1].body[goal].1, &self.cells));
            }
        }
        Ok(())
    }

    fn delete(&mut self, layer: &[RelationId]) -> Result<()> {
        let mut done = vec![0; layer.len()];
        for &id in layer {
            for found in self.through_changes(id, layer, View::Before)? {
                self.withdraw(id, &found);
            }
        }
        while let Some(deleted) = self.news(layer, &mut done, false) {
            for &id in layer {
                for found in self.through_layer(id, layer, &deleted, View::Before)? {
                    self.withdraw(id, &found);
                }
            }
        }
        for (&id, done) in layer.iter().zip(done) {
            let table = &self.tables[id.0];
            let deleted: Vec<RowId> =
                table.touched[..done].iter().copied().filter(|&row| !table.state(row).holds).collect();
            for number in (0..self.relations[id.0].clauses.len()).filter(|_| !deleted.is_empty()) {
                let found = self.run((id, number), Start::Head, View::Now, Some((id, &deleted)))?;
                self.offer(id, &found);
            }
        }
        Ok(())
    }

    fn insert(&mut self, layer: &[RelationId], is_first: bool) -> Result<()> {
        for &id in layer {
            for found in if is_first { self.at_first(id, layer)? } else { self.through_changes(id, layer, View::Now)? }
            {
                self.offer(id, &found);
            }
        }
        let relations = Arc::clone(&self.relations);
        let goals = || layer.iter().flat_map(|id| &relations[id.0].clauses).flat_map(|clause| &clause.body);
        if !goals().any(|(literal, _)| literal.relation().is_some_and(|read| layer.contains(&read))) {
            return Ok(());
        }
        // Without arithmetic there are only finitely many rows to find.
        let calculates = goals().any(|(literal, _)| matches!(literal, Literal::Test(Test::Is(..))));
        let (mut done, mut rounds) = (vec![0; layer.len()], 0);
        while let Some(added) = self.news(layer, &mut done, true) {
            rounds += 1;
            if calculates && rounds > SPARE_ROUNDS + self.size {
                let growing =
                    layer.iter().zip(&added).filter(|(_, rows)| !rows.is_empty()).map(|(id, _)| &relations[id.0]);
                return Err(endless(growing.min_by_key(|relation| relation.role as u8), rounds - 1));
            }
            for &id in layer {
                for found in self.through_layer(id, layer, &added, View::Now)? {
                    self.offer(id, &found);
                }
            }
        }
        Ok(())
    }

    /// A sum is not recursive. It is taken afresh for each key that has gained or lost a member.
    fn sums(&mut self, id: RelationId, is_first: bool) -> Result<()> {
        let column = self.relations[id.0].arity - 1;
        let mut members = Vec::new();
        if is_first {
            members = self.at_first(id, &[id])?;
        } else {
            let mut keys = Vec::new();
            for view in [View::Before, View::Now] {
                for found in self.through_changes(id, &[id], view)? {
                    self.withdraw(id, &found);
                    // A row with any sum stands for its key.
                    keys.extend(found.rows().map(|row| self.tables[id.0].intern(&[&row[..column], &[0]].concat())));
                }
            }
            keys.sort_unstable();
            keys.dedup();
            for number in 0..self.relations[id.0].clauses.len() {
                members.push(self.run((id, number), Start::Head, View::Now, Some((id, &keys)))?);
            }
        }
        let mut members: Vec<&[Cell]> = members.iter().flat_map(Found::rows).collect();
        members.sort_unstable();
        members.dedup();
        for group in members.chunk_by(|a, b| a[..column] == b[..column]) {
            let mut numbers = group.iter().filter_map(|member| self.cells.number(member[column]));
            let sum = numbers.try_fold(0, |sum: i64, number| sum.checked_add(number.millionths()));
            let sum = sum.ok_or_else(|| Fault::Range.report(&self.relations[id.0].clauses[0].place, &self.cells))?;
            let sum = self.cells.cell(&Number::from_millionths(sum).into());
            let row = self.tables[id.0].intern(&[&group[0][..column], &[sum]].concat());
            self.tables[id.0].set(row, true, 0);
        }
        Ok(())
    }

    /// The rows touched since `done` that hold, or that do not. `None` when nothing more was touched.
    fn news(&self, layer: &[RelationId], done: &mut [usize], holds: bool) -> Option<Rows> {
        let rows = layer.iter().zip(done).map(|(id, done)| {
            let table = &self.tables[id.0];
            let touched = &table.touched[std::mem::replace(done, table.touched.len())..];
            touched.iter().copied().filter(|&row| table.state(row).holds == holds).collect()
        });
        Some(rows.collect()).filter(|rows: &Rows| rows.iter().any(|rows| !rows.is_empty()))
    }

    /// The heads of the clauses that read nothing of their own layer.
    fn at_first(&mut self, id: RelationId, layer: &[RelationId]) -> Result<Vec<Found>> {
        let relations = Arc::clone(&self.relations);
        let is_base = |&number: &usize| {
            let mut reads = relations[id.0].clauses[number].body.iter().filter_map(|(literal, _)| literal.relation());
            !reads.any(|read| layer.contains(&read))
        };
        let clauses = (0..relations[id.0].clauses.len()).filter(is_base);
        clauses.map(|number| self.run((id, number), Start::Whole, View::Now, None)).collect()
    }

    /// The heads that lower layers have stopped supporting (`Before`), or begun to (`Now`).
    fn through_changes(&mut self, id: RelationId, layer: &[RelationId], view: View) -> Result<Vec<Found>> {
        self.through(id, view, &|store, literal, read| {
            let table = &store.tables[read.0];
            let is_shown = matches!(literal, Literal::Holds(..));
            let rows = table.touched.iter().copied().filter(|&row| table.shows(row, view) == is_shown);
            if layer.contains(&read) { Vec::new() } else { rows.collect() }
        })
    }

    fn through_layer(&mut self, id: RelationId, layer: &[RelationId], rows: &Rows, view: View) -> Result<Vec<Found>> {
        self.through(id, view, &|_, _, read| {
            layer.iter().position(|&member| member == read).map_or_else(Vec::new, |at| rows[at].clone())
        })
    }

    /// The heads that have a derivation through one of the `rows` of some goal.
    fn through(
        &mut self,
        id: RelationId,
        view: View,
        rows: &dyn Fn(&Store, &Literal, RelationId) -> Vec<RowId>,
    ) -> Result<Vec<Found>> {
        let relations = Arc::clone(&self.relations);
        let mut found = Vec::new();
        for (number, clause) in relations[id.0].clauses.iter().enumerate() {
            for (position, (literal, _)) in clause.body.iter().enumerate() {
                let Some(read) = literal.relation() else { continue };
                let rows = rows(self, literal, read);
                if !rows.is_empty() {
                    found.push(self.run((id, number), Start::Goal(position), view, Some((read, &rows)))?);
                }
            }
        }
        Ok(found)
    }

    /// The index that finds the rows that compete with a row: those with its key, or the row itself.
    fn rivals(&mut self, id: RelationId) -> usize {
        let Relation { arity, fold, .. } = self.relations[id.0];
        fold.map_or(0, |(folded, _)| self.tables[id.0].index((0..arity).filter(|&column| column != folded).collect()))
    }

    fn withdraw(&mut self, id: RelationId, found: &Found) {
        let index = self.rivals(id);
        let table = &mut self.tables[id.0];
        for row in found.rows() {
            if let Some(row) = table.like(index, row).find(|&row| table.state(row).holds && !table.state(row).is_given)
            {
                table.set(row, false, 0);
            }
        }
    }

    fn offer(&mut self, id: RelationId, found: &Found) {
        self.clock += 1;
        let index = self.rivals(id);
        let table = &mut self.tables[id.0];
        for row in found.rows() {
            if let Some((column, fold)) = self.relations[id.0].fold
                && let Some(best) = table.like(index, row).find(|&row| table.state(row).holds)
            {
                let ordering = self.cells.value(row[column]).cmp(self.cells.value(table.row(best)[column]));
                if if fold == Fold::Least { ordering.is_ge() } else { ordering.is_le() } {
                    continue;
                }
                table.set(best, false, 0);
            }
            let row = table.intern(row);
            table.set(row, true, self.clock);
        }
    }

    fn plan(&mut self, clause: ClauseId, start: Start) -> Rc<Plan> {
        let relation = &self.relations[clause.0.0];
        let compile =
            || Plan::new(relation, &relation.clauses[clause.1], start, false, &mut self.tables, &mut self.cells);
        Rc::clone(self.plans.entry((clause, start)).or_insert_with(|| Rc::new({ compile }())))
    }

    fn run(
        &mut self,
        clause: ClauseId,
        start: Start,
        view: View,
        from: Option<(RelationId, &[RowId])>,
    ) -> Result<Found> {
        let plan = self.plan(clause, start);
        let found = self.search(&plan, view, from);
        if self.budget == 0 {
            let message =
                format!("the rules take more than the limit of {} rows, the last in this clause", self.most_rows());
            let error = self.relations[clause.0.0].clauses[clause.1].place.error(message);
            return Err(error.hint("look for a recursion that does not end, or for goals that share no variable"));
        }
        if found.fault.is_some() && view == View::Now {
            self.suspects.push(clause);
        }
        Ok(found)
    }

    fn search(&mut self, plan: &Plan, view: View, from: Option<(RelationId, &[RowId])>) -> Found {
        let Store { tables, cells, budget, .. } = self;
        let mut search = Search { tables, cells, view, found: Vec::new(), solutions: 0, budget: *budget, fault: None };
        match from {
            Some((id, rows)) => plan.run(rows.iter().map(|&row| tables[id.0].row(row)), &mut search),
            None => plan.run([&[][..]].into_iter(), &mut search),
        }
        *budget = search.budget;
        Found { cells: search.found, count: search.solutions, fault: search.fault }
    }

    /// The ways in which a clause gives a row's key: the values of its variables, and then of its head.
    pub fn derivations(&mut self, clause: ClauseId, row: RowId) -> Found {
        let relation = &self.relations[clause.0.0];
        let plan =
            Plan::new(relation, &relation.clauses[clause.1], Start::Head, true, &mut self.tables, &mut self.cells);
        self.budget = self.most_rows() * SOLUTION_COST;
        self.search(&plan, View::Now, Some((clause.0, &[row])))
    }
}

fn endless(relation: Option<&Relation>, rounds: usize) -> Diagnostic {
    let Relation { name, arity, clauses, .. } = relation.expect("a round has added a row");
    let clause = clauses.iter().max_by_key(|clause| clause.body.len()).expect("a recursion has a clause");
    let message = format!("the recursion of `{name}/{arity}` has not ended after the limit of {rounds} rounds");
    let hint = format!("bound the number that it calculates, or keep only the least with `:- table {name}(…, min).`");
    clause.place.error(message).hint(hint)
}
