//! Values that the three verbs read in the same way.

use crate::dcl::{Command, Qualifier, SyntaxError, Value};
use crate::logs::{Encoding, Flaw, Period, Wanted};
use crate::session::operands::{self, JSON, OUTPUT, moment};
use crate::session::{Failure, Message, Output, Session};

pub const OUTPUT_QUALIFIERS: &[Qualifier] = &[OUTPUT, JSON, Qualifier::flag("CSV").added()];

/// One of the three kinds of file.
pub struct LogKind {
    pub description: &'static str,
    pub usual_name: &'static str,
    /// Whether the versions of the file are the parts of one history.
    pub is_rotated: bool,
    pub bad_record: fn(&str, Flaw) -> Message,
}

impl LogKind {
    pub fn usual_type(&self) -> &'static str {
        self.usual_name.rsplit('.').next().unwrap_or_default()
    }
}

/// /CSV wins over a program that was started with `--json`.
pub fn encoding(command: &Command, out: &Output<'_>) -> Option<Encoding> {
    command.has("CSV").then_some(Encoding::Csv).or(out.is_json().then_some(Encoding::Json))
}

pub fn period(command: &Command, [since, before]: [&str; 2]) -> Result<Period, SyntaxError> {
    let period = Period { since: moment(command, since)?, before: moment(command, before)? };
    match period.since.zip(period.before) {
        Some((start, end)) if start > end => {
            Err(command.conflict(before, format!("/{before} is earlier than /{since}")))
        }
        _ => Ok(period),
    }
}

/// The entry of a table whose name `value` abbreviates.
pub fn entry<T>(
    value: &Value,
    table: impl IntoIterator<Item = (&'static str, T)>,
) -> Result<T, SyntaxError> {
    let (names, mut entries): (Vec<_>, Vec<_>) = table.into_iter().unzip();
    let name = value.keyword(&names)?;
    Ok(entries.swap_remove(names.iter().take_while(|&&other| other != name).count()))
}

/// A process identifier or a status, which needs no `%X`.
pub fn hexadecimal(value: &Value) -> Result<Wanted, SyntaxError> {
    let digits = ["%X", "0X"].iter().find_map(|prefix| value.text.strip_prefix(prefix));
    let number = u32::from_str_radix(digits.unwrap_or(&value.text), 16);
    number.map(|number| Wanted::Number(number.into())).map_err(|_| {
        value.refused(format!("\"{}\" is not a hexadecimal number of up to 8 digits", value.text))
    })
}

pub fn owner(session: &Session, value: &Value, out: &Output<'_>) -> Result<Wanted, Failure> {
    operands::owner(session.selection.as_ref(), value, out).map(Wanted::Uic)
}
