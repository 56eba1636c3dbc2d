//! SELECT /SCAN.

use diskblock::ods2::{Layout, Level, NewFile, VolumeBuilder};
use diskblock::vms::{Uic, VmsTime};

use crate::extract::tree;
use crate::support::Sandbox;
use crate::support::office::*;
use crate::support::volumes::{Disk, demo, noise};

const YEAR: i64 = 365 * 86_400 * 10_000_000;

/// Zeroes every home block and both index headers.
fn beheaded(mut disk: Disk) -> Disk {
    let (index, cluster) = (disk.header(1), disk.cluster());
    for lbn in (1..=3 * cluster).chain([index]) {
        disk.block(lbn).fill(0);
    }
    disk
}

fn listed(disk: &Disk, qualifiers: &str) -> Vec<String> {
    Sandbox::with_disk(&disk.0)
        .run(&format!("SELECT disk /SCAN\nDIRECTORY {qualifiers}"))
        .ok()
        .into_paths()
}

#[test]
fn a_sound_volume_lists_the_same_either_way() {
    let sandbox = Sandbox::with_disk(&office(Level::Two).0);
    assert_eq!(
        sandbox.run("SELECT disk /SCAN\nDIRECTORY /JSON /FULL").out.split_once("\n{").unwrap().1,
        &sandbox.run("SELECT disk\nDIRECTORY /JSON /FULL").out[1..]
    );
    sandbox
        .run("SELECT disk /SCAN\nREAD /FID=22\nSET WRITE")
        .fails("never written")
        .says("[TOP]GONE.DAT;1");
}

