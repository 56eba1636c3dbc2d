use diskblock::ods2::{Level, NewFile};

use crate::support::Sandbox;
use crate::support::office::{ALPHA, BETA_2, LONG, contents, office};
use crate::support::volumes::Disk;

fn in_office() -> Sandbox {
    Sandbox::with_disk(&office(Level::Two).0)
}

#[test]
fn a_deleted_file_can_be_undeleted() {
    let sandbox = in_office();
    sandbox.change("DELETE [TOP...]*.*;*");
    assert_eq!(sandbox.names("[TOP]"), [""; 0]);
    sandbox.put("new.bin", [0; 5000]);
    sandbox.change("IMPORT new.bin [TOP]\nUNDELETE LONG.DAT");
    sandbox.verify("disk");
    assert_eq!(sandbox.catalog("disk").read("[TOP]LONG.DAT").unwrap(), contents("LONG.DAT;1"));
}

#[test]
fn nothing_is_guessed_and_nothing_is_half_done() {
    let sandbox = in_office();
    sandbox.change("RENAME DEEP.DAT ALPHA.DAT");
    for (command, text) in [
        ("DELETE [TOP]BETA.DAT", "needs a version"),
        ("DELETE *.DAT;*", "WHICHDIR"),
        ("PURGE", "WHICHDIR"),
        ("DELETE ALPHA.DAT;1", "could be [TOP]ALPHA.DAT;1 or [TOP.SUB]ALPHA.DAT;1"),
        ("DELETE [TOP]ALPHA;1", "NOSUCHFILE"),
        ("DELETE [TOP];*", "NOSUCHFILE"),
        ("DELETE [TOP]*.*;*", "[TOP]SUB.DIR;1 is not empty"),
        ("DELETE [TOP]ALPHA.DAT;1,NONE.DAT;1", "NOSUCHFILE"),
        ("DELETE [000000]INDEXF.SYS;1", "file system's own"),
        ("SET FILE [000000]BITMAP.SYS /REMOVE", "file system's own"),
        ("DELETE DKA9:[TOP]ALPHA.DAT;1", "NOSUCHDEV"),
        ("PURGE [TOP]BETA.DAT;1", "takes no version"),
        ("RENAME [TOP]ALPHA.DAT BETA.DAT;2", "exists already"),
        ("RENAME [TOP]ALPHA.DAT [NONE]", "NOSUCHDIR"),
        ("RENAME [TOP]ALPHA.DAT A^.B.DAT", "is no name"),
        ("RENAME [000000]TOP.DIR [TOP.SUB]", "inside itself"),
        ("RENAME [TOP]SUB.DIR SUB.OLD", ".DIR;1"),
        ("SET FILE [TOP]ALPHA.DAT /ATTRIBUTES=EBK:99", "past the blocks"),
        ("SET FILE [TOP]SUB.DIR /END_OF_FILE", "is a directory"),
    ] {
        sandbox.refuses(command, text);
    }
    sandbox.run("SELECT disk\nPURGE [TOP]").fails("/WRITE");
    sandbox.run("SELECT images/smith.bck /DRAFT\nDELETE [*...]*.*;*").fails("DELETE");
}

#[test]
fn the_bitmap_is_the_file_systems_own_whatever_the_home_block_says() {
    let mut disk = office(Level::Two);
    disk.put(1, 34, &[1, 0]);
    disk.seal_at(1, 58);
    disk.seal_at(1, 510);
    Sandbox::with_disk(&disk.0).refuses("DELETE [000000]BITMAP.SYS;1", "file system's own");
}

#[test]
fn the_default_directory_and_exclusions_narrow_the_choice() {
    let sandbox = in_office();
    sandbox.change(
        "SET DEFAULT [TOP]\nRENAME BETA.DAT;* [.SUB]*.OLD\nDELETE *.DAT;* /EXCLUDE=ALPHA.*",
    );
    assert_eq!(sandbox.names("[TOP]"), ["ALPHA.DAT;1", "SUB.DIR;1"]);
    assert_eq!(sandbox.names("[TOP.SUB]"), ["BETA.OLD;2", "BETA.OLD;1", "DEEP.DAT;1"]);
    sandbox.change("SET DEFAULT [TOP.SUB]\nPURGE\nRENAME [-]SUB.DIR [000000]MOVED");
    assert_eq!(sandbox.names("[MOVED]"), ["BETA.OLD;2", "DEEP.DAT;1"]);
}

