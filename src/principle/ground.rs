//! Turns principles into conditions about one ladder, by asking the yard and the naming list.

use std::collections::BTreeSet;
use std::time::Duration;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clock::{self, Neighbours};
use super::fold::Partial;
use super::join::{Join, Table};
use super::parse::{Body, Statement, Word};
use super::resolve::{Leaf, Meaning, Object, Resolved, Resolver, Slot, Value};
use super::specification::call_text;
use super::{Atom, Formula, Ground, Lapse, Naming, Operator, Specification, Term, TermId};
use crate::ladder::syntax::{duration_text, is_name_char};
use crate::ladder::{Ladder, RelayId, Role};
use crate::source::{Diagnostic, Place, Result, did_you_mean, limits};
use crate::yard::{Argument, Question, Yard};

/// Adds the conditions of `statements` to `specification`. Each choice becomes an input of `ladder`.
pub fn ground(
    statements: &[Statement],
    ladder: &mut Ladder,
    naming: &Naming,
    yard: &Yard,
    specification: &mut Specification,
) -> Result<()> {
    let mut resolver = Resolver::new(ladder, naming, yard.predicates(), statements)?;
    let mut meanings = statements.iter().map(|statement| resolver.statement(statement)).collect::<Result<Vec<_>>>()?;
    inherit_what_is_missing(&mut meanings);
    check_constants(&resolver.constants, yard)?;
    specification.warnings.extend(misspelt_naming(naming, &resolver.used_naming, &meanings));
    let tables = answer(&mut resolver, yard)?;
    let (objects, sorts) = (resolver.objects, resolver.sorts);
    let join = Join { tables, bound: vec![None; sorts.len()], sorts, steps: 0 };
    let mut grounder = Grounder {
        statements,
        meanings: &meanings,
        ladder,
        naming,
        specification,
        objects,
        join,
        terms: FxHashMap::default(),
        pending: Vec::new(),
        clocks: FxHashMap::default(),
        neighbours: None,
    };
    (0..statements.len()).try_for_each(|index| grounder.claim(index))
}

/// A claim lacks whatever the observers that it reads lack.
fn inherit_what_is_missing(meanings: &mut [Meaning]) {
    for index in 0..meanings.len() {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![index]);
        while let Some(reader) = pending.pop() {
            pending.extend(meanings[reader].observers.iter().filter(|&&observer| seen.insert(observer)));
        }
        let missing: Vec<String> = seen.into_iter().flat_map(|observer| meanings[observer].missing.clone()).collect();
        meanings[index].missing.extend(missing);
    }
}

fn check_constants(constants: &[&Word], yard: &Yard) -> Result<()> {
    let text = if constants.is_empty() { String::new() } else { yard.prolog_text() };
    let is_known = |name: &str| {
        let written = name.replace('\\', "\\\\").replace('\'', "\\'");
        let is_whole = |at: usize| {
            !text[..at].ends_with(is_name_char)
                && !text[at + written.len()..].starts_with(|c| is_name_char(c) && c != '.')
        };
        text.match_indices(&written).any(|(at, _)| is_whole(at))
    };
    match constants.iter().find(|word| !is_known(&word.text)) {
        None => Ok(()),
        Some(word) => {
            Err((word.place.error(format!("`{}` is neither a variable nor an object of the yard", word.text)))
                .hint("bind it with `forall` or `exists`, or check its spelling"))
        }
    }
}

/// A misspelt key would otherwise only leave a library principle unchecked.
fn misspelt_naming(naming: &Naming, used: &BTreeSet<&str>, meanings: &[Meaning]) -> Vec<Diagnostic> {
    let missing = || meanings.iter().flat_map(|meaning| &meaning.missing).filter_map(|text| text.split('/').next());
    let warning = |(name, place): (&str, &Place)| {
        Some(place.error(format!("no principle uses `{name}`")).hint(did_you_mean(name, missing())?).warning())
    };
    naming.predicates().filter(|(name, _)| !used.contains(name)).filter_map(warning).collect()
}

