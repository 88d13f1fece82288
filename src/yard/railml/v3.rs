//! railML 3: net elements, and the objects located on them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{check_facing, length_of, on_track, signal_role, v3_interlocking, v3_topology};
use crate::source::Result;
use crate::yard::FaultKind;
use crate::yard::document::{Object, ObjectId};
use crate::yard::length::Length;
use crate::yard::plan::{End, Equipment, Extent, Facing, Piece, Plan, Role};

/// The micro level of the network, and the interlocking's view of what stands on it.
pub(super) struct Net<'a> {
    pub pieces: FxHashMap<ObjectId, usize>,
    /// The `signalIL` or `switchIL` that refers to each object.
    pub in_interlocking: FxHashMap<ObjectId, Object<'a>>,
}

impl Net<'_> {
    /// The net element that a location names, and its piece.
    pub fn under<'a>(&self, location: Object<'a>) -> Option<(Object<'a>, usize)> {
        let element = location.follow("netElementRef")?;
        Some((element, *self.pieces.get(&element.id)?))
    }
}

pub(super) fn read(elements: &[Object], plan: &mut Plan) -> Result<()> {
    let named = |tag: &'static str| elements.iter().copied().filter(move |element| element.tag() == tag);
    let in_interlocking = named("signalIL").chain(named("switchIL"));
    let in_interlocking = in_interlocking.filter_map(|il| Some((il.follow_child("refersTo")?.id, il))).collect();
    let mut net = Net { pieces: FxHashMap::default(), in_interlocking };

    let mut coarse = FxHashSet::default();
    let mut micro = FxHashSet::default();
    for level in named("level") {
        let is_micro = level.attribute("descriptionLevel").is_none_or(|word| word.eq_ignore_ascii_case("micro"));
        let members = level.children().filter_map(|member| member.follow("ref")).map(|member| member.id);
        if is_micro { &mut micro } else { &mut coarse }.extend(members);
    }
    let track_lengths: FxHashMap<ObjectId, Length> = named("track").filter_map(whole_element_length).collect();
    let mut unmeasured = Vec::new();
    for element in named("netElement") {
        let is_composite = element.children().any(|child| child.tag().starts_with("elementCollection"));
        if is_composite || coarse.contains(&element.id) && !micro.contains(&element.id) {
            continue;
        }
        let length = length_of(element, "length")?.or(track_lengths.get(&element.id).copied());
        let length = length.or_else(|| length_by_coordinates(element)).map(Length::abs);
        unmeasured.extend(length.is_none().then_some(element));
        let (measured, length) = (length.is_some(), length.unwrap_or(Length::UNMEASURED));
        let [low, _] = plan.piece(Piece { track: element.id, start: Length::ZERO, length, measured });
        net.pieces.insert(element.id, low.piece);
    }
    match unmeasured[..] {
        [] => {}
        [only] => plan.fault(FaultKind::Unmeasured, only, "has no length"),
        [first, ..] => {
            let text = format!("and {} more net elements have no length", unmeasured.len() - 1);
            plan.fault(FaultKind::Unmeasured, first, text);
        }
    }

    let mut closed = v3_topology::read(elements, &net, plan);
    let types_signals = named("signalIL").any(|signal| signal.attribute("function").is_some());
    let mut ends = Vec::new();
    for &object in elements {
        read_extent(object, &net, plan);
        if let Some(role) = role(object, &net, types_signals) {
            ends.extend(place(object, role, &net, &closed, plan));
        }
    }
    closed.extend(ends);
    for element in named("netElement") {
        let Some(&piece) = net.pieces.get(&element.id) else { continue };
        for high in [false, true].into_iter().filter(|&high| !closed.contains(&End { piece, high })) {
            let text = format!("has no relation, buffer stop or open end at its end {}", u8::from(high));
            plan.fault(FaultKind::UntypedEnd, element, text);
        }
    }
    v3_interlocking::read(elements, plan);
    Ok(())
}

