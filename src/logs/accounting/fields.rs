//! Where each field of an accounting record lies.

use super::record::{Part, Record};
use crate::logs::page::TICKS_PER_HUNDREDTH;
use crate::logs::status;
use crate::logs::value::{PRIVILEGES, Value, counted};
use crate::vms::bytes::{byte, long, quad, slice, word};
use crate::vms::{Uic, VmsTime};

/// The keywords of /TYPE. The last stands for every type that has no keyword of its own.
pub const TYPES: [&str; 8] =
    ["FILE", "IMAGE", "LOGFAIL", "PRINT", "PROCESS", "SYSINIT", "USER", "UNKNOWN"];

#[derive(Debug, Clone, Copy)]
enum Stored {
    Byte,
    Long,
    Hex,
    Owner,
    Mask,
    Time,
    /// A longword of 10 ms units.
    Ticks,
    Counted,
    CountedBytes,
    Padded(usize),
    /// All that is left.
    Rest,
    /// An offset to a counted string.
    TextAt,
    NumberAt,
    /// The same, with a count of 8 or 16 bits.
    LongTextAt,
    LongBytesAt,
}

macro_rules! fields {
    ($($name:ident $key:literal: $($part:ident $at:literal $stored:expr),*;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Field { $($name),* }

        /// Each field's key, and the places to look for it in turn. One without any is worked out.
        const FIELDS: &[(Field, &str, &[(Part, usize, Stored)])] = {
            use Stored::*;
            &[$((Field::$name, $key, &[$((Part::$part, $at, $stored)),*])),*]
        };
    };
}

fields! {
    Type "record_type": ;
    Code "code": ;
    Version "version": ;
    ProcessType "process_type": ;
    Finished "finished": Header 4 Time, Flat 16 Time;
    Started "started": Resource 4 Time, Print 16 Time, Print 8 Time, FlatProcess 72 Time, FlatPrint 60 Time;
    Queued "queued": Print 8 Time, FlatPrint 60 Time;
    Elapsed "elapsed": ;
    User "user": Id 26 TextAt, Flat 32 Padded(12);
    Account "account": Id 28 TextAt, Flat 24 Padded(8);
    Uic "uic": Id 12 Owner;
    Pid "pid": Id 4 Hex, Flat 8 Hex;
    Parent "owner": Id 8 Hex, FlatProcess 80 Hex;
    Priority "priority": Id 24 Byte;
    Privileges "privileges": Id 16 Mask;
    Terminal "terminal": Id 32 TextAt;
    Node "node": Id 30 TextAt;
    Address "address": IdNetwork 42 NumberAt;
    RemoteId "remote_id": IdNetwork 44 TextAt;
    FullName "full_name": IdFullName 48 LongTextAt;
    FullAddress "full_address": IdFullName 46 LongBytesAt;
    PosixUid "posix_uid": IdPosix 50 Long;
    PosixGid "posix_gid": IdPosix 54 Long;
    Entry "entry": Id 36 Long, Flat 12 Long;
    Queue "queue": Id 40 TextAt, FlatBatch 92 Counted, FlatPrint 76 Padded(12);
    Job "job": Id 34 TextAt, FlatBatch 84 Padded(8), FlatPrint 68 Padded(8);
    Status "status": Resource 12 Hex, Print 4 Hex, Flat 4 Hex;
    StatusText "status_text": ;
    Processor "processor": Resource 20 Ticks, Print 24 Ticks, FlatProcess 44 Ticks, FlatPrint 44 Ticks;
    VectorProcessor "vector_processor": Resource 52 Ticks;
    Execution "execution": Resource 16 Long;
    Faults "faults": Resource 24 Long, FlatProcess 48 Long;
    PageReads "page_reads": Resource 28 Long;
    WorkingSet "working_set": Resource 32 Long, FlatProcess 56 Long;
    PageFile "page_file": Resource 36 Long, FlatProcess 52 Long;
    DirectIo "direct_io": Resource 40 Long, FlatProcess 64 Long;
    BufferedIo "buffered_io": Resource 44 Long, FlatProcess 60 Long;
    Volumes "volumes": Resource 48 Long, FlatProcess 68 Long;
    Pages "pages": Print 28 Long, FlatPrint 48 Long;
    Qios "qios": Print 32 Long, FlatPrint 52 Long;
    Gets "gets": Print 36 Long, FlatPrint 56 Long;
    Image "image": ;
    ImageFile "image_file": Image 4 Counted;
    LinkedFile "linked_file": File 4 Counted;
    Data "data": UserData 4 CountedBytes, FlatUser 44 Rest, Opaque 0 Rest;
    TypeKeyword "": ;
}

impl Field {
    /// Those that JSON and CSV have, each with its key.
    pub(super) fn exported() -> impl Iterator<Item = (Self, &'static str)> {
        FIELDS.iter().map(|&(field, key, _)| (field, key)).filter(|(_, key)| !key.is_empty())
    }

    pub(super) fn key(self) -> &'static str {
        FIELDS[self as usize].1
    }
}

