//! Ladders and conditions in other people's formats.

use std::fs;

use crate::support::{Desk, Ran, repository, shared};

fn fixtures() -> Desk {
    let desk = Desk::with(&[]);
    desk.copy(&repository("tests/fixtures/import"), ".");
    desk
}

/// `principle=verdict` for each condition.
fn verdicts(ran: &Ran) -> Vec<String> {
    let line =
        |it: &serde_json::Value| format!("{}={}", it["principle"].as_str().unwrap(), it["verdict"].as_str().unwrap());
    ran.json()["conditions"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn each_format_is_told_by_its_content_and_exports_to_the_same_verdicts() {
    let desk = fixtures();
    for (file, holds, fails) in [
        ("crossing.ins", "SET -> !OPEN", "HR -> SET"),
        ("crossing.wt2", "WARNED -> prev(SET)", "\"1/CAN\" -> !ALARM"),
        ("motor.xml", "running -> fan & !stop", "fan -> running"),
    ] {
        desk.write("program.txt", desk.read(file));
        desk.run(&["export", "program.txt", "--lad", "program.lad"]).exits(0);
        for ladder in ["program.txt", "program.lad"] {
            desk.run(&["verify", ladder, "--check", holds]).exits(0);
            desk.run(&["verify", ladder, "--check", fails]).exits(1);
        }
    }
}

#[test]
fn a_relay_circuit_is_proved_for_every_order_of_moves() {
    let race = "(relay 1a 1pb !1b) (relay 1b 1pb !1a)";
    let desk = Desk::with(&[("race.txt", race)]);
    desk.run(&["verify", "race.txt", "--check", "1PB <-> 1A ^ 1B", "--check", "!(1A & 1B)"]).exits(0);
    desk.run(&["verify", "race.txt", "--check", "prev(1A) & 1PB -> 1A"]).exits(0);
    desk.run(&["verify", "race.txt", "--check", "!1A"]).exits(1);
    desk.run(&["verify", "race.txt", "--check", "!1B"]).exits(1);
    desk.run(&["export", "race.txt", "--lad", "race.lad"]).refuses(&["not scanned"]);
}

#[test]
fn conditions_are_principles_one_a_block() {
    let desk = fixtures();
    let ran = desk.run(&["verify", "crossing.ins", "--principles", "crossing.cond", "--json"]).exits(0);
    assert_eq!(
        verdicts(&ran),
        ["signal needs a healthy system=proved", "request is held=proved", "open or set=proved"]
    );
    desk.write("x.lad", "X := A; Y := X; init X = false, Y = false;");
    let blocks = r#"[state] "A_0" <-> "X_1"  [same_state] "A_1" <-> "X_1"  [scan] "A" <-> "X"
        [tight] ~("X" | "A" & ~"X")  [mixed] "X_1" <-> "Y""#;
    desk.write("x.cond", blocks);
    let ran = desk.run(&["verify", "x.lad", "--principles", "x.cond", "--json"]).exits(1);
    assert_eq!(verdicts(&ran), ["state=proved", "same_state=violated", "scan=proved", "tight=proved", "mixed=proved"]);
    for (text, cause) in [
        ("[a]\n\"Z_1\"", "`Z` is not"),
        ("[a]\n# open", "never ends"),
        ("[a]\n\"X\" &", "the end"),
        ("\n[a", "no name"),
    ] {
        desk.write("x.cond", text);
        desk.run(&["verify", "x.lad", "--principles", "x.cond"]).refuses(&["x.cond:2", cause]);
    }
}

#[test]
fn a_free_block_is_listed_and_its_certificate_holds() {
    let desk = fixtures();
    desk.write("motor.xml", desk.read("motor.xml").replace("TOF", "COOLER"));
    let verify = ["verify", "motor.xml", "--check", "running -> !stop"];
    desk.run(&verify).refuses(&["`COOLER`", "--free-block"]);
    desk.run(&[&verify[..], &["--free-block", "COOLER", "--certificate", "proof"]].concat()).exits(0).says("COOLER");
    desk.run(&["recheck", "proof"]).exits(0);
    desk.write("railproof.toml", "ladder = 'motor.xml'\nfree_blocks = ['cooler']");
    desk.run(&["verify", ".", "--check", "running -> fan"]).exits(1);
}

#[test]
fn only_the_logic_of_a_westrace_file_reaches_any_output() {
    for file in ["crossing.ins", "crossing.wt2"] {
        let desk = fixtures();
        let whole = desk.read(file);
        desk.write("cut", &whole[..whole.len() / 8]);
        desk.write("odd", whole.replace("HORIZONTAL_SHUNT", "PULSE"));
        desk.write("twice", whole.replace("COIL \"LAMP\"", "COIL \"SET\""));
        let commands = [
            (format!("verify {file} --check !HR --certificate out/certificate"), 1),
            (format!("verify {file} --check !HR --json --report out/report"), 1),
            (format!("export {file} --check !HR --lad out/a.lad --aiger out/a.aag --dimacs out/cnf"), 0),
            (format!("verify {file} --principles {file}"), 2),
            (format!("verify {file} --check SECRE"), 2),
            ("verify cut --check !HR".into(), 2),
            ("verify odd --check !HR".into(), 2),
            ("verify twice --check HR|!HR".into(), 0),
        ];
        let mut shown = String::new();
        for (command, status) in commands {
            let ran = desk.run(&command.split(' ').collect::<Vec<_>>()).exits(status);
            shown += &(ran.stdout + &ran.stderr);
        }
        let mut paths = vec![desk.path("out")];
        while let Some(path) = paths.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => shown += &String::from_utf8_lossy(&fs::read(path).unwrap()),
            }
        }
        assert!(shown.contains("WARNED") && !shown.contains("SECRET"), "{shown}");
    }
}

