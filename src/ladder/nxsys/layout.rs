//! The `LAYOUT` form: a graph of joints, switches and track, with the signals that stand on it.

use rustc_hash::FxHashMap;

use super::forms::{Form, Value};
use crate::source::{Place, Result};

/// What only draws or works the panel.
const PANEL: &[&str] = &["VIEW-ORIGIN", "TEXT", "EXITLIGHT", "SWITCHKEY", "TRAFFICLEVER", "PANELLIGHT", "PANELSWITCH"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leg {
    Stem,
    Normal,
    Reverse,
}

/// An insulated joint, a bend, or one end of a switch.
pub struct Node {
    /// The lever's number, for a switch.
    pub switch: Option<i64>,
    /// The segments that meet here, each with the leg that it is of a switch.
    pub ends: Vec<(usize, Option<Leg>)>,
    pub place: Place,
    signals: Vec<usize>,
    position: (i64, i64),
}

pub struct Segment {
    pub nodes: [usize; 2],
    pub circuit: Option<i64>,
    pub place: Place,
}

pub struct Signal {
    /// The number that its relays carry: its lever's, or else its plate's.
    pub number: i64,
    pub has_lever: bool,
    pub has_stop: bool,
    pub joint: usize,
    /// The segment that a train enters as it passes the signal.
    pub ahead: usize,
    pub place: Place,
}

#[derive(Default)]
pub struct TrackLayout {
    pub nodes: Vec<Node>,
    pub segments: Vec<Segment>,
    pub signals: Vec<Signal>,
    joints: FxHashMap<i64, usize>,
    /// By the lever's number, and `A`, `B` or nothing for the end.
    switches: FxHashMap<(i64, String), usize>,
}

impl Segment {
    pub fn beyond(&self, node: usize) -> usize {
        self.nodes[usize::from(self.nodes[0] == node)]
    }
}

impl TrackLayout {
    pub(super) fn of(layouts: &[Form]) -> Result<TrackLayout> {
        let mut layout = TrackLayout::default();
        let parts = || layouts.iter().filter_map(Form::call).flat_map(|(_, parts)| parts);
        for part in parts() {
            match part.call() {
                Some(("PATH", steps)) => layout.add_path(steps)?,
                Some((name, _)) if name == "SIGNAL" || PANEL.contains(&name) => {}
                _ => return Err(part.refused("a layout holds PATH, SIGNAL and the panel's lights, keys and texts")),
            }
        }
        for part in parts() {
            if let Some(("SIGNAL", fields)) = part.call() {
                let hint = "a signal has a joint that a path names, and a side of it (L, R, T or B) that has track";
                let signal = layout.signal(fields, &part.place).ok_or_else(|| part.refused(hint))?;
                layout.nodes[signal.joint].signals.push(layout.signals.len());
                layout.signals.push(signal);
            }
        }
        Ok(layout)
    }

    /// The signal that a train meets at `node` when it comes from the segment `from`.
    pub fn signal_at(&self, node: usize, from: usize) -> Option<&Signal> {
        self.nodes[node].signals.iter().map(|&signal| &self.signals[signal]).find(|signal| signal.ahead != from)
    }

    fn add_path(&mut self, steps: &[Form]) -> Result<()> {
        let (mut last, mut circuit): (Option<(usize, Option<Leg>)>, _) = (None, None);
        for step in steps {
            if let Some(("TC", [number])) = step.call() {
                let number = number.integer().ok_or_else(|| step.refused("a track circuit has a number"))?;
                circuit = Some(number).filter(|&number| number != 0);
                continue;
            }
            let height = last.map_or(0, |(node, _)| self.nodes[node].position.1);
            let hint = "a path holds IJ, SWITCH, TC and bends, each with its numbers";
            let (node, leg) = self.node(step, height).ok_or_else(|| step.refused(hint))?;
            if let Some((from, from_leg)) = last {
                if [from, node].iter().any(|&end| self.nodes[end].ends.len() >= 3) {
                    return Err(step.refused("a switch has three legs, and each is on one path"));
                }
                self.nodes[from].ends.push((self.segments.len(), from_leg));
                self.nodes[node].ends.push((self.segments.len(), leg));
                self.segments.push(Segment { nodes: [from, node], circuit, place: step.place.clone() });
            }
            // A path that runs through a switch names the leg that it arrives by.
            let onward = leg.map(|leg| if leg == Leg::Stem { Leg::Normal } else { Leg::Stem });
            last = Some((node, if last.is_some() { onward } else { leg }));
        }
        Ok(())
    }

    /// The node of one step of a path. It lies at `height` unless the step gives its own.
    fn node(&mut self, step: &Form, height: i64) -> Option<(usize, Option<Leg>)> {
        let fresh = self.nodes.len();
        let (node, switch, leg, position) = match (&step.value, step.call()) {
            (_, Some(("IJ", [number, position @ ..]))) => {
                self.joints.entry(number.integer()?).or_insert(fresh);
                (fresh, None, None, position)
            }
            (_, Some(("SWITCH", [leg, number, end, position @ ..]))) => {
                let legs = [("STEM", Leg::Stem), ("NORMAL", Leg::Normal), ("REVERSE", Leg::Reverse)];
                let (_, leg) = legs.into_iter().find(|(name, _)| leg.symbol() == Some(name))?;
                let key = (number.integer()?, end.symbol().unwrap_or_default().to_owned());
                (*self.switches.entry(key).or_insert(fresh), number.integer(), Some(leg), position)
            }
            (Value::List(position), None) => (fresh, None, None, &position[..]),
            (Value::Integer(_), _) => (fresh, None, None, std::slice::from_ref(step)),
            _ => return None,
        };
        if node == fresh {
            let position = (position.first()?.integer()?, position.get(1).and_then(Form::integer).unwrap_or(height));
            self.nodes.push(Node {
                switch,
                ends: Vec::new(),
                place: step.place.clone(),
                signals: Vec::new(),
                position,
            });
        }
        Some((node, leg))
    }

    /// `joint [lever] [side] (heads) keywords…`
    fn signal(&self, fields: &[Form], place: &Place) -> Option<Signal> {
        let (front, keywords) = fields.split_at(fields.iter().position(|field| matches!(field.value, Value::List(_)))?);
        let joint_number = front.first()?.integer()?;
        let joint = *self.joints.get(&joint_number)?;
        let lever = front.get(1).and_then(Form::integer).filter(|&lever| lever != 0);
        let plate = keywords.windows(2).find(|pair| matches!(pair[0].symbol(), Some("ID" | "PLATENO")));
        let Node { ends, position: (x, y), .. } = &self.nodes[joint];
        let lies_to_the_side = |segment: &usize| {
            let (far_x, far_y) = &self.nodes[self.segments[*segment].beyond(joint)].position;
            match front.last().and_then(Form::symbol) {
                _ if ends.len() == 1 => true,
                Some("L") => far_x < x,
                Some("R") => far_x > x,
                Some("T") => far_y < y,
                Some("B") => far_y > y,
                _ => false,
            }
        };
        Some(Signal {
            number: lever.or(plate.and_then(|pair| pair[1].integer())).unwrap_or(joint_number),
            has_lever: lever.is_some(),
            has_stop: keywords.iter().all(|keyword| keyword.symbol() != Some("NOSTOP")),
            joint,
            ahead: ends.iter().map(|&(segment, _)| segment).find(lies_to_the_side)?,
            place: place.clone(),
        })
    }
}
