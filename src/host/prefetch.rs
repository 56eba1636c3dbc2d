//! A hint to the processor, whose own reading ahead stops at the end of each page.
#![allow(unsafe_code)]

/// Starts to bring `bytes` into the processor's cache.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn prefetch(bytes: &[u8]) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};

    const CACHE_LINE: usize = 64;
    for line in bytes.chunks(CACHE_LINE) {
        // SAFETY: every x86-64 processor has the instruction, and it cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast()) }
    }
}

#[cfg(not(target_arch = "x86_64"))]
pub fn prefetch(_bytes: &[u8]) {}
