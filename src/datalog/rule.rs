//! A rule: a predicate whose rows are findings, described by the `%|` comments above it.

use std::fmt;

use serde::Serialize;

use super::syntax::{Clause, Term};
use super::{Predicate, Value};
use crate::source::{Place, Result, did_you_mean};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
    Info,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["error", "warning", "info"][*self as usize])
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub title: String,
    /// The `type:` comment.
    pub kind: String,
    pub severity: Severity,
    pub explanation: String,
    pub predicate: Predicate,
    /// The variable in each column of the head, or an empty name for a constant.
    pub variables: Vec<String>,
    pub place: Place,
    keys: Vec<(String, String)>,
    message: Vec<Piece>,
}

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Column(usize),
}

struct Entry<'a> {
    key: String,
    value: String,
    place: &'a Place,
}

impl Rule {
    /// The rule that the comments above `clause` describe, if it has any.
    pub(super) fn read(clause: &Clause) -> Result<Option<Rule>> {
        let Some(first) = clause.annotations.first() else { return Ok(None) };
        let (entries, explanation) = entries(&clause.annotations)?;
        let single = |key: &str| {
            let mut found = entries.iter().filter(|entry| entry.key == key);
            match (found.next(), found.next()) {
                (_, Some(again)) => Err(again
                    .place
                    .error(format!("`{key}:` is given twice for one clause"))
                    .hint("put each rule's comments straight above its first clause")),
                (entry, None) => Ok(entry),
            }
        };
        let title = single("rule")?.ok_or_else(|| {
            first.error("these `%|` comments have no `rule:` line").hint("add `%| rule: What is wrong`")
        })?;
        let severity = match single("severity")? {
            None => Severity::Error,
            Some(entry) => [Severity::Error, Severity::Warning, Severity::Info]
                .into_iter()
                .find(|severity| entry.value.eq_ignore_ascii_case(&severity.to_string()))
                .ok_or_else(|| {
                    let error = entry.place.error(format!("unknown severity `{}`", entry.value));
                    error.hint("use `error`, `warning` or `info`")
                })?,
        };
        let name_of = |term: &Term| term.variable().map_or_else(String::new, |at| clause.variables[at].0.clone());
        let variables: Vec<String> = clause.head.terms.iter().map(name_of).collect();
        let message = match single("message")? {
            Some(entry) => pieces(entry, &variables)?,
            None => vec![Piece::Text(title.value.clone())],
        };
        Ok(Some(Rule {
            name: single("name")?.map_or(&clause.head.predicate.name, |entry| &entry.value).clone(),
            title: title.value.clone(),
            kind: single("type")?.map(|entry| entry.value.clone()).unwrap_or_default(),
            severity,
            explanation,
            predicate: clause.head.predicate.clone(),
            variables,
            place: clause.head.place.clone(),
            keys: entries.iter().map(|entry| (entry.key.clone(), entry.value.clone())).collect(),
            message,
        }))
    }

    pub fn key(&self, key: &str) -> Option<&str> {
        self.keys.iter().find(|(known, _)| known == key).map(|(_, value)| value.as_str())
    }

    /// Every value of a key that may repeat.
    pub fn values<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a str> {
        self.keys.iter().filter(move |(known, _)| known == key).map(|(_, value)| value.as_str())
    }

    pub fn message(&self, row: &[Value]) -> String {
        self.message_with(row, &Value::to_string)
    }

    /// The message for one row of the predicate, with values put into words by `show`.
    pub fn message_with(&self, row: &[Value], show: &dyn Fn(&Value) -> String) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Column(column) => row.get(*column).map(show).unwrap_or_default(),
        };
        self.message.iter().map(text).collect()
    }
}

/// The keys with their values, and the text after the first empty line.
fn entries(lines: &[Place]) -> Result<(Vec<Entry<'_>>, String)> {
    fn text(place: &Place) -> &str {
        let line = &place.source.text()[place.span.start + "%|".len()..place.span.end];
        line.strip_prefix(' ').unwrap_or(line).trim_end()
    }
    let mut lines = lines.iter().skip_while(|place| text(place).is_empty());
    let mut entries: Vec<Entry> = Vec::new();
    for place in lines.by_ref().take_while(|place| !text(place).is_empty()) {
        let line = text(place).trim_start();
        let is_key = |key: &str| !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
        match (line.split_once(':').filter(|(key, _)| is_key(key.trim_end())), entries.last_mut()) {
            (Some((key, value)), _) => {
                entries.push(Entry { key: key.trim_end().to_lowercase(), value: value.trim().to_owned(), place });
            }
            (None, Some(entry)) => entry.value = format!("{} {line}", entry.value).trim_start().to_owned(),
            (None, None) => return Err(place.error("expected `key: value`").hint("begin with `%| rule: …`")),
        }
    }
    Ok((entries, lines.map(text).collect::<Vec<_>>().join("\n").trim().to_owned()))
}

/// Splits a message at each `{Variable}`. `{{` is a brace.
fn pieces(message: &Entry, variables: &[String]) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut rest = message.value.as_str();
    while let Some((before, after)) = rest.split_once('{') {
        pieces.push(Piece::Text(before.to_owned()));
        if let Some(after) = after.strip_prefix('{') {
            pieces.push(Piece::Text("{".into()));
            rest = after;
            continue;
        }
        let (name, after) = after.split_once('}').unwrap_or((after, ""));
        let column = variables.iter().position(|variable| variable == name && !name.is_empty()).ok_or_else(|| {
            let hint = did_you_mean(name, variables.iter().map(String::as_str).filter(|name| !name.is_empty()));
            let error = message.place.error(format!("the message names `{name}`, which is not a variable of the head"));
            error.hint(hint.unwrap_or_else(|| "add it to the head, or write `{{` for a brace".into()))
        })?;
        pieces.push(Piece::Column(column));
        rest = after;
    }
    pieces.push(Piece::Text(rest.to_owned()));
    Ok(pieces)
}
