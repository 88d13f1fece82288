//! Reads `.lad`, railproof's own ladder language.

use std::sync::Arc;

use super::syntax::{self, Grammar, Parsed, after, after_word, blank, expect, expected, list, refuse};
use super::{Delay, Expr, Ladder, RelayId, Role, Rung, Timer};
use crate::source::{Place, Result, Source, did_you_mean};

pub fn read(source: &Arc<Source>) -> Result<Ladder> {
    let mut reader =
        Reader { source, ladder: Ladder::default(), inputs: Vec::new(), outputs: Vec::new(), starts: Vec::new() };
    let parsed = reader.statements(source.text());
    syntax::finish(source, parsed)?;
    reader.assign_roles()
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    ladder: Ladder,
    inputs: Vec<Mention<'a>>,
    outputs: Vec<Mention<'a>>,
    starts: Vec<(Mention<'a>, bool)>,
}

#[derive(Clone, Copy)]
struct Mention<'a> {
    relay: RelayId,
    text: &'a str,
}

impl<'a> Grammar<'a> for Reader<'a> {
    type Tree = Expr<RelayId>;

    fn operand(&mut self, input: &'a str, _: usize) -> Parsed<'a, Self::Tree> {
        if let Some((rest, value)) = syntax::constant(input) {
            return Ok((rest, Expr::Const(value)));
        }
        if timer_start(input).is_some() {
            return refuse(
                input,
                "a timer must be a whole rung",
                "give the timer a coil of its own, and read that here",
            );
        }
        let (rest, contact) = self.mention(input)?;
        Ok((rest, Expr::Atom(contact.relay)))
    }
}

fn timer_start(input: &str) -> Option<(&str, Delay)> {
    [("ton", Delay::On), ("tof", Delay::Off)]
        .iter()
        .find_map(|&(word, delay)| Some((after(after_word(input, word)?, "(")?, delay)))
}

