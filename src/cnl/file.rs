//! Splits a `.cnl` file into sentences, declarations and marks, without yet parsing the sentences.

use std::sync::Arc;

use super::language::Language;
use super::token::{Kind, Token, is_comment, is_letter, token};
use super::vocabulary::{Entry, Sort};
use crate::source::{Diagnostic, Place, Result, Source};

/// What stands before a sentence.
#[derive(Clone, Debug, Default)]
pub struct Label {
    pub name: Option<String>,
    /// The passages of the regulation that it states.
    pub citations: Vec<String>,
}

pub(super) struct Unparsed {
    pub label: Label,
    /// Without the full stop.
    pub tokens: Vec<Token>,
    /// With the full stop, if there is one.
    pub place: Place,
    pub is_stopped: bool,
}

/// A note that passages of the regulation have no sentence.
#[derive(Clone, Debug)]
pub struct Mark {
    pub citations: Vec<String>,
    pub is_applicable: bool,
    pub reason: String,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct File {
    pub sentences: Vec<Unparsed>,
    pub entries: Vec<Entry>,
    pub marks: Vec<Mark>,
    pub uses: Vec<(String, Place)>,
    pub errors: Vec<Diagnostic>,
}

pub(super) fn split(source: &Arc<Source>) -> File {
    let mut reader = Reader { source, rest: source.text(), file: File::default() };
    loop {
        reader.skip_blanks();
        if reader.rest.is_empty() {
            return reader.file;
        }
        if let Err(error) = reader.item() {
            reader.file.errors.push(error);
            reader.take_line();
        }
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
    file: File,
}

fn first_line(text: &str) -> &str {
    &text[..text.find('\n').unwrap_or(text.len())]
}

/// The text before any comment. A comment's sign counts only after a space, and outside quotes.
pub(super) fn uncommented(line: &str) -> &str {
    let mut quote = None;
    for (at, c) in line.char_indices() {
        match quote {
            None if c.is_whitespace() && is_comment(&line[at + c.len_utf8()..]) => return line[..at].trim_end(),
            None if c == '"' || c == '\'' => quote = Some(c),
            Some(open) if c == open => quote = None,
            _ => {}
        }
    }
    line.trim_end()
}

/// A word, and what follows it on the line.
fn word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(|c| !is_letter(c) && c != '-').unwrap_or(text.len()));
    (word, rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n'))
}

impl<'a> Reader<'a> {
    fn take_line(&mut self) -> &'a str {
        let line = first_line(self.rest);
        self.rest = &self.rest[line.len()..];
        line
    }

    /// Passes white space and comments, and says whether an empty line was among them.
    fn skip_blanks(&mut self) -> bool {
        let mut has_gap = false;
        loop {
            let rest = self.rest.trim_start();
            has_gap |= self.rest[..self.rest.len() - rest.len()].matches('\n').count() > 1;
            self.rest = rest;
            if !is_comment(rest) {
                return has_gap;
            }
            self.take_line();
        }
    }

    fn item(&mut self) -> Result<()> {
        let (keyword, after) = word(self.rest);
        let (name, after_name) = word(after);
        let is_declaration = !name.is_empty()
            && (after_name.is_empty() || after_name.starts_with(['=', '\n']) || is_comment(after_name));
        if let Some(sort) = Sort::named(keyword).filter(|_| is_declaration) {
            return self.declaration(sort, name, uncommented(first_line(after_name)));
        }
        if keyword == "use" && !after.starts_with(':') {
            let path = uncommented(first_line(after));
            let place = self.source.place_of(path);
            let quoted = path.strip_prefix('"').and_then(|path| path.strip_suffix('"'));
            let path = quoted
                .ok_or_else(|| place.error("expected a file's name in quotes").hint("write `use \"words.cnl\"`"))?;
            self.file.uses.push((path.to_owned(), place));
            self.take_line();
            return Ok(());
        }
        let start = self.rest;
        let label = self.label()?;
        if !self.mark(&label, start)? {
            self.sentence(label);
        }
        Ok(())
    }

