//! Standard input: waiting for it, and its console modes.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use parking_lot::Mutex;
use winapi_util::{HandleRef, console};
use windows_sys::Win32::System::Console::{
    ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT, ENABLE_PROCESSED_INPUT, ENABLE_VIRTUAL_TERMINAL_INPUT,
};

use super::keys::Keyboard;

/// The modes that the console had at some moment.
#[derive(Debug, Clone)]
pub struct Modes(u32);

impl Modes {
    pub fn current() -> Option<Self> {
        console::mode(HandleRef::stdin()).ok().map(Self)
    }

    pub fn restore(&self) {
        // A console that has gone needs no restoring.
        let _ = console::set_mode(HandleRef::stdin(), self.0);
    }
}

/// While this lives, keys arrive one by one and unechoed, and Ctrl-C still interrupts.
#[derive(Debug)]
pub struct KeyByKey(Modes);

impl KeyByKey {
    pub fn start() -> Option<Self> {
        let before = Modes::current()?;
        Modes(before.0 & !(ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT) | ENABLE_PROCESSED_INPUT)
            .restore();
        Some(Self(before))
    }
}

impl Drop for KeyByKey {
    fn drop(&mut self) {
        self.0.restore();
    }
}

/// While this lives, special keys and pastes arrive as escape sequences. Without it the console
/// would pass pasted text on as if it had been typed.
#[derive(Debug)]
pub struct KeySequences(Option<Modes>);

impl KeySequences {
    pub fn start() -> Self {
        let before = Modes::current();
        if let Some(before) = &before {
            Modes(before.0 | ENABLE_VIRTUAL_TERMINAL_INPUT).restore();
        }
        Self(before)
    }
}

impl Drop for KeySequences {
    fn drop(&mut self) {
        if let Some(before) = &self.0 {
            before.restore();
        }
    }
}

/// Whether the console acts on escape sequences for colour and the cursor. Asking turns that on.
pub fn is_capable() -> bool {
    std::env::var_os("TERM").is_none_or(|name| name != "dumb")
        && crossterm::ansi_support::supports_ansi()
}

/// Reads what standard input has within `patience`. None means that nothing came.
pub fn read_input(buffer: &mut [u8], patience: Duration) -> Option<io::Result<usize>> {
    static KEYBOARD: Mutex<Keyboard> = Mutex::new(Keyboard::new());
    static STREAM: LazyLock<Mutex<Stream>> = LazyLock::new(|| Mutex::new(Stream::start()));
    if Modes::current().is_some_and(|modes| modes.0 & ENABLE_LINE_INPUT == 0) {
        KEYBOARD.lock().read(buffer, patience).transpose()
    } else {
        STREAM.lock().read(buffer, patience)
    }
}

/// Windows cannot wait for a pipe or a line of text with a time limit, so a thread reads on request.
struct Stream {
    requests: Sender<usize>,
    answers: Receiver<io::Result<Vec<u8>>>,
    is_awaiting_answer: bool,
    unread: VecDeque<u8>,
}

impl Stream {
    fn start() -> Self {
        let ((requests, incoming), (outgoing, answers)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            for size in incoming {
                let mut bytes = vec![0; size];
                let read = io::stdin().read(&mut bytes).map(|count| bytes[..count].to_vec());
                if outgoing.send(read).is_err() {
                    break;
                }
            }
        });
        Self { requests, answers, is_awaiting_answer: false, unread: VecDeque::new() }
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> Option<io::Result<usize>> {
        if self.unread.is_empty() {
            if !self.is_awaiting_answer {
                self.is_awaiting_answer = self.requests.send(buffer.len()).is_ok();
            }
            let answer = self.answers.recv_timeout(patience).ok()?;
            self.is_awaiting_answer = false;
            match answer {
                Ok(bytes) => self.unread = bytes.into(),
                Err(error) => return Some(Err(error)),
            }
        }
        Some(self.unread.read(buffer))
    }
}
