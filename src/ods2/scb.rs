use super::fields::scb;
use super::{HomeBlock, Level};
use crate::device::{BLOCK_SIZE, Block};

/// Any 512 bytes, read as the storage control block that starts BITMAP.SYS.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StorageControlBlock(pub Block);

impl StorageControlBlock {
    /// The block of a cleanly dismounted volume whose geometry is not known.
    pub(crate) fn new(level: Level, cluster: u64, blocks: u64) -> Self {
        let mut block = [0; BLOCK_SIZE];
        for (field, value) in [
            (scb::STRUCLEV, level.word()),
            (scb::CLUSTER, cluster),
            (scb::VOLSIZE, blocks),
            (scb::BLKSIZE, 1),
            (scb::SECTORS, 1),
            (scb::TRACKS, 1),
            (scb::CYLINDER, blocks),
        ] {
            field.put(&mut block, value);
        }
        scb::CHECKSUM.store_checksum(&mut block);
        Self(block)
    }

    /// The blocks in the volume.
    pub fn volume_size(&self) -> u64 {
        scb::VOLSIZE.get(&self.0)
    }

    /// Whether a system had the volume mounted for writing when the image was taken, or still has.
    pub(crate) fn is_mounted(&self) -> bool {
        scb::WRITECNT.get(&self.0) != 0
    }

    /// The generation number of its shadow set; 0 if it is in none.
    pub(crate) fn generation(&self) -> u64 {
        scb::GENERNUM.get(&self.0)
    }

    /// Makes VMS copy the member afresh. A wrong checksum stays as wrong as it was.
    pub(crate) fn clear_generation(&mut self) {
        let error =
            (scb::CHECKSUM.get(&self.0) as u16).wrapping_sub(scb::CHECKSUM.due_checksum(&self.0));
        scb::GENERNUM.put(&mut self.0, 0);
        let due = scb::CHECKSUM.due_checksum(&self.0);
        scb::CHECKSUM.put(&mut self.0, due.wrapping_add(error).into());
    }

    /// What is wrong with the block, in words. The cluster factor is compared with that of `home`.
    pub fn faults(&self, home: Option<&HomeBlock>) -> Vec<String> {
        let (level, cluster) = (scb::STRUCLEV.get(&self.0) >> 8, scb::CLUSTER.get(&self.0));
        let (stored, due) = (scb::CHECKSUM.get(&self.0), scb::CHECKSUM.due_checksum(&self.0));
        let differing = home.map(HomeBlock::cluster).filter(|&expected| expected != cluster);
        let smallest = home.map_or(0, |home| home.index_header_lbn().0);
        [
            (!matches!(level, 2 | 5))
                .then(|| format!("the structure level is {level}, not 2 or 5")),
            differing.map(|expected| {
                format!("the cluster factor is {cluster}, but the home block has {expected}")
            }),
            (self.volume_size() <= smallest)
                .then(|| format!("a volume of {} blocks is too small", self.volume_size())),
            (stored != u64::from(due))
                .then(|| format!("the checksum is %X{stored:04X}, but should be %X{due:04X}")),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
