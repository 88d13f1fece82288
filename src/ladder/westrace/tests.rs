//! Tests of the Westrace reader.

use std::time::Duration;

use super::*;
use crate::ladder::read::read_text;
use crate::ladder::{State, Stimulus, lad, lad_text};

const INS: &str = include_str!("../../../tests/fixtures/import/crossing.ins");
const WT2: &str = include_str!("../../../tests/fixtures/import/crossing.wt2");

fn ladder(text: &str) -> Result<Ladder> {
    read_text(&Source::decode("test.ins", text.as_bytes())?, &[], None)
}

fn installation(cells: &str) -> String {
    format!(
        "INSTALLATION \"X\"\nLADDER CONTENTS\nRUNG 1 IS VALID AND CONTAINS\n{cells}END RUNG 1\nEND LADDER\n\
         END \"X\"\nAUTHENTICATION CODE 0\n"
    )
}

#[test]
fn both_kinds_of_file_give_every_declaration() {
    for text in [INS, WT2] {
        let ladder = ladder(text).unwrap();
        let exported = lad_text(&ladder).unwrap();
        let rungs: Vec<&str> = exported.lines().filter(|line| line.contains(":=")).collect();
        let expected = [
            r#"SET := ("1(A).REQ" | SET) & !"1/CAN";  // RUNG 1"#,
            "HR := WARNED & HEALTHY;  // RUNG 2",
            "OPEN := OPEN & !SET;  // RUNG 3",
            "LAMP := HR;  // RUNG 4",
            "WARNED := ton(SET, 30 s);  // USER TIMERS",
            r#"ALARM := FAILED & (!"1/CAN" | "ALARM#set_wins") | !FAILED & ALARM & !"1/CAN";  // SR LATCHES"#,
        ];
        assert_eq!(rungs, expected);
        let names = |role| {
            let mut names: Vec<_> =
                ladder.relays().filter(|(_, it)| it.role == role && !it.internal).map(|(_, it)| &*it.name).collect();
            names.sort();
            names.join(" ")
        };
        assert_eq!(names(Role::Input), "1(A).REQ 1/CAN FAILED FLASH FLASHZ HEALTHY SPARE TR");
        assert_eq!(names(Role::Coil { start: Some(false) }), "ALARM HR LAMP SET WARNED");
        assert_eq!(names(Role::Coil { start: Some(true) }), "OPEN");
        assert!(ladder.relay(ladder.find("HR").unwrap()).output);
        assert_eq!(ladder.rungs[1].place.line(), 27);
    }
    let hours = ladder(&INS.replace("0.5m", "1.5h")).unwrap();
    assert_eq!(hours.rungs[4].timer.unwrap().duration, Duration::from_secs(5400));
}

#[test]
fn what_is_unknown_in_the_logic_is_refused_by_name() {
    for (from, to, cause) in [
        ("HORIZONTAL_SHUNT", "ONE_SHOT", "`ONE_SHOT` is not understood"),
        ("WITH TOP LEFT", "WITH TOP RIGHT", "`RIGHT` is not understood"),
        ("3 IS VALID", "3 IS INVALID", "`INVALID` is not understood"),
        ("INSERT AT", "JUMP TO", "`JUMP` is not understood"),
        ("END RUNG 3", "END RUNG 4", "the end of rung 3"),
        ("(02,02)", "(02,01)", "cannot have this cell"),
        ("COIL \"LAMP\"", "NORMALLY_OPEN \"LAMP\"", "no coil"),
        ("END LADDER\n\n", "MACROS\nEND LADDER\n", "`MACROS` is not understood"),
        ("DURATION = 0.5m", "DURATION = 0.5m OFF_DELAY", "`OFF_DELAY` is not understood"),
        ("DURATION = 0.5m", "DURATION = -1.0s", "fields"),
        ("    END FIELD TIMERS", "TIMER 1 = TRIGGER \"A\"\nEND FIELD TIMERS", "`FIELD TIMERS` is not empty"),
        ("END EQUATION", "\"A\" * \"B\"\nEND EQUATION", "`BOOLEAN EQUATION` is not empty"),
        ("END MODULE", "END MODULE\nINITIAL STATE 1", "follows no name"),
        ("    USER TIMERS", "    OTHER TIMERS", "in no list"),
    ] {
        let error = ladder(&INS.replace('\r', "").replacen(from, to, 1)).unwrap_err();
        assert!(error.message.contains(cause), "{to}: {error}");
    }
}

