//! Reads each statement as a Prolog term, by operator precedence.

use std::sync::Arc;

use super::token::{self, Kind, Token};
use super::{Number, Value};
use crate::source::{Diagnostic, Place, Result, Source, limits};

/// The most tokens in one statement. It bounds the depth of a long sum, and the work of ordering a body.
const LONGEST_STATEMENT: usize = 20_000;

const LOOSEST: u32 = 1200;
const ARGUMENT: u32 = 999;

pub(super) struct Tree {
    pub node: Node,
    pub place: Place,
}

pub(super) enum Node {
    Variable(String),
    Constant(Value),
    /// A name or an operator with its arguments. Chains of `,` and of `;` are flat.
    Apply(String, Vec<Tree>),
}

impl Tree {
    /// The name and arguments, if this is neither a variable nor a number.
    pub fn call(&self) -> Option<(&str, &[Tree])> {
        match &self.node {
            Node::Apply(name, arguments) => Some((name, arguments)),
            Node::Constant(Value::Symbol(name)) => Some((name, &[])),
            _ => None,
        }
    }
}

pub(super) struct Reader<'a> {
    source: &'a Arc<Source>,
    token: Token<'a>,
    rest: &'a str,
    /// The last token taken.
    before: &'a str,
    taken: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Arc<Source>) -> Result<Self> {
        let (token, rest) = token::next(source, source.text())?;
        Ok(Reader { source, before: token.text, token, rest, taken: 0, depth: 0 })
    }

    /// The `%|` lines that come next.
    pub fn annotations(&mut self) -> Result<Vec<&'a str>> {
        let mut lines = Vec::new();
        while self.token.kind == Kind::Annotation {
            self.taken = 0;
            lines.push(self.take()?.text);
        }
        Ok(lines)
    }

    /// The next statement, without its full stop.
    pub fn statement(&mut self) -> Result<Option<Tree>> {
        self.taken = 0;
        if self.token.kind == Kind::End {
            return Ok(None);
        }
        let start = self.token.text;
        let tree = if self.accept(":-")? {
            if self.token.kind != Kind::Word {
                return Err(self.expected("`table`, `dynamic` or `demand`"));
            }
            let name = self.take()?.text;
            let operand = self.term(LOOSEST)?;
            let directive = self.apply(name, name, vec![operand]);
            self.apply(start, ":-", vec![directive])
        } else {
            self.term(LOOSEST)?
        };
        self.expect(".", "`,` or `.`")?;
        Ok(Some(tree))
    }

    fn term(&mut self, loosest: u32) -> Result<Tree> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let message = format!("this is nested more than {} deep", limits::NESTING);
            return Err(self.source.place_of(self.token.text).error(message).hint("name a part as a predicate"));
        }
        let start = self.token.text;
        let mut left = self.operand()?;
        while let Some(level) = self.infix().filter(|&level| level <= loosest) {
            let sign = self.take()?.text;
            let mut operands = vec![left, self.term(level - 1)?];
            while matches!(sign, "," | ";") && self.accept(sign)? {
                operands.push(self.term(level - 1)?);
            }
            left = self.apply(start, sign, operands);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn infix(&self) -> Option<u32> {
        match (&self.token.kind, self.token.text) {
            (Kind::Word, "is") => Some(700),
            (Kind::Sign, ":-") => Some(LOOSEST),
            (Kind::Sign, ";") => Some(1100),
            (Kind::Sign, ",") => Some(1000),
            (Kind::Sign, "+" | "-") => Some(500),
            (Kind::Sign, "*" | "/") => Some(400),
            (Kind::Sign, "(" | ")" | "." | "\\+") => None,
            (Kind::Sign, _) => Some(700),
            _ => None,
        }
    }

    fn operand(&mut self) -> Result<Tree> {
        let Token { kind, text } = self.token.clone();
        let node = match (kind, text) {
            (Kind::Variable, _) => Node::Variable(text.to_owned()),
            (Kind::Number(number), _) => Node::Constant(number.into()),
            (Kind::Sign, "(") => {
                self.take()?;
                let inner = self.term(LOOSEST)?;
                self.expect(")", "`)`")?;
                return Ok(inner);
            }
            (Kind::Sign, "\\+" | "-" | "+") | (Kind::Word, "not") => return self.prefixed(),
            (Kind::Word, _) => return self.named(text),
            (Kind::Quoted(name), _) => return self.named(&name),
            _ => return Err(self.expected("a name, a variable or a number")),
        };
        self.take()?;
        Ok(Tree { node, place: self.since(text) })
    }

    fn prefixed(&mut self) -> Result<Tree> {
        let sign = self.take()?.text;
        if self.sees(",") || self.sees(")") {
            return Ok(Tree { node: Node::Constant(sign.into()), place: self.since(sign) });
        }
        if matches!(sign, "\\+" | "not") {
            let goal = self.term(900)?;
            return Ok(self.apply(sign, "\\+", vec![goal]));
        }
        let operand = self.term(200)?;
        Ok(match operand.node {
            Node::Constant(Value::Number(number)) if sign == "-" => {
                let negative = Number::from_millionths(-number.millionths());
                Tree { node: Node::Constant(negative.into()), place: self.since(sign) }
            }
            _ => self.apply(sign, sign, vec![operand]),
        })
    }

    fn named(&mut self, name: &str) -> Result<Tree> {
        let start = self.take()?.text;
        if !self.accept("(")? {
            return Ok(Tree { node: Node::Constant(name.into()), place: self.since(start) });
        }
        let mut arguments = vec![self.term(ARGUMENT)?];
        while self.accept(",")? {
            arguments.push(self.term(ARGUMENT)?);
        }
        self.expect(")", "`,` or `)`")?;
        Ok(self.apply(start, name, arguments))
    }

    fn apply(&self, start: &str, name: &str, arguments: Vec<Tree>) -> Tree {
        Tree { node: Node::Apply(name.to_owned(), arguments), place: self.since(start) }
    }

    fn since(&self, start: &str) -> Place {
        self.source.place(self.source.offset_of(start)..self.source.offset_of(self.before) + self.before.len())
    }

    fn take(&mut self) -> Result<Token<'a>> {
        self.taken += 1;
        if self.taken > LONGEST_STATEMENT {
            let message = format!("this clause is longer than the limit of {LONGEST_STATEMENT} words and signs");
            return Err(self.source.place_of(self.token.text).error(message).hint("split it into several"));
        }
        let (next, rest) = token::next(self.source, self.rest)?;
        (self.before, self.rest) = (self.token.text, rest);
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn sees(&self, sign: &str) -> bool {
        self.token.kind == Kind::Sign && self.token.text == sign
    }

    fn accept(&mut self, sign: &str) -> Result<bool> {
        Ok(self.sees(sign) && self.take().map(|_| true)?)
    }

    fn expect(&mut self, sign: &str, wanted: &str) -> Result<()> {
        if self.accept(sign)? { Ok(()) } else { Err(self.expected(wanted)) }
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let (at, found) = match self.token.kind {
            Kind::End => (self.before, "the end of the file".to_owned()),
            Kind::Annotation => (self.before, "a `%|` comment".to_owned()),
            _ => (self.token.text, format!("`{}`", self.token.text)),
        };
        let error = self.source.place_of(at).error(format!("expected {wanted}, but found {found}"));
        error.hint("a clause is `head(X) :- goal(X), goal(X).`, and a predicate's name starts with a small letter")
    }
}
