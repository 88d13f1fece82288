//! The station: its objects and their relations, from Prolog, railML and control tables.
//!
//! The railML readers fill a [`Plan`](plan::Plan). For each construction phase, a [`Design`] makes a track graph of it,
//! finds the sections, and matches or derives the routes. [`facts`] shows all that as predicates, and a [`Yard`] puts
//! them together with those of a Prolog program.

pub mod coordinates;
pub mod design;
pub mod document;
pub mod facts;
mod fault;
mod files;
pub mod graph;
pub mod length;
mod listed;
mod nxsys;
pub mod partition;
pub mod path;
mod phase;
pub mod plan;
pub mod prolog;
mod question;
mod railml;
pub mod route;
pub mod search;
pub mod section;
pub mod station;
pub mod subroute;
pub mod table;
mod table_row;
#[cfg(test)]
pub mod tests;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

pub use fault::{Fault, FaultKind};
use indexmap::IndexSet;
pub use question::{Argument, Predicate, Question, Row};
use rustc_hash::FxHashMap;
pub use station::Counts;
pub use table_row::{Position, Setting, TableRow};

use self::design::Design;
use self::facts::Relation;
use self::files::Files;
use self::prolog::{Program, Term};
use self::station::Station;
use crate::datalog::{Number, Value};
use crate::source::{Diagnostic, Inputs, Place, Result, Source};

/// The name of an object.
pub type Name = Arc<str>;

/// Everything that a project says of its station. A predicate that several files give has the rows of them all.
#[derive(Default)]
pub struct Yard {
    program: Program,
    /// What the Prolog files themselves define. The program also holds the station's facts that their rules use.
    in_prolog: BTreeSet<Predicate>,
    pub station: Station,
    /// What was passed over in the files.
    pub warnings: Vec<Diagnostic>,
}

impl Yard {
    /// Reads and checks the files, telling their formats by their content. No rule is run yet.
    pub fn load(inputs: &Inputs, paths: &[PathBuf]) -> Result<Yard> {
        let mut files = Files::default();
        for path in paths {
            files.read(inputs, path)?;
        }
        Yard::new(files)
    }

    fn new(files: Files) -> Result<Yard> {
        files.table.check_names()?;
        let mut yard = Yard {
            in_prolog: files.program.predicates().cloned().collect(),
            program: files.program,
            station: Station::new(&files.railml, files.table.rows)?,
            warnings: files.table.warnings,
        };
        let is_called = |relation: &&Relation| files.prolog.iter().any(|source| calls(source.text(), relation.name));
        let called: Vec<&Relation> = yard.known_relations().filter(is_called).collect();
        let place = Source::new("the station", "").place(0..0);
        for (relation, rows) in called.iter().zip(yard.sound_rows(&called)?) {
            yard.program.declare(relation.name, relation.arity);
            for row in rows {
                yard.program.add_fact(relation.name, row.iter().map(term).collect(), place.clone());
            }
        }
        yard.program.check()?;
        Ok(yard)
    }

