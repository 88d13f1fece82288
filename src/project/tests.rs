//! Verdicts, traces and certificates against exhaustive search, on random small ladders and formulas.

mod oracle;
mod random;

use fastrand::Rng;
use oracle::Plant;
use random::{Claim, Role};

use super::*;

/// `RAILPROOF_CASES`, a count or a range such as `1000..2000`, makes a long run.
fn cases(usual: u64) -> std::ops::Range<u64> {
    let Ok(cases) = std::env::var("RAILPROOF_CASES") else { return 0..usual };
    let (first, end) = cases.split_once("..").unwrap_or(("0", &cases));
    first.parse().unwrap()..end.parse().unwrap()
}

fn load(folder: &tempfile::TempDir, plant: &Plant, claims: &[Claim]) -> Project {
    let scan_time = if plant.counts_scans { "scan_time = \"1 s\"\n" } else { "" };
    let principles: String = claims.iter().enumerate().map(|(number, claim)| claim.text(number)).collect();
    let settings = format!("ladder = \"x.lad\"\nprinciples = \"x.prin\"\n{scan_time}");
    for (name, text) in [("x.lad", plant.text()), ("x.prin", principles), ("railproof.toml", settings)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Project::load(&Request { target: folder.path().into(), ..Request::default() }).unwrap()
}

#[test]
fn every_engine_agrees_with_exhaustive_search() {
    let (folder, mut seen) = (tempfile::tempdir().unwrap(), [0; 3]);
    for case in cases(200) {
        let mut random = Rng::with_seed(case);
        let plant = random::plant(&mut random);
        let claims = random::claims(&mut random, &plant);
        let truth = oracle::explore(&plant, &claims);
        let shown =
            format!("case {case}\n{}{}", plant.text(), claims.iter().map(|claim| claim.text(0)).collect::<String>());
        for engine in [Engine::Auto, Engine::Pdr, Engine::Induction, Engine::Bmc] {
            let options = Options { engine, depth: 12, ..Options::default() };
            let Ok(mut outcome) = verify(load(&folder, &plant, &claims), &options, &mut |_, _| true) else {
                let last_start =
                    claims.iter().filter(|claim| claim.role == Role::Assume).map(Claim::first_failure).max();
                assert!(truth.longest.is_some_and(|scans| Some(scans) < last_start), "refused: {shown}");
                seen[2] += 1;
                continue;
            };
            let runs_end = outcome
                .vacuity
                .iter()
                .find_map(|it| if let Vacuity::RunsEnd(scans) = it { Some(*scans) } else { None });
            assert_eq!(runs_end, truth.longest, "{shown}");
            for decision in &outcome.decisions {
                let (claim, shortest) = (&claims[decision.condition.0], truth.shortest[decision.condition.0]);
                let length = decision.trace.as_ref().map(|trace| trace.run.scans.len());
                let expected = if shortest.is_some() == (claim.role == Role::Reachable) {
                    Verdict::Proved
                } else {
                    Verdict::Violated
                };
                match (engine, decision.verdict) {
                    (Engine::Bmc, _) => assert_eq!(length, shortest.filter(|&scans| scans <= 12), "{shown}"),
                    (Engine::Induction, Verdict::Unknown) => {}
                    (_, verdict) => {
                        assert_eq!((verdict, length.is_some()), (expected, shortest.is_some()), "{engine:?} {shown}")
                    }
                }
                seen[usize::from(expected == Verdict::Proved)] += 1;
            }
            if engine == Engine::Induction {
                outcome.find_invariant(&options, &mut |_, _| true);
            }
            let certificate = outcome.certificate(&Request::default(), folder.path());
            assert_eq!(outcome.project.recheck(certificate).fault, None, "{engine:?} {shown}");
        }
    }
    assert!(seen[0] > 200 && seen[1] > 200 && seen[2] > 4, "the cases are lopsided: {seen:?}");
}

#[test]
fn diff_agrees_with_exhaustive_search() {
    let (folder, mut seen) = (tempfile::tempdir().unwrap(), [0; 2]);
    for case in cases(400) {
        let mut random = Rng::with_seed(case);
        let old = random::plant(&mut random).with_distinct_timers();
        let new = random::edited(&mut random, &old);
        let differ = oracle::can_differ(&old, &new);
        let outcome =
            diff(load(&folder, &old, &[]), load(&folder, &new, &[]), &Options::default(), &mut |_, _| true).unwrap();
        let expected = if differ { Verdict::Violated } else { Verdict::Proved };
        assert_eq!(outcome.decisions[0].verdict, expected, "case {case}\n{}\n{}", old.text(), new.text());
        seen[usize::from(differ)] += usize::from(old.text() != new.text());
    }
    assert!(seen.iter().all(|&count| count > 50), "the cases are lopsided: {seen:?}");
}

#[test]
fn each_mutant_fares_as_it_would_alone() {
    let (folder, mut seen) = (tempfile::tempdir().unwrap(), [0; 2]);
    for case in cases(60) {
        let mut random = Rng::with_seed(case);
        let plant = random::plant(&mut random);
        let mut claims = random::claims(&mut random, &plant);
        claims.retain(|claim| claim.role != Role::Assume);
        let holds = |plant: &Plant| -> Vec<bool> {
            let hits = oracle::explore(plant, &claims).shortest;
            hits.iter().zip(&claims).map(|(hit, claim)| hit.is_some() == (claim.role == Role::Reachable)).collect()
        };
        let sound = verify(load(&folder, &plant, &claims), &Options::default(), &mut |_, _| true).unwrap();
        let before = holds(&plant);
        for (mutant, fate) in
            mutate(&sound, Sample { size: 40, seed: case }, &Options::default(), &mut |_, _| true).tried
        {
            let after = holds(&plant.mutated(mutant.rung.index(), mutant.contact, &mutant.text(&sound.project.ladder)));
            match fate {
                Fate::Noticed(id) => assert!(before[id.0] && !after[id.0], "case {case}: {mutant:?}"),
                _ => assert!(
                    fate == Fate::Survived && before.iter().zip(after).all(|(&was, is)| is || !was),
                    "case {case}: {mutant:?}"
                ),
            }
            seen[usize::from(fate == Fate::Survived)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 50), "the cases are lopsided: {seen:?}");
}
