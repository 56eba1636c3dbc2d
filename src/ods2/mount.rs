//! Finds a volume's home block and index file, falling back on their copies.

use std::cmp::Reverse;
use std::sync::Arc;

use super::Vbn;
use super::successor::{Successor, foreign_format, is_partition_table};
use super::{FileId, Header, HeaderFault, HomeBlock, HomeFault, IndexFile, LinkFault, Volume};
use crate::device::{BLOCK_SIZE, BlockDevice, DeviceError, Lbn, read_tolerantly};

/// The backup home block lies one cylinder in, or at LBN 1034: within this on every DEC drive.
const HOME_SEARCH_BLOCKS: u64 = 8192;
const HOME_SEARCH_STEP: u64 = 64;

/// How to find the index file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mapping {
    /// Through the primary home block, or else the newest copy that leads to an index file.
    #[default]
    Automatic,
    /// Through the home block at this LBN.
    HomeBlock(Lbn),
    /// Through this header of INDEXF.SYS, with no home block.
    IndexHeader {
        /// Where the header lies.
        lbn: Lbn,
        /// The header of file n is VBN `factor + n`.
        factor: u64,
    },
}

/// Why a block cannot serve.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MountError {
    /// The block cannot be read.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// The volume is of structure level 1.
    #[error("this is an ODS-1 volume (RSX-11 or early VMS), not ODS-2 or ODS-5")]
    Ods1,
    /// The home block at this LBN is unsound.
    #[error("LBN {0} is not a valid home block")]
    Home(Lbn, Vec<HomeFault>),
    /// The header of INDEXF.SYS at this LBN is unsound.
    #[error("LBN {0} is not a valid header of INDEXF.SYS")]
    IndexHeader(Lbn, Vec<HeaderFault>),
    /// The header of INDEXF.SYS at this LBN passes its tests, but its map misses the header of file 1.
    #[error("the header of INDEXF.SYS at LBN {0} does not map the index file")]
    IndexMap(Lbn),
}

/// Something that the user of a mounted volume should be told.
#[derive(Debug)]
#[non_exhaustive]
pub enum MountNote {
    /// The primary home block failed, so the copy at this LBN is in use.
    BackupHome(Lbn, MountError),
    /// The header of INDEXF.SYS failed, so the copy at this LBN is in use.
    BackupIndexHeader(Lbn, MountError),
    /// This home block belongs to another volume that the disk has held.
    OtherVolume(Box<HomeBlock>),
    /// Part of the index file is out of reach.
    PartialIndex(LinkFault),
    /// The device ends before the volume, which has this many blocks.
    ShortImage(u64),
}

fn home_at(device: &dyn BlockDevice, lbn: Lbn) -> Result<HomeBlock, MountError> {
    let home = HomeBlock(device.read_block(lbn)?);
    match home.faults(Some(lbn)) {
        faults if faults.is_empty() => Ok(home),
        _ if home.is_ods1() => Err(MountError::Ods1),
        faults => Err(MountError::Home(lbn, faults)),
    }
}

/// The sound home blocks after LBN 1 that lie in their places, in LBN order.
fn home_copies(device: &dyn BlockDevice) -> impl Iterator<Item = HomeBlock> {
    let end = device.blocks().min(HOME_SEARCH_BLOCKS);
    (2..end).step_by(HOME_SEARCH_STEP as usize).flat_map(move |first| {
        let mut buffer = vec![0; HOME_SEARCH_STEP.min(end - first) as usize * BLOCK_SIZE];
        read_tolerantly(device, Lbn(first), &mut buffer);
        let in_place = |(lbn, block)| HomeBlock::sound(block).filter(|home| home.lbn() == Lbn(lbn));
        (first..).zip(buffer.as_chunks().0).filter_map(in_place).collect::<Vec<_>>()
    })
}

/// The first home block of each volume that the disk has held, the newest first.
/// INITIALIZE does not erase those of the volume before.
fn volumes_held(device: &dyn BlockDevice) -> Vec<HomeBlock> {
    const MOST_VOLUMES: usize = 16;
    let mut homes: Vec<_> = home_copies(device).collect();
    homes.sort_by_key(|home| Reverse(home.created()));
    let mut volumes: Vec<HomeBlock> = Vec::new();
    for home in homes {
        if volumes.len() < MOST_VOLUMES && !volumes.iter().any(|known| known.is_twin_of(&home)) {
            volumes.push(home);
        }
    }
    volumes
}

fn index_at(
    device: &Arc<dyn BlockDevice>,
    lbn: Lbn,
    factor: u64,
    home: Option<&HomeBlock>,
    notes: &mut Vec<MountNote>,
) -> Result<IndexFile, MountError> {
    let header = Header(device.read_block(lbn)?);
    let faults = header.faults(FileId { sequence: 0, ..FileId::INDEX });
    if !faults.is_empty() {
        return Err(MountError::IndexHeader(lbn, faults));
    }
    let (index, broken_link) = IndexFile::map(device, &header, factor);
    if index
        .header_lbn(1)
        .is_none_or(|first| home.is_some_and(|home| home.index_header_lbn() != first))
    {
        return Err(MountError::IndexMap(lbn));
    }
    notes.extend(broken_link.map(MountNote::PartialIndex));
    Ok(index)
}

