//! `railproof explain`: prints what a rule demands and why.

use std::path::Path;

use super::Status;
use crate::datalog::Rule;
use crate::layout::{self, RuleFile};
use crate::source::{Diagnostic, Inputs, Result, did_you_mean, output};

/// Explain a rule, or list the rules
#[derive(clap::Args)]
#[command(after_help = "Examples:
  railproof explain home_signal_distance
  railproof explain --rules ours.dl")]
pub struct Explain {
    /// The rule's name, as a finding gives it
    name: Option<String>,
    /// Look in this rule file too
    #[arg(long, value_name = "FILE")]
    rules: Vec<String>,
}

/// Something that can be explained.
struct Entry {
    name: String,
    title: String,
    /// What follows the title.
    text: String,
}

impl Explain {
    pub(super) fn run(self) -> Result<Status> {
        let mut files = vec![RuleFile::builtin_layout()];
        files.extend(self.rules.iter().map(|name| RuleFile::named(name, Path::new(""))));
        let mut entries: Vec<Entry> = Vec::new();
        for rule in layout::rules(&Inputs::default(), &files)? {
            if entries.iter().all(|entry| entry.name != rule.name) {
                entries.push(of_rule(&rule));
            }
        }
        let Some(name) = self.name else {
            let width = entries.iter().map(|entry| entry.name.chars().count()).max().unwrap_or(0);
            output::print(&entries.iter().map(|it| format!("{:width$}  {}\n", it.name, it.title)).collect::<String>())?;
            return Ok(Status::Holds);
        };
        let entry = entries.iter().find(|entry| entry.name == name).ok_or_else(|| {
            let hint = did_you_mean(&name, entries.iter().map(|entry| &*entry.name));
            Diagnostic::new(format!("there is no rule named `{name}`"))
                .hint(hint.unwrap_or("`railproof explain` with no name lists them".into()))
        })?;
        output::print(&format!("{}: {}\n{}\n", entry.name, entry.title, entry.text.trim_end()))?;
        Ok(Status::Holds)
    }
}

fn of_rule(rule: &Rule) -> Entry {
    let kind = if rule.kind.is_empty() { String::new() } else { format!(", {}", rule.kind) };
    let text = format!("Layout rule ({}{kind}), at {}\n\n{}", rule.severity, rule.place, rule.explanation);
    Entry { name: rule.name.clone(), title: rule.title.clone(), text }
}
