//! The entries of one data bucket: records, deleted records and forwarding stubs.

use super::key::PrimaryKey;
use crate::rms::Damage;
use crate::rms::record::MAX_RECORD;
use crate::vms::bytes::{is_zero, word};

const POINTER_SIZE: u8 = 0x03;
const DELETED: u8 = 0x04;
const FORWARDING_STUB: u8 = 0x08;
const NO_POINTER: u8 = 0x10;
const DELETED_IN_RECOVERY_UNIT: u8 = 0x20;
const UPDATED_IN_RECOVERY_UNIT: u8 = 0x40;

pub(super) struct Entries<'a> {
    rest: &'a [u8],
    key: &'a PrimaryKey,
    /// The key of the latest entry, which the next one may borrow its start from.
    key_value: Vec<u8>,
    record: Vec<u8>,
}

impl<'a> Entries<'a> {
    pub fn new(bytes: &'a [u8], key: &'a PrimaryKey) -> Self {
        Self { rest: bytes, key, key_value: Vec::new(), record: Vec::new() }
    }

    /// The bytes that are left. Every call of [`Self::take_record`] makes them fewer.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    /// Passes one entry, and gives its record if it has a live one.
    pub fn take_record(&mut self) -> Result<Option<&[u8]>, Damage> {
        let Some((control, stored)) = self.take_entry() else {
            // Nothing says where the next entry starts.
            self.rest = &[];
            return Err(Damage::MalformedRecord);
        };
        let is_live = control & (DELETED | DELETED_IN_RECOVERY_UNIT) == 0;
        if control & FORWARDING_STUB != 0 {
            return Ok(None);
        }
        if !self.key.is_prologue_3 {
            return Ok(is_live.then_some(stored));
        }
        match self.expand_key(stored) {
            Some(data) if is_live => self.assemble(data).ok_or(Damage::MalformedRecord).map(Some),
            None if is_live => Err(Damage::MalformedRecord),
            _ => Ok(None),
        }
    }

    /// The control byte, and the key and data as they are stored.
    fn take_entry(&mut self) -> Option<(u8, &'a [u8])> {
        let (key, whole) = (self.key, self.rest);
        let id_size = if key.is_prologue_3 { 2 } else { 1 };
        let control = *self.rest.split_off(..1 + id_size)?.first()?;
        if control & NO_POINTER == 0 {
            let extra = Some(control & POINTER_SIZE).filter(|&code| code <= 2)?;
            self.rest.split_off(..id_size + 2 + usize::from(extra))?;
        }
        // A real entry names its bucket; this is a block that was wiped or never rescued.
        if is_zero(&whole[..whole.len() - self.rest.len()]) {
            return None;
        }
        if control & FORWARDING_STUB != 0 {
            return Some((control, &[]));
        }
        let stored = match key.fixed_record_size {
            Some(size) if !key.is_compressed && !key.has_compressed_data => {
                let only_key = key.is_prologue_3 && control & DELETED != 0;
                self.rest.split_off(..if only_key { key.size } else { size })?
            }
            _ => {
                let space = take_counted(&mut self.rest)?;
                if key.is_prologue_3 && control & UPDATED_IN_RECOVERY_UNIT != 0 {
                    space.get(..u16::from_le_bytes(*space.last_chunk()?).into())?
                } else {
                    space
                }
            }
        };
        Some((control, stored))
    }

    /// Takes the key from the front of `stored`, and returns the rest.
    fn expand_key(&mut self, mut stored: &'a [u8]) -> Option<&'a [u8]> {
        // After a failure the value stays empty, so that no later key is built on a wrong one.
        let mut value = std::mem::take(&mut self.key_value);
        let (fresh, shared) = if self.key.is_compressed {
            let counts = stored.split_off(..2)?;
            (counts[0].into(), counts[1].into())
        } else {
            (self.key.size, 0)
        };
        if shared > value.len() || shared + fresh > self.key.size {
            return None;
        }
        value.truncate(shared);
        value.extend_from_slice(stored.split_off(..fresh)?);
        value.resize(self.key.size, *value.last()?);
        self.key_value = value;
        Some(stored)
    }

    /// Expands the data, and puts the segments of the key back where they were cut out.
    fn assemble(&mut self, mut data: &[u8]) -> Option<&[u8]> {
        let record = &mut self.record;
        record.clear();
        if !self.key.has_compressed_data {
            record.extend_from_slice(std::mem::take(&mut data));
        }
        while !data.is_empty() {
            record.extend_from_slice(take_counted(&mut data)?);
            let repeats = usize::from(*data.split_off_first()?);
            if repeats > 0 {
                record.resize(record.len() + repeats, *record.last()?);
            }
            if record.len() > MAX_RECORD {
                return None;
            }
        }
        for segment in &self.key.segments {
            let at = Some(segment.position).filter(|&at| at <= record.len())?;
            record.splice(at..at, self.key_value[segment.within_key.clone()].iter().copied());
        }
        self.key.fixed_record_size.is_none_or(|size| size == record.len()).then_some(record)
    }
}

/// Takes a count word and that many bytes.
fn take_counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let count = word(bytes.split_off(..2)?, 0);
    bytes.split_off(..count.into())
}
