//! What `diff` prints for a terminal.

use super::terminal::{self, count};
use crate::project::{Change, Outcome, Verdict};

pub fn render(outcome: &Outcome) -> String {
    let (Some(comparison), [decision]) = (&outcome.comparison, &outcome.decisions[..]) else {
        return terminal::render(outcome);
    };
    let mut lines: Vec<String> = comparison.changes.iter().flat_map(change).collect();
    lines.push(format!(
        "{}; {} compared",
        count(comparison.changes.len(), "change"),
        count(comparison.compared.len(), "coil")
    ));
    let verdict = match decision.verdict {
        Verdict::Proved => "The outputs are equal on every run.",
        Verdict::Violated => "The outputs differ.",
        Verdict::Unknown => "It is not known whether the outputs are equal.",
    };
    let changes: Vec<String> = lines.iter().map(|line| line.replace(char::is_control, " ")).collect();
    format!("{}\n\n{}{verdict}\n", changes.join("\n"), terminal::render(outcome))
}

fn change(change: &Change) -> Vec<String> {
    let sides = [("-", &change.old), ("+", &change.new)].into_iter();
    let versions = sides.filter_map(|(sign, version)| {
        version.as_ref().map(|it| format!("  {sign} {}  ({}:{})", it.text, it.file, it.line))
    });
    [format!("{}: {}", change.change.words(), change.coil)].into_iter().chain(versions).collect()
}
