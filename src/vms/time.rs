use std::fmt;
use std::time::SystemTime;

use chrono::{DateTime, Datelike, Local, NaiveDate, NaiveDateTime, TimeDelta, TimeZone, Timelike};

use super::ValueError;
use super::date_spelling::{month_of, respell};

const TICKS_PER_SECOND: i64 = 10_000_000;
const TICKS_PER_HUNDREDTH: i64 = TICKS_PER_SECOND / 100;
const TICKS_PER_DAY: i64 = 86_400 * TICKS_PER_SECOND;
const SECONDS_BEFORE_UNIX: i64 = 3_506_716_800;
const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];

/// Units of 100 ns since 17-NOV-1858 in an unrecorded local zone, or a negated interval.
/// Zero means that no time is set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VmsTime(pub i64);

impl VmsTime {
    /// The host's local time.
    pub fn now() -> Self {
        Self::from_calendar(Local::now().naive_local()).unwrap_or_default()
    }

    /// The same instant in the host's zone, if VMS can count it.
    pub(crate) fn from_system_time(time: SystemTime) -> Option<Self> {
        let since = time.duration_since(SystemTime::UNIX_EPOCH).ok()?;
        let time =
            DateTime::from_timestamp(since.as_secs().try_into().ok()?, since.subsec_nanos())?;
        Self::from_calendar(time.with_timezone(&Local).naive_local())
    }

    pub(crate) fn from_calendar(time: NaiveDateTime) -> Option<Self> {
        let ticks =
            (time.and_utc().timestamp() + SECONDS_BEFORE_UNIX).checked_mul(TICKS_PER_SECOND)?;
        ticks.checked_add(i64::from(time.nanosecond() / 100)).filter(|&ticks| ticks >= 0).map(Self)
    }

    /// The date and time of day, unless this is an interval.
    pub(crate) fn calendar(self) -> Option<NaiveDateTime> {
        let nanoseconds =
            u32::try_from(self.0 % TICKS_PER_SECOND * 100).ok().filter(|_| self.0 >= 0)?;
        DateTime::from_timestamp(self.0 / TICKS_PER_SECOND - SECONDS_BEFORE_UNIX, nanoseconds)
            .map(|time| time.naive_utc())
    }

    /// Whether this is a date, as opposed to zero or an interval.
    pub fn is_set(self) -> bool {
        self.0 > 0
    }

    pub(crate) fn plus_days(self, days: i64) -> Self {
        Self(self.0.saturating_add(days * TICKS_PER_DAY))
    }

    /// The instant that this time names in the host's zone.
    pub fn to_system_time(self) -> Option<SystemTime> {
        let time = self.calendar().filter(|_| self.is_set())?;
        let in_zone = |time| Local.from_local_datetime(&time).earliest();
        // The hour that summer time skips here may have existed where the disk was written.
        in_zone(time).or_else(|| in_zone(time + TimeDelta::hours(1))).map(Into::into)
    }

    /// ISO 8601 without a zone and to the full 100 ns, if a date is set.
    pub fn iso(self) -> Option<String> {
        let time = self.calendar().filter(|_| self.is_set())?;
        let (date, fraction) = (time.date(), time.nanosecond() / 100);
        Some(format!(
            "{date}T{:02}:{:02}:{:02}.{fraction:07}",
            time.hour(),
            time.minute(),
            time.second()
        ))
    }

