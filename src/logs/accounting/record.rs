//! An accounting record, divided into its parts.

use crate::logs::Flaw;
use crate::logs::scan::Standing;
use crate::logs::value::counted;
use crate::vms::bytes::{byte, long, word};

const HEADER: usize = 12;
const PACKET_BIT: u16 = 0x0001;
const CUSTOMER_BIT: u16 = 0x8000;
/// VMS writes three at most. The limit bounds the work of a search after damage.
const MOST_PACKETS_AFTER_DAMAGE: usize = 16;
/// Where every version of the ID packet has offsets to its strings.
const REFERENCES: [usize; 6] = [26, 28, 30, 32, 34, 40];
const NETWORK_REFERENCES: [usize; 2] = [42, 44];
const ID_FLAGS: usize = 25;
const FLAT_OWNER: usize = 80;

pub const PROCESS_TYPES: [&str; 5] = ["INTERACTIVE", "SUBPROCESS", "DETACHED", "BATCH", "NETWORK"];

/// A packet, or a whole record, whose presence makes some fields valid.
#[derive(Debug, Clone, Copy)]
pub enum Part {
    Header,
    Id,
    /// The ID packet again, if it has each of these later additions.
    IdNetwork,
    IdFullName,
    IdPosix,
    Resource,
    Print,
    Image,
    File,
    UserData,
    /// What follows the header of a site's own record, if that is not packets.
    Opaque,
    /// The records of VMS V2, which have no packets.
    Flat,
    FlatProcess,
    FlatBatch,
    FlatPrint,
    FlatUser,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Process,
    Image,
    Startup,
    SetTime,
    LoginFailure,
    Print,
    User,
    Enable,
    Disable,
    AlternateManager,
    ForwardLink,
    BackwardLink,
    Unknown,
    Customer,
}

impl Kind {
    fn of(code: u8) -> Self {
        match code {
            1 | 2 => Self::Process,
            3 | 4 => Self::Image,
            5 => Self::Startup,
            6 => Self::SetTime,
            7 => Self::LoginFailure,
            8 => Self::Print,
            9 => Self::User,
            10 => Self::Enable,
            11 => Self::Disable,
            12 => Self::AlternateManager,
            13 => Self::ForwardLink,
            14 => Self::BackwardLink,
            _ => Self::Unknown,
        }
    }

    /// Its word in a brief report, and its title in a full one.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Process => ("PROCESS", "Process Termination"),
            Self::Image => ("IMAGE", "Image Termination"),
            Self::Startup => ("SYSINIT", "SYSTEM INITIALIZATION"),
            Self::SetTime => ("SETTIME", "System Time Change"),
            Self::LoginFailure => ("LOGFAIL", "LOGIN FAILURE"),
            Self::Print => ("PRINT", "PRINT Job Termination"),
            Self::User => ("USER", "USER Message"),
            Self::Enable => ("ENABLE", "Enable Accounting"),
            Self::Disable => ("DISABLE", "Disable Accounting"),
            Self::AlternateManager => ("ALTACM", "Alternate Accounting Manager"),
            Self::ForwardLink => ("FILE", "ACCOUNTING FILE forward pointer"),
            Self::BackwardLink => ("FILE", "ACCOUNTING FILE backward pointer"),
            Self::Unknown => ("UNKNOWN", "UNKNOWN Record Type"),
            Self::Customer => ("CUSTOMER", "CUSTOMER Record Type"),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Record<'a> {
    pub bytes: &'a [u8],
    pub kind: Kind,
    pub version: u8,
    /// The type as it is stored.
    pub code: u16,
    subtype: u8,
    /// Empty where a part is absent.
    parts: [&'a [u8]; Part::FlatUser as usize + 1],
}

fn type_of(type_word: u16) -> u8 {
    type_word as u8 >> 1
}

impl<'a> Record<'a> {
    pub fn decode(bytes: &'a [u8], standing: Standing) -> Result<Self, Flaw> {
        if usize::from(word(bytes, 2)) != bytes.len() {
            return Err(Flaw::Length);
        }
        let type_word = word(bytes, 0);
        let (code, is_customer) = (type_of(type_word), type_word & CUSTOMER_BIT != 0);
        let mut record = Self {
            bytes,
            kind: if is_customer { Kind::Customer } else { Kind::of(code) },
            version: (type_word >> 12 & 7) as u8,
            code: code.into(),
            subtype: (type_word >> 8 & 0xF) as u8,
            parts: Default::default(),
        };
        match record.version {
            0 if !is_customer => return record.into_flat(type_word),
            4.. => return Err(Flaw::Version(record.version)),
            _ if type_word & PACKET_BIT != 0 => return Err(Flaw::Type),
            _ if bytes.len() < HEADER => return Err(Flaw::Short),
            _ => record.set(Part::Header, bytes),
        }
        match record.add_packets(standing) {
            Err(_) if is_customer && standing != Standing::Searching => {
                record.parts[Part::Id as usize..].fill(&[]);
                record.set(Part::Opaque, &bytes[HEADER..]);
                Ok(record)
            }
            outcome => outcome.map(|()| record),
        }
    }

