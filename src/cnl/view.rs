//! What a reviewer is shown: a sentence beside what was made of it, and a regulation marked by its coverage.

use serde::Serialize;
use serde_json::{Value, json};
use tera::escape_html;

use super::compile::Compiled;
use super::coverage::{Coverage, Marked, Status};
use super::document::Document;
use super::language::Language;
use super::vocabulary::Entry;

const COVERAGE_PAGE: &str = include_str!("../../principles/cnl/coverage.html");

/// A sentence, and all that was made of it.
#[derive(Serialize)]
pub struct Reading {
    pub name: Option<String>,
    pub file: String,
    pub line: usize,
    pub regulation: Vec<String>,
    pub sentence: String,
    language: &'static str,
    paraphrase: String,
    /// By the language's name.
    translations: indexmap::IndexMap<&'static str, String>,
    tree: String,
    datalog: String,
}

/// The readings of the document's own sentences.
pub fn readings(document: &Document, compiled: &Compiled) -> Vec<Reading> {
    let own = document.sentences.iter().zip(&compiled.parts).filter(|(sentence, _)| document.owns(&sentence.place));
    own.map(|(sentence, part)| {
        let others = Language::all().iter().filter(|language| language.code != sentence.language.code);
        Reading {
            name: part.name.clone(),
            file: sentence.place.file().to_owned(),
            line: sentence.place.line(),
            regulation: sentence.label.citations.clone(),
            sentence: sentence.text(),
            language: sentence.language.code,
            paraphrase: document.paraphrase(sentence),
            translations: others.map(|language| (language.name, document.print(&sentence.tree, language))).collect(),
            tree: sentence.tree.to_string(),
            datalog: part.datalog.lines().filter(|line| !line.starts_with('%')).collect::<Vec<_>>().join("\n"),
        }
    })
    .collect()
}

/// A labelled value, with its later lines under its first.
pub fn field(label: &str, value: &str) -> String {
    format!("  {:12}{}\n", format!("{label}:"), value.replace('\n', &format!("\n{:14}", "")))
}

impl Reading {
    pub fn heading(&self) -> String {
        format!("{}:{}: {}\n", self.file, self.line, self.name.as_deref().unwrap_or("a definition"))
    }

    pub fn text(&self) -> String {
        let cited = Some(self.regulation.join("; ")).filter(|cited| !cited.is_empty());
        let mut text = cited.map(|cited| field("Regulation", &cited)).unwrap_or_default();
        text += &(field("Sentence", &self.sentence) + &field("Paraphrase", &self.paraphrase));
        text.extend(self.translations.iter().map(|(language, sentence)| field(language, sentence)));
        text + &field("Tree", &self.tree) + &field("Datalog", &self.datalog)
    }
}

/// An entry as it would be declared.
pub fn declaration(entry: &Entry) -> String {
    let meaning = entry.meaning.as_ref().map(|goal| format!(" = {goal}")).unwrap_or_default();
    let mut text = format!("{} {}{meaning}\n", entry.sort.keyword(), entry.name);
    text.extend(Language::all().iter().map(|it| format!("  {}: {}\n", it.code, entry.words_in(it.code).join(" | "))));
    text.extend(entry.unit.iter().map(|unit| format!("  unit: {unit}\n")));
    text
}

impl Marked<'_> {
    /// The sentences that state the passage, and the reasons given for what they leave out.
    fn notes(&self) -> Vec<String> {
        let sentences = self.sentences.iter().map(|sentence| format!("{}: {}", sentence.place, sentence.text()));
        sentences.chain(self.reasons.iter().filter(|reason| !reason.is_empty()).map(ToString::to_string)).collect()
    }
}

impl Coverage<'_> {
    pub fn text(&self) -> String {
        let mut text = String::new();
        for marked in &self.passages {
            let (id, passage) = (&marked.passage.ids[0], marked.passage.text.replace('\n', "\n    "));
            text += &match marked.status {
                Status::NotNormative if marked.passage.is_heading => format!("\n[{id}] {passage}\n"),
                status => format!("[{id}] {}\n    {passage}\n", status.words()),
            };
            text.extend(marked.notes().iter().map(|note| format!("    > {note}\n")));
        }
        format!("{}\n\n{}\n", text.trim(), self.summary())
    }

    pub fn json(&self) -> Value {
        let passage = |marked: &Marked| {
            let sentence = |it: &&super::document::Sentence| json!({"text": it.text(), "file": it.place.file(), "line": it.place.line()});
            json!({
                "id": marked.passage.ids[0],
                "line": marked.passage.place.line(),
                "text": marked.passage.text,
                "status": marked.status,
                "sentences": marked.sentences.iter().map(sentence).collect::<Vec<_>>(),
                "reasons": marked.reasons,
            })
        };
        json!({
            "format": 1,
            "applicable": self.applicable(),
            "covered": self.count(Status::Covered),
            "partly_covered": self.count(Status::PartlyCovered),
            "not_covered": self.count(Status::NotCovered),
            "not_applicable": self.count(Status::NotApplicable),
            "share": self.share(),
            "passages": self.passages.iter().map(passage).collect::<Vec<_>>(),
        })
    }

    /// A page with the regulation on the left and its sentences on the right.
    pub fn html(&self, title: &str) -> String {
        let row = |marked: &Marked| {
            let (id, text) = (escape_html(&marked.passage.ids[0]), escape_html(&marked.passage.text));
            let notes: String = marked.notes().iter().map(|note| format!("<p>{}</p>", escape_html(note))).collect();
            let status = marked.status.words();
            match marked.status {
                Status::NotNormative if marked.passage.is_heading => format!("<tr><th>{id}<th colspan=3>{text}\n"),
                _ => format!("<tr class=\"{}\"><td>{id}<td>{status}<td>{text}<td>{notes}\n", status.replace(' ', "-")),
            }
        };
        let rows: String = self.passages.iter().map(row).collect();
        format!("{COVERAGE_PAGE}<h1>{}</h1>\n<p>{}</p>\n<table>\n{rows}</table>\n", escape_html(title), self.summary())
    }
}
