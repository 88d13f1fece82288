//! Earley's parser, which finds every reading of a sentence and knows which words can come next.
//!
//! After each word the chart holds every rule that is under way, so the next words are those that such a rule waits
//! for. Trees are read off the finished chart. Two for each phrase are enough to show that a sentence is ambiguous.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::grammar::{Category, Grammar, STATEMENT, Symbol, Terminal};
use super::language::Language;
use super::token::{Kind, Token};
use super::tree::{Head, Tree};

/// A rule that began at token `origin` and has matched `dot` of its symbols.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    rule: usize,
    dot: usize,
    origin: usize,
}

#[derive(Default)]
struct Column {
    items: IndexSet<Item, FxBuildHasher>,
    waiting: FxHashMap<Category, Vec<Item>>,
    finished: FxHashMap<Category, Vec<Item>>,
}

pub(super) struct Chart<'a> {
    grammar: &'a Grammar,
    tokens: &'a [Token],
    columns: Vec<Column>,
}

/// What can follow some words.
#[derive(Default)]
pub struct Expected {
    pub words: BTreeSet<String>,
    pub number: bool,
    pub text: bool,
    /// The words are a whole sentence.
    pub end: bool,
    /// The next word is the sentence's first.
    pub is_first: bool,
}

impl<'a> Chart<'a> {
    /// Reads tokens for as long as they can begin a sentence.
    pub fn new(grammar: &'a Grammar, tokens: &'a [Token]) -> Chart<'a> {
        let mut chart = Chart { grammar, tokens, columns: Vec::new() };
        let mut scanned: Vec<Item> =
            grammar.rules_of[STATEMENT].iter().map(|&rule| Item { rule, dot: 0, origin: 0 }).collect();
        while !scanned.is_empty() {
            scanned = chart.close(scanned);
        }
        chart
    }

    /// Makes the next column from the items that have just taken a token, and returns those that take the next.
    fn close(&mut self, seeds: Vec<Item>) -> Vec<Item> {
        let (grammar, here) = (self.grammar, self.columns.len());
        let takes_next = |terminal| self.tokens.get(here).is_some_and(|token| grammar.matches(terminal, token));
        let advanced = |item: &Item| Item { dot: item.dot + 1, ..*item };
        let mut column = Column { items: seeds.into_iter().collect(), ..Column::default() };
        let mut scanned = Vec::new();
        let mut done = 0;
        while let Some(&item) = column.items.get_index(done) {
            done += 1;
            let rule = &grammar.rules[item.rule];
            match rule.right.get(item.dot) {
                Some((Symbol::Terminal(terminal), _)) => scanned.extend(takes_next(terminal).then(|| advanced(&item))),
                Some((Symbol::Category(category), _)) => {
                    let waiting = column.waiting.entry(*category).or_default();
                    if waiting.is_empty() {
                        let viable =
                            grammar.rules_of[*category].iter().filter(|&&rule| match &grammar.rules[rule].right[0].0 {
                                Symbol::Terminal(terminal) => takes_next(terminal),
                                Symbol::Category(_) => true,
                            });
                        column.items.extend(viable.map(|&rule| Item { rule, dot: 0, origin: here }));
                    }
                    waiting.push(item);
                }
                None => {
                    let finished = column.finished.entry(rule.left).or_default();
                    if finished.iter().all(|other| other.origin != item.origin) {
                        column.items.extend(
                            self.columns[item.origin].waiting.get(&rule.left).into_iter().flatten().map(advanced),
                        );
                    }
                    finished.push(item);
                }
            }
        }
        self.columns.push(column);
        scanned
    }

    /// How many tokens were read.
    pub fn reached(&self) -> usize {
        self.columns.len() - 1
    }

    /// Adds what could follow the tokens that were read.
    pub fn expect(&self, expected: &mut Expected) {
        let (grammar, last) = (self.grammar, &self.columns[self.reached()]);
        let under_way = last.items.iter().filter_map(|item| grammar.rules[item.rule].right.get(item.dot));
        let predicted = last.waiting.keys().flat_map(|&category| &grammar.rules_of[category]);
        for (symbol, _) in under_way.chain(predicted.map(|&rule| &grammar.rules[rule].right[0])) {
            match symbol {
                Symbol::Terminal(Terminal::Word(word)) => drop(expected.words.insert(word.to_string())),
                Symbol::Terminal(Terminal::Number) => expected.number = true,
                Symbol::Terminal(Terminal::Count) => {
                    expected.number = true;
                    expected.words.extend(grammar.language.list("counts").map(str::to_owned));
                }
                Symbol::Terminal(Terminal::Text) => expected.text = true,
                Symbol::Category(_) => {}
            }
        }
        expected.is_first = self.reached() == 0;
        expected.end |= last.finished.contains_key(&STATEMENT);
    }

    /// No reading of all the tokens, the only one, or two of several.
    pub fn readings(&self) -> Vec<Tree> {
        if self.reached() < self.tokens.len() {
            return Vec::new();
        }
        let mut forest = Forest { chart: self, known: FxHashMap::default() };
        forest.phrases(STATEMENT, 0, self.reached()).into_iter().flatten().collect()
    }
}

