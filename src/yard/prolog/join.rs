//! Answers facts, and rules that only join facts, without starting Scryer.
//!
//! Scryer indexes a predicate on its first argument alone, so a rule that joins on another takes
//! quadratic time there. Here each relation is computed once and indexed on every column. The goals
//! of a rule still run in their written order. Anything but a join, a comparison of names or a
//! negation, and any recursion, leaves the predicate to Scryer.

use std::cmp::Ordering;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Callee, Clause, DefinitionId, Program, Term, modes};
use crate::source::limits;

/// The most rows that one rule may try, and that one relation may hold.
const MOST_STEPS: usize = 200_000_000;
const MOST_ROWS: usize = 5_000_000;

/// An index into [`Joins::objects`].
type Object = u32;

type Rows = IndexSet<Box<[Object]>, FxBuildHasher>;

struct Relation {
    rows: Rows,
    /// For each column, the rows that hold each object.
    columns: Vec<std::cell::OnceCell<FxHashMap<Object, Vec<u32>>>>,
}

impl Relation {
    fn rows_with(&self, column: usize, object: Object) -> &[u32] {
        let index = self.columns[column].get_or_init(|| {
            let mut index = FxHashMap::<Object, Vec<u32>>::default();
            self.rows.iter().zip(0..).for_each(|(row, number)| index.entry(row[column]).or_default().push(number));
            index
        });
        index.get(&object).map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Copy)]
enum Slot {
    Variable(usize),
    Object(Object),
}

enum Step {
    Lookup(Rc<Relation>, Vec<Slot>),
    Both(Box<[Step; 2]>),
    Either(Box<[Step; 2]>),
    Not(Box<Step>),
    Unify(Slot, Slot),
    Compare(Slot, Slot, fn(Ordering) -> bool),
}

pub struct Joins<'a> {
    program: &'a Program,
    objects: IndexSet<&'a Term, FxBuildHasher>,
    /// `None` for a predicate that is left to Scryer, or is still being computed.
    relations: FxHashMap<DefinitionId, Option<Rc<Relation>>>,
    depth: usize,
}

impl<'a> Joins<'a> {
    pub fn new(program: &'a Program) -> Self {
        Joins { program, objects: IndexSet::default(), relations: FxHashMap::default(), depth: 0 }
    }

    pub fn can_answer(&mut self, id: DefinitionId) -> bool {
        self.relation(id).is_some()
    }

    /// Every row of the predicate, once, unless it needs Scryer.
    pub fn rows<T>(&mut self, id: DefinitionId, convert: fn(&Term) -> T) -> Option<Vec<Vec<T>>> {
        let relation = self.relation(id)?;
        let row = |row: &[Object]| row.iter().map(|&object| convert(self.objects[object as usize])).collect();
        Some(relation.rows.iter().map(|objects| row(objects)).collect())
    }

    fn relation(&mut self, id: DefinitionId) -> Option<Rc<Relation>> {
        if let Some(known) = self.relations.get(&id) {
            return known.clone();
        }
        self.relations.insert(id, None);
        let (predicate, definition) = self.program.definition(id);
        if id.in_library
            || self.depth > limits::NESTING
            || !modes::generates(self.program, id, &vec![false; predicate.arity])
        {
            return None;
        }
        let mut rows = Rows::default();
        self.depth += 1;
        let derived = definition.clauses.iter().try_for_each(|clause| self.derive(clause, &mut rows));
        self.depth -= 1;
        derived?;
        let relation = Rc::new(Relation { rows, columns: vec![Default::default(); predicate.arity] });
        self.relations.insert(id, Some(Rc::clone(&relation)));
        Some(relation)
    }

    fn derive(&mut self, clause: &'a Clause, rows: &mut Rows) -> Option<()> {
        let head = self.slots(&clause.arguments)?;
        let body = match &clause.body {
            Some(body) => Some(self.step(body)?),
            None => None,
        };
        let mut search = Search { objects: &self.objects, values: vec![None; clause.variables], steps: 0 };
        let mut found = |search: &mut Search<'_, 'a>| {
            rows.insert(head.iter().map(|&slot| search.value(slot)).collect::<Option<_>>()?);
            (rows.len() <= MOST_ROWS).then_some(())
        };
        match body {
            Some(body) => search.solve(&body, &mut found),
            None => found(&mut search),
        }
    }

