//! Tests of the readers, the graph and the routes, against known answers and a naive search.

pub mod network;
mod reading;

use std::collections::BTreeSet;

use self::network::Network;
use super::files::Files;
use super::search::Exits;
use super::{Argument, Question, Yard, route};
use crate::source::{Result, Source};

pub const STATION: &str = include_str!("../../yards/four-routes/station.railml");
pub const TABLE: &str = include_str!("../../yards/four-routes/table.csv");
pub const JUNCTION: &str = include_str!("../../yards/quay-junction/junction.railml");

/// A yard of files in memory, named `file1`, `file2` and so on.
pub fn load(texts: &[&str]) -> Result<Yard> {
    let mut files = Files::default();
    for (index, text) in texts.iter().enumerate() {
        files.add_text(&Source::new(format!("file{}", index + 1), text.replace('\r', "")))?;
    }
    Yard::new(files)
}

#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no `{old}` to replace");
    text.replace(old, new)
}

/// What principles are told of a predicate, as sorted rows with spaces between their objects.
fn ask(yard: &Yard, predicate: &str, arity: usize) -> Result<Vec<String>> {
    let rows = yard.answer(&[Question { predicate: predicate.into(), arguments: vec![Argument::Any; arity] }])?;
    Ok(rows[0].iter().map(|row| row.join(" ")).collect::<BTreeSet<_>>().into_iter().collect())
}

/// Each derived route as `entry exit points...`, sorted.
fn derived(yard: &Yard) -> Vec<String> {
    let design = yard.finished();
    let routes = route::from_paths(&design, &design.derive_paths(Exits::Signals).unwrap());
    let line = |route: &route::Route| {
        let points: String = route.points.iter().map(|(points, position)| format!(" {points}:{position}")).collect();
        format!("{} {}{points}", route.entry, route.exit.as_deref().unwrap())
    };
    let mut lines: Vec<String> = routes.iter().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn both_versions_give_the_routes_that_a_naive_search_finds() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut routes = 0;
    for _ in 0..150 {
        let network = Network::random(&mut random);
        let expected = network.routes();
        routes += expected.len();
        for text in [network.version_2(), network.version_3()] {
            let yard = load(&[&text]).unwrap();
            assert!(yard.station.plan.faults.is_empty(), "{:?}\n{text}", yard.station.plan.faults);
            assert_eq!(derived(&yard), expected, "{text}");
        }
    }
    assert!(routes > 500, "the networks must have routes to compare");
}

#[test]
fn a_bridge_is_an_edge_whose_loss_parts_its_ends() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..40 {
        let yard = load(&[&Network::random(&mut random).version_3()]).unwrap();
        let graph = yard.finished().graph;
        for (lost, is_bridge) in graph.bridges().into_iter().enumerate() {
            let mut groups = super::partition::Partition::new(graph.nodes.len());
            for (_, edge) in graph.edges.iter().enumerate().filter(|&(index, _)| index != lost) {
                groups.join(edge.ends[0].node.0, edge.ends[1].node.0);
            }
            let [low, high] = graph.edges[lost].ends.map(|port| groups.leader(port.node.0));
            assert_eq!(is_bridge, low != high);
        }
    }
}

#[test]
fn principles_see_the_same_station_with_or_without_its_table() {
    for yard in [load(&[STATION]).unwrap(), load(&[STATION, TABLE]).unwrap()] {
        let ask = |predicate, arity| ask(&yard, predicate, arity).unwrap();
        assert_eq!(ask("route", 1), ["AC", "AE", "BD", "BF"]);
        assert_eq!(ask("needs_normal", 2), ["AC X", "BF Y"]);
        assert_eq!(ask("needs_reverse", 2), ["AE X", "BD Y"]);
        assert_eq!(ask("lies_in", 2), ["X T2", "Y T5"]);
        assert_eq!(ask("runs_over", 2)[..3], ["AC T1", "AC T2", "AC T4"]);
        assert_eq!(ask("conflicts", 2), ["AC AE", "AC BF", "AE AC", "AE BD", "BD AE", "BD BF", "BF AC", "BF BD"]);
        assert_eq!(ask("flank_signal", 2), ["AC D", "AE F", "BD C", "BF E"]);
        assert_eq!(ask("approach", 2), ["C T4", "D T3", "E T3", "F T4"]);
        assert_eq!(ask("over_reverse", 2), ["T2_d2_d7 X", "T5_d5_d8 Y"]);
        assert!(ask("leads_to", 2).contains(&"T1_d1_d2 T2_d2_d3".to_owned()));
        assert!(ask("adjacent", 2).contains(&"T5 T3".to_owned()));
    }
}

#[test]
fn a_table_that_forgets_a_condition_does_not_weaken_the_principles() {
    let yard = load(&[STATION, &edited(TABLE, r#"AC,A,C,X right,"1, 2, 4","AE, BF""#, "AC,A,C,X left,1,")]).unwrap();
    assert_eq!(ask(&yard, "runs_over", 2).unwrap()[..3], ["AC T1", "AC T2", "AC T4"]);
    assert_eq!(ask(&yard, "needs_normal", 2).unwrap()[0], "AC X");
}

#[test]
fn routes_over_a_broken_layout_are_refused_to_principles() {
    let yard = load(&[&edited(STATION, r#"ref="loop_X""#, r#"ref="nowhere""#)]).unwrap();
    assert!(ask(&yard, "runs_over", 2).unwrap_err().to_string().contains("the routes cannot be relied on"));
    assert_eq!(ask(&yard, "switch", 1).unwrap(), ["X", "Y"]);
}

#[test]
fn a_table_alone_offers_only_what_it_tells() {
    let yard = load(&["Route,Start,Exit,Points\nR1,S1,S2,P1 left\n"]).unwrap();
    let offered: Vec<String> = yard.predicates().into_iter().map(|predicate| predicate.name).collect();
    assert!(offered.contains(&"needs".into()));
    assert!(!offered.contains(&"runs_over".into()) && !offered.contains(&"lies_in".into()));
    assert_eq!(ask(&yard, "signal", 1).unwrap(), ["S1", "S2"]);
    assert!(ask(&yard, "needs_normal", 2).unwrap_err().to_string().contains("file1:2"));
}

#[test]
fn prolog_rules_use_the_layout_and_add_to_it() {
    let yard =
        load(&[STATION, "section(spare).\nplatform('T3').\nstops(R) :- runs_over(R, T), platform(T).\n"]).unwrap();
    assert_eq!(ask(&yard, "stops", 1).unwrap(), ["AE", "BD"]);
    assert_eq!(ask(&yard, "section", 1).unwrap(), ["T1", "T2", "T3", "T4", "T5", "T6", "spare"]);
    assert!(yard.prolog_text().contains("needs_reverse('AE', 'X')."));
}

#[test]
fn a_switch_that_a_phase_lacks_leaves_plain_track() {
    let yard = load(&[JUNCTION]).unwrap();
    let exits = |phase| {
        let design = yard.design(Some(phase));
        let routes = route::from_paths(&design, &design.derive_paths(Exits::SignalsAndTrackEnds).unwrap());
        let from_west = routes.iter().filter(|route| &*route.entry == "W");
        from_west.map(|route| format!("{} {}", route.name, route.points.len())).collect::<Vec<_>>()
    };
    assert_eq!(exits("1"), ["W_XE 1", "W_quay_end 1"]);
    assert_eq!(exits("2"), ["W_XE 1", "W_quay_end 2", "W_bay_end 2"]);
}
