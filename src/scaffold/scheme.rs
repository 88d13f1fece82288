//! What the reference ladder needs to know of a yard. It asks what the principles will ask, so the two agree.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use crate::source::Result;
use crate::yard::{Argument, Question, Row, Yard};

/// A relation between two sorts, which can be read both ways. Objects keep the yard's order.
#[derive(Default)]
pub struct Pairs {
    forward: IndexMap<String, IndexSet<String>>,
    backward: IndexMap<String, IndexSet<String>>,
}

impl Pairs {
    fn add(&mut self, first: &str, second: &str) {
        self.forward.entry(first.into()).or_default().insert(second.into());
        self.backward.entry(second.into()).or_default().insert(first.into());
    }

    /// What `first` is related to.
    pub fn of(&self, first: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.forward.get(first).into_iter().flatten().map(String::as_str)
    }

    /// What is related to `second`.
    pub fn with(&self, second: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.backward.get(second).into_iter().flatten().map(String::as_str)
    }

    pub fn has(&self, first: &str, second: &str) -> bool {
        self.forward.get(first).is_some_and(|seconds| seconds.contains(second))
    }
}

#[derive(Clone, Copy)]
pub enum Lie {
    Normal,
    Reverse,
}

impl Lie {
    pub const BOTH: [Lie; 2] = [Lie::Normal, Lie::Reverse];

    pub fn other(self) -> Lie {
        Lie::BOTH[1 - self as usize]
    }
}

/// Each relation has the name of the yard's predicate.
pub struct Scheme {
    pub routes: Vec<String>,
    pub signals: Vec<String>,
    pub points: Vec<String>,
    pub sections: Vec<String>,
    pub subroutes: Vec<String>,
    pub entry: Pairs,
    pub runs_over: Pairs,
    pub lies_in: Pairs,
    pub approach: Pairs,
    pub uses: Pairs,
    pub in_section: Pairs,
    pub crosses: Pairs,
    pub leads_to: Pairs,
    conflicts: Pairs,
    flank_signal: Pairs,
    calls: [Pairs; 2],
}

const SORTS: [&str; 5] = ["route", "signal", "point", "section", "subroute"];

const RELATIONS: [&str; 12] = [
    "entry",
    "runs_over",
    "lies_in",
    "approach",
    "uses",
    "in_section",
    "crosses",
    "leads_to",
    "conflicts",
    "flank_signal",
    "calls_normal",
    "calls_reverse",
];

impl Scheme {
    pub fn of(yard: &Yard) -> Result<Scheme> {
        let ask = |name: &str, arity| Question { predicate: name.into(), arguments: vec![Argument::Any; arity] };
        let questions: Vec<Question> =
            SORTS.iter().map(|name| ask(name, 1)).chain(RELATIONS.iter().map(|name| ask(name, 2))).collect();
        let mut answers = yard.answer(&questions)?.into_iter();
        let mut next = || -> Vec<Row> { answers.next().unwrap_or_default() };
        let [routes, signals, points, sections, subroutes] = SORTS.map(|_| next().concat());
        let [
            entry,
            runs_over,
            lies_in,
            approach,
            uses,
            in_section,
            crosses,
            leads_to,
            conflicts,
            flank_signal,
            calls @ ..,
        ] = RELATIONS.map(|_| {
            let mut pairs = Pairs::default();
            next().iter().for_each(|row| pairs.add(&row[0], &row[1]));
            pairs
        });
        Ok(Scheme {
            routes,
            signals,
            points,
            sections,
            subroutes,
            entry,
            runs_over,
            lies_in,
            approach,
            uses,
            in_section,
            crosses,
            leads_to,
            conflicts,
            flank_signal,
            calls,
        })
    }

    /// Routes, and the points that they need in this lie: on the path or on the flank.
    pub fn calls(&self, lie: Lie) -> &Pairs {
        &self.calls[lie as usize]
    }

    /// The routes that must not be set with `route`. The relation is symmetric.
    pub fn excluded_by(&self, route: &str) -> BTreeSet<&str> {
        let signals = || self.entry.of(route);
        let mut others: BTreeSet<&str> = self.conflicts.of(route).chain(self.conflicts.with(route)).collect();
        others.extend(signals().chain(self.flank_signal.of(route)).flat_map(|signal| self.entry.with(signal)));
        others.extend(signals().flat_map(|signal| self.flank_signal.with(signal)));
        for lie in Lie::BOTH {
            others.extend(self.calls(lie).of(route).flat_map(|points| self.calls(lie.other()).with(points)));
        }
        others.remove(route);
        others
    }

    /// The sub-routes of other routes in the sections of this one's.
    pub fn rivals_of(&self, route: &str) -> IndexSet<&str> {
        let sections = self.uses.of(route).flat_map(|subroute| self.in_section.of(subroute));
        sections
            .flat_map(|section| self.in_section.with(section))
            .filter(|other| !self.uses.has(route, other))
            .collect()
    }

    /// The routes that call `points` with no sub-route over them, as for a flank.
    pub fn held_from_afar(&self, points: &str) -> impl Iterator<Item = &str> {
        let callers = Lie::BOTH.into_iter().flat_map(|lie| self.calls(lie).with(points));
        callers.filter(|route| !self.uses.of(route).any(|subroute| self.crosses.has(subroute, points)))
    }

    /// The first two sections of a route, if it has so many.
    pub fn opening(&self, route: &str) -> Vec<&str> {
        let is_own = |subroute: &&str| self.uses.has(route, subroute);
        let first = self.uses.of(route).find(|subroute| !self.leads_to.with(subroute).any(|before| is_own(&before)));
        let second = first.and_then(|first| self.leads_to.of(first).find(is_own));
        first.into_iter().chain(second).flat_map(|subroute| self.in_section.of(subroute)).collect()
    }
}
