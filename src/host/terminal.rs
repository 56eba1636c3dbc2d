//! Standard input: waiting for it, and its terminal modes.

use std::io;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::stdio::stdin;
use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

/// The modes that the terminal had at some moment.
#[derive(Debug, Clone)]
pub struct Modes(Termios);

impl Modes {
    pub fn current() -> Option<Self> {
        termios::tcgetattr(stdin()).ok().map(Self)
    }

    pub fn restore(&self) {
        // A terminal that has gone needs no restoring.
        let _ = termios::tcsetattr(stdin(), OptionalActions::Now, &self.0);
    }
}

/// While this lives, keys arrive one by one and unechoed, and Ctrl-C still raises its signal.
#[derive(Debug)]
pub struct KeyByKey(Modes);

impl KeyByKey {
    /// Fails in a background job, which must leave the terminal alone.
    pub fn start() -> Option<Self> {
        termios::tcgetpgrp(stdin()).ok().filter(|&group| group == rustix::process::getpgrp())?;
        let before = Modes::current()?;
        let mut modes = before.0.clone();
        modes.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN);
        modes.special_codes[SpecialCodeIndex::VMIN] = 1;
        modes.special_codes[SpecialCodeIndex::VTIME] = 0;
        Modes(modes).restore();
        Some(Self(before))
    }
}

impl Drop for KeyByKey {
    fn drop(&mut self) {
        self.0.restore();
    }
}

/// Reads what standard input has within `patience`, unbuffered. None means that nothing came, or a signal did.
pub fn read_input(buffer: &mut [u8], patience: Duration) -> Option<io::Result<usize>> {
    let input = stdin();
    let timeout = Timespec::try_from(patience).ok()?;
    rustix::event::poll(&mut [PollFd::new(&input, PollFlags::IN)], Some(&timeout))
        .ok()
        .filter(|&ready| ready > 0)?;
    Some(rustix::io::read(input, buffer).map_err(Into::into))
}
