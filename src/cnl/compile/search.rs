//! Distances and paths: walks along the track from a subject, each of which ends at the first object of a kind.
//!
//! Every walk is computed on demand, and no further than the sentence's largest number where that is enough.

use super::phrase::Scope;
use super::quantity::{Range, implied};
use super::{Writer, classes, not};
use crate::cnl::tree::Tree;
use crate::cnl::vocabulary::Entry;
use crate::datalog::Number;
use crate::source::Result;

/// A restriction on the distances from an object to others.
pub(super) struct Spacing {
    /// Has the distances that must all be in the range: from an object, to another, the distance.
    pub found: Helper,
    pub range: Range,
    /// Each pair is found from both its ends.
    pub is_mutual: bool,
}

/// A predicate that a search is made of.
pub(super) struct Helper {
    name: String,
    /// The search looks for something that "it" is part of, so the sentence's subject is a first argument.
    has_subject: bool,
}

impl Helper {
    pub fn of(&self, arguments: &str) -> String {
        format!("{}({}{arguments})", self.name, if self.has_subject { "X, " } else { "" })
    }

    /// Its form in a declaration, where `subject` stands for the subject.
    fn declared(&self, subject: &str, arguments: &str) -> String {
        format!("{}({}{arguments})", self.name, if self.has_subject { subject } else { "" })
    }
}

/// Where a walk goes and ends.
struct Walk {
    /// Has each object that ends it, with a direction.
    target: Helper,
    /// The predicate that gives the directions in which to leave the object that it starts from.
    start: &'static str,
    is_backward: bool,
    is_first: bool,
}

impl Walk {
    fn step(&self, from: &str, to: &str, length: &str) -> String {
        if self.is_backward { format!("next({to}, {from}, {length})") } else { format!("next({from}, {to}, {length})") }
    }

    /// The goals that say that the walk goes on from `A`, passed in direction `D`.
    fn goes_on(&self) -> String {
        format!("\\+ {}, \\+ bufferStop(A)", self.target.of("A, D"))
    }
}

/// Whether a kind speaks of the sentence's subject.
fn speaks_of_it(kind: &Tree, scope: &Scope) -> bool {
    scope.has_subject && kind.nodes().iter().any(|node| matches!(node.parts().0, "It" | "WhichIt"))
}

