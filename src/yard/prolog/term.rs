//! Prolog terms, and how they are written.

use std::fmt::{self, Write};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// Numbered from 0 within its clause.
    Var(usize),
    Atom(String),
    Integer(i64),
    /// The bits of a finite `f64`, so that terms can be hashed.
    Float(u64),
    /// At least one item, then the tail. It is flat so that a long list is not a deep term.
    List(Vec<Term>),
    Compound(String, Vec<Term>),
}

impl Term {
    pub fn atom(name: impl Into<String>) -> Term {
        Term::Atom(name.into())
    }

    pub fn float(value: f64) -> Term {
        Term::Float(value.to_bits())
    }

    pub(super) fn nil() -> Term {
        Term::atom("[]")
    }

    pub(super) fn list(mut items: Vec<Term>, tail: Term) -> Term {
        match tail {
            _ if items.is_empty() => return tail,
            Term::List(rest) => items.extend(rest),
            _ => items.push(tail),
        }
        Term::List(items)
    }

    /// Text as Scryer reads it between double quotes: a list of characters.
    pub(super) fn characters(text: &str) -> Term {
        Term::list(text.chars().map(Term::atom).collect(), Term::nil())
    }

    /// The name and arguments of an atom or a compound.
    pub(super) fn goal(&self) -> Option<(&str, &[Term])> {
        match self {
            Term::Atom(name) => Some((name, &[])),
            Term::Compound(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    /// The items of a list that ends in `[]`.
    pub(super) fn items(&self) -> Option<&[Term]> {
        match self {
            Term::Atom(name) if name == "[]" => Some(&[]),
            Term::List(parts) => parts.split_last().filter(|(tail, _)| tail.items().is_some()).map(|(_, items)| items),
            _ => None,
        }
    }

    /// Whether `test` holds of every variable, taken from left to right.
    pub(super) fn all_variables(&self, test: &mut impl FnMut(usize) -> bool) -> bool {
        match self {
            Term::Var(variable) => test(*variable),
            Term::List(parts) | Term::Compound(_, parts) => parts.iter().all(|part| part.all_variables(test)),
            _ => true,
        }
    }

    pub(super) fn each_variable(&self, mut visit: impl FnMut(usize)) {
        self.all_variables(&mut |variable| {
            visit(variable);
            true
        });
    }

    pub(super) fn is_ground(&self) -> bool {
        self.all_variables(&mut |_| false)
    }

    /// What principles and reports call this object: an atom or a string without its quotes.
    pub fn name(&self) -> String {
        fn character(item: &Term) -> Option<&str> {
            item.goal().filter(|(name, rest)| rest.is_empty() && name.chars().count() == 1).map(|(name, _)| name)
        }
        let names = |parts: &[Term]| parts.iter().map(Term::name).collect::<Vec<_>>().join(",");
        match (self, self.items()) {
            (Term::Atom(name), _) => name.clone(),
            (Term::Compound(name, arguments), _) => format!("{name}({})", names(arguments)),
            (_, Some(items)) => {
                items.iter().map(character).collect::<Option<String>>().unwrap_or_else(|| format!("[{}]", names(items)))
            }
            _ => self.to_string(),
        }
    }
}

/// An atom, in quotes unless it is a plain word.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        if self.0 == "[]" || self.0.starts_with(|c: char| c.is_ascii_lowercase()) && self.0.chars().all(word) {
            return f.write_str(self.0);
        }
        f.write_char('\'')?;
        for c in self.0.chars() {
            match c {
                '\'' | '\\' => write!(f, "\\{c}")?,
                ' '..='~' => f.write_char(c)?,
                _ => write!(f, "\\x{:x}\\", c as u32)?,
            }
        }
        f.write_char('\'')
    }
}

/// `name(arguments)`, or the bare name when there are none.
pub fn applied<T: fmt::Display>(name: &str, arguments: impl IntoIterator<Item = T>) -> String {
    let mut text = Quoted(name).to_string();
    let mut separator = "(";
    for argument in arguments {
        // Writing to a string cannot fail.
        let _ = write!(text, "{separator}{argument}");
        separator = ", ";
    }
    if separator != "(" {
        text.push(')');
    }
    text
}

/// Without operators and in ASCII, so that every Prolog reads it alike.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Var(variable) => write!(f, "_V{variable}"),
            Term::Atom(name) => Quoted(name).fmt(f),
            Term::Integer(value) => value.fmt(f),
            Term::Float(bits) => {
                let text = format!("{:?}", f64::from_bits(*bits));
                f.write_str(&if text.contains('.') { text } else { text.replace('e', ".0e") })
            }
            Term::List(parts) => {
                let shown = self.items().unwrap_or(parts);
                for (index, part) in shown.iter().enumerate() {
                    let separator = match index {
                        0 => "[",
                        _ if index + 1 == parts.len() => " | ",
                        _ => ", ",
                    };
                    write!(f, "{separator}{part}")?;
                }
                f.write_char(']')
            }
            Term::Compound(name, arguments) => f.write_str(&applied(name, arguments)),
        }
    }
}
