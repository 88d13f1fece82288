//! The train model: a sound interlocking has no accident, and a faulty one has the accident that its fault allows.

use crate::library::{with_fault, with_verdict};
use crate::support::{Desk, Ran, repository};

const ACCIDENTS: [&str; 3] = ["no_collision", "no_derailment", "no_run_through"];

fn verify(desk: &Desk, project: &str, more: &[&str]) -> Ran {
    desk.run(&[&["verify", project, "--principles", "builtin:trains"], more].concat())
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

fn merge() -> Desk {
    let desk = Desk::with(&[]);
    desk.copy(&repository("tests/fixtures/trains"), ".");
    desk
}

#[test]
fn each_seeded_fault_has_its_accident() {
    let desk = merge();
    verify(&desk, ".", &["--strict"]).exits(0);
    let sound = desk.read("merge.lad").replace("\r\n", "\n");
    for [accident, coil, old, new] in [
        ["no_collision", "S1.HR", "TB.TR", "true"],
        ["no_derailment", "S2.HR", "P.RWK", "(P.RWK | R2.REQ)"],
        ["no_derailment", "S1.AJR", "120 s", "10 s"],
        ["no_run_through", "S2.HR", "R2.SET & P.RWK", "(P.NWK | P.RWK)"],
        ["trains_run_everywhere", "S2.HR", "P.RWK", "P.RWK & P.NWK"],
    ] {
        desk.write("merge.lad", with_fault(&sound, coil, old, new));
        let ran = verify(&desk, ".", &["--only", accident]);
        assert_eq!(ran.status, Some(1), "{accident} with `{new}` in {coil}: {ran:?}");
    }
}

#[test]
fn no_train_comes_from_nowhere() {
    let desk = merge();
    let check = ["--check", "!TB.TR -> once(S1.HR | S2.HR)"];
    desk.run(&[&["verify", "."], &check[..]].concat()).exits(1);
    verify(&desk, ".", &[&check[..], &["--strict"]].concat()).exits(0);
}
