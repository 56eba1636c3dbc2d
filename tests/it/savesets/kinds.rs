//! The kinds of set that BACKUP writes, and the places where they lie.

use std::sync::Arc;

use diskblock::catalog::Catalog;
use diskblock::device::{BlockDevice, Lbn, MemoryDevice};
use diskblock::ods2::{Characteristics, NewFile};
use diskblock::saveset::{SetWriter, length_at};

use super::sets::*;
use crate::support::Sandbox;
use crate::support::volumes::{Disk, demo, noise, seal};

fn hello() -> NewFile {
    NewFile::text("HELLO.TXT;1", "Hello\nthere")
}

#[test]
fn the_file_verbs_and_the_block_commands_work_on_a_set() {
    let sandbox = Sandbox::with_disk(&set_of(&options("S.BCK", 4), &[hello()]));
    let ran = sandbox.run(
        "SELECT disk\nDIRECTORY\nTYPE [A]HELLO.TXT\nREAD 0\nEXAMINE /WORD 0\nSEARCH /STRING=there",
    );
    ran.ok().says("[A]HELLO.TXT;1").says("Hello\nthere\n").says("256").never_says("home block");
    sandbox.run("SELECT disk\nSELECT /FILE HELLO.TXT\nREAD 1\nDUMP /ASCII").ok().says("Hello");
    let shown = &sandbox.run("SELECT disk\nSHOW /JSON").ok().rows()[0];
    assert_eq!(
        (&shown["kind"], &shown["save_sets"][0]["block_size"]),
        (&"save set".into(), &2048.into())
    );
    for command in ["UNDELETE *.*", "ANALYZE /REPAIR", "READ /FID=11", "SHOW MAP"] {
        sandbox.run(&format!("SELECT disk /DRAFT\n{command}")).fails("is a save set");
    }
}

#[test]
fn a_set_is_opened_on_a_volume_and_inside_another_set() {
    let inner = set_of(&options("INNER.BCK", 4), &[hello()]);
    let outer = set_of(&options("OUTER.BCK", 4), &[NewFile::binary("INNER.BCK;1", inner.clone())]);
    let fragmented = NewFile { fragmented: true, ..NewFile::binary("OUTER.BCK;1", outer) };
    let sandbox = Sandbox::with_disk(
        &Disk::of_files(1000, &[fragmented, NewFile::binary("OTHER.SAV;1", inner), hello()]).0,
    );
    let script = "SELECT disk\nSELECT /SAVE_SET OUTER.BCK\nSELECT /SAVE_SET [A]INNER.BCK\nTYPE [A]HELLO.TXT\nSELECT /SAVE_SET OTHER.SAV\nSHOW";
    sandbox.run(script).ok().says("Hello\nthere").says("[000000]OTHER.SAV;1");
    sandbox.run("SELECT disk\nEXTRACT *.* out").ok().says("2 save sets");
    sandbox.run("SELECT disk\nSELECT /SAVE_SET HELLO.TXT").fails("no block of a save set");
    sandbox.run("SELECT disk\nSELECT /SAVE_SET OUTER.BCK\nSET WRITE").fails("cannot be written");
    sandbox.run("SELECT disk\nSELECT /SAVE_SET OUTER.BCK\nSAVE /BLOCKS disk").status(1);
    sandbox.run("SELECT disk /S").ok().says("Found on disk");

    let outer = Catalog::open(sandbox.path("disk")).unwrap().open_save_set("OUTER.BCK").unwrap();
    assert_eq!(
        outer.open_save_set("INNER.BCK").unwrap().read_to_string("HELLO.TXT").unwrap(),
        "Hello\nthere\n"
    );
}

#[test]
fn a_disk_without_a_home_block_is_not_taken_for_a_set_that_is_on_it() {
    let set = set_of(&options("S.BCK", 4), &files(&[9000]));
    let mut disk = Disk::of_files(1000, &[NewFile::binary("S.BCK;1", set.clone())]).0;
    disk[512..2048].fill(0);
    let sandbox = Sandbox::with_disk(&disk);
    sandbox.run("SELECT disk").ok().warns("cannot be mapped");
    sandbox.run("SELECT /SAVE_SET disk\nDIRECTORY").says("[A]F0.DAT;1");

    let start = disk.chunks(512).position(|block| block == &set[..512]).unwrap() as u64;
    let device: Arc<dyn BlockDevice> = Arc::new(MemoryDevice::new(disk));
    assert_eq!(length_at(&device, Lbn(start)), Some(set.len() as u64));
    assert_eq!(length_at(&device, Lbn(start + 4)), None);
}

