//! A whole save set: read once, checked and mended.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::assemble::{Assembled, Assembler};
use super::block::Identity;
use super::contents::Contents;
use super::copy::BlockCopy;
use super::file::SavedFile;
use super::finding::{Finding, Flaw, Obstacle};
use super::mend::{Mended, Mender};
use super::store::{Place, Store};
use super::summary::{PhysicalVolume, Summary};
use super::survey::{Survey, survey};
use crate::device::BLOCK_SIZE;
use crate::device::stream::Stream;
use crate::progress::{Cancelled, Progress};

/// Zeros stand in for no more blocks than this many times those of the set, plus the slack.
const MOST_TIMES_THE_SET: u64 = 4;
const SLACK_BLOCKS: u64 = 32 * 1024;

pub struct SaveSet {
    pub identity: Identity,
    pub obstacle: Option<Obstacle>,
    /// In order of block number.
    pub findings: Vec<Finding>,
    /// How many blocks were found or rebuilt.
    pub blocks: usize,
    pub volumes: RangeInclusive<u16>,
    assembled: Assembled,
    store: Arc<Store>,
}

/// Drops what follows a second, different first block: that is another set of the same name.
fn drop_second_set(survey: &mut Survey, set: &Identity) {
    let mut firsts =
        survey.copies.iter().enumerate().filter(|(_, copy)| {
            copy.number == 1 && copy.flaw.is_none() && copy.summary().is_some()
        });
    let Some((_, first)) = firsts.next() else { return };
    let date = |copy: &BlockCopy| copy.summary().map(|summary| summary.date);
    let Some((index, second)) = firsts.find(|(_, copy)| date(copy) != date(first)) else { return };
    if let Place::Reel { at, .. } = second.place {
        survey.findings.push(Finding::Foreign { name: set.name(), at });
    }
    survey.copies.truncate(index);
    survey.tail = 0;
}

fn find_obstacle(surveys: &[Survey], set: &Identity) -> Option<Obstacle> {
    let copies = || surveys.iter().flat_map(|survey| &survey.copies);
    let sound = || copies().filter(|copy| copy.flaw.is_none() && !copy.is_parity);
    let malformed = sound().filter(|copy| !copy.is_well_formed).count();
    match sound().find_map(BlockCopy::summary) {
        Some(summary) if summary.has_key => Some(Obstacle::Encrypted),
        _ if malformed == 0 => None,
        Some(summary) if summary.has_qualifier("ENC", "") => Some(Obstacle::Encrypted),
        Some(summary) if summary.has_qualifier("DA", "C") => Some(Obstacle::Compressed),
        // Without CRCs, a block or two that make no sense are more likely damaged.
        _ if !set.has_crc && malformed <= 2 => None,
        _ => (malformed * 2 > sound().count()).then_some(Obstacle::Unintelligible),
    }
}

/// What the numbers that are missing before `block` cost. `volume` is that of the block before them.
fn gap_finding(mended: &Mended, previous: u32, volume: u16, block: &BlockCopy) -> Option<Finding> {
    let (first, last) = (previous + 1, block.number - 1);
    if first > last {
        None
    } else if !block.is_parity && block.volume > volume.saturating_add(1) {
        Some(Finding::MissingVolumes(volume + 1..=block.volume - 1))
    } else if first == last && mended.groups.missing_parity.contains(&first) {
        Some(Finding::ParityLost(first, Flaw::Missing))
    } else {
        Some(Finding::Lost(first..=last))
    }
}

/// A set has no end record. Only a short group, or a file left unfinished, says whether it is all there.
fn end_finding(mended: &Mended, last: Last, size: u64) -> Option<Finding> {
    let Last { number, tail, .. } = last;
    let is_closed = mended.groups.groups.last().is_some_and(|group| {
        *group.end() == number && Some(group.end() - group.start()) != mended.group_size
    });
    let lacks_parity = mended.group_size.is_some() && !last.is_parity;
    if last.is_file_unfinished || lacks_parity && tail != size {
        Some(Finding::CutShort(number))
    } else if lacks_parity {
        Some(Finding::ParityLost(number.saturating_add(1), Flaw::Missing))
    } else if tail >= BLOCK_SIZE as u64 && !(is_closed && mended.group_size.is_some()) {
        Some(Finding::Tail { after: number, bytes: tail })
    } else {
        None
    }
}

/// How the set ends.
#[derive(Clone, Copy, Default)]
struct Last {
    number: u32,
    is_parity: bool,
    tail: u64,
    is_file_unfinished: bool,
}

fn plausible_blocks(store: &Store) -> u64 {
    MOST_TIMES_THE_SET * store.length() / BLOCK_SIZE as u64 + SLACK_BLOCKS
}