#[test]
fn bitmaps_that_cannot_be_trusted_are_refused() {
    let (mut freed, mut unmarked) = (office(Level::Two), office(Level::Two));
    freed.toggle_cluster(freed.data(ALPHA));
    unmarked.toggle_slot(LONG);
    for disk in [freed, unmarked] {
        let sandbox = Sandbox::with_disk(&disk.0);
        for command in ["IMPORT images/smith.bck", "CREATE /DIRECTORY [NEW]", "PURGE [TOP]"] {
            sandbox.refuses(command, "marked free");
        }
    }
}

#[test]
fn purge_does_not_keep_a_damaged_version_in_place_of_a_sound_one() {
    let mut disk = office(Level::Two);
    disk.header_block(BETA_2)[510] ^= 1;
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk /WRITE\nPURGE [TOP]").ok().says("NOFILPURG");
    sandbox.refuses("DELETE [TOP]BETA.DAT;2", "no valid header");
}

#[test]
fn a_removed_entry_can_be_entered_again() {
    let sandbox = in_office();
    sandbox
        .run("SELECT disk /WRITE\nSET FILE [TOP]ALPHA.DAT /REMOVE\nANALYZE/DISK")
        .status(3)
        .says("LOSTHEADER");
    sandbox.change(&format!("SET FILE /FID={ALPHA} /ENTER=[TOP.SUB]BACK.DAT"));
    assert_eq!(
        sandbox.catalog("disk").read("[TOP.SUB]BACK.DAT;1").unwrap(),
        contents("ALPHA.DAT;1")
    );
}

#[test]
fn set_file_changes_the_header() {
    let sandbox = in_office();
    sandbox.change("SET FILE [TOP]LONG.DAT /OWNER=[7,7] /PROTECTION=W:R /END_OF_FILE /ATTRIBUTES=(LRL:2048,RAT:(CR,BLK))");
    let mut disk = crate::support::volumes::Disk(sandbox.read("disk"));
    let header = disk.header_block(LONG);
    assert_eq!(header[20..38], [1, 10, 0, 8, 0, 0, 144, 1, 0, 0, 145, 1, 0, 0, 0, 0, 0, 8]);
    assert_eq!(header[60..66], [7, 0, 7, 0, 0x00, 0xEA]);
}

#[test]
fn case_is_kept_on_ods5_and_a_variant_must_be_spelled_out() {
    let sandbox = Sandbox::initialized("/SIZE=800 /STRUCTURE=5");
    sandbox.put("in/Make.c", "1");
    sandbox.put("in/make.c", "2");
    sandbox.change("CREATE /DIRECTORY \"[Src]\"\nIMPORT in [SRC]");
    sandbox.refuses("DELETE [SRC]MAKE.C;*", "exact case");
    let long = "a long name ".repeat(9).replace(' ', "^_");
    let ran = sandbox.change(&format!("RENAME \"[Src]make.c\" \"{long}\"\nDIRECTORY"));
    assert!(ran.paths().contains(&format!("[Src]{long}.c;1").as_str()));
    assert_eq!(sandbox.names("[SRC]"), [format!("{long}.c;1"), "Make.c;1".into()]);
}

#[test]
fn version_limits_survive_a_copy() {
    let sandbox = in_office();
    sandbox.put("beta.dat", "new\n");
    sandbox.change(
        "SET FILE [TOP]BETA.DAT /VERSION_LIMIT=2\nREBUILD rebuilt\nEXTRACT /BINARY *.* out",
    );
    sandbox.run("INITIALIZE imported A /SIZE=2000\nSELECT imported /WRITE\nIMPORT out").ok();
    for image in ["disk", "rebuilt", "imported"] {
        let ran =
            sandbox.run(&format!("SELECT {image} /WRITE\nIMPORT beta.dat [TOP]\nANALYZE/DISK"));
        ran.ok().says("[TOP]BETA.DAT;1 was deleted to keep its version limit");
    }
}

#[test]
fn delete_frees_no_block_by_the_word_of_a_dead_extension_header() {
    let long = NewFile { fragmented: true, ..NewFile::binary("A.DAT;1", vec![1; 78 * 512]) };
    let mut disk = Disk::of_files(400, &[long, NewFile::binary("B.DAT;1", "b")]);
    let (extension, others) = (disk.header(11), disk.data(12));
    disk.put(extension, 202, &(others as u16).to_le_bytes());
    disk.put(extension, 8, &[0, 0]);
    disk.put(extension, 510, &[0, 0]);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk /WRITE\nDELETE A.DAT;1").ok();
    sandbox.run(&format!("SELECT disk\nSHOW BLOCK {others}")).says("allocated").says("B.DAT");
}
