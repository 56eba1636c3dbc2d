//! The small disks among the outside media, each of which the program once got wrong.

use crate::support::shared::shared;
use crate::support::volumes::Disk;
use crate::support::{Ran, Sandbox};

fn case(name: &str) -> Option<Sandbox> {
    Sandbox::with_media(&format!("cases/{name}.dsk.gz"))
}

fn run(name: &str, script: &str) -> Option<Ran> {
    Some(case(name)?.run_with(&["disk"], script))
}

#[test]
fn the_sound_disks_raise_no_alarm_and_a_repair_changes_nothing() {
    for (name, script, expected) in [
        (
            "system-alias",
            "DIRECTORY [SYS0.SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM,[SYS1.SYSMGR]OPERATOR.LOG",
            &["[SYS0.SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM;1", "[SYS1.SYSMGR]OPERATOR.LOG;1"][..],
        ),
        (
            "ods5-links",
            "DIRECTORY [B]\nTYPE [A]latest.lnk",
            &[
                "12        LBN: 16         [B]second.txt;1",
                "13        LBN: 17         [B]kept.txt;1",
                "symbolic link to first.txt",
            ],
        ),
        ("ods5-order", "DIRECTORY /BRIEF [S]", &["^U0100.txt;1\n^FF.txt;1"]),
        ("ods5-names", "DIRECTORY LP.COM", &["]lp.COM;", "]LP.COM;"]),
        ("case-variants", "DIRECTORY MAKEFILE.;0", &["[A]Makefile.;3", "[A]makefile.;2"]),
        ("gpt", "EXTRACT *.* out\nEXTRACT GPT.SYS table", &["0 partial"]),
        ("file-65536", "DIRECTORY AFTER.TXT", &["65537"]),
        ("cd-habits", "DIRECTORY /DELETED", &["NOFILES"]),
        ("vms-v1", "DIRECTORY *.DOC", &["[DUNGEON]DUNGEON.DOC;1"]),
        ("acl-extension", "DIRECTORY /FULL", &["(IDENTIFIER=[11,*],ACCESS=READ)"]),
        ("records", "EXTRACT /RECORDS *.* out", &["0 partial"]),
    ] {
        let Some(sandbox) = case(name) else { return };
        let before = sandbox.read("disk");
        let ran =
            sandbox.run(&format!("SELECT disk /WRITE\nANALYZE/DISK /READ_CHECK /REPAIR\n{script}"));
        let ran = expected.iter().fold(ran.ok().says("I-SOUND"), |ran, text| ran.says(text));
        assert_eq!(ran.err, "", "{name}");
        assert!(sandbox.read("disk") == before, "{name}");
    }
}

#[test]
fn real_access_control_lists_dump_as_vms_showed_them() {
    for (name, entries) in [
        ("one-ace", "(IDENTIFIER=[1,4],ACCESS=READ+WRITE)"),
        (
            "three-aces",
            "(IDENTIFIER=[1,4],ACCESS=WRITE) (IDENTIFIER=[*,*],ACCESS=EXECUTE) (IDENTIFIER=[200,*],ACCESS=READ)",
        ),
        ("default-protection", "(DEFAULT_PROTECTION,SYSTEM:RWED,OWNER:RWED,GROUP:RE,WORLD:)"),
        (
            "wildcard-aces",
            "(IDENTIFIER=[1,4],ACCESS=EXECUTE) (IDENTIFIER=[1,*],ACCESS=WRITE) (IDENTIFIER=[*,*],ACCESS=READ) (IDENTIFIER=*,ACCESS=NONE)",
        ),
        ("long-acl-primary", "List (IDENTIFIER=[53,*],ACCESS=READ)"),
        ("long-acl-extension", "List (IDENTIFIER=[22,*],ACCESS=READ)"),
    ] {
        let Some(path) = shared(&format!("cases/headers/{name}.blk")) else { return };
        let dump =
            Sandbox::new().run(&format!("RESTORE \"{}\"\nDUMP /HEADER", path.display())).ok().out;
        assert!(dump.split_whitespace().collect::<Vec<_>>().join(" ").contains(entries), "{dump}");
    }
}

#[test]
fn what_is_in_doubt_is_not_called_whole() {
    for (name, command, reason) in [
        ("left-open", "EXTRACT *.* out", "/ALLOCATED"),
        ("highwater", "EXTRACT *.* out", "VBN 2 to 6"),
        ("continued", "EXTRACT *.* out", "next volume"),
        ("torn-bucket", "EXTRACT /RECORDS DATASPELL.DAT out", "partly written"),
    ] {
        let Some(ran) = run(name, command) else { return };
        ran.status(3).says("0 whole, 1 partial").warns(reason);
    }
    for (name, command, file, lines) in [
        ("left-open", "EXTRACT /ALLOCATED *.* out", "OPERATOR.LOG", 200),
        ("torn-bucket", "EXTRACT /RECORDS DATASPELL.DAT out", "DATASPELL.DAT", 25),
        ("odd-text", "EXTRACT *.* out", "B.TXT", 201),
        ("odd-text", "EXTRACT *.* out", "A.MEM", 2),
    ] {
        let Some(sandbox) = case(name) else { return };
        sandbox.run_with(&["disk"], command);
        let rows = sandbox.manifest("out");
        let path = rows
            .iter()
            .filter_map(|row| row["host_path"].as_str())
            .find(|path| path.ends_with(file))
            .unwrap();
        let text = sandbox.read(&format!("out/{path}"));
        assert_eq!(text.iter().filter(|&&byte| byte == b'\n').count(), lines, "{file}");
        assert!(file != "A.MEM" || text == b"one\ntwo\n");
    }
}

#[test]
fn the_repairs_do_no_harm() {
    for (name, script, expected) in [
        (
            "older-home",
            "SHOW\nDIRECTORY PAYROLL.DAT",
            &["Volume CURRENT", "earlier volume, SYSMAINT", "at LBN 47", "PAYROLL.DAT;"][..],
        ),
        ("card-no-scb", "SHOW", &["and 2400 blocks"]),
        ("system-no-mfd", "DIRECTORY /BACKFID=4", &["[000000]VMS$COMMON.DIR;1"]),
        (
            "case-variants",
            "UNDELETE Z.TXT\nDIRECTORY /TOTAL MAKEFILE.\nANALYZE/DISK",
            &["Total of 4 files"],
        ),
    ] {
        let Some(sandbox) = case(name) else { return };
        let ran = sandbox.run(&format!("SELECT disk /WRITE\nANALYZE/DISK/REPAIR\n{script}"));
        expected.iter().fold(ran.ok(), |ran, text| ran.says(text));
    }

    let Some(sandbox) = case("shared-boot-file") else { return };
    let extents = |name: &str| {
        sandbox.run(&format!("SELECT disk\nDIRECTORY /FULL /JSON {name}")).rows()[0]["extents"]
            .clone()
    };
    let before = [extents("APB.EXE"), extents("JUNK.LOG")];
    sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok();
    assert!(extents("APB.EXE") == before[0] && extents("JUNK.LOG") != before[1]);

    let Some(sandbox) = case("shadow-member") else { return };
    let before = sandbox.read("disk");
    sandbox.run("SELECT disk /WRITE\nFILL 1\nWRITE 2000").ok().warns("shadow set");
    let mut after = Disk(sandbox.read("disk"));
    assert_eq!(after.data_block(2)[56..64], [0; 8]);
    sandbox.run("SELECT disk /WRITE\nUNDO").ok();
    assert!(sandbox.read("disk") == before);
}
