use diskblock::ods2::{Characteristics, Layout, Level, NewFile};
use diskblock::vms::Uic;

use crate::support::Sandbox;
use crate::support::office::*;
use crate::support::volumes::{Disk, noise};

fn undelete(disk: &Disk, command: &str) -> (Sandbox, crate::support::Ran) {
    let sandbox = Sandbox::with_disk(&disk.0);
    let ran = sandbox.run(&format!("SELECT disk /WRITE\n{command}"));
    sandbox.run("SELECT disk\nANALYZE/DISK").ok();
    sandbox.verify("disk");
    (sandbox, ran)
}

#[test]
fn the_quota_is_charged_with_the_rest() {
    let (sandbox, ran) = undelete(&office(Level::Two), "UNDELETE /FID=22");
    ran.ok().says("[TOP]GONE.DAT;1 is back as (22,1,0)");
    let disk = Disk(sandbox.read("disk"));
    assert_eq!(
        (disk.word(disk.data(QUOTA), 72), &data_files(&sandbox)[&22]),
        (597 + 4 + 1, &noise(99, 2000))
    );
}

#[test]
fn every_header_of_a_chain_and_the_directories_above_come_back() {
    let disk = Disk::build(900, &Layout::default(), |volume| {
        let outer = volume.directory(volume.root(), "A", Uic(1)).unwrap();
        let inner = volume.directory(outer, "B", Uic(1)).unwrap();
        let file = volume
            .file(
                inner,
                &NewFile { fragmented: true, ..NewFile::binary("X.DAT;3", noise(1, 200 * 512)) },
            )
            .unwrap();
        for id in [file, inner, outer] {
            volume.delete(id).unwrap();
        }
    });
    let (sandbox, ran) = undelete(&disk, "UNDELETE X.DAT");
    ran.ok()
        .says("[000000]A.DIR;1 is back")
        .says("[A]B.DIR;1 is back")
        .says("[A.B]X.DAT;3 is back");
    assert!(data_files(&sandbox)[&12] == noise(1, 200 * 512));
}

#[test]
fn a_name_in_use_gets_another_and_a_new_directory_of_the_old_name_serves() {
    let disk = Disk::build(200, &Layout::default(), |volume| {
        let old = volume.directory(volume.root(), "A", Uic(1)).unwrap();
        let file = volume.file(old, &NewFile::text("X.TXT;1", "old")).unwrap();
        for id in [file, old] {
            volume.delete(id).unwrap();
        }
        let new = volume.directory(volume.root(), "A", Uic(1)).unwrap();
        for name in ["X.TXT;1", "X.TXT;4"] {
            volume.file(new, &NewFile::text(name, "new")).unwrap();
        }
    });
    undelete(&disk, "UNDELETE X.TXT\nTYPE [A]X_11.TXT;1")
        .1
        .ok()
        .says("[A]X.TXT;1 is back as [A]X_11.TXT;1")
        .says("old\n")
        .never_says("A.DIR");
}

#[test]
fn a_file_whose_directory_is_gone_goes_to_syslost() {
    let mut disk = office(Level::Two);
    disk.put(disk.header(GONE), 66, &[ALPHA as u8]);
    undelete(&disk, "UNDELETE GONE")
        .1
        .ok()
        .says("[LOST_13]GONE.DAT;1 is back as [SYSLOST]GONE.DAT;1");
}

