//! Arranges a view on a screen of any size.

use crossterm::style::{ContentStyle, Stylize};

use super::controls::Controls;
use super::geometry::Size;
use super::grid::{FEWEST_ROWS, fits};
use super::line::Line;
use super::{grid, legend};
use crate::editor::{Note, Question, Tone, View};

/// The title and the ruler.
const ROWS_ABOVE_GRID: usize = 2;

#[derive(Debug, PartialEq, Eq)]
pub struct Frame {
    pub size: Size,
    /// One for each row, and none too wide.
    pub lines: Vec<Line>,
    /// Its column and row, if it is shown.
    pub cursor: Option<(usize, usize)>,
    /// Whether what the screen holds is not to be trusted.
    pub is_fresh: bool,
}

pub fn frame(view: &View, controls: &mut Controls, size: Size) -> Frame {
    let (mut lines, cursor) = match &view.question {
        _ if !fits(size) => (too_small(size), None),
        _ if controls.shows_help => (help(view, controls, size), None),
        Some(question) => (changes(view, question, controls, size), None),
        None => block(view, controls, size),
    };
    lines.resize(size.rows, Line::default());
    let lines = lines.into_iter().map(|line| line.cut_to(size.columns)).collect();
    Frame { size, lines, cursor, is_fresh: std::mem::take(&mut controls.wants_repaint) }
}

fn plain(text: &str) -> Line {
    Line::of(text, ContentStyle::new())
}

fn noted(note: &Note) -> Line {
    let plain = ContentStyle::new();
    let style = match note.tone {
        Tone::Plain => plain,
        Tone::Good => plain.dark_green(),
        Tone::Warning => plain.dark_yellow(),
        Tone::Bad => plain.red(),
    };
    Line::of(&note.text, style)
}

fn too_small(size: Size) -> Vec<Line> {
    let text = format!("Too small: EDIT needs {} by {FEWEST_ROWS}. Q quits.", grid::WIDTH);
    plain(&text).wrapped(size.columns, size.rows)
}

/// A long path gives up its start, and then the title its end.
fn title_bar(view: &View, width: usize) -> Line {
    const LEAST_OF_PATH: usize = 12;
    let bar = ContentStyle::new().reverse();
    let status = Line::of(&format!("  {} ", view.status), bar);
    let (title, room) =
        (Line::of(&format!(" {}", view.title), bar.bold()), width.saturating_sub(status.width()));
    let for_path = room.saturating_sub(title.width() + 2).max(LEAST_OF_PATH);
    let mut path = Line::of(&view.disk, bar);
    if path.width() > for_path {
        path = Line::of("...", bar).then(path.tail(for_path - 3));
    }
    Line::of(" ", bar)
        .then(path)
        .with(" ", bar)
        .then(title)
        .elided(room)
        .fitted(room, ' ', bar)
        .then(status)
}

/// A rule across the screen, with words at each end.
fn rule(left: &str, right: &str, width: usize) -> Line {
    let (plain, faint) = (ContentStyle::new(), ContentStyle::new().dark_grey());
    let spaced = |text: &str| if text.is_empty() { String::new() } else { format!(" {text} ") };
    let end = Line::of(&spaced(right), plain).with("─", faint);
    let start = Line::of("─", faint).with(&spaced(left), plain.bold());
    start.fitted(width.saturating_sub(end.width()), '─', faint).then(end)
}

/// The field under the cursor, the verdict, a message or an entry, and the keys.
fn panel(view: &View, controls: &Controls, size: Size) -> Vec<Line> {
    let (field, width) = (&view.field, size.columns);
    // Long texts take rows from the grid, but never its last.
    let most = 1 + (size.rows - FEWEST_ROWS).min(12) / 4;
    let place = match field.span.len() {
        1 => format!("byte {0} (%X{0:03X})", view.cursor),
        _ => format!(
            "byte {0} (%X{0:03X}) of {1}-{2}",
            view.cursor,
            field.span.start,
            field.span.end - 1
        ),
    };
    let mut lines = vec![rule(&field.name, &place, width)];
    lines.extend(Line::of(&field.value, ContentStyle::new().bold()).wrapped(width, most));
    lines.extend(plain(&field.meaning).wrapped(width, 1));
    lines.extend(noted(&view.verdict).wrapped(width, most));
    let notice = view.notice.as_ref().map(|notice| noted(notice).wrapped(width, most.max(2)));
    if let Some(entry) = &controls.entry {
        let keys = || vec![legend::key_line([("Enter", "Accept"), ("Esc", "Cancel")])];
        lines.extend(notice.filter(|_| entry.was_refused).unwrap_or_else(keys));
        let typed = Line::of(&entry.prompt, ContentStyle::new().bold()).then(plain(&entry.text));
        lines.push(plain(" ").then(typed.tail(width - 2)));
    } else {
        let [first, second] = legend::editing_keys(controls.pane);
        lines.extend(notice.unwrap_or_else(|| vec![first]));
        lines.push(second);
    }
    lines
}

fn block(view: &View, controls: &mut Controls, size: Size) -> (Vec<Line>, Option<(usize, usize)>) {
    let (panel, total) = (panel(view, controls, size), grid::row_count(view));
    let height = size.rows.saturating_sub(ROWS_ABOVE_GRID + panel.len()).clamp(1, total);
    let row = view.cursor / grid::BYTES_PER_ROW;
    let top = controls.top_row.clamp((row + 1).saturating_sub(height), row).min(total - height);
    controls.top_row = top;
    let mut lines = vec![title_bar(view, size.columns), grid::ruler(controls.pane)];
    lines.extend(grid::rows(view, top..top + height).chain(panel));
    let cursor = match controls.entry {
        Some(_) => (lines.last().map_or(0, Line::width), lines.len() - 1),
        None => (grid::cursor_column(view, controls.pane), ROWS_ABOVE_GRID + row - top),
    };
    (lines, Some(cursor))
}

/// A page whose body scrolls between the title and a foot.
fn page(view: &View, body: Vec<Line>, foot: Vec<Line>, top: &mut usize, size: Size) -> Vec<Line> {
    let (height, total) = (size.rows.saturating_sub(2 + foot.len()), body.len());
    *top = total.saturating_sub(height).min(*top);
    let more = if total > height {
        format!("lines {}-{} of {total}; Up and Down scroll", *top + 1, *top + height)
    } else {
        String::new()
    };
    let mut lines = vec![title_bar(view, size.columns)];
    lines.extend(body.into_iter().skip(*top).take(height));
    lines.resize(1 + height, Line::default());
    lines.push(rule("", &more, size.columns));
    lines.extend(foot);
    lines
}

fn help(view: &View, controls: &mut Controls, size: Size) -> Vec<Line> {
    let foot = vec![legend::key_line([("Esc", "Back to the block")])];
    page(view, legend::help_page().map(plain).collect(), foot, &mut controls.top_line, size)
}

fn changes(view: &View, question: &Question, controls: &mut Controls, size: Size) -> Vec<Line> {
    let width = size.columns;
    let listed =
        question.changes.iter().flat_map(|change| plain(change).wrapped(width, usize::MAX));
    let most = if size.rows < 2 * FEWEST_ROWS { 1 } else { 3 };
    let mut foot: Vec<_> =
        question.warnings.iter().flat_map(|warning| noted(warning).wrapped(width, most)).collect();
    foot.extend(Line::of(&question.text, ContentStyle::new().bold()).wrapped(width, 1));
    foot.push(legend::key_line(question.choices.iter().copied().map(legend::answer_key)));
    let body = [Line::default()].into_iter().chain(listed).collect();
    page(view, body, foot, &mut controls.top_line, size)
}