/// F1 runs from the first volume through the second into the third.
fn three_volumes() -> (Vec<NewFile>, [Vec<u8>; 3]) {
    let files = files(&[700, 30 * 512, 900]);
    let mut writer = SetWriter::new(Vec::new(), &options("S.BCK", 3)).unwrap();
    writer.file("[A]", &files[0]).unwrap();
    writer.file_record("[A]", &files[1]).unwrap();
    let parts: Vec<_> = files[1].data.chunks(10 * 512).collect();
    writer.data(VBN, 1, parts[0]).unwrap();
    let first = writer.next_volume(Vec::new()).unwrap();
    writer.data(VBN, 11, parts[1]).unwrap();
    let second = writer.next_volume(Vec::new()).unwrap();
    writer.data(VBN, 21, parts[2]).unwrap();
    writer.file("[A]", &files[2]).unwrap();
    (files, [first, second, writer.finish().unwrap()])
}

#[test]
fn volumes_are_joined_in_any_order_and_a_missing_one_is_named() {
    let (files, mut volumes) = three_volumes();
    block(&mut volumes[1], 1).fill(0);
    let sandbox = Sandbox::new();
    for (name, bytes) in ["a", "b", "c"].iter().zip(volumes) {
        sandbox.write(name, bytes);
    }
    sandbox
        .run("SELECT b,c,a\nEXTRACT /BINARY *.* all\nSHOW")
        .ok()
        .says("Volumes:           1 to 3");
    sandbox.assert_extracted("all/A", &files);
    sandbox
        .run("SELECT a,c\nEXTRACT /BINARY *.* two")
        .status(3)
        .warns("volume 2 is missing")
        .warns("VBN 11 to 20");
    sandbox.run("SELECT a\nDIRECTORY").status(3).warns("goes on on another volume");
    sandbox.run("SELECT c\nEXTRACT /BINARY *.* last").status(3).warns("volumes 1 to 2 are missing");
    sandbox.assert_extracted("last/A", &files[2..]);
    sandbox.run("SELECT a,images/demo.dsk").fails("no block of a save set");
}

#[test]
fn two_damaged_copies_of_a_set_mend_each_other() {
    let files = files(&[9000]);
    let sandbox = Sandbox::new();
    for (name, lost) in [("a", 2), ("b", 3)] {
        let mut set = set_of(&options("S.BCK", 0), &files);
        block(&mut set, lost).fill(0);
        sandbox.write(name, set);
    }
    sandbox.run("SELECT a,b\nEXTRACT /BINARY *.* out").ok();
    sandbox.assert_extracted("out/A", &files);
}

/// Disk `index` of a sequential set: its header of the set is that of CONTIN.SYS, unless it is the first.
fn floppy(index: u8, part: &[u8], continues: bool) -> Vec<u8> {
    let mut disk = Disk::of_files(1000, &[NewFile::binary("S.BCK;1", part)]).0;
    let header_of = |disk: &[u8], name: &[u8]| {
        512 * disk.chunks(512).position(|block| block[80..].starts_with(name)).unwrap()
    };
    let (own, contin) = (header_of(&disk, b"S.BCK;1"), header_of(&disk, b"CONTIN.SYS;1"));
    let mut header = disk[own..][..512].to_vec();
    if continues {
        header[14..20].copy_from_slice(&[7, 0, 7, 0, index + 2, 0]);
        header[24..32].copy_from_slice(&[0xFF, 0xFF, 0xFF, 0x7F, 0xFF, 0xFF, 0xFF, 0x7F]);
    }
    if index > 0 {
        header[4] = index;
        header[8..12].copy_from_slice(&[7, 0, 7, 0]);
        disk[own..][..512].fill(0);
    }
    seal(&mut header, 510);
    disk[if index > 0 { contin } else { own }..][..512].copy_from_slice(&header);
    disk
}

#[test]
fn a_set_is_followed_across_sequential_floppies() {
    let (files, volumes) = three_volumes();
    let sandbox = Sandbox::new();
    for (index, (name, part)) in (0..).zip(["a", "b", "c"].iter().zip(volumes)) {
        sandbox.write(name, floppy(index, &part, index < 2));
    }
    sandbox
        .run("SELECT c,a,b\nEXTRACT /BINARY *.* out\nSELECT /SAVE_SET S.BCK\nDIRECTORY")
        .ok()
        .says("F2.DAT");
    sandbox.assert_extracted("out/A", &files);
    sandbox.run("SELECT a,b\nDIRECTORY").status(3).warns("another volume");
    sandbox.run("SELECT a\nSELECT /SAVE_SET S.BCK\nDIRECTORY").status(3).says("F0.DAT");
}

