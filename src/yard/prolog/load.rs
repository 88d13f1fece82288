//! Takes in the clauses and directives of a file, and checks every goal that is written in them.

use std::sync::Arc;

use super::builtins::{BUILTINS, builtin, why_refused};
use super::parser::{Parser, Sentence};
use super::{Callee, Clause, LIBRARY, Program, Term};
use crate::source::{Diagnostic, Place, Result, Source, did_you_mean};

/// Libraries whose usual predicates are always there, so that loading them does nothing.
const LIBRARIES: &[&str] = &["lists", "apply", "between", "pairs", "dif", "aggregate", "iso_ext"];

impl Program {
    /// Adds the clauses of a file. Call [`Program::check`] after the last file.
    pub fn consult(&mut self, source: &Arc<Source>) -> Result<()> {
        let mut parser = Parser::new(source)?;
        while let Some(sentence) = parser.sentence(&self.syntax)? {
            match sentence.term.goal() {
                Some((":-" | "?-", [directive])) => self.obey(directive, &sentence.place)?,
                _ => self.take_clause(sentence)?,
            }
        }
        Ok(())
    }

    /// Refuses a call of anything that is neither defined nor allowed, even in a rule that nothing asks for.
    pub fn check(&self) -> Result<()> {
        for (index, (variable, place)) in &self.lone_variables {
            if self.definitions[*index].clauses.iter().all(|clause| clause.body.is_none()) {
                let message = format!("`{variable}` is a variable, so this fact is not ground: it holds of everything");
                return Err(place.error(message).hint(format!("write '{variable}' for a name, or `_` for anything")));
            }
        }
        let mut clauses = self.definitions.values().flat_map(|definition| &definition.clauses);
        clauses.try_for_each(|clause| clause.body.iter().try_for_each(|body| self.check_goal(body, &clause.place)))
    }

    fn take_clause(&mut self, Sentence { term, variables, place }: Sentence<'_>) -> Result<()> {
        let (head, body) = match term {
            Term::Compound(neck, mut parts) if neck == ":-" && parts.len() == 2 => {
                let body = parts.pop();
                (parts.remove(0), body)
            }
            fact => (fact, None),
        };
        let (name, arguments) = match head {
            Term::Atom(name) => (name, Vec::new()),
            Term::Compound(name, arguments) => (name, arguments),
            _ => {
                return Err(place
                    .error("a clause must start with the name of a predicate")
                    .hint("start the name with a lower-case letter, as in `section(t1).`"));
            }
        };
        check_definable(&name, arguments.len(), &place)?;
        let lone = arguments.iter().find_map(|argument| match argument {
            Term::Var(number) => Some(variables[*number]).filter(|(name, uses)| *uses == 1 && !name.starts_with('_')),
            _ => None,
        });
        let lone = lone.map(|(variable, _)| (variable.to_owned(), place.clone()));
        let index = self.add(&name, Clause { arguments, body, variables: variables.len(), place });
        if let Some(lone) = lone {
            self.lone_variables.entry(index).or_insert(lone);
        }
        Ok(())
    }

    fn obey(&mut self, directive: &Term, place: &Place) -> Result<()> {
        let (name, arguments) = directive.goal().unwrap_or(("call", &[]));
        let understood = match (name, arguments) {
            (",", [first, second]) => return self.obey(first, place).and_then(|()| self.obey(second, place)),
            ("dynamic", _) => return arguments.iter().try_for_each(|list| self.declare_dynamic(list, place)),
            ("discontiguous" | "multifile", _) | ("module", [_, _]) => true,
            ("encoding" | "style_check" | "redefine_system_predicate", [_]) => true,
            ("use_module", [library] | [library, _]) => {
                matches!(library.goal(), Some(("library", [Term::Atom(name)])) if LIBRARIES.contains(&name.as_str()))
            }
            ("op", [Term::Integer(priority @ 1..=1200), Term::Atom(kind), names]) => {
                self.syntax_directives.push(directive.clone());
                names.items().unwrap_or(std::slice::from_ref(names)).iter().all(
                    |name| matches!(name, Term::Atom(name) if self.syntax.add_operator(*priority as u16, kind, name)),
                )
            }
            ("set_prolog_flag", [Term::Atom(flag), Term::Atom(value)]) if flag == "double_quotes" => {
                self.syntax_directives.push(directive.clone());
                self.syntax.double_quotes = match value.as_str() {
                    "atom" => |text| Term::atom(text),
                    "codes" => |text| Term::list(text.chars().map(|c| Term::Integer(c as i64)).collect(), Term::nil()),
                    _ => Term::characters,
                };
                matches!(value.as_str(), "atom" | "codes" | "chars")
            }
            _ => false,
        };
        if understood {
            return Ok(());
        }
        let hint = match name {
            "use_module" => format!("a yard may use the libraries {}, and no file", LIBRARIES.join(", ")),
            "op" => "a yard may add prefix and infix operators, and not change one".to_owned(),
            _ => why_refused(name).unwrap_or("a directive may declare, as `dynamic` does, but not run a goal").into(),
        };
        Err(place.error(format!("this `{name}` directive is not allowed in a yard")).hint(hint))
    }

