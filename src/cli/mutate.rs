//! `railproof mutate`.

use serde_json::{Value, json};

use super::Status;
use super::common::{self, Effort, Progress, Subject};
use crate::project::{self, Fate, Mutant, Mutation, Options, Project, Sample, Tally};
use crate::report::{json, terminal};
use crate::source::{Diagnostic, Result, output};

/// Seed faults in the ladder, one contact at a time, and list those that no principle notices
///
/// A surviving fault is harmless, or shows a gap in the principles. Survivors do not change the exit status.
#[derive(clap::Args)]
#[command(after_help = "Example:
  railproof mutate yards/two-platform --sample 200")]
pub struct Mutate {
    #[command(flatten)]
    subject: Subject,
    /// Try only this many mutants, chosen at random
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// The seed that chooses the sample
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Let only this principle notice. May be repeated
    #[arg(long, value_name = "PRINCIPLE")]
    only: Vec<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    effort: Effort,
}

impl Mutate {
    pub fn run(self) -> Result<Status> {
        let options = Options { deadline: self.effort.begin(), only: self.only, ..Options::default() };
        let request = self.subject.request();
        let project = common::load(&request)?;
        project.require_principles(&request)?;
        let progress = Progress::new("mutants");
        let sound = project::verify(project, &options, &mut |_, _| progress.update(0, 1))?;
        let sample = Sample { size: self.sample.unwrap_or(usize::MAX), seed: self.seed };
        let mutation = project::mutate(&sound, sample, &options, &mut |done, total| progress.update(done, total));
        drop(progress);
        output::print(&if self.json {
            as_json(&sound.project, &mutation)
        } else {
            as_text(&sound.project, &mutation)
        })?;
        let Tally { violated, unknown, .. } = Tally::of(&sound.decisions);
        if violated + unknown > 0 {
            let cause = format!(
                "{} not proved of the ladder as it is, and so can notice nothing",
                terminal::count(violated + unknown, "condition")
            );
            super::show(&Diagnostic::new(cause).hint("run `railproof verify` first").warning());
        }
        Ok(match (violated, unknown + tally(&mutation)[2]) {
            (1.., _) => Status::Violated,
            (_, 1..) => Status::Undecided,
            _ => Status::Holds,
        })
    }
}

/// Noticed, survived and unknown.
fn tally(mutation: &Mutation) -> [usize; 3] {
    let [survived, unknown] =
        [Fate::Survived, Fate::Unknown].map(|wanted| mutation.tried.iter().filter(|(_, fate)| *fate == wanted).count());
    [mutation.tried.len() - survived - unknown, survived, unknown]
}

fn as_text(Project { ladder, .. }: &Project, mutation: &Mutation) -> String {
    let survivors: Vec<&Mutant> =
        mutation.tried.iter().filter(|(_, fate)| *fate == Fate::Survived).map(|(mutant, _)| mutant).collect();
    let mut lines = Vec::new();
    for of_rung in survivors.chunk_by(|a, b| a.rung == b.rung) {
        let rung = ladder.rung(of_rung[0].rung);
        let label = rung.label.as_ref().map(|label| format!(" ({label})")).unwrap_or_default();
        lines.push(format!("{}: {}{label}", rung.place, ladder.name(rung.coil)));
        for of_contact in of_rung.chunk_by(|a, b| a.contact == b.contact) {
            let slips: Vec<String> = of_contact.iter().map(|mutant| mutant.text(ladder)).collect();
            lines.push(format!("  contact {}: {}", of_contact[0].contact + 1, slips.join(", ")));
        }
    }
    let [noticed, survived, unknown] = tally(mutation);
    let (tried, possible) = (mutation.tried.len(), mutation.possible);
    lines.push(format!(
        "{tried} of {possible} mutants tried: {noticed} noticed, {survived} survived, {unknown} unknown\n"
    ));
    lines.join("\n")
}

fn as_json(Project { ladder, specification, .. }: &Project, mutation: &Mutation) -> String {
    let entry = |(mutant, fate): &(Mutant, Fate)| {
        let rung = ladder.rung(mutant.rung);
        let (fate, by) = match *fate {
            Fate::Noticed(id) => (
                "noticed",
                json!({ "principle": specification.principle_of(id).name, "objects": specification.condition(id).objects }),
            ),
            Fate::Survived => ("survived", Value::Null),
            Fate::Unknown => ("unknown", Value::Null),
        };
        json!({
            "rung": mutant.rung.index() + 1, "coil": ladder.name(rung.coil), "file": rung.place.file(), "line": rung.place.line(),
            "contact": mutant.contact + 1, "relay": ladder.name(mutant.relay), "kind": mutant.kind(), "change": mutant.text(ladder),
            "fate": fate, "noticed_by": by,
        })
    };
    let [noticed, survived, unknown] = tally(mutation);
    let summary = json!({ "possible": mutation.possible, "tried": mutation.tried.len(), "noticed": noticed, "survived": survived, "unknown": unknown });
    json::text(
        &json!({ "format": json::FORMAT, "mutants": mutation.tried.iter().map(entry).collect::<Value>(), "summary": summary }),
    )
}
