//! Builds an index from the headers that lie on a disk, for when its own is lost or wrong.

mod candidate;
mod generations;
mod mend;
mod nested;

use std::cmp::Reverse;
use std::sync::Arc;

use candidate::Candidate;
use generations::IndexHint;
use mend::Mender;
pub use nested::Nested;
use rangemap::RangeSet;

use crate::device::{BlockDevice, Lbn, Piece, Scan};
use crate::ods2::FileId;
use crate::ods2::found::FoundHeaders;
use crate::ods2::names::{LostEntry, Namer, Names};
use crate::ods2::successor::{Successor, foreign_format};
use crate::ods2::{Generation, HeaderState, HomeBlock, Mends, SetError, Volume, VolumeSet};
use crate::progress::{Cancelled, Progress};
use crate::recover::allocation::is_control_block;
use crate::search::plausible_header;

/// What the sweep of one disk found.
#[derive(Debug, Default)]
pub struct Findings {
    pub live: usize,
    pub deleted: usize,
    pub damaged: usize,
    /// Headers that were mended in memory.
    pub mended: usize,
    /// Files of an earlier volume, or that the present one no longer has.
    pub earlier: usize,
    /// Older copies of a header that was found, which are left out.
    pub stale: usize,
    pub nested: Vec<Nested>,
    /// Where the storage control blocks of any volume lie.
    pub control_blocks: Vec<Lbn>,
    /// A home block of each volume that the disk held before.
    pub earlier_volumes: Vec<HomeBlock>,
    pub unreadable: RangeSet<Lbn>,
}

pub struct Sweep {
    pub set: VolumeSet,
    /// For each device, in the order given, with the RVN that it got.
    pub findings: Vec<(u8, Findings)>,
    pub lost: Vec<LostEntry>,
}

/// A sound home block that is not where it says that it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct StrayHome {
    found_at: Lbn,
    belongs_at: Lbn,
}

#[derive(Default)]
struct Harvest {
    /// In LBN order.
    candidates: Vec<Candidate>,
    strays: Vec<StrayHome>,
    /// Blocks that may be damaged headers, in order.
    suspects: Vec<Lbn>,
    control_blocks: Vec<Lbn>,
    /// The first home block of each volume, of those that are in their places.
    homes: Vec<HomeBlock>,
}

impl Harvest {
    fn add_home(&mut self, home: HomeBlock) {
        const MOST_VOLUMES: usize = 64;
        if self.homes.len() < MOST_VOLUMES
            && !self.homes.iter().any(|known| known.is_twin_of(&home))
        {
            self.homes.push(home);
        }
    }
}

fn harvest(
    device: &dyn BlockDevice,
    progress: &dyn Progress,
) -> Result<(Harvest, RangeSet<Lbn>), Cancelled> {
    let work = |first: Lbn, bytes: &[u8]| {
        let mut found = Harvest::default();
        for (lbn, block) in (first.0..).map(Lbn).zip(bytes.as_chunks().0) {
            if mend::is_suspect(block) {
                found.suspects.push(lbn);
            } else if is_control_block(block) {
                found.control_blocks.push(lbn);
            }
            if let Some(slot) = plausible_header(lbn, block) {
                found.candidates.push(Candidate::of(&slot));
            } else if let Some(home) = HomeBlock::sound(block) {
                if home.lbn() == lbn {
                    found.add_home(home);
                } else if home.lbn() < lbn {
                    found.strays.push(StrayHome { found_at: lbn, belongs_at: home.lbn() });
                }
            }
        }
        found
    };
    let mut all = Harvest::default();
    // No retrieval pointer reaches further than 32 bits do.
    let blocks = Lbn(0)..Lbn(device.blocks().min(u32::MAX.into()));
    let unreadable =
        Scan::new(device, blocks).skipping_holes(true).run(progress, work, |piece| {
            if let Piece::Data { result, .. } = piece {
                all.candidates.extend(result.candidates);
                all.strays.extend(result.strays);
                all.suspects.extend(result.suspects);
                all.control_blocks.extend(result.control_blocks);
                for home in result.homes {
                    all.add_home(home);
                }
            }
            Ok::<(), Cancelled>(())
        })?;
    Ok((all, unreadable))
}

