//! Writing to the selection: every command that does goes through [`Selection::change`].

use super::{Indexing, Place, Scope, Selection};
use crate::device::disk::{DiskError, Stamp};
use crate::device::{Block, DeviceError, Lbn};
use crate::ods2::Vbn;
use crate::session::{Failure, Message, Outcome, messages};
use crate::vms::VmsTime;
use crate::vms::bytes::is_zero;

impl Selection {
    pub fn check_writable(&self) -> Result<(), Message> {
        self.check_outermost(messages::inside_is_read_only)?;
        match self.members[0].indexing {
            _ if self.is_writable => Ok(()),
            Indexing::Sweep => Err(messages::scan_is_read_only()),
            _ => Err(messages::write_locked(self.name())),
        }
    }

    /// SET WRITE and SET NOWRITE. Under a draft the disk itself stays closed to writing.
    pub fn set_writable(&mut self, is_writable: bool, overrides_lock: bool) -> Outcome {
        if is_writable && self.members[0].indexing == Indexing::Sweep {
            return Err(messages::scan_is_read_only().into());
        }
        if is_writable {
            self.check_outermost(messages::inside_is_read_only)?;
        }
        self.overrides_lock |= overrides_lock;
        if !self.is_draft() && is_writable != self.is_writable {
            self.open_media(is_writable)?;
        }
        self.is_writable = is_writable;
        Ok(())
    }

    fn open_media(&self, for_writing: bool) -> Outcome {
        let opened = self
            .members
            .iter()
            .try_for_each(|member| member.image.set_writable(for_writing, self.overrides_lock));
        if opened.is_err() || !for_writing {
            for member in &self.members {
                member.image.set_writable(false, false)?;
                // A journal that cannot be read was reported by SELECT, and will be again by a write.
                let _ = member.disk.release_journal();
            }
        }
        Ok(opened?)
    }

    /// Runs `work` with the disks under a draft open for writing.
    pub fn past_the_draft<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.open_media(true)?;
        let result = work(self);
        self.open_media(false)?;
        result
    }

    /// Makes the writes of `work` one step that UNDO takes back. They stay in memory, where reads
    /// see them, until it succeeds or calls [`Self::spill`].
    pub fn change<T>(
        &mut self,
        command: &str,
        work: impl FnOnce(&Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.check_writable()?;
        let stamp = Stamp { time: VmsTime::now(), command: command.trim().to_owned() };
        for member in &self.members {
            member.disk.begin(stamp.clone(), self.members.len() as u64);
        }
        // Every member of a set is written before any is marked complete.
        let shadowed = self.shadowed_members();
        let result = work(self).and_then(|value| {
            self.spill()?;
            self.leave_shadow_sets(&shadowed)?;
            let written = self.members.iter().filter(|member| member.disk.is_written()).count();
            self.members.iter().try_for_each(|member| member.disk.finish(written as u64))?;
            Ok(value)
        });
        let is_partial = self.members.iter().filter(|member| member.disk.abandon()).count() > 0;
        self.remap();
        let can_undo = self.is_draft() || self.members[0].disk.journal_path().is_some();
        let caveat =
            if can_undo { messages::partly_written } else { messages::partly_written_for_good };
        result.map_err(|failure| match failure {
            Failure::Failed(message) if is_partial => message.because([caveat()]).into(),
            Failure::Cancelled if is_partial => messages::cancelled().because([caveat()]).into(),
            other => other,
        })
    }

    pub fn spill(&self) -> Result<(), DiskError> {
        self.members.iter().try_for_each(|member| member.disk.spill())
    }

    /// The member and LBN behind a place.
    pub fn locate(&self, place: Place) -> Result<(usize, Lbn), Failure> {
        let Scope::File { blocks, .. } = &self.scope else {
            return Ok((place.member, place.block));
        };
        if self.archive().is_some() {
            return Err(messages::not_in_image(self.name()).into());
        }
        let is_hole = || DeviceError::Unwritable {
            lbn: place.block + 1,
            cause: std::io::Error::other("it is a hole in a sparse file"),
        };
        let (rvn, lbn) = blocks.locate(Vbn::of(place.block)).ok_or_else(is_hole)?;
        Ok((self.volumes.set().position(rvn)?, lbn))
    }

    /// The warning that is due if `place` is the last block of a host file, and `block` has outgrown it.
    pub fn lost_padding(&self, place: Place, block: &Block) -> Option<Message> {
        let (member, lbn) = self.locate(place).ok()?;
        let kept = self.members[member].image.bytes_kept(lbn);
        (!is_zero(&block[kept..])).then(|| messages::padding_dropped(kept))
    }

    /// Writes one block as a change of its own.
    pub fn write_block(
        &mut self,
        command: &str,
        place: Place,
        block: &Block,
        forced: bool,
    ) -> Outcome {
        let (member, lbn) = self.locate(place)?;
        self.change(command, |selection| {
            // The device applies the limits of the file and of its volume.
            selection.device_of(place.member).write(place.block, block)?;
            Ok(selection.members[member].disk.gather(lbn, block, forced)?)
        })
    }
}
