//! Builds volumes, and damages them by raw offsets taken from the format's description.

use std::sync::Arc;

use diskblock::device::{BlockDevice, MemoryDevice};
use diskblock::ods2::{Layout, NewFile, VolumeBuilder};

pub fn demo() -> Disk {
    Disk(std::fs::read(super::project().join("images/demo.dsk")).unwrap())
}

/// Bytes that differ from block to block and from seed to seed.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut random = Random(seed);
    (0..length).map(|_| random.below(256) as u8).collect()
}

/// SplitMix64, so that a seed means the same everywhere and always.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }
}

/// A file of variable-length records.
pub fn framed<R: AsRef<[u8]>>(records: impl IntoIterator<Item = R>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for record in records {
        bytes.extend((record.as_ref().len() as u16).to_le_bytes());
        bytes.extend(record.as_ref());
        bytes.resize(bytes.len().next_multiple_of(2), 0);
    }
    bytes
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

/// Stores at `at` the sum of the words before it.
pub fn seal(block: &mut [u8], at: usize) {
    let words = block[..at].chunks(2).map(|word| u16::from_le_bytes([word[0], word[1]]));
    let sum = words.fold(0, u16::wrapping_add);
    block[at..at + 2].copy_from_slice(&sum.to_le_bytes());
}

/// The bytes of an image.
#[derive(Clone, PartialEq, Eq)]
pub struct Disk(pub Vec<u8>);

impl Disk {
    pub fn build(blocks: usize, layout: &Layout, fill: impl FnOnce(&mut VolumeBuilder)) -> Self {
        Self(vec![0; blocks * 512]).initialized(layout, fill)
    }

    /// With `files` in its master directory, from file number 10 on.
    pub fn of_files(blocks: usize, files: &[NewFile]) -> Self {
        Self::build(blocks, &Layout::default(), |volume| {
            for file in files {
                volume.file(volume.root(), file).unwrap();
            }
        })
    }

    /// A new volume over whatever the image holds.
    pub fn initialized(self, layout: &Layout, fill: impl FnOnce(&mut VolumeBuilder)) -> Self {
        let device = Arc::new(MemoryDevice::new(self.0));
        let mut builder = VolumeBuilder::new(device.clone(), layout).unwrap();
        fill(&mut builder);
        builder.finish().unwrap();
        Self(device.to_vec())
    }

    pub fn build_set(
        members: usize,
        blocks: usize,
        layout: &Layout,
        fill: impl FnOnce(&mut VolumeBuilder),
    ) -> Vec<Self> {
        let devices: Vec<_> =
            (0..members).map(|_| Arc::new(MemoryDevice::zeroed(blocks))).collect();
        let erased: Vec<_> =
            devices.iter().map(|device| device.clone() as Arc<dyn BlockDevice>).collect();
        let mut builder = VolumeBuilder::for_set(&erased, layout).unwrap();
        fill(&mut builder);
        builder.finish().unwrap();
        devices.iter().map(|device| Self(device.to_vec())).collect()
    }

    pub fn block(&mut self, lbn: usize) -> &mut [u8] {
        &mut self.0[lbn * 512..][..512]
    }

    pub fn word(&self, lbn: usize, at: usize) -> usize {
        u16::from_le_bytes([self.0[lbn * 512 + at], self.0[lbn * 512 + at + 1]]).into()
    }

    pub fn put(&mut self, lbn: usize, at: usize, bytes: &[u8]) {
        self.block(lbn)[at..at + bytes.len()].copy_from_slice(bytes);
    }

    /// Stores at byte `at` the sum of the words before it.
    pub fn seal_at(&mut self, lbn: usize, at: usize) {
        seal(self.block(lbn), at);
    }

    /// The first LBN and the length of each extent in the header at `lbn`.
    pub fn extents_at(&self, lbn: usize) -> Vec<(usize, usize)> {
        let (mut at, mut extents) = (2 * usize::from(self.0[lbn * 512 + 1]), Vec::new());
        let end = at + 2 * usize::from(self.0[lbn * 512 + 58]);
        while at < end {
            let [first, second, third, fourth] = [0, 2, 4, 6].map(|word| self.word(lbn, at + word));
            extents.push(match first >> 14 {
                1 => ((first >> 8 & 0x3F) << 16 | second, (first & 0xFF) + 1),
                2 => (third << 16 | second, (first & 0x3FFF) + 1),
                _ => (fourth << 16 | third, ((first & 0x3FFF) << 16 | second) + 1),
            });
            at += 2 + 2 * (first >> 14);
        }
        extents
    }

    pub fn cluster(&self) -> usize {
        self.word(1, 14)
    }

    pub fn index_bitmap(&self) -> usize {
        self.word(1, 24) | self.word(1, 26) << 16
    }

    /// The LBN of the header of file `number`.
    pub fn header(&self, number: u32) -> usize {
        let mut blocks = self
            .extents_at(self.index_bitmap() + self.word(1, 32))
            .into_iter()
            .flat_map(|(first, count)| first..first + count);
        blocks.nth(4 * self.cluster() + self.word(1, 32) + number as usize - 1).unwrap()
    }

    /// The first LBN of file `number`.
    pub fn data(&self, number: u32) -> usize {
        self.extents_at(self.header(number))[0].0
    }

    pub fn header_block(&mut self, number: u32) -> &mut [u8] {
        self.block(self.header(number))
    }

    pub fn data_block(&mut self, number: u32) -> &mut [u8] {
        self.block(self.data(number))
    }

    /// Changes the header of file `number`, and keeps its checksum right.
    pub fn patch(&mut self, number: u32, at: usize, bytes: &[u8]) {
        let lbn = self.header(number);
        self.put(lbn, at, bytes);
        self.seal_at(lbn, 510);
    }

    /// Sets bits of FILECHAR.
    pub fn flag(&mut self, number: u32, bits: u32) {
        let lbn = self.header(number);
        self.patch(
            number,
            52,
            &((self.word(lbn, 52) | self.word(lbn, 54) << 16) as u32 | bits).to_le_bytes(),
        );
    }

    /// Inverts the storage bitmap's bit for a block.
    pub fn toggle_cluster(&mut self, lbn: usize) {
        let (bit, bitmap) = (lbn / self.cluster(), self.data(2) + 1);
        self.0[bitmap * 512 + bit / 8] ^= 1 << (bit % 8);
    }

    /// Inverts the index bitmap's bit for a file.
    pub fn toggle_slot(&mut self, number: u32) {
        let (bit, bitmap) = (number as usize - 1, self.index_bitmap());
        self.0[bitmap * 512 + bit / 8] ^= 1 << (bit % 8);
    }

    /// Where in the first block of `directory` the name `base` lies.
    pub fn find_entry(&self, directory: u32, base: &str) -> (usize, usize) {
        let lbn = self.data(directory);
        (
            lbn,
            self.0[lbn * 512..][..512]
                .windows(base.len())
                .position(|name| name == base.as_bytes())
                .unwrap(),
        )
    }

    /// A ddrescue mapfile in which only the blocks `bad` were not rescued.
    pub fn mapfile(&self, bad: &[usize]) -> String {
        let status = |lbn| if bad.contains(&lbn) { '-' } else { '+' };
        let blocks: Vec<_> = (0..self.0.len() / 512).collect();
        let runs = blocks.chunk_by(|&this, &next| status(this) == status(next));
        runs.fold("# a mapfile\n0x0 ? 1\n".to_owned(), |text, run| {
            text + &format!("{:#x} {:#x} {}\n", run[0] * 512, run.len() * 512, status(run[0]))
        })
    }
}
