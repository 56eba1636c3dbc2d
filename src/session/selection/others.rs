//! Selecting what is not an ODS-2 volume: a save set, a tape or an ODS-1 volume.

use std::sync::Arc;

use rangemap::RangeSet;

use super::{Indexing, Member, Selection};
use crate::catalog::media::{Archive, Certainty, OtherSource, stream_of};
use crate::catalog::{self, File};
use crate::device::disk::Disk;
use crate::device::stream::Stream;
use crate::ods1;
use crate::ods2::{Generation, HeaderState, Mapping, Span, VolumeSet};
use crate::progress::{Progress, Unwatched};
use crate::session::{Failure, Message, Outcome, Output, messages};
use crate::vms::text::counted;

/// Findings about one set that SELECT names one by one.
const MOST_FINDINGS: usize = 20;

/// What `members` hold, if it is no ODS-2 volume.
pub(super) fn find_other(
    members: &[Member],
    progress: &dyn Progress,
) -> Result<Option<OtherSource>, catalog::Error> {
    let certainty = match members[0].indexing {
        Indexing::None => return Ok(None),
        Indexing::SaveSet => Certainty::Told,
        Indexing::Mount(_) | Indexing::Sweep => Certainty::Guess,
    };
    let stream =
        |member: &Member| (member.name.clone(), Stream::new(member.device(), member.disk.length()));
    OtherSource::open(&members.iter().map(stream).collect::<Vec<_>>(), certainty, progress)
}

fn report_archive(archive: &Archive, out: &Output<'_>) -> Outcome {
    if let Some(tape) = &archive.tape {
        for fault in tape.faults.iter().take(MOST_FINDINGS).chain(&tape.losses) {
            out.say(messages::tape_fault(fault))?;
        }
    }
    for set in archive.sets.iter().map(|source| &source.set) {
        let name = set.identity.name();
        for finding in set.findings.iter().take(MOST_FINDINGS) {
            out.say(messages::set_finding(&name, finding))?;
        }
        if set.findings.len() > MOST_FINDINGS {
            out.say(messages::more_findings(set.findings.len() - MOST_FINDINGS))?;
        }
        if let Some(obstacle) = set.obstacle {
            out.say(messages::set_not_read(&name, obstacle))?;
        }
    }
    Ok(())
}

impl Member {
    /// Something that lies inside this member.
    fn holding(&self, name: String, stream: Stream, indexing: Indexing) -> Result<Self, Failure> {
        Ok(Self {
            name,
            image: Arc::clone(&self.image),
            disk: Arc::new(Disk::inside(stream)?),
            bad_map: None,
            indexing,
            is_saved_disk: false,
            failed: RangeSet::new(),
            forced_reads: RangeSet::new(),
        })
    }

    fn report_ods1(&self, volume: &ods1::Volume, out: &Output<'_>) -> Outcome {
        if let Some((lbn, _)) = volume.home.as_ref().filter(|(_, home)| !home.is_sound()) {
            out.say(messages::damaged_ods1_home(*lbn))?;
        }
        if let Some(shortfall) = volume.shortfall {
            out.say(messages::ods1_shortfall(shortfall))?;
        }
        let present = volume.device.blocks();
        match volume.size().filter(|&size| size > present) {
            Some(size) => out.say(messages::short_image(&self.name, present, size)),
            None => Ok(()),
        }
    }

    /// SELECT /SCAN for headers of ODS-1. None if there are none.
    pub(super) fn sweep_ods1(&mut self, out: &Output<'_>) -> Result<Option<OtherSource>, Failure> {
        let (volume, unreadable) = ods1::Volume::sweep(self.device(), out)?;
        if volume.files.is_empty() {
            return Ok(None);
        }
        out.unreadable(&unreadable, "LBN", 0)?;
        self.failed = unreadable;
        let current =
            volume.files.iter().filter(|file| file.slot.generation == Generation::Current);
        let count = |state| current.clone().filter(|file| file.slot.state == state).count();
        let live = counted(count(HeaderState::Valid), "ODS-1 file");
        out.say(messages::swept(
            &self.name,
            &live,
            count(HeaderState::Deleted),
            count(HeaderState::Damaged),
        ))?;
        let earlier = volume.files.len() - current.count();
        if earlier > 0 {
            out.say(messages::earlier_files(&counted(earlier, "file")))?;
        }
        Ok(Some(volume.into()))
    }
}

impl Selection {
    pub(super) fn of_other(members: Vec<Member>, other: Option<OtherSource>) -> Self {
        let set = VolumeSet::unmapped(members.iter().map(Member::device).collect());
        Self { other, ..Self::of_volumes(members, set) }
    }