    /// `hh:mm:ss`.
    pub(crate) fn clock(self) -> String {
        let seconds = self.0.unsigned_abs() / TICKS_PER_SECOND as u64;
        format!("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
    }

    /// Reads `dd-mmm-yyyy hh:mm:ss.cc`, taking missing fields from `now`, or the interval
    /// `dd hh:mm:ss.cc`, whose missing fields are zero.
    pub fn parse(text: &str, now: Self) -> Result<Self, ValueError> {
        let upper = text.trim().to_ascii_uppercase();
        if upper.contains('-') || upper.starts_with(char::is_alphabetic) {
            absolute(&upper, now)
        } else {
            delta(&upper)
        }
        .ok_or_else(|| {
            ValueError::new(
                text,
                "a time (dd-mmm-yyyy hh:mm:ss.cc) or an interval (dd hh:mm:ss.cc)",
            )
        })
    }

    /// Reads a point in time as /SINCE does: a date alone is midnight. It also takes `1994-03-04`,
    /// `1994`, `4 March 1994`, `TODAY`, `YESTERDAY`, `TOMORROW`, a time of today, and an interval added or taken away,
    /// as in `-1-` or `TODAY+0-08:00`.
    pub fn parse_moment(text: &str, now: Self) -> Result<Self, ValueError> {
        let upper = respell(&text.trim().to_ascii_uppercase());
        let point =
            |text: &str| if text.is_empty() { Some(now) } else { absolute(text, now.midnight()) };
        let combined = |(at, sign): (usize, &str)| {
            let interval = delta(&upper[at + 1..].replacen('-', " ", 1))?.0;
            let base = point(upper[..at].trim())?.0;
            if sign == "+" { base.checked_sub(interval) } else { base.checked_add(interval) }
                .map(Self)
        };
        // A sign straight after the month belongs to the date: 4-MAR-994 is a bad year, not 994 days.
        let may_combine = |&(at, _): &(usize, &str)| {
            month_of(upper[..at].rsplit('-').next().unwrap_or_default()).is_none()
        };
        let is_combined =
            |&(at, _): &(usize, &str)| at == 0 || upper[..at].contains(char::is_alphabetic);
        absolute(&upper, now.midnight())
            .or_else(|| {
                upper
                    .match_indices(['+', '-'])
                    .filter(may_combine)
                    .filter(is_combined)
                    .find_map(combined)
            })
            .ok_or_else(|| {
                ValueError::new(text, "a time, such as 4-MAR-1994:10:20, 1994-03-04 or TODAY")
            })
    }

    fn midnight(self) -> Self {
        Self(self.0 - self.0 % TICKS_PER_DAY)
    }
}

fn field(digits: &str, missing: i64, limit: i64) -> Option<i64> {
    if digits.is_empty() {
        return Some(missing);
    }
    digits
        .parse()
        .ok()
        .filter(|&value| value < limit && digits.bytes().all(|digit| digit.is_ascii_digit()))
}

/// Ticks since midnight; fields that `text` leaves out are those of `defaults`.
fn time_of_day(text: &str, defaults: i64) -> Option<i64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut parts = whole.split(':');
    let mut seconds = 0;
    for (unit, limit) in [(3600, 24), (60, 60), (1, 60)] {
        let missing = defaults / TICKS_PER_SECOND / unit % limit;
        seconds += unit * field(parts.next().unwrap_or(""), missing, limit)?;
    }
    let ticks = match fraction {
        "" => defaults % TICKS_PER_SECOND / TICKS_PER_HUNDREDTH * TICKS_PER_HUNDREDTH,
        digits if digits.len() <= 7 => field(&format!("{digits:0<7}"), 0, TICKS_PER_SECOND)?,
        _ => return None,
    };
    parts.next().is_none().then_some(seconds * TICKS_PER_SECOND + ticks)
}

fn absolute(text: &str, defaults: VmsTime) -> Option<VmsTime> {
    let is_iso = text.len() > 4 && text.as_bytes()[..4].iter().all(u8::is_ascii_digit);
    let separators: &[char] = if is_iso { &[' ', ':', 'T'] } else { &[' ', ':'] };
    let (date, clock) = match text.split_once(separators) {
        Some((hour, _)) if hour.bytes().all(|digit| digit.is_ascii_digit()) => ("TODAY", text),
        Some(parts) => parts,
        None => (text, ""),
    };
    let midnight = match date {
        "TODAY" => defaults.midnight(),
        "YESTERDAY" => defaults.midnight().plus_days(-1),
        "TOMORROW" => defaults.midnight().plus_days(1),
        _ if is_iso => {
            VmsTime::from_calendar(NaiveDate::parse_from_str(date, "%Y-%m-%d").ok()?.into())?
        }
        _ => VmsTime::from_calendar(vms_date(date, defaults.calendar()?.date())?.into())?,
    };
    midnight.0.checked_add(time_of_day(clock.trim(), defaults.0)?).map(VmsTime)
}

fn vms_date(text: &str, today: NaiveDate) -> Option<NaiveDate> {
    let (day, rest) = text.split_once('-')?;
    let (month, year) = rest.split_once('-').unwrap_or((rest, ""));
    let month = match month {
        "" => today.month0(),
        name => month_of(name)?,
    };
    // Two digits are a year from 1957 to 2056, as they are to VMS.
    let year = match (year.len(), field(year, today.year().into(), 10_000)?) {
        (2, year @ 57..) => 1900 + year,
        (2, year) => 2000 + year,
        (_, year) => year,
    };
    NaiveDate::from_ymd_opt(year as i32, month + 1, field(day, today.day().into(), 32)? as u32)
}

