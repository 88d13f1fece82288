//! `scaffold` and `init`.

use std::path::Path;

use crate::library::with_verdict;
use crate::support::{Desk, repository, shared};

/// Scaffolds a layout, and checks that the library proves it whole and that every route can be signalled.
fn scaffold_and_prove(layout: &Path) -> Desk {
    let desk = Desk::with(&[]);
    desk.run(&["scaffold", layout.to_str().unwrap(), "--out", "new"]).exits(0).says("not for service");
    // A finding of the layout rules is no fault of the scaffold's.
    desk.write("new/railproof.toml", desk.read("new/railproof.toml").replace("\"builtin:layout\"", ""));
    let result = desk.run(&["verify", "new", "--strict", "--json", "--timeout", "200"]).exits(0).json();
    assert!(with_verdict(&result, "proved").len() >= 25, "{layout:?}");
    let cleared = result["conditions"].as_array().unwrap().iter().filter(|it| it["principle"] == "signal_can_clear");
    assert_eq!(cleared.count() + 1, desk.read("new/control-table.csv").lines().count(), "{layout:?}");
    desk
}

#[test]
fn a_scaffolded_project_is_proved_and_marked_as_an_example() {
    scaffold_and_prove(&repository("yards/quay-junction/junction.railml"));
    let desk = scaffold_and_prove(&repository("yards/four-routes/station.railml"));
    assert!(
        ["railproof.toml", "interlocking.lad"]
            .iter()
            .all(|file| desk.read(&format!("new/{file}")).contains("NOT FOR SERVICE"))
    );
    let accidents = ["--only", "no_collision", "--only", "no_derailment", "--only", "no_run_through"];
    desk.run(&[&["verify", "new", "--principles", "builtin:trains", "--timeout", "200"], &accidents[..]].concat())
        .exits(0);
}

#[test]
fn the_scaffolded_control_table_is_the_one_that_is_checked() {
    let desk = scaffold_and_prove(&repository("yards/four-routes/station.railml"));
    let table = desk.read("new/control-table.csv");
    let first = table.lines().nth(1).unwrap().split(',').next().unwrap();
    desk.write("new/control-table.csv", table.replace(first, "renamed"));
    desk.run(&["verify", "new"]).refuses(&["renamed"]);
}

#[test]
#[ignore = "needs shared/"]
fn public_stations_are_proved() {
    for layout in [
        "railplot/eidsvoll.railml",
        "norwegian-directorate/SimpleExample_RTC-2.4.xml",
        "norwegian-directorate/SimpleExample_RTC-3.2.xml",
        "norwegian-directorate/SimplestExample-2.4.xml",
        "norwegian-directorate/SimplestExample-3.2.xml",
    ] {
        scaffold_and_prove(&shared("corpus/railml").join(layout));
    }
}

#[test]
fn scaffold_refuses_what_is_not_a_signalled_layout() {
    let desk = Desk::with(&[("yard.pl", "point(p1).")]);
    desk.run(&["scaffold", "yard.pl", "--out", "new"]).refuses(&["not a railML layout"]);
    let layout = std::fs::read_to_string(repository("yards/four-routes/station.railml")).unwrap();
    desk.write("dark.railml", layout.replace("type=\"main\"", "type=\"distant\""));
    desk.run(&["scaffold", "dark.railml", "--out", "new"]).refuses(&["no route"]);
    assert!(!desk.path("new").exists());
}

#[test]
fn neither_command_overwrites_a_file_or_writes_half_a_project() {
    let desk = Desk::with(&[("new/yard.pl", "mine"), ("x.lad", "P1.NLR := A;")]);
    let layout = repository("yards/four-routes/station.railml");
    desk.run(&["scaffold", layout.to_str().unwrap(), "--out", "new"]).refuses(&["yard.pl", "exists"]);
    desk.run(&["init", "x.lad", "--out", "new"]).refuses(&["yard.pl", "exists"]);
    assert_eq!(desk.read("new/yard.pl"), "mine");
    assert_eq!(desk.path("new").read_dir().unwrap().count(), 1);
}

#[test]
fn init_proposes_the_naming_that_the_example_uses() {
    let desk = Desk::with(&[]);
    desk.copy(&repository("ladders"), "ladders");
    desk.run(&["init", "ladders/two-platform.lad", "--out", "a/b"]).exits(0).says("points: 2, sections: 13, routes: 4");
    let (proposed, example) = (desk.read("a/b/railproof.toml"), repository("yards/two-platform/railproof.toml"));
    assert!(proposed.contains("ladder = \"../../ladders/two-platform.lad\""), "{proposed}");
    for entry in std::fs::read_to_string(example).unwrap().lines().skip_while(|line| *line != "[naming]") {
        assert!(proposed.lines().any(|line| line == entry), "no {entry} in:\n{proposed}");
    }
    desk.run(&["verify", "a/b", "--timeout", "120"]).exits(0).says("points_one_command").says("not checked");
}

#[test]
fn init_reads_other_styles_of_name_and_comments_out_what_some_objects_lack() {
    let ladder = r#"
        "it's (1) NWZ" := A; "it's (1) RWZ" := !A; "2 NWZ" := A; "2 RWZ" := !A;
        HR_S1 := TR_AB; HR_S2 := TR_AC; ALSR_S1 := !HR_S1;"#;
    let desk = Desk::with(&[("x.lad", ladder)]);
    desk.run(&["init", "x.lad"]).exits(0);
    let project = desk.read("railproof.toml");
    assert!(project.contains("\n\"occupied(T)\" = \"!TR_{T}\""), "{project}");
    assert!(
        project.contains("\n# \"approach_locked(S)\" = \"!ALSR_{S}\"   # first add entries for \"S2\""),
        "{project}"
    );
    desk.run(&["verify", ".", "--only", "points_one_command"]).exits(0).says("2/2");
}

#[test]
fn init_says_so_when_it_knows_no_name() {
    let desk = Desk::with(&[("x.lad", "LAMP := BUTTON;")]);
    assert!(desk.run(&["init", "x.lad"]).exits(0).stderr.contains("no relay has a name"));
    desk.run(&["verify", ".", "--check", "LAMP -> BUTTON"]).exits(0);
}
