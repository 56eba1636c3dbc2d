//! Save sets and tapes.

mod damage;
mod kinds;
mod property;
mod real;
pub mod sets;
mod tapes;
