//! For each finding: plant the fault, see it reported, repair it, and see a sound volume with its files intact.

use diskblock::ods2::Level;

use super::findings;
use crate::support::Sandbox;
use crate::support::office::*;
use crate::support::volumes::{Disk, Random};

const FUTURE: [u8; 8] = [0, 0, 0, 0, 0, 0, 0x80, 0x01];

/// Takes the record of a name that has one version out of a directory.
pub fn remove_entry(disk: &mut Disk, directory: u32, base: &str) {
    let (lbn, name) = disk.find_entry(directory, base);
    let (start, size) = (name - 6, disk.word(lbn, name - 6) + 2);
    disk.block(lbn).copy_within(start + size.., start);
}

fn spoil(disk: &mut Disk, lbn: usize, at: usize) {
    disk.block(lbn)[at] ^= 0x40;
}

fn set_entry(disk: &mut Disk, directory: u32, base: &str, at: usize, bytes: &[u8]) {
    let (lbn, name) = disk.find_entry(directory, base);
    disk.put(lbn, name + at, bytes);
}

/// `touches` are the files or blocks that a fault changes, so that faults can be combined.
struct Fault {
    expected: &'static [&'static str],
    touches: &'static [u32],
    plant: fn(&mut Disk),
}

macro_rules! faults {
    ($($name:ident: $expected:expr, $touches:expr, $plant:expr;)*) => {
        const FAULTS: &[Fault] = &[$(Fault { expected: &$expected, touches: &$touches, plant: $plant }),*];
        $(#[test]
        fn $name() {
            check(&Fault { expected: &$expected, touches: &$touches, plant: $plant });
        })*
    };
}

