//! Makes new volumes, the same bytes every time: for demonstrations, tests and benchmarks.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::edit::{Editor, blank_header};
use super::fields::fh2;
use super::initialize::{RESERVED, initialize};
use super::layout::{DEFAULT_TIME, FILE_PROTECTION, Layout, SYSTEM};
use super::{
    Census, Characteristics, Date, DirectoryEntry, Error, Extent, FileId, HomeBlock, Slot, Volume,
    VolumeSet,
};
use crate::device::{BLOCK_SIZE, BlockDevice};
use crate::progress::Unwatched;
use crate::rms::{CarriageControl, RecordAttributes, RecordFormat, write_variable_record};
use crate::vms::{FileName, Uic, VmsTime};

/// A file to put on a volume.
#[derive(Debug, Clone)]
pub struct NewFile {
    /// Its name, with a version.
    pub name: FileName,
    /// Its bytes, up to the end-of-file mark.
    pub data: Vec<u8>,
    /// Its record attributes. The sizes in them are filled in.
    pub attributes: RecordAttributes,
    /// Its owner.
    pub owner: Uic,
    /// Its characteristics.
    pub characteristics: Characteristics,
    /// When it was made.
    pub created: VmsTime,
    /// When it was last changed.
    pub revised: VmsTime,
    /// Whether to leave a free cluster after each of its clusters, so that each is an extent.
    pub fragmented: bool,
    /// The members of a set that share its blocks evenly, in order; empty for the first member alone.
    pub volumes: Vec<u8>,
}

impl NewFile {
    /// A file of 512-byte fixed records.
    pub fn binary(name: &str, data: impl Into<Vec<u8>>) -> Self {
        Self {
            name: FileName::new(name),
            data: data.into(),
            attributes: RecordAttributes::sequential(
                RecordFormat::Fixed,
                CarriageControl::None,
                512,
            ),
            owner: SYSTEM,
            characteristics: Characteristics::empty(),
            created: DEFAULT_TIME,
            revised: DEFAULT_TIME,
            fragmented: false,
            volumes: Vec::new(),
        }
    }

    /// A file of variable records, each of at most 32,767 bytes.
    pub fn records<R: AsRef<[u8]>>(
        name: &str,
        control: CarriageControl,
        records: impl IntoIterator<Item = R>,
    ) -> Self {
        let (mut data, mut longest) = (Vec::new(), 0);
        for record in records {
            longest = longest.max(record.as_ref().len());
            assert!(
                write_variable_record(&mut data, record.as_ref()).is_ok(),
                "a record is too long"
            );
        }
        Self {
            attributes: RecordAttributes::sequential(
                RecordFormat::Variable,
                control,
                longest as u16,
            ),
            ..Self::binary(name, data)
        }
    }

    /// A text file, with a record for each line.
    pub fn text(name: &str, text: &str) -> Self {
        Self::records(name, CarriageControl::Implied, text.lines())
    }
}

/// Initialises devices and fills them with files. Directories are written by [`Self::finish`].
pub struct VolumeBuilder {
    editor: Editor,
    layout: Layout,
    directories: BTreeMap<FileId, Vec<DirectoryEntry>>,
}

impl VolumeBuilder {
    /// Initialises one volume. Like INITIALIZE, it writes only the reserved files.
    pub fn new(device: Arc<dyn BlockDevice>, layout: &Layout) -> Result<Self, Error> {
        Self::for_set(&[device], layout)
    }

    /// Initialises the members of a volume set, in RVN order; a single device stands alone.
    pub fn for_set(devices: &[Arc<dyn BlockDevice>], layout: &Layout) -> Result<Self, Error> {
        let count = u8::try_from(devices.len())
            .map_err(|_| Error::NoRoom("a set has at most 255 members"))?;
        let rvns = (1..=count).map(|rvn| if count == 1 { 0 } else { rvn });
        let members: Result<Vec<_>, _> = devices
            .iter()
            .zip(rvns)
            .map(|(device, rvn)| initialize(device, layout, rvn, count))
            .collect();
        let set = VolumeSet::bind(members?).map_err(|_| Error::MissingMember(1))?;
        let editor = Editor::new(&set, &Census::take(&set, &Unwatched, |_| false)?, &Unwatched)?;
        let reserved = (1..).zip(RESERVED).map(|(number, (name, _))| DirectoryEntry {
            version_limit: 1,
            ..DirectoryEntry::new(FileName::with_version(name, 1), FileId::reserved(number))
        });
        let directories = set
            .members()
            .iter()
            .map(|volume| (FileId::MASTER_DIRECTORY.on(volume.rvn()), reserved.clone().collect()));
        let mut builder =
            Self { editor, layout: layout.clone(), directories: directories.collect() };
        if count > 1 {
            let labels = set.members().iter().filter_map(Volume::home).map(HomeBlock::label);
            builder.editor.rewrite_contiguous(
                FileId::VOLUME_SET,
                &super::volume_list::encode(std::iter::once(layout.label.clone()).chain(labels)),
            )?;
        }
        Ok(builder)
    }

