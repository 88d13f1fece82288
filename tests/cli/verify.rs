//! `verify` and `simulate` on sound input: verdicts, traces, engines and selection.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::{Desk, Ran, repository, shared};

const NAMING: &str = "[naming]\n\"normal(P)\" = \"{P}.N\"\n\"reverse(P)\" = \"{P}.R\"\n";
const POINTS: &str = "init p1.N = true, p1.R = false, p2.N = true, p2.R = false;
p1.N := K1; p1.R := !K1; p2.N := K2; p2.R := K3;";

pub fn project(yard: &str, principles: &str) -> Desk {
    let settings = format!("ladder = \"x.lad\"\nyard = \"yard.pl\"\nprinciples = [\"x.prin\"]\n{NAMING}");
    Desk::with(&[("railproof.toml", &settings), ("x.lad", POINTS), ("yard.pl", yard), ("x.prin", principles)])
}

/// Each condition as `principle(objects) verdict`.
pub fn verdicts(ran: &Ran) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let line = |it: &Value| {
        let objects: Vec<String> = it["objects"].as_array().unwrap().iter().map(text).collect();
        format!("{}({}) {}", text(&it["principle"]), objects.join(","), text(&it["verdict"]))
    };
    ran.json()["conditions"].as_array().unwrap().iter().map(line).collect()
}

pub fn example(name: &str) -> String {
    repository("yards").join(name).to_str().unwrap().to_owned()
}

fn check(ladder: &str, principles: &str, more: &[&str]) -> Ran {
    Desk::with(&[("x.lad", ladder), ("x.prin", principles)])
        .run(&[&["verify", "x.lad", "--principles", "x.prin", "--json"], more].concat())
}

#[test]
fn the_examples_end_as_they_say() {
    let desk = Desk::with(&[]);
    desk.run(&["verify", &example("two-platform"), "--strict"]).exits(0).says(" 0 violated, 0 unknown");
    desk.run(&["verify", &example("two-platform-fault")]).exits(1).says("locked(ts3b_out) -> normal(p3)");
    desk.run(&["verify", &example("two-platform-naive")]).exits(1).says("False in scan 1: occupied(ts2a)");
}

