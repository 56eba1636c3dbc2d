//! Damaged headers under SELECT /SCAN.

use diskblock::ods2::Level;

use crate::support::Sandbox;
use crate::support::office::*;
use crate::support::volumes::Disk;

fn extracted(disk: &Disk, name: &str) -> (Vec<u8>, serde_json::Value) {
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run(&format!("SELECT disk /SCAN\nEXTRACT /BINARY [TOP]{name} out"));
    assert!(sandbox.read("disk") == disk.0);
    (sandbox.read(&format!("out/TOP/{name}")), sandbox.manifest("out").remove(0))
}

#[test]
fn one_flipped_bit_is_mended_and_the_field_is_named() {
    let sound = office(Level::Two);
    for (at, bit, field) in [
        (0, 6, "IDOFFSET"),
        (1, 1, "MPOFFSET"),
        (4, 0, "SEG_NUM"),
        (7, 1, "STRUCLEV"),
        (8, 1, "FID"),
        (10, 3, "FID"),
        (14, 2, "EXT_FID"),
        (26, 3, "HIBLK"),
        (30, 5, "EFBLK"),
        (58, 1, "MAP_INUSE"),
        (66, 2, "BACKLINK"),
        (200, 1, "the map"),
        (201, 7, "the map"),
        (202, 4, "the map"),
        (203, 2, "the map"),
    ] {
        let mut disk = sound.clone();
        disk.block(sound.header(ALPHA))[at] ^= 1 << bit;
        let (bytes, row) = extracted(&disk, "ALPHA.DAT");
        assert!(bytes == contents("ALPHA.DAT;1"), "{at}");
        assert!(row["remarks"].to_string().contains(&format!("in {field},")), "{at}: {row}");
    }
}

#[test]
fn a_word_that_is_wholly_wrong_is_mended_too() {
    let mut disk = office(Level::Five);
    disk.put(disk.header(ALPHA), 6, &[0xA5, 0x5A]);
    assert!(extracted(&disk, "ALPHA.DAT").0 == contents("ALPHA.DAT;1"));
    Sandbox::with_disk(&disk.0).run("SELECT disk /SCAN").ok().warns("W-MENDED");
}

#[test]
fn a_length_that_only_the_data_speaks_for_stays_in_doubt() {
    let mut disk = office(Level::Two);
    let lbn = disk.header(ALPHA);
    disk.block(lbn)[33] ^= 1;
    let (bytes, row) = extracted(&disk, "ALPHA.DAT");
    assert_eq!(row["outcome"], "partial");
    assert!(bytes.len() >= contents("ALPHA.DAT;1").len() - 256);
    let rows = Sandbox::with_disk(&disk.0).run("SELECT disk /SCAN\nCARVE /LIST /JSON");
    rows.says(&format!("\"lbn\":{},", disk.data(ALPHA))).says("[TOP]ALPHA.DAT;1");
}

#[test]
fn a_change_that_nothing_places_leaves_the_header_damaged() {
    let mut disk = office(Level::Two);
    let lbn = disk.header(ALPHA);
    disk.block(lbn)[104] ^= 4;
    let (bytes, row) = extracted(&disk, "ALPHA.DAT");
    assert!(bytes == contents("ALPHA.DAT;1"));
    assert_eq!((&row["state"], &row["outcome"]), (&"damaged".into(), &"partial".into()));
}

#[test]
fn a_scan_names_the_entry_whose_header_passes_for_an_extension() {
    let mut disk = office(Level::Two);
    disk.patch(ALPHA, 4, &[1, 0]);
    Sandbox::with_disk(&disk.0).run("SELECT disk /SCAN").warns("[TOP]ALPHA.DAT;1");
}

#[test]
fn extension_headers_give_their_part_of_a_file_whose_primary_is_gone() {
    let mut disk = office(Level::Two);
    let lbn = disk.header(LONG);
    let lost: usize = disk.extents_at(lbn).iter().map(|(_, count)| count * 512).sum();
    disk.block(lbn).fill(0);
    let (bytes, row) = extracted(&disk, "LONG.DAT");
    assert!(bytes.starts_with(&contents("LONG.DAT;1")[lost..]));
    assert!(row["damage"].to_string().contains("its primary header (17,1,0) is gone"), "{row}");
}
