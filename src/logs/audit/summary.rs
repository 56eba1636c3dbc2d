//! Counts of audited events: by class, or by system, type and hour of the day.

use std::collections::BTreeMap;

use super::events::Event;
use super::packets::{SYSTEM_NAME, TIME_STAMP};
use super::record::Record;
use crate::logs::page::{Page, TICKS_PER_SECOND};
use crate::logs::value::Value;
use crate::logs::{Encoding, Error, Outlet};

/// Label, key and event types, in the order in which two columns are read across.
#[rustfmt::skip]
const COUNTED: &[(&str, &str, &[u16])] = &[
    ("Successful logins", "logins", &[6]), ("Object creates", "object_creates", &[23]),
    ("Successful logouts", "logouts", &[7]), ("Object accesses", "object_accesses", &[10, 26]),
    ("Login failures", "login_failures", &[5]), ("Object deaccesses", "object_deaccesses", &[25]),
    ("Breakin attempts", "breakins", &[3]), ("Object deletes", "object_deletes", &[24]),
    ("System UAF changes", "sysuaf_changes", &[11]), ("Volume (dis)mounts", "mounts", &[8]),
    ("Rights db changes", "rights_changes", &[12]), ("System time changes", "time_changes", &[21]),
    ("Netproxy changes", "proxy_changes", &[9]), ("Server messages", "server_messages", &[1]),
    ("Audit changes", "audit_changes", &[2]), ("Connections", "connections", &[27]),
    ("Installed db changes", "install_changes", &[4]), ("Process control audits", "process_control", &[30]),
    ("Sysgen changes", "sysgen_changes", &[22]), ("Privilege audits", "privilege_audits", &[16]),
    ("NCP command lines", "ncp_commands", &[29]), ("Other events", "other", &[]),
];
/// The hours of the day, and a place for records without a time.
const HOURS: usize = 25;

#[derive(Debug, Default)]
pub struct Counts {
    read: u64,
    longest: usize,
    by_class: [u64; COUNTED.len()],
}

fn count_line(page: &mut Page, counts: &[(&str, &str, u64)]) {
    for (&(label, _, count), column) in counts.iter().zip([0, 41]) {
        page.column(column).put(label).put(": ").number(count, 29 - label.len());
    }
    page.end();
}

impl Counts {
    fn write(&self, encoding: Option<Encoding>, page: &mut Page) {
        let mut counts = vec![
            ("Total records read", "read", self.read),
            ("Records selected", "selected", self.by_class.iter().sum()),
            ("Record buffer size", "longest_record", self.longest as u64),
        ];
        counts.extend(
            COUNTED.iter().zip(self.by_class).map(|(class, count)| (class.0, class.1, count)),
        );
        if let Some(encoding) = encoding {
            encoding.heading(page, counts.iter().map(|count| count.1));
            let mut row = encoding.row(page, "summary");
            for (_, key, count) in counts {
                row.field(key, Value::Number(count));
            }
            return row.end();
        }
        // VMS has no line for other events.
        counts.pop_if(|other| other.2 == 0);
        let (totals, classes) = counts.split_at(3);
        for pair in totals.chunks(2).chain(classes.chunks(2)) {
            count_line(page, pair);
        }
    }
}

/// By system and event. The counts are boxed, or each system would take room for eleven events.
#[derive(Debug, Default)]
pub struct Plot(BTreeMap<Vec<u8>, BTreeMap<u16, Box<[u64; HOURS]>>>);

impl Plot {
    fn add(&mut self, record: Record<'_>) {
        let [system, time] = record.firsts([SYSTEM_NAME, TIME_STAMP]);
        let hour = time
            .and_then(Value::as_number)
            .map_or(24, |ticks| ticks / TICKS_PER_SECOND / 3600 % 24);
        let events = self.0.entry(system.and_then(Value::as_text).unwrap_or_default().to_vec());
        events.or_default().entry(record.event().code).or_default()[hour as usize] += 1;
    }

    fn write(&self, encoding: Option<Encoding>, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        if let Some(encoding) = encoding {
            encoding.heading(&mut outlet.page, ["system_name", "event", "hour", "records"]);
        }
        for (system, events) in &self.0 {
            let page = &mut outlet.page;
            if encoding.is_none() {
                page.put("Events by hour of the day on ").text(system).end().column(14);
                for hour in 0..24 {
                    page.put("  ").digits::<2>(hour);
                }
                page.put("   Total").end();
            }
            for (&code, counts) in events {
                let name = Event { code, subtype: 0 }.name();
                let Some(encoding) = encoding else {
                    page.put(&format!("{name:14}"));
                    for &count in &counts[..24] {
                        if count == 0 {
                            page.put("   .")
                        } else {
                            page.put(" ").number(count, 3)
                        };
                    }
                    page.put(" ").number(counts.iter().sum(), 7).end();
                    continue;
                };
                for (hour, &count) in (0..).zip(counts.iter()).filter(|(_, count)| **count > 0) {
                    let mut row = encoding.row(page, "plot");
                    row.field("system_name", Value::Text(system))
                        .field("event", Value::Name(&name));
                    row.field("hour", (hour < 24).then_some(Value::Number(hour)));
                    row.field("records", Value::Number(count)).end();
                }
            }
            outlet.flush_if_full()?;
        }
        Ok(())
    }
}

#[derive(Debug)]
pub enum Summary {
    Counts(Box<Counts>),
    Plot(Plot),
}

impl Summary {
    pub fn counts() -> Self {
        Self::Counts(Box::default())
    }

    pub fn plot() -> Self {
        Self::Plot(Plot::default())
    }

    pub(super) fn add(&mut self, record: Record<'_>, is_selected: bool) {
        match self {
            Self::Counts(counts) => {
                let class = COUNTED.iter().position(|class| class.2.contains(&record.event().code));
                counts.read += 1;
                counts.longest = counts.longest.max(record.size());
                counts.by_class[class.unwrap_or(COUNTED.len() - 1)] += u64::from(is_selected);
            }
            Self::Plot(plot) if is_selected => plot.add(record),
            Self::Plot(_) => {}
        }
    }

    pub(super) fn write(
        &self,
        encoding: Option<Encoding>,
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Error> {
        match self {
            Self::Counts(counts) => counts.write(encoding, &mut outlet.page),
            Self::Plot(plot) => plot.write(encoding, outlet)?,
        }
        Ok(())
    }
}
