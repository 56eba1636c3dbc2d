//! What VMS knew of a file, and what speaks against it, as extended attributes.

use serde_json::Value;

use super::opened::Opened;
use crate::catalog::{Doubt, Name, Source, describe};
use crate::ods2::AccessEntry;
use crate::vms::text::{hex, printable};

pub const PREFIX: &str = "user.vms.";
/// Linux allows 64 KiB in a value.
const LONGEST_VALUE: usize = 60 << 10;

/// A line for each item; null if there are none.
fn lines<T: ToString>(items: impl IntoIterator<Item = T>) -> Value {
    let (mut lines, mut length) = (Vec::new(), 0);
    let mut items = items.into_iter();
    while let Some(item) = items.next() {
        let line = printable(&item.to_string()).into_owned();
        length += line.len() + 1;
        if length > LONGEST_VALUE {
            lines.push(format!("and {} more", 1 + items.count()));
            break;
        }
        lines.push(line);
    }
    if lines.is_empty() { Value::Null } else { lines.join("\n").into() }
}

/// The name of each, without the prefix, and its value. Most are the keys of the manifest.
pub fn attributes(
    source: &dyn Source,
    name: &Name,
    opened: &Opened,
    doubts: &[Doubt],
) -> Vec<(String, String)> {
    let file = &opened.file;
    let Ok(Value::Object(mut all)) = serde_json::to_value(describe(file, name)) else {
        return Vec::new();
    };
    let acl = source.access_entries(file);
    let further = [
        ("record_attributes", hex(&file.attributes.0).into()),
        ("acl", lines(acl.iter().map(|entry| AccessEntry(entry)))),
        ("aliases", lines(file.names().filter(|other| *other != name))),
        ("symbolic_link", lines(&opened.link_target)),
        ("conversion", serde_json::to_value(opened.form()).unwrap_or_default()),
        ("note", lines(&opened.kept_exact)),
        ("doubts", lines(doubts)),
        ("remarks", lines(&opened.remarks)),
    ];
    all.extend(further.map(|(key, value)| (key.to_owned(), value)));
    let as_text = |(key, value)| match value {
        Value::Null => None,
        Value::String(text) => Some((key, text)),
        other => Some((key, other.to_string())),
    };
    all.into_iter().filter_map(as_text).collect()
}
