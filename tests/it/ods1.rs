//! ODS-1 volumes: real ones, and a small one that is laid out here.

use diskblock::catalog::{Catalog, State};

use crate::support::shared::shared;
use crate::support::volumes::seal;
use crate::support::{Sandbox, sha256};

const SAMPLES: [&str; 4] =
    ["rsx11m-sources", "rsx20f-rx01-physical", "rsx11mplus-extensions", "home-at-256"];

fn sample(name: &str) -> Option<String> {
    Some(shared(&format!("ods1/{name}.dsk.gz"))?.to_str().unwrap().to_owned())
}

/// The file number, header LBN, path, length and SHA-256 of each live file.
fn table(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(shared(&format!("ods1/{name}.tsv")).unwrap()).unwrap();
    let row = |line: &str| line.replace("[]", "[LOST_0]").split('\t').map(str::to_owned).collect();
    text.lines().skip(1).map(row).collect()
}

#[test]
fn every_sample_matches_its_table() {
    for name in SAMPLES {
        let Some(path) = sample(name) else { return };
        let (catalog, mut files) = (Catalog::open(path).unwrap(), Vec::new());
        catalog.for_each_file(|file| files.push(file.clone())).unwrap();
        files.retain(|file| file.state != State::Deleted);
        assert_eq!(files.len(), table(name).len(), "{name}");
        for (file, row) in files.iter().zip(table(name)) {
            let (mut contents, mut bytes) = (catalog.open_file(file).unwrap(), Vec::new());
            std::io::copy(&mut contents, &mut bytes).unwrap();
            let length = file.attributes.byte_length() as usize;
            let found = [
                file.id.number.to_string(),
                file.header_lbn.to_string(),
                file.name.to_string(),
                length.to_string(),
                sha256(&bytes[..length]),
            ];
            assert_eq!(found[..], row);
            // The last block of a volume, which BADBLK.SYS maps, is not in every image.
            assert!(
                contents.doubts().is_empty() || file.id.number == 3,
                "{}: {:?}",
                file.name,
                contents.doubts()
            );
        }
    }
}

#[test]
fn a_scan_finds_the_same_files_without_the_home_block_or_the_index_header() {
    for name in SAMPLES {
        let Some(path) = sample(name) else { return };
        let (sandbox, rows) = (Sandbox::new(), table(name));
        sandbox.run_with(&[&path], "SAVE /BLOCKS disk").ok();
        let mut disk = sandbox.read("disk");
        for lbn in [if name == "home-at-256" { 256 } else { 1 }, rows[0][1].parse().unwrap()] {
            disk[lbn * 512..][..512].fill(0);
            sandbox.write("disk", &disk);
            let paths = sandbox.run_with(&["--json"], "SELECT disk /SCAN\nDIRECTORY").rows();
            for row in &rows[1..] {
                let is_listed = |file: &serde_json::Value| {
                    file["path"] == row[2]
                        && file["state"] == "live"
                        && file["generation"] == "current"
                };
                assert!(paths.iter().any(is_listed), "{name} without LBN {lbn}: {row:?}");
            }
        }
    }
}

#[test]
fn a_deleted_file_with_extension_headers_is_extracted_whole() {
    let Some(path) = sample("rsx11mplus-extensions") else { return };
    let sandbox = Sandbox::new();
    sandbox
        .run_with(&[&path], "EXTRACT /DELETED [200,1]GONE.TXT out\nTYPE [NOTES]HELLO.TXT;1\nSHOW")
        .ok()
        .says("is ODS-1, with 311200 blocks");
    let tail = "abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    assert!(
        sandbox
            .text("out/200001/GONE.TXT")
            .lines()
            .eq((1..=9000).map(|line| format!("GONE {line} {tail}")))
    );
}

fn put_words(block: &mut [u8], at: usize, words: &[u16]) {
    for (index, word) in words.iter().enumerate() {
        block[at + 2 * index..][..2].copy_from_slice(&word.to_le_bytes());
    }
}

/// Nine characters of name and three of type, and version 1.
fn radix_50(name: &str) -> Vec<u16> {
    let code = |letter: &u8| {
        b" ABCDEFGHIJKLMNOPQRSTUVWXYZ$.%0123456789"
            .iter()
            .position(|known| known == letter)
            .unwrap() as u16
    };
    let (stem, file_type) = name.split_once('.').unwrap();
    let padded = format!("{stem:9}{file_type:3}");
    padded
        .as_bytes()
        .chunks(3)
        .map(|three| three.iter().fold(0, |word, letter| 40 * word + code(letter)))
        .chain([1])
        .collect()
}

