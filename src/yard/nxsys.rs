//! An NXSYS track layout as the facts of a yard, with the routes that its signals govern.

use indexmap::{IndexMap, IndexSet};

use super::prolog::{Program, Term};
use crate::ladder::nxsys::layout::{Leg, Signal, TrackLayout};
use crate::source::{Place, Result};

/// The most segments of track that the search for routes may enter.
const MOST_STEPS: usize = 2_000_000;

const UNARY: &[&str] = &["section", "point", "signal", "controlled", "automatic", "has_stop", "route"];
const BINARY: &[&str] = &[
    "lies_in",
    "adjacent",
    "beyond",
    "approach",
    "first_section",
    "last_section",
    "entry",
    "exit",
    "runs_over",
    "needs",
    "needs_normal",
    "needs_reverse",
    "conflicts",
];

/// A way from a signal with a lever to the next signal that faces the same way, or to the end of the track.
#[derive(Clone, Default)]
struct Route {
    sections: IndexSet<i64>,
    /// Each lever, and whether it must be reverse.
    points: Vec<(i64, bool)>,
    exit: Option<i64>,
}

struct Facts<'a> {
    program: &'a mut Program,
    known: IndexSet<(&'static str, Vec<String>)>,
}

impl Facts<'_> {
    fn add(&mut self, predicate: &'static str, objects: &[&dyn ToString], place: &Place) {
        let objects: Vec<String> = objects.iter().map(|object| object.to_string()).collect();
        if self.known.insert((predicate, objects.clone())) {
            self.program.add_fact(predicate, objects.into_iter().map(Term::Atom).collect(), place.clone());
        }
    }
}

pub fn add_layout(program: &mut Program, layout: &TrackLayout) -> Result<()> {
    UNARY.iter().for_each(|name| program.declare(name, 1));
    BINARY.iter().for_each(|name| program.declare(name, 2));
    program.declare("next_section", 3);
    let mut facts = Facts { program, known: IndexSet::new() };
    let circuits_at =
        |node: usize| layout.nodes[node].ends.iter().filter_map(|&(segment, _)| layout.segments[segment].circuit);
    for segment in &layout.segments {
        segment.circuit.iter().for_each(|circuit| facts.add("section", &[circuit], &segment.place));
    }
    for (index, node) in layout.nodes.iter().enumerate() {
        let circuits: IndexSet<i64> = circuits_at(index).collect();
        for (one, other) in circuits.iter().flat_map(|one| circuits.iter().map(move |other| (one, other))) {
            if one != other {
                facts.add("adjacent", &[one, other], &node.place);
            }
        }
        if let Some(lever) = &node.switch {
            facts.add("point", &[lever], &node.place);
            circuits.iter().for_each(|circuit| facts.add("lies_in", &[lever, circuit], &node.place));
        }
    }
    for Signal { number, has_lever, has_stop, joint, ahead, place } in &layout.signals {
        let kind = if *has_lever { "controlled" } else { "automatic" };
        ["signal", kind]
            .into_iter()
            .chain(has_stop.then_some("has_stop"))
            .for_each(|sort| facts.add(sort, &[number], place));
        for &(segment, _) in &layout.nodes[*joint].ends {
            let relation = if segment == *ahead { "beyond" } else { "approach" };
            layout.segments[segment].circuit.iter().for_each(|circuit| facts.add(relation, &[number, circuit], place));
        }
    }
    add_routes(&mut facts, layout)
}

fn add_routes(facts: &mut Facts<'_>, layout: &TrackLayout) -> Result<()> {
    let mut users = IndexMap::<i64, Vec<String>>::new();
    let mut names = IndexSet::new();
    let mut steps = 0;
    for signal in layout.signals.iter().filter(|signal| signal.has_lever) {
        let place = &signal.place;
        for route in routes_from(layout, signal, &mut steps)? {
            let stem = format!("{}-{}", signal.number, route.exit.map_or("end".into(), |exit| exit.to_string()));
            let mut spellings = std::iter::once(stem.clone()).chain((2..).map(|count| format!("{stem}-{count}")));
            let name = spellings.find(|name| names.insert(name.clone())).unwrap_or_default();
            facts.add("route", &[&name], place);
            facts.add("entry", &[&name, &signal.number], place);
            route.exit.iter().for_each(|exit| facts.add("exit", &[&name, exit], place));
            for (lever, reverse) in &route.points {
                facts.add("needs", &[&name, lever], place);
                facts.add(if *reverse { "needs_reverse" } else { "needs_normal" }, &[&name, lever], place);
            }
            for (relation, end) in [("first_section", route.sections.first()), ("last_section", route.sections.last())]
            {
                end.iter().for_each(|section| facts.add(relation, &[&name, section], place));
            }
            for (section, next) in route.sections.iter().zip(route.sections.iter().skip(1)) {
                facts.add("next_section", &[&name, section, next], place);
            }
            for section in route.sections {
                facts.add("runs_over", &[&name, &section], place);
                let others = users.entry(section).or_default();
                others.iter().for_each(|other| facts.add("conflicts", &[other, &name], place));
                steps += others.len();
                others.push(name.clone());
            }
            within_limit(steps, signal)?;
        }
    }
    Ok(())
}