fn delta(text: &str) -> Option<VmsTime> {
    let (days, clock) = match text.split_once(' ') {
        Some(parts) => parts,
        None if text.contains([':', '.']) => ("", text),
        None if text.is_empty() => return None,
        None => (text, ""),
    };
    Some(VmsTime(-(field(days, 0, 10_000)? * TICKS_PER_DAY + time_of_day(clock.trim(), 0)?)))
}

impl fmt::Display for VmsTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ticks = self.0.unsigned_abs();
        let day = match self.calendar() {
            Some(time) => {
                format!("{:2}-{}-{}", time.day(), MONTHS[time.month0() as usize], time.year())
            }
            None => format!("{:4}", ticks / TICKS_PER_DAY as u64),
        };
        f.pad(&format!("{day} {}.{:02}", self.clock(), ticks / TICKS_PER_HUNDREDTH as u64 % 100))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: VmsTime =
        VmsTime(i64::from_le_bytes([0xC0, 0x1C, 0x16, 0x13, 0xDD, 0x37, 0x9E, 0x00]));

    #[test]
    fn known_quadwords_are_shown_as_vms_shows_them() {
        assert_eq!(NOW.to_string(), " 1-JAN-2000 12:34:56.78");
        assert_eq!(VmsTime(0x007C_9567_4BEB_4000).to_string(), " 1-JAN-1970 00:00:00.00");
        assert_eq!(NOW.iso().unwrap(), "2000-01-01T12:34:56.7800000");
        let week = i64::from_le_bytes([0x00, 0xC0, 0x1B, 0xD7, 0x7F, 0xFA, 0xFF, 0xFF]);
        assert_eq!(VmsTime::parse("7", NOW), Ok(VmsTime(week)));
    }

    #[test]
    fn a_date_is_completed_from_now_and_an_interval_with_zeros() {
        for (text, shown) in [
            ("9-jan-1991", " 9-JAN-1991 12:34:56.78"),
            ("9-", " 9-JAN-2000 12:34:56.78"),
            ("4-OCT-1994 1:2:3.4", " 4-OCT-1994 01:02:03.40"),
            ("12 12:", "  12 12:00:00.00"),
            ("0 ::.5", "   0 00:00:00.50"),
        ] {
            assert_eq!(VmsTime::parse(text, NOW).unwrap().to_string(), shown);
        }
    }

    #[test]
    fn a_moment_is_completed_from_midnight() {
        for (text, shown) in [
            ("4-MAR-1994", " 4-MAR-1994 00:00:00.00"),
            ("4-MAR-1994:10:20", " 4-MAR-1994 10:20:00.00"),
            ("1994-03-04T10:20", " 4-MAR-1994 10:20:00.00"),
            ("1994", " 1-JAN-1994 00:00:00.00"),
            ("1-MAR-94", " 1-MAR-1994 00:00:00.00"),
            ("1-mar-05", " 1-MAR-2005 00:00:00.00"),
            ("1 March 1994", " 1-MAR-1994 00:00:00.00"),
            ("March 2, 1994 10:20", " 2-MAR-1994 10:20:00.00"),
            ("Sept 1994", " 1-SEP-1994 00:00:00.00"),
            ("1994/03/01", " 1-MAR-1994 00:00:00.00"),
            ("1994-03", " 1-MAR-1994 00:00:00.00"),
            ("1994-03-04T10:20:30Z", " 4-MAR-1994 10:20:30.00"),
            ("yesterday", "31-DEC-1999 00:00:00.00"),
            ("10:30", " 1-JAN-2000 10:30:00.00"),
            ("-1-", "31-DEC-1999 12:34:56.78"),
            ("TODAY+1-08:00", " 2-JAN-2000 08:00:00.00"),
        ] {
            assert_eq!(VmsTime::parse_moment(text, NOW).unwrap().to_string(), shown, "{text}");
        }
    }

    #[test]
    fn impossible_times_are_refused() {
        for text in [
            "30-FEB-1994",
            "4-MAR-994",
            "4-MARCH-994",
            "1/3/1994",
            "1-JAN-1800",
            "1-JAN-2000 24:00",
            "1-XYZ-2000",
            "",
            "é-é",
        ] {
            assert!(VmsTime::parse(text, NOW).is_err(), "{text}");
            assert!(VmsTime::parse_moment(text, NOW).is_err(), "{text}");
        }
    }

    #[test]
    fn the_extremes_can_be_shown() {
        assert_eq!(VmsTime(i64::MAX).to_string(), "31-JUL-31086 02:48:05.47");
        assert_eq!(VmsTime(i64::MIN).to_string(), "10675199 02:48:05.47");
    }
}
