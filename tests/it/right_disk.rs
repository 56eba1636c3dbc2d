//! A journal or a draft acts only on the disk that it was made on, and on the whole of a volume set.

use std::fs::{Permissions, metadata, set_permissions};
use std::os::unix::fs::PermissionsExt;

use diskblock::ods2::{Layout, NewFile};

use crate::support::Sandbox;
use crate::support::volumes::{Disk, demo, noise};

const ANOTHER: &str = "is of another disk";

fn volume(label: &str) -> Disk {
    Disk::build(1000, &Layout { label: label.into(), ..Layout::default() }, |_| {})
}

/// Members `a` and `b`, over both of which ACROSS.DAT lies.
fn set() -> (Sandbox, Vec<Disk>) {
    let members = Disk::build_set(2, 300, &Layout::default(), |volume| {
        let file = NewFile::binary("ACROSS.DAT;1", noise(1, 4 * 512));
        volume.file(volume.root(), &NewFile { volumes: vec![1, 2], ..file }).unwrap();
    });
    let sandbox = Sandbox::new();
    sandbox.write("a", &members[0].0);
    sandbox.write("b", &members[1].0);
    sandbox.write("blocks", noise(2, 4 * 512));
    (sandbox, members)
}

const WRITE_BOTH: &str = "SELECT /FILE /WRITE ACROSS.DAT\nRESTORE blocks /BLOCKS";

#[test]
fn undo_does_not_write_to_a_disk_that_has_taken_the_name() {
    let patternless = |seed| Disk([noise(seed, 900 * 512), vec![0; 100 * 512]].concat());
    for (qualifier, mut first, second) in [
        ("", volume("FIRST"), volume("SECOND")),
        ("/NOMAP", patternless(1), patternless(2)),
        ("/FILE", patternless(1), patternless(2)),
    ] {
        first.0[949 * 512..951 * 512].fill(7);
        let sandbox = Sandbox::with_disk(&first.0);
        let select = format!("SELECT disk /WRITE {qualifier}");
        sandbox.run(&format!("{select}\nWRITE 950")).ok();
        let written = sandbox.read("disk");
        sandbox.write("disk", &second.0);
        // Its own changes can still be made and taken back.
        sandbox
            .run(&format!("{select}\nWRITE 2\nUNDO\nUNDO"))
            .fails("E-DIFFERS")
            .warns(ANOTHER)
            .says("\"WRITE 2\"");
        assert!(sandbox.read("disk") == second.0);
        sandbox.write("disk", written);
        sandbox.run(&format!("{select}\nUNDO")).ok();
        assert!(sandbox.read("disk") == first.0);
    }
}

#[test]
fn a_disk_is_still_known_after_edits_of_its_home_block() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let relabel = "READ 1\nDEPOSIT VOLNAME OTHER\nREWRITE /CHECKSUM";
    sandbox.run(&format!("SELECT disk /DRAFT=kept\nWRITE 900\nSELECT disk /WRITE\n{relabel}")).ok();
    sandbox.run("SELECT disk /WRITE\nWRITE 1\nWRITE 2").ok();
    sandbox
        .run("SELECT disk /DRAFT=kept\nCOMMIT\nSELECT disk /WRITE\nUNDO /ALL")
        .ok()
        .never_says("DIFFERS");
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
fn a_disk_that_was_used_in_the_meantime_is_known_by_its_label_or_by_override() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let scribble = |lbn| {
        let mut disk = Disk(sandbox.read("disk"));
        disk.put(lbn, 300, b"changed");
        sandbox.write("disk", disk.0);
    };
    sandbox.run("SELECT disk /WRITE\nFILL/BYTE 9\nWRITE 900\nUNDELETE THESIS.TXT").ok();
    scribble(60);
    assert_eq!(sandbox.run("SELECT disk /WRITE\nUNDO").ok().err, "");
    // A block of one byte over and over says nothing about which disk has it.
    sandbox.run("SELECT disk /WRITE\nUNDO").fails("block 60 differs").warns("UNDO /OVERRIDE");
    sandbox.run("SELECT disk /WRITE\nUNDO /OVERRIDE").ok();
    assert_eq!(Disk(sandbox.read("disk")).block(900), demo().block(900));
}

#[test]
fn a_draft_of_another_disk_is_not_laid_over_it() {
    let sandbox = Sandbox::with_disk(&volume("FIRST").0);
    sandbox.run("SELECT disk /DRAFT=kept\nFILL/BYTE 9\nWRITE 900").ok();
    sandbox.write("disk", volume("SECOND").0);
    sandbox.run("SELECT disk /DRAFT=kept\nREAD 900").fails(ANOTHER).never_says("BLKREAD");
    sandbox.run("SELECT disk /DRAFT=kept /OVERRIDE\nWRITE 901\nCOMMIT").fails("COMMIT /OVERRIDE");
    assert!(sandbox.read("disk") == volume("SECOND").0);
    sandbox.run("SELECT disk /DRAFT=kept /OVERRIDE\nCOMMIT /OVERRIDE").ok();
    assert_eq!(Disk(sandbox.read("disk")).block(900), [9; 512]);
}

#[test]
fn the_drafts_and_journals_of_a_set_are_not_swapped() {
    let (sandbox, members) = set();
    sandbox.run("SELECT a,b /DRAFT=kept\nFILL/BYTE 9\nWRITE 250").ok();
    sandbox.run("SELECT b,a /DRAFT=kept\nCOMMIT").fails(ANOTHER).warns("same order");
    sandbox.run("SELECT a,b /DRAFT=kept /JOURNAL=own\nCOMMIT\nWRITE 250\nCOMMIT").ok();
    sandbox.run("SELECT b,a /WRITE /JOURNAL=own\nUNDO").fails(ANOTHER);
    assert!(sandbox.read("b") == members[1].0);
}

