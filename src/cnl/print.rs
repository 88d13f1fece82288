//! Prints a tree as a sentence that has no other reading.
//!
//! The grammar that parses also prints: each node takes the first rule whose features let its children be printed.
//! If the result has a second reading, every phrase is bracketed, and then each bracket that is not needed is dropped.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::Chart;
use super::grammar::{Category, Grammar, STATEMENT, Symbol, Terminal};
use super::token::tokens;
use super::tree::{Head, Tree};

/// The phrases that can be bracketed.
const GROUPS: [&str; 5] = ["Kind", "Condition", "Feature", "Restriction", "Object"];

/// The phrases that a paraphrase brackets: those whose reach a reader could doubt.
const JOINS: [&str; 14] = [
    "Situated",
    "Which",
    "WhichIt",
    "With",
    "Inside",
    "EitherKind",
    "Not",
    "And",
    "Or",
    "BothFeatures",
    "EitherFeature",
    "BothRestrictions",
    "EitherRestriction",
    "BothObjects",
];

/// A function's category and those of its arguments, from the abstract syntax.
pub(super) fn signatures() -> impl Iterator<Item = (&'static str, &'static str, Vec<&'static str>)> {
    let lines = include_str!("../../principles/cnl/abstract.grammar").lines().filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| {
        let (function, (category, arguments)) =
            line.split_once(": ").and_then(|(a, b)| Some((a, b.split_once(" =")?)))?;
        Some((function, category, arguments.split_whitespace().collect()))
    })
}

impl Grammar {
    /// The sentence, with as few brackets as leave it one reading.
    pub fn print(&self, tree: &Tree) -> String {
        self.with_brackets(tree, Vec::new())
    }

    /// The sentence with the `wanted` brackets, and whichever others it needs.
    fn with_brackets(&self, tree: &Tree, wanted: Vec<&Tree>) -> String {
        let faithful = |brackets: &[&Tree]| {
            self.sentence(tree, brackets).filter(|text| {
                let tokens = tokens(text.trim_end_matches('.'));
                Chart::new(self, &tokens).readings() == std::slice::from_ref(tree)
            })
        };
        faithful(&wanted).unwrap_or_else(|| {
            let mut brackets = groups(tree, |_| true);
            for at in (0..brackets.len()).rev() {
                let dropped = brackets.remove(at);
                if wanted.iter().any(|&node| std::ptr::eq(node, dropped)) || faithful(&brackets).is_none() {
                    brackets.insert(at, dropped);
                }
            }
            self.sentence(tree, &brackets).unwrap_or_else(|| tree.to_string())
        })
    }

    /// The sentence with brackets around each phrase that is built from others, to show how it was read.
    pub fn paraphrase(&self, tree: &Tree) -> String {
        let is_joined = |node: &Tree| match node.parts() {
            ("Qualified", [_, kind]) => kind.parts().0 == "EitherKind",
            (function, _) => JOINS.contains(&function),
        };
        self.with_brackets(tree, groups(tree, is_joined))
    }

    /// The first wording of an entry of the vocabulary.
    pub fn word(&self, head: &Head) -> String {
        let rule = self.rules.iter().find(|rule| rule.head.as_ref() == Some(head));
        let words = rule.into_iter().flat_map(|rule| &rule.right).filter_map(|(symbol, _)| match symbol {
            Symbol::Terminal(Terminal::Word(word)) => Some(&**word),
            _ => None,
        });
        words.collect::<Vec<_>>().join(" ")
    }

    fn sentence(&self, tree: &Tree, brackets: &[&Tree]) -> Option<String> {
        let brackets = brackets.iter().map(|&node| std::ptr::from_ref(node)).collect();
        let words =
            Printer { grammar: self, brackets, known: FxHashMap::default() }.phrase(STATEMENT, Some(tree), false)?;
        let elision = self.language.setting("before a vowel").split_once(' ');
        let mut text = String::new();
        for (at, word) in words.iter().enumerate() {
            let previous = at.checked_sub(1).map_or("(", |at| &words[at]);
            let is_unit = previous.ends_with(|c: char| c.is_ascii_digit()) && word == "m";
            if previous != "(" && word != ")" && word != "," && !is_unit {
                text.push(' ');
            }
            let next = words[at + 1..].iter().find(|next| *next != "(");
            text.push_str(match elision {
                Some((plain, elided)) if word == plain && next.is_some_and(|next| has_vowel_first(next)) => elided,
                _ => word,
            });
        }
        let first = text.chars().next()?;
        Some(format!("{}{}.", first.to_uppercase(), &text[first.len_utf8()..]))
    }
}

fn has_vowel_first(word: &str) -> bool {
    word.starts_with(['a', 'e', 'i', 'o', 'u'])
        && !["uni", "use", "eu", "one"].iter().any(|start| word.starts_with(start))
}

/// The `wanted` nodes among those that can be bracketed, parents first.
fn groups(tree: &Tree, wanted: impl Fn(&Tree) -> bool) -> Vec<&Tree> {
    let functions: FxHashSet<&str> =
        signatures().filter(|(_, category, _)| GROUPS.contains(category)).map(|line| line.0).collect();
    tree.nodes().into_iter().filter(|node| functions.contains(node.parts().0) && wanted(node)).collect()
}

/// The arguments of [`Printer::phrase`].
type Task = (Category, Option<*const Tree>, bool);

struct Printer<'a> {
    grammar: &'a Grammar,
    brackets: FxHashSet<*const Tree>,
    known: FxHashMap<Task, Option<Vec<String>>>,
}

impl Printer<'_> {
    /// The words of `tree` as a category. `is_opened` says that its bracket has been printed.
    fn phrase(&mut self, category: Category, tree: Option<&Tree>, is_opened: bool) -> Option<Vec<String>> {
        let key = (category, tree.map(std::ptr::from_ref), is_opened);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let grammar = self.grammar;
        let needs_bracket = !is_opened && key.1.is_some_and(|node| self.brackets.contains(&node));
        let words = grammar.rules_of[category].iter().map(|&rule| &grammar.rules[rule]).find_map(|rule| {
            let is_bracket = rule.is_bracket();
            match &rule.head {
                Some(head) if needs_bracket || Some(head) != tree.map(|tree| &tree.head) => return None,
                None if is_bracket && !needs_bracket => return None,
                _ => {}
            }
            let mut words = Vec::new();
            for (symbol, position) in &rule.right {
                let argument = position.and_then(|at| if rule.head.is_some() { tree?.children.get(at) } else { tree });
                match (symbol, argument.map(|argument| &argument.head)) {
                    (Symbol::Category(inner), _) => {
                        words.extend(self.phrase(
                            *inner,
                            argument,
                            rule.head.is_none() && (is_opened || is_bracket),
                        )?);
                    }
                    (Symbol::Terminal(Terminal::Word(word)), _) => words.push(word.to_string()),
                    (_, Some(Head::Number(number))) => words.push(number.to_string()),
                    (_, Some(Head::Text(text))) => words.push(format!("\"{text}\"")),
                    _ => return None,
                }
            }
            Some(words)
        });
        self.known.insert(key, words.clone());
        words
    }
}
