//! Reads NXSYS relay interlockings (`.trk`): the circuit as a ladder, and the track layout.

mod circuit;
mod expand;
mod forms;
pub mod layout;
mod scan;
mod settle;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::expand::Includes;
use self::layout::TrackLayout;
use super::Ladder;
use crate::source::{Result, Source};

/// Whether the text opens with a form, after any comments. No other format opens with a bracket.
pub fn is_nxsys(text: &str) -> bool {
    forms::skip_layout(text).starts_with('(')
}

pub fn read(source: &Arc<Source>, includes: Option<&Includes<'_>>) -> Result<Ladder> {
    let program = expand::load(source, includes)?;
    let layout = TrackLayout::of(&program.layouts)?;
    if program.relays.is_empty() {
        let hint = "name the top file of the interlocking, which has its `ROUTE` form";
        return Err(source.place(0..0).error("the file defines no relay, so it has no rung").hint(hint));
    }
    let mut circuit = circuit::build(program, &layout)?;
    let order = scan::order(&circuit);
    settle::check(&mut circuit, &order)?;
    Ok(scan::compile(circuit, &order, source.place(0..0)))
}

/// The layout of a top file, or of a file that holds only a `LAYOUT`.
pub fn read_layout(source: &Arc<Source>, includes: Option<&Includes<'_>>) -> Result<TrackLayout> {
    let layouts = expand::load(source, includes)?.layouts;
    if layouts.is_empty() {
        return Err(source.place(0..0).error("the file has no `LAYOUT`").hint("name the file that TLEdit wrote"));
    }
    TrackLayout::of(&layouts)
}
