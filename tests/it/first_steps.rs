//! What people type first, and what they are told when it is not quite right.

use crate::support::volumes::demo;
use crate::support::{PROGRAM, Sandbox};

#[test]
fn a_path_that_reads_both_ways_is_never_guessed_in_silence() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("EXTRACT *.* new/deleted")
        .ok()
        .warns("the path new with the qualifier /DELETED");
    assert!(sandbox.has("new/SMITH/THESIS.TXT"));
    sandbox.on_demo("EXTRACT LOGIN.COM new/deleted").ok().warns("taken as one path");
    sandbox.on_demo("EXTRACT LOGIN.COM other/all").ok().warns("taken as one path");
    assert!(sandbox.has("new/deleted/SMITH/LOGIN.COM") && sandbox.has("other/all/SMITH/LOGIN.COM"));
    sandbox.on_demo("DIRECTORY /OUTPUT=lists/full").ok().warns("AMBIGUOUS");
    for plain in [
        "EXTRACT *.* a /deleted",
        "EXTRACT *.* \"b/deleted\"",
        "DIRECTORY /OUTPUT=x.lis/full",
        "SELECT images/demo.dsk/draft",
    ] {
        assert!(!sandbox.on_demo(plain).ok().err.contains("AMBIGUOUS"), "{plain}");
    }
}

#[test]
fn a_time_may_be_spelled_as_people_spell_it() {
    let sandbox = Sandbox::new();
    // The versions are of 4 January, 11 January at 13:05, and 2 February.
    for (time, versions) in [
        ("11-JAN-1994 13:00", 2),
        ("11-JAN-1994 13:10", 1),
        ("1994", 3),
        ("1-FEB-94", 1),
        ("5 January 1994", 2),
        ("11 jan 1994 14:00", 1),
        ("January 5, 1994", 2),
        ("1994/02/01", 1),
        ("1994-01-11T13:10:00Z", 1),
    ] {
        let ran = sandbox.on_demo(&format!("DIRECTORY /SINCE={time}/JSON LOGIN.COM")).ok();
        assert_eq!(ran.rows().len(), versions, "{time}");
    }
    sandbox.on_demo("DIRECTORY /SINCE=1/2/1994").fails("1/2/1994");
}

#[test]
fn a_second_command_is_not_dropped_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("READ 1 ; DUMP /HOME").ok().warns("\"DUMP /HOME\" is not run");
    sandbox.on_demo("EXTRACT LOGIN.COM; directory").ok().warns("ONECOMMAND");
    sandbox.on_demo("SELECT images/demo.dsk; SHOW").fails("a line or a -c of its own");
    assert_eq!(sandbox.on_demo("READ 1 ; read the home block").ok().err, "");
}

#[test]
fn a_hash_starts_a_comment_unless_it_is_a_value() {
    let script = "#!/usr/bin/env diskblock\nREAD 1 # the home block\nDIRECTORY # all\nDEPOSIT/STRING 0 #\nEXAMINE/BYTE 0 #x";
    Sandbox::new().on_demo(script).ok().says("INDEXF.SYS").says("Hex = %X23");
}

#[test]
fn home_may_lead_to_a_path_with_spaces() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("My Disks")).unwrap();
    sandbox.write("My Disks/a b.dsk", demo().0);
    let home = format!("HOME={}", sandbox.path("").display());
    for path in ["\"~/My Disks/a b.dsk\"", "~/\"My Disks/a b.dsk\""] {
        sandbox
            .run_program("env", &[&home, PROGRAM], format!("SELECT {path}\nSHOW"))
            .ok()
            .says("LABDISK");
    }
}

#[test]
fn each_dead_end_points_the_way() {
    let sandbox = Sandbox::new();
    for (typed, advice) in [
        ("ls -l", "DIRECTORY lists"),
        ("cat x", "TYPE shows"),
        ("cd ..", "SET DEFAULT"),
        ("grep -r x", "SEARCH *.* word"),
        ("cp a b", "EXTRACT"),
        ("fsck", "ANALYZE /DISK"),
        ("mount x", "SELECT opens"),
        ("?", "HELP describes"),
        ("SELECT IMAGES/DEMO.DSK", "There is images/demo.dsk"),
        ("@images/CHANGE-OWNER.COM", "There is images/change-owner.com"),
        ("TYPE THESIS.TXT", "UNDELETE brings it back"),
        ("SELECT images/demo.dsk /NOMAP\nDIRECTORY", "without /NOMAP"),
        ("SELECT images/no-index.dsk /SCAN\nANALYZE/DISK/USAGE", "without /SCAN"),
    ] {
        sandbox.on_demo(typed).fails(advice);
    }
    assert!(
        !sandbox.run("SELECT images/no-index.dsk\nDIRECTORY").fails("/SCAN").err.contains("/NOMAP")
    );
    assert!(!sandbox.run("DESELECT x").fails("takes none").err.contains("quotes"));
}

