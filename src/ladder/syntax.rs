//! The tokens and the formula grammar that ladders, principles and naming lists share.

use std::sync::Arc;
use std::time::Duration;

use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::{char, digit1};
use nom::combinator::{opt, recognize};
use nom::error::{ErrorKind, ParseError};
use nom::{Err, IResult, Parser};

use super::Expr;
use crate::source::{Diagnostic, Source, limits};

/// Where parsing stopped, and why.
#[derive(Debug)]
pub struct Stop<'a> {
    at: &'a str,
    reason: Option<Box<(String, String)>>,
}

pub type Parsed<'a, T> = IResult<&'a str, T, Stop<'a>>;

impl<'a> ParseError<&'a str> for Stop<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Stop { at, reason: None }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

/// Stops for good at the start of `at`.
pub fn refuse<'a, T>(at: &'a str, cause: impl Into<String>, hint: impl Into<String>) -> Parsed<'a, T> {
    Err(Err::Failure(Stop { at, reason: Some(Box::new((cause.into(), hint.into()))) }))
}

/// Stops for good, saying what should have stood at the start of `at`.
pub fn expected<'a, T>(at: &'a str, what: &str, hint: &str) -> Parsed<'a, T> {
    let found = match first_token(at) {
        "" => "the end of the text".to_owned(),
        token => format!("`{}`", token.escape_debug().take(40).collect::<String>().replace("\\\"", "\"")),
    };
    refuse(at, format!("expected {what}, found {found}"), hint)
}

fn first_token(text: &str) -> &str {
    bare_name(text).map_or_else(|_| &text[..text.chars().next().map_or(0, char::len_utf8)], |(_, name)| name)
}

/// The result of a parser that ran over `source`, with a stop turned into a diagnostic.
pub fn finish<T>(source: &Arc<Source>, parsed: Parsed<'_, T>) -> Result<T, Diagnostic> {
    let stop = match parsed {
        Ok((_, value)) => return Ok(value),
        Err(Err::Error(stop) | Err::Failure(stop)) => stop,
        Err(Err::Incomplete(_)) => Stop { at: &source.text()[source.text().len()..], reason: None },
    };
    let (cause, hint) = stop.reason.map_or_else(|| ("cannot read this".into(), "check the syntax".into()), |r| *r);
    let place = match first_token(stop.at) {
        // The last line with text says more than the blank one after it.
        "" => {
            let end = source.text()[..source.offset_of(stop.at)].trim_end().len();
            source.place(end..end)
        }
        token => source.place_of(token),
    };
    Err(place.error(cause).hint(hint))
}

/// Skips white space and `//` comments.
pub fn blank(mut input: &str) -> &str {
    loop {
        input = input.trim_start();
        match input.strip_prefix("//") {
            Some(comment) => input = comment.trim_start_matches(|c| c != '\n'),
            None => return input,
        }
    }
}

pub fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

pub fn bare_name(input: &str) -> Parsed<'_, &str> {
    take_while1(is_name_char).parse(input)
}

/// The text between two `quote` characters on one line.
pub fn quoted(input: &str, quote: char) -> Parsed<'_, &str> {
    let (rest, (_, text)) = (char(quote), take_till(|c| c == quote || c == '\n')).parse(input)?;
    match rest.strip_prefix(quote) {
        Some(rest) => Ok((rest, text)),
        None => refuse(input, "this quote is not closed on its line", format!("add the closing {quote}")),
    }
}

/// Words that a bare name may not be, because a formula gives them a meaning.
pub fn is_reserved(word: &str) -> bool {
    matches!(word, "true" | "false") || ["not", "and", "or"].iter().any(|r| word.eq_ignore_ascii_case(r))
}

/// A relay's name, bare or in double quotes, after any blank.
pub fn name(input: &str) -> Parsed<'_, &str> {
    let input = blank(input);
    match opt(|text| quoted(text, '"')).parse(input)? {
        (_, Some("")) => refuse(input, "a name may not be empty", "put the relay's name between the quotes"),
        (rest, Some(name)) => Ok((rest, name)),
        _ => match bare_name(input) {
            Ok((rest, name)) if !is_reserved(name) => Ok((rest, name)),
            _ => {
                expected(input, "a name", "a name holds letters, digits, `_` and `.`; any other goes in double quotes")
            }
        },
    }
}

