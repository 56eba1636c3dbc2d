//! Standard output and standard error, kept in order with each other and copied to the log.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Stdout, Write};
use std::path::PathBuf;

use crate::session::Stream;

pub struct Printer {
    output: BufWriter<Stdout>,
    is_terminal: bool,
    log: Option<(BufWriter<File>, PathBuf)>,
    /// Why the log was given up, until that has been reported.
    log_failure: Option<(PathBuf, io::Error)>,
    /// Whether the reader of standard output has gone.
    pub is_closed: bool,
}

impl Printer {
    pub fn new() -> Self {
        Self {
            output: BufWriter::with_capacity(1 << 16, io::stdout()),
            is_terminal: io::stdout().is_terminal(),
            log: None,
            log_failure: None,
            is_closed: false,
        }
    }

    fn note(&mut self, result: io::Result<()>) -> io::Result<()> {
        result.inspect_err(|error| self.is_closed |= error.kind() == ErrorKind::BrokenPipe)
    }

    fn with_log(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Some(Err(cause)) = self.log.as_mut().map(|(file, _)| write(file)) {
            self.log_failure = self.log.take().map(|(_, path)| (path, cause));
        }
    }

    /// Copies text to the log, without the colour that it may have.
    pub fn log(&mut self, text: &[u8]) {
        self.with_log(|file| {
            let mut parts = text.split(|&byte| byte == 0x1B);
            file.write_all(parts.next().unwrap_or_default())?;
            parts.try_for_each(|part| {
                file.write_all(part.splitn(2, |&byte| byte == b'm').nth(1).unwrap_or_default())
            })
        });
    }

    /// Writes to a stream but not to the log.
    pub fn show(&mut self, stream: Stream, text: &[u8]) -> io::Result<()> {
        if stream == Stream::Error {
            // A warning matters even if the results have nowhere to go.
            let flushed = self.output.flush();
            let _ = io::stderr().write_all(text);
            return self.note(flushed);
        }
        let written = self
            .output
            .write_all(text)
            .and_then(|()| if self.is_terminal { self.output.flush() } else { Ok(()) });
        self.note(written)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.with_log(Write::flush);
        let flushed = self.output.flush();
        self.note(flushed)
    }

    pub fn replace_log(&mut self, log: Option<(File, PathBuf)>) -> Option<PathBuf> {
        self.with_log(Write::flush);
        std::mem::replace(&mut self.log, log.map(|(file, path)| (BufWriter::new(file), path)))
            .map(|(_, path)| path)
    }

    pub fn take_log_failure(&mut self) -> Option<(PathBuf, io::Error)> {
        self.log_failure.take()
    }
}
