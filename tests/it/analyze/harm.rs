//! A repair does no harm.

use std::collections::BTreeMap;

use diskblock::Catalog;
use diskblock::ods2::{Layout, NewFile};
use diskblock::vms::Uic;

use super::faults::{remove_entry, repaired};
use super::findings;
use crate::support::system::*;
use crate::support::volumes::{Disk, Random, noise};
use crate::support::{Sandbox, sha256};

/// The bytes of each of the system disk's names that can be read whole.
fn readable(sandbox: &Sandbox) -> BTreeMap<&'static str, Vec<u8>> {
    let Ok(catalog) = Catalog::open(sandbox.path("disk")) else { return BTreeMap::new() };
    NAMES.into_iter().filter_map(|name| Some((name, catalog.read(name).ok()?))).collect()
}

fn intact() -> BTreeMap<&'static str, Vec<u8>> {
    readable(&Sandbox::with_disk(&system_disk().0))
}

fn repair(disk: &Disk) -> (Sandbox, crate::support::Ran) {
    let sandbox = Sandbox::with_disk(&disk.0);
    let ran = sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR");
    (sandbox, ran)
}

#[test]
fn the_newest_home_block_wins_and_the_earlier_volume_is_named() {
    let mut disk = twice_initialised();
    disk.block(1).fill(0);
    let (sandbox, ran) = repair(&disk);
    ran.ok().warns("backup home block at LBN 700").says("earlier volume, OLD");
    assert!(sandbox.read("disk") == twice_initialised().0);

    // Even with the present index file and every reserved header gone, a scan dates the two.
    for lbn in 3..14 {
        disk.block(lbn).fill(0);
    }
    let sandbox = Sandbox::with_disk(&disk.0);
    let scanned = sandbox.run("SELECT disk /SCAN\nDIRECTORY").says("OLD.TXT;1  (earlier volume)");
    assert!(scanned.paths().contains(&"[VMS$COMMON]APB.EXE;1"), "{}", scanned.out);
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR")
        .status(3)
        .warns("LATERVOL")
        .says("OVERWRITTEN");
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn a_partition_table_is_never_written_over() {
    let (sound, home) = partitioned();
    let mut disk = sound.clone();
    disk.block(home).fill(0);
    let (sandbox, ran) = repair(&disk);
    ran.ok().warns("ALTHOME").says("CHKPRIHOME");
    assert!(sandbox.read("disk") == sound.0);
}

#[test]
fn a_new_control_block_does_not_take_in_the_next_disk_of_a_card() {
    let mut disk = Disk([system_disk().0, system_disk().0].concat());
    let control = disk.data(2);
    disk.block(control).fill(0);
    let (sandbox, ran) = repair(&disk);
    assert_eq!(findings(&ran.ok()), ["CHKSCB"]);
    assert!(sandbox.read("disk") == [system_disk().0, system_disk().0].concat());

    disk.block(control + 1).fill(0);
    let (sandbox, ran) = repair(&Disk([disk.0.clone(), vec![0; 4096 * 512]].concat()));
    ran.status(3).says("nothing tells the size of the volume");
    assert!(sandbox.read("disk").starts_with(&disk.0));
}

#[test]
fn a_control_block_with_one_fault_keeps_the_rest() {
    let mut sound = system_disk();
    let control = sound.data(2);
    sound.put(control, 12, &[15, 0, 0, 0, 2, 0, 0, 0, 14, 0, 0, 0]);
    sound.seal_at(control, 510);
    for at in [510, 5, 4] {
        let mut disk = sound.clone();
        disk.block(control)[at] ^= 1;
        assert!(repaired(&disk).read("disk") == sound.0, "byte {at}");
    }
}

#[test]
fn a_rebuilt_master_directory_has_the_common_directory_again() {
    for header_name in [&b"VMS$COMMON.DIR;1"[..], b"SYSCOMMON.DIR;1 "] {
        let mut disk = system_disk();
        disk.patch(COMMON, 80, header_name);
        disk.data_block(4).fill(0);
        let sandbox = repaired(&disk);
        assert_eq!(readable(&sandbox), intact());
        assert_eq!(Disk(sandbox.read("disk")).word(disk.header(COMMON), 66), 4);
    }
}

#[test]
fn renaming_an_alias_leaves_the_real_directory_alone() {
    let mut disk = system_disk();
    let (lbn, name) = disk.find_entry(SYS0, "SYSCOMMON.DIR");
    disk.put(lbn, name + 10, b"DAT");
    assert!(repaired(&disk).read("disk") == system_disk().0);
}

#[test]
fn of_two_files_that_share_blocks_the_boot_file_stays() {
    let mut disk = system_disk();
    let boot = disk.data(BOOT);
    disk.patch(JUNK, 202, &(boot as u16).to_le_bytes());
    let after = Disk(repaired(&disk).read("disk"));
    assert!(after.data(BOOT) == boot && after.data(JUNK) != boot);
}

#[test]
fn a_new_directory_does_not_take_the_fid_of_a_dead_one() {
    let mut disk = system_disk();
    disk.header_block(COMMON_SYSMGR).fill(0);
    // With its entry, it would come back.
    let (lbn, name) = disk.find_entry(COMMON, "SYSMGR.DIR");
    disk.put(lbn, name + 7, b"DAT");
    let after = Disk(repaired(&disk).read("disk"));
    let directory = after.header(after.word(after.header(STARTUP), 66) as u32);
    assert_ne!((after.word(directory, 8), after.word(directory, 10)), (COMMON_SYSMGR as usize, 1));
}

#[test]
fn a_revived_file_never_outranks_a_live_one() {
    for (dead, live, revived) in [
        (1, 1, "LOGIN_10.COM;1"),
        (4, 3, "LOGIN.COM;2"),
        (3, 3, "LOGIN.COM;2"),
        (2, 3, "LOGIN.COM;2"),
    ] {
        let disk = Disk::build(200, &Layout::default(), |volume| {
            let gone = volume
                .file(volume.root(), &NewFile::text(&format!("LOGIN.COM;{dead}"), "dead"))
                .unwrap();
            volume.delete(gone).unwrap();
            volume
                .file(volume.root(), &NewFile::text(&format!("LOGIN.COM;{live}"), "live"))
                .unwrap();
        });
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.run("SELECT disk /WRITE\nUNDELETE LOGIN.COM\nANALYZE/DISK").ok();
        assert_eq!(
            sandbox.run(&format!("SELECT disk\nTYPE LOGIN.COM\nTYPE {revived}")).ok().out,
            "live\ndead\n"
        );
    }
}

#[test]
fn a_write_to_a_shadow_set_member_zeroes_its_generation_in_the_same_step() {
    let mut disk = system_disk();
    let control = disk.data(2);
    disk.put(control, 56, &[1, 2, 3, 4, 5, 6, 7, 8]);
    disk.seal_at(control, 510);
    for select in ["disk /WRITE", "disk /WRITE /NOMAP", "disk\nSET WRITE"] {
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.run("SELECT disk").ok().never_says("SHADOW");
        sandbox.run(&format!("SELECT {select}\nFILL 1\nWRITE 399")).ok().warns("W-SHADOW");
        assert!(sandbox.read("disk")[..399 * 512] == system_disk().0[..399 * 512]);
        sandbox.run("SELECT disk /WRITE\nUNDO\nANALYZE/DISK/REPAIR").ok();
        assert!(sandbox.read("disk") == disk.0);
    }
}

#[test]
fn a_volume_that_is_marked_as_mounted_gets_a_warning_on_write() {
    let mut disk = system_disk();
    disk.put(disk.data(2), 32, &[1]);
    disk.seal_at(disk.data(2), 510);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nSELECT disk /DRAFT").ok().never_says("MOUNTED");
    sandbox.run("SELECT disk /WRITE").ok().warns("W-MOUNTED");
}

#[test]
fn a_lost_entry_in_a_sound_directory_leaves_the_alias_in_charge() {
    let mut disk = Disk::build(200, &Layout::default(), |volume| {
        let directory = volume.directory(volume.root(), "A", Uic(0)).unwrap();
        let file = volume.file(directory, &NewFile::text("X.TXT;1", "x")).unwrap();
        volume.alias(volume.root(), "Y.TXT;1", file).unwrap();
    });
    remove_entry(&mut disk, 10, "X.TXT");
    assert_eq!(repaired(&disk).run("SELECT disk\nDIRECTORY *.TXT").paths(), ["[000000]Y.TXT;1"]);
}

/// One of the three kinds of system disk, and a few of its blocks that are in use.
fn victims(seed: u64, random: &mut Random) -> (Disk, Vec<usize>) {
    let mut disk = match seed % 3 {
        0 => system_disk(),
        1 => partitioned().0,
        _ => twice_initialised(),
    };
    let used: Vec<_> = (1..80)
        .chain([700])
        .filter(|&lbn| lbn * 512 < disk.0.len() && disk.block(lbn).iter().any(|&byte| byte != 0))
        .collect();
    let mut blocks: Vec<_> =
        (0..=random.below(3)).map(|_| used[random.below(used.len())]).collect();
    blocks.extend((random.below(4) == 0).then_some(1));
    (disk, blocks)
}

#[test]
fn a_repair_leaves_each_name_with_its_contents_or_says_otherwise() {
    for seed in 0..150 {
        let mut random = Random(seed);
        let (mut disk, blocks) = victims(seed, &mut random);
        for &lbn in &blocks {
            match random.below(3) {
                0 => disk.block(lbn).fill(0),
                1 => disk.put(lbn, 0, &noise(seed, 512)),
                _ => disk.block(lbn)[random.below(210)] ^= 1 << random.below(8),
            }
        }
        let before = readable(&Sandbox::with_disk(&disk.0));
        let (sandbox, ran) = repair(&disk);
        let ran = ran.ends_by_itself();
        let after = readable(&sandbox);
        for (name, bytes) in before {
            let mut parts =
                name.split(['[', '.', ']']).filter(|part| part.len() > 3 && !part.contains(';'));
            let is_said = parts.any(|part| {
                ran.out.lines().any(|line| line.starts_with("%VERIFY") && line.contains(part))
            });
            assert!(
                after.get(name) == Some(&bytes) || is_said,
                "seed {seed}, LBN {blocks:?}: {name}\n{}",
                ran.out
            );
        }
        assert!(
            !disk.0[512..].starts_with(b"EFI PART")
                || sandbox.read("disk")[512..1024] == disk.0[512..1024],
            "seed {seed}"
        );
    }
}

#[test]
fn with_a_correct_mapfile_no_file_that_is_called_whole_differs() {
    let originals: BTreeMap<_, _> = intact()
        .into_iter()
        .map(|(name, bytes)| (name.rsplit(']').next().unwrap(), sha256(&bytes)))
        .collect();
    let mut whole = 0;
    for seed in 0..120 {
        let mut random = Random(seed);
        let (mut disk, blocks) = victims(seed, &mut random);
        for &lbn in &blocks {
            disk.put(lbn, 0, &noise(seed, 512));
        }
        let sandbox = Sandbox::with_disk(&disk.0);
        sandbox.write("map", disk.mapfile(&blocks));
        sandbox.run("SET NOON\nSELECT disk /BADMAP=map\nEXTRACT /BINARY *.* out\nSELECT disk /BADMAP=map /SCAN\nEXTRACT /BINARY *.* out");
        for row in sandbox
            .manifest("out")
            .into_iter()
            .filter(|row| row["outcome"] == "whole" && row["generation"] == "current")
        {
            let name = row["path"].as_str().unwrap().rsplit(']').next().unwrap();
            if name != "GPT.SYS;1" {
                assert_eq!(
                    row["sha256"].as_str(),
                    originals.get(name).map(String::as_str),
                    "seed {seed}, LBN {blocks:?}: {name}"
                );
                whole += 1;
            }
        }
    }
    assert!(whole > 1000, "only {whole} files were whole");
}

#[test]
fn a_wrong_address_of_the_backup_index_header_is_never_written_to() {
    let sound = system_disk();
    for wrong in [sound.data(JUNK), sound.header(JUNK)] {
        let mut disk = sound.clone();
        disk.put(1, 8, &(wrong as u32).to_le_bytes());
        for at in [58, 510] {
            disk.seal_at(1, at);
        }
        let (sandbox, ran) = repair(&disk);
        ran.status(3).says("ALTIHDBAD").says("not its place in the index file");
        // So many files make the index file grow, which changes its header.
        std::fs::create_dir(sandbox.path("in")).unwrap();
        for number in 0..30 {
            sandbox.write(&format!("in/{number}.txt"), "");
        }
        sandbox.run("SELECT disk /WRITE\nIMPORT in [SYS1]").ok();
        assert!(readable(&sandbox) == intact(), "LBN {wrong}");
    }
}

#[test]
fn a_reserved_file_whose_map_has_strayed_is_not_rebuilt_in_another_files_blocks() {
    let sound = system_disk();
    let (junk, index) = (sound.data(JUNK), sound.extents_at(sound.header(1))[0].1);
    // The backup home block and the backup header; then the control block and the bitmap.
    let maps = [(1, pointers(&[(0, 2), (junk, 2), (4, index - 4)])), (2, pointers(&[(junk, 2)]))];
    for (file, map) in maps {
        let mut disk = sound.clone();
        let header = sound.header(file);
        disk.put(header, 200, &map);
        disk.put(header, 58, &[map.len() as u8 / 2]);
        disk.seal_at(header, 510);
        let (sandbox, ran) = repair(&disk);
        ran.says(&format!("file {JUNK} maps LBN {junk} too"));
        let blocks = junk * 512..(junk + 4) * 512;
        assert!(sandbox.read("disk")[blocks.clone()] == sound.0[blocks], "file {file}");
    }
}
