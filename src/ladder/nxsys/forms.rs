//! The S-expressions of a `.trk` file.

use std::rc::Rc;
use std::sync::Arc;

use crate::source::{Diagnostic, Place, Result, Source, limits};

#[derive(Clone, Debug)]
pub struct Form {
    pub value: Value,
    pub place: Place,
}

/// Symbols and the letters of relays are in upper case.
#[derive(Clone, Debug)]
pub enum Value {
    List(Rc<[Form]>),
    Symbol(Rc<str>),
    /// `17NWK`: the number of a lever or a track, and a nomenclature.
    Relay(u64, Rc<str>),
    Integer(i64),
    Text(Rc<str>),
    /// A character or a fraction, which only panels use.
    Other,
}

impl Form {
    /// The symbol that opens a list, and the rest of the list.
    pub fn call(&self) -> Option<(&str, &[Form])> {
        let Value::List(items) = &self.value else { return None };
        let (first, rest) = items.split_first()?;
        Some((first.symbol()?, rest))
    }

    pub fn symbol(&self) -> Option<&str> {
        if let Value::Symbol(name) = &self.value { Some(name) } else { None }
    }

    pub fn integer(&self) -> Option<i64> {
        if let Value::Integer(value) = self.value { Some(value) } else { None }
    }

    /// The error for a form that is not what its place calls for.
    pub fn refused(&self, hint: &str) -> Diagnostic {
        let what = match (&self.value, self.call()) {
            (_, Some((name, _))) => format!("this `{name}` form"),
            (Value::Symbol(name), _) => format!("`{name}`"),
            (Value::Relay(number, letters), _) => format!("`{number}{letters}`"),
            (Value::Integer(value), _) => format!("`{value}`"),
            _ => "this form".to_owned(),
        };
        self.place.error(format!("{what} is not understood here")).hint(hint)
    }
}

/// The text after any white space and comments. Old editors end a file with Ctrl-Z.
pub fn skip_layout(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\x1a');
        if !text.starts_with(';') {
            return text;
        }
        text = &text[text.find('\n').unwrap_or(text.len())..];
    }
}

pub fn parse(source: &Arc<Source>) -> Result<Vec<Form>> {
    let mut parser = Parser { source, rest: source.text() };
    let mut forms = Vec::new();
    while !skip_layout(parser.rest).is_empty() {
        forms.push(parser.form(0)?);
    }
    Ok(forms)
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
}

impl Parser<'_> {
    fn form(&mut self, depth: usize) -> Result<Form> {
        let start = skip_layout(self.rest);
        let source = self.source;
        let error = |cause: &str, hint: &str| source.place_of(&start[..0]).error(cause).hint(hint);
        let cut_off = |what: &str| {
            error(&format!("the file ends inside this {what}"), "it is cut off, or a bracket or quote is missing")
        };
        if depth > limits::NESTING {
            return Err(error(
                &format!("forms are nested more than {} deep", limits::NESTING),
                "use relays for the parts",
            ));
        }
        let mut characters = start.chars();
        let first = characters.next();
        self.rest = characters.as_str();
        let value = match first {
            None => return Err(cut_off("form")),
            Some(')') => return Err(error("this `)` closes nothing", "check the brackets of the form before it")),
            Some('(') => {
                let mut items = Vec::new();
                loop {
                    self.rest = skip_layout(self.rest);
                    match self.rest.strip_prefix(')') {
                        Some(rest) => break self.rest = rest,
                        None if self.rest.is_empty() => return Err(cut_off("form")),
                        None => items.push(self.form(depth + 1)?),
                    }
                }
                Value::List(items.into())
            }
            Some('!') => {
                let not = Form { value: Value::Symbol("NOT".into()), place: source.place_of(&start[..1]) };
                Value::List([not, self.form(depth + 1)?].into())
            }
            Some('"') => Value::Text(self.text().ok_or_else(|| cut_off("text"))?.into()),
            Some('#') if characters.next() == Some('\\') => {
                characters.next();
                self.rest = characters.as_str();
                Value::Other
            }
            Some(_) => {
                let end = start.find(|c: char| c.is_whitespace() || "()\";!\x1a".contains(c)).unwrap_or(start.len());
                self.rest = &start[end..];
                word(&start[..end])
            }
        };
        Ok(Form { value, place: source.place_of(&start[..start.len() - self.rest.len()]) })
    }

    fn text(&mut self) -> Option<String> {
        let (mut text, mut characters) = (String::new(), self.rest.chars());
        loop {
            match characters.next()? {
                '"' => break,
                '\\' => text.push(characters.next()?),
                other => text.push(other),
            }
        }
        self.rest = characters.as_str();
        Some(text)
    }
}

fn word(text: &str) -> Value {
    let letters = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_nomenclature = letters.starts_with(|c: char| c.is_ascii_alphabetic())
        && letters.chars().all(|c| c.is_ascii_alphanumeric() || "-_:".contains(c));
    match (text.parse(), text[..text.len() - letters.len()].parse()) {
        (Ok(value), _) => Value::Integer(value),
        (_, Ok(number)) if is_nomenclature => Value::Relay(number, letters.to_uppercase().into()),
        (_, Ok(_)) => Value::Other,
        _ => Value::Symbol(text.to_uppercase().into()),
    }
}
