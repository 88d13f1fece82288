//! Makes a route-relay interlocking for any yard: an example that obeys the built-in principles.
//!
//! A scan works out which points are free, sets and cancels routes, throws points, locks and frees
//! sub-routes, and last clears signals. Routes are taken one after another, each seeing those above
//! it, so two that are asked for in one scan cannot both set.

use std::time::Duration;

use super::scheme::{Lie, Scheme};
use crate::ladder::{self, Delay, Expr, Ladder, RelayId, Role, Rung, Timer};
use crate::source::{Place, Result};

const RELEASE_TIME: Duration = Duration::from_secs(120);

const LEGEND: &str = "\
// AN EXAMPLE, NOT FOR SERVICE. railproof made this ladder from the layout and its control table.
//
// Sections    TR clear (input)
// Points      KN, KR keys and NK, RK detection contacts (inputs); WZR free; NCR, RCR called by a route;
//             NZR, RZR thrown; NLR, RLR commanded; NWKR, RWKR detected as commanded
// Routes      REQ request (input); UCR available; SET set; HCR proved; PSR train in the first two sections
// Sub-routes  USR free
// Signals     CAN cancel (input); GSR a train has passed; HR proceed; AJR release time has run;
//             ALSR free of approach locking

";

/// The `[naming]` entries that go with the ladder.
pub const NAMING: &str = r#""normal(P)" = "{P}.NLR"
"reverse(P)" = "{P}.RLR"
"detected_normal(P)" = "{P}.NWKR"
"detected_reverse(P)" = "{P}.RWKR"
"sensed_normal(P)" = "{P}.NK"
"sensed_reverse(P)" = "{P}.RK"
"keyed_normal(P)" = "{P}.KN"
"keyed_reverse(P)" = "{P}.KR"
"occupied(T)" = "!{T}.TR"
"requested(R)" = "{R}.REQ"
"set(R)" = "{R}.SET"
"locked(U)" = "!{U}.USR"
"proceed(S)" = "{S}.HR"
"cancelled(S)" = "{S}.CAN"
"approach_locked(S)" = "!{S}.ALSR"
"#;

/// Contacts, by the names of their relays.
type Contacts = Expr<String>;

fn on(object: &str, relay: &str) -> Contacts {
    Expr::Atom(format!("{object}.{relay}"))
}

fn each<'a>(objects: impl IntoIterator<Item = &'a str>, relay: &str) -> Vec<Contacts> {
    objects.into_iter().map(|object| on(object, relay)).collect()
}

fn none<'a>(objects: impl IntoIterator<Item = &'a str>, relay: &str) -> Vec<Contacts> {
    objects.into_iter().map(|object| !on(object, relay)).collect()
}

/// A relay of points, with `?` for the letter of the lie.
fn for_lie(relay: &str, lie: Lie) -> String {
    relay.replace('?', ["N", "R"][lie as usize])
}

/// The text of the ladder, and how many rungs it has. `place` is blamed for a name that cannot be written.
pub fn ladder(scheme: &Scheme, place: Place) -> Result<(String, usize)> {
    let mut builder = Builder { scheme, ladder: Ladder::default(), place };
    scheme.sections.iter().for_each(|section| _ = builder.relay(&format!("{section}.TR")));
    scheme.points.iter().for_each(|points| builder.free_points(points));
    scheme.routes.iter().for_each(|route| builder.set_route(route));
    scheme.points.iter().for_each(|points| builder.throw_points(points));
    scheme.subroutes.iter().for_each(|subroute| builder.lock_subroute(subroute));
    scheme.signals.iter().for_each(|signal| builder.work_signal(signal));
    Ok((LEGEND.to_owned() + &ladder::lad_text(&builder.ladder)?, builder.ladder.rungs.len()))
}

struct Builder<'a> {
    scheme: &'a Scheme,
    ladder: Ladder,
    place: Place,
}

