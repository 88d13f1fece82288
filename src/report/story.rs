//! Tells a cause in the yard's words.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::text;
use crate::ladder::{Delay, RelayId, RungId, syntax};
use crate::project::{Cause, Decision, Outcome, Project, Replay, Step, Wiring};

/// The most contacts or inputs that one sentence names.
const NAMED: usize = 12;
/// The runs of a result share this many steps, since in a large ladder one cause can have a thousand.
const STEPS_IN_ALL: usize = 6000;
const LEAST_STEPS: usize = 24;

/// One line of a cause: what the inputs or one rung did in one scan.
#[derive(Clone, Serialize)]
pub struct Line {
    /// Counted from 1. Power-up is 0.
    pub scan: usize,
    /// Counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rung: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coil: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    pub text: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub because: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub changed: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub background: bool,
    #[serde(skip)]
    remoteness: usize,
}

impl Line {
    pub fn sentence(&self) -> String {
        let when = if self.scan == 0 { "power-up".into() } else { format!("scan {}", self.scan) };
        let because = if self.because.is_empty() { String::new() } else { format!(", because {}", self.because) };
        let place = self.place.as_ref().map(|place| format!(" ({place})")).unwrap_or_default();
        format!("{when}: {}{because}{place}", self.text)
    }
}

/// The `most` lines of the foreground that are nearest to the condition, in their order.
pub fn brief(lines: &[Line], most: usize) -> Vec<&Line> {
    let mut kept: Vec<usize> = (0..lines.len()).filter(|&at| !lines[at].background).collect();
    kept.sort_by_key(|&at| (lines[at].remoteness, std::cmp::Reverse(at)));
    kept.truncate(most);
    kept.sort_unstable();
    kept.into_iter().map(|at| &lines[at]).collect()
}

pub struct Narrator<'a> {
    pub project: &'a Project,
    wiring: Wiring<'a>,
    /// How many steps of each cause are told.
    pub room: usize,
    /// Each relay's reading in the naming list, which is slow to find.
    readings: Vec<OnceLock<Option<(String, bool)>>>,
}

impl<'a> Narrator<'a> {
    pub fn new(outcome: &'a Outcome) -> Self {
        let (project, runs) = (&outcome.project, outcome.decisions.iter().filter(|it| it.trace.is_some()).count());
        let room = (STEPS_IN_ALL / runs.max(1)).max(LEAST_STEPS);
        let readings = vec![OnceLock::new(); project.ladder.relays().len()];
        Narrator { project, wiring: Wiring::new(&project.ladder), room, readings }
    }

    /// The cause of a decision that has a trace.
    pub fn cause(&self, decision: &Decision) -> Option<(Replay<'_>, Cause)> {
        let trace = decision.trace.as_ref()?;
        let replay = Replay::new(&self.wiring, trace);
        let cause = Cause::find(&replay, &self.project.specification, decision.condition, trace);
        Some((replay, cause))
    }

    /// The lines of at most so many steps, and how many steps of the foreground that leaves out.
    pub fn lines_of(&self, decision: &Decision, most: usize) -> Option<(Vec<Line>, usize)> {
        let (replay, whole) = self.cause(decision)?;
        let told = whole.nearest(most);
        let count = |cause: &Cause| cause.steps.iter().filter(|step| !step.is_background).count();
        Some((self.lines(&replay, &told), count(&whole) - count(&told)))
    }

    /// A relay in the yard's words, and whether it is on when those are true.
    pub fn reading(&self, relay: RelayId) -> Option<&(String, bool)> {
        self.readings[relay.index()].get_or_init(|| self.project.naming.describe(&self.project.ladder, relay)).as_ref()
    }

    fn words(&self, relay: RelayId, is_on: bool) -> String {
        let sign = |is_true: bool| if is_true { "" } else { "!" };
        match self.reading(relay) {
            Some((words, when_on)) => format!("{}{words}", sign(is_on == *when_on)),
            None => format!("{}{}", sign(is_on), syntax::written(self.project.ladder.name(relay))),
        }
    }

