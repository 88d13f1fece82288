//! Builds the differential dataflow that keeps a program's relations up to date.
//!
//! Every collection holds one type, a key row and a value row, so each operator is compiled only twice: outside and
//! inside a recursion. A clause is a chain of joins, and its tests run inside the join before them.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::{AsCollection, VecCollection, collection::concatenate};
use rustc_hash::FxHashMap;
use timely::dataflow::operators::vec::Filter;
use timely::dataflow::{ProbeHandle, Scope};
use timely::order::Product;
use timely::progress::Timestamp;

use super::cells::{Cell, Cells, LANES, Row};
use super::relation::{Clause, Literal, Relation, RelationId, Role};
use super::step::{Fault, Slot, Slots, Step, Take};
use super::syntax::{Fold, Term, Test};
use super::{Number, Value};
use crate::source::Place;

pub(super) type Record = (Row, Row);
pub(super) type Epoch = u32;
pub(super) type Session = InputSession<Epoch, Record, isize>;
type Stream<'s, T> = VecCollection<'s, T, Record, isize>;
type Index<'s, T> = Arranged<'s, TraceAgent<ValSpine<Row, Row, T, isize>>>;

/// The key of a record that reports a fault. No cell has all its bits set.
const FAULT: Row = Row::MAX;

/// What the operators share with the engine.
#[derive(Default)]
pub(super) struct State {
    pub cells: Cells,
    pub outputs: FxHashMap<RelationId, FxHashMap<Record, isize>>,
    /// Faults are counted like rows, since a change may bring one and take it back.
    pub faults: FxHashMap<(usize, Fault), isize>,
    pub fault_places: Vec<Place>,
    pub rows_left: usize,
    pub most_rounds: u32,
    pub exceeded: Option<Exceeded>,
}

pub(super) enum Exceeded {
    Rows(Place),
    Rounds(RelationId),
}

type Shared = Rc<RefCell<State>>;

/// Which columns are in a record's key, and which in its value.
#[derive(Clone)]
pub(super) struct Layout(pub [Vec<usize>; 2]);

impl Layout {
    pub fn of(relation: &Relation) -> Layout {
        let is_key = |column: &usize| relation.fold.map_or(*column < LANES, |(folded, _)| *column != folded);
        let (key, value) = (0..relation.arity).partition(is_key);
        Layout([key, value])
    }

    pub fn pack(&self, row: &[Cell], cells: &mut Cells) -> Record {
        (cells.pack(row, &self.0[0]), cells.pack(row, &self.0[1]))
    }

    pub fn unpack(&self, record: Record, cells: &Cells) -> Vec<Cell> {
        let mut row = vec![0; self.0[0].len() + self.0[1].len()];
        for (columns, half) in self.0.iter().zip([record.0, record.1]) {
            for (lane, &column) in columns.iter().enumerate() {
                row[column] = cells.lane(half, columns.len(), lane);
            }
        }
        row
    }
}

/// The ways into a dataflow.
pub(super) struct Inlets {
    pub facts: Vec<(RelationId, Session)>,
    /// For rows that the program itself states. What is sent before the dataflow is complete is lost.
    pub constants: Vec<(Session, Vec<Record>)>,
}

pub(super) fn build(
    scope: Scope<'_, Epoch>,
    relations: &[Relation],
    layers: &[Vec<RelationId>],
    state: &Shared,
    probe: &ProbeHandle<Epoch>,
) -> Inlets {
    let (unit, once) = scope.new_collection();
    let mut inlets = Inlets { facts: Vec::new(), constants: vec![(unit, vec![(0, 0)])] };
    let mut outer = Builder::new(scope, relations, state, once, probe.clone());
    for layer in layers {
        let given: Vec<_> = layer.iter().map(|&id| outer.given(id, &mut inlets)).collect();
        if let ([id], [given]) = (&layer[..], &given[..])
            && relations[id.0].reads().all(|read| read != *id)
        {
            let stream = outer.relation(*id, given.clone());
            outer.streams.insert(*id, stream);
        } else {
            outer.recursion(layer, given);
        }
    }
    let wanted: Vec<RelationId> = state.borrow().outputs.keys().copied().collect();
    for id in wanted {
        let state = Rc::clone(state);
        let record = move |(record, _, change): &(Record, Epoch, isize)| {
            tally(state.borrow_mut().outputs.entry(id).or_default(), *record, *change);
        };
        outer.streams[&id].clone().inspect(record).probe_with(probe);
    }
    inlets
}

