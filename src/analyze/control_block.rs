//! Stage 1, continued: the storage control block, which is the only record of a volume's size.

use std::sync::Arc;

use super::Reporter;
use super::findings::{self, Rvn};
use super::rivals::Rivals;
use crate::device::{BlockDevice, Overlay};
use crate::ods2::fields::scb;
use crate::ods2::{
    Claims, Error, FileId, HomeBlock, Slot, StorageBitmap, StorageControlBlock, Volume,
};
use crate::progress::Progress;

/// How far the volume shows itself to go: each of its clusters is either free or in a file.
struct Evidence {
    cluster: u64,
    /// The end of the last such cluster.
    end: u64,
    /// The same for those in a file.
    last_owned: u64,
    /// The most that the bitmap has bits for.
    capacity: u64,
    /// Whether the bitmap says enough for `end` to serve as the size.
    is_firm: bool,
    /// Whether BADBLK.SYS or GPT.SYS has the last cluster, as one of them does if it is partial.
    may_be_partial: bool,
}

impl Evidence {
    fn of(volume: &Volume, progress: &dyn Progress) -> Result<Self, Error> {
        let (cluster, claims) =
            (volume.cluster(), Claims::gather(volume, progress, Slot::is_live)?);
        let bitmap = StorageBitmap::of(volume)?;
        let capacity =
            volume.slot(FileId::BITMAP.number)?.header.attributes().used_blocks().saturating_sub(1)
                * bitmap.blocks_per_bitmap_block();
        let (free, unknown) = bitmap.free(progress)?;

        let last_claim = claims
            .iter()
            .filter(|claim| claim.blocks().end.0 <= capacity)
            .max_by_key(|claim| claim.blocks().end);
        let last_owned =
            last_claim.map_or(0, |claim| claim.blocks().end.0.next_multiple_of(cluster));
        let mut end = last_owned;
        for run in free.iter() {
            // A stray bit past the volume is shorter than the gap before it.
            if run.start.0.saturating_sub(end) <= run.end.0 - run.start.0 {
                end = end.max(run.end.0);
            }
        }
        // A bitmap of all ones, or of all zeros, is no evidence.
        let is_firm = unknown.is_empty()
            && !free.is_empty()
            && claims.iter().any(|claim| !free.overlaps(&claim.blocks()));
        let may_be_partial = last_owned == end
            && last_claim
                .is_some_and(|claim| volume.is_reserved(FileId::reserved(claim.number as u16)));
        Ok(Self { cluster, end, last_owned, capacity, is_firm, may_be_partial })
    }

    /// Whether a volume of `size` blocks has room for all that is known to be in it.
    fn allows(&self, size: u64) -> bool {
        size > 0
            && size.next_multiple_of(self.cluster) >= self.end
            && size <= self.capacity.min(u32::MAX.into())
    }

    /// Whether it also ends there, give or take a partial cluster.
    fn confirms(&self, size: u64) -> bool {
        self.allows(size) && size < self.end + self.cluster
    }
}

fn size_by_geometry(block: &StorageControlBlock) -> Option<u64> {
    let sectors = [scb::SECTORS, scb::TRACKS, scb::CYLINDER]
        .iter()
        .try_fold(1u64, |product, field| product.checked_mul(field.get(&block.0)));
    sectors?.checked_div(scb::BLKSIZE.get(&block.0))
}

/// The size of the volume, if two witnesses agree on it or the bitmap is firm. The length of the
/// image alone is no witness: it may be cut short, or go on with the next disk of a memory card.
fn settled_size(
    old: Option<&StorageControlBlock>,
    evidence: &Evidence,
    device_blocks: u64,
) -> Option<u64> {
    let witnesses = [
        old.map(StorageControlBlock::volume_size),
        old.and_then(size_by_geometry),
        Some(device_blocks),
    ];
    let witnesses: Vec<_> =
        witnesses.into_iter().flatten().filter(|&size| evidence.allows(size)).collect();
    let is_seconded = |size: &u64| witnesses.iter().filter(|other| *other == size).count() > 1;
    if let Some(&size) =
        witnesses.iter().find(|size| evidence.confirms(**size) || is_seconded(size))
    {
        return Some(size);
    }
    // Of a cluster that may be partial, only the first block is sure to be the volume's.
    let size =
        if evidence.may_be_partial { evidence.end + 1 - evidence.cluster } else { evidence.end };
    if !evidence.is_firm || !evidence.allows(size) {
        return None;
    }
    // Free clusters past the end of the image may be a slip of the bitmap, and giving them up loses nothing.
    let is_slip = evidence.end < evidence.capacity && evidence.last_owned <= device_blocks;
    if size <= device_blocks { Some(size) } else { is_slip.then_some(device_blocks) }
}

