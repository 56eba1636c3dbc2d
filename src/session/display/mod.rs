//! Layouts that several verbs show.

mod changes;
pub mod data;
pub mod formatted;
pub mod json;
mod listing;

pub use changes::differing;
pub use formatted::header_lines;
pub use listing::listing_line;