#[test]
fn half_a_step_is_neither_undone_nor_committed() {
    let (sandbox, members) = set();
    sandbox.run(&format!("SELECT a,b /DRAFT=kept\n{WRITE_BOTH}")).ok();
    for verb in ["UNDO", "COMMIT"] {
        sandbox.run(&format!("SELECT a /DRAFT=kept.1\n{verb}")).fails("E-HALFSTEP");
    }
    sandbox.run("SELECT a,b /DRAFT=kept\nCOMMIT\nSELECT a,b /WRITE\nWRITE 250").ok();
    sandbox.run("SELECT a /WRITE\nUNDO\nUNDO").says("\"WRITE 250\"").fails("wrote to 2 disks");
    sandbox.run("SELECT b,a /WRITE\nUNDO").ok();
    assert!(sandbox.read("a") == members[0].0 && sandbox.read("b") == members[1].0);

    sandbox.run(&format!("SELECT a,b /WRITE\n{WRITE_BOTH}")).ok();
    sandbox.run("SELECT a /WRITE\nUNDO /OVERRIDE").status(3).warns("W-HALFSTEP");
    assert!(sandbox.read("a") == members[0].0 && sandbox.read("b") != members[1].0);
}

#[test]
fn a_commit_that_fails_on_one_member_keeps_every_draft() {
    let (sandbox, _) = set();
    sandbox.write("own.2", "Not a journal, and not to be made one.");
    let select = "SELECT a,b /DRAFT=kept /JOURNAL=own";
    sandbox.run(&format!("{select}\n{WRITE_BOTH}\nCOMMIT")).fails("E-JOURNAL");
    std::fs::remove_file(sandbox.path("own.2")).unwrap();
    sandbox.run("SELECT a,b /WRITE /JOURNAL=own\nUNDO /ALL").ok();
    sandbox
        .run(&format!("{select}\nCOMMIT\nSELECT a,b\nSELECT /FILE ACROSS.DAT\nSAVE got /BLOCKS"))
        .ok();
    assert!(sandbox.read("got") == sandbox.read("blocks"));
}

#[test]
fn an_old_journal_does_not_mend_a_fresh_copy() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.write("map", demo().mapfile(&[900, 901]));
    // The second block gets the zeros that it already has.
    sandbox.write("blocks", [[9; 512], [0; 512]].concat());
    sandbox.run("SELECT disk /BADMAP=map /WRITE\nRESTORE blocks /BLOCKS=START=900").ok();
    sandbox.run("SELECT disk /BADMAP=map\nREAD 900\nREAD 901").ok();
    sandbox.write("disk", demo().0);
    for lbn in [900, 901] {
        sandbox.run(&format!("SELECT disk /BADMAP=map\nREAD {lbn}")).fails("not rescued");
    }
}

#[test]
fn nothing_to_undo_names_the_journal() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run("SELECT disk /WRITE\nUNDO").fails("disk.undo does not exist");
    sandbox
        .run("SELECT disk /WRITE /JOURNAL=own\nWRITE 9\nUNDO\nUNDO")
        .fails("own holds no changes");
}

#[test]
fn a_journal_and_a_draft_are_as_private_as_their_image() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let set_mode =
        |name, mode| set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    let mode = |name| metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    set_mode("disk", 0o600);
    sandbox.run("SELECT disk /DRAFT=kept\nWRITE 900\nCOMMIT").ok();
    assert_eq!((mode("kept"), mode("disk.undo")), (0o600, 0o600));
    set_mode("disk", 0o640);
    set_mode("disk.undo", 0o666);
    sandbox.run("SELECT disk /WRITE\nWRITE 901").ok();
    assert_eq!(mode("disk.undo"), 0o640);
}

const BEFORE: [u8; 2048] = [0x11; 2048];

/// Each sample was written by `WRITE 1` and `WRITE 3 /FORCED_ERROR` of a buffer full of 0xAA.
fn after() -> Vec<u8> {
    [[0x11; 512], [0xAA; 512], [0x11; 512], [0xAA; 512]].concat()
}

#[test]
fn a_version_1_journal_takes_new_changes_and_keeps_its_old() {
    let sandbox = Sandbox::with_disk(&after());
    let sample = include_bytes!("../samples/version-1.undo");
    sandbox.write("disk.undo", sample);
    sandbox.run("SELECT disk /NOMAP /WRITE\nSHOW HISTORY").ok();
    assert_eq!(sandbox.read("disk.undo"), sample);
    sandbox.run("SELECT disk /NOMAP /WRITE\nWRITE 0").ok();
    assert!(sandbox.read("disk.undo").starts_with(b"DSKBUNDO\x02\0\0\0"));
    sandbox.run("SELECT disk /NOMAP /WRITE\nUNDO /ALL").ok();
    assert_eq!(sandbox.read("disk"), BEFORE);
}

#[test]
fn version_2_files_still_open_and_know_their_disk() {
    let sandbox = Sandbox::with_disk(&[&[0x22; 512], &after()[512..]].concat());
    sandbox.write("disk.undo", include_bytes!("../samples/version-2.undo"));
    sandbox.write("kept", include_bytes!("../samples/version-2.draft"));
    sandbox.run("SELECT disk /NOMAP /WRITE\nUNDO").fails("block 0 differs");
    sandbox.write("disk", after());
    sandbox.run("SELECT disk /NOMAP /WRITE\nUNDO /ALL").ok();
    assert_eq!(sandbox.read("disk"), BEFORE);
    sandbox.run("SELECT disk /NOMAP /DRAFT=kept\nCOMMIT").ok();
    assert_eq!(sandbox.read("disk"), after());
}
