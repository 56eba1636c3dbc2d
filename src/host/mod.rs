//! Everything that depends on the host operating system.
