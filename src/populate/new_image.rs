//! A new image file, which gets its name only when it is complete.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use super::{Error, Recipe};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn};
use crate::host::{self, storage};
use crate::ods2::Volume;
use crate::ods2::drives::Drive;
use crate::ods2::format::Format;
use crate::vms::bytes::is_zero;

struct SparseImage {
    file: File,
    blocks: u64,
}

impl BlockDevice for SparseImage {
    fn blocks(&self) -> u64 {
        self.blocks
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.check_range(first, buffer.len())?;
        storage::read_at(&self.file, first.0 * BLOCK_SIZE as u64, buffer)
            .map_err(|cause| DeviceError::Unreadable { lbn: first, cause })
    }

    fn write(&self, first: Lbn, data: &[u8]) -> Result<(), DeviceError> {
        self.check_range(first, data.len())?;
        let at = first.0 * BLOCK_SIZE as u64;
        if data.chunks(BLOCK_SIZE).all(is_zero)
            && storage::hole_length(&self.file, at) >= data.len() as u64
        {
            return Ok(());
        }
        storage::write_at(&self.file, at, data)
            .map_err(|cause| DeviceError::Unwritable { lbn: first, cause })
    }

    fn flush(&self) -> Result<(), DeviceError> {
        storage::flush(&self.file).map_err(DeviceError::Unflushed)
    }
}

pub struct NewImage {
    pub volume: Volume,
    temporary: TempPath,
    path: PathBuf,
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| match cause.kind() {
        ErrorKind::AlreadyExists => Error::Exists(path.to_owned()),
        _ => Error::Output { path: path.to_owned(), cause },
    }
}

pub fn check_absent(path: &Path) -> Result<(), Error> {
    if path.symlink_metadata().is_ok() || storage::is_other_than_file(path) {
        Err(Error::Exists(path.to_owned()))
    } else {
        Ok(())
    }
}

impl NewImage {
    pub fn create(path: &Path, format: &Format) -> Result<Self, Error> {
        check_absent(path)?;
        let open = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let made =
            tempfile::Builder::new().prefix(".diskblock-").make_in(host::folder_of(path), open);
        let (file, temporary) = made.map_err(unwritable(path))?.into_parts();
        let blocks = format.drive.blocks;
        storage::allow_holes(&file);
        file.set_len(blocks * BLOCK_SIZE as u64).map_err(unwritable(path))?;
        let device: Arc<dyn BlockDevice> = Arc::new(SparseImage { file, blocks });
        Ok(Self { volume: format.write(&device)?, temporary, path: path.to_owned() })
    }

    pub fn keep(self) -> Result<(), Error> {
        self.volume.device().flush()?;
        let failed = unwritable(&self.path);
        self.temporary.persist_noclobber(&self.path).map_err(|refusal| failed(refusal.error))?;
        host::flush_folder_of(&self.path).map_err(failed)
    }
}

pub fn initialize(path: &Path, drive: Drive, recipe: &Recipe) -> Result<Format, Error> {
    let format = recipe.format(drive, 0)?;
    NewImage::create(path, &format)?.keep()?;
    Ok(format)
}
