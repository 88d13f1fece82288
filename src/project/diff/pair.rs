//! Two releases of a ladder in one, running side by side on the same inputs.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::changes::drive_text;
use crate::ladder::{Expr, Ladder, Relay, RelayId, Role, Run, Rung, RungId, State, Stimulus, Timer};
use crate::principle::{Atom, ConditionId, Formula, Ground, Kind, Operator, Specification};
use crate::project::Project;
use crate::source::{Diagnostic, Place, Result};

/// A renamed timer is tied to at most this many that it may stand for.
const PARTNERS: usize = 8;

/// Something of the new ladder that is taken to equal its counterpart in the old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Supposition {
    /// The new coil, then the old.
    Coil(RelayId, RelayId),
    /// The triggers of the new timer, then the old.
    Timer(RungId, RungId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Old,
    New,
}

pub(super) struct Pair<'a> {
    projects: [&'a Project; 2],
    pub compared: Vec<String>,
}

pub(super) struct Joined {
    pub ladder: Ladder,
    /// The assumptions, the agreement of the outputs, and a claim for each supposition.
    pub specification: Specification,
    pub agreement: ConditionId,
    /// For each side, its relays here. These are the same whatever is supposed.
    relays: [Vec<RelayId>; 2],
    /// Each side's timers here. A timer that is supposed equal has the rung of the old one.
    timers: BTreeMap<(Side, RungId), RungId>,
}

fn coil(ladder: &Ladder, name: &str) -> Option<RelayId> {
    ladder.find(name).filter(|&relay| !ladder.is_input(relay))
}

fn timers(ladder: &Ladder) -> impl Iterator<Item = (RungId, &Rung, Timer)> {
    ladder.numbered_rungs().filter_map(|(id, rung)| Some((id, rung, rung.timer?)))
}

impl<'a> Pair<'a> {
    pub fn new(old: &'a Project, new: &'a Project) -> Result<Self> {
        let ladders = [&old.ladder, &new.ladder];
        let refuse = |cause: &str, hint: &str| {
            Err(Diagnostic::new(format!("`{}` and `{}` {cause}", old.name, new.name)).hint(hint))
        };
        if old.ladder.scan_time != new.ladder.scan_time {
            return refuse("have different scan times", "give both the same `scan_time`, or neither");
        }
        if old.ladder.settled.is_some() != new.ladder.settled.is_some() {
            return refuse("are a relay circuit and a scanned ladder", "only two of one kind move in step");
        }
        let relays = || ladders.into_iter().flat_map(|ladder| ladder.relays()).map(|(_, relay)| relay);
        let has_outputs = relays().any(|relay| relay.output);
        let is_shared = |name: &str| ladders.iter().all(|ladder| coil(ladder, name).is_some());
        let compared =
            relays().filter(|relay| if has_outputs { relay.output } else { !relay.internal && is_shared(&relay.name) });
        let compared: indexmap::IndexSet<String> = compared.map(|relay| relay.name.clone()).collect();
        if compared.is_empty() {
            return refuse("have no coil in common", "check that these are two releases of one ladder");
        }
        Ok(Pair { projects: [old, new], compared: compared.into_iter().collect() })
    }

