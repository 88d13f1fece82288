//! Certificates, and the forms that outside checkers read.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Desk, shared};
use crate::verify::{example, project, verdicts};

/// `C` stays off only because `A` and `B` do, and `D` can come on.
fn certified() -> (Desk, Value) {
    let desk =
        project("point(p1).", "principle safe \"\" forall p in point: !C | normal(p);\nprinciple unsafe \"\" !D;");
    desk.write(
        "x.lad",
        "init A = false, B = false, D = false;\np1.N := K; C := B; B := A; A := A & K; D := D | K & L;",
    );
    desk.run(&["verify", ".", "--certificate", "evidence"]).exits(1);
    desk.run(&["recheck", "evidence"]).exits(0).says("1 proved, 1 violated, 0 unknown");
    let certificate = serde_json::from_str(&desk.read("evidence/certificate.json")).unwrap();
    (desk, certificate)
}

#[test]
fn a_changed_input_fails() {
    for (name, more) in
        [("x.lad", "E := K;"), ("x.prin", "// note"), ("yard.pl", "route(r)."), ("railproof.toml", "# note")]
    {
        let (desk, _) = certified();
        desk.write(name, format!("{}\n{more}", desk.read(name)));
        desk.run(&["recheck", "evidence"]).exits(1).says(&format!("has changed since it was written: {name}"));
    }
}

#[test]
fn changed_evidence_fails() {
    let (desk, sound) = certified();
    let conditions = sound["conditions"].as_array().unwrap();
    for (pointer, value, fault) in [
        ("/invariant", json!([["!B"]]), "consecution fails"),
        ("/invariant", json!([["!A"]]), "safety fails"),
        ("/invariant", json!([["!A"], ["!B"], ["!D"]]), "consecution fails"),
        ("/invariant", json!([["!A"], ["!B"], ["A", "D"]]), "initiation fails"),
        ("/invariant", json!([["!A"], ["!B"], ["!C"]]), "initiation fails"),
        ("/invariant", json!([[]]), "initiation fails"),
        ("/invariant", json!([["!Z"]]), "does not have"),
        ("/conditions/1/verdict", json!("proved"), "safety fails"),
        ("/conditions/0/verdict", json!("violated"), "has no trace"),
        ("/conditions/1/trace/scans/0/inputs", json!({"K": true}), "does not end as it claims"),
        ("/conditions", json!(conditions[..1]), "leaves out unsafe"),
    ] {
        let mut certificate = sound.clone();
        *certificate.pointer_mut(pointer).unwrap() = value;
        desk.write("evidence/certificate.json", certificate.to_string());
        desk.run(&["recheck", "evidence"]).exits(1).says(fault);
    }
    desk.write("evidence/certificate.json", "{\"format\": 99}");
    desk.run(&["recheck", "evidence"]).refuses(&["format 99"]);
}

#[test]
fn a_certificate_may_move_alone_or_with_its_project() {
    let ((desk, _), elsewhere) = (certified(), Desk::with(&[]));
    elsewhere.copy(&desk.path("evidence"), "deep/alone");
    elsewhere.run(&["recheck", "deep/alone"]).exits(0);
    elsewhere.copy(&desk.path(""), "whole");
    desk.write("x.lad", "changed := true;");
    elsewhere.run(&["recheck", "whole/evidence"]).exits(0);
    elsewhere.write("whole/x.prin", "principle other \"\" true;");
    elsewhere.run(&["recheck", "whole/evidence"]).exits(1).says("x.prin");
}

#[test]
fn an_exported_model_reads_back_with_the_same_verdicts() {
    let (desk, yard) = (Desk::with(&[]), example("two-platform-fault"));
    let is_hit = |line: &String| line.ends_with("violated");
    let only = ["--only", "subroute_holds_points", "--only", "occupied_points_stay"];
    let expected: Vec<bool> =
        verdicts(&desk.run(&[&["verify", &yard, "--json"], &only[..]].concat())).iter().map(is_hit).collect();
    for file in ["model.aig", "model.aag"] {
        desk.run(&[&["export", &yard, "--aiger", file], &only[..]].concat()).exits(0);
        let ran = desk.run(&["verify", file, "--json", "--certificate", "evidence"]).exits(1);
        assert_eq!(verdicts(&ran).iter().map(is_hit).collect::<Vec<_>>(), expected);
        desk.run(&["recheck", "evidence"]).exits(0);
    }
}

