//! The mounted folder beside fuse2fs.

use std::process::Child;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::measure::{Bench, Contest, median_of};
use crate::volumes::{self, FILES};

const ROUNDS: usize = 3;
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
        bench.shell("mkdir -p mnt")?;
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

/// Each round mounts afresh, so that the kernel has kept nothing of the files.
pub fn section(bench: &Bench) -> Result<()> {
    volumes::with_ext4_twin(bench)?;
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
    let [ours, peer] = times.map(median_of);
    Contest::print_heading();
    let work = "`tar -c` of a mounted volume, 100,000 files";
    println!("| {work} | {ours:.3} s | `fuse2fs` | {peer:.3} s | {:.2} |", ours / peer);
    Ok(())
}

/// The times to mount the volume `files`, and then to list its top folder.
pub fn first_answers(bench: &Bench) -> Result<[String; 2]> {
    let (mut mounting, mut listing) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (server, seconds) = Server::start(bench, "diskblock files --mount mnt")?;
        mounting.push(1000.0 * seconds);
        listing.push(1000.0 * server.seconds_for("ls mnt")?);
    }
    Ok([mounting, listing].map(|times| format!("{:.0} ms", median_of(times))))
}
