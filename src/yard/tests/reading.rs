//! The forms that real railML takes.

use super::{JUNCTION, STATION, ask, derived, edited, load};
use crate::yard::FaultKind;
use crate::yard::coordinates::{drawn, surveyed};

/// A track from `west` to `east` with signals A and B, and `junction` at 500 m. Each spur has a signal of its name.
fn through(junction: &str, spurs: &[(&str, bool)]) -> String {
    let mut text = format!(
        r#"<infrastructure><track id="t"><trackTopology>
        <trackBegin pos="0"><openEnd id="west"/></trackBegin><trackEnd pos="1000"><openEnd id="east"/></trackEnd>
        {junction}</trackTopology><signal id="A" pos="100" dir="up"/><signal id="B" pos="900" dir="up"/></track>"#
    );
    for &(name, leaves) in spurs {
        let (joined, free) = (format!(r#"<connection id="{name}1" ref="{name}0"/>"#), "<bufferStop/>".to_owned());
        let (begin, end) = if leaves { (joined, free) } else { (free, joined) };
        text += &format!(
            r#"<track><trackTopology><trackBegin>{begin}</trackBegin><trackEnd pos="300">{end}</trackEnd>
            </trackTopology><signal id="{name}" pos="150" dir="up"/></track>"#
        );
    }
    text + "</infrastructure>"
}

fn crossing(kind: &str) -> String {
    let crossing = format!(
        r#"<crossing id="K" pos="500" type="{kind}"><connection id="C0" ref="C1" orientation="incoming"/>
        <connection id="D0" ref="D1" orientation="outgoing"/></crossing>"#
    );
    through(&crossing, &[("C", false), ("D", true)])
}

#[test]
fn no_train_turns_on_a_plain_crossing_but_its_routes_conflict() {
    let yard = load(&[&crossing("simpleCrossing")]).unwrap();
    assert_eq!(derived(&yard), ["A B", "C D"]);
    assert_eq!(ask(&yard, "conflicts", 2).unwrap(), ["AB CD", "CD AB"]);
    let next = ask(&yard, "next", 5).unwrap();
    let over: Vec<&String> = next.iter().filter(|row| row.contains('K') && row.contains("up")).collect();
    assert_eq!(over, ["A up K up 400", "C up K up2 150", "K up B up 400", "K up2 D up 150"]);
    assert_eq!(yard.counts().switches, 0);
}

#[test]
fn a_double_slip_has_four_ways() {
    let yard = load(&[&crossing("doubleSwitchCrossing")]).unwrap();
    assert_eq!(derived(&yard), ["A B K:straight", "A D K:turning", "C B K:turning", "C D K:straight"]);
    assert_eq!(yard.counts().switches, 1);
}

#[test]
fn a_single_slip_in_railml_3_has_three() {
    let single = edited(
        JUNCTION,
        r#"id="br_me" positionOnA="0" positionOnB="0" navigability="Both""#,
        r#"id="br_me" positionOnA="0" positionOnB="0" navigability="None""#,
    );
    let yard = load(&[&single]).unwrap();
    assert_eq!(derived(&yard), ["E XW S1:straight", "Q XN S1:straight", "Q XW S1:turning", "W XE S1:straight"]);
    let next = ask(&yard, "next", 5).unwrap();
    let from_slip: Vec<&String> = next.iter().filter(|row| row.starts_with("S1")).collect();
    let expected = [
        "S1 down w2 down 50",
        "S1 down2 n2 up 50",
        "S1 down2 w2 down 50",
        "S1 up e2 up 50",
        "S1 up trap up 60",
        "S1 up2 trap up 60",
    ];
    assert_eq!(from_slip, expected);
}

#[test]
fn a_three_way_switch_has_three_positions() {
    let switch = r#"<switch id="W" pos="500"><connection id="C0" ref="C1" orientation="outgoing" course="left"/>
        <connection id="D0" ref="D1" orientation="outgoing" course="right"/></switch>"#;
    let yard = load(&[&through(switch, &[("C", true), ("D", true)])]).unwrap();
    assert_eq!(derived(&yard), ["A B W:straight", "A C W:left", "A D W:right"]);
}

#[test]
fn a_switch_may_end_its_track_with_a_connection_for_each_leg() {
    let switch = r#"<switch id="W" pos="1000"><connection id="own" ref="east" orientation="incoming"/>
        <connection id="C0" ref="C1" orientation="outgoing" course="straight"/>
        <connection id="D0" ref="D1" orientation="outgoing" course="right"/></switch>"#;
    let text = through(switch, &[("C", true), ("D", true)]);
    let yard = load(&[&edited(&text, r#"<openEnd id="east"/>"#, r#"<connection id="east" ref="own"/>"#)]).unwrap();
    assert_eq!(derived(&yard), ["A B", "B C W:left", "B D W:right"]);
    assert!(yard.station.plan.faults.is_empty(), "{:?}", yard.station.plan.faults);
}

#[test]
fn a_one_sided_connection_is_one_fault_and_still_joins() {
    let yard = load(&[&edited(STATION, r#"id="loop_X" ref="X_loop""#, r#"id="loop_X""#)]).unwrap();
    assert_eq!(derived(&yard).len(), 4);
    assert!(yard.station.plan.faults.iter().all(|fault| fault.kind == FaultKind::Connection));
    assert!(!yard.station.plan.faults.is_empty());
}

#[test]
fn one_layout_may_be_spread_over_files() {
    let (main, rest) = STATION.split_at(STATION.find(r#"<track id="loop">"#).unwrap());
    let main = format!("\n  {main}</tracks></infrastructure></railml>");
    let yard = load(&[&main, &format!("<railml><infrastructure><tracks>{rest}")]).unwrap();
    assert_eq!(derived(&yard), derived(&load(&[STATION]).unwrap()));
}

#[test]
fn railml_3_places_by_position_fraction_or_mileage() {
    let element = r#"<netElement id="main_w"><associatedPositioningSystem>
        <intrinsicCoordinate intrinsicCoord="0"><linearCoordinate positioningSystemRef="km" measure="10.6"/></intrinsicCoordinate>
        <intrinsicCoordinate intrinsicCoord="1"><linearCoordinate positioningSystemRef="km" measure="10"/></intrinsicCoordinate>
        </associatedPositioningSystem></netElement><linearPositioningSystem id="km" units="km"/>"#;
    let text = edited(JUNCTION, r#"<netElement id="main_w" length="600"/>"#, element);
    let text = edited(&text, r#""main_w" pos="300""#, r#""main_w" intrinsicCoord="0.5""#);
    let mileage = r#""main_w"><linearCoordinate positioningSystemRef="km" measure="10.05"/></spotLocation>"#;
    let text = edited(&text, r#""main_w" pos="550"/>"#, mileage);
    let next = |text: &str| ask(&load(&[text]).unwrap(), "next", 5).unwrap();
    assert_eq!(next(&text), next(JUNCTION));
}

#[test]
fn the_halves_of_a_slip_set_it_straight_or_turning() {
    let listed = |position: &str| {
        let route = format!(
            r#"<switchIL id="half"><refersTo ref="S1"/><branchLeft ref="main_e"/><branchRight ref="yard"/></switchIL>
            <route id="R"><routeEntry><refersTo ref="W_il"/></routeEntry><routeExit><refersTo ref="XE_il"/></routeExit>
            <facingSwitchInPosition inPosition="{position}"><refersToSwitch ref="half"/></facingSwitchInPosition></route>
            </signalsIL>"#
        );
        ask(&load(&[&edited(JUNCTION, "</signalsIL>", &route)]).unwrap(), "switchPositionCondition", 3).unwrap()
    };
    assert_eq!(listed("left"), ["R S1 straight"]);
    assert_eq!(listed("right"), ["R S1 turning"]);
}

#[test]
fn a_listed_section_may_span_detectors_that_it_does_not_name() {
    let yard = load(&[&edited(
        STATION,
        r#"<trainDetector id="d4""#,
        r#"<trainDetector id="mid" pos="800"/><trainDetector id="d4""#,
    )])
    .unwrap();
    assert_eq!(ask(&yard, "section", 1).unwrap().len(), 6);
    assert!(ask(&yard, "sectionLength", 2).unwrap().contains(&"T4 560".to_owned()));
}

#[test]
fn a_detector_just_beyond_a_signal_leaves_the_waiting_train_out_of_the_route() {
    let sections = |at: &str| {
        let moved = format!(r#"<trainDetector id="d0" pos="50"/><trainDetector id="d1" pos="{at}""#);
        let yard = load(&[&edited(STATION, r#"<trainDetector id="d1" pos="200""#, &moved)]).unwrap();
        ask(&yard, "runs_over", 2).unwrap().iter().filter(|row| row.starts_with("AC")).count()
    };
    assert_eq!([sections("200"), sections("220"), sections("221")], [3, 3, 4]);
}

#[test]
fn every_object_has_classes_attributes_references_and_coordinates() {
    let extra = r#"<tunnel id="hill" pos="100" length="150" ocpRef="station"><geoCoord coord="59.1 10.2"/></tunnel>
        <trackElementVis ref="hill"><position x="3" y="-4"/></trackElementVis><signal id="A" sight="250.0""#;
    let yard = load(&[&edited(STATION, r#"<signal id="A""#, extra)]).unwrap();
    assert_eq!(ask(&yard, "inside", 2).unwrap(), ["A hill", "d1 hill"]);
    for (predicate, arity, row) in [
        ("class", 2, "hill tunnel"),
        ("attribute", 3, "A sight 250"),
        ("refers", 3, "hill ocpRef station"),
        ("refers", 3, "T1 isLimitedBy d2"),
        ("belongsTo", 2, "D loop"),
        ("connection", 2, "X_loop loop_X"),
    ] {
        assert!(ask(&yard, predicate, arity).unwrap().contains(&row.to_owned()), "no {predicate}: {row}");
    }
    let hill = yard.station.document.find("hill").unwrap();
    assert_eq!((surveyed(hill), &drawn(&yard.station.document)[&hill.id]), (Some([59.1, 10.2]), &vec![[3.0, -4.0]]));
}

#[test]
fn unsignalled_loops_meet_a_limit_and_not_a_hang() {
    let mut switches = String::new();
    let mut loops = String::new();
    for index in 0..60 {
        let at = 200 + 10 * index;
        switches += &format!(
            r#"<switch pos="{at}"><connection id="a{index}" ref="b{index}" orientation="outgoing" course="left"/></switch>
            <switch pos="{at}.5"><connection id="c{index}" ref="d{index}" orientation="incoming" course="right"/></switch>"#
        );
        loops += &format!(
            r#"<track><trackTopology><trackBegin><connection id="b{index}" ref="a{index}"/></trackBegin>
            <trackEnd pos="1"><connection id="d{index}" ref="c{index}"/></trackEnd></trackTopology></track>"#
        );
    }
    let text = edited(&through(&switches, &[]), "</infrastructure>", &(loops + "</infrastructure>"));
    assert!(ask(&load(&[&text]).unwrap(), "route", 1).unwrap_err().message.contains("ways lead on from signal A"));
    let without_exit = edited(&text, r#"<signal id="B" pos="900" dir="up"/>"#, "");
    assert_eq!(ask(&load(&[&without_exit]).unwrap(), "route", 1).unwrap(), [""; 0]);
}

/// Drops, repeats and garbles parts of good files. Any may be refused, but none may panic or hang.
#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(6);
    let files = [STATION.to_owned(), JUNCTION.to_owned(), crossing("doubleSwitchCrossing"), crossing("simpleCrossing")];
    for round in 0..600 {
        let mut parts: Vec<String> = files[round % 4].split('"').map(str::to_owned).collect();
        for _ in 0..random.usize(1..6) {
            let [to, from] = [0; 2].map(|_| 2 * random.usize(2..parts.len() / 2) + 1);
            let odd = ["", "0", "1", "-5", "1e300", "NaN", "AB", "both", "incoming", "outgoing"];
            parts[to] = if random.bool() { parts[from].clone() } else { odd[random.usize(..odd.len())].to_owned() };
        }
        let Ok(yard) = load(&[&parts.join("\""), super::TABLE][..1 + usize::from(round % 8 == 0)]) else { continue };
        let phases = yard.station.phases.iter().map(|phase| Some(&**phase));
        for design in phases.chain([None]).map(|phase| yard.design(phase)) {
            crate::yard::facts::relations().for_each(|relation| drop(relation.rows(&design)));
        }
    }
}
