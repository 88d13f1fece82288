//! The built-in rules against their fixtures, a naive search, fresh runs and SWI-Prolog.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use serde::Deserialize;

use super::{Checker, Finding, Limits, Outcome, RuleFile, check, rules};
use crate::datalog::prolog_line;
use crate::source::Inputs;
use crate::yard::search::Exits;
use crate::yard::tests::network::Network;
use crate::yard::tests::{JUNCTION, STATION, TABLE, load};
use crate::yard::{Yard, route, table};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Fixture {
    junction: bool,
    both: Vec<[String; 2]>,
    passes: Vec<[String; 2]>,
    fails: Vec<[String; 2]>,
    findings: Vec<String>,
    /// Whether the passing yard breaks no other rule either.
    passes_all: bool,
}

impl Fixture {
    fn yard(&self, edits: &[[String; 2]]) -> Yard {
        let mut texts: Vec<String> =
            if self.junction { vec![JUNCTION.into()] } else { vec![STATION.into(), TABLE.into()] };
        for [old, new] in self.both.iter().chain(edits) {
            assert!(texts.iter().any(|text| text.contains(old)), "no `{old}` to replace");
            texts.iter_mut().for_each(|text| *text = text.replace(old, new));
        }
        load(&texts.iter().map(String::as_str).collect::<Vec<_>>()).unwrap()
    }
}

fn fixtures() -> BTreeMap<String, Vec<Fixture>> {
    toml::from_str(include_str!("../../tests/fixtures/layout/rules.toml")).unwrap()
}

fn builtin(checker: &mut Checker, yard: &Yard, limits: &Limits) -> Outcome {
    checker.check(yard, &Inputs::default(), &[RuleFile::builtin_layout()], limits).unwrap()
}

fn found(outcome: &Outcome, rule: &str) -> Vec<String> {
    let line = |finding: &Finding| {
        finding
            .objects
            .iter()
            .cloned()
            .chain(finding.value.map(|value| value.to_string()))
            .collect::<Vec<_>>()
            .join(" ")
    };
    outcome.findings.iter().filter(|finding| finding.rule == rule).map(line).collect()
}

fn generous() -> Limits {
    [("detection_section_length".to_owned(), 150.0)].into()
}

#[test]
fn every_rule_is_explained_and_passes_and_fails_its_fixtures() {
    let (fixtures, mut checker) = (fixtures(), Checker::default());
    let rules = rules(&Inputs::default(), &[RuleFile::builtin_layout()]).unwrap();
    let explained = rules.iter().filter(|rule| rule.explanation.contains("Example:")).map(|rule| &rule.name);
    assert_eq!(explained.collect::<BTreeSet<_>>(), fixtures.keys().collect());
    assert!(rules.iter().all(|rule| fixtures.contains_key(&rule.name)));
    for (rule, fixture) in fixtures.iter().flat_map(|(rule, list)| list.iter().map(move |fixture| (rule, fixture))) {
        let passing = builtin(&mut checker, &fixture.yard(&fixture.passes), &Limits::new());
        assert!(
            found(&passing, rule).is_empty() && (!fixture.passes_all || passing.findings.is_empty()),
            "{rule}: {}",
            passing.text()
        );
        assert!(passing.unchecked.iter().all(|unchecked| unchecked.rule != *rule), "{rule}: {}", passing.text());
        let failing = builtin(&mut checker, &fixture.yard(&fixture.fails), &Limits::new());
        assert_eq!(found(&failing, rule), fixture.findings, "{rule}: {}", failing.text());
    }
}

#[test]
fn short_sections_are_those_of_a_naive_search_in_both_versions() {
    let (mut random, mut checker, mut count) = (fastrand::Rng::with_seed(7), Checker::default(), 0);
    for _ in 0..15 {
        let network = Network::random(&mut random);
        let [two, three] = [network.version_2(), network.version_3()].map(|text| {
            let outcome = builtin(&mut checker, &load(&[&text]).unwrap(), &generous());
            let mut short = found(&outcome, "detection_section_length");
            short.sort();
            assert_eq!(short, network.short_sections(150), "{text}");
            count += short.len();
            outcome.findings.into_iter().map(|finding| finding.message).collect::<BTreeSet<_>>()
        });
        assert_eq!(two, three);
    }
    assert!(count > 40);
}

