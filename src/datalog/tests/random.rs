//! Random programs and edits, against naive evaluation, a fresh run and SWI-Prolog.

use fastrand::Rng;

use super::{naive, program};
use crate::datalog::value::applied;
use crate::datalog::{Engine, Facts, Number, Predicate, Program, Value, prolog_line, syntax};
use crate::source::Source;

const INPUTS: [(&str, usize); 4] = [("n", 1), ("e", 2), ("f", 2), ("w", 3)];

/// Writes programs whose goals can run from left to right, and whose numbers stay between 0 and 4.
struct Writer {
    rng: Rng,
    text: String,
    layers: Vec<Vec<Predicate>>,
    /// What a higher layer can read, and whether its first argument must be bound.
    lower: Vec<(Predicate, bool)>,
    variables: usize,
}

impl Writer {
    fn write(seed: u64) -> Writer {
        let lower = INPUTS.iter().map(|&(name, arity)| (Predicate::new(name, arity), false)).collect();
        let mut writer =
            Writer { rng: Rng::with_seed(seed), text: String::new(), layers: Vec::new(), lower, variables: 0 };
        for layer in 0..4 {
            if writer.rng.u8(..4) == 0 { writer.distances(layer) } else { writer.layer(layer) }
        }
        writer
    }

    fn distances(&mut self, layer: usize) {
        let (name, on_demand) = (format!("d{layer}"), self.rng.bool());
        let (kept, sum) = if self.rng.bool() { ("min", "A + B") } else { ("max", "min(A, B)") };
        self.text += &format!(":- table {name}(_, _, {kept}).\n{name}(X, Y, L) :- w(X, Y, L).\n");
        let step = ["w(Y, Z, B)".to_owned(), format!("{name}(Y, Z, B)"), "w(Y, Z, B), \\+ f(Y, Z)".to_owned()];
        self.text += &format!("{name}(X, Z, L) :- {name}(X, Y, A), {}, L is {sum}.\n", step[self.rng.usize(..3)]);
        if on_demand {
            self.text += &format!(":- demand {name}(+, -, {}).\n", if kept == "min" { "rising" } else { "-" });
        }
        self.layers.push(vec![Predicate::new(&name, 3)]);
        self.lower.push((Predicate::new(name, 3), on_demand));
    }

    fn layer(&mut self, layer: usize) {
        let member = |index| (Predicate::new(format!("p{layer}{index}"), self.rng.usize(1..4)), self.rng.u8(..4) == 0);
        let members: Vec<(Predicate, bool)> = (0..2).map(member).collect();
        // Facts and clauses may both give rows to one predicate.
        if layer == 0 && self.rng.bool() {
            self.text += "e(X, Z) :- e(X, Y), f(Y, Z), n(Z).\n";
            self.layers.push(vec![Predicate::new("e", 2)]);
        }
        for (predicate, on_demand) in &members {
            if *on_demand {
                let modes = (0..predicate.arity).map(|column| if column == 0 { "+" } else { "-" }.to_owned());
                self.text += &format!(":- demand {}.\n", applied(&predicate.name, modes));
            }
            for clause in 0..self.rng.usize(1..4) {
                let mut bound = Vec::new();
                let body = self.body(&mut bound, if clause == 0 { &[] } else { &members }, 0);
                let head = applied(&predicate.name, (0..predicate.arity).map(|_| self.known(&bound)));
                self.text += &format!("{head} :- {body}.\n");
            }
        }
        self.layers.push(members.iter().map(|(predicate, _)| predicate.clone()).collect());
        self.lower.extend(members);
    }

    fn known(&mut self, bound: &[String]) -> String {
        let variable = self.rng.choice(bound).filter(|_| self.rng.u8(..8) > 0).cloned();
        variable.unwrap_or_else(|| self.rng.u8(..5).to_string())
    }

    fn fresh(&mut self, bound: &mut Vec<String>) -> String {
        self.variables += 1;
        bound.push(format!("_V{}", self.variables));
        format!("_V{}", self.variables)
    }

    fn call(&mut self, bound: &mut Vec<String>, own: &[(Predicate, bool)]) -> String {
        let choices = if own.is_empty() || self.rng.bool() { &self.lower } else { own };
        let (predicate, on_demand) = choices[self.rng.usize(..choices.len())].clone();
        let argument = |column| {
            if (on_demand && column == 0) || self.rng.u8(..3) == 0 { self.known(bound) } else { self.fresh(bound) }
        };
        applied(&predicate.name, (0..predicate.arity).map(argument))
    }

