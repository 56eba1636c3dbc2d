//! A new volume, with its structures where VMS's INITIALIZE puts them.

use std::sync::Arc;

use rangemap::RangeSet;

use super::bitmap::BITS_PER_BLOCK;
use super::directory::pack;
use super::drives::Drive;
use super::fields::{Field, fh2, hm2, scb};
use super::initialize::{RESERVED, SECURITY, Skeleton, home_block, reserved_header};
use super::{
    Characteristics, DirectoryEntry, Error, Extent, FileId, Header, HomeBlock, Layout, Level,
    StorageControlBlock, Vbn, Volume,
};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::vms::text::to_latin1;
use crate::vms::{FileName, Uic};

/// The step from a structure to its backup, since VMS V7.
pub const BACKUP_DISTANCE: u64 = 1033;
const SECURITY_BLOCKS: u64 = 6;
/// S:RWED, O:RWED, G:RE, W:E.
const MASTER_PROTECTION: u64 = 0xBA00;

/// What a volume is, as opposed to where its structures lie.
const SETTINGS: [Field; 11] = [
    hm2::VOLCHAR,
    hm2::PROTECT,
    hm2::FILEPROT,
    hm2::RECPROT,
    hm2::WINDOW,
    hm2::LRU_LIM,
    hm2::EXTEND,
    hm2::RETAINMIN,
    hm2::RETAINMAX,
    hm2::ACCESSDELTA,
    hm2::OWNERNAME,
];

/// Where the index file goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndexPlace {
    Beginning,
    Middle,
    End,
    Block(Lbn),
}

/// Everything that decides how a new volume looks.
#[derive(Debug, Clone)]
pub struct Format {
    pub layout: Layout,
    pub drive: Drive,
    pub owner: Uic,
    pub index: IndexPlace,
    pub has_hard_links: bool,
    /// Whether file 10 is SECURITY.SYS, as it has been since V6.
    pub has_security_file: bool,
    /// The volume whose settings the new one takes over.
    pub model: Option<HomeBlock>,
}

/// Where each structure lies.
struct Places {
    first_clusters: Extent,
    backup_home: Extent,
    backup_home_lbn: Lbn,
    backup_header: Extent,
    index: Extent,
    bitmap: Extent,
    master: Extent,
    security: Option<Extent>,
    bad: Option<Extent>,
    free: RangeSet<Lbn>,
}

/// Takes the first `count` blocks from `start` on, or else the last before it.
fn take(free: &mut RangeSet<Lbn>, start: u64, count: u64) -> Result<Extent, Error> {
    let above = free.iter().map(|run| run.start.0.max(start)..run.end.0);
    let first = above.into_iter().find(|run| run.start + count <= run.end).map(|run| run.start);
    let last = free.iter().rfind(|run| run.start + count <= run.end).map(|run| run.end.0 - count);
    let lbn = first.or(last).ok_or(Error::NoRoom("it is too small for its own reserved files"))?;
    free.remove(Lbn(lbn)..Lbn(lbn + count));
    Ok(Extent { lbn: Lbn(lbn), count })
}

impl Format {
    fn cluster(&self) -> u64 {
        self.layout.cluster.into()
    }

    pub fn reserved_files(&self) -> u16 {
        RESERVED.len() as u16 + u16::from(self.has_security_file)
    }

    /// With the storage control block.
    fn bitmap_blocks(&self) -> u64 {
        1 + self.drive.blocks.div_ceil(self.cluster() * BITS_PER_BLOCK)
    }

