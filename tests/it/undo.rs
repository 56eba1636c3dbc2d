//! The journal: UNDO, SHOW HISTORY, and what happens when a command is cut short.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};

use proptest::prelude::*;

use crate::support::volumes::{Disk, demo, noise};
use crate::support::{PROGRAM, Sandbox};

#[test]
fn undo_takes_back_one_command_at_a_time_in_a_later_run() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run("SELECT disk /WRITE\nUNDELETE THESIS.TXT").ok();
    let undeleted = sandbox.read("disk");
    sandbox.run("SELECT disk /WRITE\nWRITE 1\nWRITE 2").ok();
    sandbox
        .run("SELECT disk\nSHOW HISTORY")
        .ok()
        .says("UNDELETE THESIS.TXT\n     4 blocks of disk: LBN 4, 29, 46, 48")
        .says("WRITE 2");
    sandbox.run("SELECT disk /WRITE\nUNDO\nUNDO\nDIRECTORY /FID=25").ok().says("THESIS");
    assert!(sandbox.read("disk") == undeleted);
    sandbox.run("SELECT disk /WRITE\nUNDO\nUNDO /ALL\nUNDO").fails("nothing to undo");
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
fn undo_refuses_when_the_disk_has_changed_since() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run("SELECT disk /WRITE\nUNDELETE THESIS.TXT").ok();
    let mut changed = Disk(sandbox.read("disk"));
    changed.put(46, 400, &[1]);
    sandbox.write("disk", &changed.0);
    sandbox.run("SELECT disk /WRITE\nUNDO").fails("block 46 no longer holds what was written");
    assert!(sandbox.read("disk") == changed.0);
}

#[test]
fn undo_refuses_under_another_offset() {
    let sandbox = Sandbox::with_disk(&[vec![1; 512], vec![0; 1024]].concat());
    sandbox
        .run("SELECT disk /NOMAP /WRITE\nWRITE 0\nSELECT disk /NOMAP /WRITE /OFFSET=1\nUNDO")
        .fails("/OFFSET=0");
}

#[test]
fn the_journal_can_be_moved_or_turned_off() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run("SELECT disk /WRITE /JOURNAL=elsewhere\nWRITE 1\nSELECT disk /WRITE /JOURNAL=elsewhere\nUNDO").ok();
    assert!(sandbox.read("disk") == demo().0 && sandbox.has("elsewhere"));
    sandbox.run("SELECT disk /WRITE /NOJOURNAL\nWRITE 1\nUNDO").fails("/NOJOURNAL");
    assert!(!sandbox.has("disk.undo"));
}

#[test]
fn if_the_journal_cannot_be_written_neither_is_the_disk() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.write("notes", "Not a journal, and not to be made one.");
    for journal in ["absent/x.undo", "notes", "disk", "images"] {
        sandbox.run(&format!("SELECT disk /WRITE /JOURNAL={journal}\nWRITE 1")).fails("E-JOURNAL");
    }
    sandbox.write("blocks", noise(1, 100 * 512));
    let limited = format!("ulimit -f 60; {PROGRAM} disk --write -c 'RESTORE blocks /BLOCKS'");
    sandbox.run_program("sh", &["-c", &limited], "").fails("undo journal");
    assert!(sandbox.read("disk") == demo().0 && sandbox.text("notes").ends_with("one."));
    sandbox.run("SELECT disk\nSHOW HISTORY").ok().says("NOCHANGES");
}

#[test]
fn an_image_in_a_read_only_folder_has_its_journal_in_the_state_directory() {
    let sandbox = Sandbox::new();
    let set_mode = |mode| {
        std::fs::set_permissions(sandbox.path("images"), std::fs::Permissions::from_mode(mode))
            .unwrap()
    };
    set_mode(0o555);
    sandbox
        .run("SELECT images/demo.dsk /WRITE\nWRITE 1\nSHOW")
        .ok()
        .says("state/diskblock/demo.dsk-");
    set_mode(0o755);
    sandbox.run("SELECT images/demo.dsk /WRITE\nUNDO").ok();
    assert!(sandbox.read("images/demo.dsk") == demo().0 && !sandbox.has("images/demo.dsk.undo"));
}

