//! The selected disks, and what block numbers mean on them.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use rangemap::RangeSet;

use crate::catalog::media::{Archive, OtherSource};
use crate::catalog::volume::VolumeSource;
use crate::catalog::{self, File, Source};
use crate::device::disk::{Disk, DraftChoice};
use crate::device::image::Image;
use crate::device::{Block, BlockDevice, Lbn};
use crate::ods2::Mapping;
use crate::ods2::{self, FileBlocks, FileId, Header, Slot, Volume, VolumeSet};
use crate::progress::Progress;
use crate::rms::RightsList;
use crate::session::{Failure, Message, Outcome, Output, messages};

/// How the headers of a disk are to be found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Indexing {
    None,
    Mount(Mapping),
    Sweep,
    /// It is a save set or a tape, however little it looks it.
    SaveSet,
}

pub struct Member {
    /// As it was typed.
    pub name: String,
    pub image: Arc<Image>,
    pub disk: Arc<Disk>,
    pub(super) bad_map: Option<PathBuf>,
    pub indexing: Indexing,
    /// Whether it is the disk in a /PHYSICAL save set.
    pub(super) is_saved_disk: bool,
    /// Blocks that a scan has found to be unreadable.
    pub failed: RangeSet<Lbn>,
    /// Flagged blocks that this command has read.
    pub(super) forced_reads: RangeSet<Lbn>,
}

pub enum Scope {
    Volume,
    HostFile,
    /// A file on the volume.
    File {
        name: String,
        file: Box<File>,
        blocks: FileBlocks,
    },
}

/// A block of the selection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub member: usize,
    /// Counted from 0, in a file too.
    pub block: Lbn,
}

pub struct Selection {
    /// In the order of the set's members.
    pub members: Vec<Member>,
    pub(super) volumes: VolumeSource,
    /// Where the files are if not on the volumes, which are then unmapped.
    pub(super) other: Option<OtherSource>,
    /// The selection that the members lie inside, unless they are images.
    pub(super) outer: Option<Box<Selection>>,
    pub scope: Scope,
    /// The member that bare block numbers refer to.
    pub current: usize,
    pub(super) is_writable: bool,
    pub(super) overrides_lock: bool,
    /// The block last read or written.
    pub last: Option<Place>,
    /// How many times the draft has been committed, which is how far UNDO may reach past it.
    pub commits: usize,
    /// Whether ANALYZE made it, so that the next ANALYZE may replace it.
    pub is_implied: bool,
    pub(super) rights: OnceCell<RightsList>,
}

impl Selection {
    /// The volumes, unless a file is selected.
    pub fn set(&self) -> Result<&VolumeSet, Message> {
        if matches!(self.scope, Scope::Volume) {
            Ok(self.volumes.set())
        } else {
            Err(messages::not_a_volume())
        }
    }

    /// The volumes, even if a file on them is selected.
    pub fn underlying_set(&self) -> &VolumeSet {
        self.volumes.set()
    }

    /// The volumes as a catalog, for the commands that need their headers too.
    pub fn volumes(&self) -> &VolumeSource {
        &self.volumes
    }

    /// The files, unless one of them is selected.
    pub fn catalog(&self) -> Result<&dyn Source, Message> {
        self.set()?;
        Ok(self.underlying_catalog())
    }

    /// The same, for other threads to keep. The selection is good for nothing more afterwards.
    #[cfg(target_os = "linux")]
    pub fn take_catalog(&mut self) -> Result<Arc<dyn Source>, Message> {
        let set = self.set()?.clone();
        Ok(match self.other.take() {
            Some(OtherSource::Archive(archive)) => Arc::new(archive),
            Some(OtherSource::Ods1(volume)) => Arc::new(*volume),
            None => Arc::new(VolumeSource::new(set)),
        })
    }

    /// The files, even if one of them is selected.
    pub fn underlying_catalog(&self) -> &dyn Source {
        self.other.as_ref().map_or(&self.volumes, OtherSource::source)
    }

    pub fn volume(&self) -> Result<&Volume, Message> {
        Ok(&self.set()?.members()[self.current])
    }

    pub fn is_writable(&self) -> bool {
        self.is_writable
    }

    pub fn is_draft(&self) -> bool {
        self.members[0].disk.draft() != DraftChoice::None
    }

    pub fn is_file(&self) -> bool {
        !matches!(self.scope, Scope::Volume)
    }

    /// The number that the user gives the first block.
    pub fn origin(&self) -> u64 {
        self.is_file().into()
    }

