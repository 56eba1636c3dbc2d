//! The file in which an extraction records its reports.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::error::{ExtractError, unwritable};
use crate::vms::text::json_line;

pub const MANIFEST: &str = "diskblock-manifest.jsonl";
/// A later extraction into the same folder adds to the manifest.
pub struct Manifest {
    file: File,
    path: PathBuf,
}

impl Manifest {
    pub fn open(folder: &Path) -> Result<Self, ExtractError> {
        let path = folder.join(MANIFEST);
        let open = || {
            if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
                return Err(io::Error::other("something other than a file has that name"));
            }
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            // A run that was killed may have left half a line.
            let mut last = [b'\n'];
            if file.seek(SeekFrom::End(-1)).is_ok() {
                file.read_exact(&mut last)?;
            }
            file.write_all(if last == [b'\n'] { b"" } else { b"\n" }).map(|()| file)
        };
        Ok(Self { file: open().map_err(unwritable(&path))?, path })
    }

    pub fn record(&mut self, reports: &[impl Serialize + Sync]) -> Result<(), ExtractError> {
        let lines: String = reports.par_iter().map(json_line).collect();
        self.file.write_all(lines.as_bytes()).map_err(unwritable(&self.path))
    }
}
