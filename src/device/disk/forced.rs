//! The list of blocks that were written with /FORCED_ERROR. No host device can store the flag itself.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rangemap::RangeSet;

use super::DiskError;
use crate::device::Lbn;
use crate::host;

const FIRST_LINE: &str = "DISKBLOCK forced errors, version 1";

pub struct ForcedList {
    path: PathBuf,
    /// The list counts from the start of the image, so that every /OFFSET can share it.
    offset: u64,
    in_image: RangeSet<u64>,
}

fn parse(text: &str) -> Option<RangeSet<u64>> {
    let mut lines = text.lines();
    lines.next().filter(|&first| first == FIRST_LINE)?;
    let block = |line: &str| {
        line.trim().parse::<u64>().ok().and_then(|block| Some(block..block.checked_add(1)?))
    };
    lines.map(block).collect()
}

impl ForcedList {
    pub fn load(path: PathBuf, offset: u64) -> Result<Self, DiskError> {
        let in_image = if path.is_file() {
            let unrecognised = || io::Error::other("it is damaged, or some other kind of file");
            std::fs::read_to_string(&path)
                .and_then(|text| parse(&text).ok_or_else(unrecognised))
                .map_err(|cause| failure(&path, cause))?
        } else {
            RangeSet::new()
        };
        Ok(Self { path, offset, in_image })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn blocks(&self) -> RangeSet<Lbn> {
        let lbn = |block: u64| Lbn(block.saturating_sub(self.offset));
        self.in_image
            .iter()
            .map(|blocks| lbn(blocks.start)..lbn(blocks.end))
            .filter(|blocks| !blocks.is_empty())
            .collect()
    }

    /// Sets or clears the flag of each run, and saves the list if that changes it.
    pub fn update(
        &mut self,
        runs: impl Iterator<Item = (std::ops::Range<Lbn>, bool)>,
    ) -> Result<(), DiskError> {
        let mut updated = self.in_image.clone();
        for (blocks, forced) in runs {
            let blocks = (blocks.start + self.offset).0..(blocks.end + self.offset).0;
            if forced { updated.insert(blocks) } else { updated.remove(blocks) }
        }
        if updated != self.in_image {
            self.save(&updated).map_err(|cause| failure(&self.path, cause))?;
            self.in_image = updated;
        }
        Ok(())
    }

    fn save(&self, blocks: &RangeSet<u64>) -> io::Result<()> {
        if blocks.is_empty() {
            return std::fs::remove_file(&self.path);
        }
        host::prepare_state_folder_for(&self.path);
        let mut file = tempfile::NamedTempFile::new_in(host::folder_of(&self.path))?;
        writeln!(file, "{FIRST_LINE}")?;
        blocks.iter().cloned().flatten().try_for_each(|block| writeln!(file, "{block}"))?;
        host::storage::flush(file.as_file())?;
        file.persist(&self.path)?;
        host::flush_folder_of(&self.path)
    }
}

fn failure(path: &Path, cause: io::Error) -> DiskError {
    DiskError::Ledger { what: format!("forced-error list {}", path.display()), cause }
}
