//! Times `verify` beside ABC, and `diff` and `mutate` beside `verify`.
//!
//! `cargo bench --bench prove -- DATA [PART]...`, where docs/performance.md says what DATA holds.

mod support;

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use support::{Measure, measure, railproof};

const LIMIT: Duration = Duration::from_secs(600);
const RUNS: usize = 5;

/// Takes the folder of data and a scratch folder.
type Part = fn(&Path, &Path);

fn main() {
    let arguments = support::arguments();
    let Some((data, parts)) = arguments.split_first() else {
        return println!("usage: cargo bench --bench prove -- DATA [loch-ness|lines|scaling|aiger|changes]...");
    };
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let all: [(&str, Part); 5] =
        [("loch-ness", loch_ness), ("lines", lines), ("scaling", scaling), ("aiger", aiger), ("changes", changes)];
    for (name, part) in
        all.iter().filter(|(name, _)| parts.is_empty() || parts.iter().any(|part| part.as_os_str() == *name))
    {
        if parts.len() == 1 {
            return part(data, scratch.path());
        }
        // A child's peak memory starts at its parent's, so each part gets a fresh process.
        let this = std::env::current_exe().expect("the benchmark has a path");
        Command::new(this).arg(data).arg(name).status().expect("the benchmark can be started");
    }
}

fn show(what: &str, measure: &Measure) {
    println!("{what:<44}{measure}");
}

fn json(measure: &Measure) -> Value {
    serde_json::from_str(&measure.stdout).expect("railproof prints JSON")
}

fn verify(target: &Path) -> Command {
    let mut command = railproof();
    command.arg("verify").arg(target).arg("--json");
    command
}

fn against_abc(name: &str, verify: &mut Command, model: &Path) -> Value {
    let ours = measure(verify, RUNS, LIMIT);
    let script = format!("read \"{}\"; scorr; pdr -a", model.display());
    let abc = measure(Command::new("berkeley-abc").args(["-c", &script]), 1, LIMIT);
    show(&format!("{name}: railproof"), &ours);
    show(&format!("{name}: ABC"), &abc);
    let (result, of_abc) =
        (json(&ours), abc.stdout.lines().rfind(|line| line.starts_with("Properties:")).unwrap_or_default());
    println!("  {}; ABC: {of_abc}", result["summary"]);
    println!("  {:.1} times as fast; {:.1} times by CPU\n", abc.wall / ours.wall, abc.cpu / ours.cpu);
    result
}

/// The names in a table of expected results, each with one of its columns.
fn expected(path: &Path, column: usize) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let row = |line: &str| {
        (line.split('\t').next().unwrap_or_default().into(), line.split('\t').nth(column).unwrap_or_default().into())
    };
    text.lines().skip(1).map(row).collect()
}

fn loch_ness(data: &Path, scratch: &Path) {
    let (ladder, properties, model) =
        (data.join("loch-ness/Ladder.tptp"), data.join("loch-ness/SafetyProperties"), scratch.join("loch-ness.aig"));
    measure(
        railproof().arg("export").arg(&ladder).arg("--principles").arg(&properties).arg("--aiger").arg(&model),
        1,
        LIMIT,
    );
    let result = against_abc("Loch Ness", verify(&ladder).arg("--principles").arg(&properties), &model);
    let conditions = result["conditions"].as_array().expect("a list of conditions");
    let agrees = |(name, verdict): &&(String, String)| {
        conditions.iter().any(|it| it["principle"] == *name && it["verdict"] == *verdict)
    };
    let rows = expected(&data.join("loch-ness.tsv"), 2);
    println!("  {} of {} verdicts are as expected\n", rows.iter().filter(agrees).count(), rows.len());
}

fn lines(data: &Path, _: &Path) {
    for name in ["line-10x8", "line-10x8-bare"] {
        against_abc(name, &mut verify(&data.join(name)), &data.join(name).join("model.aig"));
    }
}

fn scaling(data: &Path, _: &Path) {
    let [small, large] = ["line-10x8", "line-100x8"].map(|name| {
        let measure = measure(&mut verify(&data.join(name)), 3, LIMIT);
        show(name, &measure);
        measure
    });
    let (time, memory) = (large.wall / small.wall, large.peak_megabytes / small.peak_megabytes);
    println!("  {}; {time:.1} times the time, {memory:.1} times the memory\n", json(&large)["summary"]);
}

fn aiger(data: &Path, _: &Path) {
    let (rows, mut right, mut wrong) = (expected(&data.join("aiger.tsv"), 1), 0, 0);
    for (path, expected) in &rows {
        let measure = measure(verify(&data.join("aiger").join(path)).args(["--timeout", "20"]), 1, LIMIT);
        let verdict = json(&measure)["conditions"][0]["verdict"].clone();
        println!("{:<44}{measure} {verdict}", path.rsplit('/').next().unwrap_or_default());
        right += usize::from(verdict == *expected);
        wrong += usize::from(verdict != *expected && verdict != "unknown");
    }
    println!("  {right} of {} decided in 20 s, {wrong} wrongly\n", rows.len());
}

fn changes(data: &Path, scratch: &Path) {
    let station = data.join("line-4x2");
    let (fresh, mutate) = (
        measure(&mut verify(&station), RUNS, LIMIT),
        measure(railproof().arg("mutate").arg(&station).arg("--json"), 1, LIMIT),
    );
    show("line-4x2: verify", &fresh);
    show("line-4x2: mutate", &mutate);
    let summary = &json(&mutate)["summary"];
    println!(
        "  {summary}; a mutant costs 1/{:.1} of verify\n",
        fresh.wall * summary["tried"].as_f64().unwrap_or(0.0) / mutate.wall
    );

    // A rung in the middle is rewritten as two cases, which hashing cannot see through.
    let (station, rewritten) = (data.join("line-10x8"), scratch.join("rewritten.lad"));
    let text = std::fs::read_to_string(station.join("interlocking.lad")).expect("the ladder can be read");
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let rungs: Vec<usize> =
        (0..lines.len()).filter(|&line| lines[line].contains(":=") && !lines[line].contains("ton(")).collect();
    let line = &mut lines[rungs[rungs.len() / 8]];
    let (coil, contacts) = line.trim_end_matches(';').split_once(":=").expect("it is a rung");
    *line = format!("{coil}:= ({contacts}) & {coil} | ({contacts}) & !{coil};");
    std::fs::write(&rewritten, lines.join("\n")).expect("the scratch folder can be written to");
    let fresh = measure(&mut verify(&station), RUNS, LIMIT);
    let diff = measure(
        railproof().arg("diff").arg(station.join("interlocking.lad")).arg(&rewritten).arg("--json"),
        RUNS,
        LIMIT,
    );
    show("line-10x8: verify", &fresh);
    show("line-10x8: diff, one rung rewritten", &diff);
    println!("  {}; {:.2} of the time of verify\n", json(&diff)["summary"], diff.wall / fresh.wall);
}
