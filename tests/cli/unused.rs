//! Warnings of coils that are never read and inputs that are never used.

use crate::support::Desk;

fn warnings(ladder: &str) -> String {
    Desk::with(&[("x.lad", ladder)]).run(&["verify", "x.lad", "--check", "CHECKED -> A"]).exits(0).stderr
}

#[test]
fn a_coil_that_only_holds_itself_and_a_spare_input_are_named() {
    let text = warnings("input A, SPARE;\nCHECKED := A;\nSTICK := A | STICK;");
    assert!(text.contains("the coil `STICK` is never read"), "{text}");
    assert!(text.contains("x.lad:1:10: the input `SPARE` is never used"), "{text}");
}

#[test]
fn an_output_and_what_a_principle_or_a_rung_reads_are_not() {
    assert_eq!(warnings("input A; output LAMP; CHECKED := A; MIDDLE := A; LAMP := MIDDLE;"), "");
}

#[test]
fn hundreds_make_one_warning() {
    let text = warnings(&((0..300).map(|n| format!("L{n} := A;\n")).collect::<String>() + "CHECKED := A;"));
    assert_eq!(text.matches("warning:").count(), 1, "{text}");
    assert!(text.contains("300 coils are never read: `L0`, `L1`") && text.contains("and 290 more"), "{text}");
}
