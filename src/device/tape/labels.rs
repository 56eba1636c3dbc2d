//! ANSI labels, with what VMS adds to them.

use chrono::NaiveDate;

use super::deblock::BlockFormat;
use crate::vms::bytes::{byte, slice};
use crate::vms::text::{latin1, unpadded};
use crate::vms::{FileName, VmsTime};

pub const LABEL_SIZE: usize = 80;
const NAME_SIZE: usize = 17;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LabelKind {
    Volume,
    Header,
    EndOfFile,
    EndOfVolume,
    User,
}

pub struct Label {
    pub kind: LabelKind,
    bytes: Vec<u8>,
}

impl Label {
    pub fn parse(bytes: Vec<u8>) -> Option<Self> {
        let kind = match *bytes.first_chunk()? {
            [b'V', b'O', b'L', b'1'..=b'9'] => LabelKind::Volume,
            [b'H', b'D', b'R', b'1'..=b'9'] => LabelKind::Header,
            [b'E', b'O', b'F', b'1'..=b'9'] => LabelKind::EndOfFile,
            [b'E', b'O', b'V', b'1'..=b'9'] => LabelKind::EndOfVolume,
            [b'U', b'V' | b'H' | b'T', b'L', _] => LabelKind::User,
            _ => return None,
        };
        Some(Self { kind, bytes })
    }

    pub fn is_first(&self) -> bool {
        byte(&self.bytes, 3) == b'1'
    }

    fn text(&self, at: usize, size: usize) -> String {
        unpadded(slice(&self.bytes, at, size))
    }

    fn number(&self, at: usize, size: usize) -> Option<u32> {
        self.text(at, size).trim_start().parse().ok()
    }

    /// `cyyddd`, where a space for the century means 19.
    fn date(&self, at: usize) -> Option<VmsTime> {
        let century = self.number(at, 1).map_or(1900, |digit| 2000 + 100 * digit);
        let year = century + self.number(at + 1, 2)?;
        let day = NaiveDate::from_yo_opt(year as i32, self.number(at + 3, 3)?)?;
        VmsTime::from_calendar(day.into())
    }

    pub fn volume_name(&self) -> String {
        self.text(4, 6)
    }

    /// In EOF1 and EOV1: the records of the file on this reel, modulo a million.
    pub fn record_count(&self) -> Option<u32> {
        self.number(54, 6)
    }

    /// HDR3 spells the record attributes as longwords in hexadecimal.
    fn hex_attributes(&self) -> Option<[u8; 32]> {
        let longword = |index: usize| u32::from_str_radix(&self.text(4 + 8 * index, 8), 16).ok();
        let longwords: Vec<_> = (0..8).map(longword).collect::<Option<_>>()?;
        longwords.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>().try_into().ok()
    }
}

/// What the labels before or after a file say of it.
#[derive(Debug, Clone, Default)]
pub struct Labels {
    name: String,
    name_extension: String,
    file_set: String,
    /// Which reel of the file this is, from 1.
    pub section: u32,
    pub sequence: u32,
    version: u16,
    pub created: VmsTime,
    pub expires: VmsTime,
    is_from_vms: bool,
    /// Whether BACKUP wrote the labels.
    pub is_save_set: bool,
    /// None without a second label.
    pub format: Option<BlockFormat>,
    /// Bytes to skip at the start of each block.
    pub prefix: usize,
    /// `A` for FORTRAN, `M` for none, and otherwise a line for each record.
    pub carriage_control: u8,
    /// The record attributes that the file had on disk.
    pub attributes: Option<[u8; 32]>,
}

impl Labels {
    pub(super) fn add(&mut self, label: &Label) {
        match byte(&label.bytes, 3) {
            b'1' => {
                self.name = latin1(slice(&label.bytes, 4, NAME_SIZE));
                self.file_set = label.text(21, 6);
                self.section = label.number(27, 4).unwrap_or(1);
                self.sequence = label.number(31, 4).unwrap_or(1);
                let generation = label.number(35, 4).unwrap_or(1).saturating_sub(1);
                let version = generation * 100 + label.number(39, 2).unwrap_or(0) + 1;
                self.version = version.try_into().unwrap_or(1);
                self.created = label.date(41).unwrap_or_default();
                self.expires = label.date(47).unwrap_or_default();
                self.is_from_vms = label.text(60, 13).starts_with("DEC");
                self.is_save_set = label.text(60, 13) == "DECVMSBACKUP";
            }
            b'2' => self.add_format(label),
            b'3' if self.is_from_vms => {
                self.attributes = label.hex_attributes().or(self.attributes)
            }
            b'4' if self.is_from_vms => self.name_extension = label.text(5, 62),
            _ => {}
        }
    }

    fn add_format(&mut self, label: &Label) {
        let record_size = label.number(10, 5).filter(|&size| size > 0).or(label.number(5, 5));
        self.format = match byte(&label.bytes, 4) {
            b'F' => {
                record_size.filter(|&size| size > 0).map(|size| BlockFormat::Fixed(size as usize))
            }
            b'D' => Some(BlockFormat::Counted),
            b'S' => Some(BlockFormat::Spanned),
            b'U' => Some(BlockFormat::Undefined),
            _ => None,
        };
        self.prefix = label.number(50, 2).unwrap_or(0) as usize;
        self.carriage_control = byte(&label.bytes, 36);
        if self.is_from_vms && byte(&label.bytes, 15) != b' ' {
            let pieces = [slice(&label.bytes, 15, 20), slice(&label.bytes, 37, 12)];
            self.attributes = pieces.concat().try_into().ok();
        }
    }

    pub fn file_name(&self) -> Option<FileName> {
        let mut base = format!("{}{}", self.name, self.name_extension).trim_end().to_owned();
        if base.is_empty() {
            return None;
        }
        if !base.contains('.') {
            base.push('.');
        }
        Some(FileName::with_version(&base, self.version))
    }

    /// The same for every section of one file.
    pub(super) fn identity(&self) -> (String, String, u32) {
        (self.name.clone(), self.file_set.clone(), self.sequence)
    }
}