/// The old block with its faults mended, if it is recognisably one; otherwise a new one.
fn rebuilt(old: Option<StorageControlBlock>, home: &HomeBlock, size: u64) -> StorageControlBlock {
    let signs = |old: &StorageControlBlock| {
        let level = scb::STRUCLEV.get(&old.0) >> 8 == home.level() as u64;
        [
            level,
            scb::CLUSTER.get(&old.0) == home.cluster(),
            old.volume_size() == size,
            size_by_geometry(old) == Some(size),
        ]
    };
    let Some(mut kept) = old.filter(|old| signs(old).iter().filter(|&&sign| sign).count() >= 2)
    else {
        return StorageControlBlock::new(home.level(), home.cluster(), size);
    };
    scb::STRUCLEV.put(&mut kept.0, home.level().word());
    scb::CLUSTER.put(&mut kept.0, home.cluster());
    scb::VOLSIZE.put(&mut kept.0, size);
    scb::CHECKSUM.store_checksum(&mut kept.0);
    kept
}

/// Returns a device on which the block is sound, repaired or not. Without a size, the check cannot go on.
pub fn check(
    volume: &Volume,
    home: &HomeBlock,
    reporter: &mut Reporter<'_>,
) -> Result<Option<Arc<dyn BlockDevice>>, Error> {
    let (device, rvn) = (Arc::clone(volume.device()), Rvn(volume.rvn()));
    let Ok(lbn) = volume.storage_control_lbn() else { return Ok(Some(device)) };
    let old = device.read_block(lbn).ok().map(StorageControlBlock);
    let finding = match old.as_ref().map(|block| volume.control_faults(block)) {
        Some(faults) if faults.is_empty() => return Ok(Some(device)),
        Some(faults) => findings::bad_control_block(rvn).because(&faults[0]),
        None => findings::unreadable_control_block(rvn),
    };
    // Either map may be the wrong one. If it is that of BITMAP.SYS, the bitmap is no bitmap either.
    if let Some(reason) = Rivals::on(volume).objection(FileId::BITMAP, lbn, reporter)? {
        let advice = "correct whichever of the two maps is wrong, and repair again";
        reporter.report(finding.because(format!("{reason}; {advice}")))?;
        return Ok(None);
    }
    let size = match Evidence::of(volume, reporter.progress) {
        Ok(evidence) => settled_size(old.as_ref(), &evidence, device.blocks()),
        Err(cancelled @ Error::Cancelled(_)) => return Err(cancelled),
        Err(_) => None,
    };
    let Some(size) = size else {
        let need = format!(
            "nothing tells the size of the volume; if you know it, READ {lbn}, DEPOSIT it in SCB$L_VOLSIZE and SCB$L_CYLINDER, 1 in SCB$L_BLKSIZE, SCB$L_SECTORS and SCB$L_TRACKS, REWRITE, and repair again"
        );
        reporter.report(finding.because(need))?;
        return Ok(None);
    };
    let is_readable = old.is_some();
    let block = rebuilt(old, home, size).0;
    let agrees = if is_readable {
        reporter.offer(finding)?
    } else {
        reporter.offer_rewrite(&*device, lbn, finding)?
    };
    if agrees {
        device.write(lbn, &block)?;
        return Ok(Some(device));
    }
    Ok(Some(Arc::new(Overlay::of_one(device, lbn, block))))
}
