//! Looks for a remembered phrase, whatever its case and wherever its lines broke.

use std::io::{self, Write};

use memchr::memmem::Finder;
use rayon::prelude::*;

use super::carved::Carved;
use crate::progress::{Cancelled, Position, Progress, Unwatched};
use crate::recover::CopyError;
use crate::recover::extract::Form;

pub struct Phrase(Finder<'static>);

/// Appends `bytes` in lower case, with one space for each run of spaces and control characters.
fn push_folded(folded: &mut Vec<u8>, bytes: &[u8]) {
    let mut end = folded.len();
    let mut was_space = folded.last() == Some(&b' ');
    folded.resize(end + bytes.len(), 0);
    for &byte in bytes {
        let is_space = byte <= b' ';
        folded[end] = byte.max(b' ').to_ascii_lowercase();
        end += usize::from(!(is_space & was_space));
        was_space = is_space;
    }
    folded.truncate(end);
}

/// Fails as soon as the phrase has been written to it, so that no more is read.
struct Watch<'a> {
    finder: &'a Finder<'static>,
    recent: Vec<u8>,
}

impl Write for Watch<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        push_folded(&mut self.recent, bytes);
        if self.finder.find(&self.recent).is_some() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        self.recent.drain(..self.recent.len().saturating_sub(self.finder.needle().len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Phrase {
    /// None if there is nothing in `text` to look for.
    pub fn new(text: &[u8]) -> Option<Self> {
        let mut folded = Vec::new();
        push_folded(&mut folded, text);
        (!folded.trim_ascii().is_empty()).then(|| Self(Finder::new(&folded).into_owned()))
    }

    /// Those of `files` that hold it. Small ones are read several at once.
    pub fn sift(
        &self,
        files: Vec<Carved>,
        progress: &dyn Progress,
    ) -> Result<Vec<Carved>, Cancelled> {
        const SMALL_FILE_BYTES: u64 = 1 << 20;
        let if_small = |file: &Carved| {
            (file.row.bytes <= SMALL_FILE_BYTES && !file.device.is_physical())
                .then(|| self.is_in(file, &Unwatched))
        };
        let answers: Vec<_> = files.par_iter().map(if_small).collect();
        let mut holding = Vec::new();
        for (file, answer) in files.into_iter().zip(answers) {
            progress.step(Position::Block(file.row.lbn), file.row.lbn, file.device.blocks())?;
            if answer.unwrap_or_else(|| self.is_in(&file, progress))? {
                holding.push(file);
            }
        }
        Ok(holding)
    }

    fn is_in(&self, carved: &Carved, progress: &dyn Progress) -> Result<bool, Cancelled> {
        let mut watch = Watch { finder: &self.0, recent: Vec::new() };
        match carved.render(Form::Text, &mut watch, progress) {
            Ok(_) => Ok(false),
            Err(CopyError::Output(_)) => Ok(true),
            Err(CopyError::Cancelled(cancelled)) => Err(cancelled),
        }
    }
}
