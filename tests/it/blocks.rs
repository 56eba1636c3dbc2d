//! SELECT, READ, WRITE, EXAMINE, DEPOSIT, FILL, CHECKSUM, DUMP, SAVE, RESTORE, COPY_FILE and SHOW.

use crate::support::Sandbox;
use crate::support::volumes::{demo, noise};

fn buffer_after(script: &str) -> Vec<u8> {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{script}\nSAVE")).ok();
    sandbox.read("DISKBLOCK.DMP")
}

#[test]
fn deposit_stores_each_size_low_byte_first() {
    let buffer = buffer_after(
        "DEPOSIT 0 %X01020304\nDEP/W 4 -2\nDEP/B 6 %O17\nDEP/STR 7 \"a\"\"é\"b\nDEP 508 4294967295",
    );
    assert_eq!(buffer[..12], *b"\x04\x03\x02\x01\xFE\xFF\x0Fa\"\xE9B\0");
    assert_eq!(buffer[507..], [0, 255, 255, 255, 255]);
}

#[test]
fn deposit_stores_dates_and_negated_intervals() {
    let buffer = buffer_after(
        "DEPOSIT /TIME 0 1-JAN-2000 12:34:56.78\nDEPOSIT /TIME 8 7\nDEPOSIT /TIME 504 12 00:",
    );
    assert_eq!(buffer[..16], *b"\xC0\x1C\x16\x13\xDD\x37\x9E\x00\x00\xC0\x1B\xD7\x7F\xFA\xFF\xFF");
    assert_eq!(buffer[504..], (-12 * 86_400 * 10_000_000i64).to_le_bytes());
}

#[test]
fn values_and_addresses_that_do_not_fit_are_refused() {
    let sandbox = Sandbox::new();
    for (command, cause) in [
        ("DEPOSIT/BYTE 0 256", "fits in 8 bits"),
        ("DEPOSIT/WORD 0 -32769", "fits in 16 bits"),
        ("FILL %X100000000", "fits in 32 bits"),
        ("DEPOSIT 509 0", "from 0 to 508"),
        ("EXAMINE/WORD 511", "from 0 to 510"),
        ("EXAMINE/BYTE 512", "from 0 to 511"),
        ("EXAMINE/TIME 505", "from 0 to 504"),
        ("EXAMINE -1", "from 0 to 508"),
        ("DEPOSIT/STRING 510 ABC", "at most 2 characters"),
        ("DEPOSIT/TIME 0 31-APR-1994", "is not a time"),
        ("DEPOSIT 0 1 2", "Too many parameters"),
        ("DEPOSIT/WORD/BYTE 0 1", "cannot be used together"),
    ] {
        sandbox.run(command).fails(cause);
    }
}

#[test]
fn fill_and_checksum_work_on_the_whole_buffer() {
    assert_eq!(buffer_after("FILL/WORD %X1234"), b"\x34\x12".repeat(256));
    let home = buffer_after("FILL/WORD 1\nCHECKSUM /HOME /DEPOSIT");
    assert_eq!((&home[58..60], &home[510..]), (&[29, 0][..], &(254u16 + 29).to_le_bytes()[..]));
    Sandbox::new()
        .run("FILL/WORD 1\nCHECKSUM\nEXAMINE/WORD 510")
        .ok()
        .says("%X00FF")
        .says("Hex = %X0001 ");
}

#[test]
fn without_write_no_command_changes_a_byte() {
    let sandbox = Sandbox::new();
    sandbox.write("blocks", [1; 1024]);
    let commands = [
        "WRITE 5",
        "WRITE /FID=4 /NOCONFIRM",
        "REWRITE",
        "RESTORE blocks /BLOCKS",
        "UNDELETE *.*",
        "ANALYZE/DISK/REPAIR",
        "UNDO",
    ];
    for opening in ["SELECT images/demo.dsk", "SELECT images/demo.dsk /WRITE\nSET NOWRITE"] {
        let ran =
            sandbox.run(&format!("SET NOON\n{opening}\nREAD 1\n{}", commands.join("\n"))).status(1);
        assert_eq!(ran.err.matches("E-WRITELOCK").count(), commands.len());
    }
    assert!(sandbox.read("images/demo.dsk") == demo().0 && !sandbox.has("images/demo.dsk.undo"));
}