#[test]
fn deep_paths_and_extension_headers_come_back_without_any_structure() {
    let mut directories = vec![4];
    let mut disk = Disk::build(1500, &Layout { cluster: 3, ..Layout::default() }, |volume| {
        let mut parent = volume.root();
        for level in 1..=12 {
            parent = volume.directory(parent, &format!("L{level}"), Uic(1)).unwrap();
            directories.push(parent.number);
            volume
                .file(
                    parent,
                    &NewFile {
                        fragmented: true,
                        ..NewFile::binary(
                            "F.DAT;1",
                            noise(level, if level == 9 { 300 * 512 } else { 700 }),
                        )
                    },
                )
                .unwrap();
        }
    });
    for lbn in directories.iter().map(|&directory| disk.data(directory)).collect::<Vec<_>>() {
        disk.block(lbn).fill(0);
    }
    let disk = beheaded(disk);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run("SELECT disk /SCAN\nEXTRACT /BINARY *.* out")
        .ok()
        .says("12 whole, 0 partial, 0 failed");
    for level in 1..=12 {
        let folders: String = (1..=level).map(|level| format!("L{level}/")).collect();
        assert!(
            sandbox.read(&format!("out/{folders}F.DAT"))
                == noise(level, if level == 9 { 300 * 512 } else { 700 }),
            "{level}"
        );
    }
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn a_directory_without_a_header_is_named_from_its_parent_or_else_as_lost() {
    let mut disk = office(Level::Two);
    let (sub, top_data, alpha) = (disk.header(SUB), disk.data(TOP), disk.header(ALPHA));
    for lbn in [sub, alpha] {
        disk.block(lbn).fill(0);
    }
    assert_eq!(listed(&beheaded(disk.clone()), "DEEP"), ["[TOP.SUB]DEEP.DAT;1"]);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk /SCAN")
        .ok()
        .warns("[TOP]ALPHA.DAT;1 is listed in its directory, but header (13,1,0) is gone");
    disk.block(top_data).fill(0);
    assert_eq!(listed(&beheaded(disk), "DEEP"), ["[LOST_12]DEEP.DAT;1"]);
}

#[test]
fn stale_copies_of_headers_lose_to_the_real_ones() {
    let mut disk = office(Level::Two);
    for (number, spare) in [(ALPHA, 1900), (LONG + 1, 1910)] {
        let real = disk.header(number);
        disk.0.copy_within(real * 512..(real + 1) * 512, spare * 512);
        disk.put(spare, 202, &[0, 0]);
        disk.put(spare, 100, &[0]);
        disk.seal_at(spare, 510);
    }
    for disk in [disk.clone(), beheaded(disk)] {
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.run("SELECT disk /SCAN\nEXTRACT *.DAT out").ok().says("I-STALE").says("6 whole");
        assert!(
            sandbox.read("out/TOP/ALPHA.DAT") == contents("ALPHA.DAT;1")
                && sandbox.read("out/TOP/LONG.DAT") == contents("LONG.DAT;1")
        );
    }
}

/// Forty files in [OLD.SUB], then an INITIALIZE a year later and three new files in [NEW].
fn initialised_again(new_layout: Layout) -> Disk {
    let old = Disk::build(1200, &Layout { headers: 80, ..Layout::default() }, |volume| {
        for index in 0..10 {
            volume
                .file(volume.root(), &NewFile::binary(&format!("EARLY{index}.DAT;1"), ""))
                .unwrap();
        }
        let outer = volume.directory(volume.root(), "OLD", Uic(1)).unwrap();
        let inner = volume.directory(outer, "SUB", Uic(1)).unwrap();
        for index in 0..40 {
            volume
                .file(
                    inner,
                    &NewFile {
                        fragmented: index == 39,
                        ..NewFile::binary(
                            &format!("F{index}.DAT;1"),
                            noise(index, if index == 39 { 90 * 512 } else { 1500 }),
                        )
                    },
                )
                .unwrap();
        }
    });
    let created = VmsTime(Layout::default().created.0 + YEAR);
    old.initialized(&Layout { created, ..new_layout }, |volume: &mut VolumeBuilder| {
        let directory = volume.directory(volume.root(), "NEW", Uic(1)).unwrap();
        for index in 0..3 {
            volume
                .file(
                    directory,
                    &NewFile {
                        created: VmsTime(created.0 + 1),
                        ..NewFile::binary(&format!("N{index}.DAT;1"), noise(100 + index, 4 * 512))
                    },
                )
                .unwrap();
        }
    })
}

#[test]
fn after_an_initialize_every_surviving_file_comes_back_and_overwritten_ones_are_flagged() {
    // The new index file covers the old headers without clearing them, and the new files lie on old data.
    let disk = initialised_again(Layout { headers: 80, ..Layout::default() });
    let sandbox = Sandbox::with_disk(&disk.0);
    let ran = sandbox.run("SELECT disk /SCAN\nDIRECTORY F0\nEXTRACT /BINARY *.* out").status(3);
    ran.says("[OLD.SUB]F0.DAT;1  (earlier volume)\n    VBN 1 to 3: reused by [NEW]N0.DAT;1")
        .warns("[OLD.SUB]F3.DAT;1 is incomplete");
    for index in 0..40 {
        let row = sandbox
            .manifest("out")
            .into_iter()
            .find(|row| row["path"] == format!("[OLD.SUB]F{index}.DAT;1"))
            .unwrap();
        let is_intact = sandbox.read(&format!("out/OLD/SUB/F{index}.DAT"))
            == noise(index, if index == 39 { 90 * 512 } else { 1500 });
        assert_eq!((is_intact, row["outcome"] == "whole"), (index > 3, index > 3), "F{index}");
    }
    assert!(sandbox.read("out/NEW/N2.DAT") == noise(102, 4 * 512));
}

#[test]
fn both_generations_of_one_fid_are_offered_each_under_its_own_path() {
    // The new volume has its headers further in, as VMS places them, and has lost its own index header.
    let (old, created) = (office(Level::Two), VmsTime(Layout::default().created.0 + YEAR));
    let mut disk = Disk([old.0.clone(), vec![0; 500 * 512]].concat());
    let new = Disk::build(2500, &Layout { created, ..Layout::default() }, |volume| {
        volume
            .file(volume.root(), &NewFile { created, ..NewFile::binary("FILLER.;1", "") })
            .unwrap();
        let top = volume.directory(volume.root(), "NEW", Uic(1)).unwrap();
        volume.directory(top, "INNER", Uic(1)).unwrap();
        volume.file(top, &NewFile { created, ..NewFile::binary("ALPHA.DAT;1", "") }).unwrap();
    });
    disk.0[..6 * 512].fill(0);
    disk.0[2100 * 512..2112 * 512].copy_from_slice(&new.0[6 * 512..18 * 512]);
    assert_eq!(
        listed(&disk, "/FID=13"),
        ["[NEW]ALPHA.DAT;1", "[TOP]ALPHA.DAT;1  (earlier volume)"]
    );
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run("SELECT disk /SCAN\nREAD /FID=13\nEXTRACT *.DAT out")
        .says(&format!("Another header with this file number is at LBN {}", old.header(ALPHA)));
    assert!(
        sandbox.read("out/TOP/LONG.DAT") == contents("LONG.DAT;1")
            && sandbox.has("out/NEW/ALPHA.DAT")
    );
}

#[test]
fn the_files_of_an_image_stored_on_the_volume_stay_out() {
    let holding = |image: &Disk, fragmented| {
        Disk::build(2400, &Layout::default(), |volume| {
            let directory = volume.directory(volume.root(), "IMAGES", Uic(1)).unwrap();
            volume
                .file(
                    directory,
                    &NewFile { fragmented, ..NewFile::binary("LAB.DSK;1", image.0.clone()) },
                )
                .unwrap();
            volume.file(directory, &NewFile::text("NOTE.TXT;1", "outer")).unwrap();
        })
    };
    for (image, fragmented) in [(demo(), false), (demo(), true), (beheaded(demo()), false)] {
        for disk in [holding(&image, fragmented), beheaded(holding(&image, fragmented))] {
            let sandbox = Sandbox::with_disk(&disk.0);
            sandbox
                .run("SELECT disk /SCAN\nEXTRACT *.* out")
                .ok()
                .says("[IMAGES]LAB.DSK;1 holds a disk image");
            assert_eq!(tree(&sandbox, "out"), ["IMAGES/LAB.DSK", "IMAGES/NOTE.TXT"]);
            assert!(sandbox.read("out/IMAGES/LAB.DSK") == image.0);
        }
    }
}

#[test]
fn random_data_holds_no_headers() {
    Sandbox::with_disk(&noise(5, 40_000 * 512)).run("SELECT disk /SCAN").ok().warns("W-NOHEADERS");
}

#[test]
fn a_new_file_does_not_stand_in_for_an_earlier_one_of_the_same_fid() {
    let old = Disk::build(1200, &Layout { headers: 80, ..Layout::default() }, |volume| {
        let file = |index| NewFile::binary(&format!("F{index}.DAT;1"), "old");
        let early: Vec<_> =
            (0..30).map(|n| volume.file(volume.root(), &file(n)).unwrap()).collect();
        let directory = volume.directory(volume.root(), "OLD", Uic(1)).unwrap();
        volume.alias(directory, "FIRST.DAT;1", early[0]).unwrap();
    });
    let created = Layout::default().created.0 + YEAR;
    let layout = Layout { headers: 16, created: VmsTime(created), ..Layout::default() };
    let disk = old.initialized(&layout, |volume| {
        volume.file(volume.root(), &NewFile::binary("NEW.DAT;1", "")).unwrap();
    });
    Sandbox::with_disk(&disk.0).run("SELECT disk /SCAN").warns("[OLD]FIRST.DAT;1");
}
