//! Dumps, devices, and volumes at an offset.

use std::process::Command;

use super::checks::{assert_holds, listing};
use crate::support::volumes::{Disk, demo};
use crate::support::{Sandbox, has_tool, skip};

#[test]
fn vhds_made_by_qemu_img_hold_the_same_as_their_source() {
    if !has_tool("qemu-img") {
        return;
    }
    let sandbox = Sandbox::with_disk(&demo().0);
    for kind in ["fixed", "dynamic"] {
        sandbox
            .run_program(
                "qemu-img",
                &[
                    "convert",
                    "-f",
                    "raw",
                    "-O",
                    "vpc",
                    "-o",
                    &format!("subformat={kind},force_size=on"),
                    "disk",
                    kind,
                ],
                "",
            )
            .ok();
        assert_eq!(listing(&sandbox, kind), listing(&sandbox, "disk"));
        sandbox
            .run(&format!("SELECT {kind}\nSHOW\nSAVE raw /BLOCKS"))
            .ok()
            .says(&format!("{kind} VHD"));
        assert!(sandbox.read("raw") == demo().0);
    }
    sandbox.run("SELECT dynamic /WRITE").fails("select it with /DRAFT");
    sandbox.run("SELECT fixed /WRITE\nUNDELETE THESIS.TXT").ok();
    sandbox
        .run_program("qemu-img", &["convert", "-f", "vpc", "-O", "raw", "fixed", "back"], "")
        .ok();
    sandbox.run("SELECT back\nTYPE THESIS.TXT").ok().says("Chapter 3");
}

#[test]
fn a_compressed_image_is_mended_through_a_draft() {
    for tool in ["gzip", "xz", "zstd"].into_iter().filter(|tool| has_tool(tool)) {
        let sandbox = Sandbox::new();
        sandbox
            .run_program(
                "sh",
                &["-c", &format!("{tool} -c < images/no-home.dsk > packed; mkdir tmp")],
                "",
            )
            .ok();
        sandbox.run("SELECT packed /WRITE").fails("select it with /DRAFT");
        let script = "SELECT packed /DRAFT\nSHOW\nANALYZE/DISK/REPAIR\nSAVE mended /BLOCKS\nCOMMIT";
        sandbox
            .run_program("env", &["TMPDIR=tmp", crate::support::PROGRAM], script)
            .fails("SAVE /BLOCKS writes")
            .says(&format!("{tool}-compressed"));
        assert!(sandbox.read("mended") == demo().0);
        assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
    }
}

#[test]
fn a_raw_cd_dump_holds_the_same_as_its_source() {
    let sector = |data: &[u8]| [&[0][..], &[0xFF; 10], &[0, 0, 2, 0, 1], data, &[0; 288]].concat();
    let sandbox = Sandbox::with_disk(&demo().0.chunks(2048).flat_map(sector).collect::<Vec<_>>());
    assert_eq!(listing(&sandbox, "disk"), listing(&sandbox, "images/demo.dsk"));
    sandbox.run("SELECT disk /FORMAT=RAW").ok().warns("W-NOMAP");
    sandbox.run("SELECT images/demo.dsk /FORMAT=VHD").fails("is not in VHD format");
}

#[test]
fn a_volume_inside_a_larger_image_is_found_and_written_at_its_offset() {
    let sandbox = Sandbox::with_disk(&[vec![0; 9000 * 512], demo().0, vec![7; 4096]].concat());
    sandbox.run("SELECT disk /SCAN").ok().says("SELECT /OFFSET=9000 opens it");
    assert_eq!(listing(&sandbox, "disk /OFFSET=9000"), listing(&sandbox, "images/demo.dsk"));
    sandbox.run("SELECT disk /OFFSET=9000 /WRITE\nFILL/BYTE 9\nWRITE 900").ok();
    assert_eq!(Disk(sandbox.read("disk")).block(9900), [9; 512]);
}

/// A loop device over a file of the test's own.
struct Loop(String);

impl Loop {
    fn over(sandbox: &Sandbox, file: &str) -> Option<Self> {
        let made = Command::new("losetup")
            .args(["--find", "--show"])
            .arg(sandbox.path(file))
            .output()
            .ok()
            .filter(|made| made.status.success());
        made.map(|made| Self(String::from_utf8(made.stdout).unwrap().trim().to_owned()))
    }
}

