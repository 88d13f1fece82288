//! The one type for errors and warnings about input.

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, Severity};

use super::Place;

/// The result of anything that can meet bad input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Lines longer than this are not quoted: they would bury the message.
const LONGEST_QUOTED_LINE: usize = 400;

/// What is wrong with an input, where, and what to do about it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) message: String,
    pub(crate) place: Option<Place>,
    pub(crate) hint: Option<String>,
    pub(crate) is_warning: bool,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Diagnostic { message: message.into(), place: None, hint: None, is_warning: false }
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.place = Some(place);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub(crate) fn warning(mut self) -> Self {
        self.is_warning = true;
        self
    }

    /// `file:line:column: cause`, on one line.
    pub(crate) fn headline(&self) -> String {
        match &self.place {
            Some(place) => format!("{place}:{}: {}", place.column(), self.message),
            None => self.message.clone(),
        }
    }

    /// The headline, the quoted line and the hint, for a terminal.
    pub(crate) fn render(&self, colour: bool) -> String {
        let mut theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
        theme.characters.error = "error:".into();
        theme.characters.warning = "warning:".into();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut report = miette::MietteDiagnostic::new(self.headline()).with_severity(if self.is_warning {
            Severity::Warning
        } else {
            Severity::Error
        });
        report.help.clone_from(&self.hint);
        let report = match self.place.as_ref().and_then(excerpt) {
            Some((source, label)) => miette::Report::new(report.with_label(label)).with_source_code(source),
            None => miette::Report::new(report),
        };
        let mut text = String::new();
        match handler.with_context_lines(1).render_report(&mut text, report.as_ref()) {
            Ok(()) => text,
            Err(_) => format!("{self}\n"),
        }
    }
}

/// The line of `place` and those beside it, at their own line numbers.
fn excerpt(place: &Place) -> Option<(NamedSource<String>, LabeledSpan)> {
    place.quote()?;
    let (number, start) = place.source.line_at(place.span.start);
    let (first, from) = place.source.line_at(start.saturating_sub(1));
    let lines: Vec<&str> = place.source.text()[from..].split_inclusive('\n').take(number - first + 2).collect();
    let line = lines.get(number - first)?.trim_end();
    if line.is_empty() || lines.iter().any(|line| line.len() > LONGEST_QUOTED_LINE) {
        return None;
    }
    let shift = |offset: usize| first - 1 + offset.min(start + line.len()) - from;
    let text = "\n".repeat(first - 1) + &lines.concat();
    let label = LabeledSpan::underline(shift(place.span.start)..shift(place.span.end));
    Some((NamedSource::new(place.file(), text), label))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

impl std::error::Error for Diagnostic {}

/// A hint that names the candidate nearest to a misspelt `word`, if one is near.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let word = word.to_lowercase();
    let furthest = (word.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| word.len() < 200 && candidate.len().abs_diff(word.len()) <= 2 * furthest)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= furthest)
        .min()
        .map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}
