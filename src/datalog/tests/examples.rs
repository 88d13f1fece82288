//! Small programs whose answers are known.

use super::{program, run, written};
use crate::datalog::{Engine, Facts, Number, Predicate, Program, Severity};
use crate::source::Source;

const RING: &str = "e(a, b, 1). e(b, c, 2.5). e(c, a, 1). e(a, c, 5). e(c, d, 0.5).\n";

fn gives(text: &str, rows: &str) {
    assert_eq!(run(text).unwrap(), rows, "{text}");
}

#[test]
fn a_limit_is_met_at_exactly_its_value() {
    gives("out(L) :- L is 0.1 + 0.2 + 199.7, L >= 200, L =< 200.0, L = 200.", "200");
    gives(
        "out(A, B, C, D) :- A is 1 / 3, B is -2 / 3, C is abs(1.5 * -1.5), D is min(1, 2) - max(3, -(4)).",
        "0.333333 -0.666667 2.25 -2",
    );
    assert_eq!(Number::from_f64(0.1 + 0.2), Number::parse("0.3"));
    assert_eq!(Number::from_f64(f64::NAN), None);
}

#[test]
fn shortest_distances_end_on_a_loop() {
    let rules = "d(X, Y, L) :- e(X, Y, L). d(X, Z, L) :- d(X, Y, A), e(Y, Z, B), L is A + B. out(Y, L) :- d(a, Y, L).";
    for declarations in [":- table d(_, _, min).", ":- table d(_, _, min). :- demand d(+, -, rising)."] {
        gives(&format!("{RING}{declarations}{rules}"), "a 4.5, b 1, c 3.5, d 4");
    }
}

#[test]
fn a_callers_bound_stops_a_rising_recursion() {
    let rules = ":- demand n(+, rising). n(S, S). n(S, M) :- n(S, N), M is N + 1. out(N) :- n(2, N), 5 > N.";
    gives(rules, "2, 3, 4");
}

#[test]
fn aggregates_are_taken_for_each_binding_of_the_shared_variables() {
    let nodes = "n(a). n(b). n(d).";
    gives(&format!("{RING}{nodes} out(X, N) :- n(X), aggregate_all(count, e(X, _, _), N)."), "a 2, b 1, d 0");
    gives(&format!("{RING}{nodes} out(X, N) :- n(X), aggregate_all(max(2 * L), e(X, _, L), N)."), "a 10, b 5");
    gives(&format!("{RING} out(N) :- aggregate_all(sum(L), e(_, _, L), N)."), "10");
}

#[test]
fn a_negated_group_sees_the_variables_around_it() {
    gives(&format!("{RING} out(X, Y) :- e(X, Y, L), \\+ (e(X, _, M), M < L)."), "a b, b c, c d");
    gives(&format!("{RING} out(Y) :- (e(b, Y, _) ; Y = d), not e(Y, _, _)."), "d");
}

#[test]
fn wide_rows_and_odd_symbols_pass_through() {
    let rules = "w(1, 2, 3, 4, 5, 6, 7, 8, 'it''s', \"spår 1\"). v(5, 6, 7, 8, 1).
        out(J, I, H, G, F, E, D, C, B, A) :- w(A, B, C, D, E, F, G, H, I, J), v(E, F, G, H, A).";
    gives(rules, "spår 1 it's 8 7 6 5 4 3 2 1");
}

#[test]
fn a_later_file_cannot_change_an_earlier_files_predicates() {
    let library = Source::new("library.dl", ":- dynamic open/1. own(a). open(a). seen(X) :- own(X) ; open(X).");
    let user = Source::new("user.dl", "own(b). open(c). out(X, Y) :- own(X), seen(Y).");
    let (program, out) = (Program::new(&[library, user], &[]).unwrap(), Predicate::new("out", 2));
    let mut engine = Engine::new(&program, std::slice::from_ref(&out)).unwrap();
    engine.update(&Facts::default()).unwrap();
    assert_eq!(written(&engine.rows(&out)), "b a, b c");
}

#[test]
fn only_what_is_wanted_is_evaluated() {
    gives("n(0). n(M) :- n(N), M is N + 1. out(yes).", "yes");
}

