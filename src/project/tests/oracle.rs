//! Ladders and formulas as the manual defines them, explored state by state with none of the product's code.

use std::collections::BTreeSet;

use super::random::{Claim, Role};

/// Relays are numbered, the inputs first.
#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Const(bool),
    Relay(usize),
    /// By the operator's spelling. `lasted` is of three scans.
    Node(&'static str, Vec<Tree>),
}

#[derive(Clone, Debug)]
pub struct Line {
    pub coil: usize,
    pub contacts: Tree,
    /// `ton` or `tof`, and seconds.
    pub timer: Option<(&'static str, u8)>,
}

#[derive(Clone, Debug)]
pub struct Plant {
    pub inputs: usize,
    pub starts: Vec<Option<bool>>,
    pub lines: Vec<Line>,
    pub outputs: Vec<usize>,
    /// A scan takes one second.
    pub counts_scans: bool,
}

impl Tree {
    pub fn text(&self) -> String {
        let texts = |trees: &[Tree]| trees.iter().map(Tree::text).collect::<Vec<_>>();
        match self {
            Tree::Const(value) => value.to_string(),
            Tree::Relay(relay) => format!("r{relay}"),
            Tree::Node("lasted", trees) => format!("lasted({}, 3 scans)", trees[0].text()),
            Tree::Node(sign @ ("&" | "|" | "^" | "->" | "<->"), trees) => {
                format!("({})", texts(trees).join(&format!(" {sign} ")))
            }
            Tree::Node(word, trees) => format!("{word}({})", texts(trees).join(", ")),
        }
    }

    pub fn depth(&self) -> usize {
        let Tree::Node(word, trees) = self else { return 0 };
        usize::from(*word == "prev") + trees.iter().map(Tree::depth).max().unwrap_or(0)
    }

    /// The value in `scan`, from 1. Each operator that looks back takes one entry from `before` and adds one to `after`.
    fn value(&self, relays: u32, scan: usize, before: &[u8], after: &mut Vec<u8>) -> bool {
        let (word, trees) = match self {
            Tree::Const(value) => return *value,
            Tree::Relay(relay) => return relays >> relay & 1 == 1,
            Tree::Node(word, trees) => (*word, trees),
        };
        let values: Vec<bool> = trees.iter().map(|tree| tree.value(relays, scan, before, after)).collect();
        let (first, last) = (values[0], values[values.len() - 1]);
        let (kept, event) = (before.get(after.len()).copied().unwrap_or(0), last && scan > self.depth());
        let (value, keep) = match word {
            "!" => return !first,
            "&" => return first && last,
            "|" => return first || last,
            "^" => return first != last,
            "->" => return !first || last,
            "<->" => return first == last,
            "at_most_one" => return values.iter().filter(|&&value| value).count() < 2,
            "prev" => (kept == 1, u8::from(first)),
            "lasted" => (event && kept == 2, if event { (kept + 1).min(2) } else { 0 }),
            _ => (event || (kept == 1 && (word == "once" || first)), 2),
        };
        after.push(if keep == 2 && word != "lasted" { u8::from(value) } else { keep });
        value
    }
}

/// The relays as bits, and for each line how long its timer has run and whether it has fired.
type Machine = (u32, Vec<(u8, bool)>);

impl Plant {
    pub fn text(&self) -> String {
        let names = |relays: &mut dyn Iterator<Item = usize>| {
            relays.map(|relay| format!("r{relay}")).collect::<Vec<_>>().join(", ")
        };
        let mut text = format!("input {};\n", names(&mut (0..self.inputs)));
        if !self.outputs.is_empty() {
            text += &format!("output {};\n", names(&mut self.outputs.iter().copied()));
        }
        for (coil, start) in self.starts.iter().enumerate() {
            text.extend(start.map(|start| format!("init r{} = {start};\n", self.inputs + coil)));
        }
        for Line { coil, contacts, timer } in &self.lines {
            text += &match timer {
                Some((word, seconds)) => format!("r{coil} := {word}({}, {seconds} s);\n", contacts.text()),
                None => format!("r{coil} := {};\n", contacts.text()),
            };
        }
        text
    }

    /// The state at power-up when the unknown starts take the bits of `unknown`.
    fn power_up(&self, unknown: u32) -> Machine {
        let bit = |(coil, start): (usize, &Option<bool>)| {
            u32::from(start.unwrap_or(unknown >> coil & 1 == 1)) << (self.inputs + coil)
        };
        (self.starts.iter().enumerate().map(bit).sum(), vec![(0, false); self.lines.len()])
    }

    /// `elapsed` has a bit for each line.
    fn scan(&self, (relays, timers): &Machine, inputs: u32, elapsed: u32) -> Machine {
        let (mut relays, mut timers) = (relays >> self.inputs << self.inputs | inputs, timers.clone());
        for (position, line) in self.lines.iter().enumerate() {
            let mut on = line.contacts.value(relays, 1, &[], &mut Vec::new());
            if let Some((word, seconds)) = line.timer {
                let ((scans, fired), is_timing) = (timers[position], on == (word == "ton"));
                let is_up = if self.counts_scans { scans >= seconds } else { elapsed >> position & 1 == 1 };
                let fired = is_timing && (fired || (scans > 0 && is_up));
                timers[position] = (
                    if is_timing { (scans + 1).min(if self.counts_scans { seconds.max(1) } else { 1 }) } else { 0 },
                    fired,
                );
                on = fired == (word == "ton");
            }
            relays = relays & !(1 << line.coil) | u32::from(on) << line.coil;
        }
        (relays, timers)
    }

