//! Windows 10 and later.

pub mod access;
mod control;
pub mod devices;
pub mod folders;
pub mod identity;
mod keys;
pub mod paths;
pub mod process;
pub mod storage;
pub mod streams;
pub mod terminal;
