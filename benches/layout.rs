//! Layout rules against SWI-Prolog's tabling, at ten times the size, and after one edit.
//!
//! `cargo bench --bench layout -- FOLDER`, where FOLDER holds `gen_100x5.railml` and `arna.railml`.

mod support;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use support::{Measure, arguments, measure, railproof};

const LIMIT: Duration = Duration::from_secs(600);
const EDITS: usize = 9;

fn main() {
    let Some(folder) = arguments().pop() else {
        return eprintln!("usage: cargo bench --bench layout -- FOLDER (with gen_100x5.railml and arna.railml)");
    };
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
    let write = |name: &str, text: &str| {
        let path = scratch.path().join(name);
        fs::write(&path, text).expect("a scratch file");
        path
    };
    let text = read("gen_100x5.railml");
    let (line, long_line) = (write("line.railml", &text), write("long.railml", &repeated(&text, 10)));

    let ours = against_swi_prolog("800 switches", &[&line]);
    let table = scratch.path().join("table.csv");
    railproof().arg("routes").arg(&line).arg("--csv").arg(&table).status().expect("railproof starts");
    against_swi_prolog("800 switches, with their control table", &[&line, &table]);

    let long = measure(railproof().arg("layout").arg(&long_line), 3, LIMIT);
    assert!(long.stdout.contains("8000 switches"), "{}", long.stdout);
    println!("8,000 switches\n  railproof   {long}");
    println!(
        "  {:.1} times the time and {:.1} times the memory",
        long.wall / ours.wall,
        long.peak_megabytes / ours.peak_megabytes
    );

    let (full, edits) = watch(&line);
    let edit = median(edits.iter().map(|edit| edit.in_engine));
    println!(
        "moving one signal among 800 switches\n  engine: {edit:.2} ms, against {full:.1} ms in full: 1/{:.0}",
        full / edit
    );
    println!("  from saving to the findings: {:.0} ms", median(edits.iter().map(|edit| edit.from_saving)));
    let (_, edits) = watch(&write("arna.railml", &read("arna.railml")));
    println!(
        "moving one signal at Arna\n  from saving to the findings: {:.0} ms",
        median(edits.iter().map(|edit| edit.from_saving))
    );
}

/// railproof's time includes reading the files and working out the facts. SWI-Prolog is handed those facts.
fn against_swi_prolog(title: &str, files: &[&Path]) -> Measure {
    let program = files[0].with_extension("pl");
    let exported = railproof().arg("layout").args(files).arg("--json").arg("--prolog").arg(&program).output();
    let result: serde_json::Value = serde_json::from_slice(&exported.expect("railproof starts").stdout).expect("JSON");
    let ours = measure(railproof().arg("layout").args(files), 5, LIMIT);
    let theirs = measure(Command::new("swipl").args(["-g", "main", "-t", "halt"]).arg(&program), 1, LIMIT);
    if theirs.status.is_some() {
        assert_eq!(theirs.status, Some(0), "SWI-Prolog failed");
        assert_eq!(
            Some(theirs.stdout.lines().count()),
            result["findings"].as_array().map(Vec::len),
            "the answers differ"
        );
    }
    let bound = if theirs.status.is_none() { "at least " } else { "" };
    println!(
        "{title}\n  railproof   {ours}\n  SWI-Prolog  {theirs}\n  {bound}{:.1} times as fast",
        theirs.wall / ours.wall
    );
    ours
}

/// The line, `times` times end to end.
fn repeated(text: &str, times: usize) -> String {
    let (start, end) = (text.find("<track ").expect("a track"), text.rfind("</tracks>").expect("the tracks' end"));
    let copy = |index: usize| {
        let mut tracks = text[start..end].to_owned();
        for (end, other, neighbour) in
            [("in", "out", index.checked_sub(1)), ("out", "in", Some(index + 1).filter(|&next| next < times))]
        {
            if let Some(neighbour) = neighbour {
                let joined = format!(r#"<connection id="{end}" ref ="{neighbour}.{other}"/>"#);
                tracks = tracks.replace(&format!(r#"<openEnd id="{end}"/>"#), &joined);
            }
        }
        ["id", "ref", "name"]
            .iter()
            .fold(tracks, |tracks, key| tracks.replace(&format!(" {key}=\""), &format!(" {key}=\"{index}.")))
    };
    format!("{}{}{}", &text[..start], (0..times).map(copy).collect::<String>(), &text[end..])
}

/// Times in milliseconds.
struct Edit {
    in_engine: f64,
    from_saving: f64,
}

/// Watches a file while signals are moved back by 5 m, one at a time. Also returns the engine's time for the full run.
fn watch(path: &Path) -> (f64, Vec<Edit>) {
    let mut command = railproof();
    let mut child = command
        .arg("layout")
        .arg(path)
        .arg("--watch")
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .expect("railproof starts");
    let mut reports = BufReader::new(child.stderr.take().expect("a pipe")).lines();
    let mut engine_time = || {
        let report = reports.next().expect("a report").expect("text");
        assert!(!report.starts_with("applied 0 "), "the edit changed nothing");
        let time = report.split_once("facts: ").and_then(|(_, rest)| rest.split(' ').next()?.parse::<f64>().ok());
        time.unwrap_or_else(|| panic!("unexpected: {report}"))
    };
    let full = engine_time();
    let mut text = fs::read_to_string(path).expect("the file was just written");
    let edit = |index: usize| {
        let signals: Vec<usize> = text.match_indices("<signal ").map(|(at, _)| at).collect();
        let signal = signals[(index + 1) * signals.len() / (EDITS + 1)];
        let start = signal + text[signal..].find(" pos=\"").expect("a position") + 6;
        let end = start + text[start..].find('"').expect("a closing quote");
        let position: f64 = text[start..end].parse().expect("a number");
        text.replace_range(start..end, &(position - 5.0).to_string());
        let saved = Instant::now();
        fs::write(path, &text).expect("a scratch file");
        Edit { in_engine: engine_time(), from_saving: saved.elapsed().as_secs_f64() * 1e3 }
    };
    let edits = (0..EDITS).map(edit).collect();
    child.kill().and_then(|()| child.wait()).expect("railproof stops");
    (full, edits)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
