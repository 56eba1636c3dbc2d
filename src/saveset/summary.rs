//! What a set says about itself: its SUMMARY and PHYSVOL records.

use super::attributes::{self as code, attributes};
use crate::vms::bytes::{long, quad, word};
use crate::vms::text::unpadded;
use crate::vms::{Uic, VmsTime};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Summary {
    pub command: String,
    pub comment: String,
    pub user: String,
    pub uic: Uic,
    pub date: VmsTime,
    system: u16,
    pub system_version: String,
    pub node: String,
    pub processor_id: u32,
    pub drive: String,
    pub backup_version: String,
    /// Data blocks for each XOR block; 0 if there are no XOR blocks.
    pub group_size: u16,
    pub buffers: u16,
    pub has_key: bool,
}

impl Summary {
    pub(super) fn parse(body: &[u8]) -> Option<Self> {
        let mut summary = Self::default();
        for (code, value) in attributes(body)? {
            match code {
                code::COMMAND => summary.command = unpadded(value),
                code::COMMENT => summary.comment = unpadded(value),
                code::USERNAME => summary.user = unpadded(value),
                code::USERUIC => summary.uic = Uic(long(value, 0)),
                code::DATE => summary.date = VmsTime(quad(value, 0) as i64),
                code::OPSYS => summary.system = word(value, 0),
                code::SYSVER => summary.system_version = unpadded(value),
                code::NODENAME => summary.node = unpadded(value),
                code::SIR => summary.processor_id = long(value, 0),
                code::DRIVEID => summary.drive = unpadded(value),
                code::BACKVER => summary.backup_version = unpadded(value),
                code::XORSIZE => summary.group_size = word(value, 0),
                code::BUFFERS => summary.buffers = word(value, 0),
                code::CRYPDATKEY => summary.has_key = true,
                _ => {}
            }
        }
        if summary.has_key {
            summary.command.clear();
        }
        Some(summary)
    }

    pub fn system(&self) -> String {
        match self.system {
            0x0400 => "VAX/VMS".into(),
            0x0800 => "OpenVMS Alpha".into(),
            0x1000 => "OpenVMS I64".into(),
            code => format!("system %X{code:04X}"),
        }
    }

    /// Whether the command had a qualifier that starts with `name`, and a value that starts with `value`.
    pub fn has_qualifier(&self, name: &str, value: &str) -> bool {
        self.command.to_ascii_uppercase().split('/').skip(1).any(|qualifier| {
            let given = qualifier.split_once(['=', ':']).map_or("", |(_, given)| given);
            qualifier.starts_with(name) && given.trim_start_matches(['(', ' ']).starts_with(value)
        })
    }
}

/// The device that a /PHYSICAL set was made from.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PhysicalVolume {
    pub device: String,
    pub blocks: u64,
}

impl PhysicalVolume {
    pub(super) fn parse(body: &[u8]) -> Option<Self> {
        let mut volume = Self::default();
        for (code, value) in attributes(body)? {
            match code {
                code::MAXBLOCK => volume.blocks = long(value, 0).into(),
                code::DEVNAM => volume.device = unpadded(value),
                _ => {}
            }
        }
        Some(volume)
    }
}
