//! DIRECTORY, and with it the file selector.

use diskblock::ods2::{Layout, NewFile};
use diskblock::rms::CarriageControl;
use diskblock::vms::Uic;

use crate::support::Sandbox;
use crate::support::volumes::{Disk, demo};

fn fids(sandbox: &Sandbox, qualifiers: &str) -> Vec<u64> {
    sandbox
        .run(&format!("SELECT disk\nDIRECTORY/JSON {qualifiers}"))
        .ok()
        .rows()
        .iter()
        .map(|row| row["fid"].as_u64().unwrap())
        .collect()
}

#[test]
fn each_qualifier_picks_its_files() {
    let mut disk = demo();
    let extension_block = disk.data(21);
    disk.patch(16, 126, &[0xC0, 0x1C, 0x16, 0x13, 0xDD, 0x37, 0x9E, 0x00]);
    disk.patch(17, 118, &[0xC0, 0x1C, 0x16, 0x13, 0xDD, 0x37, 0x9E, 0x00]);
    // A placement pointer before the one extent of file 18, and file 19 laid over that extent too.
    disk.patch(18, 200, &[0x01, 0x10, 0x01, 0x40, 56, 0]);
    disk.patch(18, 58, &[3]);
    disk.patch(19, 202, &[56, 0]);
    let sandbox = Sandbox::with_disk(&disk.0);
    for (qualifiers, expected) in [
        ("login.com", &[15, 16, 17][..]),
        ("[SMITH]*.%%M;2", &[16]),
        ("[SMITH...]TIDES", &[18, 19, 22]),
        ("[*.SRC]*.*;0", &[19]),
        ("/FID=(24,1,0)", &[24]),
        ("/FID=(24,2,0)", &[]),
        ("/FID=21", &[21]),
        ("/LBN=0", &[1]),
        ("/LBN=57", &[18, 19]),
        ("/LBN=57 /VALID", &[18]),
        (&format!("/LBN=({extension_block},60,251) /COUNT=(1,1,3)"), &[20, 23, 24, 25]),
        ("*.TXT /VALID_ONLY", &[]),
        ("/DELETED", &[25]),
        ("/BACKLINK=13", &[23, 24]),
        ("/BY_OWNER=[300,1]", &[13, 23, 24]),
        ("/BY_OWNER=%X00C00001 *.DAT", &[23, 24]),
        ("[SMITH...] / SELECT=SIZE=(MINIMUM=2,MAX=95)", &[18, 19, 20, 25]),
        ("[SMITH] /SINCE=11-JAN-1994 /BEFORE=1994-02-07", &[16, 17]),
        ("[ACCOUNTS] /MODIFIED /SINCE=21-FEB-1994:17:02", &[24]),
        ("/BACKUP /SINCE=1-JAN-2000", &[16]),
        ("/EXPIRED /BEFORE=TODAY", &[17]),
        ("/SINCE=YESTERDAY", &[]),
        ("/PLACEMENT", &[18]),
    ] {
        assert_eq!(fids(&sandbox, qualifiers), expected, "{qualifiers}");
    }
}

#[test]
fn deleted_and_damaged_headers_follow_their_warning() {
    let mut disk = demo();
    disk.put(28, 100, &[9]);
    let sandbox = Sandbox::with_disk(&disk.0);
    let ran = sandbox
        .run("SELECT disk\nDIRECTORY")
        .ok()
        .warns("FID: 24, LBN: 28\n-DSKB-E-HDRINVCHK")
        .warns("FID: 25, LBN: 29\n-DSKB-E-HDRINVFID");
    assert_eq!(ran.says("LEDGER.DAT;2").says("THESIS.TXT").err.lines().count(), 4);
    assert_eq!(sandbox.run("SELECT disk\nDIRECTORY /DELETED").ok().err, "");
    sandbox.run("SELECT disk\nDIRECTORY NOTHING").ok().says("NOFILES");
}

#[test]
fn full_shows_every_header_of_a_file_and_output_goes_to_a_file() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("DIRECTORY PIER2.DAT /FULL /OUTPUT")
        .ok()
        .says("Created file DISKBLOCK.LIS")
        .never_says("FID:");
    let listing = sandbox.text("DISKBLOCK.LIS");
    assert_eq!(
        (listing.matches("Header area").count(), listing.matches("Count:").count()),
        (2, 95)
    );
}