/// Freeing the records of a large set takes a tenth as long as reading it, and nobody need wait.
impl Drop for SaveSet {
    fn drop(&mut self) {
        if self.assembled.files.len() > 10_000 {
            let files = std::mem::take(&mut self.assembled.files);
            // Without a thread they are freed here.
            let _ = std::thread::Builder::new().spawn(move || drop(files));
        }
    }
}

impl SaveSet {
    /// Reads every block of `reels`, which may come in any order.
    pub fn read(
        identity: Identity,
        reels: Vec<Stream>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let mut surveys = Vec::new();
        for (reel, stream) in (0..).zip(&reels) {
            let mut survey = survey(stream, reel, &identity, progress)?;
            drop_second_set(&mut survey, &identity);
            surveys.push(survey);
        }
        let highest = |survey: &&Survey| survey.copies.iter().map(|copy| copy.number).max();
        let tail = surveys.iter().max_by_key(highest).map_or(0, |survey| survey.tail);
        let obstacle = find_obstacle(&surveys, &identity);
        let (mut store, mut findings) = (Store::new(reels), Vec::new());
        let mut mender = Mender::new(&identity, &mut store, obstacle.is_some());
        for survey in surveys {
            findings.extend(survey.findings);
            for copy in survey.copies {
                mender.add(copy);
            }
        }
        let mut mended = mender.finish(progress)?;
        findings.append(&mut mended.findings);

        let blocks = std::mem::take(&mut mended.blocks);
        let data = || blocks.iter().filter(|block| !block.is_parity).map(|block| block.volume);
        let (count, volumes) =
            (blocks.len(), data().min().unwrap_or(1)..=data().max().unwrap_or(1));
        let (mut assembler, mut volume) = (Assembler::new(&store), 0);
        let mut last = Last { tail, ..Last::default() };
        for block in blocks {
            if let Some(finding) = gap_finding(&mended, last.number, volume, &block) {
                if finding.is_loss() {
                    assembler.interrupt();
                }
                findings.push(finding);
            }
            (last.number, last.is_parity) = (block.number, block.is_parity);
            if !block.is_parity {
                volume = block.volume;
                assembler.add(block);
            }
        }
        let mut assembled = assembler.finish();
        if obstacle.is_some() {
            assembled = Assembled { summary: assembled.summary, ..Assembled::default() };
        }
        last.is_file_unfinished = assembled.files.last().is_some_and(SavedFile::lacks_its_end);
        findings.extend(end_finding(&mended, last, identity.block_size as u64));
        let mut zeros = plausible_blocks(&store);
        for file in &mut assembled.files {
            file.fill_gaps(&mut zeros);
        }
        findings.sort_by_key(|finding| finding.blocks().map(|blocks| *blocks.start()));
        let obstacle = obstacle.or(assembled.has_long_sectors.then_some(Obstacle::LongSectors));
        let store = Arc::new(store);
        Ok(Self { identity, obstacle, findings, blocks: count, volumes, assembled, store })
    }

    pub fn summary(&self) -> Option<&Summary> {
        self.assembled.summary.as_ref()
    }

    /// The labels of the disks, if the set was made with /IMAGE.
    pub fn image_of(&self) -> &[String] {
        &self.assembled.image_of
    }

    pub fn physical(&self) -> Option<&PhysicalVolume> {
        self.assembled.physical.as_ref()
    }

    /// In the order in which they were saved.
    pub fn files(&self) -> &[SavedFile] {
        &self.assembled.files
    }

    /// Notes that the medium says that the set goes on, though no further reel is at hand.
    pub fn note_continuation(&mut self) {
        if !self.findings.iter().any(|finding| matches!(finding, Finding::CutShort(_))) {
            let next = self.volumes.end().saturating_add(1);
            self.findings.push(Finding::MissingVolumes(next..=next));
        }
    }

    /// The bytes of its reels.
    pub fn length(&self) -> u64 {
        self.store.length()
    }

    /// The most blocks that it can honestly stand for.
    pub fn plausible_blocks(&self) -> u64 {
        plausible_blocks(&self.store)
    }

    pub fn is_on_drive(&self) -> bool {
        self.store.is_on_drive()
    }

    pub fn contents(&self, file: &SavedFile) -> Contents {
        Contents {
            store: Arc::clone(&self.store),
            pieces: file.pieces.clone(),
            blocks: file.blocks,
        }
    }

    /// The disk that a /PHYSICAL set holds.
    pub fn disk(&self) -> Option<Contents> {
        let pieces = &self.assembled.disk;
        let saved = pieces.last()?.end();
        let blocks = saved.max(self.physical().map_or(0, |volume| volume.blocks));
        Some(Contents { store: Arc::clone(&self.store), pieces: pieces.clone(), blocks })
    }
}
