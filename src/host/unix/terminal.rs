//! Standard input: waiting for it, and its terminal modes.

use std::time::Duration;
use std::{io, mem, ptr};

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

/// While this lives, special keys and pastes arrive as escape sequences. Here they always do.
#[derive(Debug)]
pub struct KeySequences;

impl KeySequences {
    pub fn start() -> Self {
        Self
    }
}

/// Whether the terminal acts on escape sequences for colour and the cursor.
pub fn is_capable() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name != "dumb")
}

/// Reads what standard input has within `patience`, unbuffered. None means that nothing came, or a signal did.
pub fn read_input(buffer: &mut [u8], patience: Duration) -> Option<io::Result<usize>> {
    has_input(patience).then(|| rustix::io::read(stdin(), buffer).map_err(Into::into))
}

/// This uses `select` because the `poll` of macOS does not work on terminals.
#[allow(unsafe_code)]
fn has_input(patience: Duration) -> bool {
    let mut timeout =
        libc::timeval { tv_sec: patience.as_secs() as _, tv_usec: patience.subsec_micros() as _ };
    // SAFETY: all zeros is an empty set, which has room for descriptor 0. The other sets may be null.
    unsafe {
        let mut readable: libc::fd_set = mem::zeroed();
        libc::FD_SET(libc::STDIN_FILENO, &mut readable);
        libc::select(1, &mut readable, ptr::null_mut(), ptr::null_mut(), &mut timeout) > 0
    }
}
