//! IMPORT beside `mke2fs -d`, and the costs of the other commands that write files.

use anyhow::Result;

use crate::measure::{Bench, Contest, on, print_columns, print_heading};
use crate::volumes::{self, FILES, GIB};

fn import(size: &str, path: &str) -> String {
    let initialize = format!("INITIALIZE new BENCH {size}");
    format!("diskblock -c '{initialize}' -c 'SELECT new /WRITE' -c 'IMPORT {path}'")
}

/// Makes `tree` with its `manifest` beside it, and returns the command that imports it.
fn import_of_tree(bench: &Bench, times: u32) -> Result<String> {
    volumes::files(&bench.path("files"), times * FILES, 1000)?;
    let extract = on("files", "EXTRACT /BINARY *.* tree");
    bench.shell(&format!("{extract} && rm files && mv tree/*.jsonl manifest && sync"))?;
    // The usual cluster of the larger volume would leave no room for so many files.
    Ok(import(&format!("/SIZE={} /CLUSTER=3", 2_457_600 * times), "tree"))
}

pub fn section(bench: &Bench) -> Result<()> {
    let contest = Contest::new(
        "INITIALIZE and IMPORT, 100,000 files",
        import_of_tree(bench, 1)?,
        "mke2fs -q -t ext4 -N 110000 -d tree new 1200M",
    );
    Contest::print_heading();
    bench.hold(&[contest.after("rm -f new new.undo; sync", 3)])?;

    bench.shell("rm -rf new new.undo tree")?;
    volumes::random(&bench.path("large"), 4 * GIB, 1 << 20)?;
    print_heading(&["Work", "Cost"]);
    println!(
        "| IMPORT of one file of 4 GiB | {} |",
        bench.cost_once(&import("/SIZE=17000000", "large"))?
    );
    println!("| UNDO of that | {} |", bench.cost_once(&on("new /WRITE", "UNDO"))?);
    Ok(())
}

fn column(bench: &Bench, times: u32) -> Result<Vec<(&'static str, String)>> {
    let import = import_of_tree(bench, times)?;
    let mut column = vec![("INITIALIZE and IMPORT", bench.cost_once(&import)?)];
    column.push(("REBUILD", bench.cost_once(&on("new", "REBUILD rebuilt"))?));
    let delete = on("new /WRITE", "DELETE [GROUP*.*]*.*;*");
    column.push(("DELETE of every file", bench.cost_once(&delete)?));
    bench.shell("rm new new.undo rebuilt && mv manifest tree/diskblock-manifest.jsonl")?;
    column.push(("IMPORT with a manifest", bench.cost_once(&import)?));
    bench.shell("rm -r new new.undo tree")?;
    Ok(column)
}

pub fn at_scale(bench: &Bench) -> Result<()> {
    print_columns(&[("100,000 files", column(bench, 1)?), ("1,000,000 files", column(bench, 10)?)]);
    Ok(())
}
