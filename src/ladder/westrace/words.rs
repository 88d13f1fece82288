//! A cursor over the words and quoted texts of an export.

use std::sync::Arc;

use crate::source::{Diagnostic, Place, Result, Source};

/// A relay's name: a slice of the source, so that its place can be found.
pub type Name<'a> = &'a str;

#[derive(Clone)]
pub struct Words<'a> {
    source: &'a Arc<Source>,
    /// Starts at a token.
    rest: &'a str,
    /// Where the last token ended.
    taken: usize,
    starts_line: bool,
}

impl<'a> Words<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Words { source, rest: source.text().trim_start(), taken: 0, starts_line: true }
    }

    /// A word, one mark, or a text with its quotes. An unclosed text runs to the end of the file.
    pub fn peek(&self) -> &'a str {
        let is_mark = |byte: u8| matches!(byte, b'(' | b')' | b',' | b'=');
        let length = match self.rest.bytes().next() {
            Some(b'"') => self.rest[1..].find('"').map(|end| end + 2),
            Some(first) if is_mark(first) => Some(1),
            _ => self.rest.bytes().position(|byte| byte.is_ascii_whitespace() || byte == b'"' || is_mark(byte)),
        };
        &self.rest[..length.unwrap_or(self.rest.len())]
    }

    pub fn take(&mut self) -> &'a str {
        let token = self.peek();
        let after = &self.rest[token.len()..];
        self.taken = self.source.offset_of(after);
        self.rest = after.trim_start();
        self.starts_line = self.rest.is_empty() || after[..after.len() - self.rest.len()].contains('\n');
        token
    }

    pub fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn starts_line(&self) -> bool {
        self.starts_line
    }

    /// Takes these words if all of them come next.
    pub fn eat(&mut self, expected: &[&str]) -> bool {
        if expected.first().is_some_and(|first| !self.rest.starts_with(first)) {
            return false;
        }
        let mut ahead = self.clone();
        let found = expected.iter().all(|word| ahead.take() == *word);
        if found {
            *self = ahead;
        }
        found
    }

    pub fn sees(&self, expected: &[&str]) -> bool {
        self.clone().eat(expected)
    }

    pub fn is_line(&self, expected: &[&str]) -> bool {
        let mut ahead = self.clone();
        ahead.eat(expected) && ahead.starts_line
    }

    pub fn line_has(&self, word: &str) -> bool {
        let mut ahead = self.clone();
        while ahead.take() != word {
            if ahead.starts_line {
                return false;
            }
        }
        true
    }

    pub fn skip_line(&mut self) {
        self.take();
        while !self.starts_line {
            self.take();
        }
    }

    pub fn expect(&mut self, expected: &[&str]) -> Result<()> {
        match expected.iter().find(|word| !self.eat(&[word])) {
            Some(missing) => Err(self.unexpected(&format!("`{missing}`"))),
            None => Ok(()),
        }
    }

    pub fn number(&mut self) -> Result<u32> {
        let number = self.peek().parse().map_err(|_| self.unexpected("a number"))?;
        self.take();
        Ok(number)
    }

    /// What stands between the next quotes, if quotes come next.
    pub fn text(&mut self) -> Option<&'a str> {
        let text = self.peek().strip_prefix('"')?.strip_suffix('"')?;
        self.take();
        Some(text)
    }

    /// A relay's name in quotes. An unused entry has an empty one.
    pub fn name(&mut self) -> Result<Option<Name<'a>>> {
        self.eat(&["LONG"]);
        let name = self.text().ok_or_else(|| self.unexpected("a name in quotes"))?.trim_matches([' ', '\t']);
        if name.contains(char::is_control) {
            return Err(self
                .source
                .place_of(name)
                .error("this name does not end on its line")
                .hint("close its quotes"));
        }
        Ok(Some(name).filter(|name| !name.is_empty()))
    }

    pub fn here(&self) -> Place {
        self.source.place_of(self.peek())
    }

    /// From `start` to the last token that was taken.
    pub fn since(&self, start: &Place) -> Place {
        self.source.place(start.span.start..self.taken)
    }

    pub fn cut_off(&self, missing: &str) -> Diagnostic {
        let place = self.source.place(self.taken..self.taken);
        place
            .error(format!("the file ends before {missing}"))
            .hint("it was cut off, or a quote is unclosed: export it again")
    }

    /// Only for use inside the logic, as it names the word that it found if that is like a keyword.
    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = self.peek();
        if found.len() == self.rest.len() {
            return self.cut_off(expected);
        }
        // A lost quote turns private text into words.
        let is_quoting_sound = self.source.text().matches('"').count().is_multiple_of(2);
        let is_keyword = is_quoting_sound
            && found.len() <= 32
            && found.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_');
        let found = if is_keyword { format!("`{found}`") } else { "what stands here".into() };
        self.here()
            .error(format!("{found} is not understood: expected {expected}"))
            .hint("nothing in the logic is passed over; the manual's page on Westrace lists what is read")
    }
}