#[test]
fn a_cut_at_any_point_is_an_error_that_tells_no_secret() {
    for text in [INS, WT2] {
        for end in 0..=text.rfind("SECRET").unwrap() {
            let error = ladder(&text[..end]).unwrap_err();
            assert!(!error.render(false).contains("SECRET"), "{error}");
        }
    }
}

#[test]
fn no_damage_lets_a_secret_out() {
    for text in [INS, WT2] {
        let quotes = text.match_indices(['"', '\n']).map(|(at, _)| format!("{}{}", &text[..at], &text[at + 1..]));
        let lines = text.split_inclusive('\n').map(|line| text.replacen(line, "", 1));
        for damaged in quotes.chain(lines) {
            let shown = ladder(&damaged).map_or_else(|error| error.render(false), |ladder| lad_text(&ladder).unwrap());
            assert!(!shown.contains("SECRET"), "{shown}");
        }
    }
}

#[derive(Clone, Copy)]
struct Cell {
    /// 0 and 1 are contacts, 2 a shunt, 3 empty, 4 a coil, 5 missing.
    kind: u8,
    relay: usize,
    top: bool,
    bottom: bool,
    left: bool,
}

/// Spreads current from the left rail until nothing changes, and gives what the coils write.
fn flood(grid: &[Vec<Cell>], before: &[bool]) -> Vec<bool> {
    let (rows, columns) = (grid.len(), grid[0].len());
    let mut live = vec![vec![false; columns]; rows];
    for _ in 0..rows * columns {
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let joined = |upper: usize| grid[upper][column].bottom || grid[upper + 1][column].top;
            let passes = |cell: Cell| cell.kind == 2 || cell.kind < 2 && before[cell.relay] == (cell.kind == 0);
            live[row][column] = column == 0
                || live[row][column]
                || row > 0 && live[row - 1][column] && joined(row - 1)
                || row + 1 < rows && live[row + 1][column] && joined(row)
                || grid[row][column].left && live[row][column - 1] && passes(grid[row][column - 1]);
        }
    }
    let mut after = before.to_vec();
    for row in (0..rows).filter(|&row| grid[row][columns - 1].kind == 4) {
        after[grid[row][columns - 1].relay] = live[row][columns - 1];
    }
    after
}

