//! A small sound volume, changed as an input says.

use std::sync::{Arc, LazyLock};

use super::session::Scratch;
use crate::device::{BLOCK_SIZE, BlockDevice, MemoryDevice};
use crate::ods2::fields::{fh2, hm2};
use crate::ods2::{Characteristics, Layout, Level, NewFile, VolumeBuilder};
use crate::rms::{CarriageControl, RecordAttributes, RecordFormat};
use crate::vms::Uic;

pub const QUOTA_FILE: u32 = 10;
const BLOCKS: usize = 256;
/// The structure of each volume, and the start of its data, lie within this many blocks.
const BLOCKS_CHANGED: usize = 64;
/// More leave little of a volume.
const MOST_CHANGES: usize = 10;
const NAMES: [&str; 2] = ["disk", "second"];
/// An identifier that may read, and a default protection.
const ACCESS_LIST: &[u8] =
    b"\x0C\x01\0\0\x01\0\0\0\x01\0\x01\x80\x18\x09\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x0A\0\0\0\x0F\0\0\0";

/// The first two bytes of its record attributes.
const SYMBOLIC_LINK: [u8; 2] = [0x40, 5];

fn fill(volume: &mut VolumeBuilder, members: usize, layout: &Layout) {
    let cluster = layout.cluster;
    // One volume has a long directory, in place of a long file.
    let is_crowded = cluster == 1 && layout.level == Level::Five;
    let attributes = RecordAttributes::sequential(RecordFormat::Fixed, CarriageControl::None, 32);
    let quota = NewFile {
        attributes,
        characteristics: Characteristics::CONTIGUOUS,
        ..NewFile::binary("QUOTA.SYS;1", [1; 512])
    };
    volume.file(volume.root(), &quota).unwrap();
    let outer = volume.directory(volume.root(), "A", Uic(1)).unwrap();
    let [inner, kept] = ["B", "D"].map(|name| volume.directory(outer, name, Uic(1)).unwrap());
    let text = volume.file(outer, &NewFile::text("X.TXT;1", "one\ntwo")).unwrap();
    volume.alias(kept, "Y.TXT;3", text).unwrap();
    volume.alias(volume.root(), "E.DIR;1", kept).unwrap();
    let gone = volume.file(inner, &NewFile::text("GONE.TXT;1", "gone")).unwrap();
    let long = NewFile {
        fragmented: cluster == 1,
        volumes: if members == 1 { Vec::new() } else { vec![1, 2, 1] },
        ..NewFile::binary("X.TXT;2", vec![7; if is_crowded { 2 } else { 80 } * BLOCK_SIZE])
    };
    let long = volume.file(outer, &long).unwrap();
    let mut attributes = RecordAttributes::default();
    attributes.0[..2].copy_from_slice(&SYMBOLIC_LINK);
    volume.file(kept, &NewFile { attributes, ..NewFile::binary("L.LNK;1", "../X.TXT") }).unwrap();
    if is_crowded {
        volume.directory(volume.root(), "SYSLOST", Uic(1)).unwrap();
        for (version, case) in (1..=14).zip(["m", "M"].iter().cycle()) {
            let name = format!("{}{}.TXT;{version}", case.repeat(70), version / 3);
            volume.alias(outer, &name, text).unwrap();
        }
    }
    // One of the sets has a deleted file with extension headers.
    for id in [gone, inner].into_iter().chain((cluster == 4).then_some(long)) {
        volume.delete(id).unwrap();
    }
}

fn build(members: usize, level: Level, cluster: u16) -> Vec<Vec<u8>> {
    let devices: Vec<_> = (0..members).map(|_| Arc::new(MemoryDevice::zeroed(BLOCKS))).collect();
    let erased: Vec<_> =
        devices.iter().map(|device| device.clone() as Arc<dyn BlockDevice>).collect();
    let layout = Layout { level, cluster, headers: 20, ..Layout::default() };
    let mut volume = VolumeBuilder::for_set(&erased, &layout).unwrap();
    fill(&mut volume, members, &layout);
    let set = volume.finish().unwrap();
    // The directory A and the file X.TXT;1.
    for mut slot in [11, 14].map(|number| set.root().slot(number).unwrap()) {
        slot.header.put(fh2::ACOFFSET, 200);
        slot.header.0[400..][..ACCESS_LIST.len()].copy_from_slice(ACCESS_LIST);
        set.store(&slot).unwrap();
    }
    devices.iter().map(|device| device.to_vec()).collect()
}

fn is_home(block: &[u8]) -> bool {
    hm2::FORMAT.bytes(block).starts_with(b"DECFILE")
}

fn mend_checksums(block: &mut [u8]) {
    if is_home(block) {
        hm2::CHECKSUM1.store_checksum(block);
    }
    fh2::CHECKSUM.store_checksum(block);
}

/// Wipes every home block if `model` is one, and else every block that equals it.
fn wipe_copies(disk: &mut [u8], model: [u8; BLOCK_SIZE]) {
    for block in disk.chunks_exact_mut(BLOCK_SIZE) {
        if *block == model || is_home(block) && is_home(&model) {
            block.fill(0);
        }
    }
}

static VOLUMES: LazyLock<[Vec<Vec<u8>>; 5]> = LazyLock::new(|| {
    let (two, five) = (Level::Two, Level::Five);
    [(1, two, 1), (1, five, 3), (2, two, 2), (2, five, 4), (1, five, 1)]
        .map(|(members, level, cluster)| build(members, level, cluster))
});

