//! Real VMS files, from the outside media that docs/testing.md describes.

use std::fs;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};
use diskblock::Catalog;
use diskblock::ods2::NewFile;

/// Every file that has data in the save sets and tapes, each under a name of its own.
pub fn real_files() -> Result<Vec<NewFile>> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let folder = std::env::var_os("DISKBLOCK_MEDIA").map_or(beside, Into::into).join("savesets");
    let entries = fs::read_dir(&folder).with_context(|| {
        format!("{} must hold save sets; see DISKBLOCK_MEDIA", folder.display())
    })?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    let mut files = Vec::new();
    for catalog in paths.iter().filter_map(|path| Catalog::open(path).ok()) {
        for file in catalog.find("*.*;*")?.iter().filter(|file| !file.is_directory) {
            let mut data = Vec::new();
            catalog.open_file(file)?.take(file.attributes.byte_length()).read_to_end(&mut data)?;
            if !data.is_empty() {
                let name = format!("{};{}", file.name.file.base(), files.len() + 1);
                files.push(NewFile { attributes: file.attributes, ..NewFile::binary(&name, data) });
            }
        }
    }
    Ok(files)
}