#[test]
fn paths_go_deeper_than_eight_levels_and_survive_loops() {
    let mut disk = Disk::build(300, &Layout::default(), |volume| {
        let deepest = (1..=12).fold(volume.root(), |parent, level| {
            volume.directory(parent, &format!("D{level}"), Uic(0)).unwrap()
        });
        volume.file(deepest, &NewFile::text("X.TXT;1", "x")).unwrap();
    });
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nDIRECTORY X")
        .ok()
        .says("[D1.D2.D3.D4.D5.D6.D7.D8.D9.D10.D11.D12]X.TXT;1");
    disk.patch(20, 66, &[21, 0, 1, 0]);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nDIRECTORY X")
        .ok()
        .says("[D1.D2.D3.D4.D5.D6.D7.D8.D9.D10.D11.D12]X.TXT;1");
    // Without the entry either, nothing leads out of the loop.
    let above = disk.data(19);
    disk.put(above, 0, &[0xFF, 0xFF]);
    Sandbox::with_disk(&disk.0).run("SELECT disk\nDIRECTORY X").ok().says("[LOST_20.D12]X.TXT;1");
}

#[test]
fn control_characters_in_names_stay_text() {
    let mut disk = demo();
    disk.patch(24, 80, b"\x1B[2J\x07\n\x9B.X;1 ");
    disk.patch(13, 80, b"\r\x1B.DIR;1 ");
    // A file goes by the name in its header only if it has no entry.
    for directory in [4, 13] {
        let lbn = disk.data(directory);
        disk.put(lbn, 0, &[0xFF, 0xFF]);
    }
    disk.put(1, 472, b"\x1B]0;x\x07");
    disk.seal_at(1, 510);
    let lbn = disk.data(23);
    disk.put(lbn, 2, b"\x1B[31m\x85");
    let script = "SELECT disk\nDIRECTORY /FULL\nDIRECTORY /JSON\nSEARCH /HEADER\nSHOW\nSHOW /JSON\nDUMP /HOME /BLOCK=1\nDUMP /FID=24\nANALYZE/DISK/LIST\nTYPE LEDGER.DAT\nREAD 1\nEXAMINE VOLNAME\nEXTRACT *.X out";
    let ran = Sandbox::with_disk(&disk.0)
        .run(script)
        .says("[^0D^1B]^1B^[2J^07^0A^9B.X;1")
        .says("^1B[31m^85")
        .says("1 whole");
    assert!(
        !(ran.out + &ran.err)
            .contains(|character: char| character.is_control() && !"\n\t\x0C".contains(character))
    );
}

#[test]
fn file_numbers_go_past_65535() {
    let disk = Disk::build(
        72_000,
        &Layout { maximum_files: 70_000, headers: 66_000, ..Layout::default() },
        |volume| {
            for number in 10..65_540 {
                volume.file(volume.root(), &NewFile::binary(&format!("F{number}.;1"), "")).unwrap();
            }
        },
    );
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_eq!(disk.0[disk.header(65_537) * 512..][8..14], [1, 0, 1, 0, 0, 1]);
    assert_eq!(
        fids(&sandbox, "F6553%."),
        [65_530, 65_531, 65_532, 65_533, 65_534, 65_535, 65_537, 65_538, 65_539, 65_540]
    );
    sandbox.run("SELECT disk\nREAD /FID=65540\nANALYZE/DISK").ok().says("[000000]F65539.;1");
}

#[test]
fn owners_are_named_from_the_rights_database() {
    let definition = |identifier: u32, name: &str| {
        [&identifier.to_le_bytes()[..], &[0; 12], format!("{name:32}").as_bytes()].concat()
    };
    let disk = Disk::build(300, &Layout::default(), |volume| {
        let names = [
            definition(0x0080_000A, "SMITH"),
            definition(0x0080_FFFF, "LAB"),
            definition(0x8001_000A, "PROJECT"),
        ];
        volume
            .file(
                volume.root(),
                &NewFile::records("RIGHTSLIST.DAT;1", CarriageControl::None, names),
            )
            .unwrap();
        volume
            .file(volume.root(), &NewFile { owner: Uic(0x0080_000A), ..NewFile::text("A.;1", "") })
            .unwrap();
        volume
            .file(volume.root(), &NewFile { owner: Uic(0x8001_000A), ..NewFile::text("B.;1", "") })
            .unwrap();
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_eq!(
        ["[SMITH]", "[lab,smith]", "PROJECT"]
            .map(|owner| fids(&sandbox, &format!("/BY_OWNER={owner}"))),
        [[11], [11], [12]]
    );
    sandbox
        .run("SELECT disk\nDUMP /HEADER /FID=11")
        .ok()
        .says("File owner UIC:                       [LAB,SMITH]");
    sandbox
        .run("SELECT disk\nDIRECTORY /BY_OWNER=[NOBODY]")
        .fails("nor a name in the volume's RIGHTSLIST.DAT");
}

#[test]
fn an_access_control_list_is_shown_after_the_map() {
    let mut disk = demo();
    disk.patch(24, 2, &[249]);
    disk.patch(24, 498, &[12, 1, 0, 0, 3, 0, 0, 0, 4, 0, 1, 0]);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nDUMP /FID=24 /HEADER")
        .ok()
        .says("\n\nAccess Control List\n    (IDENTIFIER=[1,4],ACCESS=READ+WRITE)\n");
}
