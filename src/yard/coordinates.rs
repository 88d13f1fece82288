//! Where objects are drawn, and where they are on the ground, as far as the file says.

use rustc_hash::FxHashMap;

use super::document::{Document, Object, ObjectId};

/// `[x, y]`, in the file's own system and order of axes.
pub type Point = [f64; 2];

/// Each object's points in the file's first schematic drawing of it: one for a spot, several for a line.
pub fn drawn(document: &Document) -> FxHashMap<ObjectId, Vec<Point>> {
    let mut drawn = FxHashMap::default();
    for element in document.elements() {
        let object = match element.tag() {
            "trackElementVis" | "ocpVis" => element.follow("ref"),
            "spotElementProjection" | "linearElementProjection" => element.follow("refersToElement"),
            _ => None,
        };
        if let Some(object) = object {
            drawn.entry(object.id).or_insert_with(|| element.children().filter_map(from_attributes).collect());
        }
    }
    drawn
}

/// An object's geographic or CAD coordinates.
pub fn surveyed(object: Object) -> Option<Point> {
    let pair = |text: &str| {
        let mut numbers = text.split_whitespace().map(number);
        Some([numbers.next()??, numbers.next()??])
    };
    let version_2 = || pair(object.child("geoCoord")?.attribute("coord")?);
    let on_spot = || from_attributes(object.child("spotLocation").unwrap_or(object).child("geometricCoordinate")?);
    let in_gml = || pair(object.child("gmlLocations")?.descendants_named("pos").next()?.text()?);
    version_2().or_else(on_spot).or_else(in_gml)
}

fn from_attributes(element: Object) -> Option<Point> {
    Some([number(element.attribute("x")?)?, number(element.attribute("y")?)?])
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}
