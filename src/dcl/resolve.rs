//! From a typed word to the keyword or qualifier that it abbreviates, or to an error that helps.

use super::{Qualifier, Syntax, SyntaxError, SyntaxFault, Word, choose, closest};

/// The error for a word that is none, or several, of `known`.
pub(super) fn unrecognised<'a>(
    [unknown, ambiguous]: [SyntaxFault; 2],
    (what, mark): (&str, &str),
    (typed, at): (&str, usize),
    fitting: &[&str],
    known: impl Iterator<Item = &'a str> + Clone,
) -> SyntaxError {
    let listed = |names: &[&str]| {
        names.iter().map(|name| format!("{mark}{name}")).collect::<Vec<_>>().join(", ")
    };
    let shown = format!("{mark}{:.60}", typed.to_uppercase());
    if !fitting.is_empty() {
        return SyntaxError::new(
            ambiguous,
            at,
            format!("Ambiguous {what} {shown}: it could be {}", listed(fitting)),
        );
    }
    let advice = match closest(typed, known.clone()) {
        Some(name) => format!("did you mean {mark}{name}?"),
        None if unknown == SyntaxFault::UnknownKeyword => {
            format!("the choices are {}", listed(&known.collect::<Vec<_>>()))
        }
        None => "HELP lists them".to_owned(),
    };
    SyntaxError::new(unknown, at, format!("Unrecognized {what} {shown}; {advice}"))
}

pub(super) fn resolve_keyword<T: PartialEq + Copy>(
    typed: &str,
    at: usize,
    words: impl Iterator<Item = Word<T>> + Clone,
) -> Result<T, SyntaxError> {
    let faults = [SyntaxFault::UnknownKeyword, SyntaxFault::AmbiguousKeyword];
    choose(typed, words.clone()).map_err(|fitting| {
        unrecognised(faults, ("keyword", ""), (typed, at), &fitting, words.map(|word| word.name))
    })
}

/// The qualifier that `typed` names, and whether it is negated.
pub(super) fn resolve_qualifier(
    syntax: &Syntax,
    typed: &str,
    at: usize,
) -> Result<(&'static Qualifier, bool), SyntaxError> {
    let negation =
        typed.get(..2).filter(|start| start.eq_ignore_ascii_case("NO")).map(|_| &typed[2..]);
    let fitting = match (
        choose(typed, syntax.qualifier_words()),
        negation.map(|rest| choose(rest, syntax.qualifier_words())),
    ) {
        (Ok(qualifier), _) => return Ok((qualifier, false)),
        (Err(none), Some(Ok(qualifier))) if none.is_empty() => return Ok((qualifier, true)),
        (Err(none), Some(Err(fitting))) if none.is_empty() => fitting,
        (Err(fitting), _) => fitting,
    };
    let faults = [SyntaxFault::UnknownQualifier, SyntaxFault::AmbiguousQualifier];
    let known = syntax.qualifier_words().map(|word| word.name);
    let is_slip_in_negation =
        |rest: &&str| fitting.is_empty() && closest(rest, known.clone()).is_some();
    Err(match negation.filter(is_slip_in_negation) {
        Some(rest) => unrecognised(faults, ("qualifier", "/NO"), (rest, at), &[], known),
        None => unrecognised(faults, ("qualifier", "/"), (typed, at), &fitting, known),
    })
}
