//! Security audit journals: SECURITY.AUDIT$JOURNAL.

mod criteria;
mod events;
mod listing;
mod packets;
mod record;
mod summary;

pub use criteria::{CRITERIA, Criterion, Subject, subtypes};
pub use events::{CLASSES, Classes};
pub use packets::Data;
use record::Record;
pub use record::Secrets;
pub use summary::Summary;

use super::flaw::Flaw;
use super::scan::Standing;
use super::{Channel, Encoding, Error, Notice, Outlet, Period, Report};
use crate::rms::RightsList;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Brief,
    Full,
    Binary,
}

#[derive(Default)]
pub struct AuditOptions<'a> {
    pub classes: Classes,
    pub period: Period,
    /// A record must meet all of these.
    pub selected: Vec<Criterion>,
    /// It must not meet all of these, if there are any.
    pub ignored: Vec<Criterion>,
    pub secrets: Secrets,
    pub form: Option<Form>,
    /// Whether the brief listing must fit 80 columns.
    pub is_narrow: bool,
    pub summary: Option<Summary>,
    /// Takes the place of every layout.
    pub encoding: Option<Encoding>,
    pub rights: Option<&'a RightsList>,
}

impl AuditOptions<'_> {
    fn selects(&self, record: Record<'_>) -> bool {
        let meets =
            |criteria: &[Criterion]| criteria.iter().all(|criterion| criterion.is_met(record));
        self.classes.has(record.event().code)
            && self.period.holds(|| record.time())
            && meets(&self.selected)
            && (self.ignored.is_empty() || !meets(&self.ignored))
    }
}

#[derive(Default)]
pub struct Audit<'a> {
    options: AuditOptions<'a>,
    file: Option<String>,
    repeats: listing::Repeats,
    copy: Vec<u8>,
    masked_copies: u64,
}

impl<'a> Audit<'a> {
    pub fn new(options: AuditOptions<'a>) -> Self {
        Self { options, ..Self::default() }
    }
}

impl Report for Audit<'_> {
    type Record<'a> = Record<'a>;

    fn decode<'a>(&self, bytes: &'a [u8], standing: Standing) -> Result<Record<'a>, Flaw> {
        Record::decode(bytes, standing, self.options.secrets)
    }

    fn open(&mut self, file: &str, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        let is_first = self.file.replace(file.to_owned()).is_none();
        match (self.options.form.filter(|_| is_first), self.options.encoding) {
            (Some(Form::Brief | Form::Full), Some(encoding)) => {
                listing::row_heading(&mut outlet.page, encoding)
            }
            (Some(Form::Brief), None) => {
                listing::brief_heading(&mut outlet.page, self.options.is_narrow)
            }
            _ => {}
        }
        Ok(())
    }

    fn take(
        &mut self,
        &record: &Record<'_>,
        offset: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<bool, Error> {
        let is_selected = self.options.selects(record);
        if let Some(summary) = &mut self.options.summary {
            summary.add(record, is_selected);
        }
        let (page, origin) = (&mut outlet.page, (self.file.as_deref().unwrap_or_default(), offset));
        match (self.options.form.filter(|_| is_selected), self.options.encoding) {
            (None, _) => {}
            (Some(Form::Binary), _) => {
                self.masked_copies += u64::from(record.copy_to(&mut self.copy));
                outlet.copy(Channel::Selected, &self.copy)?;
            }
            (_, Some(Encoding::Json)) => listing::json(page, origin, record, &mut self.repeats),
            (_, Some(Encoding::Csv)) => listing::csv(page, origin, record),
            (Some(Form::Full), None) => listing::full(page, record, self.options.rights),
            (Some(Form::Brief), None) => listing::brief(page, record, self.options.is_narrow),
        }
        Ok(is_selected)
    }

    fn finish(self, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        if let Some(summary) = &self.options.summary {
            if (self.options.form, self.options.encoding) == (Some(Form::Brief), None) {
                outlet.page.end();
            }
            summary.write(self.options.encoding, outlet)?;
        }
        outlet.tell_of(self.masked_copies, Notice::Masked)?;
        Ok(outlet.flush()?)
    }
}