impl Drop for Loop {
    fn drop(&mut self) {
        let _ = Command::new("losetup").args(["--detach", &self.0]).status();
    }
}

#[test]
fn a_block_device_is_read_written_and_undone() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let Some(Loop(device)) = &Loop::over(&sandbox, "disk") else {
        return skip("no loop device can be set up here");
    };
    assert_eq!(listing(&sandbox, device), listing(&sandbox, "images/demo.dsk"));
    // The copy is taken while the device is still open, so only a flush can have put the block in it.
    let script = format!(
        "SELECT {device} /WRITE\nFILL/BYTE 9\nWRITE 900\nSPAWN cp disk seen\nSHOW\nSPAWN {} {device} --write -c SHOW || true",
        crate::support::PROGRAM
    );
    sandbox.run(&script).ok().says("block device").says("state/diskblock/loop").warns("E-INUSE");
    assert_eq!(Disk(sandbox.read("seen")).block(900), [9; 512]);
    sandbox.run(&format!("SELECT {device}\nSAVE disk")).fails("E-SAMEFILE");
    sandbox.run(&format!("SELECT {device} /WRITE\nUNDO")).ok();
    assert!(sandbox.read("disk") == demo().0);
    sandbox
        .run(&format!("SELECT {device} /SCAN\nEXTRACT *.* out"))
        .ok()
        .says(" 0 partial, 0 failed");
}

#[test]
fn swapped_and_padded_dumps_hold_the_same_as_their_source() {
    let convert = |format, disk: &[u8]| -> Vec<u8> {
        match format {
            "BYTESWAPPED" => disk.chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect(),
            "PADDED520" => disk.chunks(512).flat_map(|block| [block, &[9; 8]].concat()).collect(),
            _ => disk.chunks(512).flat_map(|block| [block, &[9; 64]].concat()).collect(),
        }
    };
    let sandbox = Sandbox::new();
    let mut homeless = demo().0;
    homeless[512..2560].fill(0);
    for format in ["BYTESWAPPED", "PADDED520", "PADDED576"] {
        sandbox.write("disk", convert(format, &demo().0));
        assert_holds(&sandbox, "disk", &demo().0);
        sandbox.run("SELECT disk /WRITE").fails("/DRAFT");
        sandbox.write("disk", convert(format, &homeless));
        assert_holds(&sandbox, &format!("disk /NOMAP /FORMAT={format}"), &homeless);
    }
}

#[test]
fn an_offset_hint_counts_from_the_start_of_the_image() {
    let sandbox = Sandbox::with_disk(&[vec![0; 9000 * 512], demo().0].concat());
    sandbox.run("SELECT disk /SCAN /OFFSET=500").says("SELECT /OFFSET=9000 opens it");
}

#[test]
fn no_offset_is_advised_for_an_unknown_container_that_leaves_space_out() {
    let sandbox = Sandbox::with_disk(&[&[b'?'; 4096], &demo().0[..256 * 512]].concat());
    sandbox.run("SELECT disk /SCAN").warns("unknown container").never_says("/OFFSET=");
}

#[test]
fn a_mapfile_beside_the_image_is_mentioned_and_one_in_use_protected() {
    let sandbox = Sandbox::new();
    sandbox.write("disk.img", demo().0);
    sandbox.write("disk.log", "Copied on Monday.\n");
    sandbox.run("SELECT disk.img\nSHOW RESCUE /OUTPUT=disk.map").ok();
    assert_eq!(sandbox.run("SELECT disk.img").ok().err, "");
    for name in ["disk.log", "disk.mapfile", "disk.img.map"] {
        sandbox.write(name, demo().mapfile(&[900]));
        sandbox.run("SELECT disk.img").ok().warns("W-MAPUNUSED").warns(name);
        let script = format!("SELECT disk.img /BADMAP={name}\nSAVE {name}");
        sandbox.run(&script).fails("E-SAMEFILE").never_says("MAPUNUSED");
    }
}

#[test]
fn saving_a_block_with_a_forced_error_is_not_a_plain_success() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run("SELECT disk /WRITE\nWRITE 900 /FORCED_ERROR\nSAVE a /BLOCKS=END=899").ok();
    sandbox.run("SELECT disk\nSAVE b /BLOCKS").status(3).warns("LBN 900 to 900 may be wrong");
}
