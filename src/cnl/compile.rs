//! Compiles a document to Datalog, and maps places in that back to the sentences.
//!
//! A definition adds clauses to the predicate of the word that it defines. An obligation or a recommendation becomes
//! one rule for each way of breaking it, so that each finding names the objects and the value that are at fault.

mod breach;
mod phrase;
mod quantity;
mod search;

use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use self::phrase::Scope;
use super::document::{Document, Sentence};
use super::language::Language;
use super::tree::Tree;
use super::vocabulary::{Entry, Sort};
use crate::datalog::Value;
use crate::source::{Diagnostic, Place, Result, Source};

const MEANINGS: &str = include_str!("../../principles/cnl/meanings.dl");

pub struct Compiled {
    pub datalog: Arc<Source>,
    /// For each sentence of the document.
    pub parts: Vec<Part>,
    /// Where each stretch of the Datalog begins, and what it was made from.
    origins: Vec<(usize, Option<Place>)>,
}

pub struct Part {
    /// The rule's name. A definition has none.
    pub name: Option<String>,
    pub datalog: String,
}

impl Compiled {
    /// The sentence or declaration behind a place in the Datalog. Any other place is itself.
    pub fn origin(&self, place: &Place) -> Place {
        let stretch = self.origins.iter().rfind(|(start, _)| *start <= place.span.start);
        let origin =
            stretch.and_then(|(_, origin)| origin.as_ref()).filter(|_| Arc::ptr_eq(&place.source, &self.datalog));
        origin.unwrap_or(place).clone()
    }
}

/// The Datalog, or an error for each sentence that has no meaning.
pub fn compile(document: &Document) -> std::result::Result<Compiled, Vec<Diagnostic>> {
    let (mut text, mut origins, mut parts, mut errors) = (String::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut used, mut defined) = (IndexMap::new(), FxHashSet::default());
    for ((index, sentence), name) in document.sentences.iter().enumerate().zip(names(document, &mut errors)) {
        let mut writer = Writer::new(document, sentence, index + 1);
        match &name {
            Some(name) => writer.rules(name),
            None => writer.definition().map(|words| defined.extend(words)),
        }
        .unwrap_or_else(|error| errors.push(error));
        origins.push((text.len(), Some(sentence.place.clone())));
        text += &format!("% {}\n{}\n", sentence.text(), writer.text);
        parts.push(Part { name, datalog: writer.text });
        for (predicate, found) in writer.used {
            used.entry(predicate).or_insert(found);
        }
    }
    text += "% ---- The words\n\n";
    for (predicate, (entry, place)) in used {
        let attribute = || format!("attribute(X, {}, V)", Value::from(&*entry.name).written());
        let Some(goal) = entry.meaning.clone().or_else(|| (entry.sort == Sort::Property).then(attribute)) else {
            if !defined.contains(&predicate) {
                let error =
                    place.error(format!("nothing says what the {} `{}` means", entry.sort.keyword(), entry.name));
                errors.push(error.hint("define it by a sentence, or give its declaration a goal after `=`"));
            }
            continue;
        };
        origins.push((text.len(), Some(entry.place.clone())));
        let second = match entry.sort {
            Sort::Property => ", V",
            Sort::Relation => ", Y",
            _ => "",
        };
        text += &format!("{predicate}(X{second}{}) :- {goal}.\n", if entry.is_directional() { ", D" } else { "" });
    }
    origins.push((text.len(), None));
    text += &format!("\n{}", MEANINGS.replace("\r\n", "\n"));
    let datalog = Source::new(format!("{} as Datalog", document.source.name()), text);
    if errors.is_empty() { Ok(Compiled { datalog, parts, origins }) } else { Err(errors) }
}

