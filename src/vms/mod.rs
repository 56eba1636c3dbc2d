//! VMS value types that every layer may use: times, owners, protection and file names.

pub(crate) mod bytes;
pub(crate) mod date_spelling;
mod name;
mod number;

mod protection;
mod spec;
pub(crate) mod text;
mod time;
mod uic;
mod wildcard;

pub use name::{DirectoryPath, FileName};
pub(crate) use number::parse_number;
pub use protection::Protection;
pub use spec::FileSpec;
pub(crate) use spec::{Reach, VersionRule};
pub use time::VmsTime;
pub use uic::Uic;
pub(crate) use wildcard::{Wildcard, fold, folded, unescaped};

/// Text that does not spell the kind of value that was wanted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("\"{text}\" is not {expected}")]
pub struct ValueError {
    text: String,
    expected: String,
}

impl ValueError {
    pub(crate) fn new(text: &str, expected: impl Into<String>) -> Self {
        Self { text: text.to_owned(), expected: expected.into() }
    }
}
