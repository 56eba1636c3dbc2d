//! The version limits that a directory keeps for its names.

use std::io::Read;

use super::{File, Source};
use crate::device::BLOCK_SIZE;
use crate::ods2::{DirectoryEntry, Span, parse_directory_block};
use crate::progress::Unwatched;
use crate::rms::RecordFormat;

/// Each `NAME.TYPE` in `directory` whose limit is not the one that a new name would get there.
pub fn version_limits(source: &dyn Source, directory: &File) -> Vec<(String, u16)> {
    if !directory.is_directory || directory.attributes.format() != RecordFormat::Variable {
        return Vec::new();
    }
    let Ok(mut contents) = source.open(directory, Span::ToEndOfFile, &Unwatched) else {
        return Vec::new();
    };
    let effective = |limit| if limit == 0 { DirectoryEntry::HIGHEST_VERSION } else { limit };
    let usual = effective(directory.attributes.default_version_limit());
    let (mut limits, mut block) = (Vec::new(), [0; BLOCK_SIZE]);
    while contents.read_exact(&mut block).is_ok() {
        let mut entries = Vec::new();
        let is_sound = parse_directory_block(&block, &mut entries).is_ok();
        let unusual = entries.iter().filter(|entry| effective(entry.version_limit) != usual);
        limits.extend(unusual.map(|entry| (entry.name.base().to_owned(), entry.version_limit)));
        if !is_sound {
            break;
        }
    }
    limits.dedup();
    limits
}
