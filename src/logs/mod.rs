//! The records that VMS keeps about itself: accounting files, security audit journals and MONITOR
//! recordings. Each has a [`Report`], which [`read`] feeds with the sound records of a file.

pub mod accounting;
pub mod audit;
#[cfg(any(test, fuzzing))]
mod exercise;
mod flaw;
pub mod monitor;
mod outlet;
mod page;
mod rows;
mod scan;
mod status;
mod value;
mod wanted;

#[cfg(any(test, fuzzing))]
pub use exercise::exercise;
pub use flaw::Flaw;
pub use outlet::{Channel, Listener, Notice, Outlet};
pub use rows::Encoding;
pub use scan::{Input, Report, Tally, read};
pub use wanted::{Period, Wanted};

use crate::progress::Cancelled;

/// Why a report cannot go on. Damage is no such reason: it is a [`Notice`].
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Read(std::io::Error),
    #[error(transparent)]
    Spill(std::io::Error),
    #[error("structure level {0} is not covered")]
    Level(String),
    #[error("the file header is missing")]
    NoHeader,
}
