//! Messages for the faults that lower layers report as values.

use super::general::{just_checked, just_reached, just_read};
use crate::dcl::{SyntaxError, SyntaxFault};
use crate::ods2::{HeaderFault, HomeFault, MountError};
use crate::progress::Position;
use crate::session::Message;

/// The answer to Ctrl-T.
pub fn status(position: Position) -> Message {
    match position {
        Position::Block(block) => just_checked(block),
        Position::File(number) => just_read(number),
        Position::Byte(byte) => just_reached(byte),
    }
}

pub fn syntax_error(error: &SyntaxError, command: &str) -> Message {
    let ident = match error.fault {
        SyntaxFault::UnknownVerb => "IVVERB",
        SyntaxFault::AmbiguousVerb => "ABVERB",
        SyntaxFault::UnknownQualifier => "IVQUAL",
        SyntaxFault::AmbiguousQualifier => "ABQUAL",
        SyntaxFault::UnknownKeyword => "IVKEYW",
        SyntaxFault::AmbiguousKeyword => "ABKEYW",
        SyntaxFault::NotNegatable => "NOTNEG",
        SyntaxFault::ValueRequired => "VALREQ",
        SyntaxFault::ValueNotAllowed => "NOVALU",
        SyntaxFault::BadValue => "IVVALU",
        SyntaxFault::Conflict => "CONFLICT",
        SyntaxFault::MissingParameter => "INSFPRM",
        SyntaxFault::TooManyParameters => "MAXPARM",
        SyntaxFault::Malformed => "SYNTAX",
    };
    let text =
        if error.text.len() > 600 { format!("{:.600}...", error.text) } else { error.text.clone() };
    Message {
        pointer: error.at.map(|at| Box::new((command.to_owned(), at))),
        ..Message::new('E', ident, text)
    }
}

pub fn header_fault(fault: &HeaderFault) -> Message {
    let ident = match fault {
        HeaderFault::Level(_) => "HDRINVLEV",
        HeaderFault::Offsets(_) => "HDRINVOFF",
        HeaderFault::MapOverflow { .. } => "HDRINVMAP",
        HeaderFault::NoFileNumber => "HDRINVFID",
        HeaderFault::Checksum { .. } => "HDRINVCHK",
        HeaderFault::WrongSlot { .. } => "HDRWRONGFID",
        HeaderFault::WrongSequence { .. } => "HDRWRONGSEQ",
    };
    Message::new('E', ident, fault.to_string())
}

pub fn home_fault(fault: &HomeFault) -> Message {
    let ident = match fault {
        HomeFault::Level(_) => "HOMINVLEV",
        HomeFault::Misplaced { .. } => "HOMINVLBN",
        HomeFault::Zero(_) => "HOMZERO",
        HomeFault::Checksum { .. } => "HOMINVCHK",
    };
    Message::new('E', ident, fault.to_string())
}

/// Why a block could not be used to map a volume: the block, and the first thing wrong with it.
pub fn mount_error(error: &MountError) -> Message {
    let (ident, first_fault) = match error {
        MountError::Ods1 => ("ODS1", None),
        MountError::Home(_, faults) => ("BADHOME", faults.first().map(home_fault)),
        MountError::IndexHeader(_, faults) => ("BADINDEX", faults.first().map(header_fault)),
        MountError::IndexMap(_) => ("BADINDEX", None),
        MountError::Device(_) => ("READERR", None),
    };
    Message::new('E', ident, error.to_string()).because(first_fault)
}
