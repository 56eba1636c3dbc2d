//! Picks the lines of a text that match, and those around them.

use std::collections::VecDeque;
use std::io::{self, Write};

use memchr::{memchr, memchr_iter, memrchr};

use super::Pattern;
use crate::progress::Cancelled;

/// So much text is gathered before it is searched. No record is as long.
const CHUNK: usize = 1 << 17;
/// So many bytes of whole lines are searched where they lie.
const WORTH_A_SEARCH: usize = 1 << 10;
/// The pieces of a longer line share this much, so that no match is cut in two.
const OVERLAP: usize = 1 << 16;
/// Of binary data and of longer lines, only the neighbourhood of the match is shown.
const LONGEST_SHOWN: usize = 4096;
const NEIGHBOURHOOD: usize = 32;

/// How many lines to show before and after each match.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Window {
    pub before: usize,
    pub after: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    /// Counted from 1.
    pub number: u64,
    pub text: Vec<u8>,
    pub is_match: bool,
    /// Whether `text` is only a part of it.
    pub is_clipped: bool,
}

pub(super) type LineSink<'a> = &'a mut dyn FnMut(Line) -> Result<(), Cancelled>;

/// Takes text with LF line ends. A write fails only if the sink has cancelled.
pub(super) struct LineFilter<'a> {
    pattern: &'a Pattern,
    window: Window,
    sink: LineSink<'a>,
    pending: Vec<u8>,
    /// That of the line with which `pending` starts.
    number: u64,
    last_shown: u64,
    earlier: VecDeque<Line>,
    still_to_show: usize,
}

impl<'a> LineFilter<'a> {
    pub fn new(pattern: &'a Pattern, window: Window, sink: LineSink<'a>) -> Self {
        Self {
            pattern,
            window,
            sink,
            pending: Vec::new(),
            number: 1,
            last_shown: 0,
            earlier: VecDeque::new(),
            still_to_show: 0,
        }
    }

    fn line(&self, text: &[u8], is_match: bool) -> Line {
        let mut shown = 0..text.len();
        if text.len() > LONGEST_SHOWN || memchr(0, text).is_some() {
            let found = self.pattern.first_in(text).unwrap_or(0..0);
            let end = found.end.min(found.start + LONGEST_SHOWN) + NEIGHBOURHOOD;
            shown = found.start.saturating_sub(NEIGHBOURHOOD)..end.min(text.len());
        }
        Line {
            number: self.number,
            is_match,
            is_clipped: shown.len() < text.len(),
            text: text[shown].to_vec(),
        }
    }

    fn show(&mut self, line: Line) -> Result<(), Cancelled> {
        self.last_shown = line.number;
        (self.sink)(line)
    }

    fn take_match(&mut self, text: &[u8]) -> Result<(), Cancelled> {
        while let Some(line) = self.earlier.pop_front() {
            self.show(line)?;
        }
        self.still_to_show = self.window.after;
        self.show(self.line(text, true))
    }

    fn take_line(&mut self, text: &[u8]) -> Result<(), Cancelled> {
        if self.last_shown == self.number {
            // An earlier piece of it has matched.
        } else if self.pattern.matches(text) {
            self.take_match(text)?;
        } else if self.still_to_show > 0 {
            self.still_to_show -= 1;
            self.show(self.line(text, false))?;
        } else if self.window.before > 0 {
            if self.earlier.len() == self.window.before {
                self.earlier.pop_front();
            }
            self.earlier.push_back(self.line(text, false));
        }
        self.number += 1;
        Ok(())
    }

    /// `lines` ends with an LF.
    fn take_lines(&mut self, mut lines: &[u8]) -> Result<(), Cancelled> {
        while !lines.is_empty() {
            if self.window == Window::default() {
                let candidate = self.pattern.first_candidate(lines).unwrap_or(lines.len());
                let (passed, rest) =
                    lines.split_at(memrchr(b'\n', &lines[..candidate]).map_or(0, |end| end + 1));
                self.number += memchr_iter(b'\n', passed).count() as u64;
                lines = rest;
            }
            let Some(end) = memchr(b'\n', lines) else { break };
            self.take_line(&lines[..end])?;
            lines = &lines[end + 1..];
        }
        Ok(())
    }

    fn take_pending(&mut self) -> Result<(), Cancelled> {
        let mut pending = std::mem::take(&mut self.pending);
        let mut taken = memrchr(b'\n', &pending).map_or(0, |end| end + 1);
        self.take_lines(&pending[..taken])?;
        let piece = &pending[taken..];
        if piece.len() >= CHUNK {
            if self.last_shown != self.number && self.pattern.matches(piece) {
                self.take_match(piece)?;
            }
            taken = pending.len() - OVERLAP;
        }
        pending.drain(..taken);
        self.pending = pending;
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Cancelled> {
        if self.pending.last().is_some_and(|&last| last != b'\n') {
            self.pending.push(b'\n');
        }
        self.take_pending()
    }
}

impl Write for LineFilter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.is_empty() && bytes.len() >= WORTH_A_SEARCH && bytes.ends_with(b"\n") {
            return self.take_lines(bytes).map(|()| bytes.len()).map_err(io::Error::other);
        }
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= 2 * CHUNK {
            self.take_pending().map_err(io::Error::other)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::search::{Case, Combination};

    fn found(text: &[u8], word: &str, window: Window) -> Vec<Line> {
        let pattern = Pattern::of_strings(&[word], Case::Blind, Combination::Any).unwrap();
        let mut lines = Vec::new();
        let mut sink = |line| {
            lines.push(line);
            Ok(())
        };
        let mut filter = LineFilter::new(&pattern, window, &mut sink);
        for piece in text.chunks(1000) {
            filter.write_all(piece).unwrap();
        }
        filter.finish().unwrap();
        lines
    }

    #[test]
    fn a_word_is_found_once_wherever_it_lies_in_an_endless_line() {
        for at in [0, CHUNK - 3, 2 * CHUNK - 3, 263_000 - 3, 263_000 - OVERLAP + 9, 5 * CHUNK - 6] {
            let mut text = vec![b'.'; 5 * CHUNK];
            text[at..at + 6].copy_from_slice(b"Needle");
            let [line] = &found(&text, "NEEDLE", Window::default())[..] else { panic!("{at}") };
            assert!(line.is_clipped && line.text.len() <= 70 && line.text.contains(&b'N'));
        }
    }

    proptest! {
        #[test]
        fn the_lines_shown_are_those_near_a_match(lines in prop::collection::vec("[abB]{0,4}", 1..30), before in 0..3usize, after in 0..3usize) {
            let is_match = |index: usize| lines[index].to_lowercase().contains("ab");
            let is_near = |&index: &usize| (index.saturating_sub(after)..lines.len().min(index + before + 1)).any(is_match);
            let expected: Vec<_> = (0..lines.len()).filter(is_near).map(|index| (index as u64 + 1, is_match(index))).collect();
            let shown = found((lines.join("\n") + "\n").as_bytes(), "AB", Window { before, after });
            prop_assert_eq!(shown.iter().map(|line| (line.number, line.is_match)).collect::<Vec<_>>(), expected);
        }
    }
}
