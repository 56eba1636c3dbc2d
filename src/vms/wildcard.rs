//! Case-blind patterns, and the `^` escapes in which they are typed.

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Step<T> {
    /// Any number of items: `*` among characters, `...` among directories.
    Run,
    One(T),
}

/// Only the latest `Run` is ever retried, so the cost is at most steps x items.
pub(super) fn matches_all<T, I: Iterator + Clone>(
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
    // Alpha V8.4 sorts ÿ as U+0178, but no other letter is known to leave Latin-1.
    single.filter(|&upper| character >= '\u{FF}' || upper <= '\u{FF}').unwrap_or(character)
}

/// `text` with each character folded.
pub(crate) fn folded(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_uppercase() } else { text.chars().map(fold).collect() }
}

/// A typed character, and whether a `^` took away its special meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Typed {
    Plain(char),
    Escaped(char),
}

pub(super) fn unescape(text: &str) -> Option<Vec<Typed>> {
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

/// `text` with its `^` escapes undone, or as it is if one of them is malformed.
pub(crate) fn unescaped(text: &str) -> String {
    let character = |(Typed::Plain(character) | Typed::Escaped(character))| character;
    match text.contains('^').then(|| unescape(text)).flatten() {
        Some(typed) => typed.into_iter().map(character).collect(),
        None => text.to_owned(),
    }
}

/// A case-blind pattern in which `*` is any text and `%` any one character.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Wildcard(Vec<Step<Option<char>>>);

impl Wildcard {
    /// A pattern without escapes.
    pub fn new(text: &str) -> Self {
        Self::of(&text.chars().map(Typed::Plain).collect::<Vec<_>>())
    }

    pub(super) fn of(typed: &[Typed]) -> Self {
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

    /// Whether it is a lone `*`.
    pub(super) fn is_any(&self) -> bool {
        self.0 == [Step::Run]
    }

    /// The text in upper case, if the pattern has no wildcard.
    pub(super) fn literal(&self) -> Option<String> {
        self.0
            .iter()
            .map(|step| if let Step::One(character) = step { *character } else { None })
            .collect()
    }
}

pub(super) fn spelled(part: &[Typed]) -> String {
    part.iter().map(|(Typed::Plain(character) | Typed::Escaped(character))| character).collect()
}
