//! Image files and block devices, in whatever container they arrive.
