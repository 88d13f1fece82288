//! Describes the built-in principles from their own text, with what each needs of a project.

use std::collections::BTreeSet;

use super::{ALL, DEFAULTS, ENTRIES, Entry, GROUPS, claims, is_in};
use crate::principle::Formula;
use crate::principle::parse::{Binder, Body, Phrase, Statement};

/// Every group, with the titles of its principles.
pub fn index() -> String {
    listing(|_| true)
}

/// The text for a principle, a group or a word of the vocabulary.
pub fn explain(name: &str) -> Option<String> {
    let name = name.strip_prefix("builtin:").unwrap_or(name);
    if let Some(claim) = claims().find(|entry| entry.statement.name.text == name) {
        return Some(principle(claim));
    }
    let members: Vec<&Entry> = claims().filter(|entry| is_in(entry.group, name)).collect();
    if !members.is_empty() {
        return Some(listing(|group| is_in(group, name)) + &needs(&members));
    }
    let word = ENTRIES.iter().find(|entry| entry.statement.name.text == name && !entry.statement.title.is_empty())?;
    let users = claims().filter(|claim| words(&[claim]).contains(name));
    let users: String = users.map(|claim| format!("  {}\n", claim.statement.name.text)).collect();
    Some(format!("{}: {}\n\nUsed by:\n{users}", signature(word), word.statement.title))
}

fn listing(is_wanted: impl Fn(&str) -> bool) -> String {
    let width = claims().map(|entry| entry.statement.name.text.len()).max().unwrap_or(0);
    let group = |&(group, _): &(&str, &str)| {
        let line = |entry: &Entry| format!("  {:<width$}  {}\n", entry.statement.name.text, entry.statement.title);
        let lines: String = claims().filter(|entry| entry.group == group).map(line).collect();
        let note = if is_in(group, ALL) { "" } else { " (not in builtin:all)" };
        format!("builtin:{group}{note}\n{lines}")
    };
    GROUPS.iter().filter(|(group, _)| is_wanted(group)).map(group).collect::<Vec<_>>().join("\n")
}

fn principle(entry: &'static Entry) -> String {
    let Statement { name, title, explanation, place, .. } = &entry.statement;
    let text: String = place.quote().unwrap_or_default().lines().map(|line| format!("  {line}\n")).collect();
    format!("{}: {title}\nIn builtin:{}\n\n{explanation}\n\n{text}{}", name.text, entry.group, needs(&[entry]))
}

fn needs(claims: &[&'static Entry]) -> String {
    let words = words(claims);
    let list = |heading: &str, is_listed: &dyn Fn(&Statement) -> bool| {
        let listed = || {
            ENTRIES.iter().filter(|entry| is_listed(&entry.statement) && words.contains(&*entry.statement.name.text))
        };
        let width = listed().map(|entry| signature(entry).len()).max().unwrap_or(0);
        let lines: String =
            listed().map(|entry| format!("  {:<width$}  {}\n", signature(entry), entry.statement.title)).collect();
        if lines.is_empty() { lines } else { format!("\n{heading}:\n{lines}") }
    };
    list("Needs from the yard", &|statement| matches!(statement.body, Body::Fact))
        + &list("Needs in [naming]", &|statement| matches!(statement.body, Body::Relay))
        + &list("A project may give its own", &|statement| statement.place.file() == DEFAULTS)
}

fn signature(entry: &Entry) -> String {
    let parameters: Vec<&str> = entry.statement.parameters.iter().map(|binder| &*binder.variable.text).collect();
    format!("{}({})", entry.statement.name.text, parameters.join(", "))
}

/// The predicates and sorts that `claims` mention, themselves or through definitions.
fn words(claims: &[&'static Entry]) -> BTreeSet<&'static str> {
    let mut words = BTreeSet::new();
    let mut pending = claims.to_vec();
    while let Some(Entry { statement, .. }) = pending.pop() {
        let mut found: Vec<&str> = sorts(&statement.parameters).collect();
        if let Body::Claim { formula, .. } | Body::Define(formula) | Body::Observer(formula) = &statement.body {
            mentions(formula, &mut found);
        }
        for word in found.into_iter().filter(|word| words.insert(*word)) {
            pending.extend(ENTRIES.iter().find(|entry| entry.statement.name.text == word));
        }
    }
    words
}

fn sorts(binders: &[Binder]) -> impl Iterator<Item = &str> {
    binders.iter().filter_map(|binder| Some(binder.sort.as_ref()?.text.as_str()))
}

fn mentions<'a>(formula: &'a Formula<Phrase>, found: &mut Vec<&'a str>) {
    formula.each_atom(&mut |phrase| match phrase {
        Phrase::Name(word) | Phrase::Call(word, _) => found.push(&word.text),
        Phrase::Equal(..) => {}
        Phrase::Quantified { binders, body, .. } => {
            found.extend(sorts(binders));
            mentions(body, found);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_claim_says_what_and_why_and_gives_an_example() {
        for Entry { statement, .. } in claims() {
            let paragraphs: Vec<&str> = statement.explanation.split("\n\n").collect();
            assert!(matches!(paragraphs[..], [_, _, last] if last.starts_with("Example: ")), "{}", statement.name.text);
            assert!(!statement.title.is_empty());
        }
    }

    #[test]
    fn each_name_has_one_meaning_and_each_word_is_used() {
        let (mut seen, used) = (BTreeSet::new(), words(&claims().collect::<Vec<_>>()));
        for Entry { statement, .. } in ENTRIES.iter() {
            let name = statement.name.text.as_str();
            assert!(seen.insert(name), "{name} is defined twice");
            assert!(used.contains(name) || matches!(statement.body, Body::Claim { .. }), "{name} is not used");
        }
    }

    #[test]
    fn the_manual_lists_each_claim_and_each_word_that_a_project_gives() {
        let manual = [include_str!("../../../docs/library.md"), include_str!("../../../docs/trains.md")].concat();
        for entry in ENTRIES.iter().filter(|entry| !entry.statement.title.is_empty()) {
            let name = &entry.statement.name.text;
            assert!(manual.contains(&format!("`{name}`")) || manual.contains(&format!("`{name}(")), "{name}");
        }
    }
}
