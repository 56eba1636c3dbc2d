//! Save sets beside `cat` and `tar`.

use std::fs::File;
use std::io::BufWriter;

use anyhow::Result;
use diskblock::ods2::NewFile;
use diskblock::saveset::{SetOptions, SetWriter};

use crate::measure::{Bench, Contest, FRESH_OUTPUT, on, print_columns};
use crate::volumes::Random;

const FILES: usize = 20_000;
const FILES_PER_DIRECTORY: usize = 200;
/// With its headers and XOR blocks, a set of [`FILES`] such files is 1 GiB.
const MEAN_BYTES: usize = 48_000;

/// Files of random bytes and of any length up to twice the mean, in BACKUP's usual blocks and groups.
fn write_set(bench: &Bench, name: &str, files: usize) -> Result<()> {
    let mut random = Random(0x9E37_79B9_7F4A_7C15);
    let pool = random.bytes(1 << 20);
    let out = BufWriter::with_capacity(1 << 20, File::create(bench.path(name))?);
    let mut writer = SetWriter::new(out, &SetOptions::named("BENCH.BCK"))?;
    for index in 0..files {
        let (start, length) = (random.below(pool.len() / 2), random.below(2 * MEAN_BYTES));
        let file = NewFile::binary(&format!("FILE{index}.DAT;1"), &pool[start..][..length]);
        writer.file(&format!("[DIR{}]", index / FILES_PER_DIRECTORY), &file)?;
    }
    Ok(writer.finish()?.into_inner()?.sync_all()?)
}

pub fn section(bench: &Bench) -> Result<()> {
    write_set(bench, "bulk", FILES)?;
    // Linux caches a file in the units in which it was written.
    bench.shell("dd if=bulk of=set bs=4096")?;
    let (list, extract) = (on("set", "DIRECTORY"), on("set", "EXTRACT *.* out"));
    bench.shell(&format!("{extract} && rm out/*.jsonl && tar -cf files.tar out && sync"))?;
    Contest::print_heading();
    bench.hold(&[
        Contest::new("DIRECTORY of a 1 GiB save set", list.clone(), "cat set > /dev/null"),
        Contest::new("The same, beside one CRC of the whole file", list, "cksum set"),
        Contest::new(
            "The same, cached in 1 MiB units",
            on("bulk", "DIRECTORY"),
            "cat bulk > /dev/null",
        ),
        Contest::new("EXTRACT of its 20,000 files", extract, "tar -xf files.tar")
            .after(FRESH_OUTPUT, 5),
    ])
}

fn column(bench: &Bench, times: usize) -> Result<Vec<(&'static str, String)>> {
    write_set(bench, "set", times * FILES)?;
    let list = bench.cost(&on("set", "DIRECTORY"), "")?;
    let extract = bench.cost_once(&on("set", "EXTRACT *.* out"))?;
    bench.shell(FRESH_OUTPUT)?;
    Ok(vec![("DIRECTORY of a save set", list), ("EXTRACT of it", extract)])
}

pub fn at_scale(bench: &Bench) -> Result<()> {
    print_columns(&[("1 GiB", column(bench, 1)?), ("10 GiB", column(bench, 10)?)]);
    Ok(())
}
