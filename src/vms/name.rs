use std::fmt;

use super::text::{is_unprintable, push_code};

/// `NAME.TYPE;version` as a disk holds it, decoded but not checked: it may hold any character.
/// It displays with the `^` escapes of ODS-5, which also make it safe to show.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct FileName(String);

impl FileName {
    /// Wraps the text of a name, which has no escapes.
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// Joins `NAME.TYPE` and a version.
    pub fn with_version(base: &str, version: u16) -> Self {
        Self([base, ";", itoa::Buffer::new().format(version)].concat())
    }

    /// The whole name without escapes.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn split_version(&self) -> (&str, Option<&str>) {
        match self.0.bytes().rposition(|byte| !byte.is_ascii_digit()) {
            Some(at) if self.0.as_bytes()[at] == b';' => (&self.0[..at], Some(&self.0[at + 1..])),
            _ => (&self.0, None),
        }
    }

    /// `NAME.TYPE`.
    pub fn base(&self) -> &str {
        self.split_version().0
    }

    /// `NAME`: everything before the last dot.
    pub fn stem(&self) -> &str {
        self.base().rsplit_once('.').map_or(self.base(), |(stem, _)| stem)
    }

    /// `TYPE`, without the dot.
    pub fn file_type(&self) -> &str {
        self.base().rsplit_once('.').map_or("", |(_, file_type)| file_type)
    }

    /// The version, if the name has a readable one.
    pub fn version(&self) -> Option<u16> {
        self.split_version().1?.parse().ok()
    }

    pub(crate) fn version_digits(&self) -> &str {
        self.split_version().1.unwrap_or("")
    }

    /// A key that sorts names as a directory does: without regard to case, and newest first.
    pub(crate) fn listing_order(&self) -> impl Ord + use<> {
        (super::folded(self.base()), self.base().to_owned(), std::cmp::Reverse(self.version()))
    }

    /// Whether this is `NAME.DIR;1`, as a directory must be called.
    pub fn names_a_directory(&self) -> bool {
        self.file_type().eq_ignore_ascii_case("DIR") && self.version() == Some(1)
    }
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'$' | b'_' | b'-')
}

fn write_escaped(f: &mut impl fmt::Write, part: &str) -> fmt::Result {
    if part.bytes().all(is_plain) {
        return f.write_str(part);
    }
    let mut shown = String::new();
    for character in part.chars() {
        match character {
            ' ' => shown.push_str("^_"),
            _ if ".!#&'`()+@{},;[]%^=".contains(character) => shown.extend(['^', character]),
            // VMS forbids the ASCII ones, but on a damaged disk they must still be typable.
            _ if is_unprintable(character) || "\"*/:<>?\\|\u{A0}\u{FF}".contains(character) => {
                push_code(&mut shown, character);
            }
            '\u{100}'..='\u{FFFF}' => push_code(&mut shown, character),
            _ => shown.push(character),
        }
    }
    f.write_str(&shown)
}

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (base, version) = self.split_version();
        // Most names need no escape, and a listing shows many.
        if base.bytes().filter(|&byte| !is_plain(byte)).eq([b'.']) {
            return f.write_str(&self.0);
        }
        match base.rsplit_once('.') {
            Some((stem, file_type)) => {
                write_escaped(f, stem)?;
                f.write_str(".")?;
                write_escaped(f, file_type)?;
            }
            None => write_escaped(f, base)?,
        }
        version.map_or(Ok(()), |digits| f.write_str(";").and_then(|()| f.write_str(digits)))
    }
}

/// The directories from the master directory down to a file, shown as `[A.B]` or `[000000]`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DirectoryPath {
    names: Vec<String>,
    /// Kept because a listing shows each path many times.
    shown: String,
}

impl DirectoryPath {
    /// The path through the directories of these names; none is the master directory.
    pub fn new(names: Vec<String>) -> Self {
        let mut shown = String::from(if names.is_empty() { "[000000" } else { "[" });
        for (level, name) in names.iter().enumerate() {
            if level > 0 {
                shown.push('.');
            }
            // Writing to a String cannot fail.
            let _ = write_escaped(&mut shown, name);
        }
        shown.push(']');
        Self { names, shown }
    }

    /// The same, shown as RSX does where it can be: `[200001]` as `[200,1]`, and the top as `[0,0]`.
    pub(crate) fn in_uic_form(mut self) -> Self {
        let digits = &self.shown[1..self.shown.len() - 1];
        if digits.len() == 6
            && digits.bytes().all(|digit| matches!(digit, b'0'..=b'7'))
            && let Ok(number) = digits.parse::<u32>()
        {
            self.shown = format!("[{},{}]", number / 1000, number % 1000);
        }
        self
    }

    /// The path of the subdirectory `name`.
    pub fn child(&self, name: &str) -> Self {
        Self::new(self.names.iter().cloned().chain([name.to_owned()]).collect())
    }

    /// Whether the subdirectory `name` would be within the limits of VMS, which also keep a wild
    /// disk from making every line of a listing enormous.
    pub(crate) fn has_room_for(&self, name: &str) -> bool {
        const DEEPEST: usize = 255;
        const LONGEST: usize = 4095;
        let length: usize = self.names.iter().map(|name| name.len() + 1).sum();
        self.names.len() < DEEPEST && length + name.len() <= LONGEST
    }

    /// The name of each level, without escapes.
    pub fn names(&self) -> &[String] {
        &self.names
    }
}

impl std::hash::Hash for DirectoryPath {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.shown.hash(state);
    }
}

impl Default for DirectoryPath {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl fmt::Display for DirectoryPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_dot_divides_name_from_type() {
        let name = FileName::new("a.b c;d.Txt;12");
        assert_eq!((name.stem(), name.file_type(), name.version()), ("a.b c;d", "Txt", Some(12)));
        assert_eq!(name.to_string(), "a^.b^_c^;d.Txt;12");
    }

    #[test]
    fn control_and_wide_characters_are_escaped() {
        assert_eq!(FileName::new("\x1b\u{3a9}é.;1").to_string(), "^1B^U03A9é.;1");
        assert_eq!(DirectoryPath::default().child("a.b").child("C").to_string(), "[a^.b.C]");
    }
}
