//! A line of the screen. All text comes in through [`Line::with`], which makes it safe to show.

use crossterm::style::ContentStyle;

use crate::vms::text::{is_unprintable, push_code};

/// One character for each column.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Line(Vec<(char, ContentStyle)>);

/// Whether a character is harmless and takes one column. The last range draws the boxes.
pub fn fills_one_column(character: char) -> bool {
    !is_unprintable(character)
        && matches!(character, ' '..='\u{AC}' | '\u{AE}'..'\u{300}' | '\u{370}'..'\u{483}' | '\u{2500}'..'\u{25A0}')
}

impl Line {
    pub fn of(text: &str, style: ContentStyle) -> Self {
        Self::default().with(text, style)
    }

    pub fn with(mut self, text: &str, style: ContentStyle) -> Self {
        let mut safe = String::new();
        for character in text.chars() {
            if fills_one_column(character) {
                safe.push(character)
            } else {
                push_code(&mut safe, character)
            }
        }
        self.0.extend(safe.chars().map(|character| (character, style)));
        self
    }

    pub fn then(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn cut_to(mut self, width: usize) -> Self {
        self.0.truncate(width);
        self
    }

    /// Like [`Self::cut_to`], but dots show that there was more.
    pub fn elided(mut self, width: usize) -> Self {
        if self.width() > width {
            for cell in self.0[width.saturating_sub(3)..].iter_mut() {
                cell.0 = '.';
            }
        }
        self.cut_to(width)
    }

    /// Cut or filled out to exactly `width`.
    pub fn fitted(mut self, width: usize, filler: char, style: ContentStyle) -> Self {
        self.0.resize(width, (filler, style));
        self
    }

    /// The last `width` columns.
    pub fn tail(mut self, width: usize) -> Self {
        Self(self.0.split_off(self.width().saturating_sub(width)))
    }

    /// Broken at spaces into at most `most` lines, each with a margin of one column on either side.
    pub fn wrapped(self, width: usize, most: usize) -> Vec<Self> {
        let (room, plain) = (width.saturating_sub(2).max(1), ContentStyle::new());
        let (mut lines, mut rest) = (Vec::new(), &self.0[..]);
        while rest.len() > room && lines.len() + 1 < most {
            let space = rest[..=room].iter().rposition(|(character, _)| *character == ' ');
            let (end, next) =
                space.filter(|&at| at > room / 3).map_or((room, room), |at| (at, at + 1));
            lines.push(Self(rest[..end].to_vec()));
            rest = &rest[next..];
        }
        lines.push(Self(rest.to_vec()).elided(room));
        lines.into_iter().map(|line| Self::of(" ", plain).then(line)).collect()
    }

    /// The stretches that have one style.
    pub fn runs(&self) -> impl Iterator<Item = (ContentStyle, String)> {
        let runs = self.0.chunk_by(|this, next| this.1 == next.1);
        runs.map(|run| (run[0].1, run.iter().map(|(character, _)| character).collect()))
    }
}
