//! The catalog as a library offers it: in the manner of `std::fs`.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::media::{self, Certainty, OtherSource};
use super::volume::VolumeSource;
use super::{Contents, Doubt, Error, File, Name, Selector, Source, State, States};
use crate::device::BlockDevice;
use crate::device::disk::Medium;
use crate::device::image::Image;
use crate::device::stream::Stream;
use crate::ods2::{Date, Mapping, Span, Volume, VolumeSet};
use crate::progress::{Progress, Unwatched};
use crate::rms::{self, RecordError, RightsList};
use crate::vms::FileSpec;

/// A read-only tree of named files.
///
/// Names are VMS file specifications, which lead through directory entries as they do on VMS.
/// One without a directory means any directory.
pub struct Catalog {
    source: Box<dyn Source>,
    warnings: Vec<String>,
}

impl From<VolumeSet> for Catalog {
    fn from(set: VolumeSet) -> Self {
        Self { source: Box::new(VolumeSource::new(set)), warnings: Vec::new() }
    }
}

fn parse(text: &str) -> Result<FileSpec, Error> {
    let spec: FileSpec = text.parse()?;
    match spec.device() {
        Some(device) => Err(Error::Device(device.to_owned())),
        None => Ok(spec),
    }
}

impl Catalog {
    /// Opens a disk, a save set or a tape, in any container.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_all(&[path])
    }

    /// Opens the members of a volume set, the volumes of a save set or the reels of a tape, in any order.
    pub fn open_all(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let options = media::open_options();
        let mut streams = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let image = Arc::new(Image::open(path, &options, &Unwatched)?);
            streams.push((path.display().to_string(), Stream::new(image.clone(), image.length())));
        }
        Self::of_streams(&streams, Certainty::Guess)
    }

    /// Opens a save set or a tape image that is one of these files, however damaged it is.
    pub fn open_save_set(&self, name: &str) -> Result<Self, Error> {
        let file = self.metadata(name)?;
        Self::of_streams(
            &[(file.name.to_string(), media::stream_of(&self.open_file(&file)?))],
            Certainty::Told,
        )
    }

    fn of_streams(streams: &[(String, Stream)], certainty: Certainty) -> Result<Self, Error> {
        match OtherSource::open(streams, certainty, &Unwatched)? {
            Some(OtherSource::Archive(archive)) => {
                let warnings = archive.warnings();
                let Some(disk) = archive.disk() else {
                    return Ok(Self { source: Box::new(archive), warnings });
                };
                Ok(Self { warnings, ..Self::of_disks(vec![Arc::new(disk)])? })
            }
            Some(OtherSource::Ods1(source)) => {
                Ok(Self { warnings: source.unread().losses, source })
            }
            None => Self::of_disks(
                streams.iter().map(|(_, stream)| Arc::clone(stream.device())).collect(),
            ),
        }
    }

    fn of_disks(disks: Vec<Arc<dyn BlockDevice>>) -> Result<Self, Error> {
        if let [disk] = &disks[..]
            && let Some(OtherSource::Ods1(source)) = OtherSource::ods1_on(disk, &Unwatched)?
        {
            return Ok(Self { warnings: source.unread().losses, source });
        }
        let mut volumes = Vec::new();
        for disk in disks {
            volumes.push(Volume::mount(disk, Mapping::Automatic)?.0);
        }
        Ok(VolumeSet::bind(volumes).map_err(crate::ods2::Error::from)?.into())
    }

    /// What was mended in a save set or a tape, and what is lost from it. A loss may have taken
    /// whole files, which no listing then shows.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The files that match a specification with wildcards, such as `[SYS0...]*.COM`, and are not deleted.
    pub fn find(&self, spec: &str) -> Result<Vec<File>, Error> {
        Ok(Selector::existing(parse(spec)?).collect(&*self.source, &Unwatched)?.0)
    }

    /// The entries of a directory such as `[SYS0.SYSEXE]`, by name and newest first.
    pub fn read_dir(&self, directory: &str) -> Result<Vec<File>, Error> {
        let mut entries = Vec::new();
        Selector::existing(parse(directory)?).run(&*self.source, &Unwatched, |found| {
            for name in std::iter::once(found.name).chain(found.others) {
                entries.push(found.file.called(name));
            }
            Ok::<(), Error>(())
        })?;
        Name::sort(&mut entries, |file| &file.name);
        Ok(entries)
    }

    /// Shows every file once, the deleted and the damaged too.
    pub fn for_each_file(&self, mut visit: impl FnMut(&File)) -> Result<(), Error> {
        let mut each = |file: &File| {
            visit(file);
            Ok(())
        };
        self.source.visit(&Unwatched, &mut each).map(drop)
    }

    /// The one file of this name; the highest version unless another is stated.
    pub fn metadata(&self, name: &str) -> Result<File, Error> {
        let selector = Selector::existing(parse(name)?.highest_by_default());
        let mut files = selector.collect(&*self.source, &Unwatched)?.0;
        if let Some(lost) = files.iter().find(|file| file.state == State::Missing) {
            return Err(Error::InDoubt(lost.name.to_string(), Doubt::NoHeader(lost.id)));
        }
        match (files.pop(), files.is_empty()) {
            (Some(file), true) => Ok(file),
            (Some(_), false) => Err(Error::Ambiguous(name.to_owned())),
            (None, _) => Err(Error::NotFound(name.to_owned())),
        }
    }

    /// Opens a file, however damaged it is.
    pub fn open_file(&self, file: &File) -> Result<Contents, Error> {
        if file.state == State::Missing {
            return Err(Error::InDoubt(file.name.to_string(), Doubt::NoHeader(file.id)));
        }
        // Without it, a large volume is not searched for other files that map the same blocks.
        self.source.survey(&Unwatched)?;
        self.source.open(file, Span::Contents, &Unwatched)
    }

    /// The exact bytes of a file. It fails unless the file is whole.
    pub fn read(&self, name: &str) -> Result<Vec<u8>, Error> {
        self.read_with(name, |contents, _, bytes| {
            contents.read_to_end(bytes).map(drop).map_err(RecordError::Io)
        })
    }

    /// The records of a file as lines of text, taken to be Latin-1. It fails unless the file is whole.
    pub fn read_to_string(&self, name: &str) -> Result<String, Error> {
        let text = self.read_with(name, |contents, file, text| {
            rms::write_text(contents, &file.attributes, text)
        })?;
        Ok(crate::vms::text::latin1(&text))
    }

    fn read_with(
        &self,
        name: &str,
        convert: impl FnOnce(&mut Contents, &File, &mut Vec<u8>) -> Result<(), RecordError>,
    ) -> Result<Vec<u8>, Error> {
        let file = self.metadata(name)?;
        let (mut contents, mut bytes) = (self.open_file(&file)?, Vec::new());
        let converted = convert(&mut contents, &file, &mut bytes);
        if let Some(doubt) = contents.doubts().into_iter().next() {
            return Err(Error::InDoubt(file.name.to_string(), doubt));
        }
        converted?;
        Ok(bytes)
    }
}

/// The names in the most recently changed RIGHTSLIST.DAT; none if there is no such file.
pub fn rights_list(source: &dyn Source, progress: &dyn Progress) -> Result<RightsList, Error> {
    let selector = Selector {
        specs: vec![parse("RIGHTSLIST.DAT")?],
        states: States::Valid,
        ..Selector::default()
    };
    let files =
        selector.collect(source, progress)?.0.into_iter().filter(|file| file.state == State::Live);
    let Some(newest) = files
        .max_by_key(|file| (file.is_live(), file.date(Date::Revised), file.name.file.version()))
    else {
        return Ok(RightsList::default());
    };
    Ok(RightsList::read(source.open(&newest, Span::Contents, progress)?, &newest.attributes).0)
}
