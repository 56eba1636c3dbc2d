//! Whether the bitmaps of a volume may be believed, so that nothing is put on top of a file.

use super::Error;
use crate::ods2::fields::scb;
use crate::ods2::{self, Claim, HeaderState, IndexBitmap, MemberCensus, StorageBitmap, Volume};
use crate::progress::Progress;

/// MAPDIRTY and CORRUPT. The other flags mean only that free space was cached as in use.
const UNSAFE_STATES: u64 = 0x21;

pub fn check(volume: &Volume, census: &MemberCensus, progress: &dyn Progress) -> Result<(), Error> {
    let on = if volume.rvn() == 0 { String::new() } else { format!(", on RVN {}", volume.rvn()) };
    match fault(volume, census, progress)? {
        Some(fault) => Err(Error::Untrusted(fault + &on)),
        None => Ok(()),
    }
}

fn fault(
    volume: &Volume,
    census: &MemberCensus,
    progress: &dyn Progress,
) -> Result<Option<String>, ods2::Error> {
    let home = volume.home().ok_or(ods2::Error::NoHomeBlock)?;
    if volume.size().is_none() {
        return Ok(Some("the storage control block is damaged".into()));
    }
    if scb::STATUS.get(&volume.storage_control()?.0) & UNSAFE_STATES != 0 {
        return Ok(Some("VMS marked the volume as corrupt or half updated".into()));
    }
    if !census.slots.get(1).is_some_and(|index| index.is_valid()) {
        return Ok(Some("the header of the index file is damaged".into()));
    }
    if let Some(numbers) = census.unreadable.first() {
        return Ok(Some(format!("the header of file {} cannot be read", numbers.start)));
    }
    let in_use = IndexBitmap::read(&**volume.device(), home);
    let (free, unknown) = StorageBitmap::of(volume)?.free(progress)?;
    if !unknown.is_empty() || !in_use.unreadable().is_empty() {
        return Ok(Some("part of a bitmap cannot be read".into()));
    }
    // Some other tools leave the bit of a reserved file clear, whose slot nobody would give out.
    let mut files = census.iter().filter(|(id, file)| file.is_valid() && !volume.is_reserved(*id));
    if let Some((id, _)) = files.find(|(id, _)| !in_use.in_use(id.number)) {
        return Ok(Some(format!("the header of file {id} is marked free")));
    }
    let counts = |claim: &Claim| {
        census.upholds(claim) || claim.state == HeaderState::Damaged && in_use.in_use(claim.number)
    };
    let (owned, shared) = census.claims.clusters(home.cluster(), counts);
    if let Some(blocks) = owned.intersection(&free).next() {
        return Ok(Some(format!("LBN {} belongs to a file, but is marked free", blocks.start)));
    }
    Ok(shared.first().map(|blocks| format!("LBN {} belongs to more than one file", blocks.start)))
}