#[test]
fn undo_restores_a_disk_whose_writer_was_killed() {
    const SIZE: usize = 96 << 20;
    let original = vec![0x11; SIZE];
    // On a busy machine the writer may finish before it is killed.
    let interrupted = |_| {
        let sandbox = Sandbox::with_disk(&original);
        sandbox.write("blocks", vec![0x22; SIZE]);
        let mut writer = sandbox.command(PROGRAM);
        let mut child =
            writer.args(["disk", "--write", "-c", "RESTORE blocks /BLOCKS"]).spawn().unwrap();
        let (disk, mut byte) = (std::fs::File::open(sandbox.path("disk")).unwrap(), [0x11]);
        while byte == [0x11] && child.try_wait().unwrap().is_none() {
            disk.read_exact_at(&mut byte, 0).unwrap();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        disk.read_exact_at(&mut byte, SIZE as u64 - 1).unwrap();
        (byte == [0x11]).then_some(sandbox)
    };
    let sandbox = (0..10).find_map(interrupted).unwrap();
    sandbox.run("SELECT disk /NOMAP").ok().warns("W-INTERRUPTED, \"RESTORE blocks /BLOCKS\"");
    sandbox.run("SELECT disk /NOMAP /WRITE\nUNDO").ok();
    assert!(sandbox.read("disk") == original);
    assert_eq!(sandbox.run("SELECT disk /NOMAP").ok().err, "");
}

#[test]
fn a_second_writer_is_refused_and_a_vanished_image_reported() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let mut first = sandbox.command(PROGRAM).spawn().unwrap();
    let (mut input, mut output) =
        (first.stdin.take().unwrap(), BufReader::new(first.stdout.take().unwrap()));
    input.write_all(b"SET NOON\nSELECT disk /WRITE\nWRITE 900\n").unwrap();
    output.read_line(&mut String::new()).unwrap();
    sandbox.run("SELECT disk /WRITE").fails("E-INUSE").warns("/OVERRIDE");
    sandbox.run("SELECT disk\nSET WRITE").fails("E-INUSE");
    sandbox.run("SELECT disk /WRITE /OVERRIDE\nWRITE 901").fails("another process is using it");
    sandbox.run("SELECT disk /WRITE /OVERRIDE /JOURNAL=own\nWRITE 901").ok();
    std::fs::File::options().write(true).open(sandbox.path("disk")).unwrap().set_len(4096).unwrap();
    std::fs::remove_file(sandbox.path("disk")).unwrap();
    input.write_all(b"READ 500\nWRITE 1\nSEARCH /BYTE=255\n").unwrap();
    drop(input);
    crate::support::Ran::from(first.wait_with_output().unwrap())
        .fails("E-READERR")
        .warns("E-WRITEERR")
        .warns("LBN 8 to 999 cannot be read");
}

/// Release 1.0 wrote this after `WRITE 1` and `WRITE 3 /FORCED_ERROR` of a buffer full of 0xAA, on four blocks of 0x11.
#[test]
fn a_version_1_journal_still_opens() {
    let sandbox =
        Sandbox::with_disk(&[[0x11; 512], [0xAA; 512], [0x11; 512], [0xAA; 512]].concat());
    sandbox.write("disk.undo", include_bytes!("../samples/version-1.undo"));
    sandbox.write("disk.forced", include_bytes!("../samples/version-1.forced"));
    sandbox
        .run("SELECT disk /NOMAP /WRITE\nSHOW HISTORY\nREAD 3\nUNDO /ALL")
        .ok()
        .says("WRITE 3 /FORCED_ERROR")
        .warns("FORCEDERROR");
    assert_eq!((sandbox.read("disk"), sandbox.has("disk.forced")), (vec![0x11; 2048], false));
}

#[test]
fn blocks_that_were_blank_are_recorded_once_and_come_back_blank() {
    let original = [[0; 512], [0x11; 512]].concat();
    let sandbox = Sandbox::with_disk(&original);
    let write = "FILL/BYTE %XAA\nWRITE 0\nWRITE 1";
    sandbox.run(&format!("SELECT disk /NOMAP /DRAFT=draft\n{write}")).ok();
    sandbox.run("SELECT disk /NOMAP /DRAFT=draft\nCOMMIT").ok();
    assert_eq!(sandbox.read("disk"), [0xAA; 1024]);
    sandbox.run(&format!("SELECT disk /NOMAP /WRITE\nUNDO\n{write}")).ok();
    let journal = sandbox.read("disk.undo");
    let heads: Vec<_> = journal.chunks(32).filter(|unit| unit[0] == 2 && unit[16] == 1).collect();
    assert_eq!(heads[0][..8], [2, 8, 0, 0, 0, 2, 0, 0]);
    assert_eq!(heads[1][..8], [2, 0, 0, 0, 0, 4, 0, 0]);
    sandbox.run("SELECT disk /NOMAP /WRITE\nUNDO /ALL").ok();
    assert_eq!(sandbox.read("disk"), original);
}

#[test]
fn a_journal_of_a_later_version_is_left_alone() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let later = [&b"DSKBUNDO\x03"[..], &[0; 55]].concat();
    sandbox.write("disk.undo", &later);
    sandbox.run("SELECT disk /WRITE\nREAD 1\nREWRITE").fails("format version 3").says("BLKREAD");
    assert_eq!(sandbox.read("disk.undo"), later);
}

/// Commands that write, whether or not they succeed on what the earlier ones left.
pub fn edits() -> impl Strategy<Value = String> {
    let lbn = prop_oneof![0..60u32, 0..1000u32];
    let edit = (0..7, lbn, any::<u16>()).prop_map(|(kind, lbn, value)| match kind {
        0 => format!("FILL/WORD {value}\nWRITE {lbn}"),
        1 => format!("READ {lbn}\nDEPOSIT/WORD {} {value}\nREWRITE /CHECKSUM", value % 255 * 2),
        2 => format!(
            "SAVE part /BLOCKS=(START={},COUNT=9)\nRESTORE part /BLOCKS=START={lbn}",
            value % 300
        ),
        3 => format!("WRITE {lbn} /FORCED_ERROR"),
        4 => "UNDELETE *.*".to_owned(),
        5 => "ANALYZE/DISK/REPAIR".to_owned(),
        _ => "UNDO".to_owned(),
    });
    prop::collection::vec(edit, 1..12).prop_map(|edits| edits.join("\n"))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_edits_followed_by_undo_all_change_nothing(first in edits(), second in edits()) {
        let sandbox = Sandbox::with_disk(&demo().0);
        for edits in [first, second] {
            sandbox.run(&format!("SET NOON\nSELECT disk /WRITE\n{edits}")).ends_by_itself();
        }
        sandbox.run("SELECT disk /WRITE\nUNDO /ALL").ok();
        prop_assert!(sandbox.read("disk") == demo().0 && !sandbox.has("disk.forced"));
    }
}
