//! Bad projects get a file, a line, a cause, a hint and exit status 2, and never a verdict.

use crate::support::Desk;
use crate::verify::project;

const YARD: &str = "point(p1).\npoint(p2).\n";
const SOUND: &str = "principle p \"\" forall p in point: normal(p) | !normal(p);";

#[track_caller]
fn refuses_file(name: &str, text: &str, parts: &[&str]) {
    let desk = project(YARD, SOUND);
    desk.write(name, text);
    desk.run(&["verify", "."]).refuses(parts);
}

#[test]
fn nothing_to_prove() {
    refuses_file("x.lad", "// to do\ninput A;", &["x.lad:1", "no rung"]);
    refuses_file("x.prin", "// to do", &["no principle"]);
    refuses_file("x.prin", "assume a \"\" K1;", &["no principle"]);
    project(YARD, SOUND).run(&["verify", "x.lad"]).refuses(&["no principle"]);
    project(YARD, SOUND).run(&["verify", ".", "--only", "q"]).refuses(&["no principle called `q`"]);
    Desk::with(&[]).run(&["verify", "."]).refuses(&["railproof.toml", "no such file"]);
}

#[test]
fn faults_in_the_project_file() {
    let with = |lines: &str| format!("ladder = \"x.lad\"\nyard = \"yard.pl\"\nprinciples = \"x.prin\"\n{lines}");
    for (lines, parts) in [
        ("principels = []", ["railproof.toml:4", "did you mean `principles`?"]),
        ("scan_time = \"0 s\"", ["railproof.toml:4", "not a scan time"]),
        ("[naming]\n\"normal(P)\" = \"{Q}.N\"", ["railproof.toml:5", "not a variable of its key"]),
        ("[naming]\n\"normal(P\" = \"{P}.N\"", ["railproof.toml:5", "not a predicate"]),
        ("[naming]\n\"normal(P)\" = \"{P}.N &\"", ["railproof.toml:5", "expected a formula"]),
        (
            "[naming]\n\"normal(P)\" = \"{P}.N\"\n\"normal(Q)\" = \"{Q}.R\"",
            ["railproof.toml:6", "both fit `normal(p1)`"],
        ),
        ("[naming]\n\"normal(p1)\" = \"p1.N\"", ["x.prin:1", "no entry for `normal(p2)`"]),
    ] {
        refuses_file("railproof.toml", &with(lines), &parts);
    }
}

#[test]
fn faults_in_principles() {
    for (formula, cause) in [
        ("forall p in point: nromal(p)", "did you mean `normal`?"),
        ("forall p in pont: normal(p)", "did you mean `point`?"),
        ("forall p in point: normal(p, p)", "takes 1 argument, not 2"),
        ("forall p in point: point(p, p) -> K1", "takes 1 argument, not 2"),
        ("forall p in point: point(q) -> K1", "`q` is neither a variable nor an object"),
        ("forall p in point: p", "an object, not a formula"),
        ("forall p in point, p in point: K1", "already bound"),
        ("p1.NN", "did you mean `p1.N`?"),
        ("prev(K1, K2)", "does not take 2 formulas"),
        ("K1 K2", "expected `;`"),
        ("after 99999999999 scans K1", "limit"),
        ("K1; principle p \"\" K2", "the name `p` is taken"),
        ("d; define d := !d", "in terms of itself"),
        ("o; observer o := !o", "its own value in the same scan"),
    ] {
        refuses_file("x.prin", &format!("\nprinciple p \"Title\" {formula};"), &["x.prin:2", cause]);
    }
}

#[test]
fn an_object_whose_relay_is_missing_counts_only_where_it_is_asked_for() {
    refuses_file("yard.pl", "point(p1). point(p3).", &["railproof.toml:5", "`normal(p3)` needs the relay `p3.N`"]);
    let guarded = "principle p \"\" forall p in point: !normal(p) & !reverse(p) -> !worked(p);";
    project("point(p1). point(p3). worked(p1).", guarded).run(&["verify", "."]).exits(0);
}

#[test]
fn prolog_that_does_not_answer() {
    for (rule, cause) in [
        ("point(p3", "yard.pl:3"),
        ("point(P) :- point(P).", "yard.pl:"),
        ("point(_) :- throw(oops).", "oops"),
        ("point(_) :- halt.", "halt"),
        (":- halt.", "halt"),
    ] {
        refuses_file("yard.pl", &format!("{YARD}{rule}\n"), &[cause]);
    }
}

#[test]
fn assumptions_that_contradict_each_other() {
    for (first, second) in [("K1", "!K1"), ("p1.N", "p1.R"), ("prev(K1)", "!prev(p1.N)")] {
        let principles = format!("assume idle \"\" K2;\nassume a \"\" {first};\nassume b \"\" {second};\n{SOUND}");
        refuses_file("x.prin", &principles, &["x.prin:2", "`a`, `b` contradict each other"]);
    }
}

#[test]
fn assumptions_that_leave_a_relay_circuit_no_settled_state() {
    let verify = |assumption: &str| {
        let principles = format!("assume a \"\" {assumption}; principle p \"\" !1C;");
        let desk = Desk::with(&[("x.trk", "(RELAY 1B 1A) (RELAY 1C 1B)"), ("x.prin", &principles)]);
        desk.run(&["verify", "x.trk", "--principles", "x.prin"])
    };
    verify("1A").exits(1);
    verify("1A & !1C").refuses(&["x.prin:1", "no settled state"]);
}
