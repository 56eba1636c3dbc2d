//! Save sets and tapes.

mod damage;
mod kinds;
mod property;
mod real;
mod sets;
mod tapes;
