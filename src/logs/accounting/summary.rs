//! Totals of accounting records, with a line for each combination of keys.

use chrono::{Datelike, NaiveDateTime, Timelike};
use rustc_hash::FxHashMap;

use super::fields::Field;
use super::record::Record;
use crate::logs::page::{Page, Precision};
use crate::logs::value::Value;
use crate::logs::{Encoding, Error, Outlet};
use crate::rms::RightsList;
use crate::vms::VmsTime;

const TITLE_COLUMNS: usize = 36;

#[derive(Debug, Clone, Copy)]
enum Source {
    Field(Field),
    Finish(fn(&mut Page, NaiveDateTime) -> &mut Page),
}

/// Something to group records by.
#[derive(Debug, Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    heading: &'static str,
    width: usize,
    source: Source,
}

const fn key(name: &'static str, heading: &'static str, width: usize, source: Source) -> Key {
    Key { name, heading, width, source }
}

fn date(page: &mut Page, time: NaiveDateTime) -> &mut Page {
    page.number(time.year() as u64, 4).put(" ").digits::<2>(time.month().into());
    page.put(" ").digits::<2>(time.day().into())
}

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key("ACCOUNT", "Account", 9, Source::Field(Field::Account)),
    key("DATE", "YYYY MM DD", 11, Source::Finish(date)),
    key("DAY", "DD", 3, Source::Finish(|page, time| page.digits::<2>(time.day().into()))),
    key("HOUR", "HH", 3, Source::Finish(|page, time| page.digits::<2>(time.hour().into()))),
    key("IMAGE", "Image name", 11, Source::Field(Field::Image)),
    key("JOB", "Job name", 39, Source::Field(Field::Job)),
    key("MONTH", "MM", 3, Source::Finish(|page, time| page.digits::<2>(time.month().into()))),
    key("NODE", "Node name", 10, Source::Field(Field::Node)),
    key("PROCESS", "Process type", 13, Source::Field(Field::ProcessType)),
    key("QUEUE", "Job/print queue", 31, Source::Field(Field::Queue)),
    key("TERMINAL", "Terminal", 9, Source::Field(Field::Terminal)),
    key("TYPE", "Type", 8, Source::Field(Field::Type)),
    key("UIC", " U  I  C", 67, Source::Field(Field::Uic)),
    key("USER", "Username", 13, Source::Field(Field::User)),
    key("WEEKDAY", "DD", 3, Source::Finish(|page, time| page.digits::<2>(time.weekday().num_days_from_sunday().into()))),
    key("YEAR", "Year", 5, Source::Finish(|page, time| page.number(time.year() as u64, 4))),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Total {
    Records,
    Sum(Field),
    Peak(Field),
    Time(Field),
}

/// A column of totals.
#[derive(Debug, Clone, Copy)]
pub struct Item {
    pub name: &'static str,
    /// Both lines, padded to the width of the column.
    heading: [&'static str; 2],
    total: Total,
}

const fn item(name: &'static str, heading: [&'static str; 2], total: Total) -> Item {
    Item { name, heading, total }
}

#[rustfmt::skip]
pub const ITEMS: &[Item] = &[
    item("BUFFERED_IO", [" Buffered", "    I/O  "], Total::Sum(Field::BufferedIo)),
    item("DIRECT_IO", ["   Direct", "    I/O  "], Total::Sum(Field::DirectIo)),
    item("ELAPSED", ["      Elapsed    ", "       Time      "], Total::Time(Field::Elapsed)),
    item("EXECUTION", ["    Image", "    Count"], Total::Sum(Field::Execution)),
    item("FAULTS", ["     Page", "   Faults"], Total::Sum(Field::Faults)),
    item("GETS", [" Symbiont", "     Gets"], Total::Sum(Field::Gets)),
    item("PAGES", ["    Pages", "  Printed"], Total::Sum(Field::Pages)),
    item("PAGE_FILE", [" Peakpage", " File use"], Total::Peak(Field::PageFile)),
    item("PAGE_READS", ["  Page IO", "    Reads"], Total::Sum(Field::PageReads)),
    item("PROCESSOR", ["    Processor    ", "       Time      "], Total::Time(Field::Processor)),
    item("QIOS", [" Symbiont", "    QIO's"], Total::Sum(Field::Qios)),
    item("RECORDS", ["    Total", "  Records"], Total::Records),
    item("VECTOR_PROCESSOR", ["    Vector CPU   ", "       Time      "], Total::Time(Field::VectorProcessor)),
    item("VOLUMES", ["  Volumes", "  Mounted"], Total::Sum(Field::Volumes)),
    item("WORKING_SET", [" Peakwork", " Set page"], Total::Peak(Field::WorkingSet)),
];

impl Item {
    fn add(&self, total: u64, record: &Record<'_>) -> u64 {
        let amount = |field| record.number(field).unwrap_or(0);
        match self.total {
            Total::Records => total + 1,
            Total::Sum(field) | Total::Time(field) => total.saturating_add(amount(field)),
            Total::Peak(field) => total.max(amount(field)),
        }
    }