impl Builder<'_> {
    fn relay(&mut self, name: &str) -> RelayId {
        self.ladder.declare(name, || self.place.clone())
    }

    /// At power-up nothing is set or locked, and points are commanded normal.
    fn rung(&mut self, object: &str, relay: &str, contacts: Contacts) -> &mut Rung {
        let contacts = contacts.map(&mut |name| Expr::Atom(self.relay(name)));
        let coil = self.relay(&format!("{object}.{relay}"));
        let declared = self.ladder.relay_mut(coil);
        declared.role = Role::Coil { start: Some(matches!(relay, "NLR" | "USR" | "ALSR")) };
        declared.output = matches!(relay, "NLR" | "RLR" | "HR");
        self.ladder.rungs.push_mut(Rung { coil, contacts, timer: None, place: self.place.clone(), label: None })
    }

    fn free_points(&mut self, points: &str) {
        let scheme = self.scheme;
        let clear = each(scheme.lies_in.of(points), "TR");
        let unlocked = each(scheme.crosses.with(points), "USR");
        self.rung(points, "WZR", Expr::all([clear, unlocked, none(scheme.held_from_afar(points), "SET")].concat()));
    }

    fn set_route(&mut self, route: &str) {
        let scheme = self.scheme;
        let mut available = Vec::new();
        for lie in Lie::BOTH {
            available.extend(scheme.calls(lie).of(route).map(|points| {
                let can_move = Expr::all([on(points, "WZR"), !on(points, &for_lie("K?", lie.other()))]);
                Expr::any([on(points, &for_lie("?LR", lie)), can_move])
            }));
        }
        available.extend([none(scheme.excluded_by(route), "SET"), each(scheme.rivals_of(route), "USR")].concat());
        self.rung(route, "UCR", Expr::all(available));
        let released = Expr::all(scheme.entry.of(route).flat_map(|signal| [on(signal, "CAN"), on(signal, "ALSR")]));
        let sets = Expr::all([on(route, "REQ"), on(route, "UCR")]);
        self.rung(route, "SET", Expr::any([sets, Expr::all([on(route, "SET"), !released])]));
    }

    fn throw_points(&mut self, points: &str) {
        let scheme = self.scheme;
        let own = |relay, lie| on(points, &for_lie(relay, lie));
        let call = |lie| scheme.calls(lie).with(points).next().map(|_| own("?CR", lie));
        for lie in Lie::BOTH.into_iter().filter(|&lie| call(lie).is_some()) {
            self.rung(points, &for_lie("?CR", lie), Expr::any(each(scheme.calls(lie).with(points), "SET")));
        }
        for lie in Lie::BOTH {
            let keyed = Expr::all([own("K?", lie)].into_iter().chain(call(lie.other()).map(|call| !call)));
            let called = Expr::any(call(lie).into_iter().chain([keyed]));
            self.rung(points, &for_lie("?ZR", lie), Expr::all([on(points, "WZR"), called]));
        }
        for lie in Lie::BOTH {
            let held = Expr::all([own("?LR", lie), !own("?ZR", lie.other())]);
            self.rung(points, &for_lie("?LR", lie), Expr::any([own("?ZR", lie), held]));
        }
        for lie in Lie::BOTH {
            let agrees = Expr::all([own("?LR", lie), own("?K", lie), !own("?K", lie.other())]);
            self.rung(points, &for_lie("?WKR", lie), agrees);
        }
    }

    fn lock_subroute(&mut self, subroute: &str) {
        let scheme = self.scheme;
        let passed = [each(scheme.in_section.of(subroute), "TR"), each(scheme.leads_to.with(subroute), "USR")];
        let mut free = none(scheme.uses.with(subroute), "SET");
        free.push(Expr::any([on(subroute, "USR"), Expr::all(passed.concat())]));
        self.rung(subroute, "USR", Expr::all(free));
    }

    fn work_signal(&mut self, signal: &str) {
        let scheme = self.scheme;
        let routes = || scheme.entry.with(signal);
        if routes().next().is_none() {
            self.relay(&format!("{signal}.CAN"));
            self.rung(signal, "HR", Expr::Const(false));
            return;
        }
        for route in routes() {
            let [normal, reverse] = Lie::BOTH.map(|lie| each(scheme.calls(lie).of(route), &for_lie("?WKR", lie)));
            let proved = [vec![on(route, "SET")], normal, reverse, each(scheme.runs_over.of(route), "TR")];
            self.rung(route, "HCR", Expr::all(proved.concat()));
        }
        let first_clear = |route| scheme.opening(route).first().map(|section| on(section, "TR"));
        let entered = routes().filter_map(|route| Some(Expr::all([on(route, "SET"), !first_clear(route)?])));
        let passes = Expr::all([on(signal, "HR"), Expr::any(entered)]);
        let has_passed = Expr::all([on(signal, "GSR"), Expr::any(each(routes(), "SET"))]);
        self.rung(signal, "GSR", Expr::any([passes, has_passed]));
        self.rung(signal, "HR", Expr::all([Expr::any(each(routes(), "HCR")), !on(signal, "GSR"), !on(signal, "CAN")]));
        self.rung(signal, "AJR", Expr::all([!on(signal, "HR"), !on(signal, "ALSR")])).timer =
            Some(Timer { delay: Delay::On, duration: RELEASE_TIME });

        let mut releases = vec![on(signal, "ALSR"), on(signal, "AJR")];
        let approach = each(scheme.approach.of(signal), "TR");
        releases.extend((!approach.is_empty()).then(|| Expr::all(approach)));
        releases.extend(routes().filter_map(|route| Some(Expr::all([on(route, "PSR"), first_clear(route)?]))));
        self.rung(signal, "ALSR", Expr::all([!on(signal, "HR"), Expr::any(releases)]));
        // These come last, so that ALSR sees them as they were a scan ago.
        for route in routes().filter(|route| first_clear(route).is_some()) {
            self.rung(route, "PSR", Expr::all([vec![on(route, "SET")], none(scheme.opening(route), "TR")].concat()));
        }
    }
}
