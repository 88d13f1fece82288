//! The results of a run as every report tells them, and as templates see them.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use super::exhibit::{Curator, Exhibit};
use super::scene::Scenery;
use super::schematic::Schematic;
use super::story::Narrator;
use super::terminal::count;
use super::{Results, scope, text};
use crate::datalog::Severity;
use crate::layout;
use crate::principle::{Kind, Principle, PrincipleId};
use crate::project::{Decision, Ending, Outcome, Standing, Verdict};
use crate::prove::Method;

/// The most runs that get a chart, rungs and a diagram. The rest have their cause and their VCD file.
const FULL_EXHIBITS: usize = 300;
/// With more principles than this, those of one condition that are named alike are listed together.
const MANY_PRINCIPLES: usize = 40;

#[derive(Serialize)]
pub struct Document<'a> {
    pub name: &'a str,
    pub command: &'a str,
    pub version: &'static str,
    pub date: String,
    /// `violated`, `undecided`, `waived` or `holds`.
    pub result: &'static str,
    pub headline: String,
    pub totals: Totals,
    #[serde(flatten)]
    pub scope: scope::Scope,
    pub groups: Vec<Group<'a>>,
    pub findings: Vec<Finding<'a>>,
    pub waivers: Vec<Standing>,
    #[serde(skip)]
    pub exhibits: Vec<Exhibit>,
    #[serde(skip)]
    pub schematic: Option<Schematic>,
    #[serde(skip)]
    pub curator: Option<Curator<'a>>,
    #[serde(skip)]
    pub results: &'a Results<'a>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Totals {
    pub proved: usize,
    /// Those that are waived too.
    pub violated: usize,
    pub waived: usize,
    pub unknown: usize,
}

/// A principle, or several that are alike.
#[derive(Serialize)]
pub struct Group<'a> {
    pub name: String,
    pub title: &'a str,
    /// `violated`, `unknown`, `waived`, `proved`, `reached`, `not checked` or `no conditions`.
    pub status: &'static str,
    pub totals: Totals,
    pub conditions: Vec<Entry<'a>>,
}

#[derive(Serialize)]
pub struct Entry<'a> {
    pub label: String,
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
    /// The terms on which it is waived.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waiver: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exhibit: Option<usize>,
    /// What there is to say of one that is not proved and has no run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
    #[serde(skip)]
    pub principle: &'a Principle,
    #[serde(skip)]
    pub objects: &'a [String],
    #[serde(skip)]
    decision: &'a Decision,
}

#[derive(Serialize)]
pub struct Finding<'a> {
    /// From 1, as on its pin.
    pub number: usize,
    #[serde(flatten)]
    pub found: &'a layout::Finding,
    pub waiver: Option<String>,
}

impl Totals {
    fn of<'a>(entries: impl IntoIterator<Item = &'a Entry<'a>>) -> Totals {
        let mut totals = Totals::default();
        for entry in entries {
            totals.proved += usize::from(entry.verdict == Verdict::Proved);
            totals.violated += usize::from(entry.verdict == Verdict::Violated);
            totals.unknown += usize::from(entry.verdict == Verdict::Unknown);
            totals.waived += usize::from(entry.waiver.is_some());
        }
        totals
    }
}