#[test]
fn a_file_whose_blocks_are_in_use_is_refused_while_the_others_come_back() {
    let mut disk = Disk::build(200, &Layout::default(), |volume| {
        let files = [
            ("LIVE.DAT;1", 0),
            ("REUSED.DAT;1", 0),
            ("ERASED.DAT;1", 0x2_0000),
            ("WHOLE.DAT;1", 0),
        ]
        .map(|(name, bits)| {
            volume
                .file(
                    volume.root(),
                    &NewFile {
                        characteristics: Characteristics::from_bits_retain(bits),
                        ..NewFile::binary(name, noise(1, 2048))
                    },
                )
                .unwrap()
        });
        for &id in &files[1..] {
            volume.delete(id).unwrap();
        }
    });
    let shifted = disk.data(10) as u16 + 2;
    disk.put(disk.header(11), 202, &shifted.to_le_bytes());
    let (sandbox, ran) = undelete(&disk, "UNDELETE /LIST");
    let listing = "FID: 11        partly reused  [000000]REUSED.DAT;1\n    VBN 1 to 2: reused by [000000]LIVE.DAT;1\nFID: 12        erased         [000000]ERASED.DAT;1\nFID: 13        whole          [000000]WHOLE.DAT;1\n";
    assert!(ran.ok().out == listing && sandbox.read("disk") == disk.0);
    undelete(&disk, "UNDELETE *.*")
        .1
        .fails("VBN 1 to 2: reused by [000000]LIVE.DAT;1")
        .warns("COPY_FILE /FID=(11,1,0)")
        .warns("2 of 3")
        .says("WHOLE.DAT;1 is back");
    sandbox
        .run("SELECT disk\nCOPY /FID=(11,1,0) /NOCONFIRM")
        .status(3)
        .warns("reused by [000000]LIVE.DAT;1");
}

#[test]
fn of_two_deleted_files_on_the_same_blocks_the_newer_comes_back() {
    let mut disk = Disk::build(200, &Layout::default(), |volume| {
        let older = NewFile::binary("OLDER.DAT;1", noise(1, 1024));
        let newer = NewFile {
            revised: diskblock::vms::VmsTime(older.revised.0 + 1),
            ..NewFile::binary("NEWER.DAT;1", noise(2, 1024))
        };
        [newer, older]
            .map(|file| volume.file(volume.root(), &file).unwrap())
            .into_iter()
            .for_each(|id| volume.delete(id).unwrap());
    });
    let same = disk.data(10) as u16;
    disk.put(disk.header(11), 202, &same.to_le_bytes());
    undelete(&disk, "UNDELETE *.DAT")
        .1
        .fails("OLDER.DAT;1 cannot be undeleted")
        .says("NEWER.DAT;1 is back");
    undelete(&disk, "UNDELETE OLDER.DAT")
        .1
        .status(3)
        .warns("reused by [000000]NEWER.DAT;1, itself deleted since");
}

#[test]
fn a_file_with_a_missing_extension_or_a_wild_map_is_refused() {
    let mut disk = office(Level::Two);
    disk.put(disk.header(GONE), 14, &[LONG as u8 + 1, 0, 1, 0]);
    undelete(&disk, "UNDELETE GONE").1.fails("extension header (18,1,0) is gone");
    let mut disk = office(Level::Two);
    disk.put(disk.header(GONE), 201, &[0x45]);
    undelete(&disk, "UNDELETE GONE").1.fails("it is incomplete");
}

#[test]
fn undelete_needs_to_be_told_what_and_to_find_it() {
    undelete(&office(Level::Two), "UNDELETE").1.fails("needs a file specification");
    undelete(&office(Level::Two), "UNDELETE ALPHA.DAT").1.fails("No deleted file matches");
}

#[test]
fn without_room_for_the_entry_nothing_is_written() {
    let mut disk = Disk::build(30, &Layout::default(), |volume| {
        let directory = volume.directory(volume.root(), "A", Uic(1)).unwrap();
        let file = volume.file(directory, &NewFile::binary("X.DAT;1", noise(1, 5 * 512))).unwrap();
        for id in [file, directory] {
            volume.delete(id).unwrap();
        }
    });
    // The file takes in the block that its directory had.
    disk.put(disk.header(11), 200, &[5, 0x40, 24, 0]);
    let (sandbox, ran) = undelete(&disk, "UNDELETE X.DAT");
    ran.fails("E-NOROOM");
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn nothing_is_written_through_a_bitmap_whose_map_has_strayed() {
    let sound = office(Level::Two);
    for (target, is_sealed) in [(sound.data(ALPHA), true), (sound.header(ALPHA), false)] {
        let (mut disk, first) = (sound.clone(), target - 1);
        let header = disk.header(2);
        disk.put(header, 202, &(first as u16).to_le_bytes());
        if is_sealed {
            disk.seal_at(header, 510);
        }
        disk.block(target).fill(0xFF);
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox
            .run("SELECT disk /WRITE\nUNDELETE /FID=22")
            .fails(&format!("LBN {target} of disk belongs to more"));
        assert!(sandbox.read("disk") == disk.0);
    }
}
