//! Tells the headers of the present volume from stale copies and from those of an earlier one.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::candidate::Candidate;
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{Date, FileId, Generation, Header, HeaderState, HomeBlock, IndexFile};
use crate::vms::VmsTime;

/// How many copies of the index file's header are weighed.
const INDEX_HEADERS_TRIED: usize = 256;

/// A surviving header of INDEXF.SYS, which says where the headers of its volume belong.
pub struct IndexHint {
    index: IndexFile,
    created: VmsTime,
}

/// The headers of INDEXF.SYS that lie inside the file which they map, as the real one and its
/// backup do, and a stray copy does not.
fn index_headers<'a>(
    device: &'a dyn BlockDevice,
    candidates: &'a [Candidate],
) -> impl Iterator<Item = (Lbn, Header)> {
    let all =
        candidates.iter().filter(|candidate| candidate.is(FileId::INDEX)).take(INDEX_HEADERS_TRIED);
    let read = all.filter_map(|candidate| {
        Some((candidate.lbn, Header(device.read_block(candidate.lbn).ok()?)))
    });
    read.filter(|(lbn, header)| header.extents().any(|extent| extent.blocks().contains(lbn)))
}

impl IndexHint {
    fn of(device: &Arc<dyn BlockDevice>, header: &Header, factor: u64) -> Self {
        Self {
            index: IndexFile::map(device, header, factor).0,
            created: header.date(Date::Created),
        }
    }

    /// The one that a home block names.
    pub fn confirmed(
        device: &Arc<dyn BlockDevice>,
        home: Option<&HomeBlock>,
        candidates: &[Candidate],
    ) -> Option<Self> {
        let (home, places) =
            home.map(|home| (home, [home.index_header_lbn(), home.backup_index_header_lbn()]))?;
        let named = index_headers(&**device, candidates).filter(|(lbn, _)| places.contains(lbn));
        Some(Self::of(
            device,
            &named.max_by_key(|(_, header)| header.attributes().byte_length())?.1,
            home.factor(),
        ))
    }

    /// The newest one, unless a volume has been made since whose own are gone. It places `candidates`.
    ///
    /// `reinitialised` is the date of the present volume, if home blocks show that it had a forerunner.
    pub fn newest(
        device: &Arc<dyn BlockDevice>,
        candidates: &mut [Candidate],
        reinitialised: Option<VmsTime>,
    ) -> Option<Self> {
        let (_, header) = index_headers(&**device, candidates).max_by_key(|(_, header)| {
            (header.date(Date::Created), header.attributes().byte_length())
        })?;
        let hint = Self::of(device, &header, likeliest_factor(&header, candidates)?);
        let is_newer = |other: &Candidate| {
            other.is_reserved() && other.created > hint.created && !hint.places(other)
        };
        if candidates.iter().any(is_newer) || reinitialised.is_some_and(|date| hint.created < date)
        {
            return None;
        }
        number(candidates, Some(&hint));
        Some(hint)
    }

    fn places(&self, candidate: &Candidate) -> bool {
        candidate.number <= self.index.slots_in_use()
            && self.index.header_lbn(candidate.number) == Some(candidate.lbn)
    }
}

/// The difference between VBN and file number on which most headers inside the index file agree.
fn likeliest_factor(index: &Header, candidates: &[Candidate]) -> Option<u64> {
    let (mut votes, mut first_vbn) = (FxHashMap::<u64, (bool, usize)>::default(), 1);
    for extent in index.extents() {
        let inside =
            candidates[candidates.partition_point(|candidate| candidate.lbn < extent.lbn)..].iter();
        for candidate in inside
            .take_while(|candidate| candidate.lbn < extent.blocks().end)
            .filter(|candidate| candidate.number > 1)
        {
            if let Some(factor) =
                (first_vbn + candidate.lbn.0 - extent.lbn.0).checked_sub(candidate.number.into())
            {
                // The volume's own reserved files outvote any number of leftovers.
                let (is_own, count) = votes.entry(factor).or_default();
                *is_own |=
                    candidate.is_reserved() && candidate.created == index.date(Date::Created);
                *count += 1;
            }
        }
        first_vbn += extent.count;
    }
    votes.into_iter().max_by_key(|&(factor, votes)| (votes, factor)).map(|(factor, _)| factor)
}

/// Works out from their places the numbers of deleted headers, and which headers are in their slots.
/// `candidates` are in LBN order.
pub fn number(candidates: &mut [Candidate], hint: Option<&IndexHint>) {
    if let Some(hint @ IndexHint { index, .. }) = hint {
        for candidate in candidates.iter_mut() {
            if candidate.number == 0 {
                candidate.number = index
                    .number_at(candidate.lbn)
                    .filter(|&number| number <= index.slots_in_use())
                    .unwrap_or(0);
            }
            candidate.is_placed = hint.places(candidate);
        }
    }
    for run in candidates.chunk_by_mut(|this, next| this.lbn + 1 == next.lbn) {
        for next in 1..run.len() {
            if run[next].number == 0 && (1..FileId::HIGHEST_NUMBER).contains(&run[next - 1].number)
            {
                run[next].number = run[next - 1].number + 1;
            }
        }
        for next in (1..run.len()).rev() {
            if run[next - 1].number == 0 {
                run[next - 1].number = run[next].number.saturating_sub(1);
            }
            if run[next - 1].number + 1 == run[next].number {
                (run[next - 1].has_neighbour, run[next].has_neighbour) = (true, true);
            }
        }
    }
}

