//! Record Management Services: how the bytes of a file divide into records.

mod attributes;

pub use attributes::{CarriageControl, Organization, RecordAttributes, RecordFormat};
