//! What a new volume, a new name or new attributes are to be.

use super::{file_spec, owner};
use crate::dcl::{Command, Kind, Qualifier, SyntaxError, Value};
use crate::device::Lbn;
use crate::ods2::drives::{DRIVES, Drive};
use crate::ods2::format::IndexPlace;
use crate::ods2::{FileId, Level};
use crate::populate::{
    ATTRIBUTE_KEYWORDS, AttributeChanges, Destination, NewVersion, Recipe, split_path,
    unescaped_marks,
};
use crate::session::{Failure, Output, Session, messages};
use crate::vms::{DirectoryPath, Uic, folded, unescaped};

pub const LOG: Qualifier = Qualifier::flag("LOG");
pub const OWNER: Qualifier = Qualifier::required("OWNER_UIC", Kind::Text);
pub const PROTECTION: Qualifier = Qualifier::required("PROTECTION", Kind::Text);
pub const VERSION_LIMIT: Qualifier = Qualifier::required("VERSION_LIMIT", Kind::Text);
pub const ATTRIBUTES: Qualifier =
    Qualifier::required("ATTRIBUTES", Kind::Keywords(ATTRIBUTE_KEYWORDS));

pub const VOLUME_QUALIFIERS: &[Qualifier] = &[
    Qualifier::required("SIZE", Kind::Text),
    Qualifier::required("DEVICE", Kind::Text),
    Qualifier::required("STRUCTURE", Kind::Text),
    Qualifier::required("CLUSTER_SIZE", Kind::Text),
    Qualifier::required("MAXIMUM_FILES", Kind::Text),
    Qualifier::required("HEADERS", Kind::Text),
    OWNER,
    Qualifier::required("INDEX", Kind::Keywords(&["BEGINNING", "MIDDLE", "END", "BLOCK"])),
    Qualifier::required("VOLUME_CHARACTERISTICS", Kind::Keywords(&["HARDLINKS", "NOHARDLINKS"])),
];

fn number(
    command: &Command,
    name: &str,
    lowest: u64,
    highest: u64,
) -> Result<Option<u64>, SyntaxError> {
    command.value(name).map(|value| value.number_in(lowest, highest)).transpose()
}

pub fn version_limit(command: &Command) -> Result<Option<u16>, SyntaxError> {
    Ok(number(command, "VERSION_LIMIT", 0, 32_767)?.map(|limit| limit as u16))
}

pub fn new_owner(
    session: &Session,
    command: &Command,
    out: &Output<'_>,
) -> Result<Option<Uic>, Failure> {
    let Some(value) = command.value("OWNER_UIC") else { return Ok(None) };
    if value.text.contains('*') {
        return Err(value.refused("An owner cannot have a wildcard").into());
    }
    owner(session.selection.as_ref(), value, out).map(Some)
}

fn label(value: &Value) -> Result<String, SyntaxError> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"$_-".contains(&byte);
    if !(1..=12).contains(&value.text.len()) || !value.text.bytes().all(is_allowed) {
        return Err(value.refused("A label has 1 to 12 letters, digits, $, _ or -"));
    }
    Ok(value.text.to_ascii_uppercase())
}

fn drive(command: &Command) -> Result<Option<Drive>, SyntaxError> {
    let Some(value) = command.value("DEVICE") else {
        return Ok(number(command, "SIZE", 100, u32::MAX.into())?.map(Drive::of_size));
    };
    let name = value.keyword(&DRIVES.iter().map(|drive| drive.name).collect::<Vec<_>>())?;
    Ok(DRIVES.iter().copied().find(|drive| drive.name == name))
}

fn index_place(value: &Value) -> Result<IndexPlace, SyntaxError> {
    Ok(match value.text.as_str() {
        "BEGINNING" => IndexPlace::Beginning,
        "MIDDLE" => IndexPlace::Middle,
        "END" => IndexPlace::End,
        _ => IndexPlace::Block(Lbn(value.item()?.number()?)),
    })
}

