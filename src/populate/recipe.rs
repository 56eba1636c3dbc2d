//! What the user asks of a new volume, and VMS's defaults for the rest.

use super::Error;
use crate::ods2::drives::Drive;
use crate::ods2::format::{Format, IndexPlace};
use crate::ods2::{BITS_PER_BLOCK, FileId, Layout, Level};
use crate::vms::{Uic, VmsTime};

pub const LEAST_HEADERS: u32 = 16;
const SMALL_DISK: u64 = 4096;
const LARGEST_UNCLUSTERED: u64 = 50_000;
/// Up to V7.1, VMS mounts no volume with a longer storage bitmap than the first.
const USUAL_BITMAP_BLOCKS: u64 = 255;
const LONGEST_BITMAP_BLOCKS: u64 = 65_535;

#[derive(Debug, Clone, Default)]
pub struct Recipe {
    pub label: Option<String>,
    pub drive: Option<Drive>,
    pub level: Option<Level>,
    pub cluster: Option<u16>,
    pub maximum_files: Option<u32>,
    pub headers: Option<u32>,
    pub owner: Option<Uic>,
    pub index: Option<IndexPlace>,
    pub has_hard_links: Option<bool>,
}

pub fn usual_cluster(blocks: u64) -> u16 {
    if blocks <= LARGEST_UNCLUSTERED {
        return 1;
    }
    blocks.div_ceil(USUAL_BITMAP_BLOCKS * BITS_PER_BLOCK).clamp(3, 16_383) as u16
}

impl Recipe {
    /// The volume on `drive`, with room for file numbers up to `highest_file` if none is asked for.
    pub(super) fn format(&self, drive: Drive, highest_file: u32) -> Result<Format, Error> {
        let (blocks, level) = (drive.blocks, self.level.unwrap_or_default());
        let cluster = self.cluster.unwrap_or_else(|| usual_cluster(blocks));
        if blocks.div_ceil(u64::from(cluster) * BITS_PER_BLOCK) > LONGEST_BITMAP_BLOCKS {
            let subject = format!("A cluster size of {cluster}");
            return Err(Error::refused(subject, "is too small for a volume of this size"));
        }
        let has_hard_links = self.has_hard_links.unwrap_or(false);
        if has_hard_links && level != Level::Five {
            return Err(Error::refused("A volume with hard links", "needs /STRUCTURE=5"));
        }
        let headers = self.headers.unwrap_or(0).max(highest_file).max(LEAST_HEADERS);
        let usual =
            (blocks / (2 * (u64::from(cluster) + 1))).min(FileId::HIGHEST_NUMBER.into()) as u32;
        let maximum_files = self.maximum_files.unwrap_or(usual.max(headers));
        if self.headers.is_some_and(|headers| headers > maximum_files) {
            return Err(Error::refused("/HEADERS", "is more than /MAXIMUM_FILES"));
        }
        let usual_place =
            if blocks <= SMALL_DISK { IndexPlace::Beginning } else { IndexPlace::Middle };
        if matches!(self.index, Some(IndexPlace::Block(lbn)) if lbn.0 >= blocks) {
            return Err(Error::refused("The block of /INDEX", "is past the end of the volume"));
        }
        Ok(Format {
            layout: Layout {
                label: self.label.clone().unwrap_or_default(),
                level,
                cluster,
                maximum_files,
                headers: headers.min(maximum_files).max(LEAST_HEADERS),
                created: VmsTime::now(),
            },
            drive,
            owner: self.owner.unwrap_or(Uic::new(1, 4)),
            index: self.index.unwrap_or(usual_place),
            has_hard_links,
            has_security_file: true,
            model: None,
        })
    }
}