#[test]
fn aiger_has_constraints_and_unknown_starts_but_no_liveness() {
    let verify = |text: &[u8]| {
        let desk = Desk::with(&[]);
        desk.write("x", text);
        desk.run(&["verify", "x", "--json"])
    };
    verify(b"aag 2 1 1 0 0 1\n2\n4 2\n4\n").exits(1);
    verify(b"aag 2 1 1 0 0 1 1\n2\n4 2\n4\n3\n").exits(0);
    verify(b"aag 1 0 1 1 0\n2 2\n2\n").exits(0);
    assert_eq!(
        verify(b"aag 1 0 1 1 0\n2 2 2\n2\nl0 held\n").exits(1).json()["conditions"][0]["trace"]["initial"],
        json!({"held": true})
    );
    verify(b"aag 4 2 0 1 2\n2\n4\n8\n8 6 3\n6 2 4\n").exits(0);
    verify(b"aag 1 1 0 0 0 0 0 1\n2\n1\n2\n").refuses(&["liveness"]);
    verify(b"aag 3 1 0 1 2\n2\n4\n4 6 2\n6 4 2\n").refuses(&["loop"]);
    verify(b"aag 2 1 0 1 0\n2\n4\n").refuses(&["not defined"]);
    verify(b"aig 3 2 0 1 1\n6\n\x02").refuses(&["cut off"]);
}

#[test]
fn dimacs_files_are_unsatisfiable_where_a_case_holds() {
    let desk = Desk::with(&[("x.lad", "init A = false, B = false; B := A; A := A & K;")]);
    desk.run(&["export", "x.lad", "--check", "!A", "--check", "!B", "--check", "K", "--dimacs", "cnf"]).exits(0);
    let has_solution = |name: &str| {
        let mut solver = varisat::Solver::new();
        solver.add_dimacs_cnf(desk.read(&format!("cnf/0000{name}.cnf")).as_bytes()).unwrap();
        solver.solve().unwrap()
    };
    assert_eq!(
        ["1-check_1.base", "1-check_1.step", "2-check_2.base", "2-check_2.step", "3-check_3.base"].map(has_solution),
        [false, false, false, true, true]
    );
    desk.run(&["export", "x.lad", "--check", "!A", "--aiger", "x.lad"]).refuses(&["one of the input files"]);
}

#[test]
#[ignore = "needs berkeley-abc and ../shared"]
fn abc_gives_the_same_verdicts_on_the_exported_stations() {
    let faults = ["approach", "early-release", "opposing", "point-lock", "track"].map(|fault| format!("fault-{fault}"));
    for station in ["loop", "line-4x2", "line-10x8"].map(String::from).into_iter().chain(faults) {
        let (desk, folder) = (Desk::with(&[]), shared("stations").join(&station).to_str().unwrap().to_owned());
        desk.run(&["export", &folder, "--aiger", "x.aig"]).exits(0);
        let script = "read x.aig; logic; undc; strash; zero; fold; scorr; pdr -a";
        let abc = Command::new("berkeley-abc").args(["-c", script]).current_dir(desk.path("")).output().unwrap();
        let abc = String::from_utf8_lossy(&abc.stdout);
        let asserted = abc
            .lines()
            .filter(|line| line.contains("was asserted"))
            .map(|line| line.split_whitespace().nth(1).unwrap().parse().unwrap());
        let mut by_abc: Vec<usize> = asserted.collect();
        by_abc.sort_unstable();
        let ours = verdicts(&desk.run(&["verify", &folder, "--json"]));
        assert_eq!(
            by_abc,
            (0..ours.len()).filter(|&at| !ours[at].ends_with("proved")).collect::<Vec<_>>(),
            "{station}"
        );
        assert!(
            abc.contains(&format!(
                "Proved = {}. Disproved = {}. Undecided = 0.",
                ours.len() - by_abc.len(),
                by_abc.len()
            )),
            "{abc}"
        );
    }
}
