//! The records that describe a recording. Fields were only ever added at the end.

use super::classes::Class;
use super::dialect::Dialect;
use super::identity::name_field;
use crate::logs::Encoding;
use crate::logs::page::Page;
use crate::logs::value::{Value, counted};
use crate::vms::VmsTime;
use crate::vms::bytes::{byte, long, quad, slice, word};

pub const LEVEL: usize = 45;
pub const OLDEST_HEADER: usize = 115;
const INTERVAL: usize = 21;
const OLD_CLASS_BITS: usize = 25;
const RECORD_COUNT: usize = 41;
const CLASS_BITS: usize = 115;
const REVISIONS: usize = 131;
const NODE_NAME: usize = 14;
const NODE_INDEX: usize = 42;

#[derive(Debug, Clone, Copy)]
enum Stored {
    Number(usize),
    Mask,
    Time,
    Level,
    Comment,
    Name,
    File,
    ClusterFlag,
}

/// Key, label, offset and type.
type Fields = &'static [(&'static str, &'static str, usize, Stored)];

const HEADER_FIELDS: Fields = &[
    ("level", "Structure level", LEVEL, Stored::Level),
    ("beginning", "Beginning", 5, Stored::Time),
    ("ending", "Ending", 13, Stored::Time),
    ("interval", "Interval in seconds", INTERVAL, Stored::Number(4)),
    ("records", "Records", RECORD_COUNT, Stored::Number(4)),
    ("comment", "Comment", 53, Stored::Comment),
];
const SYSTEM_FIELDS: Fields = &[
    ("node", "Node", NODE_NAME, Stored::Name),
    ("cluster_member", "Cluster member", 1, Stored::ClusterFlag),
    ("boot_time", "Boot time", 3, Stored::Time),
    ("process_limit", "Process limit", 11, Stored::Number(2)),
    ("cpus", "CPUs", 13, Stored::Number(1)),
    ("balance_set_pages", "Balance set pages", 30, Stored::Number(4)),
    ("modified_list_limit", "Modified list limit", 34, Stored::Number(4)),
    ("cpu_type", "CPU type", 38, Stored::Number(4)),
    ("node_index", "Node index", NODE_INDEX, Stored::Number(1)),
    ("active_cpus", "Active CPUs", 43, Stored::Mask),
    ("vector_cpus", "Vector processors", 47, Stored::Number(1)),
    ("active_vector_cpus", "Active vector processors", 48, Stored::Mask),
];
const TRANSITION_FIELDS: Fields = &[("node_index", "Node index", 1, Stored::Number(1))];
const RMS_FILE_FIELDS: Fields = &[("name", "File", 1, Stored::File)];

fn stored_value(bytes: &[u8], at: usize, stored: Stored) -> Option<Value<'_>> {
    let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
    Some(match stored {
        Stored::Number(size) => Value::integer(rest.get(..size)?),
        Stored::Mask => Value::Hex(long(rest.get(..4)?, 0)),
        Stored::Time => {
            Value::Time(Some(VmsTime(quad(rest, 0) as i64)).filter(|time| time.0 != 0)?)
        }
        Stored::Level => Value::Text(slice(rest, 0, 8)),
        Stored::Comment => Value::Text(Header(bytes).comment()),
        Stored::Name => Value::Text(name_field(rest, 0, 16)),
        Stored::File => counted(rest).map_or(Value::Bytes(rest), Value::Text),
        Stored::ClusterFlag => Value::Number((rest[0] & 1).into()),
    })
}

#[derive(Debug, Clone, Copy)]
pub struct Header<'a>(pub &'a [u8]);

impl<'a> Header<'a> {
    pub fn dialect(self) -> Option<Dialect> {
        let revisions = std::array::from_fn(|class| byte(self.0, REVISIONS + class));
        Dialect::of(slice(self.0, LEVEL, 8)).map(|dialect| Dialect { revisions, ..dialect })
    }

    /// Seconds between samples.
    pub fn interval(self) -> u64 {
        long(self.0, INTERVAL).into()
    }

    /// Zero if the recording was never closed.
    pub fn records(self) -> u64 {
        long(self.0, RECORD_COUNT).into()
    }

    pub fn comment(self) -> &'a [u8] {
        slice(self.0, 53, usize::from(word(self.0, 113)).min(60)).trim_ascii_end()
    }

    fn classes(self) -> String {
        let at = if self.0.len() > CLASS_BITS { CLASS_BITS } else { OLD_CLASS_BITS };
        let is_recorded =
            |&class: &u8| byte(self.0, at + usize::from(class / 8)) >> (class % 8) & 1 == 1;
        (0..128).filter(is_recorded).map(|class| Class(class).name()).collect::<Vec<_>>().join(" ")
    }
}

/// The index and the name of the node in a system information record.
pub fn node_of(system: &[u8]) -> (u8, &[u8]) {
    (byte(system, NODE_INDEX), name_field(system, NODE_NAME, 16))
}

#[derive(Debug, Clone, Copy)]
pub enum Control<'a> {
    Header(Header<'a>),
    /// The structure level of a header that cannot be read.
    Refused(&'a [u8]),
    System(&'a [u8]),
    Transition(&'a [u8]),
    RmsFile(&'a [u8]),
}

impl Control<'_> {
    pub const COLUMNS: [&'static str; 5] = ["file", "offset", "record", "item", "value"];

    pub fn write(self, page: &mut Page, encoding: Option<Encoding>, file: &str, offset: u64) {
        let (kind, title, fields, bytes) = match self {
            Self::Header(header) => ("header", "File header", HEADER_FIELDS, header.0),
            Self::System(bytes) => ("system", "System information", SYSTEM_FIELDS, bytes),
            Self::Transition(bytes) => ("transition", "Node transition", TRANSITION_FIELDS, bytes),
            Self::RmsFile(bytes) => ("rms_file", "RMS file", RMS_FILE_FIELDS, bytes),
            Self::Refused(_) => return,
        };
        let classes = if let Self::Header(header) = self { Some(header.classes()) } else { None };
        let values = fields
            .iter()
            .filter_map(|&(key, label, at, stored)| {
                Some((key, label, stored_value(bytes, at, stored)?))
            })
            .chain(classes.as_deref().map(|classes| ("classes", "Classes", Value::Name(classes))));
        if let Some(encoding) = encoding {
            let common = [Value::Name(file), Value::Number(offset), Value::Name(kind)].map(Some);
            let items = values.map(|(key, _, value)| (key, value));
            return encoding.itemized(
                page,
                "control",
                Self::COLUMNS.into_iter().zip(common),
                items,
            );
        }
        page.put(title).put(" of ").name(file).end();
        for (_, label, value) in values {
            page.column(4).put(label).put(":").column(30).value(value).end();
        }
        page.end();
    }
}
