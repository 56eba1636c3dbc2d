//! The bytes of the files, which another thread reads and converts while these are written.

use std::io::BufRead;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::Scope;

use super::form::{Data, Origin};
use super::host_file::HostFile;
use super::lines;
use crate::populate::Error;
use crate::populate::outlet::{Sink, write_zeros};
use crate::populate::place::Item;
use crate::progress::Cancelled;

const CHUNK_BYTES: usize = 256 << 10;
const CHUNKS_AHEAD: usize = 32;

type Chunk = Result<Vec<u8>, Error>;

/// One file follows another with nothing between them, since their lengths are known.
pub struct Feed {
    chunks: Receiver<Chunk>,
    chunk: Vec<u8>,
    used: usize,
}

impl Feed {
    pub fn start<'a>(scope: &'a Scope<'a, '_>, items: Vec<&'a Item<Origin>>) -> Self {
        let (sender, chunks) = mpsc::sync_channel(CHUNKS_AHEAD);
        scope.spawn(move || {
            let last = send_chunks(&items, &sender);
            // Nobody is listening only once the import has been given up.
            let _ = sender.send(last);
        });
        Self { chunks, chunk: Vec::new(), used: 0 }
    }

    /// Gives `sink` the next `length` bytes.
    pub fn give(&mut self, mut length: u64, sink: Sink<'_>) -> Result<(), Error> {
        while length > 0 {
            if self.used == self.chunk.len() {
                (self.chunk, self.used) = (self.chunks.recv().map_err(|_| Cancelled)??, 0);
            }
            let count = length.min((self.chunk.len() - self.used) as u64);
            sink(&self.chunk[self.used..][..count as usize])?;
            self.used += count as usize;
            length -= count;
        }
        Ok(())
    }

    /// A file may turn out to have changed after all the bytes that were expected.
    pub fn finish(self) -> Result<(), Error> {
        self.chunks.into_iter().try_for_each(|chunk| chunk.map(drop))
    }
}

/// Sends every full chunk, and returns the last.
fn send_chunks(items: &[&Item<Origin>], sender: &SyncSender<Chunk>) -> Chunk {
    let mut chunk = Vec::new();
    for item in items {
        let mut left = item.length;
        produce(item, &mut |bytes| {
            left =
                left.checked_sub(bytes.len() as u64).ok_or_else(|| changed(&item.origin.path))?;
            if chunk.len() + bytes.len() > CHUNK_BYTES {
                let full = std::mem::replace(&mut chunk, Vec::with_capacity(CHUNK_BYTES));
                sender.send(Ok(full)).map_err(|_| Cancelled)?;
            }
            chunk.extend_from_slice(bytes);
            Ok(())
        })?;
        if left > 0 {
            return Err(changed(&item.origin.path));
        }
    }
    Ok(chunk)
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
