//! The four classic procedures, word for word as scripts for VMS have them.

use diskblock::ods2::{Layout, NewFile};

use crate::support::volumes::{Disk, demo};
use crate::support::{PROGRAM, Ran, Sandbox};

pub const HOME_BLOCK: &str = "SELECT DUA22 /WRITE\nREAD 2\nDEPOSIT 0 1\nDEPOSIT/WORD 16 2\nCHECKSUM /HOME /DEPOSIT\nDUMP /HOME\nWRITE 1\n";

pub fn undelete(name: &str, fid: u32) -> String {
    format!(
        "SELECT /OVER /WRITE DUA2:\nDIRECTORY {name} /DELETED\nREAD /FID={fid}\nEXAM 52\nDEPOSIT 52 0\nDEPOSIT /WORD 8 {fid}\nCHECKSUM /DEPOSIT\nDUMP /FILE\nREWRITE\n"
    )
}

#[test]
fn a_file_is_copied_from_a_disk_with_no_index_file() {
    let sandbox = Sandbox::new();
    let script = "DEFINE DUA42 images/no-index.dsk\nSELECT DUA42 /NOMAP\nSEARCH /HEADER=LEDGER.DAT /FULL\nDUMP /FILE /BLOCK=28\nCOPY 28 /OUTPUT=X.EXT";
    let ran = sandbox
        .run(script)
        .ok()
        .says("Searching blocks 0 - 999 for HEADER \"LEDGER.DAT;*\" at ")
        .says("Copying 1 blocks starting at LBN 252");
    assert_eq!(ran.err, "");
    assert!(sandbox.read("X.EXT").starts_with(b"\x39\0DATE         ITEM"));
}

#[test]
fn extension_headers_are_found_without_an_index_too() {
    let sandbox = Sandbox::new();
    sandbox.run("SELECT images/no-index.dsk /NOMAP\nCOPY 24 /OUTPUT=blind\nSELECT images/demo.dsk\nCOPY /FID=20 /OUTPUT=mapped").ok();
    assert_eq!(
        (sandbox.read("blind").len(), sandbox.read("blind")),
        (1416 * 34, sandbox.read("mapped"))
    );
}

#[test]
fn the_home_block_is_mended_from_its_copy() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .run(&format!("DEFINE DUA22 images/no-home.dsk\n{HOME_BLOCK}"))
        .ok()
        .says("%DSKB-I-BLKMODIF, Block 1 (%X00000001) of DUA22 successfully modified");
    assert_eq!(ran.out.matches("%DSKB-I-CHKCHANGED, Checksum has been changed from %X").count(), 2);
    assert!(sandbox.read("images/no-home.dsk") == demo().0);
}

#[test]
fn the_master_directory_is_given_to_the_system() {
    let mut disk = demo();
    disk.patch(4, 60, &[9, 0, 9, 0]);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("DEFINE DUA2 disk\nSELECT DUA2:/OVER/WRITE\nREAD /FID=4\nDEPOSIT 60 %X00010004\nREWRITE /CHECKSUM").ok();
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
fn a_file_is_undeleted_by_hand() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox
        .run(&format!("DEFINE DUA2 disk\n{}", undelete("THESIS.TXT", 25)))
        .ok()
        .warns("Invalid File Header, FID: 25, LBN: 29\n-DSKB-E-HDRINVFID");
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR\nTYPE [SYSLOST]THESIS.TXT")
        .ok()
        .says("Remember to copy this file to tape.");
    sandbox.verify("disk");
}

#[test]
fn the_scripts_in_images_do_their_work_and_leave_the_images_alone() {
    let sandbox = Sandbox::new();
    for (script, result) in [
        ("copy-without-index", "Created file LEDGER.DAT"),
        ("mend-home-block", "the volume is sound"),
        ("change-owner", "FH2$L_FILEOWNER"),
        ("undelete-by-hand", "Chapter 3."),
    ] {
        sandbox.run_with(&[], sandbox.read(&format!("images/{script}.com"))).ok().says(result);
    }
    assert!(sandbox.read("images/demo.dsk") == demo().0 && !sandbox.has("images/no-home.dsk.undo"));
}

#[test]
fn the_procedures_that_patch_need_no_offsets() {
    let sandbox = Sandbox::new();
    sandbox.run("SELECT images/no-home.dsk /WRITE\nREAD 2\nDEPOSIT HOMELBN 1\nDEPOSIT HOMEVBN 2\nWRITE 1 /CHECKSUM").ok();
    assert!(sandbox.read("images/no-home.dsk") == demo().0);

    let mut disk = demo();
    disk.patch(4, 60, &[9, 0, 9, 0]);
    sandbox.write("disk", &disk.0);
    sandbox.run("SELECT disk /WRITE\nREAD /FID=4\nDEPOSIT FILEOWNER [1,4]\nREWRITE /CHECKSUM").ok();
    assert!(sandbox.read("disk") == demo().0);

    sandbox.write("classic", demo().0);
    sandbox.run(&format!("DEFINE DUA2 classic\n{}", undelete("THESIS.TXT", 25))).ok();
    sandbox.run("SELECT disk /WRITE\nREAD /FID=25\nDEPOSIT MARKDEL 0\nDEPOSIT FID (25,1,0)\nREWRITE /CHECKSUM").ok();
    assert!(sandbox.read("disk") == sandbox.read("classic"));
}

