//! Keeps the rules' answers for one construction phase up to date.

use std::collections::BTreeMap;
use std::time::Instant;

use super::Effort;
use crate::datalog::{Engine, Facts, Number, Predicate, Program, Rule, Value, Why};
use crate::source::Result;
use crate::yard::design::Design;
use crate::yard::{self, Yard, facts};

type Rows = Vec<Vec<Value>>;

/// The facts that are the same in every phase: the limits, and those of the Prolog files.
pub(super) struct Given(BTreeMap<Predicate, Rows>);

impl Given {
    pub fn new(yard: &Yard, program: &Program, limits: BTreeMap<String, Number>) -> Result<Given> {
        let mut wanted: Vec<Predicate> = Vec::new();
        for rule in program.rules() {
            wanted.extend(needs(rule, program)?.into_iter().map(|need| need.predicate).chain([rule.predicate.clone()]));
        }
        let used = program.inputs_of(&wanted).into_iter().map(|it| yard::Predicate { name: it.name, arity: it.arity });
        let in_prolog: Vec<yard::Predicate> = used.filter(|it| yard.prolog_predicates().contains(it)).collect();
        let names = in_prolog.iter().map(|it| Predicate::new(&*it.name, it.arity));
        let mut given: BTreeMap<Predicate, Rows> = names.zip(yard.prolog_rows(&in_prolog)?).collect();
        let limits = limits.into_iter().map(|(name, value)| vec![name.into(), value.into()]);
        given.entry(Predicate::new("limit", 2)).or_default().extend(limits);
        Ok(Given(given))
    }
}

/// A `%| needs: name/arity reason` line: the rule says nothing unless that predicate has a row.
struct Need {
    predicate: Predicate,
    reason: String,
    /// Whether it can be told before the engine runs, which saves working out the rule's other facts.
    is_input: bool,
}

fn needs(rule: &Rule, program: &Program) -> Result<Vec<Need>> {
    let read = |line: &str| {
        let (indicator, reason) = line.split_once(' ').unwrap_or((line, ""));
        let predicate =
            indicator.split_once('/').and_then(|(name, arity)| program.predicate(name, arity.parse().ok()?));
        let predicate = predicate.ok_or_else(|| {
            let message = format!("rule {} needs `{indicator}`, which is no predicate", rule.name);
            rule.place.error(message).hint("write it as in `%| needs: balise/1 the layout has no balises`")
        })?;
        let reason = if reason.is_empty() { format!("there is no {indicator}") } else { reason.trim().to_owned() };
        let alone = std::slice::from_ref(&predicate);
        Ok(Need { is_input: program.inputs_of(alone) == alone, predicate, reason })
    };
    rule.values("needs").map(read).collect()
}

/// Works out each input predicate of one phase at most once.
struct Supply<'a> {
    design: &'a Design<'a>,
    given: &'a Given,
    known: BTreeMap<Predicate, Result<Rows>>,
}

impl Supply<'_> {
    fn rows(&mut self, predicate: &Predicate) -> &Result<Rows> {
        self.known.entry(predicate.clone()).or_insert_with(|| {
            let relation = facts::find(&predicate.name, predicate.arity);
            let mut rows = relation.map_or(Ok(Vec::new()), |relation| relation.rows(self.design))?;
            rows.extend(self.given.0.get(predicate).into_iter().flatten().cloned());
            Ok(rows)
        })
    }

    /// Why a rule cannot be checked, as far as that shows before the engine runs.
    fn lack(&mut self, rule: &Rule, needs: &[Need], program: &Program) -> Option<String> {
        let is_unmet = |need: &&Need| need.is_input && self.rows(&need.predicate).as_ref().is_ok_and(Vec::is_empty);
        needs.iter().find(is_unmet).map(|need| need.reason.clone()).or_else(|| {
            let inputs = program.inputs_of(std::slice::from_ref(&rule.predicate));
            inputs.iter().find_map(|input| Some(self.rows(input).as_ref().err()?.message.clone()))
        })
    }
}

#[derive(Default)]
pub(super) struct PhaseRun {
    wanted: Vec<Predicate>,
    facts: Facts,
    engine: Option<Engine>,
}

impl PhaseRun {
    /// Brings the answers up to date. Returns for each rule why it is not checked, if it is not.
    pub fn update(
        &mut self,
        program: &Program,
        design: &Design,
        given: &Given,
        effort: &mut Effort,
    ) -> Result<Vec<Option<String>>> {
        let mut supply = Supply { design, given, known: BTreeMap::new() };
        let (mut wanted, mut plans) = (Vec::new(), Vec::new());
        for rule in program.rules() {
            let mut needs = needs(rule, program)?;
            let lack = supply.lack(rule, &needs, program);
            needs.retain(|need| !need.is_input);
            if lack.is_none() {
                wanted.extend(needs.iter().map(|need| need.predicate.clone()).chain([rule.predicate.clone()]));
            }
            plans.push((lack, needs));
        }
        wanted.sort();
        wanted.dedup();

        let mut facts = Facts::default();
        for input in program.inputs_of(&wanted) {
            facts.declare(&input.name, input.arity);
            supply.rows(&input);
            let rows = supply.known.remove(&input).transpose()?;
            rows.into_iter().flatten().for_each(|row| facts.add(&input.name, row));
        }
        // The engine is put back only if it succeeds, so that it always holds `self.facts`.
        let kept = self.engine.take().filter(|_| self.wanted == wanted);
        let changes = kept.is_some().then(|| facts.changes_since(&self.facts));
        let start = Instant::now();
        let engine = match kept.zip(changes.as_ref()) {
            Some((mut engine, changes)) => engine.apply(changes).map(|_| engine)?,
            None => Engine::new(program, &wanted).and_then(|mut engine| engine.update(&facts).map(|_| engine))?,
        };
        effort.in_engine += start.elapsed();
        effort.facts += facts.len();
        effort.changed_facts += changes.map_or(facts.len(), |changes| changes.len());

        let unmet = |needs: Vec<Need>| needs.into_iter().find(|need| engine.rows(&need.predicate).is_empty());
        let lacking = plans.into_iter().map(|(lack, needs)| lack.or_else(|| Some(unmet(needs)?.reason))).collect();
        *self = PhaseRun { wanted, facts, engine: Some(engine) };
        Ok(lacking)
    }

    pub fn prepare(&mut self) {
        self.engine.iter_mut().for_each(Engine::prepare);
    }

    pub fn rows(&self, predicate: &Predicate) -> Rows {
        self.engine.as_ref().map(|engine| engine.rows(predicate)).unwrap_or_default()
    }

    pub fn why(&mut self, predicate: &Predicate, row: &[Value]) -> Option<Why> {
        self.engine.as_mut()?.why(predicate, row)
    }

    pub fn to_prolog(&self, program: &Program) -> Result<String> {
        let is_rule = |predicate: &&Predicate| program.rules().iter().any(|rule| rule.predicate == **predicate);
        program.to_prolog(&self.wanted.iter().filter(is_rule).cloned().collect::<Vec<_>>(), &self.facts)
    }
}