/// For a command that takes [`VOLUME_QUALIFIERS`], and a label as its second parameter.
pub fn recipe(session: &Session, command: &Command, out: &Output<'_>) -> Result<Recipe, Failure> {
    let level = |value: &Value| match value.text.as_str() {
        "2" => Ok(Level::Two),
        "5" => Ok(Level::Five),
        _ => Err(value.refused("The structure level is 2 or 5")),
    };
    let files = |name| number(command, name, 16, FileId::HIGHEST_NUMBER.into());
    Ok(Recipe {
        label: command.parameter(1).map(label).transpose()?,
        drive: drive(command)?,
        level: command.value("STRUCTURE").map(level).transpose()?,
        cluster: number(command, "CLUSTER_SIZE", 1, 16_383)?.map(|cluster| cluster as u16),
        maximum_files: files("MAXIMUM_FILES")?.map(|count| count as u32),
        headers: files("HEADERS")?.map(|count| count as u32),
        owner: new_owner(session, command, out)?,
        index: command.value("INDEX").map(index_place).transpose()?,
        has_hard_links: command
            .value("VOLUME_CHARACTERISTICS")
            .map(|value| value.text == "HARDLINKS"),
    })
}

pub fn attribute_changes(command: &Command) -> Result<AttributeChanges, SyntaxError> {
    let mut changes = AttributeChanges::default();
    for keyword in command.values("ATTRIBUTES") {
        let words: Vec<_> = keyword.items.iter().map(|item| item.text.as_str()).collect();
        changes.add(&keyword.text, &words).map_err(|reason| keyword.refused(reason))?;
    }
    Ok(changes)
}

/// The one directory that the start of `value` names, in the case in which it was typed.
fn directory_part(session: &Session, value: &Value) -> Result<Option<DirectoryPath>, Failure> {
    let (typed, name) = split_path(&value.text);
    let text = value.text[..value.text.len() - name.len()].to_owned();
    if text.is_empty() {
        return Ok(None);
    }
    let spec = file_spec(session, &Value { text, ..value.clone() })?;
    if !spec.has_directory() {
        return Ok(None);
    }
    let mut levels =
        spec.literal_directory().ok_or_else(|| messages::not_one_directory(&value.text))?;
    let default = session.default_directory.as_ref().map_or(&[][..], DirectoryPath::names);
    let respell = |(level, spelled): (&mut String, &String)| {
        if folded(spelled) == folded(level) {
            level.clone_from(spelled);
        }
    };
    levels.iter_mut().zip(default).for_each(respell);
    levels.iter_mut().rev().zip(typed.iter().rev()).for_each(respell);
    Ok(Some(DirectoryPath::new(levels)))
}

/// A directory that need not exist yet.
pub fn new_directory(session: &Session, value: &Value) -> Result<DirectoryPath, Failure> {
    if !split_path(&value.text).1.is_empty() {
        return Err(messages::not_one_directory(&value.text).into());
    }
    Ok(directory_part(session, value)?.unwrap_or_default())
}

/// A new name, in which a part that is left out or is `*` stays as it was.
pub fn destination(
    session: &Session,
    value: &Value,
    unstated: NewVersion,
) -> Result<Destination, Failure> {
    let name = split_path(&value.text).1;
    let split = |text, mark| -> (&str, Option<&str>) {
        match unescaped_marks(text, mark).last() {
            Some(at) => (&text[..at], Some(&text[at + 1..])),
            None => (text, None),
        }
    };
    let (base, version) = split(name, ";");
    let (stem, file_type) = split(base, ".");
    let part = |text: Option<&str>| match text.filter(|text| *text != "*") {
        Some(text) if unescaped_marks(text, "*%").next().is_some() => {
            Err(value.refused("In a new name, a wildcard stands for a whole name or type"))
        }
        text => Ok(text.map(unescaped)),
    };
    let version = match version {
        None => unstated,
        Some("" | "0") => NewVersion::Next,
        Some("*") => NewVersion::Same,
        Some(digits) => {
            let number = digits.parse().ok().filter(|number| (1..=32_767).contains(number));
            NewVersion::Exactly(
                number.ok_or_else(|| value.refused("A version is from 1 to 32767"))?,
            )
        }
    };
    Ok(Destination {
        directory: directory_part(session, value)?,
        stem: part(Some(stem).filter(|stem| !stem.is_empty()))?,
        file_type: part(file_type)?,
        version,
    })
}
