//! `railproof routes`: derives a layout's control table.

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::{Status, show};
use crate::source::{Diagnostic, Inputs, Result, did_you_mean, output};
use crate::yard::design::Design;
use crate::yard::route::{self, Route};
use crate::yard::search::Exits;
use crate::yard::{FaultKind, Yard, table};

/// Derive the control table of a layout
#[derive(clap::Args)]
#[command(after_help = "Examples:
  railproof routes station.railml
  railproof routes station.railml --csv table.csv
  railproof routes table.xlsx --json")]
pub struct Routes {
    /// railML. A control table alone is read and written out again
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Print the routes as JSON
    #[arg(long)]
    json: bool,
    /// Write the control table as CSV, to a file or with no file to standard output
    #[arg(long, value_name = "FILE", conflicts_with = "json")]
    csv: Option<Option<PathBuf>>,
    /// Also derive the routes that end at a buffer stop or an open end
    #[arg(long)]
    to_ends: bool,
    /// The construction phase; the last is the default
    #[arg(long, value_name = "NAME")]
    phase: Option<String>,
}

impl Routes {
    pub(super) fn run(self) -> Result<Status> {
        let yard = Yard::load(&Inputs::default(), &self.files)?;
        yard.warnings.iter().for_each(show);
        let design = self.design(&yard)?;
        let derived;
        let routes = if yard.station.has_layout() {
            let exits = if self.to_ends { Exits::SignalsAndTrackEnds } else { Exits::Signals };
            derived = route::from_paths(&design, &design.derive_paths(exits)?);
            &derived
        } else if yard.station.lists_routes() {
            design.routes()?
        } else {
            let message = format!("{}: there is no layout to derive routes from", self.files[0].display());
            return Err(Diagnostic::new(message).hint("give a railML file"));
        };
        for fault in design.faults.iter().filter(|it| matches!(it.kind, FaultKind::Connection | FaultKind::Unplaced)) {
            let message = format!("routes may be missing or wrong: {} {}", fault.object, fault.text);
            design.place_of(&fault.object).inspect(|place| show(&place.error(message).warning()));
        }
        match &self.csv {
            Some(Some(path)) => output::write_file(path, &table::to_csv(routes))?,
            Some(None) => output::print(&String::from_utf8_lossy(&table::to_csv(routes)))?,
            None if self.json => output::print(&format!("{:#}\n", as_json(routes)))?,
            None => output::print(&as_text(routes))?,
        }
        Ok(Status::Holds)
    }

    fn design<'a>(&self, yard: &'a Yard) -> Result<Design<'a>> {
        let phases: Vec<&str> = yard.station.phases.iter().map(|phase| &**phase).collect();
        match self.phase.as_deref() {
            None => Ok(yard.finished()),
            Some(phase) if phases.contains(&phase) => Ok(yard.design(Some(phase))),
            Some(phase) => {
                let known =
                    if phases.is_empty() { "it has none".into() } else { format!("it has {}", phases.join(", ")) };
                Err(Diagnostic::new(format!("the station has no construction phase `{phase}`"))
                    .hint(did_you_mean(phase, phases).unwrap_or(known)))
            }
        }
    }
}

fn as_json(routes: &[Route]) -> Value {
    let one = |route: &Route| {
        let points: Map<_, _> = route.points.iter().map(|(name, lie)| (name.to_string(), lie.word().into())).collect();
        let flank = route.flank.iter().map(|it| (it.object.to_string(), it.position.map(|lie| lie.word()).into()));
        json!({
            "name": route.name,
            "entry": route.entry,
            "exit": route.exit,
            "sections": route.sections,
            "points": points,
            "flank": flank.collect::<Map<_, _>>(),
            "conflicts": route.conflicts.iter().map(|&other| &routes[other].name).collect::<Vec<_>>(),
            "length": route.length.map(|length| length.to_f64()),
        })
    };
    json!({ "format": 1, "routes": routes.iter().map(one).collect::<Vec<_>>() })
}

/// A table if it fits a wide terminal, and otherwise a paragraph for each route.
fn as_text(routes: &[Route]) -> String {
    const WIDEST: usize = 160;
    let cells = table::to_cells(routes);
    let widths: [usize; 8] =
        std::array::from_fn(|at| cells.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    let mut text = String::new();
    if widths.iter().map(|width| width + 2).sum::<usize>() <= WIDEST {
        for row in &cells {
            let line: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
            text += &format!("{}\n", line.trim_end());
        }
    } else {
        for row in &cells[1..] {
            text += &format!("{}: from {} to {}\n", row[0], row[1], row[2]);
            for (heading, cell) in cells[0].iter().zip(row).skip(3).filter(|(_, cell)| !cell.is_empty()) {
                text += &format!("  {heading:16}  {cell}\n");
            }
        }
    }
    text + &format!("{} {}\n", routes.len(), if routes.len() == 1 { "route" } else { "routes" })
}
