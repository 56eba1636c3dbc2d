use diskblock::ods2::{Layout, NewFile};
use diskblock::vms::Uic;

use super::{framed, host_text, lines};
use crate::extract::tree;
use crate::support::shared::listing;
use crate::support::volumes::Disk;
use crate::support::{Sandbox, sha256};

fn procedure() -> String {
    "$! NIGHTLY.COM runs the backup\n".to_owned() + &host_text(&lines("backups", 50))
}

/// NIGHTLY.COM is file 11.
fn disk() -> Disk {
    Disk::build(400, &Layout { cluster: 3, ..Layout::default() }, |volume| {
        let work = volume.directory(volume.root(), "WORK", Uic(1)).unwrap();
        volume.file(work, &NewFile::text("NIGHTLY.COM;4", &procedure())).unwrap();
        volume.file(work, &NewFile::text("KEPT.TXT;1", &host_text(&lines("tides", 30)))).unwrap();
    })
}

fn without(mut disk: Disk, numbers: impl IntoIterator<Item = u32>) -> Disk {
    for lbn in numbers.into_iter().map(|number| disk.header(number)).collect::<Vec<_>>() {
        disk.block(lbn).fill(0);
    }
    disk
}

#[test]
fn a_sound_volume_has_nothing_to_carve() {
    Sandbox::with_disk(&disk().0).run("SELECT disk\nCARVE out").ok().says("NOFILES");
}

#[test]
fn only_the_file_without_a_header_is_carved_and_its_name_is_listed_beside_it() {
    let (lbn, damaged) = (disk().data(11), without(disk(), [11]));
    for select in ["SELECT disk /WRITE", "SELECT disk /SCAN"] {
        let sandbox = Sandbox::with_disk(&damaged.0);
        sandbox
            .run(&format!("{select}\nCARVE /LIST\nCARVE out"))
            .status(3)
            .says("a guess: it may be [WORK]NIGHTLY.COM;4")
            .says("[WORK]NIGHTLY.COM;4  (no header)")
            .says("the cluster size is 3");
        assert_eq!(tree(&sandbox, "out"), [format!("LBN_{lbn}.COM")]);
        assert_eq!(sandbox.text(&format!("out/LBN_{lbn}.COM")), procedure());
        assert_eq!(sandbox.manifest("out")[1]["state"], "missing");
        assert!(sandbox.read("disk") == damaged.0 && !sandbox.has("disk.undo"));
    }
}

#[test]
fn names_come_from_directories_that_have_lost_their_headers_too() {
    let mut disk = without(disk(), 1..=12);
    disk.0[..13 * 512].fill(0);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nCARVE /LIST")
        .ok()
        .says("[]KEPT.TXT;1  (no header)")
        .says("going by the storage control block")
        .says("Found 2 files");
}

#[test]
fn the_other_verbs_point_here_and_no_abbreviation_is_taken() {
    let sandbox = Sandbox::with_disk(&without(disk(), [11]).0);
    sandbox.run("SELECT disk\nEXTRACT *.* out").status(3).says("CARVE looks for it");
    sandbox.run("SELECT disk /DRAFT\nUNDELETE NIGHTLY.COM").fails("Only the name").warns("CARVE");
    sandbox.run("SELECT disk /DRAFT\nUNDELETE OTHER.COM").fails("CARVE looks for it");
    sandbox.run("C").never_says("CARVE");
}

#[test]
fn blocks_that_cannot_be_read_are_named() {
    let (lbn, damaged) = (disk().data(11), without(disk(), [11]));
    let sandbox = Sandbox::with_disk(&damaged.0);
    sandbox.write("map", damaged.mapfile(&[lbn + 1]));
    sandbox.run("SELECT disk /BADMAP=map\nCARVE out").status(3).warns("W-UNREADABLE");
    assert!(sandbox.manifest("out")[0]["damage"].to_string().contains("VBN 2 to 2: unreadable"));
    assert!(
        sandbox
            .text(&format!("out/LBN_{lbn}.COM"))
            .ends_with(&host_text(&lines("backups", 50)[30..]))
    );
}

#[test]
fn real_files_come_back_without_their_headers() {
    // The other programs on the first disk are not in the format of an image.
    let images = ["ECSAA", "ESSAA", "MODATT"];
    let samples = [
        "OAMARKET",
        "PRIMES",
        "KICH",
        "DECW$",
        "CBIP",
        "BASE",
        "MAIL",
        "DATASPELL",
        "WPS",
        "SOUND",
    ];
    for (volume, names) in [("vms-diagnostics", &images[..]), ("rms-samples", &samples)] {
        let Some(sandbox) = Sandbox::with_volume(&format!("{volume}.dsk")) else { return };
        let (mut disk, files) = (Disk(sandbox.read("disk")), listing(volume));
        for file in &files {
            disk.block(file.header_lbn as usize).fill(0);
        }
        sandbox.write("disk", &disk.0);
        sandbox.run("SELECT disk /SCAN\nCARVE /BINARY out").status(3);
        let outputs: Vec<_> =
            tree(&sandbox, "out").iter().map(|name| sandbox.read(&format!("out/{name}"))).collect();
        for file in files
            .iter()
            .filter(|file| names.iter().any(|name| file.path.contains(&format!("]{name}"))))
        {
            let length = file.bytes as usize;
            let holds = |bytes: &Vec<u8>| {
                (length..length + 512).contains(&bytes.len())
                    && sha256(&bytes[..length]) == file.sha256
            };
            assert!(outputs.iter().any(holds), "{}", file.path);
        }
    }
}

#[test]
fn a_text_keeps_the_wiped_blocks_of_its_first_and_last_cluster() {
    let text = lines("tides", 70);
    let stored = framed(&text);
    let last = stored.len() / 512;
    assert!(last % 3 > 0, "the last block must share its cluster");
    for wiped in [0, last] {
        let disk = Disk::build(400, &Layout { cluster: 3, ..Layout::default() }, |volume| {
            volume.file(volume.root(), &NewFile::text("TIDES.TXT;1", &host_text(&text))).unwrap();
        });
        let lbn = disk.data(10);
        let mut disk = without(disk, [10]);
        disk.block(lbn + wiped).fill(0);
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.run("SELECT disk\nCARVE /BINARY exact\nCARVE out").status(3);
        let (name, mut expected) = (format!("LBN_{lbn}.TXT"), stored.clone());
        expected.chunks_mut(512).nth(wiped).unwrap().fill(0);
        assert!(sandbox.read(&format!("exact/{name}")).starts_with(&expected));
        let carved = sandbox.text(&format!("out/{name}"));
        assert!(carved.contains(&host_text(&text[20..50])) && !carved.contains('\0'));
        let doubt = if wiped == 0 { "its start is missing" } else { "in the middle of a record" };
        assert!(sandbox.manifest("out")[0]["damage"].to_string().contains(doubt));
    }
}