    fn key(&self) -> &'static str {
        match self.total {
            Total::Records => "records",
            Total::Sum(field) | Total::Time(field) | Total::Peak(field) => field.key(),
        }
    }

    fn value(&self, total: u64) -> Value<'static> {
        if let Total::Time(_) = self.total { Value::Duration(total) } else { Value::Number(total) }
    }
}

pub struct Summary {
    keys: Vec<Key>,
    items: Vec<Item>,
    title: String,
    /// By the keys as they are shown, each on a line of its own.
    totals: FxHashMap<Box<[u8]>, Box<[u64]>>,
    span: Option<(VmsTime, VmsTime)>,
    scratch: Page,
}

impl Summary {
    pub fn new(keys: Vec<Key>, items: Vec<Item>, title: Option<&str>) -> Self {
        let title = title.unwrap_or("VAX/VMS Accounting Report");
        let title = title.chars().take(TITLE_COLUMNS - 2).collect();
        Self {
            keys,
            items,
            title,
            totals: FxHashMap::default(),
            span: None,
            scratch: Page::default(),
        }
    }

    pub(super) fn is_by_user(&self) -> bool {
        self.keys.iter().any(|key| matches!(key.source, Source::Field(Field::User)))
    }

    /// Widens the period that the summary is said to cover.
    pub(super) fn cover(&mut self, time: Option<VmsTime>) {
        if let Some(time) = time.filter(|time| time.is_set()) {
            let (first, last) = self.span.unwrap_or((time, time));
            self.span = Some((first.min(time), last.max(time)));
        }
    }

    /// Returns false for a record that belongs to no process and lacks a key, such as a file link.
    pub(super) fn add(&mut self, record: &Record<'_>, rights: Option<&RightsList>) -> bool {
        let page = &mut self.scratch;
        page.clear();
        for key in &self.keys {
            let written = match key.source {
                Source::Field(field) => {
                    record.get(field).map(|value| page.named_value(value, rights))
                }
                Source::Finish(write) => {
                    record.finished().and_then(VmsTime::calendar).map(|time| write(page, time))
                }
            };
            if written.is_none() && record.get(Field::Pid).is_none() {
                return false;
            }
            page.end();
        }
        let add_to = |totals: &mut [u64]| {
            for (total, item) in totals.iter_mut().zip(&self.items) {
                *total = item.add(*total, record);
            }
        };
        match self.totals.get_mut(page.bytes()) {
            Some(totals) => add_to(totals),
            None => add_to(
                self.totals.entry(page.bytes().into()).or_insert(vec![0; self.items.len()].into()),
            ),
        }
        true
    }

    fn heading(&self, page: &mut Page) {
        let (first, last) = self.span.unzip();
        let time = |page: &mut Page, time: Option<VmsTime>| {
            if let Some(time) = time {
                page.time(time, Precision::Minutes);
            }
        };
        time(page.put("From: "), first);
        page.column(23 + (TITLE_COLUMNS - self.title.chars().count()) / 2).name(&self.title);
        time(page.column(23 + TITLE_COLUMNS).put("To: "), last);
        page.end();
        for line in 0..2 {
            for key in &self.keys {
                page.put(&format!("{:1$}", [key.heading, ""][line], key.width));
            }
            for item in &self.items {
                page.put(item.heading[line]);
            }
            page.end();
        }
        let widths = self.items.iter().map(|item| item.heading[0].len());
        page.fill(b'-', widths.chain(self.keys.iter().map(|key| key.width)).sum()).end();
    }

    fn line(&self, page: &mut Page, keys: &str, totals: &[u64]) {
        for (key, text) in self.keys.iter().zip(keys.lines()) {
            page.put(&format!("{text:0$.0$}", key.width));
        }
        for (item, &total) in self.items.iter().zip(totals) {
            match item.value(total) {
                Value::Duration(ticks) => page.put(" ").duration(ticks, 4),
                _ => page.put(" ").number(total, 8),
            };
        }
        page.end();
    }

    pub(super) fn write(
        &self,
        encoding: Option<Encoding>,
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Error> {
        let names: Vec<_> = self
            .keys
            .iter()
            .map(|key| match key.source {
                Source::Field(field) => field.key().to_owned(),
                Source::Finish(_) => key.name.to_lowercase(),
            })
            .collect();
        let columns =
            names.iter().map(String::as_str).chain(self.items.iter().map(|item| item.key()));
        match encoding {
            Some(encoding) => encoding.heading(&mut outlet.page, columns),
            None => self.heading(&mut outlet.page),
        }
        let mut lines: Vec<_> = self.totals.iter().collect();
        lines.sort_unstable();
        for (keys, totals) in lines {
            let keys = String::from_utf8_lossy(keys);
            if let Some(encoding) = encoding {
                let mut row = encoding.row(&mut outlet.page, "summary");
                for (name, text) in names.iter().zip(keys.lines()) {
                    row.field(name, Value::Name(text));
                }
                for (item, &total) in self.items.iter().zip(totals) {
                    row.field(item.key(), item.value(total));
                }
                row.end();
            } else {
                self.line(&mut outlet.page, &keys, totals);
            }
            outlet.flush_if_full()?;
        }
        Ok(())
    }
}
