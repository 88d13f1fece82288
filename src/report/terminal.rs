//! The summary for a terminal: a line for each principle, and a short trace for each violation.

use crate::ladder::{RelayId, Run, Stimulus, syntax};
use crate::principle::{Formula, Kind, PrincipleId};
use crate::project::{Decision, Ending, Outcome, Project, Tally, Trace, Verdict};

/// How many entries of a list are shown before the rest are only counted.
const SHOWN: usize = 10;
/// The widest trace, in scans. A longer one shows its last scans.
const COLUMNS: usize = 20;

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

    let violated: Vec<&Decision> =
        outcome.decisions.iter().filter(|decision| decision.verdict == Verdict::Violated).collect();
    violated.iter().take(SHOWN).for_each(|decision| violation(&mut lines, &outcome.project, decision));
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
    lines.extend([String::new(), conclusion(outcome), String::new()]);
    // Names come from files, and must not be able to steer the terminal.
    lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n")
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
    let (word, number) = match Tally::of(decisions) {
        _ if !principle.missing.is_empty() => ("not checked", 0),
        _ if decisions.is_empty() => ("none", 0),
        Tally { violated: number @ 1.., .. } => ("VIOLATED", number),
        Tally { unknown: number @ 1.., .. } => ("unknown", number),
        Tally { proved, .. } => (if principle.kind == Kind::Reachable { "reached" } else { "proved" }, proved),
    };
    let share = if decisions.is_empty() { String::new() } else { format!("{number}/{}", decisions.len()) };
    format!("  {word:<11} {share:>11}  {:<width$}  {}", principle.name, principle.title).trim_end().to_owned()
}

fn violation(lines: &mut Vec<String>, project: &Project, decision: &Decision) {
    let Project { ladder, specification, .. } = project;
    let place = &specification.principle_of(decision.condition).place;
    lines.extend([String::new(), format!("Violated: {} ({place})", specification.label(decision.condition))]);
    let Some(Trace { run, conjunct, atoms, .. }) = &decision.trace else {
        return lines.push(format!(
            "  No run reaches: {}",
            specification.text(ladder, &specification.condition(decision.condition).formula)
        ));
    };
    lines.push(format!("  False in scan {}: {}", run.scans.len(), specification.text(ladder, conjunct)));
    lines.extend(story(project, run).into_iter().map(|line| format!("    {line}")));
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

/// What changes in each scan of a run.
fn story(project: &Project, run: &Run) -> Vec<String> {
    let mut lines = Vec::new();
    if !run.start.is_empty() {
        lines.push(format!(
            "at power-up: {}",
            run.start.iter().map(|&coil| in_words(project, coil, true)).collect::<Vec<_>>().join(", ")
        ));
    }
    let mut before = &Stimulus::default();
    for (index, now) in run.scans.iter().enumerate() {
        let rising = now.inputs.iter().filter(|input| !before.inputs.contains(input));
        let falling = before.inputs.iter().filter(|input| !now.inputs.contains(input));
        let fired = now.elapsed.iter().filter(|timer| !before.elapsed.contains(timer));
        let changes: Vec<String> = (rising.map(|&input| in_words(project, input, true)))
            .chain(falling.map(|&input| in_words(project, input, false)))
            .chain(
                fired.map(|&timer| format!("timer {} runs out", project.ladder.name(project.ladder.rung(timer).coil))),
            )
            .collect();
        if !changes.is_empty() {
            lines.push(format!("scan {}: {}", index + 1, changes.join(", ")));
        }
        before = now;
    }
    if lines.len() > 2 * COLUMNS {
        lines.splice(COLUMNS..lines.len() - COLUMNS, ["...".to_owned()]);
    }
    lines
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
    let others = [(outcome.vacuity.len(), "vacuous"), (outcome.not_checked().count(), "not checked")];
    parts.extend(others.iter().filter(|(number, _)| *number > 0).map(|(number, what)| format!("{number} {what}")));
    match outcome.ending {
        Ending::Finished => {}
        Ending::TimedOut => parts.push("stopped at the time limit".into()),
        Ending::Interrupted => parts.push("interrupted".into()),
    }
    parts.join("; ")
}
