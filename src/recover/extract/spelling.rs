//! How a VMS name is spelled on the host, and which names a host may take for the same.

use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use crate::host;
use crate::vms::text::{is_unprintable, push_code};

/// Hosts allow 255 bytes in a name; this leaves room for the additions.
const LONGEST_NAME: usize = 236;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Spelling {
    /// For the file systems of Linux, which take any name without a slash.
    #[default]
    Plain,
    /// For NTFS, exFAT and APFS.
    Portable,
}

impl Spelling {
    pub fn for_folder(folder: &Path) -> Self {
        if host::takes_any_name(folder) { Self::Plain } else { Self::Portable }
    }

    /// One component of a host path, with VMS's `^hh` for each character that the host gives a meaning.
    pub fn host_name(self, name: &str) -> String {
        let only_dots = name.bytes().all(|byte| byte == b'.');
        let name = match self {
            // Windows has no place for the dot before an empty type.
            Self::Portable if !only_dots => name.strip_suffix('.').unwrap_or(name),
            _ => name,
        };
        let mut safe = String::new();
        for (at, character) in name.char_indices() {
            if safe.len() + character.len_utf8() > LONGEST_NAME {
                break;
            }
            let is_special = only_dots
                || is_unprintable(character)
                || matches!(character, '/' | '\\')
                || self == Self::Portable && is_special_to_windows(name, at, character);
            if is_special { push_code(&mut safe, character) } else { safe.push(character) }
        }
        // Windows would drop it.
        if self == Self::Portable
            && safe.ends_with(['.', ' '])
            && let Some(last) = safe.pop()
        {
            push_code(&mut safe, last);
        }
        if safe.is_empty() { "^".to_owned() } else { safe }
    }

    /// The name for a file whose `wanted` name is taken.
    pub fn numbered(self, wanted: &str, number: u32) -> String {
        match self {
            // README~2 may be the short name of another file, but none has a leading zero.
            Self::Portable if !wanted.contains('.') => format!("{wanted}~0{number}"),
            _ => format!("{wanted}~{number}"),
        }
    }

    /// What is equal for any two names that the host may not tell apart.
    pub fn folded(self, name: &str) -> String {
        match self {
            _ if name.is_ascii() => name.to_ascii_lowercase(),
            Self::Plain => name.to_lowercase().nfd().collect(),
            // By way of capitals, ß meets ss as on APFS, and ς meets σ as on NTFS.
            Self::Portable => name
                .nfd()
                .filter(|&character| !is_ignored_by_hfs(character))
                .flat_map(char::to_lowercase)
                .flat_map(char::to_uppercase)
                .flat_map(char::to_lowercase)
                .nfd()
                .collect(),
        }
    }
}

/// `character` is the one at byte `at` of `name`.
fn is_special_to_windows(name: &str, at: usize, character: char) -> bool {
    match character {
        '<' | '>' | ':' | '"' | '|' | '?' | '*' => true,
        // LONGFI~1.TXT is also the short name of LONGFILENAME.TXT.
        '~' => at <= 6 && name[at + 1..].starts_with(|next: char| next.is_ascii_digit()),
        _ => at == 0 && is_device_name(name),
    }
}

/// Windows takes these for devices in every folder, and with any type.
fn is_device_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end_matches(' ').to_ascii_uppercase();
    match stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT")) {
        Some(unit) => matches!(unit.parse(), Ok('0'..='9' | '¹' | '²' | '³')),
        None => matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$"),
    }
}

fn is_ignored_by_hfs(character: char) -> bool {
    matches!(character, '\u{200C}' | '\u{200D}' | '\u{206A}'..='\u{206F}' | '\u{FEFF}')
}

#[cfg(test)]
mod tests {
    use super::Spelling::{Plain, Portable};

    #[test]
    fn no_name_means_anything_to_the_host() {
        for (name, host) in [
            ("..", "^2E^2E"),
            (".", "^2E"),
            ("", "^"),
            ("../x\n.y", "..^2Fx^0A.y"),
            ("é Ω.txt", "é Ω.txt"),
        ] {
            assert_eq!([Plain.host_name(name), Portable.host_name(name)], [host; 2]);
        }
        assert_eq!(Plain.host_name(&"Ω".repeat(200)).len(), 236);
    }

    #[test]
    fn what_windows_forbids_is_spelled_out_only_where_it_must_be() {
        for (name, portable) in [
            ("CON", "^43ON"),
            ("AUX.", "^41UX"),
            ("nul.tar.gz", "^6Eul.tar.gz"),
            ("PRN .LIS", "^50RN .LIS"),
            ("COM1.COM", "^43OM1.COM"),
            ("LPT².", "^4CPT²"),
            ("CONOUT$.X", "^43ONOUT$.X"),
            ("COM10.COM", "COM10.COM"),
            ("CONFIG.CON", "CONFIG.CON"),
            ("MAKEFILE.", "MAKEFILE"),
            ("ETC...", "ETC.^2E"),
            ("A.B ", "A.B^20"),
            ("C:X<>\"|?*.Y", "C^3AX^3C^3E^22^7C^3F^2A.Y"),
            ("LONGFI~1.TXT", "LONGFI^7E1.TXT"),
            ("A~B.C~", "A~B.C~"),
        ] {
            assert_eq!([Plain.host_name(name), Portable.host_name(name)], [name, portable]);
        }
        let cut_after_a_dot = format!("{}.TXT", "A".repeat(235));
        assert!(Portable.host_name(&cut_after_a_dot).ends_with("A^2E"));
    }

    #[test]
    fn names_that_a_host_may_confuse_fold_to_one() {
        for (one, other) in [("a.b", "A.B"), ("É", "e\u{301}"), ("\u{212A}", "k")] {
            assert_eq!(Plain.folded(one), Plain.folded(other));
            assert_eq!(Portable.folded(one), Portable.folded(other));
        }
        for (one, other) in [("Maße", "MASSE"), ("ς", "σ"), ("µ", "Μ"), ("a\u{200D}b", "ab")] {
            assert_ne!(Plain.folded(one), Plain.folded(other));
            assert_eq!(Portable.folded(one), Portable.folded(other));
        }
        assert_ne!(Portable.folded("é"), Portable.folded("e"));
    }
}
