//! Containers and devices, through the program. Their layouts have unit tests of their own.

mod archives;
mod checks;
mod disks;
mod floppies;
mod virtual_disks;
