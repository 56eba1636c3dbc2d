//! Joins the records of the blocks into files.
//!
//! A VBN record does not name its file, so after any loss it is the block header that decides
//! whose the data is.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::block::{BlockHeader, HEADER_SIZE};
use super::contents::{Piece, PieceDoubt, in_order};
use super::copy::BlockCopy;
use super::file::{FileRecord, Provenance, SavedFile};
use super::finding::Flaw;
use super::path::split_path;
use super::records::{Record, Run};
use super::store::Store;
use super::summary::{PhysicalVolume, Summary};
use crate::ods2::FileId;
use crate::vms::DirectoryPath;

#[derive(Default)]
pub struct Assembled {
    pub summary: Option<Summary>,
    /// The labels of the disks of an /IMAGE set.
    pub image_of: Vec<String>,
    pub physical: Option<PhysicalVolume>,
    pub disk: Vec<Piece>,
    pub has_long_sectors: bool,
    pub files: Vec<SavedFile>,
}

pub struct Assembler<'a> {
    store: &'a Store,
    assembled: Assembled,
    /// Whether records may be missing since the last one.
    has_gap: bool,
    is_alias_next: bool,
}

fn piece(block: &BlockCopy, run: Run, first: u32) -> Piece {
    let doubt = block.flaw.map(PieceDoubt::Block).or(run.is_bad.then_some(PieceDoubt::BadData));
    let place = block.place.plus(run.offset.into());
    Piece { first, count: run.count, number: block.number, place, doubt }
}

fn is_same_file(one: FileId, other: FileId) -> bool {
    one.on(0) == other.on(0)
}

