//! The pointer from a boot block to the bootstrap file.

use crate::device::{Block, Lbn};
use crate::vms::bytes::{quad, swapped};

const VAX_LBN: usize = 4;
const ALPHA_LBN: usize = 488;
const ALPHA_CHECKSUM: usize = 504;
/// How the PDP-11 program starts that INITIALIZE writes, which only says that the disk cannot boot.
const PLACEHOLDER: [u8; 4] = [0xA0, 0x00, 0xC6, 0x15];

/// One boot block can serve both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Machine {
    Vax,
    Alpha,
}

pub struct BootBlock(pub Block);

impl BootBlock {
    fn alpha_checksum(&self) -> u64 {
        (0..ALPHA_CHECKSUM).step_by(8).map(|at| quad(&self.0, at)).fold(0, u64::wrapping_add)
    }

    pub fn is_placeholder(&self) -> bool {
        self.0.starts_with(&PLACEHOLDER)
    }

    /// Where `machine` would look for its bootstrap, if anywhere.
    pub fn target(&self, machine: Machine) -> Option<Lbn> {
        let lbn = match machine {
            Machine::Vax if !self.is_placeholder() => swapped(&self.0, VAX_LBN).into(),
            Machine::Alpha if self.is_sealed() => quad(&self.0, ALPHA_LBN),
            _ => 0,
        };
        (lbn != 0).then_some(Lbn(lbn))
    }

    fn is_sealed(&self) -> bool {
        self.alpha_checksum() == quad(&self.0, ALPHA_CHECKSUM)
    }

    pub fn set_target(&mut self, machine: Machine, lbn: Lbn) {
        let was_sealed = self.is_sealed();
        match machine {
            Machine::Vax => self.0[VAX_LBN..][..4]
                .copy_from_slice(&(lbn.0 as u32).rotate_left(16).to_le_bytes()),
            Machine::Alpha => self.0[ALPHA_LBN..][..8].copy_from_slice(&lbn.0.to_le_bytes()),
        }
        if was_sealed {
            let checksum = self.alpha_checksum();
            self.0[ALPHA_CHECKSUM..].copy_from_slice(&checksum.to_le_bytes());
        }
    }
}