#[test]
fn random_grids_agree_with_the_flow_of_current() {
    let mut random = fastrand::Rng::with_seed(3);
    let (mut energised, mut latched) = (0, 0);
    for round in 0..300 {
        let (rows, columns) = if round % 10 == 0 { (6, 16) } else { (random.usize(1..6), random.usize(2..7)) };
        let mut cell = |row, column| {
            let is_coil = column + 1 == columns && (row == 0 || random.bool());
            let kind = if is_coil { 4 } else { random.choice([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 5]).unwrap() };
            let mut link = |chance| kind != 5 && random.f32() < chance;
            let (top, bottom, left) = (link(0.3), link(0.3), link(0.9));
            Cell { kind, relay: random.usize(if is_coil { 4..7 } else { 0..7 }), top, bottom, left }
        };
        let grid: Vec<Vec<Cell>> =
            (0..rows).map(|row| (0..columns).map(|column| cell(row, column)).collect()).collect();
        let mut cells = String::new();
        for (row, line) in grid.iter().enumerate() {
            for (column, cell) in line.iter().enumerate().filter(|(_, cell)| cell.kind != 5) {
                let kind =
                    ["NORMALLY_OPEN", "NORMALLY_CLOSED", "HORIZONTAL_SHUNT", "EMPTY", "COIL"][cell.kind as usize];
                let name = if matches!(cell.kind, 2 | 3) { String::new() } else { format!("\"{}\"", cell.relay) };
                let links = [(cell.top, "TOP "), (cell.bottom, "BOTTOM "), (cell.left, "LEFT ")];
                let links: String = links.iter().filter(|(has, _)| *has).map(|(_, link)| *link).collect();
                cells += &format!("CELL ({},{}) IS {kind} {name} WITH {links}LINKS\n", row + 1, column + 1);
            }
        }
        let ladder = ladder(&installation(&cells)).unwrap();
        latched += usize::from(ladder.relays().any(|(_, relay)| relay.internal));
        let relays: Vec<_> = (0..7).map(|relay| ladder.find(&relay.to_string())).collect();
        let (mut state, mut values) = (State::at_power_up(&ladder, &[]), vec![false; 7]);
        for _ in 0..20 {
            let mut stimulus = Stimulus::default();
            for (value, relay) in values.iter_mut().zip(&relays) {
                if let Some(input) = relay.filter(|&relay| ladder.is_input(relay)) {
                    *value = random.bool();
                    stimulus.inputs.extend(value.then_some(input));
                }
            }
            (state, values) = (state.scan(&ladder, &stimulus), flood(&grid, &values));
            let read: Vec<bool> = relays.iter().map(|relay| relay.is_some_and(|relay| state.is_on(relay))).collect();
            assert_eq!(read, values, "{cells}");
            energised += usize::from(state.is_on(ladder.rungs.last().unwrap().coil));
        }
    }
    assert!(energised > 1000 && latched > 20, "{energised} {latched}");
}

#[test]
#[ignore = "needs shared/"]
fn the_shared_stations_have_the_rungs_of_their_lad_files() {
    for station in ["loop", "fault-opposing"] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/stations").join(station);
        let text = |name| std::fs::read_to_string(folder.join(name)).unwrap();
        let imported = ladder(&text("interlocking.ins")).unwrap();
        let original = lad::read(&Source::new("test.lad", text("interlocking.lad"))).unwrap();
        let mut rungs = imported.rungs.iter();
        for (theirs, ours) in original.rungs.iter().zip(&mut rungs).filter(|(theirs, _)| theirs.timer.is_none()) {
            let name = original.name(theirs.coil);
            assert_eq!(imported.name(ours.coil), name);
            assert_eq!(imported.relay(ours.coil).role, original.relay(theirs.coil).role);
            let ours = ours.contacts.map(&mut |&relay| Expr::Atom(original.find(imported.name(relay)).unwrap()));
            assert!(always_equal(&ours, &theirs.contacts), "{name}");
        }
        assert!(rungs.all(|rung| rung.timer.is_some()));
    }
}

/// Splits on one relay at a time, until both sides are constant or alike.
fn always_equal(left: &Expr<RelayId>, right: &Expr<RelayId>) -> bool {
    fn fixed(contacts: &Expr<RelayId>, relay: RelayId, on: bool) -> Expr<RelayId> {
        let each = || contacts.operands().iter().map(|operand| fixed(operand, relay, on));
        match contacts {
            Expr::Atom(atom) if *atom == relay => Expr::Const(on),
            Expr::Not(operand) => !fixed(operand, relay, on),
            Expr::And(_) | Expr::Or(_) => {
                let is_series = matches!(contacts, Expr::And(_));
                let open: Vec<_> = each().filter(|operand| *operand != Expr::Const(is_series)).collect();
                match (open.contains(&Expr::Const(!is_series)), is_series) {
                    (true, _) => Expr::Const(!is_series),
                    (_, true) => Expr::all(open),
                    _ => Expr::any(open),
                }
            }
            _ => contacts.clone(),
        }
    }
    let mut first = None;
    [left, right].iter().for_each(|side| side.each_atom(&mut |&relay| first = first.or(Some(relay))));
    let both_ways =
        |relay| [false, true].iter().all(|&on| always_equal(&fixed(left, relay, on), &fixed(right, relay, on)));
    left == right || first.is_some_and(both_ways)
}
