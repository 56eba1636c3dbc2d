//! Directories. A header does not say where it is listed, so paths come only from reading them all.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{ENTRY_SIZE, File, Path};
use super::text::file_name;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, read_tolerantly};
use crate::ods2::{FileId, Generation, HeaderState};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::bytes::word;
use crate::vms::{DirectoryPath, FileName};

const MASTER_DIRECTORY: u16 = 4;
/// Room for an entry for every file that a volume can have.
const MOST_BYTES: u64 = 1 << 20;
/// Entries read from all directories together.
const MOST_ENTRIES: u64 = 1 << 20;

/// An entry whose slot holds no header.
pub struct LostEntry {
    pub id: FileId,
    pub path: Path,
}

struct Namer<'a> {
    device: &'a Arc<dyn BlockDevice>,
    files: &'a mut [File],
    in_use: &'a FxHashSet<u16>,
    by_id: FxHashMap<(u16, u16, Generation), usize>,
    /// A freed entry keeps its sequence number and its name.
    deleted: FxHashMap<(u16, FileName), Vec<usize>>,
    is_queued: Vec<bool>,
    queue: VecDeque<(usize, Arc<DirectoryPath>)>,
    lost: Vec<LostEntry>,
    entries_left: u64,
}

/// The file ID and name of each entry in some bytes of a directory. A free one has number 0.
pub fn entries(bytes: &[u8]) -> impl Iterator<Item = (FileId, FileName)> {
    bytes.chunks_exact(ENTRY_SIZE).map(|entry| {
        // ODS-1 has no volume sets, so anything in this word gives rubbish away.
        let rvn = u8::from(word(entry, 4) != 0);
        (
            FileId { number: word(entry, 0).into(), sequence: word(entry, 2), rvn },
            file_name(&entry[6..]),
        )
    })
}

/// Whether this is an entry at all, and not rubbish in a damaged directory.
fn is_plausible(id: FileId, name: &FileName) -> bool {
    id.rvn == 0 && !name.base().contains(['?', '%', ' ']) && name.base() != "."
}

impl Namer<'_> {
    fn enqueue(&mut self, index: usize, path: DirectoryPath) {
        if !std::mem::replace(&mut self.is_queued[index], true) {
            self.queue.push_back((index, Arc::new(path.in_uic_form())));
        }
    }

    fn bytes_of(&mut self, index: usize) -> Vec<u8> {
        let file = &self.files[index];
        let most = MOST_BYTES.min(self.entries_left * ENTRY_SIZE as u64);
        let length =
            file.attributes().byte_length().min(file.mapped_blocks() * BLOCK_SIZE as u64).min(most);
        let mut bytes = vec![0; (length as usize).next_multiple_of(BLOCK_SIZE)];
        read_tolerantly(&file.blocks_on(self.device), Lbn(0), &mut bytes);
        bytes.truncate(length as usize);
        self.entries_left -= length / ENTRY_SIZE as u64;
        bytes
    }

    fn enter(&mut self, index: usize, path: Path) {
        let (file, stem) = (&self.files[index], path.name.stem());
        if path.name.names_a_directory()
            && file.has_directory_records()
            && path.directory.has_room_for(stem)
        {
            self.enqueue(index, path.directory.child(stem));
        }
        let file = &mut self.files[index];
        if file.paths.is_empty() || file.slot.state != HeaderState::Deleted {
            file.paths.push(path);
        }
    }

    fn read(&mut self, index: usize, directory: &Arc<DirectoryPath>) {
        let (generation, is_current) =
            (self.files[index].slot.generation, self.files[index].is_current());
        for (id, name) in entries(&self.bytes_of(index)) {
            let (number, sequence) = (id.number as u16, id.sequence);
            let path = Path { directory: Arc::clone(directory), name };
            let named = if number == 0 {
                self.deleted.get_mut(&(sequence, path.name.clone())).and_then(Vec::pop)
            } else {
                self.by_id.get(&(number, sequence, generation)).copied()
            };
            match named {
                // The blocks of a deleted directory may hold anything, so they name no live file.
                Some(file) if is_current || !self.files[file].is_current() => {
                    self.enter(file, path)
                }
                None if is_current
                    && number != 0
                    && !self.in_use.contains(&number)
                    && is_plausible(id, &path.name) =>
                {
                    self.lost.push(LostEntry { id, path });
                }
                _ => {}
            }
        }
    }
}

/// Gives each file its paths. `in_use` has the number of every slot that holds a header.
pub(super) fn name_files(
    device: &Arc<dyn BlockDevice>,
    files: &mut [File],
    in_use: &FxHashSet<u16>,
    progress: &dyn Progress,
) -> Result<Vec<LostEntry>, Cancelled> {
    let (mut by_id, mut deleted) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
    for (index, File { slot, .. }) in files.iter().enumerate().rev() {
        let id = (slot.number, slot.header.sequence(), slot.generation);
        if slot.state == HeaderState::Deleted {
            deleted.entry((slot.header.sequence(), slot.header.name())).or_default().push(index);
            by_id.entry(id).or_insert(index);
        } else {
            by_id.insert(id, index);
        }
    }
    // The master directory goes first. One that it does not reach is taken to have been in it.
    let mut roots: Vec<_> = (0..files.len()).filter(|&index| files[index].is_directory()).collect();
    let is_master = |file: &File| file.is_reserved() && file.slot.number == MASTER_DIRECTORY;
    roots.sort_by_key(|&index| (!files[index].is_current(), !is_master(&files[index])));
    let (is_queued, total) = (vec![false; files.len()], roots.len() as u64);
    let mut namer = Namer {
        device,
        files,
        in_use,
        by_id,
        deleted,
        is_queued,
        queue: VecDeque::new(),
        lost: Vec::new(),
        entries_left: MOST_ENTRIES,
    };
    for (done, root) in (0..).zip(roots) {
        let (file, top) = (&namer.files[root], DirectoryPath::default());
        let path = if is_master(file) { top } else { top.child(file.slot.header.name().stem()) };
        namer.enqueue(root, path);
        while let Some((index, directory)) = namer.queue.pop_front() {
            namer.read(index, &directory);
            progress.step(Position::File(namer.files[index].slot.number.into()), done, total)?;
        }
    }
    Ok(namer.lost)
}
