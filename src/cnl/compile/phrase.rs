//! The goals that say that an object is of a kind, or meets a condition.

use super::{Writer, not};
use crate::cnl::tree::Tree;
use crate::source::Result;

/// What the words of a phrase can refer to.
#[derive(Clone, Copy)]
pub(super) struct Scope<'t> {
    /// The kind that "another" repeats.
    pub kind: &'t Tree,
    /// Whether "it" is at hand: the sentence's subject, `X`.
    pub has_subject: bool,
    /// The variable that holds the direction of travel.
    pub direction: Option<&'t str>,
}

impl<'t> Scope<'t> {
    /// Within the subject itself, or anything that is worked out apart from it.
    pub fn of_subject(kind: &'t Tree) -> Self {
        Scope { kind, has_subject: false, direction: None }
    }
}

/// How a subject is related to its objects.
#[derive(Clone)]
pub(super) struct Link {
    predicate: String,
    is_directional: bool,
}

/// An object that a subject is related to.
pub(super) struct Partner {
    pub variable: String,
    pub is_related: String,
    pub is_of_kind: String,
}

impl Link {
    fn goal(&self, from: &str, to: &str, direction: &str) -> String {
        let direction = if self.is_directional { format!(", {direction}") } else { String::new() };
        format!("{}({from}, {to}{direction})", self.predicate)
    }
}