    /// The master directory.
    pub fn root(&self) -> FileId {
        FileId::MASTER_DIRECTORY.on(self.editor.set().root().rvn())
    }

    fn link(&mut self, directory: FileId, slot: &mut Slot) -> Result<(), Error> {
        let name = slot.header.name();
        if !DirectoryEntry::can_hold(&name, self.layout.level) {
            return Err(Error::BadName(name));
        }
        slot.header.put_fid(fh2::BACKLINK, directory.stored_on(slot.id.rvn));
        self.directories
            .entry(directory)
            .or_default()
            .push(DirectoryEntry::new(name, slot.id.stored_on(directory.rvn)));
        Ok(())
    }

    /// Makes the subdirectory `name` of `parent`.
    pub fn directory(&mut self, parent: FileId, name: &str, owner: Uic) -> Result<FileId, Error> {
        let mut header = Editor::directory_header(
            self.layout.level,
            &FileName::new(format!("{name}.DIR;1")),
            self.layout.created,
        )?;
        header.put(fh2::FILEOWNER, owner.0.into());
        let mut slot = self.editor.create_directory(parent.rvn, header)?;
        self.link(parent, &mut slot)?;
        self.editor.set().store(&slot)?;
        Ok(slot.id)
    }

    /// Writes a file into `directory`. After an error, part of it may be on the volume.
    pub fn file(&mut self, directory: FileId, file: &NewFile) -> Result<FileId, Error> {
        let blocks = file.data.len().div_ceil(BLOCK_SIZE) as u64;
        let mut header = blank_header(self.layout.level, &file.name, file.created)?;
        header.0[fh2::RECORD_ATTRIBUTE_BYTES].copy_from_slice(&file.attributes.0);
        header.set_byte_length(file.data.len() as u64);
        header.raise_highwater(blocks);
        header.set_date(Date::Revised, file.revised);
        header.set_characteristic(file.characteristics, true);
        header.put(fh2::FILEOWNER, file.owner.0.into());
        header.put(fh2::FILEPROT, FILE_PROTECTION.0.into());
        let volumes =
            if file.volumes.is_empty() { vec![self.root().rvn] } else { file.volumes.clone() };
        let mut primary = self.editor.new_file(volumes[0], header)?;
        self.link(directory, &mut primary)?;
        let share = blocks
            .div_ceil(volumes.len() as u64)
            .max(1)
            .next_multiple_of(self.layout.cluster.into());
        let mut parts = file.data.chunks(share as usize * BLOCK_SIZE);
        let mut maps = Vec::new();
        for rvn in volumes {
            let slot = if maps.is_empty() {
                primary.clone()
            } else {
                self.editor.new_extension(rvn, &primary)?
            };
            let part = parts.next().unwrap_or_default();
            let extents = self.place(rvn, part.len().div_ceil(BLOCK_SIZE) as u64, file)?;
            self.editor.write_data(rvn, &extents, part)?;
            maps.push((slot, extents));
        }
        self.editor.write_chain(maps)?;
        Ok(primary.id)
    }

    fn place(&mut self, rvn: u8, blocks: u64, file: &NewFile) -> Result<Vec<Extent>, Error> {
        if !file.fragmented {
            return self.editor.allocate(
                rvn,
                blocks,
                file.characteristics.contains(Characteristics::CONTIGUOUS),
            );
        }
        let mut extents = Vec::new();
        for _ in 0..blocks.div_ceil(self.layout.cluster.into()) {
            extents.extend(self.editor.allocate(rvn, 1, true)?);
            self.editor.allocate(rvn, 1, true)?;
        }
        Ok(extents)
    }

    /// Gives a file or a directory the further entry `name` in `directory`.
    pub fn alias(&mut self, directory: FileId, name: &str, file: FileId) -> Result<(), Error> {
        let name = FileName::new(name);
        if !DirectoryEntry::can_hold(&name, self.layout.level) {
            return Err(Error::BadName(name));
        }
        self.directories
            .entry(directory)
            .or_default()
            .push(DirectoryEntry::new(name, file.stored_on(directory.rvn)));
        Ok(())
    }

    /// Deletes a file, or a directory whose files have been deleted, as VMS would.
    pub fn delete(&mut self, file: FileId) -> Result<(), Error> {
        self.directories.remove(&file);
        self.unlink(file)?;
        self.editor.delete(&self.editor.set().slot(file)?)
    }

    /// Takes a file out of its directory and leaves it lost.
    pub fn unlink(&mut self, file: FileId) -> Result<(), Error> {
        let directory = self.editor.set().slot(file)?.back_link();
        if let Some(entries) = self.directories.get_mut(&directory)
            && let Some(place) =
                entries.iter().rposition(|entry| entry.id.seen_from(directory.rvn) == file)
        {
            entries.swap_remove(place);
        }
        Ok(())
    }

    /// Writes the directories, and returns the finished volumes.
    pub fn finish(mut self) -> Result<VolumeSet, Error> {
        for (directory, entries) in self.directories {
            self.editor.write_directory(directory, entries)?;
        }
        Ok(self.editor.set().clone())
    }
}
