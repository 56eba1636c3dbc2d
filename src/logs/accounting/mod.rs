//! Accounting files: ACCOUNTNG.DAT.

mod fields;
mod listing;
mod order;
mod record;
mod sort;
mod summary;

pub use fields::{Field, TYPES};
pub use order::{SORT_KEYS, SortKey};
pub use record::PROCESS_TYPES;
use record::{Kind, Record};
use sort::Sorter;
pub use summary::{ITEMS, KEYS, Summary};

use super::flaw::Flaw;
use super::scan::Standing;
use super::{Channel, Encoding, Error, Notice, Outlet, Period, Report, Wanted};
use crate::rms::RightsList;
use crate::vms::bytes::quad;

/// A record passes if its field is one of those wanted; if inverted, if it is not or is absent.
pub struct Test {
    pub field: Field,
    pub wanted: Vec<Wanted>,
    pub is_inverted: bool,
}

impl Test {
    fn passes(&self, record: &Record<'_>) -> bool {
        let is_wanted = |value| self.wanted.iter().any(|wanted| wanted.matches(value));
        record.get(self.field).is_some_and(is_wanted) != self.is_inverted
    }
}

#[derive(Default)]
pub enum Form {
    #[default]
    Brief,
    Full,
    Binary,
    Summary(Summary),
}

#[derive(Default)]
pub struct AccountingOptions<'a> {
    pub tests: Vec<Test>,
    pub period: Period,
    pub order: Vec<SortKey>,
    pub form: Form,
    /// Takes the place of the layout of any form but `Binary`.
    pub encoding: Option<Encoding>,
    pub keeps_rejected: bool,
    pub rights: Option<&'a RightsList>,
}

pub struct Accounting<'a> {
    options: AccountingOptions<'a>,
    files: Vec<String>,
    sorter: Sorter,
    sort_key: Vec<u8>,
    sorted_bytes: u64,
    /// A failed login's user name is whatever was typed, so VMS keeps it out of totals by user.
    omits_login_failures: bool,
    /// Records that passed the tests, but that the sort or the summary has no place for.
    left_out: u64,
}

impl<'a> Accounting<'a> {
    pub fn new(options: AccountingOptions<'a>) -> Self {
        let omits_login_failures = matches!(&options.form, Form::Summary(summary) if summary.is_by_user())
            && !options.tests.iter().any(|test| test.field == Field::TypeKeyword);
        Self {
            options,
            files: Vec::new(),
            sorter: Sorter::new(sort::RUN_BYTES),
            sort_key: Vec::new(),
            sorted_bytes: 0,
            omits_login_failures,
            left_out: 0,
        }
    }

    /// Shows a record, or keeps it for later. Returns false if there is no place for it.
    fn place(
        &mut self,
        record: &Record<'_>,
        offset: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<bool, Error> {
        let file = self.files.len() - 1;
        if let Form::Summary(summary) = &mut self.options.form {
            summary.cover(record.finished());
            if self.omits_login_failures && record.kind == Kind::LoginFailure {
                return Ok(false);
            }
            return Ok(summary.add(record, self.options.rights));
        }
        if self.options.order.is_empty() {
            return self.options.show(record, (&self.files[file], offset), outlet).map(|()| true);
        }
        if order::spell_keys(&self.options.order, record, &mut self.sort_key).is_none() {
            return Ok(false);
        }
        let [file, offset] = [file as u64, offset].map(u64::to_le_bytes);
        self.sorted_bytes += record.bytes.len() as u64;
        self.sorter.add(&self.sort_key, &[&file, &offset, record.bytes]).map(|()| true)
    }
}

impl AccountingOptions<'_> {
    fn show(
        &self,
        record: &Record<'_>,
        origin: (&str, u64),
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Error> {
        let page = &mut outlet.page;
        match (&self.form, self.encoding) {
            (Form::Binary, _) => outlet.copy(Channel::Selected, record.bytes)?,
            (_, Some(encoding)) => listing::row(page, encoding, origin, record, self.rights),
            (Form::Full, None) => listing::full(page, record, self.rights),
            (_, None) => listing::brief(page, record),
        }
        Ok(())
    }
}

impl Report for Accounting<'_> {
    type Record<'a> = Record<'a>;

    fn decode<'a>(&self, bytes: &'a [u8], standing: Standing) -> Result<Record<'a>, Flaw> {
        Record::decode(bytes, standing)
    }

    fn open(&mut self, file: &str, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        match (&self.options.form, self.options.encoding) {
            _ if !self.files.is_empty() => {}
            (Form::Brief | Form::Full, Some(encoding)) => {
                listing::row_heading(&mut outlet.page, encoding)
            }
            (Form::Brief, None) => listing::brief_heading(&mut outlet.page),
            _ => {}
        }
        self.files.push(file.to_owned());
        Ok(())
    }

    fn take(
        &mut self,
        record: &Record<'_>,
        offset: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<bool, Error> {
        let passes = self.options.period.holds(|| record.finished())
            && self.options.tests.iter().all(|test| test.passes(record));
        let mut is_selected = false;
        if passes {
            is_selected = self.place(record, offset, outlet)?;
            self.left_out += u64::from(!is_selected);
        }
        if !is_selected && self.options.keeps_rejected {
            outlet.copy(Channel::Rejected, record.bytes)?;
        }
        Ok(is_selected)
    }

    fn finish(self, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        if let Form::Summary(summary) = &self.options.form {
            summary.write(self.options.encoding, outlet)?;
            outlet.tell_of(self.left_out, Notice::Unsummarized)?;
            return Ok(outlet.flush()?);
        }
        let (mut done, mut count) = (0, 0u64);
        self.sorter.drain(|entry| {
            let (file, offset, bytes) = (quad(entry, 0) as usize, quad(entry, 8), &entry[16..]);
            let record = Record::decode(bytes, Standing::Following)
                .map_err(|flaw| Error::Spill(std::io::Error::other(flaw)))?;
            self.options.show(&record, (&self.files[file], offset), outlet)?;
            (done, count) = (done + bytes.len() as u64, count + 1);
            if count % 4096 == 0 {
                outlet.listener.step(done, self.sorted_bytes)?;
            }
            Ok(outlet.flush_if_full()?)
        })?;
        outlet.tell_of(self.left_out, Notice::Unsorted)?;
        Ok(outlet.flush()?)
    }
}