impl Writer<'_> {
    /// Refuses a kind that has no one place on the track.
    fn must_be_placed(&self, kind: &Tree) -> Result<()> {
        let Some(class) = classes(kind).into_iter().find(|class| self.entry(class).is_extended) else { return Ok(()) };
        let message =
            format!("a distance or a path runs between points of the track, and `{}` is no point", self.words(class));
        Err(self.error(class, message, "name an object that bounds it, such as a signal which is the end of a route"))
    }

    fn part(&mut self, purpose: &str, has_subject: bool) -> Helper {
        Helper { name: self.helper(purpose), has_subject }
    }

    /// A predicate of the objects of a kind, each with the directions in which it counts.
    fn target(&mut self, kind: &Tree, directions: &str, has_subject: bool) -> Result<Helper> {
        self.must_be_placed(kind)?;
        let goal = self.kind(kind, "T", &Scope { kind, has_subject, direction: Some("D") })?;
        let target = self.part("target", has_subject);
        if has_subject {
            self.line(format!(":- demand {}.", target.declared("+, ", "-, -")));
        }
        self.line(format!("{} :- {directions}(T, D), {goal}.", target.of("T, D")));
        Ok(target)
    }

    fn walk(&mut self, side: &str, goal: &Tree, scope: &Scope) -> Result<Walk> {
        self.must_be_placed(scope.kind)?;
        let kind = goal.children.first().unwrap_or(scope.kind);
        let is_first = goal.parts().0 == "FirstFound";
        let has_direction = self.has_direction(kind);
        // One stands in front of a signal, or behind it, only as seen by the trains that it faces.
        let directions = if side != "From" && !has_direction { "cnl_met" } else { "passable" };
        let target = self.target(kind, directions, speaks_of_it(kind, scope))?;
        let start = if side == "From" && !is_first && !has_direction { "passable" } else { "cnl_ahead" };
        Ok(Walk { target, start, is_backward: side == "Behind", is_first })
    }

    /// Whether a kind says how its objects lie to the direction of travel. Other objects that it names do not count.
    fn has_direction(&self, tree: &Tree) -> bool {
        match tree.parts() {
            ("", _) => self.document.vocabulary().entry(&tree.head).is_some_and(Entry::is_directional),
            ("WhichIt" | "With" | "Inside", [kind, _]) => self.has_direction(kind),
            (
                "Bare" | "Qualified" | "Situated" | "Which" | "EitherKind" | "IsA" | "Is" | "Not" | "And" | "Or",
                parts,
            ) => parts.iter().any(|part| self.has_direction(part)),
            _ => false,
        }
    }

    /// The parts of a condition on distance. `is_denied` takes the opposite restriction.
    pub(super) fn spacing(&mut self, tree: &Tree, is_denied: bool, reports: bool, scope: &Scope) -> Result<Spacing> {
        let (range, side, goal) = match tree.parts() {
            ("Distant", [restriction, side, goal]) => (self.range(restriction, Some("m"))?, side.parts().0, goal),
            ("Within", [value, goal]) => (self.range(&implied("Le", &[value]), Some("m"))?, "From", goal),
            (function, _) => unreachable!("{function} is not a condition"),
        };
        let range = if is_denied { range.opposite() } else { range };
        let walk = self.walk(side, goal, scope)?;
        let must_go_on = !range.holds_far_off() && (walk.is_first || reports);
        let mut found = self.distances(&walk, range.highest().filter(|_| !must_go_on));
        if !walk.is_first && !range.is_lower_bound() {
            let nearest = self.part("nearest", found.has_subject);
            let (each, other) = (found.of("S, B, L"), found.of("S, _, Less"));
            self.line(format!(":- demand {}.", nearest.declared("+, ", "+, -, -")));
            self.line(format!("{} :- {each}, \\+ ({other}, Less < L).", nearest.of("S, B, L")));
            found = nearest;
        }
        let is_same_kind = goal.children.first().is_none_or(|kind| kind == scope.kind);
        Ok(Spacing { found, is_mutual: is_same_kind && walk.start == "passable" && range.is_lower_bound(), range })
    }

    fn distances(&mut self, walk: &Walk, furthest: Option<Number>) -> Helper {
        let Walk { target, start, .. } = walk;
        let (reached, found) = (self.part("walk", target.has_subject), self.part("found", target.has_subject));
        let near = furthest.map(|furthest| format!(", L =< {furthest}")).unwrap_or_default();
        let (head, before, step) =
            (reached.of("S, B, E, L"), reached.of("S, A, D, Before"), walk.step("A, D", "B, E", "More"));
        self.line(format!(
            ":- table {}, {}.",
            reached.declared("_, ", "_, _, _, min"),
            found.declared("_, ", "_, _, min")
        ));
        self.line(format!(
            ":- demand {}, {}.",
            reached.declared("+, ", "+, -, -, -"),
            found.declared("+, ", "+, -, -")
        ));
        self.line(format!("{head} :- {start}(S, D), {}{near}.", walk.step("S, D", "B, E", "L")));
        self.line(format!("{head} :-\n    {before}, {},\n    {step}, L is Before + More{near}.", walk.goes_on()));
        self.line(format!("{} :- {head}, {}, B \\= S.", found.of("S, B, L"), target.of("B, E")));
        found
    }

    pub(super) fn is_spaced(&mut self, tree: &Tree, x: &str, scope: &Scope) -> Result<String> {
        let Spacing { found, range, .. } = self.spacing(tree, false, false, scope)?;
        let length = self.variable('L');
        let outside = format!("{}, {}", found.of(&format!("{x}, _, {length}")), range.opposite().goal(&length, true));
        let some = if range.holds_far_off() { String::new() } else { found.of(&format!("{x}, _, _")) + ", " };
        Ok(some + &not(&outside))
    }

    /// Has each path: from the subject, to its goal, and `yes` or `no` for whether it passes an object of `kind`.
    pub(super) fn paths(&mut self, goal: &Tree, kind: &Tree, scope: &Scope) -> Result<Helper> {
        let walk = self.walk("From", goal, scope)?;
        let passed = self.target(kind, "passable", speaks_of_it(kind, scope))?;
        let has_subject = walk.target.has_subject || passed.has_subject;
        let (reached, paths) = (self.part("walk", has_subject), self.part("path", has_subject));
        let (head, before, passed) = (reached.of("S, B, E, Passed"), reached.of("S, A, D, Before"), passed.of("A, D"));
        self.line(format!(
            ":- demand {}, {}.",
            reached.declared("+, ", "+, -, -, -"),
            paths.declared("+, ", "+, -, -")
        ));
        self.line(format!("{} :- cnl_ahead(S, D), step(S, D, B, E).", reached.of("S, B, E, no")));
        self.line(format!("{head} :-\n    {before}, {}, step(A, D, B, E),", walk.goes_on()));
        self.line(format!("    ({passed}, Passed = yes ; \\+ {passed}, Passed = Before)."));
        self.line(format!("{} :- {head}, {}, B \\= S.", paths.of("S, B, Passed"), walk.target.of("B, E")));
        Ok(paths)
    }
}
