//! What VMS knew of a file, as the JSON object that listings and manifests share.

use serde::Serialize;

use super::{File, Name};
use crate::ods2::{Date, Generation};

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

pub fn describe(file: &File, name: &Name) -> Description {
    let attributes = &file.attributes;
    Description {
        fid: file.id.number,
        seq: file.id.sequence,
        rvn: file.id.rvn,
        header_lbn: file.header_lbn.0,
        state: file.state.name(),
        generation: if file.generation == Generation::Current { "current" } else { "earlier" },
        path: name.to_string(),
        bytes: attributes.byte_length(),
        allocated_blocks: attributes.allocated_blocks(),
        directory: file.is_directory,
        organization: attributes.organization().name(),
        format: attributes.format().name(),
        carriage_control: attributes.carriage_control().name(),
        record_size: attributes.record_size(),
        owner: file.owner.to_string(),
        protection: file.protection.to_string(),
        characteristics: file.characteristics.bits(),
        revision: file.revision,
        created: file.date(Date::Created).iso(),
        revised: file.date(Date::Revised).iso(),
        expires: file.date(Date::Expires).iso(),
        backed_up: file.date(Date::BackedUp).iso(),
    }
}
