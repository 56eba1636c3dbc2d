//! Mapfiles, unreadable blocks, short images and forced errors.

use crate::support::volumes::demo;
use crate::support::{Sandbox, has_tool};

fn with_bad(blocks: &[usize]) -> Sandbox {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.write("map", demo().mapfile(blocks));
    sandbox
}

const SELECT: &str = "SELECT disk /BADMAP=map";

#[test]
fn a_scan_names_the_bad_ranges_and_goes_on() {
    let sandbox = with_bad(&[62, 63, 64, 251]);
    sandbox
        .run(&format!("{SELECT}\nSEARCH /STRING=\"Boat\""))
        .status(3)
        .warns("LBN 62 to 64 cannot be read")
        .warns("LBN 251 to 251")
        .says("LBN: 252");
    sandbox
        .run(&format!("{SELECT}\nFILL 5\nSET NOON\nREAD 63\nEXAMINE 0"))
        .fails("was not rescued")
        .says("Decimal = 5 ");
}

#[test]
fn copies_fill_the_hole_with_zeros_and_name_it() {
    let sandbox = with_bad(&[62, 64]);
    sandbox.run("SELECT disk\nCOPY /FID=20 /OUTPUT=whole").ok();
    let mut expected = sandbox.read("whole");
    expected[512..1536].fill(0);
    sandbox
        .run(&format!("{SELECT}\nCOPY /FID=20 /OUTPUT=holed"))
        .status(3)
        .warns("VBN 2 to 3: unreadable");
    sandbox
        .run(&format!("{SELECT}\nEXTRACT [SMITH.DATA] out"))
        .status(3)
        .warns("VBN 2 to 3: unreadable")
        .says("1 whole, 1 partial, 0 failed");
    assert!(
        sandbox.read("holed") == expected && sandbox.read("out/SMITH/DATA/PIER2.DAT") == expected
    );
    sandbox.run(&format!("{SELECT}\nSAVE part /BLOCKS=(START=62,END=64)")).status(3);
    assert_eq!(sandbox.read("part"), [0; 1536]);
}

#[test]
fn directory_damaged_lists_the_files_that_the_bad_blocks_touch() {
    let sandbox = with_bad(&[demo().data(21), 251, 900]);
    assert_eq!(
        sandbox.run(&format!("{SELECT}\nDIRECTORY /DAMAGED")).ok().paths(),
        ["[SMITH.DATA]PIER2.DAT;1", "[ACCOUNTS]LEDGER.DAT;1"]
    );
}

#[test]
fn a_file_whose_header_is_unreadable_is_named_from_its_directory() {
    let sandbox = with_bad(&[28]);
    sandbox
        .run(&format!("{SELECT}\nDIRECTORY /DAMAGED"))
        .status(3)
        .warns("FID 24 to 24")
        .warns("[ACCOUNTS]LEDGER.DAT;2 is listed");
    sandbox
        .run(&format!("{SELECT}\nEXTRACT LEDGER out"))
        .status(3)
        .warns("[ACCOUNTS]LEDGER.DAT;2 could not be extracted")
        .says("1 whole, 0 partial, 1 failed");
}

#[test]
fn a_written_block_is_good_until_the_write_is_undone() {
    let sandbox = with_bad(&[900]);
    sandbox
        .run(&format!("{SELECT} /DRAFT\nWRITE 900\nREAD 900\nUNDO\nREAD 900"))
        .fails("not rescued")
        .says("BLKREAD");
    sandbox.run(&format!("{SELECT} /WRITE\nWRITE 900")).ok();
    sandbox
        .run(&format!("{SELECT} /WRITE\nREAD 900\nUNDO\nREAD 900"))
        .fails("not rescued")
        .says("BLKREAD");
}

#[test]
fn a_bad_mapfile_is_refused_with_its_line() {
    let sandbox = with_bad(&[]);
    sandbox.write("map", "0 ? 1\n0 512 +\n100 512 -\n");
    sandbox.run(SELECT).fails("line 3");
}

#[test]
fn ddrescue_fetches_exactly_what_show_rescue_lists() {
    if !has_tool("ddrescuelog") {
        return;
    }
    let sandbox = with_bad(&[]);
    let listed = |map| {
        sandbox
            .run_program("ddrescuelog", &["-b", "512", "-l+", map], "")
            .ok()
            .out
            .lines()
            .map(|line| line.parse().unwrap())
            .collect::<Vec<usize>>()
    };
    sandbox
        .run("SELECT disk\nSHOW RESCUE /OUTPUT=metadata\nSHOW RESCUE LEDGER.DAT;2 /OUTPUT=ledger")
        .ok();
    assert_eq!((listed("metadata"), listed("ledger")), ((0..53).collect(), vec![28, 252]));
    for map in ["metadata", "ledger"] {
        sandbox.run_program("ddrescue", &["-q", "-m", map, "disk", "copy", "copy.map"], "").ok();
    }
    sandbox
        .run("SELECT copy /BADMAP=copy.map\nTYPE LEDGER.DAT\nANALYZE/DISK")
        .status(3)
        .says("READFILE, file (17,1,1) LOGIN.COM;3")
        .never_says("LEDGER.DAT;2")
        .says("Boat hire")
        .warns("SHORTIMAGE");
    sandbox.run("SELECT copy /BADMAP=copy.map\nTYPE LOGIN.COM").status(3).warns("unreadable");
}

#[test]
fn blocks_missing_from_a_short_image_are_reported() {
    let sandbox = Sandbox::with_disk(&demo().0[..246 * 512]);
    sandbox
        .run("SELECT disk\nCOPY /FID=20")
        .status(3)
        .warns("holds only 246 of the volume's 1000 blocks")
        .warns("VBN 94 to 95: mapped past the end");
    sandbox
        .run("SELECT disk\nEXTRACT LEDGER.DAT;2 out")
        .status(3)
        .warns("none of its blocks can be read");
    sandbox
        .run("SELECT disk\nDIRECTORY /DAMAGED [SMITH.DATA]")
        .ok()
        .says("PIER2.DAT")
        .says("TIDES.LIS");
}

#[test]
fn a_forced_error_warns_on_each_read_until_a_plain_write() {
    let sandbox = with_bad(&[]);
    sandbox
        .run("SELECT disk /WRITE\nREAD 252\nREWRITE /FORCED_ERROR")
        .ok()
        .never_says("FORCEDERROR");
    sandbox
        .run("SELECT disk\nTYPE LEDGER.DAT")
        .status(3)
        .says("Boat hire")
        .warns("W-FORCEDERROR, LBN 252");
    sandbox.run("SELECT disk /WRITE\nREAD 252\nREWRITE").ok().warns("FORCEDERROR");
    sandbox.run("SELECT disk\nREAD 252").ok().never_says("FORCEDERROR");
    sandbox.run("SELECT disk /WRITE\nUNDO\nREAD 252").ok().warns("FORCEDERROR");
    assert!(sandbox.read("disk") == demo().0);
}
