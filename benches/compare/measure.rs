//! Times whole processes with hyperfine, and watches their memory.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

pub const FRESH_OUTPUT: &str = "rm -rf out; sync";

pub fn on(image: &str, command: &str) -> String {
    format!("diskblock -c 'SELECT {image}' -c '{command}'")
}

pub fn median_of(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

pub fn print_heading(titles: &[&str]) {
    println!("\n| {} |\n|{}", titles.join(" | "), "---|".repeat(titles.len()));
}

/// Each column has a title, and the cost of the same kinds of work.
pub fn print_columns(columns: &[(&str, Vec<(&str, String)>)]) {
    let titles: Vec<_> = columns.iter().map(|(title, _)| *title).collect();
    print_heading(&[&["Work"], &titles[..]].concat());
    for (row, (work, _)) in columns[0].1.iter().enumerate() {
        let costs: Vec<_> = columns.iter().map(|(_, column)| column[row].1.as_str()).collect();
        println!("| {work} | {} |", costs.join(" | "));
    }
}

/// Two commands that take turns, so that a drift in the machine's speed falls on both.
pub struct Contest<'a> {
    work: &'a str,
    ours: String,
    theirs: String,
    prepare: &'a str,
    rounds: usize,
}

impl<'a> Contest<'a> {
    pub fn new(work: &'a str, ours: String, theirs: &str) -> Self {
        Self { work, ours, theirs: theirs.to_owned(), prepare: "", rounds: 21 }
    }

    /// `prepare` runs before each timing.
    pub fn after(self, prepare: &'a str, rounds: usize) -> Self {
        Self { prepare, rounds, ..self }
    }

    pub fn print_heading() {
        print_heading(&["Work", "diskblock", "Peer", "Its time", "Ratio"]);
    }
}

/// A scratch folder in which commands run, with this build of diskblock first on their PATH.
pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, program: &str) -> Command {
        let ours = Path::new(env!("CARGO_BIN_EXE_diskblock")).parent().unwrap_or(Path::new("."));
        let mut command = Command::new(program);
        let path = format!(
            "{}:{}:/sbin:/usr/sbin",
            ours.display(),
            std::env::var("PATH").unwrap_or_default()
        );
        command.current_dir(self.0.path()).env("PATH", path).stdin(Stdio::null());
        command
    }

    pub fn shell(&self, script: &str) -> Result<()> {
        let output = self.command("sh").args(["-c", script]).output()?;
        ensure!(
            output.status.success(),
            "{script:.200} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(())
    }

    /// Starts a program that goes on running.
    pub fn start(&self, command: &str) -> Result<Child> {
        Ok(self
            .command("sh")
            .args(["-c", &format!("exec {command} > output 2> errors")])
            .spawn()?)
    }

    /// The median in seconds, with standard output going to a file. `prepare` runs before each timing.
    pub fn median(&self, command: &str, prepare: &str) -> Result<f64> {
        self.time(command, prepare, &["--warmup=1", "--min-runs=5"])
    }

    /// Prints a row for each.
    pub fn hold(&self, contests: &[Contest<'_>]) -> Result<()> {
        for Contest { work, ours, theirs, prepare, rounds } in contests {
            let mut times = [Vec::new(), Vec::new()];
            for round in 0..=*rounds {
                for (times, command) in times.iter_mut().zip([ours, theirs]) {
                    let seconds = self.time(command, prepare, &["--runs=1"])?;
                    // The first round only warms the cache.
                    if round > 0 {
                        times.push(seconds);
                    }
                }
            }
            self.shell(prepare)?;
            let ([time, peer], (_, memory)) = (times.map(median_of), self.watch(ours)?);
            let name = theirs.split(' ').next().unwrap_or(theirs);
            let ratio = time / peer;
            println!(
                "| {work} | {time:.3} s, {memory} MiB | `{name}` | {peer:.3} s | {ratio:.2} |"
            );
        }
        Ok(())
    }

    fn time(&self, command: &str, prepare: &str, runs: &[&str]) -> Result<f64> {
        // hyperfine subtracts the time that the shell takes to start, but needs none for most commands.
        let shell = if command.contains('>') || !prepare.is_empty() { "sh" } else { "none" };
        let mut hyperfine = self.command("hyperfine");
        hyperfine.args(runs).args([
            "--ignore-failure",
            "--output=./output",
            "--export-json=times.json",
            "--shell",
            shell,
        ]);
        if !prepare.is_empty() {
            hyperfine.args(["--prepare", prepare]);
        }
        let output = hyperfine.arg(command).output().context("hyperfine is needed")?;
        ensure!(
            output.status.success(),
            "hyperfine failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let times: serde_json::Value =
            serde_json::from_slice(&std::fs::read(self.path("times.json"))?)?;
        // The search tools end with 1 when they find nothing, or reach the end of the file.
        let highest_status =
            if command.starts_with("rg") || command.starts_with("sigfind") { 1 } else { 0 };
        let mut statuses = times["results"][0]["exit_codes"].as_array().into_iter().flatten();
        ensure!(
            statuses.all(|status| status.as_u64().is_some_and(|status| status <= highest_status)),
            "{command:.200} failed"
        );
        times["results"][0]["median"].as_f64().context("hyperfine gave no median")
    }

    /// The seconds and the peak private memory in MiB of one run. Mapped pages of the image are the
    /// host's cache, and do not count.
    fn watch(&self, command: &str) -> Result<(f64, u64)> {
        let (start, mut peak) = (Instant::now(), 0);
        let mut child = self.start(command)?;
        loop {
            if let Some(status) = child.try_wait()? {
                ensure!(status.success(), "{command:.200} failed");
                return Ok((start.elapsed().as_secs_f64(), u64::div_ceil(peak, 1024)));
            }
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let private = status.lines().find_map(|line| {
                line.strip_prefix("RssAnon:")?.trim_end_matches("kB").trim().parse().ok()
            });
            peak = peak.max(private.unwrap_or(0));
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// The median time and the peak memory.
    pub fn cost(&self, command: &str, prepare: &str) -> Result<String> {
        let seconds = self.median(command, prepare)?;
        self.shell(prepare)?;
        Ok(format!("{seconds:.3} s, {} MiB", self.watch(command)?.1))
    }

    /// For work that takes too long to repeat.
    pub fn cost_once(&self, command: &str) -> Result<String> {
        self.shell("sync")?;
        self.watch(command).map(|(seconds, memory)| format!("{seconds:.2} s, {memory} MiB"))
    }
}