/// A volume whose header n is at LBN 2 + n. It has `[1,2]NOTE.TXT`, and two deleted files of which
/// OLD.TXT has lost its block to it.
pub fn small_volume() -> Vec<u8> {
    let mut disk = vec![0; 40 * 512];
    let home = &mut disk[512..1024];
    put_words(home, 0, &[1, 0, 2, 16, 1, 0, 0x0101]);
    home[14..19].copy_from_slice(b"SMALL");
    home[496..508].copy_from_slice(b"DECFILE11A  ");
    seal(home, 58);
    seal(home, 510);
    let entry = |number: u16, sequence: u16, name: &str| {
        [vec![number, sequence, 0], radix_50(name)]
            .concat()
            .into_iter()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let top = [entry(4, 4, "000000.DIR"), entry(6, 6, "001002.DIR")].concat();
    let user = [entry(7, 7, "NOTE.TXT"), entry(0, 8, "GONE.TXT"), entry(0, 9, "OLD.TXT")].concat();
    let (directory, text) = ([1, 16], [0x0202, 4]);
    for (number, name, format, lbn, data) in [
        (1, "INDEXF.SYS", [0, 0], 0, &[][..]),
        (4, "000000.DIR", directory, 20, &top),
        (6, "001002.DIR", directory, 21, &user),
        (9, "OLD.TXT", text, 22, b"\x03\0old\0"),
        (7, "NOTE.TXT", text, 22, b"\x04\0note"),
        (8, "GONE.TXT", text, 23, b"\x04\0gone"),
    ] {
        disk[usize::from(lbn) * 512..][..data.len()].copy_from_slice(data);
        let header = &mut disk[(2 + usize::from(number)) * 512..][..512];
        put_words(
            header,
            0,
            &[0x2E17, number, number, 0x0101, 0x0102, 0xE000, 0, format[0], format[1]],
        );
        put_words(header, 22, &[0, u16::from(number != 1), data.len() as u16]);
        put_words(header, 46, &radix_50(name));
        header[71..84].copy_from_slice(b"29FEB88123456");
        put_words(header, 98, &[0x0301, 0xCC02, if number == 1 { 18 << 8 } else { 0 }, lbn]);
        if number < 8 { seal(header, 510) } else { put_words(header, 2, &[0]) }
    }
    disk
}

#[test]
fn files_are_listed_typed_and_copied() {
    let sandbox = Sandbox::with_disk(&small_volume());
    sandbox
        .run("SELECT disk\nDIRECTORY\nTYPE [1,2]NOTE.TXT\nDIRECTORY [*,*]*.TXT")
        .ok()
        .says("[1,2]NOTE.TXT;1")
        .says("note\n");
    assert_eq!(
        sandbox.run("SELECT disk\nDIRECTORY /LBN=23").ok().paths(),
        ["[1,2]GONE.TXT;1  (deleted)"]
    );
    sandbox.run("SELECT disk\nCOPY /FID=7 /OUTPUT=copy").ok();
    assert_eq!(sandbox.read("copy"), b"\x04\0note");
}

#[test]
fn a_deleted_file_is_whole_unless_its_blocks_were_taken() {
    let sandbox = Sandbox::with_disk(&small_volume());
    sandbox.run("SELECT disk\nEXTRACT /DELETED GONE.TXT out").ok();
    assert_eq!(sandbox.text("out/001002/GONE.TXT"), "gone\n");
    sandbox
        .run("SELECT disk\nEXTRACT /DELETED OLD.TXT out")
        .status(3)
        .warns("reused by [1,2]NOTE.TXT;1");
}

#[test]
fn damage_to_a_header_or_to_the_index_is_reported() {
    let damaged = |at: usize, length: usize| {
        let mut disk = small_volume();
        disk[at..][..length].fill(0x55);
        Sandbox::with_disk(&disk)
    };
    damaged(9 * 512 + 400, 1)
        .run("SELECT disk\nEXTRACT *.* out")
        .status(3)
        .warns("the header is damaged");
    damaged(9 * 512, 512).run("SELECT disk\nEXTRACT *.* out").status(3).warns("[1,2]NOTE.TXT;1");
    damaged(3 * 512, 512).run("SELECT disk\nDIRECTORY").status(3).warns("/SCAN").says("NOTE.TXT");
    damaged(512 + 100, 1)
        .run("SELECT disk\nTYPE NOTE.TXT")
        .ok()
        .warns("home block at LBN 1 is damaged");
    damaged(512, 3 * 512).run("SELECT disk /SCAN\nTYPE [1,2]NOTE.TXT").ok().says("note\n");
    damaged(6 * 512, 512).run("SELECT disk\nTYPE [1,2]NOTE.TXT").ok().says("note\n");
}

#[test]
fn the_home_block_and_headers_are_dumped_by_field() {
    let sandbox = Sandbox::with_disk(&small_volume());
    let dump = |command: &str| sandbox.run(&format!("SELECT disk\n{command}")).ok();
    assert_eq!(dump("DUMP /HOME /BLOCK=1").says("(H.VNAM)").says("SMALL").err, "");
    let header = dump("READ /FID=7\nDUMP /HEADER")
        .says("[1,2]NOTE.TXT;1")
        .says("29-FEB-1988 12:34:56")
        .says("LBN:         22");
    assert_eq!(header.err, "");
    dump("DUMP /DIRECTORY /BLOCK=21").says("NOTE.TXT;1");
    let row = &dump("DUMP /AUTO /FID=7 /JSON").rows()[0];
    assert_eq!((&row["fields"]["H.FNUM"], &row["valid"]), (&7.into(), &true.into()));
}

#[test]
fn commands_that_change_structure_refuse() {
    let sandbox = Sandbox::with_disk(&small_volume());
    for command in ["UNDELETE *.*", "ANALYZE /DISK /REPAIR", "ANALYZE"] {
        sandbox.run(&format!("SELECT disk /WRITE\n{command}")).fails("disk is an ODS-1 volume");
    }
    assert!(sandbox.read("disk") == small_volume());
}
