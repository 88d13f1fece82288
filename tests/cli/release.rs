//! What a release promises: stored files open, the manual's commands work, and the JSON follows its schema.

use std::process::Command;

use serde_json::json;

use crate::support::{Desk, Ran, repository};
use crate::verify::{example, verdicts};

#[test]
fn files_stored_in_version_1_open_whole() {
    let desk = Desk::with(&[]);
    desk.copy(&repository("tests/fixtures/stored/1"), ".");
    let ran = desk.run(&["verify", ".", "--json"]).exits(0);
    let (violated, proved): (Vec<_>, Vec<_>) = verdicts(&ran).into_iter().partition(|line| line.ends_with("violated"));
    assert_eq!((violated, proved.len()), (vec!["lamp_follows() violated".to_owned()], 9));
    let result = ran.json();
    assert_eq!(
        (&result["waivers"][0]["state"], &result["not_checked"][0]["principle"]),
        (&json!("applied"), &json!("lamps"))
    );
    let rules: Vec<_> = result["findings"].as_array().unwrap().iter().map(|finding| &finding["rule"]).collect();
    assert_eq!(rules, ["has_rival", "has_type"]);
    desk.run(&["recheck", "evidence"]).exits(0).says("9 proved, 1 violated, 0 unknown");
    desk.run(&["simulate", ".", "run.json"]).exits(1).says("violates lamp_follows");
    desk.run(&["verify", "ladder.tptp", "--principles", "property.tptp"]).exits(0);
    for model in ["model.aag", "model.aig"] {
        desk.run(&["verify", model]).exits(0);
    }
}

/// Runs each `$` line of a page's `console` blocks in a copy of the examples, and compares what it prints.
/// A line of `...` stands for any lines. A block marked `file=NAME` is saved under that name.
#[cfg(unix)]
fn follow(page: &str) {
    const MARK: &str = "@@ next command @@";
    let desk = Desk::with(&[]);
    ["yards", "ladders"].iter().for_each(|folder| desk.copy(&repository(folder), folder));
    let (mut script, mut steps) = (String::new(), Vec::<(String, Vec<String>)>::new());
    for block in std::fs::read_to_string(repository(page)).unwrap().split("```").skip(1).step_by(2) {
        let (kind, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = kind.split_once("file=") {
            script += &format!("cat > {name} <<'END'\n{body}END\n");
        }
        for line in body.lines().filter(|_| kind == "console") {
            match line.strip_prefix("$ ") {
                Some(command) => {
                    let command = command.replace("cargo run --release --", "railproof");
                    script += &format!("echo '{MARK}'; (exit ${{last:-0}}); {command}\nlast=$?\n");
                    steps.push((command, Vec::new()));
                }
                None => steps.last_mut().unwrap().1.push(line.trim_end().to_owned()),
            }
        }
    }
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_railproof")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let ran: Ran =
        Command::new("sh").args(["-c", &script]).env("PATH", path).current_dir(desk.path("")).output().unwrap().into();
    assert!(!steps.is_empty() && ran.stdout.matches(MARK).count() == steps.len(), "{ran:?}");
    for ((command, expected), printed) in steps.iter().zip(ran.stdout.split(MARK).skip(1)) {
        let printed: Vec<&str> = printed.lines().skip(1).map(str::trim_end).collect();
        assert!(fits(expected, &printed), "{page}: `{command}` printed:\n{}\n{}", printed.join("\n"), ran.stderr);
    }
}

#[cfg(unix)]
fn fits(expected: &[String], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((first, rest)) if first.trim() == "..." => {
            (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..]))
        }
        Some((first, rest)) => printed.first() == Some(&first.as_str()) && fits(rest, &printed[1..]),
    }
}

#[test]
#[cfg(unix)]
fn the_readme_shows_what_its_commands_print() {
    follow("README.md");
}

