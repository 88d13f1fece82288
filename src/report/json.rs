//! The result as JSON, which users script against: add to it, and rename nothing.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::story::{Line, Narrator};
use crate::ladder::RunRecord;
use crate::layout;
use crate::principle::{Kind, PrincipleId};
use crate::project::{Decision, Ending, Outcome, Project, Tally, Vacuity, Verdict, Waiver, Waivers};
use crate::prove::Method;

/// The version of the JSON that commands print.
pub const FORMAT: u32 = 1;

#[derive(Serialize)]
struct ConditionRecord<'a> {
    principle: &'a str,
    objects: &'a [String],
    verdict: Verdict,
    #[serde(serialize_with = "method_or_none")]
    method: Option<Method>,
    #[serde(skip_serializing_if = "is_principle")]
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    conjunct: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<RunRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shown_trace: Option<RunRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<Vec<Line>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause_left_out: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    waived: Option<Value>,
}

fn is_principle(kind: &Kind) -> bool {
    *kind == Kind::Principle
}

fn method_or_none<S: serde::Serializer>(method: &Option<Method>, serializer: S) -> Result<S::Ok, S::Error> {
    match method {
        Some(method) => method.serialize(serializer),
        None => serializer.serialize_str("none"),
    }
}

fn condition<'a>(outcome: &'a Outcome, narrator: &Narrator, decision: &Decision) -> ConditionRecord<'a> {
    let Project { ladder, specification, .. } = &outcome.project;
    let principle = specification.principle_of(decision.condition);
    let state = |when: usize| {
        decision.hint.iter().map(|&(relay, values)| (ladder.name(relay), values[when])).collect::<IndexMap<_, _>>()
    };
    let (cause, left_out) = narrator.lines_of(decision, narrator.room).unzip();
    ConditionRecord {
        principle: &principle.name,
        objects: &specification.condition(decision.condition).objects,
        verdict: decision.verdict,
        method: decision.method,
        kind: principle.kind,
        conjunct: decision.trace.as_ref().map(|trace| specification.text(ladder, &trace.conjunct)),
        trace: decision.record(ladder),
        shown_trace: decision
            .bare_trace
            .as_ref()
            .and(decision.trace.as_ref())
            .map(|trace| RunRecord::new(ladder, &trace.run, &trace.coils)),
        hint: (!decision.hint.is_empty()).then(|| json!({ "before": state(0), "after": state(1) })),
        cause,
        cause_left_out: left_out.filter(|&steps| steps > 0),
        waived: outcome.waiver(decision).map(terms),
    }
}

fn terms(waiver: &Waiver) -> Value {
    json!({ "reason": waiver.reason, "until": waiver.until.map(|until| until.to_string()) })
}

fn findings(layout: &layout::Outcome, waivers: &Waivers) -> Value {
    let finding = |finding: &layout::Finding| {
        let mut record = json!(finding);
        waivers.of_finding(finding).into_iter().for_each(|waiver| record["waived"] = terms(waiver));
        record
    };
    layout.findings.iter().map(finding).collect()
}

/// The result of layout rules alone.
pub fn of_layout(outcome: &layout::Outcome, waivers: &Waivers) -> Value {
    json!({
        "format": FORMAT,
        "findings": findings(outcome, waivers),
        "unchecked": outcome.unchecked,
        "rules": outcome.rules,
        "phases": outcome.phases,
        "counts": outcome.counts,
        "waivers": waivers.review(None, Some(outcome)),
    })
}

fn vacuity(outcome: &Outcome, vacuity: Vacuity) -> Value {
    let specification = &outcome.project.specification;
    let mut record = match vacuity {
        Vacuity::NoCondition(id) => json!({ "kind": "no_condition", "principle": specification.principle(id).name }),
        Vacuity::IdlePremise(id) => {
            json!({ "kind": "premise_never_holds", "principle": specification.principle_of(id).name, "objects": specification.condition(id).objects })
        }
        Vacuity::RunsEnd(scans) => json!({ "kind": "runs_end", "scans": scans }),
    };
    record["message"] = outcome.describe(vacuity).into();
    record
}

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    name: &'a str,
    conditions: Vec<ConditionRecord<'a>>,
    /// The smaller parts, which need no type of their own.
    #[serde(flatten)]
    rest: Value,
}

pub fn render(outcome: &Outcome) -> String {
    let project = &outcome.project;
    let specification = &project.specification;
    let assumptions = specification
        .principles
        .iter()
        .filter(|principle| principle.kind == Kind::Assume && principle.missing.is_empty());
    let not_checked = |id: PrincipleId| json!({ "principle": specification.principle(id).name, "missing": specification.principle(id).missing });
    let (layout, counts) = (outcome.layout.as_ref(), project.yard.counts());
    let mut rest = json!({
        "findings": layout.map_or(json!([]), |layout| findings(layout, &project.waivers)),
        "unchecked": layout.map_or(&[][..], |layout| &layout.unchecked),
        "counts": { "rungs": outcome.rung_count(), "switches": counts.switches, "signals": counts.signals, "detectors": counts.detectors },
        "summary": Tally::of(&outcome.decisions),
        "ending": outcome.ending,
        "assumptions": assumptions.map(|principle| json!({ "name": principle.name, "title": principle.title })).collect::<Value>(),
        "notes": project.ladder.notes,
        "not_checked": outcome.not_checked().map(not_checked).collect::<Value>(),
        "vacuity": outcome.vacuity.iter().map(|&found| vacuity(outcome, found)).collect::<Value>(),
        "waivers": project.waivers.review(Some(outcome), layout),
        "warnings": project.warnings().map(|warning| warning.headline()).collect::<Value>(),
        "inputs": project.inputs.files().iter().map(|file| json!({ "path": file.path.to_string_lossy(), "sha256": file.sha256 })).collect::<Value>(),
    });
    if let Some(comparison) = &outcome.comparison {
        (rest["changes"], rest["compared"]) = (json!(comparison.changes), json!(comparison.compared));
    }
    let narrator = Narrator::new(outcome);
    let record = |decision| condition(outcome, &narrator, decision);
    // A prover that was left running may hold every thread of the pool.
    let conditions = match outcome.ending {
        Ending::Finished => outcome.decisions.par_iter().map(record).collect(),
        _ => outcome.decisions.iter().map(record).collect(),
    };
    text(&Document { format: FORMAT, name: &project.name, conditions, rest })
}

/// Any command's result as indented JSON, with a final line end.
pub fn text(document: &impl Serialize) -> String {
    serde_json::to_string_pretty(document).expect("results have only text for keys") + "\n"
}
