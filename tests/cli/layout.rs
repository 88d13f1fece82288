//! `layout`, `routes` and `explain`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Desk, repository, shared};

fn four_routes() -> Desk {
    let desk = Desk::with(&[]);
    desk.copy(&repository("yards/four-routes"), ".");
    desk
}

fn edit(desk: &Desk, name: &str, old: &str, new: &str) {
    assert!(desk.read(name).contains(old));
    desk.write(name, desk.read(name).replace(old, new));
}

/// The messages of a rule whose head is `found(...)`, on the four-route station.
fn answers(message: &str, clause: &str) -> Vec<String> {
    let desk = four_routes();
    desk.write("own.dl", format!("%| rule: Own\n%| severity: warning\n%| message: {message}\n{clause}"));
    let result = desk.run(&["layout", "station.railml", "--rules", "own.dl", "--json"]).exits(0).json();
    let mut messages: Vec<String> =
        result["findings"].as_array().unwrap().iter().map(|it| it["message"].as_str().unwrap().into()).collect();
    messages.sort();
    messages
}

#[test]
fn a_finding_has_its_objects_places_value_and_reasons() {
    let desk = four_routes();
    desk.run(&["layout", "station.railml", "table.csv"]).exits(0).says("0 errors and 0 warnings");
    edit(&desk, "station.railml", r#""A" pos="200""#, r#""A" pos="300""#);
    let result = desk.run(&["layout", "station.railml", "--json"]).exits(1).json();
    let finding = &result["findings"][0];
    assert_eq!([&finding["rule"], &finding["severity"]], ["home_signal_distance", "error"]);
    assert_eq!([&finding["objects"], &finding["value"]], [&json!(["A", "X"]), &json!(150.0)]);
    let line = finding["places"][0]["line"].as_u64().unwrap() as usize;
    assert!(desk.read("station.railml").lines().nth(line - 1).unwrap().contains(r#"<signal id="A""#));
    assert_eq!(result["counts"], json!({"switches": 2, "signals": 6, "detectors": 8}));
    desk.run(&["layout", "station.railml", "--why"]).exits(1).says("next('A', up, d2, up, 130)  [given]");
    desk.run(&["layout", "station.railml", "--limit", "home_signal_distance=150"]).exits(0);
    desk.run(&["layout", "station.railml", "--limit", "home_signal_distanse=1"]).refuses(&["`home_signal_distance`"]);
}

#[test]
fn a_project_gives_its_yard_and_limits() {
    let desk = four_routes();
    desk.run(&["layout", "."]).exits(0).says("checked 21 of 22");
    edit(&desk, "railproof.toml", "[naming]", "[limits]\nhome_signal_distance = 251\n[naming]");
    desk.run(&["layout", "railproof.toml"]).exits(1).says("must be at least 251 m");
    desk.run(&["layout", ".", "--limit", "home_signal_distance=250"]).exits(0);
}

#[test]
fn the_four_route_table_is_derived_and_its_csv_is_read_back() {
    let desk = four_routes();
    let summary = |file: &str| {
        let result = desk.run(&["routes", file, "--json"]).exits(0).json();
        let one = |route: &Value| {
            let [sections, conflicts] = ["sections", "conflicts"].map(|list| {
                let mut names: Vec<String> =
                    route[list].as_array().unwrap().iter().map(|it| it.to_string().replace('T', "")).collect();
                names.sort();
                names
            });
            json!([route["name"], route["entry"], route["exit"], route["points"], sections, conflicts])
        };
        result["routes"].as_array().unwrap().iter().map(one).collect::<Vec<_>>()
    };
    assert_eq!(summary("station.railml"), summary("table.csv"));
    assert_eq!(summary("station.railml").len(), 4);
    desk.run(&["routes", "station.railml", "--csv", "derived.csv"]).exits(0);
    desk.run(&["layout", "station.railml", "derived.csv"]).exits(0).says("0 warnings; checked 22 of 22");
}

#[test]
fn findings_name_their_construction_phases() {
    let desk = Desk::with(&[]);
    desk.copy(&repository("yards/quay-junction"), ".");
    let result =
        desk.run(&["layout", "junction.railml", "--rules", "builtin:layout", "--rules", "balises.dl", "--json"]);
    let result = result.exits(1).json();
    let summary: Vec<Value> =
        result["findings"].as_array().unwrap().iter().map(|it| json!([it["rule"], it["phases"]])).collect();
    assert_eq!(summary, [json!(["home_signal_distance", ["2"]]), json!(["home_signal_balise", ["2"]])]);
    desk.run(&["layout", "junction.railml", "--limit", "detection_section_length=101"])
        .says("(in phases 1, 2)\n  junction");
    desk.run(&["routes", "junction.railml", "--phase", "1"]).exits(0).says("N_XE");
    desk.run(&["routes", "junction.railml", "--phase", "3"]).refuses(&["no construction phase `3`"]);
}

#[test]
fn own_rules_use_the_derived_concepts() {
    let near = "found(A, B, L) :- signal(A), distance(A, B, up, L), signal(B), L < 400.";
    assert_eq!(answers("{A} {B} {L}", near), ["A D 321", "A F 320", "C B 320", "E B 321"]);
    assert_eq!(answers("{B}", "found(B) :- following('D', B, down), mainSignal(B)."), ["A"]);
    assert_eq!(answers("{X}", "found(X) :- between('A', X, 'd8'), (signal(X) ; switch(X))."), ["D", "E", "X"]);
    assert_eq!(answers("{B}", "found(B) :- connected('D', B), stationBoundary(B)."), ["east", "west"]);
    assert_eq!(answers("{B}", "found(B) :- directlyConnected('D', B), signal(B)."), ["D", "E"]);
    assert_eq!(answers("{B}", "found(B) :- adjacentDetectors(d2, B)."), ["d1", "d3", "d7"]);
    assert_eq!(answers("{B}", "found(B) :- existsPathWithoutSignal('A', B, up), switch(B)."), ["X"]);
    assert_eq!(answers("{B}", "found(B) :- switch(B), existsPathWithDetector('C', B)."), ["X", "Y"]);
    let paper = "found(S, SW, L) :- firstFacingSwitch(B, SW, DIR), homeSignalBetween(S, B, SW), distance(S, SW, DIR, L), L < 300.";
    assert_eq!(answers("{S} {SW} {L}", paper), ["A X 250", "B Y 250"]);
}

#[test]
fn rules_see_a_prolog_yard() {
    let rule = "%| rule: Platforms are long\n%| message: {P} is {L} m\nshort(P, L) :- usable(P, L), limit(platform, Least), L < Least.";
    let yard = "platform(p1, 240).\nplatform(p2, 180.5).\nusable(P, L) :- platform(P, Built), L is Built - 10.\n";
    let desk = Desk::with(&[("own.dl", rule), ("yard.pl", yard)]);
    desk.run(&["layout", "yard.pl", "--rules", "own.dl", "--limit", "platform=200"])
        .exits(1)
        .says("p2 is 170.5 m\n  yard.pl:2: p2\n1 error");
    desk.run(&["layout", "yard.pl"]).exits(3).says("checked 0 of");
}

#[test]
fn bad_files_are_refused() {
    let laughs = r#"<!DOCTYPE railml [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><railml>&b;</railml>"#;
    let external = "<?xml version=\"1.0\"?>\n<!DOCTYPE railml [<!ENTITY x SYSTEM \"other.txt\">]><railml>&x;</railml>";
    let deep = format!("<railml>{}{}</railml>", "<a>".repeat(5000), "</a>".repeat(5000));
    for (text, parts) in [
        ("<railml>\n<tracks>\n</railml>", ["bad.railml:3", "the XML is broken"]),
        ("<railml>\n<tracks>", ["bad.railml:2", "the XML is broken"]),
        (laughs, ["bad.railml:1", "entities"]),
        (external, ["bad.railml:2", "external"]),
        (r#"<railML version="4.0"/>"#, ["bad.railml:1", "unknown railML version `4.0`"]),
        (r#"<railML xmlns="https://www.railml.org/schemas/9.1"/>"#, ["bad.railml:1", "`9.1`"]),
        ("", ["bad.railml:1", "empty"]),
        ("<html/>", ["bad.railml:1", "not railML"]),
        ("<railml/>", ["bad.railml:1", "no track"]),
        ("some words", ["bad.railml:1", "not XML"]),
        (&deep, ["bad.railml:1", "nested"]),
    ] {
        let desk = Desk::with(&[("bad.railml", text)]);
        desk.run(&["layout", "bad.railml"]).refuses(&parts);
        desk.run(&["routes", "bad.railml", "--json"]).refuses(&parts);
    }
    let desk = four_routes();
    desk.write("none.dl", "helper(S) :- signal(S).");
    desk.run(&["layout", "station.railml", "--rules", "none.dl"]).refuses(&["none.dl:1", "no rule"]);
    desk.write("pairs.dl", "%| rule: All\nfar(A, B) :- distance(A, B, _, _).");
    desk.run(&["layout", "station.railml", "--rules", "pairs.dl"]).refuses(&["pairs.dl:2"]);
}

#[test]
fn watch_applies_what_changed_and_outlasts_a_bad_save() {
    let desk = four_routes();
    let mut command = desk.command(&["layout", "station.railml", "--watch", "--json"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let listen = |stream: Box<dyn std::io::Read + Send>| {
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        move |part: &str| {
            std::iter::from_fn(|| lines.recv_timeout(Duration::from_secs(60)).ok()).find(|line| line.contains(part))
        }
    };
    let (out, err) = (listen(Box::new(child.stdout.take().unwrap())), listen(Box::new(child.stderr.take().unwrap())));
    let good = desk.read("station.railml");
    let first = out(r#""findings":[]"#);
    desk.write("station.railml", &good[..good.len() / 2]);
    let refusal = err("the XML is broken");
    desk.write("station.railml", good.replace(r#""A" pos="200""#, r#""A" pos="260""#));
    let (second, effort) = (out("is 190 m before"), err("applied"));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(first.is_some() && refusal.is_some() && second.is_some());
    assert!(effort.as_ref().unwrap().starts_with("applied 12 of"), "{effort:?}");
}

#[test]
fn explain_gives_a_rules_own_text() {
    let desk = Desk::with(&[]);
    desk.run(&["explain", "dead_zone"]).exits(0).says("No dead zone shall be longer than 3 m");
    desk.run(&["explain"]).exits(0).says("flank_protection");
    desk.run(&["explain", "dead_zones"]).refuses(&["did you mean `dead_zone`"]);
}

#[test]
#[ignore = "needs shared/"]
fn the_corpus_loads_with_its_published_counts() {
    let desk = Desk::with(&[]);
    for (name, counts) in [("eidsvoll", [11, 14, 32]), ("asker", [19, 17, 51]), ("weert", [33, 0, 0])] {
        let path = shared(&format!("corpus/railml/railplot/{name}.railml"));
        let result = desk.run(&["layout", path.to_str().unwrap(), "--json"]).json();
        assert_eq!(["switches", "signals", "detectors"].map(|count| result["counts"][count].as_u64().unwrap()), counts);
        assert_eq!(result["findings"].as_array().unwrap().is_empty(), name == "weert");
    }
}

#[test]
#[ignore = "needs shared/"]
fn the_directorates_routes_are_derived_when_the_files_do_not_list_them() {
    for (name, count) in [("SimplestExample", 2), ("SimpleExample_RTC", 11)] {
        for (version, tag) in [("2.4", "nor:routes"), ("3.2", "routes")] {
            let text =
                std::fs::read_to_string(shared(&format!("corpus/railml/norwegian-directorate/{name}-{version}.xml")))
                    .unwrap();
            let (start, end) =
                (text.find(&format!("<{tag}>")).unwrap(), text.find(&format!("</{tag}>")).unwrap() + tag.len() + 3);
            let rule = "%| rule: Listed\nlisted(A, B) :- start(R, A), end(R, B).";
            let desk = Desk::with(&[
                ("with.xml", &text),
                ("without.xml", &[&text[..start], &text[end..]].concat()),
                ("list.dl", rule),
            ]);
            let listed = desk.run(&["layout", "with.xml", "--rules", "list.dl", "--json"]).json();
            let derived = desk.run(&["routes", "without.xml", "--json"]).exits(0).json();
            let derived: Vec<Value> =
                derived["routes"].as_array().unwrap().iter().map(|it| json!([it["entry"], it["exit"]])).collect();
            let found =
                listed["findings"].as_array().unwrap().iter().filter(|route| derived.contains(&route["objects"]));
            assert_eq!(found.count(), count, "{name}-{version}");
        }
    }
}
