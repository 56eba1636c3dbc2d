//! Opening disks and mapping their volumes, with a word on everything that is amiss.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use rangemap::RangeSet;

use super::{Indexing, Member, Scope, Selection, mapfiles};
use crate::catalog::media;
use crate::catalog::volume::VolumeSource;
use crate::device::BlockDevice;
use crate::device::disk::{Addressing, Disk, DraftChoice, JournalChoice};
use crate::device::image::{Format, Image, OpenOptions};
use crate::ods2::HomeBlock;
use crate::ods2::{Mapping, MountError, MountNote, Volume, VolumeSet, volume_list};
use crate::recover::{self, Findings, Nested, Sweep};
use crate::session::Message;
use crate::session::{Failure, Outcome, Output, messages};
use crate::vms::text::counted;

/// Entries without a header that SELECT /SCAN names one by one.
const MOST_LOST_ENTRIES: usize = 1000;

/// One disk to open.
pub struct DiskChoice {
    pub name: String,
    pub path: PathBuf,
    pub options: OpenOptions,
    pub bad_map: Option<PathBuf>,
    pub journal: JournalChoice,
    pub draft: DraftChoice,
    pub indexing: Indexing,
}

impl DiskChoice {
    /// A disk as SELECT opens it without qualifiers.
    pub fn read_only(name: &str, path: PathBuf) -> Self {
        Self {
            name: name.to_owned(),
            path,
            options: media::open_options(),
            bad_map: None,
            journal: JournalChoice::Usual,
            draft: DraftChoice::None,
            indexing: Indexing::Mount(Mapping::Automatic),
        }
    }
}

fn open_member(choice: DiskChoice, out: &Output<'_>) -> Result<Member, Failure> {
    let bad_map = choice.bad_map.as_deref().map(mapfiles::read).transpose()?;
    let mut image = Image::open(&choice.path, &choice.options, out)?;
    if let (Some(map), Some(path)) = (&bad_map, &choice.bad_map) {
        if let Some(cause) = image.misfit(map) {
            return Err(messages::bad_mapfile(path, cause).into());
        }
        image.set_unreadable(map);
    }
    image
        .warnings()
        .iter()
        .try_for_each(|text| out.say(messages::container_flaw(&choice.name, text)))?;
    if bad_map.is_none()
        && !choice.options.plain_file
        && let Some(unused) = mapfiles::beside(&choice.path)
    {
        out.say(messages::unused_mapfile(&unused, &choice.name))?;
    }
    let floppies = [None, Some(Format::Rx01), Some(Format::Rx02), Some(Format::Rx50)];
    let sector_order =
        floppies.iter().position(|&floppy| floppy == image.floppy()).unwrap_or(0) as u8;
    let (image, addressing) =
        (Arc::new(image), Addressing { sector_order, offset: choice.options.offset });
    let (disk, warnings) =
        Disk::open(image.clone(), &choice.path, addressing, &choice.journal, &choice.draft)?;
    for warning in warnings.into_iter().chain(disk.check_journal().err()) {
        if let Failure::Failed(message) = warning.into() {
            out.say(message.at_level('W'))?;
        }
    }
    for change in [disk.journal_changes(), disk.draft_changes()]
        .concat()
        .iter()
        .filter(|change| !change.is_complete)
    {
        out.say(messages::interrupted(&change.stamp.command, change.stamp.time))?;
    }
    let member = Member {
        name: choice.name,
        image,
        disk: Arc::new(disk),
        bad_map: choice.bad_map,
        indexing: choice.indexing,
        is_saved_disk: false,
        failed: RangeSet::new(),
        forced_reads: RangeSet::new(),
    };
    let draft_check = member.disk.check_draft().and_then(|()| member.disk.check_draft_disk());
    member.heed(draft_check, choice.options.override_lock, "SELECT", out)?;
    Ok(member)
}

fn other_volume(other: &HomeBlock, present: Option<&HomeBlock>) -> Message {
    let is_later = present.is_some_and(|home| other.created() > home.created());
    let describe = if is_later { messages::later_volume } else { messages::earlier_volume };
    describe(&other.label(), other.created(), other.lbn())
}

