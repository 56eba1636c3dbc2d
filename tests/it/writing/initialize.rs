use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::support::{Sandbox, skip_unless_required};

fn block(sandbox: &Sandbox, image: &str, lbn: u64, blanked: &[Range<usize>]) -> Vec<u8> {
    let (mut file, mut bytes) = (File::open(sandbox.path(image)).unwrap(), vec![0; 512]);
    file.seek(SeekFrom::Start(lbn * 512)).unwrap();
    file.read_exact(&mut bytes).unwrap();
    for span in blanked {
        bytes[span.clone()].fill(0);
    }
    bytes
}

/// Where VMS put things on one of its volumes.
struct Real {
    file: &'static str,
    command: &'static str,
    homes: &'static [u64],
    first_header: u64,
    backup_header: u64,
    control_block: u64,
    security: u64,
    /// What use has changed in the header of the index file.
    grown: &'static [Range<usize>],
}

#[test]
fn a_new_volume_agrees_with_what_vms_made_field_for_field() {
    const CHECKSUM: Range<usize> = 510..512;
    const END_OF_FILE: Range<usize> = 28..32;
    let floppy = Real {
        file: "vms73-floppy.dsk",
        command: "INITIALIZE new OVMXTEST /DEVICE=RX50",
        homes: &[1, 2],
        first_header: 8,
        backup_header: 24,
        control_block: 5,
        security: 25,
        grown: &[END_OF_FILE],
    };
    let large = Real {
        file: "vms71-ra92.dsk",
        command: "INITIALIZE new TRANSFER /DEVICE=RA92",
        homes: &[1, 2, 3, 4, 5, 1032, 1033, 1034],
        first_header: 1_470_810,
        backup_header: 1_471_752,
        control_block: 1_470_477,
        security: 1_470_828,
        grown: &[],
    };
    for real in [floppy, large] {
        let Some(sandbox) = Sandbox::with_volume(real.file) else { return };
        sandbox.run(&format!("{}\nSELECT new\nANALYZE/DISK", real.command)).ok().says("-I-SOUND");
        let agree = |lbn, blanked: &[Range<usize>]| {
            let [ours, theirs] = ["new", "disk"].map(|image| block(&sandbox, image, lbn, blanked));
            assert_eq!(ours, theirs, "LBN {lbn} of {}", real.file);
        };
        for &lbn in real.homes {
            agree(lbn, &[60..68, CHECKSUM]);
        }
        for lbn in (real.first_header..real.first_header + 10).chain([real.backup_header]) {
            let is_index = lbn == real.first_header || lbn == real.backup_header;
            agree(
                lbn,
                &[&[102..118, CHECKSUM][..], if is_index { real.grown } else { &[] }].concat(),
            );
        }
        // MOUNT fills in the lock name and the time.
        agree(real.control_block, &[34..54, CHECKSUM]);
        agree(real.security, &[]);
    }
}

#[test]
fn every_layout_is_sound() {
    let sandbox = Sandbox::new();
    for (number, qualifiers) in [
        "/SIZE=100",
        "/SIZE=20011 /CLUSTER=7 /INDEX=END /HEADERS=300",
        "/SIZE=30000 /CLUSTER=600 /INDEX=BLOCK:9000 /MAXIMUM_FILES=5000",
        "/DEVICE=RL02 /OWNER_UIC=[200,1]",
        "/DEVICE=RX01",
    ]
    .iter()
    .enumerate()
    {
        let script = format!("INITIALIZE d{number} A {qualifiers}\nSELECT d{number}\nANALYZE/DISK");
        sandbox.run(&script).ok().says("-I-SOUND");
        sandbox.verify(&format!("d{number}"));
    }
    // An RL02 has 20 blocks in its last track.
    sandbox.run("SELECT d3\nSHOW BLOCK 20460").ok().says("BADBLK.SYS");
    assert_eq!(sandbox.read("d3").len(), 20_480 * 512);
}

#[test]
fn nothing_is_overwritten_or_left_half_made() {
    let sandbox = Sandbox::with_disk(b"precious");
    sandbox.run("INITIALIZE disk A /SIZE=800").fails("exists already");
    sandbox.run("SELECT images/demo.dsk\nREBUILD disk").fails("exists already");
    assert_eq!(sandbox.read("disk"), b"precious");
    sandbox.run("INITIALIZE new A").fails("needs /SIZE");
    sandbox.run("INITIALIZE new THIRTEEN_CHARS /SIZE=800").fails("A label has");
    sandbox.run("INITIALIZE new A /SIZE=800 /CLUSTER=400").fails("too small");
    sandbox.run("SELECT images/demo.dsk\nREBUILD new /SIZE=100").fails("NOROOM");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn xferx_lists_what_was_imported() {
    if std::process::Command::new("xferx").arg("--help").output().is_err() {
        return skip_unless_required("xferx is not installed");
    }
    let sandbox = Sandbox::initialized("/DEVICE=RX33");
    sandbox.put("in/hello.txt", "Hello, VMS\n");
    sandbox.change("IMPORT in [KIT]");
    let commands = ["-c", "MOUNT /FILES11 DU0: disk", "-c", "DIR DU0:[KIT]"];
    sandbox.run_program("xferx", &commands, "").says("HELLO.TXT;1");
}

#[test]
fn a_floppy_is_saved_in_the_physical_order_that_a_peer_gave_it() {
    for format in ["rx01", "rx02", "rx50"] {
        let Some(sandbox) = Sandbox::with_volume(&format!("peer-{format}-physical.dsk")) else {
            return;
        };
        let script = format!(
            "SELECT disk\nSAVE plain /BLOCKS\nSELECT plain\nSAVE out /BLOCKS /FORMAT={format}"
        );
        sandbox.run(&script).ok();
        assert!(sandbox.read("out") == sandbox.read("disk"), "{format}");
    }
    Sandbox::new().on_demo("SAVE out /BLOCKS /FORMAT=RX01").fails("An RX01 holds 494 blocks");
}
