//! What VMS does, however odd, is no fault.

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::vms::Uic;

use super::faults::{remove_entry, repaired};
use super::findings;
use crate::support::Sandbox;
use crate::support::system::system_disk;
use crate::support::volumes::Disk;

#[track_caller]
fn is_sound(disk: &Disk) -> Sandbox {
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_eq!(
        sandbox
            .run("SELECT disk /WRITE\nANALYZE/DISK /READ_CHECK /REPAIR")
            .ok()
            .says("I-SOUND")
            .err,
        ""
    );
    assert!(sandbox.read("disk") == disk.0);
    sandbox
}

/// An ODS-5 volume whose [A] holds `names`, and the deleted Z.TXT.
fn with_names(names: &[&str]) -> Disk {
    Disk::build(200, &Layout { level: Level::Five, headers: 40, ..Layout::default() }, |volume| {
        let directory = volume.directory(volume.root(), "A", Uic(0)).unwrap();
        for name in names {
            volume.file(directory, &NewFile::text(name, name)).unwrap();
        }
        let gone = volume.file(directory, &NewFile::text("Z.TXT;1", "z")).unwrap();
        volume.delete(gone).unwrap();
    })
}

/// The entries of [A] as they are stored, with their version limits.
fn stored(sandbox: &Sandbox) -> Vec<(String, u64)> {
    let lbn = Disk(sandbox.read("disk")).data(10);
    let block =
        sandbox.run(&format!("SELECT disk\nDUMP /DIRECTORY /JSON /BLOCK={lbn}")).rows().remove(0);
    let entry = |entry: &serde_json::Value| {
        (entry["name"].as_str().unwrap().to_owned(), entry["version_limit"].as_u64().unwrap())
    };
    block["entries"].as_array().unwrap().iter().map(entry).collect()
}

fn stored_names(sandbox: &Sandbox) -> String {
    stored(sandbox).into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_system_disk_is_sound() {
    is_sound(&system_disk());
}

#[test]
fn names_are_in_the_order_of_alpha_v8_4() {
    let names = ["中", "ÿ", "Ā", "é中", "É2", "é", "~", "_", "^", "z", "f", "E", "a中"]
        .map(|stem| format!("{stem}.t;1"));
    let sandbox = is_sound(&with_names(&names.each_ref().map(String::as_str)));
    assert_eq!(
        stored_names(&sandbox).replace(".t;1", ""),
        "a^U4E2D E f z ^^ _ ~ é É2 é^U4E2D ^U0100 ^FF ^U4E2D"
    );
}

#[test]
fn letters_beyond_latin_1_may_come_in_any_order_and_are_left_in_it() {
    let mut disk = with_names(&["α.t;1", "Ω.t;1"]);
    let block = disk.data_block(10);
    let size = usize::from(block[0]) + 2;
    block[..2 * size].rotate_left(size);
    let sandbox = is_sound(&disk);
    sandbox.run("SELECT disk /WRITE\nUNDELETE Z.TXT").ok();
    assert_eq!(stored_names(&sandbox), "Z.TXT;1 ^U03A9.t;1 ^U03B1.t;1");
}

#[test]
fn a_rewrite_keeps_case_variants_apart_and_obeys_the_version_limit() {
    let mut disk = with_names(&["makefile.;2", "Makefile.;1", "Makefile.;3", "makefile.;1"]);
    disk.patch(10, 50, &[5]);
    let sandbox = is_sound(&disk);
    sandbox.run("SELECT disk /WRITE\nUNDELETE Z.TXT\nANALYZE/DISK").ok();
    assert_eq!(stored_names(&sandbox), "Makefile.;3 Makefile.;1 makefile.;2 makefile.;1 Z.TXT;1");
    assert_eq!(stored(&sandbox)[4].1, 5);
    assert_eq!(
        sandbox.run("SELECT disk\nDIRECTORY MAKEFILE.;0").paths(),
        ["[A]makefile.;2", "[A]Makefile.;3"]
    );
    sandbox.run("SELECT disk\nCOPY \"Makefile.\" copy").ok();
    assert!(sandbox.read("copy").ends_with(b"Makefile.;3\0"));
}

/// File 11 is [A]one.txt and [000000]two.txt, and file 12 is deleted.
fn with_hard_links() -> Disk {
    let mut disk =
        Disk::build(200, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
            let directory = volume.directory(volume.root(), "A", Uic(0)).unwrap();
            let file = volume.file(directory, &NewFile::text("one.txt;1", "1")).unwrap();
            volume.alias(volume.root(), "two.txt;1", file).unwrap();
            let gone = volume.file(directory, &NewFile::text("gone.txt;1", "g")).unwrap();
            volume.delete(gone).unwrap();
        });
    for lbn in [1, 2] {
        disk.put(lbn, 42, &[0x40]);
        disk.seal_at(lbn, 58);
        disk.seal_at(lbn, 510);
    }
    for number in 1..=11 {
        disk.patch(number, 74, &[if number == 11 { 2 } else { 1 }]);
    }
    disk.put(disk.header(12), 74, &[3]);
    disk
}