/// The arguments found so far, each with its position among the function's.
type Arguments = Vec<(usize, Tree)>;

struct Forest<'a> {
    chart: &'a Chart<'a>,
    known: FxHashMap<(Item, usize), Vec<Arguments>>,
}

fn keep<T: PartialEq>(kept: &mut Vec<T>, new: T) {
    if kept.len() < 2 && !kept.contains(&new) {
        kept.push(new);
    }
}

impl Forest<'_> {
    /// The readings of tokens `from..to` as a category. Words such as articles have no tree.
    fn phrases(&mut self, category: Category, from: usize, to: usize) -> Vec<Option<Tree>> {
        let chart = self.chart;
        let mut trees = Vec::new();
        for &item in chart.columns[to].finished.get(&category).into_iter().flatten().filter(|item| item.origin == from)
        {
            for mut arguments in self.arguments(item, to) {
                arguments.sort_by_key(|(position, _)| *position);
                let mut children = arguments.into_iter().map(|(_, tree)| tree);
                let span = (chart.tokens[from].span.start..chart.tokens[to - 1].span.end).into();
                let tree = match chart.grammar.rules[item.rule].head.clone() {
                    Some(head) => Some(Tree { head, children: children.collect(), span }),
                    None => children.next(),
                };
                keep(&mut trees, tree);
            }
        }
        trees
    }

    /// The readings of the symbols that `item` has matched, up to token `to`.
    fn arguments(&mut self, item: Item, to: usize) -> Vec<Arguments> {
        let Some(dot) = item.dot.checked_sub(1) else { return vec![Vec::new()] };
        if let Some(known) = self.known.get(&(item, to)) {
            return known.clone();
        }
        let chart = self.chart;
        let before = Item { dot, ..item };
        let (symbol, position) = &chart.grammar.rules[item.rule].right[dot];
        let starts: BTreeSet<usize> = match symbol {
            Symbol::Terminal(_) => BTreeSet::from([to - 1]),
            Symbol::Category(category) => {
                chart.columns[to].finished[category].iter().map(|phrase| phrase.origin).collect()
            }
        };
        let mut readings = Vec::new();
        for start in starts.into_iter().filter(|&start| chart.columns[start].items.contains(&before)) {
            let lasts = match symbol {
                Symbol::Terminal(_) => vec![Some(leaf(&chart.tokens[start], chart.grammar.language))],
                Symbol::Category(category) => self.phrases(*category, start, to),
            };
            for earlier in self.arguments(before, start) {
                for last in &lasts {
                    keep(&mut readings, earlier.iter().cloned().chain(position.zip(last.clone())).collect());
                }
            }
            if readings.len() > 1 {
                break;
            }
        }
        self.known.insert((item, to), readings.clone());
        readings
    }
}

fn leaf(token: &Token, language: &Language) -> Tree {
    let head = match token.kind {
        Kind::Text => Head::Text(token.text.as_str().into()),
        Kind::Number => Head::Number(token.text.replace(',', ".").into()),
        Kind::Word => Head::Number(language.count(&token.text).unwrap_or_default().to_string().into()),
    };
    Tree { head, children: [].into(), span: token.span }
}

impl Expected {
    /// The words, then the open classes, as a user is told them.
    pub fn listed(&self) -> Vec<String> {
        let others = [(self.number, "a number"), (self.text, "a \"quoted\" value"), (self.end, "a full stop")];
        let others = others.into_iter().filter(|(is_expected, _)| *is_expected).map(|(_, name)| name.to_owned());
        self.words.iter().map(|word| format!("`{word}`")).chain(others).collect()
    }
}
