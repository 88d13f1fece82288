//! Splits Prolog text into tokens.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::Term;
use crate::source::{Diagnostic, Result, Source};

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Name(Cow<'a, str>),
    /// A name and the `(` that touches it.
    Functor(Cow<'a, str>),
    Variable(&'a str),
    Number(Term),
    Text(Cow<'a, str>),
    Mark(char),
    FullStop,
    End,
}

pub struct Lexer<'a> {
    source: &'a Arc<Source>,
    at: usize,
}

fn is_symbol(c: char) -> bool {
    "+-*/\\^<>=~:.?@#&$".contains(c)
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Lexer { source, at: 0 }
    }

    pub fn next(&mut self) -> Result<(Token<'a>, Range<usize>)> {
        self.skip_layout()?;
        let start = self.at;
        let token = match self.token()? {
            Token::Name(name) if self.eat("(") => Token::Functor(name),
            token => token,
        };
        Ok((token, start..self.at))
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !test(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn take_one(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.at += c.len_utf8();
        Some(c)
    }

    fn error(&self, start: usize, cause: &str, hint: &str) -> Diagnostic {
        self.source.place(start..self.at).error(format!("syntax error: {cause}")).hint(hint)
    }

    fn skip_layout(&mut self) -> Result<()> {
        loop {
            self.take_while(char::is_whitespace);
            if self.eat("%") {
                self.take_while(|c| c != '\n');
            } else if self.eat("/*") {
                let unclosed = || self.error(self.at - 2, "this comment never ends", "close it with `*/`");
                self.at += self.rest().find("*/").ok_or_else(unclosed)? + 2;
            } else {
                return Ok(());
            }
        }
    }

    fn token(&mut self) -> Result<Token<'a>> {
        let start = self.at;
        let Some(first) = self.rest().chars().next() else { return Ok(Token::End) };
        Ok(match first {
            '0'..='9' => Token::Number(self.number()?),
            '\'' => Token::Name(self.quoted('\'')?),
            '"' => Token::Text(self.quoted('"')?),
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => {
                self.at += 1;
                Token::Mark(first)
            }
            '!' | ';' => {
                self.at += 1;
                Token::Name(self.source.text()[start..self.at].into())
            }
            _ if first == '_' || first.is_uppercase() => Token::Variable(self.take_while(is_word)),
            _ if first.is_alphabetic() => Token::Name(self.take_while(is_word).into()),
            _ if is_symbol(first) => match self.take_while(is_symbol) {
                "." if self.rest().chars().next().is_none_or(|c| c.is_whitespace() || c == '%') => Token::FullStop,
                name => Token::Name(name.into()),
            },
            _ => {
                self.take_one();
                let cause = format!("the character {first:?} has no meaning here");
                return Err(self.error(
                    start,
                    &cause,
                    "put a name that holds it in straight single quotes: 'like this'",
                ));
            }
        })
    }

    fn number(&mut self) -> Result<Term> {
        let start = self.at;
        let digit = |c: char| c.is_ascii_digit();
        let mut prefixes = [("0x", 16), ("0o", 8), ("0b", 2)].into_iter();
        let number = if self.eat("0'") {
            let code = match self.take_one() {
                Some('\\') => self.escape()?,
                Some('\'') => self.eat("'").then_some('\''),
                other => other,
            };
            code.map(|c| Term::Integer(c as i64))
        } else if let Some((_, radix)) = prefixes.find(|(prefix, _)| self.eat(prefix)) {
            i64::from_str_radix(self.take_while(is_word), radix).ok().map(Term::Integer)
        } else {
            let whole = self.take_while(is_word);
            if self.rest().strip_prefix('.').is_some_and(|rest| rest.starts_with(digit)) {
                self.at += 1;
                if self.take_while(is_word).ends_with(['e', 'E']) && (self.eat("-") || self.eat("+")) {
                    self.take_while(is_word);
                }
                let value = self.source.text()[start..self.at].parse().ok();
                value.filter(|value: &f64| value.is_finite()).map(Term::float)
            } else {
                whole.parse().ok().map(Term::Integer)
            }
        };
        let hint = "a name that starts with a digit needs single quotes, as in '12A'; an integer has at most 63 bits";
        number.ok_or_else(|| self.error(start, "this is not a number", hint))
    }

    fn quoted(&mut self, quote: char) -> Result<Cow<'a, str>> {
        let start = self.at;
        let plain = |c| c != quote && c != '\\' && c != '\n';
        self.at += 1;
        let mut text = Cow::Borrowed(self.take_while(plain));
        loop {
            match self.take_one() {
                Some('\\') => text.to_mut().extend(self.escape()?),
                Some('\n') | None => {
                    let hint = "close it on the same line, and write a quote inside a name twice";
                    return Err(self.error(start, "this quote is never closed", hint));
                }
                Some(_) if self.rest().starts_with(quote) => text.to_mut().extend(self.take_one()),
                Some(_) => return Ok(text),
            }
            text.to_mut().push_str(self.take_while(plain));
        }
    }

    /// What follows a backslash. A line end there stands for nothing.
    fn escape(&mut self) -> Result<Option<char>> {
        let start = self.at - 1;
        let radix = if self.eat("x") { 16 } else { 8 };
        let digits = self.take_while(|c| c.is_digit(radix));
        let meant = if radix == 16 || !digits.is_empty() {
            u32::from_str_radix(digits, radix).ok().and_then(char::from_u32).filter(|&c| c != '\0' && self.eat("\\"))
        } else {
            match self.take_one() {
                Some('\n') => return Ok(None),
                Some(c @ ('\\' | '\'' | '"' | '`')) => Some(c),
                letter => letter.and_then(|c| "abtnvfr".find(c)).map(|index| char::from(7 + index as u8)),
            }
        };
        meant.map(Some).ok_or_else(|| self.error(start, "this is not an escape sequence", "write a backslash twice"))
    }
}
