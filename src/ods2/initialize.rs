//! Writes the home blocks and reserved files of a new volume.

use std::ops::Range;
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

/// The structures of an empty volume, and where they go.
pub(super) struct Skeleton {
    pub home: HomeBlock,
    /// The boot block, and then the blocks that each hold a copy of the home block.
    pub home_clusters: Vec<Extent>,
    /// Those of the reserved files, in order.
    pub headers: Vec<Header>,
    /// The blocks that each hold a copy of the index file's header.
    pub backup_header: Extent,
    pub control_block: StorageControlBlock,
    pub control_block_lbn: Lbn,
    pub free: Vec<Range<Lbn>>,
}

impl Skeleton {
    /// The blocks of both bitmaps must hold zeros.
    pub fn write(self, device: &Arc<dyn BlockDevice>) -> Result<Volume, Error> {
        let Self { home, headers, .. } = self;
        let lbns = |extent: Extent| (extent.lbn.0..extent.blocks().end.0).map(Lbn);
        for (vbn, lbn) in (1..).map(Vbn).zip(self.home_clusters.into_iter().flat_map(lbns)).skip(1)
        {
            device.write(lbn, &home.copy_for(lbn, vbn).0)?;
        }
        for lbn in lbns(self.backup_header) {
            device.write(lbn, &headers[0].0)?;
        }
        IndexBitmap::store(&**device, &home, 1..headers.len() as u32 + 1, true)?;
        for (before, header) in (0..).zip(&headers) {
            device.write(home.index_header_lbn() + before, &header.0)?;
        }
        device.write(self.control_block_lbn, &self.control_block.0)?;
        let index = IndexFile::map(device, &headers[0], home.factor()).0;
        let volume = Volume::indexed(Arc::clone(device), Some(home), index);
        let bitmap = StorageBitmap::of(&volume)?;
        for run in self.free {
            bitmap.store(run, true)?;
        }
        Ok(volume)
    }
}

/// The layout of [`super::VolumeBuilder`]: the index file from LBN 0, then the storage bitmap, then the master directory.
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
    let index_bitmap = home.index_bitmap_lbn().0..home.index_header_lbn().0;
    for lbn in index_bitmap.chain(bitmap.lbn.0 + 1..bitmap.lbn.0 + bitmap_blocks) {
        device.write(Lbn(lbn), &[0; BLOCK_SIZE])?;
    }
    let header = |number| match FileId::reserved(number) {
        FileId::INDEX => {
            reserved_header(layout, number, Some(index), home.factor() + RESERVED.len() as u64)
        }
        FileId::BITMAP => reserved_header(layout, number, Some(bitmap), bitmap_blocks),
        FileId::BAD_BLOCKS => reserved_header(layout, number, partial_cluster, 0),
        FileId::MASTER_DIRECTORY => reserved_header(layout, number, Some(master), 1),
        _ => reserved_header(layout, number, None, 0),
    };
    let skeleton = Skeleton {
        headers: (1..=RESERVED.len() as u16).map(header).collect::<Result<_, _>>()?,
        home_clusters: vec![Extent { lbn: Lbn(0), count: 3 * cluster }],
        backup_header: Extent { lbn: home.backup_index_header_lbn(), count: 1 },
        home,
        control_block: StorageControlBlock::new(layout.level, cluster, blocks),
        control_block_lbn: bitmap.lbn,
        free: vec![master.blocks().end..whole_clusters],
    };
    skeleton.write(device)
}
