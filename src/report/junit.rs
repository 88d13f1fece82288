//! `junit.xml`: a test for each condition and layout finding. Only what is proved, or found clean, passes.

use std::fmt::Write;

use super::document::{Document, Entry};
use super::text::xml;
use crate::datalog::Severity;
use crate::project::{Vacuity, Verdict};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Passed,
    Failure,
    Error,
    Skipped,
}

struct Case {
    name: String,
    mark: Mark,
    message: String,
    details: String,
}

fn case(name: &str, mark: Mark, message: &str) -> Case {
    Case { name: name.into(), mark, message: message.into(), details: String::new() }
}

pub fn render(document: &Document) -> String {
    let conditions = |entries: &[Entry]| entries.iter().map(|entry| condition(document, entry)).collect();
    let mut suites: Vec<(&str, Vec<Case>)> =
        document.groups.iter().map(|it| (&*it.name, conditions(&it.conditions))).collect();
    let not_checked = document.scope.not_checked.iter().map(|it| case(&it.name, Mark::Skipped, &it.text));
    let stale = document.waivers.iter().filter(|waiver| waiver.is_stale());
    suites.extend([
        ("layout", layout(document)),
        ("not checked", not_checked.collect()),
        ("vacuity", vacuity(document)),
        ("waivers", stale.map(|waiver| case(&waiver.label, Mark::Skipped, &waiver.message)).collect()),
    ]);
    suites.retain(|(_, cases)| !cases.is_empty());

    let all: Vec<&Case> = suites.iter().flat_map(|(_, cases)| cases).collect();
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let _ = writeln!(text, "<testsuites name=\"{}\" {}>", xml(document.name), counts(&all));
    for (suite, cases) in &suites {
        let suite = xml(suite);
        let _ = writeln!(text, "  <testsuite name=\"{suite}\" {}>", counts(&cases.iter().collect::<Vec<_>>()));
        for Case { name, mark, message, details } in cases {
            let _ = write!(text, "    <testcase classname=\"{suite}\" name=\"{}\"", xml(name));
            let (tag, message, details) =
                (["", "failure", "error", "skipped"][*mark as usize], xml(message), xml(details));
            let _ = match mark {
                Mark::Passed if message.is_empty() => writeln!(text, "/>"),
                Mark::Passed => writeln!(text, "><system-out>{message}</system-out></testcase>"),
                _ => writeln!(text, "><{tag} message=\"{message}\">{details}</{tag}></testcase>"),
            };
        }
        text.push_str("  </testsuite>\n");
    }
    text + "</testsuites>\n"
}

fn counts(cases: &[&Case]) -> String {
    let [failures, errors, skipped] =
        [Mark::Failure, Mark::Error, Mark::Skipped].map(|mark| cases.iter().filter(|case| case.mark == mark).count());
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\"", cases.len())
}

fn condition(document: &Document, entry: &Entry) -> Case {
    let complaint = || document.complaint(entry);
    let (mark, message) = match (entry.verdict, &entry.waiver) {
        (Verdict::Proved, _) => return case(&entry.label, Mark::Passed, ""),
        (Verdict::Unknown, _) => (Mark::Error, format!("Unknown. {}", complaint())),
        (Verdict::Violated, None) => (Mark::Failure, complaint()),
        (Verdict::Violated, Some(terms)) => (Mark::Skipped, format!("Violated, and waived: {terms}. {}", complaint())),
    };
    let cause = document.exhibit(entry).into_iter().flat_map(|exhibit| &exhibit.cause).filter(|line| !line.background);
    let heading = format!("{} ({})", entry.principle.title, entry.principle.place).trim().to_owned();
    let details: Vec<String> = [heading].into_iter().chain(cause.map(|line| line.sentence())).collect();
    Case { name: entry.label.clone(), mark, message, details: details.join("\n") }
}

fn layout(document: &Document) -> Vec<Case> {
    let Some(layout) = document.results.layout else { return Vec::new() };
    let mut cases = Vec::new();
    for finding in &document.findings {
        let found = finding.found;
        let (mark, message) = match (&finding.waiver, found.severity) {
            (Some(terms), _) => (Mark::Skipped, format!("{}, and waived: {terms}. {}", found.severity, found.message)),
            (None, Severity::Error) => (Mark::Failure, found.message.clone()),
            (None, severity) => (Mark::Passed, format!("{severity}: {}", found.message)),
        };
        let places: Vec<String> =
            found.places.iter().map(|it| format!("{}:{}: {}", it.file, it.line, it.object)).collect();
        let name = format!("{}({})", found.rule, found.objects.join(", "));
        cases.push(Case { name, mark, message, details: places.join("\n") });
    }
    let is_clean = |rule: &&String| {
        layout.findings.iter().all(|it| it.rule != **rule) && layout.unchecked.iter().all(|it| it.rule != **rule)
    };
    cases.extend(layout.rules.iter().filter(is_clean).map(|rule| case(rule, Mark::Passed, "")));
    cases
}

fn vacuity(document: &Document) -> Vec<Case> {
    let found = document.results.proof.into_iter().flat_map(|outcome| &outcome.vacuity);
    let mark = |found: &Vacuity| if matches!(found, Vacuity::RunsEnd(_)) { Mark::Error } else { Mark::Skipped };
    found.zip(&document.scope.vacuity).map(|(found, text)| case(text, mark(found), text)).collect()
}
