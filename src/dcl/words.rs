//! Abbreviations.

/// When a word came to be. It yields its abbreviations to those of earlier eras, so that old scripts keep their meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Era {
    /// DISKBLOCK V5.4.
    Classic,
    /// Version 1.0 of this program.
    Added,
    /// Since then.
    Later,
}

/// A word that can be typed, and what it stands for.
#[derive(Debug, Clone, Copy)]
pub struct Word<T> {
    pub name: &'static str,
    pub era: Era,
    pub meaning: T,
}

impl Word<&'static str> {
    pub fn plain(name: &'static str) -> Self {
        Self { name, era: Era::Classic, meaning: name }
    }
}

pub fn abbreviates(typed: &str, name: &str) -> bool {
    !typed.is_empty()
        && name.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed))
}

/// The meaning of `typed`. The error lists the words that it could be: none, or several.
pub fn choose<T: PartialEq + Copy>(
    typed: &str,
    words: impl Iterator<Item = Word<T>>,
) -> Result<T, Vec<&'static str>> {
    let mut fitting: Vec<_> = words.filter(|word| abbreviates(typed, word.name)).collect();
    if let Some(exact) = fitting.iter().find(|word| word.name.len() == typed.len()) {
        return Ok(exact.meaning);
    }
    let earliest = fitting.iter().map(|word| word.era).min();
    fitting.retain(|word| Some(word.era) == earliest);
    match fitting.split_first() {
        Some((first, rest)) if rest.iter().all(|word| word.meaning == first.meaning) => {
            Ok(first.meaning)
        }
        _ => {
            let mut names: Vec<_> = fitting.iter().map(|word| word.name).collect();
            names.sort_unstable();
            names.dedup();
            Err(names)
        }
    }
}

/// The name that `typed` is most likely a slip for.
pub fn closest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(40).flat_map(char::to_uppercase).collect();
    let distance = |name: &str| {
        let name = name.to_uppercase();
        // The slip may be in an abbreviation, which counts for a little less than a slip in the whole word.
        let start = name.get(..typed.len()).filter(|_| typed.len() > 3).unwrap_or(&name);
        (2 * strsim::damerau_levenshtein(&typed, &name))
            .min(2 * strsim::damerau_levenshtein(&typed, start) + 1)
    };
    let allowed = if typed.len() > 5 { 4 } else { 3 };
    names
        .map(|name| (distance(name), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
