use std::fmt;
use std::str::FromStr;

use super::{ValueError, parse_number};

/// An owner: a user identification code `[group,member]`, or a general identifier.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uic(pub u32);

impl Uic {
    const ANY_GROUP: u16 = 0x3FFF;
    const ANY_MEMBER: u16 = 0xFFFF;

    /// The UIC `[group,member]`.
    pub const fn new(group: u16, member: u16) -> Self {
        Self((group as u32) << 16 | member as u32)
    }

    /// The high word.
    pub fn group(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// The low word.
    pub fn member(self) -> u16 {
        self.0 as u16
    }

    /// Whether this is a general identifier, which has no group and member.
    pub fn is_identifier(self) -> bool {
        self.0 >> 30 != 0
    }

    /// The UIC `[group,*]`, whose name is that of the group.
    pub fn whole_group(self) -> Self {
        Self::new(self.group(), Self::ANY_MEMBER)
    }

    /// Whether `owner` is this UIC, or is covered by its wildcards.
    pub fn matches(self, owner: Self) -> bool {
        if self.is_identifier() || owner.is_identifier() {
            return self == owner || self.0 == u32::MAX;
        }
        [Self::ANY_GROUP, owner.group()].contains(&self.group())
            && [Self::ANY_MEMBER, owner.member()].contains(&self.member())
    }
}

impl fmt::Display for Uic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let half = |value, any| if value == any { "*".to_owned() } else { format!("{value:o}") };
        f.pad(&match self.0 {
            u32::MAX => "[*,*]".to_owned(),
            value if self.is_identifier() => format!("%X{value:08X}"),
            _ => format!(
                "[{},{}]",
                half(self.group(), Self::ANY_GROUP),
                half(self.member(), Self::ANY_MEMBER)
            ),
        })
    }
}

impl FromStr for Uic {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let half = |digits: &str, any: u16| match digits.trim() {
            "*" => Some(any),
            digits => u16::from_str_radix(digits, 8).ok().filter(|&value| value <= any),
        };
        match text.strip_prefix(['[', '<']).and_then(|rest| rest.strip_suffix([']', '>'])) {
            Some(inner) => inner.split_once(',').and_then(|(group, member)| {
                Some(Self::new(half(group, Self::ANY_GROUP)?, half(member, Self::ANY_MEMBER)?))
            }),
            None => parse_number(text).ok().and_then(|value| value.try_into().ok()).map(Self),
        }
        .ok_or_else(|| ValueError::new(text, "a UIC, such as [23,45] (octal) or %X8001000A"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uic_is_octal_and_an_identifier_hex() {
        assert_eq!("[200,12]".parse(), Ok(Uic(0x0080_000A)));
        assert_eq!(Uic(0x0001_0004).to_string(), "[1,4]");
        assert_eq!(Uic(0x8001_000A).to_string(), "%X8001000A");
        assert!("[8,1]".parse::<Uic>().is_err());
    }

    #[test]
    fn a_wildcard_half_matches_any_value() {
        let group: Uic = "[200,*]".parse().unwrap();
        assert!(group.matches(Uic::new(0o200, 7)));
        assert!(!group.matches(Uic::new(0o201, 7)));
    }
}