impl Writer<'_> {
    /// A class, an adjective, a phrase or a state, said of `x`.
    fn said(&mut self, word: &Tree, x: &str, scope: &Scope) -> Result<String> {
        let predicate = self.predicate(word);
        match (self.entry(word).is_directional(), scope.direction) {
            (false, _) => Ok(format!("{predicate}({x})")),
            (true, Some(direction)) => Ok(format!("{predicate}({x}, {direction})")),
            (true, None) => Err(self.error(
                word,
                format!("`{}` needs a direction of travel, and there is none here", self.words(word)),
                "use it for what a distance or a path leads to, or for what a route passes",
            )),
        }
    }

    pub(super) fn kind(&mut self, tree: &Tree, x: &str, scope: &Scope) -> Result<String> {
        let (function, parts) = tree.parts();
        let (kind, more) = match (function, parts) {
            ("Bare", [class]) => return self.said(class, x, scope),
            ("EitherKind", [one, other]) => {
                return Ok(format!("({} ; {})", self.kind(one, x, scope)?, self.kind(other, x, scope)?));
            }
            ("WhichIt", [kind, relation]) => {
                let (link, direction) = (self.link(relation), self.variable('D'));
                let scope =
                    Scope { direction: link.is_directional.then_some(&*direction).or(scope.direction), ..*scope };
                let related = link.goal(self.subject(tree, &scope)?, x, &direction);
                return Ok(format!("{related}, {}", self.kind(kind, x, &scope)?));
            }
            ("Qualified", [word, kind]) | ("Situated", [kind, word]) => (kind, self.said(word, x, scope)?),
            ("Which", [kind, condition]) => (kind, self.condition(condition, x, &Scope { kind, ..*scope })?),
            ("With", [kind, feature]) => (kind, self.condition(feature, x, scope)?),
            ("Inside", [kind, area]) => (kind, self.objects(&inside(), area, x, scope)?),
            _ => unreachable!("{function} is not a kind"),
        };
        Ok(format!("{}, {more}", self.kind(kind, x, scope)?))
    }

    fn subject(&self, tree: &Tree, scope: &Scope) -> Result<&'static str> {
        let hint = "`it` is the sentence's subject: it cannot stand within that subject, or in a definition";
        scope
            .has_subject
            .then_some("X")
            .ok_or_else(|| self.error(tree, "there is nothing here for `it` to stand for", hint))
    }

    /// A condition or a feature, said of `x`.
    pub(super) fn condition(&mut self, tree: &Tree, x: &str, scope: &Scope) -> Result<String> {
        if let Some((link, object)) = self.relation_of(tree) {
            return self.objects(&link, object, x, scope);
        }
        if let Some(measure) = self.measure_of(tree) {
            let value = self.variable('V');
            return Ok(format!("{}({x}, {value}), {}", measure.predicate, self.meets(&measure, &value)?));
        }
        Ok(match tree.parts() {
            ("IsA", [kind]) => self.kind(kind, x, scope)?,
            ("Is" | "InState", [word]) => self.said(word, x, scope)?,
            ("Has", [feature]) => self.condition(feature, x, scope)?,
            ("Present", [property]) => format!("{}({x}, _)", self.predicate(property)),
            ("Not", [condition]) => not(&self.condition(condition, x, scope)?),
            ("And" | "BothFeatures", [one, other]) => {
                format!("{}, {}", self.condition(one, x, scope)?, self.condition(other, x, scope)?)
            }
            ("Or" | "EitherFeature", [one, other]) => {
                format!("({} ; {})", self.condition(one, x, scope)?, self.condition(other, x, scope)?)
            }
            _ => self.is_spaced(tree, x, scope)?,
        })
    }

    fn link(&mut self, relation: &Tree) -> Link {
        Link { predicate: self.predicate(relation), is_directional: self.entry(relation).is_directional() }
    }

    /// The relation and the object of a condition that has them.
    pub(super) fn relation_of<'t>(&mut self, condition: &'t Tree) -> Option<(Link, &'t Tree)> {
        match condition.parts() {
            ("Related", [relation, object]) => Some((self.link(relation), object)),
            ("Possesses", [object]) => {
                Some((Link { predicate: "cnl_associated".into(), is_directional: false }, object))
            }
            ("PlacedIn", [area]) => Some((inside(), area)),
            _ => None,
        }
    }

    /// The goals about one of the objects that `object` ranges over.
    pub(super) fn partner(&mut self, link: &Link, object: &Tree, x: &str, scope: &Scope) -> Result<Partner> {
        let (function, parts) = object.parts();
        let kind = parts.last().expect("the object has a kind");
        let (variable, direction) = (self.variable('Y'), self.variable('D'));
        // "Every" finds its objects without the relation, which then cannot give them a direction.
        let gives_direction = link.is_directional && !function.starts_with("Every");
        let scope = Scope { direction: gives_direction.then_some(&*direction), ..*scope };
        let mut is_of_kind = self.kind(kind, &variable, &scope)?;
        if function.ends_with("Other") {
            is_of_kind += &format!(", {variable} \\= {}", if scope.has_subject { "X" } else { x });
        }
        let is_used = is_of_kind.contains(&format!(" {direction})"));
        Ok(Partner {
            is_related: link.goal(x, &variable, if is_used { &direction } else { "_" }),
            is_of_kind,
            variable,
        })
    }

    pub(super) fn objects(&mut self, link: &Link, object: &Tree, x: &str, scope: &Scope) -> Result<String> {
        let (function, parts) = object.parts();
        match (function, parts) {
            ("It", _) => return Ok(link.goal(x, self.subject(object, scope)?, "_")),
            ("BothObjects", [one, other]) => {
                return Ok(format!("{}, {}", self.objects(link, one, x, scope)?, self.objects(link, other, x, scope)?));
            }
            _ => {}
        }
        let Partner { variable, is_related, is_of_kind } = self.partner(link, object, x, scope)?;
        Ok(match (function, parts) {
            ("None", _) => not(&format!("{is_related}, {is_of_kind}")),
            ("Every" | "EveryOther", _) => not(&format!("{is_of_kind}, {}", not(&is_related))),
            ("Only", _) => not(&format!("{is_related}, {}", not(&is_of_kind))),
            ("One" | "Several", [bound, count @ .., _]) => {
                // The helper keeps just the objects, so that one with several derivations is counted once.
                let (counted, number) = (self.helper("counted"), self.variable('N'));
                let given = if scope.has_subject && x != "X" { vec!["X", x] } else { vec![x] };
                self.line(format!(":- demand {counted}({}-).", "+, ".repeat(given.len())));
                let head = format!("{counted}({}, {variable})", given.join(", "));
                self.line(format!("{head} :- {is_related}, {is_of_kind}."));
                let sign = match bound.parts().0 {
                    "AtLeast" => ">=",
                    "AtMost" => "=<",
                    _ => "=:=",
                };
                let count = count.first().map_or("1".into(), Tree::to_string);
                format!("aggregate_all(count, {head}, {number}), {number} {sign} {count}")
            }
            _ => format!("{is_related}, {is_of_kind}"),
        })
    }
}

fn inside() -> Link {
    Link { predicate: "cnl_inside".into(), is_directional: false }
}
