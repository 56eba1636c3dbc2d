//! Reads keys. The reader of crossterm will not do: it spins for ever once the terminal has hung
//! up, and it keeps whatever was typed ahead for the prompt.

use std::io;
use std::time::Duration;

use crate::host::terminal::read_input;

const ESCAPE: u8 = 0x1B;
/// How long the rest of an escape sequence may take, before Esc counts as a key of its own.
const SEQUENCE_PATIENCE: Duration = Duration::from_millis(150);
const PASTE_PATIENCE: Duration = Duration::from_secs(2);
const PASTE_END: &[u8] = b"\x1B[201~";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Key {
    Character(char),
    /// Ctrl with this capital letter.
    Control(char),
    /// Pasted text, which is never taken for commands.
    Paste(String),
    Enter,
    Tab,
    Backspace,
    Escape,
    Up,
    Down,
    Left,
    Right,
    /// With Shift, Ctrl or Alt.
    FarLeft,
    FarRight,
    Home,
    End,
    PageUp,
    PageDown,
    Help,
}

/// The next key, if a known one comes within `patience`.
pub fn read(patience: Duration) -> io::Result<Option<Key>> {
    decode(patience, &mut |patience| {
        let mut byte = [0];
        match read_input(&mut byte, patience).transpose()? {
            Some(0) => Err(io::Error::other("it has hung up")),
            count => Ok(count.map(|_| byte[0])),
        }
    })
}

type Source<'a> = dyn FnMut(Duration) -> io::Result<Option<u8>> + 'a;

fn decode(patience: Duration, next: &mut Source<'_>) -> io::Result<Option<Key>> {
    let Some(first) = next(patience)? else { return Ok(None) };
    Ok(match first {
        b'\r' | b'\n' => Some(Key::Enter),
        b'\t' => Some(Key::Tab),
        0x7F | 0x08 => Some(Key::Backspace),
        ESCAPE => escaped(next)?,
        ..0x20 => Some(Key::Control(char::from(first + b'@'))),
        _ => {
            let mut bytes = vec![first];
            for _ in 1..first.leading_ones().min(4) {
                bytes.extend(next(SEQUENCE_PATIENCE)?);
            }
            str::from_utf8(&bytes).ok().and_then(|text| text.chars().next()).map(Key::Character)
        }
    })
}

/// What follows Esc. An unknown sequence is swallowed whole, lest its tail be typed into the block.
fn escaped(next: &mut Source<'_>) -> io::Result<Option<Key>> {
    loop {
        match next(SEQUENCE_PATIENCE)? {
            Some(b'[' | b'O') => break,
            Some(ESCAPE) => {}
            _ => return Ok(Some(Key::Escape)),
        }
    }
    let mut sequence = Vec::new();
    while let Some(byte) = next(SEQUENCE_PATIENCE)? {
        sequence.push(byte);
        // The Linux console starts its function keys with a second bracket.
        if !matches!(byte, 0x20..0x40) && sequence != b"[" {
            break;
        }
    }
    Ok(Some(match &sequence[..] {
        b"200~" => Key::Paste(pasted(next)?),
        b"P" | b"11~" | b"28~" | b"[A" => Key::Help,
        [.., b'[', _] => return Ok(None),
        [.., b'A'] => Key::Up,
        [.., b'B'] => Key::Down,
        b"C" => Key::Right,
        b"D" => Key::Left,
        [.., b'C'] => Key::FarRight,
        [.., b'D'] => Key::FarLeft,
        [.., b'H'] | b"1~" | b"7~" => Key::Home,
        [.., b'F'] | b"4~" | b"8~" => Key::End,
        b"5~" => Key::PageUp,
        b"6~" => Key::PageDown,
        b"Z" => Key::Tab,
        _ => return Ok(None),
    }))
}

fn pasted(next: &mut Source<'_>) -> io::Result<String> {
    let mut bytes = Vec::new();
    while !bytes.ends_with(PASTE_END) {
        let Some(byte) = next(PASTE_PATIENCE)? else { break };
        bytes.push(byte);
    }
    Ok(String::from_utf8_lossy(bytes.strip_suffix(PASTE_END).unwrap_or(&bytes)).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(typed: &str) -> Vec<Key> {
        let (mut bytes, mut keys) = (typed.bytes(), Vec::new());
        while bytes.len() > 0 {
            keys.extend(decode(Duration::ZERO, &mut |_| Ok(bytes.next())).unwrap());
        }
        keys
    }

    #[test]
    fn the_sequences_of_common_terminals_are_known() {
        assert_eq!(
            keys("\x1B[A\x1BOB\x1B[1;5C\x1B[1~\x1BOF\x1B[[A\x17é\x1B"),
            [
                Key::Up,
                Key::Down,
                Key::FarRight,
                Key::Home,
                Key::End,
                Key::Help,
                Key::Control('W'),
                Key::Character('é'),
                Key::Escape
            ]
        );
    }

    #[test]
    fn no_part_of_an_unknown_sequence_is_typed() {
        assert_eq!(keys("\x1B[15;2~\x1B[[B\x1B\x1B[3~1"), [Key::Character('1')]);
    }
}