#[test]
fn flags_stand_for_the_qualifiers_of_select() {
    let sandbox = Sandbox::new();
    sandbox.run_with(&["images/no-index.dsk", "--scan"], "TYPE LEDGER.DAT").says("Boat hire");
    sandbox.run_with(&["--draft=a draft", "images/demo.dsk"], "UNDELETE THESIS.TXT").ok();
    sandbox.run_with(&["--draft=a draft", "images/demo.dsk"], "TYPE THESIS.TXT").ok();
    sandbox.run_with(&["--draft", "images/demo.dsk"], "UNDELETE THESIS.TXT").ok();
    assert!(sandbox.read("images/demo.dsk") == demo().0);
    sandbox.write("bad", demo().mapfile(&[252]));
    sandbox.run_with(&["images/demo.dsk", "--badmap", "bad"], "READ 252").fails("READERR");
}

#[test]
fn analyze_selects_the_disk_that_it_names() {
    let mut disk = demo();
    disk.toggle_cluster(252);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("ANALYZE/DISK disk\nSHOW").status(3).says("READONLY");
    sandbox.run("SELECT images/demo.dsk\nANALYZE/DISK disk").fails("SELECT this one first");
    sandbox.run("ANALYZE/DISK images/demo.dsk\nANALYZE/REPAIR disk").ok().says("now sound");
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
fn show_device_describes_the_volume() {
    let mut disk = demo();
    let bitmap = disk.data(2) + 1;
    let free: u32 = disk.block(bitmap)[..125].iter().map(|byte| byte.count_ones()).sum();
    let sandbox = Sandbox::new();
    let row = &sandbox.on_demo("SHOW DEVICE /JSON").ok().rows()[0];
    assert_eq!(
        (&row["label"], &row["free_blocks"], &row["maximum_files"]),
        (&"LABDISK".into(), &free.into(), &200.into())
    );
    sandbox.on_demo("SHOW DEV /FULL LABDISK:").ok().says("Total blocks                  1000");
    sandbox.on_demo("SHOW DEVICE DUA9:").fails("NOSUCHDEV");
}

#[test]
fn directory_lists_as_vms_does_when_asked() {
    let sandbox = Sandbox::new();
    let words = |script: &str| {
        sandbox.on_demo(script).ok().out.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        words("DIRECTORY /SIZE [ACCOUNTS]"),
        "Directory [ACCOUNTS] LEDGER.DAT;2 1 LEDGER.DAT;1 1 Total of 2 files, 2 blocks."
    );
    assert_eq!(
        words("SET DEFAULT [SMITH]\nDIRECTORY /BRIEF [.SRC] /EXCLUDE=*.*;1"),
        "Directory [SMITH.SRC] TIDES.FOR;2 Total of 1 file."
    );
    assert!(words("DIRECTORY THESIS.TXT").ends_with("THESIS.TXT;1 (deleted)"));
}

#[test]
fn the_names_of_the_original_are_known() {
    let sandbox = Sandbox::new();
    for (field, place) in [
        ("FH2$W_FID_NUM", "byte 8"),
        ("FID_SEQ", "byte 10"),
        ("FH2$B_BK_FIDNMX", "byte 71"),
        ("UICGROUP", "byte 62"),
        ("FH2$B_STRUCLEV", "byte 7"),
        ("FI2$T_FILENAMEEXT", "byte 134"),
    ] {
        sandbox.on_demo(&format!("READ /FID=4\nEXAMINE {field}")).ok().says(place);
    }
    for (path, text) in [
        ("EXAMPLES SEARCH", "/NOMAP"),
        ("EXAMPLES MODIFY_DISK", "HOMELBN"),
        ("EXAMPLES MODIFY_MFD", "/FID=4"),
        ("EXAMPLES UNDELETE_FILE", "FH2$W_FID_NUM"),
        ("EXAMPLES NO_INDEX", "/NOMAP"),
        ("INSTALLATION", "cargo install"),
        ("BUG_REPORTS", "--version"),
        ("ODS2 HOME", "ALHOMELBN                         | 4"),
        ("ODS2 HOME VOLCHAR ERASE", "HM2$V_ERASE"),
        ("ODS2 FILE_HEADER FILECHAR MARKDEL", "%X8000"),
        ("ODS2 FILE_HEADER IDENT_AREA CREDATE", "FI2$Q_CREDATE"),
        ("ODS2 FILE_HEADER MAP_AREA TYPE_3", "high count"),
        ("ODS2 FILE_HEADER ACL_AREA", "ACOFFSET"),
        ("FID", "File ID"),
        ("HOMELBN", "HM2$L_HOMELBN"),
        ("DIRECTORY", "/GRAND_TOTAL"),
    ] {
        sandbox.run(&format!("HELP {path}")).ok().says(text);
    }
}

#[test]
fn sys_output_is_the_terminal_and_an_input_finds_its_type() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("DIRECTORY LOGIN.COM /OUTPUT=SYS$OUTPUT").ok().says("LOGIN.COM;3");
    sandbox.on_demo("ACCOUNTING [SYSMGR]ACCOUNTNG /OUTPUT=sys$output:").ok().says("Username");
    sandbox.on_demo("READ 1\nSAVE home.DMP\nRESTORE home\nDESELECT").ok();
    assert!(!sandbox.has("SYS$OUTPUT"));
}