fn tally<K: Copy + Eq + std::hash::Hash>(counts: &mut FxHashMap<K, isize>, key: K, change: isize) {
    let count = counts.entry(key).or_default();
    *count += change;
    if *count == 0 {
        counts.remove(&key);
    }
}

/// Turns the rows that meet in an operator into the next record.
#[derive(Clone, Default)]
struct Stage {
    slots: Vec<Cell>,
    takes: [Vec<Take>; 3],
    /// Each with its entry in [`State::fault_places`].
    steps: Vec<(Step, usize)>,
    output: [Vec<Slot>; 2],
    place: Option<Place>,
}

impl Stage {
    fn run(&mut self, rows: [Row; 3], state: &mut State) -> Option<Record> {
        if state.rows_left == 0 {
            state.exceeded = state.exceeded.take().or_else(|| self.place.clone().map(Exceeded::Rows));
            return None;
        }
        for (takes, row) in self.takes.iter().zip(rows) {
            for (lane, take) in takes.iter().enumerate() {
                take.apply(state.cells.lane(row, takes.len(), lane), &mut self.slots).then_some(())?;
            }
        }
        for (step, place) in &self.steps {
            match step.run(&mut self.slots, &mut state.cells) {
                Ok(passes) => passes.then_some(())?,
                Err(Fault::Symbol(cell)) => return Some((FAULT, (*place as Row) << 64 | Row::from(cell))),
                Err(Fault::Range) => return Some((FAULT, (*place as Row) << 64 | Row::from(Cell::MAX))),
            }
        }
        state.rows_left -= usize::from(self.place.is_some());
        Some((state.cells.pack(&self.slots, &self.output[0]), state.cells.pack(&self.slots, &self.output[1])))
    }
}

enum Feed<'s, T: Timestamp + Lattice> {
    One(Stream<'s, T>),
    Join(Index<'s, T>, Index<'s, T>),
}

struct Builder<'a, 's, T: Timestamp + Lattice> {
    scope: Scope<'s, T>,
    relations: &'a [Relation],
    state: &'a Shared,
    /// One empty row, from which a body with no positive goal starts.
    once: Stream<'s, T>,
    streams: FxHashMap<RelationId, Stream<'s, T>>,
    /// By relation, key columns, and whether it holds just the distinct keys.
    indexes: FxHashMap<(RelationId, Vec<usize>, bool), Index<'s, T>>,
    probe: ProbeHandle<T>,
}

impl<'s> Builder<'_, 's, Epoch> {
    /// The rows of a relation that come from facts, or from clauses with no body.
    fn given(&self, id: RelationId, inlets: &mut Inlets) -> Vec<Stream<'s, Epoch>> {
        let relation = &self.relations[id.0];
        let mut streams = Vec::new();
        if relation.role == Role::Input {
            let (session, stream) = self.scope.new_collection();
            inlets.facts.push((id, session));
            streams.push(stream);
        }
        if relation.clauses.iter().any(|clause| clause.body.is_empty()) {
            let (session, stream) = self.scope.new_collection();
            let mut records = Vec::new();
            let (layout, cells) = (Layout::of(relation), &mut self.state.borrow_mut().cells);
            for clause in relation.clauses.iter().filter(|clause| clause.body.is_empty()) {
                let mut slots = Slots::new(clause);
                let head: Vec<Slot> = clause.head.iter().map(|term| slots.slot(term, cells)).collect();
                records.push(layout.pack(&head.iter().map(|&slot| slots.cells[slot]).collect::<Vec<_>>(), cells));
            }
            inlets.constants.push((session, records));
            streams.push(stream);
        }
        streams
    }

    fn recursion(&mut self, layer: &[RelationId], given: Vec<Vec<Stream<'s, Epoch>>>) {
        let literals = || layer.iter().flat_map(|id| &self.relations[id.0].clauses).flat_map(|clause| &clause.body);
        // Without arithmetic there are only finitely many rows to find.
        let can_be_endless = literals().any(|(literal, _)| matches!(literal, Literal::Test(Test::Is(..))));
        let results = self.scope.iterative::<u32, _, _>(|scope| {
            let once = self.once.clone().enter(scope);
            let mut inner = Builder::new(scope, self.relations, self.state, once, ProbeHandle::new());
            let mut variables = Vec::new();
            for &id in layer {
                let (variable, stream) = Variable::new(scope, Product::new(0, 1));
                inner.streams.insert(id, stream);
                variables.push(variable);
            }
            for read in literals().filter_map(|(literal, _)| literal.relation()) {
                inner.streams.entry(read).or_insert_with(|| self.streams[&read].clone().enter(scope));
            }
            let mut results = Vec::new();
            for ((&id, variable), given) in layer.iter().zip(variables).zip(given) {
                let mut stream = inner.relation(id, given.into_iter().map(|stream| stream.enter(scope)).collect());
                if can_be_endless {
                    let state = Rc::clone(self.state);
                    stream = stream.inspect(move |(_, time, _)| {
                        let mut state = state.borrow_mut();
                        if time.inner > state.most_rounds {
                            state.exceeded = Some(Exceeded::Rounds(id));
                        }
                    });
                }
                variable.set(stream.clone());
                results.push((id, stream.leave(self.scope).probe_with(&self.probe)));
            }
            results
        });
        self.streams.extend(results);
    }
}

