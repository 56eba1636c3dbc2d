//! Recovers files from the blocks that no trustworthy header accounts for.
//!
//! One scan says what each block looks like (`look`) and gathers runs of them (`pieces`). Those are
//! divided among files (`sets`, `divide`), a `stretch` at a time, and the files that stop short find
//! their other pieces (`join`, `wiped`).

mod carved;
mod chain;
mod divide;
mod find;
mod folder;
mod format;
mod ground;
mod image;
mod join;
mod known;
mod look;
mod object;
mod phrase;
mod pieces;
mod prologue;
mod records;
mod render;
mod run;
mod sets;
mod signature;
mod stretch;
mod text;
mod trailer;
mod wiped;

pub use carved::{Carved, Row};
pub use folder::Folder;
pub use known::{Known, LostName};
pub use phrase::Phrase;
pub use run::{Carving, Summary};
