use diskblock::ods2::Level;

use super::faults::remove_entry;
use super::findings;
use crate::support::Sandbox;
use crate::support::office::*;

#[test]
fn confirm_asks_about_each_repair_and_offers_to_delete() {
    let mut disk = office(Level::Two);
    disk.flag(BETA_1, 0x40);
    disk.patch(DEEP, 26, &[99]);
    remove_entry(&mut disk, TOP, "ALPHA.DAT");
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR/CONFIRM\nY\nSHOW")
        .fails("No answer to \"Repair this error? (Y or N)\"");
    assert!(sandbox.read("disk") == disk.0);
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR/CONFIRM\nY\nN\nD\nDIRECTORY /DELETED")
        .status(3)
        .says("ALPHA.DAT");
    assert_eq!(findings(&sandbox.run("SELECT disk\nANALYZE/DISK")), ["BADHIBLK"]);
}

#[test]
fn list_has_a_line_for_each_valid_header() {
    let sandbox = Sandbox::with_disk(&office(Level::Two).0);
    let lines = format!(
        "(00000017,00001,001)  {0:86}  [200,1]\n(00000018,00001,001)  {0:86}  [200,1]  extension 1\n",
        "LONG.DAT;1"
    );
    sandbox
        .run("SELECT disk\nANALYZE/DISK/LIST disk")
        .ok()
        .says("Listing of index file on disk\n")
        .says(&lines)
        .never_says("GONE");
    sandbox.run("SELECT disk\nANALYZE/DISK/LIST=headers").ok().never_says("LONG.DAT");
    assert_eq!(sandbox.text("headers").lines().count(), 3 + 21);
    sandbox.run("SELECT disk\nANALYZE/DISK images/demo.dsk").fails("SELECT this one first");
}

#[test]
fn findings_go_to_a_file_or_come_as_json() {
    let mut disk = office(Level::Two);
    disk.toggle_cluster(1900);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nANALYZE/DISK/OUTPUT=found").status(3).never_says("%VERIFY");
    assert_eq!(
        sandbox.text("found"),
        "%VERIFY-I-ALLOCCLR, blocks incorrectly marked allocated\n\tLBN 1900 to 1901, RVN 1\n"
    );
    let rows = sandbox.run("SELECT disk\nANALYZE/DISK/JSON").status(3).rows();
    assert_eq!((&rows[0]["ident"], &rows[1]["remaining"]), (&"ALLOCCLR".into(), &1.into()));
}

#[test]
fn statistics_count_space_fragments_and_owners() {
    let rows = Sandbox::with_disk(&office(Level::Two).0)
        .run("SELECT disk\nANALYZE/DISK/STATISTICS/JSON")
        .ok()
        .rows();
    let figures = [
        "total_blocks",
        "files",
        "directories",
        "extension_headers",
        "deleted_headers",
        "fragmented_files",
        "most_extents",
    ]
    .map(|key| rows[0][key].as_u64().unwrap());
    assert_eq!(figures, [2000, 18, 3, 3, 1, 2, 200]);
    assert_eq!(
        rows[0]["free_blocks"].as_u64().unwrap() + rows[0]["allocated_blocks"].as_u64().unwrap(),
        2000
    );
    assert_eq!(
        rows[0]["owners"][1],
        serde_json::json!({ "owner": "[200,1]", "files": 8, "used_blocks": 584, "allocated_blocks": 586 })
    );
}

#[test]
fn the_usage_file_has_a_record_for_each_file_with_the_lost_ones_last() {
    let mut disk = office(Level::Two);
    remove_entry(&mut disk, TOP, "ALPHA.DAT");
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nANALYZE/DISK/USAGE").status(3);
    let (file, mut records) = (sandbox.read("USAGE.DAT"), Vec::new());
    let mut rest = &file[..];
    while let [low, high, after @ ..] = rest {
        let length = usize::from(u16::from_le_bytes([*low, *high]));
        records.push(&after[..length]);
        rest = &after[length + length % 2..];
    }
    assert_eq!(
        (records.len(), records[0].len(), &records[0][..1], &records[0][17..29]),
        (19, 61, &[1][..], &b"SCRATCH     "[..])
    );
    assert!(
        records
            .contains(&&b"\x02\x01\0\x80\0\x93\x01\0\0\x90\x01\0\0\x05\0\x0F\0[TOP]LONG.DAT;1"[..])
    );
    assert_eq!(records[18], b"\x02\x01\0\x80\0\x07\0\0\0\x06\0\0\0\x02\0\x0D\0[]ALPHA.DAT;1");
}
