//! /REPAIR of a volume that has lost its core, or the header of a directory.

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::vms::{Uic, VmsTime};

use super::findings;
use crate::support::Sandbox;
use crate::support::office::*;
use crate::support::volumes::{Disk, noise};

const REPAIR: &str = "SELECT disk /WRITE\nANALYZE/DISK/REPAIR";

/// The blocks that each loss takes: the home blocks, the index headers, the header of BITMAP.SYS.
fn core_of(disk: &Disk) -> [Vec<usize>; 3] {
    let long = |at| disk.word(1, at) | disk.word(1, at + 2) << 16;
    let (cluster, backup) = (disk.cluster(), long(4) / disk.cluster() * disk.cluster());
    let homes = (1..2 * cluster).chain(backup..backup + cluster).collect();
    [homes, vec![disk.header(1), long(8)], vec![disk.header(2)]]
}

fn wiped(disk: &Disk, blocks: &[usize]) -> Disk {
    let mut disk = disk.clone();
    for &lbn in blocks {
        disk.block(lbn).fill(0);
    }
    disk
}

/// Every name with its FID and size, and where each user file lies.
fn files(sandbox: &Sandbox) -> Vec<String> {
    let rows = sandbox.run("SELECT disk\nDIRECTORY /JSON /FULL /EXCLUDE=INDEXF.SYS").ok().rows();
    let keys = ["path", "fid", "seq", "state", "bytes", "aliases", "extents"];
    rows.iter().map(|row| keys.map(|key| row[key].to_string()).join(" ")).collect()
}

#[track_caller]
fn comes_back(sound: &Disk, lost: &[usize]) -> Sandbox {
    let (expected, damaged) = (files(&Sandbox::with_disk(&sound.0)), wiped(sound, lost));
    let sandbox = Sandbox::with_disk(&damaged.0);
    sandbox.run(REPAIR).ok().says("the volume is now sound");
    assert_eq!(files(&sandbox), expected, "{lost:?}");
    sandbox.run("SELECT disk /WRITE\nUNDO").ok();
    assert!(sandbox.read("disk") == damaged.0, "{lost:?}");
    sandbox.run(REPAIR).ok();
    sandbox
}

#[test]
fn each_part_of_the_core_comes_back_and_so_do_all_together() {
    for level in [Level::Two, Level::Five] {
        let disk = office(level);
        let core = core_of(&disk);
        for lost in core.iter().chain([&core.concat()]) {
            let sandbox = comes_back(&disk, lost);
            assert_eq!(sandbox.read("disk")[512 + 13], level as u8);
        }
    }
}

#[test]
fn a_real_volume_comes_back_to_the_same_tree() {
    let Some(sandbox) = Sandbox::with_volume("vms-diagnostics.dsk") else { return };
    let disk = Disk(sandbox.read("disk"));
    let losses = [core_of(&disk).to_vec(), vec![vec![disk.header(10)]]].concat();
    for lost in losses.iter().chain([&losses.concat()]) {
        let sandbox = comes_back(&disk, lost);
        sandbox.verify("disk");
        let mended = Disk(sandbox.read("disk"));
        assert_eq!(mended.extents_at(7), disk.extents_at(7));
        let is_same = |lbn: usize| mended.0[lbn * 512..][..512] == disk.0[lbn * 512..][..512];
        assert!((0..2400).all(|lbn| lost.contains(&lbn) || is_same(lbn)), "{lost:?}");
    }
}

#[test]
fn an_index_file_in_many_extents_is_mapped_again() {
    let disk = Disk::build(
        3000,
        &Layout { cluster: 4, maximum_files: 9000, ..Layout::default() },
        |volume| {
            let work = volume.directory(volume.root(), "WORK", Uic(1)).unwrap();
            let file = |n| NewFile::binary(&format!("F{n}.DAT;1"), noise(n, 700));
            let ids: Vec<_> = (0..200).map(|n| volume.file(work, &file(n)).unwrap()).collect();
            for &id in &ids[20..120] {
                volume.delete(id).unwrap();
            }
        },
    );
    assert!(disk.extents_at(disk.header(1)).len() > 2);
    comes_back(&disk, &core_of(&disk).concat()).verify("disk");
}

#[test]
fn directories_come_back_under_their_own_names_even_one_inside_another() {
    let disk = office(Level::Two);
    for numbers in [&[SUB][..], &[TOP], &[TOP, SUB], &[4, TOP]] {
        let lost: Vec<_> = numbers.iter().map(|&number| disk.header(number)).collect();
        comes_back(&disk, &lost).verify("disk");
    }
}

#[test]
fn a_directory_whose_blocks_are_gone_too_is_filled_from_back_links() {
    let disk = office(Level::Two);
    let sandbox = Sandbox::with_disk(&wiped(&disk, &[disk.header(SUB), disk.data(SUB)]).0);
    let ran = sandbox.run(&format!("{REPAIR}\nDIRECTORY [TOP.SUB]")).ok();
    ran.says("LOSTDIRHDR").says("[TOP.SUB]DEEP.DAT;1").never_says("SYSLOST");
}