impl<'a> Reader<'a> {
    fn statements(&mut self, input: &'a str) -> Parsed<'a, ()> {
        let mut input = blank(input);
        while !input.is_empty() {
            // A relay may be called `input`, so a keyword is one only where no `:=` follows.
            let keyword = |word| after_word(input, word).filter(|rest| after(rest, ":=").is_none());
            let rest = if let Some(rest) = keyword("input") {
                let (rest, names) = list(rest, |text| self.mention(text))?;
                self.inputs.extend(names);
                rest
            } else if let Some(rest) = keyword("output") {
                let (rest, names) = list(rest, |text| self.mention(text))?;
                self.outputs.extend(names);
                rest
            } else if let Some(rest) = keyword("init") {
                let (rest, starts) = list(rest, |text| self.start(text))?;
                self.starts.extend(starts);
                rest
            } else {
                self.rung(input)?.0
            };
            input = blank(expect(rest, ";", "end each statement with `;`, and put an operator between contacts")?.0);
        }
        Ok((input, ()))
    }

    fn mention(&mut self, input: &'a str) -> Parsed<'a, Mention<'a>> {
        let (rest, text) = syntax::name(input)?;
        let relay = self.ladder.declare(text, || self.source.place_of(text));
        Ok((rest, Mention { relay, text }))
    }

    fn start(&mut self, input: &'a str) -> Parsed<'a, (Mention<'a>, bool)> {
        const HINT: &str = "write `init X = true, Y = false;`";
        let (rest, coil) = self.mention(input)?;
        let (rest, ()) = expect(rest, "=", HINT)?;
        match syntax::constant(rest) {
            Some((rest, value)) => Ok((rest, (coil, value))),
            None => expected(blank(rest), "`true` or `false`", HINT),
        }
    }

    fn rung(&mut self, input: &'a str) -> Parsed<'a, ()> {
        const HINT: &str = "a timer is a whole rung, as in `X := ton(A & B, 30 s);`";
        let (rest, coil) = self.mention(input)?;
        let (rest, ()) = expect(rest, ":=", "write a rung as `COIL := CONTACTS;`")?;
        let (rest, contacts, timer) = match timer_start(rest) {
            Some((rest, delay)) => {
                let (rest, contacts) = syntax::formula(self, rest, 0)?;
                let (rest, duration) = syntax::duration(expect(rest, ",", HINT)?.0)?;
                let (rest, ()) = expect(rest, ")", HINT)?;
                expect(rest, ";", HINT)?;
                (rest, contacts, Some(Timer { delay, duration }))
            }
            None => {
                let (rest, contacts) = syntax::formula(self, rest, 0)?;
                (rest, contacts, None)
            }
        };
        let place = self.source.place_of(&input[..input.len() - rest.len()]);
        self.ladder.rungs.push(Rung { coil: coil.relay, contacts, timer, place, label: None });
        Ok((rest, ()))
    }

    fn place(&self, mention: Mention) -> Place {
        self.source.place_of(mention.text)
    }

    fn assign_roles(mut self) -> Result<Ladder> {
        for index in 0..self.ladder.rungs.len() {
            let coil = self.ladder.rungs[index].coil;
            self.ladder.relay_mut(coil).role = Role::Coil { start: None };
        }
        self.check_inputs()?;
        for &(coil, value) in &self.starts {
            if self.driven(coil, "has a start value")? == Some(!value) {
                let error = self.place(coil).error(format!("`{}` starts both true and false", coil.text));
                return Err(error.hint("keep one of its `init` entries"));
            }
            self.ladder.relay_mut(coil.relay).role = Role::Coil { start: Some(value) };
        }
        for &coil in &self.outputs {
            self.driven(coil, "is an output")?;
            self.ladder.relay_mut(coil.relay).output = true;
        }
        Ok(self.ladder)
    }

    /// The start value of a name that must be a coil.
    fn driven(&self, coil: Mention, what: &str) -> Result<Option<bool>> {
        match self.ladder.relay(coil.relay).role {
            Role::Coil { start } => Ok(start),
            Role::Input => {
                let coils = self.ladder.rungs.iter().map(|rung| self.ladder.name(rung.coil));
                let hint = did_you_mean(coil.text, coils).unwrap_or("add its rung, or take it off this line".into());
                Err(self.place(coil).error(format!("`{}` {what}, but no rung drives it", coil.text)).hint(hint))
            }
        }
    }

    fn check_inputs(&self) -> Result<()> {
        let mut known: Vec<bool> = self.ladder.relays().map(|(_, relay)| relay.role != Role::Input).collect();
        for input in &self.inputs {
            if !self.ladder.is_input(input.relay)
                && let Some(rung) = self.ladder.rungs.iter().find(|rung| rung.coil == input.relay)
            {
                let cause = format!(
                    "this rung drives `{}`, which line {} declares an input",
                    input.text,
                    self.place(*input).line()
                );
                return Err(rung.place.error(cause).hint("a name is an input or a coil, not both"));
            }
            known[input.relay.index()] = true;
        }
        match self.ladder.relays().find(|(id, _)| !known[id.index()] && !self.inputs.is_empty()) {
            None => Ok(()),
            Some((_, relay)) => {
                let names = self.ladder.relays().filter(|(id, _)| known[id.index()]).map(|(_, r)| r.name.as_str());
                let hint =
                    did_you_mean(&relay.name, names).unwrap_or("add it to an `input` line, or give it a rung".into());
                Err(relay.place.error(format!("`{}` is neither an input nor a coil", relay.name)).hint(hint))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn ladder(text: &str) -> Result<Ladder> {
        read(&Source::new("test.lad", text))
    }

    fn rung_text(contacts: &str) -> String {
        let ladder = ladder(&format!("X := {contacts};")).unwrap();
        ladder.rungs[0].contacts.text(&|&relay| syntax::written(ladder.name(relay)))
    }

    #[test]
    fn operators_bind_as_documented() {
        assert_eq!(rung_text("a | b ^ c & !d"), "a | b ^ c & !d");
        assert_eq!(rung_text("(a | b) & c"), "(a | b) & c");
        assert_eq!(rung_text("a -> b -> c"), "!a | !b | c");
        assert_eq!(rung_text("a -> b <-> c"), "!((!a | b) ^ c)");
        assert_eq!(rung_text("NOT a And ¬¬b ∨ note or 1.x ∧ \"8(2).C\""), "!a & b | note | 1.x & \"8(2).C\"");
    }

    #[test]
    fn declarations_give_roles_wherever_they_stand() {
        let ladder = ladder("X := tof(input, 1.5 min); input := A; // c\n init X = true; output X; input A;").unwrap();
        let role = |name| ladder.relay(ladder.find(name).unwrap()).role;
        assert_eq!(role("A"), Role::Input);
        assert_eq!(role("X"), Role::Coil { start: Some(true) });
        assert_eq!(role("input"), Role::Coil { start: None });
        assert_eq!(ladder.rungs[0].timer, Some(Timer { delay: Delay::Off, duration: Duration::from_secs(90) }));
    }

    #[test]
    fn faults_are_named_at_their_line() {
        for (text, message) in [
            (
                "input TRACK;\nX := TRAKC;",
                "test.lad:2:6: `TRAKC` is neither an input nor a coil (did you mean `TRACK`?)",
            ),
            ("input A;\nA := true;", "test.lad:2:1: this rung drives `A`"),
            ("X := A\n\n", "test.lad:1:7: expected `;`, found the end"),
            ("X := A & ton(B, 1 s);", "a timer must be a whole rung"),
            ("X := ton(B, 1 s) & A;", "a timer is a whole rung"),
            ("X := ton(B, 1 h);", "expected `ms`, `s` or `min`"),
            ("X := A; init X = true, X = false;", "starts both"),
            ("X := A; init A = true;", "no rung drives it"),
            ("X := \"A;\n", "not closed"),
        ] {
            let error = ladder(text).unwrap_err().to_string();
            assert!(error.contains(message), "{text}: {error}");
        }
    }
}
