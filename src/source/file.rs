//! A decoded file, and places within it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::decode::decode;
use super::{Diagnostic, Result};

/// A range of bytes in a [`Source`]'s text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Span { start: range.start, end: range.end }
    }
}

/// The text of one input, with `\n` line ends.
pub struct Source {
    name: String,
    text: String,
    confidential: bool,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// Text that is already decoded, such as a built-in file or a command-line formula.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source { name: name.into(), text: text.into(), confidential: false, line_starts: OnceLock::new() })
    }

    /// Decodes the bytes of a file.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<Source>> {
        match decode(bytes) {
            Ok(text) => Ok(Source::new(name, text)),
            Err(error) => Err(Diagnostic::new(format!("{name}:{}: {}", error.line, error.cause))
                .hint("save it as plain text in UTF-8")),
        }
    }

    /// The same text, which diagnostics and reports must never quote.
    pub fn confidential(&self) -> Arc<Source> {
        Arc::new(Source {
            name: self.name.clone(),
            text: self.text.clone(),
            confidential: true,
            line_starts: OnceLock::new(),
        })
    }

    /// The file's path as the user gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn place(self: &Arc<Self>, span: impl Into<Span>) -> Place {
        Place { source: Arc::clone(self), span: span.into() }
    }

    /// The place of `part`, which must be a slice of this source's text.
    pub fn place_of(self: &Arc<Self>, part: &str) -> Place {
        let start = self.offset_of(part);
        self.place(start..start + part.len())
    }

    /// Where `part`, which must be a slice of this source's text, begins.
    pub fn offset_of(&self, part: &str) -> usize {
        (part.as_ptr() as usize).saturating_sub(self.text.as_ptr() as usize).min(self.text.len())
    }

    /// The line, from 1, that holds `offset`, and the offset where that line begins.
    pub fn line_at(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(after_breaks).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line, starts[line - 1])
    }
}

/// A span in a particular source. It prints as `file:line`.
#[derive(Clone)]
pub struct Place {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Place {
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_at(self.span.start).0
    }

    /// Counted in characters, from 1.
    pub fn column(&self) -> usize {
        let (_, start) = self.source.line_at(self.span.start);
        let before = self.source.text.get(start..self.span.start);
        before.map_or(0, |text| text.chars().count()) + 1
    }

    /// The text at this place, unless the source is confidential.
    pub fn quote(&self) -> Option<&str> {
        let text = self.source.text.get(self.span.start..self.span.end);
        text.filter(|_| !self.source.confidential)
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.clone())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file(), self.line())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
