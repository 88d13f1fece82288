//! The sections and routes that a railML 3 interlocking lists.

use rustc_hash::FxHashMap;

use super::key_or_text;
use crate::yard::document::{Object, ObjectId};
use crate::yard::plan::{End, Junction, JunctionKind, ListedSection, Plan};
use crate::yard::{FaultKind, Name, Position, Setting, TableRow};

pub(super) fn read(elements: &[Object], plan: &mut Plan) {
    let named = |tag: &'static str| elements.iter().copied().filter(move |element| element.tag() == tag);
    for section in named("tvdSection") {
        let limits = section.children().filter(|child| child.tag().starts_with("hasDemarcating"));
        plan.sections.push(ListedSection { object: section.id, limits: limits.filter_map(asset).collect() });
    }

    let mut conflicts: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
    for conflict in named("conflictingRoute") {
        let routes = |tag| conflict.children_named(tag).filter_map(|route| key_or_text(route, "ref"));
        for (route, other) in
            routes("refersToRoute").flat_map(|a| routes("conflictsWithRoute").map(move |b| (a.clone(), b)))
        {
            conflicts.entry(route.clone()).or_default().push(other.clone());
            conflicts.entry(other).or_default().push(route);
        }
    }
    let slips = plan.junctions.iter().enumerate().filter(|(_, junction)| junction.kind == JunctionKind::Slip);
    let slips: FxHashMap<ObjectId, usize> = slips.map(|(index, slip)| (slip.object, index)).collect();

    for route in named("route").filter(|route| route.attribute("ref").is_none()) {
        let end = |tag| asset(route.child(tag)?.child("refersTo")?);
        let groups = route.children_named("hasReleaseGroup").filter_map(|group| group.follow("ref"));
        let sections = [route].into_iter().chain(groups).flat_map(|holder| holder.children_named("hasTvdSection"));
        let sections: Vec<Name> = sections.filter_map(|section| key_or_text(section, "ref")).collect();
        let settings = route.children().filter(|child| child.tag().ends_with("SwitchInPosition"));
        let points = settings.filter_map(|setting| read_setting(route, setting, &slips, plan)).collect();
        plan.routes.push(TableRow {
            name: route.key().clone(),
            entry: end("routeEntry").unwrap_or_default(),
            exit: end("routeExit"),
            sections: Some(sections).filter(|sections| !sections.is_empty()),
            points: Some(points),
            facing_points_only: true,
            conflicts: (!conflicts.is_empty()).then(|| conflicts.get(route.key()).cloned().unwrap_or_default()),
            place: Some(route.place().clone()),
            ..TableRow::default()
        });
    }
}

/// The object on the track that a reference leads to, by way of the interlocking's own element for it.
fn on_track(reference: Object) -> Option<Object> {
    let target = reference.follow("ref")?;
    let target = target.follow_child("refersTo").unwrap_or(target);
    Some(target.follow("belongsToParent").filter(|_| target.tag() == "switchIS").unwrap_or(target))
}

fn asset(reference: Object) -> Option<Name> {
    on_track(reference).map(|object| object.key().clone()).or_else(|| key_or_text(reference, "ref"))
}

fn read_setting(
    route: Object,
    setting: Object,
    slips: &FxHashMap<ObjectId, usize>,
    plan: &mut Plan,
) -> Option<Setting> {
    let word = match (setting.attribute("inPosition").unwrap_or_default(), setting.flag("isNegated")) {
        ("left", Some(true)) => "right",
        ("right", Some(true)) => "left",
        (word, _) => word,
    };
    let reference = setting.child("refersToSwitch");
    let (Some(reference), Some(object), Some(position)) = (reference, reference.and_then(asset), Position::parse(word))
    else {
        plan.fault(FaultKind::Route, route, format!("has a {} with no switch or no position", setting.tag()));
        return None;
    };
    let Some(&slip) = on_track(reference).and_then(|switch| slips.get(&switch.id)) else {
        return Some(Setting::new(object, Some(position)));
    };
    let towards = reference.follow("ref").and_then(|half| leg_of_half(half, position, &plan.junctions[slip], plan));
    if towards.is_none() {
        let text = format!("sets a half of {object} whose branches are not named, so that position is not checked");
        plan.fault(FaultKind::UnnamedBranches, route, text);
    }
    Some(Setting { object, position: None, towards })
}

/// The net element that one half of a slip leads to in a position.
fn leg_of_half(half: Object, position: Position, slip: &Junction, plan: &Plan) -> Option<ObjectId> {
    let track = |end: End| plan.pieces[end.piece].track;
    let legs = |tag: &str| -> Vec<End> {
        let branch = half.follow_child(tag);
        let parts = branch.into_iter().flat_map(|track| track.descendants_named("associatedNetElement"));
        let named: Vec<_> =
            parts.filter_map(|part| part.follow("netElementRef")).chain(branch).map(|it| it.id).collect();
        slip.ways.iter().flat_map(|way| [way.from, way.to]).filter(|&end| named.contains(&track(end))).collect()
    };
    let (left, right) = (legs("branchLeft"), legs("branchRight"));
    let (chosen, other) = if position == Position::Left { (left, right) } else { (right, left) };
    // A branch may be named by a track that runs on through the slip. The two legs meant lie side by side.
    let are_joined = |a: End, b: End| slip.ways.iter().any(|way| [(a, b), (b, a)].contains(&(way.from, way.to)));
    chosen.into_iter().find(|&leg| other.iter().any(|&beside| leg != beside && !are_joined(leg, beside))).map(track)
}
