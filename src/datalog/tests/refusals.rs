//! Programs that must be refused, each at its own line.

use super::run;

#[test]
fn each_fault_is_named_at_its_clause() {
    let cases = [
        ("out(X, Y) :- p(X).", "unsafe variable `Y`"),
        ("out(X) :- \\+ p(X).", "unsafe variable `X`"),
        ("out(X) :- p(X), \\+ p(Typo).", "unsafe variable `Typo`"),
        ("out(X) :- p(X), Y < 3.", "unsafe variable `Y`"),
        ("out(X) :- p(X) ; p(_).", "unsafe variable `X`"),
        ("out(X, N) :- aggregate_all(count, p(X), N).", "unsafe variable `X`"),
        ("out(X) :- q(X).", "unknown predicate `q/1`"),
        ("out(X) :- p(X, X).", "there is `p/1`"),
        ("out(X) :- p(X), fail, q(X).", "unknown predicate `q/1`"),
        ("out(X) :- p(X), \\+ r(X). r(X) :- out(X).", "a cycle through negation: `out` needs `r` needs `out`"),
        ("out(X) :- p(X), \\+ (p(Y), out(Y)).", "a cycle through negation: `out` needs `out`"),
        ("out(N) :- aggregate_all(count, out(_), N).", "a cycle through an aggregate"),
        (":- table out(min). out(1). out(Y) :- out(X), Y is 5 - X.", "before the recursion has settled it"),
        (":- table out(min). out(1). out(0) :- out(X), X > 0.", "before the recursion has settled it"),
        (":- demand d(+). d(X) :- p(X). out(X) :- d(X).", "`d/1` is computed on demand"),
        ("out(0). out(Y) :- out(X), Y is X + 1.", "the recursion of `out/1` has not ended"),
        ("out(2). out(Y) :- out(X), Y is X * X.", "more than 12 digits"),
        ("out(Y) :- Y is 1 / 0.", "divides by zero"),
        ("out(X) :- p(X), X < 3.", "met the symbol `a`"),
        ("out(X) :- p(X), X <= 3.", "write `=<`"),
        ("out(X) :- p(X), X < 200m.", "letters follow this number"),
        ("out(0.1234567).", "cannot be held exactly"),
        ("out(X) :- p(f(X)).", "only a variable, a symbol or a number"),
        ("out(X) :- p(X)", "found the end of the file"),
        ("out('a).", "not closed"),
        (":- initialization(main).", "unknown declaration"),
        ("%| severity: error\nout(a).", "no `rule:` line"),
        ("%| rule: Nothing follows", "no clause follows"),
        ("%| message: {Y}\n%| rule: R\nout(X) :- p(X).", "not a variable of the head"),
    ];
    for (text, cause) in cases {
        let error = run(&format!("p(a).\n{text}")).expect_err(text);
        assert!(error.to_string().starts_with("rules.dl:2:") && error.to_string().contains(cause), "{text}: {error}");
        assert!(error.hint.is_some(), "{text}");
    }
}

#[test]
fn size_has_limits_but_long_programs_are_ordinary() {
    let check = || {
        let deep = format!("out(X) :- X is {}1{}.", "(".repeat(5000), ")".repeat(5000));
        assert!(run(&deep).unwrap_err().message.contains("nested more than"));
        let wide = format!("p. out :- p{}.", ", (p ; p)".repeat(40));
        assert!(run(&wide).unwrap_err().message.contains("alternatives"));
        assert_eq!(run(&format!("out(X) :- X is 0{}.", " + 1".repeat(5000))).unwrap(), "5000");
        let facts: String = (0..5000).map(|n| format!("p({n}).")).collect();
        assert_eq!(run(&format!("{facts} out(N) :- aggregate_all(count, p(_), N).")).unwrap(), "5000");
    };
    std::thread::Builder::new().stack_size(crate::source::limits::STACK_BYTES).spawn(check).unwrap().join().unwrap();
}