#[test]
fn each_block_of_comments_is_a_rule_with_its_own_rows() {
    let text = "%| rule: Too\n%|   short\n%| severity: Warning\n%| message: {X} is {L} m {{long}\n%| needs: a\n%| needs: b\n\
        %|\n%| Why: because.\nbad(X, L) :- len(X, L), L < 2.\n%| rule: Too long\nbad(X, L) :- len(X, L), L > 2.";
    let mut facts = Facts::default();
    facts.add("len", ["s".into(), Number::from(1).into()]);
    facts.add("len", ["t".into(), Number::from(3).into()]);
    let program = program(text, &facts).unwrap();
    let [short, long] = program.rules() else { panic!("two rules") };
    let mut engine = Engine::new(&program, &[short.predicate.clone(), long.predicate.clone()]).unwrap();
    engine.update(&facts).unwrap();
    assert_eq!(
        (short.title.as_str(), short.severity, short.explanation.as_str()),
        ("Too short", Severity::Warning, "Why: because.")
    );
    assert_eq!(short.values("needs").collect::<Vec<_>>(), ["a", "b"]);
    assert_eq!(short.message(&engine.rows(&short.predicate)[0]), "s is 1 m {long}");
    assert_eq!((long.name.as_str(), written(&engine.rows(&long.predicate))), ("bad", "t 3".to_owned()));
}

#[test]
fn a_row_is_explained_by_facts_and_clauses() {
    let text = ":- table d(_, _, min). :- demand d(+, -, -).\nd(X, Y, L) :- e(X, Y, L).\n\
        d(X, Z, L) :- d(X, Y, A), e(Y, Z, B), L is A + B.\nout(Z) :- d(a, Z, L), L > 2, \\+ e(Z, _, _).";
    let mut facts = Facts::default();
    for (from, to, length) in [("a", "b", 1), ("b", "c", 2), ("a", "c", 9)] {
        facts.add("e", [from.into(), to.into(), Number::from(length).into()]);
    }
    let out = Predicate::new("out", 1);
    let mut engine = Engine::new(&program(text, &facts).unwrap(), std::slice::from_ref(&out)).unwrap();
    engine.update(&facts).unwrap();
    let tree = "out(c)  [rules.dl:4]\n  d(a, c, 3)  [rules.dl:3]\n    e(a, b, 1)  [given]\n    e(b, c, 2)  [given]\n    \
        3 is 1 + 2\n  3 > 2\n  \\+ e(c, _, _)\n";
    assert_eq!(engine.why(&out, &["c".into()]).unwrap().to_string(), tree);
    assert!(engine.why(&out, &["b".into()]).is_none());
}

#[test]
fn the_engine_recovers_when_a_faulty_fact_goes() {
    let facts = |value: crate::datalog::Value| {
        let mut facts = Facts::default();
        facts.add("v", [value]);
        facts
    };
    let out = Predicate::new("out", 1);
    let program = program("out(X) :- v(X), X > 1.", &facts("x".into())).unwrap();
    let mut engine = Engine::new(&program, std::slice::from_ref(&out)).unwrap();
    engine.update(&facts(Number::from(2).into())).unwrap();
    assert!(engine.update(&facts("x".into())).unwrap_err().message.contains("met the symbol `x`"));
    engine.update(&facts(Number::from(3).into())).unwrap();
    assert_eq!(written(&engine.rows(&out)), "3");
}

#[test]
fn a_least_value_goes_with_the_fact_that_it_has_replaced() {
    let mut facts = Facts::default();
    facts.add("seed", [Number::from(10).into()]);
    let text = ":- table out(_, min). out(a, V) :- seed(V). out(b, 5) :- out(a, V), V < 20. out(a, W) :- out(b, V), W is V + 1.";
    let out = Predicate::new("out", 2);
    let mut engine = Engine::new(&program(text, &facts).unwrap(), std::slice::from_ref(&out)).unwrap();
    engine.update(&facts).unwrap();
    assert_eq!(written(&engine.rows(&out)), "a 6, b 5");
    engine.update(&Facts::default()).unwrap();
    assert_eq!(written(&engine.rows(&out)), "");
}