/// `commands` as a whole VMS procedure, with the disk's name in the environment.
fn run_procedure(sandbox: &Sandbox, disk: &str, start: &str, commands: &str, end: &str) -> Ran {
    let procedure = format!(
        "$ SET NOON\n$ ON CONTROL_Y THEN EXIT\n$ SET PROCESS /PRIV=LOG_IO\n$ MOUNT /FOREIGN -\n  {disk}:\n{start}\n{commands}\n{end}\n$ DISMOUNT {disk}:\n$ EXIT\n"
    );
    sandbox.write("job.com", procedure);
    sandbox.run_program("env", &[&format!("{disk}=disk"), PROGRAM, "-c", "@job"], "")
}

#[test]
fn all_four_run_as_whole_vms_procedures() {
    let starts =
        [("$ RUN DISKBLOCK", "EXIT"), ("$ DB :== $SYS$SYSTEM:DISKBLOCK\n$ DB\n$ DECK", "$ EOD")];
    for (start, end) in starts {
        let sandbox = Sandbox::new();
        sandbox.write("disk", sandbox.read("images/no-index.dsk"));
        run_procedure(&sandbox, "DUA42", start, "SELECT DUA42 /NOMAP\nSEARCH /HEADER=LEDGER.DAT /FULL\nDUMP /FILE /BLOCK=28\nCOPY 28 /OUTPUT=X.EXT", end).ok();
        assert!(sandbox.read("X.EXT").starts_with(b"\x39\0DATE         ITEM"));

        sandbox.write("disk", sandbox.read("images/no-home.dsk"));
        run_procedure(&sandbox, "DUA22", start, HOME_BLOCK, end).ok();
        assert!(sandbox.read("disk") == demo().0);

        let mut disk = demo();
        disk.patch(4, 60, &[9, 0, 9, 0]);
        let sandbox = Sandbox::with_disk(&disk.0);
        run_procedure(
            &sandbox,
            "DUA2",
            start,
            "SELECT DUA2:/OVER/WRITE\nREAD /FID=4\nDEPOSIT 60 %X00010004\nREWRITE /CHECKSUM",
            end,
        )
        .ok();
        assert!(sandbox.read("disk") == demo().0);

        let commands = undelete("THESIS.TXT", 25).replace("/WORD 8", "FH2$W_FID_NUM");
        let end = format!("{end}\n$ ANALYZE/DISK DUA2:\n$ ANALYZE/DISK/REPAIR DUA2:");
        run_procedure(&sandbox, "DUA2", start, &commands, &end).status(3).says("now sound");
        sandbox.run("SELECT disk\nANALYZE/DISK\nTYPE [SYSLOST]THESIS.TXT").ok().says("Chapter 3.");
    }
}

#[test]
fn a_procedure_never_runs_what_vms_would_not_reach() {
    let sandbox = Sandbox::new();
    sandbox
        .run("$ RUN DISKBLOCK\nEXIT\nSHOW\n$ WRITE SYS$OUTPUT \"Done\"")
        .ok()
        .says("Done")
        .never_says("NOTSEL");
    sandbox.run("$ EXIT\n$ RUN DISKBLOCK\nSHOW").ok().warns("NOTRUN").never_says("NOTSEL");
    sandbox
        .run("$ RUN DISKBLOCK\nEXIT\n$ PURGE\n$ RUN DISKBLOCK\nSHOW")
        .ok()
        .warns("NOTRUN")
        .never_says("NOTSEL");
    sandbox.write("inner.com", "$ RUN DISKBLOCK\nEXIT\n$ DISMOUNT X:");
    sandbox.run("@inner\nSHOW").ok().never_says("NOTSEL");
    sandbox.run("$ DEFINE/NOLOG D images/demo.dsk\n$ DEFINE LIB SYS$LIBRARY:\n$ ON ERROR THEN CONTINUE\nBOGUS\n$ ANALYZE/DISK D:").fails("BOGUS").says("is sound");
}

#[test]
fn nothing_stale_reaches_a_later_part_of_a_procedure() {
    let sandbox = Sandbox::new();
    sandbox
        .run("$ SET NOON\n$ DEFINE D images/demo.dsk\n$ DEFINE D DUA9:\n$ ANALYZE/DISK D:")
        .fails("DUA9")
        .never_says("is sound");
    sandbox
        .run("$ RUN DISKBLOCK\nDEPOSIT/BYTE 0 77\nEXIT\n$ RUN DISKBLOCK\nEXAMINE/BYTE 0")
        .ok()
        .says("Decimal = 0");
}

#[test]
fn a_command_file_runs_as_copy_file_wrote_it() {
    let disk = Disk::build(400, &Layout::default(), |volume| {
        let text = "$!\n$ RUN DISKBLOCK\nDEPOSIT/BYTE 0 77\n\nEXAMINE/BYTE 0\n";
        volume.file(volume.root(), &NewFile::text("JOB.COM;1", text)).unwrap();
    });
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nCOPY JOB.COM job.com\nDESELECT\n@job")
        .ok()
        .says("Decimal = 77");
}
