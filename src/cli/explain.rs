//! `railproof explain`: prints what a principle or a layout rule demands and why.

use std::path::Path;

use super::Status;
use crate::datalog::Rule;
use crate::layout::{self, RuleFile};
use crate::principle::library;
use crate::source::{Diagnostic, Inputs, Result, did_you_mean, output};

/// Explain a built-in principle or a layout rule, or list them all
#[derive(clap::Args)]
#[command(after_help = "Examples:
  railproof explain time_release
  railproof explain builtin:points
  railproof explain home_signal_distance
  railproof explain --rules ours.dl")]
pub struct Explain {
    /// A principle, a group of principles, a predicate that they use, or a layout rule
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
            let rules: String = entries.iter().map(|it| format!("  {:width$}  {}\n", it.name, it.title)).collect();
            output::print(&format!("{}\nLayout rules\n{rules}", library::index()))?;
            return Ok(Status::Holds);
        };
        let rule = entries.iter().find(|entry| entry.name == name);
        let rule = rule.map(|entry| format!("{}: {}\n{}\n", entry.name, entry.title, entry.text.trim_end()));
        let text = rule.or_else(|| library::explain(&name)).ok_or_else(|| {
            let hint = did_you_mean(&name, library::names().chain(entries.iter().map(|entry| &*entry.name)));
            Diagnostic::new(format!("there is no principle and no rule named `{name}`"))
                .hint(hint.unwrap_or("`railproof explain` with no name lists them".into()))
        })?;
        output::print(&text)?;
        Ok(Status::Holds)
    }
}

fn of_rule(rule: &Rule) -> Entry {
    let kind = if rule.kind.is_empty() { String::new() } else { format!(", {}", rule.kind) };
    let text = format!("Layout rule ({}{kind}), at {}\n\n{}", rule.severity, rule.place, rule.explanation);
    Entry { name: rule.name.clone(), title: rule.title.clone(), text }
}
