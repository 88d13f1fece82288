//! Splits a rule file into tokens.

use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, digit1, satisfy};
use nom::combinator::{not, opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::Number;
use crate::source::{Result, Source};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Word,
    Quoted(String),
    Variable,
    Number(Number),
    Sign,
    /// A `%|` line.
    Annotation,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

/// Longest first, where one begins another.
const SIGNS: [&str; 25] = [
    "=:=", "=\\=", "\\==", "@=<", "@>=", ":-", "\\+", "\\=", "==", "=<", ">=", "@<", "@>", "=", "<", ">", "+", "-",
    "*", "/", "(", ")", ",", ";", ".",
];

/// What people who know other languages type, and what is meant.
const SLIPS: [(&str, &str); 8] = [
    ("<=", "=<"),
    ("=>", ">="),
    ("!=", "\\="),
    ("<>", "\\="),
    (":=", ":-"),
    (":\u{2013}", ":-"),
    ("!", "\\+"),
    ("//", "%"),
];

type Scanned<'a> = IResult<&'a str, &'a str, ()>;

fn blank(text: &str) -> Scanned<'_> {
    recognize(many0_count(alt((
        take_while1(char::is_whitespace),
        recognize((char('%'), not(char('|')), take_till(|c| c == '\n'))),
        recognize((tag("/*"), take_until("*/"), tag("*/"))),
    ))))
    .parse(text)
}

fn word(text: &str) -> Scanned<'_> {
    recognize((satisfy(|c| c.is_alphabetic() || c == '_'), take_while(|c: char| c.is_alphanumeric() || c == '_')))
        .parse(text)
}

fn number(text: &str) -> Scanned<'_> {
    recognize((digit1, opt((char('.'), digit1)))).parse(text)
}

/// The first token of `rest`, which is a tail of the source.
pub(super) fn next<'a>(source: &Arc<Source>, rest: &'a str) -> Result<(Token<'a>, &'a str)> {
    let rest = blank(rest).map_or(rest, |(rest, _)| rest);
    let token = |kind, length: usize| Ok((Token { kind, text: &rest[..length] }, &rest[length..]));
    let error = |length: usize, message: &str| source.place_of(&rest[..length]).error(message);
    let Some(first) = rest.chars().next() else { return token(Kind::End, 0) };
    if let Ok((_, text)) = word(rest) {
        return token(if first.is_uppercase() || first == '_' { Kind::Variable } else { Kind::Word }, text.len());
    }
    if let Ok((after, text)) = number(rest) {
        if let Ok((_, unit)) = word(after) {
            return Err(error(text.len() + unit.len(), "letters follow this number")
                .hint("write lengths in metres with no unit, and put a name that starts with a digit in quotes"));
        }
        let value = Number::parse(text).ok_or_else(|| {
            error(text.len(), "this number cannot be held exactly")
                .hint("a number has at most 12 digits before the point and 6 after it")
        })?;
        return token(Kind::Number(value), text.len());
    }
    if rest.starts_with("%|") {
        return token(Kind::Annotation, rest.find('\n').unwrap_or(rest.len()));
    }
    if rest.starts_with("/*") {
        return Err(error(2, "this comment is never closed").hint("end it with `*/`"));
    }
    if first == '\'' || first == '"' {
        let (symbol, length) = quoted(rest, first).ok_or_else(|| {
            error(1, "this quotation is not closed on its line, or has an unknown escape")
                .hint("the escapes are \\\\, \\', \\\", \\n and \\t")
        })?;
        return token(Kind::Quoted(symbol), length);
    }
    if let Some((slip, meant)) = SLIPS.iter().find(|(slip, _)| rest.starts_with(slip)) {
        return Err(error(slip.len(), &format!("`{slip}` is not a sign of Datalog")).hint(format!("write `{meant}`")));
    }
    match SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
        Some(sign) => token(Kind::Sign, sign.len()),
        None => Err(error(first.len_utf8(), &format!("unexpected character `{}`", first.escape_debug()))
            .hint("put a name with such characters in straight single quotes")),
    }
}

/// The text between the quotes, and the length with them.
fn quoted(text: &str, quote: char) -> Option<(String, usize)> {
    let mut symbol = String::new();
    let mut chars = text.char_indices().skip(1).peekable();
    loop {
        symbol.push(match chars.next()? {
            (_, '\n') => return None,
            (_, '\\') => match chars.next()?.1 {
                'n' => '\n',
                't' => '\t',
                c @ ('\\' | '\'' | '"') => c,
                _ => return None,
            },
            (at, c) if c == quote && chars.next_if(|&(_, c)| c == quote).is_none() => return Some((symbol, at + 1)),
            (_, c) => c,
        });
    }
}
