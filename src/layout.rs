//! Layout rules: runs them over each construction phase of a yard, and turns their answers into findings.

mod finding;
mod outcome;
mod phase_run;
pub mod rule_file;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::time::Duration;

pub use finding::Finding;
pub use outcome::Outcome;
pub use rule_file::RuleFile;

use self::finding::Locator;
use self::phase_run::{Given, PhaseRun};
use self::rule_file::RuleText;
use crate::datalog::{Number, Predicate, Program, Rule};
use crate::source::{Diagnostic, Inputs, Result, did_you_mean};
use crate::yard::{Name, Yard, facts};

/// The values of `limit/2` that a project sets, in metres.
pub type Limits = BTreeMap<String, f64>;

const DEFAULT_LIMITS: [(&str, i32); 3] =
    [("home_signal_distance", 200), ("detection_section_length", 21), ("dead_zone", 3)];

/// Checks a yard against rules, once.
pub fn check(yard: &Yard, inputs: &Inputs, rules: &[RuleFile], limits: &Limits) -> Result<Outcome> {
    Checker::default().check(yard, inputs, rules, limits)
}

/// The predicates that every rule file can use without defining them.
pub fn given_predicates() -> Vec<Predicate> {
    let of_station = facts::relations().map(|relation| Predicate::new(relation.name, relation.arity));
    of_station.chain([Predicate::new("limit", 2)]).collect()
}

/// The rules of some files, with no yard. A rule with several blocks comes once for each.
pub fn rules(inputs: &Inputs, files: &[RuleFile]) -> Result<Vec<Rule>> {
    Ok(rule_file::compile(&rule_file::read(inputs, files)?, &given_predicates())?.rules().to_vec())
}

/// Checks a yard again and again. It keeps an engine for each phase, and gives it only the facts that changed.
#[derive(Default)]
pub struct Checker {
    /// Whether findings get the facts and clauses that led to them.
    pub explains: bool,
    compiled: Option<Compiled>,
    runs: BTreeMap<Option<Name>, PhaseRun>,
    /// What the last check cost.
    pub effort: Effort,
}

#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub facts: usize,
    pub changed_facts: usize,
    /// The time in the Datalog engine, without reading files or working out facts.
    pub in_engine: Duration,
}

struct Compiled {
    sources: Vec<RuleText>,
    given: Vec<Predicate>,
    program: Program,
}

impl Checker {
    pub fn check(&mut self, yard: &Yard, inputs: &Inputs, rules: &[RuleFile], limits: &Limits) -> Result<Outcome> {
        let compiled = self.compile(yard, inputs, rules)?;
        let outcome = self.run(&compiled, yard, limits);
        self.compiled = Some(compiled);
        outcome
    }

    fn compile(&mut self, yard: &Yard, inputs: &Inputs, rules: &[RuleFile]) -> Result<Compiled> {
        let sources = rule_file::read(inputs, rules)?;
        let mut given = given_predicates();
        given.extend(yard.prolog_predicates().iter().map(|it| Predicate::new(&*it.name, it.arity)));
        given.sort();
        given.dedup();
        let texts = |sources: &[RuleText]| sources.iter().map(|it| it.text().to_owned()).collect::<Vec<_>>();
        if let Some(known) =
            self.compiled.take().filter(|it| it.given == given && texts(&it.sources) == texts(&sources))
        {
            return Ok(known);
        }
        self.runs.clear();
        Ok(Compiled { program: rule_file::compile(&sources, &given)?, sources, given })
    }

    fn run(&mut self, compiled: &Compiled, yard: &Yard, limits: &Limits) -> Result<Outcome> {
        let given = Given::new(yard, &compiled.program, all_limits(limits, &compiled.sources)?)?;
        let phases: Vec<Option<Name>> = match &yard.station.phases[..] {
            [] => vec![None],
            phases => phases.iter().cloned().map(Some).collect(),
        };
        self.runs.retain(|phase, _| phases.contains(phase));
        self.effort = Effort::default();
        let mut outcome = Outcome::new(yard, compiled.program.rules());
        for phase in phases {
            let design = yard.design(phase.as_deref());
            let run = self.runs.entry(phase.clone()).or_default();
            let lacking = run.update(&compiled.program, &design, &given, &mut self.effort)?;
            let locator = Locator::new(yard, &design);
            let mut findings = Vec::new();
            for (rule, _) in compiled.program.rules().iter().zip(&lacking).filter(|(_, lacks)| lacks.is_none()) {
                for row in run.rows(&rule.predicate) {
                    let why = self.explains.then(|| run.why(&rule.predicate, &row)).flatten();
                    findings.push(Finding { why, ..Finding::new(rule, &row, &locator) });
                }
            }
            outcome.add_phase(phase.as_deref(), findings, compiled.program.rules().iter().zip(lacking));
        }
        outcome.finish();
        Ok(outcome)
    }

    /// Does now, while nobody waits, the work that would otherwise slow the first check after a change.
    pub fn prepare_for_changes(&mut self) {
        self.runs.values_mut().for_each(PhaseRun::prepare);
    }

    /// The rules and facts of the last phase as a tabled program for SWI-Prolog, which prints the rules' answers.
    pub fn to_prolog(&self) -> Result<String> {
        match self.compiled.as_ref().zip(self.runs.values().next_back()) {
            Some((compiled, run)) => run.to_prolog(&compiled.program),
            None => Ok(String::new()),
        }
    }
}

fn all_limits(set: &Limits, sources: &[RuleText]) -> Result<BTreeMap<String, Number>> {
    let mut limits: BTreeMap<String, Number> =
        DEFAULT_LIMITS.map(|(name, value)| (name.to_owned(), value.into())).into();
    for (name, &value) in set {
        let is_used = |source: &RuleText| {
            let mut uses = source.text().split("limit(").skip(1);
            uses.any(|rest| rest.split(',').next().is_some_and(|it| it.trim().trim_matches(['\'', '"']) == name))
        };
        if !limits.contains_key(name) && !sources.iter().any(is_used) {
            let known = DEFAULT_LIMITS.map(|(name, _)| name);
            let hint = did_you_mean(name, known).unwrap_or(format!("the built-in limits are {}", known.join(", ")));
            return Err(Diagnostic::new(format!("no rule uses a limit named `{name}`")).hint(hint));
        }
        let number = Number::from_f64(value).filter(|_| value >= 0.0).ok_or_else(|| {
            Diagnostic::new(format!("the limit `{name}` cannot be {value}"))
                .hint("give it in metres, as a number from 0 up")
        })?;
        limits.insert(name.clone(), number);
    }
    Ok(limits)
}