    fn slots(&mut self, terms: &'a [Term]) -> Option<Vec<Slot>> {
        let slot = |term: &'a Term| match term {
            Term::Var(variable) => Some(Slot::Variable(*variable)),
            _ => term.is_ground().then(|| Slot::Object(self.objects.insert_full(term).0 as Object)),
        };
        terms.iter().map(slot).collect()
    }

    fn step(&mut self, goal: &'a Term) -> Option<Step> {
        let (name, arguments) = goal.goal()?;
        if let Callee::Defined(id) = self.program.callee(name, arguments.len(), false)? {
            return Some(Step::Lookup(self.relation(id)?, self.slots(arguments)?));
        }
        let test = match (name, arguments) {
            (",", [left, right]) => return Some(Step::Both(Box::new([self.step(left)?, self.step(right)?]))),
            (";", [left, right]) => return Some(Step::Either(Box::new([self.step(left)?, self.step(right)?]))),
            ("\\+" | "not", [inner]) => return Some(Step::Not(Box::new(self.step(inner)?))),
            ("=", _) => return self.slots(arguments).map(|slots| Step::Unify(slots[0], slots[1])),
            ("==", _) => Ordering::is_eq,
            ("\\==" | "\\=" | "dif", _) => Ordering::is_ne,
            ("@<", _) => Ordering::is_lt,
            ("@>", _) => Ordering::is_gt,
            ("@=<", _) => Ordering::is_le,
            ("@>=", _) => Ordering::is_ge,
            _ => return None,
        };
        self.slots(arguments).map(|slots| Step::Compare(slots[0], slots[1], test))
    }
}

/// A backtracking search through one body. `None` anywhere gives the predicate up to Scryer.
struct Search<'s, 'a> {
    objects: &'s IndexSet<&'a Term, FxBuildHasher>,
    values: Vec<Option<Object>>,
    steps: usize,
}

impl Search<'_, '_> {
    fn value(&self, slot: Slot) -> Option<Object> {
        match slot {
            Slot::Variable(variable) => self.values[variable],
            Slot::Object(object) => Some(object),
        }
    }

    /// Calls `then` for each solution of `step`.
    fn solve(&mut self, step: &Step, then: &mut dyn FnMut(&mut Self) -> Option<()>) -> Option<()> {
        match step {
            Step::Lookup(relation, slots) => {
                let known = slots.iter().enumerate().filter_map(|(column, &slot)| Some((column, self.value(slot)?)));
                match known.map(|(column, object)| relation.rows_with(column, object)).min_by_key(|rows| rows.len()) {
                    Some(rows) => rows.iter().try_for_each(|&row| self.bind(slots, &relation.rows[row as usize], then)),
                    None => relation.rows.iter().try_for_each(|row| self.bind(slots, row, then)),
                }
            }
            Step::Both(steps) => self.solve(&steps[0], &mut |search| search.solve(&steps[1], then)),
            Step::Either(steps) => steps.iter().try_for_each(|step| self.solve(step, then)),
            Step::Not(inner) => {
                let mut solved = false;
                self.solve(inner, &mut |_| {
                    solved = true;
                    Some(())
                })?;
                if solved { Some(()) } else { then(self) }
            }
            Step::Unify(left, right) => {
                let object = self.value(*left).or(self.value(*right))?;
                self.bind(&[*left, *right], &[object; 2], then)
            }
            Step::Compare(left, right, test) => {
                let [left, right] = [self.value(*left)?, self.value(*right)?].map(|at| self.objects[at as usize]);
                let order = match (left, right) {
                    (Term::Atom(left), Term::Atom(right)) => left.cmp(right),
                    (Term::Integer(left), Term::Integer(right)) => left.cmp(right),
                    _ => return None,
                };
                if test(order) { then(self) } else { Some(()) }
            }
        }
    }

    /// Calls `then` if the slots match the row, with their variables bound meanwhile.
    fn bind(&mut self, slots: &[Slot], row: &[Object], then: &mut dyn FnMut(&mut Self) -> Option<()>) -> Option<()> {
        let Some((&slot, rest)) = slots.split_first() else { return then(self) };
        self.steps += 1;
        match (slot, self.value(slot)) {
            _ if self.steps > MOST_STEPS => None,
            (Slot::Variable(variable), None) => {
                self.values[variable] = Some(row[0]);
                let outcome = self.bind(rest, &row[1..], then);
                self.values[variable] = None;
                outcome
            }
            (_, value) if value == Some(row[0]) => self.bind(rest, &row[1..], then),
            _ => Some(()),
        }
    }
}
