//! The project file, `railproof.toml`.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

use crate::ladder::syntax;
use crate::principle::Naming;
use crate::source::{Result, Source, did_you_mean};

pub const FILE_NAME: &str = "railproof.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub name: Option<String>,
    pub ladder: Spanned<String>,
    #[serde(default)]
    pub yard: Paths,
    #[serde(default)]
    pub principles: Paths,
    #[serde(default)]
    pub rules: Paths,
    #[serde(default)]
    pub waivers: Paths,
    /// PLCopen blocks whose outputs are to be free inputs.
    #[serde(default)]
    pub free_blocks: Vec<String>,
    scan_time: Option<Spanned<String>>,
    #[serde(default)]
    naming: IndexMap<String, Spanned<String>>,
    /// In metres, for layout rules.
    #[serde(default)]
    pub limits: BTreeMap<String, f64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path in quotes, or a list of them")]
pub enum Paths {
    One(String),
    Many(Vec<String>),
}

impl Default for Paths {
    fn default() -> Self {
        Paths::Many(Vec::new())
    }
}

impl Paths {
    pub fn as_slice(&self) -> &[String] {
        match self {
            Paths::One(path) => std::slice::from_ref(path),
            Paths::Many(paths) => paths,
        }
    }
}

impl Settings {
    pub fn parse(source: &Arc<Source>) -> Result<Settings> {
        toml::from_str(source.text()).map_err(|error| {
            let message = error.message().trim();
            // The message quotes the unknown key first, and then those that it expected.
            let mut quoted = message.split('`').skip(1).step_by(2);
            let hint = quoted
                .next()
                .filter(|_| message.starts_with("unknown field"))
                .and_then(|key| did_you_mean(key, quoted));
            (source.place(error.span().unwrap_or_default()).error(message.replace(" field ", " key "))).hint(
                hint.unwrap_or(
                    "a project has the form `ladder = \"x.lad\"`, `principles = [\"x.prin\"]`, and so on".into(),
                ),
            )
        })
    }

    pub fn scan_time(&self, source: &Arc<Source>) -> Result<Option<Duration>> {
        let parse = |text: &Spanned<String>| match syntax::duration(text.get_ref()) {
            Ok((rest, time)) if rest.trim().is_empty() && !time.is_zero() => Ok(time),
            _ => Err(source
                .place(text.span())
                .error("this is not a scan time")
                .hint("write a time above zero, as in `\"250 ms\"`")),
        };
        self.scan_time.as_ref().map(parse).transpose()
    }

    pub fn naming(&self, source: &Arc<Source>) -> Result<Naming> {
        let mut naming = Naming::default();
        for (key, formula) in &self.naming {
            naming.add(key, formula.get_ref(), source.place(formula.span()))?;
        }
        Ok(naming)
    }
}
