//! The summary for a terminal: a line for each principle, and a short trace for each violation.

use super::story::{self, Narrator};
use crate::datalog::Severity;
use crate::ladder::{RelayId, syntax};
use crate::layout;
use crate::principle::{Formula, Kind, PrincipleId};
use crate::project::{Decision, Ending, Outcome, Project, Standing, Tally, Trace, Verdict, Waivers};

/// How many entries of a list are shown before the rest are only counted.
const SHOWN: usize = 10;
/// The widest trace, in scans. A longer one shows its last scans.
const COLUMNS: usize = 20;
/// The most steps of a cause.
const CAUSE: usize = 16;

pub fn render(outcome: &Outcome) -> String {
    let Project { name, specification, ladder, .. } = &outcome.project;
    let mut lines = vec![format!(
        "{name}: {}, {}",
        count(outcome.rung_count(), "rung"),
        count(outcome.decisions.len(), "condition")
    )];
    let assumed = specification
        .principles
        .iter()
        .filter(|principle| principle.kind == Kind::Assume && principle.missing.is_empty());
    let assumed = assumed
        .map(|principle| [principle.name.as_str(), &principle.title].join(": ").trim_end_matches(": ").to_owned());
    section(&mut lines, "Assumed", assumed.chain(ladder.notes.iter().cloned()).collect());
    lines.push(String::new());
    let width = outcome
        .principles
        .iter()
        .map(|&id| specification.principle(id).name.chars().count())
        .max()
        .unwrap_or(0)
        .min(48);
    lines.extend(outcome.principles.iter().map(|&id| principle_line(outcome, id, width)));

    let is_open = |decision: &&Decision| decision.verdict == Verdict::Violated && outcome.waiver(decision).is_none();
    let (violated, narrator): (Vec<&Decision>, _) =
        (outcome.decisions.iter().filter(is_open).collect(), Narrator::new(outcome));
    violated.iter().take(SHOWN).for_each(|decision| violation(&mut lines, &narrator, decision));
    let label = |decision: &Decision| specification.label(decision.condition);
    section(
        &mut lines,
        "Also violated (--only, --json and --report give the traces)",
        few(violated.iter().copied().skip(SHOWN).map(label)),
    );
    let unknown = || outcome.decisions.iter().filter(|decision| decision.verdict == Verdict::Unknown);
    section(&mut lines, "Unknown", few(unknown().map(label)));
    unknown()
        .filter(|decision| !decision.hint.is_empty())
        .take(3)
        .for_each(|decision| hint(&mut lines, &outcome.project, decision));
    let lacking =
        |id| format!("{} needs {}", specification.principle(id).name, specification.principle(id).missing.join(", "));
    section(&mut lines, "Not checked", outcome.not_checked().map(lacking).collect());
    section(&mut lines, "Vacuous", few(outcome.vacuity.iter().map(|&vacuity| outcome.describe(vacuity))));
    section(
        &mut lines,
        "Layout",
        outcome.layout.iter().flat_map(|layout| layout.text().lines().map(str::to_owned).collect::<Vec<_>>()).collect(),
    );
    let waived =
        outcome.decisions.iter().filter_map(|it| Some(format!("{}: {}", label(it), outcome.waiver(it)?.terms())));
    let standings = outcome.project.waivers.review(Some(outcome), outcome.layout.as_ref());
    waivers(
        &mut lines,
        waived.chain(outcome.layout.iter().flat_map(|it| waived_findings(it, &outcome.project.waivers))),
        &standings,
    );
    lines.extend([String::new(), conclusion(outcome), String::new()]);
    harmless(&lines)
}

/// The findings of layout rules alone.
pub fn of_layout(outcome: &layout::Outcome, given: &Waivers) -> String {
    let mut lines: Vec<String> = outcome.text().lines().map(str::to_owned).collect();
    waivers(&mut lines, waived_findings(outcome, given), &given.review(None, Some(outcome)));
    harmless(&lines) + "\n"
}

/// Names come from files, and must not be able to steer the terminal.
fn harmless(lines: &[String]) -> String {
    lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n")
}

fn waived_findings<'a>(outcome: &'a layout::Outcome, waivers: &'a Waivers) -> impl Iterator<Item = String> + 'a {
    let line = |it: &layout::Finding| {
        Some(format!("{}({}): {}", it.rule, it.objects.join(", "), waivers.of_finding(it)?.terms()))
    };
    outcome.findings.iter().filter_map(line)
}

