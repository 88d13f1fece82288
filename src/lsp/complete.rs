//! Completion: in a sentence exactly the words that can come next, and elsewhere the names in scope.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::mention::{IN_DATALOG, IN_LADDERS, IN_PRINCIPLES, STATEMENTS, Space, mentions};
use super::position::range;
use super::workspace::{Format, Workspace};
use crate::ladder::syntax;
use crate::layout;
use crate::source::Source;

/// The protocol's kinds of item.
#[derive(Clone, Copy)]
enum Kind {
    Text = 1,
    Function = 3,
    Variable = 6,
    Keyword = 14,
}

pub(super) fn items(workspace: &Workspace, source: &Arc<Source>, offset: usize) -> Value {
    let (start, labels) = match workspace.format(source) {
        Format::Sentences => words(workspace, source, offset),
        format => names(workspace, source, offset, format),
    };
    let item = |(label, kind): (String, Kind)| {
        // A sign goes straight after the word before it.
        let start =
            if label == "." || label == "," { source.text()[..start].trim_end_matches(' ').len() } else { start };
        let text = if matches!(kind, Kind::Variable) { syntax::written(&label) } else { label.clone() };
        json!({"label": label, "kind": kind as u8, "textEdit": {"range": range(&source.place(start..offset)), "newText": text}})
    };
    labels.into_iter().map(item).collect()
}

fn words(workspace: &Workspace, source: &Arc<Source>, offset: usize) -> (usize, BTreeMap<String, Kind>) {
    let (start, expected) = workspace.document(source).expected_at(offset);
    let is_capital = expected.is_first && !source.text()[start..offset].starts_with(char::is_lowercase);
    let cased = |word: String| match word.chars().next().filter(|_| is_capital) {
        Some(first) => format!("{}{}", first.to_uppercase(), &word[first.len_utf8()..]),
        None => word,
    };
    let words = expected.words.into_iter().map(cased).chain(expected.end.then(|| ".".to_owned()));
    (start, words.map(|word| (word, Kind::Text)).collect())
}

fn names(
    workspace: &Workspace,
    source: &Arc<Source>,
    offset: usize,
    format: Format,
) -> (usize, BTreeMap<String, Kind>) {
    let in_name = |c: char| syntax::is_name_char(c) && (c != '.' || format != Format::Datalog);
    let start = source.text()[..offset].trim_end_matches(in_name).len();
    let (keywords, files) = match format {
        Format::Ladder => (IN_LADDERS.to_vec(), vec![Arc::clone(source)]),
        Format::Principles => ([&STATEMENTS[..], &IN_PRINCIPLES].concat(), workspace.related(source)),
        Format::Datalog => (IN_DATALOG.to_vec(), workspace.related(source)),
        _ => (Vec::new(), Vec::new()),
    };
    let mut labels: BTreeMap<String, Kind> =
        keywords.into_iter().map(|word| (word.to_owned(), Kind::Keyword)).collect();
    if format == Format::Datalog {
        labels.extend(layout::given_predicates().into_iter().map(|predicate| (predicate.name, Kind::Function)));
    }
    let all: Vec<_> = files.iter().flat_map(|file| mentions(workspace, file)).collect();
    let is_here = |file: &str| file == source.name();
    let statement = all
        .iter()
        .rfind(|it| is_here(it.place.file()) && matches!(it.space, Space::Local(_)) && it.place.span.start < offset);
    for mention in all.iter().filter(|it| !is_here(it.place.file()) || it.place.span.start != start) {
        let kind = match mention.space {
            Space::Relay if workspace.format(&mention.place.source) == Format::Ladder => Kind::Variable,
            Space::Predicate if mention.defined_by.is_some() || format == Format::Principles => Kind::Function,
            Space::Local(_)
                if is_here(mention.place.file()) && statement.is_some_and(|it| it.space == mention.space) =>
            {
                Kind::Variable
            }
            _ => continue,
        };
        labels.insert(mention.name.clone(), kind);
    }
    (start, labels)
}
