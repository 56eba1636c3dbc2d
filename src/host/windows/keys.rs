//! The keys of a console, as the bytes that a terminal would send for them.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::WAIT_TIMEOUT;
use windows_sys::Win32::System::Console::{
    INPUT_RECORD, KEY_EVENT, KEY_EVENT_RECORD, LEFT_ALT_PRESSED, LEFT_CTRL_PRESSED,
    RIGHT_ALT_PRESSED, RIGHT_CTRL_PRESSED, ReadConsoleInputW, SHIFT_PRESSED,
};
use windows_sys::Win32::System::Threading::WaitForSingleObject;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    VK_DOWN, VK_END, VK_F1, VK_HOME, VK_LEFT, VK_NEXT, VK_PRIOR, VK_RIGHT, VK_UP,
};

const MODIFIERS: u32 =
    SHIFT_PRESSED | LEFT_CTRL_PRESSED | RIGHT_CTRL_PRESSED | LEFT_ALT_PRESSED | RIGHT_ALT_PRESSED;

pub struct Keyboard {
    unread: VecDeque<u8>,
    /// The first half of a character that takes two events.
    high_surrogate: Option<u16>,
}

impl Keyboard {
    pub const fn new() -> Self {
        Self { unread: VecDeque::new(), high_surrogate: None }
    }

    /// None if no key comes within `patience`.
    pub fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<Option<usize>> {
        let deadline = Instant::now() + patience;
        while self.unread.is_empty() {
            let Some(event) = next_event(deadline.saturating_duration_since(Instant::now()))?
            else {
                return Ok(None);
            };
            if u32::from(event.EventType) == KEY_EVENT {
                // SAFETY: the type says which member of the union this is.
                self.take(unsafe { event.Event.KeyEvent });
            }
        }
        io::Read::read(&mut self.unread, buffer).map(Some)
    }

    fn take(&mut self, key: KEY_EVENT_RECORD) {
        if key.bKeyDown == 0 {
            return;
        }
        // SAFETY: the wide form of the call fills in this member.
        let text = match unsafe { key.uChar.UnicodeChar } {
            0 => sequence(&key).to_owned(),
            high @ 0xD800..0xDC00 => {
                self.high_surrogate = Some(high);
                return;
            }
            last => {
                let units = self.high_surrogate.take().into_iter().chain([last]);
                char::decode_utf16(units).flatten().collect()
            }
        };
        self.unread.extend(text.repeat(key.wRepeatCount.max(1).into()).bytes());
    }
}

/// For a key that has no character.
fn sequence(key: &KEY_EVENT_RECORD) -> &'static str {
    let is_modified = key.dwControlKeyState & MODIFIERS != 0;
    match key.wVirtualKeyCode {
        VK_UP => "\x1B[A",
        VK_DOWN => "\x1B[B",
        VK_RIGHT if is_modified => "\x1B[1;5C",
        VK_RIGHT => "\x1B[C",
        VK_LEFT if is_modified => "\x1B[1;5D",
        VK_LEFT => "\x1B[D",
        VK_HOME => "\x1B[H",
        VK_END => "\x1B[F",
        VK_PRIOR => "\x1B[5~",
        VK_NEXT => "\x1B[6~",
        VK_F1 => "\x1BOP",
        _ => "",
    }
}

fn next_event(patience: Duration) -> io::Result<Option<INPUT_RECORD>> {
    let console = io::stdin().as_raw_handle();
    // SAFETY: the handle of standard input stays open.
    if unsafe { WaitForSingleObject(console, patience.as_millis() as u32) } == WAIT_TIMEOUT {
        return Ok(None);
    }
    let (mut event, mut count) = (INPUT_RECORD::default(), 0);
    // SAFETY: there is room for the one event that is asked for.
    if unsafe { ReadConsoleInputW(console, &mut event, 1, &mut count) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((count == 1).then_some(event))
}
