//! Searches a device for bytes or for file headers, in block order, and files for text.

mod bytes;
mod files;
mod headers;
mod lines;
mod pattern;

pub use bytes::{Hit, find_bytes};
pub use headers::{find_headers, plausible_header};

pub use files::{FileSearch, Finding, Searched};
pub use lines::{Line, Window};
pub use pattern::{Case, Combination, Pattern};
