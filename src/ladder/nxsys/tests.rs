//! Tests of the NXSYS reader.

use std::collections::BTreeSet;

use super::*;
use crate::ladder::{Expr, RelayId, State, Stimulus};
use crate::source::{Inputs, limits};

const JUNCTION: &str = include_str!("../../../tests/fixtures/import/junction.trk");

fn load(text: &str) -> Result<Ladder> {
    read(&Source::new("test.trk", text), None)
}

fn definitions(text: &str) -> Vec<String> {
    let program = expand::load(&Source::new("test.trk", text), None).unwrap();
    let line = |it: &expand::Definition| {
        format!("{} = {}", it.relay.name, it.contacts.text(&|contact| contact.name.to_string()))
    };
    program.relays.iter().map(line).collect()
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = load(text).unwrap_err();
    assert!(error.message.contains(cause) && error.place.is_some() && error.hint.is_some(), "{text}: {error}");
}

#[test]
fn macros_and_labels_expand() {
    let text = "(defrmacro either 3 (or (and 1rwc (arg 2)) (and 1nwc !(ARG 3) 0ras)))
        (DEFRMACRO home 2 (forms (relay 1h (either 2t 1r 2t)) (timer 1u 5 !1h)))
        (home 04v 17) ; a relay lends its number
        (relay 5a (label shared 4h (not (or))) t 1) (comment (relay 5a)) (relay 5b shared nil)";
    let expected =
        ["4H = 17RWC & 4R | 17NWC & !17T & 0RAS", "4U = !4H", "5A = 4H & true & true & true", "5B = 4H & true & false"];
    assert_eq!(definitions(text), expected);
}

#[test]
fn what_is_not_understood_is_refused_by_name() {
    assert_refused("(relay 1a (xor 1b 1c))", "`XOR`");
    assert_refused("(relay 1a 1b) (eval-when (eval) (relay 1c))", "`EVAL-WHEN`");
    assert_refused("(relay 1a (not 1b 1c))", "`NOT`");
    assert_refused("(relay 1a later) (relay 1b (label later 1c))", "no label `LATER`");
    assert_refused("(relay 1a 7)", "`7`");
    assert_refused("(relay a 1b)", "`A`");
    assert_refused("(timer 1u 1b)", "`1B`");
    assert_refused("(relay 1a 1b))", "closes nothing");
    assert_refused("(defrmacro m 2 (relay 1a 2b)) (m 1)", "takes 2 arguments");
    assert_refused("(defrmacro m 1 (relay 1a 2b)) (m 1)", "no such argument");
    assert_refused("(route \"nothing\")", "no rung");
    assert_refused(&format!("{JUNCTION} (relay 110t 1a)"), "worked by the layout");
    assert_refused(&JUNCTION.replace("signal 120", "signal 125"), "`SIGNAL`");
}

#[test]
fn expansion_has_limits() {
    let test = || {
        assert_refused("(defrmacro m 1 (and 1a (m 1))) (relay 1b (m 1))", "nest more than");
        assert_refused(&format!("(relay 1a {}1b)", "!".repeat(5000)), "nested more than");
        let doubling: String = (1..40).map(|at| format!("(relay {at}a (label l{at} l{0} l{0}))", at - 1)).collect();
        assert_refused(&format!("(relay 0a (label l0 0b)) {doubling}"), "add more than");
    };
    std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_cut_inside_a_form_is_an_error() {
    let source = Source::new("test.trk", JUNCTION);
    for form in forms::parse(&source).unwrap() {
        (form.place.span.start + 1..form.place.span.end)
            .for_each(|end| assert_refused(&JUNCTION[..end], "the file ends"));
    }
}

#[test]
fn an_include_stays_in_its_folder_and_never_includes_itself() {
    let root = tempfile::tempdir().unwrap();
    let project = root.path().join("project");
    std::fs::create_dir_all(project.join("logic")).unwrap();
    let (outside, top) = (root.path().join("outside.trk"), project.join("logic/top.trk"));
    std::fs::write(&outside, "(relay 1a 1b)").unwrap();
    std::fs::write(project.join("common.trk"), "\n(relay 2a 2b)").unwrap();
    std::fs::write(project.join("circle.trk"), "(include \"logic/top.trk\")").unwrap();
    let include = |name: &str, project: Option<&std::path::Path>| {
        std::fs::write(&top, format!("(include {name:?})")).unwrap();
        let inputs = Inputs::default();
        let ladder = read(&inputs.text(&top).unwrap(), Some(&Includes::within(&inputs, &top, project)));
        ladder
            .map(|ladder| (ladder.relay(ladder.find("2A").unwrap()).place.line(), inputs.files().len()))
            .map_err(|error| error.message)
    };
    assert_eq!(include("..\\common.trk", Some(&project)), Ok((2, 2)));
    assert!(include("../common.trk", None).unwrap_err().contains("leaves"));
    assert!(include("../circle.trk", Some(&project)).unwrap_err().contains("includes itself"));
    assert!(include("missing.trk", Some(&project)).unwrap_err().contains("not a file"));
    for name in ["../../outside.trk", "../../missing.trk", outside.to_str().unwrap()] {
        assert!(include(name, Some(&project)).unwrap_err().contains("leaves"), "{name}");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, project.join("logic/link.trk")).unwrap();
        assert!(include("link.trk", Some(&project)).unwrap_err().contains("leaves"));
    }
}

