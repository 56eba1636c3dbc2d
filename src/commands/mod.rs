//! The verbs: each has a file with its syntax and a handler, which calls down and formats the result.

mod accounting;
mod analyze;
mod analyze_set;
mod audit;
mod carve;
mod checksum;
mod commit;
mod copy_file;
mod default;
mod define;
mod deposit;
mod directory;
mod dump;
mod edit;
mod examine;
mod exit;
mod extract;
mod fill;
mod help;
mod monitor;
mod read;
mod restore;
mod save;
mod search;
mod select;
mod set;
mod show;
mod spawn;
mod type_file;
mod undelete;
mod undo;
mod write;

mod shell_words;
mod table;
mod verb;

pub use table::{execute, looks_like_command, syntaxes};
