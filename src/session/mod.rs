//! What lasts between commands, and what all verbs share.

mod checksums;
pub mod display;
mod failure;
mod frontend;
pub mod host_paths;
pub mod log_files;
mod message;
pub mod messages;
pub mod operands;
mod output;
mod output_files;
pub mod selection;
mod state;
pub mod writing;

pub use checksums::store_checksums;
pub use failure::{Failure, Outcome};
pub use frontend::{Answer, Frontend, Setting, Stream};
pub use message::Message;
pub use output::Output;
pub use state::Session;
