//! No disk can hurt the program: no panic, no hang, bounded memory and output, nothing written astray.

use diskblock::ods2::{Layout, Level, NewFile};

use crate::support::office::office;
use crate::support::volumes::{Disk, Random, demo};
use crate::support::{CAPS, PROGRAM, Sandbox};

const TOUR: &str = "SET NOON
SELECT disk /DRAFT
SHOW
DIRECTORY /FULL
DIRECTORY /LBN=50 /COUNT=20 /JSON
SHOW MAP
SHOW BLOCK 60
SHOW RESCUE
UNDELETE /LIST
EXTRACT *.* out/mapped
UNDELETE *.*
ANALYZE/DISK/REPAIR/STATISTICS/READ_CHECK/USAGE=out/usage
SELECT disk /SCAN
DIRECTORY
EXTRACT *.* out/swept /RECORDS
EXTRACT *.* out/deleted /DELETED
";

/// Runs the tour under limits on memory and processor time, either of which would end it with a signal or a panic.
#[track_caller]
fn survives(disk: &Disk, label: &str) {
    let sandbox = Sandbox::with_disk(&disk.0);
    std::fs::create_dir(sandbox.path("out")).unwrap();
    let limited = format!("{CAPS}; {PROGRAM} > out/stdout 2> out/stderr");
    let status = sandbox.run_program("sh", &["-c", &limited], TOUR).status;
    let errors = sandbox.text("out/stderr");
    assert!(
        matches!(status, Some(0 | 1 | 3)) && !errors.contains("panicked"),
        "{label}: {status:?}\n{}",
        errors.lines().rev().take(12).collect::<Vec<_>>().join("\n")
    );
    let mut names: Vec<_> =
        sandbox.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert!(
        names == ["disk", "images", "out"] && sandbox.read("disk") == disk.0,
        "{label}: {names:?}"
    );
    let sizes = sandbox
        .run_program("sh", &["-c", "find out -type f -exec wc -c {} + | grep -v ' total$'"], "")
        .out;
    let written: u64 =
        sizes.lines().filter_map(|line| line.split_whitespace().next()?.parse::<u64>().ok()).sum();
    assert!(written < 700 << 20, "{label}: {written} bytes");
}

#[test]
fn mutated_volumes_do_no_harm() {
    let volumes = [demo(), office(Level::Two), office(Level::Five)];
    for seed in 0..240 {
        let (mut random, mut disk) = (Random(seed), volumes[seed as usize % 3].clone());
        for _ in 0..=random.below(12) {
            let (lbn, at) = (
                random.below(54),
                [random.below(80), 80 + random.below(130), random.below(508)][random.below(3)],
            );
            let value = [0, 1, 0xFF, 0x7FFF, 0xFFFF, 0xC000, random.below(30), random.below(65_536)]
                [random.below(8)] as u16;
            disk.put(lbn, at, &value.to_le_bytes()[..1 + random.below(2)]);
            // Most damage is sealed with a right checksum, or it would not get past the first test.
            if random.below(5) > 0 {
                if disk.block(lbn)[496..].starts_with(b"DECFILE") {
                    disk.seal_at(lbn, 58);
                }
                disk.seal_at(lbn, 510);
            }
        }
        survives(&disk, &format!("seed {seed}"));
    }
}

/// A megabyte of headers, each changed by `change`.
fn crowded(change: impl Fn(&mut Disk, u32)) -> Disk {
    let mut disk = Disk::build(2048, &Layout { headers: 1500, ..Layout::default() }, |volume| {
        for number in 10..1500 {
            volume.file(volume.root(), &NewFile::binary(&format!("F{number}.DIR;1"), "")).unwrap();
        }
    });
    for number in 10..1500 {
        change(&mut disk, number);
    }
    disk
}

fn claim_everything(disk: &mut Disk, number: u32) {
    disk.patch(number, 200, &[0xFF, 0x87, 0, 0, 0, 0].repeat(51));
    disk.patch(number, 58, &[153]);
    disk.patch(number, 24, &[0xFF; 8]);
}

#[test]
fn files_that_each_claim_the_whole_disk_many_times_do_no_harm() {
    survives(&crowded(claim_everything), "files");
}

#[test]
fn directories_that_each_claim_the_whole_disk_in_one_long_loop_do_no_harm() {
    let looped = |disk: &mut Disk, number| {
        claim_everything(disk, number);
        disk.flag(number, 0x2080);
        disk.patch(number, 20, &[2, 8]);
        disk.patch(
            number,
            66,
            &[&(10 + (number as u16 - 9) % 1490).to_le_bytes()[..], &[1, 0]].concat(),
        );
    };
    survives(&crowded(looped), "directories");
}

#[test]
fn files_that_share_one_long_chain_of_vast_extents_do_no_harm() {
    let chained = |disk: &mut Disk, number: u32| {
        disk.patch(number, 200, &[0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0].repeat(38));
        disk.patch(number, 58, &[152]);
        disk.patch(number, 24, &[0xFF; 8]);
        disk.patch(number, 4, &(number.saturating_sub(999) as u16).to_le_bytes());
        disk.patch(
            number,
            14,
            &[&(number.max(999) as u16 + 1).to_le_bytes()[..], &[1, 0]].concat(),
        );
    };
    survives(&crowded(chained), "chains");
}

#[test]
fn vast_sizes_in_the_home_block_the_index_and_the_bitmap_do_no_harm() {
    let mut disk = demo();
    let control = disk.data(2);
    for number in [2, 1] {
        let first = if number == 1 { 0 } else { control as u8 };
        disk.patch(number, 200, &[0xFF, 0xFF, 0xFF, 0xFF, first, 0, 0, 0]);
        disk.patch(number, 24, &[0xFF; 8]);
        disk.patch(number, 58, &[4]);
    }
    disk.put(control, 4, &[0xFF; 4]);
    disk.seal_at(control, 510);
    survives(&disk, "index and bitmap");
    disk.put(1, 28, &[0xFF; 4]);
    disk.put(1, 14, &[0xFF; 2]);
    for at in [58, 510] {
        disk.seal_at(1, at);
    }
    survives(&disk, "home block");
}

#[test]
fn extract_stops_at_many_times_the_size_of_the_disk() {
    let sandbox = Sandbox::with_disk(&crowded(claim_everything).0);
    sandbox.run("SELECT disk\nEXTRACT F*.* out /BINARY").warns("many times the disk");
    let rows = sandbox.manifest("out");
    let lengths = || rows.iter().filter_map(|row| row["host_bytes"].as_u64());
    assert!(lengths().max() == Some((1 + 16) << 20) && lengths().sum::<u64>() <= (8 + 128) << 20);
}
