//! What the readers of drawn ladders share: the flow of current as an expression, and relays of their own.

use indexmap::IndexMap;

use super::{Expr, Ladder, RelayId, Role, Rung, Timer};
use crate::source::Place;

/// A flow with more contacts than this gets a relay of its own. A network whose branches cross has
/// exponentially many paths, and this keeps its rungs linear in its size, and shallow.
const LONGEST_FLOW: usize = 200;

pub type Contacts = Expr<RelayId>;

/// When current reaches a point of a network: stretches in series, from the left rail.
#[derive(Clone, Debug, Default)]
pub struct Flow(Vec<Contacts>);

impl Flow {
    pub fn live() -> Flow {
        Flow::default()
    }

    pub fn of(contacts: Contacts) -> Flow {
        Flow::live().through(contacts)
    }

    pub fn is_dead(&self) -> bool {
        self.0 == [Expr::Const(false)]
    }

    pub fn is_live(&self) -> bool {
        self.0.is_empty()
    }

    pub fn through(mut self, contacts: Contacts) -> Flow {
        match contacts {
            _ if self.is_dead() => {}
            Expr::Const(true) => {}
            Expr::Const(false) => self.0 = vec![contacts],
            Expr::And(series) => self.0.extend(series),
            _ => self.0.push(contacts),
        }
        self
    }

    /// Branches that meet. What they start with in common is written once, as it was drawn.
    pub fn parallel(branches: impl IntoIterator<Item = Flow>) -> Flow {
        let mut branches: Vec<Flow> = branches.into_iter().filter(|branch| !branch.is_dead()).collect();
        if branches.len() == 1 {
            return branches.remove(0);
        }
        let mut by_start = IndexMap::<Contacts, Vec<Flow>>::new();
        for mut branch in branches {
            if branch.is_live() {
                return branch;
            }
            by_start.entry(branch.0.remove(0)).or_default().push(branch);
        }
        let joined = |(start, rests)| Flow::of(start).through(Flow::parallel(rests).contacts()).contacts();
        Flow::of(Expr::any(by_start.into_iter().map(joined)))
    }

    pub fn contacts(self) -> Contacts {
        Expr::all(self.0)
    }

    pub fn each_relay(&self, mut visit: impl FnMut(RelayId)) {
        self.0.iter().for_each(|stretch| stretch.each_atom(&mut |&relay| visit(relay)));
    }
}

/// `then` where `condition` holds, and `otherwise` where it does not.
pub fn choose(condition: Contacts, then: Contacts, otherwise: Contacts) -> Contacts {
    match condition {
        Expr::Const(true) => then,
        _ => Expr::any([Expr::all([condition.clone(), then]), Expr::all([!condition, otherwise])]),
    }
}

/// A ladder under construction, and the part of the user's file that its next rungs stand for.
pub struct Builder {
    pub ladder: Ladder,
    pub place: Place,
    pub label: Option<String>,
}

impl Builder {
    pub fn new(place: Place) -> Builder {
        Builder { ladder: Ladder::default(), place, label: None }
    }

    /// A relay that is not in the file. Its name holds a `#`, and is new.
    pub fn internal(&mut self, owner: &str, purpose: &str, role: Role) -> RelayId {
        self.ladder.add_internal(&format!("{owner}#{purpose}"), role, &self.place)
    }

    /// An internal coil that starts off.
    pub fn memory(&mut self, owner: &str, purpose: &str) -> RelayId {
        self.internal(owner, purpose, Role::Coil { start: Some(false) })
    }

    /// A choice that is made afresh in each scan, for what the file leaves open.
    pub fn free(&mut self, owner: &str, purpose: &str) -> Contacts {
        Expr::Atom(self.internal(owner, purpose, Role::Input))
    }

    pub fn drive(&mut self, coil: RelayId, contacts: Contacts) {
        self.drive_through(coil, contacts, None);
    }

    pub fn drive_through(&mut self, coil: RelayId, contacts: Contacts, timer: Option<Timer>) {
        self.ladder.rungs.push(Rung { coil, contacts, timer, place: self.place.clone(), label: self.label.clone() });
    }

    /// The value that the flow has now, whatever is written later.
    pub fn latch(&mut self, flow: Flow) -> Flow {
        if flow.is_live() || flow.is_dead() {
            return flow;
        }
        let wire = self.memory("", "wire");
        self.drive(wire, flow.contacts());
        Flow::of(Expr::Atom(wire))
    }

    /// The same flow, short enough to be copied.
    pub fn shortened(&mut self, flow: Flow) -> Flow {
        let mut contacts = 0;
        flow.each_relay(|_| contacts += 1);
        if contacts > LONGEST_FLOW { self.latch(flow) } else { flow }
    }

    /// Makes each of these coils read a new value from outside at the start of every scan.
    pub fn refresh_first(&mut self, coils: &[RelayId]) {
        let rungs = std::mem::take(&mut self.ladder.rungs);
        for &coil in coils {
            let relay = self.ladder.relay(coil).clone();
            (self.place, self.label) = (relay.place, None);
            let outside = self.free(&relay.name, "input");
            self.drive(coil, outside);
        }
        self.ladder.rungs.extend(rungs);
        self.note_relays("These inputs are also written, and are read afresh at the start of each scan", coils);
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.ladder.notes.contains(&note) {
            self.ladder.notes.push(note);
        }
    }

    /// Notes what is assumed of some relays, if there are any.
    pub fn note_relays(&mut self, assumption: &str, relays: &[RelayId]) {
        if !relays.is_empty() {
            let names: Vec<&str> = relays.iter().map(|&relay| self.ladder.name(relay)).collect();
            self.note(format!("{assumption}: {}.", names.join(", ")));
        }
    }
}