impl<'a> Document<'a> {
    pub fn new(results: &'a Results<'a>) -> Document<'a> {
        let found = results.layout.iter().flat_map(|layout| &layout.findings);
        let finding =
            |(found, number)| Finding { number, found, waiver: results.waivers.of_finding(found).map(|it| it.terms()) };
        let findings: Vec<Finding> = found.zip(1..).map(finding).collect();
        let groups = results.proof.map(groups).unwrap_or_default();
        let has_runs = groups.iter().flat_map(|group| &group.conditions).any(|entry| entry.decision.trace.is_some());
        let objects: Vec<Vec<String>> = findings.iter().map(Finding::keys).collect();
        let mut document = Document {
            name: results.name,
            command: results.command,
            version: env!("CARGO_PKG_VERSION"),
            date: date(),
            result: "",
            headline: String::new(),
            totals: Totals::of(groups.iter().flat_map(|group| &group.conditions)),
            scope: scope::Scope::new(results),
            groups,
            findings,
            waivers: results.waivers.review(results.proof, results.layout),
            exhibits: Vec::new(),
            schematic: Schematic::new(results.yard, &objects, has_runs),
            curator: None,
            results,
        };
        (document.result, document.headline) = (document.result(), document.headline());
        if let Some(outcome) = results.proof.filter(|_| has_runs) {
            document.add_exhibits(outcome);
        }
        document
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.groups.iter().flat_map(|group| &group.conditions)
    }

    pub fn exhibit(&self, entry: &Entry) -> Option<&Exhibit> {
        entry.exhibit.map(|index| &self.exhibits[index])
    }

    /// One sentence on a condition that is not proved.
    pub fn complaint(&self, entry: &Entry) -> String {
        match self.exhibit(entry) {
            Some(exhibit) => format!("False in scan {}: {}", exhibit.length, exhibit.conjunct),
            None => entry.remark.clone().unwrap_or_default(),
        }
    }

    fn add_exhibits(&mut self, outcome: &'a Outcome) {
        let scenery = self.schematic.as_ref().map(|schematic| Scenery::new(outcome, schematic));
        let curator = Curator::new(Narrator::new(outcome), scenery.unwrap_or_default());
        let mut runs = Vec::new();
        for group in &mut self.groups {
            for (rank, entry) in group.conditions.iter_mut().filter(|entry| entry.decision.trace.is_some()).enumerate()
            {
                entry.exhibit = Some(runs.len());
                runs.push(((entry.verdict != Verdict::Violated, rank, runs.len()), entry.decision));
            }
        }
        // Every group gets its turn before any gets a second.
        let mut turns: Vec<_> = runs.iter().map(|(turn, _)| *turn).collect();
        turns.sort_unstable();
        let last = turns[turns.len().min(FULL_EXHIBITS) - 1];
        let exhibit = |&(turn, decision): &(_, &Decision)| curator.exhibit(decision, turn <= last);
        // A prover that was left running may hold every thread of the pool.
        self.exhibits = match outcome.ending {
            Ending::Finished => runs.par_iter().filter_map(exhibit).collect(),
            _ => runs.iter().filter_map(exhibit).collect(),
        };
        self.curator = Some(curator);
    }

    fn result(&self) -> &'static str {
        let Results { proof, layout, waivers, .. } = self.results;
        let is_undecided = match (proof, layout) {
            (Some(outcome), _) => outcome.is_undecided(),
            (_, layout) => layout.is_none_or(|layout| layout.checked_rules() == 0),
        };
        match () {
            _ if self.totals.violated > self.totals.waived => "violated",
            _ if layout.is_some_and(|layout| waivers.leave_errors_in(layout)) => "violated",
            _ if is_undecided => "undecided",
            _ if self.totals.waived > 0 || self.findings.iter().any(|finding| finding.waiver.is_some()) => "waived",
            _ => "holds",
        }
    }

    fn headline(&self) -> String {
        let Totals { proved, violated, waived, unknown } = self.totals;
        let of_which = |waived: usize| if waived > 0 { format!(" ({waived} waived)") } else { String::new() };
        let mut parts = Vec::new();
        if self.results.proof.is_some_and(|outcome| outcome.comparison.is_some()) {
            let verdict =
                ["the outputs differ", "it is not known whether the outputs are equal", "the outputs are equal"];
            let verdict = verdict[[violated, unknown].iter().position(|&number| number > 0).unwrap_or(2)];
            parts.push(format!("{}; {verdict}{}", count(self.scope.changes.len(), "change"), of_which(waived)));
        } else if self.results.proof.is_some() {
            parts.push(format!("{proved} proved, {violated} violated{}, {unknown} unknown", of_which(waived)));
        }
        if self.results.layout.is_some() {
            let counts = [(Severity::Error, "layout error"), (Severity::Warning, "warning")].map(|(severity, noun)| {
                let found = || self.findings.iter().filter(|finding| finding.found.severity == severity);
                count(found().count(), noun) + &of_which(found().filter(|finding| finding.waiver.is_some()).count())
            });
            parts.push(counts.join(", "));
        }
        let stale = self.waivers.iter().filter(|waiver| waiver.is_stale()).count();
        let others = [(self.scope.vacuity.len(), "vacuous"), (self.scope.not_checked.len(), "not checked")];
        parts.extend(others.iter().filter(|(number, _)| *number > 0).map(|(number, what)| format!("{number} {what}")));
        parts.extend((stale > 0).then(|| count(stale, "stale waiver")));
        parts.join("; ")
    }
}

