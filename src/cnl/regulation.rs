//! A regulation's text, split into the passages that sentences can cite.

use std::sync::Arc;

use super::language::Language;
use crate::source::{Place, Source};

pub struct Regulation {
    pub passages: Vec<Passage>,
}

pub struct Passage {
    /// What it can be cited as. The first is shown.
    pub ids: Vec<String>,
    pub text: String,
    pub place: Place,
    pub is_heading: bool,
    /// It has a word such as "shall".
    pub is_normative: bool,
}

/// An id with its spacing, case and closing marks evened out, so that `2.1 a)` cites `2.1 a`.
fn key(id: &str) -> String {
    id.split_whitespace()
        .map(|word| word.trim_start_matches('§').trim_end_matches([')', '.']))
        .collect::<String>()
        .to_lowercase()
}

/// A leading `2.1`, and the rest.
fn numbered(line: &str) -> Option<(&str, &str)> {
    let (number, rest) = line.split_once(char::is_whitespace)?;
    let is_number =
        number.starts_with(|c: char| c.is_ascii_digit()) && number.chars().all(|c| c.is_ascii_digit() || c == '.');
    is_number.then(|| (number.trim_end_matches('.'), rest.trim()))
}

/// A leading `a)`.
fn lettered(line: &str) -> Option<&str> {
    line.split_once(')')
        .map(|(letter, _)| letter)
        .filter(|letter| letter.chars().count() == 1 && letter.starts_with(char::is_lowercase))
}

impl Passage {
    pub fn is_cited_as(&self, citation: &str) -> bool {
        let citation = key(citation);
        self.ids.iter().any(|id| key(id) == citation)
    }
}

impl Regulation {
    /// Reads plain text, Markdown or MediaWiki. docs/railcnl.md says how passages get their ids.
    pub fn read(source: &Arc<Source>) -> Regulation {
        let mut passages: Vec<Passage> = Vec::new();
        // In MediaWiki, `#` begins an item of a list.
        let mark = if source.text().lines().any(|line| line.starts_with('=') && line.trim_end().ends_with('=')) {
            '='
        } else {
            '#'
        };
        let (mut counters, mut section, mut paragraphs) = (Vec::<usize>::new(), String::new(), 0);
        let mut after_gap = true;
        for line in source.text().lines().map(str::trim) {
            if line.is_empty() {
                after_gap = true;
                continue;
            }
            let depth = line.chars().take_while(|&c| c == mark).count();
            let title = line.trim_matches(mark).trim();
            let within = |name: &str| format!("{section} {name}").trim().to_owned();
            let is_open = passages.last().is_some_and(|last| !last.is_heading);
            // Lists, exceptions, figures and notes belong to the passage above them.
            let is_appendix = line.starts_with(['*', '-', ':', '#', '\'', '{', '}', '|', '!'])
                || line.starts_with("[[")
                || (line.starts_with('<') && !line.starts_with("<label"));
            let own = line.strip_prefix('[').and_then(|rest| rest.split_once(']')).filter(|_| !is_appendix);
            let id = if depth > 0 {
                counters.resize(depth, 0);
                counters[depth - 1] += 1;
                let counted = counters.iter().skip_while(|&&count| count == 0).map(usize::to_string);
                section = numbered(title)
                    .map_or_else(|| counted.collect::<Vec<_>>().join("."), |(number, _)| number.to_owned());
                paragraphs = 0;
                Some(section.clone())
            } else if let Some((id, _)) = own {
                Some(id.to_owned())
            } else if let Some(letter) = lettered(line) {
                Some(within(letter))
            } else if let Some((number, _)) = numbered(line).filter(|(number, _)| number.contains('.') || after_gap) {
                (section, paragraphs) = (number.to_owned(), 0);
                Some(section.clone())
            } else if !is_open || (after_gap && !is_appendix) {
                paragraphs += 1;
                Some(within(&format!("p{paragraphs}")))
            } else {
                None
            };
            after_gap = false;
            let place = source.place_of(line);
            if let Some(id) = id {
                let is_heading = depth > 0;
                passages.push(Passage {
                    ids: vec![id],
                    text: String::new(),
                    place: place.clone(),
                    is_heading,
                    is_normative: false,
                });
            }
            let passage = passages.last_mut().expect("the first line begins a passage");
            let text = if depth > 0 { title } else { own.map_or(line, |(_, rest)| rest.trim()) };
            passage.text += &format!("{}{text}", if passage.text.is_empty() { "" } else { "\n" });
            passage.place.span.end = place.span.end;
            passage.is_normative |= depth == 0 && Language::all().iter().any(|language| language.is_normative(line));
            let labels = line.split("<label id=\"").skip(1).filter_map(|rest| rest.split_once('"'));
            passage.ids.extend(labels.map(|(id, _)| id.to_owned()));
        }
        Regulation { passages }
    }
}
