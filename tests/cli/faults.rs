//! A closed pipe, a full disk, an unwritable folder and Ctrl-C each give a clear end, and nothing half written.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{Desk, Ran};
use crate::verify::{endless, verdicts};

const SOUND: [&str; 4] = ["verify", "x.lad", "--check", "X -> A"];

fn desk() -> Desk {
    Desk::with(&[("x.lad", "X := A & B;")])
}

fn names(desk: &Desk, folder: &str) -> Vec<String> {
    let entries = desk.path(folder).read_dir().unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file());
    entries.map(|entry| entry.file_name().into_string().unwrap()).collect()
}

#[test]
fn a_result_that_cannot_be_printed_is_no_pass() {
    let (desk, (reader, writer)) = (desk(), std::io::pipe().unwrap());
    drop(reader);
    for output in [Stdio::from(writer), std::fs::File::create("/dev/full").unwrap().into()] {
        Ran::from(desk.command(&SOUND).stdout(output).output().unwrap()).refuses(&["cannot write to standard output"]);
    }
    let full = std::fs::File::create("/dev/full").unwrap();
    assert_eq!(desk.command(&["verify", "missing.lad"]).stderr(full).status().unwrap().code(), Some(2));
}

#[test]
fn a_full_disk_leaves_the_last_report_and_certificate_as_they_were() {
    for (flag, file) in [("--report", "report.html"), ("--certificate", "certificate.json")] {
        let desk = desk();
        desk.write(&format!("out/{file}"), "before");
        // With the signal ignored, a write past the limit fails as it does on a full disk.
        let script = format!("trap '' XFSZ; ulimit -f {}; exec \"$@\"", if flag == "--report" { 16 } else { 0 });
        let mut command = Command::new("sh");
        command.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_railproof")]).args(SOUND).args([flag, "out"]);
        Ran::from(command.current_dir(desk.path("")).output().unwrap()).refuses(&["cannot write it"]);
        assert_eq!(
            (names(&desk, "out"), desk.read(&format!("out/{file}"))),
            (vec![file.to_owned()], "before".to_owned())
        );
    }
}

#[test]
fn a_folder_that_cannot_be_written_to_is_named() {
    for flag in ["--report", "--certificate"] {
        desk().run(&[&SOUND[..], &[flag, "x.lad/out"]].concat()).refuses(&["x.lad/out", "cannot write it"]);
    }
    let desk = desk();
    desk.write("out/report.tex/in the way", "");
    desk.run(&[&SOUND[..], &["--report", "out"]].concat()).refuses(&["report.tex"]);
    assert_eq!(names(&desk, "out"), Vec::<String>::new());
}

#[test]
fn ctrl_c_reports_what_is_decided_in_whole_files() {
    let desk = endless();
    let arguments = [
        "verify",
        "x.lad",
        "--principles",
        "x.prin",
        "--only",
        "hard",
        "--json",
        "--certificate",
        "evidence",
        "--report",
        "out",
    ];
    let child = desk.command(&arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let catches_interrupt = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(caught.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupt() {
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let ran = Ran::from(child.wait_with_output().unwrap()).exits(3);
    assert_eq!((verdicts(&ran), &ran.json()["ending"]), (vec!["hard() unknown".to_owned()], &"interrupted".into()));
    desk.run(&["recheck", "evidence"]).exits(0).says("1 unknown");
    assert!(desk.read("out/report.tex").trim_end().ends_with("\\end{document}"));
}
