//! GNU ddrescue mapfiles, which say what bytes of an image were rescued.

use std::io::{self, Write};
use std::ops::Range;

use rangemap::RangeSet;

/// ddrescue keeps positions in signed 64-bit integers.
const MAX_POSITION: u64 = i64::MAX as u64;

const OWN_FIRST_LINE: &str = "# Domain mapfile for ddrescue -m, written by diskblock";

/// Why a text is not a mapfile.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum MapfileError {
    #[error("line {0} is not the \"position status [pass]\" that begins a ddrescue mapfile")]
    StatusLine(usize),
    #[error("line {0} is not \"position size status\", with a status of +, -, ?, * or /")]
    DataLine(usize),
    #[error("line {0} begins before the end of the area above it")]
    Disorder(usize),
    #[error("line {0} describes an area that ends past the largest possible disk")]
    Overflow(usize),
    #[error("it lists no areas, so it is not a finished ddrescue mapfile")]
    NoAreas,
}

/// The bytes that a rescue got.
#[derive(Debug, Clone)]
pub(crate) struct Mapfile {
    rescued: RangeSet<u64>,
    /// Where its last area ends.
    pub(crate) length: u64,
}

impl Mapfile {
    pub(crate) fn parse(text: &str) -> Result<Self, MapfileError> {
        let mut lines = (1..).zip(text.lines()).filter_map(|(number, line)| {
            let content = line.split_once('#').map_or(line, |(content, _)| content);
            let fields: Vec<&str> = content.split_whitespace().take(4).collect();
            (!fields.is_empty()).then_some((number, fields))
        });
        let (number, fields) = lines.next().ok_or(MapfileError::NoAreas)?;
        if !is_status_line(&fields) {
            return Err(MapfileError::StatusLine(number));
        }
        let mut rescued = RangeSet::new();
        let mut covered = None;
        for (number, fields) in lines {
            let [start, size, status @ ("+" | "-" | "?" | "*" | "/")] = fields[..] else {
                return Err(MapfileError::DataLine(number));
            };
            let (start, size) =
                c_integer(start).zip(c_integer(size)).ok_or(MapfileError::DataLine(number))?;
            let end = start.saturating_add(size);
            if end > MAX_POSITION {
                return Err(MapfileError::Overflow(number));
            }
            if covered.replace(end).is_some_and(|covered| start < covered) {
                return Err(MapfileError::Disorder(number));
            }
            if status == "+" && size > 0 {
                rescued.insert(start..end);
            }
        }
        covered.map(|length| Self { rescued, length }).ok_or(MapfileError::NoAreas)
    }

    /// The parts of `bytes` that failed, were not tried or are not mentioned.
    pub(crate) fn unrescued<'a>(
        &'a self,
        bytes: &'a Range<u64>,
    ) -> impl Iterator<Item = Range<u64>> + 'a {
        self.rescued.gaps(bytes)
    }
}

fn is_status_line(fields: &[&str]) -> bool {
    matches!(fields, [position, "?" | "*" | "/" | "-" | "F" | "G" | "+", pass @ ..]
        if pass.len() <= 1 && pass.iter().chain([position]).all(|text| c_integer(text).is_some()))
}

/// Decimal, `0x` hexadecimal or leading-zero octal. A number that is too large saturates.
fn c_integer(text: &str) -> Option<u64> {
    let (radix, digits) = match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => (16, digits),
        None => (if text.starts_with('0') { 8 } else { 10 }, text),
    };
    (!digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)))
        .then(|| u64::from_str_radix(digits, radix).unwrap_or(u64::MAX))
}

/// Whether [`write_mapfile`] wrote `text`, which then tells what is wanted and not what was rescued.
pub(crate) fn is_own_work(text: &str) -> bool {
    text.starts_with(OWN_FIRST_LINE)
}

/// Writes a mapfile that makes `ddrescue -m` read the `wanted` bytes and no others.
///
/// It covers `length` bytes, or more if more are wanted: the drive may be longer than its image.
pub(crate) fn write_mapfile(
    out: &mut dyn Write,
    wanted: &RangeSet<u64>,
    length: u64,
) -> io::Result<()> {
    writeln!(out, "{OWN_FIRST_LINE}")?;
    writeln!(out, "# current_pos  current_status  current_pass")?;
    writeln!(out, "0x00000000     ?               1")?;
    writeln!(out, "#      pos        size  status")?;
    let mut covered = 0;
    let mut extend_to = |end: u64, status: char| {
        let end = end.min(MAX_POSITION);
        if end > covered {
            writeln!(out, "0x{covered:08X}  0x{:08X}  {status}", end - covered)?;
            covered = end;
        }
        Ok(())
    };
    for bytes in wanted.iter() {
        extend_to(bytes.start, '?')?;
        extend_to(bytes.end, '+')?;
    }
    extend_to(length, '?')
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn whatever_is_not_marked_rescued_is_unrescued() {
        let text = "# log\n\n0x10 ? 1\n0\t0x200 + # good\n01000 512 -\n1024 10 +\n2000 48 +\n";
        let gaps: Vec<_> = Mapfile::parse(text).unwrap().unrescued(&(0..4096)).collect();
        assert_eq!(gaps, [512..1024, 1034..2000, 2048..4096]);
    }

    #[test]
    fn a_fault_names_its_line() {
        for (text, error) in [
            ("", MapfileError::NoAreas),
            ("0 +\n", MapfileError::NoAreas),
            ("#\n0 512 +\n", MapfileError::StatusLine(2)),
            ("0 +\n0 512 x\n", MapfileError::DataLine(2)),
            ("0 +\n0 -512 +\n", MapfileError::DataLine(2)),
            ("0 +\n0 512 -\n511 1 +\n", MapfileError::Disorder(3)),
            ("0 +\n512 512 +\n0 512 +\n", MapfileError::Disorder(3)),
            ("0 +\n1 0x7FFFFFFFFFFFFFFF +\n", MapfileError::Overflow(2)),
            ("0 +\n1 99999999999999999999999 +\n", MapfileError::Overflow(2)),
        ] {
            assert_eq!(Mapfile::parse(text).unwrap_err(), error, "{text}");
        }
    }

    #[test]
    fn written_areas_are_contiguous() {
        let mut out = Vec::new();
        write_mapfile(&mut out, &RangeSet::from_iter([0..512, 1024..2048]), 4096).unwrap();
        let areas = "0x00000000  0x00000200  +\n0x00000200  0x00000200  ?\n\
                     0x00000400  0x00000400  +\n0x00000800  0x00000800  ?\n";
        assert!(String::from_utf8(out).unwrap().ends_with(areas));
    }

    proptest! {
        #[test]
        fn any_text_is_refused_or_gives_ordered_gaps(
            text in "0 \\+\n((0x)?[0-9]{1,21} (0x)?[0-9F]{1,21} [-+?*/x#]\n){0,4}\\PC{0,3}"
        ) {
            if let Ok(map) = Mapfile::parse(&text) {
                prop_assert!(map.unrescued(&(0..u64::MAX)).is_sorted_by(|a, b| a.end < b.start));
            }
        }
    }
}
