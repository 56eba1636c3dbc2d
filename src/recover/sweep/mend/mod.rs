//! Mends headers in which one word has changed.
//!
//! The checksum says by how much, but not where. So each word that matters is tried with that
//! change taken back, and the reading is kept that agrees best with everything else on the disk.

mod evidence;
mod faults;

use std::collections::BTreeMap;
use std::sync::Arc;

use evidence::{Evidence, Facts};

use super::candidate::Candidate;
use crate::device::{Block, BlockDevice, Lbn, Overlay};
use crate::ods2::fields::fh2;
use crate::ods2::{Characteristics, Extent, FileId, Header, HomeBlock, Mend, Mends};
use crate::progress::{Cancelled, Position, Progress};
use crate::recover::allocation::Allocation;
use crate::search::plausible_header;
use crate::vms::bytes::word;

/// One header's mended map may clear the way for another's, so the evidence is gathered again.
const ROUNDS: usize = 3;

/// Whether `block` is much like the header of a file that exists, yet fails its checksum.
#[inline]
pub fn is_suspect(block: &Block) -> bool {
    let usual = [
        matches!(block[0], 38 | 40),
        matches!(block[1], 50 | 100),
        block[2] == 255,
        block[3] == 255,
        block[6] == 1,
        matches!(block[7], 2 | 5),
    ];
    if usual.into_iter().map(u8::from).sum::<u8>() < 3 || fh2::CHECKSUM.checksum_holds(block) {
        return false;
    }
    let header = Header(*block);
    let is_deleted = header.id().is_null()
        && (header.get(fh2::CHECKSUM) == 0
            || header.characteristics().contains(Characteristics::MARKED_FOR_DELETE));
    !is_deleted
}

/// One way to read a header.
struct Reading {
    mend: Mend,
    header: Header,
    faults: u32,
}

fn is_one_bit(mend: &Mend) -> bool {
    (mend.found ^ mend.value).is_power_of_two()
}

/// Each change of one word that would put the checksum of `found` right, and leave it well formed.
fn changes(found: &Header) -> impl Iterator<Item = Mend> {
    let change =
        (found.get(fh2::CHECKSUM) as u16).wrapping_sub(fh2::CHECKSUM.due_checksum(&found.0));
    // A stray word after the pointers is a fault too, so every word of the map that is set is tried.
    let in_use = found.map_span().start + 2 * found.get(fh2::MAP_INUSE) as usize;
    let map = found.map_span().step_by(2).filter(move |&at| at < in_use || word(&found.0, at) != 0);
    let places =
        (0..fh2::JOURNAL.offset).step_by(2).chain(map.filter(|&at| at >= fh2::JOURNAL.offset));
    let mends = places.map(move |at| {
        let old = word(&found.0, at);
        Mend { at, found: old, value: old.wrapping_add(change), is_certain: false }
    });
    mends.filter(|mend| Header::is_well_formed(&mend.apply(found.clone()).0))
}

/// Whether any evidence could make [`mend_one`] change `found`.
fn may_be_mended(found: &Header) -> bool {
    let was_header = was_header(found);
    changes(found).any(|mend| {
        was_header && is_one_bit(&mend) || faults::of_layout(&mend.apply(found.clone())) == 0
    })
}

fn was_header(found: &Header) -> bool {
    Header::is_well_formed(&found.0) && !found.id().is_null()
}

/// The changes that give `found` the fewest faults, if that is no more than it has.
fn best_readings(evidence: &Evidence, lbn: Lbn, found: &Header, faults: u32) -> Vec<Reading> {
    let mut readings = Vec::new();
    for mend in changes(found) {
        let mut reading = Reading { mend, header: mend.apply(found.clone()), faults: 0 };
        if faults > 0 || is_one_bit(&reading.mend) {
            reading.faults = faults::count(evidence, lbn, &reading.header);
            readings.push(reading);
        }
    }
    let fewest = readings.iter().map(|reading| reading.faults).fold(faults, u32::min);
    readings.retain(|reading| {
        reading.faults == fewest && (fewest < faults || is_one_bit(&reading.mend))
    });
    readings
}

/// The blocks and the length of the file.
fn data_of(header: &Header) -> (Vec<Extent>, u64) {
    (header.extents().collect(), header.attributes().byte_length())
}