#[test]
#[ignore = "needs shared/"]
fn the_westrace_stations_get_the_verdicts_of_their_lad_files() {
    for (station, status) in [("loop", 0), ("fault-opposing", 1)] {
        let desk = Desk::with(&[]);
        desk.copy(&shared(&format!("stations/{station}")), ".");
        let original = desk.run(&["verify", ".", "--json"]).exits(status);
        desk.write("railproof.toml", desk.read("railproof.toml").replace(".lad", ".ins"));
        assert_eq!(verdicts(&desk.run(&["verify", ".", "--json"]).exits(status)), verdicts(&original));
    }
}

#[test]
#[ignore = "needs shared/"]
fn public_plcopen_cases_get_their_verdicts_or_a_refusal() {
    let desk = Desk::with(&[]);
    let cases = fs::read_dir(shared("corpus/plcopen/esbmc")).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = cases.filter(|case| case.is_dir()).collect();
    assert_eq!(cases.len(), 8);
    for case in cases {
        let files = fs::read_dir(&case).unwrap().map(|entry| entry.unwrap().path());
        let ladder = files.into_iter().find(|file| file.extension().is_some_and(|it| it == "ld")).unwrap();
        let mut command = desk.command(&["verify", ladder.to_str().unwrap()]);
        let properties = fs::read_to_string(case.join("props.yaml")).unwrap();
        for property in properties.split("- id:").skip(1) {
            let formula = property.split_once("expression: \"").unwrap().1.split('"').next().unwrap();
            let negation = if property.contains("kind: reachability") { "!" } else { "" };
            command.args(["--check", &format!("{negation}({})", formula.replace("&&", "&").replace("||", "|"))]);
        }
        let (ran, name) = (Ran::from(command.output().unwrap()), case.to_str().unwrap());
        if name.contains("unsupported_block") {
            ran.refuses(&["the block `GT`"]);
        } else {
            ran.exits(i32::from(name.ends_with("_fail")));
        }
    }
    let twincat = |number| shared(&format!("corpus/plcopen/twincat/LD_EVOLUTION_{number}.xml")).display().to_string();
    desk.run(&["verify", &twincat(1), "--check", "Open <-> A & B"]).exits(0);
    desk.run(&["verify", &twincat(4), "--check", "!Open"]).refuses(&["the block `EXECUTE`"]);
    desk.run(&["verify", &twincat(4), "--check", "!Open", "--free-block", "EXECUTE"]).exits(1);
}

#[test]
#[ignore = "needs shared/"]
fn every_public_nxsys_interlocking_loads() {
    let desk = Desk::with(&[]);
    let lessons = (1..=7).map(|lesson| format!("Duckburg/db{lesson}"));
    for top in ["Progman/progman", "Atlantic/atlantic", "irt240/irt.240tl"].map(String::from).into_iter().chain(lessons)
    {
        let path = shared(&format!("corpus/nxsys/{top}.trk"));
        desk.run(&["export", path.to_str().unwrap(), "--check", "false", "--aiger", "model.aig"]).exits(0);
    }
}

const JUNCTION: &str = r#"
ladder = "junction.trk"
yard = "junction.trk"
principles = [
    "builtin:proceed_needs_points", "builtin:proceed_needs_clear_track", "builtin:proceed_needs_approach_lock",
    "builtin:detection_in_correspondence", "relays.prin",
]

[naming]
"normal(P)" = "{P}NWZ"
"reverse(P)" = "{P}RWZ"
"detected_normal(P)" = "{P}NWC"
"detected_reverse(P)" = "{P}RWC"
"sensed_normal(P)" = "{P}NWP"
"sensed_reverse(P)" = "{P}RWP"
"occupied(T)" = "!{T}T"
"proceed(S)" = "{S}H"
"called(S)" = "{S}PBS"
"approach_locked(S)" = "!{S}AS"
"#;

#[test]
fn a_relay_interlocking_is_its_own_yard_for_the_library() {
    let desk = fixtures();
    desk.write("railproof.toml", JUNCTION);
    desk.run(&["verify", "."]).exits(0);
    desk.write("junction.trk", desk.read("junction.trk").replace("(and 3rwc 220t)", "3rwc"));
    desk.run(&["verify", "."]).exits(1).says("proceed_needs_clear_track(2-end, 220)");
}
