//! railML 3 junctions.
//!
//! The ends that net relations tie together, navigable or not, form one junction. Its shape comes from the relations
//! alone. The switch or crossing that names those relations, or stands at one of those ends, gives it its id and the
//! names of its positions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::v3::{Net, position};
use crate::yard::document::{Object, ObjectId};
use crate::yard::partition::Partition;
use crate::yard::plan::{End, Junction, JunctionKind, Plan, Way};
use crate::yard::{FaultKind, Position};

/// The most ways through one junction: a double slip has four, each of which a file may give once in each direction.
const MOST_WAYS: usize = 8;

/// Adds the junctions, and returns the ends that they join.
pub(super) fn read(elements: &[Object], net: &Net, plan: &mut Plan) -> FxHashSet<End> {
    let relations = elements.iter().filter(|element| element.tag() == "netRelation");
    let relations: Vec<(Object, Way)> = relations.filter_map(|&it| Some((it, relation(it, net, plan)?))).collect();
    let by_id: FxHashMap<ObjectId, Way> = relations.iter().map(|&(relation, way)| (relation.id, way)).collect();
    let mut groups = Partition::new(2 * plan.pieces.len());
    for (_, way) in &relations {
        groups.join(way.from.index(), way.to.index());
    }

    let mut claims = Vec::new();
    for &object in elements.iter().filter(|element| matches!(element.tag(), "switchIS" | "crossing")) {
        let named = object.children().filter_map(|branch| by_id.get(&branch.follow("netRelationRef")?.id));
        let mut ends: Vec<End> = named.map(|way| way.from).collect();
        if ends.is_empty() {
            ends.extend(object.children_named("spotLocation").filter_map(|at| nearest_end(at, net, plan)));
        }
        ends.windows(2).for_each(|pair| groups.join(pair[0].index(), pair[1].index()));
        claims.push((object.follow("belongsToParent").unwrap_or(object), ends.first().copied()));
    }

    let mut junctions: BTreeMap<usize, Vec<(Object, Way)>> = BTreeMap::new();
    for &(relation, way) in relations.iter().filter(|(_, way)| way.open != [false; 2]) {
        junctions.entry(groups.leader(way.from.index())).or_default().push((relation, way));
    }
    let mut owners: FxHashMap<usize, Object> = FxHashMap::default();
    let mut settled = FxHashSet::default();
    for &(object, end) in &claims {
        let group = end.map(|end| groups.leader(end.index()));
        let group = group.filter(|group| junctions.get(group).is_some_and(|ways| ways.len() > 1));
        if let Some(group) = group.filter(|group| !owners.contains_key(group) && !settled.contains(&object.id)) {
            owners.insert(group, object);
            settled.insert(object.id);
        }
    }
    for (object, _) in claims.into_iter().filter(|(object, _)| settled.insert(object.id)) {
        plan.fault(FaultKind::Unplaced, object, "is at no branching of the net relations that is its own");
    }

    let mut joined = FxHashSet::default();
    for (group, ways) in junctions {
        joined.extend(ways.iter().flat_map(|(_, way)| [way.from, way.to]));
        if ways.len() > MOST_WAYS {
            plan.fault(FaultKind::Connection, ways[0].0, format!("is one of {} relations at one spot", ways.len()));
        } else {
            add_junction(owners.get(&group).copied(), merged(ways), net, plan);
        }
    }
    joined
}

fn relation(relation: Object, net: &Net, plan: &mut Plan) -> Option<Way> {
    let mut end = |element: &str, position: &str| {
        let Some(target) = relation.follow_child(element).filter(|target| target.tag() == "netElement") else {
            plan.fault(FaultKind::Connection, relation, format!("has no net element as its {element}"));
            return None;
        };
        let piece = *net.pieces.get(&target.id)?;
        let at = relation.attribute(position).and_then(|text| text.parse::<f64>().ok());
        if at != Some(0.0) && at != Some(1.0) {
            plan.fault(FaultKind::Connection, relation, format!("has a {position} that is neither 0 nor 1"));
            return None;
        }
        Some(End { piece, high: at == Some(1.0) })
    };
    let (from, to) = (end("elementA", "positionOnA"), end("elementB", "positionOnB"));
    let (from, to) = (from?, to?);
    let open = match relation.attribute("navigability").unwrap_or("both").to_lowercase().as_str() {
        _ if from == to => Err("joins an end to itself".to_owned()),
        "both" => Ok([true, true]),
        "ab" => Ok([true, false]),
        "ba" => Ok([false, true]),
        "none" => Ok([false, false]),
        other => Err(format!("has the unknown navigability `{other}`")),
    };
    let open = open.map_err(|why| plan.fault(FaultKind::Connection, relation, why)).ok()?;
    Some(Way { from, to, position: None, open })
}

fn nearest_end(location: Object, net: &Net, plan: &Plan) -> Option<End> {
    let (element, piece) = net.under(location)?;
    let length = plan.pieces[piece].length;
    let at = position(location, element, length).ok()??;
    Some(End { piece, high: at + at > length })
}