faults! {
    a_bad_primary_home_block: ["CHKPRIHOME"], [100], |disk| spoil(disk, 1, 300);
    a_bad_copy_of_the_home_block: ["CHKALTHOME"], [101], |disk| disk.block(4).fill(0);
    a_bad_index_header: ["PRIIHDBAD"], [1], |disk| spoil(disk, 9, 100);
    a_stale_backup_index_header: ["ALTIHDBAD"], [1], |disk| { disk.put(6, 30, &[9]); disk.seal_at(6, 510) };
    a_wiped_storage_control_block: ["CHKSCB"], [2], |disk| { let lbn = disk.data(2); disk.block(lbn).fill(0) };
    a_wrong_volume_size: ["CHKSCB"], [2], |disk| spoil(disk, disk.data(2), 4);
    a_header_with_only_a_bad_checksum: ["BADHEADER"], [ALPHA, TOP], |disk| spoil(disk, disk.header(ALPHA), 510);
    a_directory_header_with_only_a_bad_checksum: ["BADHEADER"], [SUB, TOP], |disk| spoil(disk, disk.header(SUB), 510);
    an_extension_header_with_only_a_bad_checksum: ["BADHEADER"], [LONG], |disk| spoil(disk, disk.header(LONG + 1), 510);
    a_deleted_header_marked_in_use: ["BADHEADER"], [GONE], |disk| disk.toggle_slot(GONE);
    a_file_number_in_use_past_the_index_file: ["BADHEADER"], [102], |disk| disk.toggle_slot(900);
    a_live_header_marked_free: ["HDRNOTMARKED"], [DEEP], |disk| disk.toggle_slot(DEEP);
    headers_past_the_end_of_the_index_file: ["HDRPASTEOF"], [1, GONE, SHORTER], |disk| for lbn in [6, 9] { disk.put(lbn, 30, &[9 + 20 + 1]); disk.seal_at(lbn, 510) };
    a_locked_file: ["LOCKHEADER"], [ALPHA], |disk| disk.flag(ALPHA, 0x40);
    a_suspect_file_that_can_be_read: ["BBLHEADER"], [BETA_1], |disk| disk.flag(BETA_1, 0x4000);
    a_reserved_file_marked_for_delete: ["DELHEADER"], [2], |disk| disk.flag(2, 0x8000);
    a_creation_date_in_the_future: ["FUTCREDAT"], [DEEP], |disk| disk.patch(DEEP, 102, &FUTURE);
    a_revision_date_in_the_future: ["FUTREVDAT"], [BETA_1], |disk| disk.patch(BETA_1, 110, &FUTURE);
    a_backup_date_in_the_future: ["FUTBAKDAT"], [BETA_2], |disk| disk.patch(BETA_2, 126, &FUTURE);
    rubbish_after_the_map: ["MAPAREA"], [ALPHA], |disk| disk.patch(ALPHA, 300, &[1]);
    half_a_pointer: ["MAPAREA"], [BETA_2], |disk| { disk.patch(BETA_2, 204, &[1, 0x40]); disk.patch(BETA_2, 58, &[3]) };
    an_unused_extent_off_the_volume: ["MAPAREA", "BADHIBLK", "INCQUOTA"], [DEEP], |disk| { disk.patch(DEEP, 204, &[1, 0x41, 0, 0]); disk.patch(DEEP, 58, &[4]) };
    extents_that_are_not_whole_clusters: ["MAPAREA", "MULTALLOC", "MULTALLOC"], [ALPHA], |disk| {
        let [low, high] = (disk.data(ALPHA) as u16).to_le_bytes();
        disk.patch(ALPHA, 200, &[2, 0x40, low, high, 2, 0x40, low + 3, high]);
        disk.patch(ALPHA, 58, &[4]);
    };
    a_link_out_of_the_index: ["INVEXTFID"], [LONG], |disk| disk.patch(LONG, 14, &[0xFF, 0xFF, 1, 0, 0, 9]);
    a_link_to_no_header: ["BADHEADER"], [BETA_1], |disk| disk.patch(BETA_1, 14, &[23, 0, 1, 0]);
    a_wrong_segment_number: ["INVEXTHDR"], [LONG], |disk| disk.patch(LONG + 1, 4, &[7]);
    a_chain_that_loops: ["INVEXTHDR"], [LONG], |disk| disk.patch(LONG + 2, 14, &[LONG as u8 + 1, 0, 1, 0]);
    a_wrong_back_link_in_an_extension: ["INVEXTBACK"], [SHORTER], |disk| disk.patch(SHORTER + 1, 66, &[ALPHA as u8]);
    a_wrong_owner_in_an_extension: ["WRONGOWNER"], [SHORTER], |disk| disk.patch(SHORTER + 1, 60, &[9]);
    an_extension_header_of_two_files: ["MULTEXTHDR", "BADHIBLK"], [BETA_2, SHORTER], |disk| disk.patch(BETA_2, 14, &[SHORTER as u8 + 1, 0, 1, 0]);
    a_wrong_allocation: ["BADHIBLK"], [DEEP], |disk| disk.patch(DEEP, 26, &[99]);
    an_end_of_file_past_the_map: ["BADEFBLK"], [5], |disk| disk.patch(5, 30, &[99]);
    a_highwater_mark_that_hides_data: ["BADHIGHWATER"], [BETA_1], |disk| disk.patch(BETA_1, 76, &[2]);
    used_blocks_marked_free: ["ALLOCSET"], [ALPHA], |disk| disk.toggle_cluster(disk.data(ALPHA));
    free_blocks_marked_used: ["ALLOCCLR"], [103], |disk| disk.toggle_cluster(1900);
    a_free_cluster_past_the_end: ["ALLOCSET"], [104], |disk| disk.toggle_cluster(2100);
    blocks_in_two_files: ["BADHIBLK", "MULTALLOC", "MULTALLOC", "INCQUOTA"], [ALPHA, DEEP], |disk| {
        let [low, high] = (disk.data(DEEP) as u16 + 2).to_le_bytes();
        disk.patch(ALPHA, 204, &[1, 0x40, low, high]);
        disk.patch(ALPHA, 58, &[4]);
    };
    an_extension_header_that_no_file_reaches: ["ALLOCEXT", "LOSTEXTHDR", "INCQUOTA"], [GONE], |disk| {
        disk.patch(GONE, 4, &[1, 0, 1, 2, GONE as u8]);
        disk.toggle_slot(GONE);
        for cluster in 0..2 {
disk.toggle_cluster(disk.data(GONE) + cluster * CLUSTER);
}
    };
    a_wiped_directory: ["BADDIR", "LOSTHEADER"], [SUB, DEEP], |disk| { let lbn = disk.data(SUB); disk.block(lbn).fill(0) };
    a_malformed_record_among_sound_ones: ["BADDIR", "LOSTHEADER", "LOSTHEADER"], [TOP], |disk| { let (lbn, name) = disk.find_entry(TOP, "SHORTER"); disk.put(lbn, name - 6, &[3]) };
    names_out_of_order: ["BAD_NAMEORDER"], [TOP], |disk| set_entry(disk, TOP, "ALPHA", 0, b"Z");
    versions_out_of_order: ["BAD_VERSORDER"], [TOP], |disk| set_entry(disk, TOP, "BETA.DAT", 8, &[1]);
    an_entry_for_no_file: ["BADDIRENT", "LOSTHEADER"], [SUB], |disk| set_entry(disk, SUB, "DEEP.DAT", 12, &[9]);
    a_wrong_directory_back_link: ["BACKLINK"], [BETA_1, TOP], |disk| disk.patch(BETA_1, 66, &[SUB as u8]);
    a_directory_with_another_name: ["DIRNAME"], [TOP], |disk| set_entry(disk, TOP, "SUB.DIR", 4, b"DAT");
    a_file_flagged_as_a_directory: ["BAD_DIRHEADER"], [ALPHA], |disk| disk.flag(ALPHA, 0x2000);
    a_lost_file: ["LOSTHEADER"], [TOP], |disk| remove_entry(disk, TOP, "ALPHA.DAT");
    a_lost_directory: ["LOSTHEADER"], [4], |disk| remove_entry(disk, 4, "TOP.DIR");
    a_lost_reserved_file: ["LOSTHEADER"], [4], |disk| remove_entry(disk, 4, "CORIMG.SYS");
    a_wrong_quota: ["INCQUOTA"], [QUOTA], |disk| disk.put(disk.data(QUOTA), 72, &[1]);
    an_owner_without_a_quota: ["INCQUOTA"], [QUOTA], |disk| disk.put(disk.data(QUOTA), 64, &[0]);
}

