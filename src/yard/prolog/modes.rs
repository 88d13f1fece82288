//! Finds out when a predicate can be asked with unbound arguments.
//!
//! A question means the ground goal. Asking once with variables is far quicker, and gives the same
//! rows only if no test, negation or cut meets a variable that the ground goal would have bound. So
//! each clause is walked from left to right, following what is known of each variable. A predicate
//! *generates* if every such variable is made ground, by facts or by other generators, before
//! anything else looks at it. A recursive call is assumed to generate: by induction on the length
//! of a derivation, that is sound whenever the search ends.

use rustc_hash::FxHashSet;

use super::{Callee, DefinitionId, Program, Term};

/// After this many goals the analysis gives up, which costs only speed.
const MOST_STEPS: usize = 20_000;

/// Ordered so that the greater of two branches describes both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Ground,
    /// Perhaps unbound, but alike in both ways of asking.
    Alike,
    /// Unbound when asked with variables, and bound in the ground goal.
    Open,
}

struct Analysis<'a> {
    program: &'a Program,
    assumed: FxHashSet<(DefinitionId, Vec<bool>)>,
    steps: usize,
}

/// Whether the predicate yields exactly its true ground rows when only the `given` arguments are bound.
pub fn generates(program: &Program, id: DefinitionId, given: &[bool]) -> bool {
    Analysis { program, assumed: FxHashSet::default(), steps: 0 }.predicate(id, given.to_vec())
}

fn at_most(term: &Term, bindings: &[Binding], bound: Binding) -> bool {
    term.all_variables(&mut |variable| bindings[variable] <= bound)
}

fn set(term: &Term, bindings: &mut [Binding], binding: Binding) {
    term.each_variable(|variable| bindings[variable] = binding);
}

fn cuts(goal: &Term) -> bool {
    match goal.goal() {
        Some(("!", [])) => true,
        Some(("," | ";" | "->", parts)) => parts.iter().any(cuts),
        _ => false,
    }
}

impl Analysis<'_> {
    fn predicate(&mut self, id: DefinitionId, given: Vec<bool>) -> bool {
        let (_, definition) = self.program.definition(id);
        if !definition.has_rules || given.iter().all(|&given| given) || !self.assumed.insert((id, given.clone())) {
            return true;
        }
        definition.clauses.iter().filter(|clause| !clause.is_ground_fact()).all(|clause| {
            let mut bindings = vec![Binding::Alike; clause.variables];
            clause.arguments.iter().for_each(|argument| set(argument, &mut bindings, Binding::Open));
            for (argument, _) in clause.arguments.iter().zip(&given).filter(|(_, given)| **given) {
                set(argument, &mut bindings, Binding::Ground);
            }
            clause.body.iter().all(|body| !cuts(body) && self.goal(body, id.in_library, &mut bindings))
                && clause.arguments.iter().all(|argument| at_most(argument, &bindings, Binding::Ground))
        })
    }

    /// Whether the goal acts alike in both ways of asking. If so, `bindings` is brought up to date.
    fn goal(&mut self, goal: &Term, in_library: bool, bindings: &mut Vec<Binding>) -> bool {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return false;
        }
        match goal.goal() {
            Some((",", parts @ [_, _])) => parts.iter().all(|part| self.goal(part, in_library, bindings)),
            Some(("->", [condition, then])) => {
                at_most(condition, bindings, Binding::Alike)
                    && self.goal(condition, in_library, bindings)
                    && self.goal(then, in_library, bindings)
            }
            Some((";", [left, right])) => {
                let mut other = bindings.clone();
                let both = self.goal(left, in_library, bindings) && self.goal(right, in_library, &mut other);
                bindings.iter_mut().zip(other).for_each(|(binding, other)| *binding = other.max(*binding));
                both
            }
            _ => {
                let assumed = self.assumed.clone();
                if self.grounds(goal, in_library, bindings) {
                    return true;
                }
                self.assumed = assumed;
                at_most(goal, bindings, Binding::Alike)
            }
        }
    }

    /// Whether a call is known to generate. Only then is `bindings` changed.
    fn grounds(&mut self, goal: &Term, in_library: bool, bindings: &mut [Binding]) -> bool {
        let Some((name, arguments)) = goal.goal() else { return false };
        let given: Vec<bool> = arguments.iter().map(|argument| at_most(argument, bindings, Binding::Ground)).collect();
        let generates = match (self.program.callee(name, arguments.len(), in_library), arguments) {
            (None, _) => false,
            (Some(Callee::Defined(id)), _) => self.predicate(id, given),
            (_, [_, _]) if name == "=" => given.contains(&true),
            (_, [template, inner, result]) if name == "findall" || name == "aggregate_all" => {
                let mut inside = bindings.to_vec();
                let collects = [template, inner].iter().all(|term| at_most(term, bindings, Binding::Alike))
                    && !cuts(inner)
                    && self.goal(inner, in_library, &mut inside)
                    && at_most(template, &inside, Binding::Ground);
                if collects {
                    set(result, bindings, Binding::Ground);
                }
                return collects;
            }
            (Some(Callee::Builtin(builtin)), _) => {
                builtin.modes.chars().zip(given).all(|(mode, given)| given || mode == '-')
            }
        };
        if generates {
            set(goal, bindings, Binding::Ground);
        }
        generates
    }
}
