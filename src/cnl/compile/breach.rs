//! The ways in which a subject, `X`, can break an obligation.

use super::phrase::{Link, Partner, Scope};
use super::quantity::implied;
use super::search::Spacing;
use super::{Writer, not};
use crate::cnl::language::Language;
use crate::cnl::tree::{Head, Tree};
use crate::source::Result;

#[derive(Default)]
pub(super) struct Breach {
    pub goal: String,
    /// Which of the language's messages describes it.
    message: &'static str,
    other: Option<String>,
    value: Option<String>,
    property: String,
}

impl Breach {
    fn new(message: &'static str, goal: String) -> Breach {
        Breach { goal, message, ..Breach::default() }
    }

    pub fn arguments(&self) -> String {
        ["X"].into_iter().chain(self.other.as_deref()).chain(self.value.as_deref()).collect::<Vec<_>>().join(", ")
    }

    pub fn message(&self, language: &Language) -> String {
        let braced = |variable: &Option<String>| format!("{{{}}}", variable.as_deref().unwrap_or_default());
        let message = language.setting(&format!("message {}", self.message));
        message
            .replace("{Y}", &braced(&self.other))
            .replace("{V}", &braced(&self.value))
            .replace("{property}", &self.property)
    }
}

impl<'a> Writer<'a> {
    /// The kind of the sentence's subject, and its breaches.
    pub(super) fn breaches_of_statement(&mut self) -> Result<(&'a Tree, Vec<Breach>)> {
        let (function, parts) = self.sentence.tree.parts();
        let is_denied = matches!(parts[0].parts().0, "Prohibition" | "Discouragement") != (function == "Exclusion");
        let (kind, condition) = match (function, &parts[1..]) {
            ("PropertyRestriction", [property, kind, restriction]) => {
                (kind, implied("Valued", &[property, restriction]))
            }
            ("DistanceRestriction", [kind, goal, restriction]) => {
                let side = Tree { head: Head::Function("From".into()), children: [].into(), span: goal.span };
                (kind, implied("Distant", &[restriction, &side, goal]))
            }
            ("PathRestriction", [which, kind, goal, passed]) => {
                let paths = self.paths(goal, passed, &Scope { kind, has_subject: true, direction: None })?;
                let [wanted, unwanted] =
                    if is_denied != (which.parts().0 == "NoPath") { ["no", "yes"] } else { ["yes", "no"] };
                let breach = match which.parts().0 {
                    "SomePath" => Breach::new("broken", not(&paths.of(&format!("X, _, {wanted}")))),
                    _ => Breach {
                        other: Some("Y".into()),
                        ..Breach::new("path", paths.of(&format!("X, Y, {unwanted}")))
                    },
                };
                return Ok((kind, vec![breach]));
            }
            (_, [kind, condition]) => (kind, condition.clone()),
            _ => unreachable!("{function} is not an obligation"),
        };
        Ok((kind, self.breaches(&condition, is_denied, &Scope { kind, has_subject: true, direction: None })?))
    }

    /// The ways to fail a condition, or if it `is_denied`, to meet it.
    fn breaches(&mut self, tree: &Tree, is_denied: bool, scope: &Scope) -> Result<Vec<Breach>> {
        if let Some((link, object)) = self.relation_of(tree) {
            return self.by_objects(&link, object, is_denied, scope);
        }
        if let Some(measure) = self.measure_of(tree) {
            let (value, other) = (self.variable('V'), self.variable('V'));
            let has = |value: &str| format!("{}(X, {value})", measure.predicate);
            let about = |breach| Breach { property: measure.words.clone(), ..breach };
            let valued = |goal| about(Breach { value: Some(value.clone()), ..Breach::new("valued", goal) });
            return Ok(if is_denied {
                vec![valued(format!("{}, {}", has(&value), self.meets(&measure, &value)?))]
            } else {
                let none_meets = not(&format!("{}, {}", has(&other), self.meets(&measure, &other)?));
                vec![valued(format!("{}, {none_meets}", has(&value))), about(Breach::new("lacking", not(&has("_"))))]
            });
        }
        match (tree.parts(), is_denied) {
            (("Not", [condition]), _) => self.breaches(condition, !is_denied, scope),
            (("Has", [feature]), _) => self.breaches(feature, is_denied, scope),
            (("And" | "BothFeatures", [one, other]), false) | (("Or" | "EitherFeature", [one, other]), true) => {
                let mut breaches = self.breaches(one, is_denied, scope)?;
                breaches.extend(self.breaches(other, is_denied, scope)?);
                Ok(breaches)
            }
            (("Present", [property]), false) => {
                let goal = not(&self.condition(tree, "X", scope)?);
                Ok(vec![Breach { property: self.words(property), ..Breach::new("lacking", goal) }])
            }
            (("Distant" | "Within", _), _) => self.by_distance(tree, is_denied, scope),
            _ => Ok(whole(self.condition(tree, "X", scope)?, is_denied)),
        }
    }

    fn by_objects(&mut self, link: &Link, object: &Tree, is_denied: bool, scope: &Scope) -> Result<Vec<Breach>> {
        let goal: fn(&str, &str) -> String = match (object.parts(), is_denied) {
            (("BothObjects", [one, other]), false) => {
                let mut breaches = self.by_objects(link, one, false, scope)?;
                breaches.extend(self.by_objects(link, other, false, scope)?);
                return Ok(breaches);
            }
            (("None", _), false) | (("Some" | "SomeOther" | "OneOrMore", _), true) => {
                |related, kind| format!("{related}, {kind}")
            }
            (("Every" | "EveryOther", _), false) => |related, kind| format!("{kind}, {}", not(related)),
            (("Only", _), false) => |related, kind| format!("{related}, {}", not(kind)),
            _ => return Ok(whole(self.objects(link, object, "X", scope)?, is_denied)),
        };
        let Partner { variable, is_related, is_of_kind } = self.partner(link, object, "X", scope)?;
        Ok(vec![Breach { other: Some(variable), ..Breach::new("related", goal(&is_related, &is_of_kind)) }])
    }

    fn by_distance(&mut self, tree: &Tree, is_denied: bool, scope: &Scope) -> Result<Vec<Breach>> {
        let Spacing { found, range, is_mutual } = self.spacing(tree, is_denied, true, scope)?;
        let (other, length) = (self.variable('Y'), self.variable('L'));
        let once = if is_mutual { format!(", X @< {other}") } else { String::new() };
        let goal =
            format!("{}, {}{once}", found.of(&format!("X, {other}, {length}")), range.opposite().goal(&length, true));
        let mut breaches = vec![Breach { other: Some(other), value: Some(length), ..Breach::new("distance", goal) }];
        breaches.extend((!range.holds_far_off()).then(|| Breach::new("alone", not(&found.of("X, _, _")))));
        Ok(breaches)
    }
}

/// The breach of a condition that has no part to blame.
fn whole(goal: String, is_denied: bool) -> Vec<Breach> {
    vec![Breach::new("broken", if is_denied { goal } else { not(&goal) })]
}
