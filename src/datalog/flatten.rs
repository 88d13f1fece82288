//! Turns a clause with nested goals into flat clauses.
//!
//! Each way through the `;` of a body becomes a clause. The goal inside a negation or an aggregate becomes an inner
//! relation over the variables that it shares with the clause around it, computed on demand for their values.

use super::Number;
use super::names::Names;
use super::relation::{Clause, Literal, Relation, RelationId, Role};
use super::syntax::{self, Expression, Fold, Goal, Mode, Term, Test, Variable};
use crate::source::{Diagnostic, Place, Result};

/// The most flat clauses that one written clause may become.
const MOST_ALTERNATIVES: usize = 4096;

type Body = Vec<(Literal, Place)>;

pub(super) fn flatten(
    clause: &syntax::Clause,
    file: usize,
    names: &Names,
    relations: &mut Vec<Relation>,
) -> Result<Vec<Clause>> {
    // A goal that `fail` cuts off is in no alternative, but a misspelt name in it is still an error.
    for call in clause.body.calls() {
        names.resolve(&call.predicate, file, &call.place)?;
    }
    let mut variables = clause.variables.clone();
    if !matches!(&clause.body, Goal::All(goals) if goals.is_empty()) {
        // One more variable, for the value that an aggregate folds. Each inner clause has its own use of it.
        variables = variables.iter().cloned().chain([("_Value".to_owned(), clause.head.place.clone())]).collect();
    }
    let blank = Clause { head: Vec::new(), body: Vec::new(), variables, place: clause.head.place.clone() };
    let mut flattener = Flattener { names, file, relations, blank, made: 0, inner: Vec::new() };
    let outer: Vec<Variable> = clause.head.terms.iter().filter_map(Term::variable).collect();
    let bodies = flattener.bodies(&clause.body, &outer)?;
    Ok(bodies.into_iter().map(|body| flattener.clause(clause.head.terms.clone(), body)).collect())
}

struct Flattener<'a> {
    names: &'a Names,
    file: usize,
    relations: &'a mut Vec<Relation>,
    blank: Clause,
    made: usize,
    /// The inner relations so far, by their goal and shared variables, for other alternatives to use.
    inner: Vec<(&'a Goal, Vec<Variable>, RelationId)>,
}

impl<'a> Flattener<'a> {
    fn clause(&self, head: Vec<Term>, body: Body) -> Clause {
        Clause { head, body, ..self.blank.clone() }
    }

    fn too_many(&self) -> Diagnostic {
        let error = self.blank.place.error(format!("this clause has more than {MOST_ALTERNATIVES} alternatives"));
        error.hint("give some of the `;` groups predicates of their own")
    }

