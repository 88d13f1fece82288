//! Shows what `--report` adds to a run, and how large its page is.
//!
//! `cargo bench --bench reports -- STATION [LOCH-NESS]`, with the folder of a project and that of `Ladder.tptp`.

#[expect(dead_code, reason = "the benchmarks share this module, and each uses a part")]
mod support;

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

use support::{Measure, arguments, measure, railproof};

/// For the station: the most that reports may add, as a share of the run, and the largest page.
const MOST_ADDED: f64 = 0.5;
const MOST_MEGABYTES: f64 = 5.0;

fn main() -> ExitCode {
    let folders = arguments();
    let Some(station) = folders.first() else {
        eprintln!("name the folder of a project");
        return ExitCode::FAILURE;
    };
    let (added, megabytes) = compare(&[station.into()], 7);
    if let Some(folder) = folders.get(1) {
        compare(&[folder.join("Ladder.tptp").into(), "--principles".into(), folder.join("SafetyProperties").into()], 3);
    }
    if added <= MOST_ADDED && megabytes < MOST_MEGABYTES { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The share of time that the reports add, and the size of the page.
fn compare(subject: &[OsString], runs: usize) -> (f64, f64) {
    let (folder, limit) = (tempfile::tempdir().expect("a scratch folder"), Duration::from_secs(300));
    let (mut plain, mut reporting) = (Vec::new(), Vec::new());
    // In turn, so that a change in the machine's load falls on both.
    for _ in 0..runs {
        plain.push(measure(railproof().arg("verify").args(subject), 1, limit));
        reporting.push(measure(railproof().arg("verify").args(subject).arg("--report").arg(folder.path()), 1, limit));
    }
    let [plain, reporting] = [plain, reporting].map(|mut measures: Vec<Measure>| {
        measures.sort_by(|a, b| a.wall.total_cmp(&b.wall));
        measures.swap_remove(runs / 2)
    });
    assert!(matches!(plain.status, Some(0 | 1)) && plain.status == reporting.status, "a run failed");
    let bytes = folder.path().join("report.html").metadata().expect("the page was written").len();
    let (added, megabytes) = (reporting.wall / plain.wall - 1.0, bytes as f64 / 1e6);
    println!("{}\n  verify           {plain}\n  verify --report  {reporting}", subject[0].display());
    println!("  the reports add {:.0}%; report.html is {megabytes:.2} MB", 100.0 * added);
    (added, megabytes)
}
