//! Builds sets, and reads them back.

use std::io::Read;

use diskblock::catalog::Catalog;
use diskblock::ods2::NewFile;
use diskblock::saveset::{SetOptions, SetWriter};

use crate::support::Sandbox;
use crate::support::volumes::noise;

pub const BLOCK: usize = 2048;

/// Record types.
pub const VOLUME: u16 = 2;
pub const FILE: u16 = 3;
pub const VBN: u16 = 4;
pub const PHYSVOL: u16 = 5;
pub const LBN: u16 = 6;
pub const FILE_EXT: u16 = 8;
pub const ALIAS: u16 = 11;

pub fn options(name: &str, group_size: u16) -> SetOptions {
    let mut options = SetOptions::named(name);
    (options.block_size, options.group_size) = (BLOCK as u16, group_size);
    options
}

/// `F0.DAT;1` and so on, of these lengths.
pub fn files(lengths: &[usize]) -> Vec<NewFile> {
    let file =
        |(index, &length)| NewFile::binary(&format!("F{index}.DAT;1"), noise(index as u64, length));
    lengths.iter().enumerate().map(file).collect()
}

pub fn build(options: &SetOptions, fill: impl FnOnce(&mut SetWriter<Vec<u8>>)) -> Vec<u8> {
    let mut writer = SetWriter::new(Vec::new(), options).unwrap();
    fill(&mut writer);
    writer.finish().unwrap()
}

/// With every file in `[A]`.
pub fn set_of(options: &SetOptions, files: &[NewFile]) -> Vec<u8> {
    build(options, |writer| files.iter().for_each(|file| writer.file("[A]", file).unwrap()))
}

/// The bytes of the block of this number, in a set that is not yet damaged.
pub fn block(set: &mut [u8], number: usize) -> &mut [u8] {
    &mut set[(number - 1) * BLOCK..][..BLOCK]
}

pub struct Found {
    pub bytes: Vec<u8>,
    pub is_whole: bool,
}

/// Every file of a catalog, by path.
pub fn read_all(catalog: &Catalog) -> Vec<(String, Found)> {
    let mut files = Vec::new();
    catalog.for_each_file(|file| files.push(file.clone())).unwrap();
    let read = |file| {
        let (mut contents, mut bytes) = (catalog.open_file(file).unwrap(), Vec::new());
        contents.read_to_end(&mut bytes).unwrap();
        (file.name.to_string(), Found { bytes, is_whole: contents.doubts().is_empty() })
    };
    files.iter().map(read).collect()
}

pub fn open(bytes: &[u8]) -> Result<Catalog, diskblock::catalog::Error> {
    crate::support::seeds::offer_seed(bytes);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Catalog::open(&file)
}

impl Sandbox {
    #[track_caller]
    pub fn assert_extracted(&self, folder: &str, files: &[NewFile]) {
        for file in files {
            assert!(
                self.read(&format!("{folder}/{}", file.name.base())) == file.data,
                "{}",
                file.name
            );
        }
    }
}
