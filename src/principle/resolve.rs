//! Says what each name in a principle stands for, and expands definitions.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::parse::{Binder, Body, Phrase, Statement, Word};
use super::{Formula, Naming, library};
use crate::ladder::{Ladder, RelayId};
use crate::source::{Diagnostic, Place, Result, did_you_mean, limits};
use crate::yard::{Argument, Predicate, Question};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Object(pub usize);

/// A quantified variable. Each quantifier has its own, also each copy of a definition's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot(pub usize);

/// The position of a question to the yard, and of its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Relation(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Slot(Slot),
    Object(Object),
}

pub(super) type Resolved<'a> = Formula<Leaf<'a>>;

#[derive(Debug)]
pub(super) enum Leaf<'a> {
    Relay(RelayId),
    Named(&'a Word, Vec<Value>),
    /// An observer or a choice, by the position of its statement.
    Kept(usize, Vec<Value>),
    Fact(Relation, Vec<Value>),
    Equal(Value, Value),
    Quantified {
        universal: bool,
        slots: Vec<Slot>,
        body: Box<Resolved<'a>>,
    },
}

/// A statement with its variables, and the declared predicates that it lacks.
pub(super) struct Meaning<'a> {
    pub slots: Vec<Slot>,
    pub formula: Resolved<'a>,
    pub missing: BTreeSet<String>,
    /// The observers that it reads.
    pub observers: BTreeSet<usize>,
}

pub(super) struct Resolver<'a, 'l> {
    ladder: &'l Ladder,
    naming: &'a Naming,
    predicates: BTreeSet<Predicate>,
    statements: &'a [Statement],
    /// The statements that define or declare each name.
    definitions: FxHashMap<&'a str, Vec<usize>>,
    pub objects: IndexSet<String, FxBuildHasher>,
    pub questions: IndexSet<Question>,
    /// The sort of each slot.
    pub sorts: Vec<Relation>,
    /// Objects that principles name, which the yard must know.
    pub constants: Vec<&'a Word>,
    pub used_naming: BTreeSet<&'a str>,
    scope: Vec<(&'a str, Value)>,
    expanding: Vec<usize>,
    steps: usize,
    missing: BTreeSet<String>,
    observers: BTreeSet<usize>,
}

impl<'a, 'l> Resolver<'a, 'l> {
    pub fn new(
        ladder: &'l Ladder,
        naming: &'a Naming,
        predicates: Vec<Predicate>,
        statements: &'a [Statement],
    ) -> Result<Self> {
        let mut definitions: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        let mut first: FxHashMap<(&str, Option<&str>), &Place> = FxHashMap::default();
        for (index, statement) in statements.iter().enumerate() {
            let Word { text, place, .. } = &statement.name;
            let is_claim = matches!(statement.body, Body::Claim { .. });
            // Claims share one list of results. A definition need be unique only in its file.
            if let Some(other) = first.insert((text, (!is_claim).then(|| place.file())), place) {
                return Err(place.error(format!("the name `{text}` is taken, at {other}")).hint("rename one of them"));
            }
            if !is_claim {
                definitions.entry(text).or_default().push(index);
            }
        }
        Ok(Resolver {
            ladder,
            naming,
            predicates: predicates.into_iter().collect(),
            statements,
            definitions,
            objects: IndexSet::default(),
            questions: IndexSet::new(),
            sorts: Vec::new(),
            constants: Vec::new(),
            used_naming: BTreeSet::new(),
            scope: Vec::new(),
            expanding: Vec::new(),
            steps: 0,
            missing: BTreeSet::new(),
            observers: BTreeSet::new(),
        })
    }