    /// Where a rung is, without the folders.
    pub fn place(&self, rung: RungId) -> String {
        let rung = self.project.ladder.rung(rung);
        let file = rung.place.file().rsplit(['/', '\\']).next().unwrap_or_default();
        let label = rung.label.as_ref().map(|label| format!(", {label}")).unwrap_or_default();
        format!("{file}:{}{label}", rung.place.line())
    }

    pub fn lines(&self, replay: &Replay, cause: &Cause) -> Vec<Line> {
        let ladder = &self.project.ladder;
        let is_open = |&&coil: &&RelayId| ladder.relay(coil).role == crate::ladder::Role::Coil { start: None };
        let started_on = cause.start.iter().filter(is_open).filter(|&&coil| replay.power_up.is_on(coil));
        let started_on: Vec<String> = started_on.map(|&coil| self.words(coil, true)).collect();
        let mut lines: Vec<Line> = circumstances(0, "starts with", &started_on).into_iter().collect();

        let mut told: FxHashMap<RelayId, bool> = FxHashMap::default();
        let mut news = vec![Vec::new(); replay.states.len()];
        for (scan, input) in cause.telling_inputs(ladder) {
            let is_on = replay.states[scan].is_on(input);
            // An input is news when it leaves its rest, at which whatever it is said to mean is false, or returns.
            let at_rest = self.reading(input).is_some_and(|(_, when_on)| !when_on);
            if told.insert(input, is_on).unwrap_or(at_rest) != is_on {
                news[scan].push(self.words(input, is_on));
            }
        }
        lines.extend(news.iter().enumerate().filter_map(|(scan, news)| circumstances(scan + 1, "inputs", news)));
        lines.extend(cause.steps.iter().map(|step| self.step(replay, step)));
        lines.sort_by_key(|line| line.scan);
        lines
    }

    fn step(&self, replay: &Replay, step: &Step) -> Line {
        let ladder = &self.project.ladder;
        let (rung, state) = (ladder.rung(step.rung), &replay.states[step.scan]);
        let verb = match (step.changed, step.wrote) {
            (true, true) => "picks",
            (true, false) => "drops",
            (false, true) => "stays up",
            (false, false) => "stays down",
        };
        let meaning = self.reading(rung.coil).map(|_| format!(": {}", self.words(rung.coil, step.wrote)));
        let contacts: Vec<String> = step.because.iter().map(|&(relay, is_on)| self.words(relay, is_on)).collect();
        let timing = rung.timer.filter(|_| state.is_timing(step.rung)).map(|timer| {
            let has_run_out = step.wrote == (timer.delay == Delay::On);
            let progress = if has_run_out { "has run out" } else { "is still running" };
            format!("; its delay of {} {progress}", syntax::duration_text(timer.duration))
        });
        let contacts = match (&contacts[..], ladder.settled) {
            ([], Some(_)) => "it is worked from outside".into(),
            ([], None) => "its rung is constant".into(),
            _ => text::listed(&contacts, NAMED),
        };
        Line {
            scan: step.scan + 1,
            rung: Some(step.rung.index() + 1),
            coil: Some(ladder.name(rung.coil).into()),
            place: Some(self.place(step.rung)),
            text: format!("{} {verb}{}", syntax::written(ladder.name(rung.coil)), meaning.unwrap_or_default()),
            because: contacts + &timing.unwrap_or_default(),
            changed: step.changed,
            background: step.is_background,
            remoteness: step.remoteness(),
        }
    }
}

fn circumstances(scan: usize, what: &str, values: &[String]) -> Option<Line> {
    (!values.is_empty()).then(|| Line {
        scan,
        rung: None,
        coil: None,
        place: None,
        text: format!("{what} {}", text::listed(values, NAMED)),
        because: String::new(),
        changed: true,
        background: false,
        remoteness: 3,
    })
}
