//! The languages, each read from its file in principles/cnl/.

use std::sync::LazyLock;

use super::token::tokens;
use super::vocabulary::Sort;

static LANGUAGES: LazyLock<[Language; 2]> = LazyLock::new(|| {
    [include_str!("../../principles/cnl/english.grammar"), include_str!("../../principles/cnl/norwegian.grammar")]
        .map(Language::read)
});

/// A line of a grammar, with one value for each feature and one choice from each `{a|b}`.
pub(super) struct Production {
    pub function: Option<&'static str>,
    pub left: String,
    pub right: String,
}

/// How the entries of one sort become productions.
pub(super) struct Template {
    pub sort: Sort,
    /// It applies to words that begin with one of these, such as an article. An empty one stands for no such word.
    pub tags: Vec<&'static str>,
    pub production: Production,
}

#[derive(Default)]
pub struct Language {
    pub code: &'static str,
    pub name: &'static str,
    pub(super) productions: Vec<Production>,
    pub(super) templates: Vec<Template>,
    settings: Vec<(&'static str, &'static str)>,
}

impl Language {
    pub fn all() -> &'static [Language] {
        &*LANGUAGES
    }

    /// The language with this code or name.
    pub fn named(name: &str) -> Option<&'static Language> {
        Language::all().iter().find(|language| language.code == name || language.name.eq_ignore_ascii_case(name))
    }

    pub(super) fn setting(&self, key: &str) -> &'static str {
        self.settings.iter().find(|(known, _)| *known == key).map_or("", |(_, value)| value)
    }

    /// A setting that is a list with commas.
    pub(super) fn list(&self, key: &str) -> impl Iterator<Item = &'static str> + use<> {
        self.setting(key).split(',').map(str::trim)
    }

    /// The number that a word such as "three" stands for.
    pub(super) fn count(&self, word: &str) -> Option<usize> {
        self.list("counts").position(|known| known == word).map(|position| position + 2)
    }

    /// Whether a text has a word such as "shall".
    pub(super) fn is_normative(&self, text: &str) -> bool {
        tokens(text).iter().any(|token| self.list("normative").any(|word| word == token.text))
    }

    fn read(text: &'static str) -> Language {
        let mut language = Language::default();
        let mut features: Vec<(&str, Vec<&str>)> = Vec::new();
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (label, rule) = line.split_once(": ").map_or((None, line), |(label, rule)| (Some(label), rule));
            if !rule.contains(" = ") {
                let key = label.expect("a line of a grammar is a setting or a production");
                match key.strip_prefix("features ") {
                    Some(variable) => features.push((variable, rule.split(' ').collect())),
                    None => language.settings.push((key, rule)),
                }
                continue;
            }
            for rule in with_features(rule, &features).iter().flat_map(|rule| choices(rule)) {
                let (left, right) = rule.split_once(" = ").expect("the line has an equals sign");
                let (left, right) = (left.to_owned(), right.to_owned());
                match label.and_then(|label| label.strip_prefix("word ")) {
                    None => language.productions.push(Production { function: label, left, right }),
                    Some(selector) => {
                        let (sort, tags) = selector.split_once(' ').unwrap_or((selector, ""));
                        let sort = Sort::named(sort).expect("a template names a sort");
                        let production = Production { function: None, left, right };
                        language.templates.push(Template { sort, tags: tags.split('|').collect(), production });
                    }
                }
            }
        }
        (language.code, language.name) = language.setting("language").split_once(' ').expect("a language has a name");
        language
    }
}

/// The rule for each way to give its feature variables values.
fn with_features(rule: &str, features: &[(&str, Vec<&str>)]) -> Vec<String> {
    features.iter().fold(vec![rule.to_owned()], |rules, (variable, values)| {
        let variable = format!(".{variable}");
        let each = |rule: &String| {
            values.iter().map(|value| rule.replace(&variable, &format!(".{value}"))).collect::<Vec<_>>()
        };
        if rule.contains(&variable) { rules.iter().flat_map(each).collect() } else { rules }
    })
}

/// The rule for each choice from its `{a|b}`, the first choices first.
fn choices(rule: &str) -> Vec<String> {
    let Some((before, (options, after))) = rule.split_once('{').and_then(|(a, b)| Some((a, b.split_once('}')?))) else {
        return vec![rule.to_owned()];
    };
    options.split('|').flat_map(|option| choices(&format!("{before}{option}{after}"))).collect()
}