#[test]
fn a_trace_has_only_the_inputs_that_matter_and_replays() {
    let desk =
        Desk::with(&[("x.lad", "init A = false, B = false;\nC := B & K & !L; B := A & J; A := I | A; D := M & N;")]);
    let ran = desk.run(&["verify", "x.lad", "--check", "!C", "--json"]).exits(1);
    let inputs: Vec<Value> = ran.json()["conditions"][0]["trace"]["scans"]
        .as_array()
        .unwrap()
        .iter()
        .map(|scan| scan["inputs"].clone())
        .collect();
    assert_eq!(inputs, [json!({"I": true}), json!({"J": true}), json!({"K": true})]);
    desk.write("result.json", &ran.stdout);
    desk.run(&["simulate", "x.lad", "result.json", "--check", "!C"]).exits(1).says("Scan 3 violates check");
    desk.write("calm.json", r#"{"scans": [{"inputs": {"I": true}}, {}]}"#);
    assert_eq!(
        desk.run(&["simulate", "x.lad", "calm.json", "--json"]).exits(0).json()["trace"]["scans"][1]["coils"]["A"],
        true
    );
    desk.write("wrong.json", r#"{"scans": [{"inputs": {"A": true}}]}"#);
    desk.run(&["simulate", "x.lad", "wrong.json"]).refuses(&["`A` is not an input"]);
}

#[test]
fn a_violation_names_its_conjunct_and_an_unknown_start() {
    let ran = check("X := X; Y := true;", "principle p \"\" Y & !X & (X | !X);", &[]).exits(1);
    assert_eq!(ran.json()["conditions"][0]["conjunct"], "!X");
    assert_eq!(ran.json()["conditions"][0]["trace"]["initial"], json!({"X": true}));
}

#[test]
fn plain_induction_leaves_a_hint_and_uses_only_proved_invariants() {
    let ladder = "init A = false, B = false; B := A; A := A & K;";
    let ran = check(ladder, "principle p \"\" !B;", &["--engine", "induction"]).exits(3);
    assert_eq!(verdicts(&ran), ["p() unknown"]);
    assert_eq!(
        (&ran.json()["conditions"][0]["hint"]["before"]["A"], &ran.json()["conditions"][0]["hint"]["after"]["B"]),
        (&json!(true), &json!(true))
    );
    check(ladder, "principle p \"\" !B; invariant i \"\" !A;", &["--engine", "induction"]).exits(0);
    check(ladder, "principle p \"\" !B;", &[]).exits(0);
    check(ladder, "principle p \"\" !B;", &["--engine", "bmc"]).exits(3);
    for engine in ["induction", "auto"] {
        let ran = check(
            "init A = false, B = false; B := A; A := K;",
            "principle p \"\" !B; invariant i \"\" !A;",
            &["--engine", engine],
        )
        .exits(1);
        assert_eq!(verdicts(&ran)[1], "i() violated");
        assert_ne!(verdicts(&ran)[0], "p() proved");
    }
}

#[test]
fn the_scan_before_an_induction_step_may_differ_from_its_first() {
    let principles = "principle p \"\" after 1 scans !X; assume a \"\" prev(prev(X));";
    let ladder = "init T = false; X := !T & A; T := !T;";
    assert_eq!(verdicts(&check(ladder, principles, &["--engine", "induction"])), ["p() unknown"]);
    assert_eq!(verdicts(&check(ladder, principles, &[])), ["p() violated"]);
}

#[test]
fn found_invariants_make_plain_induction_enough() {
    let desk = Desk::with(&[("x.lad", "init A = false, \"B 1\" = false; \"B 1\" := A; A := A & K;")]);
    let verify = |more: &[&str]| desk.run(&[&["verify", "x.lad", "--check", "!\"B 1\""], more].concat());
    verify(&["--invariants", "found.prin"]).exits(0);
    verify(&["--engine", "induction"]).exits(3);
    verify(&["--engine", "induction", "--principles", "found.prin"]).exits(0);
}

#[test]
fn conditions_are_the_bindings_that_the_yard_leaves_open() {
    let yard = "point(p1). pair(p1, p2). route(r).\npoint(p2). other(A, B) :- A \\== B. lone(P) :- \\+ pair(P, _).";
    let principles = "define both(p) := normal(p) & reverse(p);
        principle one_lie \"\" forall p in point: !both(p);
        principle paired \"\" forall a in point, b in point: pair(a, b) -> normal(a) | reverse(a);
        principle others \"\" forall b in point: forall a in point: other(a, b) & a != p2 -> !both(a);
        principle lone \"\" forall p in point: lone(p) -> exists q in point: pair(q, p) & !both(q);";
    let ran = project(yard, principles).run(&["verify", ".", "--json"]).exits(1);
    assert_eq!(
        verdicts(&ran),
        [
            "one_lie(p1) proved",
            "one_lie(p2) violated",
            "paired(p1,p2) proved",
            "others(p2,p1) proved",
            "lone(p2) proved"
        ]
    );
}

#[test]
fn an_entry_for_one_object_wins_and_any_name_is_one_piece() {
    let settings = "ladder = \"x.lad\"\nyard = \"y.pl\"\nprinciples = \"x.prin\"\n[naming]\n\"on(T)\" = \"{T}.X\"\n\"on('A')\" = \"!B\"";
    let desk = Desk::with(&[
        ("railproof.toml", settings),
        ("x.lad", "\"1 | (2).X\" := true; A.X := false; B := false;"),
        ("y.pl", "t('1 | (2)'). t('A')."),
        ("x.prin", "principle p \"\" forall t in t: on(t);"),
    ]);
    assert_eq!(verdicts(&desk.run(&["verify", ".", "--json"]).exits(0)), ["p(1 | (2)) proved", "p(A) proved"]);
}

#[test]
fn grounding_follows_the_relations_and_not_the_product_of_the_sorts() {
    // Every triple would be 27 billion bindings, far past the limit on steps.
    let yard: String = (0..3000).map(|n| format!("node(n{n}). link(n{n}, n{}).\n", n + 1)).collect();
    let principles =
        "principle chain \"\" forall a in node, c in node, b in node: link(a, b) & link(b, c) -> p1.N | p1.R;
        principle hidden \"\" forall a in node, c in node: (exists b in node: link(a, b) & link(b, c)) -> p1.N | p1.R;";
    assert_eq!(
        project(&yard, principles).run(&["verify", ".", "--json"]).exits(0).json()["summary"]["proved"],
        2 * 2998
    );
}

#[test]
fn elapsed_time_is_known_from_a_timer_that_is_long_enough() {
    let principles = "principle p \"\" FREE -> lasted(!HR, 120 s);";
    check("FREE := ton(!HR, 2 min);", principles, &[]).exits(0);
    check("FREE := ton(!HR, 119 s);", principles, &[]).exits(1);
    check("FREE := ton(!HR | K, 120 s);", principles, &[]).exits(1);
    for (duration, status) in [(120, 0), (119, 1)] {
        let settings = "ladder = \"x.lad\"\nprinciples = \"x.prin\"\nscan_time = \"1 s\"";
        let ladder = format!("FREE := ton(!HR, {duration} s);");
        Desk::with(&[("railproof.toml", settings), ("x.lad", &ladder), ("x.prin", principles)])
            .run(&["verify", "."])
            .exits(status);
    }
}

#[test]
fn observers_keep_state_of_their_own() {
    let principles = "observer odd := A ^ prev(odd); choice skip;
        principle agrees \"\" X <-> odd; principle free \"\" !skip;";
    assert_eq!(
        verdicts(&check("init X = false; X := X ^ A;", principles, &[]).exits(1)),
        ["agrees() proved", "free() violated"]
    );
}

#[test]
fn hollow_passes_are_reported() {
    let vacuity = |ran: Ran| ran.json()["vacuity"][0]["kind"].clone();
    let at_stop = "init HR = false; HR := HR & CLEAR;";
    assert_eq!(vacuity(check(at_stop, "principle p \"\" HR -> CLEAR;", &[]).exits(0)), "premise_never_holds");
    assert!(
        check(at_stop, "principle p \"\" HR -> CLEAR;", &["--strict"]).exits(3).stderr.contains("`HR` is always off")
    );
    assert_eq!(
        verdicts(&check(at_stop, "reachable r \"\" HR; reachable s \"\" CLEAR;", &[]).exits(1)),
        ["r() violated", "s() proved"]
    );
    let ran =
        check("init A = false, B = false; C := B; B := A; A := true;", "assume a \"\" !C; principle p \"\" !C;", &[])
            .exits(3);
    assert_eq!(ran.json()["vacuity"][0]["scans"], 2);
    let desk = project(
        "point(p1). slip(P) :- point(P), P \\== p1.",
        "principle p \"\" forall p in slip: normal(p); principle q \"\" true;",
    );
    assert_eq!(vacuity(desk.run(&["verify", ".", "--json"]).exits(0)), "no_condition");
    desk.write("x.prin", "principle p \"\" forall p in slip: normal(p);");
    desk.run(&["verify", "."]).exits(3).says("p has no condition");
}

#[test]
fn shards_share_out_the_conditions_and_threads_change_nothing() {
    let (desk, yard) = (Desk::with(&[]), example("two-platform-fault"));
    let run = |more: &[&str]| desk.run(&[&["verify", &yard, "--json"], more].concat());
    let whole = run(&["--jobs", "1"]).exits(1);
    assert_eq!(whole.stdout, run(&["--jobs", "5"]).stdout);
    let (mut all, mut shards) =
        (verdicts(&whole), ["1/3", "2/3", "3/3"].map(|shard| verdicts(&run(&["--shard", shard]))).concat());
    all.sort();
    shards.sort();
    assert_eq!(shards, all);
    assert!(
        verdicts(&run(&["--only", "points_have_one_lie"]).exits(0))
            .iter()
            .all(|line| line.starts_with("points_have_one_lie("))
    );
}

/// A counter of 40 bits, whose top bit no search reaches.
pub fn endless() -> Desk {
    let rungs: String = (0..40)
        .map(|bit| format!("init B{bit} = false; C{} := C{bit} & B{bit}; B{bit} := B{bit} ^ C{bit};\n", bit + 1))
        .collect();
    Desk::with(&[("x.lad", &rungs), ("x.prin", "principle hard \"\" !B39; principle easy \"\" !B1;")])
}

#[test]
fn a_time_limit_reports_what_is_decided() {
    let ran = endless().run(&["verify", "x.lad", "--principles", "x.prin", "--json", "--timeout", "2"]).exits(1);
    assert_eq!(verdicts(&ran), ["hard() unknown", "easy() violated"]);
    assert_eq!(ran.json()["ending"], "timed_out");
}

#[test]
fn a_tptp_property_reads_the_inputs_of_the_next_scan() {
    let property = |formula: &str| {
        format!(
            "fof(ax,axiom, {}).\nfof(ax,conjecture, ({formula}) & $true) .",
            formula.replace("_1", "_0").replace("_2", "_1")
        )
    };
    let desk = Desk::with(&[
        ("ladder", "fof(ax,axiom, vX_1 <=> vA_0).\nfof(ax,axiom, vY_1 <=> (vY_0 & vX_1))."),
        ("all/follows.tptp", &property("vX_2 <=> vA_1")),
        ("all/same state.tptp", &property("vX_1 <=> vA_1")),
        ("all/stays.tptp", &property("~ vY_1")),
        ("all/.stays.tptp.swp", "\0"),
    ]);
    for engine in ["auto", "induction"] {
        let ran = desk.run(&["verify", "ladder", "--principles", "all", "--json", "--engine", engine]).exits(1);
        assert_eq!(verdicts(&ran), ["follows() proved", "same state() violated", "stays() proved"]);
    }
    desk.write("all/more.tptp", "fof(ax,axiom, $false).\nfof(ax,conjecture, vX_1).");
    desk.run(&["verify", "ladder", "--principles", "all"])
        .refuses(&["more.tptp:1", "not the conjecture one state earlier"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_stations_give_their_expected_verdicts_and_certificates() {
    let faults = ["approach", "early-release", "opposing", "point-lock", "track"].map(|fault| format!("fault-{fault}"));
    for station in ["loop", "line-4x2"].map(String::from).into_iter().chain(faults) {
        let (desk, folder) = (Desk::with(&[]), shared("stations").join(&station));
        let expected: Value = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
        let result = desk.run(&["verify", folder.to_str().unwrap(), "--json", "--certificate", "evidence"]).json();
        let (mut counts, mut violated) = (BTreeMap::<&str, usize>::new(), Vec::new());
        for condition in result["conditions"].as_array().unwrap() {
            *counts.entry(condition["principle"].as_str().unwrap()).or_default() += 1;
            if condition["verdict"] != "proved" {
                violated.push(Value::from(
                    [&[condition["principle"].clone()], &condition["objects"].as_array().unwrap()[..]].concat(),
                ));
            }
        }
        violated.sort_by_key(Value::to_string);
        assert_eq!(
            (json!(counts), json!(violated)),
            (expected["conditions"].clone(), expected["violated"].clone()),
            "{station}"
        );
        assert_eq!((&result["counts"]["rungs"], &result["summary"]["unknown"]), (&expected["rungs"], &json!(0)));
        desk.run(&["recheck", "evidence"]).exits(0);
    }
}
