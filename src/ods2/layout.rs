//! What the volume builder can be told, and what it assumes.

use super::Level;
use crate::vms::{Protection, Uic, VmsTime};

pub(super) const SYSTEM: Uic = Uic::new(1, 4);
pub(super) const FILE_PROTECTION: Protection = Protection(0xFA00);
/// 3-JAN-1994 09:00.
pub(super) const DEFAULT_TIME: VmsTime = VmsTime(42_643_044_000_000_000);

/// The choices that INITIALIZE offers.
#[derive(Debug, Clone)]
pub struct Layout {
    /// The volume label. The members of a set get their RVN after it.
    pub label: String,
    /// The structure level.
    pub level: Level,
    /// Blocks in a cluster.
    pub cluster: u16,
    /// The highest file number.
    pub maximum_files: u32,
    /// Header slots to allocate at once; the index file grows when they run out.
    pub headers: u32,
    /// When the volume and its directories were made.
    pub created: VmsTime,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            label: "SCRATCH".into(),
            level: Level::Two,
            cluster: 1,
            maximum_files: 4096,
            headers: 16,
            created: DEFAULT_TIME,
        }
    }
}