    /// The meaning of a claim, an observer or a choice. Its slots are its parameters, or its leading `forall`.
    pub fn statement(&mut self, statement: &'a Statement) -> Result<Meaning<'a>> {
        self.scope.clear();
        let mut slots = Vec::new();
        let formula = match &statement.body {
            Body::Claim { formula, .. } => {
                let mut formula = self.formula(formula, 0)?;
                while let Formula::Atom(Leaf::Quantified { universal: true, slots: inner, body }) = formula {
                    slots.extend(inner);
                    formula = *body;
                }
                formula
            }
            Body::Observer(formula) => {
                slots = self.bind(&statement.parameters)?;
                self.formula(formula, 0)?
            }
            Body::Choice => {
                slots = self.bind(&statement.parameters)?;
                Formula::Const(true)
            }
            Body::Define(_) | Body::Relay | Body::Fact => Formula::Const(true),
        };
        Ok(Meaning {
            slots,
            formula,
            missing: std::mem::take(&mut self.missing),
            observers: std::mem::take(&mut self.observers),
        })
    }

    fn formula(&mut self, formula: &'a Formula<Phrase>, depth: usize) -> Result<Resolved<'a>> {
        self.steps += 1;
        if let Some(&outermost) = self.expanding.first()
            && (self.steps > limits::EXPANSION || depth > 8 * limits::NESTING)
        {
            let error = self.statements[outermost]
                .name
                .place
                .error("this definition expands past the limit on size or nesting");
            return Err(error.hint("an `observer` is worked out once for each object, and not copied"));
        }
        match formula {
            Formula::Const(value) => Ok(Formula::Const(*value)),
            Formula::Apply(operator, operands) => {
                let operands: Result<_> = operands.iter().map(|operand| self.formula(operand, depth + 1)).collect();
                Ok(Formula::Apply(*operator, operands?))
            }
            Formula::Atom(Phrase::Name(name)) => self.name(name, depth),
            Formula::Atom(Phrase::Call(name, arguments)) => self.call(name, arguments, depth),
            Formula::Atom(Phrase::Equal(left, right)) => {
                Ok(Formula::Atom(Leaf::Equal(self.known_value(left), self.known_value(right))))
            }
            Formula::Atom(Phrase::Quantified { universal, binders, body }) => {
                let outer = self.scope.len();
                let slots = self.bind(binders)?;
                let body = Box::new(self.formula(body, depth + binders.len())?);
                self.scope.truncate(outer);
                Ok(Formula::Atom(Leaf::Quantified { universal: *universal, slots, body }))
            }
        }
    }

    fn bind(&mut self, binders: &'a [Binder]) -> Result<Vec<Slot>> {
        let mut slots = Vec::new();
        for Binder { variable, sort } in binders {
            let sort = sort.as_ref().unwrap_or(variable);
            if self.variable(variable).is_some() || self.scope.len() >= limits::NESTING {
                let error =
                    variable.place.error(format!("the variable `{}` is already bound, or too many are", variable.text));
                return Err(error.hint("give each variable its own name"));
            }
            if !self.yard_has(&sort.text, 1) && !self.is_declared(sort, 1) {
                let sorts = self.predicates.iter().filter(|predicate| predicate.arity == 1);
                let hint = did_you_mean(&sort.text, sorts.map(|predicate| predicate.name.as_str()));
                return Err((sort.place.error(format!("unknown sort `{}`", sort.text)))
                    .hint(hint.unwrap_or("a sort is a predicate of the yard with one argument".into())));
            }
            slots.push(Slot(self.sorts.len()));
            self.scope.push((&variable.text, Value::Slot(Slot(self.sorts.len()))));
            let sort = self.ask(&sort.text, vec![Argument::Any]);
            self.sorts.push(sort);
        }
        Ok(slots)
    }

    fn name(&mut self, name: &'a Word, depth: usize) -> Result<Resolved<'a>> {
        let text = name.text.as_str();
        let is_predicate = !name.quoted
            && (self.naming.arity(text) == Some(0)
                || self.definitions(name).any(|(_, found)| found.parameters.is_empty()));
        match self.ladder.find(text) {
            _ if self.variable(name).is_some() => Err(name
                .place
                .error(format!("`{text}` is an object, not a formula"))
                .hint("say something of it, as in `set(r)`")),
            Some(_) if is_predicate => Err((name.place.error(format!("`{text}` is both a relay and a definition")))
                .hint(format!("write `\"{text}\"` for the relay, or `{text}()` for the definition"))),
            Some(relay) => Ok(Formula::Atom(Leaf::Relay(relay))),
            None if is_predicate => self.call(name, &[], depth),
            None => {
                let relays = self.ladder.relays().map(|(_, relay)| relay.name.as_str());
                let hint = did_you_mean(text, relays.chain(self.definitions.keys().copied()));
                Err((name.place.error(format!("`{text}` is not in the ladder")))
                    .hint(hint.unwrap_or("a bare name is a relay; a predicate takes brackets".into())))
            }
        }
    }

    /// A name means its own file's definition, else the naming list's, else another file's, else the yard's.
    ///
    /// The library counts as one file, and comes last for a project's files. Its defaults come last for itself.
    fn call(&mut self, name: &'a Word, arguments: &'a [Word], depth: usize) -> Result<Resolved<'a>> {
        let defining = |(_, found): &(usize, &Statement)| !matches!(found.body, Body::Relay | Body::Fact);
        let (built_in, definitions): (Vec<_>, Vec<_>) =
            self.definitions(name).filter(defining).partition(|(_, found)| is_builtin(&found.place));
        let fixed = built_in.iter().find(|(_, found)| found.place.file() != library::DEFAULTS);
        let (own, last) = match is_builtin(&name.place) {
            true => (fixed, built_in.first()),
            false => (definitions.iter().find(|(_, found)| found.place.file() == name.place.file()), fixed),
        };
        match (own, self.naming.arity(&name.text), &definitions[..]) {
            (Some(&(index, _)), ..) | (None, None, &[(index, _)]) => self.definition(index, name, arguments, depth),
            (None, Some(arity), _) => {
                check_arity(name, arity, arguments)?;
                self.used_naming.insert(&name.text);
                Ok(Formula::Atom(Leaf::Named(name, arguments.iter().map(|word| self.value(word)).collect())))
            }
            (None, None, [(_, one), (_, other), ..]) => {
                let cause = format!("`{}` is defined both at {} and at {}", name.text, one.place, other.place);
                Err(name.place.error(cause).hint("rename one of them"))
            }
            (None, None, []) => match last.filter(|_| !self.yard_has(&name.text, arguments.len())) {
                Some(&(index, _)) => self.definition(index, name, arguments, depth),
                None => self.fact(name, arguments),
            },
        }
    }

    fn definition(
        &mut self,
        index: usize,
        name: &'a Word,
        arguments: &'a [Word],
        depth: usize,
    ) -> Result<Resolved<'a>> {
        let statement = &self.statements[index];
        check_arity(name, statement.parameters.len(), arguments)?;
        let values: Vec<Value> = arguments.iter().map(|word| self.known_value(word)).collect();
        let Body::Define(formula) = &statement.body else {
            self.observers.insert(index);
            return Ok(Formula::Atom(Leaf::Kept(index, values)));
        };
        if self.expanding.contains(&index) {
            let error = name.place.error(format!("`{}` is defined in terms of itself", name.text));
            return Err(error.hint("an `observer` may read itself under `prev`"));
        }
        let parameters = statement.parameters.iter().map(|binder| binder.variable.text.as_str());
        let outer = std::mem::replace(&mut self.scope, parameters.zip(values).collect());
        self.expanding.push(index);
        let expanded = self.formula(formula, depth + 1);
        self.expanding.pop();
        self.scope = outer;
        expanded
    }

    fn fact(&mut self, name: &'a Word, arguments: &'a [Word]) -> Result<Resolved<'a>> {
        let is_relay = self
            .definitions(name)
            .any(|(_, found)| matches!(found.body, Body::Relay) && is_beside(&found.place, &name.place));
        if is_relay || !self.yard_has(&name.text, arguments.len()) {
            return if self.is_declared(name, arguments.len()) {
                Ok(Formula::Const(false))
            } else {
                Err(self.unknown(name, arguments))
            };
        }
        let values: Vec<Value> = arguments.iter().map(|word| self.known_value(word)).collect();
        let domain = |value: &Value| match *value {
            Value::Slot(slot) => Argument::OfSort(self.questions[self.sorts[slot.0].0].predicate.clone()),
            Value::Object(object) => Argument::Object(self.objects[object.0].clone()),
        };
        let relation = self.ask(&name.text, values.iter().map(domain).collect());
        Ok(Formula::Atom(Leaf::Fact(relation, values)))
    }

