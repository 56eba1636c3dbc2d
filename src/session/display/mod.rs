//! Layouts that several verbs show.

pub mod archive;
mod changes;
pub mod data;
pub mod formatted;
pub mod json;
mod listing;
pub mod ods1;

pub use changes::differing;
pub use formatted::{attribute_lines, header_lines, owner_text};
pub use listing::{ListingLine, state_mark, write_listing_line};
