//! Copies host files onto a volume.

mod fdl;
mod form;
mod host_file;
mod lines;
mod manifest;
mod request;
mod walk;

use std::io::BufRead;
use std::path::Path;

use rayon::prelude::*;

use super::outlet::{Sink, write_zeros};
use super::place::{Item, Spot, Tree};
use super::{Error, Note, Placed, Properties, Spill, Transaction};
use crate::host::storage::Identity;
use crate::ods2::VolumeSet;
use crate::progress::{Position, Progress};
use crate::vms::VmsTime;
use form::{Data, Origin};
use host_file::HostFile;
pub use request::{Import, Treatment};
use walk::Walk;

/// So many files are examined at once, between two looks at Ctrl-C.
const FILES_PER_BATCH: usize = 2048;

pub struct Imported {
    pub files: Vec<Placed>,
    pub notes: Vec<Note>,
}

fn changed(path: &Path) -> Error {
    Error::refused(path.display(), "changed while it was being imported")
}

/// Gives `sink` the bytes of a file as the volume is to have them.
fn produce(item: &Item<Origin>, sink: Sink<'_>) -> Result<(), Error> {
    let (path, failed) = (&item.origin.path, Error::input(&item.origin.path));
    match &item.origin.data {
        Data::Given(bytes) => sink(bytes),
        Data::Zeros => write_zeros(item.length, sink),
        Data::Lines(conversion) => {
            let mut file = HostFile::open(path).map_err(&failed)?;
            let reader = file.reader().map_err(&failed)?;
            match lines::encode(reader, *conversion, &item.properties.attributes, sink) {
                Ok(_) => Ok(()),
                Err(lines::Fault::Input(cause)) => Err(failed(cause)),
                Err(lines::Fault::Output(error)) => Err(error),
                Err(lines::Fault::Misfit) => Err(changed(path)),
            }
        }
        Data::Exact => {
            let mut file = HostFile::open(path).map_err(&failed)?;
            let mut reader = file.reader().map_err(&failed)?;
            while let bytes @ [_, ..] = reader.fill_buf().map_err(&failed)? {
                let count = bytes.len();
                sink(bytes)?;
                reader.consume(count);
            }
            Ok(())
        }
    }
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
        for Spot { place, name, id, room } in spots {
            let item = &tree.items[place];
            let Origin { path, doubts, .. } = &item.origin;
            let end = done + item.length;
            outlet.write_file(&room, |sink| {
                produce(item, &mut |bytes| {
                    done += bytes.len() as u64;
                    if done > end {
                        return Err(changed(path));
                    }
                    progress.step(Position::Byte(done), done, total)?;
                    sink(bytes)
                })
            })?;
            if done != end {
                return Err(changed(path));
            }
            let source = path.display().to_string();
            files.push(Placed { name, id, source, bytes: item.length, doubts: doubts.clone() });
        }
        Ok(Imported { files, notes: transaction.finish(outlet)? })
    }
}
