//! What VMS knew of a file, as the JSON object that listings and manifests share.

use serde::Serialize;

use crate::ods2::{Date, Generation, Slot};

/// The keys are part of the interface: see docs/scripting.md.
#[derive(Debug, Clone, Serialize)]
pub struct Description {
    fid: u32,
    seq: u16,
    rvn: u8,
    header_lbn: u64,
    state: &'static str,
    generation: &'static str,
    path: String,
    bytes: u64,
    allocated_blocks: u64,
    directory: bool,
    organization: &'static str,
    format: &'static str,
    carriage_control: &'static str,
    record_size: u16,
    owner: String,
    protection: String,
    characteristics: u32,
    revision: u16,
    created: Option<String>,
    revised: Option<String>,
    expires: Option<String>,
    backed_up: Option<String>,
}

pub fn describe(slot: &Slot, path: String) -> Description {
    let (header, attributes) = (&slot.header, slot.header.attributes());
    Description {
        fid: slot.id.number,
        seq: slot.id.sequence,
        rvn: slot.id.rvn,
        header_lbn: slot.lbn.0,
        state: slot.state.name(),
        generation: if slot.generation == Generation::Current { "current" } else { "earlier" },
        path,
        bytes: attributes.byte_length(),
        allocated_blocks: attributes.allocated_blocks(),
        directory: header.is_directory(),
        organization: attributes.organization().name(),
        format: attributes.format().name(),
        carriage_control: attributes.carriage_control().name(),
        record_size: attributes.record_size(),
        owner: header.owner().to_string(),
        protection: header.protection().to_string(),
        characteristics: header.characteristics().bits(),
        revision: header.revision(),
        created: header.date(Date::Created).iso(),
        revised: header.date(Date::Revised).iso(),
        expires: header.date(Date::Expires).iso(),
        backed_up: header.date(Date::BackedUp).iso(),
    }
}
