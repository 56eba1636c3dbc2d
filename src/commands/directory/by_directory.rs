//! The listing of VMS: by directory, in name order, with totals.

use std::fmt::Write;

use serde_json::json;

use super::by_header::Row;
use crate::catalog::{File, Name, Selector, Source, State};
use crate::dcl::Command;
use crate::ods2::{Date, Generation};
use crate::rms::RightsList;
use crate::session::display::{owner_text, state_mark};
use crate::session::{Failure, Outcome, Output, messages};
use crate::vms::text::{counted, json_line};

const NAME_WIDTH: usize = 19;
/// A longer name pushes only its own line out of true.
const WIDEST_NAME: usize = 32;

/// Which columns were asked for.
struct Columns<'a> {
    used: bool,
    allocated: bool,
    dates: Vec<Date>,
    owner: bool,
    protection: bool,
    rights: Option<&'a RightsList>,
}

impl<'a> Columns<'a> {
    fn of(command: &Command, rights: Option<&'a RightsList>) -> Self {
        let has = |qualifier, keyword: &str| {
            command
                .values(qualifier)
                .iter()
                .any(|value| value.text == keyword || value.text == "ALL")
        };
        let kinds = [
            ("CREATED", Date::Created),
            ("MODIFIED", Date::Revised),
            ("EXPIRED", Date::Expires),
            ("BACKUP", Date::BackedUp),
        ];
        let mut dates: Vec<_> =
            kinds.iter().filter(|(name, _)| has("DATE", name)).map(|(_, date)| *date).collect();
        if dates.is_empty() && command.has("DATE") {
            dates.push(
                kinds
                    .iter()
                    .find(|(name, _)| command.has(name))
                    .map_or(Date::Created, |(_, date)| *date),
            );
        }
        Self {
            used: command.has("SIZE") && (command.values("SIZE").is_empty() || has("SIZE", "USED")),
            allocated: has("SIZE", "ALLOCATION"),
            dates,
            owner: command.has("OWNER"),
            protection: command.has("PROTECTION"),
            rights,
        }
    }

    fn size(&self, totals: Totals) -> Option<String> {
        match (self.used, self.allocated) {
            (true, true) => Some(format!("{}/{}", totals.used, totals.allocated)),
            (true, false) => Some(totals.used.to_string()),
            (false, true) => Some(totals.allocated.to_string()),
            (false, false) => None,
        }
    }

    /// All of a file's line but its name.
    fn details(&self, file: &File) -> String {
        let mut text = String::new();
        // Writing to a String cannot fail.
        if file.state != State::Missing {
            let Totals { used, allocated, .. } = Totals::of(file);
            let _ = match (self.used, self.allocated) {
                (true, true) => write!(text, " {used:>8}/{allocated:<6}"),
                _ => self.size(Totals::of(file)).map_or(Ok(()), |size| write!(text, " {size:>8}")),
            };
            for time in self.dates.iter().map(|&date| file.date(date)) {
                let _ = write!(
                    text,
                    "  {:23}",
                    if time.0 == 0 { "<None specified>".to_owned() } else { time.to_string() }
                );
            }
            if self.owner {
                let _ = write!(text, "  {:16}", owner_text(file.owner, self.rights));
            }
            if self.protection {
                let _ = write!(
                    text,
                    " ({})",
                    file.protection.granted().map(|(_, rights)| rights).join(",")
                );
            }
        }
        text.truncate(text.trim_end().len());
        text + if file.generation == Generation::Earlier { "  (earlier volume)" } else { "" }
            + state_mark(file.state)
    }

