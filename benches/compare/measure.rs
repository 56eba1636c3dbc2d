//! Times whole processes with hyperfine, and watches their memory.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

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

    /// The medians of two commands that take turns, so that a drift in the machine's speed falls on both.
    pub fn medians(&self, commands: [&str; 2], prepare: &str) -> Result<[f64; 2]> {
        self.medians_of(if prepare.is_empty() { 21 } else { 5 }, commands, prepare)
    }

    pub fn medians_of(
        &self,
        rounds: usize,
        commands: [&str; 2],
        prepare: &str,
    ) -> Result<[f64; 2]> {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..=rounds {
            for (times, command) in times.iter_mut().zip(commands) {
                times.push(self.time(command, prepare, &["--runs=1"])?);
            }
        }
        Ok(times.map(|mut times| {
            // The first round only warms the cache.
            times.remove(0);
            times.sort_by(f64::total_cmp);
            times[rounds / 2]
        }))
    }

    pub fn time(&self, command: &str, prepare: &str, runs: &[&str]) -> Result<f64> {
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
        hyperfine.args(
            [prepare]
                .iter()
                .filter(|prepare| !prepare.is_empty())
                .flat_map(|prepare| ["--prepare", prepare]),
        );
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

    /// The seconds and the peak private memory in MiB of one run. Mapped pages of the image are the host's cache, and do not count.
    pub fn watch(&self, command: &str) -> Result<(f64, u64)> {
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
            std::thread::sleep(Duration::from_micros(500));
        }
    }

    /// The median time and the peak memory.
    pub fn cost(&self, command: &str, prepare: &str) -> Result<String> {
        let seconds = self.median(command, prepare)?;
        self.shell(prepare)?;
        Ok(format!("{seconds:.3} s, {} MiB", self.watch(command)?.1))
    }

    /// The peak memory in MiB.
    pub fn memory(&self, command: &str) -> Result<u64> {
        Ok(self.watch(command)?.1)
    }

    /// For work that takes too long to repeat.
    pub fn cost_once(&self, command: &str) -> Result<String> {
        self.watch(command).map(|(seconds, memory)| format!("{seconds:.1} s, {memory} MiB"))
    }
}
