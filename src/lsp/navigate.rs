//! Hover, definitions and references.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::{Value, json};

use super::mention::{Mention, Space, mentions};
use super::position::range;
use super::workspace::{Format, Workspace};
use crate::cnl::{Language, view};
use crate::source::{Place, Source};

/// The table of the facts that a layout gives.
const FACTS: &str = include_str!("../../docs/layout-facts.md");

/// How many definitions a hover shows, and how many characters of each.
const SHOWN: usize = 4;
const LONGEST: usize = 1500;

fn holds(place: &Place, source: &Source, offset: usize) -> bool {
    place.file() == source.name() && (place.span.start..=place.span.end).contains(&offset)
}

/// The mention at `offset`, and every mention of the same thing.
fn namesakes(workspace: &Workspace, source: &Arc<Source>, offset: usize) -> Option<(Mention, Vec<Mention>)> {
    let mut all = mentions(workspace, source);
    let here = all.iter().find(|mention| holds(&mention.place, source, offset))?.clone();
    if !matches!(here.space, Space::Local(_)) {
        let others = workspace.related(source).into_iter().filter(|other| other.name() != source.name());
        all.extend(others.flat_map(|other| mentions(workspace, &other)));
    }
    let mut seen = BTreeSet::new();
    all.retain(|it| {
        it.space == here.space && it.name == here.name && seen.insert((it.place.file().to_owned(), it.place.span.start))
    });
    Some((here, all))
}

fn locations(workspace: &Workspace, source: &Arc<Source>, offset: usize, wanted: &dyn Fn(&Mention) -> bool) -> Value {
    let all = namesakes(workspace, source, offset).map(|(_, all)| all).unwrap_or_default();
    let location =
        |it: Mention| Some(json!({"uri": workspace.uri_to_open(&it.place.source)?, "range": range(&it.place)}));
    all.into_iter().filter(wanted).filter_map(location).collect()
}

pub(super) fn definitions(workspace: &Workspace, source: &Arc<Source>, offset: usize) -> Value {
    locations(workspace, source, offset, &|mention| mention.defined_by.is_some())
}

pub(super) fn references(workspace: &Workspace, source: &Arc<Source>, offset: usize, with_definitions: bool) -> Value {
    locations(workspace, source, offset, &|mention| with_definitions || mention.defined_by.is_none())
}

pub(super) fn hover(workspace: &Workspace, source: &Arc<Source>, offset: usize) -> Option<Value> {
    let (place, parts) = match workspace.format(source) {
        Format::Sentences => of_sentence(workspace, source, offset)?,
        format => {
            let (here, all) = namesakes(workspace, source, offset)?;
            let mut parts: Vec<String> =
                all.iter().filter_map(|it| it.defined_by.as_ref()).take(SHOWN).map(quoted).collect();
            if here.space == Space::Predicate && format != Format::Ladder {
                let rows = FACTS.lines().filter_map(|line| line.strip_prefix("| ")?.split_once(" | "));
                let described = rows.filter(|(names, _)| names.contains(&format!("`{}(", here.name)));
                parts.extend(described.map(|(names, text)| format!("{names}: {}", text.trim_end_matches([' ', '|']))));
            }
            if parts.is_empty() && here.space == Space::Relay && format == Format::Ladder {
                parts.push(format!("No rung drives `{}`.", here.name));
            }
            (here.place, parts)
        }
    };
    (!parts.is_empty())
        .then(|| json!({"contents": {"kind": "markdown", "value": parts.join("\n\n")}, "range": range(&place)}))
}

fn block(text: &str) -> String {
    format!("````\n{}\n````", text.trim_end())
}

/// A statement with the comments straight above it, and where it is.
fn quoted(statement: &Place) -> String {
    let text = statement.source.text();
    let above = text[..statement.source.line_at(statement.span.start).1].lines().rev();
    let comments = above.take_while(|line| line.trim_start().starts_with(['%', '/', '#']) || line.starts_with(":-"));
    let start = comments.last().map_or(statement.span.start, |line| statement.source.offset_of(line));
    let shown: String = text[start..statement.span.end].chars().take(LONGEST).collect();
    format!("{}\n`{statement}`", block(&shown))
}

/// The word under the cursor, and how its sentence was read.
fn of_sentence(workspace: &Workspace, source: &Arc<Source>, offset: usize) -> Option<(Place, Vec<String>)> {
    let document = workspace.document(source);
    let sentence = document.own_sentences().find(|sentence| holds(&sentence.place, source, offset))?;
    let nodes = sentence.tree.nodes().into_iter().filter(|node| holds(&source.place(node.span), source, offset));
    let word = nodes.filter_map(|node| Some((node.span, document.vocabulary().entry(&node.head)?))).next_back();
    let mut parts: Vec<String> = word.iter().map(|(_, entry)| block(&view::declaration(entry))).collect();
    let others = Language::all().iter().filter(|language| language.code != sentence.language.code);
    let readings = others.map(|language| document.print(&sentence.tree, language)).chain([sentence.tree.to_string()]);
    parts.push(block(&[document.paraphrase(sentence)].into_iter().chain(readings).collect::<Vec<_>>().join("\n")));
    Some((word.map_or(sentence.place.clone(), |(span, _)| source.place(span)), parts))
}
