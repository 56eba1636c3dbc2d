//! Writes files of a catalog as a tree on the host, with a manifest.

mod convert;
mod error;
mod folders;
mod form;
mod host_names;
mod layout;
mod links;
mod manifest;
mod name_list;
mod plan;
mod report;
mod run;
mod spelling;

pub use convert::set_modified;
pub use error::ExtractError;
pub use form::{Conversion, Form, KeptExact};
pub use host_names::Tree;
pub use manifest::MANIFEST;
pub use report::{Fate, MANIFEST_VERSION, Report};
pub use run::Extraction;
pub use spelling::Spelling;
pub(super) use {convert::write_hashed, error::unwritable, manifest::Manifest, run::is_full};
// The mounted folder shows what an extraction would write.
#[cfg(target_os = "linux")]
pub use {
    convert::modified, form::choose, layout::Layout, links::named_path, links::way_to, plan::Plan,
};
