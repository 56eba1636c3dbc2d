//! The ACCOUNTING verb.

use super::Verb;

pub const VERBS: &[Verb] = &[];
