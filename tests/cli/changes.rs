//! `diff` and `mutate`.

use serde_json::{Value, json};

use crate::support::{Desk, Ran};
use crate::verify::example;

fn diff(old: &str, new: &str) -> Ran {
    Desk::with(&[("old.lad", old), ("new.lad", new)]).run(&["diff", "old.lad", "new.lad"])
}

#[test]
fn diff_lists_the_changes_and_judges_the_outputs() {
    diff("X := A & (B | C);", "X := A & B | A & C;")
        .exits(0)
        .says("changed: X\n  - A & (B | C)  (old.lad:1)")
        .says("equal on every run");
    diff("X := A; Y := X;", "Y := X; X := A;").exits(1).says("moved past a contact: Y");
    diff("init X = true; X := X & A;", "init X = false; X := X & A;").exits(1).says("new start value: X");
    diff("X := X | A;", "X := A | X;").exits(0);
    diff("output X; H := A; X := H;", "output X; H := !A; X := !H; G := B;").exits(0).says("added: G");
    diff("H := A; X := H;", "H := !A; X := !H;").exits(1).says("old.H <-> new.H");
    diff("output X, Y; X := A; Y := B;", "output X; X := A;").exits(1).says("removed: Y");
    diff("X := A;", "Y := A;").refuses(&["no coil in common"]);
}

#[test]
fn like_timers_fire_together_and_a_changed_duration_differs() {
    diff("X := ton(A & B, 60 s);", "X := ton(B & A, 1 min);").exits(0);
    diff("T := ton(A & B, 60 s); X := T;", "U := ton(B & A, 60 s); X := U;").exits(0);
    diff("T := ton(A, 9 s); U := ton(A, 9 s); X := T;", "T := ton(A, 9 s); U := ton(A, 9 s); X := U;").exits(0);
    diff("X := ton(A, 60 s);", "X := ton(A, 30 s);").exits(1).says("new.X picks");
}

#[test]
fn diff_of_projects_keeps_to_the_assumptions_that_both_make() {
    let settings = "ladder = \"x.lad\"\nprinciples = \"x.prin\"";
    let assumption = "assume key \"\" at_most_one(N, R);";
    let desk =
        Desk::with(&[("a/railproof.toml", settings), ("a/x.prin", assumption), ("a/x.lad", "input N, R; X := N;")]);
    desk.copy(&desk.path("a"), "b");
    desk.write("b/x.lad", "X := N & !R;");
    desk.run(&["diff", "a", "b"]).exits(0).says("key");
    desk.write("a/x.prin", "");
    let result = desk.run(&["diff", "a", "b", "--json", "--report", "out"]).exits(1).json();
    assert_eq!(result["conditions"][0]["trace"]["scans"][0]["inputs"], json!({"N": true, "R": true}));
    assert_eq!(result["changes"][0]["new"]["text"], "N & !R");
}

#[test]
fn mutate_lists_what_no_principle_notices() {
    let desk = Desk::with(&[("x.lad", "HR := T1.TR & T2.TR;"), ("r.prin", "reachable clears \"\" HR & T2.TR;")]);
    let survivors = |more: &[&str]| {
        let result =
            desk.run(&[&["mutate", "x.lad", "--check", "HR -> T1.TR", "--json"], more].concat()).exits(0).json();
        let mutants = result["mutants"].as_array().unwrap().iter();
        mutants.filter(|mutant| mutant["fate"] == "survived").map(|mutant| mutant["change"].clone()).collect::<Value>()
    };
    assert_eq!(survivors(&[]), json!(["drop T2.TR", "negate T2.TR", "swap T2.TR for T1.TR"]));
    assert_eq!(survivors(&["--principles", "r.prin"]), json!(["drop T2.TR", "swap T2.TR for T1.TR"]));
    desk.run(&["mutate", "x.lad", "--check", "HR -> T1.TR"]).exits(0).says("x.lad:1: HR\n  contact 2: drop T2.TR,");
}

#[test]
fn a_sample_of_mutants_follows_its_seed() {
    let sample = |seed| {
        Desk::with(&[]).run(&["mutate", &example("two-platform"), "--sample", "8", "--seed", seed, "--json"]).exits(0)
    };
    assert_eq!(sample("1").json()["summary"]["tried"], 8);
    assert_eq!(sample("1").stdout, sample("1").stdout);
    assert_ne!(sample("1").stdout, sample("2").stdout);
}
