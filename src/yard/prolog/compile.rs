//! Writes out, for Scryer, the part of a program that some predicates need.
//!
//! Every predicate is renamed, so a yard can neither call nor replace anything of Scryer's by naming
//! it. A goal that is only known at run time goes through `run/1` of runtime.pl, which renames it by
//! the same table or refuses it.

use indexmap::IndexSet;

use super::builtins::BUILTINS;
use super::term::applied;
use super::{Callee, Clause, DefinitionId, LIBRARY, Program, Term};
use crate::source::Place;

pub struct Compiled {
    pub text: String,
    pub clauses: usize,
    /// The places of the clauses that `at/1` names, when tracing.
    pub places: Vec<Place>,
}

struct Compiler<'a> {
    program: &'a Program,
    /// Each predicate to write, with the argument that is moved to the front for Scryer to index.
    needed: IndexSet<(DefinitionId, usize)>,
    builds_goals: bool,
    uses_dif: bool,
    /// The goal that records which clause is running, when tracing.
    marker: Option<String>,
}

/// `holds(N, Row)` calls the Nth root. With `tracing`, rules record their number as they run.
pub fn compile(program: &Program, roots: &[DefinitionId], tracing: bool) -> Compiled {
    let mut compiler =
        Compiler { program, needed: IndexSet::new(), builds_goals: false, uses_dif: false, marker: None };
    let mut compiled = Compiled { text: include_str!("runtime.pl").replace('\r', ""), clauses: 0, places: Vec::new() };
    for (number, &root) in roots.iter().enumerate() {
        let row = variables(program.definition(root).0.arity);
        compiled.text += &format!("holds({number}, {}) :- {}.\n", applied("row", &row), compiler.call(root, 0, &row));
    }
    let mut written = compiler.write_needed(0, tracing, &mut compiled);
    if compiler.builds_goals {
        compiled.text += &compiler.allowed_goals();
        written = compiler.write_needed(written, tracing, &mut compiled);
    }
    if compiler.uses_dif || compiler.builds_goals {
        compiled.text.insert_str(0, ":- use_module(library(dif)).\n");
    }
    compiled.text += &format!("loaded({written}).\n");
    compiled
}

fn variables(count: usize) -> Vec<Term> {
    (0..count).map(Term::Var).collect()
}

impl Compiler<'_> {
    /// Writes the needed predicates from number `next` on, with all that they need in turn.
    fn write_needed(&mut self, mut next: usize, tracing: bool, compiled: &mut Compiled) -> usize {
        while let Some(&(id, key)) = self.needed.get_index(next) {
            next += 1;
            let (predicate, definition) = self.program.definition(id);
            if definition.clauses.is_empty() {
                compiled.text += &(self.call(id, key, &variables(predicate.arity)) + " :- fail.\n");
            }
            for clause in &definition.clauses {
                self.marker = (tracing && !id.in_library && !clause.is_ground_fact()).then(|| {
                    compiled.places.push(clause.place.clone());
                    format!("at({})", compiled.places.len() - 1)
                });
                compiled.text += &self.clause(id, key, clause);
            }
            compiled.clauses += definition.clauses.len();
        }
        next
    }

    fn clause(&mut self, id: DefinitionId, key: usize, clause: &Clause) -> String {
        let head = self.call(id, key, &clause.arguments);
        match (&clause.body, self.marker.clone()) {
            (None, None) => head + ".\n",
            (None, Some(marker)) => format!("{head} :- {marker}.\n"),
            (Some(body), marker) => {
                let body = self.goal(body, id.in_library, &mut vec![false; clause.variables]);
                format!("{head} :- {body}{}.\n", marker.map(|marker| format!(", {marker}")).unwrap_or_default())
            }
        }
    }

    /// A call of a defined predicate, with argument `key` first.
    fn call(&mut self, id: DefinitionId, key: usize, arguments: &[Term]) -> String {
        self.needed.insert((id, key));
        let name = format!("{}_{}_by_{key}", if id.in_library { "library" } else { "yard" }, id.index);
        let others = arguments.iter().enumerate().filter(|(index, _)| *index != key).map(|(_, other)| other);
        applied(&name, arguments.get(key).into_iter().chain(others))
    }

    /// `met` marks the variables of earlier goals, which are likely to be bound.
    fn goal(&mut self, goal: &Term, in_library: bool, met: &mut [bool]) -> String {
        let callee = goal.goal().and_then(|(name, arguments)| {
            self.program.callee(name, arguments.len(), in_library).map(|callee| (callee, arguments))
        });
        let text = match callee {
            Some((Callee::Defined(id), arguments)) => self.indexed_call(id, arguments, met),
            Some((Callee::Builtin(builtin), arguments)) => {
                self.builds_goals |= builtin.target == "run_call";
                self.uses_dif |= builtin.target == "dif";
                let argument = |(argument, mode): (&Term, char)| match mode {
                    ':' => self.goal(argument, in_library, met),
                    _ => argument.to_string(),
                };
                let arguments: Vec<String> = arguments.iter().zip(builtin.modes.chars()).map(argument).collect();
                let text = applied(builtin.target, arguments);
                // A marker would break up an if-then-else, or hide a quantifier from `bagof`.
                if matches!(builtin.name, "," | ";" | "->" | "^") {
                    return text;
                }
                text
            }
            None => {
                self.builds_goals = true;
                format!("run({goal})")
            }
        };
        goal.each_variable(|variable| met[variable] = true);
        match &self.marker {
            Some(marker) => format!("({marker}, {text})"),
            None => text,
        }
    }

    /// Calls a copy of a table of facts that is indexed on a bound argument, when the first is unbound.
    fn indexed_call(&mut self, id: DefinitionId, arguments: &[Term], met: &[bool]) -> String {
        let plain = self.call(id, 0, arguments);
        let (_, definition) = self.program.definition(id);
        let bound = |argument: &Term| !matches!(argument, Term::Var(variable) if !met[*variable]);
        match arguments.iter().position(bound) {
            Some(key @ 1..) if !definition.has_rules => {
                format!("(var({}) -> {} ; {plain})", arguments[0], self.call(id, key, arguments))
            }
            _ => plain,
        }
    }

    /// `allowed(Goal, Renamed)` for everything that a yard may call. The first clause that fits is used.
    fn allowed_goals(&mut self) -> String {
        let mut text = String::new();
        let define = |compiler: &mut Self, text: &mut String, program: &Program, in_library| {
            for (index, predicate) in program.predicates().enumerate() {
                let arguments = variables(predicate.arity);
                let renamed = compiler.call(DefinitionId { in_library, index }, 0, &arguments);
                *text += &format!("allowed({}, {renamed}).\n", applied(&predicate.name, &arguments));
            }
        };
        define(self, &mut text, self.program, false);
        define(self, &mut text, &LIBRARY, true);
        for builtin in BUILTINS {
            let mut checks = String::new();
            let argument = |(index, mode)| match mode {
                ':' => {
                    checks += &format!("checked(_V{index}, _G{index}), ");
                    format!("_G{index}")
                }
                _ => format!("_V{index}"),
            };
            let renamed = applied(builtin.target, builtin.modes.char_indices().map(argument));
            let goal = applied(builtin.name, variables(builtin.modes.len()));
            text += &format!("allowed({goal}, {renamed}) :- {checks}true.\n");
        }
        text
    }
}
