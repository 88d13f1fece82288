//! Every text format gives the same result however it was saved.

use serde_json::Value;

use crate::support::{Desk, repository};

/// The ways of saving `text`, by name.
fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
    let (western, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(text);
    let tabbed = text
        .lines()
        .map(|line| if line.starts_with("  ") { format!("\t{}\t\n", line.trim_start()) } else { format!("{line}\n") });
    let mut forms = vec![
        ("a byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("tabs", tabbed.collect::<String>().replace(" := ", "\t:=\t").replace(" :- ", "\t:-\t").into()),
        ("no final line end", text.trim_end().into()),
    ];
    forms.extend((!is_lossy).then(|| ("Windows-1252", western.into_owned())));
    forms
}

/// Saves all of `files` in each form in turn, in a folder with a space and accents in its name.
#[track_caller]
fn is_read_alike(folders: &[&str], files: &[&str], arguments: &[&str]) {
    const HOME: &str = "Spår och växlar";
    let desk = Desk::with(&[]);
    folders.iter().for_each(|folder| desk.copy(&repository(folder), &format!("{HOME}/{folder}")));
    let at_home = |word: &&str| if word.contains('/') { format!("{HOME}/{word}") } else { word.to_string() };
    let arguments: Vec<String> = arguments.iter().map(at_home).chain(["--json".into()]).collect();
    let result = || {
        let ran = desk.run(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
        let mut result = ran.json();
        (result["inputs"], result["warnings"]) = (Value::Null, Value::Null);
        (ran.status, result)
    };
    let (plain, saved) = (result(), files.iter().map(|file| forms(&desk.read(&at_home(file)))).collect::<Vec<_>>());
    for form in 0..7 {
        files.iter().zip(&saved).for_each(|(file, forms)| desk.write(&at_home(file), &forms[form % forms.len()].1));
        assert_eq!(
            result(),
            plain,
            "with {:?}",
            saved.iter().map(|forms| forms[form % forms.len()].0).collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_project_and_all_that_it_names() {
    let stored = |name: &str| format!("tests/fixtures/stored/1/{name}");
    let files = [
        "railproof.toml",
        "ladder.lad",
        "yard.pl",
        "safety.prin",
        "rules.dl",
        "rules.cnl",
        "waivers.toml",
        "run.json",
        "evidence/certificate.json",
    ]
    .map(stored);
    let (folder, files) = (["tests/fixtures/stored/1"], files.each_ref().map(String::as_str));
    is_read_alike(&folder, &files[..7], &["verify", folder[0]]);
    is_read_alike(&folder, &files[7..8], &["simulate", folder[0], files[7]]);
    is_read_alike(&folder, &files[8..], &["recheck", &stored("evidence")]);
    let [ladder, property, circuit] = ["ladder.tptp", "property.tptp", "model.aag"].map(stored);
    is_read_alike(&folder, &[&ladder, &property], &["verify", &ladder, "--principles", &property]);
    is_read_alike(&folder, &[&circuit], &["verify", &circuit]);
}

#[test]
fn imported_ladders() {
    let import = |name: &str| format!("tests/fixtures/import/{name}");
    let (folder, conditions) = (["tests/fixtures/import"], import("crossing.cond"));
    for ladder in ["crossing.ins", "crossing.wt2"].map(import) {
        is_read_alike(&folder, &[&ladder, &conditions], &["verify", &ladder, "--principles", &conditions]);
    }
    for ladder in ["motor.xml", "junction.trk"].map(import) {
        let original = repository(&ladder);
        let desk = Desk::with(&[]);
        for (form, bytes) in forms(&std::fs::read_to_string(&original).unwrap()) {
            desk.write("saved", bytes);
            assert_eq!(
                desk.run(&["diff", original.to_str().unwrap(), "saved", "--json"]).exits(0).json()["changes"],
                Value::Array(vec![]),
                "{form}"
            );
        }
    }
}

#[test]
fn a_layout_and_its_control_table() {
    let files = ["yards/four-routes/station.railml", "yards/four-routes/table.csv"];
    is_read_alike(&["yards/four-routes", "ladders"], &files, &["verify", "yards/four-routes"]);
}

#[test]
fn a_file_in_two_encodings_is_refused_at_the_line() {
    let desk = Desk::with(&[]);
    desk.write("x.lad", b"sp\xc3\xa5r := A;\nB := sp\xe5r;");
    desk.run(&["verify", "x.lad", "--check", "B"]).refuses(&["x.lad:2", "UTF-8"]);
}
