//! Which passages of a regulation the sentences cover.

use serde::Serialize;

use super::document::{Document, Sentence};
use super::regulation::{Passage, Regulation};
use crate::source::{Diagnostic, Place, did_you_mean};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Covered,
    /// It has sentences, and a note of what they leave out.
    PartlyCovered,
    NotCovered,
    NotApplicable,
    /// Only definitions cite it.
    Definition,
    NotNormative,
}

pub struct Marked<'a> {
    pub passage: &'a Passage,
    pub status: Status,
    pub sentences: Vec<&'a Sentence>,
    pub reasons: Vec<&'a str>,
}

pub struct Coverage<'a> {
    pub passages: Vec<Marked<'a>>,
    /// Citations that match no passage, and passages that are both stated and set aside.
    pub warnings: Vec<Diagnostic>,
}

impl Status {
    pub fn words(self) -> &'static str {
        ["covered", "partly covered", "not covered", "not applicable", "definition", "not normative"][self as usize]
    }
}

impl<'a> Coverage<'a> {
    pub fn new(regulation: &'a Regulation, documents: &'a [Document]) -> Coverage<'a> {
        let sentences: Vec<&Sentence> = documents.iter().flat_map(Document::own_sentences).collect();
        let marks: Vec<_> = documents.iter().flat_map(|document| &document.marks).collect();
        let mut warnings = Vec::new();
        let mut marked = |passage: &'a Passage| {
            let cites = |citations: &[String]| citations.iter().any(|citation| passage.is_cited_as(citation));
            let sentences: Vec<&Sentence> = sentences.iter().copied().filter(|it| cites(&it.label.citations)).collect();
            let marks: Vec<_> = marks.iter().filter(|mark| cites(&mark.citations)).collect();
            let has_rule = sentences.iter().any(|sentence| !sentence.is_definition());
            let has_gap = marks.iter().any(|mark| mark.is_applicable);
            if let Some(mark) = marks.iter().find(|mark| has_rule && !mark.is_applicable) {
                let warning =
                    mark.place.error(format!("`{}` is marked as not applicable, but has a rule", passage.ids[0]));
                warnings.push(warning.hint("remove the mark or the citation").warning());
            }
            let status = match () {
                _ if has_rule && has_gap => Status::PartlyCovered,
                _ if has_rule => Status::Covered,
                _ if has_gap => Status::NotCovered,
                _ if !sentences.is_empty() => Status::Definition,
                _ if !marks.is_empty() => Status::NotApplicable,
                _ if passage.is_normative => Status::NotCovered,
                _ => Status::NotNormative,
            };
            Marked { passage, status, sentences, reasons: marks.iter().map(|mark| &*mark.reason).collect() }
        };
        let passages = regulation.passages.iter().map(&mut marked).collect();
        let of_sentences = sentences.iter().map(|sentence| (&sentence.label.citations, &sentence.place));
        let cited: Vec<(&Vec<String>, &Place)> =
            of_sentences.chain(marks.iter().map(|mark| (&mark.citations, &mark.place))).collect();
        for (citation, place) in cited.iter().flat_map(|(citations, place)| citations.iter().map(move |it| (it, place)))
        {
            if !regulation.passages.iter().any(|passage| passage.is_cited_as(citation)) {
                let ids = regulation.passages.iter().flat_map(|passage| &passage.ids).map(String::as_str);
                let hint = did_you_mean(citation, ids).unwrap_or_else(|| "this view shows each passage's id".into());
                warnings.push(place.error(format!("the regulation has no passage `{citation}`")).hint(hint).warning());
            }
        }
        Coverage { passages, warnings }
    }

    pub fn count(&self, status: Status) -> usize {
        self.passages.iter().filter(|marked| marked.status == status).count()
    }

    /// The passages that ought to have a rule.
    pub fn applicable(&self) -> usize {
        [Status::Covered, Status::PartlyCovered, Status::NotCovered].into_iter().map(|status| self.count(status)).sum()
    }

    /// The share of those that are wholly covered.
    pub fn share(&self) -> Option<f64> {
        (self.applicable() > 0).then(|| self.count(Status::Covered) as f64 / self.applicable() as f64)
    }

    pub fn summary(&self) -> String {
        // Rounded down, so that 100% means all.
        let share = (100 * self.count(Status::Covered)).checked_div(self.applicable());
        format!(
            "{} of {} applicable passages covered{}; {} partly covered, {} not covered, {} not applicable",
            self.count(Status::Covered),
            self.applicable(),
            share.map(|share| format!(" ({share}%)")).unwrap_or_default(),
            self.count(Status::PartlyCovered),
            self.count(Status::NotCovered),
            self.count(Status::NotApplicable),
        )
    }
}
