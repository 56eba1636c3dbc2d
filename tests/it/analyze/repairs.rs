//! What a repair does beyond making the volume sound, and what it declines to do.

use diskblock::ods2::{Layout, Level, NewFile};

use super::faults::{remove_entry, repaired};
use super::findings;
use crate::support::Sandbox;
use crate::support::office::*;
use crate::support::volumes::{Disk, noise};

fn paths(sandbox: &Sandbox, spec: &str) -> Vec<String> {
    sandbox.run(&format!("SELECT disk\nDIRECTORY /VALID {spec}")).ok().into_paths()
}

#[test]
fn a_lost_directory_is_attached_once_with_its_files_in_it() {
    let mut disk = office(Level::Two);
    remove_entry(&mut disk, 4, "TOP.DIR");
    let sandbox = repaired(&disk);
    assert_eq!(
        (paths(&sandbox, "[SYSLOST]"), paths(&sandbox, "DEEP")),
        (vec!["[SYSLOST]TOP.DIR;1".to_owned()], vec!["[SYSLOST.TOP.SUB]DEEP.DAT;1".to_owned()])
    );
}

#[test]
fn a_wiped_directory_gets_its_own_files_back() {
    let mut disk = office(Level::Two);
    for directory in [4, TOP, SUB] {
        let lbn = disk.data(directory);
        disk.block(lbn).fill(0xE5);
    }
    assert_eq!(paths(&repaired(&disk), ""), paths(&Sandbox::with_disk(&office(Level::Two).0), ""));
}

#[test]
fn a_master_directory_whose_header_is_gone_is_made_anew() {
    let mut disk = office(Level::Two);
    let lbn = disk.header(4);
    disk.block(lbn).fill(0);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nANALYZE/DISK")
        .status(3)
        .says("OPENDIR, error opening directory [000000]");
    assert_eq!(paths(&repaired(&disk), ""), paths(&Sandbox::with_disk(&office(Level::Two).0), ""));
}

#[test]
fn each_file_that_shared_blocks_gets_its_own_copy() {
    let mut disk = office(Level::Two);
    let deep = disk.data(DEEP) as u16;
    disk.patch(ALPHA, 202, &deep.to_le_bytes());
    let before = Sandbox::with_disk(&disk.0);
    let finding = format!(
        "%VERIFY-I-MULTALLOC, file (13,1,1) ALPHA.DAT;1\n\tmultiply allocated blocks\n\tVBN 1 to 6\n\tLBN {deep} to {}, RVN 1\n",
        deep + 5
    );
    before.run("SELECT disk\nANALYZE/DISK").status(3).says(&finding);
    let after = repaired(&disk);
    assert!(data_files(&after) == data_files(&before));
    assert_eq!(after.run(&format!("SELECT disk\nDIRECTORY /LBN={deep} /COUNT=6")).paths().len(), 1);
}

#[test]
fn a_file_marked_for_delete_is_deleted_recoverably() {
    let mut disk = office(Level::Two);
    disk.flag(LONG, 0x8000);
    assert_eq!(
        findings(&Sandbox::with_disk(&disk.0).run("SELECT disk\nANALYZE/DISK")),
        ["DELHEADER"]
    );
    let sandbox = repaired(&disk);
    assert_eq!(paths(&sandbox, "LONG"), [""; 0]);
    sandbox.run("SELECT disk /WRITE\nUNDELETE LONG.DAT\nANALYZE/DISK").ok();
    assert!(data_files(&sandbox) == intact_files());
}

#[test]
fn a_damaged_header_that_no_entry_vouches_for_stays_recoverable() {
    let mut disk = office(Level::Two);
    disk.put(disk.header(ALPHA), 80, b"X");
    let sandbox = repaired(&disk);
    sandbox.run("SELECT disk /WRITE\nUNDELETE XLPHA.DAT\nANALYZE/DISK").ok();
    assert!(data_files(&sandbox) == intact_files());
}

