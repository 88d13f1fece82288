//! `railproof cnl`: shows, translates and traces rules that are written as sentences.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Status, show};
use crate::cnl::{self, Compiled, Coverage, Document, Language, Regulation, view};
use crate::layout::{self, Limits, RuleFile};
use crate::source::{Diagnostic, Inputs, Result, Source, output};
use crate::yard::Yard;

/// The most errors that are shown for one file.
const MOST_ERRORS: usize = 20;

/// Work with rules written as sentences (RailCNL)
#[derive(clap::Args)]
#[command(after_help = "Examples:
  railproof cnl show rules.cnl
  railproof cnl translate rules.cnl --to no
  railproof layout station.railml --rules rules.cnl")]
pub struct Cnl {
    #[command(subcommand)]
    view: View,
}

#[derive(clap::Subcommand)]
enum View {
    /// Show each sentence beside its paraphrase, its syntax tree and its Datalog
    #[command(after_help = "Example:\n  railproof cnl show rules.cnl")]
    Show {
        file: PathBuf,
        #[arg(long)]
        /// Print the result as JSON
        json: bool,
    },
    /// Print the file with its sentences in another language
    #[command(after_help = "Example:\n  railproof cnl translate rules.cnl --to no > regler.cnl")]
    Translate {
        file: PathBuf,
        /// `en` or `no`
        #[arg(long, value_name = "LANGUAGE", value_parser = language)]
        to: &'static Language,
    },
    /// Print the file as Datalog, which works as a rule file too
    #[command(after_help = "Example:\n  railproof cnl datalog rules.cnl > rules.dl")]
    Datalog { file: PathBuf },
    /// List the words that sentences can use, with their meanings
    #[command(after_help = "Example:\n  railproof cnl words")]
    Words {
        /// Include the words that this file declares
        file: Option<PathBuf>,
    },
    /// List what can come after the beginning of a sentence
    #[command(after_help = "Example:\n  railproof cnl next \"The distance from an axle counter to\"")]
    Next { beginning: String },
    /// Check a layout, and trace each finding back to its sentence and its regulation
    #[command(
        after_help = "Example:\n  railproof cnl trace station.railml --rules rules.cnl --regulation chapter7.txt"
    )]
    Trace {
        /// railML, control tables and Prolog, which together describe one station
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// A file of sentences. May be repeated
        #[arg(long, value_name = "FILE", required = true)]
        rules: Vec<PathBuf>,
        /// The text that the sentences cite
        #[arg(long, value_name = "FILE")]
        regulation: Option<PathBuf>,
    },
    /// Mark a regulation's text by what is covered, not covered or not applicable
    #[command(after_help = "Example:\n  railproof cnl coverage chapter7.txt rules.cnl --html coverage.html")]
    Coverage {
        /// Plain text, Markdown or MediaWiki
        regulation: PathBuf,
        /// The files of sentences that cite it
        #[arg(required = true)]
        rules: Vec<PathBuf>,
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
        /// Also write a page with the regulation beside its sentences
        #[arg(long, value_name = "FILE")]
        html: Option<PathBuf>,
    },
}

fn language(name: &str) -> std::result::Result<&'static Language, String> {
    let codes: Vec<&str> = Language::all().iter().map(|language| language.code).collect();
    Language::named(name).ok_or_else(|| format!("the languages are {}", codes.join(" and ")))
}

