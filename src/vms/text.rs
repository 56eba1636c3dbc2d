//! Turns bytes from a disk into text that is safe to show.

use std::borrow::Cow;
use std::fmt::Write;

pub fn latin1(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(ascii) if bytes.is_ascii() => ascii.to_owned(),
        _ => bytes.iter().map(|&byte| char::from(byte)).collect(),
    }
}

/// The Latin-1 bytes of `text`, if it has no other characters.
pub fn to_latin1(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|character| u8::try_from(character).ok()).collect()
}

/// A fixed-width text field without its padding.
pub fn unpadded(bytes: &[u8]) -> String {
    latin1(bytes).trim_end_matches([' ', '\0']).to_owned()
}

/// The character that DUMP shows for a byte.
pub fn dump_character(byte: u8) -> char {
    if matches!(byte, 0x20..=0x7E | 0xA1..=0xFE) { char::from(byte) } else { '.' }
}

/// The same for several bytes.
pub fn dump_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(dump_character).collect()
}

/// Control characters, and the Unicode marks that reorder or break a line.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with every unprintable character spelled `^hh` or `^Uhhhh`, as VMS does in file names.
pub fn printable(text: &str) -> Cow<'_, str> {
    printable_except(text, &[])
}

/// Like [`printable`], but lets the layout characters in `kept` through.
pub fn printable_except<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    let hidden = |character: char| is_unprintable(character) && !kept.contains(&character);
    if text.bytes().fold(true, |plain, byte| plain & matches!(byte, 0x20..=0x7E))
        || !text.contains(hidden)
    {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if hidden(character) { push_code(&mut shown, character) } else { shown.push(character) }
    }
    Cow::Owned(shown)
}

/// Most text is passed by a table, since a fuzzer makes each comparison slow.
#[cfg(any(test, fuzzing))]
pub fn assert_printable(text: &str, kept: &[char]) {
    static IS_PLAIN: std::sync::LazyLock<[bool; 256]> = std::sync::LazyLock::new(|| {
        std::array::from_fn(|byte| matches!(byte as u8, b' '..=b'~' | b'\n'))
    });
    let table = &*IS_PLAIN;
    if !text.bytes().fold(true, |is_plain, byte| is_plain & table[usize::from(byte)]) {
        let is_unsafe = |character| is_unprintable(character) && !kept.contains(&character);
        assert!(!text.contains(is_unsafe), "{text:?}");
    }
}

pub fn push_code(text: &mut String, character: char) {
    let code = u32::from(character);
    // Writing to a String cannot fail.
    let _ = if code < 0x100 { write!(text, "^{code:02X}") } else { write!(text, "^U{code:04X}") };
}

/// Two lower-case hex digits for each byte.
pub fn hex(bytes: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 0xF)]).collect()
}

/// The bytes that [`hex`] gives `text` for.
pub fn from_hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, []) = text.as_bytes().as_chunks::<2>() else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8)).collect()
}

/// One line of JSON, in which the unprintable characters that JSON would allow are escaped too.
pub fn json_line(value: &impl serde::Serialize) -> String {
    // Our values have no map with keys other than text, so this cannot fail.
    let mut json = serde_json::to_string(value).unwrap_or_default();
    if matches!(printable(&json), Cow::Owned(_)) {
        let escaped = |character| {
            if is_unprintable(character) {
                format!("\\u{:04x}", u32::from(character))
            } else {
                character.to_string()
            }
        };
        json = json.chars().map(escaped).collect();
    }
    json + "\n"
}

/// The spaces that make `text` as wide as `width`, which is at most 20. The formatter pads a
/// character at a time, which would be a quarter of a long listing's time.
pub fn padding(text: &str, width: usize) -> &'static str {
    &"                    "[..width.saturating_sub(text.chars().count())]
}

/// `1 file`, `2 files`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// Breaks each line that starts a message at spaces, to fit `width`. A longer word stays whole, so that it can be copied.
pub fn wrapped(text: &str, width: usize) -> String {
    let options = textwrap::Options::new(width.max(20))
        .subsequent_indent("  ")
        .break_words(false)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    let wrap = |line: &str| {
        if line.starts_with(['%', '-']) { textwrap::fill(line, &options) } else { line.to_owned() }
    };
    text.split('\n').map(wrap).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\u{9b}\u{202e}é"), "a^1B[2J^9B^U202Eé");
        assert_eq!(printable_except("a\tb\x07", &['\t']), "a\tb^07");
    }
}
