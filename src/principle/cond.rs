//! Reads Swansea's `.cond` files: one safety condition a block.

use std::sync::Arc;

use super::Specification;
use super::swansea::add_property;
use crate::ladder::syntax::{self, Connective, Grammar, Parsed, expected, refuse};
use crate::ladder::{Expr, Ladder, RelayId};
use crate::source::{Result, Source, did_you_mean};

/// A relay, and the state that its suffix names.
type Stated = (RelayId, Option<u32>);

struct Conditions<'a> {
    ladder: &'a Ladder,
}

struct Block<'a> {
    name: &'a str,
    comment: &'a str,
    formula: Expr<Stated>,
    text: &'a str,
}

pub fn recognises(text: &str) -> bool {
    Conditions::blank(text).starts_with('[')
}

/// Adds each block as a principle of one condition.
pub fn add(specification: &mut Specification, source: &Arc<Source>, ladder: &Ladder) -> Result<()> {
    for block in syntax::finish(source, Conditions { ladder }.blocks(source.text()))? {
        let (mut earliest, mut latest) = (1, None);
        block.formula.each_atom(&mut |&(_, state)| {
            (earliest, latest) = (earliest.min(state.unwrap_or(1)), latest.max(state));
        });
        // The earlier state is state 1 at first, as in the conjecture that Swansea's tools make of a block.
        let shift = 1 - earliest;
        let formula = block.formula.map(&mut |&(relay, state)| {
            let scan = state.map_or(latest.unwrap_or(1), |state| state + u32::from(ladder.is_input(relay)));
            Expr::Atom((relay, scan + shift))
        });
        let title = block.comment.split_whitespace().collect::<Vec<_>>().join(" ");
        add_property(specification, block.name, &title, source.place_of(block.text), &formula);
    }
    Ok(())
}

/// The text of a `# comment #` at the start of `input`, and what follows it.
fn comment(input: &str) -> Option<(&str, &str)> {
    input.trim_start().strip_prefix('#')?.split_once('#')
}

impl<'a> Conditions<'a> {
    fn blocks(&mut self, input: &'a str) -> Parsed<'a, Vec<Block<'a>>> {
        const HINT: &str = "a block is `[name]`, an optional `# comment #` and one formula";
        let (mut input, mut blocks) = (Self::blank(input), Vec::new());
        while !input.is_empty() {
            let Some(opened) = input.strip_prefix('[') else { return expected(input, "an operator or `[`", HINT) };
            let mut depth = 0;
            let end = opened.find(|c| {
                depth += i32::from(c == '[') - i32::from(c == ']');
                depth < 0 || c == '\n'
            });
            let Some(end) = end.filter(|&end| depth < 0 && !opened[..end].trim().is_empty()) else {
                return refuse(input, "this block has no name in square brackets", HINT);
            };
            let (name, rest) = (opened[..end].trim(), &opened[end + 1..]);
            let (after, formula) = syntax::formula(self, rest, 0)?;
            let comment = comment(rest).map_or("", |(comment, _)| comment);
            blocks.push(Block { name, comment, formula, text: &input[..input.len() - after.len()] });
            input = Self::blank(after);
        }
        Ok((input, blocks))
    }
}

impl<'a> Grammar<'a> for Conditions<'a> {
    type Tree = Expr<Stated>;

    const PRECEDENCE: [Connective; 5] =
        [Connective::Or, Connective::And, Connective::Xor, Connective::Implies, Connective::Iff];

    fn operand(&mut self, input: &'a str, _: usize) -> Parsed<'a, Self::Tree> {
        if input.starts_with('#') {
            return refuse(input, "this comment never ends", "close it with a second `#`");
        } else if !input.starts_with('"') {
            return expected(input, "a name in double quotes", "write a relay as \"X\", \"X_0\" or \"X_1\"");
        }
        let (rest, name) = syntax::quoted(input, '"')?;
        let suffixed =
            [("_0", 0), ("_1", 1)].iter().find_map(|&(suffix, state)| Some((name.strip_suffix(suffix)?, state)));
        let stated = suffixed.and_then(|(bare, state)| Some((self.ladder.find(bare)?, Some(state))));
        match stated.or_else(|| Some((self.ladder.find(name)?, None))) {
            Some(atom) => Ok((rest, Expr::Atom(atom))),
            None => {
                let bare = suffixed.map_or(name, |(bare, _)| bare);
                let hint = did_you_mean(bare, self.ladder.relays().map(|(_, relay)| relay.name.as_str()));
                let hint = hint.unwrap_or_else(|| "check that the conditions belong to this ladder".into());
                refuse(input, format!("`{bare}` is not in the ladder"), hint)
            }
        }
    }

    fn blank(mut input: &'a str) -> &'a str {
        while let Some((_, rest)) = comment(input) {
            input = rest;
        }
        input.trim_start()
    }

    fn negation(input: &'a str) -> Option<&'a str> {
        input.strip_prefix('~')
    }

    fn connective(input: &'a str) -> Option<(&'a str, Connective)> {
        let symbols =
            [("|", Connective::Or), ("&", Connective::And), ("->", Connective::Implies), ("<->", Connective::Iff)];
        symbols.iter().find_map(|&(symbol, connective)| Some((input.strip_prefix(symbol)?, connective)))
    }
}
