//! A small accounting file, audit journal and MONITOR recording.

use diskblock::ods2::NewFile;

pub fn samples() -> Vec<NewFile> {
    Vec::new()
}
