//! Reads a ladder file in whichever format its content shows.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::aiger::{self, Claims};
use super::nxsys::{self, Includes};
use super::{Ladder, Rung, lad, plcopen, tptp, westrace};
use crate::source::{Inputs, Result, Source};

/// A ladder, and what else its file holds.
pub struct LadderFile {
    pub ladder: Ladder,
    /// The properties that an AIGER file brings with it.
    pub claims: Claims,
}

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// PLCopen block types that are not modelled, and whose outputs are to be free inputs.
    pub free_blocks: Vec<String>,
    /// The project's folder, which no include may leave. Without a project it is the ladder's own.
    pub folder: Option<PathBuf>,
}

/// Refuses a Westrace export that was named as something else, before a parser can quote it.
pub fn refuse_if_confidential(source: &Source) -> Result<()> {
    if !westrace::is_westrace(source.text()) {
        return Ok(());
    }
    Err(source.confidential().place(0..0).error("this is a Westrace export").hint("name it as the ladder"))
}

pub fn read(inputs: &Inputs, path: &Path, options: &ReadOptions) -> Result<LadderFile> {
    let (name, bytes) = (path.display().to_string(), inputs.bytes(path)?);
    if let Some(read) = aiger::read(&name, &bytes) {
        return read.map(|(ladder, claims)| LadderFile { ladder, claims });
    }
    let includes = Includes::within(inputs, path, options.folder.as_deref());
    let ladder = read_text(&Source::decode(&name, &bytes)?, &options.free_blocks, Some(&includes))?;
    Ok(LadderFile { ladder, claims: Claims::default() })
}

/// Reads any format that is text. With no `includes`, it touches no file.
pub(super) fn read_text(
    source: &Arc<Source>,
    free_blocks: &[String],
    includes: Option<&Includes<'_>>,
) -> Result<Ladder> {
    let text = source.text();
    if text.trim_start().starts_with('<') {
        let mut ladder = plcopen::read(source, free_blocks)?;
        // Set and reset coils, and those of actions, keep the old value where they do not act.
        warn_of_twice_driven_coils(&mut ladder, |rung| !reads_its_coil(rung));
        return Ok(ladder);
    } else if nxsys::is_nxsys(text) {
        return nxsys::read(source, includes);
    }
    let mut ladder = if westrace::is_westrace(text) {
        westrace::read(source)?
    } else if tptp::recognises(text) {
        tptp::read(source)?
    } else {
        lad::read(source)?
    };
    if ladder.rungs.is_empty() {
        let error = source.confidential().place(0..0).error("this ladder has no rung");
        return Err(error.hint("check that this is the right file; a rung looks like `COIL := CONTACTS;`"));
    }
    warn_of_twice_driven_coils(&mut ladder, |_| true);
    Ok(ladder)
}

fn reads_its_coil(rung: &Rung) -> bool {
    let mut reads = false;
    rung.contacts.each_atom(&mut |&relay| reads |= relay == rung.coil);
    reads
}

fn warn_of_twice_driven_coils(ladder: &mut Ladder, counts: fn(&Rung) -> bool) {
    let mut first: Vec<Option<&Rung>> = vec![None; ladder.relays().len()];
    let mut warnings = Vec::new();
    for rung in ladder.rungs.iter().filter(|rung| !ladder.relay(rung.coil).internal && counts(rung)) {
        match first[rung.coil.index()] {
            None => first[rung.coil.index()] = Some(rung),
            Some(earlier) => {
                let (name, line) = (ladder.name(rung.coil), earlier.place.line());
                let warning = rung.place.error(format!("`{name}` is driven twice: also on line {line}"));
                warnings.push(warning.hint("the last write of a scan wins").warning());
            }
        }
    }
    ladder.warnings.extend(warnings);
}
