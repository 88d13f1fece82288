//! `railproof layout`: checks a layout and its control table against design rules.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::reporting::{Reporter, Reporting};
use super::{Status, show};
use crate::layout::{Checker, Limits, Outcome, RuleFile};
use crate::project::{FILE_NAME, Settings, Waivers};
use crate::report::{self, Results};
use crate::source::{Inputs, Result, output};
use crate::yard::Yard;

/// How often `--watch` looks at the files. They must stay the same for one look, so that none is read half saved.
const LOOK_EVERY: Duration = Duration::from_millis(10);

/// Check a layout and its control table against design rules
#[derive(clap::Args)]
#[command(after_help = "Examples:
  railproof layout station.railml
  railproof layout station.railml table.xlsx --why
  railproof layout station.railml --rules builtin:layout --rules ours.dl --limit home_signal_distance=250 --watch")]
pub struct Layout {
    /// railML, control tables (CSV or XLSX) and Prolog, which together describe one station; or a project
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// A rule file or `builtin:layout`. Give it once for each; the built-in rules are the default
    #[arg(long, value_name = "FILE")]
    rules: Vec<String>,
    /// Set a limit, in metres
    #[arg(long, value_name = "NAME=VALUE", value_parser = limit)]
    limit: Vec<(String, f64)>,
    /// Print the result as JSON; with --watch, one line for each check
    #[arg(long)]
    json: bool,
    /// Show the facts and clauses that led to each finding
    #[arg(long)]
    why: bool,
    /// Check again whenever a file is saved, from the facts that changed
    #[arg(long)]
    watch: bool,
    /// Also write the rules and facts as a tabled program for SWI-Prolog
    #[arg(long, value_name = "FILE")]
    prolog: Option<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
}

fn limit(text: &str) -> std::result::Result<(String, f64), String> {
    let read =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    read.ok_or_else(|| "write a name and a number of metres, as in home_signal_distance=250".into())
}

impl Layout {
    pub(super) fn run(mut self) -> Result<Status> {
        self.open_project()?;
        let mut rules: Vec<RuleFile> = self.rules.iter().map(|name| RuleFile::named(name, Path::new(""))).collect();
        if rules.is_empty() {
            rules.push(RuleFile::builtin_layout());
        }
        let mut checker = Checker::default();
        checker.explains = self.why;
        let reporter = self.reporting.prepare()?;
        if self.watch {
            return self.watch(&mut checker, &rules, &reporter);
        }
        let (outcome, waivers) = self.check(&mut checker, &rules, &reporter)?;
        self.print(&outcome, &waivers)?;
        Ok(match () {
            _ if waivers.leave_errors_in(&outcome) => Status::Violated,
            _ if outcome.checked_rules() == 0 => Status::Undecided,
            _ => Status::Holds,
        })
    }

    /// Puts a project's yard in its place, with its rules, limits and waivers where the command line gives none.
    fn open_project(&mut self) -> Result<()> {
        let path = match &self.files[..] {
            [folder] if folder.is_dir() => folder.join(FILE_NAME),
            [file] if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) => file.clone(),
            _ => return Ok(()),
        };
        let source = Inputs::default().text(&path)?;
        let (settings, folder) = (Settings::parse(&source)?, path.parent().unwrap_or(Path::new("")));
        let resolve = |name: &String| folder.join(name.replace('\\', "/"));
        self.files = settings.yard.as_slice().iter().map(resolve).collect();
        if self.files.is_empty() {
            return Err(source.place(0..0).error("the project has no yard").hint("add `yard = \"station.railml\"`"));
        }
        if self.rules.is_empty() {
            let rule = |name: &String| {
                if name.starts_with("builtin:") { name.clone() } else { resolve(name).display().to_string() }
            };
            self.rules = settings.rules.as_slice().iter().map(rule).collect();
        }
        if self.reporting.waivers.is_empty() {
            self.reporting.waivers = settings.waivers.as_slice().iter().map(resolve).collect();
        }
        self.limit.splice(0..0, settings.limits);
        Ok(())
    }

    fn check(&self, checker: &mut Checker, rules: &[RuleFile], reporter: &Reporter) -> Result<(Outcome, Waivers)> {
        let inputs = Inputs::default();
        let yard = Yard::load(&inputs, &self.files)?;
        yard.warnings.iter().for_each(show);
        let outcome = checker.check(&yard, &inputs, rules, &self.limit.iter().cloned().collect::<Limits>())?;
        if let Some(path) = &self.prolog {
            output::write_file(path, checker.to_prolog()?.as_bytes())?;
        }
        let mut waivers = Waivers::default();
        waivers.read(&inputs, &self.reporting.waivers)?;
        let name = self.files[0].file_stem().unwrap_or_default().to_string_lossy();
        let results = Results {
            command: "layout",
            name: &name,
            inputs: &inputs,
            yard: &yard,
            waivers: &waivers,
            proof: None,
            layout: Some(&outcome),
        };
        reporter.write(&results, || report::json::text(&report::json::of_layout(&outcome, &waivers)))?;
        Ok((outcome, waivers))
    }

    fn print(&self, outcome: &Outcome, waivers: &Waivers) -> Result<()> {
        let json = || report::json::of_layout(outcome, waivers);
        let text = match (self.json, self.watch) {
            (false, _) => return output::print(&report::terminal::of_layout(outcome, waivers)),
            (true, true) => serde_json::to_string(&json()),
            (true, false) => serde_json::to_string_pretty(&json()),
        };
        output::print(&(text.expect("findings are plain data") + "\n"))
    }

    /// Runs until it is interrupted. Bad input is reported and waited out, since the next save may mend it.
    fn watch(&self, checker: &mut Checker, rules: &[RuleFile], reporter: &Reporter) -> Result<Status> {
        let rule_paths =
            rules.iter().filter_map(|file| if let RuleFile::Path(path) = file { Some(path) } else { None });
        let paths: Vec<&PathBuf> = self.files.iter().chain(rule_paths).chain(&self.reporting.waivers).collect();
        let look = || paths.iter().map(|path| stamp(path)).collect::<Vec<_>>();
        let mut checked = look();
        // A path that is wrong from the start will not be mended by a save.
        if let Some(missing) = checked.iter().position(Option::is_none) {
            Inputs::default().bytes(paths[missing])?;
        }
        loop {
            let start = Instant::now();
            match self.check(checker, rules, reporter) {
                Ok((outcome, waivers)) => {
                    self.print(&outcome, &waivers)?;
                    let (effort, milliseconds) = (checker.effort, |time: Duration| time.as_secs_f64() * 1e3);
                    let _ = writeln!(
                        std::io::stderr(),
                        "applied {} of {} facts: {:.2} ms in the engine, {:.1} ms in all; watching for changes",
                        effort.changed_facts,
                        effort.facts,
                        milliseconds(effort.in_engine),
                        milliseconds(start.elapsed()),
                    );
                    checker.prepare_for_changes();
                }
                Err(error) => show(&error),
            }
            let mut seen = checked.clone();
            checked = loop {
                std::thread::sleep(LOOK_EVERY);
                let now = look();
                if std::mem::replace(&mut seen, now.clone()) == now && now != checked {
                    break now;
                }
            };
        }
    }
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
