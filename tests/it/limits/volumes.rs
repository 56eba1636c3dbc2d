//! Limits on the structure of a volume.

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::vms::Uic;

use crate::support::Sandbox;
use crate::support::office::quota_file;
use crate::support::volumes::{Disk, demo, noise};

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
fn a_scan_reads_8_gib_of_ods1() {
    let mut disk = Disk(crate::ods1::small_volume());
    let sandbox = Sandbox::with_disk(&disk.0);
    let file = std::fs::File::options().write(true).open(sandbox.path("disk")).unwrap();
    for (number, lbn) in [(12, (1 << 24) - 1), (13, 1 << 24)] {
        disk.put(9, 2, &[number]);
        disk.seal_at(9, 510);
        std::os::unix::fs::FileExt::write_all_at(&file, disk.block(9), lbn * 512).unwrap();
    }
    sandbox.run("SELECT disk /SCAN\nDIRECTORY").says("LBN: 16777215").never_says("16777216");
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

/// Gives an ODS-1 header nine extents of 256 blocks from LBN 50 on, all in use.
fn map_2304_blocks(disk: &mut Disk, header: usize) {
    for extent in 0..9 {
        let lbn = 50 + 256 * extent as u16;
        disk.put(header, 102 + 4 * extent, &[&[0, 255], &lbn.to_le_bytes()[..]].concat());
    }
    disk.put(header, 100, &[18]);
    disk.put(header, 24, &[1, 9, 0, 0]);
    disk.seal_at(header, 510);
}

#[test]
fn of_an_ods1_directory_65536_entries_are_read() {
    let mut disk = Disk(crate::ods1::small_volume());
    let (entry, header) = (disk.block(21)[..16].to_vec(), 8);
    disk.0.resize(2400 * 512, 0);
    map_2304_blocks(&mut disk, header);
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
fn ods1_directories_have_1048576_entries_in_all() {
    let mut disk = Disk(crate::ods1::small_volume());
    let (entry, header) = (disk.block(21)[..16].to_vec(), 8);
    disk.0.resize(50 * 512, 0);
    disk.0.extend(entry.repeat(1 << 16));
    map_2304_blocks(&mut disk, header);
    // Forty more directories of 65,536 entries, all of which name the one file.
    for number in 100..140_u16 {
        disk.put(header, 2, &number.to_le_bytes());
        disk.seal_at(header, 510);
        disk.0.extend_from_within(header * 512..(header + 1) * 512);
    }
    let ran = Sandbox::with_disk(&disk.0).run("SELECT disk /SCAN\nDIRECTORY /SIZE NOTE.TXT");
    let names = ran.ends_by_itself().out.matches("NOTE.TXT").count();
    assert!((1..=1 << 20).contains(&names), "{names}");
}

#[test]
fn a_quota_file_has_at_most_65536_blocks() {
    for (blocks, is_refused) in [(65_536, false), (65_537, true)] {
        let mut quotas = quota_file(&[(0, 0)]);
        quotas.data.resize(blocks * 512, 0);
        let sandbox = Sandbox::with_disk(&Disk::of_files(66_000, &[quotas]).0);
        let ran = sandbox.run("SELECT disk\nANALYZE/DISK").ends_by_itself();
        assert_eq!(ran.out.contains("OPENQUOTA"), is_refused, "{ran:?}");
    }
}

#[test]
fn only_64_extension_headers_that_do_not_link_back_are_followed() {
    let file = |number| NewFile::binary(&format!("F{number}.DAT;1"), noise(number, 512));
    let mut disk = Disk::build(400, &Layout { headers: 120, ..Layout::default() }, |volume| {
        for number in 10..110 {
            volume.file(volume.root(), &file(number)).unwrap();
        }
    });
    for number in 10..109 {
        disk.patch(number, 4, &[number as u8 - 10]);
        disk.patch(number, 14, &[number as u8 + 1, 0, 1, 0]);
    }
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nEXTRACT /ALLOCATED /BINARY F10.DAT out").status(3);
    assert!(
        sandbox.read("out/F10.DAT")
            == (10..=74).flat_map(|number| noise(number, 512)).collect::<Vec<_>>()
    );
}

#[test]
fn of_the_runs_that_two_files_share_only_so_many_are_reported() {
    let file = |name| NewFile { fragmented: true, ..NewFile::binary(name, noise(1, 150 * 512)) };
    for is_deleted in [false, true] {
        let mut disk = Disk::build(900, &Layout::default(), |volume| {
            volume.file(volume.root(), &file("A.DAT;1")).unwrap();
            let second = volume.file(volume.root(), &file("B.DAT;1")).unwrap();
            if is_deleted {
                volume.delete(second).unwrap();
            }
        });
        // Each has two headers.
        for number in [10, 11] {
            let map = 2 * usize::from(disk.header_block(number)[1]);
            // Runs of one owner that follow each other in a deleted file would count as one.
            for at in (map..507).step_by(if is_deleted { 8 } else { 4 }) {
                let pointer = disk.header_block(number)[at..at + 4].to_vec();
                disk.put(disk.header(number + 2), at, &pointer);
            }
            if !is_deleted {
                disk.seal_at(disk.header(number + 2), 510);
            }
        }
        let sandbox = Sandbox::with_disk(&disk.0);
        if is_deleted {
            sandbox.run("SELECT disk\nEXTRACT /DELETED B.DAT out").status(3);
            let damage = sandbox.manifest("out")[0]["damage"].to_string();
            let (named, _) = damage.split_once("reused by further files").expect(&damage);
            assert_eq!(named.matches("reused by").count(), 64, "{damage}");
        } else {
            let ran = sandbox.run("SELECT disk\nANALYZE/DISK").status(3);
            assert_eq!(ran.out.matches("MULTALLOC").count(), 2 * 100);
        }
    }
}

#[test]
fn show_block_names_16_files() {
    let files: Vec<_> = (0..20).map(|n| NewFile::binary(&format!("F{n}.DAT;1"), "x")).collect();
    let mut disk = Disk::of_files(200, &files);
    let lbn = disk.data(10);
    for number in 11..30 {
        disk.patch(number, 202, &[lbn as u8, 0]);
    }
    let ran = Sandbox::with_disk(&disk.0).run(&format!("SELECT disk\nSHOW BLOCK {lbn}"));
    assert_eq!(ran.out.matches(".DAT;1").count(), 16);
}

#[test]
fn rebuild_keeps_a_lone_file_number_up_to_1048576() {
    for (high, is_renumbered) in [(0x0F, false), (0x10, true)] {
        let mut disk = Disk::of_files(200, &[NewFile::text("A.TXT;1", "a")]);
        let (header, data) = (disk.header(10), disk.data(10));
        disk.patch(10, 13, &[high]);
        for lbn in (0..200).filter(|&lbn| lbn != header && lbn != data) {
            disk.block(lbn).fill(0);
        }
        let ran =
            Sandbox::with_disk(&disk.0).run("SELECT disk /SCAN\nREBUILD new").ends_by_itself();
        assert_eq!(ran.out.contains("NEWFID"), is_renumbered, "{ran:?}");
    }
}
