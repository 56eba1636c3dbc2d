//! Dynamic and differencing VHDs, which find their data through a table.
//!
//! The format calls the unit of allocation a block; here it is a chunk, and a block is 512 bytes.

use std::io;
use std::ops::Range;

use rangemap::RangeSet;

use super::fields::has_valid_checksum;
use super::footer::Footer;
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::numbers::{BLOCK_BYTES, be_long, be_quad};
use crate::device::image::run::{Run, Source, Table};
use crate::device::{Lbn, Suspect};
use crate::vms::text::counted;

/// Enough for the format's largest disk, 2 TiB, in chunks a quarter of the usual size.
const MAX_TABLE_ENTRIES: u64 = 1 << 22;
const MAX_CHUNK_SIZE: u64 = 256 << 20;

const HEADER_SIZE: usize = 1024;
const TABLE_OFFSET: usize = 16;
const TABLE_ENTRIES: usize = 28;
const CHUNK_SIZE: usize = 32;
const CHECKSUM: usize = 36;
const ENTRY_SIZE: u64 = 4;
const UNALLOCATED: u32 = u32::MAX;

#[derive(Debug)]
pub struct SparseVhd {
    blocks: u64,
    chunk_size: u64,
    table_offset: u64,
    /// For each chunk, the block of the file where its bitmap starts.
    table: Vec<u32>,
    /// Blocks of the disk that the table puts where they cannot be.
    misplaced: RangeSet<u64>,
    suspects: Vec<Suspect>,
    has_parent: bool,
}

impl SparseVhd {
    /// Also returns the dynamic header, which names any parent.
    pub(super) fn open(
        file: &Backing,
        footer: &Footer,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, [u8; HEADER_SIZE]), OpenError> {
        let damaged = |cause| OpenError::DamagedVhd { path: file.path.clone(), cause };
        let mut header = [0; HEADER_SIZE];
        let header_offset = footer.header_offset();
        if file.read(header_offset, &mut header).is_err() || !header.starts_with(b"cxsparse") {
            return Err(damaged("its dynamic header is missing or unreadable"));
        }
        let mut suspects = Vec::new();
        if !has_valid_checksum(&header, CHECKSUM) {
            let reason = "the VHD's dynamic header failed its checksum".into();
            suspects.push(Suspect { blocks: Lbn(0)..Lbn(u64::MAX), reason });
            warnings
                .push("the VHD's dynamic header fails its checksum; it is used as it is".into());
        }
        let chunk_size = u64::from(be_long(&header, CHUNK_SIZE));
        if !chunk_size.is_power_of_two() || !(BLOCK_BYTES..=MAX_CHUNK_SIZE).contains(&chunk_size) {
            return Err(damaged("its block size is not a power of two from 512 bytes to 256 MiB"));
        }
        let covered = u64::from(be_long(&header, TABLE_ENTRIES)) * chunk_size;
        if covered < footer.disk_size() {
            warnings.push(format!("the VHD's table covers only {covered} bytes of its disk"));
        }
        let size = footer.disk_size().min(covered);
        let (table_offset, entries) = (be_quad(&header, TABLE_OFFSET), size.div_ceil(chunk_size));
        let table_end = table_offset.saturating_add(entries * ENTRY_SIZE);
        if table_end > file.length {
            return Err(damaged("its table runs past the end of the file"));
        }
        if entries > MAX_TABLE_ENTRIES {
            return Err(damaged("its table is larger than any real disk needs"));
        }
        let mut table = vec![0; (entries * ENTRY_SIZE) as usize];
        file.read(table_offset, &mut table).map_err(|_| damaged("its table is unreadable"))?;

        let mut vhd = Self {
            blocks: size / BLOCK_BYTES,
            chunk_size,
            table_offset,
            table: table.as_chunks().0.iter().map(|&entry| u32::from_be_bytes(entry)).collect(),
            misplaced: RangeSet::new(),
            suspects,
            has_parent: footer.is_differencing(),
        };
        let header_end = header_offset + HEADER_SIZE as u64;
        let structures = [0..BLOCK_BYTES, header_offset..header_end, table_offset..table_end];
        vhd.find_misplaced(&structures, footer.data_end);
        let lost: u64 = vhd.misplaced.iter().map(|blocks| blocks.end - blocks.start).sum();
        if lost > 0 {
            warnings.push(format!(
                "the VHD is cut off or its table is damaged: {} cannot be read, and others may \
                 be wrong",
                counted(lost, "block")
            ));
        }
        Ok((vhd, header))
    }