fn reversed(way: Way) -> Way {
    Way { from: way.to, to: way.from, open: [way.open[1], way.open[0]], ..way }
}

/// Makes one way of the relations between the same two ends.
fn merged(ways: Vec<(Object, Way)>) -> Vec<(Object, Way)> {
    let mut distinct: Vec<(Object, Way)> = Vec::new();
    for (relation, way) in ways {
        let way = if way.from < way.to { way } else { reversed(way) };
        match distinct.iter_mut().find(|(_, other)| (other.from, other.to) == (way.from, way.to)) {
            Some((_, other)) => other.open = [0, 1].map(|side| other.open[side] || way.open[side]),
            None => distinct.push((relation, way)),
        }
    }
    distinct
}

fn add_junction(owner: Option<Object>, ways: Vec<(Object, Way)>, net: &Net, plan: &mut Plan) {
    let ways_at = |end: End| ways.iter().filter(|(_, way)| way.from == end || way.to == end).count();
    let (first_relation, first) = ways[0];
    let toe = [first.from, first.to].into_iter().find(|&end| ways_at(end) == ways.len());
    let kind = match toe {
        _ if ways.len() == 1 => JunctionKind::Joint,
        Some(_) => JunctionKind::Switch,
        None if ways.iter().all(|(_, way)| ways_at(way.from) == 1 && ways_at(way.to) == 1) => JunctionKind::Crossing,
        None => JunctionKind::Slip,
    };
    if owner.is_none() && matches!(kind, JunctionKind::Switch | JunctionKind::Slip) {
        plan.fault(FaultKind::Connection, first_relation, "branches where there is no switch");
    }
    let object = owner.unwrap_or(first_relation);
    let named = |relation: Object| {
        let is_it = |branch: &Object| branch.follow("netRelationRef").is_some_and(|named| named.id == relation.id);
        Position::parse(object.children().find(is_it)?.tag().strip_suffix("Branch")?)
    };
    let mut made: Vec<Way> = Vec::new();
    for &(relation, way) in &ways {
        let way = if Some(way.to) == toe { reversed(way) } else { way };
        let is_taken = |position: &Position| made.iter().any(|way| way.position == Some(*position));
        let position = match kind {
            JunctionKind::Joint | JunctionKind::Crossing => None,
            JunctionKind::Switch => named(relation).filter(|position| !is_taken(position)),
            JunctionKind::Slip => named(relation).filter(|word| matches!(word, Position::Straight | Position::Turning)),
        };
        made.push(Way { position, ..way });
    }
    if !complete_positions(kind, &mut made) && owner.is_some() {
        plan.fault(FaultKind::UnnamedBranches, object, "does not name its branches, so their names are guessed");
    }
    let mut junction = Junction::new(object.id, kind, made);
    let in_interlocking = net.in_interlocking.get(&object.id);
    junction.hand_operated =
        in_interlocking.is_some_and(|switch| switch.attribute("localOperated") == Some("mechanical"));
    if kind == JunctionKind::Switch {
        let has = |position: &Position| junction.ways.iter().any(|way| way.position == Some(*position));
        let course = |object: Object, name| object.attribute(name).and_then(Position::parse).filter(has);
        let opposite_of_branch = || course(object, "branchCourse")?.opposite().filter(has);
        let straight = Some(Position::Straight).filter(has).or(course(object, "continueCourse"));
        let straight = straight.or_else(opposite_of_branch).or(junction.ways[0].position);
        let preferred = in_interlocking.and_then(|&switch| course(switch, "preferredPosition"));
        junction.normal = preferred.or(course(object, "defaultCourse")).or(straight);
        junction.straight = straight;
    }
    plan.junctions.push(junction);
}

/// Names the ways that the file leaves unnamed. Returns false if that took a guess.
fn complete_positions(kind: JunctionKind, ways: &mut [Way]) -> bool {
    let unnamed = ways.iter().filter(|way| way.position.is_none()).count();
    let meet = |a: &Way, b: &Way| [a.from, a.to].iter().any(|end| [b.from, b.to].contains(end));
    match kind {
        JunctionKind::Joint | JunctionKind::Crossing => true,
        JunctionKind::Switch => {
            let all = [Position::Left, Position::Right, Position::Straight, Position::Turning];
            for index in 0..ways.len() {
                let free = all.into_iter().find(|&position| ways.iter().all(|way| way.position != Some(position)));
                ways[index].position = ways[index].position.or(free);
            }
            unnamed <= 1
        }
        JunctionKind::Slip => {
            // A way that shares no end with a straight way is straight too. A single slip's curve meets both others.
            let lone = |way: &&Way| ways.iter().any(|other| !meet(way, other));
            let called_straight = ways.iter().find(|way| way.position == Some(Position::Straight));
            let straight = *called_straight.or(ways.iter().find(lone)).unwrap_or(&ways[0]);
            let is_certain = called_straight.is_some() || ways.len() == 3;
            for way in ways {
                let is_straight = (way.from, way.to) == (straight.from, straight.to) || !meet(way, &straight);
                way.position = way.position.or(Some(if is_straight { Position::Straight } else { Position::Turning }));
            }
            is_certain
        }
    }
}
