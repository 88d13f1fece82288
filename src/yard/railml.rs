//! Reads railML 2 and 3 into a [`Plan`].

mod v2;
mod v2_junction;
mod v3;
mod v3_interlocking;
mod v3_topology;

use std::sync::Arc;

use super::document::{Document, Object};
use super::length::Length;
use super::plan::{Facing, Plan, Role};
use super::{FaultKind, Name};
use crate::source::{Result, Source};

/// Exports round their positions, so an object this little beyond its track is taken to be at the end.
const ROUNDING: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    Two,
    Three,
}

/// Reads files that make up one layout. Their references may run from one to another.
pub(super) fn read(sources: &[Arc<Source>]) -> Result<(Document, Plan)> {
    let mut document = Document::default();
    let mut roots = Vec::new();
    for source in sources {
        let (root, namespace) = document.add(source)?;
        roots.push((root, version(document.get(root), namespace.as_deref())?));
    }
    document.name_objects();
    let elements = |wanted: Version| -> Vec<Object> {
        let roots = roots.iter().filter(|&&(_, version)| version == wanted);
        roots.flat_map(|&(root, _)| document.get(root).descendants()).collect()
    };
    let mut plan = Plan::default();
    v2::read(&elements(Version::Two), &mut plan)?;
    v3::read(&elements(Version::Three), &mut plan)?;
    if let Some(&(root, _)) = roots.first().filter(|_| plan.pieces.is_empty()) {
        return Err(document
            .get(root)
            .place()
            .error("the railML has no track")
            .hint("export the infrastructure with its topology: <tracks> in railML 2, <netElements> in railML 3"));
    }
    for object in document.elements() {
        if let Some(first) = object.follow("id").filter(|first| first.id != object.id) {
            let text = format!("has the same id as the {} on line {}", first.tag(), first.place().line());
            plan.fault(FaultKind::RepeatedId, object, text);
        }
    }
    Ok((document, plan))
}

/// The content decides, since real files have no version, or one that disagrees with their namespace.
fn version(root: Object, namespace: Option<&str>) -> Result<Version> {
    if !root.tag().eq_ignore_ascii_case("railml") && root.tag() != "infrastructure" {
        return Err(root
            .place()
            .error(format!("this is not railML: its root element is <{}>", root.tag()))
            .hint("a railML file begins with <railml>, <railML> or <infrastructure>"));
    }
    let in_namespace = namespace
        .and_then(|uri| uri.split_once("railml.org/schemas/"))
        .map(|(_, version)| version)
        .filter(|version| version.contains('.'));
    let stated = match root.attribute("version").or(in_namespace) {
        None => None,
        Some(version) => match version.split('.').next() {
            Some("2") => Some(Version::Two),
            Some("3") => Some(Version::Three),
            _ => {
                return Err(root
                    .place()
                    .error(format!("unknown railML version `{version}`"))
                    .hint("railproof reads railML 2.x and 3.x: export the layout as one of those"));
            }
        },
    };
    let shown = root.descendants().find_map(|element| match element.tag() {
        "trackTopology" => Some(Version::Two),
        "netElement" => Some(Version::Three),
        _ => None,
    });
    Ok(shown.or(stated).unwrap_or(Version::Two))
}

/// A length that the track graph cannot do without if it is given.
fn length_of(object: Object, attribute: &str) -> Result<Option<Length>> {
    let read = |text| {
        Length::parse(text).ok_or_else(|| {
            let message = format!("`{attribute}` is `{text}`, which is not a number of metres");
            object.place().error(message).hint("write it with a decimal point, as in 1250.5")
        })
    };
    object.attribute(attribute).map(read).transpose()
}

/// The position `at` on a track that runs from `from` to `to`, or why it is not on it.
fn on_track(at: Length, from: Length, to: Length, track: Object) -> std::result::Result<Length, String> {
    let nearest = at.clamp(from, to);
    if (at - nearest).abs().to_f64() <= ROUNDING {
        Ok(nearest)
    } else {
        Err(format!("is at {at} m, but {} runs from {from} m to {to} m", track.key()))
    }
}

/// A signal's role. One with no type is a main signal, unless the file shows that it is a mere sign.
fn signal_role(kind: Option<&str>, function: Option<&str>, is_sign: bool) -> Role {
    let kind = match (kind, function) {
        (Some(kind @ ("main" | "combined" | "distant" | "repeater" | "shunting")), _) => kind,
        (None, Some("home" | "exit" | "intermediate" | "blocking")) => "main",
        (None, None) if !is_sign => "main",
        _ => "other",
    };
    Role::Signal { kind: kind.into(), function: function.map(Name::from) }
}

/// Notes a signal that would hold trains if it were known which.
fn check_facing(plan: &mut Plan, signal: Object, role: &Role, facing: Facing) {
    if role.is_stop_signal() && facing == Facing::Unknown {
        plan.fault(FaultKind::Unplaced, signal, "has no direction, so it is not known which trains it holds");
    }
}

fn key_or_text(owner: Object, attribute: &str) -> Option<Name> {
    owner.follow(attribute).map(|object| object.key().clone()).or_else(|| owner.attribute(attribute).map(Name::from))
}