/// Each rule's own name, or else one made from its citation or from the file's name and its number.
fn names(document: &Document, errors: &mut Vec<Diagnostic>) -> Vec<Option<String>> {
    let slug = |text: &str| {
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
    };
    let mut taken = FxHashSet::default();
    let rules = || document.sentences.iter().filter(|sentence| !sentence.is_definition());
    for (sentence, name) in rules().filter_map(|sentence| Some((sentence, sentence.label.name.clone()?))) {
        if !taken.insert(name.clone()) {
            errors.push(sentence.place.error(format!("two rules are named `{name}`")).hint("rename one of them"));
        }
    }
    let stem = slug(&Path::new(document.source.name()).file_stem().unwrap_or_default().to_string_lossy());
    let mut number = 0;
    let name = |sentence: &Sentence| {
        if sentence.is_definition() {
            return None;
        }
        number += 1;
        sentence.label.name.clone().or_else(|| {
            let base =
                format!("{stem}_{}", sentence.label.citations.first().map_or(number.to_string(), |cited| slug(cited)));
            let mut choices = std::iter::once(base.clone()).chain((2..).map(|count| format!("{base}_{count}")));
            choices.find(|name| taken.insert(name.clone()))
        })
    };
    document.sentences.iter().map(name).collect()
}

/// Writes the clauses of one sentence.
struct Writer<'a> {
    document: &'a Document,
    sentence: &'a Sentence,
    number: usize,
    text: String,
    /// Counts the variables and helper predicates made so far.
    made: usize,
    /// The words used, by their predicates, each with where it first stands.
    used: IndexMap<String, (&'a Entry, Place)>,
}

impl<'a> Writer<'a> {
    fn new(document: &'a Document, sentence: &'a Sentence, number: usize) -> Self {
        Writer { document, sentence, number, text: String::new(), made: 0, used: IndexMap::new() }
    }

    fn variable(&mut self, letter: char) -> String {
        self.made += 1;
        format!("{letter}{}", self.made)
    }

    fn helper(&mut self, purpose: &str) -> String {
        self.made += 1;
        format!("s{}_{purpose}{}", self.number, self.made)
    }

    fn line(&mut self, line: String) {
        self.text += &line;
        self.text.push('\n');
    }

    fn error(&self, tree: &Tree, message: impl Into<String>, hint: &str) -> Diagnostic {
        self.sentence.place.source.place(tree.span).error(message).hint(hint)
    }

