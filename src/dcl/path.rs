//! Host paths in a command, where a slash may also start a qualifier.

use super::grammar::{equals, qualifier_name};
use super::resolve::resolve_qualifier;
use super::{Syntax, Takes};

/// Tells whether a path, as typed, is a directory.
pub type IsDirectory<'a> = &'a dyn Fn(&str) -> bool;

/// Whether `text` starts with qualifiers of this command, and not with the rest of a path.
fn starts_qualifiers(mut text: &str, syntax: &Syntax) -> bool {
    loop {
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
}

/// The unquoted path at the start of `input`, without the qualifiers that trail it.
pub fn unquoted_path<'a>(
    input: &'a str,
    syntax: &Syntax,
    in_list: bool,
    is_directory: IsDirectory<'_>,
) -> &'a str {
    let (mut bracketed, mut escaped) = (false, false);
    for (at, character) in input.char_indices() {
        let ends_here = match character {
            _ if escaped => false,
            ',' => in_list && !bracketed,
            ')' => in_list && !input[..at].contains('('),
            '/' => at > 0 && starts_qualifiers(&input[at..], syntax) && !is_directory(&input[..at]),
            _ => character.is_whitespace(),
        };
        if ends_here {
            return &input[..at];
        }
        escaped = character == '^' && !escaped;
        bracketed = (bracketed || character == '[') && character != ']';
    }
    input
}

/// Whether `input`, which starts with a slash where a path may stand, is that path.
pub fn starts_path(input: &str, syntax: &Syntax, is_directory: IsDirectory<'_>) -> bool {
    // A lone /WORD is a mistyped qualifier far more often than a file in the root directory.
    let is_lone_word = |path: &str| {
        qualifier_name(path).is_ok_and(|(rest, _)| rest.is_empty() || equals(rest).is_ok())
            && !is_directory(path)
    };
    let path = unquoted_path(input, syntax, false, is_directory);
    path != "/" && !starts_qualifiers(input, syntax) && !is_lone_word(path)
}
