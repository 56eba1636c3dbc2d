//! The mounted folder beside fuse2fs.

use std::process::Child;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::measure::Bench;
use crate::{FILES, on, volumes};

const ROUNDS: usize = 5;
/// The archive goes through a pipe, since tar reads no file that is bound for /dev/null.
const TAR: &str = "tar -c -C mnt . | wc -c > bytes";

/// A file system on the folder `mnt`.
struct Server<'a> {
    bench: &'a Bench,
    child: Child,
}

impl<'a> Server<'a> {
    /// Also returns the seconds from its start until the folder is mounted.
    fn start(bench: &'a Bench, command: &str) -> Result<(Self, f64)> {
        let folder = format!(" {} ", bench.path("mnt").canonicalize()?.display());
        let start = Instant::now();
        let mut server = Self { bench, child: bench.start(command)? };
        while !std::fs::read_to_string("/proc/self/mounts")?.contains(&folder) {
            ensure!(server.child.try_wait()?.is_none(), "{command} failed");
            std::thread::sleep(Duration::from_micros(200));
        }
        // This waits for the server's first answer.
        bench.path("mnt").metadata()?;
        Ok((server, start.elapsed().as_secs_f64()))
    }

    fn seconds_for(&self, script: &str) -> Result<f64> {
        let start = Instant::now();
        self.bench.shell(script)?;
        Ok(start.elapsed().as_secs_f64())
    }
}

impl Drop for Server<'_> {
    fn drop(&mut self) {
        if self.bench.shell("fusermount3 -u mnt").is_err() {
            let _ = self.child.kill();
        }
        let _ = self.child.wait();
    }
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Each round mounts afresh, so that the kernel has kept nothing of the files.
pub fn beside_fuse2fs(bench: &Bench) -> Result<()> {
    volumes::files(&bench.path("files"), FILES, 1000)?;
    bench.shell(&format!(
        "{} && rm tree/*.jsonl && mke2fs -q -t ext4 -N {} -d tree ext4 1200M && rm -r tree && mkdir mnt && sync",
        on("files", "EXTRACT /BINARY *.* tree"),
        FILES + FILES / 10
    ))?;
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        let commands = ["diskblock files --mount mnt", "fuse2fs -f -o ro,fakeroot ext4 mnt"];
        for (times, command) in times.iter_mut().zip(commands) {
            let (server, _) = Server::start(bench, command)?;
            times.push(server.seconds_for(TAR)?);
            let bytes: u64 = std::fs::read_to_string(bench.path("bytes"))?.trim().parse()?;
            ensure!(bytes > u64::from(FILES) * 4096, "tar read too little of {command}");
        }
    }
    let [ours, peer] = times.map(median);
    println!("\n| Work | diskblock | fuse2fs | Ratio |\n|---|---|---|---|");
    println!("| `tar -c`, 100,000 files | {ours:.2} s | {peer:.2} s | {:.2} |", ours / peer);
    first_answers(bench, FILES)
}

pub fn at_scale(bench: &Bench) -> Result<()> {
    volumes::files(&bench.path("files"), 10 * FILES, 1000)?;
    bench.shell("mkdir mnt")?;
    first_answers(bench, 10 * FILES)
}

fn first_answers(bench: &Bench, files: u32) -> Result<()> {
    let (mut mounting, mut listing) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (server, seconds) = Server::start(bench, "diskblock files --mount mnt")?;
        mounting.push(1000.0 * seconds);
        listing.push(1000.0 * server.seconds_for("ls mnt")?);
    }
    println!("\n| Files | Mounting | The first `ls` |\n|---|---|---|");
    println!("| {files} | {:.0} ms | {:.0} ms |", median(mounting), median(listing));
    Ok(())
}
