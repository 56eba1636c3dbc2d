//! One block, by number or by FID, and ranges of blocks.

use std::ops::Range;

use super::named::named_file;
use crate::dcl::{Command, Kind, Qualifier, Value};
use crate::device::Lbn;
use crate::ods2::FileId;
use crate::session::selection::{Place, Selection};
use crate::session::{Failure, Output, Session};

/// The file that SAVE and RESTORE use if none is named.
pub const SAVED_BLOCKS: &str = "DISKBLOCK.DMP";

pub const FID: Qualifier = Qualifier::required("FID", Kind::Text);
pub const BLOCKS: Qualifier =
    Qualifier::optional("BLOCKS", Kind::Keywords(&["START", "END", "COUNT"]));

/// The block that /FID or else `number` names, with the FID if that is how it was named.
pub fn target(
    selection: &Selection,
    command: &Command,
    number: Option<&Value>,
) -> Result<Option<(Place, Option<FileId>)>, Failure> {
    if let Some(id) = command.parsed::<FileId>("FID")? {
        return Ok(Some((selection.place_of(id)?, Some(id))));
    }
    number.map(|number| Ok((selection.place(number.number()?)?, None))).transpose()
}

/// The value of /FID, or else `parameter`, if that is a file specification and not a number.
pub fn file_operand<'a>(command: &'a Command, parameter: Option<&'a Value>) -> Option<&'a Value> {
    let is_name = |value: &&Value| {
        value.text.contains(['.', '[', '<', ';'])
            || value.text.starts_with(|first: char| first.is_alphabetic() || "*$_^".contains(first))
    };
    command.value("FID").or(parameter).filter(is_name)
}

/// Like [`target`], but a file specification stands for the header of that file.
pub fn target_or_file(
    session: &Session,
    command: &Command,
    parameter: Option<&Value>,
    out: &Output<'_>,
) -> Result<Option<(Place, Option<FileId>)>, Failure> {
    let selection = session.selected()?;
    let Some(name) = file_operand(command, parameter) else {
        return target(selection, command, parameter);
    };
    if selection.ods1().is_none() {
        selection.check_ods2("reading a header")?;
    }
    let (set, file) = (selection.set()?, named_file(session, name, out)?);
    Ok(Some((Place { member: set.position(file.id.rvn)?, block: file.header_lbn }, Some(file.id))))
}

/// The blocks of /BLOCKS. Without END or COUNT there are `default_count` of them, or else all to the end.
pub fn block_range(
    selection: &Selection,
    command: &Command,
    default_count: Option<u64>,
) -> Result<Range<Lbn>, Failure> {
    let keyword =
        |name: &str| command.values("BLOCKS").iter().rfind(|keyword| keyword.text == name);
    let number = |name: &str| keyword(name).map(|keyword| keyword.item()?.number()).transpose();
    let start = number("START")?.unwrap_or(selection.origin());
    let last = match (keyword("END"), keyword("COUNT")) {
        (Some(_), Some(_)) => {
            return Err(command.conflict("BLOCKS", "END and COUNT cannot be used together").into());
        }
        (Some(end), None) => Some(end.item()?.number()?)
            .filter(|&last| last >= start)
            .ok_or_else(|| end.refused("END is before START"))?,
        (None, Some(count)) => start + count.item()?.number_in(1, 1 << 48)? - 1,
        (None, None) => default_count
            .map_or(selection.origin() + selection.device().blocks(), |count| start + count)
            .saturating_sub(1),
    };
    Ok(selection.place(start)?.block..selection.place(last)?.block + 1)
}
