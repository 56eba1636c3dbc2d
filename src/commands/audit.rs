//! The AUDIT verb.

use super::Verb;

pub const VERBS: &[Verb] = &[];
