//! Rules written as sentences, run on small layouts.

use crate::support::{Desk, repository, shared};

/// A line of 1,000 m with a facing switch at 500 m, whose branch is a siding of 300 m.
fn layout(objects: &str) -> String {
    format!(
        r#"<railml version="2.2"><infrastructure id="i"><tracks>
<track id="main"><trackTopology>
<trackBegin id="b" pos="0"><openEnd id="west"/></trackBegin><trackEnd id="e" pos="1000"><openEnd id="east"/></trackEnd>
<connections><switch id="sw" pos="500"><connection id="c1" ref="c2" course="left" orientation="outgoing"/></switch></connections>
</trackTopology><ocsElements>{objects}</ocsElements></track>
<track id="siding"><trackTopology>
<trackBegin id="sb" pos="0"><connection id="c2" ref="c1"/></trackBegin><trackEnd id="se" pos="300"><bufferStop id="stop"/></trackEnd>
</trackTopology></track></tracks></infrastructure></railml>"#
    )
}

fn signal(id: &str, pos: f64, more: &str) -> String {
    let kind = if more.contains("type=") { "" } else { r#"type="main""# };
    let dir = if more.contains("dir=") { "" } else { r#"dir="up""# };
    format!(r#"<signal id="{id}" pos="{pos}" {kind} {dir} {more}/>"#)
}

fn home(pos: f64) -> String {
    signal("A", pos, r#"function="home""#)
}

fn detectors(positions: &[f64]) -> String {
    positions.iter().enumerate().map(|(at, pos)| format!(r#"<trainDetector id="d{at}" pos="{pos}"/>"#)).collect()
}

/// Each finding's objects, and its value if it has one.
fn findings(desk: &Desk, files: &[&str], rules: &str) -> Vec<String> {
    desk.write("rules.cnl", rules);
    let result = desk.run(&[&["layout", "--json", "--rules", "rules.cnl"], files].concat()).json();
    assert_eq!(result["unchecked"], serde_json::json!([]), "{rules}");
    result["findings"].as_array().unwrap().iter().map(described).collect()
}

fn described(finding: &serde_json::Value) -> String {
    let objects = finding["objects"].as_array().unwrap().iter().map(|object| object.as_str().unwrap().to_owned());
    objects.chain(finding["value"].as_f64().map(|value| value.to_string())).collect::<Vec<_>>().join(" ")
}

/// The sentence finds `expected` among the `bad` objects and nothing among the `good`, in both languages.
#[track_caller]
fn tells_apart(sentence: &str, bad: &str, expected: &str, good: &str) {
    let desk = Desk::with(&[("bad.xml", &layout(bad)), ("good.xml", &layout(good)), ("given.cnl", sentence)]);
    let translated = desk.run(&["cnl", "translate", "given.cnl", "--to", "no"]).exits(0).stdout;
    assert_eq!(findings(&desk, &["bad.xml"], sentence).join(", "), expected, "{sentence}");
    assert_eq!(findings(&desk, &["bad.xml"], &translated).join(", "), expected, "{translated}");
    assert_eq!(findings(&desk, &["good.xml"], sentence).join(", "), "", "{sentence}");
}

#[test]
fn the_papers_sentences_on_distance_fire_where_they_should() {
    let (close, apart) = (detectors(&[100.0, 121.0]), detectors(&[100.0, 121.1]));
    tells_apart("The distance from an axle counter to another must be larger than 21.0m.", &close, "d0 d1 21", &apart);
    tells_apart("Avstanden fra en akselteller til en annen må være større enn 21.0m.", &close, "d0 d1 21", &apart);
    let first = "Distance from an entry signal to first facing switch must be greater than 200.0 m.";
    tells_apart(first, &home(300.0), "A sw 200", &home(299.9));
    let placed = "A home main signal shall be placed at least 200 m in front of the first controlled, facing switch \
        in the entry train path.";
    tells_apart(placed, &home(300.1), "A sw 199.9", &home(300.0));
    tells_apart(
        "a signal must be more than 20 m from a switch",
        &signal("A", 515.0, ""),
        "A sw 15",
        &signal("A", 521.0, ""),
    );
}

#[test]
fn the_papers_sentences_on_properties_fire_where_they_should() {
    let high = |id, height| signal(id, 100.0, &format!(r#"height="{height}""#));
    tells_apart(
        "A signal must have height 4.5m",
        &(high("A", "4") + &signal("B", 200.0, "")),
        "A 4, B",
        &high("A", "4.50"),
    );
    let distant = signal("D", 50.0, r#"type="distant""#);
    let (away, ahead) = (distant.clone() + &signal("A", 300.0, r#"dir="down""#), distant + &home(300.0));
    tells_apart("A distant signal should have one or more associated signals.", &away, "D", &ahead);
    let gradients = |second| {
        format!(r#"<gradientChange id="g0" pos="0" slope="2"/><gradientChange id="g1" pos="{second}" slope="0"/>"#)
    };
    tells_apart("A vertical segment must have length greater than 20.0m.", &gradients(20), "g0 20", &gradients(21));
}

#[test]
fn the_papers_sentences_on_sections_and_routes_fire_where_they_should() {
    let desk = Desk::with(&[
        ("short.xml", &layout(&detectors(&[100.0, 120.0]))),
        ("long.xml", &layout(&detectors(&[100.0, 121.0]))),
    ]);
    let sections = "No detection sections shall be shorter than 21 meters.";
    assert!(matches!(&findings(&desk, &["short.xml"], sections)[..], [only] if only.ends_with(" 20")));
    assert_eq!(findings(&desk, &["long.xml"], sections), [""; 0]);
    for (end, count) in [(204.0, 1), (203.0, 0)] {
        let section = |id, from, to| {
            format!(
                r#"<area id="{id}" type="trackSection"><isLimitedBy ref="d{from}"/><isLimitedBy ref="d{to}"/></area>"#
            )
        };
        desk.write(
            "gap.xml",
            layout(&(detectors(&[100.0, 200.0, end, 300.0]) + &section("T1", 0, 1) + &section("T2", 2, 3))),
        );
        assert_eq!(findings(&desk, &["gap.xml"], "No dead zone shall be longer than 3 meters.").len(), count);
    }
    let open = layout(&(home(100.0) + &signal("B", 900.0, ""))).replace("bufferStop", "openEnd");
    desk.write("open.xml", &open);
    desk.write("closed.xml", open.replace(r#"<openEnd id="stop"/>"#, r#"<bufferStop id="stop"/>"#));
    assert!(!findings(&desk, &["open.xml"], "A train route shall have flank protection.").is_empty());
    desk.write(
        "closed.xml",
        desk.read("closed.xml")
            .replace(r#"<openEnd id="east"/>"#, r#"<bufferStop id="east"/>"#)
            .replace("</ocsE", &(signal("C", 600.0, r#"dir="down" type="shunting""#) + "</ocsE")),
    );
    assert_eq!(findings(&desk, &["closed.xml"], "A train route shall have flank protection."), [""; 0]);
}

#[test]
fn paths_areas_and_sides_are_checked() {
    let paths = "All paths from a station boundary to the first facing switch must pass a main signal same dir.";
    tells_apart(paths, &signal("A", 100.0, r#"dir="down""#), "west sw", &home(100.0));
    tells_apart(
        "No paths from a home signal to a buffer stop shall pass a balise.",
        &(home(100.0) + r#"<balise id="x" pos="200"/>"#),
        "A stop",
        &(home(100.0) + r#"<balise id="x" pos="600"/>"#),
    );
    let tunnel = |length| home(100.0) + &format!(r#"<tunnel id="t" pos="50" length="{length}"/>"#);
    tells_apart("A signal should not be placed in a bridge or a tunnel.", &tunnel(60), "A t", &tunnel(40));
    tells_apart("A signal must be placed in tunnel which has length less than 100 m.", &tunnel(100), "A", &tunnel(99));
    let balise = |pos| home(100.0) + &format!(r#"<balise id="x" pos="{pos}" dir="up"/>"#);
    tells_apart("A balise must be between 5 and 10 m in front of a main signal.", &balise(80), "x A 20", &balise(90));
    tells_apart("A balise must be at most 10 m behind a main signal.", &balise(95), "x", &balise(105));
    tells_apart(
        "A track must contain at most one signal.",
        &(home(100.0) + &signal("B", 900.0, "")),
        "main",
        &home(100.0),
    );
}

#[test]
fn a_control_table_is_checked_against_the_paths() {
    let desk = Desk::with(&[("s.xml", &layout(&(home(100.0) + &signal("B", 900.0, ""))))]);
    let rule = "A route must lock every facing switch which it passes.";
    desk.write("table.csv", "Route,Start,End,Sw. pos\nAB,A,B,\n");
    assert_eq!(findings(&desk, &["s.xml", "table.csv"], rule), ["AB sw"]);
    desk.write("table.csv", "Route,Start,End,Sw. pos\nAB,A,B,sw normal\n");
    assert_eq!(findings(&desk, &["s.xml", "table.csv"], rule), [""; 0]);
}

#[test]
fn a_distance_can_lead_to_a_part_of_the_subject() {
    let rule = "A route must lock every switch which is at most 150 m behind a signal which is the end of it.";
    let desk = Desk::with(&[("table.csv", "Route,Start,End,Sw. pos\nAB,A,B,\n")]);
    for (exit, expected) in [(350.0, vec!["AB sw"]), (349.0, vec![])] {
        desk.write("s.xml", layout(&(home(100.0) + &signal("B", exit, "") + &signal("C", 480.0, ""))));
        assert_eq!(findings(&desk, &["s.xml", "table.csv"], rule), expected);
    }
}

#[test]
fn users_add_classes_properties_and_words() {
    let words = "property mast_number\n  en: mast number\n  no: et mastenummer\nclass signal\n  en: light\n\
        A light which has mast number at least 100 is a far signal.";
    let objects = signal("A", 100.0, r#"mast_number="7""#) + &signal("B", 200.0, r#"mast_number="100""#);
    let desk = Desk::with(&[("s.xml", &layout(&objects)), ("words.cnl", words)]);
    assert_eq!(findings(&desk, &["s.xml"], "use \"words.cnl\"\nA far signal must have a name."), ["B"]);
    desk.write("rules.cnl", "class odd = mystery(X)\n\nAn odd must have a name.");
    desk.run(&["layout", "s.xml", "--rules", "rules.cnl"]).refuses(&["rules.cnl:1:7", "unknown predicate `mystery/1`"]);
}

#[test]
fn an_obligation_is_an_error_and_a_recommendation_a_warning() {
    let desk = Desk::with(&[("s.xml", &layout(&home(100.0)))]);
    for (sentence, status, says) in [
        ("A signal must have a name.", 1, "error[rules_1]: A has no name"),
        ("Et signal bør ha et navn.", 0, "warning[rules_1]: A mangler navn"),
        ("A balise must have a name.", 3, "not checked, since the layout has no balise"),
    ] {
        desk.write("rules.cnl", sentence);
        desk.run(&["layout", "s.xml", "--rules", "rules.cnl"]).exits(status).says(says);
    }
}

#[test]
fn the_views_lead_from_a_finding_to_its_regulation() {
    let desk = Desk::with(&[("s.xml", &layout(&home(350.0)))]);
    desk.copy(&repository("docs/examples"), ".");
    let shown = desk.run(&["cnl", "show", "rules.cnl"]).exits(0);
    shown.says("Tree:       DistanceRestriction Obligation (Bare train_detector) Another (Ge (Measure 21 Metres))");
    let traced = desk.run(&["cnl", "trace", "s.xml", "--rules", "rules.cnl", "--regulation", "regulation.md"]).exits(1);
    traced
        .says("A is 150 m from sw")
        .says("from rules.cnl:3: home_signal")
        .says("a) The home signal shall stand 200 m");
    let coverage = desk.run(&["cnl", "coverage", "regulation.md", "rules.cnl", "--html", "c.html"]).exits(0);
    coverage.says("5 of 6 applicable passages covered (83%)");
    assert!(desk.read("c.html").contains(r#"<tr class="not-covered"><td>3 b"#));
    desk.write("rules.dl", desk.run(&["cnl", "datalog", "rules.cnl"]).exits(0).stdout);
    desk.run(&["layout", "s.xml", "--rules", "rules.dl"]).exits(1).says("A is 150 m from sw");
    desk.run(&["explain", "home_signal", "--rules", "rules.cnl"])
        .exits(0)
        .says("rules.cnl:3")
        .says("Et innkjørsignal må");
    desk.run(&["cnl", "next", "A signal"]).exits(0).says("\nmust\n");
}

#[test]
#[ignore = "needs the folder of test data"]
fn the_built_in_limits_as_sentences_give_the_same_findings_on_the_corpus() {
    let desk = Desk::with(&[]);
    let mut compared = 0;
    let folders = ["railplot", "norwegian-directorate"].map(|name| shared("corpus/railml").join(name));
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "railml" || ending == "xml")) {
        // The larger limits make the rules fire on these stations.
        for (home, section) in [(200, 21), (2000, 150)] {
            desk.write("rules.cnl", format!(
                "home: A home signal must be placed at least {home} m in front of the first controlled facing switch.\n\
                section: The distance from a train detector to another must be at least {section} m."
            ));
            let limits =
                [format!("--limit=home_signal_distance={home}"), format!("--limit=detection_section_length={section}")];
            let rules = ["--rules=builtin:layout", "--rules=rules.cnl", &limits[0], &limits[1]];
            let result = desk.run(&[&["layout", "--json", file.to_str().unwrap()], &rules[..]].concat()).json();
            let of = |rule: &str| {
                let findings = result["findings"].as_array().unwrap().iter().filter(|finding| finding["rule"] == rule);
                findings.map(described).collect::<std::collections::BTreeSet<_>>()
            };
            assert_eq!(
                (of("home"), of("section")),
                (of("home_signal_distance"), of("detection_section_length")),
                "{file:?}"
            );
            compared += of("home").len() + of("section").len();
        }
    }
    assert!(compared > 50, "only {compared} findings");
}
