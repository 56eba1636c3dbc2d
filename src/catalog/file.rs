use super::Name;
use crate::device::Lbn;
use crate::ods2::{Characteristics, Date, FileId, Generation, HeaderState, Slot};
use crate::rms::RecordAttributes;
use crate::vms::{Protection, Uic, VmsTime};

/// What has become of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Nothing is wrong with its header.
    Live,
    /// Its header fails a test, but can still be read.
    Damaged,
    /// Its header slot holds bytes that are no header at all.
    Garbled,
    /// It has been deleted.
    Deleted,
    /// Only its name is left.
    Missing,
}

impl State {
    /// `live`, `damaged`, `deleted` or `missing`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Damaged | Self::Garbled => "damaged",
            Self::Deleted => "deleted",
            Self::Missing => "missing",
        }
    }
}

impl From<HeaderState> for State {
    fn from(state: HeaderState) -> Self {
        match state {
            HeaderState::Valid => Self::Live,
            HeaderState::Deleted => Self::Deleted,
            HeaderState::Damaged => Self::Damaged,
            HeaderState::Garbage | HeaderState::Unused => Self::Garbled,
        }
    }
}

/// All that a source needs to find a file again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key {
    pub id: FileId,
    pub generation: Generation,
    /// The source's own number for it, such as the LBN of its header.
    pub place: u64,
}

/// A file, with what VMS knew of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct File {
    /// Its primary name, or the name by which it was asked for.
    pub name: Name,
    /// Its other directory entries.
    pub aliases: Vec<Name>,
    /// Its file ID.
    pub id: FileId,
    /// What has become of it.
    pub state: State,
    /// Whether it belongs to the present volume.
    pub generation: Generation,
    /// The block in which it is described.
    pub header_lbn: Lbn,
    /// Whether it is a directory.
    pub is_directory: bool,
    /// Whether it is one of the file system's own, such as INDEXF.SYS.
    pub is_reserved: bool,
    /// Its record attributes, which include its length.
    pub attributes: RecordAttributes,
    /// Its owner.
    pub owner: Uic,
    /// Its protection.
    pub protection: Protection,
    /// FILECHAR.
    pub characteristics: Characteristics,
    /// How often it has been changed.
    pub revision: u16,
    /// In the order of [`Date`]; zero if not set.
    pub(crate) dates: [VmsTime; 4],
    pub(crate) back_link: FileId,
    /// See [`Key::place`].
    pub(crate) place: u64,
    /// Its ODS-2 or ODS-5 header, if it has one.
    pub(crate) header: Option<Slot>,
    /// Whether that is an extension header, which stands in for a primary that is gone.
    pub(crate) is_remnant: bool,
}

impl File {
    /// A file of which nothing more is known yet.
    pub(crate) fn new(name: Name, id: FileId, state: State) -> Self {
        Self {
            name,
            aliases: Vec::new(),
            id,
            state,
            generation: Generation::Current,
            header_lbn: Lbn(0),
            is_directory: false,
            is_reserved: false,
            attributes: RecordAttributes([0; 32]),
            owner: Uic::default(),
            protection: Protection(0),
            characteristics: Characteristics::empty(),
            revision: 0,
            dates: [VmsTime::default(); 4],
            back_link: FileId::default(),
            place: 0,
            header: None,
            is_remnant: false,
        }
    }

    pub(crate) fn key(&self) -> Key {
        Key { id: self.id, generation: self.generation, place: self.place }
    }

    /// One of its dates; zero if that is not set.
    pub fn date(&self, date: Date) -> VmsTime {
        self.dates[date as usize]
    }

    /// Every name that it has.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.name).chain(&self.aliases)
    }

    /// The same file, with `name` as its first name and the others as aliases.
    pub(crate) fn called(&self, name: &Name) -> Self {
        let aliases = self.names().filter(|other| *other != name).cloned().collect();
        Self { name: name.clone(), aliases, ..self.clone() }
    }

    /// Whether it is a sound file of the present volume.
    pub fn is_live(&self) -> bool {
        self.state == State::Live && self.generation == Generation::Current
    }

    /// The fields of its header that nothing else here covers.
    pub(crate) fn minor_fields(&self) -> Vec<u8> {
        self.header.as_ref().map_or_else(Vec::new, |slot| slot.header.minor_fields())
    }

    /// Whether this is only a later part of a file, asked for by the ID of an extension header.
    pub(crate) fn is_extension(&self) -> bool {
        !self.is_remnant && self.header.as_ref().is_some_and(|slot| !slot.is_primary())
    }
}
