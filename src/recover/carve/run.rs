//! Carves one device: scans its open blocks, and turns each stretch of pieces into files.

use std::ops::Range;
use std::sync::Arc;
use std::thread::{self, Scope, ScopedJoinHandle};

use rangemap::RangeSet;

use super::carved::Carved;
use super::find::Find;
use super::format::Format;
use super::ground::Ground;
use super::known::Known;
use super::look::Appearance;
use super::pieces::{self, Counted, Gathered, Nature, Piece};
use super::stretch;
use crate::device::{self, Block, BlockDevice, Lbn, Scan, length_of};
use crate::ods2::fields::Structure;
use crate::ods2::{HomeBlock, Volume};
use crate::progress::{Cancelled, Position, Progress};
use crate::recover::allocation::{Allocation, MOST_CONTROL_BLOCKS};
use crate::recover::cluster;

/// After so many pieces the files so far are given out, at the next signature or at twice as many.
/// That bounds the memory; pieces are joined only within such a stretch.
const PIECES_IN_A_STRETCH: usize = 200_000;

pub struct Carving<'a> {
    pub device: Arc<dyn BlockDevice>,
    /// None if the device is a file, which has no structure of its own.
    pub volume: Option<&'a Volume>,
    pub blocks: Range<Lbn>,
    /// The number that the user gives the first block.
    pub origin: u64,
    pub gathers_scraps: bool,
}

#[derive(Default)]
pub struct Summary {
    /// How many blocks were looked at.
    pub blocks: u64,
    /// The cluster size, with what gave it.
    pub cluster: Option<(u64, &'static str)>,
    /// File headers among those blocks.
    pub headers: u64,
    pub unreadable: RangeSet<Lbn>,
}

struct Work<'a, 'env> {
    scope: &'a Scope<'a, 'env>,
    /// The last stretch, which is divided among files while the next is scanned.
    dividing: Option<ScopedJoinHandle<'a, (Ground, Vec<Find>)>>,
    carving: &'a Carving<'a>,
    known: &'a mut Known,
    ground: Ground,
    pieces: Vec<Piece>,
    control_blocks: Vec<Lbn>,
    summary: Summary,
}

impl Carving<'_> {
    /// Calls `sink` with each file, in the order of the disk within each stretch.
    pub fn run<E: From<Cancelled>>(
        &self,
        known: &mut Known,
        progress: &dyn Progress,
        sink: impl FnMut(Vec<Carved>) -> Result<(), E>,
    ) -> Result<Summary, E> {
        thread::scope(|scope| self.scan(Work::new(scope, self, known), progress, sink))
    }

    fn scan<E: From<Cancelled>>(
        &self,
        mut work: Work<'_, '_>,
        progress: &dyn Progress,
        mut sink: impl FnMut(Vec<Carved>) -> Result<(), E>,
    ) -> Result<Summary, E> {
        let open = work.known.open(self.rvn(), self.blocks.clone());
        let total = open.iter().map(length_of).sum();
        for blocks in open {
            let before = work.summary.blocks;
            let unreadable =
                Scan::new(&*self.device, blocks.clone()).skipping_holes(true).run_reporting(
                    |last, done, _| progress.step(Position::Block(last.0), before + done, total),
                    |first, bytes| Gathered::of(first, bytes.as_chunks().0),
                    |piece| match piece {
                        device::Piece::Data { first, bytes, result } => {
                            work.add(first, bytes.as_chunks().0, &result, &mut sink)
                        }
                        device::Piece::Zeros(_) => Ok(()),
                    },
                )?;
            work.summary.unreadable.extend(unreadable);
            work.summary.blocks += length_of(&blocks);
        }
        work.end_stretch(self.blocks.end, &mut sink)?;
        let finds = work.divided();
        work.give_out(finds, &mut sink)?;
        Ok(work.summary)
    }

    fn rvn(&self) -> u8 {
        self.volume.map_or(0, Volume::rvn)
    }
}

impl<'a, 'env> Work<'a, 'env> {
    fn new(scope: &'a Scope<'a, 'env>, carving: &'a Carving<'a>, known: &'a mut Known) -> Self {
        let open = known.open(carving.rvn(), carving.blocks.clone());
        let mut work = Self {
            scope,
            dividing: None,
            carving,
            known,
            ground: Ground::new(Arc::clone(&carving.device), open),
            pieces: Vec::new(),
            control_blocks: Vec::new(),
            summary: Summary::default(),
        };
        if let Some(volume) = carving.volume {
            work.control_blocks.extend(volume.storage_control_lbn().ok());
            if let Some(home) =
                volume.home().cloned().or_else(|| Volume::find_home(&*carving.device))
            {
                work.heed(&home);
            }
        }
        work
    }

    /// Takes the cluster size from a home block, and leaves out the boot block and the index bitmap.
    fn heed(&mut self, home: &HomeBlock) {
        self.summary.cluster = Some((home.cluster(), "the home block"));
        self.ground.open.remove(Lbn(0)..Lbn(1));
        self.ground.open.remove(home.index_bitmap_lbn()..home.index_header_lbn());
    }

