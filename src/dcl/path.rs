//! Host paths in a command, where a slash may also start a qualifier.

use super::grammar::{equals, qualifier_name};
use super::resolve::resolve_qualifier;
use super::{Era, Syntax, Takes};

/// Tells whether a path, as typed, is a directory.
pub type IsDirectory<'a> = &'a dyn Fn(&str) -> bool;

/// Whether `text` starts with qualifiers of this command, and not with the rest of a path.
pub fn starts_qualifiers(mut text: &str, syntax: &Syntax) -> bool {
    /// No path has so many folders in a row that are named as qualifiers are.
    const MOST_TRIED: usize = 32;
    for _ in 0..MOST_TRIED {
        let Ok((rest, name)) = qualifier_name(text) else { return false };
        let resolved = resolve_qualifier(syntax, name, 0);
        let ambiguous = resolved
            .as_ref()
            .is_err_and(|error| error.fault == super::SyntaxFault::AmbiguousQualifier);
        let needs_value = resolved.as_ref().is_ok_and(|&(qualifier, negated)| {
            matches!(qualifier.takes, Takes::Required(_)) && !negated
        });
        match rest.chars().next() {
            _ if equals(rest).is_ok() => return resolved.is_ok() || ambiguous,
            Some('/') if resolved.is_ok() && !needs_value => text = rest,
            None => return resolved.is_ok(),
            Some(next) => return resolved.is_ok() && next.is_whitespace(),
        }
    }
    true
}

/// Where a path stands in a command.
#[derive(Clone, Copy)]
pub struct PathSite<'a> {
    pub syntax: &'a Syntax,
    pub is_directory: IsDirectory<'a>,
    pub is_in_list: bool,
    pub is_folder: bool,
}

pub struct UnquotedPath<'a> {
    /// Without the qualifiers that trail it.
    pub text: &'a str,
    /// A slash, inside the path or just after it, that could have been read the other way.
    pub doubtful_slash: Option<usize>,
}

/// Whether `text` starts with a qualifier that older scripts can only have meant as part of a path.
fn has_later_qualifier(text: &str, syntax: &Syntax) -> bool {
    let token = text.split([' ', '=', ':']).next().unwrap_or(text);
    let is_later = |name| {
        resolve_qualifier(syntax, name, 0).is_ok_and(|(qualifier, _)| qualifier.era == Era::Later)
    };
    !text[token.len()..].starts_with(['=', ':']) && token.split('/').any(is_later)
}

/// Whether a qualifier after a new file's name looks more like a file in a folder: `new/full`.
fn looks_like_path(before: &str, after: &str) -> bool {
    let token = after.split_whitespace().next().unwrap_or(after);
    let name = before.rsplit(std::path::is_separator).next().unwrap_or(before);
    !name.contains(['.', ':', ']'])
        && !token.contains(|letter: char| letter.is_uppercase() || letter == '=')
}

impl PathSite<'_> {
    /// The path at the start of `input`.
    pub fn read(self, input: &str) -> UnquotedPath<'_> {
        let (mut bracketed, mut escaped, mut quoted, mut doubtful_slash) =
            (false, false, false, None);
        for (at, character) in input.char_indices() {
            let (before, after) = input.split_at(at);
            let ends_here = match character {
                _ if escaped || quoted => false,
                ',' => self.is_in_list && !bracketed,
                ')' => self.is_in_list && !before.contains('('),
                '/' if at > 0 && starts_qualifiers(after, self.syntax) => {
                    let goes_on = (self.is_directory)(before)
                        || self.is_folder && has_later_qualifier(after, self.syntax);
                    if self.is_folder || !goes_on && looks_like_path(before, after) {
                        doubtful_slash = Some(at);
                    }
                    !goes_on
                }
                _ => character.is_whitespace(),
            };
            if ends_here {
                return UnquotedPath { text: before, doubtful_slash };
            }
            escaped = character == '^' && !escaped;
            quoted ^= character == '"' && input.starts_with("~/");
            bracketed = (bracketed || character == '[') && character != ']';
        }
        UnquotedPath { text: input, doubtful_slash }
    }
}

/// Whether `input`, which starts with a slash where a path may stand, is that path.
pub fn starts_path(input: &str, syntax: &Syntax, is_directory: IsDirectory<'_>) -> bool {
    // A lone /WORD is a mistyped qualifier far more often than a file in the root directory.
    let is_lone_word = |path: &str| {
        qualifier_name(path).is_ok_and(|(rest, _)| rest.is_empty() || equals(rest).is_ok())
            && !is_directory(path)
    };
    let path =
        PathSite { syntax, is_directory, is_in_list: false, is_folder: false }.read(input).text;
    path != "/" && !starts_qualifiers(input, syntax) && !is_lone_word(path)
}