#[test]
#[cfg(unix)]
fn the_tutorial_shows_what_its_commands_print() {
    follow("docs/tutorial.md");
}

#[test]
fn links_between_the_pages_lead_somewhere() {
    let pages = repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages: Vec<_> = pages.filter(|page| page.extension().is_some_and(|it| it == "md")).collect();
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    for page in pages.iter().chain([&repository("README.md")]) {
        let (text, name) = (std::fs::read_to_string(page).unwrap(), page.file_name().unwrap().to_str().unwrap());
        assert!(name == "README.md" || readme.contains(&format!("(docs/{name})")), "the README does not list {name}");
        let links = text.split("```").step_by(2).flat_map(|prose| prose.split("](").skip(1));
        for link in links.filter_map(|rest| rest.split([')', '#']).next()).filter(|link| !link.starts_with("http")) {
            assert!(page.parent().unwrap().join(link).exists(), "{name} links to {link}");
        }
    }
}

#[test]
fn the_program_describes_itself() {
    let desk = Desk::with(&[]);
    for shell in ["bash", "zsh", "fish", "powershell"] {
        desk.run(&["completions", shell]).exits(0).says("certificate");
    }
    desk.run(&["manual"]).exits(0).says(".TH railproof 1");
    desk.run(&["manual", "--out", "man"]).exits(0);
    assert!(desk.read("man/railproof-verify.1").contains("shard"));
}

#[test]
#[ignore = "needs Python's jsonschema"]
fn the_json_of_each_command_follows_the_schema() {
    const CHECK: &str = "import json, sys, jsonschema
schema = json.load(open('schema.json', encoding='utf-8'))
schema['anyOf'] = [{'$ref': '#/$defs/' + sys.argv[1]}]
jsonschema.validate(json.load(open('out.json', encoding='utf-8')), schema)";
    let (desk, layout) = (Desk::with(&[("other.lad", "HR := a.REQ;")]), example("quay-junction/junction.railml"));
    desk.copy(&repository("tests/fixtures/stored/1"), ".");
    desk.write("schema.json", desk.run(&["schema"]).exits(0).stdout);
    let follows = |part: &str, arguments: &[&str]| {
        desk.write("out.json", desk.run(&[arguments, &["--json"]].concat()).stdout);
        Ran::from(Command::new("python3").args(["-c", CHECK, part]).current_dir(desk.path("")).output().unwrap())
    };
    for (part, arguments) in [
        ("result", &["verify", "."][..]),
        ("result", &["verify", ".", "--engine", "induction"]),
        ("result", &["diff", "ladder.lad", "other.lad"]),
        ("layout", &["layout", &layout]),
        ("routes", &["routes", &layout]),
        ("mutation", &["mutate", "."]),
        ("simulation", &["simulate", ".", "run.json"]),
        ("recheck", &["recheck", "evidence"]),
    ] {
        follows(part, arguments).exits(0);
    }
    follows("result", &["recheck", "evidence"]).exits(1);
}

#[test]
fn imports_run_one_way() {
    fn sources(path: &std::path::Path) -> String {
        match path.read_dir() {
            Ok(entries) => entries.map(|entry| sources(&entry.unwrap().path())).collect(),
            Err(_) if path.ends_with("tests.rs") => String::new(),
            Err(_) => std::fs::read_to_string(path).unwrap_or_default(),
        }
    }
    let page = std::fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("|---")).skip(1).take_while(|line| line.starts_with('|'));
    let modules: Vec<&str> =
        rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    assert_eq!(modules.len(), std::fs::read_to_string(repository("src/lib.rs")).unwrap().matches("mod ").count());
    for (position, module) in modules.iter().enumerate() {
        let code = sources(&repository("src").join(module)) + &sources(&repository(&format!("src/{module}.rs")));
        for later in &modules[position + 1..] {
            assert!(!code.contains(&format!("crate::{later}")), "{module} imports {later}");
        }
    }
}
