//! The text that says what a VMDK is made of.

use std::ops::Range;

use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::signature::QEMU_IMG;

const MAX_DESCRIPTOR_BYTES: u64 = 1 << 20;

pub(super) struct Descriptor(String);

/// A line such as `RW 2000 FLAT "disk-flat.vmdk" 0`.
pub(super) struct Extent<'a> {
    pub blocks: u64,
    pub kind: &'a str,
    pub file: &'a str,
    /// Blocks of the file that come before it.
    pub offset: u64,
}

impl Descriptor {
    /// Refuses a snapshot, in which a missing grain is its parent's and not zeros.
    pub fn read(file: &Backing, bytes: Range<u64>) -> Result<Self, OpenError> {
        let mut text = vec![0; (bytes.end - bytes.start).min(MAX_DESCRIPTOR_BYTES) as usize];
        if file.read(bytes.start, &mut text).is_err() {
            return Err(OpenError::damaged(&file.path, "VMDK", "its descriptor is unreadable"));
        }
        text.truncate(memchr::memchr(0, &text).unwrap_or(text.len()));
        let descriptor = Self(String::from_utf8_lossy(&text).into_owned());
        let parent = descriptor.value("parentCID");
        if parent.is_some_and(|parent| !parent.eq_ignore_ascii_case("ffffffff")) {
            return Err(OpenError::unread(&file.path, "a VMDK that needs a parent", QEMU_IMG));
        }
        Ok(descriptor)
    }

    pub fn value(&self, key: &str) -> Option<&str> {
        let mut pairs = self.0.lines().filter_map(|line| line.split_once('='));
        pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
    }

    /// None if a line cannot be understood, since every later extent would be out of place.
    pub fn extents(&self) -> Option<Vec<Extent<'_>>> {
        let mut extents = Vec::new();
        for line in self.0.lines().map(str::trim) {
            let mut parts = line.split('"');
            let words: Vec<&str> = parts.next()?.split_whitespace().collect();
            if let ["RW" | "RDONLY" | "NOACCESS", blocks, kind] = words[..] {
                let file = parts.next().unwrap_or("");
                let offset = parts.next().and_then(|rest| rest.split_whitespace().next());
                let offset = offset.map_or(Ok(0), str::parse).ok()?;
                extents.push(Extent { blocks: blocks.parse().ok()?, kind, file, offset });
            } else if !line.is_empty() && !line.starts_with('#') && !line.contains('=') {
                return None;
            }
        }
        Some(extents)
    }
}
