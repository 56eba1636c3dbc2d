//! Searches a device for bytes or for file headers. Hits come in block order.

mod bytes;
mod headers;

pub use bytes::{Hit, find_bytes};
pub use headers::{find_headers, plausible_header};
