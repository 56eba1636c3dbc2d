//! Tells save sets and tapes from disks, and sorts a list of reels into sets.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::archive::Archive;
use super::saveset::SetSource;
use super::tape::TapeSource;
use crate::catalog::Error;
use crate::device::image::OpenOptions;
use crate::device::stream::Stream;
use crate::device::tape::{Container, Tape, TapeFile};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, MemoryDevice, read_tolerantly};
use crate::ods1;
use crate::ods2::Volume;
use crate::progress::{Cancelled, Progress, Unwatched};
use crate::saveset::{SaveSet, Sighting, begins_set, other_kit};

/// Enough of a file to recognise it by, when its start is damaged.
const HEAD_BLOCKS: u64 = 8400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    /// It may be anything.
    Guess,
    /// The user says that it is a save set, so all of it is searched.
    Told,
}

enum Kind {
    Set(Sighting),
    Tape(Container),
}

/// How to open an image that may be any of the things that have a catalog.
pub fn open_options() -> OpenOptions {
    OpenOptions {
        holds_volume: Some(holds_volume),
        holds_stream: Some(holds_stream),
        ..OpenOptions::default()
    }
}

/// This settles most sets, and spares them the search for a home block.
fn starts_with_set(device: &dyn BlockDevice) -> bool {
    device.read_block(Lbn(0)).is_ok_and(|block| begins_set(&block))
}

/// Whether `device` has a home block of any structure level.
fn holds_volume(device: &dyn BlockDevice) -> bool {
    !starts_with_set(device) && (Volume::is_on(device) || ods1::HomeBlock::find(device).is_some())
}

/// Whether a file is a save set or a tape, and so counts to its last byte.
fn holds_stream(device: &dyn BlockDevice) -> bool {
    if starts_with_set(device) {
        return true;
    }
    if device.is_physical() || holds_volume(device) {
        return false;
    }
    let mut head = vec![0; device.blocks().min(HEAD_BLOCKS) as usize * BLOCK_SIZE];
    read_tolerantly(device, Lbn(0), &mut head);
    other_kit(&head).is_some() || is_archive(&Stream::whole(Arc::new(MemoryDevice::new(head))))
}

/// The last block of `stream` may be filled out with zeros.
fn is_archive(stream: &Stream) -> bool {
    matches!(kind_of(stream, Certainty::Guess, &Unwatched), Ok(Some(_)))
        || Container::is_all_tpc(stream, BLOCK_SIZE)
}

fn kind_of(
    stream: &Stream,
    certainty: Certainty,
    progress: &dyn Progress,
) -> Result<Option<Kind>, Cancelled> {
    if let Some(sighting) = Sighting::at_start(stream) {
        return Ok(Some(Kind::Set(sighting)));
    }
    // A failing drive is spared the search.
    let device = &**stream.device();
    if certainty == Certainty::Guess && (device.is_physical() || holds_volume(device)) {
        return Ok(None);
    }
    if let Some(container) =
        Container::of(stream, begins_set).or_else(|| Container::of_damaged(stream))
    {
        return Ok(Some(Kind::Tape(container)));
    }
    let sighting = match certainty {
        Certainty::Guess => Sighting::near_start(stream, progress)?,
        Certainty::Told => Sighting::anywhere(stream, progress)?,
    };
    let as_tpc = || Container::is_all_tpc(stream, 0).then_some(Kind::Tape(Container::Tpc));
    Ok(sighting.map(Kind::Set).or_else(as_tpc))
}

/// A file, or a file of a tape, that holds blocks of a set.
struct Part {
    first: Sighting,
    stream: Stream,
    /// Whether its labels say that the set goes on.
    continues: bool,
    is_past_end: bool,
}

impl Part {
    fn is_volume_of(&self, set: &[Part]) -> bool {
        let fits = |other: &Part| {
            let (this, that) = (&self.first, &other.first);
            let that_end =
                u64::from(that.number) + other.stream.length() / that.identity.block_size as u64;
            let is_copy = (this.number, this.crc) == (that.number, that.crc);
            // After broken framing, one volume of a tape goes on as another file.
            let goes_on = this.number > that.number && u64::from(this.number) + 32 >= that_end;
            this.volume != that.volume || is_copy || goes_on
        };
        self.first.identity == set[0].first.identity
            && self.is_past_end == set[0].is_past_end
            && set.iter().all(fits)
    }
}

