//! A yard as a Prolog program: its clauses, and the answers that they give.
//!
//! The program is parsed and checked here, and Scryer only sees what `compile` writes from it.

mod answer;
mod builtins;
mod compile;
mod engine;
mod join;
mod lexer;
mod load;
mod modes;
mod parser;
mod term;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
pub use term::Term;

use self::builtins::{Builtin, builtin};
use self::term::applied;
use super::Predicate;
use crate::source::{Place, Source};

static LIBRARY: LazyLock<Program> = LazyLock::new(|| {
    let mut library = Program::default();
    let source = Source::new("builtin:library.pl", include_str!("prolog/library.pl").replace('\r', ""));
    library.consult(&source).expect("the library is valid Prolog");
    library
});

#[derive(Clone, Debug)]
struct Clause {
    arguments: Vec<Term>,
    body: Option<Term>,
    variables: usize,
    place: Place,
}

impl Clause {
    fn is_ground_fact(&self) -> bool {
        self.body.is_none() && self.variables == 0
    }
}

/// All the clauses of one predicate, in the order that they were read, wherever they lay.
#[derive(Clone, Debug, Default)]
struct Definition {
    clauses: Vec<Clause>,
    /// Some clause has a body or a variable.
    has_rules: bool,
}

/// A predicate that is defined by clauses, in the yard or in the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct DefinitionId {
    in_library: bool,
    index: usize,
}

enum Callee {
    Defined(DefinitionId),
    Builtin(&'static Builtin),
}

/// A clause with no body and no variable.
pub struct Fact<'a> {
    pub predicate: &'a Predicate,
    pub arguments: &'a [Term],
    pub place: &'a Place,
}

#[derive(Default)]
pub struct Program {
    definitions: IndexMap<Predicate, Definition, FxBuildHasher>,
    syntax: parser::Syntax,
    /// The directives that changed `syntax`, which an export must repeat.
    syntax_directives: Vec<Term>,
    /// The first fact of each predicate in which an argument is a named variable that is used once.
    lone_variables: IndexMap<usize, (String, Place)>,
}

impl Program {
    /// Makes a predicate known, even if it gets no clause.
    pub fn declare(&mut self, name: &str, arity: usize) {
        self.index_for(name, arity);
    }

    /// Adds a fact that comes from another kind of file. Its arguments must hold no variable.
    pub fn add_fact(&mut self, name: &str, arguments: Vec<Term>, place: Place) {
        self.add(name, Clause { arguments, body: None, variables: 0, place });
    }

    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.definitions.keys()
    }

    /// The predicates that have more than facts, each with the place of its first such clause.
    pub fn rules(&self) -> impl Iterator<Item = (&Predicate, &Place)> {
        self.definitions.iter().filter_map(|(predicate, definition)| {
            definition.clauses.iter().find(|clause| !clause.is_ground_fact()).map(|clause| (predicate, &clause.place))
        })
    }

    pub fn facts(&self) -> impl Iterator<Item = Fact<'_>> {
        self.definitions.iter().flat_map(|(predicate, definition)| {
            let facts = definition.clauses.iter().filter(|clause| clause.is_ground_fact());
            facts.map(move |clause| Fact { predicate, arguments: &clause.arguments, place: &clause.place })
        })
    }

    /// The whole program as one file, with the clauses of each predicate together.
    pub fn text(&self) -> String {
        let mut text = String::from(":- encoding(utf8).\n:- set_prolog_flag(double_quotes, chars).\n");
        text.extend(self.syntax_directives.iter().map(|directive| format!(":- {directive}.\n")));
        for (Predicate { name, arity }, definition) in &self.definitions {
            text.push('\n');
            if LIBRARY.find(name, *arity).is_some() || builtins::why_refused(name).is_some() {
                text += &format!(":- redefine_system_predicate({}).\n", applied(name, vec!["_"; *arity]));
            }
            if definition.clauses.is_empty() {
                text += &format!(":- dynamic(({})/{arity}).\n", term::Quoted(name));
            }
            for clause in &definition.clauses {
                match clause.place.quote().filter(|_| !clause.is_ground_fact()) {
                    Some(rule) => text += rule,
                    None => text += &(applied(name, &clause.arguments) + "."),
                }
                text.push('\n');
            }
        }
        text
    }

    fn index_for(&mut self, name: &str, arity: usize) -> usize {
        // Clauses mostly follow others of their predicate, and then no key need be built.
        match self.definitions.last() {
            Some((last, _)) if last.arity == arity && last.name == name => self.definitions.len() - 1,
            _ => {
                let entry = self.definitions.entry(Predicate { name: name.to_owned(), arity });
                let index = entry.index();
                entry.or_default();
                index
            }
        }
    }

    fn add(&mut self, name: &str, clause: Clause) -> usize {
        let index = self.index_for(name, clause.arguments.len());
        self.definitions[index].has_rules |= !clause.is_ground_fact();
        self.definitions[index].clauses.push(clause);
        index
    }

    fn find(&self, name: &str, arity: usize) -> Option<DefinitionId> {
        let index = self.definitions.get_index_of(&Predicate { name: name.to_owned(), arity })?;
        Some(DefinitionId { in_library: false, index })
    }

    /// What a goal calls. The library's own clauses never call the yard's by name.
    fn callee(&self, name: &str, arity: usize, from_library: bool) -> Option<Callee> {
        let own = self.find(name, arity).filter(|_| !from_library);
        own.map(Callee::Defined)
            .or_else(|| builtin(name, arity).map(Callee::Builtin))
            .or_else(|| LIBRARY.find(name, arity).map(|id| Callee::Defined(DefinitionId { in_library: true, ..id })))
    }

    fn definition(&self, id: DefinitionId) -> (&Predicate, &Definition) {
        let program = if id.in_library { &LIBRARY } else { self };
        program.definitions.get_index(id.index).expect("ids are only made for definitions that exist")
    }
}