fn volume_of(
    device: &Arc<dyn BlockDevice>,
    rvn: u8,
    candidates: &[Candidate],
    mends: Mends,
) -> Volume {
    let headers = FoundHeaders::new(candidates.iter().map(Candidate::found).collect(), mends);
    Volume::swept(Arc::clone(device), rvn, headers)
}

fn sweep_one(
    device: &Arc<dyn BlockDevice>,
    presumed_rvn: u8,
    progress: &dyn Progress,
) -> Result<(Volume, Findings), Cancelled> {
    let (harvest, unreadable) = harvest(&**device, progress)?;
    let Harvest { mut candidates, strays, suspects, control_blocks, mut homes } = harvest;
    // As in mounting: the primary home block is that of the present volume, and failing it the newest.
    homes.sort_by_key(|home| (home.lbn() != Lbn(1), Reverse(home.created())));
    let home = homes.first().cloned();
    let reinitialised = home.as_ref().map(HomeBlock::created).filter(|_| homes.len() > 1);
    let rvn = home.as_ref().map_or(presumed_rvn, HomeBlock::rvn);
    let mender = Mender {
        device,
        home: home.as_ref(),
        control_blocks: &control_blocks,
        suspects: &suspects,
    };
    let mends = mender.mend(&mut candidates, progress)?;
    let mended = mender.with_index_mended(&mends, &candidates);
    // An index header that no home block vouches for may be that of a nested image, so it waits until those are gone.
    let confirmed = IndexHint::confirmed(&mended, home.as_ref(), &candidates);
    generations::number(&mut candidates, confirmed.as_ref());
    let nested = nested::remove(
        &volume_of(device, rvn, &candidates, mends.clone()),
        &strays,
        &mut candidates,
        progress,
    )?;
    let hint = confirmed.or_else(|| IndexHint::newest(&mended, &mut candidates, reinitialised));
    let stale = generations::settle(&mut candidates, hint.as_ref(), reinitialised);
    let mut findings = Findings {
        stale,
        mended: candidates.iter().filter(|header| mends.contains_key(&header.lbn)).count(),
        nested,
        control_blocks,
        unreadable,
        earlier_volumes: homes.into_iter().skip(1).collect(),
        ..Findings::default()
    };
    for file in candidates.iter().filter(|candidate| candidate.is_primary) {
        match file.state {
            HeaderState::Deleted => findings.deleted += 1,
            _ if file.generation == Generation::Earlier => findings.earlier += 1,
            HeaderState::Valid => findings.live += 1,
            _ => findings.damaged += 1,
        }
    }
    let has_own_table = candidates.iter().any(|file| file.owns_the_start());
    let successor = foreign_format(&**device, has_own_table).map(Successor::Foreign);
    Ok((volume_of(device, rvn, &candidates, mends).succeeded_by(successor), findings))
}

/// Sweeps the members of a set, or one disk. Home blocks and index headers that survive serve as
/// evidence, but nothing depends on them; a member without a home block is numbered by its position.
pub fn sweep<E: From<Cancelled> + From<SetError>>(
    devices: &[Arc<dyn BlockDevice>],
    progress: &dyn Progress,
) -> Result<Sweep, E> {
    let (mut volumes, mut findings) = (Vec::new(), Vec::new());
    for (position, device) in (1..=u8::MAX).zip(devices) {
        let (volume, found) =
            sweep_one(device, if devices.len() == 1 { 0 } else { position }, progress)?;
        findings.push((volume.rvn(), found));
        volumes.push(volume);
    }
    let set = VolumeSet::bind(volumes)?;
    let names = Names::read(&set, progress)?;
    let mut namer = Namer::new(&set, &names);
    for volume in set.members() {
        let headers = volume.found().map_or(&[][..], FoundHeaders::all);
        for found in headers.iter().filter(|found| found.is_primary) {
            let id = FileId { number: found.number, sequence: found.sequence, rvn: volume.rvn() };
            namer.meet(id, found.generation);
        }
    }
    let lost = namer.lost_entries();
    Ok(Sweep { set, findings, lost })
}
