//! Answers questions in the cheapest way that gives the rows of the ground goals.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::join::Joins;
use super::{DefinitionId, Program, Term, modes};
use crate::source::{Diagnostic, Result, limits};
use crate::yard::{Argument, Question, Row};

/// The most combinations of objects that one question may try one by one.
const MOST_GOALS: usize = 100_000_000;

struct Session<'a> {
    program: &'a Program,
    joins: Joins<'a>,
    engine: Engine<'a>,
    sorts: FxHashMap<DefinitionId, Vec<Term>>,
    /// The relations that Scryer has listed whole.
    whole: FxHashMap<DefinitionId, Vec<Vec<Term>>>,
}

impl Program {
    /// The rows for each question, in the order that the clauses give them.
    pub fn answer(&self, questions: &[Question]) -> Result<Vec<Vec<Row>>> {
        // Scryer recurses on long lists, and may panic: it gets a thread with a deep stack.
        let outcome = std::thread::scope(|scope| {
            let worker = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
            worker.spawn_scoped(scope, || self.answer_here(questions)).ok()?.join().ok()
        });
        outcome.unwrap_or_else(|| {
            let place = self.rules().next().map(|(_, place)| place.clone());
            let error = Diagnostic::new("Scryer Prolog failed on this yard").hint("please report this, with the yard");
            Err(Diagnostic { place, ..error })
        })
    }

    fn answer_here(&self, questions: &[Question]) -> Result<Vec<Vec<Row>>> {
        let mut joins = Joins::new(self);
        let mut roots = IndexSet::new();
        for question in questions {
            let id = self.asked(&question.predicate, question.arguments.len())?;
            if !joins.can_answer(id) {
                roots.insert(id);
                for argument in &question.arguments {
                    if let Argument::OfSort(sort) = argument {
                        roots.extend(Some(self.asked(sort, 1)?).filter(|&sort| !joins.can_answer(sort)));
                    }
                }
            }
        }
        let engine = Engine::new(self, roots.into_iter().collect());
        let mut session =
            Session { program: self, joins, engine, sorts: FxHashMap::default(), whole: FxHashMap::default() };
        questions.iter().map(|question| session.answer(question, Term::name)).collect()
    }

    fn asked(&self, name: &str, arity: usize) -> Result<DefinitionId> {
        self.find(name, arity).ok_or_else(|| self.unknown(name, arity))
    }

    /// The object that goes by `name`: `12` may be an atom, a number or a string, as the clauses have it.
    fn object(&self, name: &str) -> Term {
        let clauses = || self.definitions.values().flat_map(|definition| &definition.clauses);
        let arguments = || clauses().flat_map(|clause| &clause.arguments);
        let written = arguments().find(|term| matches!(term, Term::Atom(atom) if atom == name)).or_else(|| {
            arguments().find(|term| !matches!(term, Term::Atom(_)) && term.is_ground() && term.name() == name)
        });
        let number = name.parse().ok().map(Term::Integer).filter(|number| number.name() == name);
        written.cloned().or(number).unwrap_or_else(|| Term::atom(name))
    }
}

impl Session<'_> {
    fn answer<T>(&mut self, question: &Question, convert: fn(&Term) -> T) -> Result<Vec<Vec<T>>> {
        let id = self.program.asked(&question.predicate, question.arguments.len())?;
        if let Some(rows) = self.joins.rows(id, convert) {
            return Ok(rows);
        }
        let rows = self.search(id, &question.arguments)?;
        let distinct: IndexSet<&Vec<Term>> = rows.iter().collect();
        Ok(distinct.into_iter().map(|row| row.iter().map(convert).collect()).collect())
    }

    fn search(&mut self, id: DefinitionId, arguments: &[Argument]) -> Result<Vec<Vec<Term>>> {
        if let Some(rows) = self.whole.get(&id) {
            return Ok(rows.clone());
        }
        let domains = arguments.iter().map(|argument| self.domain(argument)).collect::<Result<Vec<_>>>()?;
        let all: Vec<Option<&[Term]>> = domains.iter().map(Option::as_deref).collect();
        // First with no argument bound, then with one. A shortcut may loop, or meet an object of
        // another sort, where the ground goals do not; so its failure is not yet an error.
        let shortcut = std::iter::once(None)
            .chain((0..all.len()).map(Some))
            .map(|kept| all.iter().enumerate().map(|(index, domain)| domain.filter(|_| Some(index) == kept)).collect())
            .find(|choices: &Vec<_>| {
                modes::generates(self.program, id, &choices.iter().map(Option::is_some).collect::<Vec<_>>())
            });
        if let Some(choices) = shortcut.filter(|choices| *choices != all)
            && let Ok(rows) = self.engine.ask(id, &choices)
        {
            if choices.iter().all(Option::is_none) {
                self.whole.insert(id, rows.clone());
            }
            return Ok(rows);
        }
        if all.iter().flatten().fold(1, |goals: usize, objects| goals.saturating_mul(objects.len())) > MOST_GOALS {
            let (predicate, definition) = self.program.definition(id);
            let message = format!("`{}` would have to be tried on more than {MOST_GOALS} rows", predicate.name);
            let hint = "start each of its rules with goals that bind the arguments, before any test, negation or cut";
            return Err(definition.clauses[0].place.error(message).hint(hint));
        }
        self.engine.ask(id, &all).map_err(|failure| self.engine.explain(id, &all, failure))
    }

    fn domain(&mut self, argument: &Argument) -> Result<Option<Vec<Term>>> {
        Ok(match argument {
            Argument::Any => None,
            Argument::Object(name) => Some(vec![self.program.object(name)]),
            Argument::OfSort(sort) => {
                let id = self.program.asked(sort, 1)?;
                if !self.sorts.contains_key(&id) {
                    let listing = Question { predicate: sort.clone(), arguments: vec![Argument::Any] };
                    let objects = self.answer(&listing, Term::clone)?.into_iter().flatten().collect();
                    self.sorts.insert(id, objects);
                }
                self.sorts.get(&id).cloned()
            }
        })
    }
}
