//! How badly a header agrees with itself and with the evidence.

use super::evidence::Evidence;
use crate::device::{BLOCK_SIZE, Block, Lbn};
use crate::ods2::fields::fh2;
use crate::ods2::{Characteristics, Extent, FileId, Header, Level};
use crate::rms::{NEXT_BLOCK, Organization, RecordFormat};
use crate::vms::bytes::{is_zero, word};

/// How many blocks of an extent are looked up in the bitmap, at each of its ends.
const BLOCKS_LOOKED_UP: u64 = 256;

fn sum<const N: usize>(faults: [bool; N]) -> u32 {
    faults.into_iter().map(u32::from).sum()
}

fn mapped_blocks(header: &Header) -> u64 {
    header.extents().map(|extent| extent.count).sum()
}

fn is_counted(header: &Header) -> bool {
    let attributes = header.attributes();
    attributes.organization() == Organization::Sequential
        && matches!(attributes.format(), RecordFormat::Variable | RecordFormat::Vfc)
}

/// The faults that need no evidence.
pub fn of_layout(header: &Header) -> u32 {
    let acl = header.area(header.acl_span());
    sum([
        !Header::is_well_formed(&header.0),
        header.get(fh2::STRUCLEV) & 0xFF != 1,
        header.get(fh2::RSOFFSET) != 255,
        acl.first() == Some(&0),
        !header.map_is_tidy(),
        header.level() == Level::Two && !matches!(header.ident_span().len(), 20 | 54 | 120 | 200),
    ])
}

fn of_identity(evidence: &Evidence, lbn: Lbn, header: &Header) -> u32 {
    let (id, link) = (header.id(), fh2::EXT_FID.fid(&header.0));
    let is_link_sound = link == FileId::default()
        || header.is_continued()
        || link.rvn != 0 && link.sequence != 0 && !link.is_null()
        || evidence.extensions.contains(&link);
    let linked = evidence.links.get(&id.number).filter(|(sequence, _)| *sequence == id.sequence);
    let is_reached = linked.is_some() || header.back_link().rvn != 0;
    sum([
        id.is_null() || id.sequence == 0 || id.rvn != 0,
        evidence.is_out_of_place(lbn, id.number),
        id.number <= 9 && !id.looks_reserved(),
        !is_link_sound,
        header.segment() != 0 && !is_reached,
        linked.is_some_and(|&(_, segment)| segment != header.segment()),
    ])
}

/// An entry of its name is its own if it has its number, or its sequence and its directory.
fn of_entry(evidence: &Evidence, header: &Header) -> u32 {
    let (id, home) = (header.id(), header.back_link().on(0));
    let differences = evidence.entries_named(&header.name()).iter().filter_map(|entry| {
        let has_number = entry.file.number == id.number;
        let others = sum([
            entry.file.sequence != id.sequence,
            entry.directory != home && home != FileId::default(),
        ]);
        (has_number || others == 0).then_some(others + u32::from(!has_number))
    });
    differences.min().unwrap_or(0)
}

fn of_primary(evidence: &Evidence, header: &Header) -> u32 {
    let (attributes, name, mapped) = (header.attributes(), header.name(), mapped_blocks(header));
    let (bits, free_byte) = (header.get(fh2::RATTRIB), header.get(fh2::FFBYTE));
    let is_whole_map = fh2::EXT_FID.fid(&header.0).is_null();
    let is_special = attributes.organization() == Organization::Other(4);
    let is_like_directory = name.names_a_directory() && header.has_directory_records();
    sum([
        name.version().is_none() && name.as_str().len() != 20,
        matches!(attributes.format(), RecordFormat::Unknown(_)),
        matches!(attributes.organization(), Organization::Other(_)) && !is_special,
        !is_special && (bits >= 0x20 || (bits & 7).count_ones() > 1),
        free_byte > BLOCK_SIZE as u64 || free_byte % 2 == 1 && is_counted(header),
        is_whole_map && attributes.allocated_blocks() != mapped,
        attributes.used_blocks()
            > if is_whole_map { mapped } else { attributes.allocated_blocks() },
        header.characteristics().contains(Characteristics::DIRECTORY) != is_like_directory,
    ]) + of_entry(evidence, header)
}

fn of_extent(evidence: &Evidence, lbn: Lbn, extent: Extent) -> u32 {
    let (blocks, cluster) = (extent.blocks(), evidence.cluster);
    let is_free = evidence.allocation.is_some_and(|allocation| {
        let head = blocks.start..blocks.end.min(blocks.start + BLOCKS_LOOKED_UP);
        let last = Lbn(blocks.end.0 - 1);
        allocation.is_free(head.start)
            || allocation.end_of_run(head.clone()) < head.end
            || allocation.is_free(last)
    });
    sum([
        !extent.lbn.0.is_multiple_of(cluster) || !extent.count.is_multiple_of(cluster),
        blocks.end.0 > evidence.device.blocks().next_multiple_of(cluster),
        is_free,
        evidence.is_anothers(lbn, &blocks),
    ])
}

/// The things in the header at `lbn` that VMS would not have written.
pub fn count(evidence: &Evidence, lbn: Lbn, header: &Header) -> u32 {
    let extents = header.extents().filter(|extent| !extent.is_hole());
    of_layout(header)
        + of_identity(evidence, lbn, header)
        + if header.segment() == 0 { of_primary(evidence, header) } else { 0 }
        + extents.map(|extent| of_extent(evidence, lbn, extent)).sum::<u32>()
}

/// The block of the file that has `before` blocks before it.
fn block_of(evidence: &Evidence, header: &Header, mut before: u64) -> Option<Block> {
    for extent in header.extents() {
        if before < extent.count {
            return evidence.device.read_block(extent.lbn + before).ok();
        }
        before -= extent.count;
    }
    None
}

/// Whether the first block could be that of the file.
pub fn starts_well(evidence: &Evidence, header: &Header) -> bool {
    let attributes = header.attributes();
    let longest =
        Some(attributes.record_size()).filter(|&size| size > 0).unwrap_or(i16::MAX as u16);
    let fits = |block: Block| {
        let count = word(&block, 0);
        let is_record = count == NEXT_BLOCK
            || count <= longest.saturating_add(attributes.control_size().into());
        !is_zero(&block) && (is_record || !is_counted(header))
    };
    attributes.byte_length() == 0 || block_of(evidence, header, 0).is_some_and(fits)
}

/// The things that are rare in a sound file, though none is impossible.
pub fn oddities(evidence: &Evidence, header: &Header) -> u32 {
    if header.segment() != 0 {
        return 0;
    }
    let attributes = header.attributes();
    let (length, size) = (attributes.byte_length(), BLOCK_SIZE as u64);
    let has_data_past_mark = block_of(evidence, header, length / size).is_some_and(|block| {
        let rest = &block[(length % size) as usize..];
        !is_zero(rest) && word(rest, 0) != NEXT_BLOCK
    });
    let spare = mapped_blocks(header).saturating_sub(attributes.used_blocks());
    sum([!starts_well(evidence, header), has_data_past_mark, spare >= evidence.cluster])
}
