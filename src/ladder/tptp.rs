//! Reads ladders in Swansea's TPTP form, and the formulas of its property files.

use std::sync::Arc;

use nom::Parser;
use nom::bytes::complete::take_while1;
use rustc_hash::FxHashMap;

use super::syntax::{self, Connective, Grammar, Parsed, expected, refuse};
use super::{Expr, Ladder, RelayId, Role, Rung};
use crate::source::{Result, Source};

/// A relay in a numbered state: `vX_1` is `vX` in state 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stated<'a> {
    pub name: &'a str,
    pub state: usize,
}

/// One `fof(name, role, formula).`
pub struct Statement<'a> {
    pub role: &'a str,
    pub formula: Expr<Stated<'a>>,
    pub text: &'a str,
}

/// Whether `text` begins as a TPTP file does.
pub fn recognises(text: &str) -> bool {
    Tptp::blank(text).strip_prefix("fof").is_some_and(|rest| Tptp::blank(rest).starts_with('('))
}

pub fn statements(source: &Arc<Source>) -> Result<Vec<Statement<'_>>> {
    let mut input = Tptp::blank(source.text());
    let mut statements = Vec::new();
    while !input.is_empty() {
        let parsed = statement(input).map(|(rest, statement)| (rest, (rest, statement)));
        let (rest, statement) = syntax::finish(source, parsed)?;
        statements.push(statement);
        input = Tptp::blank(rest);
    }
    Ok(statements)
}

struct Tptp;

const FORM: &str = "each line has the form `fof(ax, axiom, vX_1 <=> (vA_0 & ~ vB_0)).`";

impl<'a> Grammar<'a> for Tptp {
    type Tree = Expr<Stated<'a>>;

    fn operand(&mut self, input: &'a str, _: usize) -> Parsed<'a, Self::Tree> {
        if let Some((rest, value)) = input.strip_prefix('$').and_then(syntax::constant) {
            return Ok((rest, Expr::Const(value)));
        }
        let (rest, word) = word(input)?;
        match word.rsplit_once('_').map(|(name, state)| (name, state.parse::<u8>())) {
            Some((name, Ok(state))) if !name.is_empty() => Ok((rest, Expr::Atom(Stated { name, state: state.into() }))),
            _ => {
                refuse(input, format!("`{word}` has no state"), "end each name with its state, as in `vX_0` or `vX_1`")
            }
        }
    }

    fn blank(mut input: &'a str) -> &'a str {
        loop {
            input = input.trim_start();
            if input.starts_with('%') {
                input = input.trim_start_matches(|c| c != '\n');
            } else if let Some((_, rest)) = input.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
                input = rest;
            } else {
                return input;
            }
        }
    }

    fn negation(input: &'a str) -> Option<&'a str> {
        input.strip_prefix('~')
    }

    fn connective(input: &'a str) -> Option<(&'a str, Connective)> {
        [("&", Connective::And), ("|", Connective::Or), ("=>", Connective::Implies), ("<=>", Connective::Iff)]
            .iter()
            .find_map(|&(symbol, connective)| Some((input.strip_prefix(symbol)?, connective)))
    }
}

fn word(input: &str) -> Parsed<'_, &str> {
    let input = Tptp::blank(input);
    let word: Parsed<&str> = take_while1(|c: char| c.is_alphanumeric() || c == '_').parse(input);
    word.or_else(|_| expected(input, "a name", FORM))
}

fn symbol<'a>(input: &'a str, symbol: &str) -> Parsed<'a, ()> {
    let input = Tptp::blank(input);
    input.strip_prefix(symbol).map_or_else(|| expected(input, &format!("`{symbol}`"), FORM), |rest| Ok((rest, ())))
}

fn statement(input: &str) -> Parsed<'_, Statement<'_>> {
    let (rest, _) = word(symbol(symbol(input, "fof")?.0, "(")?.0)?;
    let (rest, role) = word(symbol(rest, ",")?.0)?;
    let (rest, formula) = syntax::formula(&mut Tptp, symbol(rest, ",")?.0, 0)?;
    let (rest, ()) = symbol(symbol(rest, ")")?.0, ".")?;
    Ok((rest, Statement { role, formula, text: &input[..input.len() - rest.len()] }))
}

