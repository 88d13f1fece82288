//! railML 2 switches and crossings.
//!
//! Each of a junction's connections gets a stub, a piece of no length. Every connection then stands for the end of a
//! piece, and one switch can connect straight to another. The stubs and the two halves of the junction's own track lie
//! on its low side (incoming) or its high side (outgoing), and the ways run from one side to the other.

use super::v2::Connections;
use crate::yard::document::Object;
use crate::yard::length::Length;
use crate::yard::plan::{End, Junction, JunctionKind, Piece, Plan, Way};
use crate::yard::{FaultKind, Position};

/// A track that meets a junction.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    /// The end at the junction. That of a leg on the low side is a high end.
    end: End,
    course: Option<Position>,
}

/// Whether a train that runs up the track meets the junction's branches ahead of it.
pub(super) fn faces_up(junction: Object) -> bool {
    junction.children_named("connection").all(|connection| is_outgoing(connection, junction).unwrap_or(true))
}

fn is_outgoing(connection: Object, junction: Object) -> Option<bool> {
    let partner_at = connection.follow("ref").and_then(Object::parent).map(Object::tag);
    match (connection.attribute("orientation"), junction.attribute("dir"), partner_at) {
        (Some("outgoing"), ..) => Some(true),
        (Some("incoming"), ..) => Some(false),
        (_, Some(dir @ ("up" | "down")), _) if junction.tag() == "switch" => Some(dir == "up"),
        (.., Some(end @ ("trackBegin" | "trackEnd"))) => Some(end == "trackBegin"),
        _ => None,
    }
}

/// Makes the stub of each connection.
pub(super) fn stubs<'a>(
    junction: Object<'a>,
    track: Object,
    at: Length,
    plan: &mut Plan,
    connections: &mut Connections<'a>,
) -> Vec<Leg> {
    let mut legs: Vec<Leg> = Vec::new();
    for connection in junction.children_named("connection") {
        let outgoing = match (&legs[..], is_outgoing(connection, junction)) {
            // The line that crosses has one leg on each side, whatever the file calls them.
            ([first], _) if junction.tag() == "crossing" => first.end.high,
            (_, Some(outgoing)) => outgoing,
            (_, None) => {
                if junction.tag() == "switch" {
                    plan.fault(FaultKind::Connection, connection, "is neither incoming nor outgoing");
                }
                true
            }
        };
        let [low, high] = plan.piece(Piece { track: track.id, start: at, length: Length::ZERO, measured: true });
        let (inner, outer) = if outgoing { (low, high) } else { (high, low) };
        if !joins_own_track(connection, track, at) {
            connections.push((connection, outer));
            legs.push(Leg { end: inner, course: connection.attribute("course").and_then(Position::parse) });
        } else {
            plan.pieces.pop();
        }
    }
    legs
}

/// Some tools put a switch at a track's very end, and give it a connection for that track too.
fn joins_own_track(connection: Object, track: Object, at: Length) -> bool {
    connection.follow("ref").and_then(Object::parent).is_some_and(|end| {
        let position = end.attribute("pos").and_then(Length::parse).unwrap_or_default();
        matches!(end.tag(), "trackBegin" | "trackEnd") && position == at && end.ancestry().any(|up| up.id == track.id)
    })
}

