//! What the header of a new file says, apart from its name and its map.

use crate::device::BLOCK_SIZE;
use crate::ods2::edit::{Editor, blank_header};
use crate::ods2::fields::{fh2, hm2};
use crate::ods2::{Characteristics, Date, Error, FileId, Header, Level, VolumeSet};
use crate::rms::RecordAttributes;
use crate::vms::bytes::{byte, long};
use crate::vms::{FileName, Protection, Uic, VmsTime};

pub const DATES: [Date; 4] = [Date::Created, Date::Revised, Date::Expires, Date::BackedUp];
const DELETE_ACCESS: u16 = 0x8888;
/// The type of a DEFAULT_PROTECTION entry, and two options in the high byte of an entry's flags.
const DEFAULT_PROTECTION: u8 = 9;
const DEFAULT: u8 = 1;
const NO_PROPAGATE: u8 = 8;

/// Whatever is None is inherited.
#[derive(Debug, Clone, Default)]
pub struct Properties {
    /// Its end-of-file mark counts only if `keeps_end_of_file`.
    pub attributes: RecordAttributes,
    pub keeps_end_of_file: bool,
    /// The blocks that it should have even if its data needs fewer.
    pub allocated: u64,
    pub owner: Option<Uic>,
    pub protection: Option<Protection>,
    pub acl: Option<Vec<Vec<u8>>>,
    pub characteristics: Characteristics,
    pub revision: u16,
    /// In the order of [`DATES`].
    pub dates: [VmsTime; 4],
    /// See [`Header::minor_fields`].
    pub minor_fields: Vec<u8>,
    /// Of a directory: the limit that new names get.
    pub default_limit: Option<u16>,
    /// Of a directory: the names that have another.
    pub version_limits: Vec<(String, u16)>,
}

/// What a new file takes from its directory or its previous version.
#[derive(Debug, Clone)]
pub struct Heritage {
    owner: Uic,
    protection: Protection,
    acl: Vec<Vec<u8>>,
    default_limit: u16,
}

impl Heritage {
    /// For the next version of `file`.
    pub fn of_version(set: &VolumeSet, file: FileId) -> Result<Self, Error> {
        let headers = set.own_chain(&set.slot(file)?).headers;
        let entries = headers.iter().flat_map(|slot| slot.header.access_entries());
        let passed_on = entries.filter(|entry| byte(entry.0, 3) & NO_PROPAGATE == 0);
        let header = &headers[0].header;
        Ok(Self {
            owner: header.owner(),
            protection: header.protection(),
            acl: passed_on
                .map(|entry| entry.0.to_vec())
                .filter(|entry| is_whole_entry(entry))
                .collect(),
            default_limit: header.get(fh2::VERSIONS) as u16,
        })
    }

    pub fn of_subdirectory(set: &VolumeSet, parent: FileId) -> Result<Self, Error> {
        let parent = Self::of_version(set, parent)?;
        Ok(Self { protection: Protection(parent.protection.0 | DELETE_ACCESS), ..parent })
    }

    pub fn of_file(set: &VolumeSet, directory: FileId) -> Result<Self, Error> {
        let mut heritage = Self::of_version(set, directory)?;
        let home = set.root().home().ok_or(Error::NoHomeBlock)?;
        heritage.protection = Protection(hm2::FILEPROT.get(&home.0) as u16);
        if let Some(entry) = heritage.acl.iter().find(|entry| entry[1] == DEFAULT_PROTECTION) {
            let denied =
                |category: usize| (long(entry, 8 + 4 * category) as u16 & 0xF) << (4 * category);
            heritage.protection = Protection((0..4).map(denied).sum());
        }
        heritage.acl.retain(|entry| entry[3] & DEFAULT != 0 && entry[1] != DEFAULT_PROTECTION);
        for entry in &mut heritage.acl {
            entry[3] &= !DEFAULT;
        }
        Ok(heritage)
    }
}

/// Whether an access control entry is as long as it says.
pub fn is_whole_entry(entry: &[u8]) -> bool {
    entry.len() >= 4 && usize::from(entry[0]) == entry.len()
}

impl Properties {
    /// Those of a file that was made at `time`.
    pub fn dated(time: VmsTime) -> Self {
        let never = VmsTime::default();
        Self { dates: [time, time, never, never], revision: 1, ..Self::default() }
    }

    pub(super) fn acl<'a>(&'a self, heritage: &'a Heritage) -> &'a [Vec<u8>] {
        self.acl.as_ref().unwrap_or(&heritage.acl)
    }

    fn describe(&self, header: &mut Header, heritage: &Heritage) {
        // These tell of the old copy's troubles, or decide what kind of file it is.
        let dropped = Characteristics::LOCKED
            | Characteristics::MARKED_FOR_DELETE
            | Characteristics::BAD_BLOCK
            | Characteristics::DIRECTORY;
        header.set_characteristic(self.characteristics.difference(dropped), true);
        header.put(fh2::FILEOWNER, self.owner.unwrap_or(heritage.owner).0.into());
        header.put(fh2::FILEPROT, self.protection.unwrap_or(heritage.protection).0.into());
        header.set_revision(self.revision);
        for (date, time) in DATES.into_iter().zip(self.dates) {
            header.set_date(date, time);
        }
        header.set_minor_fields(&self.minor_fields);
    }

    pub(super) fn directory_header(
        &self,
        level: Level,
        name: &FileName,
        heritage: &Heritage,
    ) -> Result<Header, Error> {
        let mut header = Editor::directory_header(level, name, self.dates[0])?;
        self.describe(&mut header, heritage);
        // What comes before it says that this is a directory, and how long.
        let settings = fh2::DEFEXT.offset..fh2::RECORD_ATTRIBUTE_BYTES.end;
        header.0[settings]
            .copy_from_slice(&self.attributes.0[fh2::DEFEXT.offset - fh2::RTYPE.offset..]);
        header.put(fh2::VERSIONS, self.default_limit.unwrap_or(heritage.default_limit).into());
        Ok(header)
    }

    /// For a file into which `length` bytes are written.
    pub(super) fn file_header(
        &self,
        level: Level,
        name: &FileName,
        heritage: &Heritage,
        length: u64,
    ) -> Result<Header, Error> {
        let mut header = blank_header(level, name, self.dates[0])?;
        header.0[fh2::RECORD_ATTRIBUTE_BYTES].copy_from_slice(&self.attributes.0);
        self.describe(&mut header, heritage);
        if !self.keeps_end_of_file || self.attributes.byte_length() > length {
            header.set_byte_length(length);
            header.forget_length_hint();
        }
        header.raise_highwater(length.div_ceil(BLOCK_SIZE as u64));
        Ok(header)
    }
}
