//! Timers, latches, inputs and outputs: the logic that is declared outside the rungs.

use std::time::Duration;

use super::words::{Name, Words};
use crate::source::Result;

#[derive(Clone, Copy)]
pub enum Declaration<'a> {
    Timer {
        trigger: Name<'a>,
        output: Name<'a>,
        duration: Duration,
    },
    SetReset {
        output: Name<'a>,
        set: Option<Name<'a>>,
        reset: Option<Name<'a>>,
    },
    Latch(Name<'a>),
    /// Driven by the platform, unless a rung drives it.
    Reserved(Name<'a>),
    Input(Name<'a>),
    Output(Name<'a>),
    /// An `INITIAL STATE`. It counts only if the name is a coil's, and so declares nothing.
    Start(Name<'a>, bool),
}

impl<'a> Declaration<'a> {
    pub fn names(&self) -> impl Iterator<Item = Name<'a>> + use<'a> {
        let names = match *self {
            Self::Timer { trigger, output, .. } => [Some(trigger), Some(output), None],
            Self::SetReset { output, set, reset } => [Some(output), set, reset],
            Self::Latch(name) | Self::Reserved(name) | Self::Input(name) | Self::Output(name) => {
                [Some(name), None, None]
            }
            Self::Start(..) => [None; 3],
        };
        names.into_iter().flatten()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    UserTimers,
    UserLatches,
    SetResetLatches,
    Reserved,
    /// Its entries have never been seen, so it must be empty.
    Unmodelled,
}

const SECTIONS: &[(&[&str], Section)] = &[
    (&["USER", "TIMERS"], Section::UserTimers),
    (&["USER", "LATCHES"], Section::UserLatches),
    (&["SR", "LATCHES"], Section::SetResetLatches),
    (&["RESERVED", "TIMERS"], Section::Reserved),
    (&["RESERVED", "LATCHES"], Section::Reserved),
    (&["FIELD", "TIMERS"], Section::Unmodelled),
    (&["TIME", "OF", "DAY", "TIMERS"], Section::Unmodelled),
    (&["BOOLEAN", "EQUATION"], Section::Unmodelled),
];

/// The fields of one timer or latch.
#[derive(Default)]
struct Entry<'a> {
    name: Option<Name<'a>>,
    trigger: Option<Name<'a>>,
    output: Option<Name<'a>>,
    set: Option<Name<'a>>,
    reset: Option<Name<'a>>,
    seconds: Option<f64>,
    start: Option<bool>,
}

/// The declarations so far, and the input or output whose fields are being read.
#[derive(Default)]
pub struct Declarations<'a>(pub Vec<Declaration<'a>>, Option<Name<'a>>);

fn heading(words: &Words<'_>) -> Option<(&'static [&'static str], Section)> {
    let mut ahead = words.clone();
    ahead.eat(&["START"]);
    SECTIONS.iter().copied().find(|(title, _)| ahead.is_line(title))
}

impl<'a> Declarations<'a> {
    /// Reads a list of timers or latches, if one starts here.
    pub fn section(&mut self, words: &mut Words<'a>) -> Result<bool> {
        let Some((title, section)) = heading(words) else { return Ok(false) };
        words.skip_line();
        while !words.sees(&["END"]) && heading(words).is_none() {
            if section == Section::Unmodelled && !words.at_end() {
                let message = format!("`{}` is not empty, and its entries are not modelled", title.join(" "));
                return Err(words.here().error(message).hint("replace them with rungs or user timers"));
            }
            self.entry(words, section)?;
        }
        if words.sees(&["END"]) && title.iter().any(|word| words.line_has(word)) {
            words.skip_line();
        }
        Ok(true)
    }

    fn entry(&mut self, words: &mut Words<'a>, section: Section) -> Result<()> {
        let place = words.here();
        let Entry { name, trigger, output, set, reset, seconds, start } = Entry::parse(words)?;
        let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let all = [name, trigger, output, set, reset];
        match (section, all, duration) {
            (Section::Reserved, ..) => self.0.extend(all.into_iter().flatten().map(Declaration::Reserved)),
            (Section::UserTimers, [None, Some(trigger), Some(output), None, None], Some(duration)) => {
                self.0.push(Declaration::Timer { trigger, output, duration });
            }
            (Section::SetResetLatches, [None, None, Some(output), ..], None) => {
                self.0.push(Declaration::SetReset { output, set, reset });
            }
            (Section::UserLatches, [Some(name), None, None, None, None], None) => self.0.push(Declaration::Latch(name)),
            (_, [None, None, None, None, None], _) => {}
            _ => {
                return Err(place.error("this timer or latch does not have the fields of its list").hint(
                    "a user timer has a trigger, an output and a duration that is not negative; an SR latch has an output",
                ));
            }
        }
        self.0.extend(name.or(output).zip(start).map(|(name, on)| Declaration::Start(name, on)));
        Ok(())
    }

    /// Passes over one line outside the logic, keeping only what it says of inputs and outputs.
    pub fn hardware_line(&mut self, words: &mut Words<'a>) -> Result<()> {
        if (words.sees(&["TIMER"]) && words.line_has("TRIGGER")) || (words.sees(&["LATCH"]) && words.line_has("OUTPUT"))
        {
            let hint = "put it under `USER TIMERS`, `RESERVED TIMERS` or `SR LATCHES`";
            return Err(words.here().error("this timer or latch is in no list that is understood").hint(hint));
        }
        let mut ahead = words.clone();
        if let Some(declaration) = port(&mut ahead) {
            self.1 = Some(declaration.names().next().unwrap_or_default());
            self.0.push(declaration);
            *words = ahead;
            if words.starts_line() {
                return Ok(());
            }
        } else if words.sees(&["END"]) || words.sees(&["INPUT_STATE"]) || words.sees(&["OUTPUT_STATE"]) {
            self.1 = None;
        } else if words.eat(&["NAME", "="]) {
            // It may be a person's, so it declares nothing, but an initial state may follow it.
            self.1 = words.clone().text().map(str::trim);
        }
        let mut owner = self.1;
        let declared_here = !words.starts_line();
        loop {
            let place = words.here();
            if let Some(on) = initial_state(words)? {
                if on && owner.is_none() {
                    return Err(place
                        .error("this `INITIAL STATE` follows no name")
                        .hint("put it after the name of its output"));
                }
                self.0.extend(owner.map(|name| Declaration::Start(name, on)));
            } else if let Some(text) = words.text() {
                owner = if declared_here { owner } else { Some(text.trim()) };
            } else {
                words.take();
            }
            if words.starts_line() {
                return Ok(());
            }
        }
    }
}

/// An input or an output, in the spelling of either kind of file.
fn port<'a>(words: &mut Words<'a>) -> Option<Declaration<'a>> {
    let keyword = words.take();
    let leads_to_name = match keyword {
        "INPUT" | "OUTPUT" => words.take().parse::<u32>().is_ok() && words.eat(&["="]),
        "INPUT_STATE" | "OUTPUT_STATE" => words.take().parse::<u32>().is_ok() && words.eat(&["NAME", "="]),
        "POSITIVE" | "NEGATIVE" => words.eat(&["INPUT", "STATE", "="]),
        "FAULT" => words.eat(&["=", "LONG"]),
        _ => false,
    };
    let name = leads_to_name.then(|| words.name().ok())??.unwrap_or_default();
    Some(match keyword {
        // An unused port still ends the fields of the one before it.
        _ if name.is_empty() => Declaration::Start(name, false),
        "OUTPUT" | "OUTPUT_STATE" => Declaration::Output(name),
        _ => Declaration::Input(name),
    })
}

fn initial_state(words: &mut Words<'_>) -> Result<Option<bool>> {
    if !words.eat(&["INITIAL", "STATE"]) && !words.eat(&["INITIAL_STATE"]) {
        return Ok(None);
    }
    words.eat(&["="]);
    let place = words.here();
    match words.take().parse() {
        Ok(state @ 0..=1u8) => Ok(Some(state == 1)),
        _ => Err(place.error("this `INITIAL STATE` is neither 0 nor 1").hint("check that the file is whole")),
    }
}

impl<'a> Entry<'a> {
    fn parse(words: &mut Words<'a>) -> Result<Self> {
        if !words.eat(&["TIMER"]) && !words.eat(&["LATCH"]) {
            return Err(words.unexpected("`TIMER`, `LATCH` or the `END` of the list"));
        }
        if words.peek().starts_with(|c: char| c.is_ascii_digit()) {
            words.take();
        }
        words.eat(&["="]);
        let mut entry = Entry::default();
        if words.sees(&["LONG"]) || words.peek().starts_with('"') {
            entry.name = words.name()?;
        }
        loop {
            let names = [
                ("TRIGGER", &mut entry.trigger),
                ("OUTPUT", &mut entry.output),
                ("SET", &mut entry.set),
                ("RESET", &mut entry.reset),
            ];
            // A field that comes twice is left for the caller to refuse.
            if let Some((_, field)) = names.into_iter().find(|(key, field)| field.is_none() && words.eat(&[key])) {
                words.eat(&["="]);
                *field = words.name()?;
            } else if entry.seconds.is_none() && words.eat(&["DURATION", "="]) {
                entry.seconds = Some(seconds(words)?);
            } else if words.eat(&["ACCESS", "="]) || words.eat(&["SETTING", "="]) {
                words.take();
            } else if let Some(on) = initial_state(words)? {
                entry.start = Some(on);
            } else if !words.eat(&[","]) {
                return Ok(entry);
            }
        }
    }
}

fn seconds(words: &mut Words<'_>) -> Result<f64> {
    let mut ahead = words.clone();
    let word = ahead.take();
    let number = word.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = match if number == word { ahead.take() } else { &word[number.len()..] } {
        "ms" => Some(0.001),
        "s" => Some(1.0),
        "m" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    };
    let seconds = number.parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit);
    let seconds = seconds.ok_or_else(|| words.unexpected("a duration such as `30.0s`, `2.0m` or `1.0h`"))?;
    *words = ahead;
    Ok(seconds)
}
