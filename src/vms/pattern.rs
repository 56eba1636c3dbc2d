use std::fmt;
use std::str::FromStr;

use super::{DirectoryPath, FileName, ValueError};

#[derive(Debug, Clone, PartialEq, Eq)]
enum Step<T> {
    /// Any number of items: `*` among characters, `...` among directories.
    Run,
    One(T),
}

/// Only the latest `Run` is ever retried, so the cost is at most steps x items.
fn matches_all<T, I: Iterator + Clone>(
    steps: &[Step<T>],
    mut items: I,
    fits: impl Fn(&T, I::Item) -> bool,
) -> bool {
    let mut next = 0;
    let mut retry: Option<(usize, I)> = None;
    loop {
        if let Some(Step::Run) = steps.get(next) {
            next += 1;
            if next == steps.len() {
                return true;
            }
            retry = Some((next, items.clone()));
            continue;
        }
        let Some(item) = items.next() else { return next == steps.len() };
        match (steps.get(next), &mut retry) {
            (Some(Step::One(wanted)), _) if fits(wanted, item) => next += 1,
            (_, Some((after_run, resume))) => {
                resume.next();
                (next, items) = (*after_run, resume.clone());
            }
            (_, None) => return false,
        }
    }
}

/// Upper case for comparing names: one character for one, as VMS does it.
pub(crate) fn fold(character: char) -> char {
    if character.is_ascii() {
        return character.to_ascii_uppercase();
    }
    let mut upper = character.to_uppercase();
    let single = upper.next().filter(|_| upper.next().is_none());
    // Latin-1 stays within Latin-1.
    single.filter(|&upper| character > '\u{FF}' || upper <= '\u{FF}').unwrap_or(character)
}

/// A typed character, and whether a `^` took away its special meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Typed {
    Plain(char),
    Escaped(char),
}

fn unescape(text: &str) -> Option<Vec<Typed>> {
    let code = |digits: Option<&str>| {
        let digits =
            digits.filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    };
    let mut typed = Vec::new();
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once('^') {
        typed.extend(plain.chars().map(Typed::Plain));
        let (character, length) = match (escape.chars().next()?, code(escape.get(..2))) {
            ('U' | 'u', _) => (code(escape.get(1..5))?, 5),
            ('_', _) => (' ', 1),
            (_, Some(character)) => (character, 2),
            (character, None) => (character, character.len_utf8()),
        };
        typed.push(Typed::Escaped(character));
        rest = &escape[length..];
    }
    typed.extend(rest.chars().map(Typed::Plain));
    Some(typed)
}

/// A case-blind pattern in which `*` is any text and `%` any one character.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Wildcard(Vec<Step<Option<char>>>);

impl Wildcard {
    /// A pattern without escapes.
    pub fn new(text: &str) -> Self {
        Self::of(&text.chars().map(Typed::Plain).collect::<Vec<_>>())
    }

    fn of(typed: &[Typed]) -> Self {
        let step = |typed: &Typed| match *typed {
            Typed::Plain('*') => Step::Run,
            Typed::Plain('%' | '?') => Step::One(None),
            Typed::Plain(character) | Typed::Escaped(character) => Step::One(Some(fold(character))),
        };
        Self(typed.iter().map(step).collect())
    }

    pub fn matches(&self, text: &str) -> bool {
        matches_all(&self.0, text.chars(), |wanted, found| {
            wanted.is_none_or(|wanted| wanted == fold(found))
        })
    }

    fn is_literal(&self) -> bool {
        self.0.iter().all(|step| matches!(step, Step::One(Some(_))))
    }
}

/// A file specification with wildcards: `[A...]*.FOR;*`. A part that is left out matches anything.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileSpec {
    text: String,
    directory: Option<Vec<Step<Wildcard>>>,
    stem: Wildcard,
    file_type: Wildcard,
    version: Version,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Version {
    Unstated,
    Highest,
    Like(Wildcard),
}

impl FileSpec {
    /// Whether the name, type and version fit. `;0` fits every version: see [`Self::wants_highest`].
    pub fn matches_name(&self, name: &FileName) -> bool {
        self.stem.matches(name.stem())
            && self.file_type.matches(name.file_type())
            && match &self.version {
                Version::Like(pattern) => pattern.matches(name.version_digits()),
                Version::Unstated | Version::Highest => true,
            }
    }

    /// Whether the directory part fits.
    pub fn matches_directory(&self, path: &DirectoryPath) -> bool {
        let fits = |steps: &Vec<_>| {
            matches_all(steps, path.names().iter(), |wanted: &Wildcard, name| wanted.matches(name))
        };
        self.directory.as_ref().is_none_or(fits)
    }

    /// Whether it has a directory part.
    pub fn has_directory(&self) -> bool {
        self.directory.is_some()
    }

    /// Whether the name before the dot is spelled out, without wildcards.
    pub fn has_literal_name(&self) -> bool {
        self.stem.is_literal()
    }

    /// Whether it ends in `;0` or `;`, which ask for the highest version alone.
    pub fn wants_highest(&self) -> bool {
        self.version == Version::Highest
    }

    /// The same, but meaning the highest version if it states none.
    pub fn highest_by_default(mut self) -> Self {
        if self.version == Version::Unstated {
            self.version = Version::Highest;
        }
        self
    }
}

