//! The listing of V5.4: a line for each header, in the order of the index file.

use serde_json::json;

use crate::catalog::{
    Description, Doubt, File, Listed, Match, Name, Selector, Source, State, States, Unread,
    describe,
};
use crate::dcl::Command;
use crate::ods2::{FileId, Generation};
use crate::progress::Held;
use crate::rms::RightsList;
use crate::session::display::{
    ListingLine, attribute_lines, header_lines, state_mark, write_listing_line,
};
use crate::session::{Failure, Outcome, Output, messages};

#[derive(serde::Serialize)]
pub struct Row {
    #[serde(flatten)]
    file: Description,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    aliases: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extents: Option<Vec<serde_json::Value>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    damage: Vec<String>,
}

impl Row {
    pub fn new(file: &File, name: &Name) -> Self {
        let aliases = file.names().filter(|other| *other != name).map(Name::to_string).collect();
        Self { file: describe(file, name), aliases, extents: None, damage: Vec::new() }
    }
}

fn show(
    catalog: &dyn Source,
    found: &Match<'_>,
    is_full: bool,
    rights: Option<&RightsList>,
    out: &Output<'_>,
) -> Outcome {
    let Match { file, name, .. } = *found;
    let is_earlier_data = file.generation == Generation::Earlier && !file.is_directory;
    let doubts = if is_earlier_data { catalog.doubts(file, out)? } else { Vec::new() };
    if out.is_json() {
        let extents = is_full.then(|| {
            let extents = catalog.extents(file).into_iter();
            extents.map(|(vbn, rvn, extent)| json!({ "vbn": vbn.0, "rvn": rvn, "lbn": extent.lbn.0, "count": extent.count })).collect()
        });
        return out.json(&Row {
            extents,
            damage: doubts.iter().map(Doubt::to_string).collect(),
            ..Row::new(file, name)
        });
    }
    out.line(format_args!("{}{}", ListingLine { file, name }, state_mark(file.state)))?;
    for doubt in doubts {
        out.line(format_args!("    {doubt}"))?;
    }
    if !is_full {
        return Ok(());
    }
    for alias in file.names().filter(|other| *other != name) {
        out.line(format_args!("    Also called {alias}"))?;
    }
    let mut parts: Vec<_> =
        catalog.headers(file).iter().map(|slot| header_lines(&slot.header, rights)).collect();
    if parts.is_empty() {
        parts.push(attribute_lines(file, &catalog.access_entries(file), rights));
    }
    parts.iter().try_for_each(|lines| out.line(format_args!("\n{}\n", lines.join("\n"))))
}

/// The longest listing there is, so the catalog makes the lines of ordinary files on several
/// threads. Returns how many those were; the other files go to `each`.
fn list_all(
    catalog: &dyn Source,
    out: &Output<'_>,
    mut each: impl FnMut(Match<'_>) -> Outcome,
) -> Result<(usize, Unread), Failure> {
    let render = |id, header_lbn, name: &Name, text: &mut String| {
        // Writing to a String cannot fail.
        let _ = write_listing_line(text, id, header_lbn, name);
        text.push('\n');
    };
    let (mut lines, mut held) = (0, Held::default());
    let unread = catalog.list(out, Some(&render), &mut |listed| match listed {
        Listed::File(file) => held.hold(each(Match { file, name: &file.name, others: &[] })),
        Listed::Lines { count, text } => {
            lines += count;
            // A name is shown with escapes, so it is safe.
            held.hold(out.bytes(text.as_bytes()))
        }
    });
    Ok((lines, unread.map_err(|error| held.or(error))?))
}

/// Returns how many files there were.
pub fn list(
    catalog: &dyn Source,
    selector: &Selector,
    command: &Command,
    rights: Option<&RightsList>,
    out: &Output<'_>,
) -> Result<usize, Failure> {
    let (is_full, mut listed, mut missing) = (command.has("FULL"), 0, Vec::new());
    let mut each = |found: Match<'_>| {
        if found.file.state == State::Missing {
            missing.push((found.file.id, found.name.to_string()));
            return Ok(());
        }
        if let Some(slot) = &found.file.header
            && found.file.state != State::Live
            && selector.states != States::Deleted
        {
            out.explain_header(slot, FileId { sequence: 0, ..slot.id }, slot.lbn)?;
        }
        listed += 1;
        show(catalog, &found, is_full, rights, out)
    };
    let unread = if selector.takes_all() && !is_full && !out.is_json() {
        let (lines, unread) = list_all(catalog, out, each)?;
        listed += lines;
        unread
    } else {
        selector.run(catalog, out, &mut each)?.unread
    };
    out.unread_headers(&unread)?;
    if !unread.headers.is_empty() && !selector.is_by_name() {
        // Nothing can rule out a file whose header is unreadable, but its name.
        let by_name = Selector {
            specs: selector.specs.clone(),
            excluded: selector.excluded.clone(),
            ..Selector::default()
        };
        by_name.run(catalog, out, |found| {
            if found.file.state == State::Missing {
                missing.push((found.file.id, found.name.to_string()));
            }
            Ok::<(), Failure>(())
        })?;
    }
    for (id, path) in missing {
        if unread.has_header(id) || listed == 0 && selector.is_by_name() {
            out.say(messages::lost_entry(&path, id))?;
        }
    }
    Ok(listed)
}
