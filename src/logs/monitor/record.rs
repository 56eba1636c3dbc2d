//! Tells the records of a recording apart, and from noise.
//!
//! They state no length of their own, so the proof is a plausible time and a size that suits the class.

use std::ops::Range;

use super::classes::{Class, HEADER, Layout};
use super::control::{Control, Header, LEVEL, OLDEST_HEADER};
use super::dialect::Dialect;
use crate::logs::Flaw;
use crate::logs::scan::Standing;
use crate::vms::VmsTime;
use crate::vms::bytes::{byte, long, quad, slice, word};

const FILE_HEADER: u8 = 128;
const SYSTEM_INFORMATION: u8 = 129;
const NODE_TRANSITION: u8 = 130;
const RMS_FILE: u8 = 131;
const LEVEL_SIZE: usize = 8;
/// From 1970 to 2087.
const PLAUSIBLE_TIMES: Range<u64> = 0x007C_9567_4BEB_4000..1 << 56;

/// A class record.
#[derive(Debug, Clone, Copy)]
pub struct Sample<'a> {
    pub bytes: &'a [u8],
    pub class: Class,
    pub time: VmsTime,
    /// The index of the node in a recording of several.
    pub node: u8,
    /// Whether the next record of the class belongs to the same sample.
    pub continues: bool,
    pub layout: Option<&'static Layout>,
}

#[derive(Debug, Clone, Copy)]
pub enum Record<'a> {
    Control(Control<'a>),
    Sample(Sample<'a>),
    /// A site's own record, or a control record of unknown type.
    Foreign,
}

fn has_plausible_time(bytes: &[u8]) -> bool {
    PLAUSIBLE_TIMES.contains(&quad(bytes, 3))
}

fn layout(bytes: &[u8], length: usize, dialect: Option<&Dialect>) -> Option<&'static Layout> {
    let class = Class(byte(bytes, 0));
    class.layout(dialect.map(|dialect| dialect.era(class)), length, long(bytes, HEADER))
}

fn is_level(bytes: &[u8]) -> bool {
    matches!(bytes, [b'M', b'O', b'N', _, _, _, b'0'..=b'9', b'0'..=b'9'])
}

/// Whether a class record starts within `bytes`, which are then no record but a damaged length.
fn hides_a_sample(bytes: &[u8], dialect: Option<&Dialect>) -> bool {
    (2..bytes.len()).any(|at| {
        has_plausible_time(&bytes[at..])
            && layout(&bytes[at..], word(bytes, at - 2).into(), dialect).is_some()
    })
}

impl<'a> Record<'a> {
    pub fn decode(
        bytes: &'a [u8],
        standing: Standing,
        dialect: Option<&Dialect>,
    ) -> Result<Self, Flaw> {
        let (record, is_proven) = match byte(bytes, 0) {
            ..FILE_HEADER | SYSTEM_INFORMATION if bytes.len() < HEADER => return Err(Flaw::Short),
            ..FILE_HEADER | SYSTEM_INFORMATION if !has_plausible_time(bytes) => {
                return Err(Flaw::Time);
            }
            class @ ..FILE_HEADER => {
                let sample = Sample {
                    bytes,
                    class: Class(class),
                    time: VmsTime(quad(bytes, 3) as i64),
                    node: if dialect.is_some_and(|dialect| dialect.is_old) {
                        0
                    } else {
                        byte(bytes, 2)
                    },
                    continues: byte(bytes, 1) & 1 == 1,
                    layout: layout(bytes, bytes.len(), dialect),
                };
                if sample.layout.is_some() {
                    return Ok(Self::Sample(sample));
                }
                (Self::Sample(sample), false)
            }
            FILE_HEADER => (Self::Control(Self::header(bytes, standing)?), true),
            SYSTEM_INFORMATION => (Self::Control(Control::System(bytes)), bytes.len() < 64),
            _ if standing == Standing::First => return Err(Flaw::Type),
            NODE_TRANSITION => (Self::Control(Control::Transition(bytes)), false),
            RMS_FILE => (Self::Control(Control::RmsFile(bytes)), false),
            _ => (Self::Foreign, false),
        };
        if standing == Standing::Searching && !is_proven {
            return Err(Flaw::Type);
        }
        if hides_a_sample(bytes, dialect) { Err(Flaw::Overlap) } else { Ok(record) }
    }

    fn header(bytes: &'a [u8], standing: Standing) -> Result<Control<'a>, Flaw> {
        let level = slice(bytes, LEVEL, LEVEL_SIZE);
        match Dialect::of(level) {
            Some(_) if bytes.len() < OLDEST_HEADER => Err(Flaw::Short),
            Some(_) => Ok(Control::Header(Header(bytes))),
            None if is_level(level) => Ok(Control::Refused(level)),
            // A later format may keep its level elsewhere.
            None if standing == Standing::First => {
                let mut levels = bytes.windows(LEVEL_SIZE).filter(|level| is_level(level));
                levels.next().map(Control::Refused).ok_or(Flaw::Type)
            }
            None => Err(Flaw::Type),
        }
    }
}