/// `name` as it is written in a ladder or a principle.
pub fn written(name: &str) -> String {
    let is_keyword = is_reserved(name) || matches!(name, "forall" | "exists");
    if !name.is_empty() && name.chars().all(is_name_char) && !is_keyword {
        name.to_owned()
    } else {
        format!("\"{name}\"")
    }
}

/// What follows `symbol`, if that comes next.
pub fn after<'a>(input: &'a str, symbol: &str) -> Option<&'a str> {
    blank(input).strip_prefix(symbol)
}

/// What follows `word`, if that whole word comes next.
pub fn after_word<'a>(input: &'a str, word: &str) -> Option<&'a str> {
    after(input, word).filter(|rest| !rest.starts_with(is_name_char))
}

pub fn expect<'a>(input: &'a str, symbol: &str, hint: &str) -> Parsed<'a, ()> {
    match after(input, symbol) {
        Some(rest) => Ok((rest, ())),
        None => expected(blank(input), &format!("`{symbol}`"), hint),
    }
}

/// One or more items with commas between them.
pub fn list<'a, T>(mut input: &'a str, mut item: impl FnMut(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::new();
    loop {
        let (rest, value) = item(input)?;
        items.push(value);
        match after(rest, ",") {
            Some(rest) => input = rest,
            None => return Ok((rest, items)),
        }
    }
}

/// A number and a unit: `250 ms`, `1.5 s` or `2 min`.
pub fn duration(input: &str) -> Parsed<'_, Duration> {
    const HINT: &str = "write a time as in `250 ms`, `1.5 s` or `2 min`";
    let input = blank(input);
    let number: Parsed<&str> = recognize((digit1, opt((char('.'), digit1)))).parse(input);
    let Ok((rest, number)) = number else { return expected(input, "a time", HINT) };
    let unit =
        [("ms", 1e6), ("s", 1e9), ("min", 60e9)].iter().find_map(|&(unit, ns)| Some((after_word(rest, unit)?, ns)));
    let Some((rest, unit)) = unit else { return expected(blank(rest), "`ms`, `s` or `min`", HINT) };
    match number.parse::<f64>().map(|value| (value * unit).round()) {
        Ok(nanoseconds) if nanoseconds < 1e18 => Ok((rest, Duration::from_nanos(nanoseconds as u64))),
        _ => refuse(input, "this time is longer than 30 years", HINT),
    }
}

