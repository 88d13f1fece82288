//! Facts about single objects: their classes, attributes and references.

use rustc_hash::FxHashMap;

use super::Rests::{Files, Layout};
use super::{Relation, Rows, number_or_symbol, relation};
use crate::source::Result;
use crate::yard::Name;
use crate::yard::design::Design;
use crate::yard::document::Object;
use crate::yard::length::Length;
use crate::yard::plan::{Equipment, Facing, JunctionKind, Role};

pub(super) const RELATIONS: &[Relation] = &[
    relation("class", 2, Files, class),
    relation("attribute", 3, Files, attribute),
    relation("refers", 3, Layout, refers),
    relation("name", 2, Layout, |d, rows| property(d, rows, Object::name)),
    relation("belongsTo", 2, Layout, belongs_to),
    relation("pos", 2, Layout, pos),
    relation("absPos", 2, Layout, abs_pos),
    relation("dir", 2, Layout, dir),
    relation("inside", 2, Layout, inside),
    relation("track", 1, Layout, |d, rows| tagged(d, rows, &["track", "netElement"])),
    relation("switch", 1, Layout, |d, rows| rows.names(d.objects().filter(|&it| is_switch(it)).map(Object::key))),
    relation("slip", 1, Layout, |d, rows| junctions(d, rows, |kind, _| kind == JunctionKind::Slip)),
    relation("crossing", 1, Layout, |d, rows| junctions(d, rows, |kind, _| kind == JunctionKind::Crossing)),
    relation("handOperated", 1, Layout, |d, rows| junctions(d, rows, |_, by_hand| by_hand)),
    relation("trainDetector", 1, Layout, |d, rows| in_role(d, rows, &Role::Detector)),
    relation("derailer", 1, Layout, |d, rows| in_role(d, rows, &Role::Derailer)),
    relation("bufferStop", 1, Layout, |d, rows| in_role(d, rows, &Role::BufferStop)),
    relation("stationBoundary", 1, Layout, |d, rows| in_role(d, rows, &Role::OpenEnd)),
    relation("balise", 1, Layout, |d, rows| tagged(d, rows, &["balise"])),
    relation("insulatedRail", 2, Layout, |d, rows| property(d, rows, |it| it.attribute("insulatedRail"))),
    relation("signal", 1, Files, |d, rows| signal(d, rows, |_| true)),
    relation("signalType", 2, Layout, |d, rows| rows.each(signals(d), |rows, (key, kind, _)| rows.add(&[key, kind]))),
    relation("signalFunction", 2, Layout, |d, rows| {
        rows.each(signals(d), |rows, (key, _, function)| {
            function.iter().for_each(|function| rows.add(&[key, function]))
        })
    }),
    relation("connection", 1, Layout, |d, rows| tagged(d, rows, &["connection"])),
    relation("connection", 2, Layout, |d, rows| property(d, rows, |it| of_connection(it, "ref"))),
    relation("connectionCourse", 2, Layout, |d, rows| property(d, rows, |it| of_connection(it, "course"))),
    relation("connectionOrientation", 2, Layout, |d, rows| property(d, rows, |it| of_connection(it, "orientation"))),
    relation("fault", 3, Files, |d, rows| {
        rows.each(&d.faults, |rows, fault| rows.add(&[&fault.kind.word(), &fault.object, &fault.text.as_str()]))
    }),
];

/// Whether an element is a whole switch or slip. The halves of a slip are not.
pub fn is_switch(element: Object) -> bool {
    element.is_object()
        && match element.tag() {
            "switch" => true,
            "switchIS" => element.follow("belongsToParent").is_none(),
            "crossing" => element.attribute("type").is_some_and(|kind| kind.contains("Switch")),
            _ => false,
        }
}

fn equipment<'a>(design: &'a Design) -> impl Iterator<Item = &'a Equipment> {
    design.station.plan.equipment.iter().filter(|equipment| design.has(equipment.object))
}

fn signals<'a>(design: &'a Design) -> impl Iterator<Item = (&'a Name, &'a Name, &'a Option<Name>)> {
    equipment(design).filter_map(|equipment| match &equipment.role {
        Role::Signal { kind, function } => Some((design.key(equipment.object), kind, function)),
        _ => None,
    })
}

