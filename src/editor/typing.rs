//! Moving within the block, and changing its bytes.

use super::Tone;
use super::region::Region;
use super::regions::{region_at, regions};
use super::state::{Acted, Editor, Refusal};
use crate::dcl::unquoted;
use crate::device::{BLOCK_SIZE, Block};
use crate::ods2::fields::{Field, Kind, Located};
use crate::session::operands::sized;
use crate::session::store_checksums;
use crate::vms::text::to_latin1;

const NO_ROOM: &str = "That would run past the end of the block";

/// What a typed value would set, with an example of its form.
pub fn value_prompt(region: &Region, cursor: usize) -> String {
    let Some(field) = region.field else { return format!("Byte {cursor} (a number, or \"text\")") };
    let example = match field.kind {
        Kind::Level => "2,1".to_owned(),
        Kind::Fid => "number,sequence,rvn".to_owned(),
        Kind::Uic => "such as [1,4]".to_owned(),
        Kind::Protection => "such as S:RWED,W:R".to_owned(),
        Kind::Time => "such as 4-MAR-1994 12:00:00.00".to_owned(),
        Kind::Text(_) => "quotes keep lower case".to_owned(),
        Kind::Flags([first, ..]) => format!("a number, or a flag: {} 1", first.name),
        _ => "decimal, or %X for hex".to_owned(),
    };
    format!("{} ({example})", field.name())
}

fn store(field: Field, text: &str, block: &mut Block) -> Acted {
    let flags = || Located::all_in(field).filter(|part| part.flag.is_some());
    if flags().next().is_none() || !text.starts_with(char::is_alphabetic) {
        return Ok(field.store(block, text)?);
    }
    let (name, bit) = text.split_once([' ', '=']).unwrap_or((text, ""));
    let flag = flags().find(|flag| flag.name() == name).ok_or_else(|| {
        let names: Vec<_> = flags().map(|flag| flag.name()).collect();
        Refusal(format!("The flags of {} are {}", field.name(), names.join(", ")))
    })?;
    Ok(flag.store(block, bit.trim_start_matches([' ', '=']))?)
}

impl Editor<'_> {
    pub(super) fn region(&self) -> Region {
        region_at(self.buffer.cursor, &self.buffer.bytes, self.buffer.kind)
    }

    fn field_starts(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        regions(&self.buffer.bytes, self.buffer.kind).into_iter().map(|region| region.span.start)
    }

    pub(super) fn next_field(&mut self) {
        let cursor = self.buffer.cursor;
        self.buffer.move_to(self.field_starts().find(|&start| start > cursor).unwrap_or(cursor));
    }

    pub(super) fn previous_field(&mut self) {
        let cursor = self.buffer.cursor;
        self.buffer.move_to(self.field_starts().rfind(|&start| start < cursor).unwrap_or(cursor));
    }

    pub(super) fn type_hex(&mut self, text: &str, was_half_typed: bool) -> Acted {
        let mut bytes = self.buffer.bytes;
        let mut nibble = 2 * self.buffer.cursor + usize::from(was_half_typed);
        for character in text.chars().filter(|character| !character.is_whitespace()) {
            let digit = character.to_digit(16).ok_or_else(|| {
                Refusal(format!("\"{character}\" is not a hex digit; text goes in the other pane"))
            })? as u8;
            let byte = bytes.get_mut(nibble / 2).ok_or(NO_ROOM)?;
            *byte = if nibble % 2 == 1 { *byte & 0xF0 | digit } else { digit << 4 | *byte & 0xF };
            nibble += 1;
        }
        // The two digits of a byte are undone together.
        if was_half_typed {
            self.buffer.bytes = bytes
        } else {
            self.buffer.edit(bytes)
        }
        self.buffer.move_to(nibble / 2);
        self.is_half_typed = nibble % 2 == 1;
        Ok(())
    }

    pub(super) fn type_text(&mut self, text: &str) -> Acted {
        let typed = to_latin1(text).ok_or("Only Latin-1 characters fit in a byte")?;
        let (mut bytes, start) = (self.buffer.bytes, self.buffer.cursor);
        bytes.get_mut(start..start + typed.len()).ok_or(NO_ROOM)?.copy_from_slice(&typed);
        self.buffer.edit(bytes);
        self.buffer.move_to(start + typed.len());
        Ok(())
    }

    pub(super) fn set_value(&mut self, typed: &str) -> Acted {
        let field = match (self.region().field, unquoted(typed)) {
            (Some(field), _) => field,
            (None, Some(text)) => return self.type_text(&text),
            (None, None) => sized(Some("BYTE")).at(self.buffer.cursor),
        };
        let mut bytes = self.buffer.bytes;
        store(field, &unquoted(typed).unwrap_or_else(|| typed.to_ascii_uppercase()), &mut bytes)?;
        self.buffer.edit(bytes);
        Ok(())
    }

    pub(super) fn rub_out(&mut self, was_half_typed: bool) {
        let buffer = &mut self.buffer;
        // Typing cannot move the cursor past the last byte.
        let is_at_end =
            buffer.cursor == BLOCK_SIZE - 1 && buffer.bytes.last() != buffer.original.last();
        let at = buffer.cursor.saturating_sub(usize::from(!was_half_typed && !is_at_end));
        let mut bytes = buffer.bytes;
        bytes[at] = buffer.original[at];
        buffer.edit(bytes);
        buffer.move_to(at);
    }

    pub(super) fn mend_checksum(&mut self) -> Acted {
        let (kind, mut bytes) = (self.buffer.kind, self.buffer.bytes);
        let structure = kind
            .structure()
            .ok_or_else(|| Refusal(format!("A {} has no checksum", kind.title())))?;
        let changes = store_checksums(structure, &mut bytes);
        if bytes == self.buffer.bytes {
            self.notify(Tone::Plain, "The checksum is right already");
        } else {
            self.buffer.edit(bytes);
            self.notify(Tone::Good, changes.last().map_or("", |change| &change.text));
        }
        Ok(())
    }
}
