//! Save sets beside `cat` and `tar`.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;
use diskblock::ods2::NewFile;
use diskblock::saveset::{SetOptions, SetWriter};

use crate::measure::Bench;
use crate::on;

const FILES: usize = 20_000;
const FILES_PER_DIRECTORY: usize = 200;
/// With its headers and XOR blocks, a set of [`FILES`] such files is 1 GiB.
const MEAN_BYTES: usize = 48_000;

/// Files of random bytes and of any length up to twice the mean, in BACKUP's usual blocks and groups.
fn write_set(path: &Path, files: usize) -> Result<()> {
    let mut state = 0x9E37_79B9_7F4A_7C15u64;
    let mut random = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        state
    };
    let pool: Vec<u8> = (0..1 << 17).flat_map(|_| random().to_le_bytes()).collect();
    let out = BufWriter::with_capacity(1 << 20, File::create(path)?);
    let mut writer = SetWriter::new(out, &SetOptions::named("BENCH.BCK"))?;
    for index in 0..files {
        let (start, length) =
            (random() as usize % (pool.len() / 2), random() as usize % (2 * MEAN_BYTES));
        let file = NewFile::binary(&format!("FILE{index}.DAT;1"), &pool[start..][..length]);
        writer.file(&format!("[DIR{}]", index / FILES_PER_DIRECTORY), &file)?;
    }
    Ok(writer.finish()?.into_inner()?.sync_all()?)
}

pub fn beside_peers(bench: &Bench) -> Result<()> {
    write_set(&bench.path("set"), FILES)?;
    let (list, extract) = (on("set", "DIRECTORY"), on("set", "EXTRACT *.* out"));
    bench.shell(&format!("{extract} && rm out/*.jsonl && tar -cf files.tar out && sync"))?;
    println!(
        "\n| Save set of 1 GiB and 20,000 files | diskblock | Peer | Its time | Ratio | Target | Memory |\n|---|---|---|---|---|---|---|"
    );
    for (work, ours, theirs, prepare, target) in [
        ("DIRECTORY, every sum checked", &list, "cat set > /dev/null", "", 1.5),
        ("EXTRACT", &extract, "tar -xf files.tar", "rm -rf out; sync", 1.0),
    ] {
        let [time, peer] = bench.medians([ours, theirs], prepare)?;
        bench.shell(prepare)?;
        let (name, memory) = (theirs.split(' ').next().unwrap_or(theirs), bench.memory(ours)?);
        println!(
            "| {work} | {time:.3} s | `{name}` | {peer:.3} s | {:.2} | {target} | {memory} MiB |",
            time / peer
        );
    }
    Ok(())
}

pub fn at_scale(bench: &Bench) -> Result<()> {
    println!("\n| Save set | DIRECTORY | EXTRACT |\n|---|---|---|");
    for times in [1, 10] {
        write_set(&bench.path("set"), times * FILES)?;
        let list = bench.cost(&on("set", "DIRECTORY"), "")?;
        let extract = bench.cost_once(&on("set", "EXTRACT *.* out"))?;
        bench.shell("rm -rf out; sync")?;
        println!("| {times} GiB, {} files | {list} | {extract} |", times * FILES);
    }
    Ok(())
}
