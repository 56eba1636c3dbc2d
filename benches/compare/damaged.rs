//! Volumes of real files, and the ways in which they are damaged.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use diskblock::device::MemoryDevice;
use diskblock::ods2::{FileId, Layout, NewFile, VolumeBuilder, VolumeSet};
use diskblock::vms::Uic;

use crate::volumes::Random;

const BLOCK: usize = 512;
const MIB: usize = 1 << 20;
const FILES_PER_DIRECTORY: usize = 40;

/// Where the bytes of one file are in the image.
pub struct Placed {
    pub runs: Vec<Range<usize>>,
    pub data: Vec<u8>,
}

impl Placed {
    /// What is there now.
    pub fn read(&self, image: &[u8]) -> Vec<u8> {
        let bytes = self.runs.iter().flat_map(|run| &image[run.clone()]);
        bytes.take(self.data.len()).copied().collect()
    }
}

pub struct Sample {
    pub image: Vec<u8>,
    pub cluster_bytes: usize,
    pub files: Vec<Placed>,
    /// The byte at which each header starts.
    headers: Vec<usize>,
    directories: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
pub enum Damage {
    StartAndDirectories,
    Sectors,
    Bits,
    /// One header in so many.
    Headers(usize),
}

fn runs_of(set: &VolumeSet, id: FileId) -> Result<Vec<Range<usize>>> {
    let bytes = |blocks: Range<diskblock::device::Lbn>| {
        blocks.start.0 as usize * BLOCK..blocks.end.0 as usize * BLOCK
    };
    Ok(set.slot(id)?.header.extents().map(|extent| bytes(extent.blocks())).collect())
}

fn header_of(set: &VolumeSet, id: FileId) -> Result<usize> {
    Ok(set.slot(id)?.lbn.0 as usize * BLOCK)
}

/// Gives the header at `head` the blocks of the one at `tail` as well, and clears that one.
fn splice(image: &mut [u8], head: usize, tail: usize, blocks: usize, length: usize) {
    let map = |at: usize| {
        let start = at + 2 * usize::from(image[at + 1]);
        start..start + 2 * usize::from(image[at + 58])
    };
    let (own, added) = (map(head), map(tail));
    image[head + 58] += image[tail + 58];
    image.copy_within(added, own.end);
    let header = &mut image[head..][..BLOCK];
    header[24..28].copy_from_slice(&(blocks as u32).rotate_left(16).to_le_bytes());
    header[28..32].copy_from_slice(&((length / BLOCK + 1) as u32).rotate_left(16).to_le_bytes());
    header[32..34].copy_from_slice(&((length % BLOCK) as u16).to_le_bytes());
    header[76..80].copy_from_slice(&(blocks as u32 + 1).to_le_bytes());
    let words = header[..510].chunks(2).map(|word| u16::from_le_bytes([word[0], word[1]]));
    let sum = words.fold(0, u16::wrapping_add);
    header[510..].copy_from_slice(&sum.to_le_bytes());
    image[tail..][..BLOCK].fill(0);
}

/// `bytes` of files, each from the start of a cluster, over and over.
pub fn old_data(files: &[NewFile], cluster_bytes: usize, bytes: usize) -> Vec<u8> {
    let mut image = Vec::new();
    for file in files.iter().cycle() {
        if image.len() >= bytes {
            break;
        }
        image.extend(&file.data);
        image.resize(image.len().next_multiple_of(cluster_bytes), 0);
    }
    image.resize(bytes, 0);
    image
}

impl Sample {
    /// One file in fifteen lies in two pieces with other files between them, and one in five has
    /// free space after it. That holds what is left of the `old` files, if there are any.
    pub fn build(
        files: &[NewFile],
        old: &[NewFile],
        cluster: u16,
        random: &mut Random,
    ) -> Result<Self> {
        let cluster_bytes = usize::from(cluster) * BLOCK;
        let size: usize = files.iter().map(|file| file.data.len() + 3 * cluster_bytes).sum();
        let mut before = vec![0; MIB.next_multiple_of(cluster_bytes)];
        before.extend(old_data(
            old,
            cluster_bytes,
            (size + MIB / 2).next_multiple_of(cluster_bytes),
        ));
        let device = Arc::new(MemoryDevice::new(before.clone()));
        let mut volume =
            VolumeBuilder::new(device.clone(), &Layout { cluster, ..Layout::default() })?;
        let (root, mut gaps) = (volume.root(), Vec::new());
        let gap = |bytes| NewFile::binary("GAP.;1", vec![0; bytes]);
        // VMS puts the index in the middle of a disk. These use up the first MiB and the slots in it.
        for index in 0..40 {
            gaps.push(volume.file(root, &gap(if index == 0 { MIB } else { 0 }))?);
        }
        let (mut directories, mut ids) = (vec![root], Vec::new());
        let (mut waiting, mut tails) = (Vec::<(usize, usize, NewFile)>::new(), Vec::new());
        let mut splits_owed = 0;
        for (index, file) in files.iter().enumerate() {
            if index % FILES_PER_DIRECTORY == 0 {
                directories.push(volume.directory(root, &format!("D{index}"), Uic(1))?);
            }
            let (mut head, clusters) = (file.clone(), file.data.len().div_ceil(cluster_bytes));
            splits_owed += usize::from(index % 15 == 0);
            if splits_owed > 0 && clusters > 1 {
                splits_owed -= 1;
                let rest = head.data.split_off((1 + random.below(clusters - 1)) * cluster_bytes);
                let due = (index + 1 + random.below(30)).min(files.len() - 1);
                waiting.push((due, index, NewFile::binary("TAIL.;1", rest)));
            }
            ids.push(volume.file(directories[directories.len() - 1], &head)?);
            if random.below(5) == 0 {
                gaps.push(volume.file(root, &gap((1 + random.below(8)) * cluster_bytes))?);
            }
            for (_, owner, tail) in waiting.extract_if(.., |(due, ..)| *due == index) {
                let id = volume.file(root, &tail)?;
                volume.unlink(id)?;
                tails.push((owner, id));
            }
        }
        gaps.iter().try_for_each(|&gap| volume.delete(gap))?;
        let (set, mut image) = (volume.finish()?, device.to_vec());
        let directory_runs: Vec<_> =
            directories.iter().map(|&id| runs_of(&set, id)).collect::<Result<Vec<_>>>()?.concat();
        for gap in gaps {
            // A directory that grew may have moved into the gap.
            for at in runs_of(&set, gap)?.into_iter().flat_map(|run| run.step_by(BLOCK)) {
                if !directory_runs.iter().any(|run| run.contains(&at)) {
                    image[at..][..BLOCK].copy_from_slice(&before[at..][..BLOCK]);
                }
            }
            image[header_of(&set, gap)?..][..BLOCK].fill(0);
        }
        let mut placed = Vec::new();
        for (file, &id) in files.iter().zip(&ids) {
            placed.push(Placed { runs: runs_of(&set, id)?, data: file.data.clone() });
        }
        for (owner, tail) in tails {
            let file = &mut placed[owner];
            file.runs.extend(runs_of(&set, tail)?);
            let blocks = file.runs.iter().map(|run| run.len() / BLOCK).sum();
            splice(
                &mut image,
                header_of(&set, ids[owner])?,
                header_of(&set, tail)?,
                blocks,
                file.data.len(),
            );
        }
        let reserved = (1..=9).map(|number| FileId { number, sequence: number as u16, rvn: 0 });
        let all = reserved.chain(directories.into_iter().skip(1)).chain(ids);
        let mut headers = all.map(|id| header_of(&set, id)).collect::<Result<Vec<_>>>()?;
        headers.extend(
            set.root().home().map(|home| home.backup_index_header_lbn().0 as usize * BLOCK),
        );
        Ok(Self { image, cluster_bytes, files: placed, headers, directories: directory_runs })
    }

    pub fn damaged(&self, damage: Damage, random: &mut Random) -> Vec<u8> {
        let mut image = self.image.clone();
        match damage {
            Damage::StartAndDirectories => {
                for run in self.directories.iter().cloned().chain(std::iter::once(0..MIB)) {
                    image[run].fill(0);
                }
            }
            Damage::Sectors => {
                for block in image.chunks_mut(BLOCK).filter(|_| random.below(20) == 0) {
                    block.fill(0);
                }
            }
            Damage::Bits => {
                for &header in &self.headers {
                    // Up to the end-of-file mark, or else in the pointers.
                    let (map, words) = (2 * usize::from(image[header + 1]), image[header + 58]);
                    let at = if words > 0 && random.below(2) == 0 {
                        map + random.below(2 * usize::from(words))
                    } else {
                        random.below(34)
                    };
                    image[header + at] ^= 1 << random.below(8);
                }
            }
            Damage::Headers(one_in) => {
                for &header in self.headers.iter().filter(|_| random.below(one_in) == 0) {
                    image[header..][..BLOCK].fill(0);
                }
            }
        }
        image
    }
}
