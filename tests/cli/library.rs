//! The built-in principles: each is proved of a sound ladder, and notices a fault seeded in it.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Desk, repository, shared};

fn junction() -> Desk {
    let desk = Desk::with(&[]);
    desk.copy(&repository("tests/fixtures/library"), ".");
    desk
}

/// The principles that have a condition with this verdict.
pub fn with_verdict(result: &Value, verdict: &str) -> BTreeSet<String> {
    let conditions = result["conditions"].as_array().unwrap().iter().filter(|it| it["verdict"] == verdict);
    conditions.map(|condition| condition["principle"].as_str().unwrap().to_owned()).collect()
}

/// The ladder with some text of one coil's rung replaced.
pub fn with_fault(ladder: &str, coil: &str, old: &str, new: &str) -> String {
    let start = ladder.find(&format!("\n{coil} := ")).unwrap() + coil.len() + 1;
    let end = start + ladder[start..].find(';').unwrap();
    assert!(ladder[start..end].contains(old), "the rung of {coil} has no `{old}`");
    format!("{}{}{}", &ladder[..start], ladder[start..end].replacen(old, new, 1), &ladder[end..])
}

fn faults(desk: &Desk) -> Vec<[String; 4]> {
    let columns = |line: &str| line.split(" :: ").map(str::to_owned).collect::<Vec<_>>().try_into().unwrap();
    desk.read("faults.txt").lines().skip(1).map(columns).collect()
}

#[test]
fn every_principle_is_proved_of_the_junction_and_has_a_seeded_fault() {
    let desk = junction();
    let ran = desk.run(&["verify", ".", "--json", "--timeout", "120"]).exits(0);
    let proved = with_verdict(&ran.json(), "proved");
    let listing = desk.run(&["explain", "builtin:all"]).exits(0).stdout;
    let lines = listing.lines().take_while(|line| !line.starts_with("Needs")).filter(|line| line.starts_with("  "));
    let mut listed: BTreeSet<String> = lines.map(|line| line.split_whitespace().next().unwrap().to_owned()).collect();
    assert!(listed.remove("points_key_is_three_way"));
    assert_eq!(proved, listed);
    assert_eq!(proved, faults(&desk).into_iter().map(|[principle, ..]| principle).collect());
}

#[test]
fn each_seeded_fault_violates_its_principle() {
    let desk = junction();
    let sound = desk.read("junction.lad").replace("\r\n", "\n");
    let missed = faults(&desk).into_iter().filter(|[principle, coil, old, new]| {
        desk.write("junction.lad", with_fault(&sound, coil, old, new));
        desk.run(&["verify", ".", "--only", principle, "--timeout", "120"]).status != Some(1)
    });
    assert_eq!(missed.collect::<Vec<_>>(), Vec::<[String; 4]>::new());
}

#[test]
fn each_group_stands_alone() {
    let desk = junction();
    let project = desk.read("railproof.toml");
    let index = desk.run(&["explain", "all"]).exits(0).stdout;
    let groups: Vec<&str> = index.lines().filter(|line| line.starts_with("builtin:")).collect();
    assert_eq!(groups.len(), 13);
    for group in groups {
        desk.write("railproof.toml", project.replace("builtin:all", group));
        assert!(!desk.run(&["verify", ".", "--timeout", "120"]).exits(0).stdout.contains("not checked"), "{group}");
    }
}

#[test]
fn a_principle_whose_relay_is_not_mapped_is_not_checked() {
    let desk = junction();
    desk.write("railproof.toml", desk.read("railproof.toml").replace("\"shunted(T)\"", "# "));
    // A fact of the yard must not stand in for a relay.
    desk.write("yard.pl", desk.read("yard.pl") + "shunted('TA').\n");
    let arguments = ["verify", ".", "--only", "loss_of_shunt", "--only", "sectional_release", "--strict"];
    desk.run(&arguments).exits(3).says("loss_of_shunt needs shunted/1 (naming)");
}

#[test]
fn a_project_overrides_a_default_in_naming_or_with_a_definition() {
    let desk = junction();
    desk.write("junction.lad", desk.read("junction.lad").replace("120 s", "60 s"));
    let check = ["verify", ".", "--only", "time_release"];
    desk.run(&check).exits(1);
    desk.write("ours.prin", "define release_time_run(s) := lasted(!proceed(s), 60 s);");
    desk.run(&[&check[..], &["--principles", "ours.prin"]].concat()).exits(0);
    desk.write(
        "railproof.toml",
        desk.read("railproof.toml") + "\"release_time_run(S)\" = \"lasted(!{S}.HR, 1 min)\"\n",
    );
    desk.run(&check).exits(0);
}

#[test]
fn the_library_and_a_project_do_not_change_each_others_words() {
    let desk = junction();
    desk.write("ours.prin", "define signalled(r) := false;");
    let arguments = ["verify", ".", "--principles", "ours.prin", "--only", "signal_can_clear"];
    desk.run(&arguments).exits(0);
    desk.write("ours.prin", "principle ours forall s in signal: automatic(s) -> proceed(s);");
    desk.run(&arguments).refuses(&["automatic"]);
}

#[test]
fn explain_gives_the_text_and_what_is_needed() {
    let desk = Desk::with(&[]);
    let ran = desk.run(&["explain", "time_release"]).exits(0).says("builtin:approach").says("Example: ");
    let ran = ran.says("approach(s, t)").says("approach_locked(s)").says("release_time_run(s)");
    assert!(!ran.stdout.contains("keyed_normal"));
    desk.run(&["explain", "shunted"]).exits(0).says("loss_of_shunt");
    desk.run(&["explain"]).exits(0).says("no_collision").says("home_signal_distance");
    desk.run(&["explain", "time_relaese"]).refuses(&["time_release"]);
    junction().run(&["verify", ".", "--principles", "builtin:point"]).refuses(&["`point`", "points"]);
}

#[test]
#[ignore = "needs shared/"]
fn the_library_notices_each_faulty_station_and_passes_the_sound_one() {
    let desk = Desk::with(&[]);
    for (station, principle) in [
        ("loop", None),
        ("fault-approach", Some("approach_lock_holds_route")),
        ("fault-early-release", Some("sectional_release")),
        ("fault-opposing", Some("subroutes_exclusive")),
        ("fault-point-lock", Some("subroute_locks_points")),
        ("fault-track", Some("proceed_needs_clear_track")),
    ] {
        let path = shared("stations").join(station);
        let mut arguments = vec!["verify", path.to_str().unwrap(), "--principles", "builtin:all", "--timeout", "120"];
        arguments.extend(principle.into_iter().flat_map(|principle| ["--only", principle]));
        desk.run(&arguments).exits(principle.map_or(0, |_| 1));
    }
}

#[test]
fn one_principle_can_be_taken_alone() {
    let desk = junction();
    let two = "builtin:time_release\", \"builtin:approach_lock_holds_route";
    desk.write("railproof.toml", desk.read("railproof.toml").replace("builtin:all", two));
    let result = desk.run(&["verify", ".", "--json", "--certificate", "evidence"]).exits(0).json();
    assert_eq!(Vec::from_iter(with_verdict(&result, "proved")), ["approach_lock_holds_route", "time_release"]);
    desk.run(&["recheck", "evidence"]).exits(0);
    desk.run(&["verify", ".", "--principles", "builtin:no_collision"]).refuses(&["builtin:trains"]);
}
