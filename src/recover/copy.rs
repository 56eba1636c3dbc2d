//! Reading a file out under the user's eye.

use std::io::{self, BufRead, Read, Seek, Write};

use crate::catalog::{Contents, File};
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::text::latin1;

#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// Copies the whole file, exactly.
pub fn copy_bytes(
    reader: &mut Contents,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<(), CopyError> {
    reader.rewind()?;
    let (mut done, total) = (0, reader.length());
    while done < total {
        let bytes = reader.fill_buf()?;
        out.write_all(bytes)?;
        let count = bytes.len();
        reader.consume(count);
        done += count as u64;
        progress.step(Position::Byte(done), done, total)?;
    }
    Ok(())
}

/// What a symbolic link leads to; None for any other file.
pub fn link_target(file: &File, contents: &mut Contents) -> Option<String> {
    const LONGEST_PATH: u64 = 4095;
    if !file.attributes.is_symbolic_link() || contents.length() > LONGEST_PATH {
        return None;
    }
    let mut bytes = Vec::new();
    contents.rewind().and_then(|()| contents.read_to_end(&mut bytes)).ok()?;
    Some(String::from_utf8(bytes).unwrap_or_else(|other| latin1(other.as_bytes())))
}
