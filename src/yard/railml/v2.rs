//! railML 2: tracks with switches along them, joined by pairs of connections.

use rustc_hash::FxHashMap;

use super::{check_facing, key_or_text, length_of, on_track, signal_role, v2_junction};
use crate::source::Result;
use crate::yard::document::{Object, ObjectId};
use crate::yard::length::Length;
use crate::yard::plan::{
    End, Equipment, Extent, Facing, Junction, JunctionKind, ListedSection, Piece, Plan, Role, Way,
};
use crate::yard::{FaultKind, Position, Setting, TableRow};

/// Each `<connection>` with the end of track that it stands for.
pub(super) type Connections<'a> = Vec<(Object<'a>, End)>;

pub(super) fn read(elements: &[Object], plan: &mut Plan) -> Result<()> {
    let mut connections = Connections::new();
    for &element in elements {
        match element.tag() {
            "track" if element.attribute("ref").is_none() => read_track(element, plan, &mut connections)?,
            "route" if element.attribute("entryRef").is_some() || element.attribute("exitRef").is_some() => {
                read_route(element, plan);
            }
            "area" if element.attribute("type") == Some("trackSection") => {
                let limits = element.children_named("isLimitedBy").filter_map(|limit| key_or_text(limit, "ref"));
                plan.sections.push(ListedSection { object: element.id, limits: limits.collect() });
            }
            _ => {}
        }
    }
    join(&connections, plan);
    Ok(())
}

/// The positions that a track spans.
struct Span<'a> {
    track: Object<'a>,
    from: Length,
    to: Length,
    /// The mileage at `from`, and whether it falls along the track.
    mileage: Option<(Length, bool)>,
    measured: bool,
}

impl<'a> Span<'a> {
    fn new(track: Object<'a>, begin: Object, end: Object) -> Result<Span<'a>> {
        let from = length_of(begin, "pos")?.unwrap_or_default();
        let [first, last] = [begin, end].map(|end| end.attribute("absPos").and_then(Length::parse));
        let to = length_of(end, "pos")?.or(first.zip(last).map(|(first, last)| from + (last - first).abs()));
        if let Some(to) = to.filter(|&to| to < from) {
            let message = format!("track {} ends at {to} m, before it begins at {from} m", track.key());
            return Err(end.place().error(message).hint("`pos` must rise from trackBegin to trackEnd"));
        }
        let mileage = first.map(|first| (first, last.is_some_and(|last| last < first)));
        Ok(Span { track, from, to: to.unwrap_or(from + Length::UNMEASURED), mileage, measured: to.is_some() })
    }

    fn position_of(&self, object: Object) -> std::result::Result<Length, String> {
        let at = match (object.attribute("pos"), object.attribute("absPos").and_then(Length::parse), self.mileage) {
            (Some(text), ..) => Length::parse(text).ok_or(format!("has the position `{text}`, which is no number"))?,
            (None, Some(at), Some((first, falls))) => self.from + if falls { first - at } else { at - first },
            _ => return Err("has no position".into()),
        };
        on_track(at, self.from, self.to, self.track)
    }
}

fn read_track<'a>(track: Object<'a>, plan: &mut Plan, connections: &mut Connections<'a>) -> Result<()> {
    let topology = track.child("trackTopology");
    let [Some(begin), Some(end)] = ["trackBegin", "trackEnd"].map(|tag| topology?.child(tag)) else {
        plan.fault(FaultKind::Unplaced, track, "lacks a trackBegin or a trackEnd, so nothing on it has a place");
        let equipment = track.descendants().filter_map(|object| Some((object, role(object)?)));
        let unplaced = equipment.map(|(on, role)| Equipment { object: on.id, role, facing: facing(on), spot: None });
        plan.equipment.extend(unplaced);
        return Ok(());
    };
    let span = Span::new(track, begin, end)?;
    if !span.measured {
        plan.fault(FaultKind::Unmeasured, track, "has no length");
    }

    let mut junctions = Vec::new();
    for junction in track.descendants().filter(|object| matches!(object.tag(), "switch" | "crossing")) {
        match span.position_of(junction) {
            Ok(at) => junctions.push((at, v2_junction::faces_up(junction), junction)),
            Err(why) => {
                plan.fault(FaultKind::Unplaced, junction, why);
                v2_junction::stubs(junction, track, span.from, plan, connections);
            }
        }
    }
    // Of two switches at one position, the trailing one comes first, so that their toes meet.
    junctions.sort_by_key(|&(at, faces_up, _)| (at, faces_up));

    let first_piece = plan.pieces.len();
    let cuts: Vec<Length> = [span.from].into_iter().chain(junctions.iter().map(|j| j.0)).chain([span.to]).collect();
    let piece =
        |cut: &[Length]| Piece { track: track.id, start: cut[0], length: cut[1] - cut[0], measured: span.measured };
    let pieces: Vec<[End; 2]> = cuts.windows(2).map(|cut| plan.piece(piece(cut))).collect();

    let mut absorbed = [false; 2];
    for (index, &(at, _, junction)) in junctions.iter().enumerate() {
        let stubs = v2_junction::stubs(junction, track, at, plan, connections);
        let host = [pieces[index][1], pieces[index + 1][0]];
        let at_end = [
            (index == 0 && at == span.from).then_some(begin),
            (index + 1 == junctions.len() && at == span.to).then_some(end),
        ];
        let dropped = v2_junction::read(junction, host, at_end, &stubs, plan);
        absorbed = [absorbed[0] || dropped[0], absorbed[1] || dropped[1]];
    }
    let ends = [(begin, pieces[0][0], span.from), (end, pieces[pieces.len() - 1][1], span.to)];
    for ((element, end, at), _) in ends.into_iter().zip(absorbed).filter(|(_, absorbed)| !absorbed) {
        read_end(element, end, at, plan, connections);
    }

