//! Everything that the reports show of one run: its cause, its timing chart, its rungs and its scenes.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::circuit::Circuit;
use super::scene::Scenery;
use super::story::{Line, Narrator};
use super::{text, vcd};
use crate::ladder::{RelayId, RungId};
use crate::principle::{Evaluator, Formula, Kind};
use crate::project::{Cause, Decision, Replay, Trace};

/// The most scans, rows of the chart, rungs, and steps of the cause.
const SCANS: usize = 40;
const ROWS: usize = 48;
const RUNGS: usize = 40;
const STEPS: usize = 200;
const LONGEST_FORMULA: usize = 1200;

#[derive(Serialize)]
pub struct Exhibit {
    pub label: String,
    pub title: String,
    /// Whether the run reaches a `reachable` condition, and does not break one.
    pub is_witness: bool,
    pub conjunct: String,
    pub length: usize,
    /// The scans that are shown, from 1. A long run shows those in which something happens.
    pub scans: Vec<usize>,
    pub cause: Vec<Line>,
    /// How many more steps the cause has.
    pub untold: usize,
    pub chart: Vec<Row>,
    pub rungs: Vec<RungRun>,
    /// See [`Scenery::changes`].
    pub scenes: Vec<Vec<usize>>,
    /// The objects of the condition.
    pub focus: Vec<String>,
    /// The name of its VCD file.
    pub file: String,
    #[serde(skip)]
    pub vcd: String,
    #[serde(skip)]
    pub last_rung: Option<RungId>,
}

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    /// `condition`, `input` or `coil`.
    pub kind: &'static str,
    /// `0`, `1`, or `-` where a relay circuit has not settled, for each scan that is shown.
    pub values: String,
}

#[derive(Serialize)]
pub struct RungRun {
    /// Counted from 1.
    pub number: usize,
    pub coil: String,
    pub place: String,
    /// Which of the scans shown is the one in which it mattered most.
    pub key: usize,
    pub background: bool,
    #[serde(skip)]
    pub depth: usize,
    /// For each scan that is shown, see [`Circuit::current`]. Empty if the rung is too large to draw.
    pub current: Vec<String>,
    pub wrote: String,
}

/// Makes the exhibits of one project, and keeps what they share.
pub struct Curator<'a> {
    narrator: Narrator<'a>,
    pub scenery: Scenery,
    circuits: Vec<OnceLock<Option<Circuit>>>,
}

pub fn digit(value: Option<bool>) -> char {
    value.map_or('-', |value| if value { '1' } else { '0' })
}

impl<'a> Curator<'a> {
    pub fn new(narrator: Narrator<'a>, scenery: Scenery) -> Self {
        let circuits = narrator.project.ladder.rungs.iter().map(|_| OnceLock::new()).collect();
        Curator { narrator, scenery, circuits }
    }

    /// The drawing of a rung that some exhibit shows.
    pub fn circuit(&self, rung: &RungRun) -> Option<&Circuit> {
        self.circuits[rung.number - 1].get()?.as_ref()
    }

    /// Unless it `is_full`, it has only its cause and its VCD file.
    pub fn exhibit(&self, decision: &Decision, is_full: bool) -> Option<Exhibit> {
        let (trace, (replay, cause)) = (decision.trace.as_ref()?, self.narrator.cause(decision)?);
        let (ladder, specification) = (&self.narrator.project.ladder, &self.narrator.project.specification);
        let (label, principle) =
            (specification.label(decision.condition), specification.principle_of(decision.condition));
        let told = cause.nearest(self.narrator.room.min(STEPS));
        let holds = Evaluator::new(ladder, specification, &replay.states);
        let rows = self.rows(trace, &replay, &told.nearest(ROWS / 2), &holds);
        let scans = shown_scans(&rows, &told, replay.states.len());
        let safe = |character: char| if character.is_ascii_alphanumeric() { character } else { '_' };
        let stem: String = label.chars().map(safe).take(80).collect();
        let mut exhibit = Exhibit {
            vcd: vcd::render(&label, &replay, &cause, &rows),
            // The number tells apart labels that differ only in what a file name cannot hold.
            file: format!("{}-{}.vcd", stem.trim_end_matches('_'), decision.condition.0 + 1),
            label,
            title: principle.title.clone(),
            is_witness: principle.kind == Kind::Reachable,
            conjunct: text::shortened(&specification.text(ladder, &trace.conjunct), LONGEST_FORMULA),
            length: replay.states.len(),
            scans: scans.iter().map(|scan| scan + 1).collect(),
            untold: cause.steps.len() - told.steps.len(),
            cause: self.narrator.lines(&replay, &told),
            chart: Vec::new(),
            rungs: Vec::new(),
            scenes: Vec::new(),
            focus: specification.condition(decision.condition).objects.clone(),
            last_rung: cause.last_rung(),
        };
        if is_full {
            let shown = |row: Row| Row { values: scans.iter().map(|&scan| &row.values[scan..=scan]).collect(), ..row };
            exhibit.chart = rows.into_iter().map(shown).collect();
            exhibit.rungs = self.rungs(&replay, &told, &scans);
            exhibit.scenes = self.scenery.changes(&holds, &scans);
        }
        Some(exhibit)
    }

