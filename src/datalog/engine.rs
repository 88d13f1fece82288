//! Runs a program on facts, and keeps its results up to date as the facts change.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use timely::WorkerConfig;
use timely::communication::allocator::{Allocator, thread::Thread};
use timely::dataflow::ProbeHandle;
use timely::worker::Worker;

use super::cells::Cell;
use super::dataflow::{self, Epoch, Exceeded, Inlets, Layout, Record, State};
use super::proofs::Proofs;
use super::relation::{Relation, RelationId, Role};
use super::strata::needed;
use super::{Changes, Facts, Predicate, Program, Value, Why, why};
use crate::source::{Diagnostic, Result};

/// The rounds that a recursion with arithmetic may take, beside one for each fact.
const SPARE_ROUNDS: usize = 10_000;

/// The rows that one update may make, beside [`ROWS_PER_FACT`] for each fact.
const SPARE_ROWS: usize = 20_000_000;
const ROWS_PER_FACT: usize = 200;

pub struct Engine {
    relations: Arc<[Relation]>,
    /// Only those that the wanted predicates need.
    layers: Vec<Vec<RelationId>>,
    wanted: FxHashMap<Predicate, RelationId>,
    inputs: Vec<Input>,
    state: Rc<RefCell<State>>,
    running: Option<Running>,
    /// Made when the first explanation is asked for, and good until the facts change.
    proofs: RefCell<Option<Proofs>>,
}

struct Input {
    id: RelationId,
    predicate: Predicate,
    layout: Layout,
    records: FxHashSet<Record>,
}

struct Running {
    inlets: Inlets,
    probe: ProbeHandle<Epoch>,
    epoch: Epoch,
    worker: Worker,
}

impl Engine {
    /// An engine with no facts, which evaluates only what `wanted` needs.
    pub fn new(program: &Program, wanted: &[Predicate]) -> Result<Engine> {
        let ids = wanted.iter().map(|predicate| Ok((predicate.clone(), program.whole(predicate)?)));
        let wanted: FxHashMap<Predicate, RelationId> = ids.collect::<Result<_>>()?;
        let relations = Arc::clone(&program.relations);
        let needed = needed(&relations, wanted.values().copied());
        let layers: Vec<_> = program.strata.layers.iter().filter(|layer| needed[layer[0].0]).cloned().collect();
        let input = |&id: &RelationId| {
            let relation = Some(&relations[id.0]).filter(|relation| relation.role == Role::Input)?;
            let predicate = Predicate::new(&relation.name, relation.arity);
            Some(Input { id, predicate, layout: Layout::of(relation), records: FxHashSet::default() })
        };
        let inputs = layers.iter().flatten().filter_map(input).collect();
        Ok(Engine {
            relations,
            layers,
            wanted,
            inputs,
            state: Rc::default(),
            running: None,
            proofs: RefCell::default(),
        })
    }

    /// Makes `facts` the engine's facts, and says how many of those that it reads have changed.
    pub fn update(&mut self, facts: &Facts) -> Result<usize> {
        let mut changes = Vec::new();
        for (index, input) in self.inputs.iter_mut().enumerate() {
            let records: FxHashSet<Record> = input.encode(facts, &mut self.state.borrow_mut()).into_iter().collect();
            changes.extend(records.difference(&input.records).map(|&record| (index, record, 1)));
            changes.extend(input.records.difference(&records).map(|&record| (index, record, -1)));
            input.records = records;
        }
        self.settle(&changes).map(|()| changes.len())
    }

    /// Removes and then adds facts.
    pub fn apply(&mut self, changes: &Changes) -> Result<()> {
        let mut real = Vec::new();
        for (index, input) in self.inputs.iter_mut().enumerate() {
            let removed = input.encode(&changes.removed, &mut self.state.borrow_mut());
            real.extend(
                removed.into_iter().filter(|record| input.records.remove(record)).map(|record| (index, record, -1)),
            );
            let added = input.encode(&changes.added, &mut self.state.borrow_mut());
            real.extend(
                added.into_iter().filter(|&record| input.records.insert(record)).map(|record| (index, record, 1)),
            );
        }
        self.settle(&real)
    }

    /// The rows of a wanted predicate, sorted.
    pub fn rows(&self, predicate: &Predicate) -> Vec<Vec<Value>> {
        let state = self.state.borrow();
        let Some(id) = self.wanted.get(predicate) else { return Vec::new() };
        let layout = Layout::of(&self.relations[id.0]);
        let decode = |record: &Record| {
            layout.unpack(*record, &state.cells).into_iter().map(|cell| state.cells.value(cell).clone()).collect()
        };
        let mut rows: Vec<Vec<Value>> =
            state.outputs.get(id).into_iter().flat_map(|rows| rows.keys()).map(decode).collect();
        rows.sort_unstable();
        rows
    }