/// A table for each question. It is empty where the predicate is declared but missing.
fn answer(resolver: &mut Resolver, yard: &Yard) -> Result<Vec<Table>> {
    let can_answer = |question: &Question| {
        let sort_exists =
            |argument: &Argument| !matches!(argument, Argument::OfSort(sort) if !resolver.yard_has(sort, 1));
        resolver.yard_has(&question.predicate, question.arguments.len()) && question.arguments.iter().all(sort_exists)
    };
    let asked: Vec<bool> = resolver.questions.iter().map(can_answer).collect();
    let questions: Vec<Question> = resolver.questions.iter().filter(|question| can_answer(question)).cloned().collect();
    let mut answers = yard.answer(&questions)?.into_iter();
    let mut object = |name: String| Object(resolver.objects.insert_full(name).0);
    let table = |asked: bool| {
        let rows = if asked { answers.next().unwrap_or_default() } else { Vec::new() };
        Table::new(rows.into_iter().map(|row| row.into_iter().map(&mut object).collect()).collect())
    };
    Ok(asked.into_iter().map(table).collect())
}

struct Grounder<'a> {
    statements: &'a [Statement],
    meanings: &'a [Meaning<'a>],
    ladder: &'a mut Ladder,
    naming: &'a Naming,
    specification: &'a mut Specification,
    objects: IndexSet<String, FxBuildHasher>,
    join: Join,
    /// By predicate, or by the statement of an observer.
    terms: FxHashMap<(std::result::Result<&'a str, usize>, Vec<Object>), TermId>,
    /// Observers that have been mentioned but not yet worked out.
    pending: Vec<(TermId, usize, Vec<Object>)>,
    clocks: FxHashMap<(Ground, Duration), TermId>,
    neighbours: Option<Neighbours>,
}

impl<'a> Grounder<'a> {
    fn claim(&mut self, index: usize) -> Result<()> {
        let (statement, meaning) = (&self.statements[index], &self.meanings[index]);
        let Body::Claim { kind, after, tolerate, .. } = statement.body else { return Ok(()) };
        let principle =
            self.specification.add_principle(&statement.name.text, &statement.title, kind, statement.place.clone());
        if !meaning.missing.is_empty() {
            self.specification.principles[principle.0].missing = meaning.missing.iter().cloned().collect();
            return Ok(());
        }
        let first_term = self.specification.terms.len();
        for objects in self.bindings(&meaning.slots, &meaning.formula, false, statement)? {
            let formula = match self.bound(&meaning.slots, &objects, &meaning.formula, statement)? {
                Partial::Known(true) if !meaning.slots.is_empty() => continue,
                partial => partial.finish()?,
            };
            let objects = objects.iter().map(|object| self.objects[object.0].clone()).collect();
            let condition = self.specification.add_condition(principle, objects, formula);
            condition.first_scan += after;
            condition.tolerate = tolerate;
        }
        while let Some((term, observer, objects)) = self.pending.pop() {
            let meaning = &self.meanings[observer];
            self.specification.terms[term.0].formula =
                self.bound(&meaning.slots, &objects, &meaning.formula, statement)?.finish()?;
        }
        match first_loop(&self.specification.terms, first_term) {
            None => Ok(()),
            Some(term) => {
                Err((statement.name.place.error(format!("`{}` depends on its own value in the same scan", term.text)))
                    .hint("an observer may read itself only under `prev`"))
            }
        }
    }

    fn bindings(
        &mut self,
        slots: &[Slot],
        body: &Resolved,
        wanted: bool,
        statement: &Statement,
    ) -> Result<Vec<Vec<Object>>> {
        let room =
            limits::CONDITIONS.saturating_sub(self.specification.conditions.len() + self.specification.terms.len());
        self.join.bindings(slots, body, wanted, room, limits::GROUNDING_STEPS).ok_or_else(|| too_large(statement))
    }

    /// `body` with `objects` for `slots`.
    fn bound(
        &mut self,
        slots: &[Slot],
        objects: &[Object],
        body: &'a Resolved,
        statement: &Statement,
    ) -> Result<Partial> {
        slots.iter().zip(objects).for_each(|(slot, &object)| self.join.bound[slot.0] = Some(object));
        let partial = self.formula(body, statement);
        slots.iter().for_each(|slot| self.join.bound[slot.0] = None);
        partial
    }

