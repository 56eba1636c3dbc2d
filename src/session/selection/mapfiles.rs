//! The ddrescue mapfile that was named with an image, or that lies beside it.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use crate::device::mapfile::{Mapfile, is_own_work};
use crate::session::host_paths::suffixed;
use crate::session::{Failure, messages};
use crate::text_lines::TextLines;

/// A file that merely has a likely name is not read if it is larger than this.
const LARGEST_UNASKED_BYTES: u64 = 64 << 20;

fn read_text(path: &Path) -> std::io::Result<String> {
    let lines: Result<Vec<_>, _> = TextLines::new(BufReader::new(File::open(path)?)).collect();
    Ok(lines?.join("\n"))
}

pub(super) fn read(path: &Path) -> Result<Mapfile, Failure> {
    let text = read_text(path).map_err(|cause| messages::bad_mapfile(path, cause))?;
    Ok(Mapfile::parse(&text).map_err(|cause| messages::bad_mapfile(path, cause))?)
}

/// For `disk.img.gz` it tries that name, `disk.img` and `disk`, each with the usual endings.
pub(super) fn beside(image: &Path) -> Option<PathBuf> {
    let shorter = image.with_extension("");
    for stem in [image, &shorter, &shorter.with_extension("")] {
        for ending in [".map", ".mapfile", ".log", ".logfile", ".MAP", ".LOG"] {
            let path = suffixed(stem, ending);
            if is_rescue_map(&path) {
                return Some(path);
            }
        }
    }
    None
}

fn is_rescue_map(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.len() <= LARGEST_UNASKED_BYTES)
        && read_text(path).is_ok_and(|text| !is_own_work(&text) && Mapfile::parse(&text).is_ok())
}
