//! Virtual hard disks: fixed, dynamic and differencing. Their integers are big-endian.

mod chain;
mod fields;
mod footer;
mod parent;
mod sparse;

pub(super) use chain::open;
pub(super) use footer::Footer;
