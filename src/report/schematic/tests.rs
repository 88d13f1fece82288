//! Layouts that are known to be flat must be drawn so, and any tangle must be drawn somehow.

use std::path::Path;

use super::network::{Kind, Link, Node, Port};
use super::*;
use crate::source::Inputs;

fn crossings(schematic: &Schematic) -> usize {
    geometry::crossings(&schematic.pieces.iter().map(|piece| piece.points.clone()).collect::<Vec<_>>(), 1)
}

fn assert_labels_are_clear(schematic: &Schematic) {
    for (at, label) in schematic.labels.iter().enumerate() {
        let [x, y] = label.at;
        assert!(x >= 0 && x + label.width <= schematic.width && (TEXT_HEIGHT..schematic.height).contains(&y));
        let overlaps =
            |it: &&Label| it.at[0] < x + label.width && x < it.at[0] + it.width && (it.at[1] - y).abs() < TEXT_HEIGHT;
        assert!(!schematic.labels[..at].iter().any(|other| overlaps(&other)), "{} is covered", label.text);
    }
}

fn of_file(path: &Path) -> Schematic {
    Schematic::new(&Yard::load(&Inputs::default(), &[path.to_owned()]).unwrap(), &[], true).unwrap()
}

fn of_prolog(text: &str) -> Option<Schematic> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("yard.pl"), text).unwrap();
    Schematic::new(&Yard::load(&Inputs::default(), &[folder.path().join("yard.pl")]).unwrap(), &[], true)
}

fn repository(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Grows from left to right by switches between neighbouring tracks, so that none need cross.
fn flat_network(random: &mut fastrand::Rng, has_hands: bool) -> Network {
    let mut network = Network::default();
    let mut open = vec![Port::new(network.add(Node::default()), true)];
    let join =
        |network: &mut Network, ends: [Port; 2]| network.links.push(Link { ends, weight: 1.0, ..Link::default() });
    for number in 0..random.usize(1..40) {
        let (at, step, upper_branches) = (random.usize(..open.len()), random.usize(..3), random.bool());
        let kind = if step == 2 { Kind::Signal(random.bool()) } else { Kind::Points };
        let node = network.add(Node { kind, label: Some(format!("N{number}")), ..Node::default() });
        let legs = |side: bool| {
            let hand = |is_upper: bool| i8::from(has_hands) * if is_upper == side { -1 } else { 1 };
            [true, false].map(|it| Port { hand: hand(it), is_branch: it == upper_branches, ..Port::new(node, side) })
        };
        if step == 0 && at + 1 < open.len() {
            (0..2).for_each(|leg| join(&mut network, [open[at + leg], legs(false)[leg]]));
            open.splice(at..at + 2, [Port::new(node, true)]);
        } else {
            join(&mut network, [open[at], Port::new(node, false)]);
            open.splice(at..=at, if step == 2 { vec![Port::new(node, true)] } else { legs(true).to_vec() });
        }
    }
    for port in open {
        let end = Port::new(network.add(Node::default()), false);
        join(&mut network, [port, end]);
    }
    random.shuffle(&mut network.links);
    network.links.iter_mut().filter(|_| random.bool()).for_each(|link| link.ends.reverse());
    network
}

#[test]
fn a_flat_layout_is_drawn_without_crossings() {
    for seed in 0..300 {
        let network = flat_network(&mut fastrand::Rng::with_seed(seed), seed % 2 == 0);
        let named = network.nodes.iter().filter(|node| node.label.is_some()).count();
        let schematic = Schematic::of(network, &Relations::default(), &[]);
        assert_eq!(crossings(&schematic), 0, "seed {seed}");
        assert_eq!(schematic.labels.len(), named, "seed {seed}");
        assert_labels_are_clear(&schematic);
    }
}

#[test]
fn every_section_of_any_tangle_is_drawn() {
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = random.usize(2..14);
        let pairs: Vec<[usize; 2]> =
            (0..random.usize(1..2 * size)).map(|_| [0; 2].map(|_| random.usize(..size))).collect();
        let text: String =
            pairs.iter().map(|[a, b]| format!("connected(t{a}, t{b}). lies_in(p{b}, t{a}).\n")).collect();
        let expected: BTreeSet<String> =
            pairs.iter().filter(|[a, b]| a != b).flatten().map(|it| format!("t{it}")).collect();
        let schematic = of_prolog(&text).unwrap_or_default();
        assert_eq!(
            schematic.pieces.iter().filter_map(|it| it.section.clone()).collect::<BTreeSet<_>>(),
            expected,
            "{text}"
        );
        assert!(schematic.pieces.iter().all(|piece| piece.points.is_sorted_by_key(|spot| spot[0])), "{text}");
        assert_labels_are_clear(&schematic);
    }
}

