//! The classes, properties and relations that sentences can name: their words and their meaning in Datalog.

use std::sync::Arc;

use indexmap::IndexMap;

use super::token::is_letter;
use super::tree::Head;
use crate::source::{Place, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Class,
    Adjective,
    /// Words after a noun, such as "in the same direction".
    Phrase,
    Property,
    Value,
    Relation,
    /// A verb with no object, such as "have flank protection".
    State,
}

impl Sort {
    pub const ALL: [Sort; 7] =
        [Sort::Class, Sort::Adjective, Sort::Phrase, Sort::Property, Sort::Value, Sort::Relation, Sort::State];

    /// The word that declares one.
    pub fn keyword(self) -> &'static str {
        ["class", "adjective", "phrase", "property", "value", "relation", "state"][self as usize]
    }

    pub fn named(keyword: &str) -> Option<Sort> {
        Sort::ALL.into_iter().find(|sort| sort.keyword() == keyword)
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub sort: Sort,
    pub name: Arc<str>,
    /// A Datalog goal over `X`, and `Y` for a relation, `V` for a property and `D` for a direction of travel.
    pub meaning: Option<String>,
    /// A language's code, and one way to say it there: the forms, with commas between.
    pub words: Vec<(String, String)>,
    /// What a property is measured in.
    pub unit: Option<String>,
    /// Its objects have an extent, so there is no one place to measure from.
    pub is_extended: bool,
    /// A predicate without whose rows a rule that uses it cannot be checked, and the words to say so.
    pub needs: Option<String>,
    pub place: Place,
}

impl Entry {
    pub fn new(sort: Sort, name: &str, place: Place) -> Entry {
        let name = name.into();
        Entry { sort, name, meaning: None, words: Vec::new(), unit: None, is_extended: false, needs: None, place }
    }

    pub fn head(&self) -> Head {
        Head::Word(self.sort, Arc::clone(&self.name))
    }

    pub fn is_directional(&self) -> bool {
        matches!(self.sort, Sort::Class | Sort::Adjective | Sort::Phrase | Sort::Relation)
            && self.meaning.iter().any(|goal| goal.split(|c| !is_letter(c)).any(|word| word == "D"))
    }

    /// The ways to say it in a language. Without any, its name stands in.
    pub fn words_in(&self, code: &str) -> Vec<String> {
        let own: Vec<String> = self.words.iter().filter(|(of, _)| of == code).map(|(_, forms)| forms.clone()).collect();
        if own.is_empty() { vec![self.name.replace('_', " ")] } else { own }
    }
}

#[derive(Clone, Default)]
pub struct Vocabulary {
    entries: IndexMap<(Sort, Arc<str>), Entry>,
}

impl Vocabulary {
    /// Adds an entry, or more words for one that is there.
    pub fn declare(&mut self, entry: &Entry) -> Result<()> {
        let key = (entry.sort, Arc::clone(&entry.name));
        match self.entries.get_mut(&key) {
            None => drop(self.entries.insert(key, entry.clone())),
            Some(known)
                if entry.meaning.is_none() && entry.unit.is_none() && entry.needs.is_none() && !entry.is_extended =>
            {
                known.words.extend(entry.words.iter().cloned());
            }
            Some(known) => {
                let message =
                    format!("the {} `{}` is already declared at {}", entry.sort.keyword(), entry.name, known.place);
                return Err(entry.place.error(message).hint("choose another name, or give only further words for it"));
            }
        }
        Ok(())
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.values()
    }

    pub fn entry(&self, head: &Head) -> Option<&Entry> {
        let Head::Word(sort, name) = head else { return None };
        self.entries.get(&(*sort, Arc::clone(name)))
    }
}
