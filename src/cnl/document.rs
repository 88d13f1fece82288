//! A `.cnl` file with its sentences parsed, and the errors in those that could not be.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::chart::{Chart, Expected};
use super::file::{self, Label, Mark, Unparsed};
use super::grammar::Grammar;
use super::language::Language;
use super::token::{Kind, Token, is_comment, is_letter};
use super::tree::Tree;
use super::vocabulary::{Entry, Sort, Vocabulary};
use crate::source::{Diagnostic, Place, Result, Source, did_you_mean};

/// Parsing takes time by the cube of a sentence's length.
const LONGEST_SENTENCE: usize = 150;
const LONGEST_NEW_CLASS: usize = 4;
const MOST_FILES: usize = 1000;

static BUILT_IN: LazyLock<Lexicon> = LazyLock::new(|| {
    let text = include_str!("../../principles/cnl/vocabulary.cnl").replace("\r\n", "\n");
    let grammars = Language::all().iter().map(Grammar::new).collect();
    let mut lexicon = Lexicon { vocabulary: Vocabulary::default(), grammars };
    for entry in file::split(&Source::new("builtin:vocabulary.cnl", text)).entries {
        lexicon.declare(&entry).expect("the built-in entries have different names");
    }
    lexicon
});

#[derive(Clone)]
pub struct Sentence {
    pub label: Label,
    pub language: &'static Language,
    pub tree: Tree,
    pub place: Place,
}

pub struct Document {
    pub source: Arc<Source>,
    /// Its own, and before them the definitions of the files that it uses.
    pub sentences: Vec<Sentence>,
    pub marks: Vec<Mark>,
    /// Errors and warnings.
    pub diagnostics: Vec<Diagnostic>,
    lexicon: Lexicon,
    unparsed: Vec<Unparsed>,
}

/// A vocabulary, and each language's grammar with its words.
#[derive(Clone)]
struct Lexicon {
    vocabulary: Vocabulary,
    grammars: Vec<Grammar>,
}

/// Gives the text of a file that another one uses.
pub type Opener<'a> = &'a dyn Fn(&Path) -> Result<Arc<Source>>;

impl Sentence {
    /// The sentence as it was written, on one line.
    pub fn text(&self) -> String {
        let lines = self.place.quote().unwrap_or_default().lines().map(file::uncommented).map(str::trim);
        lines.filter(|line| !is_comment(line)).collect::<Vec<_>>().join(" ")
    }

    pub fn is_definition(&self) -> bool {
        self.tree.parts().0 == "Constraint"
    }
}

impl Document {
    /// Reads as much as it can. What it cannot is in `diagnostics`.
    pub fn read(source: &Arc<Source>, open: Opener) -> Document {
        let mut document = Document {
            source: Arc::clone(source),
            sentences: Vec::new(),
            marks: Vec::new(),
            diagnostics: Vec::new(),
            lexicon: BUILT_IN.clone(),
            unparsed: Vec::new(),
        };
        let mut files = vec![identity(Path::new(source.name()))];
        document.gather(source, open, &mut files);
        document.parse();
        document
    }

    /// The document, unless it has an error.
    pub fn checked(self) -> Result<Document> {
        self.diagnostics.iter().find(|diagnostic| !diagnostic.is_warning).cloned().map_or(Ok(self), Err)
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.lexicon.vocabulary
    }

    /// The sentences that stand in this file itself.
    pub fn own_sentences(&self) -> impl Iterator<Item = &Sentence> {
        self.sentences.iter().filter(|sentence| self.owns(&sentence.place))
    }

    pub(super) fn owns(&self, place: &Place) -> bool {
        Arc::ptr_eq(&place.source, &self.source)
    }

    pub(super) fn grammar(&self, language: &Language) -> &Grammar {
        let mut grammars = self.lexicon.grammars.iter();
        grammars.find(|grammar| grammar.language.code == language.code).expect("each language has a grammar")
    }

    pub fn print(&self, tree: &Tree, language: &Language) -> String {
        self.grammar(language).print(tree)
    }

    /// The sentence in its own language's standard words, with brackets that show how it was read.
    pub fn paraphrase(&self, sentence: &Sentence) -> String {
        self.grammar(sentence.language).paraphrase(&sentence.tree)
    }

    /// The file with each sentence in `language`, and all else as it is.
    pub fn translated(&self, language: &Language) -> String {
        let (text, mut result, mut done) = (self.source.text(), String::new(), 0);
        for sentence in self.own_sentences() {
            result += &text[done..sentence.place.span.start];
            result += &self.print(&sentence.tree, language);
            done = sentence.place.span.end;
        }
        result + &text[done..]
    }