    /// `3 files, 12 blocks`.
    fn totals(&self, totals: Totals) -> String {
        let blocks = match self.size(totals).as_deref() {
            None => String::new(),
            Some("1") => ", 1 block".to_owned(),
            Some(size) => format!(", {size} blocks"),
        };
        counted(totals.files, "file") + &blocks
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Totals {
    files: u64,
    used: u64,
    allocated: u64,
}

impl Totals {
    fn of(file: &File) -> Self {
        Self {
            files: 1,
            used: file.attributes.used_blocks(),
            allocated: file.attributes.allocated_blocks(),
        }
    }

    fn sum(lines: &[Line]) -> Self {
        lines.iter().fold(Self::default(), |sum, Line { totals, .. }| Self {
            files: sum.files + totals.files,
            used: sum.used + totals.used,
            allocated: sum.allocated + totals.allocated,
        })
    }
}

/// One entry of a directory.
struct Line {
    name: Name,
    totals: Totals,
    /// What follows the name, or else the whole line of JSON.
    text: String,
}

fn show_names(lines: &[Line], out: &Output<'_>) -> Outcome {
    let names: Vec<_> = lines.iter().map(|line| line.name.file.to_string()).collect();
    if lines.iter().any(|line| !line.text.is_empty()) {
        let width = names
            .iter()
            .map(|name| name.chars().count())
            .filter(|&width| width <= WIDEST_NAME)
            .fold(NAME_WIDTH, usize::max);
        return names.iter().zip(lines).try_for_each(|(name, line)| {
            out.line(format!("{name:width$}{}", line.text).trim_end())
        });
    }
    let (column, width) = (NAME_WIDTH + 1, out.width().unwrap_or(80).min(80));
    let mut row = String::new();
    for name in names {
        let taken = (name.chars().count() + 1).next_multiple_of(column);
        if !row.is_empty() && row.chars().count() + taken > width {
            out.line(std::mem::take(&mut row).trim_end())?;
        }
        row += &format!("{name:taken$}");
    }
    out.line(row.trim_end())
}

fn show_json(lines: &[Line], command: &Command, out: &Output<'_>) -> Outcome {
    let total = |directory: Option<String>, lines: &[Line]| {
        let Totals { files, used, allocated } = Totals::sum(lines);
        out.json(&json!({ "directory": directory, "files": files, "used_blocks": used, "allocated_blocks": allocated }))
    };
    match command.which(&["TOTAL", "GRAND_TOTAL"]) {
        Some("TOTAL") => by_directory(lines)
            .try_for_each(|lines| total(Some(lines[0].name.directory.to_string()), lines)),
        Some(_) => total(None, lines),
        None => lines.iter().try_for_each(|line| out.encoded_json(&line.text)),
    }
}

fn by_directory(lines: &[Line]) -> impl Iterator<Item = &[Line]> {
    lines.chunk_by(|this, next| this.name.directory == next.name.directory)
}

/// Returns how many entries there were.
pub fn list(
    catalog: &dyn Source,
    selector: &Selector,
    command: &Command,
    rights: Option<&RightsList>,
    out: &Output<'_>,
) -> Result<usize, Failure> {
    let (columns, mut lines) = (Columns::of(command, rights), Vec::new());
    let has_names = command.which(&["TOTAL", "GRAND_TOTAL"]).is_none();
    let coverage = selector.run(catalog, out, |found| {
        for name in std::iter::once(found.name).chain(found.others) {
            let text = match found.file.state {
                _ if !has_names => String::new(),
                State::Missing if out.is_json() => {
                    out.say(messages::lost_entry(&name.to_string(), found.file.id))?;
                    continue;
                }
                _ if out.is_json() => json_line(&Row::new(found.file, name)),
                _ => columns.details(found.file),
            };
            lines.push(Line { name: name.clone(), totals: Totals::of(found.file), text });
        }
        Ok::<(), Failure>(())
    })?;
    Name::sort(&mut lines, |line| &line.name);

    if out.is_json() {
        show_json(&lines, command, out)?;
    } else if !lines.is_empty() {
        for lines in by_directory(&lines).filter(|_| !command.has("GRAND_TOTAL")) {
            out.line(format_args!("\nDirectory {}\n", lines[0].name.directory))?;
            if has_names {
                show_names(lines, out)?;
                out.line("")?;
            }
            out.line(format_args!("Total of {}.", columns.totals(Totals::sum(lines))))?;
        }
        let directories = by_directory(&lines).count();
        if directories > 1 || command.has("GRAND_TOTAL") {
            let noun = if directories == 1 { "directory" } else { "directories" };
            out.line(format_args!(
                "\nGrand total of {directories} {noun}, {}.",
                columns.totals(Totals::sum(&lines))
            ))?;
        }
    }
    out.unread_headers(&coverage.unread)?;
    Ok(lines.len())
}
