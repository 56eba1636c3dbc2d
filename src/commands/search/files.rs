//! SEARCH of files, laid out as VMS lays it out.

use serde_json::json;

use super::upper_case_hint;
use crate::catalog::{Doubt, State, States};
use crate::dcl::{Command, SyntaxError, Value};
use crate::search::{Case, Combination, FileSearch, Finding, Line, Pattern, Searched, Window};
use crate::session::operands::{no_match, selector};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::FileSpec;
use crate::vms::text::{counted, latin1};

const WIDEST_WINDOW: u64 = 1000;
/// Of the files without a match that could not be searched in full, only so many are named.
const MOST_NAMED: u64 = 10;

fn pattern(command: &Command, case: Case) -> Result<Pattern, SyntaxError> {
    let (values, is_regex) = (command.parameters(1), command.has("REGEX"));
    if let Some(empty) = values.iter().find(|value| value.text.is_empty()) {
        return Err(empty.refused("There is nothing to search for"));
    }
    if let Some(bare) = values
        .iter()
        .find(|value| is_regex && value.text.contains('\\') && command.was_upper_cased(value))
    {
        return Err(
            bare.refused("Put this expression in quotes: \\d means something else in upper case")
        );
    }
    let combination = match command.value("MATCH").map(|value| value.text.as_str()) {
        Some("AND") => Combination::All,
        Some("NOR") => Combination::None,
        Some("NAND") => Combination::NotAll,
        Some("XOR") => Combination::SomeButNotAll,
        Some("EQV") => Combination::NoneOrAll,
        _ => Combination::Any,
    };
    let build = if is_regex { Pattern::of_expressions } else { Pattern::of_strings };
    let strings: Vec<_> = values.iter().map(|value| value.text.as_str()).collect();
    build(&strings, case, combination)
        .map_err(|error| values[0].refused(format!("That cannot be searched for: {error}")))
}

/// None for /WINDOW=0, which shows only the names of files.
fn window(command: &Command) -> Result<Option<Window>, SyntaxError> {
    let lines = |value: &Value| value.number_in(0, WIDEST_WINDOW).map(|lines| lines as usize);
    let total = match command.values("WINDOW") {
        [] if command.has("WINDOW") => 5,
        [] => 1,
        [total] => lines(total)?,
        [before, after] => {
            return Ok(Some(Window { before: lines(before)?, after: lines(after)? }));
        }
        [_, _, third, ..] => {
            return Err(third.refused("/WINDOW takes a number of lines, or (before,after)"));
        }
    };
    Ok(total.checked_sub(1).map(|others| Window { before: others / 2, after: others.div_ceil(2) }))
}

struct Listing<'a> {
    out: &'a Output<'a>,
    window: Option<Window>,
    has_numbers: bool,
    /// The number of the line of this file that was shown last.
    last: Option<u64>,
    files_found: u64,
    files_in_doubt: u64,
}

impl Listing<'_> {
    fn json(&self, file: &Searched, line: &Line) -> Outcome {
        let mut row = json!({ "path": file.name.to_string(), "fid": file.id.number, "state": file.state.name() });
        if self.window.is_some() {
            (row["line"], row["text"]) = (json!(line.number), json!(latin1(&line.text)));
            (row["match"], row["clipped"]) = (json!(line.is_match), json!(line.is_clipped));
        }
        self.out.json(&row)
    }

    fn line(&mut self, file: &Searched, line: &Line) -> Outcome {
        let last = self.last.replace(line.number);
        if self.window.is_none() && last.is_some() {
            return Ok(());
        }
        if self.out.is_json() {
            return self.json(file, line);
        }
        let name = || match file.state {
            State::Live => file.name.to_string(),
            state => format!("{} ({})", file.name, state.name()),
        };
        match (self.window, last) {
            (None, _) => return self.out.line(name()),
            (_, None) => self.out.line(format_args!("\n{:*<30}\n{}\n", "", name()))?,
            (Some(window), Some(last)) if window != Window::default() && line.number > last + 1 => {
                self.out.line("*".repeat(15))?
            }
            _ => {}
        }
        let (text, dots) = (latin1(&line.text), if line.is_clipped { "..." } else { "" });
        if self.has_numbers {
            self.out.line(format_args!("{:6}\t{dots}{text}{dots}", line.number))
        } else {
            self.out.line(format_args!("{dots}{text}{dots}"))
        }
    }

    fn end(&mut self, file: &Searched, doubts: &[Doubt], fault: Option<String>) -> Outcome {
        let was_found = self.last.take().is_some();
        self.files_found += u64::from(was_found);
        if doubts.is_empty() && fault.is_none() {
            return Ok(());
        }
        self.files_in_doubt += 1;
        if !was_found && self.files_in_doubt > MOST_NAMED {
            return Ok(());
        }
        let causes = doubts.iter().map(messages::damage).chain(fault.map(messages::damage));
        self.out.report_damage(messages::searched_in_part(&file.name).because(causes))
    }
}

pub fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let case = if command.has("EXACT") { Case::Exact } else { Case::Blind };
    let (pattern, window) = (pattern(command, case)?, window(command)?);
    let mut selector = selector(session, command, command.parameters(0), States::Existing, out)?;
    let is_of_live_files = selector.states == States::Existing;
    if is_of_live_files {
        selector.specs = selector.specs.into_iter().map(FileSpec::highest_by_default).collect();
    }
    let source = session.selected()?.catalog()?;
    let search = FileSearch::new(source, &pattern, window.unwrap_or_default());
    let (files, coverage) = search.choose(&selector, out)?;
    out.unread_headers(&coverage.unread)?;
    for spec in &coverage.unmatched {
        let message = no_match(source, &selector, spec, out)?;
        if coverage.unmatched.len() == selector.specs.len() {
            return Err(message.into());
        }
        out.say(message.at_level('W'))?;
    }
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    let mut listing = Listing {
        out,
        window,
        has_numbers: command.has("NUMBERS"),
        last: None,
        files_found: 0,
        files_in_doubt: 0,
    };
    search.run(&files, out, |file, finding| match finding {
        Finding::Line(line) => listing.line(file, &line),
        Finding::End { doubts, fault } => listing.end(file, &doubts, fault),
    })?;
    if listing.files_in_doubt > MOST_NAMED {
        out.say(messages::many_searched_in_part(listing.files_in_doubt))?;
    }
    if listing.files_found == 0 {
        let has_versions = command.parameters(0).iter().any(|spec| spec.text.contains(';'));
        let hint = upper_case_hint(command, command.parameters(1), case)
            .or((is_of_live_files && !has_versions).then(messages::only_current_searched));
        out.say(messages::no_string_matched(&counted(files.len(), "file")).because(hint))?;
    }
    Ok(())
}