impl Finding<'_> {
    /// The names by which the diagram may know its objects.
    pub fn keys(&self) -> Vec<String> {
        let mut keys = self.found.objects.clone();
        // Objects that share an id have keys of their own, in the places.
        keys.retain(|id| !self.found.places.iter().any(|place| place.object.starts_with(&format!("{id}#"))));
        let more: Vec<String> =
            self.found.places.iter().map(|place| place.object.clone()).filter(|key| !keys.contains(key)).collect();
        [keys, more].concat()
    }
}

/// Now, or the time that a reproducible build asks for.
fn date() -> String {
    let fixed = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok());
    let time = fixed.and_then(|seconds| chrono::DateTime::from_timestamp(seconds, 0)).unwrap_or_else(chrono::Utc::now);
    time.format("%Y-%m-%d %H:%M UTC").to_string()
}

fn groups(outcome: &Outcome) -> Vec<Group<'_>> {
    let specification = &outcome.project.specification;
    let mut families: IndexMap<String, Vec<PrincipleId>> = IndexMap::new();
    for &id in &outcome.principles {
        let is_single =
            matches!(outcome.decisions_of(id), [only] if specification.condition(only.condition).objects.is_empty());
        let name = &specification.principle(id).name;
        let family =
            if is_single && outcome.principles.len() > MANY_PRINCIPLES { without_number(name) } else { name.clone() };
        families.entry(family).or_default().push(id);
    }
    let group = |(family, members): (String, Vec<PrincipleId>)| {
        let first = specification.principle(members[0]);
        let conditions: Vec<Entry> =
            members.iter().flat_map(|&id| outcome.decisions_of(id)).map(|it| entry(outcome, it)).collect();
        let totals = Totals::of(&conditions);
        let status = match () {
            _ if !first.missing.is_empty() => "not checked",
            _ if conditions.is_empty() => "no conditions",
            _ if totals.violated > totals.waived => "violated",
            _ if totals.unknown > 0 => "unknown",
            _ if totals.waived > 0 => "waived",
            _ if first.kind == Kind::Reachable => "reached",
            _ => "proved",
        };
        let shares_title = members.iter().all(|&id| specification.principle(id).title == first.title);
        let name = if members.len() == 1 { first.name.clone() } else { family };
        Group { name, title: if shares_title { &first.title } else { "" }, status, totals, conditions }
    };
    families.into_iter().map(group).collect()
}

/// `name` with a star in place of its last number.
fn without_number(name: &str) -> String {
    let is_digit = |character: char| character.is_ascii_digit();
    match name.rfind(is_digit) {
        Some(last) => format!("{}*{}", name[..last].trim_end_matches(is_digit), &name[last + 1..]),
        None => name.to_owned(),
    }
}

fn entry<'a>(outcome: &'a Outcome, decision: &'a Decision) -> Entry<'a> {
    const LONGEST_REMARK: usize = 1200;
    let (ladder, specification) = (&outcome.project.ladder, &outcome.project.specification);
    let condition = specification.condition(decision.condition);
    let state = |when: usize| {
        let words = decision
            .hint
            .iter()
            .map(|&(relay, values)| super::terminal::in_words(&outcome.project, relay, values[when]));
        words.collect::<Vec<_>>().join(", ")
    };
    let remark = match (decision.verdict, outcome.ending) {
        (Verdict::Violated, _) if decision.trace.is_none() => {
            Some(format!("No run reaches: {}", specification.text(ladder, &condition.formula)))
        }
        (Verdict::Unknown, _) if !decision.hint.is_empty() => Some(format!(
            "The induction step fails between two states, which may be unreachable. Before: {}. After: {}",
            state(0),
            state(1)
        )),
        (Verdict::Unknown, Ending::Finished) => Some("The engine that was chosen did not decide it".into()),
        (Verdict::Unknown, _) => Some("The run was stopped before it was decided".into()),
        _ => None,
    };
    Entry {
        label: specification.label(decision.condition),
        verdict: decision.verdict,
        method: decision.method,
        waiver: outcome.waiver(decision).map(|waiver| waiver.terms()),
        exhibit: None,
        remark: remark.map(|remark| text::shortened(&remark, LONGEST_REMARK)),
        principle: specification.principle_of(decision.condition),
        objects: &condition.objects,
        decision,
    }
}
