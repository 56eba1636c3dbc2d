//! What a line must hold to be found.

use regex::bytes::{Regex, RegexBuilder};

use crate::vms::text::to_latin1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Exact,
    Blind,
}

/// How many of the strings a line must hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Combination {
    Any,
    All,
    None,
    NotAll,
    SomeButNotAll,
    NoneOrAll,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct PatternError(String);

pub struct Pattern {
    each: Vec<Regex>,
    any: Regex,
    combination: Combination,
    /// Whether it can match only bytes that stand side by side in the file as it is stored.
    is_literal: bool,
    /// Whether `any` finds in many lines at once all that it finds in each.
    spans_lines: bool,
}

fn escaped(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(r"\x{byte:02X}")).collect()
}

/// One character, in each spelling that a file may have for it: Latin-1 or UTF-8.
fn spellings(character: char, case: Case) -> String {
    if character.is_ascii() {
        return escaped(&[character as u8]);
    }
    let mut forms = vec![character.to_string()];
    if case == Case::Blind {
        forms.extend([character.to_lowercase().to_string(), character.to_uppercase().to_string()]);
    }
    let mut encoded = Vec::new();
    for form in forms.iter().filter(|form| form.chars().count() == 1) {
        encoded.push(escaped(form.as_bytes()));
        encoded.extend(to_latin1(form).map(|bytes| escaped(&bytes)));
    }
    format!("(?:{})", encoded.join("|"))
}

fn compile(source: &str, case: Case) -> Result<Regex, PatternError> {
    let built = RegexBuilder::new(source)
        .unicode(false)
        .multi_line(true)
        .case_insensitive(case == Case::Blind)
        .build();
    // The last line has the cause, and the others a drawing of the place.
    built.map_err(|error| {
        PatternError(error.to_string().lines().last().unwrap_or_default().replace("error: ", ""))
    })
}

impl Pattern {
    fn new(
        sources: &[String],
        case: Case,
        combination: Combination,
        is_literal: bool,
    ) -> Result<Self, PatternError> {
        let each = sources.iter().map(|source| compile(source, case)).collect::<Result<_, _>>()?;
        let any =
            sources.iter().map(|source| format!("(?:{source})")).collect::<Vec<_>>().join("|");
        let spans_lines = ![r"\A", r"\z", "(?-"].iter().any(|anchor| any.contains(anchor));
        Ok(Self { each, any: compile(&any, case)?, combination, is_literal, spans_lines })
    }

    pub fn of_strings(
        strings: &[&str],
        case: Case,
        combination: Combination,
    ) -> Result<Self, PatternError> {
        let source =
            |string: &&str| string.chars().map(|character| spellings(character, case)).collect();
        Self::new(&strings.iter().map(source).collect::<Vec<_>>(), case, combination, true)
    }

    /// The expressions match bytes, so a character beyond ASCII stands for its Latin-1 code.
    pub fn of_expressions(
        expressions: &[&str],
        case: Case,
        combination: Combination,
    ) -> Result<Self, PatternError> {
        let in_latin1 = |character: char| match u8::try_from(character) {
            Ok(byte) if !byte.is_ascii() => escaped(&[byte]),
            _ => character.to_string(),
        };
        let source = |expression: &&str| expression.chars().map(in_latin1).collect();
        Self::new(&expressions.iter().map(source).collect::<Vec<_>>(), case, combination, false)
    }

    fn accepts(&self, held: usize) -> bool {
        let all = self.each.len();
        match self.combination {
            Combination::Any => held > 0,
            Combination::All => held == all,
            Combination::None => held == 0,
            Combination::NotAll => held < all,
            Combination::SomeButNotAll => held > 0 && held < all,
            Combination::NoneOrAll => held == 0 || held == all,
        }
    }

    pub(super) fn matches(&self, line: &[u8]) -> bool {
        self.accepts(self.each.iter().filter(|each| each.is_match(line)).count())
    }

    pub(super) fn first_in(&self, line: &[u8]) -> Option<std::ops::Range<usize>> {
        self.any.find(line).map(|found| found.range())
    }

    /// A place in `lines` before whose line none can match.
    pub(super) fn first_candidate(&self, lines: &[u8]) -> Option<usize> {
        if self.accepts(0) || !self.spans_lines {
            Some(0)
        } else {
            self.any.find(lines).map(|found| found.start())
        }
    }

    /// Whether a sequential file needs no dividing into records, since it has nothing to be found.
    pub(super) fn rules_out(&self, stored: &[u8]) -> bool {
        self.is_literal && !self.accepts(0) && !self.any.is_match(stored)
    }
}
