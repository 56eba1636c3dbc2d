//! ACCOUNTING, ANALYZE/AUDIT and MONITOR.

mod accounting;
mod audit;
mod damage;
mod files;
mod monitor;

use crate::support::volumes::framed;
use crate::support::{Ran, Sandbox};

/// The bytes that hex digits spell. `'TEXT'` stands for its own bytes, with `_` for a blank.
fn bytes(spelled: &str) -> Vec<u8> {
    let token = |token: &str| match token.strip_prefix('\'') {
        Some(text) => text.trim_end_matches('\'').replace('_', " ").into_bytes(),
        None => (0..token.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&token[at..at + 2], 16).unwrap())
            .collect(),
    };
    spelled.split_whitespace().flat_map(token).collect()
}

fn patched(record: &[u8], at: usize, with: &[u8]) -> Vec<u8> {
    [&record[..at], with, &record[at + with.len()..]].concat()
}

/// A sandbox in which the host file `log` has these bytes.
fn with_log(file: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("log", file);
    sandbox
}

fn run_on(records: &[Vec<u8>], command: &str) -> Ran {
    with_log(&framed(records)).run(command)
}

/// One key of every row of JSON, as text.
fn column(ran: &Ran, key: &str) -> Vec<String> {
    ran.rows()
        .iter()
        .map(|row| row[key].as_str().map_or_else(|| row[key].to_string(), str::to_owned))
        .collect()
}

/// Checks that a row has at least these keys and values.
#[track_caller]
fn assert_has(row: &serde_json::Value, expected: serde_json::Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&row[key], value, "{key} of {row}");
    }
}
