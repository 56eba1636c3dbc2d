//! One physical line: its comment and its continuation.

const PROMPT: &str = "DISKBLOCK>";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line<'a> {
    /// Without its comment and continuation mark; it may be empty.
    pub text: &'a str,
    pub continues: bool,
    /// Words after a semicolon, which may have been meant as a second command.
    pub after_semicolon: Option<&'a str>,
}

struct Scanned<'a> {
    text: &'a str,
    in_quotes: bool,
    after_semicolon: Option<&'a str>,
}

fn scan(line: &str) -> Scanned<'_> {
    let (mut quoted, mut escaped, mut after_semicolon) = (false, false, None);
    for (at, character) in line.char_indices() {
        let (before, after) = (&line[..at], &line[at + character.len_utf8()..]);
        let is_plain = !quoted && !escaped;
        if character == ';'
            && is_plain
            && !before.is_empty()
            && after.trim_start().starts_with(char::is_alphabetic)
        {
            after_semicolon = after_semicolon.or(Some(after.trim()));
        }
        let stands_alone = || {
            before.chars().next_back().is_none_or(char::is_whitespace)
                && after.chars().next().is_none_or(char::is_whitespace)
        };
        if is_plain && (character == '!' || character == ';' && stands_alone()) {
            return Scanned { text: before, in_quotes: false, after_semicolon };
        }
        quoted ^= character == '"' && !escaped;
        escaped = character == '^' && is_plain;
    }
    Scanned { text: line, in_quotes: quoted, after_semicolon }
}

/// `line` without a prompt that was pasted with it, such as `[draft] DISKBLOCK>`.
fn without_prompt(line: &str) -> &str {
    let mode = line.strip_prefix('[').and_then(|rest| rest.split_once("] "));
    let start = mode.map_or(line, |(_, rest)| rest);
    match start.split_at_checked(PROMPT.len()) {
        Some((prompt, rest)) if prompt.eq_ignore_ascii_case(PROMPT) => rest.trim_start(),
        _ => line,
    }
}

/// Reads a line; `is_first` is false if it continues an earlier one.
pub fn read_line(line: &str, is_first: bool) -> Line<'_> {
    let line = if is_first { without_prompt(line.trim_start()) } else { line };
    if is_first && line.starts_with('#') {
        return Line { text: "", continues: false, after_semicolon: None };
    }
    let Scanned { text, in_quotes, after_semicolon } = scan(line);
    let text = text.trim_end();
    match text.strip_suffix('-').filter(|_| !in_quotes) {
        Some(start) => Line { text: start, continues: true, after_semicolon },
        None => Line { text, continues: false, after_semicolon },
    }
}
