//! IMPORT beside `mke2fs -d`, and its memory. DISKBLOCK_BENCH_SCALE=10 gives ten times the files.

use anyhow::Result;

use crate::measure::Bench;
use crate::{FILES, GIB, on, volumes};

/// The middle of three runs of each command, which take turns.
fn medians(bench: &Bench, commands: [&str; 2]) -> Result<[f64; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..3 {
        for (times, command) in times.iter_mut().zip(commands) {
            times.push(bench.time(command, "rm -f new new.undo; sync", &["--runs=1"])?);
        }
    }
    Ok(times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[1]
    }))
}

pub fn beside_mke2fs(bench: &Bench) -> Result<()> {
    let scale = std::env::var("DISKBLOCK_BENCH_SCALE").map_or(Ok(1), |scale| scale.parse())?;
    let files: u32 = FILES * scale;
    volumes::files(&bench.path("files"), files, 1000)?;
    let extract = on("files", "EXTRACT /BINARY *.* tree");
    bench.shell(&format!("{extract} && rm files && mv tree/*.jsonl manifest && sync"))?;
    let import = |blocks: u64, path: &str| {
        format!(
            "diskblock -c 'INITIALIZE new BENCH /SIZE={blocks}' -c 'SELECT new /WRITE' -c 'IMPORT {path}'"
        )
    };
    let ours = import(2_457_600 * u64::from(scale), "tree");
    let theirs =
        format!("mke2fs -q -t ext4 -N {} -d tree new {}M", files + files / 10, 1200 * scale);

    println!(
        "\n| Work | diskblock | `mke2fs -d` | Ratio | Target | Memory |\n|---|---|---|---|---|---|"
    );
    let [time, peer] = medians(bench, [&ours, &theirs])?;
    bench.shell("rm -f new new.undo")?;
    let memory = bench.memory(&ours)?;
    println!(
        "| INITIALIZE and IMPORT, {files} files | {time:.2} s | {peer:.2} s | {:.2} | 0.8 | {memory} MiB |",
        time / peer
    );

    println!("\n| Work | Cost |\n|---|---|");
    println!("| REBUILD of that volume | {} |", bench.cost_once(&on("new", "REBUILD rebuilt"))?);
    bench.shell("rm -f new new.undo rebuilt; mv manifest tree/diskblock-manifest.jsonl")?;
    println!("| IMPORT of those files with their manifest | {} |", bench.cost_once(&ours)?);
    bench.shell("rm -rf new new.undo tree")?;
    volumes::random(&bench.path("large"), 4 * GIB, 1 << 20)?;
    println!(
        "| IMPORT of one file of 4 GiB | {} |",
        bench.cost_once(&import(17_000_000, "large"))?
    );
    println!("| UNDO of that | {} |", bench.cost_once(&on("new /WRITE", "UNDO"))?);
    Ok(())
}