impl<'a> Assembler<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, assembled: Assembled::default(), has_gap: false, is_alias_next: false }
    }

    /// Notes that records are missing at this point.
    pub fn interrupt(&mut self) {
        if let Some(file) = self.assembled.files.last_mut() {
            file.is_interrupted = true;
        }
        (self.has_gap, self.is_alias_next) = (true, false);
    }

    pub fn add(&mut self, mut block: BlockCopy) {
        let mut is_first = true;
        for record in std::mem::take(&mut block.records) {
            let assembled = &mut self.assembled;
            match record {
                Record::Summary(summary) => _ = assembled.summary.get_or_insert(*summary),
                // One flipped bit in a type must not make the set one of another kind.
                Record::Volume(_) | Record::Physical(_) | Record::LongSectors
                    if block.flaw.is_some() => {}
                Record::Volume(label) => assembled.image_of.push(label.into()),
                Record::Physical(volume) => _ = assembled.physical.get_or_insert(*volume),
                Record::LongSectors => assembled.has_long_sectors = true,
                Record::DiskData(run) => assembled.disk.push(piece(&block, run, run.address)),
                Record::Alias => self.is_alias_next = true,
                Record::File(record) => {
                    let doubtful = block.flaw.map(|_| Provenance::DoubtfulRecord(block.number));
                    self.start_file(record, doubtful.unwrap_or(Provenance::Record));
                    is_first = false;
                }
                Record::FileExtension(more) => {
                    if let Some(file) = assembled.files.last_mut().filter(|_| !self.has_gap) {
                        file.record.acl.extend(more.acl);
                    }
                }
                Record::FileData(run) => {
                    self.add_data(&block, run, is_first);
                    is_first = false;
                }
            }
        }
        if block.flaw.is_some_and(|flaw| flaw != Flaw::Parity) {
            if is_first {
                self.keep_name(&block);
            }
            self.interrupt();
        }
    }

    fn header_of(&self, block: &BlockCopy) -> [u8; HEADER_SIZE] {
        let mut bytes = [0; HEADER_SIZE];
        self.store.read(block.place, &mut bytes);
        bytes
    }

    /// A block whose records are all destroyed still names a file.
    fn keep_name(&mut self, block: &BlockCopy) {
        let named = FileRecord::named_in(BlockHeader(&self.header_of(block)));
        let current = self.assembled.files.last();
        if !named.path.is_empty()
            && current.is_none_or(|file| !is_same_file(file.record.id, named.id))
        {
            self.interrupt();
            self.start_file(named.into(), Provenance::BlockHeader);
        }
    }

    fn start_file(&mut self, record: Box<FileRecord>, provenance: Provenance) {
        let (names, name) = split_path(&record.path);
        let last = self.assembled.files.last().and_then(|file| file.directory.as_ref());
        let directory = names.map(|names| match last {
            Some(last) if last.names() == names => Arc::clone(last),
            _ => Arc::new(DirectoryPath::new(names)),
        });
        self.assembled.files.push(SavedFile {
            directory,
            name,
            record,
            provenance,
            is_alias: self.is_alias_next,
            data_of: None,
            is_interrupted: false,
            pieces: Vec::new(),
            blocks: 0,
            is_closed_up: false,
        });
        (self.has_gap, self.is_alias_next) = (false, false);
    }

    /// Whether the current file has room for `run`, going by its address alone.
    fn can_continue(&self, block: &BlockCopy, run: Run) -> bool {
        let Some(file) = self.assembled.files.last() else { return false };
        let first = u64::from(run.address - 1);
        if block.flaw.is_none() {
            return first >= file.saved_end() || run.is_nonsequential;
        }
        let is_next = first == file.saved_end() || self.has_gap && first > file.saved_end();
        is_next && first < file.record.most_blocks()
    }

    /// Only the first data of a block is sure to be of the file that its header names.
    fn add_data(&mut self, block: &BlockCopy, run: Run, is_first: bool) {
        let current = self.assembled.files.last().map(|file| &file.record);
        let has_same_id = current.is_some_and(|file| is_same_file(file.id, block.file_id));
        let is_unquestioned =
            !self.has_gap && (!is_first || has_same_id || block.file_id.is_null());
        if !(is_unquestioned && self.can_continue(block, run)) {
            let bytes = if is_first { self.header_of(block) } else { [0; HEADER_SIZE] };
            let header = BlockHeader(&bytes);
            let mut named = FileRecord::named_in(header);
            let has_same_path = current.is_some_and(|file| {
                file.path == named.path
                    || !header.has_whole_path() && file.path.starts_with(&named.path)
            });
            let is_current = has_same_path && (has_same_id || !self.has_gap);
            if !(is_current && self.can_continue(block, run)) {
                if named.path.is_empty() {
                    named.path = format!("[]BLOCK_{}.DAT;1", block.number);
                    named.allocated = u32::MAX;
                }
                self.interrupt();
                self.start_file(named.into(), Provenance::BlockHeader);
            }
        }
        self.has_gap = false;
        if let Some(file) = self.assembled.files.last_mut() {
            file.pieces.reserve_exact(usize::from(file.pieces.is_empty()));
            file.pieces.push(piece(block, run, run.address - 1));
        }
    }

    pub fn finish(mut self) -> Assembled {
        self.interrupt();
        let Assembled { files, disk, physical, has_long_sectors, .. } = &mut self.assembled;
        let has_files = files.iter().any(|file| file.provenance == Provenance::Record);
        let has_disk = physical.is_some()
            || *has_long_sectors
            || disk.iter().any(|piece| piece.doubt.is_none());
        if has_files || !has_disk {
            (*disk, *physical, *has_long_sectors) = (Vec::new(), None, false);
        } else {
            files.clear();
        }
        in_order(disk);
        for file in files.iter_mut() {
            in_order(&mut file.pieces);
        }
        share_with_aliases(files);
        self.assembled
    }
}

/// An alias that was saved without data has that of the file's other entry.
fn share_with_aliases(files: &mut [SavedFile]) {
    let is_bare = |file: &SavedFile| file.is_alias && file.pieces.is_empty();
    if !files.iter().any(is_bare) {
        return;
    }
    let key = |file: &SavedFile| (file.record.id, file.record.created, file.record.attributes.0);
    let with_data = files.iter().enumerate().filter(|(_, file)| !file.pieces.is_empty());
    let holders: FxHashMap<_, _> =
        with_data.rev().map(|(index, file)| (key(file), index)).collect();
    for file in files.iter_mut().filter(|file| is_bare(file)) {
        file.data_of = holders.get(&key(file)).copied();
    }
}