impl Member {
    pub fn device(&self) -> Arc<dyn BlockDevice> {
        self.disk.clone()
    }

    fn mount(&self, out: &Output<'_>, is_alone: bool) -> Result<Option<Volume>, Failure> {
        let Indexing::Mount(mapping) = self.indexing else {
            return Ok(Some(Volume::unmapped(self.device())));
        };
        let (volume, notes) = match Volume::mount(self.device(), mapping) {
            Ok(mounted) => mounted,
            Err(error) => {
                let warning = if is_alone {
                    messages::cannot_map(&self.name)
                } else {
                    messages::member_left_out(&self.name)
                };
                let advice = (!matches!(error, MountError::Ods1)).then(messages::how_to_map);
                out.say(warning.because([messages::mount_error(&error)]).because(advice))?;
                return Ok(is_alone.then(|| Volume::unmapped(self.device())));
            }
        };
        for note in notes {
            out.say(match note {
                MountNote::BackupHome(lbn, cause) => {
                    messages::backup_home(lbn).because([messages::mount_error(&cause)])
                }
                MountNote::BackupIndexHeader(lbn, cause) => {
                    messages::backup_index_header(lbn).because([messages::mount_error(&cause)])
                }
                MountNote::OtherVolume(other) => other_volume(&other, volume.home()),
                MountNote::PartialIndex(cause) => messages::partial_index(cause),
                MountNote::ShortImage(size) => {
                    messages::short_image(&self.name, self.disk.blocks(), size)
                }
            })?;
        }
        Ok(Some(volume))
    }

    fn report_sweep(&mut self, found: Findings, out: &Output<'_>) -> Outcome {
        out.unreadable(&found.unreadable, "LBN", 0)?;
        self.failed = found.unreadable;
        if found.live + found.deleted + found.damaged + found.earlier == 0 {
            out.say(messages::nothing_swept(&self.name))?;
        } else {
            out.say(messages::swept(
                &self.name,
                &counted(found.live, "file"),
                found.deleted,
                found.damaged,
            ))?;
        }
        for home in &found.earlier_volumes {
            out.say(other_volume(home, None))?;
        }
        if found.mended > 0 {
            out.say(messages::mended_headers(&counted(found.mended, "header")))?;
        }
        let earlier =
            (found.earlier > 0).then(|| messages::earlier_files(&counted(found.earlier, "file")));
        let stale =
            (found.stale > 0).then(|| messages::stale_copies(&counted(found.stale, "header")));
        let nested = found.nested.iter().map(|nested| match nested {
            Nested::File(file) => messages::nested_image(file),
            Nested::At(lbn) => self.nested_volume(*lbn),
        });
        earlier.into_iter().chain(stale).chain(nested).try_for_each(|message| out.say(message))
    }
}

/// Returns the set, and each member with its RVN.
fn report_sweeps(
    members: Vec<Member>,
    swept: Sweep,
    out: &Output<'_>,
) -> Result<(VolumeSet, Vec<(u8, Member)>), Failure> {
    let report = |(mut member, (rvn, found)): (Member, _)| {
        member.report_sweep(found, out).map(|()| (rvn, member))
    };
    let members = members.into_iter().zip(swept.findings).map(report).collect::<Result<_, _>>()?;
    let lost: Vec<_> = swept.lost.iter().filter(|entry| !entry.id.looks_reserved()).collect();
    lost.iter()
        .take(MOST_LOST_ENTRIES)
        .try_for_each(|entry| out.say(messages::lost_entry(&entry.name.to_string(), entry.id)))?;
    if lost.len() > MOST_LOST_ENTRIES {
        out.say(messages::more_lost_entries(lost.len() - MOST_LOST_ENTRIES))?;
    }
    if !lost.is_empty() {
        out.say(messages::how_to_carve())?;
    }
    Ok((swept.set, members))
}