/// Adds the junction between the `host` ends of its own track. `at_end` has the track's begin and end if the junction
/// stands there. Returns which of those two it takes the place of.
pub(super) fn read(
    junction: Object,
    host: [End; 2],
    at_end: [Option<Object>; 2],
    stubs: &[Leg],
    plan: &mut Plan,
) -> [bool; 2] {
    let course = junction.attribute("trackContinueCourse").and_then(Position::parse);
    let mut absorbed = [false; 2];
    let [low, high] = [0, 1].map(|side| {
        let mut legs: Vec<Leg> = stubs.iter().copied().filter(|leg| leg.end.high == (side == 0)).collect();
        let leads_nowhere = |end: Object| {
            let is_own =
                |child: Object| child.follow("ref").and_then(Object::parent).is_some_and(|to| to.id == junction.id);
            end.children().all(|child| child.tag() == "geoCoord" || is_own(child))
        };
        absorbed[side] = at_end[side].is_some_and(leads_nowhere) && stubs.len() > 1 && !legs.is_empty();
        if !absorbed[side] {
            legs.insert(0, Leg { end: host[side], course });
        }
        legs
    });
    let made = match (&low[..], &high[..]) {
        ([toe], branches @ [_, _, ..]) | (branches @ [_, _, ..], [toe]) => switch(junction, *toe, branches),
        (&[a, b], &[c, d]) => crossing(junction, [a, b], [c, d]),
        _ => Err(format!("has {} connections, which make no {}", stubs.len(), junction.tag())),
    };
    match made {
        Ok(mut made) => {
            let normal = junction.attribute("normalPosition").and_then(Position::parse);
            made.normal = normal.and_then(|word| made.position_named(word)).or(made.normal);
            made.hand_operated = junction.flag("remoteOperated") == Some(false);
            plan.junctions.push(made);
        }
        Err(why) => {
            plan.fault(FaultKind::Connection, junction, why);
            plan.junctions.push(Junction::new(
                junction.id,
                JunctionKind::Joint,
                vec![Way::new(host[0], host[1], None)],
            ));
        }
    }
    absorbed
}

/// The first of `branches` is the one that the track continues on.
fn switch(object: Object, toe: Leg, branches: &[Leg]) -> Result<Junction, String> {
    use Position::{Left, Right, Straight};
    let positions = match branches {
        [first, second] => match (first.course, second.course) {
            (_, Some(Left)) | (Some(Right), None | Some(Straight)) => vec![Right, Left],
            (_, Some(Right)) | (Some(Left), _) => vec![Left, Right],
            _ => vec![Straight, Position::Turning],
        },
        [_, second, third] => {
            let given = [second.course, third.course];
            let mut left_over = [Left, Straight, Right].into_iter().filter(|&course| !given.contains(&Some(course)));
            match (left_over.next(), left_over.next()) {
                (Some(first), None) => [first].into_iter().chain(given.into_iter().flatten()).collect(),
                _ => return Err("has three branches that are not left, straight and right".into()),
            }
        }
        _ => return Err(format!("has {} branches", branches.len())),
    };
    let ways = branches.iter().zip(&positions).map(|(leg, &position)| Way::new(toe.end, leg.end, Some(position)));
    let called_straight = branches.iter().position(|leg| leg.course == Some(Straight));
    let straight = positions.iter().position(|&position| position == Straight).or(called_straight).unwrap_or(0);
    Ok(Junction {
        normal: Some(positions[0]),
        straight: Some(positions[straight]),
        ..Junction::new(object.id, JunctionKind::Switch, ways.collect())
    })
}

fn crossing(object: Object, low: [Leg; 2], high: [Leg; 2]) -> Result<Junction, String> {
    let mut partners = object.children_named("connection").map(|c| Some(c.follow("ref")?.parent()?.id));
    if partners.next().flatten().is_some_and(|first| partners.next().flatten() == Some(first)) {
        return Err("connects twice to one element: the line that crosses must end at each side of it".into());
    }
    let way = |from: usize, to: usize, position| Way::new(low[from].end, high[to].end, position);
    // railML 2 does not say which of its two curves a single slip has, so it gets both.
    let has_blades = object.tag() == "switch" || object.attribute("type").is_some_and(|kind| kind.contains("Switch"));
    if !has_blades {
        return Ok(Junction::new(object.id, JunctionKind::Crossing, vec![way(0, 0, None), way(1, 1, None)]));
    }
    let own_track_turns = matches!(low[0].course, Some(Position::Left | Position::Right));
    let lie = |turns: bool| Some(if turns { Position::Turning } else { Position::Straight });
    let (along, across) = (lie(own_track_turns), lie(!own_track_turns));
    let ways = vec![way(0, 0, along), way(1, 1, along), way(0, 1, across), way(1, 0, across)];
    Ok(Junction::new(object.id, JunctionKind::Slip, ways))
}
