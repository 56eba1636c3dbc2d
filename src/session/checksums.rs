//! Mending the checksums of a block, with a word on each.

use super::{Message, messages};
use crate::device::Block;
use crate::ods2::fields::Structure;

/// Stores each checksum of `structure`, and returns a message for each.
pub fn store_checksums(structure: Structure, block: &mut Block) -> Vec<Message> {
    let mut changes = Vec::new();
    for field in structure.checksums() {
        let old = field.get(block);
        field.store_checksum(block);
        changes.push(messages::checksum_changed(old, field.get(block)));
    }
    changes
}
