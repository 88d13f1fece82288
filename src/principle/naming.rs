//! The `[naming]` list, which turns a predicate about objects into a formula over ladder names.

use std::collections::BTreeMap;

use super::parse::{self, Phrase, Word};
use super::specification::call_text;
use super::{Formula, Operator};
use crate::ladder::{Ladder, RelayId};
use crate::source::{Diagnostic, Place, Result, Source, did_you_mean};

#[derive(Clone, Debug, Default)]
pub struct Naming {
    predicates: BTreeMap<String, Entries>,
}

#[derive(Clone, Debug, Default)]
struct Entries {
    arity: usize,
    /// Those with no variable, by their objects. A station may have thousands.
    particular: BTreeMap<Vec<String>, Entry>,
    general: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    key: Vec<Piece>,
    formula: Formula<Vec<Piece>>,
    place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    /// The object at this position of the key.
    Object(usize),
}

const KEY: &str = "write an entry as `\"normal(P)\" = \"{P}.NLR\"`";

impl Naming {
    /// Adds the entry `key = formula`, which stands at `place`.
    pub fn add(&mut self, key: &str, formula: &str, place: Place) -> Result<()> {
        let here = |error: Diagnostic| Diagnostic { place: Some(place.clone()), ..error };
        let (name, arguments) =
            split_key(key).ok_or_else(|| place.error(format!("`{key}` is not a predicate")).hint(KEY))?;
        let is_variable = |text: &str| matches!(text.as_bytes(), [b'A'..=b'Z']);
        let variable = |text: &str| arguments.iter().position(|&argument| argument == text && is_variable(text));
        let unquoted = |text: &str| text.trim_matches(['\'', '"']).to_owned();
        let key =
            arguments.iter().map(|text| variable(text).map_or_else(|| Piece::Text(unquoted(text)), Piece::Object));
        let formula =
            parse::formula(&Source::new("", formula), true).map_err(here)?.try_map(&mut |phrase| match phrase {
                Phrase::Name(name) => template(name, variable).map(Formula::Atom),
                _ => Err(Diagnostic::new("a naming entry may hold only ladder names and operators")
                    .hint("a name with brackets goes in quotes")),
            });
        let entry = Entry { key: key.collect(), formula: formula.map_err(here)?, place: place.clone() };
        let entries =
            self.predicates.entry(name.into()).or_insert(Entries { arity: arguments.len(), ..Entries::default() });
        if entries.arity != arguments.len() {
            return Err(place
                .error(format!("`{name}` has {} arguments in another entry", entries.arity))
                .hint("give it one arity"));
        }
        if arguments.iter().any(|text| is_variable(text)) {
            entries.general.push(entry);
        } else if entries.particular.insert(arguments.iter().map(|text| unquoted(text)).collect(), entry).is_some() {
            return Err(place.error(format!("`{name}` has two entries for these objects")).hint("keep one of them"));
        }
        Ok(())
    }

    pub fn arity(&self, predicate: &str) -> Option<usize> {
        self.predicates.get(predicate).map(|entries| entries.arity)
    }

    /// Each predicate, with the place of one of its entries.
    pub fn predicates(&self) -> impl Iterator<Item = (&str, &Place)> {
        self.predicates.iter().filter_map(|(name, entries)| Some((name.as_str(), &entries.all().next()?.place)))
    }

    /// What `predicate` means for these objects.
    pub fn meaning(&self, ladder: &Ladder, predicate: &str, objects: &[&str]) -> Result<Formula<RelayId>> {
        let entry = self.entry(predicate, objects)?;
        entry.formula.try_map(&mut |pieces| {
            let name: String = pieces.iter().map(|piece| piece.fill(objects)).collect();
            ladder.find(&name).map(Formula::Atom).ok_or_else(|| {
                let call = call_text(predicate, objects);
                let hint =
                    did_you_mean(&name, ladder.relays().map(|(_, relay)| relay.name.as_str())).unwrap_or_default();
                (entry.place.error(format!("`{call}` needs the relay `{name}`, which is not in the ladder"))).hint(
                    format!("correct the yard or the ladder, or add an entry for `{call}` to [naming]; {hint}")
                        .trim_end_matches("; "),
                )
            })
        })
    }