    /// Every choice of the timers that are up.
    fn lapses(&self) -> Vec<u32> {
        let is_free = |line: &Line| line.timer.is_some() && !self.counts_scans;
        let mask: u32 =
            self.lines.iter().enumerate().filter(|(_, line)| is_free(line)).map(|(position, _)| 1 << position).sum();
        (0..=mask).filter(|choice| choice & !mask == 0).collect()
    }
}

pub struct Truth {
    /// For each claim, the length of the shortest run that breaks it or, for `reachable`, reaches it.
    pub shortest: Vec<Option<usize>>,
    /// The length of the longest run, if the assumptions end them all.
    pub longest: Option<usize>,
}

pub fn explore(plant: &Plant, claims: &[Claim]) -> Truth {
    let mut truth = Truth { shortest: vec![None; claims.len()], longest: None };
    let mut states: BTreeSet<(Machine, Vec<u8>)> =
        (0..1 << plant.starts.len()).map(|unknown| (plant.power_up(unknown), Vec::new())).collect();
    // Once every claim is due, a set of states that has come before can bring nothing new.
    let (mut earlier, due) = (BTreeSet::new(), claims.iter().map(Claim::first_failure).max().unwrap_or(0));
    let lapses = plant.lapses();
    for scan in 1.. {
        let mut next = BTreeSet::new();
        for (machine, memory) in &states {
            for (inputs, &elapsed) in
                (0..1 << plant.inputs).flat_map(|inputs| lapses.iter().map(move |elapsed| (inputs, elapsed)))
            {
                let (machine, mut after) = (plant.scan(machine, inputs, elapsed), Vec::new());
                let is_hit = |claim: &Claim| {
                    let value = claim.formula.value(machine.0, scan, memory, &mut after);
                    let is_off = value == (claim.role == Role::Reachable) && scan > claim.formula.depth() + claim.after;
                    let streak = if is_off { memory.get(after.len()).map_or(1, |streak| streak + 1) } else { 0 };
                    after.push(streak.min(claim.tolerate as u8));
                    usize::from(streak) > claim.tolerate
                };
                let hits: Vec<bool> = claims.iter().map(is_hit).collect();
                if !claims.iter().zip(&hits).any(|(claim, &hit)| hit && claim.role == Role::Assume) {
                    truth
                        .shortest
                        .iter_mut()
                        .zip(hits)
                        .for_each(|(shortest, hit)| *shortest = shortest.or(hit.then_some(scan)));
                    next.insert(((machine.0 >> plant.inputs << plant.inputs, machine.1), after));
                }
            }
        }
        truth.longest = next.is_empty().then_some(scan - 1);
        if next.is_empty() || (scan >= due && !earlier.insert(next.clone())) {
            break;
        }
        states = next;
    }
    truth
}

/// Whether an output, or any coil if there is none, can differ. The timers of one coil fire in the order of
/// their lengths while they have run together.
pub fn can_differ(old: &Plant, new: &Plant) -> bool {
    let coils = old.inputs..old.inputs + old.starts.len();
    let compared: u32 =
        coils.filter(|coil| old.outputs.is_empty() || old.outputs.contains(coil)).map(|coil| 1 << coil).sum();
    let timers = |plant: &Plant| -> Vec<_> {
        plant.lines.iter().enumerate().filter_map(|(position, line)| Some((position, line.coil, line.timer?))).collect()
    };
    let mut pairs = Vec::new();
    for (a, coil, (word, length)) in timers(old) {
        let alike = timers(new).into_iter().filter(|&(_, other, (kind, _))| (other, kind) == (coil, word));
        pairs.extend(alike.map(|(b, _, (_, other))| (a, b, length, other)));
    }
    let mut pending: Vec<_> = (0..1 << old.starts.len())
        .map(|unknown| (old.power_up(unknown), new.power_up(unknown), vec![false; pairs.len()]))
        .collect();
    let mut seen = BTreeSet::new();
    while let Some((was_old, was_new, apart)) = pending.pop() {
        for inputs in 0..1 << old.inputs {
            for (a, b) in old.lapses().into_iter().flat_map(|a| new.lapses().into_iter().map(move |b| (a, b))) {
                let (mut is_old, mut is_new, mut apart) =
                    (old.scan(&was_old, inputs, a), new.scan(&was_new, inputs, b), apart.clone());
                let is_in_order = pairs.iter().zip(&mut apart).all(|(&(a, b, length, other), apart)| {
                    let ((a_runs, a_fired), (b_runs, b_fired)) = (is_old.1[a], is_new.1[b]);
                    *apart = (a_runs > 0) != (b_runs > 0) || (*apart && a_runs > 0);
                    *apart || a_fired == b_fired || if a_fired { length < other } else { other < length }
                });
                if !is_in_order && !old.counts_scans {
                    continue;
                }
                if (is_old.0 ^ is_new.0) & compared != 0 {
                    return true;
                }
                (is_old.0, is_new.0) = (is_old.0 ^ inputs, is_new.0 ^ inputs);
                pending.extend(Some((is_old, is_new, apart)).filter(|state| seen.insert(state.clone())));
            }
        }
    }
    false
}