fn mend_one(evidence: &Evidence, lbn: Lbn, found: &Header) -> Option<Mend> {
    let faults = faults::count(evidence, lbn, found);
    let mut readings = best_readings(evidence, lbn, found, faults);
    let is_better = readings.first()?.faults < faults;
    if !is_better {
        // Only the data can speak for such a change, and it may lie: so no byte is given up for it.
        let (extents, length) = data_of(found);
        readings.retain(|reading| {
            let (others, other_length) = data_of(&reading.header);
            other_length > length || others != extents && !faults::starts_well(evidence, found)
        });
    }
    let mut weighed: Vec<_> = readings
        .iter()
        .map(|reading| {
            (
                faults::oddities(evidence, &reading.header) + u32::from(!is_one_bit(&reading.mend)),
                reading,
            )
        })
        .collect();
    weighed.sort_by_key(|(oddities, _)| *oddities);
    let &(oddities, best) = weighed.first()?;
    if !is_better && oddities >= faults::oddities(evidence, found) {
        return None;
    }
    let is_alone = weighed.get(1).is_none_or(|(others, _)| *others > oddities);
    let is_moved =
        best.header.extents().map(|extent| extent.lbn).ne(found.extents().map(|extent| extent.lbn));
    let is_certain = is_better
        && best.faults == 0
        && is_alone
        && (is_one_bit(&best.mend) || oddities == 1)
        && (!is_moved || evidence.allocation.is_some() || !Header::is_well_formed(&found.0));
    // A deleted header is not brought to life on a guess, nor is any other block made one.
    let is_likely =
        was_header(found) && is_one_bit(&best.mend) || best.faults == 0 && !found.id().is_null();
    (is_certain || is_likely).then_some(Mend { is_certain, ..best.mend })
}

pub struct Mender<'a> {
    pub device: &'a Arc<dyn BlockDevice>,
    pub home: Option<&'a HomeBlock>,
    pub control_blocks: &'a [Lbn],
    /// In order.
    pub suspects: &'a [Lbn],
}

impl Mender<'_> {
    fn read(&self, lbn: Lbn) -> Option<Header> {
        self.device.read_block(lbn).ok().map(Header)
    }

    /// Puts the mended headers among `candidates`, which are in LBN order and stay so.
    pub fn mend(
        &self,
        candidates: &mut Vec<Candidate>,
        progress: &dyn Progress,
    ) -> Result<Mends, Cancelled> {
        let mut mends = Mends::default();
        // Any large disk has a few suspects by chance, and the evidence is costly to gather.
        let mut suspects = self.suspects.iter().filter_map(|&lbn| self.read(lbn));
        if !suspects.any(|header| may_be_mended(&header)) {
            return Ok(mends);
        }
        let mut facts = BTreeMap::new();
        let numbered = candidates.iter().filter(|candidate| candidate.number != 0);
        for lbn in numbered.map(|candidate| candidate.lbn).chain(self.suspects.iter().copied()) {
            facts.extend(self.read(lbn).map(|header| (lbn, Facts::of(&header))));
        }
        let allocation = Allocation::among(
            &**self.device,
            self.control_blocks,
            self.home.map(HomeBlock::cluster),
        );
        for _ in 0..ROUNDS {
            let evidence = Evidence::gather(&**self.device, &facts, self.home, allocation.as_ref());
            let before = std::mem::take(&mut mends);
            for (done, &lbn) in (0..).zip(self.suspects) {
                progress.step(Position::Block(lbn.0), done, self.suspects.len() as u64)?;
                let Some(mut header) = self.read(lbn) else { continue };
                if let Some(mend) = mend_one(&evidence, lbn, &header) {
                    header = mend.apply(header);
                    mends.insert(lbn, mend);
                }
                facts.insert(lbn, Facts::of(&header));
            }
            if mends == before {
                break;
            }
        }
        candidates.retain(|candidate| !mends.contains_key(&candidate.lbn));
        for (&lbn, mend) in &mends {
            let slot =
                self.read(lbn).and_then(|header| plausible_header(lbn, &mend.apply(header).0));
            candidates.extend(slot.as_ref().map(Candidate::of));
        }
        candidates.sort_unstable_by_key(|candidate| candidate.lbn);
        Ok(mends)
    }

    /// The device with the headers of the index file mended, for those who read them from it.
    pub fn with_index_mended(
        &self,
        mends: &Mends,
        candidates: &[Candidate],
    ) -> Arc<dyn BlockDevice> {
        let headers = candidates.iter().filter(|candidate| candidate.is(FileId::INDEX));
        let mended = |lbn| Some((lbn, mends.get(&lbn)?.apply(self.read(lbn)?).0));
        let blocks: BTreeMap<_, _> =
            headers.filter_map(|candidate| mended(candidate.lbn)).collect();
        if blocks.is_empty() {
            return Arc::clone(self.device);
        }
        Arc::new(Overlay { device: Arc::clone(self.device), blocks })
    }
}