fn stored_value(part: &[u8], at: usize, stored: Stored) -> Option<Value<'_>> {
    let rest = part.get(at..).filter(|rest| !rest.is_empty())?;
    let longword = || rest.get(..4).map(|bytes| long(bytes, 0));
    let referred = || part.get(usize::from(word(rest, 0))..).filter(|_| word(rest, 0) != 0);
    // No such name starts with a zero byte, so one there is the high half of the count.
    let long_counted =
        |bytes| slice(bytes, 1 + usize::from(byte(bytes, 1) == 0), byte(bytes, 0).into());
    Some(match stored {
        Stored::Byte => Value::Number(rest[0].into()),
        Stored::Long => Value::Number(longword()?.into()),
        Stored::Hex => Value::Hex(longword()?),
        Stored::Owner => Value::Uic(Uic(longword()?)),
        Stored::Mask => Value::Flags(quad(rest, 0), PRIVILEGES),
        Stored::Time => {
            Value::Time(Some(quad(rest, 0) as i64).filter(|&time| time != 0).map(VmsTime)?)
        }
        Stored::Ticks => Value::Duration(u64::from(longword()?) * TICKS_PER_HUNDREDTH),
        Stored::Counted => Value::unpadded(slice(rest, 1, rest[0].into())),
        Stored::CountedBytes => Value::Bytes(counted(rest)?),
        Stored::Padded(width) => Value::unpadded(slice(rest, 0, width)),
        Stored::Rest => Value::Bytes(rest),
        Stored::TextAt => Value::unpadded(counted(referred()?)?),
        Stored::NumberAt => Value::integer(counted(referred()?).filter(|bytes| !bytes.is_empty())?),
        Stored::LongTextAt => Value::unpadded(long_counted(referred()?)),
        Stored::LongBytesAt => Value::Bytes(long_counted(referred()?)),
    })
}

/// The name in a file specification, without the directory, type and version.
fn name_part(file: &[u8]) -> &[u8] {
    let name = file.rsplit(|byte| b"]>:".contains(byte)).next().unwrap_or(file);
    let end = name.iter().rposition(|&byte| byte == b'.');
    &name[..end.or_else(|| name.iter().position(|&byte| byte == b';')).unwrap_or(name.len())]
}

impl<'a> Record<'a> {
    pub fn get(&self, field: Field) -> Option<Value<'a>> {
        let word = self.kind.names().0;
        match field {
            Field::Type => Some(Value::Name(word)),
            Field::TypeKeyword => {
                Some(Value::Name(if TYPES.contains(&word) { word } else { "UNKNOWN" }))
            }
            Field::Code => Some(Value::Number(self.code.into())),
            Field::Version => Some(Value::Number(self.version.into())),
            Field::ProcessType => self.process_type().map(Value::Name),
            Field::Image => self.text(Field::ImageFile).map(name_part).map(Value::Text),
            Field::Elapsed => self
                .number(Field::Finished)?
                .checked_sub(self.number(Field::Started)?)
                .map(Value::Duration),
            Field::StatusText => {
                let code = self.number(Field::Status)? as u32;
                status::is_known(code).then_some(Value::Message(code))
            }
            _ => {
                let mut places = FIELDS[field as usize].2.iter();
                places.find_map(|&(part, at, stored)| stored_value(self.part(part), at, stored))
            }
        }
    }

    pub fn number(&self, field: Field) -> Option<u64> {
        self.get(field)?.as_number()
    }

    pub fn text(&self, field: Field) -> Option<&'a [u8]> {
        self.get(field)?.as_text()
    }

    pub fn finished(&self) -> Option<VmsTime> {
        if let Some(Value::Time(time)) = self.get(Field::Finished) { Some(time) } else { None }
    }
}
