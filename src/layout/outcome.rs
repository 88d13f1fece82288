//! The result of checking layout rules, over all construction phases.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::Finding;
use crate::datalog::{Rule, Severity};
use crate::yard::{Counts, Yard};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Outcome {
    /// In the order of the rules.
    pub findings: Vec<Finding>,
    pub unchecked: Vec<Unchecked>,
    /// The names of all the rules, checked or not.
    pub rules: Vec<String>,
    pub phases: Vec<String>,
    pub counts: Counts,
}

/// A rule that lacked its data.
#[derive(Clone, Debug, Serialize)]
pub struct Unchecked {
    pub rule: String,
    pub reason: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub phases: Vec<String>,
}

impl Outcome {
    pub(super) fn new(yard: &Yard, rules: &[Rule]) -> Outcome {
        let rules: IndexSet<String> = rules.iter().map(|rule| rule.name.clone()).collect();
        let phases = yard.station.phases.iter().map(ToString::to_string).collect();
        Outcome { rules: rules.into_iter().collect(), phases, counts: yard.counts(), ..Outcome::default() }
    }

    /// `blocks` has each block of each rule, with why it was not checked. A rule is unchecked if all its blocks are.
    pub(super) fn add_phase<'a>(
        &mut self,
        phase: Option<&str>,
        findings: Vec<Finding>,
        blocks: impl Iterator<Item = (&'a Rule, Option<String>)>,
    ) {
        let phases = || phase.map(str::to_owned).into_iter().collect::<Vec<_>>();
        self.findings.extend(findings.into_iter().map(|finding| Finding { phases: phases(), ..finding }));
        let mut lacking: IndexMap<&str, Option<String>> = IndexMap::new();
        for (rule, lack) in blocks {
            let known = lacking.entry(&rule.name).or_insert(lack.clone());
            *known = known.take().filter(|_| lack.is_some());
        }
        for (rule, reason) in lacking.into_iter().filter_map(|(rule, lack)| Some((rule.to_owned(), lack?))) {
            match self.unchecked.iter_mut().find(|known| known.rule == rule && known.reason == reason) {
                Some(known) => known.phases.extend(phases()),
                None => self.unchecked.push(Unchecked { rule, reason, phases: phases() }),
            }
        }
    }

    /// Makes one finding of those that are the same in several phases.
    pub(super) fn finish(&mut self) {
        let mut merged: IndexMap<_, Finding> = IndexMap::new();
        for finding in std::mem::take(&mut self.findings) {
            let rule = self.rules.iter().position(|rule| *rule == finding.rule);
            let keys: Vec<String> = finding.places.iter().map(|place| place.object.clone()).collect();
            let phases = finding.phases.clone();
            let known = merged.entry((rule, keys, finding.objects.clone(), finding.message.clone())).or_insert(finding);
            known.phases.extend(phases);
            known.phases.dedup();
        }
        merged.sort_by_cached_key(|key, finding| (key.0, finding.places.first().map(|it| (it.file.clone(), it.line))));
        self.findings = merged.into_values().collect();
    }

    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }

    /// How many rules were checked in some phase.
    pub fn checked_rules(&self) -> usize {
        let lacking = |rule: &String| {
            let of_rule = self.unchecked.iter().filter(|unchecked| unchecked.rule == *rule);
            of_rule.map(|unchecked| unchecked.phases.len().max(1)).sum::<usize>()
        };
        self.rules.iter().filter(|rule| lacking(rule) < self.phases.len().max(1)).count()
    }

    /// The findings, the rules that were not checked and a summary, for a terminal.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for finding in &self.findings {
            text +=
                &format!("{}[{}]: {}{}\n", finding.severity, finding.rule, finding.message, in_phases(&finding.phases));
            for place in &finding.places {
                let name = place.name.as_ref().map(|name| format!(" \"{name}\"")).unwrap_or_default();
                text += &format!("  {}:{}: {}{name}\n", place.file, place.line, place.object);
            }
            text.extend(finding.sentence.iter().map(|it| format!("  {}:{}: the sentence\n", it.file, it.line)));
            let why = finding.why.as_ref().map(ToString::to_string).unwrap_or_default();
            text.extend(why.lines().map(|line| format!("    {line}\n")));
        }
        let mut by_reason: IndexMap<String, Vec<&str>> = IndexMap::new();
        for unchecked in &self.unchecked {
            let reason = format!("{}{}", unchecked.reason, in_phases(&unchecked.phases));
            by_reason.entry(reason).or_default().push(&unchecked.rule);
        }
        for (reason, rules) in by_reason {
            text += &format!("not checked, since {reason}: {}\n", rules.join(", "));
        }
        let count = |severity| self.findings.iter().filter(|finding| finding.severity == severity).count();
        let Counts { switches, signals, detectors } = self.counts;
        text + &format!(
            "{} and {}; checked {} of {} on {}, {} and {}\n",
            counted(count(Severity::Error), "error", "errors"),
            counted(count(Severity::Warning), "warning", "warnings"),
            self.checked_rules(),
            counted(self.rules.len(), "layout rule", "layout rules"),
            counted(switches, "switch", "switches"),
            counted(signals, "signal", "signals"),
            counted(detectors, "detector", "detectors"),
        )
    }
}

fn in_phases(phases: &[String]) -> String {
    match phases {
        [] => String::new(),
        [phase] => format!(" (in phase {phase})"),
        _ => format!(" (in phases {})", phases.join(", ")),
    }
}

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
