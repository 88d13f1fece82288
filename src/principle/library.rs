//! The built-in principles, which a project takes as `builtin:NAME`.

mod explain;

use std::sync::{Arc, LazyLock};

pub use explain::{explain, index};

use super::parse::{self, Body, Statement};
use crate::source::{Diagnostic, Inputs, Result, Source, did_you_mean};

/// The file of definitions that a project may override.
pub const DEFAULTS: &str = "builtin:defaults";

/// Stands for every group but the train model, whose assumptions would narrow what the others prove.
const ALL: &str = "all";
const TRAINS: &str = "trains";

/// A name and its text.
type File = (&'static str, &'static str);

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../principles/", $name, ".prin")))),*]
    };
}

/// What every group needs.
const COMMON: [File; 2] = files!("vocabulary", "defaults");

const GROUPS: [File; 14] = files!(
    "points",
    "routes",
    "locking",
    "signals",
    "approach",
    "detection",
    "flank",
    "overlaps",
    "aspects",
    "traffic",
    "crossings",
    "power-up",
    "availability",
    "trains"
);

/// A statement of the library, with the name of its file.
struct Entry {
    group: &'static str,
    statement: Statement,
}

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let entries = COMMON.iter().chain(&GROUPS).flat_map(|&(group, text)| {
        let statements = parse::statements(&Inputs::default().builtin(group, text));
        statements.expect("the library is well formed").into_iter().map(move |statement| Entry { group, statement })
    });
    entries.collect()
});

fn claims() -> impl Iterator<Item = &'static Entry> {
    ENTRIES.iter().filter(|entry| matches!(entry.statement.body, Body::Claim { .. }))
}

/// The name of every group and every claim.
pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    GROUPS.iter().map(|&(group, _)| group).chain([ALL]).chain(claims().map(|entry| &*entry.statement.name.text))
}

/// The files that `builtin:NAME` stands for. It names a group, or one principle.
pub fn sources(inputs: &Inputs, name: &str) -> Result<Vec<Arc<Source>>> {
    let groups = GROUPS.iter().filter(|(group, _)| is_in(group, name));
    let mut chosen: Vec<Arc<Source>> = groups.map(|(group, text)| inputs.builtin(group, text)).collect();
    if chosen.is_empty() {
        chosen.push(inputs.builtin(name, &alone(name)?));
    }
    Ok(COMMON.iter().map(|(name, text)| inputs.builtin(name, text)).chain(chosen).collect())
}

fn is_in(group: &str, name: &str) -> bool {
    group == name || (name == ALL && group != TRAINS)
}

/// The text of a claim's group without its other claims. Every line stays where it is.
fn alone(name: &str) -> Result<String> {
    let wanted = claims().find(|entry| entry.statement.name.text == name).ok_or_else(|| {
        Diagnostic::new(format!("there are no built-in principles called `{name}`"))
            .hint(did_you_mean(name, names()).unwrap_or("`railproof explain` lists them".into()))
    })?;
    if wanted.group == TRAINS {
        let error = Diagnostic::new(format!("`{name}` means nothing without the rest of the train model"));
        return Err(error.hint(format!("take builtin:{TRAINS}, and use `--only {name}`")));
    }
    let others = claims().filter(|entry| entry.group == wanted.group && entry.statement.name.text != name);
    let blank = |text: String, other: &str| text.replacen(other, &"\n".repeat(other.matches('\n').count()), 1);
    let text = wanted.statement.place.source.text().to_owned();
    Ok(others.filter_map(|entry| entry.statement.place.quote()).fold(text, blank))
}

/// The fewest names that stand for just these claims: a group's where it is whole, and else each claim's own.
pub fn names_for(is_wanted: &dyn Fn(&str) -> bool) -> Vec<&'static str> {
    let of_group = |&(group, _): &File| {
        let members = || claims().filter(move |entry| entry.group == group).map(|entry| &*entry.statement.name.text);
        if members().all(is_wanted) { vec![group] } else { members().filter(|name| is_wanted(name)).collect() }
    };
    GROUPS.iter().flat_map(of_group).collect()
}
