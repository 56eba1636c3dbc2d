//! Lines of a report, laid out by column. `std::fmt` is too slow for a million records.

use chrono::{Datelike, NaiveDateTime};

use crate::vms::VmsTime;
use crate::vms::bytes::slice;
use crate::vms::text::{dump_text, latin1, printable};

pub const TICKS_PER_HUNDREDTH: u64 = 100_000;
pub const TICKS_PER_SECOND: u64 = 100 * TICKS_PER_HUNDREDTH;
const MONTHS: &str = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";

/// How much of a time to show, as a width.
#[derive(Debug, Clone, Copy)]
pub enum Precision {
    Minutes = 17,
    Seconds = 20,
    Hundredths = 23,
}

/// UTF-8 in which the only control character is the line feed.
#[derive(Debug, Default)]
pub struct Page {
    bytes: Vec<u8>,
    /// Where the line would start if each of its characters were one byte.
    origin: usize,
}

pub fn is_plain(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |plain, byte| plain & matches!(byte, 0x20..=0x7E))
}

fn four_digit_date(time: VmsTime) -> Option<NaiveDateTime> {
    time.calendar().filter(|date| date.year() < 10_000)
}

impl Page {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.origin = 0;
    }

    pub fn take_back(&mut self, count: usize) {
        self.bytes.truncate(self.bytes.len() - count);
        self.origin = self.origin.min(self.bytes.len());
    }

    /// Takes back, and returns, what was written from byte `start` of the page on.
    pub fn take_from(&mut self, start: usize) -> String {
        let taken = String::from_utf8_lossy(&self.bytes[start..]).into_owned();
        self.take_back(self.bytes.len() - start);
        taken
    }

    /// Writes some earlier bytes of the page again.
    pub fn repeat(&mut self, earlier: std::ops::Range<usize>) -> &mut Self {
        self.bytes.extend_from_within(earlier);
        self
    }

    /// Text that is known to be safe, and to be ASCII if columns matter.
    #[inline]
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.bytes.extend_from_slice(text.as_bytes());
        self
    }

    /// Any text, with its control characters spelled out.
    pub fn name(&mut self, text: &str) -> &mut Self {
        let shown = printable(text);
        self.origin += shown.len() - shown.chars().count();
        self.put(&shown)
    }

    /// The same for Latin-1 from a file.
    #[inline]
    pub fn text(&mut self, bytes: &[u8]) -> &mut Self {
        if is_plain(bytes) {
            self.bytes.extend_from_slice(bytes);
            self
        } else {
            self.name(&latin1(bytes))
        }
    }

    /// At most `width` characters of such text.
    pub fn cut(&mut self, bytes: &[u8], width: usize) -> &mut Self {
        let bytes = slice(bytes, 0, width);
        if is_plain(bytes) {
            self.text(bytes)
        } else {
            self.name(&printable(&latin1(bytes)).chars().take(width).collect::<String>())
        }
    }

    pub fn fill(&mut self, character: u8, count: usize) -> &mut Self {
        self.bytes.resize(self.bytes.len() + count, character);
        self
    }

    /// Moves to a column, counted from 0. Text that has passed it gets one blank after it.
    pub fn column(&mut self, column: usize) -> &mut Self {
        let width = self.bytes.len() - self.origin;
        let is_joined = width > 0 && self.bytes.last() != Some(&b' ');
        self.fill(b' ', column.saturating_sub(width).max(is_joined.into()))
    }

    pub fn right(&mut self, text: &str, width: usize) -> &mut Self {
        self.fill(b' ', width.saturating_sub(text.len())).put(text)
    }

    /// Ends the line, without its trailing blanks.
    pub fn end(&mut self) -> &mut Self {
        while self.bytes.pop_if(|last| *last == b' ').is_some() {}
        self.bytes.push(b'\n');
        self.origin = self.bytes.len();
        self
    }

    /// Right-justified. A number is never cut to fit.
    #[inline]
    pub fn number(&mut self, number: u64, width: usize) -> &mut Self {
        self.right(itoa::Buffer::new().format(number), width)
    }

    /// The last `N` digits of a number.
    #[inline]
    pub fn digits<const N: usize>(&mut self, mut number: u64) -> &mut Self {
        let mut digits = [0; N];
        for digit in digits.iter_mut().rev() {
            *digit = b'0' + (number % 10) as u8;
            number /= 10;
        }
        self.bytes.extend_from_slice(&digits);
        self
    }

    pub fn hundredths(&mut self, hundredths: u64, width: usize) -> &mut Self {
        self.number(hundredths / 100, width.saturating_sub(3)).put(".").digits::<2>(hundredths)
    }

    pub fn hex(&mut self, value: u32) -> &mut Self {
        let digit = |at| b"0123456789ABCDEF"[(value >> (28 - 4 * at) & 0xF) as usize];
        self.bytes.extend_from_slice(&std::array::from_fn::<_, 8, _>(digit));
        self
    }

    pub fn octal(&mut self, value: u16) -> &mut Self {
        let places = (0..=value.max(1).ilog2() / 3).rev();
        self.bytes.extend(places.map(|place| b'0' + (value >> (3 * place) & 7) as u8));
        self
    }

    /// `hh:mm:ss.`
    fn clock(&mut self, ticks: u64) -> &mut Self {
        let seconds = ticks / TICKS_PER_SECOND;
        self.digits::<2>(seconds / 3600 % 24).put(":").digits::<2>(seconds / 60 % 60).put(":");
        self.digits::<2>(seconds % 60).put(".")
    }

    /// `d hh:mm:ss.cc`, with the days right-justified.
    pub fn duration(&mut self, ticks: u64, days_width: usize) -> &mut Self {
        self.number(ticks / (86_400 * TICKS_PER_SECOND), days_width).put(" ");
        self.clock(ticks).digits::<2>(ticks / TICKS_PER_HUNDREDTH)
    }

    pub fn time(&mut self, time: VmsTime, precision: Precision) -> &mut Self {
        let Some(date) = four_digit_date(time) else { return self.put(&time.to_string()) };
        let (start, ticks) = (self.bytes.len(), time.0.unsigned_abs());
        self.number(date.day().into(), 2).put("-").put(&MONTHS[3 * date.month0() as usize..][..3]);
        self.put("-").digits::<4>(date.year() as u64).put(" ");
        self.clock(ticks).digits::<2>(ticks / TICKS_PER_HUNDREDTH);
        self.bytes.truncate(start + precision as usize);
        self
    }

    /// As [`VmsTime::iso`] has it; what is no date is shown as VMS would.
    pub fn iso_time(&mut self, time: VmsTime) -> &mut Self {
        let Some(date) = four_digit_date(time) else { return self.put(time.to_string().trim()) };
        let ticks = time.0.unsigned_abs();
        self.digits::<4>(date.year() as u64).put("-").digits::<2>(date.month().into()).put("-");
        self.digits::<2>(date.day().into()).put("T").clock(ticks).digits::<7>(ticks)
    }

    /// Lines of 16 bytes: hex from right to left, the characters, and the offset.
    pub fn dump(&mut self, bytes: &[u8]) {
        for (line, offset) in bytes.chunks(16).zip((0..).step_by(16)) {
            for at in [12, 8, 4, 0] {
                let longword = slice(line, at, 4).iter().rev();
                self.right(&longword.map(|byte| format!("{byte:02X}")).collect::<String>(), 9);
            }
            let characters = dump_text(line);
            self.put(" ").name(&characters).fill(b' ', 17 - line.len()).hex(offset).end();
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn written(write: impl FnOnce(&mut Page) -> &mut Page) -> String {
        write(&mut Page::default()).take_from(0)
    }

    #[test]
    fn columns_count_characters_and_fields_never_touch() {
        assert_eq!(written(|page| page.text(b"\xE9t\xE9").column(5).put("x")), "été  x");
        assert_eq!(written(|page| page.put("long").column(2).put("x")), "long x");
        assert_eq!(written(|page| page.cut(b"a\x1B[2J", 4)), "a^1B");
    }

    proptest! {
        #[test]
        fn times_are_spelled_as_everywhere_else(ticks in 1..2_500_000_000_000_000_000i64) {
            let time = VmsTime(ticks);
            prop_assert_eq!(written(|page| page.time(time, Precision::Hundredths)), time.to_string());
            prop_assert_eq!(Some(written(|page| page.iso_time(time))), time.iso());
        }

        #[test]
        fn octal_agrees_with_the_standard_library(value: u16) {
            prop_assert_eq!(written(|page| page.octal(value)), format!("{value:o}"));
        }
    }
}
