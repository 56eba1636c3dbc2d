//! What the threads that answer the kernel have to tell the one that owns the terminal.

use std::io;

use crate::catalog::{self, Doubt, Unread};

pub enum Notice {
    /// The files cannot be listed at all.
    NoCatalog(catalog::Error),
    /// There may be files that the folder does not show.
    Unread(Unread),
    /// A name that the folder does not show, and why.
    LeftOut { name: String, reason: String },
    /// A file that a program has read is not whole.
    Doubted { name: String, doubts: Vec<Doubt> },
    /// The folder is no longer mounted.
    Ended(io::Result<()>),
}
