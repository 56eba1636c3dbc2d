//! The full-screen editor's terminal: it draws a view, and turns keys into actions.

mod controls;
mod geometry;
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
pub use geometry::Size;
use takeover::Takeover;

use crate::editor::Editing;
use crate::host::process::Signals;

/// How soon a signal or a new size is noticed.
const TICK: Duration = Duration::from_millis(100);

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
