//! Input past a limit is refused, and input within one is ordinary, under a cap on memory and CPU time.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{Desk, Ran};

/// The caps are far above what is needed. Passing one ends the process with no exit status.
fn capped(desk: &Desk, arguments: &[&str]) -> Ran {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -d 2000000; ulimit -t 120; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_railproof")]);
    command.args(arguments).env("RAYON_NUM_THREADS", "2").current_dir(desk.path("")).output().unwrap().into()
}

fn verify(ladder: &str, principles: &str) -> Ran {
    capped(
        &Desk::with(&[("x.lad", ladder), ("x.prin", principles)]),
        &["verify", "x.lad", "--principles", "x.prin", "--report", "out"],
    )
}

fn nested(open: &str, inside: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), ")".repeat(depth))
}

#[test]
fn long_flat_chains_are_ordinary() {
    let chain =
        |operator: &str, count: usize| (0..count).map(|number| format!("I{number}")).collect::<Vec<_>>().join(operator);
    let series = format!("X := {};", chain(" & ", 100_000));
    verify(&series, "principle p \"\" X -> I77777;").exits(0);
    verify(&series, "principle p \"\" !X;").exits(1);
    verify(&format!("X := {};", chain(" | ", 100_000)), &format!("principle p \"\" X -> {};", chain(" | ", 100_000)))
        .exits(0);
    verify(&format!("X := {}I0;", "!".repeat(100_001)), "principle p \"\" X ^ I0;").exits(0);
    let repeaters: String =
        (1..20_000).map(|number| format!("R{number} := R{} & I{};\n", number - 1, number % 7)).collect();
    verify(&repeaters, "principle p \"\" R19999 -> R0;").exits(0);
}

#[test]
fn nesting_is_allowed_up_to_its_limit() {
    let deep = |depth| nested("A & !(", "B", depth);
    verify(&format!("X := {};", deep(1000)), &format!("principle p \"\" X | ({});", deep(999))).exits(1);
    verify(&format!("X := {};", deep(100_000)), "principle p \"\" X;").refuses(&["x.lad:1", "nested more than 1000"]);
    for open in ["(", "prev(", "at_most_one(", "(forall a in b: "] {
        verify("X := A;", &format!("principle p \"\" {};", nested(open, "X", 100_000)))
            .refuses(&["x.prin:1", "nested more than 1000"]);
    }
    verify(&format!("fof(a,axiom, vX_1 <=> {}).", nested("(", "vA_0", 100_000)), "")
        .refuses(&["nested more than 1000"]);
}

#[test]
fn deep_input_in_the_other_formats_is_refused() {
    let deep = |open: &str, close: &str| format!("{}{}", open.repeat(100_000), close.repeat(100_000));
    let desk = Desk::with(&[
        ("x.trk", &format!("(RELAY 1A {})", deep("(AND 1B ", ")"))),
        ("x.xml", &format!("<project>{}</project>", deep("<a>", "</a>"))),
        ("x.railml", &format!("<railml version=\"2.2\">{}</railml>", deep("<a>", "</a>"))),
        ("x.pl", &format!("a({}x{}).", "f(".repeat(100_000), ")".repeat(100_000))),
        ("small.pl", "signal(s)."),
        ("x.dl", &format!("a(X) :- {}.", nested("(", "signal(X)", 100_000))),
        ("x.cnl", &format!("A signal {}must be a signal.", "which is a signal ".repeat(100_000))),
        ("x.toml", &format!("ladder = {}", deep("[", "]"))),
        ("x.lad", "X := A;"),
        ("x.json", &deep("[", "]")),
    ]);
    for arguments in [
        &["verify", "x.trk", "--check", "true"][..],
        &["verify", "x.xml", "--check", "true"],
        &["layout", "x.railml"],
        &["layout", "x.pl"],
        &["layout", "small.pl", "--rules", "x.dl"],
        &["layout", "small.pl", "--rules", "x.cnl"],
        &["verify", "x.toml"],
        &["simulate", "x.lad", "x.json"],
    ] {
        capped(&desk, arguments).refuses(&["x."]);
    }
}

#[test]
fn expansion_is_bounded() {
    let doubling: String = (1..60).map(|number| format!("define d{number} := d{0} ^ d{0};\n", number - 1)).collect();
    verify("X := A;", &format!("define d0 := X;\n{doubling}principle p \"\" d59;"))
        .refuses(&["expands past the limit"]);
    let macros: String = (1..60)
        .map(|number| format!("(DEFRMACRO M{number} 1 (AND (M{0} (ARG 1)) (M{0} (ARG 1))))\n", number - 1))
        .collect();
    verify(&format!("(DEFRMACRO M0 1 1B)\n{macros}(RELAY 1A (M59 1))"), "principle p \"\" true;").refuses(&["x.lad"]);
    let desk = Desk::with(&[
        ("railproof.toml", "ladder = \"x.lad\"\nyard = \"x.pl\"\nprinciples = \"x.prin\""),
        ("x.lad", "X := A;"),
        ("x.pl", &(0..1000).map(|number| format!("t(t{number}).\n")).collect::<String>()),
        ("x.prin", "principle p \"\" forall a in t, b in t, c in t, d in t: X;"),
    ]);
    capped(&desk, &["verify", "."]).refuses(&["x.prin:1", "2000000 conditions"]);
}

#[test]
fn size_is_bounded() {
    let desk = Desk::with(&[("x.aag", "aag 99999999999 0 0 0 0\n")]);
    capped(&desk, &["verify", "x.aag"]).refuses(&["4000000 variables"]);
    std::fs::File::create(desk.path("x.lad")).unwrap().set_len(1 << 30).unwrap();
    for file in ["x.lad", "/dev/zero"] {
        capped(&desk, &["verify", file, "--check", "X"]).refuses(&["256 MiB"]);
    }
}
