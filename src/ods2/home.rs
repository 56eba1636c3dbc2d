use super::bitmap::BITS_PER_BLOCK;
use super::fields::{Field, Structure, hm2};
use super::{Level, Vbn};
use crate::device::{Block, Lbn};
use crate::vms::text::unpadded;
use crate::vms::{Uic, VmsTime};

/// Any 512 bytes, read as a home block.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HomeBlock(pub Block);

/// A reason for which MOUNT would refuse a home block.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HomeFault {
    /// The level byte is wrong.
    #[error("the structure level is {0}, not 2 or 5")]
    Level(u8),
    /// HOMELBN does not say where the block lies.
    #[error("HOMELBN is {stored}, but the block was read from LBN {found_at}")]
    Misplaced {
        /// The value of HOMELBN.
        stored: Lbn,
        /// Where the block lies.
        found_at: Lbn,
    },
    /// The field with this symbol is zero and may not be.
    #[error("{0} is zero")]
    Zero(&'static str),
    /// One of the two checksums fails.
    #[error("{symbol} is %X{stored:04X}, but should be %X{due:04X}")]
    Checksum {
        /// Which one.
        symbol: &'static str,
        /// What the block holds.
        stored: u16,
        /// What its words add up to.
        due: u16,
    },
}

const NEVER_ZERO: [Field; 10] = [
    hm2::ALTIDXLBN,
    hm2::CLUSTER,
    hm2::HOMEVBN,
    hm2::ALHOMEVBN,
    hm2::ALTIDXVBN,
    hm2::IBMAPVBN,
    hm2::IBMAPLBN,
    hm2::MAXFILES,
    hm2::IBMAPSIZE,
    hm2::RESFILES,
];

impl HomeBlock {
    /// A bit of VOLCHAR.
    pub(crate) const HARD_LINKS: u64 = 0x40;

    /// Every test of MOUNT that fails. HOMELBN is tested only if `found_at` is given.
    pub fn faults(&self, found_at: Option<Lbn>) -> Vec<HomeFault> {
        let mut faults = Vec::new();
        if !matches!(self.level_byte(), 2 | 5) {
            faults.push(HomeFault::Level(self.level_byte()));
        }
        if let Some(found_at) = found_at.filter(|&lbn| lbn != self.lbn()) {
            faults.push(HomeFault::Misplaced { stored: self.lbn(), found_at });
        }
        let zero = NEVER_ZERO.iter().filter(|field| field.get(&self.0) == 0);
        faults.extend(zero.map(|field| HomeFault::Zero(field.symbol)));
        for field in
            Structure::Home.checksums().iter().filter(|field| !field.checksum_holds(&self.0))
        {
            let (stored, due) = (field.get(&self.0) as u16, field.due_checksum(&self.0));
            faults.push(HomeFault::Checksum { symbol: field.symbol, stored, due });
        }
        faults
    }

    /// The home block in `block`, if it is sound wherever it may belong. Most other blocks cost one byte test.
    #[inline]
    pub(crate) fn sound(block: &Block) -> Option<Self> {
        let likely = matches!(block[hm2::STRUCLEV.offset + 1], 2 | 5)
            && hm2::CHECKSUM1.checksum_holds(block);
        likely.then_some(Self(*block)).filter(|home| home.faults(None).is_empty())
    }

    /// Whether this is the home block of an ODS-1 volume, which has another layout.
    pub fn is_ods1(&self) -> bool {
        self.level_byte() == 1 && hm2::FORMAT.bytes(&self.0).starts_with(b"DECFILE11A")
    }

    /// This home block as the copy at `lbn` and `vbn` must read.
    pub fn copy_for(&self, lbn: Lbn, vbn: Vbn) -> Self {
        let mut copy = self.0;
        hm2::HOMELBN.put(&mut copy, lbn.0);
        hm2::HOMEVBN.put(&mut copy, vbn.0);
        Structure::Home.store_checksums(&mut copy);
        Self(copy)
    }

