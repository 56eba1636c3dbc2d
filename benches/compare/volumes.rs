//! The images that the benchmarks run on.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use diskblock::device::image::{Image, OpenOptions};
use diskblock::ods2::{Layout, NewFile, VolumeBuilder};
use diskblock::progress::Unwatched;
use diskblock::vms::Uic;

use crate::measure::{Bench, on};

pub const GIB: u64 = 1 << 30;
pub const FILES: u32 = 100_000;
pub const PAGE: usize = 4096;
const BYTES_PER_FILE: u64 = 12_000;

/// Xorshift: the same bytes every time, and fast.
pub struct Random(pub u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() >> 16) as usize % limit
    }

    pub fn bytes(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length.next_multiple_of(8)];
        for word in bytes.as_chunks_mut().0.iter_mut() {
            *word = self.next().to_le_bytes();
        }
        bytes.truncate(length);
        bytes
    }
}

/// Random data, written `piece` bytes at a time. Linux caches a file in units of about that size,
/// and large units are much cheaper to map.
pub fn random(path: &Path, bytes: u64, piece: usize) -> Result<()> {
    let (mut file, mut random) = (File::create(path)?, Random(1));
    (0..bytes / piece as u64).try_for_each(|_| file.write_all(&random.bytes(piece)))?;
    Ok(file.sync_all()?)
}

pub fn build(
    path: &Path,
    headers: u32,
    cluster: u16,
    fill: impl FnOnce(&mut VolumeBuilder) -> Result<()>,
) -> Result<()> {
    let mut options = OpenOptions::default();
    options.write = true;
    let image = Arc::new(Image::open(path, &options, &Unwatched)?);
    let headers = headers + headers / 50;
    let mut volume = VolumeBuilder::new(
        image,
        &Layout { cluster, maximum_files: 2 * headers, headers, ..Layout::default() },
    )?;
    fill(&mut volume)?;
    volume.finish()?;
    Ok(File::open(path)?.sync_all()?)
}

/// Files of up to 8 KB, in directories two levels down.
fn populate(volume: &mut VolumeBuilder, files: u32, per_directory: u32) -> Result<()> {
    let (mut random, mut top, mut directory) = (Random(2), volume.root(), volume.root());
    for index in 0..files {
        if index % (10 * per_directory) == 0 {
            top = volume.directory(volume.root(), &format!("GROUP{index}"), Uic(1))?;
        }
        if index % per_directory == 0 {
            directory = volume.directory(top, &format!("USER{index}"), Uic(1))?;
        }
        let length = random.next() as usize % 8193;
        volume.file(
            directory,
            &NewFile::binary(&format!("FILE{index}.DAT;1"), random.bytes(length)),
        )?;
    }
    Ok(())
}

/// The free space holds random data, so a scan has no hole to skip.
pub fn files(path: &Path, files: u32, per_directory: u32) -> Result<()> {
    random(path, u64::from(files) * BYTES_PER_FILE, PAGE)?;
    build(path, files, 1, |volume| populate(volume, files, per_directory))
}

/// The volume `files`, its extracted `tree`, and the image `ext4` of that tree.
pub fn with_ext4_twin(bench: &Bench) -> Result<()> {
    files(&bench.path("files"), FILES, 1000)?;
    bench.shell(&format!(
        "{} && rm tree/*.jsonl && mke2fs -q -t ext4 -N 110000 -d tree ext4 1200M && sync",
        on("files", "EXTRACT /BINARY *.* tree"),
    ))
}

pub fn sparse(path: &Path, files: u32, bytes: u64) -> Result<()> {
    File::create(path)?.set_len(bytes)?;
    build(path, files, 8, |volume| populate(volume, files, 1000))
}

pub fn fragmented(path: &Path, extents: u32) -> Result<()> {
    File::create(path)?.set_len(u64::from(extents) * 3 * 512)?;
    let file = NewFile {
        fragmented: true,
        ..NewFile::binary("SHARDS.DAT;1", Random(3).bytes(extents as usize * 512))
    };
    build(path, extents / 50, 1, |volume| Ok(volume.file(volume.root(), &file).map(drop)?))
}

/// Files that are all deleted, or else all lost.
pub fn abandoned(path: &Path, files: u32, are_deleted: bool) -> Result<()> {
    File::create(path)?.set_len(u64::from(files) * BYTES_PER_FILE)?;
    build(path, files, 1, |volume| {
        let directory = volume.directory(volume.root(), "WORK", Uic(1))?;
        (0..files).try_for_each(|index| {
            let file = volume
                .file(directory, &NewFile::binary(&format!("FILE{index}.DAT;1"), [1; 2000]))?;
            Ok(if are_deleted { volume.delete(file) } else { volume.unlink(file) }?)
        })
    })
}
