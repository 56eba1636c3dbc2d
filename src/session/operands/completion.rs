//! The names on the volume that complete a typed beginning.

use std::collections::BTreeSet;

use super::file_spec;
use crate::catalog::{self, Name, Selector};
use crate::dcl::Value;
use crate::progress::Unwatched;
use crate::session::Session;
use crate::vms::FileName;
use crate::vms::text::printable;

/// More would be of no use on a screen.
const MOST_NAMES: usize = 10_000;

/// What `shown` makes of the name of each file that matches `spec`.
fn matching(
    session: &Session,
    spec: &str,
    shown: impl Fn(&Name) -> String,
) -> Option<BTreeSet<String>> {
    let value =
        Value { text: spec.to_ascii_uppercase(), is_quoted: false, items: Vec::new(), at: 0 };
    let selector = Selector::existing(file_spec(session, &value).ok()?);
    let mut names = BTreeSet::new();
    let source = session.selection.as_ref()?.underlying_catalog();
    let found = selector.run(source, &Unwatched, |found| {
        for name in found.others.iter().chain([found.name]) {
            names.insert(printable(&shown(name)).into_owned());
        }
        // The greatest stays, so that the common beginning is still that of them all.
        if names.len() > MOST_NAMES
            && let Some(greatest) = names.pop_last()
        {
            names.pop_last();
            names.insert(greatest);
        }
        Ok::<_, catalog::Error>(())
    });
    found.ok().map(|_| names)
}

/// `open` is a directory that has not been closed yet: `[SMITH.S`.
fn directories(session: &Session, open: &str) -> Option<BTreeSet<String>> {
    let (above, start) = open.split_at(open.rfind(['.', '['])? + 1);
    let parent = match above.strip_suffix('.') {
        Some(parent) => parent.to_owned(),
        None => format!("{above}000000"),
    };
    let stem = |name: &Name| FileName::new(name.file.stem()).to_string();
    let mut names = matching(session, &format!("{parent}]{start}*.DIR;1"), |name| {
        format!("{above}{}]", stem(name))
    })?;
    let holder =
        |name: &Name| FileName::new(name.directory.names().last().cloned().unwrap_or_default());
    names.extend(matching(session, &format!("{above}{start}*]*.DIR;1"), |name| {
        format!("{above}{}.", holder(name))
    })?);
    names.retain(|name| !name.ends_with("[000000.") && !name.ends_with("[."));
    Some(names)
}

pub fn volume_names(session: &Session, typed: &str) -> Vec<String> {
    let (directory, start) = typed.split_at(typed.rfind([']', '>', ':']).map_or(0, |end| end + 1));
    let names = if start.starts_with('[') {
        directories(session, typed)
    } else if start.contains(';') {
        let base = &typed[..typed.rfind(';').unwrap_or_default()];
        let versions =
            matching(session, &format!("{base};*"), |name| format!("{directory}{}", name.file));
        versions.map(|names| {
            names
                .into_iter()
                .filter(|name| name.to_uppercase().starts_with(&typed.to_uppercase()))
                .collect()
        })
    } else {
        matching(session, &format!("{typed}*"), |name| {
            format!("{directory}{}", FileName::new(name.file.base()))
        })
    };
    names.into_iter().flatten().collect()
}