    fn entry(&self, word: &Tree) -> &'a Entry {
        self.document.vocabulary().entry(&word.head).expect("a word of a sentence is in its vocabulary")
    }

    fn words(&self, word: &Tree) -> String {
        self.document.grammar(self.sentence.language).word(&word.head)
    }

    /// The predicate of a word.
    fn predicate(&mut self, word: &Tree) -> String {
        let entry = self.entry(word);
        let prefix = ["is", "quality", "where", "has", "value", "relation", "does"][entry.sort as usize];
        let predicate = Value::from(format!("{prefix}_{}", entry.name)).written();
        self.used.entry(predicate.clone()).or_insert((entry, self.sentence.place.source.place(word.span)));
        predicate
    }

    /// Writes a definition, and returns the predicates that it gives clauses.
    fn definition(&mut self) -> Result<Vec<String>> {
        let [kind, condition] = &self.sentence.tree.children[..] else { unreachable!("a definition has two parts") };
        let body = self.kind(kind, "X", &Scope::of_subject(kind))?;
        let mut heads = Vec::new();
        self.conclusions(condition, &mut heads)?;
        for (predicate, rest) in &heads {
            self.line(format!("{predicate}(X{rest}) :- {body}."));
        }
        Ok(heads.into_iter().map(|(predicate, _)| predicate).collect())
    }

    /// Adds each predicate that a definition concludes, with its arguments after the first.
    fn conclusions(&mut self, tree: &Tree, heads: &mut Vec<(String, String)>) -> Result<()> {
        match tree.parts() {
            ("And" | "BothFeatures" | "IsA" | "Has" | "Bare" | "Qualified" | "Is" | "InState", parts) => {
                parts.iter().try_for_each(|part| self.conclusions(part, heads))?;
            }
            ("Valued", [property, restriction]) if restriction.parts().0 == "Eq" => {
                let value = self.value(&restriction.children[0], self.entry(property).unit.as_deref())?;
                heads.push((self.predicate(property), format!(", {}", value.written())));
            }
            ("", _) if !self.entry(tree).is_directional() => heads.push((self.predicate(tree), String::new())),
            _ => {
                let hint =
                    "to demand it, write `must` or `should`; a definition gives a class, or a property one value";
                return Err(self.error(
                    tree,
                    "a sentence with no modal verb is a definition, and cannot conclude this",
                    hint,
                ));
            }
        }
        Ok(())
    }

    fn rules(&mut self, name: &str) -> Result<()> {
        let sentence = self.sentence;
        let (subject, breaches) = self.breaches_of_statement()?;
        let body = self.kind(subject, "X", &Scope::of_subject(subject))?;
        let needs = self.needs(subject);
        let is_advice = matches!(sentence.tree.children[0].parts().0, "Recommendation" | "Discouragement");
        let cited = sentence.label.citations.join("; ");
        let quoted = if cited.is_empty() { sentence.text() } else { format!("[{cited}] {}", sentence.text()) };
        for (index, breach) in breaches.into_iter().enumerate() {
            let mut keys = vec![
                ("rule", sentence.text()),
                ("name", name.to_owned()),
                ("type", if is_advice { "recommendation" } else { "obligation" }.to_owned()),
                ("severity", if is_advice { "warning" } else { "error" }.to_owned()),
                ("message", format!("{}: {}", breach.message(sentence.language), quoted.replace('{', "{{"))),
                ("sentence", sentence.place.to_string()),
            ];
            keys.extend(sentence.label.citations.iter().map(|citation| ("regulation", citation.clone())));
            keys.extend(needs.iter().map(|need| ("needs", need.clone())));
            keys.into_iter().for_each(|(key, value)| self.line(format!("%| {key}: {value}")));
            if index == 0 {
                self.line("%|".into());
                self.explanation(&cited).into_iter().for_each(|line| self.line(format!("%| {line}")));
            }
            let head = self.helper("broken");
            self.line(format!("{head}({}) :- {body}, {}.", breach.arguments(), breach.goal));
        }
        Ok(())
    }

    fn explanation(&self, cited: &str) -> Vec<String> {
        let Writer { document, sentence, .. } = self;
        let mut lines = vec![format!("Read as: {}", document.paraphrase(sentence))];
        let others = Language::all().iter().filter(|language| language.code != sentence.language.code);
        lines.extend(
            others.map(|language| format!("In {}: {}", language.name, document.print(&sentence.tree, language))),
        );
        lines.extend((!cited.is_empty()).then(|| format!("Regulation: {cited}")));
        lines
    }

    /// The data without which the rule would pass, or fail, for no reason in the design.
    fn needs(&mut self, subject: &Tree) -> IndexSet<String> {
        let mut needs: IndexSet<String> = self.used.values().filter_map(|(entry, _)| entry.needs.clone()).collect();
        let classes = classes(subject);
        if classes.iter().all(|class| self.entry(class).needs.is_none() && !self.entry(class).is_directional()) {
            let goals: Vec<String> = classes.iter().map(|class| format!("{}(_)", self.predicate(class))).collect();
            let words: Vec<String> = classes.iter().map(|class| self.words(class)).collect();
            let present = self.helper("applies");
            self.line(format!("{present} :- {}.", goals.join(" ; ")));
            let reason = self.sentence.language.setting("message absent").replace("{kind}", &words.join(" / "));
            needs.insert(format!("{present}/0 {reason}"));
        }
        needs
    }
}

/// The nouns that a kind is built on.
fn classes(kind: &Tree) -> Vec<&Tree> {
    match kind.parts() {
        ("Bare", [class]) => vec![class],
        ("Qualified", [_, kind]) => classes(kind),
        ("EitherKind", kinds) => kinds.iter().flat_map(classes).collect(),
        (_, parts) => parts.first().map(classes).unwrap_or_default(),
    }
}

/// The negation of a goal.
fn not(goal: &str) -> String {
    let is_simple = !goal.contains(['\\', ';', '<', '>', '=']) && goal.matches('(').count() == 1 && goal.ends_with(')');
    if is_simple { format!("\\+ {goal}") } else { format!("\\+ ({goal})") }
}
