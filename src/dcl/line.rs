//! One physical line: comments, continuation, and the wrapping of a VMS command procedure.

use super::{SyntaxError, SyntaxFault, abbreviates};

const PROMPT: &str = "DISKBLOCK>";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line<'a> {
    /// Without its comment and continuation mark; it may be empty.
    pub text: &'a str,
    pub continues: bool,
}

fn without_comment(line: &str) -> (&str, bool) {
    let (mut quoted, mut escaped, mut after_space) = (false, false, true);
    for (at, character) in line.char_indices() {
        let stands_alone =
            || after_space && line[at + 1..].chars().next().is_none_or(char::is_whitespace);
        match character {
            '"' if !escaped => quoted = !quoted,
            '!' if !quoted && !escaped => return (&line[..at], false),
            ';' if !quoted && stands_alone() => return (&line[..at], false),
            _ => {}
        }
        escaped = character == '^' && !quoted && !escaped;
        after_space = character.is_whitespace();
    }
    (line, quoted)
}

/// Whether the DCL command `text` only starts or ends this program.
fn is_wrapper(text: &str) -> bool {
    let upper = text.to_ascii_uppercase();
    let mut words = upper.split_whitespace();
    let verb = words.next().map(|verb| verb.split('/').next().unwrap_or(verb));
    let names_this_program = |image: &str| {
        let name = image.rsplit([':', ']', '>']).next().unwrap_or(image);
        name.split(['.', ';']).next() == Some("DISKBLOCK")
    };
    match verb {
        None | Some("EXIT") => true,
        Some(verb) if abbreviates(verb, "RUN") || abbreviates(verb, "MCR") => {
            words.next().is_some_and(names_this_program) && words.next().is_none()
        }
        Some(_) => false,
    }
}

/// Reads a line; `is_first` is false if it continues an earlier one.
pub fn read_line(line: &str, is_first: bool) -> Result<Line<'_>, SyntaxError> {
    let mut line = line;
    if is_first {
        line = line.trim_start();
        if line.get(..PROMPT.len()).is_some_and(|start| start.eq_ignore_ascii_case(PROMPT)) {
            line = line[PROMPT.len()..].trim_start();
        }
    }
    let (text, in_quotes) = without_comment(line);
    let text = text.trim_end();
    match text.strip_prefix('$').filter(|_| is_first) {
        Some(command) if is_wrapper(command) => Ok(Line { text: "", continues: false }),
        Some(_) => Err(SyntaxError::new(
            SyntaxFault::UnknownVerb,
            None,
            format!("\"{text}\" is a command for VMS, not for DISKBLOCK; remove it"),
        )),
        None => Ok(match text.strip_suffix('-').filter(|_| !in_quotes) {
            Some(start) => Line { text: start, continues: true },
            None => Line { text, continues: false },
        }),
    }
}
