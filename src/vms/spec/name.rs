//! The name, type and version of a specification.

use crate::vms::FileName;
use crate::vms::wildcard::{Typed, Wildcard};

/// Which versions of a name are meant.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum VersionRule {
    Unstated,
    /// `;0`, `;-1`...: the one with this many above it.
    Below(usize),
    /// `;-0`.
    Lowest,
    Like(Wildcard),
}

impl VersionRule {
    /// Whether it depends on which other versions there are.
    pub fn is_relative(&self) -> bool {
        matches!(self, Self::Below(_) | Self::Lowest)
    }

    fn parse(typed: &[Typed]) -> Option<Self> {
        let text: Option<String> = typed
            .iter()
            .map(|typed| if let Typed::Plain(character) = typed { Some(character) } else { None })
            .collect();
        let text = text?;
        if let Some(digits) = text.strip_prefix('-') {
            let above = digits.parse::<u16>().ok()?;
            return Some(if above == 0 { Self::Lowest } else { Self::Below(above.into()) });
        }
        match text.trim_start_matches('0') {
            "" => Some(Self::Below(0)),
            digits if digits.chars().all(|digit| matches!(digit, '0'..='9' | '*' | '%')) => {
                Some(Self::Like(Wildcard::new(digits)))
            }
            _ => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NamePattern {
    pub stem: Wildcard,
    /// None if it was left out.
    pub file_type: Option<Wildcard>,
    pub version: VersionRule,
}

pub fn split_last(typed: &[Typed], divider: char) -> (&[Typed], Option<&[Typed]>) {
    match typed.iter().rposition(|&typed| typed == Typed::Plain(divider)) {
        Some(at) => (&typed[..at], Some(&typed[at + 1..])),
        None => (typed, None),
    }
}

impl NamePattern {
    pub fn new(base: &[Typed], version: VersionRule) -> Self {
        let (stem, file_type) = split_last(base, '.');
        let stem = if stem.is_empty() { Wildcard::new("*") } else { Wildcard::of(stem) };
        Self { stem, file_type: file_type.map(Wildcard::of), version }
    }

    /// The ways to read a name, the likelier first: `A.B.5` is version 5, or on ODS-5 the type 5.
    pub fn readings(typed: &[Typed]) -> Option<Vec<Self>> {
        if let (base, Some(version)) = split_last(typed, ';') {
            return Some(vec![Self::new(base, VersionRule::parse(version)?)]);
        }
        let mut readings = vec![Self::new(typed, VersionRule::Unstated)];
        if let (base, Some(last)) = split_last(typed, '.')
            && base.contains(&Typed::Plain('.'))
            && let Some(version) = VersionRule::parse(last)
        {
            readings.insert(0, Self::new(base, version));
        }
        Some(readings)
    }

    pub fn matches(&self, name: &FileName) -> bool {
        (self.stem.is_any() || self.stem.matches(name.stem()))
            && self
                .file_type
                .as_ref()
                .is_none_or(|wanted| wanted.is_any() || wanted.matches(name.file_type()))
            && match &self.version {
                VersionRule::Like(pattern) => {
                    pattern.is_any() || pattern.matches(name.version_digits())
                }
                _ => true,
            }
    }
}
