//! Puts the sectors of an ImageDisk file in the order of the disk's blocks.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::tracks::{Address, Tracks};
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::floppy::Floppy;
use crate::device::image::layout::Layout;
use crate::device::image::pieces::{Content, PieceBuilder};
use crate::device::image::run::Guides;

const NAME: &str = "ImageDisk file";
/// The largest floppy holds under 3 MB.
const MAX_FILE_BYTES: u64 = 16 << 20;

pub struct ImageDisk<'a> {
    file: &'a Backing,
    tracks: Tracks,
    sector_size: u64,
    /// The numbers of the sectors on a whole track.
    numbers: RangeInclusive<u8>,
    last_head: u8,
    last_cylinder: u8,
}

impl<'a> ImageDisk<'a> {
    pub fn read(file: &'a Backing) -> Result<Self, OpenError> {
        let damaged = |cause| OpenError::damaged(&file.path, NAME, cause);
        if file.length > MAX_FILE_BYTES {
            return Err(damaged("it is larger than 16 MiB"));
        }
        let mut bytes = vec![0; file.length as usize];
        file.read(0, &mut bytes)
            .map_err(|cause| OpenError::Io { path: file.path.clone(), cause })?;
        let tracks = Tracks::parse(&bytes);
        let sizes = tally(tracks.sectors.values().map(|sector| sector.size));
        let commonest = sizes.into_iter().max_by_key(|&(_, count)| count);
        let (sector_size, _) = commonest.ok_or_else(|| damaged("it holds no sectors"))?;
        let usual = tracks.sectors.iter().filter(|(_, sector)| sector.size == sector_size);
        let addresses: Vec<Address> = usual.map(|(&address, _)| address).collect();
        let (first, last) =
            usual_range(addresses.iter().map(|address| address.sector)).into_inner();
        // No format starts at 2: sector 1 has been missed on every track.
        let first = if first == 2 { 1 } else { first };
        Ok(Self {
            file,
            sector_size,
            numbers: first..=last,
            last_head: *usual_range(addresses.iter().map(|address| address.head)).end(),
            last_cylinder: addresses.last().map_or(0, |address| address.cylinder),
            tracks,
        })
    }

    /// The orders to try, the likelier first. None is track after track, as on the later drives
    /// and in a file that was made from a dump in block order.
    pub fn orders(&self) -> [Option<Floppy>; 2] {
        let fits = |drive: &Floppy| {
            // A drive that is not DEC's may miss the last sector of every track.
            let sectors = self.numbers.len() as u64;
            [sectors, sectors + 1]
                .iter()
                .any(|&sectors| drive.has_tracks_of(sectors, self.sector_size))
        };
        let drive = Floppy::ALL.into_iter().find(fits);
        // DEC's drives have one side, but the other may keep an earlier format.
        if self.last_head == 0 { [drive, None] } else { [None, drive] }
    }

    /// In the order of `drive`, or else track after track.
    pub fn layout(
        &self,
        drive: Option<Floppy>,
        warnings: &mut Vec<String>,
    ) -> Result<Layout, OpenError> {
        let (name, order) = match drive {
            Some(drive) => {
                (format!("{NAME} of an {}", drive.format.keyword()), self.interleaved(drive))
            }
            None => (NAME.to_owned(), self.consecutive()),
        };
        if let Some(at) = self.tracks.broken_at {
            warnings.push(format!("the {NAME} is cut off or damaged at byte {at}"));
        }
        let size = self.sector_size;
        let mut disk = PieceBuilder::new(self.file, &name, order.len() as u64 * size)?;
        for address in order {
            let Some(sector) =
                self.tracks.sectors.get(&address).filter(|sector| sector.size == size)
            else {
                let missing = Content::Lost("its sector is not in the ImageDisk file");
                disk.push(size, missing, Guides::default())?;
                continue;
            };
            if sector.is_astray {
                disk.doubt(size, "its sector bears the number of another cylinder");
            }
            disk.push(size, sector.content.clone(), sector.guides.clone())?;
        }
        Ok(Layout::indexed(disk.finish(warnings)))
    }

    fn interleaved(&self, drive: Floppy) -> Vec<Address> {
        let address = |logical| {
            let (track, index) = drive.physical(logical);
            Address {
                cylinder: track as u8,
                head: 0,
                sector: self.numbers.start().wrapping_add(index as u8),
            }
        };
        (0..drive.sectors()).map(address).collect()
    }

    fn consecutive(&self) -> Vec<Address> {
        let mut order = Vec::new();
        for cylinder in 0..=self.last_cylinder {
            for head in 0..=self.last_head {
                order.extend(self.numbers.clone().map(|sector| Address { cylinder, head, sector }));
            }
        }
        order
    }
}

fn tally<T: Ord>(values: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_default() += 1;
    }
    counts
}

/// From the least to the greatest, without the rare values that misread headers give.
fn usual_range(values: impl Iterator<Item = u8>) -> RangeInclusive<u8> {
    let mut counts = tally(values);
    let most = counts.values().copied().max().unwrap_or(0);
    counts.retain(|_, count| *count * 8 >= most);
    let mut usual = counts.into_keys();
    let least = usual.next().unwrap_or(0);
    least..=usual.next_back().unwrap_or(least)
}
