//! `--report`: what each file holds, and that other people's programs read it.

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::Value;

use crate::support::{Desk, Ran, repository, shared};

/// Names that are markup in some format.
const NAMES: [&str; 7] = ["</script><b>", "\\input{x}", "=1+1", "]]>", "Ærø Åsgård", "_%#$&{}~^", "[Ж--中]"];

const LATCH: &str = "init X = false, Y = false;\nX := SET | X & !RESET;\nY := X & GO;\n";

fn two_platforms(yard: &str) -> Desk {
    let desk = Desk::with(&[]);
    desk.run(&["verify", repository(yard).to_str().unwrap(), "--report", "out"])
        .exits(i32::from(yard.contains("fault")));
    desk
}

/// A line of sections with those names, each of which breaks a principle. The first is waived.
fn with_names() -> Desk {
    let quoted = |name: &str| format!("'{}'", name.replace('\\', "\\\\"));
    let joints = NAMES.windows(2).map(|pair| format!("connected({}, {}).\n", quoted(pair[0]), quoted(pair[1])));
    let yard: String = NAMES.iter().map(|name| format!("section({}).\n", quoted(name))).chain(joints).collect();
    let ladder = NAMES.map(|name| format!("\"{name}.X\" := \"{name}.TR\" & GO;\n")).concat();
    let all = NAMES.join(" ");
    let project = format!(
        "name = '{all}'\nladder = 'å & #.lad'\nyard = 'yard.pl'\nprinciples = 'safety.prin'\nwaivers = 'waivers.toml'\n\
         [naming]\n'occupied(T)' = '!{{T}}.TR'\n'used(T)' = '{{T}}.X'\n"
    );
    let desk = Desk::with(&[
        ("railproof.toml", &project),
        ("å & #.lad", &ladder),
        ("yard.pl", &yard),
        (
            "safety.prin",
            &format!("assume a \"{all}\" GO | !GO;\nprinciple odd_names \"{all}\" forall t in section: !used(t);"),
        ),
        (
            "waivers.toml",
            &format!("format = 1\n[[waiver]]\nprinciple = 'odd_names'\nobjects = ['{}']\nreason = '={all}'", NAMES[0]),
        ),
    ]);
    desk.run(&["verify", ".", "--report", "out"]).exits(1);
    desk
}

/// A railML layout with coordinates, whose open connections are findings at objects with those names.
fn layout_with_names() -> Desk {
    let signal = |(at, name): (usize, &&str)| {
        let id = name.replace('&', "&amp;").replace('<', "&lt;");
        format!("<signal id='{id}' pos='{0}' dir='up' type='main'><geoCoord coord='{0} 7.5'/></signal>", 100 * at + 100)
    };
    let signals: String = NAMES.iter().enumerate().map(signal).collect();
    let layout = format!(
        "<railml xmlns='http://www.railml.org/schemas/2013' version='2.2'><infrastructure id='i'><tracks><track id='t'>
         <trackTopology><trackBegin id='b' pos='0'><openEnd id='o'/></trackBegin><trackEnd id='e' pos='900'>
         <bufferStop id='s'/></trackEnd></trackTopology><ocsElements><signals>{signals}</signals></ocsElements>
         </track></tracks></infrastructure></railml>"
    );
    let rule = "%| rule: No signals\n%| message: {S} is a signal\nunwanted(S) :- signal(S).\n";
    let desk = Desk::with(&[("line.railml", &layout), ("own.dl", rule)]);
    desk.run(&["layout", "line.railml", "--rules", "own.dl", "--report", "out"]).exits(1);
    desk
}

fn station(name: &str) -> Desk {
    let desk = Desk::with(&[]);
    let folder = shared("stations").join(name);
    let expected: Value = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    // Proving the other principles would take most of the time.
    let only = expected["violated"].as_array().unwrap().iter().flat_map(|it| ["--only", it[0].as_str().unwrap()]);
    let arguments = ["verify", folder.to_str().unwrap(), "--report", "out"].into_iter().chain(only);
    desk.run(&arguments.collect::<Vec<_>>()).exits(1);
    desk
}

fn json(desk: &Desk, name: &str) -> Value {
    serde_json::from_str(&desk.read(name)).unwrap()
}

fn files(desk: &Desk, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let entries =
        [folder.to_owned(), format!("{folder}/traces")].map(|it| desk.path(&it).read_dir()).into_iter().flatten();
    let paths = entries.flatten().map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    paths.map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), std::fs::read(path).unwrap())).collect()
}