    /// The station in one construction phase, or with None, as a whole.
    pub fn design(&self, phase: Option<&str>) -> Design<'_> {
        let prolog_has_routes = self.in_prolog.contains(&Predicate { name: "route".into(), arity: 1 });
        Design::new(&self.station, phase, !prolog_has_routes)
    }

    /// The station in its last construction phase, which is the one that principles see.
    pub fn finished(&self) -> Design<'_> {
        self.design(self.station.phases.last().map(|phase| &**phase))
    }

    pub fn counts(&self) -> Counts {
        if self.station.has_layout() {
            return self.station.counts();
        }
        let count = |names: &[&str]| {
            let facts =
                self.program.facts().filter(|it| it.predicate.arity == 1 && names.contains(&&*it.predicate.name));
            let design = self.finished();
            let rows = names.iter().filter_map(|name| facts::find(name, 1)?.rows(&design).ok()).flatten();
            let in_table = rows.map(|row| row[0].to_string());
            facts.map(|fact| fact.arguments[0].name()).chain(in_table).collect::<BTreeSet<_>>().len()
        };
        Counts {
            switches: count(&["point", "switch"]),
            signals: count(&["signal"]),
            detectors: count(&["trainDetector"]),
        }
    }

    fn known_relations(&self) -> impl Iterator<Item = &'static Relation> {
        facts::for_principles().filter(|relation| relation.is_known_of(&self.station))
    }

    /// All that the Prolog defines or declares dynamic, and all that the other files tell.
    pub fn predicates(&self) -> Vec<Predicate> {
        let known = self.known_relations().map(|it| Predicate { name: it.name.into(), arity: it.arity });
        self.program.predicates().cloned().chain(known).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// The rows of relations, each once, for proofs to rest on.
    fn sound_rows(&self, relations: &[&Relation]) -> Result<Vec<IndexSet<Vec<Value>>>> {
        if relations.is_empty() {
            return Ok(Vec::new());
        }
        let design = self.finished();
        if relations.iter().any(|relation| relation.is_about_routes()) {
            design.check_routes_are_whole()?;
        }
        relations.iter().map(|relation| Ok(relation.rows(&design)?.into_iter().collect())).collect()
    }

    /// The station's relation for a question, unless the Prolog program holds its rows already.
    fn relation_beside_prolog(&self, name: &str, arity: usize) -> Option<&'static Relation> {
        let relation = self.known_relations().find(|relation| relation.name == name && relation.arity == arity);
        relation.filter(|_| !self.program.predicates().any(|known| known.name == name && known.arity == arity))
    }

    /// The rows for each question. Ask everything in one call: each call may start Scryer.
    pub fn answer(&self, questions: &[Question]) -> Result<Vec<Vec<Row>>> {
        let relation = |question: &Question| self.relation_beside_prolog(&question.predicate, question.arguments.len());
        let relations: Vec<&Relation> = questions.iter().filter_map(relation).collect();
        let for_prolog: Vec<Question> = questions.iter().filter(|it| relation(it).is_none()).cloned().collect();
        let mut of_station = self.sound_rows(&relations)?.into_iter();
        let mut of_prolog = self.program.answer(&for_prolog)?.into_iter();
        let names = |row: &Vec<Value>| row.iter().map(Value::to_string).collect();
        let answer = |question| match relation(question) {
            Some(_) => of_station.next().unwrap_or_default().iter().map(names).collect(),
            None => of_prolog.next().unwrap_or_default(),
        };
        Ok(questions.iter().map(answer).collect())
    }

    /// The predicates that the Prolog files define.
    pub fn prolog_predicates(&self) -> &BTreeSet<Predicate> {
        &self.in_prolog
    }

    /// The rows of some of [`Yard::prolog_predicates`], with numbers as numbers.
    pub fn prolog_rows(&self, predicates: &[Predicate]) -> Result<Vec<Vec<Vec<Value>>>> {
        let has_rules = |predicate: &&Predicate| self.program.rules().any(|(ruled, _)| ruled == *predicate);
        let ask = |it: &Predicate| Question { predicate: it.name.clone(), arguments: vec![Argument::Any; it.arity] };
        let questions: Vec<Question> = predicates.iter().filter(has_rules).map(ask).collect();
        let mut answers = self.program.answer(&questions)?.into_iter();
        // An answer is text. What the facts quote, such as '01', stays a name.
        let atoms = self.prolog_places();
        let value = |text: &String| {
            if atoms.contains_key(&**text) { text.as_str().into() } else { facts::number_or_symbol(text) }
        };
        let rows = |predicate: &Predicate| match has_rules(&predicate) {
            true => answers.next().unwrap_or_default().iter().map(|row| row.iter().map(value).collect()).collect(),
            false => {
                let facts = self.program.facts().filter(|fact| fact.predicate == predicate);
                facts.map(|fact| fact.arguments.iter().map(term_value).collect()).collect()
            }
        };
        Ok(predicates.iter().map(rows).collect())
    }

    /// The first fact of the Prolog files that names each atom, those of one argument before others.
    pub fn prolog_places(&self) -> FxHashMap<&str, &Place> {
        let mut places = FxHashMap::default();
        for is_sort in [true, false] {
            let facts = self.program.facts().filter(|fact| (fact.predicate.arity == 1) == is_sort);
            for fact in facts.filter(|fact| !fact.place.source.text().is_empty()) {
                for argument in fact.arguments {
                    if let Term::Atom(name) = argument {
                        places.entry(name.as_str()).or_insert(fact.place);
                    }
                }
            }
        }
        places
    }

    /// The yard as one file, which SWI-Prolog loads too.
    pub fn prolog_text(&self) -> String {
        let mut text = self.program.text();
        let design = self.finished();
        for relation in self.known_relations().filter_map(|it| self.relation_beside_prolog(it.name, it.arity)) {
            match relation.rows(&design) {
                Ok(rows) => {
                    text += &format!("\n:- dynamic({}/{}).\n", relation.name, relation.arity);
                    for row in rows.into_iter().collect::<IndexSet<_>>() {
                        let row: Vec<String> = row.iter().map(|value| term(value).to_string()).collect();
                        text += &format!("{}({}).\n", relation.name, row.join(", "));
                    }
                }
                Err(_) => text += &format!("\n% {}/{} is not known of this station.\n", relation.name, relation.arity),
            }
        }
        text
    }
}

/// Whether Prolog text has `name` as a whole word.
fn calls(text: &str, name: &str) -> bool {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    text.match_indices(name)
        .any(|(at, _)| !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter))
}

fn term(value: &Value) -> Term {
    match value.as_number() {
        Some(number) if number.millionths() % 1_000_000 == 0 => Term::Integer(number.millionths() / 1_000_000),
        Some(number) => Term::float(number.to_f64()),
        None => Term::atom(value.to_string()),
    }
}

fn term_value(term: &Term) -> Value {
    let number = match *term {
        Term::Integer(integer) => Number::from_f64(integer as f64),
        Term::Float(bits) => Number::from_f64(f64::from_bits(bits)),
        _ => None,
    };
    number.map_or_else(|| term.name().into(), Value::from)
}
