use std::fmt;
use std::str::FromStr;

use super::ValueError;

const CATEGORIES: [&str; 4] = ["SYSTEM", "OWNER", "GROUP", "WORLD"];
const RIGHTS: &str = "RWED";

/// A protection word: four bits each for system, owner, group and world. A set bit denies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Protection(pub u16);

impl Protection {
    /// S:RWE, O:RWE, G:RE, W:E, which a new directory usually has.
    pub(crate) const OF_DIRECTORY: Self = Self(0xBA88);

    /// Each category's full name, with the letters of the rights that it has.
    pub fn granted(self) -> [(&'static str, String); 4] {
        std::array::from_fn(|category| {
            let denied = self.0 >> (4 * category);
            let rights = RIGHTS.char_indices().filter(|(bit, _)| denied >> bit & 1 == 0);
            (CATEGORIES[category], rights.map(|(_, letter)| letter).collect())
        })
    }

    /// Applies text such as `(S:RWED,W)`. Categories that it leaves out keep their rights.
    pub fn changed_by(mut self, text: &str) -> Result<Self, ValueError> {
        let refused = || ValueError::new(text, "a protection, such as (S:RWED,O:RWED,G:RE,W)");
        for part in text.trim_matches(['(', ')']).to_ascii_uppercase().split(',') {
            let (name, letters) = part.split_once([':', '=']).unwrap_or((part, ""));
            let name = name.trim();
            let category = CATEGORIES
                .iter()
                .position(|category| !name.is_empty() && category.starts_with(name))
                .ok_or_else(refused)?;
            self.0 |= 0xF << (4 * category);
            for letter in letters.trim().chars() {
                self.0 &= !(1 << (4 * category + RIGHTS.find(letter).ok_or_else(refused)?));
            }
        }
        Ok(self)
    }
}

impl fmt::Display for Protection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.granted().map(|(name, rights)| format!("{}:{rights}", &name[..1])).join(", "))
    }
}

impl FromStr for Protection {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        Self(u16::MAX).changed_by(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_bit_denies() {
        assert_eq!(Protection(0xBA88).to_string(), "S:RWE, O:RWE, G:RE, W:E");
        assert_eq!("(S:RWED,O:RWED,G:RE,W)".parse(), Ok(Protection(0xFA00)));
    }

    #[test]
    fn categories_left_out_keep_their_rights() {
        assert_eq!(Protection(0xFA00).changed_by("world=re"), Ok(Protection(0xAA00)));
    }
}
