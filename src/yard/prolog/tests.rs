//! Tests of Prolog yards, from text to rows.

use std::collections::BTreeSet;

use super::engine::Engine;
use super::*;
use crate::source::Result;
use crate::yard::{Argument, Question};

fn program(text: &str) -> Result<Program> {
    let mut program = Program::default();
    program.consult(&Source::new("yard.pl", text))?;
    program.check().map(|()| program)
}

/// `p s _ =a` asks `p` about the sort `s`, anything, and the object `a`.
fn question(words: &str) -> Question {
    let mut words = words.split(' ');
    let predicate = words.next().unwrap().to_owned();
    let argument = |word: &str| match word.strip_prefix('=') {
        Some(object) => Argument::Object(object.into()),
        None if word == "_" => Argument::Any,
        None => Argument::OfSort(word.into()),
    };
    Question { predicate, arguments: words.map(argument).collect() }
}

fn ask(text: &str, questions: &[&str]) -> Result<Vec<String>> {
    let answers = program(text)?.answer(&questions.iter().map(|words| question(words)).collect::<Vec<_>>())?;
    Ok(answers.iter().map(|rows| rows.iter().map(|row| row.join("-")).collect::<Vec<_>>().join(" ")).collect())
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = ask(text, &["p _"]).expect_err(text);
    assert!(error.message.contains(cause), "{text}: {error}");
    assert_eq!(error.place.as_ref().map(Place::line), Some(line), "{text}: {error}");
    assert!(error.hint.is_some(), "{text}: {error}");
}

#[test]
fn clauses_that_lie_apart_are_all_kept_in_order() {
    let text = "p(b). q(1). p('A 1'). r(X) :- p(X), atom(X). q(2.5). p(\"T1\"). r(z). p(f(x, -1)). p('é''\\\\').";
    let rows = ask(text, &["p _", "q _", "r _"]).unwrap();
    assert_eq!(rows, ["b A 1 T1 f(x,-1) é'\\", "1 2.5", "b A 1 é'\\ z"]);
}

#[test]
fn a_question_means_the_ground_goal() {
    let text = "s(a). s(b). n(1). n(2). needs(a, b).
        other(A, B) :- A \\== B.
        free(R, P) :- \\+ needs(R, P).
        first(X) :- s(X), !.
        kind(X, Y) :- ( needs(X, _) -> Y = a ; Y = b ).
        any(_, b).
        via(A, B) :- s(A), other(A, B).
        big(N) :- N > 1.";
    let questions = ["other s s", "free s s", "first s", "kind s s", "any s s", "via s s", "big n", "big =2"];
    let rows = ["a-b b-a", "a-a b-a b-b", "a b", "a-a b-b", "a-b b-b", "b-a a-b", "2", "2"];
    assert_eq!(ask(text, &questions).unwrap(), rows);
}

const ROUTES: &str = ":- use_module(library(lists)).
    :- dynamic flank/2, spare/1.
    :- op(700, xfx, feeds).
    route(r1, [t1, t2]). route(r2, [t2, t3, t4]).
    t1 feeds t2. t2 feeds t3. t3 feeds t1.
    metres(t1, 100). metres(t2, 250). metres(t3, 50). metres(t4, 0x10).
    over(R, T) :- route(R, Ts), member(T, Ts).
    total(R, M) :- route(R, Ts), maplist(metres, Ts, Ms), sum_list(Ms, M).
    long(R) :- route(R, _), aggregate_all(count, over(R, _), N), N * 2 - 1 >= 5.
    shared(T) :- setof(R, over(R, T), Rs), length(Rs, 2).
    used(N) :- setof(T, R^over(R, T), Ts), length(Ts, N).
    reach(A, B) :- walk(A, B, [A]).
    walk(A, B, Seen) :- A feeds C, \\+ memberchk(C, Seen), ( B = C ; walk(C, B, [C|Seen]) ).
    label(L) :- route(R, [T|_]), atomic_list_concat([R, T, 7], '.', L).
    part(P) :- atomic_list_concat(Ps, '.', 'a.bc.d'), nth1(2, Ps, P).
    sorted(X) :- msort([cc, aa, cc], L), reverse(L, [_, X|_]).
    unguarded(R) :- route(R, _), forall(over(R, T), \\+ flank(R, T)), \\+ spare(R).
    caught(X) :- catch(throw(ball(X0)), ball(X0), X = yes).
    caught(X) :- catch(_ is foo + 1, error(type_error(_, _), _), X = typed).
    apart(A, B) :- dif(A, B), route(A, _), route(B, _).
    square(S) :- between(1, 3, N), S is N ^ 2.
    into(A) :- metres(T, 250), A feeds T, atom(A).";

