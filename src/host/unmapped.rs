//! Only Linux can be asked whether touching a page of a map would fail, so other hosts read.

use std::fs::File;

#[derive(Debug, Default)]
pub struct Mapper {}

impl Mapper {
    pub fn map(&self, _file: &File, _at: u64, _length: usize) -> Option<&'static [u8]> {
        None
    }
}

pub fn has_lost_pages(_bytes: &[u8]) -> bool {
    false
}
