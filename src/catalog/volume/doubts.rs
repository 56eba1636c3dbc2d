//! What a file's own headers, and the medium under them, have to say against it.

use rangemap::RangeSet;

use super::is_erased;
use crate::catalog::Doubt;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, Suspect};
use crate::ods2::{
    Chain, Characteristics, Damage, FileBlocks, HeaderState, Slot, Span, Vbn, Volume, VolumeSet,
};
use crate::rms::Organization;
use crate::vms::bytes::is_zero;

/// The blocks of one volume that are suspect for one reason.
pub struct Suspicion {
    rvn: u8,
    reason: String,
    blocks: RangeSet<Lbn>,
}

pub fn suspicions(set: &VolumeSet) -> Vec<Suspicion> {
    let mut all: Vec<Suspicion> = Vec::new();
    for volume in set.members() {
        for Suspect { blocks, reason } in
            volume.suspect_blocks().into_iter().filter(|suspect| !suspect.blocks.is_empty())
        {
            match all.iter_mut().find(|known| known.rvn == volume.rvn() && known.reason == reason) {
                Some(known) => known.blocks.insert(blocks),
                None => all.push(Suspicion {
                    rvn: volume.rvn(),
                    reason,
                    blocks: RangeSet::from([blocks]),
                }),
            }
        }
    }
    all
}

/// The suspicions that touch a header of the file, or one of its first `blocks` blocks.
pub fn of_medium(
    suspicions: &[Suspicion],
    chain: &Chain,
    file: &FileBlocks,
    blocks: u64,
) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for Suspicion { rvn, reason, blocks: suspect } in suspicions {
        let parts: Vec<_> = file
            .parts_in(*rvn, suspect)
            .map(|(vbns, _)| vbns)
            .take_while(|vbns| vbns.start().0 <= blocks)
            .collect();
        if let (Some(first), Some(last)) = (parts.first(), parts.last()) {
            doubts.push(Doubt::of_blocks(*first.start()..=Vbn(last.end().0.min(blocks)), reason));
        } else if chain
            .headers
            .iter()
            .any(|slot| slot.id.rvn == *rvn && suspect.contains(&slot.lbn))
        {
            doubts.push(Doubt::Medium(format!("its header: {reason}")));
        }
    }
    doubts
}

/// The first VBN never written, where VMS keeps that mark.
fn highwater(volume: &Volume, slot: &Slot) -> Option<u64> {
    let is_kept =
        volume.home().is_some_and(|home| home.marks_highwater()) && !volume.is_reserved(slot.id);
    slot.header.highwater().filter(|_| is_kept)
}

/// Whether a sequential file seems to have been written past its end-of-file mark, which VMS moves
/// only when the file is flushed or closed.
fn was_left_open(volume: &Volume, slot: &Slot, file: &FileBlocks) -> bool {
    let attributes = slot.header.attributes();
    if attributes.organization() != Organization::Sequential
        || slot.header.is_directory()
        || volume.is_reserved(slot.id)
    {
        return false;
    }
    // The highwater mark alone proves little, as it is often just the end of the allocation.
    let is_written_further = highwater(volume, slot)
        .is_some_and(|mark| mark - 1 > attributes.used_blocks().next_multiple_of(volume.cluster()));
    let is_suspect = slot.header.characteristics().contains(Characteristics::LOCKED)
        || is_written_further
            && slot.is_live()
            && (attributes.byte_length() == 0 || volume.is_mounted());
    if !is_suspect {
        return false;
    }
    let (block, within) = (
        attributes.byte_length() / BLOCK_SIZE as u64,
        attributes.byte_length() as usize % BLOCK_SIZE,
    );
    // The 0xFFFF that may follow the last record is no data.
    let has_data = |block: u64, from: usize| {
        file.read_block(Lbn(block)).is_ok_and(|bytes| {
            !is_zero(bytes[from..].strip_prefix(&[0xFF, 0xFF]).unwrap_or(&bytes[from..]))
        })
    };
    has_data(block, within) || has_data(block + 1, 0)
}

pub fn of_headers(set: &VolumeSet, chain: &Chain, file: &FileBlocks, span: Span) -> Vec<Doubt> {
    let slot = &chain.headers[0];
    let mut doubts = Vec::new();
    if is_erased(set, slot) {
        doubts.push(Damage::Erased.into());
    }
    if matches!(slot.state, HeaderState::Damaged | HeaderState::Garbage) {
        doubts.push(Damage::Header.into());
    }
    let Ok(volume) = set.member(slot.id.rvn) else { return doubts };
    if !slot.is_primary() {
        doubts.push(Damage::NotPrimary(slot.back_link()).into());
        return doubts;
    }
    if chain.headers.last().is_some_and(|last| last.header.is_continued()) {
        doubts.push(Doubt::Continued);
    }
    if slot.header.characteristics().contains(Characteristics::BAD_BLOCK) {
        doubts.push(Doubt::BadBlock);
    }
    if slot.header.characteristics().contains(Characteristics::SHELVED) {
        doubts.push(Doubt::Shelved);
    }
    let used = slot.header.attributes().used_blocks().min(file.blocks());
    // Relative and indexed files have buckets in reserve before their mark, which RMS never reads.
    if let Some(mark) = highwater(volume, slot).filter(|&mark| mark <= used)
        && slot.header.attributes().organization() == Organization::Sequential
    {
        doubts.push(Doubt::NeverWritten(Vbn(mark)..=Vbn(used)));
    }
    if span != Span::Allocated && was_left_open(volume, slot, file) {
        doubts.push(Doubt::LeftOpen);
    }
    doubts
}