/// A time as [`duration`] reads it.
pub fn duration_text(time: Duration) -> String {
    if time.subsec_nanos() == 0 {
        format!("{} s", time.as_secs())
    } else {
        format!("{} ms", time.as_nanos() as f64 / 1e6)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Xor,
    Or,
    /// Groups to the right.
    Implies,
    Iff,
}

/// What a formula is built into.
pub trait Tree: Sized + std::ops::Not<Output = Self> {
    /// A chain of two or more operands with one connective between them.
    fn join(connective: Connective, operands: Vec<Self>) -> Self;
}

impl<A> Tree for Expr<A> {
    fn join(connective: Connective, mut operands: Vec<Self>) -> Self {
        match connective {
            // Programs write a chain as `a & (b & (c ...`, which is slow to run as it stands.
            Connective::And | Connective::Or => {
                let mut chain = Vec::with_capacity(operands.len());
                for operand in operands {
                    match (connective, operand) {
                        (Connective::And, Expr::And(inner)) | (Connective::Or, Expr::Or(inner)) => chain.extend(inner),
                        (_, operand) => chain.push(operand),
                    }
                }
                if connective == Connective::And { Expr::And(chain) } else { Expr::Or(chain) }
            }
            Connective::Xor => Expr::Xor(operands),
            Connective::Iff if operands.len().is_multiple_of(2) => !Expr::Xor(operands),
            Connective::Iff => Expr::Xor(operands),
            Connective::Implies => {
                let conclusion = operands.pop();
                Expr::Or(operands.into_iter().map(|premise| !premise).chain(conclusion).collect())
            }
        }
    }
}

/// A language of formulas. The defaults are those of `.lad`.
pub trait Grammar<'a> {
    type Tree: Tree;

    /// Tightest first.
    const PRECEDENCE: [Connective; 5] =
        [Connective::And, Connective::Xor, Connective::Or, Connective::Implies, Connective::Iff];

    /// Anything but a negation or a bracket. `depth` is the nesting so far.
    fn operand(&mut self, input: &'a str, depth: usize) -> Parsed<'a, Self::Tree>;

    fn blank(input: &'a str) -> &'a str {
        blank(input)
    }

    fn negation(input: &'a str) -> Option<&'a str> {
        input.strip_prefix(['!', '¬']).or_else(|| word_in_any_case(input, "not"))
    }

    fn connective(input: &'a str) -> Option<(&'a str, Connective)> {
        use Connective::{And, Iff, Implies, Or, Xor};
        let symbols = [("&", And), ("|", Or), ("^", Xor), ("->", Implies), ("<->", Iff)];
        let signs = [("∧", And), ("∨", Or), ("→", Implies), ("↔", Iff)];
        let word = |&(word, connective): &(&str, Connective)| Some((word_in_any_case(input, word)?, connective));
        (symbols.iter().chain(&signs))
            .find_map(|&(symbol, connective)| Some((input.strip_prefix(symbol)?, connective)))
            .or_else(|| [("and", And), ("or", Or)].iter().find_map(word))
    }
}

fn word_in_any_case<'a>(input: &'a str, word: &str) -> Option<&'a str> {
    let (head, rest) = input.split_at_checked(word.len())?;
    (head.eq_ignore_ascii_case(word) && !rest.starts_with(|c| is_name_char(c) || c == '{')).then_some(rest)
}

/// A whole formula. Chains are gathered in a loop, so only brackets use the stack.
pub fn formula<'a, G: Grammar<'a>>(grammar: &mut G, mut input: &'a str, depth: usize) -> Parsed<'a, G::Tree> {
    if depth > limits::NESTING {
        let cause = format!("this formula is nested more than {} deep", limits::NESTING);
        return refuse(G::blank(input), cause, "give parts of it names of their own");
    }
    let mut chains: [Vec<G::Tree>; 5] = Default::default();
    loop {
        let (rest, mut tree) = negated_operand(grammar, input, depth)?;
        let next = G::connective(G::blank(rest));
        let level = next.and_then(|(_, connective)| G::PRECEDENCE.iter().position(|&c| c == connective));
        for (chain, &connective) in chains.iter_mut().zip(&G::PRECEDENCE).take(level.unwrap_or(usize::MAX)) {
            if !chain.is_empty() {
                chain.push(tree);
                tree = Tree::join(connective, std::mem::take(chain));
            }
        }
        let (Some((rest, _)), Some(level)) = (next, level) else { return Ok((rest, tree)) };
        chains[level].push(tree);
        input = rest;
    }
}

fn negated_operand<'a, G: Grammar<'a>>(grammar: &mut G, input: &'a str, depth: usize) -> Parsed<'a, G::Tree> {
    let mut input = G::blank(input);
    let mut negated = false;
    while let Some(rest) = G::negation(input) {
        input = G::blank(rest);
        negated = !negated;
    }
    let (rest, tree) = match input.strip_prefix('(') {
        Some(inside) => {
            let (rest, tree) = formula(grammar, inside, depth + 1)?;
            match G::blank(rest).strip_prefix(')') {
                Some(rest) => (rest, tree),
                None => return expected(G::blank(rest), "an operator or `)`", "check that each bracket is closed"),
            }
        }
        None => grammar.operand(input, depth)?,
    };
    Ok((rest, if negated { !tree } else { tree }))
}

/// `true` or `false`.
pub fn constant(input: &str) -> Option<(&str, bool)> {
    [("true", true), ("false", false)].iter().find_map(|&(word, value)| Some((after_word(input, word)?, value)))
}
