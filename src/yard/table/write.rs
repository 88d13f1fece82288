//! Writes a control table as CSV, in a form that the reader takes back.

use crate::yard::Setting;
use crate::yard::route::Route;

/// A spreadsheet takes a cell that begins with one of these for a formula.
pub(super) const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

const HEADINGS: [&str; 8] =
    ["Route", "Start", "Exit", "Points", "Sections", "Flank protection", "Conflicts", "Length (m)"];

/// The table's heading and rows, as text.
pub fn cells(routes: &[Route]) -> Vec<[String; 8]> {
    let list = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
    let setting = |setting: &Setting| match setting.position {
        Some(position) => format!("{} {position}", setting.object),
        None => setting.object.to_string(),
    };
    let row = |route: &Route| {
        [
            route.name.to_string(),
            route.entry.to_string(),
            route.exit.as_deref().unwrap_or_default().to_owned(),
            list(&mut route.points.iter().map(|(points, position)| format!("{points} {position}"))),
            list(&mut route.sections.iter().map(ToString::to_string)),
            list(&mut route.flank.iter().map(setting)),
            list(&mut route.conflicts.iter().map(|&other| routes[other].name.to_string())),
            route.length.map(|length| format!("{:.1}", length.to_f64())).unwrap_or_default(),
        ]
    };
    [HEADINGS.map(str::to_owned)].into_iter().chain(routes.iter().map(row)).collect()
}

pub fn to_csv(routes: &[Route]) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in cells(routes) {
        let row = row.map(|cell| if cell.starts_with(FORMULA_STARTS) { format!("'{cell}") } else { cell });
        writer.write_record(row).expect("rows of one length can be written to memory");
    }
    writer.into_inner().expect("memory needs no flushing")
}