pub struct Changed {
    members: Vec<Vec<u8>>,
    /// A block of the first member that was not rescued.
    unreadable: Option<usize>,
    /// Which of its scripts the target is to run.
    pub tour: usize,
}

impl Changed {
    /// The first byte picks the volume and the tour, and each four after it are one change.
    pub fn by(bytes: &[u8]) -> Option<Self> {
        let (&choice, changes) = bytes.split_first()?;
        let (tour, volume) =
            (usize::from(choice) / VOLUMES.len(), usize::from(choice) % VOLUMES.len());
        let mut changed = Self { members: VOLUMES[volume].clone(), unreadable: None, tour };
        for &change in changes.as_chunks().0 {
            changed.apply(change);
        }
        Some(changed)
    }

    fn apply(&mut self, [place, kind, at, value]: [u8; 4]) {
        let member = usize::from(kind >> 7) % self.members.len();
        let (disk, lbn) = (&mut self.members[member], usize::from(place) % BLOCKS_CHANGED);
        let source = disk.as_chunks().0[usize::from(value) % BLOCKS_CHANGED];
        let block = &mut disk.as_chunks_mut::<BLOCK_SIZE>().0[lbn];
        // Most fields lie in the first half of a block.
        let at = usize::from(at) + if place >= 192 { 256 } else { 0 };
        let end = BLOCK_SIZE.min(at + [1, 1, 2, 4][usize::from(kind >> 4 & 3)]);
        match kind & 15 {
            15 => block.fill(0),
            14 => *block = source,
            13 => self.unreadable = Some(lbn),
            12 => disk.truncate(BLOCK_SIZE * BLOCKS_CHANGED.max(value.into())),
            11 => block[at..end].fill(value),
            10 => wipe_copies(disk, source),
            _ => {
                block[at..end].fill(value);
                mend_checksums(block);
            }
        }
    }

    /// Puts the members in a new folder, and returns that with the command that selects them.
    pub fn laid_out(&self) -> (Scratch, String) {
        let disks: Vec<_> = self.disks().collect();
        let scratch = Scratch::with(&disks);
        let mut select = format!("SELECT {}", NAMES[..disks.len()].join(","));
        if let Some(lbn) = self.unreadable.filter(|_| disks.len() == 1) {
            let (start, end) = (lbn * BLOCK_SIZE, (lbn + 1) * BLOCK_SIZE);
            let map = format!("0 +\n0 {start} +\n{start} 512 -\n{end} 0x100000 +\n");
            std::fs::write(scratch.path("map"), map).unwrap();
            select += " /BADMAP=map";
        }
        std::fs::create_dir(scratch.path("out")).unwrap();
        (scratch, select)
    }

    fn disks(&self) -> impl Iterator<Item = (&str, &[u8])> {
        NAMES.into_iter().zip(self.members.iter().map(Vec::as_slice))
    }

    pub fn assert_same_in(&self, scratch: &Scratch) {
        for (name, bytes) in self.disks() {
            assert!(std::fs::read(scratch.path(name)).unwrap() == bytes, "{name} has changed");
        }
    }
}

/// A change that is likely to matter: near a byte that is in use, and to a value like those there.
fn likely_change(members: &[Vec<u8>], below: &mut dyn FnMut(usize) -> usize) -> [u8; 4] {
    let member = below(members.len());
    let disk = &members[member][..BLOCKS_CHANGED * BLOCK_SIZE];
    let mut places = std::iter::repeat_with(|| BLOCK_SIZE + below(disk.len() - BLOCK_SIZE));
    let edge = places.find(|&at| disk[at] != disk[at - 1]).unwrap_or_default();
    let at = (edge + below(12) - 4).min(disk.len() - 1);
    let value = match below(6) {
        0 => disk[at] ^ 1 << below(8),
        1 => disk[at].wrapping_add(below(5) as u8).wrapping_sub(2),
        2 => [0, 0xFF][below(2)],
        3 => below(24) as u8,
        4 => below(BLOCKS_CHANGED) as u8,
        _ => below(256) as u8,
    };
    let place = at / BLOCK_SIZE + if at % BLOCK_SIZE < 256 { 0 } else { 192 };
    let kind = if below(4) == 0 { below(128) } else { 0 } | member << 7;
    [place as u8, kind as u8, at as u8, value]
}

/// Makes another input of [`Changed::by`] from `input`.
pub fn mutate(input: &mut Vec<u8>, below: &mut dyn FnMut(usize) -> usize) {
    input.resize(1 + input.len().saturating_sub(1) / 4 * 4, 0);
    let (volume, changes) = (usize::from(input[0]) % VOLUMES.len(), input.len() / 4);
    let at = 1 + 4 * below(changes.max(1));
    match below(8) {
        0 | 1 => input[0] = (volume + VOLUMES.len() * below(256 / VOLUMES.len())) as u8,
        2 if changes > 0 => drop(input.drain(at..at + 4)),
        3 if changes > 0 => input[at + below(4)] ^= 1 << below(8),
        _ => {
            let replaced =
                if changes < MOST_CHANGES { input.len()..input.len() } else { at..at + 4 };
            input.splice(replaced, likely_change(&VOLUMES[volume], below));
        }
    }
}