    fn formula(&mut self, formula: &'a Resolved, statement: &Statement) -> Result<Partial> {
        self.join.steps += 1;
        if self.join.steps > limits::GROUNDING_STEPS {
            return Err(too_large(statement));
        }
        match formula {
            // A constant that the user wrote is not the yard's word, so it drops no condition.
            Formula::Const(value) => Ok(Partial::Open(Formula::Const(*value))),
            Formula::Atom(leaf) => self.leaf(leaf, statement),
            Formula::Apply(operator, operands) => {
                let mut parts = Vec::with_capacity(operands.len());
                for (position, operand) in operands.iter().enumerate() {
                    let part = self.formula(operand, statement)?;
                    if let Some(value) = part.settles(*operator, position + 1 == operands.len()) {
                        return Ok(Partial::Known(value));
                    }
                    parts.push(part);
                }
                Ok(match (operator, Partial::apply(*operator, parts)) {
                    (Operator::Lasted(Lapse::Time(time)), Partial::Open(Formula::Apply(_, mut operands))) => {
                        Partial::Open(self.lasted(operands.remove(0), *time, &statement.place))
                    }
                    (_, partial) => partial,
                })
            }
        }
    }

    fn leaf(&mut self, leaf: &'a Leaf, statement: &Statement) -> Result<Partial> {
        let objects = |values: &[Value]| values.iter().filter_map(|&value| self.join.object(value)).collect::<Vec<_>>();
        let atom = match leaf {
            Leaf::Relay(relay) => Ok(Atom::Relay(*relay)),
            Leaf::Named(name, values) => self.named(name, objects(values)).map(Atom::Term),
            Leaf::Kept(index, values) => self.kept(*index, objects(values)).map(Atom::Term),
            Leaf::Fact(relation, values) => return Ok(Partial::Known(self.join.holds(*relation, values))),
            Leaf::Equal(left, right) => return Ok(Partial::Known(self.join.object(*left) == self.join.object(*right))),
            Leaf::Quantified { universal, slots, body } => {
                let operator = if *universal { Operator::And } else { Operator::Or };
                let mut parts = Vec::new();
                for objects in self.bindings(slots, body, !universal, statement)? {
                    let part = self.bound(slots, &objects, body, statement)?;
                    if let Some(value) = part.settles(operator, false) {
                        return Ok(Partial::Known(value));
                    }
                    parts.push(part);
                }
                return Ok(Partial::apply(operator, parts));
            }
        };
        Ok(atom.map_or_else(|error| Partial::Faulty(Box::new(error)), |atom| Partial::Open(Formula::Atom(atom))))
    }

    fn names(&self, objects: &[Object]) -> Vec<&str> {
        objects.iter().map(|object| self.objects[object.0].as_str()).collect()
    }

    fn add_term(&mut self, text: String, formula: Ground) -> TermId {
        let history = self.specification.history(&formula);
        self.specification.terms.push(Term { text, formula, history });
        TermId(self.specification.terms.len() - 1)
    }

    fn named(&mut self, name: &'a Word, objects: Vec<Object>) -> Result<TermId> {
        let key = (Ok(name.text.as_str()), objects);
        if let Some(&term) = self.terms.get(&key) {
            return Ok(term);
        }
        let names = self.names(&key.1);
        let meaning = self.naming.meaning(self.ladder, &name.text, &names);
        let meaning =
            meaning.map_err(|error| Diagnostic { place: error.place.or(Some(name.place.clone())), ..error })?;
        let text = call_text(&name.text, &names);
        let formula = self.with_clocks(&meaning, &name.place);
        let term = self.add_term(text, formula);
        self.terms.insert(key, term);
        Ok(term)
    }