fn tool(desk: &Desk, program: &str, arguments: &[&str]) -> Ran {
    let output = Command::new(program).args(arguments).current_dir(desk.path("out")).output();
    Ran::from(output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"))).exits(0)
}

fn script(desk: &Desk, program: &str, name: &str, scenario: &str) -> Ran {
    let (script, folder) = (repository("tests/reports").join(name), desk.path("out"));
    tool(desk, program, &[script.to_str().unwrap(), folder.to_str().unwrap(), scenario])
}

#[test]
fn the_cause_runs_from_the_inputs_through_a_latch() {
    let desk = Desk::with(&[("a.lad", LATCH)]);
    let ran = desk.run(&["verify", "a.lad", "--check", "Y -> SET"]).exits(1);
    let told: Vec<&str> =
        ran.stdout.lines().map(str::trim).filter(|line| line.starts_with("scan") && line.contains(':')).collect();
    let expected = [
        "scan 1: inputs SET",
        "scan 1: X picks, because SET (a.lad:2)",
        "scan 2: inputs !SET, GO",
        "scan 2: X stays up, because X, !RESET (a.lad:2)",
        "scan 2: Y picks, because X, GO (a.lad:3)",
    ];
    assert_eq!(told, expected);
}

#[test]
fn a_run_puts_no_train_where_the_cause_needs_none() {
    let desk = two_platforms("yards/two-platform-fault");
    let result = json(&desk, "out/report.json");
    let violated = result["conditions"].as_array().unwrap().iter().find(|it| it["verdict"] == "violated").unwrap();
    for scan in violated["shown_trace"]["scans"].as_array().unwrap() {
        assert!(
            ["ts1a.TR", "ts5a.TR", "ts6a.TR", "ts6b.TR"].iter().all(|relay| scan["inputs"][relay] == true),
            "{scan}"
        );
    }
}

#[test]
fn a_ladder_with_no_yard_gets_the_chart_and_the_rungs() {
    let desk = Desk::with(&[("a.lad", LATCH)]);
    let printed = desk.run(&["verify", "a.lad", "--check", "Y -> SET", "--json", "--report", "out"]).exits(1);
    assert_eq!(printed.stdout, desk.read("out/report.json"));
    let names = ["check-1.vcd", "junit.xml", "report.html", "report.json", "report.sarif", "report.tex", "results.csv"];
    assert_eq!(files(&desk, "out").keys().collect::<Vec<_>>(), names);
    let (page, document) = (desk.read("out/report.html"), desk.read("out/report.tex"));
    assert!(page.contains("id=\"rungs\"") && !page.contains("id=\"diagram\""));
    assert_eq!(document.matches("\\begin{tikzpicture}").count(), 3);
    assert!(document.contains(printed.json()["inputs"][0]["sha256"].as_str().unwrap()));
    let place = &json(&desk, "out/report.sarif")["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(
        (place["artifactLocation"]["uri"].as_str(), place["region"]["startLine"].as_u64()),
        (Some("a.lad"), Some(3))
    );
}

#[test]
fn junit_fails_what_is_violated_or_unreachable_and_passes_nothing_unknown() {
    let principles = "principle bad \"\" Y -> SET; principle good \"\" Y -> X; reachable never \"\" Y & !X;";
    let desk = Desk::with(&[("a.lad", LATCH), ("a.prin", principles)]);
    let marks = |engine: &str| {
        desk.run(&["verify", "a.lad", "--principles", "a.prin", "--engine", engine, "--report", "out"]).exits(1);
        let text = desk.read("out/junit.xml");
        let tree = roxmltree::Document::parse(&text).unwrap();
        let cases = tree.descendants().filter(|node| node.has_tag_name("testcase"));
        cases
            .map(|case| case.first_element_child().map_or("passed", |it| it.tag_name().name()).to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(marks("auto"), ["failure", "passed", "failure"]);
    assert_eq!(marks("bmc"), ["failure", "error", "error"]);
}

#[test]
fn a_comparison_lists_the_changed_rungs_and_plays_the_new_release() {
    let (desk, [old, new]) = (Desk::with(&[]), ["yards/two-platform", "yards/two-platform-fault"].map(repository));
    desk.run(&["diff", old.to_str().unwrap(), new.to_str().unwrap(), "--report", "out"]).exits(1);
    for file in ["out/report.html", "out/report.tex"] {
        assert!(
            desk.read(file).contains("1 change; the outputs differ") && desk.read(file).contains("old, line"),
            "{file}"
        );
    }
    assert!(desk.read("out/report.html").contains(r#"["reverse","p3"]"#));
}

#[test]
fn a_cause_names_nothing_that_a_reader_added() {
    let circuit = "(ROUTE \"Test\" #\\A 0)\n(RELAY 1A 1PB !2PB)\n(RELAY 1B (OR 1A 1B))\n";
    let gates = "aag 5 3 0 1 2\n2\n4\n6\n10\n8 2 4\n10 8 7\ni0 a\ni1 b\ni2 c\n";
    let desk = Desk::with(&[("a.trk", circuit), ("a.aag", gates)]);
    let ran = desk.run(&["verify", "a.trk", "--check", "!1B"]).exits(1).says("1A picks, because 1PB, !2PB");
    assert!(!ran.stdout.contains('#'), "{}", ran.stdout);
    desk.run(&["verify", "a.aag"]).exits(1).says("because a, b, !c");
}

#[test]
fn a_shard_says_what_it_left_out() {
    let desk = Desk::with(&[("a.lad", LATCH)]);
    desk.run(&["verify", "a.lad", "--check", "Y -> X", "--check", "!Y", "--shard", "1/2", "--report", "out"]).exits(0);
    for file in ["report.html", "report.tex", "junit.xml", "report.sarif", "results.csv"] {
        assert!(desk.read(&format!("out/{file}")).contains("not selected for this run"), "{file}");
    }
}

#[test]
fn a_second_run_removes_the_traces_of_the_first_and_nothing_else() {
    let desk =
        Desk::with(&[("a.lad", LATCH), ("out/traces/mine.vcd", "$version ours $end"), ("out/findings.dxf", "ours")]);
    desk.run(&["verify", "a.lad", "--check", "!Y", "--report", "out"]).exits(1);
    assert!(desk.path("out/traces/check-1.vcd").exists());
    desk.run(&["verify", "a.lad", "--check", "Y -> X", "--report", "out"]).exits(0);
    assert!(!desk.path("out/traces/check-1.vcd").exists());
    assert!(desk.path("out/traces/mine.vcd").exists() && desk.path("out/findings.dxf").exists());
}

#[test]
fn the_same_inputs_give_the_same_reports() {
    let (desk, project) = (Desk::with(&[]), repository("yards/two-platform-fault"));
    let [one, two] = ["1", "2"].map(|jobs| {
        let mut command = desk.command(&["verify", project.to_str().unwrap(), "--jobs", jobs, "--report", jobs]);
        Ran::from(command.env("SOURCE_DATE_EPOCH", "86400").output().unwrap()).exits(1);
        files(&desk, jobs)
    });
    assert_eq!(one.keys().collect::<Vec<_>>(), two.keys().collect::<Vec<_>>());
    one.iter().for_each(|(name, bytes)| assert!(two[name] == *bytes, "{name} differs"));
    assert!(desk.read("1/report.tex").contains("1970-01-02"));
}

#[test]
fn a_template_can_be_replaced() {
    let desk = Desk::with(&[
        ("a_b.lad", LATCH),
        ("ours/report.tex", "{{ name }}: {{ totals.violated }}"),
        ("ours/report.css", "b{}"),
    ]);
    let verify =
        |templates, out| desk.run(&["verify", "a_b.lad", "--check", "!Y", "--report", out, "--templates", templates]);
    verify("ours", "out").exits(1);
    assert_eq!(desk.read("out/report.tex"), "a\\_b: 1");
    assert!(desk.read("out/report.html").contains("b{}</style>"));
    verify("ours", "ours").refuses(&["one of the input files"]);
    verify("absent", "out").refuses(&["absent", "no template"]);
    for (text, cause) in [("\n{% if %}", "2:7"), ("{{ nmae }}", "nmae"), ("{{ get_env(name='HOME') }}", "environment")]
    {
        desk.write("ours/report.tex", text);
        verify("ours", "out").refuses(&["report.tex", cause]);
    }
    assert_eq!(desk.read("out/report.tex"), "a\\_b: 1");
}

#[test]
fn a_folder_that_cannot_be_written_is_an_error() {
    let desk = Desk::with(&[("a.lad", LATCH), ("out", "a file")]);
    desk.run(&["verify", "a.lad", "--check", "Y -> X", "--report", "out"]).refuses(&["out", "cannot write"]);
}

#[test]
fn names_stay_text() {
    for desk in [with_names(), layout_with_names()] {
        let (page, document, junit) =
            (desk.read("out/report.html"), desk.read("out/report.tex"), desk.read("out/junit.xml"));
        assert_eq!((page.matches("</script>").count(), page.matches("<b>").count()), (2, 0));
        assert!(!document.contains("\\input") && document.contains("\\textbackslash{}input\\{x\\}"));
        let tree = roxmltree::Document::parse(&junit).unwrap();
        let table = desk.read("out/results.csv");
        let rows: Vec<_> = csv::Reader::from_reader(table.as_bytes()).into_records().map(Result::unwrap).collect();
        assert!(rows.iter().flatten().all(|cell| !cell.starts_with('=')));
        for name in NAMES {
            assert!(
                tree.descendants()
                    .any(|node| node.attribute("name").is_some_and(|it| it.ends_with(&format!("({name})"))))
            );
            assert!(rows.iter().any(|row| row[2].trim_start_matches('\'') == name), "{name}");
        }
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn the_document_compiles_and_nothing_runs_off_the_page() {
    let latin: String =
        ('¡'..='ž').flat_map(|letter| [letter, ' ']).chain("– — ‘’ “” € → ∧ ∨ ↔ ≤ ≥ … \"'`<<>>,,".chars()).collect();
    let letters =
        Desk::with(&[("a.lad", LATCH), ("railproof.toml", &format!("name = '''{latin}'''\nladder = 'a.lad'"))]);
    letters.run(&["verify", ".", "--check", "!Y", "--report", "out"]).exits(1);
    let cases = [
        (with_names(), &NAMES[..6]),
        (layout_with_names(), &NAMES[..6]),
        (letters, &["Å"]),
        (two_platforms("yards/two-platform-fault"), &["WZR"]),
    ];
    for (desk, names) in cases {
        let log = tool(&desk, "pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "report.tex"]).stdout;
        assert!(!log.contains("Overfull"), "{log}");
        let text = tool(&desk, "pdftotext", &["report.pdf", "-"]).stdout;
        names.iter().for_each(|name| assert!(text.contains(name), "no {name} in {text}"));
    }
}

#[test]
#[ignore = "needs shared/, npm ci and tests/reports/requirements.txt"]
fn other_readers_open_the_files() {
    for desk in [with_names(), two_platforms("yards/two-platform"), station("fault-point-lock")] {
        script(&desk, "python3", "readers.py", "");
    }
    script(&layout_with_names(), "python3", "readers.py", "").says("7 rings");
}

#[test]
#[ignore = "needs shared/, npm ci and Chromium"]
fn the_page_plays_a_run_as_the_json_has_it() {
    script(&station("fault-opposing"), "node", "browser.js", "station");
}

#[test]
#[ignore = "needs shared/, npm ci and Chromium"]
fn the_page_shows_names_as_text_and_pins_findings() {
    script(&with_names(), "node", "browser.js", "names");
    let desk = Desk::with(&[]);
    desk.run(&["layout", shared("corpus/railml/railplot/asker.railml").to_str().unwrap(), "--report", "out"]).exits(1);
    script(&desk, "node", "browser.js", "findings");
}

#[test]
#[ignore = "needs shared/"]
fn each_cause_passes_through_the_faulty_rung() {
    let names = ["approach", "early-release", "opposing", "point-lock", "track"].map(|fault| format!("fault-{fault}"));
    let ladders = names
        .each_ref()
        .map(|name| std::fs::read_to_string(shared("stations").join(name).join("interlocking.lad")).unwrap());
    for (name, ladder) in names.iter().zip(&ladders) {
        let is_its_own = |line: &&str| ladders.iter().filter(|other| other.lines().any(|it| it == *line)).count() == 1;
        let [faulty] = ladder.lines().filter(is_its_own).collect::<Vec<_>>()[..] else {
            panic!("{name} has no one fault")
        };
        let coil = faulty.split(' ').next().unwrap();
        let result = json(&station(name), "out/report.json");
        for condition in result["conditions"].as_array().unwrap().iter().filter(|it| it["verdict"] == "violated") {
            let cause = condition["cause"].as_array().unwrap();
            assert!(
                cause.iter().any(|line| line["coil"] == coil && line["background"].is_null()),
                "no {coil} in {condition}"
            );
        }
    }
}
