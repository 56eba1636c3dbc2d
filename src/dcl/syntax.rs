//! How a verb declares what it takes. Parsing, conflict checks, completion and the help test all read this.

use super::{Era, Word};

/// The shape of a value, which decides the characters that end it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// One word, number, time, UIC or file specification. A group in parentheses is kept as text.
    Text,
    /// Like `Text`, for a point in time, which may hold spaces and slashes.
    Time,
    /// One such value, or several in parentheses.
    List,
    /// Keywords from this list, each of which may have a value: `(START=1,END=2)`.
    Keywords(&'static [&'static str]),
    /// Like `Text`, for a file of the selected volume.
    File,
    /// A host path, or a file specification; it keeps its case.
    Path,
    /// One path, or several in parentheses.
    Paths,
    /// The rest of the line, as typed.
    Rest,
    /// Like `Text`, for a byte address or a field name.
    Address,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Nothing,
    Optional(Kind),
    Required(Kind),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Qualifier {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub takes: Takes,
    pub era: Era,
}

impl Qualifier {
    const fn new(name: &'static str, takes: Takes) -> Self {
        Self { name, alias: None, takes, era: Era::Classic }
    }

    pub const fn flag(name: &'static str) -> Self {
        Self::new(name, Takes::Nothing)
    }

    pub const fn required(name: &'static str, kind: Kind) -> Self {
        Self::new(name, Takes::Required(kind))
    }

    pub const fn optional(name: &'static str, kind: Kind) -> Self {
        Self::new(name, Takes::Optional(kind))
    }

    pub const fn alias(self, alias: &'static str) -> Self {
        Self { alias: Some(alias), ..self }
    }

    pub const fn added(self) -> Self {
        Self { era: Era::Added, ..self }
    }

    pub const fn later(self) -> Self {
        Self { era: Era::Later, ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Parameter {
    /// What a terminal asks for when it is missing.
    pub prompt: &'static str,
    pub kind: Kind,
    pub is_required: bool,
    /// A qualifier that stands in for it.
    pub unless: &'static [&'static str],
    /// Whether it takes several values, divided by commas.
    pub is_list: bool,
    /// Whether it takes every remaining word.
    pub is_repeated: bool,
    /// Whether it is a host folder that need not exist yet.
    pub is_folder: bool,
}

impl Parameter {
    pub const fn optional(prompt: &'static str, kind: Kind) -> Self {
        Self {
            prompt,
            kind,
            is_required: false,
            unless: &[],
            is_list: false,
            is_repeated: false,
            is_folder: false,
        }
    }

    pub const fn required(prompt: &'static str, kind: Kind) -> Self {
        Self { is_required: true, ..Self::optional(prompt, kind) }
    }

    /// Any of these qualifiers replaces the parameter, and conflicts with it.
    pub const fn unless(self, unless: &'static [&'static str]) -> Self {
        Self { unless, ..self }
    }

    pub const fn list(self) -> Self {
        Self { is_list: true, ..self }
    }

    pub const fn folder(self) -> Self {
        Self { is_folder: true, ..self }
    }

    pub const fn repeated(self) -> Self {
        Self { is_repeated: true, ..self }
    }
}

/// What tells the forms of one verb apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// The word after the verb: SHOW HISTORY.
    Keyword(&'static str, Era),
    /// One of its qualifiers: ANALYZE /AUDIT.
    Qualifier(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Syntax {
    pub verb: &'static str,
    pub alias: Option<&'static str>,
    pub form: Form,
    pub era: Era,
    pub parameters: &'static [Parameter],
    /// In groups, so that verbs can share some.
    pub qualifiers: &'static [&'static [Qualifier]],
    /// At most one of each group may be given.
    pub exclusive: &'static [&'static [&'static str]],
}

impl Syntax {
    /// A verb of V5.4.
    pub const fn classic(verb: &'static str) -> Self {
        Self {
            verb,
            alias: None,
            form: Form::Plain,
            era: Era::Classic,
            parameters: &[],
            qualifiers: &[],
            exclusive: &[],
        }
    }

    /// A verb of our own.
    pub const fn added(verb: &'static str) -> Self {
        Self { era: Era::Added, ..Self::classic(verb) }
    }

    /// A verb that has come since version 1.0.
    pub const fn later(verb: &'static str) -> Self {
        Self { era: Era::Later, ..Self::classic(verb) }
    }

    pub fn all_qualifiers(&self) -> impl Iterator<Item = &'static Qualifier> + Clone {
        self.qualifiers.iter().copied().flatten()
    }

    pub fn verb_words(&self) -> impl Iterator<Item = Word<&'static str>> + Clone {
        [Some(self.verb), self.alias].into_iter().flatten().map(|name| Word {
            name,
            era: self.era,
            meaning: self.verb,
        })
    }

    pub fn qualifier_words(&self) -> impl Iterator<Item = Word<&'static Qualifier>> + Clone {
        self.all_qualifiers().flat_map(|meaning| {
            [Some(meaning.name), meaning.alias].into_iter().flatten().map(move |name| Word {
                name,
                era: meaning.era,
                meaning,
            })
        })
    }

    /// `SHOW HISTORY`, `ANALYZE/AUDIT`.
    pub fn title(&self) -> String {
        match self.form {
            Form::Plain => self.verb.to_owned(),
            Form::Keyword(keyword, _) => format!("{} {keyword}", self.verb),
            Form::Qualifier(name) => format!("{}/{name}", self.verb),
        }
    }
}
