//! A parsed command, and typed access to its values.

use std::fmt::Display;
use std::str::FromStr;

use super::resolve::resolve_keyword;
use super::{Parameter, Syntax, SyntaxError, SyntaxFault, Word};
use crate::vms::parse_number;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Value {
    /// A keyword of a declared list is spelled out in full.
    pub text: String,
    pub is_quoted: bool,
    /// What followed `=` after a keyword.
    pub items: Vec<Value>,
    /// Where in the command it starts.
    pub at: usize,
}

impl Value {
    /// An error that points at this value.
    pub fn refused(&self, reason: impl Display) -> SyntaxError {
        SyntaxError::new(SyntaxFault::BadValue, self.at, reason.to_string())
    }

    pub fn parse<T: FromStr<Err: Display>>(&self) -> Result<T, SyntaxError> {
        self.text.parse().map_err(|error| self.refused(error))
    }

    /// A number from `lowest` to `highest`.
    pub fn number_in(&self, lowest: u64, highest: u64) -> Result<u64, SyntaxError> {
        let number = parse_number(&self.text).map_err(|error| self.refused(error))?;
        let in_range =
            u64::try_from(number).ok().filter(|number| (lowest..=highest).contains(number));
        in_range.ok_or_else(|| {
            self.refused(format!(
                "{} is out of range: it must be from {lowest} to {highest}",
                self.text
            ))
        })
    }

    /// A block number or a count: anything that a disk could have.
    pub fn number(&self) -> Result<u64, SyntaxError> {
        self.number_in(0, 1 << 48)
    }

    /// Which of `keywords` this abbreviates.
    pub fn keyword(&self, keywords: &[&'static str]) -> Result<&'static str, SyntaxError> {
        resolve_keyword(&self.text, self.at, keywords.iter().copied().map(Word::plain))
    }

    /// The one value of a keyword.
    pub fn item(&self) -> Result<&Self, SyntaxError> {
        match &self.items[..] {
            [item] if item.items.is_empty() => Ok(item),
            _ => Err(SyntaxError::new(
                SyntaxFault::ValueRequired,
                self.at,
                format!("{} needs one value", self.text),
            )),
        }
    }
}

/// A qualifier as it was typed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Given {
    pub name: &'static str,
    pub is_negated: bool,
    pub values: Vec<Value>,
    pub at: usize,
}

/// `new/deleted`: one path, or a path and a qualifier.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Guess {
    pub path: String,
    pub qualifiers: String,
    /// Which of the two it was taken for.
    pub is_all_path: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Command {
    pub syntax: &'static Syntax,
    /// The whole command, as typed.
    pub text: String,
    pub(super) parameters: Vec<Vec<Value>>,
    /// In the order typed.
    pub qualifiers: Vec<Given>,
    pub guesses: Vec<Guess>,
}

impl Command {
    pub(super) fn new(syntax: &'static Syntax, text: &str) -> Self {
        Self {
            syntax,
            text: text.to_owned(),
            parameters: Vec::new(),
            qualifiers: Vec::new(),
            guesses: Vec::new(),
        }
    }

    /// As in DCL, the last mention of a qualifier is the one that counts.
    fn given(&self, name: &str) -> Option<&Given> {
        self.qualifiers.iter().rfind(|given| given.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.given(name).is_some_and(|given| !given.is_negated)
    }

    /// Whether `/NOname` was given.
    pub fn negates(&self, name: &str) -> bool {
        self.given(name).is_some_and(|given| given.is_negated)
    }

    /// Whichever of `names` was given.
    pub fn which<'a>(&self, names: &[&'a str]) -> Option<&'a str> {
        names.iter().copied().find(|name| self.has(name))
    }

    pub fn values(&self, name: &str) -> &[Value] {
        self.given(name).map_or(&[], |given| &given.values)
    }

    pub fn value(&self, name: &str) -> Option<&Value> {
        self.values(name).first()
    }

    pub fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, SyntaxError> {
        self.value(name).map(Value::parse).transpose()
    }

    /// Every value of a list or repeated parameter.
    pub fn parameters(&self, index: usize) -> &[Value] {
        self.parameters.get(index).map_or(&[], Vec::as_slice)
    }

    pub fn parameter(&self, index: usize) -> Option<&Value> {
        self.parameters(index).first()
    }

    /// A parameter that the syntax requires.
    pub fn required(&self, index: usize) -> Result<&Value, SyntaxError> {
        self.parameter(index).ok_or_else(|| {
            let Parameter { prompt, unless, .. } = self.syntax.parameters[index];
            let others: String = unless.iter().map(|name| format!(" or /{name}")).collect();
            let text = format!(
                "{} is missing a parameter: {}{others}",
                self.syntax.title(),
                prompt.to_lowercase()
            );
            SyntaxError::new(SyntaxFault::MissingParameter, self.text.len(), text)
        })
    }

    /// The index of the first required parameter that is absent.
    pub fn missing(&self) -> Option<usize> {
        let index = self.parameters.len();
        self.syntax
            .parameters
            .get(index)
            .filter(|next| next.is_required && self.which(next.unless).is_none())
            .map(|_| index)
    }

    /// Whether `value` was typed with lower-case letters that it has lost.
    pub fn was_upper_cased(&self, value: &Value) -> bool {
        let typed = self.text.get(value.at..value.at + value.text.len());
        !value.is_quoted
            && typed
                .is_some_and(|typed| typed != value.text && typed.eq_ignore_ascii_case(&value.text))
    }

    /// An error about the qualifier `name`, which points at it.
    pub fn conflict(&self, name: &str, text: impl Into<String>) -> SyntaxError {
        SyntaxError::new(SyntaxFault::Conflict, self.given(name).map(|given| given.at), text)
    }

    /// Fails if `name` is given without `needed`.
    pub fn needs(&self, name: &str, needed: &[&str]) -> Result<(), SyntaxError> {
        if self.has(name) && self.which(needed).is_none() {
            return Err(self.conflict(name, format!("/{name} needs /{}", needed.join(" or /"))));
        }
        Ok(())
    }

    pub(super) fn check_conflicts(&self) -> Result<(), SyntaxError> {
        // A group names a negation as NOxxx.
        let is_given = |name: &str| {
            self.has(name) || name.strip_prefix("NO").is_some_and(|name| self.negates(name))
        };
        for group in self.syntax.exclusive {
            let mut given = group.iter().filter(|name| is_given(name));
            if let (Some(first), Some(second)) = (given.next(), given.next()) {
                return Err(self
                    .conflict(second, format!("/{first} and /{second} cannot be used together")));
            }
        }
        for parameter in &self.syntax.parameters[..self.parameters.len()] {
            if let Some(name) = self.which(parameter.unless) {
                return Err(self.conflict(
                    name,
                    format!(
                        "Give either the {} or /{name}, not both",
                        parameter.prompt.to_lowercase()
                    ),
                ));
            }
        }
        Ok(())
    }
}