    fn unknown(&self, name: &Word, arguments: &[Word]) -> Diagnostic {
        let declared = self.definitions(name).map(|(_, found)| found.parameters.len());
        let in_yard =
            self.predicates.iter().filter(|predicate| predicate.name == name.text).map(|predicate| predicate.arity);
        if let Some(Err(error)) = declared.chain(in_yard).next().map(|arity| check_arity(name, arity, arguments)) {
            return error;
        }
        let known = (self.predicates.iter().map(|predicate| predicate.name.as_str()))
            .chain(self.naming.predicates().map(|(name, _)| name))
            .chain(self.definitions.keys().copied());
        (name.place.error(format!("unknown predicate `{}`", name.text)))
            .hint(did_you_mean(&name.text, known).unwrap_or("add it to [naming] or to the yard, or `define` it".into()))
    }

    /// Whether a `relay` or a `fact` statement beside `name` allows it to be absent. If so, it is noted as missing.
    fn is_declared(&mut self, name: &Word, arity: usize) -> bool {
        let declaration = self.definitions(name).find(|(_, found)| {
            is_beside(&found.place, &name.place)
                && found.parameters.len() == arity
                && matches!(found.body, Body::Relay | Body::Fact)
        });
        let Some((_, found)) = declaration else { return false };
        let provider = if matches!(found.body, Body::Relay) { "naming" } else { "yard" };
        self.missing.insert(format!("{}/{arity} ({provider})", name.text));
        true
    }

