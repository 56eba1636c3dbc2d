//! The layouts that show one accounting record at a time.

use super::fields::Field;
use super::record::{Kind, Record};
use crate::logs::page::{Page, Precision};
use crate::logs::rows::Encoding;
use crate::logs::value::Value;
use crate::rms::RightsList;

const BRIEF_HEADING: &str =
    "     Date / Time       Type     Subtype     Username      ID    Source  Status";
/// Where the two labels of a line start, and how far after each its value does.
const LABELS: [usize; 2] = [0, 37];
const LABEL_WIDTH: usize = 19;

#[derive(Clone, Copy)]
enum Cell {
    Plain(Field),
    BlankIfZero(Field),
    Counter(Field),
    /// 32 bits of the privilege mask, from this one up.
    Privileges(u32),
    Message,
}
use Cell::{BlankIfZero, Counter, Message, Plain, Privileges};

type Line = &'static [(&'static str, Cell)];

#[rustfmt::skip]
const IDENTITY: &[Line] = &[
    &[("Username:", Plain(Field::User)), ("UIC:", Plain(Field::Uic))],
    &[("Account:", Plain(Field::Account)), ("Finish time:", Plain(Field::Finished))],
    &[("Process ID:", Plain(Field::Pid)), ("Start time:", Plain(Field::Started))],
    &[("Owner ID:", BlankIfZero(Field::Parent)), ("Elapsed time:", Plain(Field::Elapsed))],
    &[("Terminal name:", Plain(Field::Terminal)), ("Processor time:", Plain(Field::Processor))],
    &[("Remote node addr:", Plain(Field::Address)), ("Priority:", Plain(Field::Priority))],
    &[("Remote node name:", Plain(Field::Node)), ("Privilege <31-00>:", Privileges(0))],
    &[("Remote ID:", Plain(Field::RemoteId)), ("Privilege <63-32>:", Privileges(32))],
    &[("Remote full name:", Plain(Field::FullName))],
];
const POSIX: &[Line] =
    &[&[("Posix UID:", Plain(Field::PosixUid)), ("Posix GID:", Plain(Field::PosixGid))]];
const JOB: &[Line] = &[
    &[("Queue entry:", BlankIfZero(Field::Entry)), ("Final status code:", Plain(Field::Status))],
    &[("Queue name:", Plain(Field::Queue))],
    &[("Job name:", Plain(Field::Job))],
    &[("Final status text:", Message)],
];
#[rustfmt::skip]
const RESOURCES: &[Line] = &[
    &[],
    &[("Page faults:", Counter(Field::Faults)), ("Direct IO:", Counter(Field::DirectIo))],
    &[("Page fault reads:", Counter(Field::PageReads)), ("Buffered IO:", Counter(Field::BufferedIo))],
    &[("Peak working set:", Counter(Field::WorkingSet)), ("Volumes mounted:", Counter(Field::Volumes))],
    &[("Peak page file:", Counter(Field::PageFile)), ("Images executed:", Counter(Field::Execution))],
];
const VECTOR: &[Line] = &[&[("Vector CPU time:", Plain(Field::VectorProcessor))]];
const PRINTING: &[Line] = &[
    &[],
    &[("GETs from source:", Counter(Field::Gets))],
    &[("QIOs to printer:", Counter(Field::Qios))],
    &[("Pages printed:", Counter(Field::Pages))],
];

pub fn brief_heading(page: &mut Page) {
    page.put(BRIEF_HEADING).end().fill(b'-', 80).end();
}

/// The image of an image record, or else the type of the process.
fn subtype<'a>(record: &Record<'a>) -> &'a [u8] {
    let field = if record.kind == Kind::Image { Field::Image } else { Field::ProcessType };
    record.text(field).unwrap_or_default()
}

pub fn brief(page: &mut Page, record: &Record<'_>) {
    let text = |field| record.text(field).unwrap_or_default();
    let hex = |field| record.number(field).unwrap_or(0) as u32;
    let source = Some(text(Field::Node)).filter(|node| !node.is_empty());
    page.time(record.finished().unwrap_or_default(), Precision::Seconds);
    page.column(21).put(record.kind.names().0).column(30).cut(subtype(record), 11);
    page.column(42).cut(text(Field::User), 12).column(55).hex(hex(Field::Pid));
    page.column(64).cut(source.unwrap_or_else(|| text(Field::Terminal)), 6);
    page.column(71).hex(hex(Field::Status)).end();
}

fn cell(
    page: &mut Page,
    record: &Record<'_>,
    cell: Cell,
    rights: Option<&RightsList>,
) -> Option<()> {
    match cell {
        BlankIfZero(field) if record.number(field)? == 0 => page,
        Plain(field) | BlankIfZero(field) => match record.get(field)? {
            Value::Duration(ticks) => page.duration(ticks, 11),
            value => page.named_value(value, rights),
        },
        Counter(field) => page.number(record.number(field)?, 10),
        Privileges(shift) => page.hex((record.number(Field::Privileges)? >> shift) as u32),
        Message => page.value(Value::Message(record.number(Field::Status)? as u32)),
    };
    Some(())
}

pub fn full(page: &mut Page, record: &Record<'_>, rights: Option<&RightsList>) {
    let start = page.bytes().len();
    if matches!(record.kind, Kind::Process | Kind::Image) {
        page.text(subtype(record)).column(0);
    }
    let width = page.put(record.kind.names().1).bytes().len() - start;
    page.end().fill(b'-', width).end();
    let has = |field| record.get(field).is_some();
    let sections = [
        (IDENTITY, true),
        (POSIX, has(Field::PosixUid)),
        (JOB, true),
        (RESOURCES, has(Field::Faults)),
        (VECTOR, record.number(Field::VectorProcessor).is_some_and(|time| time > 0)),
        (PRINTING, has(Field::Pages)),
    ];
    for line in sections.iter().filter(|(_, is_shown)| *is_shown).flat_map(|(lines, _)| *lines) {
        for (&(label, content), column) in line.iter().zip(LABELS) {
            cell(
                page.column(column).put(label).column(column + LABEL_WIDTH),
                record,
                content,
                rights,
            );
        }
        page.end();
    }
    for (label, field) in [("Image name: ", Field::ImageFile), ("File name: ", Field::LinkedFile)] {
        if let Some(file) = record.text(field) {
            page.end().put(label).text(file).end();
        }
    }
    if let Some(Value::Bytes(data)) = record.get(Field::Data) {
        page.end().dump(data);
    }
    page.end();
}

pub fn row_heading(page: &mut Page, encoding: Encoding) {
    let fields = Field::exported().map(|(_, key)| key);
    encoding.heading(page, ["file", "offset"].into_iter().chain(fields).chain(["uic_name"]));
}

pub fn row(
    page: &mut Page,
    encoding: Encoding,
    (file, offset): (&str, u64),
    record: &Record<'_>,
    rights: Option<&RightsList>,
) {
    let mut row = encoding.row(page, "record");
    row.field("file", Value::Name(file)).field("offset", Value::Number(offset));
    for (field, key) in Field::exported() {
        row.field(key, record.get(field));
    }
    let name = record.get(Field::Uic).and_then(|uic| uic.owner_name(rights));
    row.field("uic_name", name.as_deref().map(Value::Name)).end();
}