    /// Selects `members` as whatever they hold.
    pub(super) fn of_members(mut members: Vec<Member>, out: &Output<'_>) -> Result<Self, Failure> {
        let indexing = members[0].indexing;
        let is_plain = matches!(indexing, Indexing::SaveSet | Indexing::Mount(Mapping::Automatic));
        let other = match find_other(&members, out) {
            Err(catalog::Error::Unsupported(cause)) if indexing != Indexing::SaveSet => {
                out.say(messages::other_kit(cause))?;
                return Ok(Self::of_other(members, None));
            }
            Err(catalog::Error::NoSaveSet(_)) if !is_plain => None,
            found => found?,
        };
        match &other {
            Some(OtherSource::Archive(archive)) if is_plain || archive.disk().is_some() => {
                report_archive(archive, out)?;
                Self::of_other(members, other).enter_disk(out)
            }
            Some(OtherSource::Archive(_)) => {
                out.say(messages::scan_not_needed())?;
                Self::of_disks(members, out)
            }
            Some(OtherSource::Ods1(_)) if indexing == Indexing::Sweep => {
                let swept = members[0].sweep_ods1(out)?;
                Ok(Self::of_other(members, swept.or(other)))
            }
            Some(OtherSource::Ods1(source)) => {
                members[0].report_ods1(&source.volume, out)?;
                Ok(Self::of_other(members, other))
            }
            None => Self::of_disks(members, out),
        }
    }

    /// If this is a /PHYSICAL set, the disk that it holds.
    fn enter_disk(self, out: &Output<'_>) -> Result<Self, Failure> {
        let member = &self.members[0];
        let Some((archive, disk)) =
            self.archive().and_then(|archive| Some((archive, archive.disk()?)))
        else {
            return Ok(self);
        };
        // A disk that starts with a set, whose disk starts with a set, could go on very far.
        if member.is_saved_disk {
            return Ok(self);
        }
        out.say(messages::physical_set(&archive.sets[0].set.identity.name()))?;
        let indexing = match member.indexing {
            Indexing::SaveSet => Indexing::Mount(Mapping::Automatic),
            asked => asked,
        };
        let mut inner =
            member.holding(member.name.clone(), Stream::whole(Arc::new(disk)), indexing)?;
        inner.is_saved_disk = true;
        let mut selection = Self::of_members(vec![inner], out)?;
        selection.set_outermost(self);
        Ok(selection)
    }

    fn set_outermost(&mut self, outer: Self) {
        match &mut self.outer {
            Some(next) => next.set_outermost(outer),
            None => self.outer = Some(Box::new(outer)),
        }
    }

    /// This selection, then the one that it lies inside, and so on outwards.
    pub fn levels(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |level| level.outer.as_deref())
    }

    /// The save set whose volumes are these files of this selection.
    pub fn open_files(&self, files: &[File], out: &Output<'_>) -> Result<Self, Failure> {
        let mut members = Vec::new();
        for file in files {
            let (name, contents) =
                (file.name.to_string(), self.underlying_catalog().open(file, Span::Contents, out)?);
            for doubt in contents.doubts() {
                out.say(messages::holder_in_doubt(&name, doubt))?;
            }
            members.push(self.members[0].holding(name, stream_of(&contents), Indexing::SaveSet)?);
        }
        Self::of_members(members, out)
    }

    /// Puts `inner` in the place of the first `depth` levels. The next stays, as it holds it.
    pub fn replace_levels(mut self, depth: usize, mut inner: Self) -> Self {
        for _ in 0..depth {
            if let Some(outer) = self.outer.take() {
                self = *outer;
            }
        }
        inner.set_outermost(self);
        inner
    }

    /// Reads the files again after a write. What is no longer recognised has none.
    pub(super) fn reread_other(&mut self) {
        let is_unmapped = !self.volumes.set().root().is_mapped();
        if self.other.is_some()
            || is_unmapped && self.members[0].indexing == Indexing::Mount(Mapping::Automatic)
        {
            self.other = find_other(&self.members, &Unwatched).ok().flatten();
        }
    }

    pub fn other(&self) -> Option<&OtherSource> {
        self.other.as_ref()
    }

    pub fn archive(&self) -> Option<&Archive> {
        if let Some(OtherSource::Archive(archive)) = &self.other { Some(archive) } else { None }
    }

    pub fn ods1(&self) -> Option<&ods1::Volume> {
        if let Some(OtherSource::Ods1(source)) = &self.other { Some(&source.volume) } else { None }
    }

    /// The /PHYSICAL set that holds this disk.
    pub fn physical_set(&self) -> Option<&Archive> {
        self.outer.as_ref()?.archive().filter(|_| self.members[0].is_saved_disk)
    }

    /// Whether files can be found by name.
    pub fn has_files(&self) -> bool {
        self.other.is_some() || self.volumes.set().root().is_mapped()
    }

    /// Fails if the selection is a save set, a tape or an ODS-1 volume.
    pub fn check_ods2(&self, work: &str) -> Result<(), Message> {
        match &self.other {
            Some(other) => Err(messages::needs_ods2(&self.members[0].name, other.title(), work)),
            None => Ok(()),
        }
    }

    /// Fails unless the selected blocks are those of an image.
    pub fn check_outermost(&self, refusal: fn(&str) -> Message) -> Result<(), Message> {
        if self.outer.is_some() { Err(refusal(&self.members[0].name)) } else { Ok(()) }
    }
}
