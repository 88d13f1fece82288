//! Where each name stands in a file.
//!
//! The parsers stop at the first error, and a file that is being typed usually has one. So names are found from the
//! words and signs alone, except in sentences, where a broken one does not hide the others.

use std::sync::Arc;

use super::workspace::{Format, Workspace};
use crate::source::{Place, Source};

/// The words that begin a statement of a `.prin` file.
pub(super) const STATEMENTS: [&str; 9] =
    ["principle", "assume", "invariant", "reachable", "define", "observer", "choice", "relay", "fact"];
pub(super) const IN_PRINCIPLES: [&str; 14] = [
    "forall",
    "exists",
    "in",
    "prev",
    "once",
    "since",
    "lasted",
    "at_most_one",
    "after",
    "tolerate",
    "scans",
    "scan",
    "true",
    "false",
];
pub(super) const IN_LADDERS: [&str; 7] = ["input", "output", "init", "ton", "tof", "true", "false"];
pub(super) const IN_DATALOG: [&str; 14] = [
    "table",
    "dynamic",
    "demand",
    "rising",
    "is",
    "not",
    "aggregate_all",
    "count",
    "sum",
    "min",
    "max",
    "abs",
    "number",
    "atom",
];

/// The names that can mean the same thing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    Relay,
    Predicate,
    Word,
    /// A variable of the statement that begins at this offset.
    Local(usize),
}

#[derive(Clone)]
pub(super) struct Mention {
    pub space: Space,
    pub name: String,
    pub place: Place,
    /// If it is defined here, the statement that does so.
    pub defined_by: Option<Place>,
}

#[derive(Clone, Copy)]
struct Token<'a> {
    /// Without any quotes.
    text: &'a str,
    is_name: bool,
    is_quoted: bool,
}

impl Token<'_> {
    fn is(&self, text: &str) -> bool {
        !self.is_quoted && self.text == text
    }

    fn is_among(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }
}

fn tokens(mut text: &str, format: Format) -> Vec<Token<'_>> {
    let is_logic = matches!(format, Format::Datalog | Format::Prolog);
    let in_name = |c: char| c.is_alphanumeric() || c == '_' || (c == '.' && !is_logic);
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        let Some(first) = text.chars().next() else { return tokens };
        let line_end = || text.find('\n').unwrap_or(text.len());
        let mut push = |text, is_name, is_quoted| tokens.push(Token { text, is_name, is_quoted });
        let length = match first {
            _ if text.starts_with(if is_logic { "%" } else { "//" }) => line_end(),
            '/' if is_logic && text.starts_with("/*") => text.find("*/").map_or(text.len(), |end| end + 2),
            '"' | '\'' => text[1..].find([first, '\n']).map_or(text.len(), |end| {
                push(&text[1..=end], true, true);
                end + 2
            }),
            _ => {
                let length = text.find(|c| !in_name(c)).unwrap_or(text.len());
                // The point of a decimal does not end a clause.
                let is_point = first == '.' && text[1..].starts_with(|c: char| c.is_ascii_digit());
                let length = if is_point && is_logic { 2 } else { length.max(first.len_utf8()) };
                push(&text[..length], in_name(first), false);
                length
            }
        };
        text = &text[length..];
    }
}

pub(super) fn mentions(workspace: &Workspace, source: &Arc<Source>) -> Vec<Mention> {
    let format = workspace.format(source);
    let end = match format {
        Format::Sentences => return in_sentences(workspace, source),
        Format::Settings => return in_naming(source),
        Format::Other => return Vec::new(),
        Format::Datalog | Format::Prolog => ".",
        Format::Ladder | Format::Principles => ";",
    };
    let mut mentions = Vec::new();
    for statement in tokens(source.text(), format).split_inclusive(|token| token.is(end)) {
        let (first, last) =
            (source.place_of(statement[0].text).span, source.place_of(statement[statement.len() - 1].text).span);
        let whole = source.place(first.start - usize::from(statement[0].is_quoted)..last.end);
        let mut variables = Vec::new();
        for (at, token) in statement.iter().enumerate().filter(|(_, token)| token.is_name) {
            let role = match format {
                Format::Ladder => in_ladder(statement, at),
                Format::Principles => in_principle(statement, at, &mut variables),
                _ => in_clause(statement, at, &mut variables),
            };
            mentions.extend(role.map(|(space, is_definition)| Mention {
                space: space.unwrap_or(Space::Local(first.start)),
                name: token.text.to_owned(),
                place: source.place_of(token.text),
                defined_by: is_definition.then(|| whole.clone()),
            }));
        }
    }
    mentions
}

