//! Shows that reading is linear: each format is read at one size, and at ten times that size.
//!
//! `cargo bench --bench reading`. The files are generated, so it takes no argument.

#[expect(dead_code, reason = "the benchmarks share this module, and each uses a part")]
mod support;

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use support::{measure, railproof};

/// Ten times the file may take this many times as long.
const MOST_RATIO: f64 = 12.0;

struct Format {
    name: &'static str,
    /// The rungs, conditions or routes of the smaller file: enough to outweigh the start of the process.
    size: usize,
    /// Writes the files into a folder, and gives the main one.
    write: fn(&Path, usize) -> String,
    /// What comes before the main file on the command line.
    arguments: &'static [&'static str],
}

const FORMATS: &[Format] = &[
    Format { name: "Westrace", size: 4000, write: westrace, arguments: &[] },
    Format { name: "PLCopen", size: 3000, write: plcopen, arguments: &[] },
    Format { name: "NXSYS", size: 4000, write: nxsys, arguments: &[] },
    Format { name: ".cond", size: 10_000, write: conditions, arguments: &["small.lad", "--principles"] },
];

fn westrace(_: &Path, rungs: usize) -> String {
    let rung = |n: usize| {
        format!(
            "RUNG {n} IS VALID AND CONTAINS\n PURPOSE \"Route {n}\"\n NOTES \"\"\n\
             CELL (01,01) IS NORMALLY_OPEN \"{n}.REQ\" WITH TOP BOTTOM LINKS\n\
             CELL (01,02) IS NORMALLY_CLOSED \"{}.SET\" WITH BOTTOM LEFT LINKS\n\
             CELL (01,03) IS COIL \"{n}.SET\" WITH LEFT LINKS\n\
             CELL (02,01) IS NORMALLY_OPEN \"{n}.SET\" WITH TOP BOTTOM LINKS\n\
             CELL (02,02) IS EMPTY WITH TOP LEFT LINKS\nEND RUNG {n}\n",
            n - 1
        )
    };
    let port = |n| format!("INPUT {n} = LONG \"{n}.REQ\" INITIAL STATE 0\nFILTER TIME = 20ms\n");
    let (logic, ports): (String, String) = (1..=rungs).map(|n| (rung(n), port(n))).collect();
    format!("INSTALLATION \"LINE\"\nLADDER CONTENTS\n{logic}END LADDER\n{ports}END \"LINE\"\nAUTHENTICATION CODE 0\n")
}

fn plcopen(_: &Path, rungs: usize) -> String {
    let variables = |n| {
        format!(
            "<variable name='req{n}' address='%IX{n}.0'><type><BOOL/></type></variable>\n\
             <variable name='set{n}'><type><BOOL/></type></variable>\n"
        )
    };
    let element = |tag: &str, id: usize, from: &[usize], variable: String, modifier: &str| {
        let wires: String = from.iter().map(|from| format!("<connection refLocalId='{from}'/>")).collect();
        format!(
            "<{tag} localId='{id}' {modifier}><position x='10' y='{id}'/>\
             <connectionPointIn>{wires}</connectionPointIn><variable>{variable}</variable></{tag}>\n"
        )
    };
    let rung = |n: usize| {
        element("contact", 4 * n, &[0], format!("req{n}"), "edge='rising'")
            + &element("contact", 4 * n + 1, &[0], format!("set{n}"), "")
            + &element("contact", 4 * n + 2, &[4 * n, 4 * n + 1], format!("set{}", n - 1), "negated='true'")
            + &element("coil", 4 * n + 3, &[4 * n + 2], format!("set{n}"), "")
    };
    let (variables, body): (String, String) = ((0..=rungs).map(variables).collect(), (1..=rungs).map(rung).collect());
    format!(
        "<project><types><pous><pou name='line' pouType='program'><interface><localVars>\n{variables}</localVars>\
         </interface><body><LD><leftPowerRail localId='0'/>\n{body}</LD></body></pou></pous></types></project>\n"
    )
}

fn nxsys(_: &Path, signals: usize) -> String {
    let signal = |n: usize| format!("(home {n} {})\n(relay {n}d (label l{n} {n}h {n}rvp) {}h)\n", n + 1, n + 1);
    let definition = "(defrmacro home 2 (forms (relay 1pbs (or 1pb 1pbs) 1t) (relay 1h 1pbs 2t !1as)
        (relay 1as (or 1as 1u) !1pbs !1h) (timer 1u 30 !1as !1pbs)))\n";
    definition.to_owned() + &(1..=signals).map(signal).collect::<String>()
}

fn conditions(folder: &Path, blocks: usize) -> String {
    std::fs::write(folder.join("small.lad"), "SET := (REQ | SET) & !CAN;").expect("a scratch file");
    (0..blocks).map(|n| format!("[held_{n}]\n# Route {n} is held #\n\"SET_0\" & ~\"CAN_0\" -> \"SET_1\"\n")).collect()
}

fn main() -> ExitCode {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let mut all_linear = true;
    for Format { name, size, write, arguments } in FORMATS {
        let [small, large] = [*size, 10 * size].map(|size| {
            let text = write(folder.path(), size);
            std::fs::write(folder.path().join("file"), &text).expect("a scratch file");
            // Exporting the empty yard reads every file, and does nothing else.
            let mut command = railproof();
            command.current_dir(&folder).arg("export").args(*arguments).args(["file", "--prolog", "yard.pl"]);
            let measured = measure(&mut command, 7, Duration::from_secs(60));
            assert_eq!(measured.status, Some(0), "{name} was not read");
            println!("{name:9}{:7.1} MB file {measured}", text.len() as f64 / 1e6);
            measured.cpu
        });
        println!(
            "{name:9}ten times the file takes {:.1} times the CPU (target: at most {MOST_RATIO})\n",
            large / small
        );
        all_linear &= large / small <= MOST_RATIO;
    }
    if all_linear { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