fn within_limit(steps: usize, signal: &Signal) -> Result<()> {
    if steps <= MOST_STEPS {
        return Ok(());
    }
    let message = format!("finding the routes from signal {} passes the limit of {MOST_STEPS} steps", signal.number);
    Err(signal.place.error(message).hint("write this yard in Prolog, with the routes that are really signalled"))
}

fn routes_from(layout: &TrackLayout, entry: &Signal, steps: &mut usize) -> Result<Vec<Route>> {
    let mut routes = Vec::new();
    // The node last passed, the segment being entered, and the way so far with its length.
    let mut open = vec![(entry.joint, entry.ahead, Route::default(), 0)];
    while let Some((from, along, mut route, length)) = open.pop() {
        *steps += 1 + route.sections.len() + route.points.len();
        within_limit(*steps, entry)?;
        route.sections.extend(layout.segments[along].circuit);
        let at = layout.segments[along].beyond(from);
        let node = &layout.nodes[at];
        let arrival = node.ends.iter().find(|&&(segment, _)| segment == along).and_then(|&(_, leg)| leg);
        let onward = node.ends.iter().filter(|&&(segment, leg)| {
            segment != along && (node.switch.is_none() || (arrival == Some(Leg::Stem)) != (leg == Some(Leg::Stem)))
        });
        route.exit = layout.signal_at(at, along).map(|signal| signal.number);
        if route.exit.is_some() || onward.clone().next().is_none() {
            routes.push(route);
            continue;
        }
        // A way that is longer than all the track has gone round a loop, and leads to no exit.
        for &(segment, leg) in onward.rev().filter(|_| length < 2 * layout.segments.len()) {
            let reverse = [arrival, leg].contains(&Some(Leg::Reverse));
            // Both ends of a crossover move together, so a way cannot need them to differ.
            if node.switch.is_none_or(|lever| !route.points.contains(&(lever, !reverse))) {
                let mut longer = route.clone();
                longer
                    .points
                    .extend(node.switch.map(|lever| (lever, reverse)).filter(|lie| !route.points.contains(lie)));
                open.push((at, segment, longer, length + 1));
            }
        }
    }
    Ok(routes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Source;

    #[test]
    fn a_junction_gives_its_objects_and_routes() {
        let source = Source::new("test.trk", include_str!("../../tests/fixtures/import/junction.trk"));
        let mut program = Program::default();
        add_layout(&mut program, &crate::ladder::nxsys::read_layout(&source, None).unwrap()).unwrap();
        for (predicate, expected) in [
            ("section", "100; 110; 120; 220"),
            ("lies_in", "3 110"),
            ("controlled", "2; 4"),
            ("automatic", "121"),
            ("has_stop", "2"),
            ("beyond", "2 110; 121 120; 4 110"),
            ("approach", "2 100; 121 110; 4 220"),
            ("entry", "2-121 2; 2-end 2; 4-end 4"),
            ("exit", "2-121 121"),
            ("runs_over", "2-121 110; 2-end 110; 2-end 220; 4-end 110; 4-end 100"),
            ("last_section", "2-121 110; 2-end 220; 4-end 100"),
            ("next_section", "2-end 110 220; 4-end 110 100"),
            ("needs_normal", "2-121 3"),
            ("needs_reverse", "2-end 3; 4-end 3"),
            ("conflicts", "2-121 2-end; 2-121 4-end; 2-end 4-end"),
        ] {
            let facts = program.facts().filter(|fact| fact.predicate.name == predicate);
            let rows: Vec<_> =
                facts.map(|fact| fact.arguments.iter().map(Term::name).collect::<Vec<_>>().join(" ")).collect();
            assert_eq!(rows.join("; "), expected, "{predicate}");
        }
    }
}