/// The length of a track that is one whole net element.
fn whole_element_length(track: Object) -> Option<(ObjectId, Length)> {
    let mut parts = track.descendants_named("associatedNetElement");
    let (Some(part), None) = (parts.next(), parts.next()) else { return None };
    let fraction = |name, whole| part.attribute(name).and_then(|text| text.parse().ok()).unwrap_or(whole);
    let share: f64 = fraction("intrinsicCoordEnd", 1.0) - fraction("intrinsicCoordBegin", 0.0);
    let physical = track.children_named("length").find(|length| length.attribute("type") == Some("physical"));
    let length = Length::parse(physical.or(track.child("length"))?.attribute("value")?)?;
    let by_mileage = part.attribute("intrinsicCoordBegin").is_none() && part.child("linearCoordinateBegin").is_some();
    (share.abs() == 1.0 && part.attribute("posBegin").is_none() && !by_mileage)
        .then_some((part.follow("netElementRef")?.id, length))
}

fn number(object: Object, attribute: &str) -> Option<f64> {
    object.attribute(attribute)?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The mileages of a net element's two ends in one positioning system, and that system.
fn mileages<'a>(element: Object<'a>, system: Option<&str>) -> Option<(f64, f64, Option<Object<'a>>)> {
    let at = |fraction: f64, system: Option<&str>| {
        let points = element.descendants_named("intrinsicCoordinate");
        let ends = points.filter(|&point| number(point, "intrinsicCoord") == Some(fraction));
        let mut coordinates = ends.flat_map(|point| point.children_named("linearCoordinate"));
        coordinates.find(|coordinate| system.is_none() || coordinate.attribute("positioningSystemRef") == system)
    };
    let first = at(0.0, system)?;
    let last = at(1.0, first.attribute("positioningSystemRef"))?;
    Some((number(first, "measure")?, number(last, "measure")?, first.follow("positioningSystemRef")))
}

fn length_by_coordinates(element: Object) -> Option<Length> {
    let (first, last, system) = mileages(element, None).filter(|(first, last, _)| first != last)?;
    let units = system.and_then(|system| system.attribute("units")).unwrap_or("m").to_lowercase();
    let metres = if units == "km" || units.starts_with("kilomet") { 1000.0 } else { 1.0 };
    Length::from_f64((last - first) * metres)
}

fn role(object: Object, net: &Net, types_signals: bool) -> Option<Role> {
    Some(match object.tag() {
        "signalIS" => signal(object, net.in_interlocking.get(&object.id).copied(), types_signals),
        "trainDetectionElement" => match object.attribute("type") {
            Some("clearancePoint" | "virtualClearancePoint") => Role::Other,
            // A whole track circuit, which is no limit of a section.
            _ if object.child("linearLocation").or(object.child("areaLocation")).is_some() => {
                object.child("spotLocation").map(|_| Role::Detector)?
            }
            _ => Role::Detector,
        },
        "derailerIS" => Role::Derailer,
        "bufferStop" => Role::BufferStop,
        "border" if object.flag("isOpenEnd") == Some(true) => Role::OpenEnd,
        "switchIS" | "crossing" => return None,
        _ => {
            // A station or the like may be located on a coarser level only.
            let mut locations = object.children_named("spotLocation");
            let is_on_track = |at: Object| net.under(at).is_some() || at.follow("netElementRef").is_none();
            return (object.is_object() && locations.any(is_on_track)).then_some(Role::Other);
        }
    })
}

fn signal(object: Object, in_interlocking: Option<Object>, types_signals: bool) -> Role {
    let movement = object.child("isTrainMovementSignal");
    let (kind, function) = match in_interlocking.and_then(|signal| signal.attribute("function")) {
        Some("entry" | "home") => (Some("main"), Some("home")),
        Some("block") => (Some("main"), Some("blocking")),
        Some(function @ ("exit" | "intermediate" | "intermediateStop" | "group" | "junction")) => {
            (Some("main"), Some(function))
        }
        Some(kind) => (Some(kind), None),
        None => (movement.and_then(|movement| movement.attribute("type")), None),
    };
    let is_lit = object.child("signalConstruction").and_then(|construction| construction.attribute("type"));
    let is_lit = matches!(is_lit, Some("light" | "semaphore"));
    let has_other_purpose = object.children().any(|child| child.tag().starts_with("is") && child.tag() != "isValid");
    let is_untyped_main = !types_signals && (in_interlocking.is_some() || object.flag("isSwitchable") != Some(false));
    signal_role(kind, function, movement.is_none() && (has_other_purpose || !is_lit && !is_untyped_main))
}

