//! Names from elsewhere, made into names that a volume can hold.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ods2::{DirectoryEntry, Level};
use crate::vms::{FileName, unescaped};

const LONGEST_PART: usize = 39;

fn is_allowed(character: char, level: Level) -> bool {
    match level {
        Level::Two => character.is_ascii_alphanumeric() || "$_-".contains(character),
        Level::Five => {
            (' '..='\u{FFFF}').contains(&character) && !"\"*/:<>?\\|".contains(character)
        }
    }
}

pub fn is_storable(name: &FileName, level: Level) -> bool {
    DirectoryEntry::can_hold(name, level)
        && name.base().chars().all(|character| character == '.' || is_allowed(character, level))
}

/// The nearest `NAME.TYPE` that can be stored, with `suffix` at the end of NAME.
fn storable(base: &str, suffix: &str, level: Level) -> String {
    let (stem, file_type) = base.rsplit_once('.').unwrap_or((base, ""));
    let part = |text: &str, room: usize| -> String {
        let stored = |character: char| match level {
            _ if !is_allowed(character, level) => '_',
            Level::Two => character.to_ascii_uppercase(),
            Level::Five => character,
        };
        text.chars().take(room).map(stored).collect()
    };
    // Level 5 has 236 bytes for both parts and the dot, and may need two for each character.
    let both = if base.chars().all(|character| character <= '\u{FF}') { 235 } else { 117 };
    let stem_length = stem.chars().count() + suffix.len();
    let type_room = match level {
        Level::Two => LONGEST_PART,
        Level::Five => both - stem_length.min(both - LONGEST_PART),
    };
    let file_type = part(file_type, type_room);
    let room = if level == Level::Two { LONGEST_PART } else { both - file_type.chars().count() };
    format!("{}{suffix}.{file_type}", part(stem, room - suffix.len()))
}

/// How much a name must change. Those that need less have the first choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Exact,
    /// It needs capitals, or its dot.
    Plain,
    Mapped,
}

impl Fit {
    fn between(wanted: &str, given: &str) -> Self {
        let undotted = given.strip_suffix('.').filter(|_| !wanted.contains('.')).unwrap_or(given);
        if wanted == given {
            Self::Exact
        } else if wanted.eq_ignore_ascii_case(undotted) {
            Self::Plain
        } else {
            Self::Mapped
        }
    }

    pub fn of(base: &str, level: Level) -> Self {
        Self::between(base, &storable(base, "", level))
    }
}

/// The names that go into one directory. No two become the same, where one would pass for an
/// old version of the other and be purged.
#[derive(Default)]
pub struct Mapping {
    /// By the name, and whether it is that of a directory.
    given: FxHashMap<(String, bool), String>,
    taken: FxHashSet<String>,
    /// The last number that made a name unique.
    serial: FxHashMap<String, u32>,
}

impl Mapping {
    pub fn base(&mut self, wanted: &str, is_directory: bool, level: Level) -> (String, Fit) {
        let given = self.given.entry((wanted.to_owned(), is_directory)).or_insert_with(|| {
            let nearest = storable(wanted, "", level);
            let mut name = nearest.clone();
            while !self.taken.insert(name.clone()) {
                let serial = self.serial.entry(nearest.clone()).or_insert(1);
                *serial += 1;
                name = storable(wanted, &format!("_{serial}"), level);
            }
            name
        });
        (given.clone(), Fit::between(wanted, given))
    }
}

/// The places in `text` of those of `marks` that no `^` escapes.
pub fn unescaped_marks<'a>(text: &'a str, marks: &'a str) -> impl Iterator<Item = usize> + 'a {
    let mut is_escaped = false;
    text.char_indices().filter_map(move |(at, character)| {
        let counts = !is_escaped && marks.contains(character);
        is_escaped = !is_escaped && character == '^';
        counts.then_some(at)
    })
}

/// Divides `DEVICE:[A.B]NAME` into the levels of its directory, and the name with its escapes.
pub fn split_path(text: &str) -> (Vec<String>, &str) {
    let end = unescaped_marks(text, "]>:").last().map_or(0, |at| at + 1);
    let mut start = unescaped_marks(&text[..end], "[<").next().unwrap_or(end);
    let mut levels = Vec::new();
    for at in unescaped_marks(&text[..end], "[<.]>") {
        let Some(level) = text.get(start..at) else { continue };
        start = at + 1;
        let level = match unescaped_marks(level, ",").next() {
            Some(comma) => format!("{:0>3}{:0>3}", &level[..comma], &level[comma + 1..]),
            None => unescaped(level),
        };
        if !level.is_empty() && (level != "000000" || !levels.is_empty()) {
            levels.push(level);
        }
    }
    (levels, &text[end..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_divides_at_marks_that_are_not_escaped() {
        assert_eq!(split_path("D:[a^.b.C^]]x^].y;1"), (vec!["a.b".into(), "C]".into()], "x^].y;1"));
        assert_eq!(split_path("[200,1]A.B"), (vec!["200001".into()], "A.B"));
        assert_eq!(split_path("[000000]A.B"), (Vec::new(), "A.B"));
    }

    #[test]
    fn a_long_name_is_cut_to_what_the_level_holds() {
        assert_eq!(
            storable(&format!("{}.c", "a".repeat(50)), "_2", Level::Two),
            "A".repeat(37) + "_2.C"
        );
        assert_eq!(
            storable(&format!("{}.c", "Ω".repeat(200)), "", Level::Five),
            "Ω".repeat(116) + ".c"
        );
    }
}
