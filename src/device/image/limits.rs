//! What a compressed file may ask of memory.

/// The largest window or dictionary that a stream may ask for. `xz -9` needs 64 MiB, and
/// `zstd --ultra -22` or `--long` 128 MiB.
pub(super) const MAX_WINDOW_BYTES: u32 = 256 << 20;
