//! Read-only memory maps, for scans on Linux.
#![allow(unsafe_code)]

mod faults;

use std::fs::{File, Metadata};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Weak};

use memmap2::Mmap;
use parking_lot::Mutex;

use faults::Guard;
pub use faults::has_lost_pages;

/// Making a map stalls every thread, so neighbouring chunks share one. Removing a much larger one
/// takes so long that the other threads run out of work.
const WINDOW: u64 = 16 << 20;

/// Lends out parts of one regular file.
#[derive(Debug, Default)]
pub struct Mapper {
    /// The last window. It is unmapped once no part of it is on loan.
    window: Mutex<Weak<Window>>,
}

pub struct Mapped {
    window: Arc<Window>,
    bytes: Range<usize>,
}

impl AsRef<[u8]> for Mapped {
    fn as_ref(&self) -> &[u8] {
        &self.window.map[self.bytes.clone()]
    }
}

impl Mapper {
    /// Maps `length` bytes of `file`, if every one of them is in memory or can be brought there.
    /// Pages that go later read as zeros, so the borrower must ask [`has_lost_pages`] after use.
    pub fn map(&self, file: &File, at: u64, length: usize) -> Option<Mapped> {
        let (metadata, end) = (file.metadata().ok()?, at.checked_add(length as u64)?);
        // The rest of a file's last page would read as zeros.
        if length == 0 || end > metadata.len() {
            return None;
        }
        let mut last = self.window.lock();
        let shared =
            last.upgrade().filter(|window| window.span.start <= at && end <= window.span.end);
        let is_new = shared.is_none();
        let window =
            shared.or_else(|| Window::around(at..end, file, metadata.len()).map(Arc::new))?;
        *last = Arc::downgrade(&window);
        drop(last);
        let bytes = (at - window.span.start) as usize..(end - window.span.start) as usize;
        if has_lost_pages(&window.map[bytes.clone()]) {
            return None;
        }
        let is_cached = is_cached(&window.map, bytes.clone(), &metadata);
        if is_cached && is_new {
            // This spares the host from tracking the use of each page, but slows reading from disk.
            let _ = window.map.advise(memmap2::Advice::Sequential);
        }
        // Bringing pages in is slower than faulting, so cached ones are spared it.
        (is_cached || bring_in(&window.map, bytes.clone())).then_some(Mapped { window, bytes })
    }
}

#[derive(Debug)]
struct Window {
    /// First, so that it is dropped before the map.
    _guard: Guard,
    map: Mmap,
    /// Its place in the file.
    span: Range<u64>,
}

impl Window {
    fn around(wanted: Range<u64>, file: &File, file_size: u64) -> Option<Self> {
        let span =
            wanted.start / WINDOW * WINDOW..wanted.end.next_multiple_of(WINDOW).min(file_size);
        let size = (span.end - span.start).try_into().ok()?;
        // SAFETY: a map is unsound if the file changes under it, which no program can rule out.
        // Ours is read-only, holds plain bytes that are never trusted, and lasts only for a
        // scan, during which this program does not write to the file.
        let map =
            unsafe { memmap2::MmapOptions::new().offset(span.start).len(size).map(file) }.ok()?;
        Some(Self { _guard: Guard::over(&map)?, map, span })
    }
}

fn is_cached(map: &Mmap, bytes: Range<usize>, metadata: &Metadata) -> bool {
    let page = rustix::param::page_size();
    let pages = &map[bytes.start / page * page..bytes.end];
    let mut states = vec![0u8; pages.len().div_ceil(page)];
    // Linux tells the truth about its cache only to a file's owner.
    metadata.uid() == rustix::process::geteuid().as_raw()
        // SAFETY: `pages` is mapped and starts on a page boundary, and `states` has a byte for each of its pages.
        && unsafe { libc::mincore(pages.as_ptr().cast_mut().cast(), pages.len(), states.as_mut_ptr()) } == 0
        && states.iter().all(|state| state & 1 == 1)
}

/// Reads the pages, and reports a bad sector as a value.
fn bring_in(map: &Mmap, bytes: Range<usize>) -> bool {
    map.advise_range(memmap2::Advice::PopulateRead, bytes.start, bytes.len()).is_ok()
}
