//! New home blocks and reserved headers. They start as those of a volume made in memory.

use std::sync::Arc;

use super::need::Need;
use super::survey::{Start, Survey};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, MemoryDevice};
use crate::ods2::fields::{fh2, hm2};
use crate::ods2::{
    BITS_PER_BLOCK, Error, Extent, FileId, Header, HomeBlock, IndexFile, Layout, Level, Vbn,
    Volume, VolumeBuilder,
};
use crate::vms::Uic;

/// The true label is in the home blocks alone.
pub const LABEL: &str = "RECOVERED";
const NO_HIGHWATER: u64 = 0x08;

pub struct Templates {
    model: Volume,
    owner: Uic,
}

impl From<Error> for Need {
    fn from(error: Error) -> Self {
        Self::Sense(error.to_string())
    }
}

impl Templates {
    pub fn new(survey: &Survey<'_>, start: Start, level: Level) -> Result<Self, Need> {
        let layout =
            Layout { label: LABEL.into(), level, created: start.created, ..Layout::default() };
        let model = VolumeBuilder::new(Arc::new(MemoryDevice::zeroed(128)), &layout)?
            .finish()?
            .root()
            .clone();
        let reserved = (2..=9).find_map(|number| {
            survey.header_at(start.lbn + u64::from(number - 1), FileId::reserved(number))
        });
        let owner = reserved.unwrap_or(model.slot(1)?.header).owner();
        Ok(Self { model, owner })
    }

    /// The header of a reserved file that has `extents`, and uses the first `used` blocks.
    pub fn header(&self, id: FileId, extents: &[Extent], used: u64) -> Result<Header, Need> {
        let mut header = self.model.slot(id.number)?.header;
        if !header.set_extents(extents).is_empty() {
            return Err(Need::MapRoom);
        }
        header.put(fh2::FILEOWNER, self.owner.0.into());
        header.put(fh2::HIBLK, extents.iter().map(|extent| extent.count).sum());
        header.put(fh2::HIGHWATER, used + 1);
        header.set_byte_length(used * BLOCK_SIZE as u64);
        fh2::CHECKSUM.store_checksum(&mut header.0);
        Ok(header)
    }

    /// Every copy of the home block, with its place.
    pub fn homes(
        &self,
        survey: &Survey<'_>,
        index: &IndexFile,
        cluster: u64,
        volume_blocks: u64,
    ) -> Result<Vec<(Lbn, HomeBlock)>, Need> {
        let locate = |vbn| index.blocks().locate(Vbn(vbn)).map(|(_, lbn)| lbn).ok_or(Need::Start);
        let bitmap_blocks = index.factor() - 4 * cluster;
        let is_reserved = |number: &u16| {
            let lbn = index.header_lbn((*number).into());
            lbn.is_some_and(|lbn| {
                survey
                    .header_at(lbn, FileId::reserved(*number))
                    .is_some_and(|header| header.name().file_type() == "SYS")
            })
        };
        // INITIALIZE's own choice, as far as the size of the bitmap agrees with it.
        let most = bitmap_blocks * BITS_PER_BLOCK;
        let files = (volume_blocks / (2 * (cluster + 1))).max(index.slots_mapped().into());
        let traits = &survey.traits;
        let mut home = self.model.home().ok_or(Error::NoHomeBlock)?.clone();
        for (field, value) in [
            (hm2::ALHOMELBN, locate(2 * cluster + 1)?.0),
            (hm2::ALTIDXLBN, locate(3 * cluster + 1)?.0),
            (hm2::CLUSTER, cluster),
            (hm2::ALHOMEVBN, 2 * cluster + 1),
            (hm2::ALTIDXVBN, 3 * cluster + 1),
            (hm2::IBMAPVBN, 4 * cluster + 1),
            (hm2::IBMAPLBN, locate(4 * cluster + 1)?.0),
            (
                hm2::MAXFILES,
                if files > most - BITS_PER_BLOCK { files.min(most) } else { most }
                    .min(FileId::HIGHEST_NUMBER.into()),
            ),
            (hm2::IBMAPSIZE, bitmap_blocks),
            (hm2::RESFILES, 9 + (10..=16).take_while(is_reserved).count() as u64),
            (hm2::VOLOWNER, self.owner.0.into()),
            (
                hm2::VOLCHAR,
                u64::from(traits.ignores_highwater) * NO_HIGHWATER
                    + u64::from(traits.has_hard_links) * HomeBlock::HARD_LINKS,
            ),
        ] {
            field.put(&mut home.0, value);
        }
        (2..=3 * cluster)
            .map(|vbn| locate(vbn).map(|lbn| (lbn, home.copy_for(lbn, Vbn(vbn)))))
            .collect()
    }
}

pub fn level_of(device: &dyn BlockDevice, control_block: Lbn) -> Option<Level> {
    device.read_block(control_block).ok().filter(|block| block[1] == 5).map(|_| Level::Five)
}
