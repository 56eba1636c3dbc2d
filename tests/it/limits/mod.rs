//! Goes past the limits of docs/limits.md that no other test meets. The program runs under
//! caps on its memory and its processor time.

mod carving;
mod containers;
mod files;
mod typing;
mod volumes;
