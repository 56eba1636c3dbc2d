//! The DCL command language: lines, abbreviations, qualifiers and typed values.
//! It knows no verb of its own; each declares a [`Syntax`].

mod command;
mod error;
mod grammar;
mod line;
mod parse;
mod path;
pub mod procedure;
mod resolve;
mod syntax;
#[cfg(test)]
mod tests;
mod words;

pub use command::{Command, Guess, Value};
pub use error::{SyntaxError, SyntaxFault};
pub use grammar::unquoted;
pub use line::read_line;
pub use parse::{find_syntax, parse};
pub use syntax::{Form, Kind, Parameter, Qualifier, Syntax, Takes};
pub use words::{Era, Word, abbreviates, choose, closest};