/// Principles mean by a signal one that holds trains. Boards and distant signals have no routes to prove.
pub(super) const STOP_SIGNALS: Relation = relation("signal", 1, Files, |d, rows| signal(d, rows, Role::is_stop_signal));

fn signal(design: &Design, rows: &mut Rows, wanted: fn(&Role) -> bool) -> Result<()> {
    let is_signal = |role: &Role| matches!(role, Role::Signal { .. });
    let on_layout =
        equipment(design).filter(|it| is_signal(&it.role) && wanted(&it.role)).map(|it| design.key(it.object));
    let ends = design.listed.iter().flat_map(|listed| [&listed.row.entry].into_iter().chain(&listed.row.exit));
    // What a route starts or ends at holds trains, whatever type the file gives it.
    let is_end = |end: &&Name| match design.node_named(end) {
        Some(node) => is_signal(design.graph.node(node).role()),
        None => !design.station.has_layout(),
    };
    rows.names(on_layout.chain(ends.filter(is_end)))
}

fn tagged(design: &Design, rows: &mut Rows, tags: &[&str]) -> Result<()> {
    rows.names(design.objects().filter(|object| tags.contains(&object.tag())).map(Object::key))
}

fn in_role(design: &Design, rows: &mut Rows, role: &Role) -> Result<()> {
    rows.names(equipment(design).filter(|it| it.role == *role).map(|it| design.key(it.object)))
}

fn junctions(design: &Design, rows: &mut Rows, wanted: fn(JunctionKind, bool) -> bool) -> Result<()> {
    let junctions = design.graph.nodes.iter().filter_map(|node| node.junction());
    rows.names(junctions.filter(|it| wanted(it.kind, it.hand_operated)).map(|it| design.key(it.object)))
}

fn property<'a>(design: &Design<'a>, rows: &mut Rows, value: fn(Object<'a>) -> Option<&'a str>) -> Result<()> {
    let values = design.objects().filter_map(|object| Some((object.key(), value(object)?)));
    rows.each(values, |rows, (key, value)| rows.add(&[key, &value]))
}

fn of_connection<'a>(object: Object<'a>, attribute: &str) -> Option<&'a str> {
    object.attribute(attribute).filter(|_| object.tag() == "connection")
}

fn class(design: &Design, rows: &mut Rows) -> Result<()> {
    for object in design.objects() {
        let also = match (object.tag(), object.attribute("type")) {
            _ if is_switch(object) => Some("switch"),
            ("switchIS", _) => None,
            ("brigde", _) => Some("bridge"),
            ("netElement", _) => Some("track"),
            ("overCrossing" | "underCrossing", _) => object.attribute("constructionType"),
            ("trainDetector", _) => Some("axleCounter").filter(|_| object.flag("axleCounting") == Some(true)),
            ("trainDetectionElement", Some("trackCircuit" | "insulatedRailJoint")) => Some("trackCircuitBorder"),
            ("trainDetectionElement", kind) => kind,
            ("border", _) => Some("openEnd").filter(|_| object.flag("isOpenEnd") == Some(true)),
            (tag, _) => tag.strip_suffix("IS"),
        };
        [object.tag()].into_iter().chain(also).for_each(|class| rows.add(&[object.key(), &class]));
    }
    let detectors = equipment(design).filter(|equipment| equipment.role == Role::Detector);
    rows.each(detectors, |rows, detector| rows.add(&[design.key(detector.object), &"trainDetector"]))?;
    rows.each(&design.sections.all, |rows, section| rows.add(&[&section.name, &"section"]))?;
    rows.each(design.paths().unwrap_or_default(), |rows, (route, _)| rows.add(&[route, &"route"]))?;
    rows.each(&design.listed, |rows, listed| rows.add(&[&listed.row.name, &"route"]))
}

