//! Reads Westrace installation text (`.ins`, `.wt2`).
//!
//! An export also holds people's names, addresses and passwords. So its source is confidential, and
//! the only words of it that reach a message are relay names and keywords from inside the logic.

mod declarations;
mod grid;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::declarations::{Declaration, Declarations};
use self::grid::Grid;
use self::words::{Name, Words};
use super::builder::{Builder, choose};
use super::{Delay, Expr, Ladder, RelayId, Role, Timer};
use crate::source::{Result, Source};

/// Whether the text is an export, even a damaged one, which no other reader may quote.
pub fn is_westrace(text: &str) -> bool {
    let opens = text.trim_start().strip_prefix("INSTALLATION").is_some_and(|rest| rest.trim_start().starts_with('"'));
    let is_heading = |line: &str| line.split_whitespace().eq(["LADDER", "CONTENTS"]);
    opens || text.contains("CONTENTS") && text.lines().any(is_heading)
}

pub fn read(source: &Arc<Source>) -> Result<Ladder> {
    let source = source.confidential();
    let mut words = Words::new(&source);
    let mut declarations = Declarations::default();
    let mut grids = None;
    loop {
        if words.at_end() {
            return Err(words.cut_off("its last lines, `END \"name\"` and `AUTHENTICATION CODE`"));
        } else if words.is_line(&["LADDER", "CONTENTS"]) {
            if grids.is_some() {
                return Err(words.here().error("the file has a second ladder").hint("export one installation a file"));
            }
            grids = Some(ladder_contents(&mut words, &mut declarations)?);
        } else if words.sees(&["RUNG"]) && words.line_has("CONTAINS") {
            let hint = "rungs belong between `LADDER CONTENTS` and `END LADDER`";
            return Err(words.here().error("this rung is outside the ladder").hint(hint));
        } else if closes_installation(&mut words)? {
            break;
        } else if !declarations.section(&mut words)? {
            declarations.hardware_line(&mut words)?;
        }
    }
    match grids {
        Some(grids) if !grids.is_empty() => Ok(build(&source, &grids, &declarations.0)),
        _ => Err(source.place(0..0).error("the installation has no rung").hint("export it with its ladder")),
    }
}

fn closes_installation(words: &mut Words<'_>) -> Result<bool> {
    let mut ahead = words.clone();
    if !(ahead.eat(&["END"]) && ahead.text().is_some() && ahead.eat(&["AUTHENTICATION", "CODE"])) {
        return Ok(false);
    }
    if ahead.at_end() {
        return Err(ahead.cut_off("the authentication code"));
    }
    while !ahead.at_end() {
        if ahead.sees(&["INSTALLATION"]) || ahead.sees(&["LADDER"]) || ahead.sees(&["RUNG"]) {
            return Err(ahead.here().error("more follows the installation").hint("export one installation a file"));
        }
        ahead.skip_line();
    }
    Ok(true)
}

fn ladder_contents<'a>(words: &mut Words<'a>, declarations: &mut Declarations<'a>) -> Result<Vec<Grid<'a>>> {
    words.skip_line();
    let mut grids: Vec<Grid<'a>> = Vec::new();
    while !words.eat(&["END", "LADDER"]) {
        if words.sees(&["RUNG"]) {
            let grid = Grid::parse(words)?;
            if let Some(last) = grids.last().filter(|last| last.is_end || last.number >= grid.number) {
                let message = format!("rung {} cannot follow rung {}", grid.number, last.number);
                return Err(grid.place.error(message).hint("numbers must rise, and `END_CONTACT` must come last"));
            }
            grids.push(grid);
        } else if !declarations.section(words)? {
            return Err(words.unexpected("`RUNG`, a list of timers or latches, or `END LADDER`"));
        }
    }
    grids.pop_if(|grid| grid.is_end);
    Ok(grids)
}

fn build(source: &Arc<Source>, grids: &[Grid<'_>], declarations: &[Declaration<'_>]) -> Ladder {
    let mut builder = Builder::new(source.place(0..0));
    // The file's own names come first, so that no internal relay can take one of them.
    for name in grids.iter().flat_map(Grid::names).chain(declarations.iter().flat_map(Declaration::names)) {
        builder.ladder.declare(name, || source.place_of(name));
    }
    grids.iter().for_each(|grid| grid.build(&mut builder));
    let relay = |builder: &mut Builder, name: Name<'_>| builder.ladder.declare(name, || source.place_of(name));
    for declaration in declarations {
        match *declaration {
            Declaration::Timer { trigger, output, duration } => {
                (builder.place, builder.label) = (source.place_of(output), Some("USER TIMERS".into()));
                let (trigger, coil) = (Expr::Atom(relay(&mut builder, trigger)), relay(&mut builder, output));
                if duration.is_zero() {
                    let due = Expr::any([Expr::Atom(coil), builder.free(output, "at_once")]);
                    builder.drive(coil, Expr::all([trigger, due]));
                } else {
                    builder.drive_through(coil, trigger, Some(Timer { delay: Delay::On, duration }));
                }
                builder
                    .note("Westrace user timers are taken to be on-delays that run after the last rung (unconfirmed).");
            }
            Declaration::SetReset { output, set, reset } => {
                (builder.place, builder.label) = (source.place_of(output), Some("SR LATCHES".into()));
                let coil = relay(&mut builder, output);
                let [set, reset] =
                    [set, reset].map(|name| name.map_or(Expr::Const(false), |n| Expr::Atom(relay(&mut builder, n))));
                let when_set = Expr::any([!reset.clone(), builder.free(output, "set_wins")]);
                builder.drive(coil, choose(set, when_set, Expr::all([Expr::Atom(coil), !reset])));
                builder.note(
                    "Westrace SR latches are taken to run after the last rung, and either of set and reset may win \
                     (unconfirmed).",
                );
            }
            _ => {}
        }
    }
    assign_roles(&mut builder, declarations);
    builder.ladder
}

/// What a rung, a timer or a latch drives is a coil, and all else is an input.
fn assign_roles(builder: &mut Builder, declarations: &[Declaration<'_>]) {
    let ladder = &mut builder.ladder;
    for coil in ladder.rungs.iter().map(|rung| rung.coil).collect::<Vec<_>>() {
        ladder.relay_mut(coil).role = Role::Coil { start: Some(false) };
    }
    let (mut written_inputs, mut reserved) = (Vec::new(), false);
    let mut starts = FxHashMap::<RelayId, bool>::default();
    for declaration in declarations {
        let coil = |name| ladder.find(name).filter(|&relay| !ladder.is_input(relay));
        match *declaration {
            Declaration::Input(name) => written_inputs.extend(coil(name)),
            Declaration::Output(name) => coil(name).into_iter().for_each(|coil| ladder.relay_mut(coil).output = true),
            Declaration::Reserved(_) => reserved = true,
            Declaration::Start(name, on) => {
                let Some(coil) = coil(name) else { continue };
                let agreed = *starts.entry(coil).or_insert(on) == on;
                let role = &mut ladder.relay_mut(coil).role;
                let known = agreed && *role != Role::Coil { start: None };
                *role = Role::Coil { start: known.then_some(on) };
            }
            _ => {}
        }
    }
    written_inputs.sort();
    written_inputs.dedup();
    builder.refresh_first(&written_inputs);
    if reserved {
        builder.note("Reserved timers and latches are free inputs, unless a rung drives them.");
    }
}