    fn ladder(&self, side: Side) -> &'a Ladder {
        &self.projects[side as usize].ladder
    }

    /// Every coil that both have, and every timer that is alike in both.
    pub fn suppositions(&self) -> BTreeSet<Supposition> {
        let (old, new) = (self.ladder(Side::Old), self.ladder(Side::New));
        let coils = new
            .relays()
            .filter(|&(id, _)| !new.is_input(id))
            .filter_map(|(id, relay)| Some(Supposition::Coil(id, coil(old, &relay.name)?)));
        let mut by_name: FxHashMap<(&str, Timer), RungId> =
            timers(old).map(|(id, rung, timer)| ((old.name(rung.coil), timer), id)).collect();
        let alike = timers(new).filter_map(|(id, rung, timer)| {
            Some(Supposition::Timer(id, by_name.remove(&(new.name(rung.coil), timer))?))
        });
        coils.chain(alike).collect()
    }

    pub fn join(&self, supposed: &BTreeSet<Supposition>) -> Joined {
        let (old, new) = (self.ladder(Side::Old), self.ladder(Side::New));
        let mut joined = Joined {
            ladder: Ladder::default(),
            specification: Specification::default(),
            agreement: ConditionId(0),
            relays: Default::default(),
            timers: BTreeMap::new(),
        };
        joined.relays = [(old, "old"), (new, "new")].map(|(ladder, side)| declare(&mut joined.ladder, ladder, side));
        joined.ladder.scan_time = old.scan_time;
        joined.ladder.notes =
            old.notes.iter().chain(new.notes.iter().filter(|note| !old.notes.contains(note))).cloned().collect();
        let twin: BTreeMap<RelayId, RelayId> = supposed
            .iter()
            .filter_map(|&it| if let Supposition::Coil(new, old) = it { Some((new, old)) } else { None })
            .collect();
        let shared: BTreeMap<RungId, RungId> = supposed
            .iter()
            .filter_map(|&it| if let Supposition::Timer(new, old) = it { Some((new, old)) } else { None })
            .collect();
        self.start_alike(&mut joined, &twin);
        let mut failures = Vec::new();
        let mut copies: BTreeMap<RungId, [RelayId; 2]> =
            shared.values().map(|&timer| (timer, [joined.relays[0][0]; 2])).collect();
        for (id, rung) in old.numbered_rungs() {
            let rung = joined.copy_of(Side::Old, rung);
            let trigger = copies.contains_key(&id).then(|| joined.keep(rung.contacts.clone(), &rung.place));
            joined.add(Side::Old, id, rung.clone());
            copies.extend(trigger.map(|trigger| (id, [trigger, joined.keep(Expr::Atom(rung.coil), &rung.place)])));
        }
        let last: FxHashMap<RelayId, RungId> = new.numbered_rungs().map(|(id, rung)| (rung.coil, id)).collect();
        for (id, original) in new.numbered_rungs() {
            let (rung, place) = (joined.copy_of(Side::New, original), &original.place);
            let coil = rung.coil;
            match shared.get(&id) {
                Some(timer) => {
                    let [trigger, output] = copies[timer];
                    failures.push(joined.keep(Expr::Xor(vec![rung.contacts, Expr::Atom(trigger)]), place));
                    joined.drive(coil, Expr::Atom(output), place);
                    joined.timers.insert((Side::New, id), joined.timers[&(Side::Old, *timer)]);
                }
                None => joined.add(Side::New, id, rung),
            }
            if let Some(twin) = twin.get(&original.coil).filter(|_| last[&original.coil] == id) {
                let twin = Expr::Atom(joined.relays[0][twin.index()]);
                failures.push(joined.keep(Expr::Xor(vec![Expr::Atom(coil), twin.clone()]), place));
                joined.drive(coil, twin, place);
            }
        }
        self.assume(&mut joined);
        self.claim(&mut joined, failures);
        joined
    }

    /// A coil whose start is unknown in both is the same coil, and so starts the same.
    fn start_alike(&self, joined: &mut Joined, twin: &BTreeMap<RelayId, RelayId>) {
        let (old, new) = (self.ladder(Side::Old), self.ladder(Side::New));
        let place = &new.rungs[0].place;
        let started = joined.internal(place);
        for (id, relay) in new.relays() {
            let Some(other) = coil(old, &relay.name).filter(|&other| old.relay(other).role == relay.role) else {
                continue;
            };
            let [other, own] = [joined.relays[0][other.index()], joined.relays[1][id.index()]];
            if twin.contains_key(&id) {
                joined.drive(own, Expr::Atom(other), place);
            } else if relay.role == (Role::Coil { start: None }) {
                let cases = [[Expr::Atom(started), Expr::Atom(own)], [!Expr::Atom(started), Expr::Atom(other)]];
                joined.drive(own, Expr::any(cases.map(Expr::all)), place);
            }
        }
        joined.drive(started, Expr::Const(true), place);
    }

    /// The assumptions that both projects make, and that timers keep the same time.
    fn assume(&self, joined: &mut Joined) {
        let [old, new] = self.projects;
        let wording = |project: &Project, id| {
            let condition = project.specification.condition(id);
            (
                project.specification.label(id),
                project.specification.text(&project.ladder, &condition.formula),
                condition.first_scan,
                condition.tolerate,
            )
        };
        let in_new: BTreeSet<_> = new.specification.assumptions().map(|id| wording(new, id)).collect();
        let mut specification = Specification { terms: old.specification.terms.clone(), ..Specification::default() };
        specification.terms.iter_mut().for_each(|term| term.formula = joined.of_old(&term.formula));
        let mut principles = BTreeMap::new();
        for id in old.specification.assumptions().filter(|&id| in_new.contains(&wording(old, id))) {
            let (mut condition, source) = (old.specification.condition(id).clone(), old.specification.principle_of(id));
            let add = || specification.add_principle(&source.name, &source.title, Kind::Assume, source.place.clone());
            (condition.principle, condition.formula) =
                (*principles.entry(condition.principle).or_insert_with(add), joined.of_old(&condition.formula));
            specification.conditions.push(condition);
        }
        let pairs: BTreeSet<[RungId; 2]> = self
            .related_timers()
            .into_iter()
            .map(|pair| pair.map(|timer| joined.timers[&timer]))
            .filter(|[a, b]| a != b)
            .collect();
        if !pairs.is_empty() && joined.ladder.scan_time.is_none() {
            let title = "Of two like timers that start in the same scan, the longer never runs out first";
            let principle =
                specification.add_principle("timers_keep_time", title, Kind::Assume, new.ladder.rungs[0].place.clone());
            for pair in pairs {
                let names = pair.map(|timer| joined.ladder.name(joined.ladder.rung(timer).coil).to_owned());
                specification.add_condition(principle, names.into(), in_order(&joined.ladder, pair));
            }
        }
        joined.specification = specification;
    }

    /// Timers with the same coil or the same trigger, and for a timer that has neither, others of its length.
    fn related_timers(&self) -> Vec<[(Side, RungId); 2]> {
        let (old, new) = (self.ladder(Side::Old), self.ladder(Side::New));
        let (mut by_name, mut by_text, mut by_length) =
            (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
        let mut pairs = Vec::new();
        for (id, rung, timer) in timers(old) {
            by_name.entry((old.name(rung.coil), timer.delay)).or_insert_with(Vec::new).push(id);
            by_text.entry(drive_text(old, rung)).or_insert_with(Vec::new).push(id);
            by_length.entry(timer).or_insert_with(Vec::new).push(id);
        }
        for (id, rung, timer) in timers(new) {
            let (named, worded) =
                (by_name.get(&(new.name(rung.coil), timer.delay)), by_text.get(&drive_text(new, rung)));
            let is_gone = |other: &&RungId| coil(new, old.name(old.rung(**other).coil)).is_none();
            let renamed = by_length
                .get(&timer)
                .filter(|_| named.is_none() && worded.is_none())
                .into_iter()
                .flatten()
                .filter(is_gone);
            let partners = [named, worded]
                .into_iter()
                .flatten()
                .flat_map(|partners| partners.iter().take(PARTNERS))
                .chain(renamed.take(PARTNERS));
            pairs.extend(partners.map(|&partner| [(Side::Old, partner), (Side::New, id)]));
        }
        pairs
    }

    /// An output that one ladder lacks is off in it. Relay circuits are compared when settled, and must settle together.
    fn claim(&self, joined: &mut Joined, failures: Vec<RelayId>) {
        let on = |side: Side, relay: Option<RelayId>| {
            relay.map_or(Formula::Const(false), |relay| {
                Formula::Atom(Atom::Relay(joined.relays[side as usize][relay.index()]))
            })
        };
        let same = |relay: &dyn Fn(&Ladder) -> Option<RelayId>| {
            Formula::Apply(Operator::Iff, [Side::Old, Side::New].map(|side| on(side, relay(self.ladder(side)))).into())
        };
        let mut agreement: Ground = Formula::all(self.compared.iter().map(|name| same(&|ladder| ladder.find(name))));
        if let settled @ Some(_) = self.ladder(Side::Old).settled {
            agreement = Formula::all([
                same(&|ladder| ladder.settled),
                Formula::Apply(Operator::Implies, vec![on(Side::Old, settled), agreement]),
            ]);
        }
        let (specification, place) = (&mut joined.specification, &self.ladder(Side::New).rungs[0].place);
        let principle = specification.add_principle(
            "outputs_equal",
            "Both releases give the same outputs",
            Kind::Principle,
            place.clone(),
        );
        joined.agreement = ConditionId(specification.conditions.len());
        specification.add_condition(principle, Vec::new(), agreement);
        for failure in failures {
            specification.add_condition(principle, Vec::new(), !Formula::Atom(Atom::Relay(failure)));
        }
    }
}

