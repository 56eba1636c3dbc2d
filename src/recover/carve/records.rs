//! Follows variable-length records that are not text. Only a proper end proves such a chain.

use std::ops::Range;

use super::find::Ending;
use super::format::Format;
use super::ground::{BLOCK, Cursor, Ground};
use super::object;
use crate::device::Lbn;
use crate::rms::NEXT_BLOCK;
use crate::vms::bytes::{is_zero, slice, word};

/// Longer records are rare, and a quarter of all words would pass for their count.
const LONGEST_RECORD: u16 = 8192;
const FEWEST_RECORDS: u64 = 6;

pub enum Followed {
    /// The records end after this many bytes.
    Ended(u64, Ending),
    /// The blocks ran out, and the next count is this many bytes into what should follow.
    Open(u16),
    Lost,
}

/// The records of an object file in `blocks`, from the count at byte `at`.
pub fn follow_object(ground: &Ground, format: Format, blocks: Range<Lbn>, mut at: u64) -> Followed {
    let (mut cursor, mut is_ended) = (Cursor::new(ground, blocks), false);
    while at < cursor.length() {
        let bytes = cursor.from(at);
        if bytes.is_empty() {
            return Followed::Lost;
        }
        let ends = object::ends_module(format, bytes);
        // One file may hold several modules, but the next cluster is more likely another file's.
        let is_header = ends.is_some() && matches!(slice(bytes, 2, 2), [0 | 8, 0]);
        if is_ended && (!is_header || at.is_multiple_of(ground.cluster * BLOCK)) {
            break;
        }
        // The type of a record may lie in blocks that are not here.
        let Some(ends) = ends.or((bytes.len() < 6).then_some(false)) else { return Followed::Lost };
        at += 2 + u64::from(word(bytes, 0)).next_multiple_of(2);
        is_ended = ends;
    }
    if is_ended && at <= cursor.length() {
        Followed::Ended(at, Ending::Module)
    } else {
        Followed::Open((at - cursor.length()) as u16)
    }
}

/// The length of the records of any kind that start `blocks`, if they end as a file does.
pub fn follow_any(ground: &Ground, blocks: Range<Lbn>) -> Option<(u64, Ending)> {
    let (mut cursor, mut at) = (Cursor::new(ground, blocks), 0);
    let (mut records, mut empty) = (0, 0);
    while at < cursor.length() {
        let rest = slice(cursor.from(at), 0, (BLOCK - at % BLOCK) as usize);
        let ending = match word(rest, 0) {
            NEXT_BLOCK => Ending::Mark,
            0 if rest.is_empty() => return None,
            0 if is_zero(rest) => Ending::Zeros,
            // Zeros are the commonest word in any binary data, and so prove nothing.
            0 if empty * 4 < records => {
                (at, empty) = (at + 2, empty + 1);
                continue;
            }
            count @ 1..=LONGEST_RECORD => {
                (at, records) = (at + 2 + u64::from(count).next_multiple_of(2), records + 1);
                continue;
            }
            _ => return None,
        };
        return (records >= FEWEST_RECORDS && !at.is_multiple_of(BLOCK)).then_some((at, ending));
    }
    None
}
