//! ANALYZE/DISK_STRUCTURE.

mod faults;
mod harm;
mod qualifiers;
mod rebuild;
mod repairs;
mod sound;

use crate::support::Ran;

/// The identifier of each finding, in order.
pub fn findings(ran: &Ran) -> Vec<&str> {
    ran.out
        .lines()
        .filter_map(|line| line.strip_prefix("%VERIFY-"))
        .map(|line| line[2..].split(',').next().unwrap())
        .collect()
}
