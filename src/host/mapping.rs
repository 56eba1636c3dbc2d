//! Read-only memory maps, for scans.

use std::fs::File;

use memmap2::Mmap;

/// Maps `length` bytes of a regular file, if every one of them could be brought into memory.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub fn map_readable(file: &File, at: u64, length: usize) -> Option<Mmap> {
    // The rest of a file's last page would read as zeros.
    if length == 0 || at.checked_add(length as u64)? > file.metadata().ok()?.len() {
        return None;
    }
    // SAFETY: a map is unsound if the file changes under it, which no program can rule out.
    // Ours is read-only, holds plain bytes that are never trusted, and lasts for one chunk of a
    // scan, during which this program does not write.
    let map = unsafe { memmap2::MmapOptions::new().offset(at).len(length).map(file) }.ok()?;
    // This reports a bad sector as an error, where touching the page would raise SIGBUS.
    map.advise(memmap2::Advice::PopulateRead).ok()?;
    Some(map)
}

/// Other systems can report a read error inside a map only by a signal.
#[cfg(not(target_os = "linux"))]
pub fn map_readable(_file: &File, _at: u64, _length: usize) -> Option<Mmap> {
    None
}