fn index_of(
    device: &Arc<dyn BlockDevice>,
    home: &HomeBlock,
    notes: &mut Vec<MountNote>,
) -> Result<IndexFile, MountError> {
    index_at(device, home.index_header_lbn(), home.factor(), Some(home), notes).or_else(|failure| {
        let backup = home.backup_index_header_lbn();
        let Ok(index) = index_at(device, backup, home.factor(), Some(home), notes) else {
            return Err(failure);
        };
        notes.push(MountNote::BackupIndexHeader(backup, failure));
        Ok(index)
    })
}

/// Through the primary home block, or else the best of the copies. An error is that of the primary.
fn automatically(
    device: &Arc<dyn BlockDevice>,
    notes: &mut Vec<MountNote>,
) -> Result<(HomeBlock, IndexFile), MountError> {
    let (primary, failure) = match home_at(&**device, Lbn(1)) {
        Ok(home) => match index_of(device, &home, notes) {
            Ok(index) => return Ok((home, index)),
            Err(failure) => (Some(home), failure),
        },
        Err(MountError::Ods1) => return Err(MountError::Ods1),
        Err(failure) => (None, failure),
    };
    let volumes = volumes_held(&**device);
    let mut newest_failure = None;
    // A primary home block says which volume this is, even if it leads nowhere.
    for home in volumes
        .iter()
        .filter(|home| primary.as_ref().is_none_or(|primary| primary.created() == home.created()))
    {
        let index = match index_of(device, home, notes) {
            Ok(index) => index,
            Err(error) => {
                newest_failure.get_or_insert(error);
                continue;
            }
        };
        // A disk with a partition table has its primary home block further on.
        if !(has_partition_table(&**device)
            && index.blocks().locate(Vbn(2)) == Some((0, home.lbn())))
        {
            notes.insert(0, MountNote::BackupHome(home.lbn(), failure));
        }
        let others = volumes.iter().filter(|other| !other.is_twin_of(home));
        notes.extend(others.map(|other| MountNote::OtherVolume(Box::new(other.clone()))));
        return Ok((home.clone(), index));
    }
    Err(newest_failure.filter(|_| primary.is_none()).unwrap_or(failure))
}

fn has_partition_table(device: &dyn BlockDevice) -> bool {
    device.read_block(Lbn(1)).is_ok_and(|block| is_partition_table(&block))
}

/// What has been put on the disk since `home` was, or since `index` if there is no home block.
fn successor(
    device: &dyn BlockDevice,
    home: Option<&HomeBlock>,
    index: &IndexFile,
    notes: &[MountNote],
) -> Option<Successor> {
    let primary = home_at(device, Lbn(1)).ok();
    let others = notes.iter().filter_map(|note| {
        if let MountNote::OtherVolume(other) = note { Some(&**other) } else { None }
    });
    let later = home.and_then(|home| {
        let has_taken_over = primary.as_ref().filter(|primary| primary.created() != home.created());
        has_taken_over.or(others.into_iter().find(|other| other.created() > home.created()))
    });
    let has_own_table = !index.extents().any(|extent| extent.blocks().contains(&Lbn(1)));
    foreign_format(device, has_own_table)
        .map(Successor::Foreign)
        .or(later.map(|home| Successor::Volume(Box::new(home.clone()))))
}

impl Volume {
    /// Maps the volume on `device`. It reads a handful of blocks, however large the volume is.
    pub fn mount(
        device: Arc<dyn BlockDevice>,
        mapping: Mapping,
    ) -> Result<(Self, Vec<MountNote>), MountError> {
        let mut notes = Vec::new();
        let (home, index) = match mapping {
            Mapping::Automatic => {
                automatically(&device, &mut notes).map(|(home, index)| (Some(home), index))?
            }
            Mapping::HomeBlock(lbn) => {
                let home = home_at(&*device, lbn)?;
                let index = index_of(&device, &home, &mut notes)?;
                (Some(home), index)
            }
            Mapping::IndexHeader { lbn, factor } => {
                (None, index_at(&device, lbn, factor, None, &mut notes)?)
            }
        };
        let successor = successor(&*device, home.as_ref(), &index, &notes);
        let volume = Self::indexed(device, home, index).succeeded_by(successor);
        if let Some(size) = volume.size().filter(|&size| size > volume.device().blocks()) {
            notes.push(MountNote::ShortImage(size));
        }
        Ok((volume, notes))
    }

    /// Whether `device` has a home block of any structure level in its proper place.
    pub fn is_on(device: &dyn BlockDevice) -> bool {
        matches!(home_at(device, Lbn(1)), Ok(_) | Err(MountError::Ods1))
            || home_copies(device).next().is_some()
    }

    /// The home block of the present volume on `device`, whether or not it leads anywhere.
    pub(crate) fn find_home(device: &dyn BlockDevice) -> Option<HomeBlock> {
        home_at(device, Lbn(1)).ok().or_else(|| volumes_held(device).into_iter().next())
    }
}