/// Routes and their flank protection are derived in Rust, and checked by rules that walk the graph themselves.
#[test]
fn a_derived_table_satisfies_the_rules_for_tables() {
    let (mut random, mut checker, mut flanks) = (fastrand::Rng::with_seed(8), Checker::default(), 0);
    for _ in 0..25 {
        let layout = Network::random(&mut random).version_3();
        let yard = load(&[&layout]).unwrap();
        let design = yard.finished();
        let routes = route::from_paths(&design, &design.derive_paths(Exits::Signals).unwrap());
        if routes.is_empty() {
            continue;
        }
        flanks += routes.iter().map(|route| route.flank.len()).sum::<usize>();
        let table = String::from_utf8(table::to_csv(&routes)).unwrap();
        let outcome = builtin(&mut checker, &load(&[&layout, &table]).unwrap(), &Limits::new());
        for rule in ["route_definition", "track_clear_on_route", "route_points", "route_conflicts", "flank_conditions"]
        {
            assert!(found(&outcome, rule).is_empty(), "{layout}\n{table}\n{}", outcome.text());
        }
    }
    assert!(flanks > 50);
}

#[test]
fn after_random_edits_the_findings_equal_a_fresh_run() {
    let (mut random, mut checker, mut incremental) = (fastrand::Rng::with_seed(9), Checker::default(), 0);
    let mut network = Network::random(&mut random);
    for edit in 1..=60 {
        let track = random.usize(..network.tracks.len());
        let (length, things) = &mut network.tracks[track];
        match (random.choice(0..things.len()), random.u8(..12)) {
            (Some(thing), 0..7) => things[thing].at = random.u32(..=*length),
            (Some(thing), 7..9) => things[thing].signal = things[thing].signal.map(|(up, function)| (!up, function)),
            (Some(thing), 9) => drop(things.remove(thing)),
            (_, 11) => network = Network::random(&mut random),
            _ => *length += 30,
        }
        let yard = load(&[&network.version_2()]).unwrap();
        let updated = builtin(&mut checker, &yard, &generous());
        if edit % 5 == 0 {
            let fresh = check(&yard, &Inputs::default(), &[RuleFile::builtin_layout()], &generous()).unwrap();
            assert_eq!(updated.text(), fresh.text());
        }
        incremental += usize::from((1..checker.effort.facts / 4).contains(&checker.effort.changed_facts));
    }
    assert!(incremental > 30, "most edits must be applied as changes");
}

#[test]
fn the_manual_lists_every_fact_and_rule() {
    let (facts, layout) = (include_str!("../../docs/layout-facts.md"), include_str!("../../docs/layout.md"));
    for predicate in super::given_predicates() {
        assert!(facts.contains(&format!("`{}(", predicate.name)), "docs/layout-facts.md lacks {predicate}");
    }
    assert!(fixtures().keys().all(|rule| layout.contains(&format!("`{rule}`"))));
}

#[test]
#[ignore = "needs SWI-Prolog and shared/"]
fn swi_prolog_gives_the_same_answers_to_the_built_in_rules() {
    let mut yards: Vec<Yard> = fixtures().values().flatten().map(|fixture| fixture.yard(&fixture.fails)).collect();
    let mut random = fastrand::Rng::with_seed(10);
    yards.extend((0..3).map(|_| load(&[&Network::random(&mut random).version_2()]).unwrap()));
    let corpus = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/railml");
    let files = corpus.read_dir().unwrap().flat_map(|folder| folder.unwrap().path().read_dir().unwrap());
    let files = files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it != "txt"));
    yards.extend(files.map(|path| Yard::load(&Inputs::default(), &[path]).unwrap()));

    let (folder, mut checker, mut answers) = (tempfile::tempdir().unwrap(), Checker::default(), 0);
    for yard in &yards {
        builtin(&mut checker, yard, &generous());
        let (program, run) = (&checker.compiled.as_ref().unwrap().program, checker.runs.values().next_back().unwrap());
        let lines = |predicate| run.rows(predicate).iter().map(|row| prolog_line(predicate, row)).collect::<Vec<_>>();
        let ours: BTreeSet<String> = program.rules().iter().flat_map(|rule| lines(&rule.predicate)).collect();
        let path = folder.path().join("rules.pl");
        std::fs::write(&path, checker.to_prolog().unwrap()).unwrap();
        let output = Command::new("swipl").args(["-g", "main", "-t", "halt"]).arg(&path).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(ours, String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect());
        answers += ours.len();
    }
    assert!(answers > 150);
}
