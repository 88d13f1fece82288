//! Reads Prolog clauses by operator precedence.
//!
//! Scryer's own reader drops a whole file at a syntax error and says nothing, so it is only ever
//! given text that was written out from what this parser read.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Term;
use super::lexer::{Lexer, Token};
use crate::source::{Diagnostic, Place, Result, Source, limits};

/// Scryer's limit.
const MOST_ARGUMENTS: usize = 255;

const STANDARD_OPERATORS: &[(u16, &str, &str)] = &[
    (1200, "xfx", ":- -->"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous multifile initialization table"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (900, "fy", "\\+"),
    (700, "xfx", "= \\= == \\== @< @> @=< @>= =.. is =:= =\\= < > =< >="),
    (600, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/"),
    (400, "yfx", "* / // mod rem div << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
];

/// A priority, and the highest that each operand may have.
#[derive(Clone, Copy)]
struct Operator {
    priority: u16,
    left: u16,
    right: u16,
}

/// What directives can change about the way that text is read.
pub struct Syntax {
    prefix: FxHashMap<String, Operator>,
    infix: FxHashMap<String, Operator>,
    pub double_quotes: fn(&str) -> Term,
}

impl Default for Syntax {
    fn default() -> Self {
        let mut syntax =
            Syntax { prefix: FxHashMap::default(), infix: FxHashMap::default(), double_quotes: Term::characters };
        for (priority, kind, names) in STANDARD_OPERATORS {
            for name in names.split(' ') {
                syntax.add_operator(*priority, kind, name);
            }
        }
        syntax
    }
}

impl Syntax {
    /// False unless it is a new prefix or infix operator.
    pub fn add_operator(&mut self, priority: u16, kind: &str, name: &str) -> bool {
        let table = match kind {
            "fx" | "fy" => &mut self.prefix,
            "xfx" | "xfy" | "yfx" => &mut self.infix,
            _ => return false,
        };
        let bound = |as_high: bool| priority.saturating_sub(u16::from(!as_high));
        let operator = Operator { priority, left: bound(kind.starts_with('y')), right: bound(kind.ends_with('y')) };
        let old = table.insert(name.to_owned(), operator);
        old.is_none_or(|old| (old.left, old.right) == (operator.left, operator.right))
    }
}

/// A term up to its full stop.
pub struct Sentence<'a> {
    pub term: Term,
    /// Each variable's name, and how often it occurs.
    pub variables: Vec<(&'a str, usize)>,
    pub place: Place,
}

pub struct Parser<'a> {
    source: &'a Arc<Source>,
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Range<usize>,
    previous: Range<usize>,
    variables: Vec<(&'a str, usize)>,
    numbers: FxHashMap<&'a str, usize>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Arc<Source>) -> Result<Self> {
        let mut lexer = Lexer::new(source);
        let (token, span) = lexer.next()?;
        Ok(Parser { source, lexer, token, span, previous: 0..0, variables: Vec::new(), numbers: FxHashMap::default() })
    }

    pub fn sentence(&mut self, syntax: &Syntax) -> Result<Option<Sentence<'a>>> {
        if self.token == Token::End {
            return Ok(None);
        }
        let start = self.span.start;
        let (term, _) = self.term(syntax, 1200, 0)?;
        if self.token != Token::FullStop {
            return Err(self.expected("an operator or a full stop"));
        }
        let place = self.source.place(start..self.span.end);
        self.advance()?;
        self.numbers.clear();
        Ok(Some(Sentence { term, variables: std::mem::take(&mut self.variables), place }))
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        let (token, span) = self.lexer.next()?;
        self.previous = std::mem::replace(&mut self.span, span);
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn eat(&mut self, mark: char) -> Result<bool> {
        let found = self.token == Token::Mark(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn close(&mut self, mark: char) -> Result<()> {
        if self.eat(mark)? { Ok(()) } else { Err(self.expected(&format!("`,` or `{mark}`"))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let text = self.source.text();
        let found = match self.token {
            Token::End => "the end of the file".to_owned(),
            _ => format!("`{}`", text[self.span.clone()].chars().take(40).collect::<String>()),
        };
        // What is missing at the end of a line belongs to that line, not to the next.
        let line_ended = self.token == Token::End || text[self.previous.end..self.span.start].contains('\n');
        let span = if line_ended && !self.previous.is_empty() { &self.previous } else { &self.span };
        self.source.place(span.clone()).error(format!("syntax error: expected {what}, but found {found}")).hint(
            "close each bracket, end each clause with a full stop, and quote names that are not lower-case words: 'P1.A'",
        )
    }

    fn within_limit(&self, depth: usize) -> Result<()> {
        if depth <= limits::NESTING {
            return Ok(());
        }
        let message = format!("this clause is nested more than {} deep", limits::NESTING);
        Err(self.source.place(self.span.clone()).error(message).hint("split it into several clauses, or use a list"))
    }

    /// A term of at most this priority, `depth` levels down, and its height.
    fn term(&mut self, syntax: &Syntax, most: u16, depth: usize) -> Result<(Term, usize)> {
        self.within_limit(depth)?;
        let (mut left, mut priority, mut height) = self.operand(syntax, most, depth)?;
        loop {
            let (name, operator) = match &self.token {
                Token::Mark(',') => (",", Some(Operator { priority: 1000, left: 999, right: 1000 })),
                Token::Mark('|') if most >= 1100 => (";", syntax.infix.get(";").copied()),
                Token::Name(name) | Token::Functor(name) => (&**name, syntax.infix.get(&**name).copied()),
                _ => ("", None),
            };
            let Some(operator) = operator.filter(|operator| operator.priority <= most && priority <= operator.left)
            else {
                return Ok((left, height));
            };
            let name = name.to_owned();
            if matches!(self.token, Token::Functor(_)) {
                self.token = Token::Mark('(');
            } else {
                self.advance()?;
            }
            let (right, right_height) = self.term(syntax, operator.right, depth + 1)?;
            (left, priority) = (Term::Compound(name, vec![left, right]), operator.priority);
            height = height.max(right_height) + 1;
            self.within_limit(height)?;
        }
    }

    /// What can stand before an infix operator, with its priority and height.
    fn operand(&mut self, syntax: &Syntax, most: u16, depth: usize) -> Result<(Term, u16, usize)> {
        if !self.starts_term() {
            return Err(self.expected("a term"));
        }
        let leaf = |term| Ok((term, 0, 0));
        match self.advance()? {
            Token::Number(number) => leaf(number),
            Token::Text(text) => leaf((syntax.double_quotes)(&text)),
            Token::Variable(name) => leaf(self.variable(name)),
            Token::Functor(name) => {
                let (arguments, height) = self.arguments(syntax, depth)?;
                if arguments.len() > MOST_ARGUMENTS {
                    let message = format!("`{name}` has more than {MOST_ARGUMENTS} arguments");
                    return Err(self.source.place(self.previous.clone()).error(message).hint("use a list"));
                }
                self.close(')')?;
                Ok((Term::Compound(name.into_owned(), arguments), 0, height))
            }
            Token::Name(name) => self.named(name.into_owned(), syntax, most, depth),
            Token::Mark('[') if self.eat(']')? => leaf(Term::nil()),
            Token::Mark('[') => {
                let (items, height) = self.arguments(syntax, depth)?;
                let (tail, rest) = if self.eat('|')? { self.term(syntax, 999, depth + 1)? } else { (Term::nil(), 0) };
                self.close(']')?;
                Ok((Term::list(items, tail), 0, height.max(rest + 1)))
            }
            Token::Mark('{') if self.eat('}')? => leaf(Term::atom("{}")),
            opening => {
                let (inner, height) = self.term(syntax, 1200, depth + 1)?;
                let curly = opening == Token::Mark('{');
                self.close(if curly { '}' } else { ')' })?;
                Ok((if curly { Term::Compound("{}".into(), vec![inner]) } else { inner }, 0, height + 1))
            }
        }
    }

    /// An atom, a negative number, or a prefix operator with its operand.
    fn named(&mut self, name: String, syntax: &Syntax, most: u16, depth: usize) -> Result<(Term, u16, usize)> {
        let negative = match self.token {
            _ if name != "-" || self.previous.end != self.span.start => None,
            Token::Number(Term::Integer(value)) => Some(Term::Integer(-value)),
            Token::Number(Term::Float(bits)) => Some(Term::float(-f64::from_bits(bits))),
            _ => None,
        };
        if let Some(number) = negative {
            self.advance()?;
            return Ok((number, 0, 0));
        }
        let infix_follows = matches!(&self.token, Token::Name(next)
            if syntax.infix.contains_key(&**next) && !syntax.prefix.contains_key(&**next));
        if !self.starts_term() || infix_follows {
            return Ok((Term::Atom(name), 0, 0));
        }
        let Some(operator) = syntax.prefix.get(&name) else { return Ok((Term::Atom(name), 0, 0)) };
        let (operand, height) = self.term(syntax, operator.right.min(most), depth + 1)?;
        Ok((Term::Compound(name, vec![operand]), operator.priority.min(most), height + 1))
    }

    fn starts_term(&self) -> bool {
        !matches!(self.token, Token::Mark(')' | ']' | '}' | ',' | '|') | Token::FullStop | Token::End)
    }

    fn arguments(&mut self, syntax: &Syntax, depth: usize) -> Result<(Vec<Term>, usize)> {
        let (mut terms, mut height) = (Vec::with_capacity(2), 0);
        loop {
            let (term, below) = self.term(syntax, 999, depth + 1)?;
            terms.push(term);
            height = height.max(below + 1);
            if !self.eat(',')? {
                return Ok((terms, height));
            }
        }
    }

    fn variable(&mut self, name: &'a str) -> Term {
        let fresh = self.variables.len();
        let number = if name == "_" { fresh } else { *self.numbers.entry(name).or_insert(fresh) };
        if number == fresh {
            self.variables.push((name, 0));
        }
        self.variables[number].1 += 1;
        Term::Var(number)
    }
}
