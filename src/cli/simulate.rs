//! `railproof simulate`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Status;
use super::common::{self, Subject};
use crate::ladder::{RelayId, RunRecord};
use crate::principle::Kind;
use crate::project::{Project, Simulation};
use crate::report::{json, terminal};
use crate::source::{Diagnostic, Result, did_you_mean, output};

/// Replay a run on the ladder, and say which conditions it breaks
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof verify yards/two-platform-fault --json > result.json
  railproof simulate yards/two-platform-fault result.json")]
pub struct Simulate {
    #[command(flatten)]
    subject: Subject,
    /// A JSON file: one trace, or the output of `verify --json`
    #[arg(value_name = "TRACE")]
    trace: PathBuf,
    /// Take the first trace of this principle from a whole result
    #[arg(long, value_name = "PRINCIPLE")]
    only: Option<String>,
    /// Show this relay. May be repeated [default: the relays that change]
    #[arg(long, value_name = "RELAY")]
    show: Vec<String>,
    /// Print the run as JSON, with every coil
    #[arg(long)]
    json: bool,
}

impl Simulate {
    pub fn run(self) -> Result<Status> {
        common::start_threads(None);
        let project = common::load(&self.subject.request())?;
        let simulation = project.simulate(project.read_run(&self.trace, self.only.as_deref())?);
        output::print(&if self.json { as_json(&project, &simulation) } else { self.as_text(&project, &simulation)? })?;
        let is_assumption = |&(id, _): &_| project.specification.principle_of(id).kind == Kind::Assume;
        Ok(match &simulation.broken[..] {
            [] => Status::Holds,
            // A run outside the assumptions says nothing of the conditions.
            broken if broken.iter().any(is_assumption) => Status::Undecided,
            _ => Status::Violated,
        })
    }

    fn as_text(&self, project: &Project, Simulation { run, states, broken }: &Simulation) -> Result<String> {
        let Project { ladder, specification, .. } = project;
        let find = |name: &String| {
            ladder.find(name).ok_or_else(|| {
                let hint = did_you_mean(name, ladder.relays().map(|(_, relay)| relay.name.as_str()));
                Diagnostic::new(format!("`{name}` is not in the ladder"))
                    .hint(hint.unwrap_or("check the name after --show".into()))
            })
        };
        let mut shown: Vec<RelayId> = self.show.iter().map(find).collect::<Result<_>>()?;
        if shown.is_empty() {
            let power_up = crate::ladder::State::at_power_up(ladder, &run.start);
            let changes = |&relay: &RelayId| states.iter().any(|state| state.is_on(relay) != power_up.is_on(relay));
            shown = ladder.relays().filter(|(_, relay)| !relay.internal).map(|(id, _)| id).filter(changes).collect();
        }
        let row =
            |relay| (ladder.name(relay).to_owned(), states.iter().map(|state| Some(state.is_on(relay))).collect());
        let mut lines = terminal::chart(shown.into_iter().map(row).collect(), 0);
        for &(id, scan) in broken {
            let what =
                if specification.principle_of(id).kind == Kind::Assume { "breaks the assumption" } else { "violates" };
            lines.push(format!("Scan {} {what} {}", scan + 1, specification.label(id)));
        }
        lines.extend(
            broken
                .is_empty()
                .then(|| format!("The run breaks no condition in its {}", terminal::count(states.len(), "scan"))),
        );
        Ok(lines.join("\n") + "\n")
    }
}

fn as_json(Project { ladder, specification, .. }: &Project, Simulation { run, states, broken }: &Simulation) -> String {
    let coils = || ladder.relays().map(|(id, _)| id).filter(|&id| !ladder.is_input(id));
    let values: Vec<Vec<_>> =
        states.iter().map(|state| coils().map(|coil| (coil, state.is_on(coil))).collect()).collect();
    let entry = |&(id, scan): &(_, usize)| {
        let principle = specification.principle_of(id);
        json!({ "principle": principle.name, "objects": specification.condition(id).objects, "kind": principle.kind, "scan": scan + 1 })
    };
    let broken: Value = broken.iter().map(entry).collect();
    json::text(&json!({ "format": json::FORMAT, "trace": RunRecord::new(ladder, run, &values), "broken": broken }))
}