/// Adds an object to the plan. For a buffer stop or an open end, returns the end of track that it closes.
fn place(object: Object, role: Role, net: &Net, joined: &FxHashSet<End>, plan: &mut Plan) -> Option<End> {
    let location = object.children_named("spotLocation").find_map(|at| Some((at, net.under(at)?)));
    let mut facing = match location.and_then(|(at, _)| at.attribute("applicationDirection")) {
        Some("normal") => Facing::Up,
        Some("reverse") => Facing::Down,
        Some("both") => Facing::Both,
        _ => Facing::Unknown,
    };
    let mut closes = None;
    let spot =
        location.ok_or("is on no net element of the micro level".to_owned()).and_then(|(at, (element, piece))| {
            let length = plan.pieces[piece].length;
            let mut position = position(at, element, length)?;
            if matches!(role, Role::BufferStop | Role::OpenEnd) {
                let nearer_high = position.map_or(facing == Facing::Up, |at| at + at > length);
                let mut ends = [nearer_high, !nearer_high].map(|high| End { piece, high }).into_iter();
                let end = ends.find(|end| !joined.contains(end)).ok_or("is on a net element with no free end")?;
                facing = if end.high { Facing::Up } else { Facing::Down };
                position = position.or(Some(if end.high { length } else { Length::ZERO }));
                closes = Some(end);
            }
            Ok((piece, position.ok_or(format!("has no position on {}", element.key()))?))
        });
    match &spot {
        Ok(_) => check_facing(plan, object, &role, facing),
        Err(why) => plan.fault(FaultKind::Unplaced, object, why),
    }
    plan.equipment.push(Equipment { object: object.id, role, facing, spot: spot.ok() });
    closes
}

/// Where a spot location is on its net element: by `pos`, by `intrinsicCoord` or by mileage.
pub(super) fn position(
    location: Object,
    element: Object,
    length: Length,
) -> std::result::Result<Option<Length>, String> {
    let by_mileage = || {
        location.children_named("linearCoordinate").find_map(|coordinate| {
            let (first, last, _) = mileages(element, coordinate.attribute("positioningSystemRef"))?;
            Some((number(coordinate, "measure")? - first) / (last - first)).filter(|fraction| fraction.is_finite())
        })
    };
    let no_number = |text: &str| format!("has the position `{text}`, which is no number");
    let at = match (location.attribute("pos"), location.attribute("intrinsicCoord")) {
        (Some(text), _) => Some(Length::parse(text).ok_or_else(|| no_number(text))?),
        (_, Some(text)) => Some(length.times(number(location, "intrinsicCoord").ok_or_else(|| no_number(text))?)),
        _ => by_mileage().map(|fraction| length.times(fraction)),
    };
    at.map(|at| on_track(at, Length::ZERO, length, element)).transpose()
}

fn read_extent(object: Object, net: &Net, plan: &mut Plan) {
    let locations = object.children().filter(|child| matches!(child.tag(), "linearLocation" | "areaLocation"));
    for part in locations.flat_map(|location| location.children_named("associatedNetElement")) {
        let Some((element, piece)) = net.under(part) else { continue };
        let length = plan.pieces[piece].length;
        let at = |pos, fraction, tag, whole| {
            let by_mileage = part.child(tag).and_then(|point| {
                let (first, last, _) = mileages(element, point.attribute("positioningSystemRef"))?;
                Some((number(point, "measure")? - first) / (last - first)).filter(|share| share.is_finite())
            });
            let share = number(part, fraction).or(by_mileage.map(|share| share.clamp(0.0, 1.0)));
            let by_fraction = || length.times(share.unwrap_or(whole));
            part.attribute(pos).and_then(Length::parse).unwrap_or_else(by_fraction)
        };
        let begin = at("posBegin", "intrinsicCoordBegin", "linearCoordinateBegin", 0.0);
        let end = at("posEnd", "intrinsicCoordEnd", "linearCoordinateEnd", 1.0);
        plan.extents.push(Extent { object: object.id, track: element.id, from: begin.min(end), to: begin.max(end) });
    }
}
