//! The verbs: each has a file with its syntax and a handler, which calls down and formats the result.

mod accounting;
mod analyze;
mod analyze_set;
mod audit;
mod carve;
mod checksum;
mod commit;
mod copy_file;
mod create;
mod default;
mod define;
mod delete;
mod deposit;
mod directory;
mod dump;
mod edit;
mod examine;
mod exit;
mod extract;
mod fill;
mod help;
mod import;
mod initialize;
mod monitor;
mod read;
mod rebuild;
mod rename;
mod restore;
mod save;
mod search;
mod select;
mod set;
mod set_file;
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
