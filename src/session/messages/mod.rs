//! The one catalogue of messages, in a file for each subject. Scripts rely on the identifiers.

macro_rules! messages {
    ($($name:ident($($argument:ident: $kind:ty),*) = $severity:literal $ident:literal $text:literal $(, $extra:expr)*;)*) => {
        $(pub fn $name($($argument: $kind),*) -> Message {
            Message::new($severity, $ident, format!($text $(, $extra)*))
        })*
    };
}

mod archives;
mod carve;
mod disks;
mod faults;
mod files;
mod general;
mod journal;
mod logs;
mod mount;
mod writing;

pub use archives::*;
pub use carve::*;
pub use disks::*;
pub use faults::*;
pub use files::*;
pub use general::*;
pub use journal::*;
pub use logs::*;
pub use mount::*;
pub use writing::*;