/// The greater is the better copy of a header.
fn merit(candidate: &Candidate) -> impl Ord + use<> {
    let is_sound = candidate.state != HeaderState::Damaged;
    (
        candidate.is_placed && is_sound,
        candidate.revision,
        candidate.revised,
        is_sound,
        candidate.has_neighbour,
    )
}

/// Drops stale copies, returning how many, and gives every other header its generation.
pub fn settle(
    candidates: &mut Vec<Candidate>,
    hint: Option<&IndexHint>,
    reinitialised: Option<VmsTime>,
) -> usize {
    let identity = |candidate: &Candidate| {
        (candidate.number, candidate.sequence, candidate.is_primary, candidate.created)
    };
    candidates.sort_unstable_by_key(|candidate| {
        (identity(candidate), Reverse(merit(candidate)), candidate.lbn)
    });
    let before = candidates.len();
    candidates.dedup_by(|copy, best| {
        let is_same_file = copy.name_hash == best.name_hash || copy.first_block == best.first_block;
        copy.is_primary && copy.number != 0 && identity(copy) == identity(best) && is_same_file
    });
    let is_earlier = earlier_test(candidates, hint, reinitialised);
    for candidate in
        candidates.iter_mut().filter(|candidate| candidate.is_primary && is_earlier(candidate))
    {
        candidate.generation = Generation::Earlier;
    }
    inherit_generations(candidates);
    // A slot holds one header at a time.
    for rivals in candidates
        .chunk_by_mut(|this, next| this.number == next.number)
        .filter(|rivals| rivals.len() > 1 && rivals[0].number != 0)
    {
        let standing = |candidate: &Candidate| {
            (
                Reverse(candidate.generation),
                candidate.is_placed,
                candidate.has_neighbour,
                candidate.sequence,
                candidate.created,
                merit(candidate),
            )
        };
        let best = rivals.iter().max_by_key(|candidate| standing(candidate)).map(|best| best.lbn);
        for loser in rivals.iter_mut().filter(|candidate| Some(candidate.lbn) != best) {
            loser.generation = Generation::Earlier;
        }
    }
    before - candidates.len()
}

/// A file's date alone does not give it away: BACKUP restores files with their old dates.
fn earlier_test(
    candidates: &[Candidate],
    hint: Option<&IndexHint>,
    reinitialised: Option<VmsTime>,
) -> impl Fn(&Candidate) -> bool + use<> {
    let initialised = hint
        .map(|hint| hint.created)
        .or(reinitialised)
        .or(candidates.iter().filter(|file| file.is_reserved()).map(|file| file.created).max())
        .unwrap_or_default();
    let has_index = hint.is_some();
    // Without an index, the evidence for two volumes is a file number that both have used.
    let straddles = |rivals: &[Candidate]| {
        let is_old = rivals
            .iter()
            .filter(|file| file.is_primary && file.has_neighbour && file.number != 0)
            .map(|file| file.created < initialised);
        is_old.clone().any(|is_old| is_old) && is_old.clone().any(|is_old| !is_old)
    };
    let was_initialised_again = reinitialised.is_some()
        || candidates.chunk_by(|this, next| this.number == next.number).any(straddles);
    move |file| {
        if has_index {
            !file.is_placed && file.created <= initialised
        } else {
            was_initialised_again && file.created < initialised
        }
    }
}

/// An extension header has no dates, so it goes with the nearest primary that it links back to.
/// `candidates` are in file number order.
fn inherit_generations(candidates: &mut [Candidate]) {
    for index in 0..candidates.len() {
        let extension = candidates[index];
        if extension.is_primary || extension.is_placed {
            continue;
        }
        let FileId { number, sequence, .. } = extension.back_link;
        let from =
            candidates.partition_point(|file| (file.number, file.sequence) < (number, sequence));
        let primaries = candidates[from..]
            .iter()
            .take_while(|file| (file.number, file.sequence) == (number, sequence))
            .take(16);
        let distance = |file: &&Candidate| {
            file.found().displacement().abs_diff(extension.found().displacement())
        };
        let nearest = primaries
            .filter(|file| file.is_primary)
            .min_by_key(distance)
            .map(|file| file.generation);
        let is_on_this_volume = extension.back_link.rvn == 0;
        candidates[index].generation = nearest.unwrap_or(if is_on_this_volume {
            Generation::Earlier
        } else {
            Generation::Current
        });
    }
}