const ROUTE_ROWS: &[(&str, &str)] = &[
    ("over _ _", "r1-t1 r1-t2 r2-t2 r2-t3 r2-t4"),
    ("total _ _", "r1-350 r2-316"),
    ("long _", "r2"),
    ("shared _", "t2"),
    ("used _", "4"),
    ("reach _ _", "t1-t2 t1-t3 t2-t3 t2-t1 t3-t1 t3-t2"),
    ("label _", "r1.t1.7 r2.t2.7"),
    ("part _", "bc"),
    ("sorted _", "cc"),
    ("unguarded _", "r1 r2"),
    ("caught _", "yes typed"),
    ("apart _ _", "r1-r2 r2-r1"),
    ("square _", "1 4 9"),
    ("into _", "t1"),
    ("spare _", ""),
];

#[test]
fn rules_have_lists_arithmetic_negation_and_aggregates() {
    let (questions, rows): (Vec<_>, Vec<_>) = ROUTE_ROWS.iter().copied().unzip();
    assert_eq!(ask(ROUTES, &questions).unwrap(), rows);
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_loads_the_export_and_finds_the_same_rows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("yard.pl");
    let mut text = program(ROUTES).unwrap().text();
    for (words, _) in ROUTE_ROWS {
        let Question { predicate, arguments } = question(words);
        let row = ["A", "B"][..arguments.len()].join(",");
        text += &format!(
            ":- findall(R, ({predicate}({row}), atomic_list_concat([{row}], -, R)), Rs), \
             atomic_list_concat(Rs, ' ', Line), writeln(Line).\n"
        );
    }
    std::fs::write(&path, text).unwrap();
    let output = std::process::Command::new("swipl").args(["-q", "-g", "halt"]).arg(&path).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let rows: Vec<_> = ROUTE_ROWS.iter().map(|(_, rows)| *rows).collect();
    assert_eq!(String::from_utf8_lossy(&output.stdout).lines().collect::<Vec<_>>(), rows);
}

#[test]
fn an_export_reads_back_as_itself() {
    let text = program(ROUTES).unwrap().text();
    let (questions, rows): (Vec<_>, Vec<_>) = ROUTE_ROWS.iter().copied().unzip();
    assert_eq!(ask(&text, &questions).unwrap(), rows);
}

#[test]
fn the_library_calls_only_what_is_allowed() {
    let clauses = LIBRARY.definitions.values().flat_map(|definition| &definition.clauses);
    for clause in clauses {
        clause.body.iter().for_each(|body| LIBRARY.check_goal(body, &clause.place).unwrap());
    }
}

