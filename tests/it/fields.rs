//! Fields by name, and the commands that say where you are.

use crate::support::Sandbox;
use crate::support::volumes::demo;

fn saved_after(script: &str) -> Vec<u8> {
    let sandbox = Sandbox::new();
    sandbox.on_demo(&format!("{script}\nSAVE")).ok();
    sandbox.read("DISKBLOCK.DMP")
}

#[test]
fn each_type_of_field_is_stored_in_its_own_form() {
    let header = saved_after(
        "READ /FID=25\nDEPOSIT FILEOWNER [1,4]\nDEPOSIT MARKDEL 0\nDEPOSIT FH2$V_NOBACKUP 1\nDEPOSIT FID 25\nDEPOSIT EFBLK %X12345
         DEPOSIT FILEPROT (S:RWE,O:RWE,G:RE,W:E)\nDEPOSIT CREDATE 1-JAN-2000 12:34:56.78\nDEPOSIT BACKLINK (65540,2,3)\nDEPOSIT FILENAME ABCDEFGHIJKLMNOPQRSTUV.X;1",
    );
    assert_eq!(header[8..14], [25, 0, 1, 0, 0, 0]);
    assert_eq!(header[28..32], [0x01, 0x00, 0x45, 0x23]);
    assert_eq!(header[52..56], [2, 0, 0, 0]);
    assert_eq!(header[60..72], [4, 0, 1, 0, 0x88, 0xBA, 4, 0, 2, 0, 3, 1]);
    assert_eq!(header[102..110], [0xC0, 0x1C, 0x16, 0x13, 0xDD, 0x37, 0x9E, 0x00]);
    assert_eq!(
        (&header[80..100], &header[134..141]),
        (&b"ABCDEFGHIJKLMNOPQRST"[..], &b"UV.X;1 "[..])
    );
    assert_eq!(saved_after("READ 1\nDEPOSIT HM2$T_VOLNAME \"Users\"")[472..484], *b"Users       ");
}

#[test]
fn a_short_name_is_resolved_by_what_the_buffer_holds() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("READ 1\nEXAMINE CREDATE").ok().says("HM2$Q_CREDATE at byte 60");
    sandbox
        .on_demo("READ /FID=24\nEXAMINE CREDATE")
        .ok()
        .says("FI2$Q_CREDATE at byte 102 (%X066):  3-FEB-1994 08:15:42.07");
    sandbox
        .on_demo("READ 45\nEXAMINE CLUSTER\nEXAMINE VOLSIZE")
        .ok()
        .says("SCB$W_CLUSTER at byte 2")
        .says("(%X004): 1000");
    sandbox.on_demo("EXAMINE CLUSTER").fails("it could be HM2$W_CLUSTER, SCB$W_CLUSTER");
    sandbox.on_demo("READ 1\nDEPOSIT FILEOWNER [1,4]").fails("The buffer holds a home block");
    sandbox.on_demo("READ /FID=21\nDEPOSIT CREDATE TODAY").fails("no room for FI2$Q_CREDATE");
    sandbox.on_demo("EXAMINE FILEONWER").fails("did you mean FILEOWNER?");
    sandbox.on_demo("READ 1\nDEPOSIT VOLNAME THIRTEENCHARS").fails("at most 12 characters");
}

#[test]
fn a_stale_checksum_draws_a_warning_and_a_home_block_gets_both() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox
        .run("SELECT disk /WRITE\nREAD /FID=24\nDEPOSIT REVISION 9\nREWRITE")
        .ok()
        .warns("file header was written with a wrong checksum; REWRITE /CHECKSUM");
    sandbox
        .run("SELECT disk /WRITE\nUNDO\nREAD 1\nDEPOSIT MAXFILES 300\nREWRITE /CHECKSUM")
        .ok()
        .never_says("STALECHK");
    let mut expected = demo();
    expected.put(1, 28, &300u16.to_le_bytes());
    expected.seal_at(1, 58);
    expected.seal_at(1, 510);
    assert!(sandbox.read("disk") == expected.0);
}

#[test]
fn dump_auto_recognises_each_kind_of_block() {
    let sandbox = Sandbox::new();
    for (lbn, kind, line) in [
        (1, "home block", "LABDISK"),
        (28, "file header", "Header area"),
        (45, "storage control block", "Volume size"),
        (47, "directory block", "SMITH.DIR;1"),
        (60, "data block", "000010"),
    ] {
        sandbox.on_demo(&format!("DUMP /AUTO /BLOCK={lbn}")).ok().says(line);
        assert_eq!(
            sandbox.on_demo(&format!("DUMP /AUTO /JSON /BLOCK={lbn}")).rows()[0]["kind"],
            kind
        );
    }
    sandbox
        .on_demo("DUMP /DIRECTORY /BLOCK=60\nDUMP /SCB /BLOCK=60")
        .ok()
        .warns("record at byte 0 is malformed")
        .warns("Invalid storage control block");
    assert_eq!(
        sandbox.on_demo("DUMP /FID=24 /HEADER /JSON").rows()[0]["fields"]["FH2$L_FILEOWNER"],
        "[300,1]"
    );
}

#[test]
fn show_block_says_what_a_block_is() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("SHOW BLOCK 900").ok().says("free").says("File:      none");
    sandbox
        .on_demo("READ /FID=24\nSHOW BLOCK")
        .ok()
        .says("Header of: FID 24, [ACCOUNTS]LEDGER.DAT;2 (live)")
        .says("INDEXF.SYS;1 (1,1,0), VBN 29");
    sandbox
        .on_demo(&format!("SHOW BLOCK {}", demo().data(21)))
        .ok()
        .says("PIER2.DAT;1 (20,1,0), VBN 78");
    sandbox
        .on_demo("SHOW BLOCK 254")
        .ok()
        .says("free")
        .says("THESIS.TXT;1 (25,1,0) (deleted), VBN 2");
    assert_eq!(sandbox.on_demo("SHOW BLOCK 3 /JSON").rows()[0]["files"][0]["vbn"], 4);
}

#[test]
fn the_map_accounts_for_every_block_without_colour() {
    let sandbox = Sandbox::new();
    sandbox.write("map", demo().mapfile(&[999]));
    sandbox
        .run("SELECT images/demo.dsk /BADMAP=map\nSHOW MAP")
        .ok()
        .says("IIII##DDDDDD########.#.\n")
        .says("xx")
        .says("....B\n")
        .says("I index             45")
        .never_says("\x1B");
    let rows = sandbox.on_demo("SHOW MAP /JSON").rows();
    assert_eq!(rows.iter().map(|row| row["count"].as_u64().unwrap()).sum::<u64>(), 1000);
}

#[test]
fn json_mode_leaves_nothing_else_on_standard_output() {
    let script = "SET VERIFY\nSHOW\nREAD /FID=24\nEXAMINE 8\nDUMP\nDIRECTORY /FULL\nSEARCH /HEADER\nANALYZE/DISK /STATISTICS /LIST\nUNDELETE /LIST\nTYPE LOGIN.COM\nHELP\nSPAWN echo x\nSHOW RESCUE";
    let ran = Sandbox::new()
        .run_with(&["images/demo.dsk", "--json"], script)
        .ok()
        .warns("I-BLKREAD")
        .warns("$! LOGIN.COM");
    assert_eq!(ran.rows()[0]["label"], "LABDISK");
    assert!(
        ran.rows()
            .iter()
            .any(|row| row["prospect"] == "whole" && row["path"] == "[SMITH]THESIS.TXT;1")
    );
}
