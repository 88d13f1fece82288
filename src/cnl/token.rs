//! Splits a sentence into words, numbers, quotations and signs.

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A word in small letters, or a sign.
    Word,
    Number,
    /// What stood between quotation marks.
    Text,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub text: String,
    pub span: Span,
}

const OPENING_QUOTES: [char; 4] = ['"', '“', '”', '«'];
const CLOSING_QUOTES: [char; 3] = ['"', '”', '»'];

/// Letters as macOS and some keyboards write them, and as the grammar has them.
const DECOMPOSED: [(&str, &str); 4] = [("a\u{30a}", "å"), ("e\u{301}", "é"), ("a\u{308}", "ä"), ("o\u{308}", "ö")];

pub(super) fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

pub(super) fn is_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) || text.starts_with("//")
}

/// The token that begins at `start`, which must be a character other than white space.
pub(super) fn token(text: &str, start: usize) -> Token {
    let rest = &text[start..];
    let made = |kind, text: String, length: usize| Token { kind, text, span: (start..start + length).into() };
    let first = rest.chars().next().unwrap_or_default();
    let line = &rest[first.len_utf8().min(rest.len())..];
    if OPENING_QUOTES.contains(&first)
        && let Some((end, mark)) = line.char_indices().find(|(_, c)| *c == '\n' || CLOSING_QUOTES.contains(c))
        && mark != '\n'
    {
        return made(Kind::Text, line[..end].to_owned(), first.len_utf8() + end + mark.len_utf8());
    }
    let is_digit = |c: char| c.is_ascii_digit();
    if is_digit(first) || (first == '-' && line.starts_with(is_digit)) {
        let length = 1 + run(line, is_digit, &['.', ',']);
        return made(Kind::Number, rest[..length].to_owned(), length);
    }
    let length = run(rest, is_letter, &['-', '/']).max(first.len_utf8());
    let word = DECOMPOSED.iter().fold(rest[..length].to_lowercase(), |word, (from, to)| word.replace(from, to));
    made(Kind::Word, word, length)
}

/// The length of the `member` characters at the start of `text`, with any `joiners` that a member follows.
fn run(text: &str, member: fn(char) -> bool, joiners: &[char]) -> usize {
    let joins = |at: usize, c: char| joiners.contains(&c) && text[at + 1..].starts_with(member);
    text.char_indices().find(|&(at, c)| !member(c) && !joins(at, c)).map_or(text.len(), |(at, _)| at)
}

/// The tokens of a text that holds no comment.
pub(super) fn tokens(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut at = 0;
    while let Some(blank) = text[at..].find(|c: char| !c.is_whitespace()) {
        tokens.push(token(text, at + blank));
        at = tokens[tokens.len() - 1].span.end;
    }
    tokens
}