    fn with_clocks(&mut self, formula: &Formula<RelayId>, place: &Place) -> Ground {
        let mut operands: Vec<Ground> =
            formula.operands().iter().map(|operand| self.with_clocks(operand, place)).collect();
        match *formula {
            Formula::Const(value) => Formula::Const(value),
            Formula::Atom(relay) => Formula::Atom(Atom::Relay(relay)),
            Formula::Apply(Operator::Lasted(Lapse::Time(time)), _) => self.lasted(operands.remove(0), time, place),
            Formula::Apply(operator, _) => Formula::Apply(operator, operands),
        }
    }

    fn kept(&mut self, index: usize, objects: Vec<Object>) -> Result<TermId> {
        let key = (Err(index), objects);
        if let Some(&term) = self.terms.get(&key) {
            return Ok(term);
        }
        let statement = &self.statements[index];
        let text = call_text(&statement.name.text, &self.names(&key.1));
        if !self.meanings[index].slots.iter().zip(&key.1).all(|(&slot, &object)| self.join.is_of_sort(slot, object)) {
            let error = statement.name.place.error(format!("`{text}` is used, but its objects are not of these sorts"));
            return Err(error.hint("check the order of the arguments"));
        }
        let formula = match statement.body {
            Body::Choice => Formula::Atom(Atom::Relay(self.ladder.add_internal(&text, Role::Input, &statement.place))),
            _ => {
                self.pending.push((TermId(self.specification.terms.len()), index, key.1.clone()));
                Formula::Const(false)
            }
        };
        let term = self.add_term(text, formula);
        self.terms.insert(key, term);
        Ok(term)
    }

    fn lasted(&mut self, formula: Ground, time: Duration, place: &Place) -> Ground {
        let key = (formula, time);
        if !self.clocks.contains_key(&key) {
            let text = format!("lasted({}, {})", self.specification.text(self.ladder, &key.0), duration_text(time));
            let meaning = match self.ladder.scan_time {
                Some(scan_time) => clock::counted(key.0.clone(), time, scan_time),
                None => {
                    let neighbours = self.neighbours.get_or_insert_with(|| Neighbours::new(self.ladder));
                    let timers = neighbours.timers(self.ladder, self.specification.relays(self.ladder, &key.0), time);
                    clock::uncounted(key.0.clone(), self.ladder.add_internal(&text, Role::Input, place), &timers)
                }
            };
            let term = self.add_term(text, meaning);
            self.clocks.insert(key.clone(), term);
        }
        Formula::Atom(Atom::Term(self.clocks[&key]))
    }
}

fn too_large(statement: &Statement) -> Diagnostic {
    let (conditions, steps) = (limits::CONDITIONS, limits::GROUNDING_STEPS);
    (statement
        .name
        .place
        .error(format!("`{}` passes the limit of {conditions} conditions or {steps} steps", statement.name.text)))
    .hint("relate its variables by a predicate of the yard, as in `needs(r, p) -> ...`")
}

/// A term, from `first` on, that reads itself other than under `prev`.
fn first_loop(terms: &[Term], first: usize) -> Option<&Term> {
    fn reads_now(formula: &Ground, first: usize, read: &mut Vec<usize>) {
        match formula {
            Formula::Atom(Atom::Term(term)) => read.extend(term.0.checked_sub(first)),
            Formula::Apply(Operator::Prev, _) => {}
            _ => formula.operands().iter().for_each(|operand| reads_now(operand, first, read)),
        }
    }
    let terms = &terms[first..];
    let (mut waiting, mut readers) = (vec![0; terms.len()], vec![Vec::new(); terms.len()]);
    for (index, term) in terms.iter().enumerate() {
        let mut read = Vec::new();
        reads_now(&term.formula, first, &mut read);
        waiting[index] = read.len();
        read.into_iter().for_each(|other| readers[other].push(index));
    }
    let mut ready: Vec<usize> = (0..terms.len()).filter(|&index| waiting[index] == 0).collect();
    while let Some(index) = ready.pop() {
        for &reader in &readers[index] {
            waiting[reader] -= 1;
            ready.extend((waiting[reader] == 0).then_some(reader));
        }
    }
    waiting.iter().position(|&count| count > 0).map(|index| &terms[index])
}
