//! Fields as text: how each kind is shown, and how it is typed.

use super::{Field, Flag, Kind, Located, fi2};
use crate::device::Block;
use crate::ods2::{FileId, Header};
use crate::vms::text::{hex, printable, to_latin1, unpadded};
use crate::vms::{FileName, Protection, Uic, ValueError, VmsTime, parse_number};

const NONE: &str = "<none specified>";

impl Flag {
    /// The labels of the bits set in `value`, lowest first, as DUMP lists them.
    pub fn describe(flags: &[Self], value: u64) -> String {
        let label = |bit| match flags.iter().find(|flag| flag.bit == bit && !flag.label.is_empty())
        {
            Some(flag) => flag.label.to_owned(),
            None => format!("Bit {bit}"),
        };
        let labels: Vec<_> = (0..64).filter(|bit| value >> bit & 1 == 1).map(label).collect();
        if labels.is_empty() { NONE.to_owned() } else { labels.join(", ") }
    }
}

impl Field {
    /// The decoded value, safe to show.
    pub fn show(&self, block: &[u8]) -> String {
        let value = self.get(block);
        match self.kind {
            Kind::Number | Kind::Lbn | Kind::Checksum | Kind::Swapped => value.to_string(),
            Kind::Level => format!("{}, {}", value >> 8, value & 0xFF),
            Kind::Fid => self.fid(block).to_string(),
            Kind::Uic => Uic(value as u32).to_string(),
            Kind::Protection => Protection(value as u16).to_string(),
            Kind::Time if value == 0 => NONE.to_owned(),
            Kind::Time => self.time(block).to_string(),
            Kind::Text(_) => printable(&unpadded(self.bytes(block))).into_owned(),
            Kind::Flags(flags) => Flag::describe(flags, value),
            Kind::Bytes => hex(self.bytes(block)).to_uppercase(),
        }
    }

    /// A number, positive or negative, that fits the field.
    pub fn parse_number(&self, text: &str) -> Result<u64, ValueError> {
        let bits = 8 * self.size.min(8);
        let value = parse_number(text)?;
        if !(-(1 << (bits - 1))..1 << bits).contains(&value) {
            return Err(ValueError::new(text, format!("a number that fits in {bits} bits")));
        }
        Ok(value as u64)
    }

    /// Stores a value typed in the form that suits the field. On an error nothing changes.
    pub fn store(&self, block: &mut Block, text: &str) -> Result<(), ValueError> {
        let value = match self.kind {
            // A long name runs on into another field, and at level 5 has a length and a type.
            Kind::Text(_) if self.name() == fi2::FILENAME.name() => {
                let mut header = Header(*block);
                header
                    .set_name(&FileName::new(text))
                    .map_err(|_| ValueError::new(text, "a name that this header can hold"))?;
                *block = header.0;
                return Ok(());
            }
            Kind::Text(_) => {
                let fitting = to_latin1(text).filter(|bytes| bytes.len() <= self.size);
                let expected = || format!("Latin-1 text of at most {} characters", self.size);
                self.put_bytes(block, &fitting.ok_or_else(|| ValueError::new(text, expected()))?);
                return Ok(());
            }
            Kind::Fid => {
                let mut id: FileId = text.parse()?;
                // A bare number restores a deleted header, whose sequence number must survive.
                if !text.contains(',') && !id.is_null() {
                    id = FileId { number: id.number, ..self.fid(block) };
                }
                self.put_bytes(block, &id.to_bytes());
                return Ok(());
            }
            Kind::Uic => text.parse::<Uic>()?.0.into(),
            Kind::Protection if parse_number(text).is_err() => {
                Protection(self.get(block) as u16).changed_by(text)?.0.into()
            }
            Kind::Time => VmsTime::parse(text, VmsTime::now())?.0 as u64,
            Kind::Level if text.contains(',') => {
                let parts = text.trim_matches(['(', ')']).split_once(',');
                let byte = |part: &str| part.trim().parse::<u8>().ok().map(u64::from);
                parts
                    .and_then(|(level, version)| Some(byte(level)? << 8 | byte(version)?))
                    .ok_or_else(|| ValueError::new(text, "a level and version, such as (2,1)"))?
            }
            _ => self.parse_number(text)?,
        };
        self.put(block, value);
        Ok(())
    }
}

impl Located {
    pub fn show(&self, block: &[u8]) -> String {
        match self.flag {
            Some(flag) => (self.field.get(block) >> flag.bit & 1).to_string(),
            None => self.field.show(block),
        }
    }

    pub fn store(&self, block: &mut Block, text: &str) -> Result<(), ValueError> {
        let Some(flag) = self.flag else { return self.field.store(block, text) };
        let bit = match parse_number(text) {
            Ok(bit @ (0 | 1)) => bit as u64,
            _ => return Err(ValueError::new(text, "0 or 1")),
        };
        let others = self.field.get(block) & !(1 << flag.bit);
        self.field.put(block, others | bit << flag.bit);
        Ok(())
    }
}