    /// The entry that names most of the objects.
    fn entry(&self, predicate: &str, objects: &[&str]) -> Result<&Entry> {
        let call = || call_text(predicate, objects);
        let unmapped = || Diagnostic::new(format!("[naming] has no entry for `{}`", call())).hint(KEY);
        let entries =
            self.predicates.get(predicate).filter(|entries| entries.arity == objects.len()).ok_or_else(unmapped)?;
        if let Some(entry) =
            entries.particular.get(&objects.iter().map(|&object| object.into()).collect::<Vec<String>>())
        {
            return Ok(entry);
        }
        let fits = |entry: &&Entry| entry.key.iter().zip(objects).all(|(piece, &object)| piece.fill(objects) == object);
        let freedom = |entry: &Entry| (0..objects.len()).filter(|&at| entry.key[at] == Piece::Object(at)).count();
        let mut fitting: Vec<&Entry> = entries.general.iter().filter(fits).collect();
        fitting.sort_by_key(|entry| freedom(entry));
        match fitting[..] {
            [first, second, ..] if freedom(first) == freedom(second) => {
                let cause = format!("this entry and the one on line {} both fit `{}`", first.place.line(), call());
                Err(second.place.error(cause).hint("remove one, or add an entry for these objects"))
            }
            [first, ..] => Ok(first),
            [] => Err(unmapped()),
        }
    }

    /// A relay in the yard's words, and whether the relay is on when those are true.
    pub fn describe(&self, ladder: &Ladder, relay: RelayId) -> Option<(String, bool)> {
        let name = ladder.name(relay);
        let entries =
            self.predicates.iter().flat_map(|(predicate, entries)| entries.all().map(move |entry| (predicate, entry)));
        let mut readings = entries.filter_map(|(predicate, entry)| {
            let (pieces, on) = match (&entry.formula, entry.formula.operands()) {
                (Formula::Atom(pieces), _) => (pieces, true),
                (Formula::Apply(Operator::Not, _), [Formula::Atom(pieces)]) => (pieces, false),
                _ => return None,
            };
            let object = match &pieces[..] {
                [Piece::Text(text)] if text == name => None,
                [Piece::Text(before), Piece::Object(_), Piece::Text(after)] => {
                    Some(name.strip_prefix(before)?.strip_suffix(after)?)
                }
                _ => return None,
            };
            let objects =
                entry.key.iter().map(|piece| if let Piece::Text(text) = piece { Some(text.as_str()) } else { object });
            let objects: Vec<&str> = objects.collect::<Option<_>>()?;
            std::ptr::eq(self.entry(predicate, &objects).ok()?, entry).then(|| (call_text(predicate, &objects), on))
        });
        // Two predicates may share a pattern for different sorts, and the wrong word would mislead.
        readings.next().filter(|_| readings.next().is_none())
    }
}

impl Entries {
    fn all(&self) -> impl Iterator<Item = &Entry> {
        self.general.iter().chain(self.particular.values())
    }
}

impl Piece {
    fn fill<'a>(&'a self, objects: &[&'a str]) -> &'a str {
        match self {
            Piece::Text(text) => text,
            Piece::Object(position) => objects[*position],
        }
    }
}

/// The predicate of a key, and its arguments with their quotes.
fn split_key(key: &str) -> Option<(&str, Vec<&str>)> {
    let (rest, name) = crate::ladder::syntax::bare_name(key.trim()).ok()?;
    let mut rest = if rest.is_empty() { "" } else { rest.trim().strip_prefix('(')?.strip_suffix(')')?.trim() };
    let mut arguments = Vec::new();
    while let Some(first) = rest.chars().next() {
        let end =
            if matches!(first, '\'' | '"') { rest[1..].find(first)? + 2 } else { rest.find(',').unwrap_or(rest.len()) };
        arguments.push(Some(rest[..end].trim()).filter(|argument| !argument.is_empty())?);
        rest = rest[end..].trim_start();
        rest = if rest.is_empty() { rest } else { rest.strip_prefix(',')?.trim_start() };
    }
    Some((name, arguments))
}

/// Text and objects in turn, beginning and ending with text.
fn template(name: &Word, variable: impl Fn(&str) -> Option<usize>) -> Result<Vec<Piece>> {
    let mut parts = name.text.split('{');
    let mut pieces = vec![Piece::Text(parts.next().unwrap_or_default().into())];
    for part in parts {
        let placeholder = part.split_once('}').and_then(|(letter, text)| Some((variable(letter)?, text)));
        let (position, text) = placeholder.ok_or_else(|| {
            Diagnostic::new(format!("`{}` has a placeholder that is not a variable of its key", name.text))
                .hint("a variable is one capital letter, as in `\"normal(P)\" = \"{P}.NLR\"`")
        })?;
        pieces.extend([Piece::Object(position), Piece::Text(text.into())]);
    }
    Ok(pieces)
}