/// Declares one side's relays. Inputs keep their names, and so are shared.
fn declare(joined: &mut Ladder, ladder: &Ladder, side: &str) -> Vec<RelayId> {
    let declare = |(_, relay): (RelayId, &Relay)| {
        let mut name = if relay.role == Role::Input { relay.name.clone() } else { format!("{side}.{}", relay.name) };
        while joined.find(&name).is_some_and(|taken| relay.role != Role::Input || !joined.is_input(taken)) {
            name.push('\'');
        }
        let id = joined.declare(&name, || relay.place.clone());
        (joined.relay_mut(id).role, joined.relay_mut(id).internal) = (relay.role, relay.internal);
        id
    };
    ladder.relays().map(declare).collect()
}

/// While two timers have run exactly together, one that is no shorter has fired only if the other has.
fn in_order(ladder: &Ladder, pair: [RungId; 2]) -> Ground {
    let [timing, fired] = [Atom::Timing, Atom::Fired].map(|atom| pair.map(|timer| Formula::Atom(atom(timer))));
    let apart = Formula::Apply(
        Operator::Since,
        vec![Formula::any(timing.clone()), Formula::Apply(Operator::Xor, timing.into())],
    );
    let durations = pair.map(|timer| ladder.rung(timer).timer.map(|timer| timer.duration));
    let follows = |[longer, shorter]: [usize; 2]| {
        (durations[longer] >= durations[shorter])
            .then(|| Formula::any([!fired[longer].clone(), fired[shorter].clone()]))
    };
    Formula::any([apart, Formula::all([[0, 1], [1, 0]].into_iter().filter_map(follows))])
}

