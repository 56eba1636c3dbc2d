//! The MONITOR verb.

use super::Verb;

pub const VERBS: &[Verb] = &[];
