//! What the screen says about its keys.

use crossterm::style::{ContentStyle, Stylize};

use super::geometry::Pane;
use super::line::Line;
use crate::editor::Choice;

/// The table of keys in the help library is also the editor's own page of help.
pub fn help_page() -> impl Iterator<Item = &'static str> {
    let lines = include_str!("../../../help/edit.hlp").lines();
    lines.skip_while(|line| *line != "2 Keys").skip(1).take_while(|line| !line.starts_with('2'))
}

pub fn key_line<'a>(keys: impl IntoIterator<Item = (&'a str, &'a str)>) -> Line {
    let plain = ContentStyle::new();
    keys.into_iter().fold(Line::default(), |line, (key, does)| {
        line.with(" ", plain).with(key, plain.bold().dark_cyan()).with(&format!(" {does} "), plain)
    })
}

/// Two lines, of which the first may give way to a message.
pub fn editing_keys(pane: Pane) -> [Line; 2] {
    // The key in the hex pane, that in the text pane, and what it does.
    let first = [
        ("N", "^N", "Next"),
        ("P", "^P", "Previous"),
        ("G", "^G", "Go to"),
        ("Enter", "Enter", "Follow"),
        ("<", "^B", "Back"),
        ("R", "^R", "Read as"),
    ];
    let second = [
        ("Tab", "Tab", if pane == Pane::Hex { "Text" } else { "Hex" }),
        ("V", "^V", "Value"),
        ("U", "^U", "Undo"),
        ("K", "^K", "Checksum"),
        ("W", "^W", "Write"),
        ("Q", "^Q", "Quit"),
        ("?", "F1", "Help"),
    ];
    [&first[..], &second[..]].map(|keys| {
        key_line(
            keys.iter()
                .map(|&(hex, text, does)| (if pane == Pane::Hex { hex } else { text }, does)),
        )
    })
}

/// The key that gives an answer, and what it does.
pub fn answer_key(choice: Choice) -> (&'static str, &'static str) {
    match choice {
        Choice::Write => ("Y", "Write"),
        Choice::MendAndWrite => ("K", "Mend the checksum and write"),
        Choice::Discard => ("D", "Discard"),
        Choice::Cancel => ("N", "Go on editing"),
    }
}
