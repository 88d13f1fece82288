//! The syntax of `.prin` files.

use std::sync::Arc;

use nom::Parser;
use nom::bytes::complete::take_while1;

use super::{Formula, Kind, Lapse, Operator};
use crate::ladder::syntax::{self, Grammar, Parsed, after, after_word, blank, expect, expected, list, refuse};
use crate::source::{Place, Result, Source, limits};

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub place: Place,
    pub quoted: bool,
}

/// `p in point`. Only a `define`, a `relay` and a `fact` may leave the sort out.
#[derive(Clone, Debug)]
pub struct Binder {
    pub variable: Word,
    pub sort: Option<Word>,
}

#[derive(Clone, Debug)]
pub enum Phrase {
    Name(Word),
    Call(Word, Vec<Word>),
    Equal(Word, Word),
    Quantified { universal: bool, binders: Vec<Binder>, body: Box<Formula<Phrase>> },
}

#[derive(Clone, Debug)]
pub enum Body {
    Claim {
        kind: Kind,
        after: u32,
        tolerate: u32,
        formula: Formula<Phrase>,
    },
    Define(Formula<Phrase>),
    /// State that principles keep for themselves.
    Observer(Formula<Phrase>),
    /// A value that is free in every scan.
    Choice,
    /// Says that the naming list should give this predicate.
    Relay,
    /// Says that the yard should give this predicate.
    Fact,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub name: Word,
    pub parameters: Vec<Binder>,
    pub title: String,
    /// The `///` lines above it.
    pub explanation: String,
    pub body: Body,
    pub place: Place,
}

pub fn statements(source: &Arc<Source>) -> Result<Vec<Statement>> {
    let mut reader = Reader { source, placeholders: false };
    let parsed = reader.statements(source.text());
    syntax::finish(source, parsed)
}

/// A source that is one formula. With `placeholders`, a name may hold `{X}`.
pub fn formula(source: &Arc<Source>, placeholders: bool) -> Result<Formula<Phrase>> {
    let parsed =
        syntax::formula(&mut Reader { source, placeholders }, source.text(), 0).and_then(
            |(rest, formula)| match blank(after(rest, ";").unwrap_or(rest)) {
                "" => Ok(("", formula)),
                rest => expected(rest, "an operator", "the operators are `!`, `&`, `^`, `|`, `->` and `<->`"),
            },
        );
    syntax::finish(source, parsed)
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    placeholders: bool,
}

const STATEMENT: &str = "write `principle NAME \"Title\" FORMULA;`";
const QUANTIFIER: &str = "write `forall r in route, p in point: FORMULA`";

impl<'a> Grammar<'a> for Reader<'a> {
    type Tree = Formula<Phrase>;

    fn operand(&mut self, input: &'a str, depth: usize) -> Parsed<'a, Self::Tree> {
        let (rest, word) = self.word(input, "a formula")?;
        match (word.text.as_str(), word.quoted, after(rest, "(")) {
            ("true" | "false", false, _) => Ok((rest, Formula::Const(word.text == "true"))),
            (text, false, _) if syntax::is_reserved(text) => {
                expected(input, "a formula", "a relay of this name goes in double quotes")
            }
            ("forall" | "exists", false, _) => {
                let (rest, binders) = list(rest, |text| self.binder(text, true))?;
                let (rest, body) = syntax::formula(self, expect(rest, ":", QUANTIFIER)?.0, depth + 1)?;
                Ok((
                    rest,
                    Formula::Atom(Phrase::Quantified {
                        universal: word.text == "forall",
                        binders,
                        body: Box::new(body),
                    }),
                ))
            }
            ("prev", false, Some(rest)) => self.application(rest, Operator::Prev, Some(1), depth),
            ("once", false, Some(rest)) => self.application(rest, Operator::Once, Some(1), depth),
            ("since", false, Some(rest)) => self.application(rest, Operator::Since, Some(2), depth),
            ("at_most_one", false, Some(rest)) => self.application(rest, Operator::AtMostOne, None, depth),
            ("lasted", false, Some(rest)) => self.lasted(rest, depth),
            (_, false, Some(rest)) => {
                let (rest, objects) =
                    self.bracketed(rest, |reader, text| reader.word(text, "a variable or an object"))?;
                Ok((rest, Formula::Atom(Phrase::Call(word, objects))))
            }
            _ => match after(rest, "=").map(|rest| (rest, true)).or(after(rest, "!=").map(|rest| (rest, false))) {
                Some((rest, equal)) => {
                    let (rest, other) = self.word(rest, "a variable or an object")?;
                    let comparison = Formula::Atom(Phrase::Equal(word, other));
                    Ok((rest, if equal { comparison } else { !comparison }))
                }
                None => Ok((rest, Formula::Atom(Phrase::Name(word)))),
            },
        }
    }
}