#[test]
fn the_selected_disk_is_never_an_output_under_any_name() {
    let sandbox = Sandbox::new();
    std::fs::hard_link(sandbox.path("images/demo.dsk"), sandbox.path("hard")).unwrap();
    std::os::unix::fs::symlink("images/demo.dsk", sandbox.path("soft")).unwrap();
    for name in ["images/demo.dsk", "./images/../hard", "soft", "images/demo.dsk.undo"] {
        for command in [
            "SAVE ",
            "SET LOG ",
            "DIRECTORY /OUTPUT=",
            "COPY /FID=24 /OUTPUT=",
            "SEARCH /BYTE=1 /OUTPUT=",
            "ANALYZE/DISK /USAGE=",
            "SHOW RESCUE /OUTPUT=",
        ] {
            sandbox.on_demo(&format!("{command}{name}")).fails("E-SAMEFILE");
        }
    }
    assert!(sandbox.read("images/demo.dsk") == demo().0);
}

#[test]
fn an_existing_output_becomes_a_numbered_backup() {
    let sandbox = Sandbox::new();
    sandbox.run("FILL/BYTE 1\nSAVE b\nFILL/BYTE 2\nSAVE b\nFILL/BYTE 3\nSAVE b").ok();
    assert_eq!(["b.~1~", "b.~2~", "b"].map(|name| sandbox.read(name)[0]), [1, 2, 3]);
}

#[test]
fn the_buffer_outlives_the_selection_but_the_last_block_does_not() {
    let sandbox = Sandbox::new();
    sandbox
        .run("SELECT images/demo.dsk\nREAD 1\nSELECT images/no-home.dsk /WRITE\nREWRITE")
        .fails("E-NOTACCES");
    sandbox.run("SELECT images/demo.dsk\nREAD 1\nSELECT images/no-home.dsk /WRITE\nWRITE 1").ok();
    assert!(sandbox.read("images/no-home.dsk") == demo().0);
}

#[test]
fn a_failed_select_leaves_nothing_selected() {
    Sandbox::new()
        .run("SET NOON\nSELECT images/demo.dsk /WRITE\nSELECT absent.dsk /WRITE\nWRITE 1")
        .fails("absent.dsk does not exist")
        .warns("E-NOTSEL");
}

#[test]
fn bad_selections_and_block_numbers_name_their_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("empty", "");
    sandbox.write("noise", noise(1, 5120));
    for (script, cause) in [
        ("SELECT empty", "empty is empty"),
        ("SELECT images", "is a directory"),
        ("SELECT DUA9:", "DUA9: is neither a file nor a logical name"),
        ("SELECT noise\nDIRECTORY", "not a valid home block"),
        ("SELECT noise\nREAD /FID=1", "E-NOTMAPPED"),
        ("SELECT noise\nREAD 10", "Block 10 is not in noise, which has LBNs 0 to 9"),
        ("SELECT noise /FILE\nREAD 0", "which has VBNs 1 to 10"),
        ("SELECT images/demo.dsk\nREAD /FID=999", "no header slot for file number 999"),
        ("SELECT images/demo.dsk\nREAD 1 /FID=1", "not both"),
        ("SELECT noise /INDEXLBN=5", "/INDEXLBN needs /FACTOR"),
        ("SELECT noise /HOMELBN=2 /INDEXLBN=5 /FACTOR=5", "cannot be used together"),
        ("SELECT noise /FILE /NOMAP", "cannot be used together"),
        ("READ 1", "Nothing is selected"),
    ] {
        sandbox.run(script).fails(cause);
    }
}

#[test]
fn select_falls_back_on_the_backup_index_header() {
    let mut disk = demo();
    disk.block(5).fill(0);
    Sandbox::with_disk(&disk.0)
        .run("SELECT disk\nDIRECTORY LEDGER.DAT;2")
        .ok()
        .warns("backup index file header at LBN 3")
        .says("[ACCOUNTS]LEDGER.DAT;2");
}

#[test]
fn writing_an_invalid_header_by_fid_asks_first() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let opening = "SELECT disk /WRITE\nREAD /FID=24\nWRITE /FID=23";
    sandbox.run(&format!("{opening}\nno")).ok().warns("HDRWRONGFID").says("NOTDONE");
    sandbox.run(&format!("SET NOON\n{opening}\nSHOW")).fails("/NOCONFIRM").says("DISKSEL");
    assert!(sandbox.read("disk") == demo().0);
    sandbox.run(&format!("{opening}\nYES")).ok().says("Block 27 ");
}

