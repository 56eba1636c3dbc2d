//! What CARVE costs.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::damaged::old_data;
use crate::measure::{Bench, Contest, on, print_columns};
use crate::media::real_files;
use crate::volumes::{self, GIB, PAGE};

fn repeat(path: &Path, pattern: &[u8], bytes: u64) -> Result<()> {
    let mut file = File::create(path)?;
    for _ in 0..bytes.div_ceil(pattern.len() as u64) {
        pattern.chunks(PAGE).try_for_each(|page| file.write_all(page))?;
    }
    file.set_len(bytes)?;
    Ok(file.sync_all()?)
}

fn list() -> String {
    on("disk /NOMAP", "CARVE /LIST")
}

pub fn section(bench: &Bench) -> Result<()> {
    let (files, path) = (real_files()?, bench.path("disk"));
    let row = |what: &str| {
        let work = format!("CARVE /LIST, {what}");
        bench.hold(&[Contest::new(&work, list(), "cat disk > /dev/null")])
    };
    Contest::print_heading();
    repeat(&path, &old_data(&files, 2048, 8 << 20), 2 * GIB)?;
    row("2 GiB of real files without headers")?;
    volumes::random(&path, 2 * GIB, PAGE)?;
    row("2 GiB of random data")?;
    // The first block of each file, so that every block starts one that never ends.
    let starts: Vec<u8> =
        files.iter().filter_map(|file| file.data.get(..512)).flatten().copied().collect();
    for mib in [64, 256] {
        repeat(&path, &starts, mib << 20)?;
        row(&format!("{mib} MiB in which every block starts a file"))?;
    }
    Ok(())
}

pub fn at_scale(bench: &Bench) -> Result<()> {
    let pattern = old_data(&real_files()?, 2048, 8 << 20);
    let column = |gib: u64| -> Result<_> {
        repeat(&bench.path("disk"), &pattern, gib * GIB)?;
        Ok(vec![("CARVE /LIST of real files", bench.cost(&list(), "")?)])
    };
    print_columns(&[("2 GiB", column(2)?), ("20 GiB", column(20)?)]);
    Ok(())
}