    pub fn unit(&self) -> &'static str {
        if self.is_file() { "VBN" } else { "LBN" }
    }

    pub fn name_of(&self, member: usize) -> &str {
        if let Scope::File { name, .. } = &self.scope { name } else { &self.members[member].name }
    }

    pub fn name(&self) -> &str {
        self.name_of(self.current)
    }

    pub fn device_of(&self, member: usize) -> &dyn BlockDevice {
        if let Scope::File { blocks, .. } = &self.scope {
            blocks
        } else {
            &*self.members[member].disk
        }
    }

    pub fn device(&self) -> &dyn BlockDevice {
        self.device_of(self.current)
    }

    /// The place of a block number as the user gives it.
    pub fn place(&self, number: u64) -> Result<Place, Message> {
        let (origin, blocks) = (self.origin(), self.device().blocks());
        let block =
            number.checked_sub(origin).filter(|&block| block < blocks).ok_or_else(|| {
                let range = if blocks == 0 {
                    "no blocks".to_owned()
                } else {
                    format!("{}s {origin} to {}", self.unit(), origin + blocks - 1)
                };
                messages::block_out_of_range(number, self.name(), &range)
            })?;
        Ok(Place { member: self.current, block: Lbn(block) })
    }

    pub fn number_of(&self, place: Place) -> u64 {
        place.block.0 + self.origin()
    }

    /// A FID as typed, in which RVN 0 means the current member.
    pub fn absolute(&self, id: FileId) -> FileId {
        id.seen_from(self.volumes.set().members()[self.current].rvn())
    }

    /// The place of a header.
    pub fn place_of(&self, id: FileId) -> Result<Place, Failure> {
        if let Some(volume) = self.ods1() {
            self.set()?;
            let block = volume.header_lbn(id.number).ok_or(ods2::Error::NoSuchSlot(id.number))?;
            return Ok(Place { member: 0, block });
        }
        self.check_ods2("reading a header")?;
        let member = self.set()?.position(self.absolute(id).rvn)?;
        Ok(Place { member, block: self.volumes.set().members()[member].header_lbn(id.number)? })
    }

    pub fn read(&self, place: Place) -> Result<Block, Failure> {
        Ok(self.device_of(place.member).read_block(place.block)?)
    }

    /// `block` as the header that it would be at `place`.
    pub fn slot_of(&self, place: Option<Place>, block: &Block) -> Slot {
        let volume =
            &self.volumes.set().members()[place.map_or(self.current, |place| place.member)];
        volume.slot_holding(
            place.filter(|_| !self.is_file()).map(|place| place.block),
            Header(*block),
        )
    }

    /// The names in the volume's rights database, which is looked for once.
    pub fn rights(&self, progress: &dyn Progress) -> Result<Option<&RightsList>, Failure> {
        if self.rights.get().is_none()
            && self.has_files()
            && self.archive().and_then(Archive::obstacle).is_none()
        {
            let list = catalog::rights_list(self.underlying_catalog(), progress)?;
            return Ok(Some(self.rights.get_or_init(|| list)));
        }
        Ok(self.rights.get())
    }

    /// Notes and names the blocks of the current device that a scan could not read.
    pub fn report_unreadable(&mut self, blocks: RangeSet<Lbn>, out: &Output<'_>) -> Outcome {
        out.unreadable(&blocks, self.unit(), self.origin())?;
        let member = &self.members[self.current];
        if !blocks.is_empty() && member.image.has_shrunk() {
            out.say(messages::shrunk(&member.name))?;
        }
        if !self.is_file() {
            self.members[self.current].failed.extend(blocks);
        }
        Ok(())
    }

    /// Names those of `blocks` of the current device that may be wrong.
    pub fn report_suspects(&self, blocks: Range<Lbn>, out: &Output<'_>) -> Outcome {
        for suspect in self.device().suspect_blocks() {
            let (start, end) =
                (suspect.blocks.start.max(blocks.start), suspect.blocks.end.min(blocks.end));
            if start < end {
                let (first, last) = (start.0 + self.origin(), end.0 - 1 + self.origin());
                out.report_damage(messages::suspect_blocks(
                    self.unit(),
                    first,
                    last,
                    &suspect.reason,
                ))?;
            }
        }
        Ok(())
    }

    /// Every file that must not be taken for an output.
    pub fn own_files(&self) -> impl Iterator<Item = PathBuf> {
        self.levels().flat_map(|level| &level.members).flat_map(|member| {
            [
                member.image.sources(),
                member.disk.own_files(),
                Vec::from_iter(member.bad_map.clone()),
            ]
            .concat()
        })
    }

    pub fn temporary_draft_blocks(&self) -> u64 {
        let members = self.levels().flat_map(|level| &level.members);
        let temporary = members.filter(|member| member.disk.draft() == DraftChoice::Temporary);
        temporary.map(|member| total_blocks(&member.disk.drafted_blocks())).sum()
    }

    pub(super) fn gather_forced_reads(&mut self) {
        for member in &mut self.members {
            member.forced_reads.extend(member.disk.take_forced_reads());
        }
    }

    pub fn warn_of_forced_reads(&mut self, out: &Output<'_>) -> Outcome {
        self.gather_forced_reads();
        for member in &mut self.members {
            std::mem::take(&mut member.forced_reads)
                .into_iter()
                .try_for_each(|blocks| out.say(messages::forced_error(blocks, &member.name)))?;
        }
        Ok(())
    }
}

pub fn total_blocks(blocks: &RangeSet<Lbn>) -> u64 {
    blocks.iter().map(|Range { start, end }| end.0 - start.0).sum()
}
