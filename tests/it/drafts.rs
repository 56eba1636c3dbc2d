//! SELECT /DRAFT, SHOW CHANGES and COMMIT.

use proptest::prelude::*;

use crate::support::Sandbox;
use crate::support::volumes::demo;

const CHANGE_OWNER: &str = "READ /FID=24\nDEPOSIT FILEOWNER [1,4]\nREWRITE /CHECKSUM";

fn with_new_owner() -> Vec<u8> {
    let mut disk = demo();
    disk.patch(24, 60, &[4, 0, 1, 0]);
    disk.0
}

#[test]
fn every_command_reads_through_the_draft_and_leaving_warns() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let ran = sandbox.run(&format!("SELECT disk /DRAFT\n{CHANGE_OWNER}\nDIRECTORY /BY_OWNER=[1,4] *.DAT;2\nSHOW CHANGES\nSAVE new /BLOCKS")).ok();
    ran.says("LEDGER.DAT;2")
        .says("LBN 28 of disk, file header\n  Byte  60: 0100C0 -> 040001  FH2$L_FILEOWNER\n")
        .warns("W-DRAFTLOST");
    assert!(
        sandbox.read("new") == with_new_owner()
            && sandbox.read("disk") == demo().0
            && !sandbox.has("disk.undo")
    );
    sandbox.run("SELECT disk /DRAFT\nWRITE 900\nDESELECT\nSHOW").ok().warns("W-DRAFTLOST");
    sandbox.run("SELECT disk /DRAFT\nWRITE 900\nUNDO").ok().never_says("DRAFTLOST");
}

#[test]
fn a_named_draft_is_taken_up_later_committed_and_undone() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run(&format!("SELECT disk /DRAFT=kept\n{CHANGE_OWNER}")).ok().never_says("DRAFTLOST");
    sandbox
        .run("SELECT disk /DRAFT=kept\nCOMMIT\nSHOW CHANGES")
        .ok()
        .says("Wrote 1 block")
        .says("NOCHANGES");
    assert!(sandbox.read("disk") == with_new_owner());
    sandbox.run("SELECT disk /DRAFT=kept\nUNDO").fails("nothing to undo in the draft");
    sandbox.run("SELECT disk /WRITE\nUNDO\nSELECT disk /DRAFT\nWRITE 1\nCOMMIT\nUNDO").ok();
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
fn a_draft_is_not_committed_to_a_disk_that_has_changed() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox
        .run(&format!(
            "SELECT disk /DRAFT=kept\n{CHANGE_OWNER}\nSELECT disk /WRITE\nFILL 0\nWRITE 28"
        ))
        .ok();
    let before = sandbox.read("disk");
    sandbox
        .run("SELECT disk /DRAFT=kept\nREAD 28")
        .fails("E-DIFFERS, block 28")
        .never_says("BLKREAD");
    let forced = sandbox.run("SELECT disk /DRAFT=kept /OVERRIDE\nCOMMIT /OVERRIDE");
    forced.fails("W-DIFFERS").warns("E-DIFFERS, block 28");
    assert!(sandbox.read("disk") == before);
}

#[test]
fn a_damaged_or_foreign_draft_is_refused() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run(&format!("SELECT disk /DRAFT=kept\n{CHANGE_OWNER}")).ok();
    let mut draft = sandbox.read("kept");
    draft[900] ^= 1;
    sandbox.write("kept", draft);
    sandbox.run("SELECT disk /DRAFT=kept").fails("damaged at byte");
    sandbox.run("SELECT disk /DRAFT=disk").fails("some other kind of file");
    assert!(sandbox.read("disk") == demo().0);
}

/// Release 1.0 wrote this after `WRITE 1` and `WRITE 3 /FORCED_ERROR` of a buffer full of 0xAA, on four blocks of 0x11.
#[test]
fn a_version_1_draft_still_opens() {
    let sandbox = Sandbox::with_disk(&[0x11; 2048]);
    sandbox.write("kept", include_bytes!("../samples/version-1.draft"));
    sandbox
        .run("SELECT disk /NOMAP /DRAFT=kept\nCOMMIT\nSELECT disk /NOMAP\nREAD 3")
        .ok()
        .warns("FORCEDERROR");
    assert_eq!(sandbox.read("disk"), [[0x11; 512], [0xAA; 512], [0x11; 512], [0xAA; 512]].concat());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn under_a_draft_the_original_never_changes_until_it_is_committed(edits in crate::undo::edits()) {
        let sandbox = Sandbox::with_disk(&demo().0);
        sandbox.run(&format!("SET NOON\nSELECT disk /DRAFT=kept\n{edits}\nSAVE drafted /BLOCKS")).ends_by_itself();
        prop_assert!(sandbox.read("disk") == demo().0);
        sandbox.run("SELECT disk /DRAFT=kept\nCOMMIT").ok();
        prop_assert!(sandbox.read("disk") == sandbox.read("drafted"));
    }
}