    /// Whether the stretch ends before `next`.
    fn is_due(&self, next: &Piece) -> bool {
        let starts_file =
            matches!(next.nature, Nature::Signed(format) if format != Format::SaveSet);
        self.pieces.len() >= if starts_file { PIECES_IN_A_STRETCH } else { 2 * PIECES_IN_A_STRETCH }
    }

    /// Takes in the `blocks` from `first` on.
    fn add<E>(
        &mut self,
        first: Lbn,
        blocks: &[Block],
        gathered: &Gathered,
        sink: &mut impl FnMut(Vec<Carved>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.ground.note_scanned(blocks.len() as u64);
        for &(index, appearance) in &gathered.structures {
            self.note_structure(first + index as u64, &blocks[index], appearance);
        }
        if self.pieces.len() > 2 * PIECES_IN_A_STRETCH {
            self.end_stretch(first, sink)?;
        }
        for piece in gathered.join_to(&mut self.pieces, blocks) {
            if self.is_due(piece) {
                self.end_stretch(piece.blocks.start, sink)?;
            }
            self.pieces.push(piece.clone());
        }
        Ok(())
    }

    fn note_structure(&mut self, lbn: Lbn, block: &Block, appearance: Appearance) {
        match appearance {
            Appearance::Directory => self.known.add_directory(block),
            Appearance::Structure(Structure::Header) => {
                self.summary.headers += 1;
                self.known.add_header(block);
            }
            Appearance::Structure(Structure::StorageControl)
                if self.control_blocks.len() < MOST_CONTROL_BLOCKS
                    && !self.control_blocks.contains(&lbn) =>
            {
                self.control_blocks.push(lbn);
            }
            _ => {}
        }
    }

    /// Where files are likely to start: a chain may be at a count by chance, but not after an end.
    fn starts(&self) -> Vec<u64> {
        let is_start = |pair: &&[Piece]| {
            let follows_end =
                pair[0].zeros >= pieces::SLACK || pair[0].blocks.end < pair[1].blocks.start;
            match pair[1].nature {
                Nature::Signed(format) => format != Format::SaveSet,
                Nature::Counted(Counted { entry: 0, .. }) => follows_end,
                Nature::Plain(plain) => follows_end && !plain.starts_mid_line,
                _ => false,
            }
        };
        self.pieces.windows(2).filter(is_start).map(|pair| pair[1].blocks.start.0).collect()
    }

    /// Settles the cluster size and the bitmap, as far as the evidence so far allows.
    fn survey(&mut self) {
        if self.summary.cluster.is_none() {
            self.summary.cluster = self.known.cluster().map(|size| (size, "the headers"));
        }
        if self.ground.allocation.is_none() {
            let cluster = self.summary.cluster.map(|(size, _)| size);
            self.ground.allocation =
                Allocation::among(&*self.ground.device, &self.control_blocks, cluster)
                    .map(Arc::new);
        }
        if let Some(allocation) = &self.ground.allocation {
            self.summary.cluster.get_or_insert((allocation.cluster, "the storage control block"));
            self.ground.open.remove(allocation.own_blocks.clone());
        }
        if self.summary.cluster.is_none() {
            self.summary.cluster =
                cluster::likeliest(&self.starts()).map(|size| (size, "where files start"));
        }
        self.ground.cluster = self.summary.cluster.map_or(1, |(size, _)| size);
    }

    /// Waits for the files of the last stretch.
    fn divided(&mut self) -> Vec<Find> {
        let Some(dividing) = self.dividing.take() else { return Vec::new() };
        let (lent, finds) =
            dividing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.ground.take_back(lent);
        finds
    }

    /// Starts to turn the pieces so far, which all lie before `end`, into files.
    fn end_stretch<E>(
        &mut self,
        end: Lbn,
        sink: &mut impl FnMut(Vec<Carved>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut earlier = self.divided();
        self.survey();
        let (pieces, mut ground) = (std::mem::take(&mut self.pieces), self.ground.lend());
        let gathers_scraps = self.carving.gathers_scraps;
        self.dividing = Some(self.scope.spawn(move || {
            let mut finds = stretch::files(&mut ground, pieces, end);
            if gathers_scraps {
                stretch::gather_scraps(&mut finds);
            }
            (ground, finds)
        }));
        // A second reader would make a drive seek.
        if self.ground.device.is_physical() {
            earlier = self.divided();
        }
        self.give_out(earlier, sink)
    }

    fn give_out<E>(
        &self,
        finds: Vec<Find>,
        sink: &mut impl FnMut(Vec<Carved>) -> Result<(), E>,
    ) -> Result<(), E> {
        /// Files are named so many at a time.
        const BATCH: usize = 256;
        let (rvn, origin) = (self.carving.rvn(), self.carving.origin);
        let mut named =
            finds.into_iter().map(|find| Carved::new(&self.ground, self.known, rvn, origin, find));
        while let batch = named.by_ref().take(BATCH).collect::<Vec<_>>()
            && !batch.is_empty()
        {
            sink(batch)?;
        }
        Ok(())
    }
}
