//! Stage 6, continued: the link counts of a volume with hard links.

use super::{Analysis, findings};
use crate::ods2::fields::fh2;
use crate::ods2::names::Names;
use crate::ods2::{Census, Error, FileId, Volume};

/// A file whose link count is not the number of its entries.
struct Miscount {
    id: FileId,
    stored: u16,
    entries: usize,
}

impl Analysis<'_, '_> {
    /// None are known unless every entry can be counted. A file without any is lost, which is another fault.
    fn miscounts(&self, census: &Census) -> Result<Vec<Miscount>, Error> {
        if !self.set.members().iter().any(Volume::has_hard_links) || !self.sees_every_file() {
            return Ok(Vec::new());
        }
        let names = Names::read(&self.set, self.reporter.progress)?;
        if !names.is_complete() {
            return Ok(Vec::new());
        }
        let files = census.iter().filter(|(id, file)| {
            file.is_valid()
                && file.is_primary
                && self.set.member(id.rvn).is_ok_and(Volume::has_hard_links)
        });
        let counted = files.map(|(id, file)| Miscount {
            id,
            stored: file.link_count,
            entries: names.entry_count(id),
        });
        // A file from before the volume had hard links has one entry and no count.
        let is_wrong =
            |file: &Miscount| file.entries > 0 && file.entries != usize::from(file.stored.max(1));
        Ok(counted.filter(is_wrong).collect())
    }

    pub(super) fn check_link_counts(&mut self) -> Result<(), Error> {
        for Miscount { id, stored, entries } in self.miscounts(&self.census)? {
            let finding = findings::wrong_link_count(stored, entries).of(&self.set.slot(id)?);
            if !self.reporter.offer(finding)? {
                self.queue.link_counts_left.insert(id);
            }
        }
        Ok(())
    }

    /// Counts afresh, since other repairs add and remove entries.
    pub(super) fn settle_link_counts(&self, census: &Census) -> Result<(), Error> {
        for Miscount { id, entries, .. } in self.miscounts(census)? {
            if !self.queue.link_counts_left.contains(&id) {
                let mut slot = self.set.slot(id)?;
                slot.header.put(fh2::LINKCOUNT, entries.min(u16::MAX.into()) as u64);
                self.set.store(&slot)?;
            }
        }
        Ok(())
    }
}
