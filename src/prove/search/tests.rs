//! The solver against truth tables, on random circuits of six latches.

use super::*;
use crate::model::System;

const LATCHES: usize = 6;

/// One bit for each of the 64 states.
fn truth_table(system: &System) -> Vec<u64> {
    let mut words = vec![0; system.size()];
    for (bit, latch) in system.latches.iter().enumerate() {
        words[latch.lit.node()] = (0..64).filter(|state| state >> bit & 1 == 1).map(|state| 1 << state).sum();
    }
    system.evaluate(&mut words);
    words
}

fn some_lits(random: &mut fastrand::Rng, below: usize, count: std::ops::Range<usize>) -> Vec<Lit> {
    (0..random.usize(count)).map(|_| Lit::of(random.usize(1..below)).negated_if(random.bool())).collect()
}

#[test]
fn answers_cores_and_justifications_agree_with_truth_tables() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut budget = Budget::new(i64::MAX, None);
    let mut answers = [0, 0];
    for case in 0..1500 {
        let mut system = System::default();
        (0..LATCHES).for_each(|_| _ = system.add_latch(Some(false)));
        for _ in 0..40 {
            system.all(some_lits(&mut random, system.size(), 2..4));
        }
        let size = system.size();
        system.constraints = some_lits(&mut random, size, 0..2);
        let circuit = Circuit::new(system);
        let words = truth_table(&circuit.system);
        let states = |cube: &[Lit]| cube.iter().fold(!0, |all, lit| all & lit.within(&words));
        let mut search = if case % 2 == 0 { Search::new(&circuit) } else { Search::with_support(&circuit) };
        search.exact = true;
        let mut forbidden = Vec::new();
        for _ in 0..20 {
            let mut cube = some_lits(&mut random, LATCHES + 1, 1..4);
            cube.sort();
            cube.dedup_by_key(|lit| lit.node());
            if random.u8(..4) == 0 && !circuit.system.can_start_in(&cube) {
                forbidden.push((search.forbid(&circuit, &cube, 0), states(&cube)));
            } else if random.u8(..6) == 0 && case % 2 == 1 && !forbidden.is_empty() {
                search.allow(forbidden.swap_remove(0).0);
            }
            let allowed = forbidden.iter().fold(states(&circuit.system.constraints), |all, (_, cube)| all & !cube);
            let assumptions = some_lits(&mut random, size, 1..4);
            if random.u8(..4) == 0
                && search.solve_outside(&circuit, &cube, &assumptions, &mut budget) == Answer::Impossible
            {
                assert_eq!(allowed & !states(&cube) & states(&assumptions), 0, "case {case}");
            }
            let answer = search.solve(&circuit, &assumptions, &mut budget);
            answers[usize::from(answer == Answer::Possible)] += 1;
            if answer == Answer::Possible {
                let cube = states(&search.justification(&circuit).0);
                assert_ne!(cube & allowed, 0, "case {case}");
                assert_eq!(cube & !(states(&assumptions) & states(&circuit.system.constraints)), 0, "case {case}");
            } else {
                assert_eq!(allowed & states(search.core()), 0, "case {case}");
                assert!(search.core().iter().all(|lit| assumptions.contains(lit)), "case {case}");
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 5000), "{answers:?}");
}
