//! SEARCH of files.

use diskblock::ods2::{Layout, NewFile};
use serde_json::json;

use crate::support::Sandbox;
use crate::support::volumes::Disk;

const POEM: &str = "one fish\ntwo Fish\nred\nblue\ngreen\nold FISH, new boat\nlast\n";

/// The first three are files 10 to 12.
fn library() -> Disk {
    let long: String = (1..=3000).map(|line| format!("line {line} has haystack in it\n")).collect();
    Disk::build(1000, &Layout::default(), |volume| {
        for file in [
            NewFile::text("POEM.TXT;2", POEM),
            NewFile::text("POEM.TXT;1", "an older fish\n"),
            NewFile { fragmented: true, ..NewFile::text("LONG.TXT;1", &long) },
            NewFile::text("CAFE.TXT;1", "CAFx\n"),
        ] {
            volume.file(volume.root(), &file).unwrap();
        }
        let gone = volume.file(volume.root(), &NewFile::text("GONE.TXT;1", "dead fish\n")).unwrap();
        volume.delete(gone).unwrap();
    })
}

fn numbers(sandbox: &Sandbox, rest: &str) -> Vec<u64> {
    let rows = sandbox.run(&format!("SELECT disk\nSEARCH /JSON {rest}")).ok().rows();
    rows.iter().map(|row| row["line"].as_u64().unwrap()).collect()
}

#[test]
fn lines_are_shown_under_their_file_as_on_vms() {
    let sandbox = Sandbox::with_disk(&library().0);
    let heading = "\n******************************\n[000000]POEM.TXT;2\n\n";
    let shown = |rest: &str| sandbox.run(&format!("SELECT disk\nSEARCH {rest}")).ok().out;
    assert_eq!(shown("*.* fish"), format!("{heading}one fish\ntwo Fish\nold FISH, new boat\n"));
    assert_eq!(
        shown("POEM.TXT one,boat /WINDOW=(0,1) /NUMBERS"),
        format!(
            "{heading}     1\tone fish\n     2\ttwo Fish\n***************\n     6\told FISH, new boat\n     7\tlast\n"
        )
    );
    assert_eq!(shown("*.*;* fish /WINDOW=0"), "[000000]POEM.TXT;2\n[000000]POEM.TXT;1\n");
    assert_eq!(shown("*.* fish /DELETED /WINDOW=0"), "[000000]GONE.TXT;1 (deleted)\n");
    assert!(shown("*.* fish /EXCLUDE=POEM.*").contains("Nothing was found in 2 files"));
    assert_eq!(
        sandbox.run("SELECT disk\nSEARCH *.* red /JSON").ok().rows(),
        [
            json!({ "path": "[000000]POEM.TXT;2", "fid": 10, "state": "live", "line": 3, "text": "red", "match": true, "clipped": false })
        ]
    );
}

#[test]
fn qualifiers_say_what_a_line_must_hold() {
    let sandbox = Sandbox::with_disk(&library().0);
    for (rest, lines) in [
        ("\"Fish\" /EXACT", &[2][..]),
        ("fish,boat /MATCH=AND", &[6]),
        ("fish,boat /MATCH=XOR", &[1, 2]),
        ("fish,e /MATCH=NOR", &[7]),
        ("fish,o /MATCH=NAND", &[3, 4, 5, 7]),
        ("fish,boat /MATCH=EQV", &[3, 4, 5, 6, 7]),
        ("\"^\\w{3,4}$\" /REGEX", &[3, 4, 7]),
        ("\"red\\s+blue\" /REGEX", &[]),
        ("\"r.d\"", &[]),
        ("blue /WINDOW", &[2, 3, 4, 5, 6]),
    ] {
        assert_eq!(numbers(&sandbox, &format!("POEM.TXT {rest}")), lines, "{rest}");
    }
    sandbox.run("SELECT disk\nSEARCH *.* \"a(\" /REGEX").fails("unclosed group");
    sandbox.run("SELECT disk\nSEARCH *.* \\d /REGEX").fails("in quotes");
    sandbox.run("SELECT disk\nSEARCH GONE.TXT x").fails("UNDELETE");
}

#[test]
fn a_word_is_found_across_every_block_and_extent() {
    let sandbox = Sandbox::with_disk(&library().0);
    assert_eq!(numbers(&sandbox, "LONG.TXT haystack"), Vec::from_iter(1..=3000));
}

#[test]
fn case_is_ignored_beyond_ascii() {
    let mut disk = library();
    let at = disk.0.windows(4).position(|bytes| bytes == b"CAFx").unwrap();
    disk.0[at + 3] = 0xC9;
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nSEARCH *.* \"café\"").ok().says("CAFÉ\n");
    sandbox.run("SELECT disk\nSEARCH /STRING=\"café\" /NOEXACT").ok().says("Offset: 2 ");
    sandbox.run("SELECT disk\nSEARCH /STRING=blue").ok().says("upper-cased, to BLUE");
    sandbox.run("SELECT disk\nSEARCH /STRING=BLUE").ok().never_says("upper-cased");
}

#[test]
fn damage_hides_no_word_and_is_reported() {
    let mut disk = library();
    disk.data_block(10)[10..12].copy_from_slice(&[0xF0, 0xFE]);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run("SELECT disk\nSEARCH POEM.TXT boat")
        .status(3)
        .says("new boat")
        .warns("records are broken");
    sandbox.write("bad", disk.mapfile(&[disk.data(12)]));
    sandbox
        .run("SELECT disk /BADMAP=bad\nSEARCH LONG.TXT absent")
        .status(3)
        .warns("LONG.TXT;1 may not be all");
}

#[test]
fn a_save_set_and_a_scanned_disk_are_searched_like_a_volume() {
    let sandbox = Sandbox::new();
    sandbox
        .run("SELECT images/no-first-block.bck\nSEARCH *.* neap")
        .ok()
        .says("THE SPRING AND NEAP TIDES");
    sandbox
        .run("SELECT images/no-index.dsk /SCAN\nSEARCH *.* \"boat hire\"")
        .ok()
        .says("LEDGER.DAT;2");
}

#[test]
fn no_line_is_lost_or_repeated_when_there_are_more_than_memory_is_kept_for() {
    let disk = Disk::build(4000, &Layout::default(), |volume| {
        for name in ["A.TXT;1", "B.TXT;1", "C.TXT;1"] {
            volume.file(volume.root(), &NewFile::text(name, &"x\n".repeat(150_000))).unwrap();
        }
    });
    let shown = Sandbox::with_disk(&disk.0).run("SELECT disk\nSEARCH *.TXT x /NUMBERS").ok().out;
    let numbers =
        shown.lines().filter_map(|line| line.split_whitespace().next()?.parse::<u32>().ok());
    assert!(numbers.eq((0..3).flat_map(|_| 1..=150_000u32)));
}
