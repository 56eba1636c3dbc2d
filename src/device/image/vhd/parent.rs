//! Finds the disk that a differencing VHD was made from.

use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use super::fields::{Uuid, uuid};
use crate::device::image::backing::Backing;
use crate::device::image::numbers::{be_long, be_quad};
use crate::host::paths::{is_remote_or_device, real_path};
use crate::vms::bytes::slice;

/// The start of 2000, from which a VHD counts seconds.
const EPOCH: Duration = Duration::from_secs(946_684_800);
const MAX_LOCATOR_BYTES: u32 = 8192;

const PARENT_UUID: usize = 40;
const PARENT_TIME: usize = 56;
const PARENT_NAME: usize = 64;
const PARENT_NAME_SIZE: usize = 512;
const LOCATORS: usize = 576;
const LOCATOR_SIZE: usize = 24;
const LOCATOR_COUNT: usize = 8;
const LOCATOR_LENGTH: usize = 8;
const LOCATOR_OFFSET: usize = 16;

/// The parent's name, as the dynamic `header` has it.
pub(super) fn name(header: &[u8]) -> String {
    decode_path(slice(header, PARENT_NAME, PARENT_NAME_SIZE), u16::from_be_bytes)
}

pub(super) fn expected_uuid(header: &[u8]) -> Uuid {
    uuid(header, PARENT_UUID)
}

/// Whether `header` records a time for the parent's last change, and `parent` now has another.
pub(super) fn has_other_time(header: &[u8], parent: &Backing) -> bool {
    let recorded = u64::from(be_long(header, PARENT_TIME));
    let present =
        parent.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH + EPOCH).ok());
    recorded != 0 && present.map(|time| time.as_secs()) != Some(recorded)
}

/// Where the parent may be, best first. Files are usually moved together, so an absolute path
/// comes last.
pub(super) fn candidates(child: &Backing, header: &[u8]) -> Vec<PathBuf> {
    let real_path = real_path(&child.path);
    let folder = real_path.parent().unwrap_or(Path::new(""));
    let relative = locators(child, header, b"W2ru");
    let mut absolute = locators(child, header, b"W2ku");
    absolute.push(name(header).into());
    let beside = absolute.iter().rev().chain(&relative).filter_map(|path| path.file_name());
    let relative = relative.iter().map(PathBuf::as_path);
    let paths = relative.chain(beside.map(Path::new)).chain(absolute.iter().map(PathBuf::as_path));
    // Merely looking for a file on another machine gives that machine the user's credentials.
    paths.filter(|path| !is_remote_or_device(path)).map(|path| folder.join(path)).collect()
}

fn locators(child: &Backing, header: &[u8], platform: &[u8; 4]) -> Vec<PathBuf> {
    let entries = slice(header, LOCATORS, LOCATOR_SIZE * LOCATOR_COUNT).chunks(LOCATOR_SIZE);
    entries
        .filter(|entry| entry.starts_with(platform))
        .filter_map(|entry| {
            let mut bytes = vec![0; be_long(entry, LOCATOR_LENGTH).min(MAX_LOCATOR_BYTES) as usize];
            child.read(be_quad(entry, LOCATOR_OFFSET), &mut bytes).ok()?;
            Some(decode_path(&bytes, u16::from_le_bytes).into())
        })
        .collect()
}

/// A Windows path in UTF-16, which a zero may end.
fn decode_path(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).take_while(|&unit| unit != 0);
    String::from_utf16_lossy(&units.collect::<Vec<_>>()).replace('\\', "/")
}
