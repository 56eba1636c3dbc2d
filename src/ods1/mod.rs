//! Files-11 on-disk structure level 1, of RSX-11, IAS and early VMS. It is only ever read.

mod directory;
pub mod fields;
mod file;
mod header;
mod home;
mod index;
mod owners;
mod sweep;
mod text;
mod volume;

pub use directory::entries as directory_entries;
pub use file::File;
pub use header::Header;
pub use home::HomeBlock;
pub use volume::{Shortfall, Volume};
