//! Runs the target that the variable TARGET names. fuzz/run sets it.
#![no_main]

use std::sync::LazyLock;

use diskblock::fuzzing::{MUTATORS, TARGETS, Target};
use fastrand::Rng;
use libfuzzer_sys::fuzzer_mutate;

static NAME: LazyLock<String> =
    LazyLock::new(|| std::env::var("TARGET").expect("TARGET names a target"));

static CHOSEN: LazyLock<Target> = LazyLock::new(|| {
    // Coverage is steadier, and a run faster, on one thread.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    TARGETS.iter().find(|(known, _)| *known == *NAME).expect("no such target").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| CHOSEN(bytes));

/// How many bytes one change in place may touch.
const WINDOW: usize = 8;

/// Most inputs are blocks of fields between long runs of filling. So this leaves every byte where
/// it is, and falls near one that differs from its neighbour.
fn mutate_in_place(bytes: &mut [u8], random: &mut Rng) {
    let mut places = std::iter::repeat_with(|| random.usize(1..bytes.len())).take(64);
    let edge = places.find(|&at| bytes[at] != bytes[at - 1]).unwrap_or(0);
    let start = (edge + random.usize(..WINDOW)).saturating_sub(WINDOW).min(bytes.len() - WINDOW);
    let width = 1 << random.usize(..4);
    match random.usize(..4) {
        0 => bytes[start / width * width..][..width].fill([0, 0xFF][random.usize(..2)]),
        1 => bytes[start + random.usize(..WINDOW)] = random.u8(..16),
        _ => _ = fuzzer_mutate(&mut bytes[start..start + WINDOW], WINDOW, WINDOW),
    }
}

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = Rng::with_seed(seed.into());
    if let Some((_, mutate)) = MUTATORS.iter().find(|(known, _)| *known == *NAME)
        && !seed.is_multiple_of(3)
    {
        let mut input = bytes[..size].to_vec();
        mutate(&mut input, &mut |limit| random.usize(..limit));
        input.truncate(most);
        bytes[..input.len()].copy_from_slice(&input);
        return input.len();
    }
    if size < 256 || size > most || seed.is_multiple_of(4) {
        return fuzzer_mutate(bytes, size, most);
    }
    mutate_in_place(&mut bytes[..size], &mut random);
    size
});