#[test]
fn a_host_file_is_padded_on_reading_and_never_lengthened() {
    let sandbox = Sandbox::new();
    sandbox.write("file", [7; 600]);
    sandbox
        .run("SELECT file /FILE /WRITE\nREAD 2\nSAVE\nFILL/BYTE 9\nREWRITE\nSEARCH /WORD=%X0907")
        .ok()
        .warns("ends 88 bytes into")
        .says("VBN: 1, Offset: 511 (%X1FF)");
    assert_eq!(sandbox.read("DISKBLOCK.DMP"), [vec![7; 88], vec![0; 424]].concat());
    assert_eq!(sandbox.read("file"), [vec![7; 512], vec![9; 88]].concat());
    sandbox.run("SELECT file /FILE /WRITE\nUNDO").ok();
    assert_eq!(sandbox.read("file"), [7; 600]);
}

#[test]
fn a_file_on_the_volume_is_addressed_by_vbn_through_its_extension_header() {
    let (mut disk, sandbox) = (demo(), Sandbox::with_disk(&demo().0));
    let ran = sandbox
        .run("SELECT disk\nSELECT [SMITH.DATA]PIER2.DAT;1 /FILE /WRITE\nFILL 0\nWRITE 78\nDUMP")
        .ok();
    ran.says("Dump of file [SMITH.DATA]PIER2.DAT;1 on ").says("\nFile ID (20,1,0)   End of file block 95 / Allocated 95\n\nVirtual block number 78 (0000004E), 512 (0200) bytes\n\n");
    let lbn = disk.data(21);
    disk.block(lbn).fill(0);
    assert!(sandbox.read("disk") == disk.0);
    sandbox.run("SELECT disk\nSELECT /FILE *.COM;*").fails("More than one file");
}

#[test]
fn saved_blocks_are_restored_only_if_their_size_matches() {
    let (mut disk, sandbox) = (demo(), Sandbox::with_disk(&demo().0));
    sandbox.run("SELECT disk\nSAVE part /BLOCKS=(START:1, END=%X3)").ok();
    assert_eq!(sandbox.read("part"), disk.0[512..2048]);
    sandbox.write("odd", [0; 700]);
    for (command, cause) in [
        ("RESTORE part", "the buffer has 512"),
        ("RESTORE part /BLOCKS=(START=9,COUNT=2)", "those blocks take 1024"),
        ("RESTORE part /BLOCKS=START=998", "Block 1000 is not in disk"),
        ("RESTORE odd /BLOCKS", "multiples of 512"),
        ("SAVE /BLOCKS=(END=3,COUNT=2)", "END and COUNT"),
        ("SAVE /BLOCKS=(START=3,END=2)", "END is before START"),
    ] {
        sandbox.run(&format!("SELECT disk /WRITE\n{command}")).fails(cause);
    }
    sandbox.run("SELECT disk /WRITE\nRESTORE part /BLOCKS=START=997\nSHOW").ok().says("BUFNOTMOD");
    disk.0.copy_within(512..2048, 997 * 512);
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn a_header_is_formatted_as_vms_formats_it() {
    let mut block = [0u8; 512];
    let mut put = |at: usize, bytes: &[u8]| block[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, &[40, 100, 255, 255, 0, 0, 1, 2, 27, 0, 3, 0]);
    put(20, &[2, 2, 13, 0, 0, 0, 9, 0, 0, 0, 7, 0, 22, 0]);
    put(58, &[4, 0, 10, 0, 0x80, 0, 0x00, 0xFA, 11, 0, 1, 0]);
    put(76, &[8]);
    put(80, b"LEDGER.DAT;2        \x01\0\xC0\x1C\x16\x13\xDD\x37\x9E\x00");
    put(200, &[5, 0x40, 0x84, 0x03, 2, 0x40, 0x0D, 0x2F]);
    let sandbox = Sandbox::with_disk(&block);
    let body = "\
Header area
    Identification area offset:           40
    Map area offset:                      100
    Access control area offset:           255
    Reserved area offset:                 255
    Extension segment number:             0
    Structure level and version:          2, 1
    File identification:                  (27,3,0)
    Extension file identification:        (0,0,0)
    VAX-11 RMS attributes
        Record type:                      Variable
        File organization:                Sequential
        Record attributes:                Implied carriage control
        Record size:                      13
        Highest block:                    9
        End of file block:                7
        End of file byte:                 22
        Bucket size:                      0
        Fixed control area size:          0
        Maximum record size:              0
        Default extension size:           0
        Global buffer count:              0
        Directory version limit:          0
    File characteristics:                 <none specified>
    Map area words in use:                4
    Access mode:                          0
    File owner UIC:                       [200,12]
    File protection:                      S:RWED, O:RWED, G:RE, W:
    Back link file identification:        (11,1,0)
    Journal control flags:                <none specified>
    Active recovery units:                None
    Highest block written:                7

Identification area
    File name:                            LEDGER.DAT;2
    Revision number:                      1
    Creation date:                         1-JAN-2000 12:34:56.78
    Revision date:                        <none specified>
    Expiration date:                      <none specified>
    Backup date:                          <none specified>

Map area
    Retrieval pointers
        Count:          6        LBN:        900
        Count:          3        LBN:      12045

Checksum:                                 0
";
    sandbox
        .run("SELECT disk /NOMAP\nDUMP /HEADER /BLOCK=0")
        .ok()
        .says("\x0C\nDump of device disk on ")
        .says(body)
        .warns("HDRINVCHK");
}

#[test]
fn dump_of_another_block_leaves_the_buffer_alone_and_explains_faults() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("FILL 7\nDUMP /HOME /BLOCK=900\nDUMP /FID=25 /FILE\nEXAMINE 0")
        .ok()
        .warns("HM2$W_CLUSTER is zero")
        .says("Marked for delete")
        .says("Decimal = 7 ");
    sandbox.on_demo("DUMP /ASCII /BLOCK=1").ok().says("LABDISK                 DECFILE11B");
}