/// A name's space, or none for a variable, and whether this mention defines it.
type Role = Option<(Option<Space>, bool)>;

fn is_next(statement: &[Token], at: usize, text: &str) -> bool {
    statement.get(at + 1).is_some_and(|next| next.is(text))
}

fn is_operator(token: &Token) -> bool {
    !token.is_quoted && crate::ladder::syntax::is_reserved(token.text)
}

fn in_ladder(statement: &[Token], at: usize) -> Role {
    let (token, is_rung) = (statement[at], is_next(statement, 0, ":"));
    let is_duration = is_rung && statement[..at].iter().any(|earlier| earlier.is(","));
    let is_keyword = is_operator(&token) || (at == 0 && !is_rung) || is_next(statement, at, "(");
    (!is_keyword && !is_duration)
        .then(|| (Some(Space::Relay), if is_rung { at == 0 } else { statement[0].is("input") }))
}

fn in_principle<'a>(statement: &[Token<'a>], at: usize, variables: &mut Vec<&'a str>) -> Role {
    let token = statement[at];
    let has_parameters = is_next(statement, 1, "(") && statement[0].is_among(&STATEMENTS[4..]);
    let header =
        if has_parameters { statement.iter().position(|token| token.is(")")).unwrap_or(statement.len()) } else { 1 };
    let is_sort = at > 0 && statement[at - 1].is("in");
    let is_title = at == header + 1 && token.is_quoted;
    match at {
        1 => Some((Some(Space::Predicate), true)),
        _ if at == 0 || is_title || is_operator(&token) || token.is_among(&IN_PRINCIPLES) => None,
        _ if is_sort || is_next(statement, at, "(") => Some((Some(Space::Predicate), false)),
        _ if at < header || is_next(statement, at, "in") => {
            variables.push(token.text);
            Some((None, true))
        }
        _ if variables.contains(&token.text) && !token.is_quoted => Some((None, false)),
        _ => Some((Some(Space::Relay), false)),
    }
}

fn in_clause<'a>(statement: &[Token<'a>], at: usize, variables: &mut Vec<&'a str>) -> Role {
    let token = statement[at];
    if !token.is_quoted && token.text.starts_with(|c: char| c.is_uppercase() || c == '_') {
        let is_first = !variables.contains(&token.text);
        variables.push(token.text);
        return (token.text != "_").then_some((None, is_first));
    }
    let is_predicate = at == 0 || is_next(statement, at, "(") || (statement[0].is(":") && is_next(statement, at, "/"));
    (is_predicate && !token.is_among(&IN_DATALOG)).then_some((Some(Space::Predicate), at == 0))
}

/// The keys of a project's `[naming]` table.
fn in_naming(source: &Arc<Source>) -> Vec<Mention> {
    let lines = source.text().lines().skip_while(|line| !line.trim().starts_with("[naming]")).skip(1);
    let key = |line: &str| {
        let name = line.trim_start().trim_start_matches(['"', '\'']);
        let name = &name[..name.find(|c: char| !c.is_alphanumeric() && c != '_').filter(|&end| end > 0)?];
        let defined_by = Some(source.place_of(line));
        Some(Mention { space: Space::Predicate, name: name.to_owned(), place: source.place_of(name), defined_by })
    };
    lines.take_while(|line| !line.trim_start().starts_with('[')).filter_map(key).collect()
}

/// The words of a file's sentences, and the declarations and definitions that the file can see.
fn in_sentences(workspace: &Workspace, source: &Arc<Source>) -> Vec<Mention> {
    let document = workspace.document(source);
    let mention = |entry: &crate::cnl::Entry, place, defined_by| Mention {
        space: Space::Word,
        name: format!("{} {}", entry.sort.keyword(), entry.name),
        place,
        defined_by,
    };
    let mut mentions = Vec::new();
    for sentence in &document.sentences {
        let concluded = sentence.tree.children.last().filter(|_| sentence.is_definition()).map(|tree| tree.span.start);
        for (node, entry) in
            sentence.tree.nodes().into_iter().filter_map(|node| Some((node, document.vocabulary().entry(&node.head)?)))
        {
            let is_defined = concluded.is_some_and(|start| node.span.start >= start);
            mentions.push(mention(
                entry,
                sentence.place.source.place(node.span),
                is_defined.then(|| sentence.place.clone()),
            ));
        }
    }
    let declarations = document.vocabulary().entries();
    mentions.extend(declarations.map(|entry| mention(entry, entry.place.clone(), Some(entry.place.clone()))));
    mentions
}
