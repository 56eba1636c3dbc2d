//! ODS-5 in every command.

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::vms::Uic;

use crate::extract::tree;
use crate::support::Sandbox;
use crate::support::office::{data_files, intact_files, office};
use crate::support::volumes::Disk;

fn long_name() -> String {
    "n".repeat(232) + ".txt"
}

fn volume() -> Disk {
    Disk::build(400, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
        let directory = volume.directory(volume.root(), "My Files.d", Uic(1)).unwrap();
        for name in ["résumé v1.2.txt", "Ωmega.txt", "apple.txt", "Banana.txt", &long_name()] {
            volume.file(directory, &NewFile::text(&format!("{name};1"), "text")).unwrap();
        }
        let gone = volume.file(directory, &NewFile::text("Ωld one.txt;2", "old")).unwrap();
        volume.delete(gone).unwrap();
    })
}

#[test]
fn names_are_stored_as_the_format_describes() {
    let mut disk = volume();
    let [latin, wide, long] = [11, 12, 15].map(|number| disk.header(number));
    assert_eq!(
        (&disk.block(latin).to_vec()[80..82], &disk.block(latin)[156..173]),
        (&[1, 17][..], &b"r\xE9sum\xE9 v1.2.txt;1"[..])
    );
    assert_eq!(
        (&disk.block(wide).to_vec()[80..82], &disk.block(wide)[156..160]),
        (&[3, 22][..], &b"\xA9\x03m\0"[..])
    );
    assert_eq!(disk.block(long)[1], 197);
    assert!(disk.find_entry(10, "apple") < disk.find_entry(10, "Banana"));
}

#[test]
fn names_are_shown_and_typed_with_escapes_and_extracted_as_utf_8() {
    let sandbox = Sandbox::with_disk(&volume().0);
    let ran = sandbox.run("SELECT disk\nDIRECTORY [my^_files^.d]R*.TXT\nDIRECTORY ^U03A9*\nSEARCH /HEADER=RÉSUMÉ^_V1^.2.TXT\nTYPE ωmega\nEXTRACT *.* out\nANALYZE/DISK").ok();
    assert_eq!(
        ran.paths(),
        [
            "[My^_Files^.d]résumé^_v1^.2.txt;1",
            "[My^_Files^.d]^U03A9mega.txt;1",
            "[My^_Files^.d]^U03A9ld^_one.txt;2  (deleted)"
        ]
    );
    ran.says("Filename: résumé^_v1^.2.txt;1").says("text\n");
    assert_eq!(
        tree(&sandbox, "out"),
        ["Banana.txt", "apple.txt", &long_name(), "résumé v1.2.txt", "Ωmega.txt"]
            .map(|name| format!("My Files.d/{name}"))
    );
}

#[test]
fn a_level_5_header_is_dumped_and_edited_by_its_own_layout() {
    let ran = Sandbox::with_disk(&volume().0).run("SELECT disk\nREAD /FID=12\nDUMP /AUTO\nEXAMINE CREDATE\nDEPOSIT FILENAME \"x y.z;1\"\nEXAMINE NAMELEN").ok();
    ran.says("File name type:                       UCS-2")
        .says("Last access date:")
        .says("FI5$Q_CREDATE at byte 84")
        .says("(%X051): 7\n");
}

#[test]
fn undelete_repair_and_scan_keep_the_names() {
    let mut disk = volume();
    let script = "SELECT disk /WRITE\nUNDELETE *.*\nANALYZE/DISK\nSELECT disk /SCAN\nTYPE [my^_files^.d]^U03A9ld^_one.txt";
    Sandbox::with_disk(&disk.0).run(script).ok().says("old\n");
    let lbn = disk.data(10);
    disk.block(lbn).fill(0);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok();
    assert!(sandbox.read("disk") == volume().0);
}

#[test]
fn extension_headers_and_a_hundred_levels_work_at_level_5() {
    let sandbox = Sandbox::with_disk(&office(Level::Five).0);
    sandbox
        .run("SELECT disk\nANALYZE/DISK\nSELECT disk /SCAN\nEXTRACT *.DAT out")
        .ok()
        .says("6 whole");
    assert!(data_files(&sandbox) == intact_files());
    let deep = Disk::build(600, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
        let deepest = (0..100).fold(volume.root(), |parent, _| {
            volume.directory(parent, &"d".repeat(39), Uic(1)).unwrap()
        });
        volume.file(deepest, &NewFile::text("x.txt;1", "deep")).unwrap();
    });
    let sandbox = Sandbox::with_disk(&deep.0);
    sandbox
        .run("SELECT disk\nDIRECTORY x\nEXTRACT *.* out")
        .ok()
        .says(&format!("[{}]x.txt;1", vec!["d".repeat(39); 100].join(".")))
        .says("1 whole");
}

#[test]
fn a_level_2_header_on_a_level_5_volume_is_read_by_its_own_level() {
    let (mut disk, plain) = (office(Level::Five), office(Level::Two));
    let lbn = disk.header(13);
    disk.block(lbn).copy_from_slice(&plain.0[lbn * 512..][..512]);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nDIRECTORY /FID=13\nANALYZE/DISK")
        .ok()
        .says("[TOP]ALPHA.DAT;1");
}
