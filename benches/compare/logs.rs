//! Long system logs, made by repeating the records of the demo volume's samples.

#[path = "../../examples/make_images/logs.rs"]
mod samples;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::Result;

use crate::measure::{Bench, print_heading};

/// The sample recording covers ten minutes, at a sample a minute.
const RECORDING_TICKS: i64 = 11 * 60 * 10_000_000;

/// Each record of a VAR file, with its count word and its padding.
fn framed(mut bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut records = Vec::new();
    while let Some(count) = bytes.first_chunk().map(|count| usize::from(u16::from_le_bytes(*count)))
    {
        let (record, rest) = bytes.split_at(2 + count.next_multiple_of(2));
        records.push(record.to_vec());
        bytes = rest;
    }
    records
}

/// Writes ACCOUNTNG.DAT, SECURITY.AUDIT$JOURNAL and MONITOR.DAT, with `count` records each.
fn write(folder: &Path, count: usize) -> io::Result<()> {
    for sample in samples::samples() {
        let mut file = BufWriter::new(File::create(folder.join(sample.name.base()))?);
        let (mut records, is_recording) = (framed(&sample.data), sample.name.stem() == "MONITOR");
        if is_recording {
            // The header of a recording that was never closed has no end time and no count.
            for field in [13..21, 41..45] {
                records[0][2..][field].fill(0);
            }
            records.drain(..2).try_for_each(|control| file.write_all(&control))?;
        }
        for (index, record) in records.iter().cycle().take(count).enumerate() {
            let mut record = record.clone();
            if let Some(time) = record[5..].first_chunk_mut().filter(|_| is_recording) {
                *time = (i64::from_le_bytes(*time)
                    + (index / records.len()) as i64 * RECORDING_TICKS)
                    .to_le_bytes();
            }
            file.write_all(&record)?;
        }
        file.into_inner()?.sync_all()?;
    }
    Ok(())
}

pub fn section(bench: &Bench) -> Result<()> {
    print_heading(&["A million records", "Cost"]);
    write(&bench.path(""), 1_000_000)?;
    for (verb, forms) in [
        ("ACCOUNTING", &["/BRIEF", "/SUMMARY", "/SORT=(USER,-PROCESSOR)", "/JSON", "/CSV"][..]),
        ("ANALYZE/AUDIT", &["/BRIEF", "/SUMMARY", "/JSON", "/CSV"]),
        ("MONITOR ALL_CLASSES", &["/SUMMARY", "/JSON", "/CSV"]),
    ] {
        for form in forms {
            let cost = bench.cost(&format!("diskblock -c '{verb} {form}'"), "")?;
            println!("| {verb} {form} | {cost} |");
        }
    }
    Ok(())
}