impl Joined {
    fn copy_of(&self, side: Side, rung: &Rung) -> Rung {
        let here = |relay: &RelayId| self.relays[side as usize][relay.index()];
        Rung {
            coil: here(&rung.coil),
            contacts: rung.contacts.map(&mut |relay| Expr::Atom(here(relay))),
            timer: rung.timer,
            place: rung.place.clone(),
            label: rung.label.clone(),
        }
    }

    fn add(&mut self, side: Side, id: RungId, rung: Rung) {
        if rung.timer.is_some() {
            self.timers.insert((side, id), self.ladder.next_rung());
        }
        self.ladder.rungs.push(rung);
    }

    fn drive(&mut self, coil: RelayId, contacts: Expr<RelayId>, place: &Place) {
        self.ladder.rungs.push(Rung { coil, contacts, timer: None, place: place.clone(), label: None });
    }

    fn internal(&mut self, place: &Place) -> RelayId {
        self.ladder.add_internal("comparison", Role::Coil { start: Some(false) }, place)
    }

    /// A new coil that holds the value of `contacts` at this point of the scan.
    fn keep(&mut self, contacts: Expr<RelayId>, place: &Place) -> RelayId {
        let coil = self.internal(place);
        self.drive(coil, contacts, place);
        coil
    }

    fn of_old(&self, formula: &Ground) -> Ground {
        let Ok(formula) = formula.try_map(&mut |&atom| {
            Ok::<_, std::convert::Infallible>(Formula::Atom(match atom {
                Atom::Relay(relay) => Atom::Relay(self.relays[0][relay.index()]),
                Atom::Timing(timer) => Atom::Timing(self.timers[&(Side::Old, timer)]),
                Atom::Fired(timer) => Atom::Fired(self.timers[&(Side::Old, timer)]),
                term => term,
            }))
        });
        formula
    }

    /// A run of `other`, which supposes more, as a run of this.
    pub fn adopt(&self, other: &Joined, run: &Run) -> Run {
        let scan = |scan: &Stimulus| {
            let elapsed = self.timers.iter().filter(|(timer, _)| scan.elapsed.contains(&other.timers[timer]));
            Stimulus { inputs: scan.inputs.clone(), elapsed: elapsed.map(|(_, &here)| here).collect() }
        };
        Run { start: run.start.clone(), scans: run.scans.iter().map(scan).collect() }
    }

    /// Whether a supposition is true in a state of this ladder, which must not itself make it.
    pub fn holds(&self, supposition: Supposition, state: &State) -> bool {
        match supposition {
            Supposition::Coil(new, old) => {
                state.is_on(self.relays[1][new.index()]) == state.is_on(self.relays[0][old.index()])
            }
            Supposition::Timer(new, old) => {
                state.is_timing(self.timers[&(Side::New, new)]) == state.is_timing(self.timers[&(Side::Old, old)])
            }
        }
    }
}
