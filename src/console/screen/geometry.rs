//! The size of the screen, and the two panes of the grid.

use std::io::ErrorKind;

use crossterm::terminal;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: usize,
    pub rows: usize,
}

impl Size {
    /// A serial line has no size, and is taken for a VT100.
    pub fn of_terminal() -> Self {
        // `size` would run tput on a serial line, but Windows has nothing else.
        let known = match terminal::window_size() {
            Ok(size) => Some((size.columns, size.rows)),
            Err(error) if error.kind() == ErrorKind::Unsupported => terminal::size().ok(),
            Err(_) => None,
        };
        let (columns, rows) =
            known.filter(|&(columns, rows)| columns > 0 && rows > 0).unwrap_or((80, 24));
        Self { columns: columns.into(), rows: rows.into() }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Pane {
    #[default]
    Hex,
    Text,
}
