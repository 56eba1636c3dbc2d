//! Mending the checksums of a block, with a word on each.

use super::{Message, messages};
use crate::device::Block;
use crate::ods2::fields::{Field, Structure};

/// Stores each checksum of `structure`, and returns a message for each.
pub fn store_checksums(structure: Structure, block: &mut Block) -> Vec<Message> {
    let store = |field: &Field| {
        let old = field.get(block);
        field.store_checksum(block);
        messages::checksum_changed(old, field.get(block))
    };
    structure.checksums().iter().map(store).collect()
}