    /// Where the word that ends at `offset` begins, and what can stand there.
    pub fn expected_at(&self, offset: usize) -> (usize, Expected) {
        let text = self.source.text();
        let before = &text[..offset];
        let start = before.trim_end_matches(|c| is_letter(c) || c == '-' || c == '/').len();
        let line = &before[before.rfind('\n').map_or(0, |at| at + 1)..];
        let mut expected = Expected::default();
        // What comes after the cursor has no say in what can come next.
        let typed = file::split(&Source::new("", format!("{}\u{fffc}", &before[..start])));
        let sentence = typed.sentences.last().filter(|sentence| sentence.place.span.end > start);
        let Some(((_, tokens), false)) =
            sentence.and_then(|last| last.tokens.split_last()).zip(Some(is_comment(line.trim_start())))
        else {
            return (start, expected);
        };
        let charts = self
            .lexicon
            .grammars
            .iter()
            .map(|grammar| Chart::new(grammar, &tokens[..tokens.len().min(LONGEST_SENTENCE)]));
        charts.filter(|chart| chart.reached() == tokens.len()).for_each(|chart| chart.expect(&mut expected));
        (start, expected)
    }

    fn gather(&mut self, source: &Arc<Source>, open: Opener, files: &mut Vec<PathBuf>) {
        let file = file::split(source);
        self.diagnostics.extend(file.errors);
        for (name, place) in &file.uses {
            let path = Path::new(source.name()).parent().unwrap_or(Path::new("")).join(name);
            if files.contains(&identity(&path)) {
                continue;
            }
            files.push(identity(&path));
            let too_many =
                || Diagnostic::new(format!("more than {MOST_FILES} files are used")).hint("merge some of them");
            match if files.len() > MOST_FILES { Err(too_many()) } else { open(&path) } {
                Ok(used) => self.gather(&used, open, files),
                Err(error) => self.diagnostics.push(error.at(place.clone())),
            }
        }
        self.diagnostics.extend(file.entries.iter().filter_map(|entry| self.lexicon.declare(entry).err()));
        self.unparsed.extend(file.sentences);
        if Arc::ptr_eq(source, &self.source) {
            self.marks = file.marks;
        }
    }