/// `count` lost files with long names, after a deleted file at the start of the free space.
fn many_lost(blocks: usize, count: usize, layout: &Layout) -> Disk {
    Disk::build(blocks, layout, |volume| {
        let gone =
            volume.file(volume.root(), &NewFile::binary("GONE.DAT;1", noise(7, 20 * 512))).unwrap();
        for index in 0..count {
            let lost = volume
                .file(
                    volume.root(),
                    &NewFile::binary(
                        &format!("A_LOST_FILE_WITH_A_LONG_NAME_{}.TXT;1", index * 7 % (count - 2)),
                        "",
                    ),
                )
                .unwrap();
            volume.unlink(lost).unwrap();
        }
        volume.delete(gone).unwrap();
    })
}

#[test]
fn syslost_grows_in_order_and_spares_deleted_files() {
    let disk = many_lost(900, 200, &Layout { headers: 210, ..Layout::default() });
    let sandbox = repaired(&disk);
    let entered = paths(&sandbox, "[SYSLOST]");
    assert_eq!(
        (entered.len(), entered.iter().filter(|path| path.ends_with(";2")).count()),
        (200, 2)
    );
    sandbox.run("SELECT disk\nUNDELETE /LIST\nCOPY /FID=10 /NOCONFIRM").ok().says("whole");
    assert!(sandbox.read("COPY_FILE.DAT") == noise(7, 20 * 512));
}

#[test]
fn a_repair_without_room_says_so_and_leaves_the_volume_no_worse() {
    // The deleted file's 20 blocks are all that is free, and the entries need 40.
    let sandbox =
        Sandbox::with_disk(&many_lost(443, 400, &Layout { headers: 415, ..Layout::default() }).0);
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR")
        .status(3)
        .says("ENTERLOST")
        .says("the volume has no room");
    assert_eq!(findings(&sandbox.run("SELECT disk\nANALYZE/DISK")), ["LOSTHEADER"; 400]);
}