fn mount(
    members: Vec<Member>,
    out: &Output<'_>,
) -> Result<(VolumeSet, Vec<(u8, Member)>), Failure> {
    let (is_alone, mut volumes, mut mounted) = (members.len() == 1, Vec::new(), Vec::new());
    for member in members {
        if let Some(volume) = member.mount(out, is_alone)? {
            mounted.push((volume.rvn(), member));
            volumes.push(volume);
        }
    }
    Ok((VolumeSet::bind(volumes)?, mounted))
}

impl Selection {
    /// `choices` is not empty, and the first speaks for all where they must agree.
    pub fn open(
        choices: Vec<DiskChoice>,
        is_writable: bool,
        out: &Output<'_>,
    ) -> Result<Self, Failure> {
        let options = choices[0].options.clone();
        let members = choices
            .into_iter()
            .map(|choice| open_member(choice, out))
            .collect::<Result<Vec<_>, _>>()?;
        let mut selection = Self::of_members(members, out)?;
        if is_writable {
            selection.check_outermost(messages::inside_is_read_only)?;
        }
        if options.plain_file {
            selection.scope = Scope::HostFile;
        }
        Ok(Self { is_writable, overrides_lock: options.override_lock, ..selection })
    }

    /// Selects `members` as ODS-2 or ODS-5 disks.
    pub(super) fn of_disks(mut members: Vec<Member>, out: &Output<'_>) -> Result<Self, Failure> {
        let (set, mut members) = if members[0].indexing == Indexing::Sweep {
            let devices: Vec<_> = members.iter().map(Member::device).collect();
            let swept = recover::sweep::<Failure>(&devices, out)?;
            // Without its home block, only its headers show that a disk is of level 1.
            if let ([member], [(_, found)]) = (&mut members[..], &swept.findings[..])
                && found.live + found.deleted + found.earlier == 0
                && let Some(ods1) = member.sweep_ods1(out)?
            {
                return Ok(Self::of_other(members, Some(ods1)));
            }
            report_sweeps(members, swept, out)?
        } else {
            mount(members, out)?
        };
        members.sort_by_key(|(rvn, _)| *rvn);
        for (volume, (_, member)) in set.members().iter().zip(&members) {
            if let Some(successor) = volume.successor() {
                out.say(messages::overwritten(&member.name, successor))?;
            }
        }
        let labels = volume_list::read(&set);
        for rvn in set.missing() {
            let label = labels
                .get(usize::from(rvn))
                .map_or_else(String::new, |label| format!(" ({label})"));
            out.say(messages::missing_member(rvn, &label))?;
        }
        Ok(Self::of_volumes(members.into_iter().map(|(_, member)| member).collect(), set))
    }

    pub(super) fn of_volumes(members: Vec<Member>, set: VolumeSet) -> Self {
        Self {
            members,
            volumes: VolumeSource::new(set),
            other: None,
            outer: None,
            scope: Scope::Volume,
            current: 0,
            is_writable: false,
            overrides_lock: false,
            last: None,
            commits: 0,
            is_implied: false,
            rights: OnceCell::new(),
        }
    }

    /// Maps the volumes again, since a write may have changed or mended their structure.
    /// Where that fails the old map stays, so that the damage can be put right by FID.
    pub fn remap(&mut self) {
        self.gather_forced_reads();
        let remounted =
            self.members.iter().zip(self.volumes.set().members()).map(|(member, old)| {
                let Indexing::Mount(mapping) = member.indexing else { return old.clone() };
                let keeps_its_place =
                    |new: &Volume| self.members.len() == 1 || new.rvn() == old.rvn();
                Volume::mount(member.device(), mapping)
                    .ok()
                    .map(|(volume, _)| volume)
                    .filter(keeps_its_place)
                    .unwrap_or_else(|| old.clone())
            });
        let set =
            VolumeSet::bind(remounted.collect()).unwrap_or_else(|_| self.volumes.set().clone());
        self.volumes = VolumeSource::new(set);
        self.reread_other();
        // Those reads were not the user's.
        for member in self.members.iter() {
            drop(member.disk.take_forced_reads());
        }
    }
}
