//! Random ladders, claims about them, and edits to them.

use fastrand::Rng;

use super::oracle::{Line, Plant, Tree};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Principle,
    Invariant,
    Assume,
    Reachable,
}

pub struct Claim {
    pub role: Role,
    pub after: usize,
    pub tolerate: usize,
    pub formula: Tree,
}

impl Claim {
    pub fn text(&self, number: usize) -> String {
        let tolerate = if self.tolerate > 0 { format!("tolerate {} scans ", self.tolerate) } else { String::new() };
        format!(
            "{} c{number} \"\" after {} scans {tolerate}{};\n",
            format!("{:?}", self.role).to_lowercase(),
            self.after,
            self.formula.text()
        )
    }

    /// The first scan that can break it.
    pub fn first_failure(&self) -> usize {
        self.formula.depth() + self.after + self.tolerate + 1
    }
}

const CONTACTS: &[&str] = &["&", "&", "&", "|", "|", "!", "!", "^", "->", "<->"];
const FORMULAS: &[&str] = &[
    "|",
    "|",
    "->",
    "->",
    "->",
    "&",
    "!",
    "<->",
    "^",
    "prev",
    "prev",
    "prev",
    "once",
    "since",
    "lasted",
    "at_most_one",
];

fn tree(random: &mut Rng, relays: usize, depth: usize, operators: &[&'static str]) -> Tree {
    if depth == 0 || random.u8(..6) == 0 {
        return if random.u8(..25) == 0 { Tree::Const(random.bool()) } else { Tree::Relay(random.usize(..relays)) };
    }
    let operator = operators[random.usize(..operators.len())];
    let arity = match operator {
        "!" | "prev" | "once" | "lasted" => 1,
        "at_most_one" => 3,
        _ => 2,
    };
    Tree::Node(operator, (0..arity).map(|_| tree(random, relays, depth - 1, operators)).collect())
}

pub fn plant(random: &mut Rng) -> Plant {
    let (inputs, coils, counts_scans) = (random.usize(1..=2), random.usize(1..=5), random.u8(..4) == 0);
    let relays = inputs + coils;
    let mut driven: Vec<usize> =
        (inputs..relays).chain((random.u8(..4) == 0).then(|| random.usize(inputs..relays))).collect();
    random.shuffle(&mut driven);
    let line = |coil| {
        // Twenty scans are counted in binary, and fewer by a chain.
        let timer = (random.u8(..5) == 0)
            .then(|| (if random.u8(..3) == 0 { "tof" } else { "ton" }, [0, 1, 2, 3, 20][random.usize(..5)]));
        Line { coil, contacts: tree(random, relays, 2, CONTACTS), timer }
    };
    let lines = driven.into_iter().map(line).collect();
    let starts = (0..coils).map(|_| (random.u8(..4) > 0).then(|| random.bool())).collect();
    Plant { inputs, starts, lines, outputs: (inputs..relays).filter(|_| random.u8(..3) == 0).collect(), counts_scans }
}

pub fn claims(random: &mut Rng, plant: &Plant) -> Vec<Claim> {
    let mut roles = vec![Role::Principle, [Role::Principle, Role::Invariant, Role::Reachable][random.usize(..3)]];
    roles.extend((0..random.usize(..3)).map(|_| Role::Assume));
    let claim = |role| {
        let [after, tolerate] = [0; 2].map(|_| random.usize(..9).saturating_sub(6));
        let formula = tree(random, plant.inputs + plant.starts.len(), 2, FORMULAS);
        // A random formula is seldom always true, so most are weakened.
        let weaker =
            Tree::Node("|", vec![formula.clone(), tree(random, plant.inputs + plant.starts.len(), 1, FORMULAS)]);
        let is_reachable = role == Role::Reachable;
        Claim {
            role,
            after,
            tolerate: if is_reachable { 0 } else { tolerate },
            formula: if is_reachable || random.u8(..4) == 0 { formula } else { weaker },
        }
    };
    roles.into_iter().map(claim).collect()
}

/// `plant` with one or two edits, of which some change nothing.
pub fn edited(random: &mut Rng, plant: &Plant) -> Plant {
    let mut plant = plant.clone();
    for _ in 0..random.usize(1..=2) {
        let (relays, [position, other]) =
            (plant.inputs + plant.starts.len(), [0; 2].map(|_| random.usize(..plant.lines.len())));
        let (line, extra) = (&mut plant.lines[position], tree(random, relays, 1, CONTACTS));
        let contacts = line.contacts.clone();
        match random.u8(..7) {
            0 => line.contacts = Tree::Node("|", vec![contacts.clone(), Tree::Node("&", vec![contacts, extra])]),
            1 => {
                line.contacts =
                    Tree::Node("&", vec![contacts, Tree::Node("|", vec![extra, tree(random, relays, 1, CONTACTS)])])
            }
            2 => line.contacts = extra,
            3 => line.timer = line.timer.map(|(word, seconds)| (word, seconds + 30)),
            4 => plant.starts[line.coil - plant.inputs] = [None, Some(false), Some(true)][random.usize(..3)],
            _ => plant.lines.swap(position, other),
        }
    }
    plant
}

impl Plant {
    /// With one timer at most for each coil and each length, so that no two are tied by their trigger.
    pub fn with_distinct_timers(mut self) -> Plant {
        let mut timed = Vec::new();
        for line in self.lines.iter_mut().filter(|line| line.timer.is_some()) {
            line.timer = line.timer.filter(|_| !timed.contains(&line.coil)).map(|(word, _)| (word, line.coil as u8));
            timed.push(line.coil);
        }
        self
    }

    /// With a change such as `swap r1 for r2` made to one contact of one line.
    pub fn mutated(&self, line: usize, mut contact: usize, change: &str) -> Plant {
        fn apply(tree: &mut Tree, vanished: bool, contact: &mut usize, change: &[&str]) {
            match tree {
                Tree::Const(_) => {}
                Tree::Relay(_) => {
                    match (*contact, change) {
                        (0, ["drop", _]) => *tree = Tree::Const(vanished),
                        (0, ["negate", _]) => *tree = Tree::Node("!", vec![tree.clone()]),
                        (0, [.., other]) => *tree = Tree::Relay(other[1..].parse().unwrap()),
                        _ => {}
                    }
                    *contact = contact.wrapping_sub(1);
                }
                Tree::Node(word, trees) => {
                    for (position, tree) in trees.iter_mut().enumerate() {
                        let vanished =
                            if *word == "!" { !vanished } else { *word == "&" || (*word, position) == ("->", 0) };
                        apply(tree, vanished, contact, change);
                    }
                }
            }
        }
        let mut plant = self.clone();
        apply(&mut plant.lines[line].contacts, true, &mut contact, &change.split(' ').collect::<Vec<_>>());
        plant
    }
}
