//! Files by name, wherever they are kept.
//!
//! A [`Catalog`] is a read-only tree of named files. A [`File`] has its VMS attributes and all of
//! its names, and its [`Contents`] come with every known reason to doubt them.

mod access;
mod contents;
mod describe;
mod error;
mod file;
mod limits;
pub(crate) mod media;
mod routes;
mod selector;
mod source;
mod verdict;
mod versions;
pub(crate) mod volume;
mod watched;

pub use access::Catalog;
pub(crate) use access::rights_list;
pub use contents::Contents;
pub(crate) use describe::{Description, describe};
pub use error::Error;
pub(crate) use file::Key;
pub use file::{File, State};
pub(crate) use limits::version_limits;
pub(crate) use routes::Link;
pub(crate) use selector::{Coverage, Match, Selector, States};
pub(crate) use source::{
    DirectoryAlias, Listed, Lister, MapTest, Renderer, Source, Unread, Visitor,
};
pub use verdict::{Doubt, Verdict};
pub(crate) use versions::{Rank, Versions};
pub(crate) use watched::Watched;

pub use crate::ods2::names::Name;
