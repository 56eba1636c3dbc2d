//! Limits on the structure of a volume.

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::vms::Uic;

use crate::support::Sandbox;
use crate::support::volumes::{Disk, demo, framed};

/// One file, under this many directories that are all called `name`.
fn nested(levels: usize, name: &str) -> Sandbox {
    let layout = Layout { headers: 400, ..Layout::default() };
    let disk = Disk::build(2000, &layout, |volume| {
        let deepest = (0..levels)
            .fold(volume.root(), |parent, _| volume.directory(parent, name, Uic(1)).unwrap());
        volume.file(deepest, &NewFile::text("LAST.TXT;1", "at the bottom")).unwrap();
    });
    Sandbox::with_disk(&disk.0)
}

#[test]
fn a_path_that_is_too_deep_or_too_long_starts_afresh_and_its_file_comes_out() {
    let long = "L".repeat(39);
    for (levels, name, top, host_top) in [
        (250, "A", "[A.", "A/"),
        (300, "A", "[LOST_", "LOST_"),
        (100, &long, "[LLL", "DEEP_"),
        (120, &long, "[LOST_", "LOST_"),
    ] {
        let sandbox = nested(levels, name);
        sandbox.run("SELECT disk\nEXTRACT LAST.TXT out").ok();
        let row = sandbox.manifest("out").pop().unwrap();
        let [path, host_path] = ["path", "host_path"].map(|key| row[key].as_str().unwrap());
        assert!(path.starts_with(top) && host_path.starts_with(host_top), "{row}");
        assert_eq!(sandbox.text(&format!("out/{host_path}")), "at the bottom\n");
    }
}

#[test]
fn names_that_are_too_long_for_the_host_are_cut_and_kept_apart() {
    let disk = Disk::build(200, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
        for last in ["1", "2"] {
            let name = format!("{}{last}.txt;1", "é".repeat(200));
            volume.file(volume.root(), &NewFile::text(&name, last)).unwrap();
        }
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nEXTRACT *.txt out").ok();
    let text = |row: &serde_json::Value| {
        sandbox.text(&format!("out/{}", row["host_path"].as_str().unwrap()))
    };
    assert_eq!(sandbox.manifest("out").iter().map(text).collect::<Vec<_>>(), ["1\n", "2\n"]);
}

#[test]
fn a_scan_names_a_thousand_entries_without_a_header_and_the_manifest_all() {
    let mut disk = Disk::build(2000, &Layout { headers: 1300, ..Layout::default() }, |volume| {
        for number in 10..1210 {
            volume.file(volume.root(), &NewFile::binary(&format!("F{number}.DAT;1"), "")).unwrap();
        }
    });
    for number in 10..1210 {
        disk.header_block(number).fill(0);
    }
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk /SCAN\nEXTRACT *.DAT out").warns("with 200 more");
    assert_eq!(sandbox.manifest("out").len(), 1200);
}

#[test]
fn a_backup_home_block_is_sought_in_the_first_8192_blocks() {
    let with_home_at = |lbn: usize| {
        let mut disk = demo();
        let home = disk.block(1).to_vec();
        disk.0.resize(9000 * 512, 0);
        for block in disk.0.chunks_mut(512).filter(|block| block[496..].starts_with(b"DECFILE")) {
            block.fill(0);
        }
        disk.put(lbn, 0, &home);
        disk.put(lbn, 0, &(lbn as u32).to_le_bytes());
        disk.seal_at(lbn, 58);
        disk.seal_at(lbn, 510);
        Sandbox::with_disk(&disk.0)
    };
    with_home_at(8191).run("SELECT disk\nDIRECTORY").says("INDEXF.SYS");
    let sandbox = with_home_at(8192);
    sandbox.run("SELECT disk\nDIRECTORY").status(1);
    sandbox.run("SELECT disk /HOMELBN=8192\nDIRECTORY").says("INDEXF.SYS");
}

#[test]
fn a_scan_keeps_131072_headers_of_ods1_and_says_so() {
    let volume = crate::ods1::small_volume();
    let header = &volume[9 * 512..][..512];
    let sandbox = Sandbox::with_disk(&[&volume[..], &header.repeat(1 << 17)].concat());
    sandbox.run("SELECT disk /SCAN\nDIRECTORY *.DIR").status(3).warns("first 131072 headers");
}

#[test]
fn an_ods1_home_block_is_sought_in_the_first_65536_blocks() {
    for (lbn, status) in [(65_280, 0), (65_792, 1)] {
        let mut disk = Disk(crate::ods1::small_volume());
        let home = disk.block(1).to_vec();
        disk.0.resize(66_000 * 512, 0);
        disk.block(1).fill(0);
        disk.put(lbn, 0, &home);
        Sandbox::with_disk(&disk.0).run("SELECT disk\nTYPE NOTE.TXT").status(status);
    }
}

#[test]
fn of_an_ods1_directory_65536_entries_are_read() {
    let mut disk = Disk(crate::ods1::small_volume());
    let (entry, header) = (disk.block(21)[..16].to_vec(), 8);
    disk.0.resize(2400 * 512, 0);
    // Nine extents of 256 blocks from LBN 50 on, all in use.
    for extent in 0..9 {
        let lbn = 50 + 256 * extent as u16;
        disk.put(header, 102 + 4 * extent, &[&[0, 255], &lbn.to_le_bytes()[..]].concat());
    }
    disk.put(header, 100, &[18]);
    disk.put(header, 24, &[1, 9, 0, 0]);
    disk.seal_at(header, 510);
    for (lbn, directory) in [(50 + 2047, "[1,2]"), (50 + 2048, "[LOST_0]")] {
        let mut disk = disk.clone();
        disk.put(lbn, 0, &entry);
        let ran = Sandbox::with_disk(&disk.0).run("SELECT disk\nDIRECTORY NOTE.TXT");
        assert_eq!(ran.paths(), [format!("{directory}NOTE.TXT;1")]);
    }
}

#[test]
fn a_scan_reads_2_tib() {
    let (sandbox, volume) = (Sandbox::new(), demo().0);
    let file = std::fs::File::create(sandbox.path("disk")).unwrap();
    std::os::unix::fs::FileExt::write_all_at(&file, &volume, 3 << 40).unwrap();
    sandbox.run("SELECT disk /SCAN").warns("NOHEADERS");
    let script = format!("SELECT disk /SCAN /OFFSET={}\nDIRECTORY", (3u64 << 40) / 512);
    sandbox.run(&script).ok().says("LOGIN.COM");
}

#[test]
fn carve_loses_no_file_between_two_stretches() {
    let mut text = framed(["the one and only line", "but for this one", "and the last"]);
    text.resize(512, 0);
    let sandbox = Sandbox::with_disk(&text.repeat(420_000));
    sandbox.run("SELECT disk /NOMAP\nCARVE /LIST").ok().says("Found 420000 files");
}
