//! Reads a ladder file in whichever format its content shows.

use std::path::Path;

use super::aiger::{self, Claims};
use super::{Ladder, RungId, lad, tptp};
use crate::source::{Diagnostic, Inputs, Result, Source};

/// A ladder, and what else its file holds.
pub struct LadderFile {
    pub ladder: Ladder,
    /// The properties that an AIGER file brings with it.
    pub claims: Claims,
}

pub fn read(inputs: &Inputs, path: &Path) -> Result<LadderFile> {
    let (name, bytes) = (path.display().to_string(), inputs.bytes(path)?);
    if let Some(read) = aiger::read(&name, &bytes) {
        return read.map(|(ladder, claims)| LadderFile { ladder, claims });
    }
    let source = Source::decode(&name, &bytes)?;
    let mut ladder = if tptp::recognises(source.text()) { tptp::read(&source)? } else { lad::read(&source)? };
    if ladder.rungs.is_empty() {
        let error = Diagnostic::new("this ladder has no rung").at(source.place(0..0));
        return Err(error.hint("check that this is the right file; a rung looks like `COIL := CONTACTS;`"));
    }
    warn_of_twice_driven_coils(&mut ladder);
    Ok(LadderFile { ladder, claims: Claims::default() })
}

fn warn_of_twice_driven_coils(ladder: &mut Ladder) {
    let mut first: Vec<Option<RungId>> = vec![None; ladder.relays().len()];
    let mut warnings = Vec::new();
    for (id, rung) in ladder.numbered_rungs().filter(|(_, rung)| !ladder.relay(rung.coil).internal) {
        let earlier = *first[rung.coil.index()].get_or_insert(id);
        if earlier != id {
            let (name, line) = (ladder.name(rung.coil), ladder.rung(earlier).place.line());
            let warning = rung.place.error(format!("`{name}` is driven twice: also on line {line}"));
            warnings.push(warning.hint("the last write of a scan wins").warning());
        }
    }
    ladder.warnings.extend(warnings);
}
