//! Goes past the limits of docs/limits.md that no other test meets. As everywhere, the program
//! runs under caps on its memory and its processor time.

mod containers;
mod files;
mod typing;
mod volumes;
