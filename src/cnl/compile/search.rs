//! Distances and paths: walks along the track from a subject, each of which ends at the first object of a kind.
//!
//! Every walk is computed on demand, and no further than the sentence's largest number where that is enough.

use super::phrase::Scope;
use super::quantity::{Range, implied};
use super::{Writer, classes, not};
use crate::cnl::tree::Tree;
use crate::cnl::vocabulary::Sort;
use crate::datalog::Number;
use crate::source::Result;

/// A restriction on the distances from an object to others.
pub(super) struct Spacing {
    /// `found(Subject, Other, Distance)` has the distances that must all be in the range.
    pub found: String,
    pub range: Range,
    /// Each pair is found from both its ends.
    pub is_mutual: bool,
}

/// Where a walk goes and ends.
struct Walk {
    /// `target(Object, Direction)`
    target: String,
    /// The predicate that gives the directions in which to leave the subject.
    start: &'static str,
    is_backward: bool,
    is_first: bool,
}

impl Walk {
    fn step(&self, from: &str, to: &str, length: &str) -> String {
        if self.is_backward { format!("next({to}, {from}, {length})") } else { format!("next({from}, {to}, {length})") }
    }
}

impl Writer<'_> {
    /// Refuses a kind that has no one place on the track.
    fn must_be_placed(&self, kind: &Tree) -> Result<()> {
        let Some(class) = classes(kind).into_iter().find(|class| self.entry(class).is_extended) else { return Ok(()) };
        let message =
            format!("a distance or a path runs between points of the track, and `{}` is no point", self.words(class));
        Err(self.error(class, message, "name an object that bounds it, such as a signal which is the end of a route"))
    }

    /// A predicate of the objects of a kind, each with the directions in which it counts.
    fn target(&mut self, kind: &Tree, directions: &str) -> Result<String> {
        self.must_be_placed(kind)?;
        let goal = self.kind(kind, "X", &Scope { direction: Some("D"), ..Scope::of_subject(kind) })?;
        let target = self.helper("target");
        self.line(format!("{target}(X, D) :- {directions}(X, D), {goal}."));
        Ok(target)
    }

    fn walk(&mut self, side: &str, goal: &Tree, scope: &Scope) -> Result<Walk> {
        self.must_be_placed(scope.kind)?;
        let kind = goal.children.first().unwrap_or(scope.kind);
        let is_first = goal.parts().0 == "FirstFound";
        let mut words = kind.nodes().into_iter().filter_map(|node| self.document.vocabulary().entry(&node.head));
        let has_direction = words.any(|entry| entry.is_directional() && entry.sort != Sort::Relation);
        // One stands in front of a signal, or behind it, only as seen by the trains that it faces.
        let is_sided = matches!(side, "InFrontOf" | "Behind");
        let target = self.target(kind, if is_sided && !has_direction { "cnl_met" } else { "passable" })?;
        let start = if side == "From" && !is_first && !has_direction { "passable" } else { "cnl_ahead" };
        Ok(Walk { target, start, is_backward: side == "Behind", is_first })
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
            let nearest = self.helper("nearest");
            self.line(format!(":- demand {nearest}(+, -, -)."));
            self.line(format!("{nearest}(S, Y, L) :- {found}(S, Y, L), \\+ ({found}(S, _, Less), Less < L)."));
            found = nearest;
        }
        let is_same_kind = goal.children.first().is_none_or(|kind| kind == scope.kind);
        Ok(Spacing { found, is_mutual: is_same_kind && walk.start == "passable" && range.is_lower_bound(), range })
    }

    fn distances(&mut self, walk: &Walk, furthest: Option<Number>) -> String {
        let (reached, found) = (self.helper("walk"), self.helper("found"));
        let Walk { target, start, .. } = walk;
        let near = furthest.map(|furthest| format!(", L =< {furthest}")).unwrap_or_default();
        self.line(format!(":- table {reached}(_, _, _, min), {found}(_, _, min)."));
        self.line(format!(":- demand {reached}(+, -, -, -), {found}(+, -, -)."));
        self.line(format!("{reached}(S, Y, DY, L) :- {start}(S, D), {}{near}.", walk.step("S, D", "Y, DY", "L")));
        self.line(format!(
            "{reached}(S, Y, DY, L) :-\n    {reached}(S, X, D, Before), \\+ {target}(X, D), \\+ bufferStop(X), {}, L is Before + More{near}.",
            walk.step("X, D", "Y, DY", "More")
        ));
        self.line(format!("{found}(S, Y, L) :- {reached}(S, Y, D, L), {target}(Y, D), Y \\= S."));
        found
    }

    pub(super) fn is_spaced(&mut self, tree: &Tree, x: &str, scope: &Scope) -> Result<String> {
        let Spacing { found, range, .. } = self.spacing(tree, false, false, scope)?;
        let length = self.variable('L');
        let none_outside = not(&format!("{found}({x}, _, {length}), {}", range.opposite().goal(&length, true)));
        Ok(if range.holds_far_off() { none_outside } else { format!("{found}({x}, _, _), {none_outside}") })
    }

    /// `paths(Subject, Goal, Passed)`, where `Passed` says whether the path has passed an object of `kind`.
    pub(super) fn paths(&mut self, goal: &Tree, kind: &Tree, scope: &Scope) -> Result<String> {
        let walk = Walk { start: "cnl_ahead", ..self.walk("From", goal, scope)? };
        let (Walk { target, start, .. }, passed) = (&walk, self.target(kind, "passable")?);
        let (reached, paths) = (self.helper("walk"), self.helper("path"));
        self.line(format!(":- demand {reached}(+, -, -, -), {paths}(+, -, -)."));
        self.line(format!("{reached}(S, Y, DY, no) :- {start}(S, D), step(S, D, Y, DY)."));
        self.line(format!(
            "{reached}(S, Y, DY, Passed) :-\n    {reached}(S, X, D, Before), \\+ {target}(X, D), \\+ bufferStop(X), step(X, D, Y, DY),\n    \
             ({passed}(X, D), Passed = yes ; \\+ {passed}(X, D), Passed = Before)."
        ));
        self.line(format!("{paths}(S, Y, Passed) :- {reached}(S, Y, D, Passed), {target}(Y, D), Y \\= S."));
        Ok(paths)
    }
}