    fn places(&self) -> Result<Places, Error> {
        let (cluster, blocks) = (self.cluster(), self.drive.blocks);
        let down = |lbn: u64| lbn / cluster * cluster;
        let usable = down(blocks - self.drive.reserved_blocks());
        let mut free: RangeSet<Lbn> =
            (usable > 0).then_some(Lbn(0)..Lbn(usable)).into_iter().collect();
        let mut take =
            |start, count: u64| take(&mut free, down(start), count.next_multiple_of(cluster));
        let first_clusters = take(0, 2 * cluster)?;
        let distance = if BACKUP_DISTANCE > blocks / 10 { 1 } else { BACKUP_DISTANCE };
        let backup_home_lbn = 1 + (2 * cluster - 1).next_multiple_of(distance);
        let backup_home = take(backup_home_lbn, 1)?;
        let start = match self.index {
            IndexPlace::Beginning => 0,
            IndexPlace::Middle => blocks / 2,
            IndexPlace::End => blocks,
            IndexPlace::Block(lbn) => lbn.0,
        };
        let master = take(start, 2)?;
        let bitmap = take(start, self.bitmap_blocks())?;
        let index_bitmap = u64::from(self.layout.maximum_files).div_ceil(BITS_PER_BLOCK);
        let index = take(start, index_bitmap + u64::from(self.layout.headers))?;
        let backup_header = match self.index {
            IndexPlace::End => take(index.lbn.0.saturating_sub(distance), 1)?,
            _ => take(index.lbn.0 + distance, 1)?,
        };
        let security = self.has_security_file.then(|| take(start, SECURITY_BLOCKS)).transpose()?;
        let bad = Extent::from(Lbn(usable)..Lbn(blocks.next_multiple_of(cluster)));
        Ok(Places {
            first_clusters,
            backup_home,
            backup_home_lbn: backup_home.lbn + backup_home_lbn % cluster,
            backup_header,
            index,
            bitmap,
            master,
            security,
            bad: (bad.count > 0).then_some(bad),
            free,
        })
    }

    /// The blocks that are left for files.
    pub fn free_blocks(&self) -> Result<u64, Error> {
        Ok(self.places()?.free.iter().map(|run| run.end.0 - run.start.0).sum())
    }

    fn home(&self, places: &Places) -> HomeBlock {
        let mut block = home_block(&self.layout, 0, 1).0;
        if let Some(model) = &self.model {
            for field in SETTINGS {
                field.put_bytes(&mut block, field.bytes(&model.0));
            }
        }
        // Access dates and hard links belong to level 5.
        let allowed = if self.layout.level == Level::Five { 0xFFFF } else { 0x1F };
        let characteristics = hm2::VOLCHAR.get(&block) & allowed & !HomeBlock::HARD_LINKS;
        let backup = places.backup_home_lbn.0;
        for (field, value) in [
            (hm2::ALHOMELBN, backup),
            (hm2::ALHOMEVBN, 2 * self.cluster() + 1 + backup % self.cluster()),
            (hm2::ALTIDXLBN, places.backup_header.lbn.0),
            (hm2::IBMAPLBN, places.index.lbn.0),
            (hm2::RESFILES, self.reserved_files().into()),
            (hm2::VOLOWNER, self.owner.0.into()),
            (
                hm2::VOLCHAR,
                characteristics | if self.has_hard_links { HomeBlock::HARD_LINKS } else { 0 },
            ),
        ] {
            field.put(&mut block, value);
        }
        hm2::VOLNAME.put_bytes(&mut block, &self.label());
        HomeBlock(block).copy_for(Lbn(1), Vbn(2))
    }

    fn label(&self) -> Vec<u8> {
        to_latin1(&self.layout.label).unwrap_or_default()
    }

    fn header(&self, number: u16, extents: &[Extent], used: u64) -> Result<Header, Error> {
        let mut header = reserved_header(&self.layout, number, None, used)?;
        let allocated = extents.iter().map(|extent| extent.count).sum();
        header.set_extents(extents);
        header.put(fh2::HIBLK, allocated);
        header.put(fh2::FILEOWNER, self.owner.0.into());
        header.put(fh2::RECPROT, 0xFE00);
        header.put(fh2::LINKCOUNT, self.has_hard_links.into());
        if FileId::reserved(number) == FileId::MASTER_DIRECTORY {
            header.put(fh2::FILEPROT, MASTER_PROTECTION);
        } else {
            header.raise_highwater(allocated);
        }
        if usize::from(number) > RESERVED.len() {
            header.set_characteristic(Characteristics::CONTIGUOUS, true);
        }
        header.forget_length_hint();
        fh2::CHECKSUM.store_checksum(&mut header.0);
        Ok(header)
    }

