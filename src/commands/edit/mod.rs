//! EDIT.

use super::Verb;

pub const VERBS: &[Verb] = &[];

/// What the screen shows and drives.
pub trait Editing {}