/// A directory file with an entry for each name and file number, of version 1 and sequence number 1.
fn directory(name: &str, entries: &[(&str, u8)]) -> NewFile {
    let mut bytes = Vec::new();
    for (name, number) in entries {
        let padded = name.len().next_multiple_of(2);
        bytes.extend([padded as u8 + 12, 0, 0, 0, 0, name.len() as u8]);
        bytes.extend(format!("{name:\0<padded$}").bytes());
        bytes.extend([1, 0, *number, 0, 1, 0, 0, 0]);
    }
    bytes.extend([0xFF, 0xFF]);
    bytes.resize(512, 0);
    NewFile { characteristics: Characteristics::DIRECTORY, ..NewFile::binary(name, bytes) }
}

#[test]
fn an_image_set_has_its_aliases_and_lost_files_from_its_directories() {
    // The writer numbers files from 11.
    let mut set = build(&options("S.BCK", 0), |writer| {
        writer.attribute_record(VOLUME, &[(21, b"SYSDISK     ")]).unwrap();
        writer.record(7, 0, 0, &[1, 1, 1, 0, 1, 0, 1, 0, 1, 0]).unwrap();
        let entries = [("ALSO.TXT", 12), ("F0.DAT", 13), ("HELLO.TXT", 12), ("SMALL.TXT", 14)];
        writer.file("[000000]", &directory("A.DIR;1", &entries)).unwrap();
        writer.file("[A]", &hello()).unwrap();
        writer.file("[A]", &files(&[4 * 512])[0]).unwrap();
        writer.file("[A]", &NewFile::text("SMALL.TXT;1", "")).unwrap();
        writer.record(0, 0, 0, &[0; 1700]).unwrap();
        writer.file("[]", &NewFile::text("STRAY.TXT;1", "stray")).unwrap();
    });
    let script = "SELECT disk\nTYPE [A]ALSO.TXT\nTYPE [LOST_0]STRAY.TXT\nSHOW";
    Sandbox::with_disk(&set)
        .run(script)
        .ok()
        .says("Hello\nthere\nstray")
        .says("Image of:          SYSDISK");
    let holder = set
        .chunks(BLOCK)
        .position(|block| block.windows(12).any(|name| name == b"[A]SMALL.TXT"))
        .unwrap();
    block(&mut set, holder + 1).fill(0);
    Sandbox::with_disk(&set).run("SELECT disk\nEXTRACT *.* out").status(3).warns("[A]SMALL.TXT;1");
}

/// The attributes of a FILE record for 5 bytes of UDF data.
fn five_bytes(writer: &mut SetWriter<Vec<u8>>, path: &[u8]) {
    let mut attributes = [0; 32];
    attributes[4..14].copy_from_slice(&[0, 0, 1, 0, 0, 0, 1, 0, 5, 0]);
    writer
        .attribute_record(
            FILE,
            &[(42, path), (44, &[20, 0, 1, 0, 1, 0]), (46, &[1, 0, 0, 0]), (52, &attributes)],
        )
        .unwrap();
}

#[test]
fn aliases_acls_and_ods5_names_are_kept() {
    let set = build(&options("S.BCK", 4), |writer| {
        five_bytes(writer, b"[Top.a^.b]Caf\xE9^_au^.lait.txt;1");
        let entry = [12, 1, 0, 0, 1, 0, 0, 0, 4, 0, 1, 0];
        writer.attribute_record(FILE_EXT, &[(78, &entry)]).unwrap();
        writer.data(VBN, 1, b"12345").unwrap();
        writer.record(ALIAS, 0, 0, &[1, 1]).unwrap();
        five_bytes(writer, b"[B]ALIAS.TXT;1");
        five_bytes(writer, b"[^.^..^.^.]^.^.^2Fescape.txt;1");
        writer.data(VBN, 1, b"67890").unwrap();
    });
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run("SELECT disk\nEXTRACT *.* out").ok();
    assert_eq!(sandbox.text("out/Top/a.b/Café au.lait.txt"), "12345");
    assert_eq!(sandbox.text("out/B/ALIAS.TXT"), "12345");
    let manifest = sandbox.manifest_by_path("out");
    assert_eq!(
        manifest["[Top.a^.b]Café^_au^.lait.txt;1"]["acl"][0],
        "(IDENTIFIER=[1,4],ACCESS=READ)"
    );
    assert!(
        manifest.values().all(|row| !row["host_path"]
            .as_str()
            .unwrap()
            .split('/')
            .any(|part| part == ".."))
    );
}

#[test]
fn a_nobackup_file_is_neither_damage_nor_whole() {
    let set = build(&options("S.BCK", 4), |writer| {
        let characteristics = Characteristics::from_bits_retain(2);
        writer
            .file_record(
                "[A]",
                &NewFile { characteristics, ..NewFile::binary("PAGEFILE.SYS;1", [0; 9000]) },
            )
            .unwrap();
        writer.file("[A]", &hello()).unwrap();
    });
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run("SELECT disk\nEXTRACT *.* out\nANALYZE").ok().says("NOBACKUP").says("no faults");
    assert_eq!(sandbox.manifest_by_path("out")["[A]PAGEFILE.SYS;1"]["outcome"], "unsaved");
    assert!(!sandbox.has("out/A/PAGEFILE.SYS"));
}

