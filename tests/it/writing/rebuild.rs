use diskblock::ods2::{Layout, Level, NewFile};

use crate::support::Sandbox;
use crate::support::office::{LONG, data_files, intact_files, office};
use crate::support::shared::shared;
use crate::support::volumes::{Disk, noise};

/// Takes the files of the outside media through REBUILD, and through EXTRACT and IMPORT.
fn survives(path: &str, qualifiers: &str) {
    let Some(media) = shared(path) else { return };
    let (sandbox, media) = (Sandbox::new(), format!("\"{}\"", media.display()));
    std::fs::create_dir(sandbox.path("out")).unwrap();
    let expected = sandbox.essentials(&media, "out");
    sandbox.run(&format!("SELECT {media}\nREBUILD rebuilt")).says("-I-REBUILT");
    let script = format!(
        "INITIALIZE imported A /SIZE=200000 {qualifiers}\nSELECT imported /WRITE /NOJOURNAL\nIMPORT out"
    );
    sandbox.run(&script).says("-I-IMPORTED");
    for image in ["rebuilt", "imported"] {
        sandbox.run(&format!("SELECT {image}\nANALYZE/DISK")).ok().says("-I-SOUND");
        let found = sandbox.essentials(image, &format!("from-{image}"));
        for (name, row) in expected.iter().filter(|(_, row)| row["outcome"] == "whole") {
            // The sets of a tape become directories, whose names can have no dot.
            let name = if path.contains(".tap") { name.replace("^.", "_") } else { name.clone() };
            assert_eq!(found.get(&name), Some(row), "{name} of {path}, {image}");
        }
    }
    if qualifiers == "/CLUSTER=1" {
        sandbox.verify("rebuilt");
    }
}

fn survive_all(folder: &str, is_wanted: impl Fn(&str) -> bool) {
    let Some(path) = shared(folder) else { return };
    let names =
        path.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| name.ends_with(".gz") && is_wanted(name)).collect();
    assert!(!names.is_empty());
    for name in names {
        survives(&format!("{folder}/{name}"), "/CLUSTER=1");
    }
}

#[test]
fn every_real_volume_survives() {
    survive_all("volumes", |name| !name.starts_with("rsx"));
}

#[test]
fn every_real_save_set_survives() {
    survive_all("savesets", |_| true);
}

#[test]
fn aliases_acls_links_and_case_variants_survive() {
    for case in ["system-alias", "acl-extension", "records", "vms-v1"] {
        survives(&format!("cases/{case}.dsk.gz"), "/CLUSTER=1");
    }
    for case in ["ods5-links", "ods5-names", "ods5-order", "case-variants"] {
        survives(&format!("cases/{case}.dsk.gz"), "/STRUCTURE=5 /VOLUME_CHARACTERISTICS=HARDLINKS");
    }
}

#[test]
fn files_keep_their_fids_and_become_contiguous() {
    for (level, qualifiers) in
        [(Level::Two, ""), (Level::Five, "/SIZE=9000 /CLUSTER=5 /INDEX=MIDDLE")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("old", office(level).0);
        sandbox.run(&format!("SELECT old\nREBUILD disk {qualifiers}")).ok().never_says("NEWFID");
        sandbox.change("");
        assert_eq!(data_files(&sandbox), intact_files());
        let disk = Disk(sandbox.read("disk"));
        assert_eq!(disk.extents_at(disk.header(LONG)).len(), 1);
    }
}

#[test]
fn a_wreck_becomes_a_sound_volume_and_doubts_are_listed() {
    let sandbox = Sandbox::new();
    sandbox.run("SELECT images/no-index.dsk /SCAN\nREBUILD disk").says("-I-REBUILT");
    sandbox.change("");
    let login = include_str!("../../../examples/make_images/text/login.com");
    assert_eq!(sandbox.catalog("disk").read_to_string("[SMITH]LOGIN.COM").unwrap(), login);

    let old = office(Level::Two);
    sandbox.write("map", old.mapfile(&[old.data(LONG)]));
    sandbox.write("old", old.0);
    let ran = sandbox.run("SELECT old /BADMAP=map\nREBUILD partial").status(3);
    ran.warns("[TOP]LONG.DAT;1 is incomplete").says("6 whole, 1 in doubt");
}

#[test]
fn a_volume_set_becomes_one_volume_and_takes_new_files() {
    let members = Disk::build_set(2, 300, &Layout::default(), |set| {
        let spread = NewFile { volumes: vec![1, 2], ..NewFile::binary("A.BIN;1", noise(1, 9000)) };
        set.file(set.root(), &spread).unwrap();
    });
    let sandbox = Sandbox::new();
    sandbox.write("one", &members[0].0);
    sandbox.write("two", &members[1].0);
    for name in ["b", "c"] {
        sandbox.put(&format!("in/{name}.bin"), noise(2, 200 * 512));
    }
    sandbox.run("SELECT one /WRITE\nIMPORT in").fails("volume 2 of the set is not selected");
    sandbox
        .run("SELECT one,two /WRITE\nIMPORT in [D]\nANALYZE/DISK\nREBUILD disk")
        .ok()
        .says("-I-SOUND");
    sandbox.change("");
    assert_eq!(sandbox.catalog("disk").read("A.BIN").unwrap(), noise(1, 9000));
    assert_eq!(sandbox.catalog("disk").read("[D]C.BIN").unwrap(), noise(2, 200 * 512));
}

#[test]
fn an_ods1_disk_becomes_ods2() {
    let Some(sandbox) = Sandbox::with_media("ods1/rsx11m-sources.dsk.gz") else { return };
    sandbox.run("SELECT disk\nREBUILD new\nSELECT new\nANALYZE/DISK").says("-I-SOUND");
    let sums = |image, folder| {
        let rows = sandbox.essentials(image, folder).into_values();
        let mut sums: Vec<_> = rows.map(|row| row["sha256"].to_string()).collect();
        sums.sort();
        sums
    };
    assert_eq!(sums("new", "after"), sums("disk", "before"));
}

#[test]
fn a_boot_block_follows_its_file() {
    let mut old = Disk::build(2000, &Layout::default(), |volume| {
        let gone =
            volume.file(volume.root(), &NewFile::binary("GONE.DAT;1", noise(1, 90_000))).unwrap();
        volume.file(volume.root(), &NewFile::binary("BOOT.EXE;1", noise(2, 2048))).unwrap();
        volume.delete(gone).unwrap();
    });
    let sum = |block: &[u8]| {
        block[..504]
            .as_chunks()
            .0
            .iter()
            .map(|quad| u64::from_le_bytes(*quad))
            .fold(0, u64::wrapping_add)
    };
    let start = old.data(11) as u64;
    old.put(0, 6, &(start as u16 + 1).to_le_bytes());
    old.put(0, 488, &start.to_le_bytes());
    let checksum = sum(old.block(0));
    old.put(0, 504, &checksum.to_le_bytes());
    let sandbox = Sandbox::with_disk(&old.0);
    sandbox.run("SELECT disk\nREBUILD new").ok().says("new place of [000000]BOOT.EXE;1");
    let mut new = Disk(sandbox.read("new"));
    let (vax, alpha) = (new.word(0, 6), new.word(0, 488));
    assert_ne!(alpha as u64, start);
    assert_eq!((new.block(alpha).to_vec(), vax), (noise(2, 2048)[..512].to_vec(), alpha + 1));
    assert_eq!(sum(new.block(0)).to_le_bytes(), new.block(0)[504..]);
}