    pub fn part(&self, part: Part) -> &'a [u8] {
        self.parts[part as usize]
    }

    pub fn process_type(&self) -> Option<&'static str> {
        PROCESS_TYPES.get(usize::from(self.subtype).checked_sub(1)?).copied()
    }

    fn set(&mut self, part: Part, bytes: &'a [u8]) {
        self.parts[part as usize] = bytes;
    }

    fn into_flat(mut self, code: u16) -> Result<Self, Flaw> {
        let (kind, subtype, parts, shortest): (_, _, &[Part], _) = match code {
            1 if long(self.bytes, FLAT_OWNER) != 0 => (Kind::Process, 2, &[Part::FlatProcess], 84),
            1 => (Kind::Process, 3, &[Part::FlatProcess], 84),
            2 => (Kind::Process, 4, &[Part::FlatProcess, Part::FlatBatch], 108),
            3 => (Kind::Process, 1, &[Part::FlatProcess], 84),
            4 => (Kind::LoginFailure, 0, &[Part::FlatProcess], 84),
            16 => (Kind::Print, 0, &[Part::FlatPrint], 88),
            17 => (Kind::User, 0, &[Part::FlatUser], 44),
            _ => return Err(Flaw::Type),
        };
        match self.bytes.len() {
            length if length < shortest => return Err(Flaw::Short),
            177.. => return Err(Flaw::Type),
            _ => {}
        }
        for &part in parts.iter().chain(&[Part::Flat]) {
            self.set(part, self.bytes);
        }
        Ok(Self { kind, code, subtype, ..self })
    }

    fn add_packets(&mut self, standing: Standing) -> Result<(), Flaw> {
        let (mut rest, mut count) = (&self.bytes[HEADER..], 0);
        while !rest.is_empty() {
            let (type_word, length) = (word(rest, 0), usize::from(word(rest, 2)));
            count += 1;
            let is_too_many = standing == Standing::Searching && count > MOST_PACKETS_AFTER_DAMAGE;
            if type_word & PACKET_BIT == 0 || !(4..=rest.len()).contains(&length) || is_too_many {
                return Err(Flaw::Packets);
            }
            if type_word & CUSTOMER_BIT == 0 {
                self.add_packet(type_of(type_word), &rest[..length])?;
            }
            rest = &rest[length..];
        }
        Ok(())
    }

    fn add_packet(&mut self, code: u8, packet: &'a [u8]) -> Result<(), Flaw> {
        let with_string = 5 + usize::from(byte(packet, 4));
        let (part, shortest) = match code {
            1 => (Part::Id, 42),
            2 => (Part::Resource, 52),
            3 => (Part::Image, with_string),
            4 => (Part::File, with_string),
            5 => (Part::UserData, with_string),
            8 => (Part::Print, 40),
            _ => return Err(Flaw::PacketType(code)),
        };
        if !self.part(part).is_empty() {
            return Err(Flaw::PacketType(code));
        }
        if packet.len() < shortest {
            return Err(Flaw::Field);
        }
        self.set(part, packet);
        if matches!(part, Part::Id) { self.measure_id(packet) } else { Ok(()) }
    }

    /// The fixed part of an ID packet grew over the years, and ends where its first string starts.
    fn measure_id(&mut self, id: &'a [u8]) -> Result<(), Flaw> {
        let first_string = |references: &[usize], least: usize, most: usize| {
            let starts = references.iter().map(|&at| usize::from(word(id, at)));
            starts.filter(|&start| start != 0).try_fold(most, |first, start| {
                let is_inside = start >= least && id.get(start..).and_then(counted).is_some();
                if is_inside { Ok(first.min(start)) } else { Err(Flaw::Field) }
            })
        };
        let fixed = first_string(&REFERENCES, 42, id.len())?;
        if self.version < 2 || fixed < 46 {
            return Ok(());
        }
        let (fixed, flags) = (first_string(&NETWORK_REFERENCES, 46, fixed)?, byte(id, ID_FLAGS));
        self.set(Part::IdNetwork, id);
        for (part, flag, end) in [(Part::IdFullName, 1, 50), (Part::IdPosix, 2, 58)] {
            if flags & flag != 0 && fixed >= end {
                self.set(part, id);
            }
        }
        Ok(())
    }
}
