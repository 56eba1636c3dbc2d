//! How long work reports its position and learns that it should stop.

/// The user asked for the work to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// The last thing that a piece of work finished.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// A block, by number.
    Block(u64),
    /// A file header, by file number.
    File(u32),
    /// A byte offset in a stream.
    Byte(u64),
}

/// Watches long work. It is called on the thread that started the work.
pub trait Progress {
    /// Notes that `done` of `total` units (those of `position`) are finished.
    ///
    /// It is cheap enough to call once per file or chunk; an error stops the work.
    fn step(&self, position: Position, done: u64, total: u64) -> Result<(), Cancelled>;
}

/// Shows nothing and never cancels.
#[derive(Debug, Clone, Copy)]
pub struct Unwatched;

impl Progress for Unwatched {
    fn step(&self, _: Position, _: u64, _: u64) -> Result<(), Cancelled> {
        Ok(())
    }
}

/// Carries a caller's own error through work that only knows how to be cancelled.
pub(crate) struct Held<E>(Option<E>);

impl<E> Default for Held<E> {
    fn default() -> Self {
        Self(None)
    }
}

impl<E> Held<E> {
    /// Keeps the error in `result`, and gives the one that stops the work.
    pub fn hold<T>(&mut self, result: Result<T, E>) -> Result<T, Cancelled> {
        result.map_err(|error| {
            self.0 = Some(error);
            Cancelled
        })
    }

    /// Why the work stopped: the error that was held, or else its own.
    pub fn or(&mut self, error: impl Into<E>) -> E {
        self.0.take().unwrap_or_else(|| error.into())
    }
}
