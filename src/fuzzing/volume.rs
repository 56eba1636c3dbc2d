//! A small sound volume, changed as the input says, and then taken through every kind of command.

use std::sync::{Arc, LazyLock};

use super::session::Scratch;
use crate::device::{BLOCK_SIZE, BlockDevice, MemoryDevice};
use crate::ods2::fields::{fh2, hm2};
use crate::ods2::{Characteristics, Layout, Level, NewFile, VolumeBuilder};
use crate::rms::{CarriageControl, RecordAttributes, RecordFormat};
use crate::vms::Uic;

const BLOCKS: usize = 256;
/// The structure of each volume, and the start of its data, lie within this many blocks.
const BLOCKS_CHANGED: usize = 56;
/// How the volume is selected, and what is then done. An input takes one, so that a run is short.
const TOURS: [(&str, &str); 6] = [
    (
        "/DRAFT",
        "SHOW\nDIRECTORY /FULL\nDIRECTORY /LBN=30 /COUNT=20 /JSON\nSHOW MAP\nSHOW BLOCK 40\nSHOW RESCUE\nSHOW DEVICE /FULL\nDIRECTORY /SIZE /DATE",
    ),
    (
        "",
        "TYPE [A]X.TXT;1\nSEARCH *.*;* two /WINDOW\nEXTRACT *.* out:a\nCOPY /FID=13 /OUTPUT=out:copy\nSELECT /FILE [A]X.TXT\nREAD 70",
    ),
    ("/DRAFT", "UNDELETE /LIST\nUNDELETE *.*\nSHOW CHANGES"),
    ("/DRAFT", "ANALYZE/DISK /REPAIR /STATISTICS /READ_CHECK /USAGE=out:usage"),
    ("/SCAN", "DIRECTORY\nEXTRACT *.* out:b /RECORDS\nEXTRACT *.* out:b /DELETED"),
    ("/SCAN", "CARVE /LIST\nREBUILD out:new"),
];

fn build(members: usize, level: Level, cluster: u16) -> Vec<Vec<u8>> {
    let devices: Vec<_> = (0..members).map(|_| Arc::new(MemoryDevice::zeroed(BLOCKS))).collect();
    let erased: Vec<_> =
        devices.iter().map(|device| device.clone() as Arc<dyn BlockDevice>).collect();
    let mut volume = VolumeBuilder::for_set(
        &erased,
        &Layout { level, cluster, headers: 20, ..Layout::default() },
    )
    .unwrap();
    let attributes = RecordAttributes::sequential(RecordFormat::Fixed, CarriageControl::None, 32);
    volume
        .file(
            volume.root(),
            &NewFile {
                attributes,
                characteristics: Characteristics::CONTIGUOUS,
                ..NewFile::binary("QUOTA.SYS;1", [1; 512])
            },
        )
        .unwrap();
    let outer = volume.directory(volume.root(), "A", Uic(1)).unwrap();
    let inner = volume.directory(outer, "B", Uic(1)).unwrap();
    volume.file(outer, &NewFile::text("X.TXT;1", "one\ntwo")).unwrap();
    let volumes = if members == 1 { Vec::new() } else { vec![1, 2, 1] };
    volume
        .file(
            outer,
            &NewFile {
                fragmented: cluster == 1,
                volumes,
                ..NewFile::binary("X.TXT;2", vec![7; 80 * BLOCK_SIZE])
            },
        )
        .unwrap();
    let gone = volume.file(inner, &NewFile::text("GONE.TXT;1", "gone")).unwrap();
    for id in [gone, inner] {
        volume.delete(id).unwrap();
    }
    volume.finish().unwrap();
    devices.iter().map(|device| device.to_vec()).collect()
}

/// The first byte picks the volume. Each four after it store one byte or clear one block, and
/// mostly put the checksums right.
pub fn changed_members(bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    static VOLUMES: LazyLock<[Vec<Vec<u8>>; 3]> = LazyLock::new(|| {
        [build(1, Level::Two, 1), build(1, Level::Five, 3), build(2, Level::Two, 2)]
    });
    let (choice, edits) = bytes.split_first()?;
    let mut members = VOLUMES[usize::from(*choice) % VOLUMES.len()].clone();
    let count = members.len();
    for &[lbn, flags, at, value] in edits.as_chunks().0 {
        let block = &mut members[usize::from(flags >> 4) % count]
            [usize::from(lbn) % BLOCKS_CHANGED * BLOCK_SIZE..][..BLOCK_SIZE];
        block[usize::from(flags & 1) << 8 | usize::from(at)] = value;
        if flags & 15 == 15 {
            block.fill(0);
        } else if flags & 6 != 6 {
            if hm2::FORMAT.bytes(block).starts_with(b"DECFILE") {
                hm2::CHECKSUM1.store_checksum(block);
            }
            fh2::CHECKSUM.store_checksum(block);
        }
    }
    Some(members)
}

pub fn tour(bytes: &[u8]) {
    let Some(members) = changed_members(bytes) else { return };
    let count = members.len();
    let files: Vec<_> =
        ["disk", "second"].into_iter().zip(members.iter().map(Vec::as_slice)).collect();
    let (scratch, names) = (Scratch::with(&files), ["disk", "disk,second"][count - 1]);
    let (mode, tour) = TOURS[usize::from(bytes[0] / 3) % TOURS.len()];
    std::fs::create_dir(scratch.path("out")).unwrap();
    scratch.run(&format!("SELECT {names} {mode}\n{tour}"));
    assert!(files.iter().all(|(name, bytes)| std::fs::read(scratch.path(name)).unwrap() == *bytes));
    assert!(scratch.path("").read_dir().unwrap().count() <= count + 1);
}