    fn control_block(&self) -> StorageControlBlock {
        let mut block =
            StorageControlBlock::new(self.layout.level, self.cluster(), self.drive.blocks);
        for (field, value) in [
            (scb::BLKSIZE, self.drive.sectors_per_block),
            (scb::SECTORS, self.drive.sectors),
            (scb::TRACKS, self.drive.tracks),
            (scb::CYLINDER, self.drive.cylinders()),
        ] {
            field.put(&mut block.0, value);
        }
        scb::CHECKSUM.store_checksum(&mut block.0);
        block
    }

    /// The volume's security profile: a head, then items that each have a type and a size.
    fn security_profile(&self, home: &HomeBlock) -> Vec<u8> {
        let denied = hm2::PROTECT.get(&home.0) as u32;
        // Only the system and the owner have CONTROL access.
        let masks = [(0, !0x1F), (4, !0x1F), (8, !0xF), (12, !0xF)]
            .map(|(shift, others): (u32, u32)| (others | denied >> shift & 0xF).to_le_bytes());
        let items: [(u16, &[u8]); 6] = [
            (12, &self.owner.0.to_le_bytes()),
            (2, &[2, 8]),
            (8, &[0; 8]),
            (9, masks.as_flattened()),
            (23, &[0; 4]),
            (20, &self.label()),
        ];
        let mut bytes = vec![0; 24];
        (bytes[12], bytes[14]) = (items.len() as u8, 2);
        for (kind, value) in items {
            bytes.extend(kind.to_le_bytes());
            bytes.extend((value.len() as u16 + 4).to_le_bytes());
            bytes.extend(value);
        }
        bytes[8] = bytes.len() as u8;
        let longwords = bytes.as_chunks().0.iter().map(|&longword| u32::from_le_bytes(longword));
        let checksum = longwords.fold(0, |sum, longword| sum ^ longword);
        bytes[..4].copy_from_slice(&checksum.to_le_bytes());
        bytes.resize(BLOCK_SIZE, 0);
        bytes
    }

    fn master_directory(&self) -> Result<Vec<u8>, Error> {
        let names = RESERVED.into_iter().chain([SECURITY]);
        let mut entries = Vec::new();
        for (number, (name, _)) in (1..=self.reserved_files()).zip(names) {
            let (name, id) = (FileName::with_version(name, 1), FileId::reserved(number));
            entries.push(DirectoryEntry { version_limit: 1, ..DirectoryEntry::new(name, id) });
        }
        entries.sort_by(|this, that| this.order(that, self.layout.level));
        pack(&entries, self.layout.level)
    }

    /// Writes the volume on a device that holds only zeros.
    pub fn write(&self, device: &Arc<dyn BlockDevice>) -> Result<Volume, Error> {
        let places = self.places()?;
        let home = self.home(&places);
        let mut index = Vec::new();
        for extent in
            [places.first_clusters, places.backup_home, places.backup_header, places.index]
        {
            extent.append_to(&mut index);
        }
        let header = |number| match FileId::reserved(number) {
            FileId::INDEX => {
                self.header(number, &index, home.factor() + u64::from(self.reserved_files()))
            }
            FileId::BITMAP => self.header(number, &[places.bitmap], self.bitmap_blocks()),
            FileId::BAD_BLOCKS => self.header(number, places.bad.as_slice(), 0),
            FileId::MASTER_DIRECTORY => self.header(number, &[places.master], 1),
            _ if usize::from(number) > RESERVED.len() => {
                self.header(number, places.security.as_slice(), 1)
            }
            _ => self.header(number, &[], 0),
        };
        let headers = (1..=self.reserved_files()).map(header).collect::<Result<_, _>>()?;
        device.write(places.master.lbn, &self.master_directory()?)?;
        if let Some(security) = places.security {
            device.write(security.lbn, &self.security_profile(&home))?;
        }
        let skeleton = Skeleton {
            home,
            home_clusters: vec![places.first_clusters, places.backup_home],
            headers,
            backup_header: places.backup_header,
            control_block: self.control_block(),
            control_block_lbn: places.bitmap.lbn,
            free: places.free.into_iter().collect(),
        };
        skeleton.write(device)
    }
}
