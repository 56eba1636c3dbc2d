//! Read-only memory maps, for scans. This is the only unsafe code in the project.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Range;
use std::sync::{Arc, Weak};

use memmap2::Mmap;
use parking_lot::Mutex;

/// Making a map stalls every thread of the process, so neighbouring chunks share one of this size.
const WINDOW: u64 = 128 << 20;

/// Lends out parts of one regular file.
#[derive(Debug, Default)]
pub struct Mapper {
    /// The last window and its place in the file. It is unmapped once no part of it is on loan.
    window: Mutex<(u64, Weak<Mmap>)>,
}

pub struct Mapped {
    window: Arc<Mmap>,
    bytes: Range<usize>,
}

impl AsRef<[u8]> for Mapped {
    fn as_ref(&self) -> &[u8] {
        &self.window[self.bytes.clone()]
    }
}

impl Mapper {
    /// Maps `length` bytes of `file`, if every one of them is in memory or can be brought there.
    /// Touching a page that cannot would raise SIGBUS.
    pub fn map(&self, file: &File, at: u64, length: usize) -> Option<Mapped> {
        let (metadata, end) = (file.metadata().ok()?, at.checked_add(length as u64)?);
        // The rest of a file's last page would read as zeros.
        if !cfg!(target_os = "linux") || length == 0 || end > metadata.len() {
            return None;
        }
        let mut last = self.window.lock();
        let shared =
            last.1.upgrade().filter(|window| last.0 <= at && end <= last.0 + window.len() as u64);
        let window = shared.or_else(|| {
            let start = at / WINDOW * WINDOW;
            let size =
                (end.next_multiple_of(WINDOW).min(metadata.len()) - start).try_into().ok()?;
            // SAFETY: a map is unsound if the file changes under it, which no program can rule out.
            // Ours is read-only, holds plain bytes that are never trusted, and lasts only for a
            // scan, during which this program does not write to the file.
            let window = Arc::new(
                unsafe { memmap2::MmapOptions::new().offset(start).len(size).map(file) }.ok()?,
            );
            *last = (start, Arc::downgrade(&window));
            Some(window)
        })?;
        let bytes = (at - last.0) as usize..(end - last.0) as usize;
        drop(last);
        bring_in(&window, bytes.clone(), &metadata).then_some(Mapped { window, bytes })
    }
}

#[cfg(target_os = "linux")]
fn bring_in(window: &Mmap, bytes: Range<usize>, metadata: &std::fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    let page = rustix::param::page_size();
    let pages = &window[bytes.start / page * page..bytes.end];
    let mut states = vec![0u8; pages.len().div_ceil(page)];
    // Linux tells the truth about its cache only to a file's owner.
    let is_cached = metadata.uid() == rustix::process::geteuid().as_raw()
        // SAFETY: `pages` is mapped and starts on a page boundary, and `states` has a byte for each of its pages.
        && unsafe { libc::mincore(pages.as_ptr().cast_mut().cast(), pages.len(), states.as_mut_ptr()) } == 0
        && states.iter().all(|state| state & 1 == 1);
    // This reports a bad sector as an error. It costs as much as the search itself, so cached pages are spared it.
    is_cached
        || window.advise_range(memmap2::Advice::PopulateRead, bytes.start, bytes.len()).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn bring_in(_: &Mmap, _: Range<usize>, _: &std::fs::Metadata) -> bool {
    false
}
