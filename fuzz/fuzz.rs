//! Runs the target that the variable TARGET names. fuzz/run sets it.
#![no_main]

use std::sync::LazyLock;

use diskblock::fuzzing::{TARGETS, Target};

static CHOSEN: LazyLock<Target> = LazyLock::new(|| {
    // Coverage is steadier, and a run faster, on one thread.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let name = std::env::var("TARGET").expect("TARGET names a target");
    TARGETS.iter().find(|(known, _)| *known == name).expect("no such target").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| CHOSEN(bytes));

/// How many bytes one change in place may touch.
const WINDOW: usize = 8;

// Most inputs are blocks of fields between long runs of filling. So most changes leave every
// byte where it is, and fall near one that differs from its neighbour.
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    if size < 256 || size > most || seed.is_multiple_of(4) {
        return libfuzzer_sys::fuzzer_mutate(bytes, size, most);
    }
    let mut random = fastrand::Rng::with_seed(seed.into());
    let mut places = std::iter::repeat_with(|| random.usize(1..size)).take(64);
    let edge = places.find(|&at| bytes[at] != bytes[at - 1]).unwrap_or(0);
    let start = edge.saturating_sub(random.usize(..WINDOW)).min(size - WINDOW);
    libfuzzer_sys::fuzzer_mutate(&mut bytes[start..start + WINDOW], WINDOW, WINDOW);
    size
});
