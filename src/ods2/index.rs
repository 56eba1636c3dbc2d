use std::sync::Arc;

use super::{Extent, FileBlocks, FileId, Header, HeaderState, LinkFault, Vbn};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};

/// The map of INDEXF.SYS, through which every other header is found.
#[derive(Clone)]
pub struct IndexFile {
    blocks: FileBlocks,
    factor: u64,
    end_of_file: u64,
}

impl IndexFile {
    /// Maps the index file that `header` describes. VMS never gives it an extension header, but
    /// one is followed if it lies in the part already mapped; a link that fails is returned.
    pub(crate) fn map(
        device: &Arc<dyn BlockDevice>,
        header: &Header,
        factor: u64,
    ) -> (Self, Option<LinkFault>) {
        let end_of_file = header.attributes().byte_length() / BLOCK_SIZE as u64;
        let mut index = Self { blocks: FileBlocks::default(), factor, end_of_file };
        let mut last = header.clone();
        loop {
            index.blocks.extend(0, device, None, last.extents());
            let Some(link) = last.extension() else { return (index, None) };
            let next = index
                .header_lbn(link.number)
                .and_then(|lbn| device.read_block(lbn).ok())
                .map(Header);
            let follows = |next: &Header| {
                next.state(link.number) == HeaderState::Valid
                    && last.segment().checked_add(1) == Some(next.segment())
            };
            match next.filter(follows) {
                Some(next) => last = next,
                None => return (index, Some(LinkFault::Gone(link))),
            }
        }
    }

    /// The header of file n is VBN `factor + n`.
    pub fn factor(&self) -> u64 {
        self.factor
    }

    /// Where the index file lies.
    pub fn extents(&self) -> impl Iterator<Item = Extent> {
        self.blocks.extents().map(|(_, _, extent)| extent)
    }

    pub(crate) fn blocks(&self) -> &FileBlocks {
        &self.blocks
    }

    /// Where the header of file `number` lies, if the map reaches that far.
    pub fn header_lbn(&self, number: u32) -> Option<Lbn> {
        self.blocks
            .locate(Vbn(self.factor + u64::from(number)))
            .filter(|_| number > 0)
            .map(|(_, lbn)| lbn)
    }

    /// The file number whose header slot is the block `lbn`.
    pub fn number_at(&self, lbn: Lbn) -> Option<u32> {
        let number = self.blocks.vbn_of(0, lbn)?.0.checked_sub(self.factor)?;
        number.try_into().ok().filter(|number| (1..=FileId::HIGHEST_NUMBER).contains(number))
    }

    fn slots_in(&self, blocks: u64) -> u32 {
        blocks.saturating_sub(self.factor).min(FileId::HIGHEST_NUMBER.into()) as u32
    }

    /// The header slots that are mapped.
    pub fn slots_mapped(&self) -> u32 {
        self.slots_in(self.blocks.plausible_blocks())
    }

    /// The header slots before the end-of-file mark. VMS ignores the others.
    pub fn slots_in_use(&self) -> u32 {
        self.slots_in(self.end_of_file).min(self.slots_mapped())
    }
}
