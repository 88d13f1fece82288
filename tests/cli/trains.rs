//! The train model: a sound interlocking has no accident, and a faulty one has the accident that its fault allows.

use crate::library::{with_fault, with_verdict};
use crate::support::{Desk, Ran, repository};

const ACCIDENTS: [&str; 3] = ["no_collision", "no_derailment", "no_run_through"];

fn verify(desk: &Desk, project: &str, more: &[&str]) -> Ran {
    desk.run(&[&["verify", project, "--principles", "builtin:trains", "--timeout", "120"], more].concat())
}

fn examples() -> Desk {
    let desk = Desk::with(&[]);
    ["yards", "ladders"].iter().for_each(|folder| desk.copy(&repository(folder), folder));
    desk
}

#[test]
fn the_two_platforms_have_no_accident_and_the_report_says_what_is_assumed() {
    let desk = examples();
    let proved = with_verdict(&verify(&desk, "yards/two-platform", &["--json", "--strict"]).exits(0).json(), "proved");
    assert!(ACCIDENTS.iter().chain(&["trains_run_everywhere"]).all(|&name| proved.contains(name)), "{proved:?}");
    let ran = verify(&desk, "yards/two-platform", &["--only", "points_one_command"]).exits(0);
    ran.says("trains_are_detected: ").says("no_train_from_nowhere: ").says("detection_is_true: ");
}

#[test]
fn the_dropped_locking_contact_derails_a_train() {
    let ran = verify(&examples(), "yards/two-platform-fault", &["--only", "no_derailment"]).exits(1);
    ran.says("no_derailment(p3)").says("train_comes(s5)");
}

#[test]
fn each_seeded_fault_has_its_accident() {
    let desk = examples();
    let sound = desk.read("ladders/two-platform.lad").replace("\r\n", "\n");
    let faults: [(&str, &[[&str; 3]]); 5] = [
        ("no_collision", &[["a.HCR", "ts6a.TR", "true"]]),
        ("no_derailment", &[["b.HCR", "p3.RWK", "true"]]),
        ("no_derailment", &[["s1.AJR", "120 s", "10 s"]]),
        ("no_run_through", &[["d.HCR", "p2.NWK", "p2.RWK"], ["p2.NCR", "d.SET", "false"]]),
        ("trains_run_everywhere", &[["b.HCR", "p3.RWK", "p3.NWK & p3.RWK"]]),
    ];
    for (accident, changes) in faults {
        let faulty = changes.iter().fold(sound.clone(), |ladder, [coil, old, new]| with_fault(&ladder, coil, old, new));
        desk.write("ladders/two-platform.lad", faulty);
        let ran = verify(&desk, "yards/two-platform", &["--only", accident]);
        assert_eq!(ran.status, Some(1), "{accident} with {changes:?}: {ran:?}");
    }
}

#[test]
fn with_trains_the_naive_principle_holds() {
    let desk = examples();
    let naive = ["--principles", "yards/two-platform-naive/naive.prin", "--only", "occupied_points_are_locked"];
    desk.run(&[&["verify", "yards/two-platform"], &naive[..]].concat()).exits(1);
    verify(&desk, "yards/two-platform", &[&naive[..], &["--strict"]].concat()).exits(0);
}
