//! Qualifiers that mean the same on every verb.

use crate::dcl::{Kind, Qualifier};

pub const JSON: Qualifier = Qualifier::flag("JSON").added();
pub const OUTPUT: Qualifier = Qualifier::optional("OUTPUT", Kind::Path);
pub const CONFIRM: Qualifier = Qualifier::flag("CONFIRM").added();