#[test]
fn bad_text_is_refused_at_its_line() {
    assert_refused("p(a).\np(b)\np(c).", 2, "expected an operator or a full stop");
    assert_refused("p(a).\np(b", 2, "the end of the file");
    assert_refused("p(a).\np('b).\n", 2, "never closed");
    assert_refused("p(a).\n/* p(b).", 2, "never ends");
    assert_refused("p(a).\np(1A).", 2, "not a number");
    assert_refused("p(a).\np(T1).", 2, "`T1` is a variable");
    assert_refused("p(a),\np(b).", 1, "joined by a comma");
    assert_refused("p(a).\natom(b).", 2, "built in");
    assert_refused("p(a).\nq(X) :-\n  pp(X).", 3, "unknown predicate `pp/1`");
    assert_refused("p(a).\nq :- \\+ findall(X, p(X, _), _).", 2, "unknown predicate `p/2`");
    assert_refused("p(a).\n:- halt.", 2, "not allowed");
    assert_refused("p(a).\np(b) :- halt(0).", 2, "not allowed");
    assert_refused("p(a) :- write(hello).", 1, "not allowed");
}

#[test]
fn deep_terms_are_refused_and_long_lists_are_not() {
    let deep = std::thread::Builder::new().stack_size(crate::source::limits::STACK_BYTES).spawn(|| {
        assert_refused(&format!("p({}a{}).", "f(".repeat(5000), ")".repeat(5000)), 1, "nested");
        assert_refused(&format!("p(1{}).", "+1".repeat(5000)), 1, "nested");
    });
    deep.unwrap().join().unwrap();
    let text = format!("all([{}end]). p(X) :- all(L), last(L, X).", "item, ".repeat(20_000));
    assert_eq!(ask(&text, &["p _"]).unwrap(), ["end"]);
}

#[test]
fn a_failure_while_running_names_its_clause() {
    assert_refused("p(X) :- q(X).\nq(a).\nq(_) :- throw(broken).", 3, "throws `broken`");
    assert_refused("p(X) :- q(X).\nq(X) :- X is a + 1.", 2, "type_error");
    assert_refused("p(a).\np(f(_)).", 2, "not ground");
    assert_refused("p(X) :- q(X).\nq(X) :- G = missing(X), catch(G, _, true).", 2, "unknown predicate `missing/1`");
    assert_refused("p(a) :- G = halt, G.", 1, "not allowed");
}

#[test]
fn a_loop_ends_at_the_limit() {
    assert_refused("p(X) :- q(X).\nq(X) :- catch(q(X), _, true), X = a.", 2, "may loop");
    assert_refused("p(a) :- repeat.", 1, "may loop");
}

#[test]
fn growth_ends_before_memory_does() {
    assert_refused("p(X) :- q(ab, X).\nq(A, X) :- atom_concat(A, A, B), q(B, X).", 2, "may loop");
    assert_refused("p(X) :- q(3, X).\nq(A, X) :- B is A * A, q(B, X).", 2, "too large");
    assert_refused("p(X) :- X is 9 ^ 9 ^ 9 ^ 9.", 1, "too large");
    assert_refused("p(X) :- X = f(X).", 1, "may loop");
}

#[test]
fn files_shell_and_network_are_out_of_reach() {
    let folder = tempfile::tempdir().unwrap();
    let (secret, made) = (folder.path().join("secret.pl"), folder.path().join("made"));
    std::fs::write(&secret, "p(secret).").unwrap();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let atom = |text: String| Term::Atom(text).to_string();
    let write = format!("open({}, write, _)", atom(made.display().to_string()));
    let goals = [
        format!("open({}, read, _)", atom(secret.display().to_string())),
        format!("consult({})", atom(secret.display().to_string())),
        format!("shell({})", atom(format!("touch {}", made.display()))),
        format!("socket_client_open('127.0.0.1':{}, _, [])", listener.local_addr().unwrap().port()),
        format!("builtins:{write}"),
        write.clone(),
    ];
    for goal in &goals {
        assert_refused(&format!("p(a) :- {goal}."), 1, "not allowed");
        assert_refused(&format!("p(a) :- call({goal})."), 1, "not allowed");
        assert_refused(&format!("p(a). :- {goal}."), 1, "not allowed");
        assert_refused(&format!("p(a). :- initialization({goal})."), 1, "not allowed");
    }
    let built: String = goals.iter().map(|goal| format!("goal({goal}). ")).collect();
    let every = format!("{built} p(N) :- findall(G, goal(G), Gs), nth0(N, Gs, G), call(G).");
    let program = program(&every).unwrap();
    for number in 0..goals.len() {
        let error = program.answer(&[question(&format!("p ={number}"))]).unwrap_err();
        assert!(error.message.contains("not allowed"), "{error}");
    }
    assert_refused(&format!("p(a) :- maplist(call, [(true, \\+ {write})])."), 1, "not allowed");
    assert_refused(&format!("p(a) :- G = run_exists(_, {write}), bagof(_, G, _)."), 1, "unknown predicate");
    for library in ["files", "os", "sockets", "process"] {
        assert_refused(&format!("p(a). :- use_module(library({library}))."), 1, "not allowed");
    }
    assert!(!made.exists());
    assert!(listener.accept().is_err());
}

