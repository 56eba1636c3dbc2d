//! The records inside the blocks of an ANSI file.

use crate::vms::bytes::slice;

const FILL: u8 = b'^';
/// A spanned record may be of any length, so a longer one is given out in parts.
const LONGEST_HELD: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockFormat {
    /// F: records of this size.
    Fixed(usize),
    /// D: each record has its length before it.
    Counted,
    /// S: records in segments, which may cross blocks.
    Spanned,
    /// U: each block is a record.
    Undefined,
}

#[derive(Clone)]
pub struct Deblocker {
    format: BlockFormat,
    /// The segments so far of a spanned record.
    pending: Option<Vec<u8>>,
}

fn is_fill(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == FILL)
}

/// Takes the item whose length, in four digits at `at`, counts everything from the start of `rest`.
fn take_counted<'a>(rest: &mut &'a [u8], at: usize) -> Option<&'a [u8]> {
    let digits = rest.get(at..at + 4).filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
    let length = digits.iter().fold(0, |length, digit| 10 * length + usize::from(digit - b'0'));
    let item = rest.get(at + 4..length)?;
    *rest = slice(rest, length, usize::MAX);
    Some(item)
}

impl Deblocker {
    pub fn new(format: BlockFormat) -> Self {
        Self { format, pending: None }
    }

    /// The bytes that it holds of an unfinished record.
    pub fn held(&self) -> usize {
        self.pending.as_ref().map_or(0, Vec::len)
    }

    pub fn is_between_records(&self) -> bool {
        self.pending.is_none()
    }

    /// Gives `sink` the records that end in `block`, and returns whether the block is well formed.
    /// Bytes that make no sense are given out as one more record, so that nothing is lost.
    pub fn split(&mut self, block: &[u8], sink: &mut dyn FnMut(&[u8])) -> bool {
        let (mut rest, mut is_sound) = (block, true);
        match self.format {
            BlockFormat::Undefined => sink(std::mem::take(&mut rest)),
            BlockFormat::Fixed(size) => {
                let data = block.iter().rposition(|&byte| byte != FILL).map_or(0, |last| last + 1);
                let whole = data.div_ceil(size).min(block.len() / size) * size;
                block[..whole].chunks(size).for_each(&mut *sink);
                rest = &block[whole..];
            }
            BlockFormat::Counted => {
                while let Some(record) = take_counted(&mut rest, 0) {
                    sink(record);
                }
            }
            BlockFormat::Spanned => {
                while let Some(&kind @ b'0'..=b'3') = rest.first()
                    && let Some(segment) = take_counted(&mut rest, 1)
                {
                    is_sound &= self.add_segment(kind, segment, sink);
                }
            }
        }
        // After the first fill character a block may hold anything, but text there is a lost record.
        let is_counted = matches!(self.format, BlockFormat::Counted | BlockFormat::Spanned);
        if is_fill(rest)
            || is_counted && rest[0] == FILL && !rest.iter().any(u8::is_ascii_alphanumeric)
        {
            return is_sound;
        }
        self.finish(sink);
        sink(rest);
        false
    }

    fn add_segment(&mut self, kind: u8, segment: &[u8], sink: &mut dyn FnMut(&[u8])) -> bool {
        let (is_first, is_last) = (matches!(kind, b'0' | b'1'), matches!(kind, b'0' | b'3'));
        let is_in_order = is_first == self.is_between_records();
        if is_first {
            self.finish(sink);
        }
        let record = self.pending.get_or_insert_default();
        record.extend(segment);
        if is_last || record.len() > LONGEST_HELD {
            self.finish(sink);
        }
        is_in_order
    }

    /// Gives out a record that is still unfinished.
    pub fn finish(&mut self, sink: &mut dyn FnMut(&[u8])) {
        if let Some(record) = self.pending.take() {
            sink(&record);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(format: BlockFormat, blocks: &[&str]) -> (Vec<String>, bool) {
        let (mut deblocker, mut records, mut is_sound) = (Deblocker::new(format), Vec::new(), true);
        for block in blocks {
            let mut keep =
                |record: &[u8]| records.push(String::from_utf8_lossy(record).into_owned());
            is_sound &= deblocker.split(block.as_bytes(), &mut keep);
        }
        (records, is_sound)
    }

    #[test]
    fn a_count_includes_itself_and_fill_ends_the_block() {
        let (records, is_sound) = split(BlockFormat::Counted, &["0007one0004^^^^", "0006^x"]);
        assert_eq!((records, is_sound), (vec!["one".into(), String::new(), "^x".into()], true));
    }

    #[test]
    fn only_the_fill_at_the_end_of_a_fixed_block_is_dropped() {
        assert_eq!(split(BlockFormat::Fixed(3), &["^^^ab^^^^^"]).0, ["^^^", "ab^"]);
    }

    #[test]
    fn segments_are_joined_across_blocks() {
        let (records, is_sound) =
            split(BlockFormat::Spanned, &["00006a10007bc", "20006d", "30006e^"]);
        assert_eq!((records, is_sound), (vec!["a".into(), "bcde".into()], true));
    }

    #[test]
    fn bytes_after_a_bad_count_are_kept() {
        let (records, is_sound) = split(BlockFormat::Counted, &["0005a0002rest"]);
        assert_eq!((records, is_sound), (vec!["a".into(), "0002rest".into()], false));
    }
}
