//! Volumes whose shape would make careless code quadratic.

use anyhow::Result;

use crate::measure::{Bench, on, print_heading};
use crate::volumes::{self, FILES};

pub fn section(bench: &Bench) -> Result<()> {
    print_heading(&["Shape", "Work", "Cost"]);
    let rows = |shape: &str, selection: &str, commands: &[&str]| -> Result<()> {
        for command in commands {
            let cost = bench.cost(&on(selection, command), "rm -rf out")?;
            println!("| {shape} | {command} | {cost} |");
        }
        Ok(())
    };
    let disk = bench.path("disk");
    volumes::files(&disk, FILES, FILES)?;
    rows("100,000 files in one directory", "disk", &["DIRECTORY", "ANALYZE/DISK"])?;
    volumes::fragmented(&disk, FILES)?;
    let commands = ["DIRECTORY /FULL", "ANALYZE/DISK", "EXTRACT *.* out"];
    rows("One file of 100,000 extents", "disk", &commands)?;
    volumes::abandoned(&disk, FILES / 2, false)?;
    rows("50,000 lost files", "disk /DRAFT", &["ANALYZE/DISK/REPAIR"])?;
    volumes::abandoned(&disk, FILES / 2, true)?;
    rows("50,000 deleted files", "disk /DRAFT", &["UNDELETE *.*"])?;
    std::fs::write(&disk, vec![1; 256 << 20])?;
    let commands = ["SEARCH /BYTE=1 /OUTPUT=/dev/null"];
    rows("256 MiB in which every byte is a hit", "disk /NOMAP", &commands)
}
