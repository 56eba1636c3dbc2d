//! Finds headers by reading every block, when the home block or the index file is gone.

use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::header::Header;
use super::home::HomeBlock;
use super::index::{Index, Slot};
use crate::device::{BlockDevice, Lbn, Piece, Scan};
use crate::ods2::{Generation, HeaderState};
use crate::progress::{Cancelled, Progress};

/// A pointer has 24 bits of LBN.
const MOST_BLOCKS: u64 = 1 << 24;
/// Twice what a volume can have.
pub const MOST_HEADERS: usize = 1 << 17;
const MOST_INDEXES: usize = 16;

pub struct Swept {
    pub slots: Vec<Slot>,
    pub index: Option<Index>,
    pub unreadable: RangeSet<Lbn>,
    pub is_partial: bool,
}

fn headers_in(first: Lbn, bytes: &[u8]) -> Vec<Slot> {
    let blocks = (first.0..).map(Lbn).zip(bytes.as_chunks().0);
    let headers = blocks.filter(|(_, block)| Header::is_well_formed(block));
    headers
        .filter_map(|(lbn, block)| Slot::new(Header(*block).number(), lbn, Header(*block)))
        .collect()
}

/// The index file of the present volume: the home block's, or else the latest that maps itself.
fn find_index(device: &dyn BlockDevice, home: Option<&HomeBlock>, slots: &[Slot]) -> Option<Index> {
    let maps_itself = |slot: &&Slot| {
        (slot.number, slot.state) == (1, HeaderState::Valid)
            && slot.header.extents().any(|extent| extent.blocks().contains(&slot.lbn))
    };
    let latest = || {
        slots.iter().filter(maps_itself).take(MOST_INDEXES).max_by_key(|slot| slot.header.created())
    };
    let first = home.map(HomeBlock::first_header_lbn).or_else(|| latest().map(|slot| slot.lbn))?;
    Some(Index::map(device, first))
}

/// A deleted header has lost its number, but has it from a sound one in the same run of headers.
fn number_deleted(slots: &mut [Slot]) {
    for run in slots.chunk_by_mut(|this, next| this.lbn + 1 == next.lbn) {
        let origin = |slot: &Slot| {
            (slot.state == HeaderState::Valid).then(|| slot.lbn.0 as i64 - i64::from(slot.number))
        };
        let mut current = run.iter().find_map(origin);
        for slot in run {
            current = origin(slot).or(current);
            if let Some(origin) = current.filter(|_| slot.state == HeaderState::Deleted) {
                slot.number = (slot.lbn.0 as i64 - origin).try_into().unwrap_or(0);
            }
        }
    }
}

/// Headers in their slots are of the present volume. Where no slot is known for a number, the
/// header with the latest dates is.
fn tell_generations(slots: &mut [Slot], index: Option<&Index>) {
    let lbns = index.map_or(&[][..], |index| &index.lbns);
    let numbers: FxHashMap<Lbn, u16> = lbns.iter().copied().zip(1..=u16::MAX).collect();
    let is_complete = index.is_some_and(|index| !index.is_partial);
    let mut outside = Vec::new();
    for slot in slots {
        match numbers.get(&slot.lbn) {
            Some(&number) if slot.state != HeaderState::Valid || slot.number == number => {
                slot.number = number
            }
            _ if is_complete || (1..=lbns.len()).contains(&slot.number.into()) => {
                slot.generation = Generation::Earlier
            }
            _ => outside.push(slot),
        }
    }
    outside.sort_by_key(|slot| std::cmp::Reverse(slot.header.created().max(slot.header.revised())));
    let mut taken = FxHashSet::default();
    for slot in outside {
        if slot.number != 0 && !taken.insert(slot.number) && slot.state != HeaderState::Deleted {
            slot.generation = Generation::Earlier;
        }
    }
}

pub fn sweep(
    device: &dyn BlockDevice,
    home: Option<&HomeBlock>,
    progress: &dyn Progress,
) -> Result<Swept, Cancelled> {
    let (mut slots, mut is_partial) = (Vec::new(), false);
    let scan =
        Scan::new(device, Lbn(0)..Lbn(device.blocks().min(MOST_BLOCKS))).skipping_holes(true);
    let unreadable = scan.run(progress, headers_in, |piece| {
        if let Piece::Data { result, .. } = piece {
            slots.extend(result);
            is_partial |= slots.len() > MOST_HEADERS;
            slots.truncate(MOST_HEADERS);
        }
        Ok::<(), Cancelled>(())
    })?;
    let index = find_index(device, home, &slots);
    number_deleted(&mut slots);
    tell_generations(&mut slots, index.as_ref());
    slots.sort_by_key(|slot| (slot.number, slot.generation, slot.lbn));
    Ok(Swept { slots, index, unreadable, is_partial })
}