    /// Notes blocks past the end of the file, or in a chunk that lies over a structure or another chunk.
    fn find_misplaced(&mut self, structures: &[Range<u64>], data_end: u64) {
        let chunk_blocks = self.chunk_size / BLOCK_BYTES;
        let entries = self.table.iter().copied().zip(0u32..);
        let mut chunks: Vec<_> = entries.filter(|&(entry, _)| entry != UNALLOCATED).collect();
        chunks.sort_unstable();
        let (mut previous_end, mut previous) = (0, None);
        for (entry, index) in chunks {
            let first = u64::from(index) * chunk_blocks;
            let count = chunk_blocks.min(self.blocks.saturating_sub(first));
            let start = u64::from(entry) * BLOCK_BYTES;
            let data = start + self.bitmap_size();
            let end = data + count * BLOCK_BYTES;
            let mut present = 0;
            if start < previous_end {
                // Either entry may be the wrong one.
                let reason = "the VHD's table gives its place to other blocks too";
                self.suspects.extend(
                    previous.take().map(|blocks| Suspect { blocks, reason: reason.into() }),
                );
            } else if structures.iter().all(|other| end <= other.start || other.end <= start) {
                (previous_end, previous) = (end, Some(Lbn(first)..Lbn(first + count)));
                present = data_end.saturating_sub(data) / BLOCK_BYTES;
            }
            if present < count {
                self.misplaced.insert(first + present..first + count);
            }
        }
    }

    fn bitmap_size(&self) -> u64 {
        (self.chunk_size / BLOCK_BYTES).div_ceil(8).next_multiple_of(BLOCK_BYTES)
    }
}

impl Table for SparseVhd {
    fn name(&self) -> String {
        if self.has_parent { "differencing VHD".into() } else { "dynamic VHD".into() }
    }

    fn blocks(&self) -> u64 {
        self.blocks
    }

    fn suspects(&self) -> Vec<Suspect> {
        self.suspects.clone()
    }

    fn lost(&self) -> Option<&RangeSet<u64>> {
        Some(&self.misplaced)
    }

    fn locate(&self, file: &Backing, position: u64) -> Run {
        let (index, within) = (position / self.chunk_size, position % self.chunk_size);
        let entry = self.table[index as usize];
        let entry_offset = self.table_offset + index * ENTRY_SIZE;
        let mut run = Run {
            length: (self.chunk_size - within).min(self.blocks * BLOCK_BYTES - position),
            source: if self.has_parent {
                Source::Other { index: 0, at: position }
            } else {
                Source::Filled(0)
            },
            guides: [entry_offset..entry_offset + ENTRY_SIZE, 0..0],
        };
        if entry == UNALLOCATED {
            return run;
        }
        let blocks = position / BLOCK_BYTES..(position + run.length) / BLOCK_BYTES;
        match self.misplaced.overlapping(&blocks).next() {
            Some(lost) if lost.start > blocks.start => {
                run.length = (lost.start - blocks.start) * BLOCK_BYTES;
            }
            Some(_) => {
                let cause = "the VHD's table puts it outside the file or over other data";
                return Run { source: Source::Lost(io::Error::other(cause)), ..run };
            }
            None => {}
        }
        let bitmap = u64::from(entry) * BLOCK_BYTES;
        let here = Source::File(bitmap + self.bitmap_size() + within);
        if !self.has_parent {
            return Run { source: here, ..run };
        }
        run.guides[1] = bitmap..bitmap + self.bitmap_size();
        match leading_bits(file, bitmap, within / BLOCK_BYTES, run.length / BLOCK_BYTES) {
            Ok((true, count)) => Run { length: count * BLOCK_BYTES, source: here, ..run },
            Ok((false, count)) => Run { length: count * BLOCK_BYTES, ..run },
            Err(cause) => Run { source: Source::Lost(cause), ..run },
        }
    }
}

/// Bit `first` of the bitmap at `bitmap`, and how many from it on are the same, up to `limit`.
fn leading_bits(file: &Backing, bitmap: u64, first: u64, limit: u64) -> io::Result<(bool, u64)> {
    const BITS_PER_BLOCK: u64 = BLOCK_BYTES * 8;
    let mut bits = [0; BLOCK_BYTES as usize];
    file.read(bitmap + first / BITS_PER_BLOCK * BLOCK_BYTES, &mut bits)?;
    let is_set = |bit: u64| bits[(bit / 8) as usize] & (0x80 >> (bit % 8)) != 0;
    let first = first % BITS_PER_BLOCK;
    let rest = first..BITS_PER_BLOCK.min(first + limit);
    Ok((is_set(first), rest.take_while(|&bit| is_set(bit) == is_set(first)).count() as u64))
}
