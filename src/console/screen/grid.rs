//! The hex and text panes. Nothing but a byte's role is told by colour alone.

use std::ops::Range;

use crossterm::style::{ContentStyle, Stylize};

use super::geometry::{Pane, Size};
use super::line::{Line, fills_one_column};
use crate::editor::{Role, View};
use crate::vms::text::dump_character;

pub const BYTES_PER_ROW: usize = 16;
pub const FEWEST_ROWS: usize = 12;
const HEX_START: usize = 7;
const TEXT_START: usize = hex_column(BYTES_PER_ROW);
/// With the scroll bar.
pub const WIDTH: usize = TEXT_START + BYTES_PER_ROW + 3;

/// There is a wider gap after every eight bytes.
const fn hex_column(index: usize) -> usize {
    HEX_START + 3 * index + index / 8
}

fn style_of(view: &View, at: usize) -> ContentStyle {
    let (byte, plain) = (view.bytes[at], ContentStyle::new());
    let mut style = match (byte.role, byte.is_alternate) {
        _ if byte.is_changed => plain.red().bold(),
        (Role::Spare, _) => plain.dark_grey(),
        (Role::Number, false) => plain,
        (Role::Number, true) => plain.blue(),
        (Role::Link, false) => plain.dark_cyan(),
        (Role::Link, true) => plain.cyan(),
        (Role::Text, _) => plain.dark_green(),
        (Role::Time, false) => plain.dark_magenta(),
        (Role::Time, true) => plain.magenta(),
        (Role::Attribute, false) => plain.dark_yellow(),
        (Role::Attribute, true) => plain.yellow(),
    };
    if at == view.cursor {
        style = if byte.is_changed { style } else { plain }.reverse();
    }
    if view.field.span.contains(&at) { style.underlined() } else { style }
}

/// The numbers of the columns. Those of the pane that takes the typing stand out.
pub fn ruler(pane: Pane) -> Line {
    let plain = ContentStyle::new();
    let style = |own| if pane == own { plain.bold() } else { plain.dark_grey() };
    let numbered = (0..BYTES_PER_ROW).fold(Line::of(" Byte", plain.dark_grey()), |line, index| {
        line.fitted(hex_column(index), ' ', plain).with(&format!("{index:2}"), style(Pane::Hex))
    });
    numbered.fitted(TEXT_START, ' ', plain).with("Text", style(Pane::Text))
}

fn row(view: &View, first: usize) -> Line {
    let plain = ContentStyle::new();
    let (mut hex, mut text) = (Line::of(&format!("{first:5}"), plain.dark_grey()), Line::default());
    for (index, byte) in view.bytes[first..].iter().take(BYTES_PER_ROW).enumerate() {
        let (at, span) = (first + index, &view.field.span);
        let style = style_of(view, at);
        let is_joined = index > 0 && span.contains(&at) && at > span.start;
        let gap = if is_joined { plain.dark_grey().underlined() } else { plain };
        hex = hex.fitted(hex_column(index), ' ', gap).with(&format!("{:02X}", byte.value), style);
        if byte.is_changed {
            hex = hex.with("*", plain.red().bold());
        }
        let character = Some(dump_character(byte.value)).filter(|&shown| fills_one_column(shown));
        text = text.with(&character.unwrap_or('.').to_string(), style);
    }
    hex.fitted(TEXT_START, ' ', plain).then(text)
}

pub fn row_count(view: &View) -> usize {
    view.bytes.len() / BYTES_PER_ROW
}

/// The rows `shown`, with a scroll bar unless that is all of them.
pub fn rows(view: &View, shown: Range<usize>) -> impl Iterator<Item = Line> {
    let (height, total) = (shown.len(), row_count(view));
    let thumb = shown.start * height / total..(shown.end * height).div_ceil(total);
    shown.enumerate().map(move |(index, number)| {
        let bar = match thumb.contains(&index) {
            _ if height == total => "",
            true => "  █",
            false => "  │",
        };
        row(view, number * BYTES_PER_ROW).with(bar, ContentStyle::new().dark_grey())
    })
}

/// The column at which the next key would be typed.
pub fn cursor_column(view: &View, pane: Pane) -> usize {
    let index = view.cursor % BYTES_PER_ROW;
    match pane {
        Pane::Hex => hex_column(index) + usize::from(view.is_half_typed),
        Pane::Text => TEXT_START + index,
    }
}

pub fn fits(size: Size) -> bool {
    size.columns >= WIDTH && size.rows >= FEWEST_ROWS
}
