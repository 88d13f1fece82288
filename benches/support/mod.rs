//! Times whole processes, by the operating system's own accounting.

use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The binary that `cargo bench` has built.
pub fn railproof() -> Command {
    Command::new(env!("CARGO_BIN_EXE_railproof"))
}

/// The folders named on the command line, less the flag that cargo adds.
pub fn arguments() -> Vec<PathBuf> {
    std::env::args_os().skip(1).filter(|argument| argument != "--bench").map(PathBuf::from).collect()
}

pub struct Measure {
    pub wall: f64,
    pub cpu: f64,
    pub peak_megabytes: f64,
    /// `None` when the process was stopped at its time limit.
    pub status: Option<i32>,
    pub stdout: String,
}

impl std::fmt::Display for Measure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:8.3} s wall {:8.3} s CPU {:6.0} MB", self.wall, self.cpu, self.peak_megabytes)?;
        f.write_str(if self.status.is_none() { " (stopped)" } else { "" })
    }
}

/// The run with the median wall time, of `runs` runs that are each stopped at `limit`.
pub fn measure(command: &mut Command, runs: usize, limit: Duration) -> Measure {
    let mut measures: Vec<Measure> = (0..runs).map(|_| once(command, limit)).collect();
    measures.sort_by(|a, b| a.wall.total_cmp(&b.wall));
    measures.swap_remove(runs / 2)
}

#[expect(unsafe_code, reason = "only wait4 gives one child's CPU time and peak memory")]
#[expect(clippy::zombie_processes, reason = "wait4 reaps the child")]
fn once(command: &mut Command, limit: Duration) -> Measure {
    let mut output = tempfile::tempfile().expect("a scratch file");
    command.stdin(Stdio::null()).stdout(output.try_clone().expect("a file handle")).stderr(Stdio::null());
    let start = Instant::now();
    let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    // SAFETY: `rusage` is plain integers, for which zero is valid.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
    // SAFETY: both pointers are to live locals.
    while unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, libc::WNOHANG, &mut usage) } == 0 {
        if start.elapsed() > limit {
            child.kill().expect("the child can be stopped");
        }
        std::thread::sleep(Duration::from_micros(500));
    }
    let wall = start.elapsed().as_secs_f64();
    let mut stdout = Vec::new();
    output.rewind().and_then(|()| output.read_to_end(&mut stdout)).expect("the output can be read");
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Measure {
        wall,
        cpu: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        peak_megabytes: usage.ru_maxrss as f64 / 1024.0,
        status: libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)),
        stdout: String::from_utf8_lossy(&stdout).into_owned(),
    }
}
