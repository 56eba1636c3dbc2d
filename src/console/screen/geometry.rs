//! The size of the screen, and the two panes of the grid.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: usize,
    pub rows: usize,
}

impl Size {
    /// A serial line has no size, and is taken for a VT100.
    pub fn of_terminal() -> Self {
        let known = crossterm::terminal::window_size()
            .ok()
            .filter(|size| size.columns > 0 && size.rows > 0);
        let (columns, rows) = known.map_or((80, 24), |size| (size.columns, size.rows));
        Self { columns: columns.into(), rows: rows.into() }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Pane {
    #[default]
    Hex,
    Text,
}