/// An object's own element, and those within it that belong to no other object.
fn parts(object: Object<'_>) -> Vec<Object<'_>> {
    let mut parts = vec![object];
    let mut next = 0;
    while let Some(part) = parts.get(next).copied() {
        parts.extend(part.children().filter(|child| !child.is_object() || child.tag() == "spotLocation"));
        next += 1;
    }
    parts
}

fn attribute(design: &Design, rows: &mut Rows) -> Result<()> {
    for object in design.objects() {
        let on_track = object.follow_child("refersTo").filter(|_| object.tag().ends_with("IL"));
        for part in parts(object) {
            for (name, text) in part.attributes() {
                let name = if part.id == object.id { name.clone() } else { format!("{}.{name}", part.tag()).into() };
                let is_text = matches!(&*name, "id" | "name" | "name.name");
                let value = if is_text { text.into() } else { number_or_symbol(text) };
                rows.add(&[object.key(), &name, &value]);
                on_track.iter().filter(|_| !is_text).for_each(|asset| rows.add(&[asset.key(), &name, &value]));
            }
        }
    }
    for row in design.listed.iter().map(|listed| &listed.row) {
        row.attributes.iter().for_each(|(name, text)| rows.add(&[&row.name, name, &number_or_symbol(text)]));
    }
    Ok(())
}

fn refers(design: &Design, rows: &mut Rows) -> Result<()> {
    for (object, part) in design.objects().flat_map(|object| parts(object).into_iter().map(move |part| (object, part)))
    {
        for (name, text) in part.attributes().filter(|(name, _)| ***name != *"id") {
            let is_reference = name.ends_with("Ref") || name.starts_with("ref") || name.starts_with("belongsTo");
            if let Some(target) = design.find(text).filter(|_| is_reference) {
                let name = if **name == *"ref" && part.id != object.id { part.tag() } else { name };
                rows.add(&[object.key(), &name, target.key()]);
            }
        }
    }
    Ok(())
}

/// In railML 3 an object also belongs to the net element that it stands on, as in railML 2 it does to its track.
fn belongs_to(design: &Design, rows: &mut Rows) -> Result<()> {
    for object in design.objects() {
        let parent = object.ancestry().skip(1).find(|up| up.is_object());
        let under = object.children_named("spotLocation").filter_map(|location| location.follow("netElementRef"));
        parent.into_iter().chain(under).for_each(|owner| rows.add(&[object.key(), owner.key()]));
    }
    Ok(())
}

fn pos(design: &Design, rows: &mut Rows) -> Result<()> {
    let measured = |&(piece, _): &(usize, Length)| design.station.plan.pieces[piece].measured;
    let placed: FxHashMap<_, _> =
        equipment(design).filter_map(|it| Some((it.object, it.spot.filter(measured)?.1))).collect();
    for object in design.objects().filter(|object| object.tag() != "spotLocation") {
        let given = || Length::parse(object.child("spotLocation").unwrap_or(object).attribute("pos")?);
        placed.get(&object.id).copied().or_else(given).iter().for_each(|at| rows.add(&[object.key(), at]));
    }
    Ok(())
}

fn abs_pos(design: &Design, rows: &mut Rows) -> Result<()> {
    for object in design.objects() {
        let mileage = || object.child("spotLocation")?.child("linearCoordinate")?.attribute("measure");
        let at = object.attribute("absPos").or_else(mileage).and_then(Length::parse);
        at.iter().for_each(|at| rows.add(&[object.key(), at]));
    }
    Ok(())
}

fn dir(design: &Design, rows: &mut Rows) -> Result<()> {
    for equipment in equipment(design) {
        let word = match equipment.facing {
            Facing::Up => "up",
            Facing::Down => "down",
            Facing::Both => "both",
            Facing::Unknown => "unknown",
        };
        rows.add(&[design.key(equipment.object), &word]);
    }
    Ok(())
}

fn inside(design: &Design, rows: &mut Rows) -> Result<()> {
    let graph = &design.graph;
    let mut on_track: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for edge in &graph.edges {
        for (port, at) in edge.ends.into_iter().zip([edge.start, edge.start + edge.length]) {
            on_track.entry(edge.track).or_default().extend(graph.node(port.node).object().map(|object| (at, object)));
        }
    }
    for extent in design.station.plan.extents.iter().filter(|extent| design.has(extent.object)) {
        let objects = on_track.get(&extent.track).into_iter().flatten();
        let within =
            objects.filter(|&&(at, object)| (extent.from..=extent.to).contains(&at) && object != extent.object);
        within.for_each(|&(_, object)| rows.add(&[design.key(object), design.key(extent.object)]));
    }
    Ok(())
}