impl<'a> Statement<'a> {
    /// The two sides of `vX_1 <=> contacts`, which the grammar holds as a negated exclusive or.
    fn as_rung(&self) -> Option<(&'a str, &Expr<Stated<'a>>)> {
        let Expr::Not(sides) = &self.formula else { return None };
        match (&**sides, sides.operands()) {
            (Expr::Xor(_), [Expr::Atom(Stated { name, state: 1 }), contacts]) if self.role == "axiom" => {
                Some((name, contacts))
            }
            _ => None,
        }
    }
}

pub fn read(source: &Arc<Source>) -> Result<Ladder> {
    let statements = statements(source)?;
    let mut ladder = Ladder::default();
    let mut position = FxHashMap::default();
    let mut definitions = Vec::new();
    for statement in &statements {
        let place = source.place_of(statement.text);
        let (name, contacts) = statement.as_rung().ok_or_else(|| place.error("this is not a rung").hint(FORM))?;
        if position.insert(name, definitions.len()).is_some() {
            return Err(place.error(format!("`{name}_1` is defined twice")).hint("give each coil one rung"));
        }
        let coil = ladder.declare(name, || source.place_of(name));
        ladder.relay_mut(coil).role = Role::Coil { start: Some(false) };
        definitions.push((coil, contacts, place));
    }
    let mut rungs = Vec::new();
    for (index, (coil, contacts, place)) in definitions.into_iter().enumerate() {
        let contacts = contacts.try_map(&mut |&Stated { name, state }| {
            let relay = ladder.declare(name, || source.place_of(name));
            match (state, position.get(name).is_some_and(|&driven| driven < index)) {
                (0, false) | (1, true) => Ok(Expr::Atom(relay)),
                (0, true) => Ok(Expr::Atom(copy_at_scan_start(&mut ladder, relay))),
                _ => Err((source.place_of(name).error(format!("`{name}_{state}` is not known when this rung runs")))
                    .hint("a rung reads state 1 of the coils above it, and state 0 of anything")),
            }
        })?;
        rungs.push(Rung { coil, contacts, timer: None, place, label: None });
    }
    ladder.rungs.extend(rungs);
    Ok(ladder)
}

/// A coil that keeps the last scan's value of `coil` after its rung has run.
fn copy_at_scan_start(ladder: &mut Ladder, coil: RelayId) -> RelayId {
    let (name, place) = (format!("{}.before", ladder.name(coil)), ladder.relay(coil).place.clone());
    ladder.find(&name).unwrap_or_else(|| {
        let copy = ladder.declare(&name, || place.clone());
        ladder.relay_mut(copy).role = Role::Coil { start: Some(false) };
        ladder.relay_mut(copy).internal = true;
        ladder.rungs.push(Rung { coil: copy, contacts: Expr::Atom(coil), timer: None, place, label: None });
        copy
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rungs(text: &str) -> Result<Vec<String>> {
        let ladder = read(&Source::new("test.tptp", text))?;
        let name = |&relay: &RelayId| ladder.name(relay).to_owned();
        Ok(ladder.rungs.iter().map(|rung| format!("{} := {}", name(&rung.coil), rung.contacts.text(&name))).collect())
    }

    #[test]
    fn states_say_which_value_a_rung_reads() {
        let text =
            "% note\nfof(ax,axiom, vX_1 <=> (~ vB_0 & (vA_0 | vX_0))).\nfof(ax,axiom, (vY_1 <=> (vX_1 => vX_0))).";
        assert_eq!(rungs(text).unwrap(), ["vX.before := vX", "vX := !vB & (vA | vX)", "vY := !vX | vX.before"]);
    }

    #[test]
    fn what_is_not_a_scan_is_refused() {
        for (text, message) in [
            ("fof(ax,axiom, vX_1 <=> vY_1). fof(ax,axiom, vY_1 <=> $true).", "not known when this rung runs"),
            ("fof(ax,axiom, vX_1 <=> vA_1).", "not known when this rung runs"),
            ("fof(ax,axiom, vX_1 <=> vA_0). fof(ax,axiom, vX_1 <=> vB_0).", "defined twice"),
            ("fof(ax,axiom, vX_1 | vA_0).", "not a rung"),
            ("fof(ax,conjecture, vX_1 <=> vA_0).", "not a rung"),
            ("fof(ax,axiom, vX_1 <=> vA).", "has no state"),
            ("fof(ax,axiom, vX_1 <=> vA_0)", "expected `.`"),
        ] {
            let error = rungs(text).unwrap_err().to_string();
            assert!(error.contains(message), "{text}: {error}");
        }
    }
}