fn waivers(lines: &mut Vec<String>, waived: impl Iterator<Item = String>, standings: &[Standing]) {
    section(lines, "Waived", waived.collect());
    let stale = standings.iter().filter(|standing| standing.is_stale());
    section(lines, "Stale waivers", stale.map(|it| format!("{}:{}: {}", it.file, it.line, it.message)).collect());
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn few(entries: impl Iterator<Item = String>) -> Vec<String> {
    let mut entries: Vec<String> = entries.collect();
    if entries.len() > SHOWN + 1 {
        let rest = entries.split_off(SHOWN).len();
        entries.push(format!("and {rest} more"));
    }
    entries
}

fn section(lines: &mut Vec<String>, heading: &str, entries: Vec<String>) {
    if !entries.is_empty() {
        lines.extend([String::new(), format!("{heading}:")]);
        lines.extend(entries.iter().map(|entry| format!("  {entry}")));
    }
}

fn principle_line(outcome: &Outcome, id: PrincipleId, width: usize) -> String {
    let (principle, decisions) = (outcome.project.specification.principle(id), outcome.decisions_of(id));
    let waived = decisions.iter().filter_map(|decision| outcome.waiver(decision)).count();
    let (word, number) = match Tally::of(decisions) {
        _ if !principle.missing.is_empty() => ("not checked", 0),
        _ if decisions.is_empty() => ("none", 0),
        Tally { violated, .. } if violated > waived => ("VIOLATED", violated),
        Tally { unknown: number @ 1.., .. } => ("unknown", number),
        _ if waived > 0 => ("waived", waived),
        Tally { proved, .. } => (if principle.kind == Kind::Reachable { "reached" } else { "proved" }, proved),
    };
    let share = if decisions.is_empty() { String::new() } else { format!("{number}/{}", decisions.len()) };
    format!("  {word:<11} {share:>11}  {:<width$}  {}", principle.name, principle.title).trim_end().to_owned()
}

fn violation(lines: &mut Vec<String>, narrator: &Narrator, decision: &Decision) {
    let Project { ladder, specification, .. } = narrator.project;
    let place = &specification.principle_of(decision.condition).place;
    lines.extend([String::new(), format!("Violated: {} ({place})", specification.label(decision.condition))]);
    let Some(Trace { run, conjunct, atoms, .. }) = &decision.trace else {
        return lines.push(format!(
            "  No run reaches: {}",
            specification.text(ladder, &specification.condition(decision.condition).formula)
        ));
    };
    lines.push(format!(
        "  False in scan {}: {}",
        run.scans.len(),
        super::text::shortened(&specification.text(ladder, conjunct), 600)
    ));
    let (cause, left_out) = narrator.lines_of(decision, CAUSE).unwrap_or_default();
    lines.extend(story::brief(&cause, 2 * CAUSE).iter().map(|line| format!("    {}", line.sentence())));
    lines.extend((left_out > 0).then(|| format!("    (and {left_out} more remote steps: see --report)")));
    let rows = atoms.iter().map(|(atom, values)| (specification.text(ladder, &Formula::Atom(*atom)), values.clone()));
    lines.extend(
        chart(rows.take(2 * SHOWN).collect(), run.scans.len().saturating_sub(COLUMNS))
            .into_iter()
            .map(|line| format!("    {line}")),
    );
}

/// A relay's value in the yard's words, where the naming list has some.
pub fn in_words(project: &Project, relay: RelayId, is_on: bool) -> String {
    let (words, when_on) =
        project.naming.describe(&project.ladder, relay).unwrap_or((syntax::written(project.ladder.name(relay)), true));
    format!("{}{words}", if is_on == when_on { "" } else { "!" })
}

/// A row for each name and a column for each scan, after the first `skipped`. A dash is a scan that does not count.
pub fn chart(rows: Vec<(String, Vec<Option<bool>>)>, skipped: usize) -> Vec<String> {
    let scans = rows.first().map_or(0, |(_, values)| values.len());
    let (width, column) =
        (rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).max(4), scans.to_string().len() + 1);
    let line = |name: &str, cells: &mut dyn Iterator<Item = String>| {
        format!("{name:<width$} {}", cells.skip(skipped).map(|cell| format!("{cell:>column$}")).collect::<String>())
    };
    let cell = |value: &Option<bool>| value.map_or("-", |value| if value { "1" } else { "0" }).to_owned();
    let heading = (scans > 0).then(|| line("scan", &mut (1..=scans).map(|scan| scan.to_string())));
    heading.into_iter().chain(rows.iter().map(|(name, values)| line(name, &mut values.iter().map(cell)))).collect()
}

fn hint(lines: &mut Vec<String>, project: &Project, decision: &Decision) {
    let state = |when: usize| {
        decision
            .hint
            .iter()
            .map(|&(relay, values)| in_words(project, relay, values[when]))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let heading = format!(
        "The induction step of {} fails between these states, which may be unreachable",
        project.specification.label(decision.condition)
    );
    section(lines, &heading, vec![format!("before: {}", state(0)), format!("after:  {}", state(1))]);
}

fn conclusion(outcome: &Outcome) -> String {
    let Tally { proved, violated, unknown } = Tally::of(&outcome.decisions);
    let mut parts = vec![format!("{proved} proved, {violated} violated, {unknown} unknown")];
    let findings = || outcome.layout.iter().flat_map(|layout| &layout.findings);
    let errors = findings().filter(|finding| finding.severity == Severity::Error).count();
    parts.extend((errors > 0).then(|| count(errors, "layout error")));
    let waived = outcome.decisions.iter().filter_map(|decision| outcome.waiver(decision));
    let waived = waived.chain(findings().filter_map(|finding| outcome.project.waivers.of_finding(finding))).count();
    let others =
        [(waived, "waived"), (outcome.vacuity.len(), "vacuous"), (outcome.not_checked().count(), "not checked")];
    parts.extend(others.iter().filter(|(number, _)| *number > 0).map(|(number, what)| format!("{number} {what}")));
    match outcome.ending {
        Ending::Finished => {}
        Ending::TimedOut => parts.push("stopped at the time limit".into()),
        Ending::Interrupted => parts.push("interrupted".into()),
    }
    parts.join("; ")
}
