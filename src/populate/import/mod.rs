//! Copies host files onto a volume.

mod fdl;
mod feed;
mod form;
mod host_file;
mod lines;
mod manifest;
mod request;
mod walk;

use std::thread;

use rayon::prelude::*;

use super::place::{Item, Spot, Tree};
use super::{Error, Note, Placed, Properties, Spill, Transaction};
use crate::host::storage::Identity;
use crate::ods2::VolumeSet;
use crate::progress::{Position, Progress};
use crate::vms::VmsTime;
use feed::Feed;
use form::Origin;
pub use request::{Import, Treatment};
use walk::Walk;

/// So many files are examined at once, between two looks at Ctrl-C.
const FILES_PER_BATCH: usize = 2048;

pub struct Imported {
    pub files: Vec<Placed>,
    pub notes: Vec<Note>,
}

impl Import {
    /// Looks at every file, to learn what it will be and how long.
    fn survey(
        &self,
        set: &VolumeSet,
        notes: &mut Vec<Note>,
        progress: &dyn Progress,
    ) -> Result<Tree<Origin>, Error> {
        let Walk { found, links, .. } = Walk::of(self, set.root().level(), notes, progress)?;
        let own: Vec<_> =
            self.own_files.iter().filter_map(|path| Identity::at(path).ok()).collect();
        let (now, total) = (VmsTime::now(), found.len());
        let (mut items, mut found) = (Vec::with_capacity(total), found.into_iter());
        for done in (0..total).step_by(FILES_PER_BATCH) {
            progress.step(Position::File(done as u32), done as u64, total as u64)?;
            let batch: Vec<_> = found.by_ref().take(FILES_PER_BATCH).collect();
            let examine = |found| form::examine(self, found, &own, now);
            for examined in batch.into_par_iter().map(examine).collect::<Vec<_>>() {
                let (item, remarks) = examined?;
                items.extend(item);
                notes.extend(remarks);
            }
        }
        Ok(Tree { items, links, top_limits: Vec::new(), is_contiguous: false })
    }

    pub fn run(
        &self,
        set: &VolumeSet,
        spill: Spill<'_>,
        progress: &dyn Progress,
    ) -> Result<Imported, Error> {
        let mut transaction = Transaction::begin(set, progress)?;
        let tree = self.survey(set, &mut transaction.notes, progress)?;
        let properties = Properties { protection: None, ..self.properties(VmsTime::now()) };
        transaction.create_directories(&self.directory, &properties)?;
        let spots = transaction.place(&tree, &self.directory)?;
        transaction.settle()?;

        let total = tree.items.iter().map(|item| item.length).sum();
        let (mut outlet, mut files, mut done) = (transaction.outlet(spill), Vec::new(), 0);
        thread::scope(|scope| {
            let in_order = spots.iter().map(|spot| &tree.items[spot.place]).collect();
            let mut feed = Feed::start(scope, in_order);
            for Spot { place, name, id, room } in spots {
                let Item { origin: Origin { path, doubts, .. }, length, .. } = &tree.items[place];
                outlet.write_file(&room, |sink| {
                    feed.give(*length, &mut |bytes| {
                        done += bytes.len() as u64;
                        progress.step(Position::Byte(done), done, total)?;
                        sink(bytes)
                    })
                })?;
                let source = path.display().to_string();
                files.push(Placed { name, id, source, bytes: *length, doubts: doubts.clone() });
            }
            feed.finish()
        })?;
        Ok(Imported { files, notes: transaction.finish(outlet)? })
    }
}