    fn alternatives(&self, goal: &'a Goal) -> Result<Vec<Vec<&'a Goal>>> {
        let mut ways = Vec::new();
        match goal {
            Goal::Any(goals) => {
                for goal in goals {
                    ways.extend(self.alternatives(goal)?);
                    if ways.len() > MOST_ALTERNATIVES {
                        return Err(self.too_many());
                    }
                }
            }
            Goal::All(goals) => {
                ways.push(Vec::new());
                for goal in goals {
                    ways = self.product(ways, &self.alternatives(goal)?)?;
                }
            }
            _ => ways.push(vec![goal]),
        }
        Ok(ways)
    }

    /// Each of `starts` followed by each of `ends`.
    fn product<T: Clone>(&self, mut starts: Vec<Vec<T>>, ends: &[Vec<T>]) -> Result<Vec<Vec<T>>> {
        if let [end] = ends {
            starts.iter_mut().for_each(|start| start.extend_from_slice(end));
            return Ok(starts);
        }
        if starts.len() * ends.len() > MOST_ALTERNATIVES {
            return Err(self.too_many());
        }
        Ok(starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat())).collect())
    }

    fn bodies(&mut self, goal: &'a Goal, outer: &[Variable]) -> Result<Vec<Body>> {
        let mut all = Vec::new();
        for goals in self.alternatives(goal)? {
            let mut visible = outer.to_vec();
            goals.iter().for_each(|goal| mentions(goal, false, &mut visible));
            let mut bodies = vec![Vec::new()];
            for goal in goals {
                let literals = self.literals(goal, &visible)?;
                bodies = self.product(bodies, &literals)?;
            }
            self.made += bodies.len();
            if self.made > MOST_ALTERNATIVES {
                return Err(self.too_many());
            }
            all.extend(bodies);
        }
        Ok(all)
    }

    /// The alternatives for one goal that is neither `,` nor `;`.
    fn literals(&mut self, goal: &'a Goal, visible: &[Variable]) -> Result<Vec<Body>> {
        match goal {
            Goal::Call(call) => {
                let relation = self.names.resolve(&call.predicate, self.file, &call.place)?;
                Ok(vec![vec![(Literal::Holds(relation, call.terms.clone()), call.place.clone())]])
            }
            Goal::Test(test, place) => Ok(vec![vec![(Literal::Test(test.clone()), place.clone())]]),
            Goal::Not(inner, place) => Ok(vec![vec![(self.negation(inner, place, visible)?, place.clone())]]),
            Goal::Aggregate { fold, of, goal, result, place } => {
                let mut mentioned = Vec::new();
                of.variables(&mut mentioned);
                mentions(goal, true, &mut mentioned);
                let shared = shared(mentioned, visible);
                let relation = self.inner(goal, &shared, Some((*fold, of)), place)?;
                let key = || shared.iter().map(|&variable| Term::Variable(variable));
                let found = Literal::Holds(relation, key().chain([result.clone()]).collect());
                let mut bodies = vec![vec![(found, place.clone())]];
                if *fold == Fold::Sum {
                    let none = Literal::Lacks(relation, key().map(Some).chain([None]).collect());
                    let zero = Literal::Test(Test::Unify(result.clone(), Term::Constant(Number::ZERO.into())));
                    bodies.push(vec![(none, place.clone()), (zero, place.clone())]);
                }
                Ok(bodies)
            }
            Goal::All(_) | Goal::Any(_) => unreachable!("alternatives are flat"),
        }
    }

    fn negation(&mut self, goal: &'a Goal, place: &Place, visible: &[Variable]) -> Result<Literal> {
        let mut mentioned = Vec::new();
        mentions(goal, true, &mut mentioned);
        let is_lone = |variable: Variable| {
            !visible.contains(&variable) && mentioned.iter().filter(|&&other| other == variable).count() == 1
        };
        let mut plain = Vec::new();
        mentions(goal, false, &mut plain);
        // Most often such a variable is misspelt, and the negation would say much more than was meant.
        let mut lone =
            plain.iter().filter(|&&variable| is_lone(variable)).map(|&variable| &self.blank.variables[variable]);
        if let Some((name, _)) = lone.find(|(name, _)| !name.starts_with('_')) {
            let error =
                place.error(format!("unsafe variable `{name}`: nothing outside this negation gives it a value"));
            return Err(error.hint("bind it by a positive goal, or write `_` if any value is meant"));
        }
        if let Goal::Call(call) = goal
            && mentioned.iter().all(|&variable| visible.contains(&variable) || is_lone(variable))
        {
            let relation = self.names.resolve(&call.predicate, self.file, &call.place)?;
            let terms = call.terms.iter().map(|term| (!term.variable().is_some_and(is_lone)).then(|| term.clone()));
            return Ok(Literal::Lacks(relation, terms.collect()));
        }
        let shared = shared(mentioned, visible);
        let relation = self.inner(goal, &shared, None, place)?;
        Ok(Literal::Lacks(relation, shared.into_iter().map(|variable| Some(Term::Variable(variable))).collect()))
    }

    fn inner(
        &mut self,
        goal: &'a Goal,
        shared: &[Variable],
        fold: Option<(Fold, &Expression)>,
        place: &Place,
    ) -> Result<RelationId> {
        if let Some(known) = self.inner.iter().find(|known| std::ptr::eq(known.0, goal) && known.1 == shared) {
            return Ok(known.2);
        }
        let mut bodies = self.bodies(goal, shared)?;
        let mut head = shared.to_vec();
        let mut modes = vec![Mode::Bound; shared.len()];
        if let Some((fold, of)) = fold {
            let value = self.blank.variables.len() - 1;
            head.push(value);
            modes.push(Mode::Free);
            if fold == Fold::Sum {
                let variables = |body: &Body| body.iter().flat_map(|(literal, _)| literal.variables()).collect();
                let each: Vec<Vec<Variable>> = bodies.iter().map(variables).collect();
                let is_member = |variable: &Variable| each.iter().all(|variables| variables.contains(variable));
                head.extend((0..value).filter(|variable| !shared.contains(variable)).filter(is_member));
            }
            let evaluate = Literal::Test(Test::Is(Term::Variable(value), of.clone()));
            bodies.iter_mut().for_each(|body| body.push((evaluate.clone(), place.clone())));
        }
        let head: Vec<Term> = head.into_iter().map(Term::Variable).collect();
        let words: Vec<&str> = place.quote().unwrap_or_default().split_whitespace().collect();
        let mut relation = Relation::new(words.join(" "), modes.len(), Role::Inner);
        relation.fold = fold.map(|(fold, _)| (shared.len(), fold));
        relation.modes = vec![modes];
        relation.clauses = bodies.into_iter().map(|body| self.clause(head.clone(), body)).collect();
        self.relations.push(relation);
        let id = RelationId(self.relations.len() - 1);
        self.inner.push((goal, shared.to_vec(), id));
        Ok(id)
    }
}

fn shared(mut mentioned: Vec<Variable>, visible: &[Variable]) -> Vec<Variable> {
    mentioned.sort_unstable();
    mentioned.dedup();
    mentioned.retain(|variable| visible.contains(variable));
    mentioned
}

/// Adds each mention of a variable; those inside negations and aggregates only if `nested`.
fn mentions(goal: &Goal, nested: bool, found: &mut Vec<Variable>) {
    match goal {
        Goal::Call(call) => found.extend(call.terms.iter().filter_map(Term::variable)),
        Goal::Test(test, _) => test.variables(found),
        Goal::All(goals) | Goal::Any(goals) => goals.iter().for_each(|goal| mentions(goal, nested, found)),
        Goal::Not(goal, _) if nested => mentions(goal, nested, found),
        Goal::Not(..) => {}
        Goal::Aggregate { of, goal, result, .. } => {
            found.extend(result.variable());
            if nested {
                of.variables(found);
                mentions(goal, nested, found);
            }
        }
    }
}
