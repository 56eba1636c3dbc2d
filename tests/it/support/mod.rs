//! Runs the program in a folder of its own.

pub mod office;
pub mod pty;
#[path = "../../../src/host/seeds.rs"]
pub mod seeds;
pub mod shared;
pub mod system;
pub mod volumes;

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use sha2::{Digest, Sha256};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_diskblock");

/// 512 MiB of memory, and two minutes of processor time.
pub const CAPS: &str = "ulimit -d 524288; ulimit -t 120";

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Says that a test did not run. The harness would swallow `eprintln!`.
pub fn skip(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: {reason}\n").as_bytes()).unwrap();
}

/// Skips for want of something that CI must have.
pub fn skip_unless_required(reason: &str) {
    assert!(std::env::var_os("DISKBLOCK_NO_SKIPS").is_none(), "{reason}");
    skip(reason);
}

pub fn has_tool(name: &str) -> bool {
    let is_there = Command::new(name).arg("--version").output().is_ok();
    if !is_there {
        skip_unless_required(&format!("{name} is not installed"));
    }
    is_there
}

/// Whether a folder can be mounted here. Many containers cannot, so CI may skip this too.
pub fn has_fuse() -> bool {
    let device = fs::File::options().read(true).write(true).open("/dev/fuse");
    device.inspect_err(|cause| skip(&format!("/dev/fuse cannot be opened: {cause}"))).is_ok()
}

/// A scratch folder that holds a copy of images/, and is also the home and state directory.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        fs::create_dir(sandbox.path("images")).unwrap();
        for entry in fs::read_dir(project().join("images")).unwrap().map(Result::unwrap) {
            if entry.path().extension().is_some_and(|extension| {
                ["dsk", "bck", "com"].iter().any(|known| extension == *known)
            }) {
                fs::write(
                    sandbox.path("images").join(entry.file_name()),
                    fs::read(entry.path()).unwrap(),
                )
                .unwrap();
            }
        }
        sandbox
    }

    /// With `bytes` in it as the image `disk`.
    pub fn with_disk(bytes: &[u8]) -> Self {
        let sandbox = Self::new();
        sandbox.write("disk", bytes);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        seeds::offer_seed(bytes.as_ref());
        fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The rows of the manifest in `folder`; none if there is no manifest.
    pub fn manifest(&self, folder: &str) -> Vec<Value> {
        let text = fs::read_to_string(self.path(folder).join("diskblock-manifest.jsonl"))
            .unwrap_or_default();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn manifest_by_path(&self, folder: &str) -> BTreeMap<String, Value> {
        let rows = self.manifest(folder).into_iter();
        rows.map(|row| (row["path"].as_str().unwrap().to_owned(), row)).collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).symlink_metadata().is_ok()
    }

    pub fn environment(&self) -> [(&'static str, std::ffi::OsString); 4] {
        [
            ("HOME", self.0.path().into()),
            ("XDG_STATE_HOME", self.path("state").into()),
            ("TZ", "UTC".into()),
            ("SHELL", "/bin/sh".into()),
        ]
    }

    /// Any program, set to run here.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .envs(self.environment())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn capped_program(&self) -> Command {
        let mut command = self.command("sh");
        command.args(["-c", &format!(r#"{CAPS}; exec "$0" "$@""#), PROGRAM]);
        command
    }

    pub fn run_program(&self, program: &str, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        feed(self.command(program).args(arguments), input.as_ref())
    }

    pub fn run_with(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        feed(self.capped_program().args(arguments), input.as_ref())
    }

    /// Feeds a script to the program.
    pub fn run(&self, script: &str) -> Ran {
        self.run_with(&[], script)
    }

    /// The same, with the demo volume selected read-only.
    pub fn on_demo(&self, script: &str) -> Ran {
        self.run_with(&["images/demo.dsk"], script)
    }
}

fn feed(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // A script that stops early leaves the rest of its input unread.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap().into()
    })
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    fn check(self, holds: bool, expectation: &str) -> Self {
        assert!(
            holds,
            "expected {expectation}\nstatus: {:?}\nstdout:\n{:.6000}\nstderr:\n{:.3000}",
            self.status, self.out, self.err
        );
        self
    }

    #[track_caller]
    pub fn status(self, status: i32) -> Self {
        let holds = self.status == Some(status);
        self.check(holds, &format!("status {status}"))
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.status(0)
    }

    /// Any of the program's own statuses, so no panic and no cap has ended it.
    #[track_caller]
    pub fn ends_by_itself(self) -> Self {
        let holds = matches!(self.status, Some(0 | 1 | 3));
        self.check(holds, "status 0, 1 or 3")
    }

    /// Status 1, with `text` on standard error.
    #[track_caller]
    pub fn fails(self, text: &str) -> Self {
        self.status(1).warns(text)
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let holds = self.out.contains(text);
        self.check(holds, &format!("{text:?} on standard output"))
    }

    #[track_caller]
    pub fn warns(self, text: &str) -> Self {
        let holds = self.err.contains(text);
        self.check(holds, &format!("{text:?} on standard error"))
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        let holds = !self.out.contains(text) && !self.err.contains(text);
        self.check(holds, &format!("no {text:?}"))
    }

    /// Standard output, every line of which must be JSON.
    #[track_caller]
    pub fn rows(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}")))
            .collect()
    }

    /// The path on each line that DIRECTORY printed.
    pub fn paths(&self) -> Vec<&str> {
        self.out
            .lines()
            .filter(|line| line.starts_with("FID:"))
            .filter_map(|line| line.find('[').map(|at| &line[at..]))
            .collect()
    }

    pub fn into_paths(self) -> Vec<String> {
        self.paths().into_iter().map(str::to_owned).collect()
    }
}

/// Signals a process that the test itself started.
pub fn send_signal(process: u32, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {process}")])
            .status()
            .unwrap()
            .success()
    );
}