    /// Whether both were made by one INITIALIZE. SET VOLUME may have changed the label of only one.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        self.created() == other.created()
            && self.index_bitmap_lbn() == other.index_bitmap_lbn()
            && self.cluster() == other.cluster()
    }

    fn level_byte(&self) -> u8 {
        (hm2::STRUCLEV.get(&self.0) >> 8) as u8
    }

    /// The structure level of the volume.
    pub fn level(&self) -> Level {
        Level::from_byte(self.level_byte())
    }

    /// Where this copy says that it lies.
    pub fn lbn(&self) -> Lbn {
        Lbn(hm2::HOMELBN.get(&self.0))
    }

    /// Blocks in a unit of allocation; never 0.
    pub fn cluster(&self) -> u64 {
        hm2::CLUSTER.get(&self.0).max(1)
    }

    /// The header of file n is VBN `factor + n` of the index file.
    pub fn factor(&self) -> u64 {
        4 * self.cluster() + self.index_bitmap_blocks()
    }

    /// The start of the index file bitmap.
    pub fn index_bitmap_lbn(&self) -> Lbn {
        Lbn(hm2::IBMAPLBN.get(&self.0))
    }

    /// The length of the index file bitmap.
    pub fn index_bitmap_blocks(&self) -> u64 {
        hm2::IBMAPSIZE.get(&self.0)
    }

    /// Where the header of INDEXF.SYS lies.
    pub fn index_header_lbn(&self) -> Lbn {
        self.index_bitmap_lbn() + self.index_bitmap_blocks()
    }

    pub(crate) fn backup_home_lbn(&self) -> Lbn {
        Lbn(hm2::ALHOMELBN.get(&self.0))
    }

    /// Where the backup of that header lies.
    pub fn backup_index_header_lbn(&self) -> Lbn {
        Lbn(hm2::ALTIDXLBN.get(&self.0))
    }

    /// The highest file number that both MAXFILES and the index bitmap allow.
    pub fn maximum_files(&self) -> u32 {
        let allowed = hm2::MAXFILES.get(&self.0).min(self.index_bitmap_blocks() * BITS_PER_BLOCK);
        allowed.min(super::FileId::HIGHEST_NUMBER.into()) as u32
    }

    /// How many file numbers are reserved. Every volume reserves the first five, whatever the field says.
    pub fn reserved_files(&self) -> u32 {
        hm2::RESFILES.get(&self.0).max(5) as u32
    }

    /// The place of this volume in its set; 0 if it stands alone.
    pub fn rvn(&self) -> u8 {
        hm2::RVN.get(&self.0).try_into().unwrap_or(0)
    }

    /// The size of the set, as the first member records it.
    pub fn set_count(&self) -> u16 {
        hm2::SETCOUNT.get(&self.0) as u16
    }

    /// The volume label, which may hold any character.
    pub fn label(&self) -> String {
        unpadded(hm2::VOLNAME.bytes(&self.0))
    }

    /// The name of the volume set; empty if there is none.
    pub fn set_name(&self) -> String {
        unpadded(hm2::STRUCNAME.bytes(&self.0))
    }

    /// The owner of the volume.
    pub fn owner(&self) -> Uic {
        Uic(hm2::VOLOWNER.get(&self.0) as u32)
    }

    /// When the volume was initialised.
    pub fn created(&self) -> VmsTime {
        hm2::CREDATE.time(&self.0)
    }

    /// Whether VMS hides the blocks of a file from its highwater mark on.
    pub(crate) fn marks_highwater(&self) -> bool {
        hm2::VOLCHAR.get(&self.0) & 8 == 0
    }

    /// Whether all the entries of a file are equal, and its header counts them.
    pub(crate) fn has_hard_links(&self) -> bool {
        hm2::VOLCHAR.get(&self.0) & Self::HARD_LINKS != 0
    }

    /// Whether VMS overwrites the blocks of every deleted file.
    pub fn erases_on_delete(&self) -> bool {
        hm2::VOLCHAR.get(&self.0) & 4 != 0
    }
}