/// Returns the sandbox with the repaired volume, after checking that one UNDO would take it all back.
#[track_caller]
pub fn repaired(disk: &Disk) -> Sandbox {
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR\nSAVE mended /BLOCKS\nUNDO").ok();
    assert!(sandbox.read("disk") == disk.0);
    sandbox.write("disk", sandbox.read("mended"));
    assert_eq!(sandbox.run("SELECT disk\nANALYZE/DISK").ok().never_says("%VERIFY").err, "");
    sandbox.verify("disk");
    sandbox
}

#[track_caller]
fn check(fault: &Fault) {
    let mut disk = office(Level::Two);
    (fault.plant)(&mut disk);
    let before = Sandbox::with_disk(&disk.0);
    assert_eq!(findings(&before.run("SELECT disk /WRITE\nANALYZE/DISK").status(3)), fault.expected);
    assert!(before.read("disk") == disk.0);
    assert!(data_files(&repaired(&disk)) == intact_files());
}

#[test]
fn the_undamaged_volume_has_no_finding() {
    let sandbox = Sandbox::with_disk(&office(Level::Two).0);
    sandbox.run("SELECT disk\nANALYZE/DISK /READ_CHECK").ok().never_says("%VERIFY");
    sandbox.verify("disk");
    assert!(data_files(&sandbox) == intact_files());
}

#[test]
fn random_combinations_of_faults_are_repaired_in_one_run() {
    let sound = office(Level::Two);
    for seed in 0..120 {
        let (mut random, mut chosen) = (Random(seed), Vec::<usize>::new());
        for candidate in (0..12).map(|_| random.below(FAULTS.len())) {
            if !chosen.iter().any(|&other| {
                FAULTS[other]
                    .touches
                    .iter()
                    .any(|touched| FAULTS[candidate].touches.contains(touched))
            }) {
                chosen.push(candidate);
            }
        }
        let mut disk = sound.clone();
        for &fault in &chosen {
            (FAULTS[fault].plant)(&mut disk);
        }
        println!("seed {seed}: faults {chosen:?}");
        assert!(data_files(&repaired(&disk)) == intact_files(), "seed {seed}");
    }
}