#[test]
fn copy_file_sets_the_time_and_writes_the_attributes() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("COPY /FID=24\nCOPY /FID=24 /ALLOCATED /OUTPUT=all").ok();
    let modified = sandbox.path("COPY_FILE.DAT").metadata().unwrap().modified().unwrap();
    // 21-FEB-1994 17:02:10.55 in UTC.
    assert_eq!(
        modified.duration_since(std::time::UNIX_EPOCH).unwrap().as_millis(),
        761_850_130_550
    );
    assert_eq!((sandbox.read("COPY_FILE.DAT").len(), sandbox.read("all").len()), (7 * 60, 512));
    let definition = "\
FILE
        ALLOCATION              1
        ORGANIZATION            sequential
        OWNER                   [300,1]
        PROTECTION              (system:RWED, owner:RWED, group:RE, world:)

RECORD
        BLOCK_SPAN              yes
        CARRIAGE_CONTROL        carriage_return
        FORMAT                  variable
        SIZE                    0
";
    assert_eq!(sandbox.text("COPY_FILE.DAT.FDL"), definition);
}

#[test]
fn a_header_mended_in_the_buffer_is_copied_without_a_write() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("READ /FID=24\nDEPOSIT FFBYTE 6\nCHECKSUM /DEPOSIT\nCOPY /BUFFER /OUTPUT=x")
        .ok();
    assert_eq!(sandbox.read("x"), b"\x39\0DATE");
}

#[test]
fn wild_maps_and_looping_links_are_reported_not_obeyed() {
    let mut disk = demo();
    disk.patch(24, 200, &[0xFF, 0xFF, 0xFF, 0xFF, 0xF0, 0xFF, 0xFF, 0x7F]);
    disk.patch(24, 58, &[4]);
    disk.patch(24, 28, &[0xFF, 0x3F, 0, 0]);
    disk.patch(21, 14, &[21, 0, 1, 0, 0, 0]);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nCOPY /FID=24").status(3).warns("mapped past the end of the disk");
    assert!(sandbox.read("COPY_FILE.DAT").len() < 20 << 20);
    sandbox
        .run("SELECT disk\nCOPY /FID=20 /OUTPUT=looped")
        .status(3)
        .warns("extension header (21,1,0) is gone");
    assert_eq!(sandbox.read("looped").len(), 1416 * 34);
}