    for object in track.descendants() {
        let Some(role) = role(object) else { continue };
        let at = span.position_of(object).map_err(|why| plan.fault(FaultKind::Unplaced, object, why)).ok();
        // What stands at a switch's own position is on the side of its toe.
        let passed = |at| junctions.partition_point(|&(cut, faces_up, _)| cut < at || cut == at && !faces_up);
        if let Some((from, length)) = at.zip(object.attribute("length").and_then(Length::parse)) {
            plan.extents.push(Extent { object: object.id, track: track.id, from, to: from + length.abs() });
        }
        check_facing(plan, object, &role, facing(object));
        let spot = at.map(|at| (first_piece + passed(at), at));
        plan.equipment.push(Equipment { object: object.id, role, facing: facing(object), spot });
    }
    Ok(())
}

fn read_end<'a>(element: Object<'a>, end: End, at: Length, plan: &mut Plan, connections: &mut Connections<'a>) {
    let mut is_typed = false;
    for child in element.children() {
        let role = match child.tag() {
            "bufferStop" => Role::BufferStop,
            "openEnd" | "macroscopicNode" => Role::OpenEnd,
            "connection" => Role::Other,
            _ => continue,
        };
        if std::mem::replace(&mut is_typed, true) {
            plan.fault(FaultKind::Connection, child, "is a second end or connection at one end of a track");
        } else if role == Role::Other {
            connections.push((child, end));
        } else {
            let facing = if end.high { Facing::Up } else { Facing::Down };
            plan.equipment.push(Equipment { object: child.id, role, facing, spot: Some((end.piece, at)) });
        }
    }
    if !is_typed {
        plan.fault(FaultKind::UntypedEnd, element, "has no connection, buffer stop or open end");
    }
}

/// The role of what stands at a position of its own on a track.
fn role(object: Object) -> Option<Role> {
    match object.tag() {
        "trackBegin" | "trackEnd" | "switch" | "crossing" => None,
        "signal" => {
            let has_board =
                object.children().any(|child| matches!(child.tag(), "speed" | "milepost" | "catenary" | "line"));
            let is_sign = has_board || object.flag("switchable") == Some(false);
            Some(signal_role(object.attribute("type"), object.attribute("function"), is_sign))
        }
        "trainDetector" | "trackCircuitBorder" => Some(Role::Detector),
        "derailer" => Some(Role::Derailer),
        _ => (object.is_object() && object.attribute("pos").or(object.attribute("absPos")).is_some())
            .then_some(Role::Other)
            .filter(|_| object.parent().is_none_or(|parent| !matches!(parent.tag(), "trackBegin" | "trackEnd"))),
    }
}

fn facing(object: Object) -> Facing {
    match object.attribute("dir") {
        Some("up") => Facing::Up,
        Some("down") => Facing::Down,
        Some("both") => Facing::Both,
        _ => Facing::Unknown,
    }
}

/// Joins the connections that name each other. A one-sided pair is joined too, so that one slip gives one finding.
fn join(connections: &Connections, plan: &mut Plan) {
    let index: FxHashMap<ObjectId, usize> = connections.iter().enumerate().map(|(at, c)| (c.0.id, at)).collect();
    let partner = |at: usize| index.get(&connections[at].0.follow("ref")?.id).copied().filter(|&other| other != at);
    let is_mutual = |at: usize| partner(at).and_then(partner) == Some(at);
    let mut joined = vec![false; connections.len()];
    for (at, &(connection, end)) in connections.iter().enumerate() {
        let owner = connection.ancestry().find(|up| matches!(up.tag(), "switch" | "crossing" | "track"));
        let owner = owner.unwrap_or(connection).key();
        let Some(other) = partner(at) else {
            let text = match connection.attribute("ref") {
                Some(target) => format!("of {owner} refers to `{target}`, which is no other track's connection"),
                None => format!("of {owner} refers to nothing"),
            };
            plan.fault(FaultKind::Connection, connection, text);
            continue;
        };
        if !is_mutual(at) {
            let text = format!("of {owner} refers to {}, which does not refer back", connections[other].0.key());
            plan.fault(FaultKind::Connection, connection, text);
        }
        if !joined[at] && !joined[other] && (is_mutual(at) || !is_mutual(other)) {
            (joined[at], joined[other]) = (true, true);
            let way = Way::new(end, connections[other].1, None);
            plan.junctions.push(Junction::new(connection.id, JunctionKind::Joint, vec![way]));
        }
    }
}

/// Reads a route of the Norwegian extension.
fn read_route(route: Object, plan: &mut Plan) {
    let mut points = Vec::new();
    // A switch that only protects the flank is not on the path.
    for setting in route.children_named("switchAndPosition").filter(|it| it.flag("flankProtection") != Some(true)) {
        let word = setting.attribute("switchPosition").unwrap_or_default();
        let switch = key_or_text(setting, "switchRef").unwrap_or_default();
        if Position::parse(word).is_none() {
            plan.fault(FaultKind::Route, route, format!("needs {switch} in the unknown position `{word}`"));
        }
        points.push(Setting::new(switch, Position::parse(word)));
    }
    let sections: Vec<_> = route.descendants_named("trackSectionRef").filter_map(|s| key_or_text(s, "ref")).collect();
    plan.routes.push(TableRow {
        name: route.key().clone(),
        entry: key_or_text(route, "entryRef").unwrap_or_default(),
        exit: key_or_text(route, "exitRef"),
        sections: Some(sections).filter(|sections| !sections.is_empty()),
        points: Some(points),
        facing_points_only: true,
        place: Some(route.place().clone()),
        ..TableRow::default()
    });
}
