//! Writes the home blocks and reserved files of a new volume.

use std::sync::Arc;

use super::bitmap::BITS_PER_BLOCK;
use super::edit::{Editor, blank_header};
use super::fields::{fh2, hm2};
use super::layout::{FILE_PROTECTION, SYSTEM};
use super::{
    Characteristics, Error, Extent, FileId, Header, HomeBlock, IndexBitmap, IndexFile, Layout,
    StorageBitmap, StorageControlBlock, Vbn, Volume,
};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::rms::{CarriageControl, RecordAttributes, RecordFormat};
use crate::vms::FileName;

/// The name and record size of each reserved file.
pub(super) const RESERVED: [(&str, u16); 9] = [
    ("INDEXF.SYS", 512),
    ("BITMAP.SYS", 512),
    ("BADBLK.SYS", 512),
    ("000000.DIR", 512),
    ("CORIMG.SYS", 512),
    ("VOLSET.SYS", 64),
    ("CONTIN.SYS", 512),
    ("BACKUP.SYS", 64),
    ("BADLOG.SYS", 16),
];

/// The tenth, on volumes of V6 and later.
pub(super) const SECURITY: (&str, u16) = ("SECURITY.SYS", 512);

pub(super) fn home_block(layout: &Layout, rvn: u8, count: u8) -> HomeBlock {
    let cluster = u64::from(layout.cluster);
    let mut block = [0; BLOCK_SIZE];
    for (field, value) in [
        (hm2::ALHOMELBN, 2 * cluster),
        (hm2::ALTIDXLBN, 3 * cluster),
        (hm2::STRUCLEV, layout.level.word()),
        (hm2::CLUSTER, cluster),
        (hm2::ALHOMEVBN, 2 * cluster + 1),
        (hm2::ALTIDXVBN, 3 * cluster + 1),
        (hm2::IBMAPVBN, 4 * cluster + 1),
        (hm2::IBMAPLBN, 4 * cluster),
        (hm2::MAXFILES, layout.maximum_files.into()),
        (hm2::IBMAPSIZE, u64::from(layout.maximum_files).div_ceil(BITS_PER_BLOCK)),
        (hm2::RESFILES, RESERVED.len() as u64),
        (hm2::RVN, rvn.into()),
        (hm2::SETCOUNT, if rvn == 1 { count.into() } else { 0 }),
        (hm2::VOLOWNER, SYSTEM.0.into()),
        (hm2::FILEPROT, FILE_PROTECTION.0.into()),
        (hm2::RECPROT, 0xFE00),
        (hm2::CREDATE, layout.created.0 as u64),
        (hm2::WINDOW, 7),
        (hm2::LRU_LIM, 3),
        (hm2::EXTEND, 5),
    ] {
        field.put(&mut block, value);
    }
    let (set_name, label) = if rvn == 0 {
        ("", layout.label.clone())
    } else {
        (&*layout.label, format!("{:.9}{rvn}", layout.label))
    };
    for (field, text) in [
        (hm2::STRUCNAME, set_name),
        (hm2::VOLNAME, &label),
        (hm2::OWNERNAME, ""),
        (hm2::FORMAT, "DECFILE11B"),
    ] {
        field.put_bytes(&mut block, text.as_bytes());
    }
    HomeBlock(block).copy_for(Lbn(1), Vbn(2))
}