fn read_sets(parts: Vec<Part>, progress: &dyn Progress) -> Result<Vec<SetSource>, Cancelled> {
    let (mut sets, mut latest) = (Vec::<Vec<Part>>::new(), FxHashMap::<String, usize>::default());
    for part in parts {
        match latest.get(&part.first.identity.name()).copied() {
            Some(index) if part.is_volume_of(&sets[index]) => sets[index].push(part),
            _ => {
                latest.insert(part.first.identity.name(), sets.len());
                sets.push(vec![part]);
            }
        }
    }
    let is_alone = sets.iter().filter(|parts| !parts[0].is_past_end).count() == 1;
    let (mut sources, mut uses) = (Vec::new(), FxHashMap::<String, u32>::default());
    for parts in sets {
        let (identity, is_past_end) = (parts[0].first.identity.clone(), parts[0].is_past_end);
        let continues =
            parts.iter().max_by_key(|part| part.first.number).is_some_and(|part| part.continues);
        let name =
            Some(identity.name()).filter(|name| !name.is_empty()).unwrap_or("SAVE_SET".into());
        let count = uses.entry(name.to_uppercase()).and_modify(|count| *count += 1).or_insert(1);
        let top = if *count == 1 { name } else { format!("{name}_{count}") };
        let mut set =
            SaveSet::read(identity, parts.into_iter().map(|part| part.stream).collect(), progress)?;
        if continues {
            set.note_continuation();
        }
        sources.push(SetSource::new(set, (!is_alone || is_past_end).then_some(top)));
    }
    Ok(sources)
}

/// The set that a file of a tape is.
fn part_of(file: &TapeFile, progress: &dyn Progress) -> Result<Option<Part>, Cancelled> {
    let stream = file.data.stream();
    let is_backups = file.labels.as_ref().is_some_and(|labels| labels.is_save_set);
    let first = match Sighting::at_start(&stream) {
        Some(first) => Some(first),
        None if is_backups => Sighting::anywhere(&stream, progress)?,
        None => Sighting::near_start(&stream, progress)?,
    };
    Ok(first.map(|first| Part {
        first,
        stream,
        continues: file.continues(),
        is_past_end: file.is_past_end,
    }))
}

fn read_tape(
    reels: Vec<(Container, Stream)>,
    parts: &mut Vec<Part>,
    progress: &dyn Progress,
) -> Result<TapeSource, Cancelled> {
    let Tape { reels, files, faults, losses } = Tape::read(reels, progress)?;
    let mut source = TapeSource::new(reels, faults, losses);
    for (position, file) in (1..).zip(&files) {
        match part_of(file, progress)? {
            Some(part) => parts.push(part),
            None => source.add(file, position, progress)?,
        }
    }
    Ok(source)
}

/// Reads save sets and tapes, each given with its name. None if the first is neither.
pub fn open_archive(
    streams: &[(String, Stream)],
    certainty: Certainty,
    progress: &dyn Progress,
) -> Result<Option<Archive>, Error> {
    let (mut parts, mut reels) = (Vec::new(), Vec::new());
    for (index, (name, stream)) in streams.iter().enumerate() {
        if let Some(kit) = other_kit(&stream.bytes(0, BLOCK_SIZE)) {
            return Err(Error::Unsupported(format!(
                "{name} is a {kit}, not a save set; PRODUCT EXTRACT on VMS unpacks it"
            )));
        }
        // Among volumes of a set, one that shows no sign at its start is still one of them.
        let stream = stream.clone();
        match kind_of(&stream, if index == 0 { certainty } else { Certainty::Told }, progress)? {
            Some(Kind::Set(first)) => {
                parts.push(Part { first, stream, continues: false, is_past_end: false })
            }
            Some(Kind::Tape(container)) => reels.push((container, stream)),
            None if index == 0 && certainty == Certainty::Guess => return Ok(None),
            None => return Err(Error::NoSaveSet(name.clone())),
        }
    }
    let tape = if reels.is_empty() { None } else { Some(read_tape(reels, &mut parts, progress)?) };
    Ok(Some(Archive { tape, sets: read_sets(parts, progress)? }))
}