#[test]
fn a_circuit_that_never_settles_is_reported() {
    assert_refused("(relay 1a !1b) (relay 1b 1a)", "never settles");
    let buzzer = load("(relay 1a 1pb !1a)").unwrap();
    assert!(buzzer.warnings[0].message.contains("never settles") && buzzer.notes[0].contains("1A"));
    assert!(load("(timer 1a 1 !1b) (relay 1b 1a)").unwrap().warnings.is_empty());
    assert!(load(JUNCTION).unwrap().warnings.is_empty());
}

/// Bits 0 and 1 are inputs, bits 2 to 4 relays, and bit 5 a timer. `None` stands for power-up.
type Steps = BTreeSet<(Option<u8>, u8)>;

/// Every step from one settled state to the next, by trying each single move in turn.
fn steps_by_search(windings: &[Expr<u8>]) -> Steps {
    let energised = |state: u8, bit: u8| windings[bit as usize - 2].eval(&|other| state >> other & 1 == 1);
    let (mut steps, mut seen) = (Steps::new(), BTreeSet::new());
    let mut open: Vec<(Option<u8>, u8)> = (0..4).map(|inputs| (None, inputs)).collect();
    while let Some((from, state)) = open.pop() {
        if !seen.insert((from, state)) {
            continue;
        }
        let is_due = |&bit: &u8| (state >> bit & 1 == 1) != energised(state, bit) && (bit != 5 || state & 32 != 0);
        let due: Vec<u8> = (2..6).filter(is_due).collect();
        open.extend(due.iter().map(|bit| (from, state ^ 1 << bit)));
        if due.is_empty() {
            steps.insert((from, state));
            for timer in [0, u8::from(energised(state, 5)) << 5] {
                open.extend((0..4).map(|inputs| (Some(state), state & !3 | inputs | timer)));
            }
        }
    }
    steps
}

/// The same steps, by giving the compiled ladder every stimulus in every state.
fn steps_by_scanning(ladder: &Ladder) -> Steps {
    let free: Vec<RelayId> = ladder.relays().map(|(id, _)| id).filter(|&id| ladder.is_input(id)).collect();
    let relays: Vec<RelayId> = (0..6).map(|bit| ladder.find(&format!("{bit}X")).unwrap()).collect();
    let (mut steps, mut seen) = (Steps::new(), BTreeSet::new());
    let mut open = vec![(None, State::at_power_up(ladder, &[]))];
    while let Some((from, state)) = open.pop() {
        for choice in 0..1 << free.len() {
            let inputs = free.iter().enumerate().filter(|(at, _)| choice >> at & 1 == 1).map(|(_, &id)| id).collect();
            let next = state.scan(ladder, &Stimulus { inputs, elapsed: Vec::new() });
            let bits = relays.iter().rev().fold(0, |bits, &relay| bits << 1 | u8::from(next.is_on(relay)));
            let is_settled = next.is_on(ladder.settled.unwrap());
            steps.extend(is_settled.then_some((from, bits)));
            let from = if is_settled { Some(bits) } else { from };
            if seen.insert((from, bits, is_settled)) {
                open.push((from, next));
            }
        }
    }
    steps
}

#[test]
fn the_ladder_has_exactly_the_runs_of_every_order_of_moves() {
    let mut random = fastrand::Rng::with_seed(11);
    let (mut compared, mut races) = (0, 0);
    while compared < 80 {
        let mut contact = || {
            let contact = Expr::Atom(random.u8(..6));
            if random.usize(..5) < 2 { !contact } else { contact }
        };
        let mut winding = || Expr::any([Expr::all([contact(), contact()]), Expr::all([contact(), contact()])]);
        let windings: Vec<Expr<u8>> = (0..4).map(|_| winding()).collect();
        let form = |(bit, winding): (u8, &Expr<u8>)| {
            let branches = winding.text(&|other| format!("{other}X")).replace('&', "").replace('|', ") (AND");
            format!(
                "({} (OR (AND {branches})))\n",
                if bit == 5 { "TIMER 5X 3".into() } else { format!("RELAY {bit}X") }
            )
        };
        let text: String = (2..).zip(&windings).map(form).collect();
        let expected = steps_by_search(&windings);
        match load(&text) {
            Err(_) => assert!(expected.is_empty(), "{text}"),
            Ok(ladder) if ladder.find("0X").is_some() && ladder.find("1X").is_some() => {
                assert_eq!(steps_by_scanning(&ladder), expected, "{text}");
                compared += 1;
                let causes: BTreeSet<_> = expected.iter().map(|(from, to)| (from, to & 0b10_0011)).collect();
                races += usize::from(causes.len() < expected.len());
            }
            Ok(_) => {}
        }
    }
    assert!(races > 3, "{races}");
}
