//! What ACCOUNTING, ANALYZE/AUDIT and MONITOR share: their inputs, their outputs and some values.

mod inputs;
mod outputs;
mod values;

pub use inputs::Inputs;
pub use outputs::Outputs;
pub use values::{LogKind, OUTPUT_QUALIFIERS, encoding, entry, hexadecimal, owner, period};