/// Rules `p0`, `p1`… over the facts `e` and `f` and each other, with goals in any order.
fn random_rules(random: &mut fastrand::Rng, count: usize) -> String {
    let mut text = String::from("s(a). s(b). s(c). e(a, b). f(c, c).\n");
    for table in ["e", "f"].repeat(3) {
        text += &format!("{table}({}, {}).\n", random.char('a'..='c'), random.char('a'..='c'));
    }
    for rule in (0..count).flat_map(|rule| vec![rule; 1 + rule % 2]) {
        let mut goal = || {
            let [x, y, z] = [(); 3].map(|()| random.choice(["A", "B", "A", "B", "C", "b"]).unwrap());
            match random.usize(..16) {
                0 => format!("\\+ e({x}, {y})"),
                1 => format!("{x} {} {y}", random.choice(["\\==", "==", "\\=", "=", "@<", "@>="]).unwrap()),
                2 => format!("( e({x}, {y}) ; f({y}, {z}) )"),
                3 => format!("( f({x}, {y}) -> s({z}) ; e({x}, {z}) )"),
                4 => random.choice(["!", "once(e(C, A))", "findall(D, e(A, D), [B|_])"]).unwrap().to_owned(),
                5 => format!("member({x}, [a, {y}])"),
                6..=8 if rule > 0 => format!("p{}({x}, {y})", random.usize(rule.saturating_sub(4)..rule)),
                _ => format!("{}({x}, {y})", random.choice(["e", "f"]).unwrap()),
            }
        };
        text += &format!("p{rule}(A, B) :- {}, {}, {}.\n", goal(), goal(), goal());
    }
    text
}

#[test]
fn every_shortcut_agrees_with_scryer_on_the_ground_goals() {
    let count = 400;
    let text = random_rules(&mut fastrand::Rng::with_seed(7), count);
    let program = program(&text).unwrap();
    let questions: Vec<_> = (0..count).map(|rule| question(&format!("p{rule} s s"))).collect();
    let ids: Vec<_> = questions.iter().map(|question| program.find(&question.predicate, 2).unwrap()).collect();
    let objects = ["a", "b", "c"].map(Term::atom);
    let (mut engine, mut joins) = (Engine::new(&program, ids.clone()), join::Joins::new(&program));
    let (mut joined, mut generated) = (0, 0);
    for ((&id, rows), question) in ids.iter().zip(program.answer(&questions).unwrap()).zip(&questions) {
        let ground = engine.ask(id, &[Some(&objects), Some(&objects)]).ok().unwrap();
        let ground: BTreeSet<Vec<_>> = ground.iter().map(|row| row.iter().map(Term::name).collect()).collect();
        assert_eq!(rows.into_iter().collect::<BTreeSet<_>>(), ground, "{} of\n{text}", question.predicate);
        joined += usize::from(joins.can_answer(id));
        generated += usize::from(modes::generates(&program, id, &[false, false]));
    }
    assert!(20 < joined && joined < generated && generated < count - 20, "{joined} joined, {generated} generated");
}
