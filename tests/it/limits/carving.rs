//! Limits on CARVE.

use crate::carve::{bare, lines, listed};
use crate::support::Sandbox;
use crate::support::volumes::framed;

#[test]
fn carve_loses_no_file_between_two_stretches() {
    let mut text = framed(["the one and only line", "but for this one", "and the last"]);
    text.resize(512, 0);
    let sandbox = Sandbox::with_disk(&text.repeat(420_000));
    sandbox.run("SELECT disk /NOMAP\nCARVE /LIST").ok().says("Found 420000 files");
}

#[test]
fn only_the_six_nearest_pieces_that_fit_are_tried() {
    let text = lines("tides", 90);
    let stored = framed(&text);
    let mut ends = (0..text.len()).map(|count| framed(&text[..count]).len());
    let lead = ends.find(|&end| end > 1536).unwrap() - 1536;
    let decoy = [vec![b'~'; lead], framed(vec!["~^~^~^~^~^~^~^~^~^~^"; 12])].concat();
    for (decoys, pieces) in [(5, 2), (6, 1)] {
        let mut parts = vec![(10, &stored[..1536]), (100, &stored[1536..])];
        parts.extend((0..decoys).map(|index| (30 + 8 * index, &decoy[..])));
        let rows = listed(&bare(120, &parts), "");
        assert_eq!(rows[0]["extents"].as_array().unwrap().len(), pieces, "{}", rows[0]);
    }
}

#[test]
fn records_that_are_not_text_are_followed_up_to_8192_bytes() {
    for (length, kind) in [(8192, "binary records"), (8194, "unknown")] {
        let stored = framed(vec![[0x11, 0xC2].repeat(length / 2); 7]);
        assert_eq!(listed(&bare(200, &[(10, &stored)]), "")[0]["kind"], kind);
    }
}

#[test]
fn at_most_200000_lost_names_are_listed() {
    let entry = |number: u32| {
        let [low, middle, high, _] = number.to_le_bytes();
        let name = format!("F{number:07}.DAT");
        [&[24, 0, 0xFF, 0x7F, 0, 12], name.as_bytes(), &[1, 0, low, middle, 1, 0, 0, high]].concat()
    };
    let mut disk = Vec::new();
    for first in (100..210_100).step_by(15) {
        disk.extend((first..first + 15).flat_map(entry).chain([0xFF, 0xFF]));
        disk.resize(disk.len().next_multiple_of(512), 0);
    }
    let ran = Sandbox::with_disk(&disk).run("SELECT disk /NOMAP\nCARVE /LIST").ok();
    assert_eq!(ran.out.matches("(no header)").count(), 200_000);
}