    /// The facts and clauses that lead to a row of a wanted predicate.
    pub fn why(&self, predicate: &Predicate, row: &[Value]) -> Option<Why> {
        let id = *self.wanted.get(predicate).filter(|_| self.running.is_some())?;
        let cells = &mut self.state.borrow_mut().cells;
        let mut proofs = self.proofs.borrow_mut();
        let proofs = proofs.get_or_insert_with(|| {
            let rows = |input: &Input| {
                let mut rows: Vec<Vec<Cell>> =
                    input.records.iter().map(|&record| input.layout.unpack(record, cells)).collect();
                rows.sort_by(|a, b| {
                    a.iter().map(|&cell| cells.value(cell)).cmp(b.iter().map(|&cell| cells.value(cell)))
                });
                (input.id, rows)
            };
            Proofs::new(&self.relations, &self.layers, self.inputs.iter().map(rows).collect(), cells)
        });
        let row: Vec<Cell> = row.iter().map(|value| cells.find(value)).collect::<Option<_>>()?;
        Some(why::explain(&self.relations, proofs, cells, id, proofs.find(id, &row)?))
    }

    fn start(&self) -> Running {
        let mut state = self.state.borrow_mut();
        *state = State { cells: std::mem::take(&mut state.cells), ..State::default() };
        state.outputs = self.wanted.values().map(|&id| (id, FxHashMap::default())).collect();
        drop(state);
        let mut worker = Worker::new(WorkerConfig::default(), Allocator::Thread(Thread::default()), None);
        let probe = ProbeHandle::new();
        let mut inlets =
            worker.dataflow(|scope| dataflow::build(scope, &self.relations, &self.layers, &self.state, &probe));
        for (input, (_, session)) in self.inputs.iter().zip(&mut inlets.facts) {
            input.records.iter().for_each(|&record| session.insert(record));
        }
        for (session, records) in &mut inlets.constants {
            records.drain(..).for_each(|record| session.insert(record));
        }
        Running { inlets, probe, epoch: 0, worker }
    }

    /// Runs until the results agree with the inputs, to which `changes` have been made.
    fn settle(&mut self, changes: &[(usize, Record, isize)]) -> Result<()> {
        self.proofs.take();
        let mut running = match self.running.take() {
            Some(mut running) => {
                changes
                    .iter()
                    .for_each(|&(input, record, change)| running.inlets.facts[input].1.update(record, change));
                running
            }
            None => self.start(),
        };
        let facts: usize = self.inputs.iter().map(|input| input.records.len()).sum::<usize>()
            + self.relations.iter().map(|relation| relation.clauses.len()).sum::<usize>();
        let (most_rounds, most_rows) = (SPARE_ROUNDS + facts, SPARE_ROWS + ROWS_PER_FACT * facts);
        self.state.borrow_mut().most_rounds = u32::try_from(most_rounds).unwrap_or(u32::MAX);
        self.state.borrow_mut().rows_left = most_rows;
        running.epoch += 1;
        let Inlets { facts, constants } = &mut running.inlets;
        for session in
            facts.iter_mut().map(|(_, session)| session).chain(constants.iter_mut().map(|(session, _)| session))
        {
            session.advance_to(running.epoch);
            session.flush();
        }
        while running.probe.less_than(&running.epoch) && self.state.borrow().exceeded.is_none() {
            running.worker.step();
        }
        let mut state = self.state.borrow_mut();
        let error = match (&state.exceeded, state.faults.keys().min()) {
            (Some(Exceeded::Rows(place)), _) => place
                .error(format!("the rules make more than the limit of {most_rows} rows, the last in this clause"))
                .hint("look for a recursion that does not end, or for goals that share no variable"),
            (Some(Exceeded::Rounds(id)), _) => endless(&self.relations[id.0], most_rounds),
            (None, Some((place, fault))) => fault.report(&state.fault_places[*place], &state.cells),
            (None, None) => {
                self.running = Some(running);
                return Ok(());
            }
        };
        state.outputs.clear();
        Err(error)
    }
}

fn endless(relation: &Relation, rounds: usize) -> Diagnostic {
    let Relation { name, arity, clauses, .. } = relation;
    let clause = clauses.iter().max_by_key(|clause| clause.body.len()).expect("a recursion has a clause");
    let error = clause
        .place
        .error(format!("the recursion of `{name}/{arity}` has not ended after the limit of {rounds} rounds"));
    error.hint(format!("bound the number that it calculates, or keep only the least with `:- table {name}(…, min).`"))
}

impl Input {
    fn encode(&self, facts: &Facts, state: &mut State) -> Vec<Record> {
        let mut row = Vec::new();
        let encode = |values: &[Value]| {
            row.clear();
            row.extend(values.iter().map(|value| state.cells.cell(value)));
            self.layout.pack(&row, &mut state.cells)
        };
        facts.rows(&self.predicate).map(encode).collect()
    }
}