#[test]
fn the_roots_of_a_system_disk_keep_their_aliases() {
    let Some(sandbox) = Sandbox::with_volume("../cases/system-alias.dsk") else { return };
    let disk = Disk(sandbox.read("disk"));
    let rows = sandbox.run("SELECT disk\nDIRECTORY /JSON *.DIR").ok().rows();
    let headers = rows
        .iter()
        .filter(|row| row["fid"] != 4)
        .map(|row| row["header_lbn"].as_u64().unwrap() as usize);
    for lbn in headers {
        let sandbox = Sandbox::with_disk(&wiped(&disk, &[lbn]).0);
        sandbox
            .run(&format!("{REPAIR}\nTYPE [SYS0.SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM"))
            .ok()
            .never_says("SYSLOST");
    }
}

#[test]
fn without_evidence_it_says_what_it_needs_and_changes_nothing() {
    let disk = office(Level::Two);
    let [homes, index, bitmap] = core_of(&disk);
    let reserved: Vec<_> = (1..=9).map(|number| disk.header(number)).collect();
    let mut partitioned = wiped(&disk, &[homes.clone(), index.clone()].concat());
    partitioned.put(1, 0, b"EFI PART");
    let shifted = Disk([vec![0; 64 * 512], wiped(&disk, &homes).0].concat());
    // The bitmap of a volume of this size would run on over the files.
    let mut oversized = wiped(&disk, &bitmap);
    oversized.put(disk.data(2), 4, &(1u32 << 20).to_le_bytes());
    oversized.seal_at(disk.data(2), 510);
    for (damaged, need) in [
        (oversized, "belongs to a file"),
        (wiped(&disk, &[bitmap, vec![disk.data(2)]].concat()), "one storage control block"),
        (wiped(&disk, &[homes, index, reserved].concat()), "where the index file starts"),
        (partitioned, "partition table"),
        (shifted, "/OFFSET"),
    ] {
        let sandbox = Sandbox::with_disk(&damaged.0);
        sandbox.run(REPAIR).status(3).says("nothing was rebuilt").says(need);
        assert!(sandbox.read("disk") == damaged.0, "{need}");
    }
}

#[test]
fn without_repair_the_loss_is_only_reported() {
    let disk = office(Level::Two);
    for (lost, ident) in core_of(&disk).iter().zip(["FINDHOME", "FINDIHD", "OPENBITMAP"]) {
        let ran =
            Sandbox::with_disk(&wiped(&disk, lost).0).run("SELECT disk\nANALYZE/DISK").status(3);
        assert_eq!(findings(&ran), [ident]);
    }
}

#[test]
fn the_files_of_an_earlier_volume_are_not_revived() {
    let fill = |name: &'static str, count, created| {
        move |volume: &mut diskblock::ods2::VolumeBuilder| {
            for n in 0..count {
                let file = NewFile {
                    created,
                    ..NewFile::binary(&format!("{name}{n}.DAT;1"), noise(n, 600))
                };
                volume.file(volume.root(), &file).unwrap();
            }
        }
    };
    let old = Layout { headers: 40, ..Layout::default() };
    let created = VmsTime(old.created.0 + (1 << 50));
    let disk = Disk::build(900, &old, fill("OLD", 60, old.created));
    let disk = disk.initialized(&Layout { created, ..old }, fill("NEW", 3, created));
    comes_back(&disk, &core_of(&disk).concat());
}

#[test]
fn a_home_block_left_from_an_earlier_volume_is_not_taken_for_the_lost_one() {
    let Some(sandbox) = Sandbox::with_volume("../cases/older-home.dsk") else { return };
    let mut disk = Disk(sandbox.read("disk"));
    for lbn in (0..disk.0.len() / 512)
        .filter(|&lbn| disk.0[lbn * 512 + 472..].starts_with(b"CURRENT"))
        .collect::<Vec<_>>()
    {
        disk.block(lbn).fill(0);
    }
    sandbox.write("disk", &disk.0);
    sandbox.run(REPAIR).ok();
    sandbox.run("SELECT disk\nDIRECTORY").ok().says("PAYROLL.DAT").never_says("DIAGBOOT");
}

#[test]
fn an_index_header_that_is_nearly_full_earns_a_warning_but_is_no_fault() {
    let mut disk = office(Level::Two);
    Sandbox::with_disk(&disk.0).run("SELECT disk\nANALYZE/DISK").ok().never_says("INDEXFULL");
    // An ACL area that starts just after the pointers leaves no room for more.
    let (primary, backup) = (disk.header(1), disk.word(1, 8));
    let end = 101 + disk.block(primary)[58] * 9 / 8 - 1;
    for lbn in [primary, backup] {
        disk.put(lbn, 2, &[end]);
        disk.seal_at(lbn, 510);
    }
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nANALYZE/DISK")
        .ok()
        .warns("W-INDEXFULL")
        .says("is sound");
}
