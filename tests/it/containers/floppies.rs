//! Floppy images, as libdsk's dsktrans writes them.

use diskblock::ods2::{Layout, NewFile};

use super::checks::{assert_holds, shell};
use crate::support::volumes::{Disk, noise};
use crate::support::{Sandbox, has_tool};

fn volume(blocks: usize) -> Vec<u8> {
    let disk = Disk::build(blocks, &Layout::default(), |volume| {
        volume.file(volume.root(), &NewFile::binary("DATA.BIN;1", noise(1, 400 * 512))).unwrap();
    });
    disk.0
}

/// As the driver lays sectors down: every other one, with a skew, and from track 1 on.
fn physical(disk: &[u8], size: usize, per_track: usize, tracks: usize, skew: usize) -> Vec<u8> {
    let mut sectors = vec![&[0xE5; 512][..size]; per_track * tracks];
    let mut logical = disk.chunks(size);
    for track in 0..disk.len() / size / per_track {
        for slot in (0..per_track).step_by(2).chain((1..per_track).step_by(2)) {
            let slot = (slot + skew * track) % per_track;
            sectors[(track + 1) % tracks * per_track + slot] = logical.next().unwrap();
        }
    }
    sectors.concat()
}

#[test]
fn imagedisk_files_hold_the_same_as_their_source() {
    if !has_tool("dsktrans") {
        return;
    }
    let sandbox = Sandbox::new();
    let check = |format: &str, dump: &[u8], disk: &[u8]| {
        sandbox.write("disk", dump);
        shell(&sandbox, &format!("dsktrans -itype raw -otype imd -format {format} disk made"));
        assert_holds(&sandbox, "made", disk);
        let listing = |name| sandbox.run(&format!("SELECT {name}\nDIRECTORY")).says("DATA.BIN").out;
        assert_eq!(listing("made"), listing("disk"));
    };
    for (blocks, size, per_track, tracks, skew) in
        [(494, 128, 26, 77, 6), (988, 256, 26, 77, 6), (800, 512, 10, 80, 2)]
    {
        let geometry = format!("cylinders={tracks}\nheads=1\nsectors={per_track}\nsecsize={size}");
        sandbox.write(".libdskrc", format!("[dec]\n{geometry}\nsecbase=1\n"));
        let disk = volume(blocks);
        check("dec", &physical(&disk, size, per_track, tracks, skew), &disk);
    }
    check("dec", &volume(800), &volume(800));
    check("ibm1200", &volume(2400), &volume(2400));

    shell(&sandbox, "dsktrans -itype raw -otype tele -format ibm1200 disk made.td0");
    let command = "dsktrans -itype tele -otype imd -format GEOMETRY made.td0 disk.imd";
    sandbox.run("SELECT made.td0").fails("Teledisk").warns(command);
    shell(&sandbox, &command.replace("GEOMETRY", "ibm1200"));
    assert_holds(&sandbox, "disk.imd", &volume(2400));
}
