//! Arguments and behaviour that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::project::{Project, Request};
use crate::source::{Diagnostic, Result, limits};

/// What to read.
#[derive(clap::Args)]
pub struct Subject {
    /// A project (its railproof.toml, or the folder that holds it), or a ladder in any format
    #[arg(value_name = "PROJECT")]
    target: PathBuf,
    /// A formula that must hold at the end of every scan. May be repeated
    #[arg(long, value_name = "FORMULA")]
    check: Vec<String>,
    /// More principles: a file, a folder of them, or builtin:NAME. May be repeated
    #[arg(long, value_name = "FILE-OR-FOLDER")]
    principles: Vec<PathBuf>,
    /// A PLCopen block type that is not modelled, whose outputs are to be free inputs. May be repeated
    #[arg(long, value_name = "TYPE")]
    free_block: Vec<String>,
}

impl Subject {
    pub fn request(&self) -> Request {
        Request {
            target: self.target.clone(),
            checks: self.check.clone(),
            principles: self.principles.clone(),
            free_blocks: self.free_block.clone(),
        }
    }
}

/// Loads a project and shows its warnings.
pub fn load(request: &Request) -> Result<Project> {
    let project = Project::load(request)?;
    warn(project.warnings());
    Ok(project)
}

pub fn warn<'a>(mut warnings: impl Iterator<Item = &'a Diagnostic>) {
    const SHOWN: usize = 10;
    warnings.by_ref().take(SHOWN).for_each(super::show);
    if let more @ 1.. = warnings.count() {
        super::show(
            &Diagnostic::new(format!("and {more} more warnings")).hint("`verify --json` lists them all").warning(),
        );
    }
}

/// How much of the machine to use.
#[derive(clap::Args)]
pub struct Effort {
    /// Stop after this long, and report what is not decided as unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The number of threads [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

pub fn seconds(text: &str) -> std::result::Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 30 or 0.5".into())
}

impl Effort {
    /// Starts the threads and the clock, and gives the deadline.
    pub fn begin(&self) -> Option<Instant> {
        start_threads(self.jobs);
        Instant::now().checked_add(self.timeout?)
    }
}

pub fn start_threads(jobs: Option<NonZeroUsize>) {
    const MOST: usize = 256;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.map_or(0, NonZeroUsize::get).min(MOST));
    // If it fails there is a pool already, or none can be had and rayon works on this thread.
    let _ = pool.stack_size(limits::STACK_BYTES).build_global();
}

/// A progress bar on a terminal. While it lives and afterwards, Ctrl-C ends the work but not the reporting.
pub struct Progress(ProgressBar);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

impl Progress {
    pub fn new(what: &'static str) -> Progress {
        // Without the handler Ctrl-C ends the process, which is still a clear end.
        let _ = ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed));
        let style =
            ProgressStyle::with_template("{bar:40} {pos}/{len} {msg} ({elapsed})").expect("the template is valid");
        Progress(ProgressBar::new(0).with_style(style).with_message(what))
    }

    /// False once the user has interrupted.
    pub fn update(&self, done: usize, total: usize) -> bool {
        self.0.set_length(total as u64);
        self.0.set_position(done as u64);
        !INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