fn directory_steps(typed: &[Typed]) -> Option<Vec<Step<Wildcard>>> {
    const DOT: Typed = Typed::Plain('.');
    let spelled = |part: &[Typed]| -> String {
        part.iter().map(|(Typed::Plain(character) | Typed::Escaped(character))| character).collect()
    };
    // [g,m] is the directory gggmmm.
    if let Some(comma) = typed.iter().position(|&typed| typed == Typed::Plain(',')) {
        let half = |part| {
            Some(spelled(part))
                .map(|text| if text == "*" { "%%%".into() } else { format!("{text:0>3}") })
        };
        let name = half(&typed[..comma])? + &half(&typed[comma + 1..])?;
        return Some(if name == "000000" {
            Vec::new()
        } else {
            vec![Step::One(Wildcard::new(&name))]
        });
    }
    let mut steps = Vec::new();
    let mut rest = typed;
    while !rest.is_empty() {
        if let Some(after) = rest.strip_prefix(&[DOT; 3]) {
            steps.push(Step::Run);
            rest = after;
            continue;
        }
        rest = rest.strip_prefix(&[DOT]).unwrap_or(rest);
        let (name, after) =
            rest.split_at(rest.iter().position(|&typed| typed == DOT).unwrap_or(rest.len()));
        match spelled(name).as_str() {
            "" => return None,
            "000000" if steps.is_empty() => {}
            _ => steps.push(Step::One(Wildcard::of(name))),
        }
        rest = after;
    }
    Some(steps)
}

fn split_last(typed: &[Typed], divider: char) -> (&[Typed], Option<&[Typed]>) {
    match typed.iter().rposition(|&typed| typed == Typed::Plain(divider)) {
        Some(at) => (&typed[..at], Some(&typed[at + 1..])),
        None => (typed, None),
    }
}

fn parse_version(typed: Option<&[Typed]>) -> Option<Version> {
    let is_version = |typed: &Typed| matches!(typed, Typed::Plain('0'..='9' | '*' | '%'));
    let Some(mut digits) = typed else { return Some(Version::Unstated) };
    while let Some(rest) = digits.strip_prefix(&[Typed::Plain('0')]) {
        digits = rest;
    }
    if digits.is_empty() {
        return Some(Version::Highest);
    }
    digits.iter().all(is_version).then(|| Version::Like(Wildcard::of(digits)))
}

fn parse(text: &str) -> Option<FileSpec> {
    let typed = unescape(text)?;
    // Only one volume is in reach, so a device name adds nothing.
    let (whole, after_device) = split_last(&typed, ':');
    let mut rest = after_device.unwrap_or(whole);
    let mut directory = None;
    if let [Typed::Plain('[' | '<'), inner @ ..] = rest {
        let end = inner.iter().position(|typed| matches!(typed, Typed::Plain(']' | '>')))?;
        directory = Some(directory_steps(&inner[..end])?);
        rest = &inner[end + 1..];
    }
    if rest.iter().any(|typed| matches!(typed, Typed::Plain('[' | ']' | ','))) {
        return None;
    }
    let (base, version) = split_last(rest, ';');
    let (stem, file_type) = split_last(base, '.');
    let any = || Wildcard::new("*");
    Some(FileSpec {
        text: text.to_owned(),
        directory,
        stem: if stem.is_empty() { any() } else { Wildcard::of(stem) },
        file_type: file_type.map_or_else(any, Wildcard::of),
        version: parse_version(version)?,
    })
}

/// Every file.
impl Default for FileSpec {
    fn default() -> Self {
        let (stem, file_type) = (Wildcard::new("*"), Wildcard::new("*"));
        Self { text: String::new(), directory: None, stem, file_type, version: Version::Unstated }
    }
}

impl FromStr for FileSpec {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        parse(text).ok_or_else(|| {
            ValueError::new(text, "a file specification, such as [DIR...]NAME.TYPE;1")
        })
    }
}

/// Shows the specification with its defaults filled in.
impl fmt::Display for FileSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.text.rsplit([']', '>', ':']).next().unwrap_or("");
        f.write_str(&self.text)?;
        if name.is_empty() {
            f.write_str("*")?;
        }
        if !name.contains(['.', ';']) {
            f.write_str(".*")?;
        }
        f.write_str(if self.version == Version::Unstated { ";*" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fits(spec: &str, directories: &[&str], name: &str) -> bool {
        let spec: FileSpec = spec.parse().unwrap();
        let path = DirectoryPath::new(directories.iter().map(ToString::to_string).collect());
        spec.matches_name(&FileName::new(name)) && spec.matches_directory(&path)
    }

    #[test]
    fn missing_parts_match_anything() {
        assert!(fits("ledger", &["A"], "LEDGER.DAT;2"));
        assert!(fits("L%DG*.*T;2", &[], "LEDGER.DAT;2"));
        assert!(!fits("LEDGER.", &[], "LEDGER.DAT;2"));
        assert!(!fits("LEDGER.DAT;2", &[], "LEDGER.DAT;22"));
    }

    #[test]
    fn an_ellipsis_stands_for_any_levels() {
        assert!(fits("[A...]", &["A"], "X.Y;1"));
        assert!(fits("DUA0:[000000.A...C]", &["A", "B", "B", "C"], "X.Y;1"));
        assert!(fits("[1,4]", &["001004"], "X.Y;1"));
        assert!(!fits("[A]", &["A", "B"], "X.Y;1"));
        assert!(!fits("[000000]", &["A"], "X.Y;1"));
    }

    #[test]
    fn escapes_lose_their_special_meaning() {
        assert!(fits("[A^.B]X^_^%^U03A9^E9.T", &["a.b"], "x %\u{3c9}É.t;1"));
        assert!(!fits("^%.T", &[], "A.T;1"));
    }

    #[test]
    fn a_pattern_of_many_stars_ends() {
        assert!(!fits(&("*A".repeat(200) + "B"), &[], &"A".repeat(236)));
    }

    #[test]
    fn malformed_specifications_are_refused() {
        for text in ["[A", "[A..B]X", "X.Y;Z", "X^", "A]B"] {
            assert!(text.parse::<FileSpec>().is_err(), "{text}");
        }
    }
}
