//! The selection qualifiers that DIRECTORY, EXTRACT and UNDELETE share.

use std::ops::RangeInclusive;

use rangemap::RangeSet;
use rustc_hash::FxHashMap;

use super::FID;
use super::specs::{EXCLUDE, exclusions, file_specs};
use crate::catalog::{MapTest, Selector, States};
use crate::dcl::{Command, Kind, Qualifier, SyntaxError, Value};
use crate::device::Lbn;
use crate::ods2::{Date, FileId};
use crate::session::Session;
use crate::session::selection::{Selection, total_blocks};
use crate::session::{Failure, Output, messages};
use crate::vms::{FileSpec, Uic, VmsTime};

pub const FILE_QUALIFIERS: &[Qualifier] = &[
    FID,
    Qualifier::required("LBN", Kind::List),
    Qualifier::required("COUNT", Kind::List),
    Qualifier::flag("VALID").alias("VALID_ONLY"),
    Qualifier::flag("DELETED"),
    Qualifier::required("BACKFID", Kind::Text).alias("BACKLINK"),
    Qualifier::required("BY_OWNER", Kind::Text),
    Qualifier::required("SELECT", Kind::Keywords(&["SIZE"])),
    Qualifier::optional("SINCE", Kind::Time),
    Qualifier::optional("BEFORE", Kind::Time),
    Qualifier::flag("CREATED"),
    Qualifier::flag("MODIFIED"),
    Qualifier::flag("BACKUP"),
    Qualifier::flag("EXPIRED"),
    Qualifier::flag("PLACEMENT"),
    Qualifier::flag("DAMAGED").added(),
    EXCLUDE,
];
pub const FILE_CONFLICTS: [&[&str]; 2] =
    [&["VALID", "DELETED"], &["CREATED", "MODIFIED", "BACKUP", "EXPIRED"]];

fn ranges(command: &Command) -> Result<RangeSet<Lbn>, SyntaxError> {
    let (starts, counts) = (command.values("LBN"), command.values("COUNT"));
    if counts.len() > starts.len() {
        return Err(command.conflict("COUNT", "/COUNT has more values than /LBN"));
    }
    let range = |(index, start): (usize, &Value)| {
        let count = counts.get(index).map_or(Ok(1), |count| count.number_in(1, 1 << 48))?;
        start.number().map(|start| Lbn(start)..Lbn(start) + count)
    };
    starts.iter().enumerate().map(range).collect()
}

fn size(keyword: &Value) -> Result<RangeInclusive<u64>, SyntaxError> {
    let (mut least, mut most) = (0, u64::MAX);
    if keyword.items.is_empty() {
        return Err(keyword.refused("SIZE needs limits: SIZE=(MINIMUM=n,MAXIMUM=m)"));
    }
    for limit in &keyword.items {
        match limit.keyword(&["MINIMUM", "MAXIMUM"])? {
            "MINIMUM" => least = limit.item()?.number()?,
            _ => most = limit.item()?.number()?,
        }
    }
    if least > most { Err(keyword.refused("MINIMUM is above MAXIMUM")) } else { Ok(least..=most) }
}

/// The time of /SINCE or /BEFORE, which without a value is the start of today.
pub fn moment(command: &Command, name: &str) -> Result<Option<VmsTime>, SyntaxError> {
    let read = |text: &str| VmsTime::parse_moment(text, VmsTime::now());
    match command.value(name) {
        Some(value) => read(&value.text).map(Some).map_err(|error| value.refused(error)),
        None => Ok(read("TODAY").ok().filter(|_| command.has(name))),
    }
}

/// A UIC in numbers, or by a name that the selected volume knows.
pub fn owner(
    selection: Option<&Selection>,
    value: &Value,
    out: &Output<'_>,
) -> Result<Uic, Failure> {
    let uic = match (value.text.parse(), selection) {
        (Err(_), Some(selection)) => {
            selection.rights(out)?.and_then(|rights| rights.lookup(&value.text))
        }
        (parsed, _) => parsed.ok(),
    };
    Ok(uic.ok_or_else(|| messages::unknown_owner(&value.text))?)
}

/// The selector for a command that takes [`FILE_QUALIFIERS`]. `states` applies without /VALID or /DELETED.
pub fn selector(
    session: &Session,
    command: &Command,
    names: &[Value],
    states: States,
    out: &Output<'_>,
) -> Result<Selector, Failure> {
    command.needs("COUNT", &["LBN"])?;
    let (selection, lbns) = (session.selected()?, ranges(command)?);
    selection.catalog()?;
    let is_one_block = command.values("LBN").len() == 1 && total_blocks(&lbns) == 1;
    let mut blocks = Vec::new();
    if command.has("LBN") {
        blocks.push(FxHashMap::from_iter([(selection.volume()?.rvn(), lbns)]));
    }
    if command.has("DAMAGED") {
        let members = selection.set()?.members().iter().zip(&selection.members);
        blocks.push(
            members
                .map(|(volume, member)| (volume.rvn(), &volume.known_unreadable() | &member.failed))
                .collect(),
        );
    }
    let date = match command.which(&["MODIFIED", "BACKUP", "EXPIRED"]) {
        Some("MODIFIED") => Date::Revised,
        Some("BACKUP") => Date::BackedUp,
        Some(_) => Date::Expires,
        None => Date::Created,
    };
    let (since, before) = (moment(command, "SINCE")?, moment(command, "BEFORE")?);
    // A file that never expires has not expired before any date, while one never backed up is overdue.
    let earliest = VmsTime((date == Date::Expires).into());
    let id = |name| command.parsed::<FileId>(name).map(|id| id.map(|id| selection.absolute(id)));
    let mut specs = file_specs(session, names)?;
    let is_by_place = command.which(&["FID", "LBN", "BACKFID", "DAMAGED"]).is_some();
    if specs.is_empty()
        && !is_by_place
        && let Some(default) = &session.default_directory
    {
        specs.extend(FileSpec::default().within(default));
    }
    Ok(Selector {
        specs,
        excluded: exclusions(session, command)?,
        id: id("FID")?,
        states: command
            .which(&["VALID", "DELETED"])
            .map_or(states, |name| if name == "VALID" { States::Valid } else { States::Deleted }),
        map: MapTest {
            blocks,
            placement: command.has("PLACEMENT"),
            first_only: is_one_block && command.has("VALID"),
        },
        back_link: id("BACKFID")?,
        owner: command
            .value("BY_OWNER")
            .map(|value| owner(Some(selection), value, out))
            .transpose()?,
        used_blocks: command.value("SELECT").map(size).transpose()?,
        dated: since
            .or(before)
            .map(|_| (date, since.unwrap_or(earliest)..before.unwrap_or(VmsTime(i64::MAX)))),
    })
}
