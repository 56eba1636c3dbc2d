//! What is asked of a recording: the classes, and the form of the report.

use super::{Class, Dialect, Which};
use crate::logs::{Encoding, Period};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Figures,
    Bars(Which),
    /// A bar graph of the busiest components.
    Top,
}

/// A class, and how to show it.
#[derive(Debug, Clone)]
pub struct View {
    pub class: Class,
    pub style: Style,
    pub in_percent: bool,
    pub by_cpu: bool,
    /// Keys of items; none stands for all.
    pub items: Vec<&'static str>,
    /// Whether it was asked for by name, so that its absence is worth a word.
    pub is_named: bool,
    /// Whether it is followed only for the sake of another.
    pub is_auxiliary: bool,
}

impl View {
    pub fn of(class: Class) -> Self {
        Self {
            class,
            style: Style::Figures,
            in_percent: false,
            by_cpu: false,
            items: Vec::new(),
            is_named: false,
            is_auxiliary: false,
        }
    }

    /// One for every class that a file could have.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..128).map(Class).map(Self::of)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    /// Pages for each recording.
    Separate,
    /// A column for each recording.
    ByFile,
    ByNode,
}

#[derive(Debug, Clone, Default)]
pub struct MonitorOptions {
    pub views: Vec<View>,
    pub period: Period,
    /// Seconds between the samples that are used; 0 for all of them.
    pub interval: u32,
    pub shows_controls: bool,
    pub shows_intervals: bool,
    pub summary: Option<Summary>,
    /// Takes the place of every layout.
    pub encoding: Option<Encoding>,
    /// Serves until a file header is met.
    pub dialect: Option<Dialect>,
}
