//! Names in Radix-50, and dates in ASCII.

use chrono::NaiveDate;

use crate::vms::bytes::{slice, word};
use crate::vms::text::latin1;
use crate::vms::{FileName, VmsTime};

const RADIX_50: &[u8; 40] = b" ABCDEFGHIJKLMNOPQRSTUVWXYZ$.%0123456789";

/// Three characters for each word, less the padding. An invalid word starts with `?`.
fn radix_50(bytes: &[u8]) -> String {
    let letter = |code: u16| RADIX_50.get(usize::from(code)).map_or('?', |&byte| char::from(byte));
    let words = bytes.chunks(2).map(|pair| word(pair, 0));
    let text: String =
        words.flat_map(|word| [word / 1600, word / 40 % 40, word % 40]).map(letter).collect();
    text.trim_end().to_owned()
}

/// Three words of name, one of type and a version, as in a header or a directory entry.
pub fn file_name(bytes: &[u8]) -> FileName {
    let base = format!("{}.{}", radix_50(slice(bytes, 0, 6)), radix_50(slice(bytes, 6, 2)));
    FileName::with_version(&base, word(bytes, 8))
}

/// `DDMMMYY`, and then `HHMMSS` if there is a time.
pub fn date(bytes: &[u8]) -> Option<VmsTime> {
    let number = |at| latin1(slice(bytes, at, 2)).trim_start().parse::<u32>().ok();
    let month = latin1(slice(bytes, 2, 3)).parse::<chrono::Month>().ok()?;
    // The tens run on past 9, though some systems wrap to 00. No such disk is older than 1970.
    let &[tens @ b'0'..=b'I', units @ b'0'..=b'9'] = slice(bytes, 5, 2) else { return None };
    let years = 10 * i32::from(tens - b'0') + i32::from(units - b'0');
    let year = if years < 70 { 2000 + years } else { 1900 + years };
    let day = NaiveDate::from_ymd_opt(year, month.number_from_month(), number(0)?)?;
    let timed = || day.and_hms_opt(number(7)?, number(9)?, number(11)?);
    VmsTime::from_calendar(timed().unwrap_or(day.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_three_letters_to_a_word() {
        let words = [10321u16, 11200, 0, 32980, 12].map(u16::to_le_bytes);
        assert_eq!(file_name(words.as_flattened()).as_str(), "FRAG.TXT;12");
    }

    #[test]
    fn years_run_on_past_1999_in_two_ways() {
        let iso = |text: &[u8]| date(text).and_then(VmsTime::iso);
        assert_eq!(iso(b"29FEB<4010203").unwrap(), "2024-02-29T01:02:03.0000000");
        assert_eq!(iso(b"01JAN19").unwrap(), "2019-01-01T00:00:00.0000000");
        assert_eq!(iso(b"31DEC88235959").unwrap(), "1988-12-31T23:59:59.0000000");
        assert_eq!(iso(&[0; 13]), None);
    }
}