    fn definitions(&self, name: &Word) -> impl Iterator<Item = (usize, &'a Statement)> {
        let statements = self.statements;
        self.definitions.get(name.text.as_str()).into_iter().flatten().map(move |&index| (index, &statements[index]))
    }

    pub fn yard_has(&self, name: &str, arity: usize) -> bool {
        self.predicates.contains(&Predicate { name: name.into(), arity })
    }

    fn ask(&mut self, predicate: &str, arguments: Vec<Argument>) -> Relation {
        Relation(self.questions.insert_full(Question { predicate: predicate.into(), arguments }).0)
    }

    fn variable(&self, word: &Word) -> Option<Value> {
        self.scope.iter().find(|(name, _)| !word.quoted && *name == word.text).map(|&(_, value)| value)
    }

    fn value(&mut self, word: &Word) -> Value {
        self.variable(word).unwrap_or_else(|| Value::Object(Object(self.objects.insert_full(word.text.clone()).0)))
    }

    /// As [`Self::value`], where a misspelt variable would otherwise be an object of which nothing is true.
    fn known_value(&mut self, word: &'a Word) -> Value {
        if self.variable(word).is_none() {
            self.constants.push(word);
        }
        self.value(word)
    }
}

fn is_builtin(place: &Place) -> bool {
    place.file().starts_with("builtin:")
}

/// The library's declarations must not excuse a gap in a user's own principle.
fn is_beside(one: &Place, other: &Place) -> bool {
    one.file() == other.file() || (is_builtin(one) && is_builtin(other))
}

fn check_arity(name: &Word, arity: usize, arguments: &[Word]) -> Result<()> {
    if arity == arguments.len() {
        return Ok(());
    }
    let cause =
        format!("`{}` takes {arity} argument{}, not {}", name.text, if arity == 1 { "" } else { "s" }, arguments.len());
    Err(name.place.error(cause).hint("compare this with its definition"))
}
