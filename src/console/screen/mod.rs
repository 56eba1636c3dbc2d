//! The full-screen editor's terminal: it draws a view, and turns keys into actions.

mod controls;
mod grid;
mod keys;
mod layout;
mod legend;
mod line;
mod takeover;
#[cfg(test)]
mod tests;

use std::io;
use std::time::Duration;

use controls::Controls;
use takeover::Takeover;

use crate::commands::edit::Editing;
use crate::host::process::Signals;

/// How soon a signal or a new size is noticed.
const TICK: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Size {
    columns: usize,
    rows: usize,
}

impl Size {
    /// A serial line has no size, and is taken for a VT100.
    fn of_terminal() -> Self {
        let known = crossterm::terminal::window_size()
            .ok()
            .filter(|size| size.columns > 0 && size.rows > 0);
        let (columns, rows) = known.map_or((80, 24), |size| (size.columns, size.rows));
        Self { columns: columns.into(), rows: rows.into() }
    }
}

pub fn run(editing: &mut dyn Editing, signals: &Signals, has_colour: bool) -> io::Result<()> {
    if std::env::var_os("TERM").is_some_and(|name| name == "dumb") {
        return Err(io::Error::other("this one cannot move its cursor, as TERM is dumb"));
    }
    let mut terminal = Takeover::start(has_colour)?;
    let (mut controls, mut view) = (Controls::default(), editing.view());
    while !controls.has_left && !signals.is_terminated() && !signals.is_interrupted() {
        // Asking for the size leaves SIGWINCH to the line editor.
        let size = Size::of_terminal();
        terminal.show(layout::frame(&view, &mut controls, size))?;
        if let Some(key) = keys::read(TICK)? {
            controls.press(key, &view, editing, size);
            view = editing.view();
        }
    }
    Ok(())
}