impl Cnl {
    pub(super) fn run(self) -> Result<Status> {
        let inputs = &Inputs::default();
        let blank = |text: &str| Document::read(&Source::new("", text), &|path| inputs.text(path));
        let text = match self.view {
            View::Show { file, json } => {
                let (document, compiled) = read(inputs, &file)?;
                let readings = view::readings(&document, &compiled);
                match json {
                    true => format!("{:#}\n", json!({"format": 1, "sentences": readings})),
                    false => readings.iter().map(|it| it.heading() + &it.text()).collect::<Vec<_>>().join("\n"),
                }
            }
            View::Translate { file, to } => read(inputs, &file)?.0.translated(to),
            View::Datalog { file } => read(inputs, &file)?.1.datalog.text().to_owned(),
            View::Words { file } => {
                let document = file.map_or_else(|| Ok(blank("")), |file| read(inputs, &file).map(|read| read.0))?;
                document.vocabulary().entries().map(view::declaration).collect()
            }
            View::Next { beginning } => {
                let text = beginning + " ";
                let document = blank(&text);
                let expected = document.expected_at(text.len()).1.listed();
                if expected.is_empty() {
                    document.checked()?;
                }
                expected.iter().map(|word| format!("{}\n", word.trim_matches('`'))).collect()
            }
            View::Trace { files, rules, regulation } => return trace(inputs, &files, &rules, regulation.as_deref()),
            View::Coverage { regulation, rules, json, html } => {
                let source = inputs.text(&regulation)?;
                let regulation = Regulation::read(&source);
                let documents: Vec<Document> =
                    rules.iter().map(|file| Ok(read(inputs, file)?.0)).collect::<Result<_>>()?;
                let coverage = Coverage::new(&regulation, &documents);
                coverage.warnings.iter().for_each(show);
                html.iter().try_for_each(|path| {
                    output::write_file(inputs.spare(path)?, coverage.html(source.name()).as_bytes())
                })?;
                if json { format!("{:#}\n", coverage.json()) } else { coverage.text() }
            }
        };
        output::print(&text).map(|()| Status::Holds)
    }
}

/// Reads and compiles a file, and shows all that is wrong with it. The last error is returned to be shown.
fn read(inputs: &Inputs, path: &Path) -> Result<(Document, Compiled)> {
    let document = Document::read(&inputs.text(path)?, &|path| inputs.text(path));
    let (warnings, mut errors): (Vec<Diagnostic>, _) =
        document.diagnostics.iter().cloned().partition(|it| it.is_warning);
    warnings.iter().take(MOST_ERRORS).for_each(show);
    match cnl::compile(&document) {
        Ok(compiled) if errors.is_empty() => return Ok((document, compiled)),
        Ok(_) => {}
        Err(more) => errors.extend(more),
    }
    errors.truncate(MOST_ERRORS);
    let last = errors.pop().expect("there is an error");
    errors.iter().for_each(show);
    Err(last)
}

fn trace(inputs: &Inputs, files: &[PathBuf], rules: &[PathBuf], regulation: Option<&Path>) -> Result<Status> {
    let passages =
        regulation.map(|path| inputs.text(path)).transpose()?.map(|source| Regulation::read(&source).passages);
    let mut readings = Vec::new();
    for file in rules.iter().filter(|file| cnl::is_named_so(&file.to_string_lossy())) {
        let (document, compiled) = read(inputs, file)?;
        readings.extend(view::readings(&document, &compiled));
    }
    let yard = Yard::load(inputs, files)?;
    yard.warnings.iter().for_each(show);
    let rules: Vec<RuleFile> = rules.iter().cloned().map(RuleFile::Path).collect();
    let outcome = layout::check(&yard, inputs, &rules, &Limits::new())?;
    let mut text = String::new();
    for findings in outcome.findings.chunk_by(|one, other| one.rule == other.rule) {
        for finding in findings {
            text += &format!("{}[{}]: {}\n", finding.severity, finding.rule, finding.message);
            text.extend(
                finding.places.iter().map(|place| format!("  {}:{}: {}\n", place.file, place.line, place.object)),
            );
        }
        let is_behind = |reading: &&view::Reading| {
            reading.name.as_ref() == Some(&findings[0].rule)
                && findings.iter().flat_map(|it| &it.sentence).any(|it| it.file == reading.file)
        };
        for reading in readings.iter().filter(is_behind) {
            text += &format!("from {}{}", reading.heading(), reading.text());
            let cited =
                passages.iter().flatten().filter(|passage| reading.regulation.iter().any(|it| passage.is_cited_as(it)));
            text.extend(cited.map(|passage| view::field("Original", &format!("{}\n{}", passage.place, passage.text))));
        }
        text.push('\n');
    }
    let summary = outcome.text();
    let closing = summary.lines().filter(|line| line.starts_with("not checked")).chain(summary.lines().last());
    text.extend(closing.map(|line| format!("{line}\n")));
    output::print(&text)?;
    Ok(match () {
        _ if outcome.has_errors() => Status::Violated,
        _ if outcome.checked_rules() == 0 => Status::Undecided,
        _ => Status::Holds,
    })
}