fn link_count(sandbox: &Sandbox, number: u32) -> usize {
    let disk = Disk(sandbox.read("disk"));
    disk.word(disk.header(number), 74)
}

#[test]
fn a_hard_link_whose_first_name_was_removed_is_sound() {
    let mut disk = with_hard_links();
    remove_entry(&mut disk, 10, "one.txt");
    disk.patch(11, 66, &[0xFF, 0xFF, 0, 0, 0, 0xFF, 0, 0, 1]);
    is_sound(&disk).run("SELECT disk\nDIRECTORY /FID=11").says("[000000]two.txt;1");
}

#[test]
fn link_counts_are_checked_and_kept_right() {
    let sandbox = is_sound(&with_hard_links());
    sandbox.run("SELECT disk /WRITE\nUNDELETE gone.txt\nANALYZE/DISK").ok();
    assert_eq!(link_count(&sandbox, 12), 1);

    let mut disk = with_hard_links();
    disk.patch(11, 74, &[5]);
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_eq!(
        findings(&sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok()),
        ["LINKCOUNT"]
    );
    assert_eq!(link_count(&sandbox, 11), 2);

    remove_entry(&mut disk, 10, "one.txt");
    remove_entry(&mut disk, 4, "two.txt");
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok().says("now sound");
    assert_eq!([11, 13].map(|number| link_count(&sandbox, number)), [1, 1]);
}

#[test]
fn access_and_attribute_dates_may_not_lie_in_the_future() {
    let mut disk = with_names(&["a.t;1"]);
    for at in [80 + 36, 80 + 44] {
        disk.patch(11, at, &[0, 0, 0, 0, 0, 0, 0x80, 0x01]);
    }
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_eq!(
        findings(&sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok()),
        ["FUTACCDAT", "FUTATTDAT"]
    );
    is_sound(&Disk(sandbox.read("disk")));
}

#[test]
fn file_number_65536_may_be_marked_in_use() {
    let mut disk = Disk::build(200, &Layout { maximum_files: 70_000, ..Layout::default() }, |_| {});
    disk.toggle_slot(65_536);
    is_sound(&disk);
    disk.toggle_slot(65_537);
    repaired(&disk);
}

#[test]
fn a_volume_of_vms_v1_has_no_back_links_and_no_checksum_in_its_control_block() {
    let mut disk = Disk::build(200, &Layout::default(), |volume| {
        let directory = volume.directory(volume.root(), "DUNGEON", Uic(0)).unwrap();
        volume.file(directory, &NewFile::text("DUNGEON.DOC;1", "west")).unwrap();
    });
    for lbn in (1..=11).map(|number| disk.header(number)).chain([3]).collect::<Vec<_>>() {
        disk.block(lbn).copy_within(80..200, 76);
        disk.put(lbn, 0, &[38]);
        disk.put(lbn, 66, &[0; 6]);
        disk.seal_at(lbn, 510);
    }
    disk.put(disk.data(2), 510, &[0, 0]);
    is_sound(&disk)
        .run("SELECT disk\nDIRECTORY *.DOC\nREAD /FID=11")
        .ok()
        .says("[DUNGEON]DUNGEON.DOC;1")
        .never_says("LOST");
}

#[test]
fn the_template_in_the_free_slots_of_a_cd_is_no_deleted_file() {
    let mut disk = Disk::build(200, &Layout::default(), |volume| {
        volume.file(volume.root(), &NewFile::text(".;1", "")).unwrap();
        volume.delete("(10,1,0)".parse().unwrap()).unwrap();
    });
    disk.patch(10, 82, b" ");
    let sandbox = is_sound(&disk);
    for select in ["disk", "disk /SCAN"] {
        sandbox.run(&format!("SELECT {select}\nDIRECTORY /DELETED")).ok().says("NOFILES");
    }
}

#[test]
fn case_variants_may_come_in_either_order_but_not_interleaved() {
    let mut disk = with_names(&["A.T;1", "a.t;1"]);
    disk.data_block(10)[..36].rotate_left(18);
    is_sound(&disk);
    let mut disk = with_names(&["A.T;2", "a.t;1", "b.t;1"]);
    let (lbn, name) = disk.find_entry(10, "b.t");
    disk.put(lbn, name, b"A.T");
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_eq!(
        findings(&sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok()),
        ["BAD_NAMEORDER"]
    );
    assert_eq!(stored_names(&sandbox), "A.T;2 A.T;1 a.t;1");
}