    fn body(&mut self, bound: &mut Vec<String>, own: &[(Predicate, bool)], depth: usize) -> String {
        let mut goals = vec![self.call(bound, own)];
        for _ in 0..self.rng.usize(..if depth == 0 { 4 } else { 2 }) {
            let (left, right) = (self.known(bound), self.known(bound));
            let mut inner = bound.clone();
            goals.push(match self.rng.u8(..if depth < 2 { 10 } else { 6 }) {
                0 | 1 => self.call(bound, own),
                2 => format!("\\+ {}", self.call(&mut inner, &[])),
                3 | 4 => format!("{left} {} {right}", ["<", "=<", ">=", "\\=", "@>", "=:=", "="][self.rng.usize(..7)]),
                5 => format!("{} is min(4, abs({left} * 2 - {right}))", self.fresh(bound)),
                6 => format!("\\+ ({})", self.body(&mut inner, &[], depth + 1)),
                // A count across alternatives with variables of their own is not the same in naive evaluation.
                7 if depth == 0 => {
                    format!("({} ; {})", self.body(&mut inner, own, 1), self.body(&mut bound.clone(), own, 1))
                }
                _ => {
                    let goal = self.body(&mut inner, &[], depth + 1);
                    let of = self.known(&inner);
                    let what = ["count".to_owned(), format!("sum({of})"), format!("min({of})"), format!("max({of})")];
                    let (what, total) = (&what[self.rng.usize(..4)], self.fresh(&mut inner));
                    format!("aggregate_all({what}, ({goal}), {total}), {} is min({total}, 4)", self.fresh(bound))
                }
            });
        }
        goals.join(", ")
    }

    fn wanted(&self) -> Vec<Predicate> {
        self.lower[INPUTS.len()..]
            .iter()
            .filter(|(_, on_demand)| !on_demand)
            .map(|(predicate, _)| predicate.clone())
            .collect()
    }

    /// The program, unless it asks for something on demand from within a recursion in a way that is refused.
    fn program(&self, facts: &Facts) -> Option<Program> {
        match program(&self.text, facts) {
            Err(error) if error.to_string().contains("from this recursion") => None,
            other => Some(other.unwrap_or_else(|error| panic!("{error}\n{}", self.text))),
        }
    }
}

/// `old` with some rows dropped and up to `most` added to each input.
fn edited(old: &Facts, most: usize, rng: &mut Rng) -> Facts {
    let mut facts = Facts::default();
    for (name, arity) in INPUTS {
        facts.declare(name, arity);
        for row in old.rows(&Predicate::new(name, arity)).filter(|_| rng.u8(..8) > 0) {
            facts.add(name, row.to_vec());
        }
        for _ in 0..rng.usize(most / 2..=most) {
            facts.add(name, (0..arity).map(|_| Value::from(Number::from(rng.i32(0..5)))));
        }
    }
    facts
}

#[test]
fn random_programs_agree_with_naive_evaluation_through_random_edits() {
    let seeds = std::env::var("RAILPROOF_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    let (mut programs, mut rows) = (0, 0);
    for seed in 0..seeds {
        let mut writer = Writer::write(seed);
        let mut facts = edited(&Facts::default(), 9, &mut writer.rng);
        let Some(program) = writer.program(&facts) else { continue };
        let (file, wanted) = (syntax::parse(&Source::new("", writer.text.as_str())).unwrap(), writer.wanted());
        let mut engine = Engine::new(&program, &wanted).unwrap();
        engine.update(&facts).unwrap();
        for edit in 0..6 {
            let expected = naive::evaluate(&file, &writer.layers, &facts);
            for predicate in &wanted {
                let expected: Vec<_> = expected[predicate].iter().cloned().collect();
                assert_eq!(engine.rows(predicate), expected, "seed {seed}, edit {edit}, {predicate}\n{}", writer.text);
                for row in expected.iter().take(2) {
                    assert!(!engine.why(predicate, row).unwrap().to_string().contains("not expanded"), "seed {seed}");
                }
                rows += expected.len();
            }
            let next = edited(&facts, 1, &mut writer.rng);
            if edit % 2 == 0 { engine.apply(&next.changes_since(&facts)) } else { engine.update(&next) }.unwrap();
            facts = next;
        }
        let mut fresh = Engine::new(&program, &wanted).unwrap();
        fresh.update(&facts).unwrap();
        assert!(wanted.iter().all(|predicate| fresh.rows(predicate) == engine.rows(predicate)), "seed {seed}");
        programs += 1;
    }
    assert!(programs > seeds / 2 && rows > 20 * seeds as usize, "only {programs} programs and {rows} rows");
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn random_programs_agree_with_tabled_prolog() {
    for seed in 1000..1030 {
        let mut writer = Writer::write(seed);
        let facts = edited(&Facts::default(), 9, &mut writer.rng);
        let Some(program) = writer.program(&facts) else { continue };
        let wanted = writer.wanted();
        let mut engine = Engine::new(&program, &wanted).unwrap();
        engine.update(&facts).unwrap();
        let lines = |predicate| engine.rows(predicate).into_iter().map(move |row| prolog_line(predicate, &row));
        let mut ours: Vec<String> = wanted.iter().flat_map(lines).collect();
        let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
        std::fs::write(file.path(), program.to_prolog(&wanted, &facts).unwrap()).unwrap();
        let output =
            std::process::Command::new("swipl").args(["-g", "main", "-t", "halt"]).arg(file.path()).output().unwrap();
        assert!(output.status.success(), "seed {seed}: {}", String::from_utf8_lossy(&output.stderr));
        let mut theirs: Vec<&str> = str::from_utf8(&output.stdout).unwrap().lines().collect();
        ours.sort();
        theirs.sort_unstable();
        assert_eq!(ours, theirs, "seed {seed}\n{}", writer.text);
    }
}
