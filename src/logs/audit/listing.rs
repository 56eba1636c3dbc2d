//! The layouts that show one audit record at a time.

use super::packets::{
    ALARM_NAME, AUDIT_NAME, Data, FINAL_STATUS, IMAGE_NAME, OBJECT_NAME, PASSWORD, PROCESS_ID,
    PROCESS_NAME, REMOTE_NODENAME, REMOTE_USERNAME, SUBJECT_OWNER, SYSTEM_ID, SYSTEM_NAME,
    TERMINAL, TIME_STAMP, USERNAME, spelling,
};
use super::record::{Packet, Record};
use crate::logs::page::Page;
use crate::logs::rows::{Encoding, Row};
use crate::logs::status;
use crate::logs::value::Value;
use crate::rms::RightsList;

const BRIEF_HEADING: &str =
    "      Date / Time       Type          Subtype        Node   Username       ID     Term";
const BRIEF_COLUMNS: [Option<usize>; 7] =
    [Some(0), Some(24), Some(37), Some(54), Some(61), Some(74), Some(83)];
/// For 80 columns, which have no room for the process ID.
const NARROW_HEADING: &str =
    "      Date / Time       Type       Subtype         Node   Username     Term";
const NARROW_COLUMNS: [Option<usize>; 7] =
    [Some(0), Some(24), Some(35), Some(51), Some(58), None, Some(71)];
const VALUE_COLUMN: usize = 26;
const LEADING_COLUMNS: [&str; 8] =
    ["file", "offset", "event", "subtype", "flags", "version", "facility", "status_text"];
/// The packets that have a column of their own in CSV.
const COLUMNS: [u16; 13] = [
    TIME_STAMP,
    SYSTEM_NAME,
    USERNAME,
    PROCESS_ID,
    PROCESS_NAME,
    SUBJECT_OWNER,
    TERMINAL,
    REMOTE_NODENAME,
    REMOTE_USERNAME,
    IMAGE_NAME,
    OBJECT_NAME,
    FINAL_STATUS,
    PASSWORD,
];

/// The packets that [`Record::firsts`] does not give.
fn others<const N: usize>(record: Record<'_>, codes: [u16; N]) -> impl Iterator<Item = Packet<'_>> {
    let mut seen = [false; N];
    record.packets().filter(move |packet| {
        let index = codes.iter().position(|&code| code == packet.code);
        index.is_none_or(|index| std::mem::replace(&mut seen[index], true))
    })
}

pub fn brief_heading(page: &mut Page, is_narrow: bool) {
    let heading = if is_narrow { NARROW_HEADING } else { BRIEF_HEADING };
    page.put(heading).end().fill(b'-', heading.len()).end();
}

pub fn brief(page: &mut Page, record: Record<'_>, is_narrow: bool) {
    let columns = if is_narrow { NARROW_COLUMNS } else { BRIEF_COLUMNS };
    let [time, node, user, pid, terminal] =
        record.firsts([TIME_STAMP, SYSTEM_NAME, USERNAME, PROCESS_ID, TERMINAL]);
    let (name, subtype) = (record.event().name(), record.event().subtype_name());
    let [name, subtype] = [&name, &subtype].map(|name| Some(Value::Text(name.as_bytes())));
    for (column, value) in columns.into_iter().zip([time, name, subtype, node, user, pid, terminal])
    {
        if let (Some(column), Some(value)) = (column, value) {
            page.column(column).value(value);
        }
    }
    page.end();
}

fn labelled<'p>(page: &'p mut Page, label: &str) -> &'p mut Page {
    page.put(label).put(":").column(VALUE_COLUMN)
}

fn status_text(value: Value<'_>) -> Option<Value<'static>> {
    if let Value::Hex(code) = value {
        status::is_known(code).then_some(Value::Message(code))
    } else {
        None
    }
}

pub fn full(page: &mut Page, record: Record<'_>, rights: Option<&RightsList>) {
    const OPENING: [u16; 5] = [ALARM_NAME, AUDIT_NAME, SYSTEM_NAME, SYSTEM_ID, TIME_STAMP];
    let [alarm, audit, node, id, time] = record.firsts(OPENING);
    page.put(if alarm.or(audit).is_some() { "Security" } else { "Security event" });
    let before_audit = if alarm.is_some() { " and security audit (" } else { " audit (" };
    for (before, value, after) in [
        (" alarm (", alarm, ")"),
        (before_audit, audit, ")"),
        (" on ", node, ""),
        (", system id: ", id, ""),
    ] {
        if let Some(value) = value {
            page.put(before).value(value).put(after);
        }
    }
    labelled(page.end(), "Auditable event").put(&record.event().title()).end();
    let rest = others(record, OPENING).map(|packet| (packet.code, packet.value()));
    for (code, value) in time.map(|time| (TIME_STAMP, time)).into_iter().chain(rest) {
        let message = status_text(value).filter(|_| Data::of(code) == Data::Status);
        labelled(page, &spelling(code).label).named_value(message.unwrap_or(value), rights).end();
    }
    labelled(page, "Record flags").value(record.flags()).end();
    if let Some(facility) = record.facility().filter(|&facility| facility != Value::Number(0)) {
        labelled(page, "Facility").value(facility).end();
    }
    page.end();
}

pub fn row_heading(page: &mut Page, encoding: Encoding) {
    let packets = COLUMNS.map(spelling);
    let packets = packets.iter().map(|packet| packet.key.as_str());
    encoding.heading(page, LEADING_COLUMNS.into_iter().chain(packets).chain(["other"]));
}

fn start_row<'p>(
    page: &'p mut Page,
    encoding: Encoding,
    (file, offset): (&str, u64),
    record: Record<'_>,
) -> Row<'p> {
    let (name, subtype) = (record.event().name(), record.event().subtype_name());
    let status = record.packets().find(|packet| packet.code == FINAL_STATUS);
    let values = [
        Some(Value::Name(file)),
        Some(Value::Number(offset)),
        Some(Value::Name(&name)),
        Some(Value::Name(&subtype)),
        Some(record.flags()),
        Some(record.version()),
        record.facility(),
        status.and_then(|status| status_text(status.value())),
    ];
    let mut row = encoding.row(page, "record");
    for (key, value) in LEADING_COLUMNS.into_iter().zip(values) {
        row.field(key, value);
    }
    row
}

pub fn csv(page: &mut Page, origin: (&str, u64), record: Record<'_>) {
    let mut row = start_row(page, Encoding::Csv, origin, record);
    for value in record.firsts(COLUMNS) {
        row.field("", value);
    }
    row.cell(|page| {
        others(record, COLUMNS).enumerate().fold(page, |page, (index, packet)| {
            page.put(if index == 0 { "" } else { " | " });
            page.put(&spelling(packet.code).key).put(": ").datum(packet.value())
        })
    });
    row.end();
}

/// How often each type of packet has come up in the record at hand.
pub struct Repeats(Vec<u16>);

impl Default for Repeats {
    fn default() -> Self {
        Self(vec![0; 1 << 16])
    }
}

pub fn json(page: &mut Page, origin: (&str, u64), record: Record<'_>, repeats: &mut Repeats) {
    let mut row = start_row(page, Encoding::Json, origin, record);
    for packet in record.packets() {
        let (count, spelling) = (&mut repeats.0[usize::from(packet.code)], spelling(packet.code));
        *count += 1;
        match count {
            1 => row.field(&spelling.key, packet.value()),
            _ => row.field(&format!("{}#{count}", spelling.key), packet.value()),
        };
    }
    for packet in record.packets() {
        repeats.0[usize::from(packet.code)] = 0;
    }
    row.end();
}