#[test]
fn blocks_that_backup_could_not_read_are_doubted() {
    let file = &files(&[3 * 512])[0];
    let set = build(&options("S.BCK", 4), |writer| {
        writer.file_record("[A]", file).unwrap();
        for (vbn, data) in (1..).zip(file.data.chunks(512)) {
            writer.record(VBN, u32::from(vbn == 2), vbn, data).unwrap();
        }
    });
    Sandbox::with_disk(&set)
        .run("SELECT disk\nEXTRACT *.* out")
        .status(3)
        .warns("VBN 2 to 2: the disk gave BACKUP a read error");
}

#[test]
fn a_physical_set_opens_as_the_disk_that_it_holds() {
    let disk = demo().0;
    let mut set = build(&options("DISK.BCK", 4), |writer| {
        writer.attribute_record(PHYSVOL, &[(61, &1000u32.to_le_bytes()), (64, b"DUA0")]).unwrap();
        writer.data(LBN, 0, &disk).unwrap();
    });
    block(&mut set, 1).fill(0);
    let sandbox = Sandbox::with_disk(&set);
    sandbox
        .run("SELECT disk\nTYPE [SMITH]LOGIN.COM\nANALYZE\nSAVE /BLOCKS copy\nSHOW")
        .ok()
        .says("$! LOGIN.COM")
        .says("Volume LABDISK")
        .says("DUA0");
    assert!(sandbox.read("copy") == disk);
    sandbox.run("SELECT disk /SCAN\nDIRECTORY /DELETED").ok().says("THESIS.TXT");
    sandbox.run("SELECT disk /WRITE").fails("cannot be written");
    assert!(Catalog::open(sandbox.path("disk")).unwrap().read("[SMITH]LOGIN.COM").is_ok());

    sandbox.write("other", set_of(&options("S.BCK", 4), &[hello()]));
    sandbox.run("SELECT disk,other\nEXTRACT *.* out").ok();
    assert!(sandbox.read("out/DISK.BCK/PHYSICAL.DSK") == disk);

    block(&mut set, 7).fill(0);
    block(&mut set, 8).fill(0);
    Sandbox::with_disk(&set)
        .run("SELECT disk\nSAVE /BLOCKS copy")
        .status(3)
        .warns("blocks 7 to 8 are lost");
}

#[test]
fn compressed_and_encrypted_sets_and_pcsi_kits_are_named() {
    for (qualifier, word) in [
        ("/ENCRYPT=(NAME=K)", "is encrypted"),
        ("/DATA=COMP", "is compressed"),
        ("", "compressed or encrypted"),
    ] {
        let mut options = options("S.BCK", 4);
        options.command += qualifier;
        let set = build(&options, |writer| {
            for seed in 0..9 {
                writer.record(FILE, 0, 0, &noise(seed, 800)).unwrap();
            }
        });
        let sandbox = Sandbox::with_disk(&set);
        sandbox.run("SELECT disk\nSHOW\nDIRECTORY").fails(word).says("Save set:          S.BCK");
        sandbox.run("SELECT disk\nANALYZE").ok().says("no faults").says(word);
    }
    let kit = [&b"\xFF\xFF\x74\x80\xA0\x80\0\0\0\0\0\0\0\0PCSI$"[..], &[0; 2000]].concat();
    Sandbox::with_disk(&kit).run("SELECT disk\nREAD 0").ok().warns("disk is a PCSI kit");
}

#[test]
fn a_system_log_is_read_from_inside_a_set() {
    let sandbox = Sandbox::new();
    let demo = Catalog::open(sandbox.path("images/demo.dsk")).unwrap();
    let (attributes, bytes) =
        (demo.metadata("ACCOUNTNG.DAT").unwrap().attributes, demo.read("ACCOUNTNG.DAT").unwrap());
    let log = NewFile { attributes, ..NewFile::binary("ACCOUNTNG.DAT;1", bytes) };
    sandbox.write("set", set_of(&options("S.BCK", 4), &[log]));
    let from_disk = sandbox
        .on_demo("ACCOUNTING [SYSMGR]ACCOUNTNG.DAT /CSV")
        .ok()
        .out
        .replace("\"[SYSMGR]", "\"[A]");
    assert!(from_disk.lines().count() > 3);
    assert_eq!(sandbox.run("SELECT set\nACCOUNTING [A]ACCOUNTNG.DAT /CSV").ok().out, from_disk);
}
