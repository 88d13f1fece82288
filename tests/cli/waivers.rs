//! Waivers change the exit status, and never a verdict.

use crate::support::{Desk, Ran};

const REPORTS: [&str; 6] = ["report.html", "report.tex", "report.json", "report.sarif", "junit.xml", "results.csv"];

/// `down(a)` and `down(b)` are violated, `down(c)` holds, and the rule `unwanted` finds `c`.
fn project(waivers: &str) -> Desk {
    Desk::with(&[
        ("a.lad", "a.X := GO; b.X := !GO; c.X := GO & !GO;"),
        ("yard.pl", "signal(a). signal(b). signal(c). spare(c)."),
        ("a.prin", "principle down \"Signals stay down\" forall s in signal: !up(s);"),
        ("own.dl", "%| rule: No spares\n%| message: {S} is spare\nunwanted(S) :- spare(S).\n"),
        ("waivers.toml", waivers),
        (
            "railproof.toml",
            "ladder = 'a.lad'\nyard = 'yard.pl'\nprinciples = 'a.prin'\nrules = 'own.dl'\nwaivers = 'waivers.toml'\n\
             [naming]\n'up(S)' = '{S}.X'",
        ),
    ])
}

fn file(waivers: &[&str]) -> String {
    waivers
        .iter()
        .fold("format = 1\n".into(), |text, keys| format!("{text}[[waiver]]\n{keys}\nreason = 'Agreed on site'\n"))
}

const A: &str = "principle = 'down'\nobjects = ['a']";
const B: &str = "principle = 'down'\nobjects = ['b']\nuntil = 2999-01-01";
const RULE: &str = "rule = 'unwanted'\nobjects = ['c']";

fn states(ran: &Ran) -> Vec<String> {
    ran.json()["waivers"].as_array().unwrap().iter().map(|it| it["state"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn what_is_waived_stays_in_every_report_and_fails_nothing() {
    let desk = project(&file(&[A, B, RULE]));
    desk.run(&["verify", ".", "--strict", "--report", "out"])
        .exits(0)
        .says("down(b): Agreed on site (until 2999-01-01)");
    let result = desk.run(&["verify", ".", "--json"]).exits(0).json();
    assert_eq!(result["summary"], serde_json::json!({ "proved": 1, "violated": 2, "unknown": 0 }));
    assert!(result["conditions"][0]["trace"].is_object() && result["findings"][0]["waived"].is_object());
    for name in REPORTS {
        let text = desk.read(&format!("out/{name}"));
        assert!(text.matches("Agreed on site").count() >= 3 && text.contains("c is spare"), "{name}");
    }
    assert!(!desk.read("out/junit.xml").contains("<failure"));
}

#[test]
fn a_waiver_covers_only_what_it_names() {
    for waivers in [[A, RULE], [A, B], ["principle = 'down'", RULE], ["rule = 'down'\nobjects = '*'", RULE]] {
        project(&file(&waivers)).run(&["verify", "."]).exits(1);
    }
    project(&file(&["principle = 'down'\nobjects = '*'", RULE])).run(&["verify", "."]).exits(0);
}

#[test]
fn an_expired_waiver_is_reported_and_no_longer_counts() {
    let desk = project(&file(&[A, &B.replace("2999", "2001"), RULE]));
    desk.run(&["verify", ".", "--report", "out"])
        .exits(1)
        .says("waivers.toml:6: the waiver of down(b) expired after 2001-01-01");
    REPORTS.iter().for_each(|name| assert!(desk.read(&format!("out/{name}")).contains("expired"), "{name}"));
}

#[test]
fn a_waiver_that_matches_nothing_is_reported() {
    let desk = project(&file(&[A, B, RULE, "principle = 'down'\nobjects = ['c']", "principle = 'gone'"]));
    assert_eq!(states(&desk.run(&["verify", ".", "--json"]).exits(0))[2..], ["applied", "unmatched", "unmatched"]);
    desk.run(&["verify", ".", "--strict"]).exits(3).says("the waiver of gone matches no violation");
}

#[test]
fn a_shard_does_not_blame_the_waivers_of_another() {
    let ran = project(&file(&[A, B, RULE])).run(&["verify", ".", "--json", "--strict", "--shard", "2/3"]).exits(0);
    assert_eq!(states(&ran), ["not_tried", "applied", "not_tried"]);
}

#[test]
fn what_is_unknown_cannot_be_waived() {
    let desk = project(&file(&["principle = 'down'\nobjects = '*'", RULE]));
    let result = desk.run(&["verify", ".", "--json", "--engine", "bmc"]).exits(3).json();
    assert!(result["conditions"][2]["verdict"] == "unknown" && result["conditions"][2]["waived"].is_null());
}

#[test]
fn layout_takes_waivers_too() {
    let desk = project(&file(&[A, RULE]));
    desk.run(&["layout", "yard.pl", "--rules", "own.dl"]).exits(1);
    let ran = desk.run(&["layout", "yard.pl", "--rules", "own.dl", "--waivers", "waivers.toml", "--json"]).exits(0);
    assert_eq!(states(&ran), ["not_tried", "applied"]);
}

#[test]
fn a_bad_waiver_file_is_refused() {
    for (text, parts) in [
        ("format = 2".into(), ["waivers.toml:1", "version"]),
        (file(&[A]).replace("format = 1", ""), ["waivers.toml:1", "format"]),
        (file(&[A]).replace("Agreed on site", " "), ["waivers.toml:5", "no reason"]),
        (file(&[A]).replace("objects", "object"), ["waivers.toml:4", "did you mean `objects`"]),
        (file(&["principle = 'down'\nobjects = 'a'"]), ["waivers.toml:4", "not objects"]),
        (file(&["principle = 'down'\nrule = 'down'"]), ["waivers.toml:2", "either"]),
        (file(&["principle = 'down'\nuntil = '01/02/2030'"]), ["waivers.toml:4", "not a date"]),
        (file(&["principle = 'down'\nuntil = '30-01-02'"]), ["waivers.toml:4", "not a date"]),
    ] {
        project(&text).run(&["verify", "."]).refuses(&parts);
    }
}