/// The header of reserved file `number`, which maps `extent` and uses the first `used` blocks of it.
pub(super) fn reserved_header(
    layout: &Layout,
    number: u16,
    extent: Option<Extent>,
    used: u64,
) -> Result<Header, Error> {
    let (name, record_size) = RESERVED.get(usize::from(number) - 1).copied().unwrap_or(SECURITY);
    let (name, id) = (FileName::with_version(name, 1), FileId::reserved(number));
    let mut header = if id == FileId::MASTER_DIRECTORY {
        Editor::directory_header(layout.level, &name, layout.created)?
    } else {
        let mut header = blank_header(layout.level, &name, layout.created)?;
        let attributes =
            RecordAttributes::sequential(RecordFormat::Fixed, CarriageControl::None, record_size);
        header.0[fh2::RECORD_ATTRIBUTE_BYTES].copy_from_slice(&attributes.0);
        header.put(fh2::FILEPROT, FILE_PROTECTION.0.into());
        header.set_characteristic(Characteristics::CONTIGUOUS, id == FileId::BITMAP);
        header
    };
    header.put_fid(fh2::FID, id);
    header.put_fid(fh2::BACKLINK, FileId::MASTER_DIRECTORY);
    header.put(fh2::FILEOWNER, SYSTEM.0.into());
    header.put(fh2::HIBLK, extent.map_or(0, |extent| extent.count));
    header.set_extents(extent.as_slice());
    header.set_byte_length(used * BLOCK_SIZE as u64);
    header.raise_highwater(used);
    fh2::CHECKSUM.store_checksum(&mut header.0);
    Ok(header)
}

/// Lays out the index file from LBN 0, then the storage bitmap, then the master directory.
pub(super) fn initialize(
    device: &Arc<dyn BlockDevice>,
    layout: &Layout,
    rvn: u8,
    count: u8,
) -> Result<Volume, Error> {
    let home = home_block(layout, rvn, count);
    let (cluster, blocks) = (home.cluster(), device.blocks().min(u32::MAX.into()));
    let index = Extent {
        lbn: Lbn(0),
        count: (home.factor() + u64::from(layout.headers.max(16))).next_multiple_of(cluster),
    };
    let bitmap_blocks = 1 + blocks.div_ceil(cluster * BITS_PER_BLOCK);
    let bitmap = Extent { lbn: index.blocks().end, count: bitmap_blocks.next_multiple_of(cluster) };
    let master = Extent { lbn: bitmap.blocks().end, count: cluster };
    let whole_clusters = Lbn(blocks / cluster * cluster);
    if master.blocks().end > whole_clusters || !home.faults(None).is_empty() || cluster > 16383 {
        return Err(Error::NoRoom("the reserved files do not fit this layout"));
    }
    let partial_cluster =
        (whole_clusters.0 < blocks).then_some(Extent { lbn: whole_clusters, count: cluster });
    for lbn in 1..3 * cluster {
        device.write(Lbn(lbn), &home.copy_for(Lbn(lbn), Vbn(lbn + 1)).0)?;
    }
    device.write(
        home.index_bitmap_lbn(),
        &vec![0; home.index_bitmap_blocks() as usize * BLOCK_SIZE],
    )?;
    IndexBitmap::store(&**device, &home, 1..RESERVED.len() as u32 + 1, true)?;
    let own = reserved_header(layout, 1, Some(index), home.factor() + RESERVED.len() as u64)?;
    device.write(home.backup_index_header_lbn(), &own.0)?;
    device.write(home.index_header_lbn(), &own.0)?;
    for number in 2..=RESERVED.len() as u16 {
        let (extent, used) = match FileId::reserved(number) {
            FileId::BITMAP => (Some(bitmap), bitmap_blocks),
            FileId::BAD_BLOCKS => (partial_cluster, 0),
            FileId::MASTER_DIRECTORY => (Some(master), 1),
            _ => (None, 0),
        };
        device.write(
            home.index_header_lbn() + u64::from(number - 1),
            &reserved_header(layout, number, extent, used)?.0,
        )?;
    }
    device.write(bitmap.lbn, &StorageControlBlock::new(layout.level, cluster, blocks).0)?;
    (1..bitmap_blocks).try_for_each(|block| device.write(bitmap.lbn + block, &[0; BLOCK_SIZE]))?;
    let volume = Volume::indexed(
        Arc::clone(device),
        Some(home.clone()),
        IndexFile::map(device, &own, home.factor()).0,
    );
    StorageBitmap::of(&volume)?.store(master.blocks().end..whole_clusters, true)?;
    Ok(volume)
}