    fn declaration(&mut self, sort: Sort, name: &'a str, meaning: &str) -> Result<()> {
        let mut entry = Entry::new(sort, name, self.source.place_of(name));
        if let Some(goal) = meaning.strip_prefix('=') {
            entry.meaning = Some(goal.trim().trim_end_matches('.').to_owned());
        }
        self.take_line();
        loop {
            let before = self.rest;
            self.skip_blanks();
            let (key, after) = word(self.rest);
            let is_key = matches!(key, "unit" | "needs" | "extended") || Language::named(key).is_some();
            let Some(value) = after.strip_prefix(':').filter(|_| is_key) else {
                self.rest = before;
                break;
            };
            let value = uncommented(first_line(value)).trim();
            let refuse =
                |hint| Err(self.source.place_of(key).error(format!("`{key}:` cannot be `{value}`")).hint(hint));
            match (key, Language::named(key)) {
                (_, Some(language)) => {
                    let is_form = |c: char| is_letter(c) || c.is_whitespace() || ",-/".contains(c);
                    if value.split('|').any(|forms| !forms.trim().starts_with(is_letter) || !forms.chars().all(is_form))
                    {
                        return refuse("give the word's forms with commas between, and `|` before a synonym");
                    }
                    entry
                        .words
                        .extend(value.split('|').map(|forms| (language.code.to_owned(), forms.trim().to_lowercase())));
                }
                ("unit", _) if ["m", "km/h", "s", "‰"].contains(&value) => entry.unit = Some(value.to_owned()),
                ("unit", _) => return refuse("the units are m, km/h, s and ‰"),
                ("extended", _) if matches!(value, "yes" | "no") => entry.is_extended = value == "yes",
                ("extended", _) => return refuse("write `yes` or `no`"),
                _ => entry.needs = Some(value.to_owned()),
            }
            self.take_line();
        }
        self.file.entries.push(entry);
        Ok(())
    }

    fn label(&mut self) -> Result<Label> {
        let mut label = Label::default();
        loop {
            let (name, after) = word(self.rest);
            if let Some(inside) = self.rest.strip_prefix('[') {
                let Some((end, "]")) = inside.match_indices([']', '\n']).next() else {
                    let error = self.source.place_of(&self.rest[..1]).error("this citation is not closed on its line");
                    return Err(error.hint("write `[4.2 a]` before the sentence"));
                };
                let citations = inside[..end].split(';').map(str::trim).filter(|citation| !citation.is_empty());
                label.citations.extend(citations.map(str::to_owned));
                self.rest = inside[end + 1..].strip_prefix(':').unwrap_or(&inside[end + 1..]);
            } else if let Some(after) = after.strip_prefix(':').filter(|_| !name.is_empty() && label.name.is_none()) {
                label.name = Some(name.to_owned());
                self.rest = after;
            } else {
                return Ok(label);
            }
            self.skip_blanks();
        }
    }

    /// Reads "not applicable: reason" or "not covered: reason", if one comes next.
    fn mark(&mut self, label: &Label, start: &str) -> Result<bool> {
        let rest = self.rest;
        let mut marks = Language::all().iter().flat_map(|language| {
            [(language.setting("not applicable"), false), (language.setting("not covered"), true)]
        });
        let Some((words, is_applicable)) =
            marks.find(|(words, _)| rest.get(..words.len()).is_some_and(|text| text.eq_ignore_ascii_case(words)))
        else {
            return Ok(false);
        };
        let place = self.source.place_of(first_line(start));
        if label.citations.is_empty() {
            return Err(place
                .error("this does not say which passage it marks")
                .hint(format!("write `[4.2 a] {words}: reason`")));
        }
        let reason = self.take_line()[words.len()..].trim_start_matches([':', '.']).trim().to_owned();
        self.file.marks.push(Mark { citations: label.citations.clone(), is_applicable, reason, place });
        Ok(true)
    }

    /// Reads to a full stop, an empty line or a line that begins with a citation.
    fn sentence(&mut self, label: Label) {
        let text = self.source.text();
        let start = self.source.offset_of(self.rest);
        let (mut tokens, mut end, mut is_stopped) = (Vec::new(), start, false);
        while !self.rest.is_empty() && !is_stopped {
            let next = token(text, self.source.offset_of(self.rest));
            (end, self.rest) = (next.span.end, &text[next.span.end..]);
            if next.kind == Kind::Word && next.text == "." {
                // The stop of an abbreviation, as in "same dir. must", ends nothing.
                let is_abbreviation = tokens.last().is_some_and(|last: &Token| last.text == "dir");
                is_stopped = !(is_abbreviation
                    && self.rest.trim_start_matches(' ').starts_with(|c: char| c.is_lowercase() || c == '.'));
            } else {
                tokens.push(next);
            }
            if self.skip_blanks() || self.rest.starts_with('[') {
                break;
            }
        }
        self.file.sentences.push(Unparsed { label, tokens, place: self.source.place(start..end), is_stopped });
    }
}
