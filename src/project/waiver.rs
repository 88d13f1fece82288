//! Waivers: violations and findings that someone has accepted, with a reason and perhaps an end date.

use std::path::PathBuf;
use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::source::{Inputs, Place, Result, Source, did_you_mean};

/// The version of the file that this program reads.
const FORMAT: i64 = 1;
const FORM: &str = "write `format = 1`, then for each waiver `[[waiver]]` with `principle` or `rule`, `objects`, `reason` and perhaps `until`";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    Principle,
    Rule,
}

#[derive(Clone, Debug)]
pub struct Waiver {
    pub target: Target,
    pub name: String,
    /// `None` stands for any objects.
    pub objects: Option<Vec<String>>,
    pub reason: String,
    /// The last day on which it counts.
    pub until: Option<NaiveDate>,
    pub has_expired: bool,
    pub place: Place,
}

#[derive(Clone, Debug, Default)]
pub struct Waivers(Vec<Waiver>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Spanned<i64>,
    #[serde(default)]
    waiver: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    principle: Option<String>,
    rule: Option<String>,
    objects: Option<Spanned<toml::Value>>,
    reason: Spanned<String>,
    until: Option<Spanned<toml::Value>>,
}

impl Waivers {
    /// Adds the waivers of these files, as they stand today in UTC.
    pub fn read(&mut self, inputs: &Inputs, paths: &[PathBuf]) -> Result<()> {
        let today = chrono::Utc::now().date_naive();
        for path in paths {
            let source = inputs.text(path)?;
            if self.0.iter().all(|known| known.place.file() != source.name()) {
                self.0.extend(Waivers::parse(&source, today)?.0);
            }
        }
        Ok(())
    }

    pub fn parse(source: &Arc<Source>, today: NaiveDate) -> Result<Waivers> {
        let file: File = toml::from_str(source.text()).map_err(|error| {
            let message = error.message().trim();
            let mut quoted = message.split('`').skip(1).step_by(2);
            let key = quoted.next().filter(|_| message.starts_with("unknown field"));
            let hint = key.and_then(|key| did_you_mean(key, quoted)).unwrap_or(FORM.into());
            source.place(error.span().unwrap_or_default()).error(message.replace(" field ", " key ")).hint(hint)
        })?;
        if *file.format.get_ref() != FORMAT {
            let error = source.place(file.format.span()).error("this version of the waiver file is not known");
            return Err(error.hint(format!("this railproof reads `format = {FORMAT}`")));
        }
        file.waiver.into_iter().map(|entry| Waiver::new(source, entry, today)).collect::<Result<_>>().map(Waivers)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Waiver> {
        self.0.iter()
    }

    /// The waiver in force for this violation or finding.
    pub fn covering(&self, target: Target, name: &str, objects: &[String]) -> Option<&Waiver> {
        self.iter().find(|waiver| !waiver.has_expired && waiver.names(target, name, objects))
    }
}

impl Waiver {
    fn new(source: &Arc<Source>, entry: Spanned<Entry>, today: NaiveDate) -> Result<Waiver> {
        let (place, entry) = (source.place(entry.span()), entry.into_inner());
        let (target, name) = match (entry.principle, entry.rule) {
            (Some(name), None) => (Target::Principle, name),
            (None, Some(name)) => (Target::Rule, name),
            _ => return Err(place.error("a waiver names either a `principle` or a `rule`").hint(FORM)),
        };
        let reason = entry.reason.get_ref().trim().to_owned();
        if reason.is_empty() {
            let error = source.place(entry.reason.span()).error("this waiver gives no reason");
            return Err(error.hint("say why it is acceptable: every report quotes this"));
        }
        let objects = entry.objects.map_or(Ok(Some(Vec::new())), |value| objects(source, value))?;
        let until = entry.until.map(|value| date(source, &value)).transpose()?;
        Ok(Waiver { target, name, objects, reason, until, has_expired: until.is_some_and(|last| last < today), place })
    }

    pub fn names(&self, target: Target, name: &str, objects: &[String]) -> bool {
        self.target == target && self.name == name && self.objects.as_ref().is_none_or(|own| own == objects)
    }

    /// `name(A, B)`, or `name(*)` for any objects.
    pub fn label(&self) -> String {
        match self.objects.as_deref() {
            None => format!("{}(*)", self.name),
            Some([]) => self.name.clone(),
            Some(objects) => format!("{}({})", self.name, objects.join(", ")),
        }
    }

    /// The reason, with the end date.
    pub fn terms(&self) -> String {
        self.until.map_or_else(|| self.reason.clone(), |until| format!("{} (until {until})", self.reason))
    }
}

fn objects(source: &Arc<Source>, value: Spanned<toml::Value>) -> Result<Option<Vec<String>>> {
    let place = source.place(value.span());
    match value.into_inner() {
        toml::Value::String(text) if text == "*" => Ok(None),
        other => other.try_into().map(Some).map_err(|_| {
            place
                .error("these are not objects")
                .hint("list them in quotes, as in `[\"R1\", \"P2\"]`, or write `\"*\"` for any")
        }),
    }
}

fn date(source: &Arc<Source>, value: &Spanned<toml::Value>) -> Result<NaiveDate> {
    let text = match value.get_ref() {
        toml::Value::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    };
    // A year of two digits would be read as one in the first century.
    text.parse().ok().filter(|_| text.find('-') == Some(4)).ok_or_else(|| {
        source.place(value.span()).error("this is not a date").hint("write the year, month and day, as in `2030-06-30`")
    })
}
