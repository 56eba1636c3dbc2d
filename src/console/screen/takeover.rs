//! Holds the terminal, paints frames on it, and gives it back whatever happens.

use std::io::{self, Write};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::{Attribute, ContentStyle, PrintStyledContent, SetAttribute};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{execute, queue};

use super::layout::Frame;
use crate::host::terminal::KeySequences;

static IS_HELD: AtomicBool = AtomicBool::new(false);

pub struct Takeover {
    has_colour: bool,
    shown: Option<Frame>,
    _keys: KeySequences,
}

fn give_back() {
    if IS_HELD.swap(false, Ordering::Relaxed) {
        // A terminal that has gone needs no restoring. One with a single screen is left blank.
        let _ = execute!(
            io::stdout(),
            SetAttribute(Attribute::Reset),
            Clear(ClearType::All),
            MoveTo(0, 0),
            DisableBracketedPaste,
            LeaveAlternateScreen,
            Show
        );
        let _ = terminal::disable_raw_mode();
    }
}

impl Takeover {
    pub fn start(has_colour: bool) -> io::Result<Self> {
        // Unwinding comes too late: the message of a panic would vanish with the screen.
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                give_back();
                report(panic);
            }));
        });
        let keys = KeySequences::start();
        terminal::enable_raw_mode()?;
        IS_HELD.store(true, Ordering::Relaxed);
        let takeover = Self { has_colour, shown: None, _keys: keys };
        execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste)?;
        Ok(takeover)
    }

    /// Paints the lines that differ from those on the screen.
    pub fn show(&mut self, frame: Frame) -> io::Result<()> {
        let shown = self.shown.take().filter(|shown| shown.size == frame.size && !frame.is_fresh);
        if shown.as_ref() != Some(&frame) {
            let mut out = Vec::new();
            queue!(out, Hide)?;
            for (row, line) in frame.lines.iter().enumerate() {
                if shown.as_ref().is_some_and(|shown| shown.lines.get(row) == Some(line)) {
                    continue;
                }
                queue!(out, MoveTo(0, row as u16), Clear(ClearType::CurrentLine))?;
                for (style, text) in line.runs() {
                    let foreground_color = style.foreground_color.filter(|_| self.has_colour);
                    let style = ContentStyle { foreground_color, ..style };
                    queue!(out, PrintStyledContent(style.apply(text)))?;
                }
            }
            if let Some((column, row)) = frame.cursor {
                queue!(out, MoveTo(column as u16, row as u16), Show)?;
            }
            let mut stdout = io::stdout().lock();
            stdout.write_all(&out).and_then(|()| stdout.flush())?;
        }
        self.shown = Some(frame);
        Ok(())
    }
}

impl Drop for Takeover {
    fn drop(&mut self) {
        give_back();
    }
}