impl<'a> Reader<'a> {
    fn statements(&mut self, mut input: &'a str) -> Parsed<'a, Vec<Statement>> {
        let mut statements = Vec::new();
        while !blank(input).is_empty() {
            let (comments, start) = input.split_at(input.len() - blank(input).len());
            let (rest, mut statement) = self.statement(start)?;
            let lines = comments.lines().filter_map(|line| line.trim_start().strip_prefix("///"));
            statement.explanation =
                lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n");
            statements.push(statement);
            input = rest;
        }
        Ok((input, statements))
    }

    fn statement(&mut self, input: &'a str) -> Parsed<'a, Statement> {
        let (rest, keyword) = syntax::bare_name(input).unwrap_or((input, ""));
        let kind = match keyword {
            "principle" => Some(Kind::Principle),
            "assume" => Some(Kind::Assume),
            "invariant" => Some(Kind::Invariant),
            "reachable" => Some(Kind::Reachable),
            "define" | "observer" | "choice" | "relay" | "fact" => None,
            _ => return expected(input, "`principle`, `assume`, `invariant`, `reachable` or a definition", STATEMENT),
        };
        let Ok((rest, name)) = syntax::bare_name(blank(rest)) else {
            return expected(blank(rest), "a name", STATEMENT);
        };
        let (rest, parameters) = match after(rest, "(").filter(|_| kind.is_none()) {
            Some(rest) => {
                self.bracketed(rest, |reader, text| reader.binder(text, matches!(keyword, "observer" | "choice")))?
            }
            None => (rest, Vec::new()),
        };
        let (rest, title) = title(rest, matches!(keyword, "choice" | "relay" | "fact"))?;
        let (rest, body) = match (kind, keyword) {
            (Some(kind), _) => self.claim(rest, kind)?,
            (_, "choice") => (rest, Body::Choice),
            (_, "relay") => (rest, Body::Relay),
            (_, "fact") => (rest, Body::Fact),
            _ => {
                let rest = [":=", "=", ":"].iter().find_map(|sign| after(rest, sign)).unwrap_or(rest);
                let (rest, formula) = syntax::formula(self, rest, 0)?;
                (rest, if keyword == "define" { Body::Define(formula) } else { Body::Observer(formula) })
            }
        };
        let (rest, ()) = expect(rest, ";", "end each statement with `;`, and put an operator between formulas")?;
        let place = self.source.place_of(&input[..input.len() - rest.len()]);
        let name = Word { text: name.into(), place: self.source.place_of(name), quoted: false };
        Ok((rest, Statement { name, parameters, title, explanation: String::new(), body, place }))
    }

    fn claim(&mut self, mut input: &'a str, kind: Kind) -> Parsed<'a, Body> {
        let (mut after, mut tolerate) = (None, None);
        loop {
            let clause =
                |word| after_word(input, word).filter(|rest| blank(rest).starts_with(|c: char| c.is_ascii_digit()));
            let (slot, rest) = match (clause("after"), clause("tolerate")) {
                (Some(rest), _) => (&mut after, rest),
                (_, Some(_)) if kind == Kind::Reachable => {
                    return refuse(
                        blank(input),
                        "`tolerate` has no meaning for `reachable`",
                        "use `lasted(FORMULA, N scans)`",
                    );
                }
                (_, Some(rest)) => (&mut tolerate, rest),
                _ => break,
            };
            let (rest, count) = scans(rest)?;
            if slot.replace(count).is_some() {
                return refuse(blank(input), "this is given twice", "keep one of them");
            }
            input = syntax::after(rest, ",").unwrap_or(rest);
        }
        let (rest, formula) = syntax::formula(self, syntax::after(input, ":").unwrap_or(input), 0)?;
        Ok((rest, Body::Claim { kind, after: after.unwrap_or(0), tolerate: tolerate.unwrap_or(0), formula }))
    }

    fn word(&self, input: &'a str, what: &str) -> Parsed<'a, Word> {
        let input = blank(input);
        let quote = input.chars().next().filter(|c| matches!(c, '"' | '\''));
        let in_name = |c| syntax::is_name_char(c) || (self.placeholders && matches!(c, '{' | '}'));
        let (rest, text) = match quote {
            Some(quote) => syntax::quoted(input, quote)?,
            None => (take_while1(in_name).parse(input) as Parsed<&str>).or_else(|_| {
                expected(input, what, "a name holds letters, digits, `_` and `.`; any other goes in double quotes")
            })?,
        };
        Ok((rest, Word { text: text.into(), place: self.source.place_of(text), quoted: quote.is_some() }))
    }

    fn binder(&self, input: &'a str, needs_sort: bool) -> Parsed<'a, Binder> {
        let (rest, variable) = self.word(input, "a variable")?;
        match after_word(rest, "in") {
            Some(rest) => self.word(rest, "a sort").map(|(rest, sort)| (rest, Binder { variable, sort: Some(sort) })),
            None if needs_sort => expected(blank(rest), "`in`", "give each variable a sort, as in `p in point`"),
            None => Ok((rest, Binder { variable, sort: None })),
        }
    }

    /// The items up to a closing bracket, which may be none.
    fn bracketed<T>(
        &mut self,
        input: &'a str,
        item: impl Fn(&mut Self, &'a str) -> Parsed<'a, T>,
    ) -> Parsed<'a, Vec<T>> {
        let (rest, items) =
            if after(input, ")").is_some() { (input, Vec::new()) } else { list(input, |text| item(self, text))? };
        Ok((expect(rest, ")", "put commas between arguments, and close the bracket")?.0, items))
    }

    fn application(
        &mut self,
        input: &'a str,
        operator: Operator,
        arity: Option<usize>,
        depth: usize,
    ) -> Parsed<'a, Formula<Phrase>> {
        let (rest, operands) = self.bracketed(input, |reader, text| syntax::formula(reader, text, depth + 1))?;
        if arity.map_or(operands.is_empty(), |arity| arity != operands.len()) {
            let hint = "write `prev(f)`, `once(f)`, `since(f, g)` or `at_most_one(f, g, ...)`";
            return refuse(blank(input), format!("this operator does not take {} formulas", operands.len()), hint);
        }
        Ok((rest, Formula::Apply(operator, operands)))
    }

    fn lasted(&mut self, input: &'a str, depth: usize) -> Parsed<'a, Formula<Phrase>> {
        const HINT: &str = "write `lasted(FORMULA, 30 s)` or `lasted(FORMULA, 3 scans)`";
        let (rest, formula) = syntax::formula(self, input, depth + 1)?;
        let (rest, ()) = expect(rest, ",", HINT)?;
        let counts_scans = after(blank(rest).trim_start_matches(|c: char| c.is_ascii_digit()), "scan").is_some();
        let (rest, lapse) = match counts_scans {
            true => scans(rest).map(|(rest, count)| (rest, Lapse::Scans(count.max(1))))?,
            false => syntax::duration(rest).map(|(rest, time)| (rest, Lapse::Time(time)))?,
        };
        Ok((expect(rest, ")", HINT)?.0, Formula::Apply(Operator::Lasted(lapse), vec![formula])))
    }
}

/// A title, if one comes next. Quoted text that an operator or `;` follows is a relay's name.
fn title(input: &str, ends_statement: bool) -> Parsed<'_, String> {
    if !blank(input).starts_with('"') {
        return Ok((input, String::new()));
    }
    let (rest, text) = syntax::quoted(blank(input), '"')?;
    let is_name = !ends_statement && (after(rest, ";").is_some() || Reader::connective(blank(rest)).is_some());
    Ok(if is_name { (input, String::new()) } else { (rest, text.to_owned()) })
}

fn scans(input: &str) -> Parsed<'_, u32> {
    const HINT: &str = "write a whole number of scans, as in `after 3 scans`";
    let input = blank(input);
    let rest = input.trim_start_matches(|c: char| c.is_ascii_digit());
    let Some(end) = after_word(rest, "scans").or_else(|| after_word(rest, "scan")) else {
        return expected(blank(rest), "`scans`", HINT);
    };
    match input[..input.len() - rest.len()].parse() {
        Ok(count @ ..=limits::SCANS) => Ok((end, count)),
        _ => refuse(input, format!("the number of scans must be from 0 to the limit of {}", limits::SCANS), HINT),
    }
}
