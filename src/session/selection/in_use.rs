//! What a storage control block says of other users of its disk: a running system, and a shadow set.

use super::{Indexing, Member, Scope, Selection};
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{Mapping, StorageControlBlock, Volume};
use crate::session::{Outcome, Output, messages};

/// A member of a shadow set, as it was before a change.
pub(super) struct Shadowed {
    member: usize,
    lbn: Lbn,
    generation: u64,
}

/// The sound control block of a member, and where it lies.
fn control_block(member: &Member, volume: &Volume) -> Option<(Lbn, StorageControlBlock)> {
    let mounted;
    let volume = if member.indexing == Indexing::None {
        mounted = Volume::mount(member.device(), Mapping::HomeBlock(Lbn(1))).ok()?.0;
        &mounted
    } else {
        volume
    };
    let block =
        volume.storage_control().ok().filter(|block| volume.control_faults(block).is_empty())?;
    Some((volume.storage_control_lbn().ok()?, block))
}

impl Selection {
    fn control_blocks(&self) -> impl Iterator<Item = (usize, Lbn, StorageControlBlock)> {
        let members = self.members.iter().zip(self.underlying_set().members()).enumerate();
        let disks = members.filter(|_| !matches!(self.scope, Scope::HostFile));
        disks.filter_map(|(index, (member, volume))| {
            control_block(member, volume).map(|(lbn, block)| (index, lbn, block))
        })
    }

    /// Warns whoever has just been allowed to write.
    pub fn warn_of_other_users(&self, out: &Output<'_>) -> Outcome {
        for (member, _, block) in self.control_blocks().filter(|_| self.is_writable) {
            let name = &self.members[member].name;
            if block.is_mounted() && !self.is_draft() {
                out.say(messages::marked_mounted(name))?;
            }
            if block.generation() != 0 {
                out.say(messages::shadow_member(name))?;
            }
        }
        Ok(())
    }

    pub(super) fn shadowed_members(&self) -> Vec<Shadowed> {
        let all = self.control_blocks().map(|(member, lbn, block)| Shadowed {
            member,
            lbn,
            generation: block.generation(),
        });
        all.filter(|shadowed| shadowed.generation != 0).collect()
    }

    /// Zeroes the generation of each member that the open change has written to, or VMS would take
    /// members that now differ for identical. One that the change set itself is left alone.
    pub(super) fn leave_shadow_sets(&self, shadowed: &[Shadowed]) -> Outcome {
        for &Shadowed { member, lbn, generation } in shadowed {
            let disk = &self.members[member].disk;
            let mut block = StorageControlBlock(disk.read_block(lbn)?);
            if disk.is_written() && block.generation() == generation {
                block.clear_generation();
                disk.write(lbn, &block.0)?;
                disk.spill()?;
            }
        }
        Ok(())
    }
}