#[test]
fn a_ring_and_a_reversing_loop_are_cut_at_a_numbered_join() {
    let ring = "connected(a, b). connected(b, c). connected(c, a).";
    let balloon = "connected(in, a). connected(a, b). connected(b, c). connected(c, a). lies_in(p, a).
        runs_over(r, in). runs_over(r, a). runs_over(r, b). needs_normal(r, p).
        runs_over(s, in). runs_over(s, a). runs_over(s, c). needs_reverse(s, p).";
    for schematic in [ring, balloon].map(|text| of_prolog(text).unwrap()) {
        assert_eq!(schematic.labels.iter().filter(|label| label.text == "(join 1)").count(), 2);
        assert_eq!(crossings(&schematic), 0);
    }
}

#[test]
fn a_yard_that_does_not_say_what_is_joined_has_no_diagram() {
    assert!(of_prolog("section(a). section(b). point(p). lies_in(p, a).").is_none());
}

#[test]
fn the_two_platform_yard_is_drawn_as_its_file_sketches_it() {
    let schematic = of_file(&repository("yards/two-platform/yard.pl"));
    let at = |object: &str| schematic.anchors[object];
    for line in [["s1", "ts2a", "ts3a", "ts4a", "s2", "ts6a"], ["ts0b", "ts2b", "ts3b", "ts4b", "s5", "ts6b"]] {
        assert!(line.is_sorted_by_key(|object| at(object)[0]) && line.iter().all(|it| at(it)[1] == at(line[0])[1]));
    }
    let facing = |symbol: &Symbol| {
        if let Shape::Signal { rightward } = symbol.shape { Some((symbol.object.clone()?, rightward)) } else { None }
    };
    let signals: BTreeMap<String, bool> = schematic.symbols.iter().filter_map(facing).collect();
    assert_eq!(signals.into_values().collect::<Vec<_>>(), [true, false, false]);
    let slopes = |way: &str| {
        let own = schematic.pieces.iter().filter(|piece| piece.ways.iter().any(|it| it == way));
        own.filter(|piece| piece.points[0][1] != piece.points[piece.points.len() - 1][1]).count()
    };
    assert_eq!(["a", "b", "c", "d"].map(slopes), [0, 2, 2, 0]);
}

#[test]
#[ignore = "needs shared/"]
fn real_stations_are_drawn_flat_and_from_their_own_drawing_where_that_is_sound() {
    for (file, is_from_file) in [
        ("corpus/railml/railplot/eidsvoll.railml", false),
        ("corpus/railml/railplot/asker.railml", false),
        ("corpus/railml/railplot/weert.railml", false),
        ("corpus/railml/norwegian-directorate/SimpleExample_RTC-2.4.xml", true),
        ("corpus/railml/norwegian-directorate/SimpleExample_RTC-3.2.xml", true),
        ("stations/line-4x2/yard.pl", false),
        ("stations/fault-opposing/yard.pl", false),
    ] {
        let schematic = of_file(&repository("../shared").join(file));
        assert_eq!((crossings(&schematic), schematic.is_from_file), (0, is_from_file), "{file}");
        assert_labels_are_clear(&schematic);
        for symbol in schematic.symbols.iter().filter(|it| matches!(it.shape, Shape::Signal { .. } | Shape::Points(_)))
        {
            assert!(schematic.labels.iter().any(|label| Some(&label.object) == symbol.object.as_ref()), "{file}");
        }
    }
}
