//! Images laid out byte by byte, opened through the public interface.

mod compressed;
mod containers;
mod files;
mod hostile;
mod imagedisks;
#[cfg(target_os = "linux")]
mod shrinking;
mod vhds;

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use super::backing::Backing;
use super::unpack::Compression;
use super::*;
use crate::device::mapfile::Mapfile;
use crate::device::{BlockDevice, DeviceError, Lbn};
use crate::progress::Unwatched;

/// A disk on which no two 128-byte sectors are alike.
fn disk(blocks: usize) -> Vec<u8> {
    (0..blocks as u32 * 128).flat_map(|long| (long / 32 + 1).to_le_bytes()).collect()
}

fn block_of(disk: &[u8], lbn: usize) -> &[u8] {
    &disk[lbn * 512..][..512]
}

/// Options that know block 1 of [`disk`] as the mark of a volume.
fn probing() -> OpenOptions {
    let holds_volume = |device: &dyn BlockDevice| {
        device.read_block(Lbn(1)).is_ok_and(|block| block == block_of(&disk(2), 1))
    };
    OpenOptions { holds_volume: Some(holds_volume), ..OpenOptions::default() }
}

fn writing() -> OpenOptions {
    OpenOptions { write: true, ..probing() }
}

fn forcing(format: Format) -> OpenOptions {
    OpenOptions { format: Some(format), ..probing() }
}

/// A file in a folder of its own.
struct Sample {
    folder: TempDir,
    path: PathBuf,
}

impl Sample {
    fn new(bytes: &[u8]) -> Self {
        crate::host::seeds::offer_seed(bytes);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("sample");
        fs::write(&path, bytes).unwrap();
        Self { folder, path }
    }

    fn open_with(&self, options: &OpenOptions) -> Result<Image, OpenError> {
        Image::open(&self.path, options, &Unwatched)
    }

    fn open(&self) -> Image {
        self.open_with(&probing()).unwrap()
    }

    fn refusal(&self, options: &OpenOptions) -> String {
        self.open_with(options).unwrap_err().to_string()
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(&self.path).unwrap()
    }
}

fn contents(image: &Image) -> Vec<u8> {
    let mut bytes = vec![0xEE; image.blocks() as usize * 512];
    image.read(Lbn(0), &mut bytes).unwrap();
    bytes
}

fn unreadable_blocks(image: &Image) -> Vec<u64> {
    let fails =
        |&lbn: &u64| matches!(image.read_block(Lbn(lbn)), Err(DeviceError::Unreadable { .. }));
    (0..image.blocks()).filter(fails).collect()
}

fn suspects(image: &Image) -> Vec<u64> {
    image.suspect_blocks().iter().flat_map(|run| run.blocks.start.0..run.blocks.end.0).collect()
}

/// Tells `image` that the rescue got everything but the byte at `at`.
fn lose_byte(image: &mut Image, at: usize) {
    let text = format!("0 +\n0 {at} +\n{at} 1 -\n{} 0x10000000 +\n", at + 1);
    image.set_unreadable(&Mapfile::parse(&text).unwrap());
}

fn put(bytes: &mut [u8], at: usize, field: &[u8]) {
    bytes[at..at + field.len()].copy_from_slice(field);
}