impl<'a, 's, T: Timestamp + Lattice> Builder<'a, 's, T> {
    fn new(
        scope: Scope<'s, T>,
        relations: &'a [Relation],
        state: &'a Shared,
        once: Stream<'s, T>,
        probe: ProbeHandle<T>,
    ) -> Self {
        Builder { scope, relations, state, once, streams: FxHashMap::default(), indexes: FxHashMap::default(), probe }
    }

    fn relation(&mut self, id: RelationId, mut streams: Vec<Stream<'s, T>>) -> Stream<'s, T> {
        let relation = &self.relations[id.0];
        if let ([], [facts]) = (&relation.clauses[..], &streams[..]) {
            return facts.clone();
        }
        let mut layout = Layout::of(relation);
        let width = relation.clauses.first().map_or(relation.arity, |clause| clause.head.len());
        layout.0[1].extend(relation.arity..width);
        for clause in relation.clauses.iter().filter(|clause| !clause.body.is_empty()) {
            streams.push(self.clause(clause, &layout));
        }
        self.reduce(concatenate(self.scope, streams), relation.fold.map(|(_, fold)| fold), layout.0[1].len())
    }

    /// Drops repeated records, and folds the first cell of each key's values, which are `width` long.
    fn reduce(&self, stream: Stream<'s, T>, fold: Option<Fold>, width: usize) -> Stream<'s, T> {
        let state = Rc::clone(self.state);
        stream.reduce(move |_, values, output: &mut Vec<(Row, isize)>| {
            let values = values.iter().filter(|(_, count)| *count > 0).map(|(value, _)| **value);
            let Some(fold) = fold else { return output.extend(values.map(|value| (value, 1))) };
            let cells = &mut state.borrow_mut().cells;
            let members = values.map(|value| cells.lane(value, width, 0));
            let result = match fold {
                Fold::Least => members.min_by_key(|&cell| cells.value(cell)),
                Fold::Greatest => members.max_by_key(|&cell| cells.value(cell)),
                Fold::Sum => {
                    let numbers = members.filter_map(|cell| cells.number(cell)).map(Number::millionths);
                    let sum = numbers.fold(0, i64::saturating_add);
                    Some(cells.cell(&Value::Number(Number::from_millionths(sum))))
                }
            };
            output.extend(result.map(|cell| (Row::from(cell), 1)));
        })
    }

    fn clause(&mut self, clause: &Clause, head: &Layout) -> Stream<'s, T> {
        let mut last_use = vec![0; clause.variables.len()];
        for (position, (literal, _)) in clause.body.iter().enumerate() {
            literal.variables().into_iter().for_each(|variable| last_use[variable] = position);
        }
        clause.head.iter().filter_map(Term::variable).for_each(|variable| last_use[variable] = usize::MAX);
        let mut slots = Slots::new(clause);
        let blank = Stage { place: Some(clause.place.clone()), ..Stage::default() };
        let (mut feed, mut stage) = (Feed::One(self.once.clone()), blank.clone());
        for (position, (literal, place)) in clause.body.iter().enumerate() {
            let mut state = self.state.borrow_mut();
            let arguments = literal.arguments();
            let take = |slots: &mut Slots, columns: &[usize], cells: &mut Cells| -> Vec<Take> {
                columns.iter().filter_map(|&column| arguments[column]).map(|term| slots.take(term, cells)).collect()
            };
            let read = match literal {
                Literal::Test(test) => {
                    stage.steps.push((slots.step(test, &mut state.cells), state.fault_places.len()));
                    state.fault_places.push(place.clone());
                    continue;
                }
                Literal::Holds(read, _) if position == 0 => {
                    for (half, columns) in Layout::of(&self.relations[read.0]).0.iter().enumerate() {
                        stage.takes[half] = take(&mut slots, columns, &mut state.cells);
                    }
                    feed = Feed::One(self.streams[read].clone());
                    continue;
                }
                Literal::Holds(read, _) | Literal::Lacks(read, _) => *read,
            };
            let (known, rest): (Vec<usize>, Vec<usize>) =
                (0..arguments.len()).partition(|&column| arguments[column].is_some_and(|term| slots.has(term)));
            let terms = known.iter().filter_map(|&column| arguments[column]);
            let key: Vec<Slot> = terms.map(|term| slots.slot(term, &mut state.cells)).collect();
            let is_carried = |&variable: &usize| {
                last_use[variable] > position && slots.has(&Term::Variable(variable)) && !key.contains(&variable)
            };
            stage.output = [key.clone(), (0..last_use.len()).filter(is_carried).collect()];
            let mut next = blank.clone();
            for (half, output) in stage.output.iter().enumerate() {
                next.takes[half] = output.iter().map(|&slot| Take::Store(slot)).collect();
            }
            next.takes[2] = take(&mut slots, &rest, &mut state.cells);
            drop(state);
            stage.slots.clone_from(&slots.cells);
            let left = self.run(feed, stage);
            let is_negated = matches!(literal, Literal::Lacks(..));
            let join =
                Feed::Join(left.clone().arrange_by_key(), self.index(read, known, is_negated && !rest.is_empty()));
            feed = if is_negated {
                let output = next.takes.clone().map(|takes| takes.iter().map(|take| take.slot()).collect::<Vec<_>>());
                let [key, value, _] = output;
                let same = Stage { slots: slots.cells.clone(), output: [key, value], ..next.clone() };
                Feed::One(left.concat(self.run(join, same).negate()))
            } else {
                join
            };
            stage = next;
        }
        let mut slot = |&column: &usize| slots.slot(&clause.head[column], &mut self.state.borrow_mut().cells);
        stage.output = head.0.each_ref().map(|columns| columns.iter().map(&mut slot).collect());
        stage.slots = slots.cells;
        self.run(feed, stage)
    }

    fn index(&mut self, id: RelationId, key: Vec<usize>, keys_only: bool) -> Index<'s, T> {
        let name = (id, key, keys_only);
        if let Some(index) = self.indexes.get(&name) {
            return index.clone();
        }
        let relation = &self.relations[id.0];
        let [first, second] = Layout::of(relation).0.map(|columns| columns.into_iter().map(Take::Store).collect());
        let rest = (0..relation.arity).filter(|column| !keys_only && !name.1.contains(column)).collect();
        let (slots, takes) = (vec![0; relation.arity], [first, second, Vec::new()]);
        let stage = Stage { slots, takes, output: [name.1.clone(), rest], ..Stage::default() };
        let stream = self.run(Feed::One(self.streams[&id].clone()), stage);
        let index = if keys_only { self.reduce(stream, None, 0) } else { stream }.arrange_by_key();
        self.indexes.insert(name, index.clone());
        index
    }

    fn run(&self, feed: Feed<'s, T>, mut stage: Stage) -> Stream<'s, T> {
        let can_fault = stage.steps.iter().any(|(step, _)| step.can_fault());
        let state = Rc::clone(self.state);
        let stream = match feed {
            Feed::One(stream) => {
                stream.flat_map(move |(key, value)| stage.run([key, value, 0], &mut state.borrow_mut()))
            }
            Feed::Join(left, right) => {
                left.join_core(right, move |key, left, right| stage.run([*key, *left, *right], &mut state.borrow_mut()))
            }
        };
        if !can_fault {
            return stream;
        }
        let state = Rc::clone(self.state);
        let is_sound = move |((key, value), _, change): &(Record, T, isize)| {
            if *key == FAULT {
                let fault = if *value as Cell == Cell::MAX { Fault::Range } else { Fault::Symbol(*value as Cell) };
                tally(&mut state.borrow_mut().faults, ((*value >> 64) as usize, fault), *change);
            }
            *key != FAULT
        };
        stream.inner.filter(is_sound).as_collection()
    }
}
