//! The templates of the HTML and LaTeX reports: those built in, and any that the user puts in their place.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use tera::{Context, Tera};

use super::text;
use crate::source::{Diagnostic, Inputs, Result, Source, did_you_mean};

const BUILT_IN: [(&str, &str); 6] = [
    ("report.html", include_str!("../../reports/report.html")),
    ("report.css", include_str!("../../reports/report.css")),
    ("report.js", include_str!("../../reports/report.js")),
    ("report.tex", include_str!("../../reports/report.tex")),
    ("violation.tex", include_str!("../../reports/violation.tex")),
    ("preamble.tex", include_str!("../../reports/preamble.tex")),
];
/// These are copied as they are, so their braces need no care.
const VERBATIM: [&str; 3] = ["preamble.tex", "report.css", "report.js"];

pub struct Templates {
    sources: BTreeMap<&'static str, Arc<Source>>,
    /// For LaTeX and for HTML, since each engine has one way of escaping.
    engines: [Tera; 2],
    /// No result depends on a template, so these are kept apart from the inputs that reports list.
    own: Inputs,
}

impl Templates {
    /// Reads and parses them, so that a mistake shows before the long work begins.
    pub fn load(folder: Option<&Path>) -> Result<Templates> {
        let mut sources: BTreeMap<_, _> =
            BUILT_IN.map(|(name, text)| (name, Source::new(name, text.replace("\r\n", "\n")))).into();
        let inputs = Inputs::default();
        if let Some(folder) = folder {
            let own: Vec<&str> =
                BUILT_IN.iter().map(|(name, _)| *name).filter(|name| folder.join(name).exists()).collect();
            if own.is_empty() {
                let names: Vec<&str> = sources.keys().copied().collect();
                let mut found = folder.read_dir().into_iter().flatten().flatten();
                let near =
                    found.find_map(|file| did_you_mean(&file.file_name().to_string_lossy(), names.iter().copied()));
                let error = Diagnostic::new(format!("{}: there is no template in this folder", folder.display()));
                return Err(error.hint(near.unwrap_or(format!("it should hold some of {}", names.join(", ")))));
            }
            for name in own {
                sources.insert(name, inputs.text(&folder.join(name))?);
            }
        }
        let mut engines = [Tera::default(), Tera::default()];
        for (engine, escape) in engines.iter_mut().zip([text::latex, text::xml]) {
            engine.autoescape_on(vec![""]);
            engine.set_escape_fn(escape);
            // A template may come with a pull request, and must not copy CI's secrets into a report.
            engine.register_function("get_env", |_: &_| Err("templates may not read the environment".into()));
        }
        for (name, source) in sources.iter().filter(|(name, _)| !VERBATIM.contains(name)) {
            engines[usize::from(!name.ends_with(".tex"))]
                .add_raw_template(name, source.text())
                .map_err(|it| error(source, &it))?;
        }
        Ok(Templates { sources, engines, own: inputs })
    }

    /// `path`, unless writing to it would destroy one of the user's templates.
    pub fn spare<'a>(&self, path: &'a Path) -> Result<&'a Path> {
        self.own.spare(path)
    }

    fn source(&self, name: &str) -> &Source {
        &self.sources[name]
    }

    pub fn render(&self, name: &str, values: &impl Serialize) -> Result<String> {
        let mut context = Context::from_serialize(values).expect("a report's values are a record");
        for (name, source) in self.sources.iter().filter(|(name, _)| VERBATIM.contains(name)) {
            context.insert(name.replace('.', "_"), source.text());
        }
        self.engines[usize::from(!name.ends_with(".tex"))]
            .render(name, &context)
            .map_err(|it| error(self.source(name), &it))
    }
}

fn error(source: &Source, error: &dyn Error) -> Diagnostic {
    let causes: Vec<String> =
        std::iter::successors(Some(error), |&error| error.source()).map(ToString::to_string).collect();
    Diagnostic::new(format!("{}: {}", source.name(), causes.join(": ")))
        .hint("templates are in Tera's syntax; docs/reports.md lists the values that they are given")
}