#[test]
fn a_full_volume_cannot_get_a_syslost_or_a_copy() {
    let mut disk = Disk::build(64, &Layout::default(), |volume| {
        volume.file(volume.root(), &NewFile::binary("A.DAT;1", noise(1, 39 * 512))).unwrap();
        volume.file(volume.root(), &NewFile::binary("B.DAT;1", noise(2, 512))).unwrap();
    });
    remove_entry(&mut disk, 4, "B.DAT");
    disk.patch(11, 204, &[0, 0x40, 30, 0]);
    disk.patch(11, 58, &[4]);
    disk.patch(11, 26, &[2]);
    let sandbox = Sandbox::with_disk(&disk.0);
    let ran = sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").status(3).says("no room");
    assert_eq!(
        findings(&ran),
        ["MULTALLOC", "MULTALLOC", "NOTREPAIRED", "LOSTHEADER", "CREATELOST"]
    );
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn unreadable_structures_are_rewritten_from_what_else_is_known() {
    let disk = office(Level::Two);
    for (lbn, expected) in [
        (4, "READHOME"),
        (6, "ALTIHDBAD"),
        (9, "PRIIHDBAD"),
        (8, "READIBMAP"),
        (disk.data(2), "READSCB"),
        (disk.data(2) + 1, "READSBMAP"),
        (disk.data(SUB), "READDIR"),
    ] {
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.write("map", disk.mapfile(&[lbn]));
        assert_eq!(
            findings(&sandbox.run("SELECT disk /BADMAP=map\nANALYZE/DISK").status(3))[0],
            expected
        );
        sandbox.run("SELECT disk /BADMAP=map /WRITE\nANALYZE/DISK/REPAIR\nSELECT disk /BADMAP=map\nANALYZE/DISK").ok().says("the volume is sound");
        sandbox.verify("disk");
        assert!(data_files(&sandbox) == intact_files(), "{expected}");
    }
}

#[test]
fn nothing_is_given_up_for_being_unreadable() {
    let disk = office(Level::Two);
    for (lbn, expected) in [
        (0, &["READBOOT"][..]),
        (disk.header(ALPHA), &["READHEADER", "ALLOCCLR"]),
        (disk.header(LONG + 1), &["READHEADER", "ALLOCCLR"]),
        (disk.header(SUB), &["READHEADER", "ALLOCCLR", "OPENDIR", "LOSTSCAN"]),
        (disk.data(QUOTA), &["READQUOTA", "READFILE"]),
        (disk.data(DEEP) + 2, &["READFILE"]),
    ] {
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.write("map", disk.mapfile(&[lbn]));
        let ran =
            sandbox.run("SELECT disk /BADMAP=map /WRITE\nANALYZE/DISK/REPAIR/READ_CHECK").status(3);
        let mut found = findings(&ran);
        found.dedup();
        assert_eq!(found, expected);
        assert!(sandbox.read("disk") == disk.0, "{expected:?}");
    }
}

#[test]
fn faults_that_have_no_safe_repair_are_only_reported() {
    type Plant = fn(&mut Disk);
    let planted: [(&str, Plant); 4] = [
        ("MAXVOLS", |disk| {
            disk.put(1, 40, &[0, 1]);
            for at in [58, 510] {
                disk.seal_at(1, at);
            }
        }),
        ("BADBITMAP", |disk| disk.patch(2, 200, &[0])),
        ("OPENQUOTA", |disk| disk.patch(QUOTA, 22, &[33])),
        ("MAPAREA", |disk| {
            disk.patch(5, 200, &[1, 0x41, 0, 0]);
            disk.patch(5, 58, &[2]);
            disk.patch(5, 26, &[2, 0, 0, 0, 2]);
            disk.put(disk.data(QUOTA), 40, &[13]);
        }),
    ];
    for (expected, plant) in planted {
        let mut disk = office(Level::Two);
        plant(&mut disk);
        let sandbox = Sandbox::with_disk(&disk.0);
        assert_eq!(
            findings(&sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").status(3)),
            [expected]
        );
        assert!(sandbox.read("disk") == disk.0, "{expected}");
    }
}

#[test]
fn the_quota_file_grows_for_new_owners_or_says_that_it_cannot() {
    let build = |filler: usize| {
        let quotas = quota_file(&[(0, 0)]);
        Disk::build(200, &Layout { headers: 40, ..Layout::default() }, |volume| {
            volume.file(volume.root(), &quotas).unwrap();
            for owner in 1..=18 {
                volume
                    .file(
                        volume.root(),
                        &NewFile {
                            owner: diskblock::vms::Uic(owner),
                            ..NewFile::binary(&format!("{owner}.;1"), "")
                        },
                    )
                    .unwrap();
            }
            volume.file(volume.root(), &NewFile::binary("FILL.;1", vec![0; filler * 512])).unwrap();
        })
    };
    let mended = Disk(repaired(&build(0)).read("disk"));
    assert_eq!(
        mended.0[mended.data(10) * 512 + 32..][..20],
        [1, 1, 1, 5000, 100].map(u32::to_le_bytes).concat()
    );
    let runs = Sandbox::with_disk(&build(0).0).run("SELECT disk\nSHOW MAP /JSON").ok().rows();
    let free = runs.iter().filter(|run| run["use"] == "free");
    let free: u64 = free.map(|run| run["count"].as_u64().unwrap()).sum();
    // The master directory moves as it grows, which leaves one stray block free.
    Sandbox::with_disk(&build(free as usize - 1).0)
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR")
        .status(3)
        .says("ADDQUOTA");
}

#[test]
fn a_partial_last_cluster_is_no_fault() {
    let sandbox = Sandbox::with_disk(
        &Disk::build(1001, &Layout { cluster: 3, ..Layout::default() }, |_| ()).0,
    );
    sandbox
        .run("SELECT disk\nANALYZE/DISK/READ_CHECK\nDIRECTORY /LBN=1000")
        .ok()
        .says("BADBLK.SYS");
    sandbox.verify("disk");
}