    fn declare_dynamic(&mut self, list: &Term, place: &Place) -> Result<()> {
        match (list.goal(), list.items()) {
            (Some(("/", [Term::Atom(name), Term::Integer(arity @ 0..=255)])), _) => {
                check_definable(name, *arity as usize, place)?;
                self.declare(name, *arity as usize);
                Ok(())
            }
            (Some((",", parts)), _) | (_, Some(parts)) => {
                parts.iter().try_for_each(|part| self.declare_dynamic(part, place))
            }
            _ => Err(place.error("`dynamic` needs names with arities").hint("write `:- dynamic(flank/2).`")),
        }
    }

    pub(super) fn check_goal(&self, goal: &Term, place: &Place) -> Result<()> {
        let Some((name, arguments)) = goal.goal() else {
            return match goal {
                Term::Var(_) => Ok(()),
                _ => Err(place.error(format!("`{}` is not a goal", goal.name())).hint("a goal calls a predicate")),
            };
        };
        match self.callee(name, arguments.len(), false) {
            Some(Callee::Defined(_)) => Ok(()),
            Some(Callee::Builtin(builtin)) => {
                let mut goals = arguments.iter().zip(builtin.modes.chars()).filter(|(_, mode)| *mode == ':');
                goals.try_for_each(|(goal, _)| self.check_goal(goal, place))
            }
            None => Err(self.unknown(name, arguments.len()).at(narrowed(place, name))),
        }
    }

    /// The error for a call of a predicate that is neither defined nor allowed.
    pub(super) fn unknown(&self, name: &str, arity: usize) -> Diagnostic {
        if let Some(reason) = why_refused(name) {
            return Diagnostic::new(format!("`{name}/{arity}` is not allowed in a yard")).hint(reason);
        }
        let defined = self.predicates().chain(LIBRARY.predicates()).map(|known| (known.name.as_str(), known.arity));
        let known: Vec<_> = defined.chain(BUILTINS.iter().map(|builtin| (builtin.name, builtin.modes.len()))).collect();
        let hint = match known.iter().find(|(known, _)| *known == name) {
            Some((_, arity)) => Some(format!("did you mean `{name}/{arity}`?")),
            None => did_you_mean(name, known.iter().map(|(name, _)| *name)),
        };
        Diagnostic::new(format!("unknown predicate `{name}/{arity}`: the yard does not define it, and may not call it"))
            .hint(
                hint.unwrap_or_else(|| format!("define it, or write `:- dynamic({name}/{arity}).` if it has no facts")),
            )
    }
}

fn check_definable(name: &str, arity: usize, place: &Place) -> Result<()> {
    let (cause, hint) = match (name, arity) {
        ("-->", 2) => ("grammar rules (`-->`) are not read".into(), "write it as an ordinary rule over lists"),
        (":", 2) => ("a clause for another module is not allowed in a yard".into(), "take the module's name off"),
        (",", 2) => ("these facts are joined by a comma".into(), "end each fact with a full stop"),
        ("term_expansion" | "goal_expansion", 2) => {
            (format!("`{name}/2` is not allowed in a yard"), "derive the clauses that it would add with rules")
        }
        // `between/3` is a library predicate elsewhere, and a likely name in a yard.
        _ if name != "between" && builtin(name, arity).is_some() => {
            (format!("`{name}/{arity}` is built in, and cannot be defined"), "choose another name")
        }
        _ => return Ok(()),
    };
    Err(place.error(cause).hint(hint))
}

/// The place of `name` in the body of a clause, or else the whole clause.
fn narrowed(clause: &Place, name: &str) -> Place {
    let body = clause.quote().and_then(|text| text.split_once(":-")).map_or("", |(_, body)| body);
    let word = |c: char| c.is_alphanumeric() || c == '_';
    let mut found = body.match_indices(name);
    let found = found.find(|(at, _)| !body[..*at].ends_with(word) && !body[at + name.len()..].starts_with(word));
    found.map_or_else(|| clause.clone(), |(_, text)| clause.source.place_of(text))
}