    /// The conjunct and its atoms, then the inputs and coils of the cause. Those that change come first.
    fn rows(&self, trace: &Trace, replay: &Replay, cause: &Cause, holds: &Evaluator) -> Vec<Row> {
        let (ladder, specification) = (&self.narrator.project.ladder, &self.narrator.project.specification);
        let of_formula = |name: String, values: &mut dyn Iterator<Item = Option<bool>>| Row {
            name,
            kind: "condition",
            values: values.map(digit).collect(),
        };
        let mut whole = (0..replay.states.len()).map(|scan| holds.value(&trace.conjunct, scan));
        let mut rows = vec![of_formula("the condition".into(), &mut whole)];
        for (atom, values) in &trace.atoms {
            rows.push(of_formula(specification.text(ladder, &Formula::Atom(*atom)), &mut values.iter().copied()));
        }
        let inputs = cause.telling_inputs(ladder).map(|(_, input)| input);
        let coils = cause.steps.iter().filter(|step| !step.is_background).map(|step| ladder.rung(step.rung).coil);
        let of_relay = |relay: RelayId| {
            let (name, when_on) = self.narrator.reading(relay).cloned().unwrap_or((ladder.name(relay).into(), true));
            let values = replay.states.iter().map(|state| digit(Some(state.is_on(relay) == when_on))).collect();
            Row { name, kind: if ladder.is_input(relay) { "input" } else { "coil" }, values }
        };
        let relays = inputs.chain(coils).collect::<IndexSet<_>>().into_iter().map(of_relay);
        let mut named: IndexMap<String, (usize, Row)> = IndexMap::new();
        for (at, row) in rows.into_iter().chain(relays.filter(|row| row.values.contains('1'))).enumerate() {
            named.entry(row.name.clone()).or_insert((at, row));
        }
        let mut rows: Vec<(usize, Row)> = named.into_values().collect();
        let is_flat = |row: &Row| !(row.values.contains('0') && row.values.contains('1'));
        rows.sort_by_key(|(at, row)| (*at > 0 && is_flat(row), *at > 0 && !row.values.contains('1'), *at));
        rows.truncate(ROWS);
        rows.sort_by_key(|(at, _)| *at);
        rows.into_iter().map(|(_, row)| row).collect()
    }

    fn rungs(&self, replay: &Replay, cause: &Cause, scans: &[usize]) -> Vec<RungRun> {
        let ladder = &self.narrator.project.ladder;
        let mut steps: Vec<_> = cause.steps.iter().rev().collect();
        steps.sort_by_key(|step| (step.is_background, step.remoteness(), !step.changed));
        let mut seen = BTreeSet::new();
        steps.retain(|step| seen.insert(step.rung));
        steps.truncate(RUNGS);
        steps.sort_by_key(|step| (step.is_background, step.scan, step.rung));
        let run = |step: &crate::project::Step| {
            let circuit = self.circuits[step.rung.index()].get_or_init(|| Circuit::new(ladder, step.rung));
            let current =
                |&scan: &usize| Some(circuit.as_ref()?.current(&|relay| replay.contact(relay, step.rung, scan)));
            RungRun {
                number: step.rung.index() + 1,
                coil: ladder.name(ladder.rung(step.rung).coil).into(),
                place: self.narrator.place(step.rung),
                key: scans.partition_point(|&scan| scan < step.scan),
                background: step.is_background,
                depth: step.depth,
                current: scans.iter().filter_map(current).collect(),
                wrote: scans.iter().map(|&scan| digit(Some(replay.states[scan].wrote(step.rung)))).collect(),
            }
        };
        steps.into_iter().map(run).collect()
    }
}

fn shown_scans(rows: &[Row], cause: &Cause, length: usize) -> Vec<usize> {
    let told: BTreeSet<usize> = cause.steps.iter().map(|step| step.scan).chain([0, length - 1]).collect();
    let differs = |scan: usize| rows.iter().any(|row| row.values.as_bytes()[scan] != row.values.as_bytes()[scan - 1]);
    let mut scans: Vec<usize> =
        (0..length).filter(|scan| length <= SCANS || told.contains(scan) || differs(*scan)).collect();
    if scans.len() > SCANS {
        scans.drain(SCANS / 4..scans.len() - SCANS * 3 / 4);
    }
    scans
}
