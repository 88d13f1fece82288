//! A language's productions and a vocabulary's words, as one context-free grammar.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::language::Language;
use super::token::{Kind, Token, tokens};
use super::tree::Head;
use super::vocabulary::Entry;
use crate::datalog::Number;

/// A category with its features, such as `Kind.n.pl`.
pub(super) type Category = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Terminal {
    Word(Arc<str>),
    Number,
    /// A whole number other than 1, which goes with a plural.
    Count,
    Text,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Symbol {
    Terminal(Terminal),
    Category(Category),
}

#[derive(Clone, PartialEq)]
pub(super) struct Rule {
    pub left: Category,
    /// Without one, the rule passes on the tree of its one argument, if it has any.
    pub head: Option<Head>,
    /// Each symbol, and which argument it is.
    pub right: Vec<(Symbol, Option<usize>)>,
}

#[derive(Clone)]
pub(super) struct Grammar {
    pub language: &'static Language,
    pub rules: Vec<Arc<Rule>>,
    /// The rules of each category, the preferred wording first.
    pub rules_of: Vec<Vec<usize>>,
    pub categories: IndexSet<String, FxBuildHasher>,
}

/// The category of whole sentences.
pub(super) const STATEMENT: Category = 0;

impl Rule {
    pub fn is_bracket(&self) -> bool {
        self.head.is_none() && matches!(&self.right[0].0, Symbol::Terminal(_)) && self.has_word("(")
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.right
            .iter()
            .any(|(symbol, _)| matches!(symbol, Symbol::Terminal(Terminal::Word(known)) if **known == *word))
    }
}

impl Grammar {
    pub fn new(language: &'static Language) -> Grammar {
        let mut grammar =
            Grammar { language, rules: Vec::new(), rules_of: Vec::new(), categories: IndexSet::default() };
        grammar.category("Statement");
        for production in &language.productions {
            let head = production.function.map(|name| Head::Function(name.into()));
            grammar.add(head, &production.left, &production.right, &[]);
        }
        grammar
    }

    /// Adds one way to say an entry, given as its forms with commas between.
    pub fn add_words(&mut self, entry: &Entry, forms: &str) {
        let mut forms: Vec<&str> = forms.split(',').map(str::trim).collect();
        let templates = || self.language.templates.iter().filter(|template| template.sort == entry.sort);
        let tagged =
            forms[0].split_once(' ').filter(|(tag, _)| templates().any(|template| template.tags.contains(tag)));
        let (tag, first) = tagged.unwrap_or(("", forms[0]));
        forms[0] = first;
        for template in templates().filter(|template| template.tags.contains(&tag)).collect::<Vec<_>>() {
            self.add(Some(entry.head()), &template.production.left, &template.production.right, &forms);
        }
    }

    fn category(&mut self, name: &str) -> Category {
        self.categories.get_index_of(name).unwrap_or_else(|| {
            self.rules_of.push(Vec::new());
            self.categories.insert_full(name.to_owned()).0
        })
    }

    fn add(&mut self, head: Option<Head>, left: &str, right: &str, forms: &[&str]) {
        let mut rule = Rule { left: self.category(left), head, right: Vec::new() };
        let mut arguments = 0;
        let mut items = right.split_whitespace();
        while let Some(item) = items.next() {
            let Some(name) = item.strip_prefix('<') else {
                let words = tokens(&form(item, forms)).into_iter();
                rule.right.extend(words.map(|word| (Symbol::Terminal(Terminal::Word(word.text.into())), None)));
                continue;
            };
            let (name, argument) = match name.strip_suffix('>') {
                Some(name) => (name, name.starts_with(char::is_uppercase).then_some(arguments)),
                None => {
                    (name, items.next().and_then(|at| at.trim_end_matches('>').parse().ok()).map(|at: usize| at - 1))
                }
            };
            arguments += usize::from(argument.is_some());
            let symbol = match name {
                "Number" => Symbol::Terminal(Terminal::Number),
                "Count" => Symbol::Terminal(Terminal::Count),
                "Text" => Symbol::Terminal(Terminal::Text),
                _ => Symbol::Category(self.category(name)),
            };
            rule.right.push((symbol, argument));
        }
        // The parser relies on every rule taking at least one word.
        if !rule.right.is_empty() {
            self.rules_of[rule.left].push(self.rules.len());
            self.rules.push(Arc::new(rule));
        }
    }

    pub fn matches(&self, terminal: &Terminal, token: &Token) -> bool {
        match (terminal, token.kind) {
            (Terminal::Word(word), Kind::Word | Kind::Number) => **word == token.text,
            (Terminal::Number, Kind::Number) => {
                token.text.matches(['.', ',']).all(|mark| self.language.setting("decimal").contains(mark))
                    && Number::parse(&token.text.replace(',', ".")).is_some()
            }
            (Terminal::Count, Kind::Number) => token.text.parse::<u16>().is_ok_and(|count| count != 1),
            (Terminal::Count, Kind::Word) => self.language.count(&token.text).is_some(),
            (Terminal::Text, Kind::Text) => true,
            _ => false,
        }
    }

    /// Whether the word belongs to the grammar itself, and not to a vocabulary.
    pub fn is_keyword(&self, word: &str) -> bool {
        self.rules.iter().any(|rule| !matches!(rule.head, Some(Head::Word(..))) && rule.has_word(word))
    }
}

/// The words for an item: `$2?$1s` is the second form, or else the first with an "s". Other items are themselves.
fn form(item: &str, forms: &[&str]) -> String {
    let given = |option: &str| {
        let (number, ending) = option.strip_prefix('$')?.split_at(1);
        let form = forms.get(number.parse::<usize>().ok()? - 1).filter(|form| !form.is_empty())?;
        // An ending that begins with the vowel that the word ends in does not double it.
        let ending = ending.strip_prefix('e').filter(|_| form.ends_with('e')).unwrap_or(ending);
        Some(format!("{form}{ending}"))
    };
    if item.starts_with('$') { item.split('?').find_map(given).unwrap_or_default() } else { item.to_owned() }
}