    fn parse(&mut self) {
        let unparsed = std::mem::take(&mut self.unparsed);
        let mut results: Vec<Option<Sentence>> =
            unparsed.iter().map(|sentence| self.lexicon.reading(sentence).ok()).collect();
        // A definition may use a class that another one introduces, above it or below.
        let mut introduced: Vec<Entry> = Vec::new();
        loop {
            let before = introduced.len();
            for (sentence, result) in unparsed.iter().zip(&mut results).filter(|(_, result)| result.is_none()) {
                *result = self.lexicon.reading(sentence).ok();
                introduced.extend(result.is_none().then(|| self.lexicon.introduce(sentence)).flatten());
            }
            if introduced.len() == before {
                break;
            }
        }
        for (sentence, result) in unparsed.iter().zip(results) {
            // A new class can give an earlier sentence a second reading.
            match result.filter(|_| introduced.is_empty()).ok_or(()).or_else(|()| self.lexicon.reading(sentence)) {
                Ok(sentence) if sentence.is_definition() || self.owns(&sentence.place) => self.sentences.push(sentence),
                Ok(_) => {}
                Err(failure) => self.diagnostics.push(self.lexicon.report(sentence, failure)),
            }
        }
        // A sentence that could not be read may be the one that uses the class.
        introduced.retain(|_| self.diagnostics.is_empty());
        for entry in introduced.iter().filter(|entry| Arc::ptr_eq(&entry.place.source, &self.source)) {
            let nodes = self.sentences.iter().flat_map(|sentence| sentence.tree.nodes());
            if nodes.filter(|node| node.head == entry.head()).count() == 1 {
                let warning =
                    entry.place.error("this defines a new class, which no other sentence here uses").warning();
                self.diagnostics.push(warning.hint("if a known class is meant, check its spelling"));
            }
        }
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

enum Failure {
    TooLong,
    /// No language can read on from this token.
    Stopped(usize),
    Ambiguous(Vec<(usize, Tree)>),
}

impl Lexicon {
    fn declare(&mut self, entry: &Entry) -> Result<()> {
        let is_new = self.vocabulary.entry(&entry.head()).is_none();
        self.vocabulary.declare(entry)?;
        for grammar in &mut self.grammars {
            let code = grammar.language.code;
            if is_new || entry.words.iter().any(|(of, _)| of == code) {
                entry.words_in(code).iter().for_each(|forms| grammar.add_words(entry, forms));
            }
        }
        Ok(())
    }

    fn reading(&self, sentence: &Unparsed) -> std::result::Result<Sentence, Failure> {
        if sentence.tokens.len() > LONGEST_SENTENCE {
            return Err(Failure::TooLong);
        }
        let (mut readings, mut reached) = (Vec::new(), 0);
        for (index, grammar) in self.grammars.iter().enumerate() {
            let chart = Chart::new(grammar, &sentence.tokens);
            reached = reached.max(chart.reached());
            readings.extend(chart.readings().into_iter().map(|tree| (index, tree)));
        }
        match &readings[..] {
            [] => Err(Failure::Stopped(reached)),
            [(index, tree)] => Ok(Sentence {
                label: sentence.label.clone(),
                language: self.grammars[*index].language,
                tree: tree.clone(),
                place: sentence.place.clone(),
            }),
            _ => Err(Failure::Ambiguous(readings)),
        }
    }

    /// Declares the class that a definition ends with, as in "… is a tall signal", if that makes it a sentence.
    fn introduce(&mut self, sentence: &Unparsed) -> Option<Entry> {
        let tokens = &sentence.tokens;
        let Err(Failure::Stopped(reached)) = self.reading(sentence) else { return None };
        let starts = tokens.len().saturating_sub(LONGEST_NEW_CLASS).max(2)..tokens.len().min(reached + 1);
        let (grammar, start) = self.grammars.iter().find_map(|grammar| {
            let is_defining = |&start: &usize| {
                let verb = format!("{} {}", tokens[start - 2].text, tokens[start - 1].text);
                grammar.language.list("defining").any(|known| known == verb)
            };
            Some((grammar, starts.clone().rfind(is_defining)?))
        })?;
        let is_name = |token: &Token| {
            token.kind == Kind::Word && token.text.starts_with(is_letter) && !grammar.is_keyword(&token.text)
        };
        let words: Vec<&str> =
            tokens[start..].iter().map(|token| is_name(token).then_some(&*token.text)).collect::<Option<_>>()?;
        let place = sentence.place.source.place(tokens[start].span.start..tokens[tokens.len() - 1].span.end);
        let mut entry = Entry::new(Sort::Class, &words.join("_"), place);
        let article = tokens[start - 1].text.as_str();
        let shows_gender = grammar.language.templates.iter().any(|template| template.tags.contains(&article));
        let forms = shows_gender.then_some(article).into_iter().chain(words).collect::<Vec<_>>().join(" ");
        entry.words.push((grammar.language.code.to_owned(), forms));
        while self.vocabulary.entry(&entry.head()).is_some() {
            entry.name = format!("{}_", entry.name).into();
        }
        let mut wider = self.clone();
        wider.declare(&entry).ok()?;
        let is_definition = match wider.reading(sentence) {
            Ok(sentence) => sentence.is_definition(),
            Err(Failure::Ambiguous(readings)) => readings.iter().all(|(_, tree)| tree.parts().0 == "Constraint"),
            Err(_) => false,
        };
        is_definition.then(|| {
            *self = wider;
            entry
        })
    }

    fn report(&self, sentence: &Unparsed, failure: Failure) -> Diagnostic {
        let Unparsed { tokens, place, .. } = sentence;
        match failure {
            Failure::TooLong => place
                .error(format!("this sentence is longer than the limit of {LONGEST_SENTENCE} words"))
                .hint("end each sentence with a full stop, and define a class for a long description"),
            Failure::Ambiguous(readings) => {
                let texts: Vec<String> =
                    readings.iter().map(|(index, tree)| self.grammars[*index].paraphrase(tree)).collect();
                let reading =
                    |at: usize| if texts[0] == texts[1] { readings[at].1.to_string() } else { texts[at].clone() };
                let hint = format!("write the one that you mean:\n1. {}\n2. {}", reading(0), reading(1));
                place.error("this sentence is ambiguous: it has more than one reading").hint(hint)
            }
            Failure::Stopped(reached) => {
                let mut expected = Expected::default();
                let charts = self.grammars.iter().map(|grammar| Chart::new(grammar, &tokens[..reached]));
                charts.filter(|chart| chart.reached() == reached).for_each(|chart| chart.expect(&mut expected));
                let next = format!("what can come next: {}", expected.listed().join(", "));
                let Some(token) = tokens.get(reached) else {
                    let last = tokens.last().filter(|_| !sentence.is_stopped).map(|token| token.span);
                    let span =
                        last.unwrap_or((place.span.end.saturating_sub(1).max(place.span.start)..place.span.end).into());
                    return place.source.place(span).error("the sentence ends too soon").hint(next);
                };
                let place = place.source.place(token.span);
                let guess =
                    did_you_mean(&token.text, expected.words.iter().map(String::as_str).filter(|word| word.len() > 2));
                let error =
                    place.error(format!("the sentence cannot go on with `{}`", place.quote().unwrap_or_default()));
                error.hint(guess.into_iter().chain([next]).collect::<Vec<_>>().join("\n"))
            }
        }
    }
}
